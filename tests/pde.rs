//! Finite differences against exact values and simulation, and against their own promises.

mod common;

use approx::assert_abs_diff_eq;
use common::{BP, dual, flat, hull_white, products, refuses, simulate, skewed, swap};
use convexity::pde::{Grid, Settings};
use convexity::product::{CmsLeg, Rate};
use convexity::{Error, Result, prelude::*};
use std::ops::ControlFlow;
use std::sync::{Arc, Mutex};

/// That of the default settings.
const TOLERANCE: f64 = 0.01 * BP;

/// A simulated convexity and its standard error, with the bias of the time steps extrapolated away.
fn simulated(model: &Cheyette, product: &Product, seed: u64, paths: u64) -> Result<(f64, f64)> {
    let run = |steps_per_year, seed| {
        let settings = monte_carlo::Settings::new(seed)
            .with_paths(paths)?
            .with_steps_per_year(steps_per_year)?;
        monte_carlo::adjustment(model, &flat(0.03), product, &settings)
    };
    let coarse = run(16, 2 * seed)?;
    let fine = run(32, 2 * seed + 1)?;
    let error = (4.0 * fine.standard_error().unwrap()).hypot(coarse.standard_error().unwrap());
    Ok((
        (4.0 * fine.convexity() - coarse.convexity()) / 3.0,
        error / 3.0,
    ))
}

fn rates(t: f64) -> Result<[Rate; 5]> {
    Ok([
        swap(t, 10.0).into(),
        TermRate::new(t, t + 0.5)?.into(),
        OvernightRate::compounded(t, t + 1.0)?.into(),
        OvernightRate::averaged(t, t + 0.25)?.into(),
        OvernightRate::running(Averaging::Compounded, 0.4, 0.5, 0.003)?.into(),
    ])
}

#[test]
fn adjustments_are_within_the_tolerance_of_the_exact_value_at_a_vanishing_slope() -> Result<()> {
    for (k, expiry) in [
        (0.03, 10.0),
        (-0.02, 30.0),
        (0.2, 30.0),
        (0.0, 0.1),
        (3.0, 5.0),
    ] {
        let long = Product::paid_at(swap(expiry, 30.0), expiry + 1.0)?;
        for product in products(expiry)?.into_iter().chain([long]) {
            let exact = gaussian::adjustment(&hull_white(k, 0.01), &dual(), &product)?;
            let solved =
                pde::adjustment(&skewed(k, 1e-9), &dual(), &product, &Settings::default())?;
            assert!(solved.error_estimate() <= Some(TOLERANCE));
            assert_abs_diff_eq!(solved.convexity(), exact.convexity(), epsilon = TOLERANCE);
        }
    }
    Ok(())
}

#[test]
fn options_are_within_the_tolerance_of_the_exact_value_at_a_vanishing_slope() -> Result<()> {
    let gaussian = hull_white(0.03, 0.01);
    let local = skewed(0.03, 1e-9);
    let check = |exact: Premium, solved: Premium, quick: Premium| {
        let error = |premium: Premium| (premium.expected_payoff() - exact.expected_payoff()).abs();
        assert!(error(solved) <= TOLERANCE, "{solved} against {exact}");
        assert!(solved.error_estimate() <= Some(TOLERANCE));
        let estimate = quick.error_estimate().unwrap();
        assert!(
            error(quick) <= estimate + 0.2 * TOLERANCE && estimate < 0.2 * BP,
            "{quick} against {exact}"
        );
        assert_eq!(solved.annuity(), exact.annuity());
    };
    for strike in [0.01, 0.032, 0.06] {
        for make in [Swaption::payer, Swaption::receiver] {
            let swaption = make(swap(5.0, 10.0), strike)?;
            check(
                option::swaption(&gaussian, &dual(), &swaption)?,
                pde::swaption(&local, &dual(), &swaption, &Settings::default())?,
                option::swaption(&local, &dual(), &swaption)?,
            );
        }
        for rate in rates(5.0)? {
            let caplet = Caplet::cap(rate, 6.5, strike)?;
            check(
                option::caplet(&gaussian, &dual(), &caplet)?,
                pde::caplet(&local, &dual(), &caplet, &Settings::default())?,
                option::caplet(&local, &dual(), &caplet)?,
            );
        }
    }
    Ok(())
}

#[test]
#[ignore = "slow"]
fn slow_the_30_year_rate_fixed_in_30_years_matches_simulation() -> Result<()> {
    let model = skewed(0.03, 0.2);
    let product = Product::paid_at(swap(30.0, 30.0), 31.0)?;
    let solved = pde::adjustment(&model, &flat(0.03), &product, &Settings::default())?;
    let (expected, error) = simulated(&model, &product, 1, 1 << 19)?;
    println!("{solved} against {:.4} ± {:.4}", expected / BP, error / BP);
    assert!(error < TOLERANCE);
    assert_abs_diff_eq!(
        solved.convexity(),
        expected,
        epsilon = TOLERANCE + 3.0 * error
    );
    Ok(())
}

/// Options come from the forward equation and adjustments from the backward one. For an overnight
/// rate the two also differ in their variables.
#[test]
fn a_caplet_less_a_floorlet_is_the_adjusted_rate_less_the_strike() -> Result<()> {
    let model = skewed(0.03, 0.2);
    for rate in rates(8.0)? {
        let product = Product::paid_at(rate.clone(), 9.5)?;
        let caplet = Caplet::cap(rate.clone(), 9.5, 0.035)?;
        let floorlet = Caplet::floor(rate, 9.5, 0.035)?;

        let solve = |option| pde::caplet(&model, &dual(), option, &Settings::default());
        let forward = solve(&caplet)?.expected_payoff() - solve(&floorlet)?.expected_payoff();
        let backward = pde::adjustment(&model, &dual(), &product, &Settings::default())?;
        assert_abs_diff_eq!(forward, backward.rate() - 0.035, epsilon = TOLERANCE);

        let quick = |option| option::caplet(&model, &dual(), option);
        let parity = quick(&caplet)?.expected_payoff() - quick(&floorlet)?.expected_payoff();
        let mean = malliavin::adjustment(&model, &dual(), &product)?.rate();
        assert_abs_diff_eq!(parity, mean - 0.035, epsilon = 1e-15);
    }
    Ok(())
}

/// The short rate by Euler steps under the risk-neutral measure, with nothing from the crate.
#[test]
fn overnight_floorlets_under_a_skew_match_a_simulated_short_rate() -> Result<()> {
    let (k, slope, strike) = (0.03, 0.3, 0.025);
    let step = 1.0 / 50.0_f64;
    let [compounded, averaged] = simulate(150_000, 100, |draws| {
        let (mut x, mut y) = (0.0_f64, 0.0);
        let mut integrals = [0.0; 2];
        for (i, draw) in draws.iter().enumerate() {
            let eta = (0.01 + slope * x).clamp(0.0005, 0.05);
            let milstein = 0.5 * slope * eta * step * (draw * draw - 1.0);
            let next = x + (y - k * x) * step + eta * step.sqrt() * draw + milstein;
            y += (eta * eta - 2.0 * k * y) * step;
            integrals[i / 50] += (0.03 + 0.5 * (x + next)) * step;
            x = next;
        }
        let discount = (-integrals[0] - integrals[1]).exp();
        [integrals[1].exp_m1(), integrals[1]].map(|rate| discount * (strike - rate).max(0.0))
    });
    for (rate, (expected, error)) in [
        (OvernightRate::compounded(1.0, 2.0)?, compounded),
        (OvernightRate::averaged(1.0, 2.0)?, averaged),
    ] {
        let floorlet = Caplet::floor(rate, 2.0, strike)?;
        let value = |slope| option::caplet(&skewed(k, slope), &flat(0.03), &floorlet);
        assert_abs_diff_eq!(
            value(slope)?.present_value(),
            expected,
            epsilon = 4.0 * error
        );
        assert!(value(0.0)?.present_value() > expected + 20.0 * error);
    }
    Ok(())
}

#[test]
fn a_floor_where_the_volatility_dies_away_has_its_value() -> Result<()> {
    let model = skewed(0.03, 0.2);
    let rate = SwapRate::regular(20.0, 10.0, Frequency::ANNUAL, Frequency::ANNUAL)?;
    let floorlet = Caplet::floor(rate, 21.0, 0.0)?;
    for premium in [
        option::caplet(&model, &flat(0.03), &floorlet)?,
        pde::caplet(&model, &flat(0.03), &floorlet, &Settings::default())?,
    ] {
        assert_abs_diff_eq!(premium.expected_payoff() / BP, 0.417, epsilon = 0.002);
        assert!(premium.to_string().contains(" ± 0.00"), "{premium}");
    }
    Ok(())
}

#[test]
#[ignore = "slow"]
fn slow_floors_never_fall_and_caps_never_rise_with_the_strike() -> Result<()> {
    let overnight = OvernightRate::compounded(10.0, 10.25)?;
    for (slope, rate) in [
        (0.2, Rate::from(swap(20.0, 10.0))),
        (-0.2, swap(20.0, 10.0).into()),
        (0.3, TermRate::new(0.5, 1.0)?.into()),
        (0.3, overnight.into()),
    ] {
        let model = skewed(0.03, slope);
        let price = |caplet| {
            Ok::<_, Error>(option::caplet(&model, &flat(0.03), &caplet)?.expected_payoff())
        };
        let mut last_floor = 0.0;
        let mut last_cap = f64::INFINITY;
        for step in -20..=40 {
            // Dense about zero, and out to both ends of the range.
            let strike = 0.02 * (0.115 * f64::from(step)).sinh();
            let floor = price(Caplet::floor(rate.clone(), 21.0, strike)?)?;
            let cap = price(Caplet::cap(rate.clone(), 21.0, strike)?)?;
            assert!(
                floor >= last_floor && cap <= last_cap,
                "slope {slope}, strike {strike}"
            );
            (last_floor, last_cap) = (floor, cap);
        }
    }
    Ok(())
}

/// The largest second difference among `values`, as a share of the largest value.
fn roughness(values: &[f64]) -> f64 {
    let bends = values
        .windows(3)
        .map(|three| (three[0] - 2.0 * three[1] + three[2]).abs());
    bends.fold(0.0, f64::max) / values.iter().fold(0.0, |most, value| value.abs().max(most))
}

#[test]
fn a_sensitivity_does_not_jump_where_the_grid_changes() -> Result<()> {
    let rate = SwapRate::regular(30.0, 30.0, Frequency::ANNUAL, Frequency::ANNUAL)?;
    let value =
        |model: &Cheyette| Ok(malliavin::cms(model, &flat(0.03), &rate, 30.25)?.basis_points());
    let risk = risk::to_parameters(&skewed(0.03, 0.188795), value)?;
    assert_abs_diff_eq!(risk.get("slope").unwrap(), 0.41, epsilon = 0.02);

    // A jump anywhere shows in the values, since they leave no gap. Mean reversion adds time steps.
    let by_slope = (0..=460).map(|i| value(&skewed(0.03, 0.02 + 0.0005 * f64::from(i))));
    let by_reversion = (0..=400).map(|i| value(&skewed(0.1 + 0.0002 * f64::from(i), 0.2)));
    for values in [
        by_slope.collect::<Result<Vec<_>>>()?,
        by_reversion.collect::<Result<_>>()?,
    ] {
        assert!(roughness(&values) < 3e-5, "{}", roughness(&values));
    }
    Ok(())
}

#[test]
#[ignore = "slow"]
fn slow_a_30_year_cms_leg_has_smooth_sensitivities() -> Result<()> {
    let periods = Period::regular(0.0, 30.0, Frequency::ANNUAL)?;
    let leg = CmsLeg::regular(&periods, 30.0, Frequency::ANNUAL, Frequency::ANNUAL)?;
    let curves = flat(0.03);
    let value = |model: &Cheyette| {
        let method = |rate: &SwapRate, payment| malliavin::cms(model, &curves, rate, payment);
        Ok(chaos::cms_leg(&curves, &leg, method)?.value)
    };
    let risk = |step| risk::to_parameters(&skewed(0.03, 0.02 + 0.005 * f64::from(step)), value);
    let risks = (0..=46).map(risk).collect::<Result<Vec<_>>>()?;
    for label in ["slope", "volatility", "mean reversion"] {
        let changes: Vec<f64> = risks.iter().map(|risk| risk.get(label).unwrap()).collect();
        println!("{label}: {:.5}", roughness(&changes));
        assert!(roughness(&changes) < 0.02, "{label}: {changes:?}");
    }
    Ok(())
}

#[test]
fn a_fixed_grid_estimates_its_error() -> Result<()> {
    let model = skewed(0.03, 0.2);
    let precise = Settings::tolerance(0.001 * BP)?;
    for product in products(10.0)? {
        let expected = pde::adjustment(&model, &flat(0.03), &product, &precise)?.convexity();
        let mut last_estimate = f64::INFINITY;
        for grid in [Grid::new(1, 17, 9)?, Grid::new(32, 81, 25)?] {
            let solved = pde::adjustment(&model, &flat(0.03), &product, &Settings::grid(grid))?;
            let estimate = solved.error_estimate().unwrap();
            assert!(
                (solved.convexity() - expected).abs() <= estimate,
                "{grid:?}: {solved:?}, {expected}"
            );
            assert!(estimate < last_estimate);
            last_estimate = estimate;
        }
        assert!(last_estimate < 0.001 * expected.abs());
    }
    let grid = Grid::new(20, 100, 30)?;
    assert_eq!(
        [grid.time_steps(), grid.x_nodes(), grid.y_nodes()],
        [32, 101, 30]
    );
    Ok(())
}

/// Coarse grids sample time sparsely, so they must not agree on having missed a feature.
#[test]
#[ignore = "slow"]
fn slow_a_volatility_that_changes_smoothly_with_time_is_followed() -> Result<()> {
    let shapes: [fn(f64) -> f64; 4] = [
        |t| 0.008 + 0.008 * (1.0 - 3.7 * t).max(0.0),
        |t| 0.007 + 0.02 * (-6.0 * t).exp(),
        |t| 0.01 + 0.002 * (std::f64::consts::TAU * t).cos(),
        |t| 0.007 + 0.01 * (-((t - 1.0) / 0.15).powi(2)).exp(),
    ];
    let rate = TermRate::new(24.0, 24.25)?;
    let swaption = Swaption::payer(swap(10.0, 10.0), 0.03)?;
    let reversion = MeanReversion::constant(0.03)?;
    for level in shapes {
        let bond_volatility =
            move |s: f64, t: f64| level(s) * (1.0 - (-0.03 * (t - s)).exp()) / 0.03;
        let gaussian = GaussianHjm::one_factor(Factor::custom(bond_volatility));
        let local = Cheyette::custom(reversion.clone(), move |t, x: f64, _| level(t) + 1e-9 * x);
        let exact = gaussian::futures(&gaussian, &flat(0.03), &rate)?.convexity();
        let solved = pde::futures(&local, &flat(0.03), &rate, &Settings::default())?;
        assert_abs_diff_eq!(solved.convexity(), exact, epsilon = TOLERANCE);
        let quick = malliavin::futures(&local, &flat(0.03), &rate)?;
        assert_abs_diff_eq!(
            quick.convexity(),
            exact,
            epsilon = quick.error_estimate().unwrap()
        );
        let value = |model| {
            Ok::<_, Error>(option::swaption(model, &flat(0.03), &swaption)?.expected_payoff())
        };
        assert_abs_diff_eq!(value(&local)?, value(&gaussian)?, epsilon = TOLERANCE);

        let eta = move |t, x: f64, _| (level(t) + 0.1 * x).clamp(0.0005, 0.05);
        let skewed = Cheyette::custom(reversion.clone(), eta);
        let product = Product::futures(TermRate::new(8.0, 8.25)?);
        let solved = pde::adjustment(&skewed, &flat(0.03), &product, &Settings::default())?;
        let (expected, error) = simulated(&skewed, &product, 1, 1 << 15)?;
        assert_abs_diff_eq!(
            solved.convexity(),
            expected,
            epsilon = TOLERANCE + 3.0 * error
        );
    }
    Ok(())
}

#[test]
fn many_breaks_cost_no_accuracy() -> Result<()> {
    let breaks: Vec<f64> = (1..520).map(|week| f64::from(week) / 52.0).collect();
    let level = Volatility::steps(&breaks, &[0.01; 520])?;
    let weekly = Cheyette::new(
        MeanReversion::constant(0.03)?,
        LinearVolatility::new(level, 0.2, 0.0005..=0.05)?,
    );
    for rate in [
        Rate::from(swap(10.0, 10.0)),
        OvernightRate::compounded(5.0, 5.25)?.into(),
    ] {
        let caplet = Caplet::cap(rate, 11.0, 0.04)?;
        let value =
            |model| Ok::<_, Error>(option::caplet(model, &flat(0.03), &caplet)?.expected_payoff());
        assert_abs_diff_eq!(
            value(&weekly)?,
            value(&skewed(0.03, 0.2))?,
            epsilon = 5.0 * TOLERANCE
        );
    }
    Ok(())
}

/// At far nodes the rate is then astronomical, and must not magnify rounding.
#[test]
fn a_caplet_survives_a_loose_cap_on_the_volatility() -> Result<()> {
    let eta = LinearVolatility::new(Volatility::constant(0.01)?, -0.3, 0.0005..=1.0)?;
    let model = Cheyette::new(MeanReversion::constant(0.03)?, eta);
    let caplet = Caplet::cap(TermRate::new(10.0, 11.0)?, 11.0, 0.03)?;
    let bond = |state| {
        model
            .bond_price(flat(0.03).discount(), state, 11.0)
            .unwrap()
    };
    let payoff = |state| (1.0 - 1.03 * bond(state)).max(0.0) * 0.03_f64.exp();
    let settings = monte_carlo::Settings::new(1);
    let expected =
        monte_carlo::expectation(&model, 10.0, Measure::Forward(10.0), payoff, &settings)?.value();
    for premium in [
        option::caplet(&model, &flat(0.03), &caplet)?,
        pde::caplet(
            &model,
            &flat(0.03),
            &caplet,
            &Settings::grid(Grid::new(64, 201, 49)?),
        )?,
    ] {
        println!("{premium} against {}", expected / BP);
        assert_abs_diff_eq!(premium.expected_payoff(), expected, epsilon = 0.2 * BP);
    }
    Ok(())
}

#[test]
fn a_general_payoff_reprices_a_bond() -> Result<()> {
    let model = skewed(0.03, 0.15);
    let curve = Curve::flat(0.03)?;
    let bond = |state, maturity| model.bond_price(&curve, state, maturity).unwrap();
    let ratio = |state| bond(state, 15.0) / bond(state, 6.0);
    let settings = Settings::tolerance(1e-7)?;
    let solved = pde::expectation(&model, 5.0, Measure::Forward(6.0), ratio, &settings)?;
    assert_abs_diff_eq!(solved.value(), (-0.27_f64).exp(), epsilon = 1e-7);
    Ok(())
}

#[test]
fn a_rate_that_cannot_move_has_no_convexity_and_no_time_value() -> Result<()> {
    let settings = Settings::default();
    for (model, expiry) in [(hull_white(0.03, 0.0), 5.0), (hull_white(0.03, 0.01), 0.0)] {
        let rate = swap(expiry, 5.0);
        let cms = pde::cms(&model, &flat(0.03), &rate, 6.0, &settings)?;
        assert_abs_diff_eq!(cms.convexity(), 0.0, epsilon = 1e-15);
        let payer = pde::swaption(
            &model,
            &flat(0.03),
            &Swaption::payer(rate, 0.02)?,
            &settings,
        )?;
        assert_abs_diff_eq!(
            payer.expected_payoff(),
            cms.forward() - 0.02,
            epsilon = 1e-15
        );
    }
    let settled = OvernightRate::running(Averaging::Compounded, 0.0, 0.25, 0.01)?;
    let caplet = pde::caplet(
        &skewed(0.03, 0.1),
        &flat(0.03),
        &Caplet::cap(settled, 0.1, 0.03)?,
        &settings,
    )?;
    assert_abs_diff_eq!(caplet.expected_payoff(), 0.01, epsilon = 1e-14);
    Ok(())
}

#[test]
fn bad_settings_are_refused() -> Result<()> {
    for bad in [0.0, -1e-6, 0.01, f64::NAN] {
        refuses(Settings::tolerance(bad), &["tolerance", "0.01 bp is 1e-6"]);
    }
    refuses(Grid::new(0, 81, 25), &["time steps = 0"]);
    refuses(Grid::new(32, 3, 25), &["x nodes = 3"]);
    refuses(Grid::new(32, 81, usize::MAX), &["y nodes"]);
    let huge = Settings::grid(Grid::new(10_000, 4001, 1001)?);
    refuses(
        pde::cms(&skewed(0.03, 0.1), &flat(0.03), &swap(5.0, 5.0), 6.0, &huge),
        &["grid", "nodes times steps"],
    );
    Ok(())
}

#[test]
fn a_long_solve_reports_progress_and_can_be_cancelled() -> Result<()> {
    let seen = Arc::new(Mutex::new(Vec::new()));
    let log = Arc::clone(&seen);
    let settings = Settings::tolerance(1e-12)?.with_progress(move |progress| {
        log.lock()
            .unwrap()
            .push((progress.grids, progress.done, progress.total));
        if progress.grids == 0 {
            ControlFlow::Continue(())
        } else {
            ControlFlow::Break(())
        }
    });
    let model = skewed(0.03, 0.2);
    let caplet = Caplet::cap(swap(5.0, 5.0), 6.0, 0.03)?;
    assert_eq!(
        pde::cms(&model, &flat(0.03), &swap(5.0, 5.0), 6.0, &settings),
        Err(Error::Cancelled)
    );
    assert_eq!(
        pde::caplet(&model, &flat(0.03), &caplet, &settings),
        Err(Error::Cancelled)
    );
    let one_call: Vec<_> = (1..=12)
        .map(|done| (0, done, 12))
        .chain([(1, 1, 16)])
        .collect();
    assert_eq!(*seen.lock().unwrap(), one_call.repeat(2));
    Ok(())
}

#[test]
#[ignore = "slow: every grid is tried"]
fn slow_an_exploding_model_gets_no_number() -> Result<()> {
    let model = Cheyette::custom(MeanReversion::zero(), |_: f64, x: f64, _: f64| {
        0.01 + 0.4 * x
    });
    let result = pde::futures(
        &model,
        &flat(0.03),
        &TermRate::new(30.0, 30.25)?,
        &Settings::default(),
    );
    refuses(result, &["explodes", "cap the volatility"]);
    Ok(())
}

/// The figures of docs/accuracy.md.
#[test]
#[ignore = "slow: 400 long simulations"]
fn slow_grids_match_simulation_on_a_wide_sweep() -> Result<()> {
    use rand::{RngExt, SeedableRng, rngs::Xoshiro256PlusPlus};
    let mut random = Xoshiro256PlusPlus::seed_from_u64(2023);
    let mut covered = 0;
    let [mut distances, mut noises, mut estimates, mut errors] = [const { Vec::new() }; 4];
    for case in 0..200 {
        let expiry = random.random_range(0.5..30.0);
        let tenor = f64::from(random.random_range(1..=30));
        let k = random.random_range(-0.02..0.2);
        let slope = random.random_range(-0.2..0.3);
        let model = skewed(k, slope);
        let product = match case % 10 {
            7.. => Product::paid_at(swap(expiry, tenor), expiry + 0.25)?,
            kind => products(expiry)?.swap_remove(kind),
        };
        let solved = pde::adjustment(&model, &flat(0.03), &product, &Settings::default())?;
        let (expected, noise) = simulated(&model, &product, case as u64, 1 << 18)?;
        let distance = (solved.convexity() - expected).abs();
        assert!(
            distance <= TOLERANCE + 3.0 * noise,
            "case {case}, expiry {expiry:.1}, k {k:.3}, slope {slope:.2}: {solved} against {expected} ± {noise}"
        );
        distances.push(distance / BP);
        noises.push(noise / BP);

        let quick = malliavin::adjustment(&model, &flat(0.03), &product)?;
        let estimate = quick.error_estimate().unwrap();
        let error = (quick.convexity() - expected).abs();
        covered += u32::from(error <= estimate + 2.0 * noise);
        estimates.push(estimate / expected.abs());
        errors.push(error / expected.abs());
    }
    let summary = |name: &str, mut values: Vec<f64>| {
        values.sort_by(f64::total_cmp);
        println!(
            "{name}: median {:.2e}, largest {:.2e}",
            values[100], values[199]
        );
        (values[100], values[199])
    };
    println!("malliavin is within its estimate in {covered} cases");
    assert!(covered >= 196);
    assert!(summary("pde from simulation, bp", distances).0 < 0.001);
    assert!(summary("standard error, bp", noises).0 < 0.001);
    assert!(summary("malliavin's relative estimate", estimates).0 < 0.001);
    assert!(summary("malliavin's relative error", errors).1 < 0.002);
    Ok(())
}
