//! The formulas against simulation, and the simulation against its own promises.

mod common;

use common::{flat, hull_white, products, skewed, swap};
use convexity::monte_carlo::{Estimator, Sequence, Settings};
use convexity::{Error, Result, prelude::*};
use std::ops::ControlFlow;
use std::sync::{Arc, Mutex};

fn payoff() -> Settings {
    Settings::new(11).with_estimator(Estimator::Payoff)
}

/// The formula lies within `share` of the simulation plus four standard errors, themselves under 0.5%.
#[track_caller]
fn agree(formula: Adjustment, simulated: Adjustment, share: f64) {
    let (error, size) = (
        simulated.standard_error().unwrap(),
        simulated.convexity().abs(),
    );
    assert!(
        error < 0.005 * size,
        "{simulated:?} is too noisy to test anything"
    );
    assert!(
        (formula.convexity() - simulated.convexity()).abs() <= 4.0 * error + share * size,
        "{formula:?} against {simulated:?}"
    );
}

#[test]
fn exact_values_match_simulation_in_every_gaussian_model() -> Result<()> {
    let models = [
        hull_white(0.03, 0.01).into(),
        hull_white(-0.02, 0.006).into(),
        Factor::amin_jarrow(0.004, 0.0003)?.into(),
        Factor::mercurio_moraleda(0.007, 0.2, 0.5)?.into(),
        GaussianHjm::two_factor(hull_white(0.03, 0.01), hull_white(0.5, 0.007), -0.6)?,
    ];
    let curves = Curves::dual(Curve::flat(0.03)?, Curve::flat(0.033)?);
    for model in &models {
        for product in products(5.0)? {
            for settings in [payoff(), Settings::new(12)] {
                let simulated = monte_carlo::adjustment(model, &curves, &product, &settings)?;
                agree(
                    gaussian::adjustment(model, &curves, &product)?,
                    simulated,
                    0.0,
                );
            }
        }
    }
    Ok(())
}

/// The misprints move these by 9% or more, and `agree` allows at most 2% and the share given.
#[test]
fn the_papers_own_examples_match_simulation() -> Result<()> {
    let (flat, term) = (flat(0.01), TermRate::new(5.0, 5.25)?);
    let cases = [
        (hull_white(0.003, 0.015), Product::futures(term), 1e-3),
        (
            hull_white(0.003, 0.01),
            Product::futures(OvernightRate::compounded(5.0, 5.25)?),
            0.0,
        ),
        (
            hull_white(0.003, 0.01),
            Product::futures(OvernightRate::averaged(5.0, 5.25)?),
            0.0,
        ),
        (
            hull_white(0.007, 0.1),
            Product::in_arrears(TermRate::new(2.0, 2.25)?),
            1e-3,
        ),
        (
            hull_white(0.0007, 0.01),
            Product::paid_at(swap(5.0, 5.0), 5.0)?,
            5e-3,
        ),
    ];
    for (model, product, share) in cases {
        let simulated = monte_carlo::adjustment(&model, &flat, &product, &payoff())?;
        agree(
            malliavin::first_order::adjustment(&model, &flat, &product)?,
            simulated,
            share,
        );
    }
    let (ho_lee, rate) = (hull_white(0.0, 0.01), swap(10.0, 10.0));
    agree(
        chaos::cms(&ho_lee, &flat, &rate, 11.0)?,
        monte_carlo::cms(&ho_lee, &flat, &rate, 11.0, &payoff())?,
        0.01,
    );
    Ok(())
}

/// A rate paid at its end is worth the difference of two bonds, so its adjustment vanishes only if the
/// simulated bonds reprice the curve.
#[test]
fn simulated_bonds_reprice_the_curve() -> Result<()> {
    let (flat, settings) = (flat(0.03), payoff().with_control_variates(false));
    let models: [&dyn convexity::model::Model; 2] = [&hull_white(0.03, 0.01), &skewed(0.03, 0.15)];
    for model in models {
        for end in [1.0, 10.0] {
            let account = monte_carlo::overnight_coupon(
                model,
                &flat,
                &OvernightRate::compounded(0.0, end)?,
                end,
                &settings,
            )?;
            let bond = monte_carlo::term_coupon(
                model,
                &flat,
                &TermRate::new(end, end + 5.0)?,
                end + 5.0,
                &settings,
            )?;
            for miss in [account, bond] {
                let error = miss.standard_error().unwrap();
                assert!(
                    miss.convexity().abs() < 4.0 * error && error < 2e-5,
                    "{miss:?}"
                );
            }
        }
    }
    Ok(())
}

#[test]
fn refined_values_match_simulation_under_local_volatility() -> Result<()> {
    let bent = |t: f64, x: f64, y: f64| if t < 2.3 { 0.011 } else { 0.008 } * (1.0 + 0.4 * (x / 0.03).tanh()) + 2.0 * y.min(0.002);
    for model in [
        skewed(0.03, 0.2),
        skewed(-0.01, -0.15),
        Cheyette::custom(MeanReversion::constant(0.1)?, bent),
    ] {
        for product in products(5.0)? {
            let refined = malliavin::adjustment(&model, &flat(0.03), &product)?;
            for settings in [
                payoff().with_target_error(0.003 * refined.convexity().abs())?,
                Settings::new(12),
            ] {
                agree(
                    refined,
                    monte_carlo::adjustment(&model, &flat(0.03), &product, &settings)?,
                    0.002,
                );
            }
        }
    }
    Ok(())
}

/// A slope of 1e-9 moves no price, but makes `malliavin` solve on its grids.
#[test]
fn refined_values_are_exact_in_hull_white() -> Result<()> {
    let constant = Cheyette::custom(MeanReversion::constant(0.03)?, |_: f64, _: f64, _: f64| {
        0.01
    });
    for product in products(10.0)? {
        let exact =
            gaussian::adjustment(&hull_white(0.03, 0.01), &flat(0.03), &product)?.convexity();
        let on_grids = malliavin::adjustment(&skewed(0.03, 1e-9), &flat(0.03), &product)?;
        let estimate = on_grids.error_estimate().unwrap();
        assert!(
            estimate > 0.0 && estimate <= 0.002 * exact.abs() + 1e-9,
            "{on_grids:?}"
        );
        assert!(
            (on_grids.convexity() - exact).abs() <= estimate,
            "{on_grids:?} against {exact}"
        );
        let by_formula = malliavin::adjustment(&constant, &flat(0.03), &product)?;
        assert!((by_formula.convexity() - exact).abs() < 1e-12);
    }
    Ok(())
}

/// A bond over the numeraire is a martingale, which gives every general entry point a known answer.
#[test]
fn general_payoffs_reprice_a_bond() -> Result<()> {
    let (curve, measure, exact) = (
        Curve::flat(0.03)?,
        Measure::Forward(6.0),
        (-0.03_f64 * 9.0).exp(),
    );
    for model in [skewed(0.03, 0.15), skewed(0.03, 0.0)] {
        let ratio = |state| {
            model.bond_price(&curve, state, 15.0).unwrap()
                / model.bond_price(&curve, state, 6.0).unwrap()
        };
        let refined = malliavin::expectation(&model, 5.0, measure, ratio)?;
        assert!(
            (refined.value() - exact).abs() <= refined.error_estimate().unwrap() + 1e-14,
            "{refined:?}"
        );
        let last = monte_carlo::expectation(&model, 5.0, measure, ratio, &payoff())?;
        let earlier = monte_carlo::path_expectation(
            &model,
            &[0.0, 2.1, 5.0],
            measure,
            |path| ratio(path[1]),
            &payoff(),
        )?;
        for simulated in [last, earlier] {
            let error = simulated.standard_error().unwrap();
            assert!(
                (simulated.value() - exact).abs() < 4.0 * error && error < 3e-5,
                "{simulated:?}"
            );
        }
        let paths =
            monte_carlo::paths(&model, &[2.1, 5.0], measure, &payoff().with_paths(50_000)?)?;
        assert_eq!(paths.len(), 50_000);
        assert!((paths.iter().map(|path| ratio(path[0])).sum::<f64>() / 5e4 - exact).abs() < 3e-4);
        let refusals = [
            malliavin::expectation(&model, 5.0, measure, |state| (0.01 - state.x).sqrt()),
            monte_carlo::expectation(
                &model,
                5.0,
                measure,
                |state| (0.01 - state.x).sqrt(),
                &payoff(),
            ),
            malliavin::expectation(&model, 7.0, measure, ratio),
            monte_carlo::path_expectation(&model, &[], measure, |_| 1.0, &payoff()),
        ];
        assert!(
            refusals
                .iter()
                .all(|result| matches!(result, Err(Error::InvalidInput { .. }))),
            "{refusals:?}"
        );
    }
    Ok(())
}

#[test]
fn a_target_error_is_met_or_refused() -> Result<()> {
    let rate = TermRate::new(10.0, 10.25)?;
    let run = |target| {
        monte_carlo::futures(
            &skewed(0.03, 0.1),
            &flat(0.03),
            &rate,
            &Settings::new(3).with_target_error(target)?,
        )
    };
    let (loose, tight) = (run(1e-5)?, run(2e-7)?);
    assert!(tight.standard_error() <= Some(2e-7) && tight.paths() > loose.paths());
    assert!(matches!(run(1e-15), Err(Error::Unreliable { .. })));
    Ok(())
}

#[test]
fn an_exploding_model_gets_no_refined_number() -> Result<()> {
    let model = Cheyette::custom(MeanReversion::zero(), |_: f64, x: f64, _: f64| {
        0.01 + 0.4 * x
    });
    let result = malliavin::futures(&model, &flat(0.03), &TermRate::new(30.0, 30.25)?);
    assert!(
        matches!(result, Err(Error::Unreliable { .. })),
        "{result:?}"
    );
    Ok(())
}

#[test]
#[ignore = "slow"]
fn slow_confidence_intervals_cover_the_exact_value() -> Result<()> {
    let (model, flat, rate) = (hull_white(0.03, 0.01), flat(0.03), swap(10.0, 10.0));
    let exact = gaussian::cms(&model, &flat, &rate, 11.0)?.convexity();
    for estimator in [Estimator::Payoff, Estimator::Drift] {
        for (sequence, paths) in [(Sequence::PseudoRandom, 16_384), (Sequence::Sobol, 8_192)] {
            let mut covered = 0;
            for seed in 0..400 {
                let settings = Settings::new(seed)
                    .with_paths(paths)?
                    .with_estimator(estimator)
                    .with_sequence(sequence);
                let (low, high) = monte_carlo::cms(&model, &flat, &rate, 11.0, &settings)?
                    .confidence_interval(0.95)?;
                covered += u32::from((low..=high).contains(&exact));
            }
            println!("{estimator:?}, {sequence:?}: {covered} of 400");
            assert!(
                (368..=392).contains(&covered),
                "{estimator:?}, {sequence:?}: {covered} of 400"
            );
        }
    }
    Ok(())
}

#[test]
fn a_seed_gives_the_same_bits_on_any_number_of_threads() {
    let run = |threads, seed| {
        let pool = rayon::ThreadPoolBuilder::new()
            .num_threads(threads)
            .build()
            .unwrap();
        let settings = Settings::new(seed).with_paths(140_000).unwrap();
        pool.install(|| {
            monte_carlo::cms(
                &skewed(0.03, 0.1),
                &flat(0.03),
                &swap(2.0, 5.0),
                2.0,
                &settings,
            )
            .unwrap()
        })
    };
    assert_eq!(run(1, 5), run(3, 5));
    assert_ne!(run(1, 5), run(1, 6));
}

#[test]
fn a_long_run_reports_progress_and_can_be_cancelled() -> Result<()> {
    let seen = Arc::new(Mutex::new(Vec::new()));
    let log = Arc::clone(&seen);
    let settings = Settings::new(1)
        .with_paths(1 << 33)?
        .with_progress(move |progress| {
            log.lock().unwrap().push((progress.done, progress.total));
            if progress.done < 200_000 {
                ControlFlow::Continue(())
            } else {
                ControlFlow::Break(())
            }
        });
    let result = monte_carlo::futures(
        &skewed(0.03, 0.1),
        &flat(0.03),
        &TermRate::new(1.0, 1.25)?,
        &settings,
    );
    assert_eq!(result, Err(Error::Cancelled));
    assert_eq!(
        *seen.lock().unwrap(),
        [(1 << 17, 1 << 33), (1 << 18, 1 << 33)]
    );
    Ok(())
}

/// Falling rates raise the volatility to its cap here, and only then can the state travel far upwards.
#[test]
fn the_grid_reaches_paths_that_cross_from_one_tail_to_the_other() -> Result<()> {
    let (model, rate) = (skewed(-0.06, -0.3), swap(25.0, 20.0));
    let refined = malliavin::cms(&model, &flat(0.03), &rate, 26.0)?;
    let simulated = monte_carlo::cms(&model, &flat(0.03), &rate, 26.0, &Settings::new(1))?;
    agree(
        refined,
        simulated,
        refined.error_estimate().unwrap() / refined.convexity(),
    );
    Ok(())
}

/// Users store seeds, so a seed must keep its draws. The margin is for processors that round differently.
#[test]
fn a_seed_keeps_its_value() -> Result<()> {
    for (sequence, pinned) in [
        (Sequence::PseudoRandom, 14.7343777827),
        (Sequence::Sobol, 14.7224027324),
    ] {
        let settings = payoff().with_paths(4096)?.with_sequence(sequence);
        let value = monte_carlo::cms(
            &skewed(0.03, 0.1),
            &flat(0.03),
            &swap(5.0, 10.0),
            6.0,
            &settings,
        )?;
        approx::assert_relative_eq!(value.basis_points(), pinned, max_relative = 1e-9);
    }
    Ok(())
}
