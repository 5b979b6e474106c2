//! Bermudans, callables, digitals and range accruals by simulation, against the lattice, the grid and
//! the exact values.

mod common;

use approx::{assert_abs_diff_eq, assert_relative_eq};
use common::*;
use convexity::market::{NoConvexity, OnSmiles, Pricer};
use convexity::model::{AnyModel, Model};
use convexity::monte_carlo::{Sequence, Settings};
use convexity::product::Rate;
use convexity::{Error, ExerciseValue, Result, prelude::*};
use std::ops::ControlFlow;
use std::sync::{Arc, Mutex};

/// Least squares may lose this share of the right's value.
const MOST_LOST: f64 = 0.005;
/// The standard error at which that is judged, as a share of the same.
const TARGET_ERROR: f64 = 0.0015;

fn paths(count: u64) -> Result<Settings> {
    Settings::new(1).with_paths(count)?.with_steps_per_year(8)
}

fn two_factor() -> Result<GaussianHjm> {
    GaussianHjm::two_factor(hull_white(0.03, 0.01), hull_white(0.5, 0.009), -0.7)
}

fn variance(volatility: f64) -> Result<StochasticVariance> {
    StochasticVariance::new(
        0.3,
        VolatilityOfVariance::constant(volatility)?,
        VarianceCorrelation::constant(0.2)?,
    )
}

fn two_factor_cheyette() -> Result<TwoFactorCheyette> {
    TwoFactorCheyette::new(hull_white(0.03, 0.01), hull_white(0.5, 0.009), -0.7)
}

/// The models that have a lattice or a grid.
fn solved_models() -> Result<[AnyModel; 3]> {
    Ok([
        hull_white(0.03, 0.01).into(),
        two_factor()?.into(),
        skewed(0.03, 0.15).into(),
    ])
}

/// Those in which early exercise must be simulated.
fn simulated_models() -> Result<[AnyModel; 4]> {
    let factors = vec![
        hull_white(0.01, 0.008).into(),
        hull_white(0.6, 0.007).into(),
        Factor::mercurio_moraleda(0.003, 0.3, 1.0)?,
    ];
    let correlation = [[1.0, -0.5, 0.1], [-0.5, 1.0, 0.2], [0.1, 0.2, 1.0]];
    // No finite state gives this volatility.
    let hyperbolic =
        Factor::custom(|time: f64, maturity: f64| 0.06 * (0.2 * (maturity - time)).ln_1p());
    Ok([
        GaussianHjm::new(factors, &correlation)?.into(),
        GaussianHjm::one_factor(hyperbolic).into(),
        StochasticCheyette::new(skewed(0.03, 0.1), variance(0.7)?).into(),
        two_factor_cheyette()?.with_skew(15.0, 0.1..=4.0)?.into(),
    ])
}

fn yearly(strike: f64) -> Result<Bermudan> {
    let swap = swap(1.0, 10.0);
    Bermudan::payer(
        &swap,
        strike,
        &Exercise::at_starts(swap.fixed_periods(), 0.1)?,
    )
}

/// Asserts that a simulation values the right a little below the `solved` one, and that the rest of
/// the two results agree.
#[track_caller]
fn assert_just_below(
    label: &str,
    solved: ExerciseValue,
    notional: f64,
    simulate: impl Fn(&Settings) -> Result<ExerciseValue>,
) -> Result<()> {
    let right = solved.option_value();
    let mut simulated = simulate(&paths(1 << 16)?)?;
    if simulated.standard_error() > Some(TARGET_ERROR * right) {
        simulated = simulate(&paths(1 << 17)?.with_target_error(TARGET_ERROR * right / notional)?)?;
    }
    let standard_error = simulated.standard_error().unwrap();
    let to_holder = (solved.present_value() - solved.underlying_value()).signum();
    let lost = to_holder * (solved.present_value() - simulated.present_value());
    let percent = |value: f64| 100.0 * value / right;
    println!(
        "{label}: a right of {right:.6} loses {:.3}% ± {:.3}% on {:?} paths",
        percent(lost),
        percent(standard_error),
        simulated.estimate().paths()
    );
    let biases = simulated.error_estimate().unwrap_or(0.0) + solved.error_estimate().unwrap();
    assert!(
        (-4.0 * standard_error - biases..MOST_LOST * right).contains(&lost),
        "{label}"
    );
    assert_abs_diff_eq!(simulated.option_value(), right, epsilon = MOST_LOST * right);
    for (simulated, solved) in simulated.dates().iter().zip(solved.dates()) {
        assert_eq!(simulated.time, solved.time);
        assert_abs_diff_eq!(simulated.european, solved.european, epsilon = 0.01 * right);
        assert_abs_diff_eq!(simulated.probability, solved.probability, epsilon = 0.02);
    }
    Ok(())
}

#[test]
fn bermudans_are_just_below_the_lattice_and_the_grid() -> Result<()> {
    let long = swap(10.0, 20.0);
    let fee = |exercise: Exercise| exercise.with_fee(-0.005);
    let exercises = Exercise::at_starts(long.fixed_periods(), 0.0)?
        .into_iter()
        .step_by(2)
        .map(fee);
    let notionals: Vec<f64> = (0..20).map(|year| 1e6 * f64::from(25 - year)).collect();
    let amortising = Bermudan::receiver(&long, 0.035, &exercises.collect::<Result<Vec<_>>>()?)?
        .with_notionals(&notionals)?;
    for (m, model) in solved_models()?.iter().enumerate() {
        for (b, bermudan) in [
            yearly(0.0)?,
            yearly(0.035)?,
            yearly(0.06)?,
            amortising.clone(),
        ]
        .iter()
        .enumerate()
        {
            let solved = option::bermudan(model, &dual(), bermudan)?;
            let notional = bermudan.coupons()[0].notional().abs();
            assert_just_below(
                &format!("model {m}, Bermudan {b}"),
                solved,
                notional,
                |settings| monte_carlo::bermudan(model, &dual(), bermudan, settings),
            )?;
        }
    }
    Ok(())
}

fn fixings(period: Period, count: u32) -> impl Iterator<Item = f64> {
    (0..count).map(move |i| period.start() + period.accrual() * f64::from(i) / f64::from(count))
}

fn term_range(period: Period, count: u32) -> Result<RangeAccrual> {
    let rates = fixings(period, count).map(|time| TermRate::new(time, time + 0.25));
    RangeAccrual::new(
        rates.collect::<Result<Vec<_>>>()?,
        period.payment(),
        0.015..=0.045,
    )
}

fn spread_range(period: Period, count: u32) -> Result<RangeAccrual> {
    let pairs = fixings(period, count).map(|time| (swap(time, 10.0), swap(time, 2.0)));
    RangeAccrual::on_spread(pairs, period.payment(), 0.002..)
}

type MakeCoupon = fn(Period) -> Result<Coupon>;

fn cms(period: Period) -> Result<Coupon> {
    Coupon::floating(period, swap(period.start(), 10.0))
}

const COUPONS: [(&str, MakeCoupon); 8] = [
    ("fixed", |period| Coupon::fixed(period, 0.032)),
    ("CMS", |period| {
        cms(period)?.with_gearing(0.5)?.with_spread(0.014)
    }),
    ("collared CMS", |period| {
        cms(period)?.with_floor(0.025)?.with_cap(0.04)
    }),
    ("inverse floater in arrears", |period| {
        let rate = TermRate::new(period.end(), period.end() + 0.5)?;
        Coupon::floating(period, rate)?
            .with_gearing(-1.0)?
            .with_spread(0.065)?
            .with_floor(0.0)
    }),
    ("steepener", |period| {
        let [long, short] = [10.0, 2.0].map(|tenor| swap(period.start(), tenor));
        Coupon::cms_spread(period, long, short)?
            .with_gearing(6.0)?
            .with_floor(0.0)?
            .with_cap(0.08)
    }),
    ("fixed in a range", |period| {
        Coupon::fixed(period, 0.05)?.with_range(term_range(period, 50)?)
    }),
    ("CMS in a range", |period| {
        cms(period)?
            .with_spread(0.015)?
            .with_range(term_range(period, 4)?)
    }),
    ("fixed in a spread's range", |period| {
        Coupon::fixed(period, 0.045)?.with_range(spread_range(period, 4)?)
    }),
];

/// Six yearly coupons against funding, which can be cancelled from the second.
fn callable(coupon: MakeCoupon, right: CallRight) -> Result<Callable> {
    let periods = Period::regular(0.5, 6.0, Frequency::ANNUAL)?;
    let mut coupons = Vec::new();
    for &period in &periods {
        let funding = Coupon::floating(period, TermRate::new(period.start(), period.end())?)?;
        coupons.extend([coupon(period)?, funding.with_notional(-1.0)?]);
    }
    Callable::new(coupons, &Exercise::at_starts(&periods[1..], 0.05)?, right)
}

fn check_callables(model: &dyn Model) -> Result<()> {
    let rights = [CallRight::Counterparty, CallRight::Holder]
        .into_iter()
        .cycle();
    for ((name, coupon), right) in COUPONS.into_iter().zip(rights) {
        let callable = callable(coupon, right)?;
        let solved = option::callable(model, &dual(), &callable)?;
        assert_just_below(name, solved, 1.0, |settings| {
            monte_carlo::callable(model, &dual(), &callable, settings)
        })?;
    }
    Ok(())
}

#[test]
#[ignore = "slow"]
fn slow_callables_agree_with_the_lattice_in_one_factor() -> Result<()> {
    check_callables(&hull_white(0.03, 0.01))
}

#[test]
#[ignore = "slow"]
fn slow_callables_agree_with_the_lattice_in_two_factors() -> Result<()> {
    check_callables(&two_factor()?)
}

#[test]
#[ignore = "slow"]
fn slow_callables_agree_with_the_grid() -> Result<()> {
    check_callables(&skewed(0.03, 0.15))
}

/// Each of these is simulated by code of its own, and has a twin that is solved.
#[test]
#[ignore = "slow"]
fn slow_models_in_disguise_agree_with_their_twins() -> Result<()> {
    let custom = Factor::custom(|time: f64, maturity: f64| {
        -0.01 * (-0.03 * (maturity - time)).exp_m1() / 0.03
    });
    let twins: [(AnyModel, AnyModel); 3] = [
        (
            GaussianHjm::one_factor(custom).into(),
            hull_white(0.03, 0.01).into(),
        ),
        (two_factor_cheyette()?.into(), two_factor()?.into()),
        (
            StochasticCheyette::new(skewed(0.03, 0.15), variance(1e-4)?).into(),
            skewed(0.03, 0.15).into(),
        ),
    ];
    let steepener = callable(COUPONS[4].1, CallRight::Counterparty)?;
    let bermudan = yearly(0.035)?;
    for (model, twin) in twins {
        let solved = option::bermudan(&twin, &dual(), &bermudan)?;
        assert_just_below("Bermudan", solved, 1.0, |settings| {
            monte_carlo::bermudan(&model, &dual(), &bermudan, settings)
        })?;
        let solved = option::callable(&twin, &dual(), &steepener)?;
        assert_just_below("steepener", solved, 1.0, |settings| {
            monte_carlo::callable(&model, &dual(), &steepener, settings)
        })?;
    }
    Ok(())
}

#[test]
fn one_date_is_the_simulated_swaption_in_every_model() -> Result<()> {
    let periods = Period::regular(5.0, 10.0, Frequency::ANNUAL)?;
    let late = periods
        .iter()
        .map(|period| period.with_payment(period.end() + 0.1));
    let late = late.collect::<Result<Vec<_>>>()?;
    let swap = SwapRate::new(&late, &late)?;
    let bermudan = Bermudan::payer(&swap, 0.04, &[Exercise::new(4.9, 5.0)?])?;
    let swaption = Swaption::payer(swap.with_fixing(4.9)?, 0.04)?;
    for model in solved_models()?.into_iter().chain(simulated_models()?) {
        let settings = paths(1 << 15)?;
        let value = monte_carlo::bermudan(&model, &dual(), &bermudan, &settings)?;
        let european = monte_carlo::swaption(&model, &dual(), &swaption, &settings)?;
        let (low, high) = value.estimate().confidence_interval(0.999)?;
        let (least, most) = european.confidence_interval(0.999)?;
        assert!(
            low < most * european.annuity() && least * european.annuity() < high,
            "{value} {european}"
        );
        assert!(high - low < 0.015 * low, "{value}");
        assert_relative_eq!(
            value.dates()[0].european,
            value.present_value(),
            max_relative = 1e-10
        );
    }
    Ok(())
}

#[test]
fn every_model_has_a_bermudan_whose_europeans_are_its_swaptions() -> Result<()> {
    for model in simulated_models()? {
        let value = option::bermudan(&model, &dual(), &yearly(0.035)?)?;
        assert!(value.standard_error().unwrap() < 0.002 * value.present_value());
        assert!(value.present_value() > 1.1 * value.best_european().european);
        let swaption = Swaption::payer(swap(4.0, 7.0).with_fixing(3.9)?, 0.035)?;
        let european = option::swaption(&model, &dual(), &swaption)?.present_value();
        assert_relative_eq!(value.dates()[3].european, european, max_relative = 0.01);
    }
    Ok(())
}

#[test]
fn a_model_with_no_skew_goes_to_the_lattice() -> Result<()> {
    let value = |model: &dyn Model| option::bermudan(model, &dual(), &yearly(0.035)?);
    assert_eq!(value(&two_factor_cheyette()?)?, value(&two_factor()?)?);
    assert_eq!(value(&skewed(0.03, 0.0))?, value(&hull_white(0.03, 0.01))?);
    Ok(())
}

#[test]
fn with_no_volatility_or_no_time_the_best_date_is_known() -> Result<()> {
    let swap = swap(0.0, 5.0);
    let today = Bermudan::payer(&swap, 0.01, &[Exercise::new(0.0, 0.0)?])?;
    let still = hull_white(0.03, 0.0);
    let cases: [(&dyn Model, Bermudan); 3] = [
        (&still, yearly(0.033)?),
        (&two_factor()?, today.clone()),
        (&skewed(0.03, 0.1), today),
    ];
    for (model, bermudan) in cases {
        let simulated = monte_carlo::bermudan(model, &dual(), &bermudan, &paths(1)?)?;
        let known = option::bermudan(&still, &dual(), &bermudan)?;
        assert_abs_diff_eq!(
            simulated.present_value(),
            known.present_value(),
            epsilon = 1e-9
        );
        assert_abs_diff_eq!(simulated.best_european().probability, 1.0, epsilon = 1e-9);
    }
    Ok(())
}

#[test]
fn standard_errors_are_honest_and_a_target_is_met() -> Result<()> {
    let model = hull_white(0.03, 0.01);
    let exact = option::bermudan(&model, &dual(), &yearly(0.035)?)?.present_value();
    let plain = paths(1 << 14)?
        .with_sequence(Sequence::PseudoRandom)
        .with_antithetic(false);
    let target = paths(1)?.with_target_error(0.2 * BP)?;
    let mut errors = Vec::new();
    for settings in [plain.clone().with_control_variates(false), plain, target] {
        let value = monte_carlo::bermudan(&model, &dual(), &yearly(0.035)?, &settings)?;
        let (low, high) = value.estimate().confidence_interval(0.999)?;
        assert!((low..high + 0.001 * exact).contains(&exact), "{value}");
        errors.extend(value.standard_error());
    }
    assert!(
        errors[1] < 0.3 * errors[0] && errors[2] <= 0.2 * BP,
        "{errors:?}"
    );
    Ok(())
}

#[test]
#[ignore = "slow"]
fn slow_bumps_on_one_seed_give_the_lattices_delta_and_vega() -> Result<()> {
    let bermudan = yearly(0.03)?;
    let greeks = |value: &dyn Fn(&HullWhite, &Curves) -> Result<ExerciseValue>| {
        let at = |shift: f64, rise: f64| {
            Ok::<_, Error>(
                value(&hull_white(0.03, 0.01 + rise), &flat(0.03 + shift))?.present_value(),
            )
        };
        Ok::<_, Error>([at(BP, 0.0)? - at(-BP, 0.0)?, at(0.0, BP)? - at(0.0, -BP)?])
    };
    let exact = greeks(&|model, curves| option::bermudan(model, curves, &bermudan))?;
    for seed in 1..=3 {
        let settings = Settings::new(seed).with_paths(1 << 15)?;
        let simulated =
            greeks(&|model, curves| monte_carlo::bermudan(model, curves, &bermudan, &settings))?;
        println!(
            "delta and vega over the lattice's: {} {}",
            simulated[0] / exact[0],
            simulated[1] / exact[1]
        );
        assert_relative_eq!(simulated[..], exact[..], max_relative = 0.02);
    }
    Ok(())
}

#[test]
fn a_seed_gives_the_same_bits_on_any_number_of_threads() -> Result<()> {
    let callable = callable(COUPONS[2].1, CallRight::Holder)?;
    for model in &solved_models()?[1..] {
        let run = |threads| {
            let pool = rayon::ThreadPoolBuilder::new()
                .num_threads(threads)
                .build()
                .unwrap();
            pool.install(|| monte_carlo::callable(model, &dual(), &callable, &paths(1 << 13)?))
        };
        assert_eq!(run(1)?, run(3)?);
    }
    Ok(())
}

#[test]
fn progress_rises_to_the_end_and_either_pass_can_be_cancelled() -> Result<()> {
    let model = hull_white(0.03, 0.01);
    let range = term_range(Period::new(1.0, 2.0)?, 3)?;
    type Run<'a> = &'a dyn Fn(&Settings) -> Result<()>;
    let runs: [Run; 2] = [
        &|settings| monte_carlo::bermudan(&model, &dual(), &yearly(0.035)?, settings).map(drop),
        &|settings| monte_carlo::range_accrual(&model, &dual(), &range, settings).map(drop),
    ];
    for run in runs {
        let seen = Arc::new(Mutex::new(Vec::new()));
        let log = Arc::clone(&seen);
        run(&paths(12_288)?.with_progress(move |progress| {
            log.lock().unwrap().push((progress.done, progress.total));
            ControlFlow::Continue(())
        }))?;
        let seen = seen.lock().unwrap();
        assert!(
            seen.len() >= 3 && seen.is_sorted() && seen.ends_with(&[(12_288, 12_288)]),
            "{seen:?}"
        );
        for after in [0, 8192] {
            let stop = paths(12_288)?.with_progress(move |progress| {
                if progress.done >= after {
                    ControlFlow::Break(())
                } else {
                    ControlFlow::Continue(())
                }
            });
            assert!(matches!(run(&stop), Err(Error::Cancelled)));
        }
    }
    Ok(())
}

#[test]
fn paths_that_miss_the_discount_curve_are_refused() -> Result<()> {
    let value = monte_carlo::bermudan(&hull_white(-0.1, 0.25), &dual(), &yearly(0.03)?, &paths(1)?);
    refuses(value, &["discount factor varies too widely"]);
    Ok(())
}

/// Asserts that a chance is within its error of a `simulated` one, and that both errors are small.
#[track_caller]
fn assert_same_chance(solved: Premium, simulated: Premium) -> Result<()> {
    let (low, high) = simulated.confidence_interval(0.9999)?;
    let error = solved.error_estimate().unwrap_or(0.0);
    assert!(
        (low - error..=high + error).contains(&solved.expected_payoff()),
        "{solved} {simulated}"
    );
    assert!(high - low < 0.03 && error < 0.01, "{solved} {simulated}");
    assert_eq!(solved.annuity(), simulated.annuity());
    Ok(())
}

#[test]
fn digitals_agree_with_a_simulation_in_every_model() -> Result<()> {
    let rates: [Rate; 4] = [
        TermRate::new(3.0, 3.5)?.into(),
        OvernightRate::compounded(3.0, 3.5)?.into(),
        OvernightRate::averaged(3.0, 3.5)?.into(),
        swap(3.0, 10.0).into(),
    ];
    for model in solved_models()?.into_iter().chain(simulated_models()?) {
        for rate in &rates {
            let above = Digital::above(rate.clone(), 6.0, 0.04)?;
            let solved = model.digital(&dual(), &above)?;
            assert_same_chance(
                solved,
                monte_carlo::digital(&model, &dual(), &above, &paths(1 << 16)?)?,
            )?;
            let below =
                option::digital(&model, &dual(), &Digital::below(rate.clone(), 6.0, 0.04)?)?;
            assert_abs_diff_eq!(
                solved.expected_payoff() + below.expected_payoff(),
                1.0,
                epsilon = 1e-9
            );
        }
    }
    Ok(())
}

#[test]
fn range_accruals_agree_with_a_simulation_in_every_model() -> Result<()> {
    let period = Period::new(2.0, 3.0)?;
    for model in solved_models()?.into_iter().chain(simulated_models()?) {
        for range in [
            term_range(period, 24)?,
            spread_range(period, 3)?.with_spread_gearings(1.0, 0.8)?,
        ] {
            let settings = Settings::new(2).with_steps_per_year(8)?;
            let simulated = monte_carlo::range_accrual(&model, &dual(), &range, &settings)?;
            assert_same_chance(model.range_accrual(&dual(), &range)?, simulated)?;
        }
    }
    Ok(())
}

#[test]
fn the_grid_gives_exact_digitals_in_hull_white() -> Result<()> {
    let model = hull_white(0.03, 0.01);
    let settings = pde::Settings::tolerance(1e-5)?;
    let rates: [Rate; 3] = [
        TermRate::new(3.0, 3.5)?.into(),
        swap(3.0, 10.0).into(),
        swap(0.0, 10.0).into(),
    ];
    for rate in rates {
        for digital in [
            Digital::above(rate.clone(), 6.0, 0.04)?,
            Digital::below(rate, 6.0, 0.01)?,
        ] {
            let exact = option::digital(&model, &dual(), &digital)?.expected_payoff();
            let solved = pde::digital(&model, &dual(), &digital, &settings)?;
            assert_abs_diff_eq!(solved.expected_payoff(), exact, epsilon = 1e-5);
        }
    }
    let caplet = SpreadOption::cap(swap(3.0, 10.0), swap(3.0, 2.0), 4.0, 0.002)?;
    for spread in [caplet.clone(), caplet.digital()] {
        let exact = option::cms_spread(&model, &dual(), &spread)?.expected_payoff();
        let solved = pde::cms_spread(&model, &dual(), &spread, &settings)?;
        assert_abs_diff_eq!(solved.expected_payoff(), exact, epsilon = 1e-5);
    }
    Ok(())
}

/// The forward curve jumps at one year, and the barrier is near today's rate.
#[test]
fn a_daily_range_accrual_is_interpolated_from_a_few_solves() -> Result<()> {
    let model = hull_white(0.03, 0.01);
    for start in [0.0, 0.5, 5.0] {
        let overnight = fixings(Period::new(start, start + 1.0)?, 250)
            .map(|time| TermRate::new(time, time + 0.004));
        let daily = RangeAccrual::new(
            overnight.collect::<Result<Vec<_>>>()?,
            start + 1.0,
            0.0225..0.04,
        )?;
        let grids = Arc::new(Mutex::new(0));
        let count = Arc::clone(&grids);
        let settings =
            pde::Settings::grid(pde::Grid::new(32, 65, 17)?).with_progress(move |progress| {
                *count.lock().unwrap() += u32::from(progress.done == 1);
                ControlFlow::Continue(())
            });
        let solved = pde::range_accrual(&model, &dual(), &daily, &settings)?;
        let exact = option::range_accrual(&model, &dual(), &daily)?.expected_payoff();
        assert_abs_diff_eq!(solved.expected_payoff(), exact, epsilon = 1e-4);
        assert!((1..=3 * 17).contains(&*grids.lock().unwrap()));
    }
    Ok(())
}

#[test]
fn every_pricer_honours_a_range_on_a_spread() -> Result<()> {
    let pair = (swap(2.0, 10.0), swap(2.0, 2.0));
    let on = |range| RangeAccrual::on_spread([pair.clone()], 3.0, range);
    let share = |range: RangeAccrual| {
        Ok::<_, Error>(
            NoConvexity
                .range_accrual(&dual(), &range)?
                .expected_payoff(),
        )
    };
    assert_eq!(share(on(-0.01..0.01)?)?, 1.0);
    assert_eq!(share(on(0.02..0.05)?)?, 0.0);
    assert_eq!(share(on(0.02..0.05)?.with_spread_gearings(2.0, 1.0)?)?, 1.0);

    let smiles = SmileSurface::from(NormalVol::new(0.008)?);
    let settings = replication::Settings::new(AnnuityMap::Standard, -0.1..=0.2)?;
    let range = on(0.0..0.01)?;
    refuses(
        replication::range_accrual(&smiles, &dual(), &range, &settings),
        &["CMS spread"],
    );
    refuses(
        OnSmiles::new(smiles, settings).range_accrual(&dual(), &range),
        &["CMS spread"],
    );
    Ok(())
}

#[test]
#[ignore = "needs CONVEXITY_MARKET_DIR"]
fn market_callables_agree_with_the_lattice() -> Result<()> {
    for folder in market::FOLDERS {
        let day = market::Day::read(folder)?;
        let quotes = day.quotes(|row| row.offset == 0.0 && row.expiry.in_years() <= 10.0);
        let fit = calibration::two_factor(&day.curves, &quotes)?;
        let (model, curves) = (&fit.model, &day.curves);
        let bermudan = yearly(0.035)?;
        let solved = option::bermudan(model, curves, &bermudan)?;
        assert_just_below(folder, solved, 1.0, |settings| {
            monte_carlo::bermudan(model, curves, &bermudan, settings)
        })?;
        for (name, coupon) in COUPONS {
            let callable = callable(coupon, CallRight::Counterparty)?;
            let solved = option::callable(model, curves, &callable)?;
            assert_just_below(name, solved, 1.0, |settings| {
                monte_carlo::callable(model, curves, &callable, settings)
            })?;
        }
    }
    Ok(())
}
