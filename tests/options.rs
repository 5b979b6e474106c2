//! Option formulas against simulations written here, which share no code with them.

mod common;

use approx::{assert_abs_diff_eq, assert_relative_eq};
use common::*;
use convexity::monte_carlo::Settings;
use convexity::option::{frozen, on_smile};
use convexity::{Result, prelude::*};

type Pricer<'a> = &'a dyn Fn(&CapFloor) -> Result<f64>;

/// Within four standard errors, plus a `share` of the value for an approximation.
#[track_caller]
fn agrees(value: f64, (mean, error): (f64, f64), share: f64) {
    assert!(
        error < 0.01 * mean,
        "the simulation is too noisy: {mean} ± {error}"
    );
    assert!(
        (value - mean).abs() <= 4.0 * error + share * mean,
        "{value} against {mean} ± {error}"
    );
}

#[test]
fn black_and_bachelier_match_simulation_and_invert() -> Result<()> {
    let (forward, expiry) = (-0.004, 4.0);
    let (normal, lognormal) = (
        NormalVol::new(0.006)?,
        LognormalVol::new(0.2)?.with_shift(0.03)?,
    );
    for (option, sign) in [(OptionType::Call, 1.0), (OptionType::Put, -1.0)] {
        for strike in [-0.01, -0.004, 0.003] {
            let [a, b] = simulate(100_000, 1, |z| {
                [
                    forward + 0.012 * z[0],
                    0.026 * (0.4 * z[0] - 0.08).exp() - 0.03,
                ]
                .map(|rate| f64::max(sign * (rate - strike), 0.0))
            });
            let price = option::bachelier(option, forward, strike, expiry, normal)?;
            agrees(price, a, 0.0);
            assert_relative_eq!(
                option::implied_normal_vol(option, forward, strike, expiry, price)?.value(),
                0.006,
                max_relative = 1e-12
            );
            let price = option::black(option, forward, strike, expiry, lognormal)?;
            agrees(price, b, 0.0);
            assert_relative_eq!(
                option::implied_lognormal_vol(option, forward, strike, expiry, price, 0.03)?
                    .value(),
                0.2,
                max_relative = 1e-12
            );
        }
    }
    refuses(
        option::implied_normal_vol(OptionType::Call, 0.03, 0.02, 1.0, 0.005),
        &["price = 0.005", "intrinsic"],
    );
    refuses(
        option::implied_lognormal_vol(OptionType::Call, 0.03, 0.04, 1.0, 0.05, 0.0),
        &["infinite volatility"],
    );
    refuses(
        option::black(OptionType::Call, -0.01, 0.0, 1.0, LognormalVol::new(0.2)?),
        &["forward = -0.01", "shift"],
    );
    Ok(())
}

/// Every option fixed in 5 years, in G2++ sampled under that date's forward measure.
fn two_factor_case(curves: &Curves, sigmas: [f64; 2], strike: f64) -> Result<()> {
    let (k, rho, t, payment) = ([0.02, 0.4], -0.6, 5.0, 6.0);
    let model = GaussianHjm::two_factor(
        hull_white(k[0], sigmas[0]),
        hull_white(k[1], sigmas[1]),
        rho,
    )?;
    let g = |k: f64, time: f64| (1.0 - (-k * time).exp()) / k;
    let [v0, v1, cross] = [(0, 0, 1.0), (1, 1, 1.0), (0, 1, rho)]
        .map(|(a, b, rho)| rho * sigmas[a] * sigmas[b] * g(k[a] + k[b], t));
    let dates: Vec<f64> = (0..=20).map(|i| t + 0.5 * f64::from(i)).collect();
    let today = |curve: &Curve| {
        dates
            .iter()
            .map(|&date| curve.discount(date))
            .collect::<Result<Vec<_>>>()
    };
    let (discount, projection) = (today(curves.discount())?, today(curves.projection())?);
    let exposures: Vec<[f64; 2]> = dates.iter().map(|date| k.map(|k| g(k, date - t))).collect();
    let spread_strike = swap(t, 10.0).forward(curves)? - swap(t, 2.0).forward(curves)? + 0.0005;

    let simulated = simulate(100_000, 2, |z| {
        let x = [
            v0.sqrt() * z[0],
            cross / v0.sqrt() * z[0] + (v1 - cross * cross / v0).sqrt() * z[1],
        ];
        let moves: Vec<f64> = exposures
            .iter()
            .map(|[a, b]| {
                (-a * x[0] - b * x[1] - 0.5 * (a * a * v0 + b * b * v1) - a * b * cross).exp()
            })
            .collect();
        let bond = |i: usize| discount[i] * moves[i];
        let interest =
            |i: usize| projection[i - 1] * moves[i - 1] / (projection[i] * moves[i]) - 1.0;
        let annuity = |years: usize| (1..=years).map(|year| bond(2 * year)).sum::<f64>();
        let rate = |years: usize| {
            (1..=2 * years).map(|i| interest(i) * bond(i)).sum::<f64>() / annuity(years)
        };
        let (long, spread) = (rate(10) - strike, rate(10) - rate(2) - spread_strike);
        let paid = [
            long,
            -long,
            2.0 * interest(1) - strike,
            spread,
            -spread,
            spread.signum(),
        ]
        .map(|payoff| payoff.max(0.0) * bond(2));
        [
            long.max(0.0) * annuity(10),
            (-long).max(0.0) * annuity(10),
            paid[0],
            paid[1],
            0.5 * paid[2],
            paid[3],
            paid[4],
            paid[5],
        ]
    });

    let (long, short) = (swap(t, 10.0), swap(t, 2.0));
    let swaptions = [
        Swaption::payer(long.clone(), strike)?,
        Swaption::receiver(long.clone(), strike)?,
    ];
    let caplets = [
        Caplet::cap(long.clone(), payment, strike)?,
        Caplet::floor(long.clone(), payment, strike)?,
        Caplet::cap(TermRate::new(t, t + 0.5)?, payment, strike)?,
    ];
    let cap = SpreadOption::cap(long.clone(), short.clone(), payment, spread_strike)?;
    let spreads = [
        cap.clone(),
        SpreadOption::floor(long, short, payment, spread_strike)?,
        cap.digital(),
    ];
    let mut values = Vec::new();
    values.extend(swaptions.iter().map(|o| {
        (
            option::swaption(&model, curves, o),
            frozen::swaption(&model, curves, o),
        )
    }));
    values.extend(caplets.iter().map(|o| {
        (
            option::caplet(&model, curves, o),
            frozen::caplet(&model, curves, o),
        )
    }));
    values.extend(spreads.iter().map(|o| {
        (
            option::cms_spread(&model, curves, o),
            frozen::cms_spread(&model, curves, o),
        )
    }));
    for ((exact, approximate), simulated) in values.into_iter().zip(simulated) {
        agrees(exact?.present_value(), simulated, 0.0);
        agrees(approximate?.present_value(), simulated, 0.02);
    }
    Ok(())
}

#[test]
fn two_factor_options_on_two_curves() -> Result<()> {
    two_factor_case(&dual(), [0.009, 0.012], 0.037)
}

#[test]
fn one_factor_options_at_a_negative_strike() -> Result<()> {
    two_factor_case(&flat(-0.002), [0.007, 0.0], -0.005)
}

#[test]
fn overnight_caplets_match_a_simulated_short_rate() -> Result<()> {
    // Ho-Lee on a flat curve: r = f + σ²t²/2 + σW. Weekly steps over two years, the second one the period.
    let (sigma, curves, dt) = (0.012, flat(0.03), 1.0 / 52.0_f64);
    let [compounded, averaged] = simulate(60_000, 104, |z| {
        let (mut w, mut integrals) = (0.0, [0.0; 2]);
        for (i, z) in z.iter().enumerate() {
            let (time, step) = ((i as f64 + 0.5) * dt, dt.sqrt() * z);
            integrals[i / 52] +=
                (0.03 + 0.5 * (sigma * time).powi(2) + sigma * (w + 0.5 * step)) * dt;
            w += step;
        }
        [integrals[1].exp_m1(), integrals[1]]
            .map(|rate| (rate - 0.033).max(0.0) * (-integrals[0] - integrals[1]).exp())
    });
    let model = hull_white(0.0, sigma);
    for (rate, simulated) in [
        (OvernightRate::compounded(1.0, 2.0)?, compounded),
        (OvernightRate::averaged(1.0, 2.0)?, averaged),
    ] {
        let vol = sigma
            * if rate.averaging() == Averaging::Compounded {
                0.03_f64.exp()
            } else {
                1.0
            };
        let caplet = Caplet::cap(rate, 2.0, 0.033)?;
        agrees(
            option::caplet(&model, &curves, &caplet)?.present_value(),
            simulated,
            0.0,
        );
        agrees(
            frozen::caplet(&model, &curves, &caplet)?.present_value(),
            simulated,
            0.002,
        );
        agrees(
            on_smile::caplet(&NormalVol::new(vol)?.into(), &curves, &caplet)?.present_value(),
            simulated,
            0.01,
        );
    }
    Ok(())
}

#[test]
fn a_cap_less_a_floor_is_a_swap() -> Result<()> {
    let (curves, periods) = (dual(), Period::regular(0.0, 5.0, Frequency::SEMI_ANNUAL)?);
    let (model, smiles) = (
        hull_white(-0.02, 0.01),
        SmileSurface::from(Sabr::new(0.03, 0.5, 0.2, 0.4)?.with_shift(0.02)?),
    );
    let rate = SwapRate::new(&periods, &periods)?;
    for (make, strike) in [
        (CapFloor::term as fn(_, &_, _) -> _, -0.002),
        (CapFloor::overnight, 0.03),
    ] {
        let (cap, floor) = (
            make(OptionType::Call, &periods, strike)?,
            make(OptionType::Put, &periods, strike)?,
        );
        let methods: [Pricer; 3] = [
            &|cap| option::cap_floor(&model, &curves, cap),
            &|cap| frozen::cap_floor(&model, &curves, cap),
            &|cap| on_smile::cap_floor(&smiles, &curves, cap),
        ];
        for method in methods {
            assert!(method(&floor)? > 0.0);
            assert_abs_diff_eq!(
                method(&cap)? - method(&floor)?,
                (rate.forward(&curves)? - strike) * rate.annuity(&curves)?,
                epsilon = 1e-14
            );
        }
    }
    refuses(
        on_smile::caplet(
            &smiles.at(1.0)?,
            &curves,
            &Caplet::cap(TermRate::new(1.0, 2.0)?, 1.0, 0.03)?,
        ),
        &["payment = 1", "replication"],
    );
    Ok(())
}

#[test]
fn a_caplet_is_a_swaption_and_a_bond_put() -> Result<()> {
    let k = MeanReversion::steps(&[2.0, 5.5], &[0.1, -0.02, 0.05])?;
    let (curves, model) = (
        flat(0.03),
        HullWhite::new(k, Volatility::steps(&[3.0], &[0.012, 0.007])?),
    );
    let caplet = option::caplet(
        &model,
        &curves,
        &Caplet::cap(TermRate::new(5.0, 6.0)?, 6.0, 0.04)?,
    )?
    .present_value();
    assert_relative_eq!(
        option::swaption(&model, &curves, &Swaption::payer(swap(5.0, 1.0), 0.04)?)?.present_value(),
        caplet,
        max_relative = 1e-9
    );
    let [expiry, maturity] = [5.0, 6.0].map(|time: f64| (time, (-0.03 * time).exp()));
    let [put, call] = [OptionType::Put, OptionType::Call].map(|option| {
        hull_white::bond_option(&model, option, 1.0 / 1.04, expiry, maturity).unwrap()
    });
    assert_relative_eq!(1.04 * put, caplet, max_relative = 1e-12);
    assert_abs_diff_eq!(call - put, maturity.1 - expiry.1 / 1.04, epsilon = 1e-15);
    Ok(())
}

#[test]
fn options_with_no_variance_are_worth_their_intrinsic_value() -> Result<()> {
    let still = Cheyette::new(
        MeanReversion::zero(),
        LinearVolatility::new(Volatility::constant(0.0)?, 0.1, 0.0..=0.05)?,
    );
    let models: [(&dyn convexity::model::Model, f64); 3] = [
        (&hull_white(0.03, 0.0), 5.0),
        (&hull_white(0.03, 0.01), 0.0),
        (&still, 5.0),
    ];
    for (model, expiry) in models {
        let (rate, intrinsic) = (swap(expiry, 5.0), 0.03_f64.exp_m1() - 0.02);
        let payer = option::swaption(model, &flat(0.03), &Swaption::payer(rate.clone(), 0.02)?)?;
        let caplet = option::caplet(model, &flat(0.03), &Caplet::cap(rate, 6.0, 0.02)?)?;
        assert_abs_diff_eq!(
            [payer.expected_payoff(), caplet.expected_payoff()][..],
            [intrinsic; 2][..],
            epsilon = 1e-11
        );
    }
    Ok(())
}

#[test]
fn local_volatility_options_are_within_a_basis_point_of_simulation() -> Result<()> {
    let (curves, settings) = (flat(0.03), Settings::new(3).with_paths(1 << 16)?);
    let mut worst = 0.0_f64;
    for (k, slope, expiry, tenor) in [
        (0.03, 0.2, 1.0, 10),
        (0.03, 0.2, 10.0, 10),
        (0.0, -0.15, 5.0, 2),
        (0.1, 0.3, 10.0, 5),
        (-0.02, 0.1, 10.0, 20),
    ] {
        let level = Volatility::steps(&[0.5, 3.0], &[0.012, 0.01, 0.009])?;
        let model = Cheyette::new(
            MeanReversion::constant(k)?,
            LinearVolatility::new(level, slope, 0.0005..=0.05)?,
        );
        let rate = swap(expiry, tenor.into());
        let (forward, annuity) = (rate.forward(&curves)?, rate.annuity(&curves)?);
        let legs = |state| {
            let bond = |year: u8| {
                model
                    .bond_price(curves.discount(), state, expiry + f64::from(year))
                    .unwrap()
            };
            (1.0 - bond(tenor), (1..=tenor).map(bond).sum::<f64>())
        };
        for strike in [forward - 0.01, forward, forward + 0.01] {
            let vol = |price| {
                Ok::<_, convexity::Error>(
                    option::implied_normal_vol(OptionType::Call, forward, strike, expiry, price)?
                        .basis_points(),
                )
            };
            let simulate = |payoff: &(dyn Fn((f64, f64)) -> f64 + Sync)| {
                monte_carlo::expectation(
                    &model,
                    expiry,
                    Measure::Forward(expiry),
                    |state| payoff(legs(state)).max(0.0),
                    &settings,
                )
            };
            let payer = simulate(&|(floating, annuity)| floating - strike * annuity)?.value()
                * curves.discount().discount(expiry)?;
            let formula =
                option::swaption(&model, &curves, &Swaption::payer(rate.clone(), strike)?)?;
            worst = worst.max((vol(formula.expected_payoff())? - vol(payer / annuity)?).abs());
            let caplet =
                option::caplet(&model, &curves, &Caplet::cap(rate.clone(), expiry, strike)?)?;
            worst = worst.max(
                (vol(caplet.expected_payoff())?
                    - vol(simulate(&|(floating, annuity)| floating / annuity - strike)?.value())?)
                .abs(),
            );
        }
        println!("worst so far {worst:.3} bp");
    }
    assert!(worst < 0.05, "{worst} bp");
    Ok(())
}

#[test]
fn far_strikes_keep_their_implied_volatility() -> Result<()> {
    for (curves, k, expiry, tenor, offsets) in [
        (flat(0.03), 0.03, 0.25, 10.0, [-0.05, -0.025, -0.015, 0.02]),
        (dual(), 0.03, 1.0 / 12.0, 10.0, [-0.03, -0.004, 0.01, 0.04]),
        (flat(0.03), -0.02, 20.0, 30.0, [-0.05, 0.0, 0.05, 0.15]),
    ] {
        let (gaussian, rate) = (hull_white(k, 0.01), swap(expiry, tenor));
        let level = LinearVolatility::new(gaussian.volatility().clone(), 0.0, 0.0005..=0.05)?;
        let (local, forward) = (
            Cheyette::new(gaussian.mean_reversion().clone(), level),
            rate.forward(&curves)?,
        );
        for strike in offsets.map(|offset| forward + offset) {
            let swaption = if strike < forward {
                Swaption::receiver(rate.clone(), strike)?
            } else {
                Swaption::payer(rate.clone(), strike)?
            };
            let vol = |premium: Premium| {
                option::implied_normal_vol(
                    swaption.option_type(),
                    forward,
                    strike,
                    expiry,
                    premium.expected_payoff(),
                )
            };
            let (exact, grid) = (
                vol(option::swaption(&gaussian, &curves, &swaption)?)?,
                vol(option::swaption(&local, &curves, &swaption)?)?,
            );
            println!(
                "{expiry} {strike:.3}: {:.3} {:.3}",
                exact.basis_points(),
                grid.basis_points()
            );
            assert!(exact.basis_points() > 50.0);
            // The documented accuracy: 1% to three deviations, and 3% where the volatility is extrapolated.
            let extrapolated = (strike - forward).abs() > 3.0 * exact.value() * expiry.sqrt();
            assert_relative_eq!(
                grid.value(),
                exact.value(),
                max_relative = if extrapolated { 0.03 } else { 0.01 }
            );
        }
    }
    Ok(())
}

#[test]
fn a_cms_option_with_next_to_no_volatility_is_worth_its_intrinsic_value() -> Result<()> {
    let (curves, rate) = (flat(0.04), swap(1.0 / 365.0, 10.0));
    let forward = rate.forward(&curves)?;
    for sigma in [1e-7, 1e-9, 1e-11, 1e-13] {
        let deviation = sigma * rate.fixing().sqrt();
        for deviations in [-3.0, 0.0, 2.0, 1e4] {
            let floorlet = Caplet::floor(rate.clone(), 1.0, forward + deviations * deviation)?;
            let payoff =
                option::caplet(&hull_white(0.03, sigma), &curves, &floorlet)?.expected_payoff();
            let intrinsic = (floorlet.strike() - forward).max(0.0);
            assert!(
                (payoff - intrinsic).abs() < 0.5 * deviation,
                "{sigma} {deviations}: {payoff}"
            );
        }
    }
    Ok(())
}
