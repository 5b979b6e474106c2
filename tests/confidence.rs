//! A simulation's confidence interval covers the truth, time steps and all.

mod common;

use approx::assert_relative_eq;
use common::{BP, flat, hull_white, swap};
use convexity::monte_carlo::{Estimator, Sequence, Settings};
use convexity::{Result, market::*, prelude::*};
use std::ops::RangeInclusive;

const SEEDS: u64 = 40;
/// A true 95% interval covers fewer times than this once in twenty sets of seeds.
const MIN_COVERED: u32 = 36;
/// The most that an interval may be wider, on average, than the bias plus two standard errors.
const MAX_WIDTH_RATIO: f64 = 2.5;

fn linear(slope: f64, bounds: RangeInclusive<f64>) -> Result<Cheyette> {
    let eta = LinearVolatility::new(Volatility::constant(0.01)?, slope, bounds)?;
    Ok(Cheyette::new(MeanReversion::constant(0.03)?, eta))
}

fn skewed() -> Result<Cheyette> {
    linear(0.1, 0.0005..=0.05)
}

fn term_futures(fixing: f64) -> Result<Product> {
    Ok(Product::futures(TermRate::new(fixing, fixing + 0.25)?))
}

/// What an `Adjustment` and an `Estimate` both say.
struct Outcome {
    value: f64,
    standard_error: f64,
    interval: (f64, f64),
}

fn adjustment(model: Cheyette, product: Product) -> impl Fn(&Settings) -> Result<Outcome> {
    move |settings| {
        let result = monte_carlo::adjustment(&model, &flat(0.03), &product, settings)?;
        Ok(Outcome {
            value: result.convexity(),
            standard_error: result.standard_error().unwrap(),
            interval: result.confidence_interval(0.95)?,
        })
    }
}

fn expectation(
    model: Cheyette,
    times: Vec<f64>,
    payoff: fn(&[State]) -> f64,
) -> impl Fn(&Settings) -> Result<Outcome> {
    move |settings| {
        let result =
            monte_carlo::path_expectation(&model, &times, Measure::RiskNeutral, payoff, settings)?;
        Ok(Outcome {
            value: result.value(),
            standard_error: result.standard_error().unwrap(),
            interval: result.confidence_interval(0.95)?,
        })
    }
}

/// The value on so many steps a year that their bias is negligible. It owes nothing to the pilot.
fn truth(simulate: impl Fn(&Settings) -> Result<Outcome>, steps_per_year: u32) -> Result<f64> {
    let settings = Settings::new(SEEDS).with_paths(1 << 18)?;
    Ok(simulate(&settings.with_steps_per_year(steps_per_year)?)?.value)
}

/// Checks the coverage and the mean width of the 95% intervals of each seed's `settings`.
#[track_caller]
fn assert_covers(
    truth: f64,
    simulate: impl Fn(&Settings) -> Result<Outcome>,
    settings: impl Fn(Settings) -> Result<Settings>,
) {
    let mut covered = 0;
    let mut bias = 0.0;
    let mut standard_error = 0.0;
    let mut half_width = 0.0;
    for seed in 0..SEEDS {
        let outcome = simulate(&settings(Settings::new(seed)).unwrap()).unwrap();
        let (low, high) = outcome.interval;
        covered += u32::from((low..=high).contains(&truth));
        bias += (outcome.value - truth) / SEEDS as f64;
        standard_error += outcome.standard_error / SEEDS as f64;
        half_width += 0.5 * (high - low) / SEEDS as f64;
    }
    let width_ratio = half_width / (bias.abs() + 2.0 * standard_error);
    let report = format!(
        "{covered} of {SEEDS} cover; the bias is {:.1} standard errors; the half-width is {:.1e} \
         bp, or {width_ratio:.2} times what is needed",
        bias / standard_error,
        half_width / BP
    );
    println!("{report}");
    assert!(
        covered >= MIN_COVERED && width_ratio < MAX_WIDTH_RATIO,
        "{report}"
    );
}

#[test]
fn term_futures_with_the_default_settings() -> Result<()> {
    let simulate = adjustment(skewed()?, term_futures(1.0)?);
    assert_covers(truth(&simulate, 256)?, &simulate, Ok);
    Ok(())
}

#[test]
fn a_cms_rate_with_its_cubic_control() -> Result<()> {
    let cms = Product::paid_at(swap(4.0, 2.0), 4.0)?;
    let simulate = adjustment(linear(0.3, 0.005..=0.02)?, cms);
    assert_covers(truth(&simulate, 64)?, &simulate, |settings| {
        settings.with_steps_per_year(4)
    });
    Ok(())
}

#[test]
fn an_overnight_rate() -> Result<()> {
    let futures = Product::futures(OvernightRate::averaged(0.0, 1.0)?);
    let simulate = adjustment(skewed()?, futures);
    assert_covers(truth(&simulate, 256)?, &simulate, Ok);
    Ok(())
}

#[test]
#[ignore = "slow"]
fn slow_a_long_expiry_with_a_binding_clamp_and_few_steps() -> Result<()> {
    let simulate = adjustment(linear(0.3, 0.007..=0.013)?, term_futures(10.0)?);
    let truth = truth(&simulate, 32)?;
    assert_covers(truth, &simulate, |settings| settings.with_steps_per_year(2));
    assert_covers(truth, &simulate, |settings| {
        settings
            .with_estimator(Estimator::Payoff)
            .with_sequence(Sequence::PseudoRandom)
            .with_steps_per_year(2)
    });
    Ok(())
}

/// Each of these lowers the scheme's order.
#[test]
#[ignore = "slow"]
fn slow_a_floor_at_the_money_or_a_cap_close_to_the_floor() -> Result<()> {
    for model in [linear(0.3, 0.01..=0.05)?, linear(2.0, 0.009..=0.011)?] {
        let simulate = adjustment(model, term_futures(1.0)?);
        assert_covers(truth(&simulate, 256)?, &simulate, Ok);
    }
    Ok(())
}

#[test]
fn a_general_payoff() -> Result<()> {
    let call = |path: &[State]| (path[0].x - 0.005).max(0.0);
    let simulate = expectation(linear(0.3, 0.0005..=0.05)?, vec![1.0], call);
    assert_covers(truth(&simulate, 256)?, &simulate, Ok);
    Ok(())
}

/// No two steps can be merged here, so the pilot halves them instead.
#[test]
fn a_payoff_that_observes_every_step() -> Result<()> {
    let times = (1..=16)
        .map(|half_years| 0.5 * f64::from(half_years))
        .collect();
    let variance = |path: &[State]| path.iter().map(|state| state.y).sum();
    let simulate = expectation(linear(0.3, 0.007..=0.013)?, times, variance);
    assert_covers(truth(&simulate, 32)?, &simulate, |settings| {
        settings.with_steps_per_year(2)
    });
    Ok(())
}

/// A run whose bias shows in three decimals of a basis point.
fn coarse_run() -> Result<Adjustment> {
    let model = linear(0.3, 0.007..=0.013)?;
    let settings = Settings::new(1).with_steps_per_year(2)?;
    monte_carlo::adjustment(&model, &flat(0.03), &term_futures(10.0)?, &settings)
}

#[test]
fn only_time_steps_add_a_bias_and_it_is_printed() -> Result<()> {
    let stepped = coarse_run()?;
    let standard_error = stepped.standard_error().unwrap();
    let bias = stepped.error_estimate().unwrap();
    assert!(bias > 10.0 * standard_error);
    let printed = format!("± {:.3} bp", (standard_error + bias) / BP);
    assert!(stepped.to_string().contains(&printed), "{stepped}");

    let model = hull_white(0.03, 0.01);
    let exact =
        monte_carlo::adjustment(&model, &flat(0.03), &term_futures(10.0)?, &Settings::new(1))?;
    assert_eq!(exact.error_estimate(), None);
    Ok(())
}

#[cfg(feature = "serde")]
#[test]
fn the_bias_is_saved_and_checked_on_loading() -> Result<()> {
    let stepped = coarse_run()?;
    let mut saved = serde_json::to_value(stepped).unwrap();
    let load = serde_json::from_value::<Adjustment>;
    assert_eq!(load(saved.clone()).unwrap(), stepped);
    saved["convexity"]["error"]["stepped"]["step_bias"] = (-1e-6).into();
    assert!(
        load(saved)
            .unwrap_err()
            .to_string()
            .contains("time-step bias")
    );
    Ok(())
}

#[test]
fn a_swap_that_fixes_today_keeps_only_its_payment_lag() -> Result<()> {
    let as_of = AsOf::new(date(2026, 7, 10))?;
    let lagged = SwapConvention::sofr().forward_rate(&as_of, Tenor::days(0), Tenor::years(10))?;
    assert_eq!(lagged.fixing(), 0.0);
    let curves = flat(0.04);
    let gaussian = hull_white(0.03, 0.01);
    let expected = gaussian::cms(&gaussian, &curves, &lagged, 1.0)?.convexity();
    assert!(expected.abs() > 0.001 * BP);

    let models: [&dyn convexity::model::Model; 2] = [&gaussian, &skewed()?];
    for model in models {
        for estimator in [Estimator::Payoff, Estimator::Drift] {
            let settings = Settings::new(1).with_estimator(estimator);
            let certain = monte_carlo::cms(model, &curves, &lagged, 1.0, &settings)?;
            assert_relative_eq!(certain.convexity(), expected, max_relative = 1e-8);
            assert_eq!(certain.standard_error(), Some(0.0));
            let unlagged = monte_carlo::cms(model, &curves, &swap(0.0, 10.0), 1.0, &settings)?;
            assert_eq!(unlagged.convexity(), 0.0);
        }
    }
    Ok(())
}
