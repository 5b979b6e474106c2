//! The Libor market model's formulas and simulation, against each other and the short-rate models.

mod common;

use common::{BP, dual, flat, hull_white, products, refuses, swap};
use convexity::market::*;
use convexity::market_model::{frozen, rebonato, simulation};
use convexity::model::Margining;
use convexity::monte_carlo::{Numeraire, Sequence, Settings};
use convexity::{Error, Result, prelude::*};
use std::ops::ControlFlow;

const MEASURES: [Numeraire; 2] = [Numeraire::Spot, Numeraire::Terminal];

fn times(length: f64, count: u32) -> Vec<f64> {
    (1..=count).map(|i| length * f64::from(i)).collect()
}

fn humped(times: &[f64]) -> Result<MarketModel> {
    let volatility = Abcd {
        a: 0.02,
        b: 0.08,
        c: 0.6,
        d: 0.12,
    };
    let correlation = RateCorrelation::Exponential {
        limit: 0.4,
        beta: 0.1,
    };
    MarketModel::new(times, 0.02, volatility, correlation)?.with_factors(3)
}

/// Hull-White with a mean reversion of `k` and a volatility of 1%.
fn gaussian_limit(k: f64, length: f64, count: u32) -> Result<MarketModel> {
    let g = if k == 0.0 {
        length
    } else {
        -(-k * length).exp_m1() / k
    };
    let volatility = Abcd {
        a: 0.01 * g,
        b: 0.0,
        c: k,
        d: 0.0,
    };
    let model = MarketModel::new(
        &times(length, count),
        1.0 / length,
        volatility,
        RateCorrelation::PERFECT,
    )?;
    Ok(model.with_margining(Margining::Continuous))
}

fn settings() -> Settings {
    Settings::new(1).with_paths(16_384).unwrap()
}

/// Four standard errors, and the bias of the steps.
fn error(result: &Adjustment) -> f64 {
    4.0 * result.standard_error().unwrap() + result.error_estimate().unwrap()
}

#[track_caller]
fn assert_near(value: f64, expected: f64, tolerance: f64) {
    println!(
        "{:.4} against {:.4} ± {:.4} bp",
        value / BP,
        expected / BP,
        tolerance / BP
    );
    assert!(
        (value - expected).abs() <= tolerance,
        "{value} is not {expected} ± {tolerance}"
    );
}

#[test]
fn period_rates_are_exact_in_ho_lee() -> Result<()> {
    let model = gaussian_limit(0.0, 0.25, 61)?;
    for product in &products(5.0)?[..7] {
        let exact = gaussian::adjustment(&hull_white(0.0, 0.01), &dual(), product)?.convexity();
        assert_near(
            market_model::adjustment(&model, &dual(), product)?.convexity(),
            exact,
            1e-13,
        );
    }
    let rate = TermRate::new(5.0, 5.25)?;
    let curves = flat(0.03);
    let periodic = model.clone().with_margining(Margining::Periodic);
    for (adjustment, expected) in [
        (market_model::futures(&periodic, &curves, &rate)?, 13.23),
        (market_model::futures(&model, &curves, &rate)?, 13.86),
        (
            market_model::overnight_futures(
                &periodic,
                &curves,
                &OvernightRate::compounded(5.0, 5.25)?,
            )?,
            13.88,
        ),
    ] {
        assert_near(adjustment.convexity(), expected * BP, 0.005 * BP);
    }
    Ok(())
}

#[test]
fn the_hull_white_limit_simulates_the_gaussian_adjustments() -> Result<()> {
    for k in [0.0, 0.03] {
        let model = gaussian_limit(k, 0.25, 60)?;
        for numeraire in MEASURES {
            for product in products(5.0)? {
                let exact =
                    gaussian::adjustment(&hull_white(k, 0.01), &dual(), &product)?.convexity();
                let result = simulation::adjustment(
                    &model,
                    &dual(),
                    &product,
                    &settings().with_numeraire(numeraire),
                )?;
                // Within a period, the volatility falls linearly and bonds are interpolated.
                assert_near(result.convexity(), exact, error(&result) + 0.005 * BP);
            }
        }
    }
    Ok(())
}

#[test]
fn the_hull_white_limit_gives_the_grids_bermudan_and_callable() -> Result<()> {
    let model = gaussian_limit(0.03, 0.5, 22)?;
    let short_rate = hull_white(0.03, 0.01);
    let underlying = swap(1.0, 10.0);
    let exercises = Exercise::at_starts(underlying.fixed_periods(), 0.0)?;
    let bermudan = Bermudan::payer(&underlying, 0.035, &exercises)?;
    let grid =
        pde::bermudan(&short_rate, &dual(), &bermudan, &pde::Settings::default())?.present_value();

    let mut coupons = Vec::new();
    for period in Period::regular(1.0, 5.0, Frequency::ANNUAL)? {
        coupons.push(Coupon::floating(period, swap(period.start(), 5.0))?.with_floor(0.02)?);
        coupons.push(Coupon::fixed(period, 0.035)?.with_notional(-1.0)?);
    }
    let callable = Callable::new(coupons, &exercises[1..5], CallRight::Holder)?;
    let lattice = option::callable(&short_rate, &dual(), &callable)?.present_value();
    for numeraire in MEASURES {
        let settings = settings().with_numeraire(numeraire);
        let value = simulation::bermudan(&model, &dual(), &bermudan, &settings)?;
        assert_near(
            value.present_value(),
            grid,
            4.0 * value.standard_error().unwrap() + 0.001 * grid,
        );
        let value = simulation::callable(&model, &dual(), &callable, &settings)?;
        assert_near(
            value.present_value(),
            lattice,
            4.0 * value.standard_error().unwrap() + 0.001 * value.option_value(),
        );
    }
    Ok(())
}

#[test]
fn the_hull_white_limit_gives_its_options() -> Result<()> {
    let model = gaussian_limit(0.03, 0.5, 30)?;
    let short_rate = hull_white(0.03, 0.01);
    let caplet = Caplet::floor(TermRate::new(5.0, 5.5)?.with_accrual(0.51)?, 5.5, 0.02)?;
    let exact = option::caplet(&short_rate, &dual(), &caplet)?.present_value();
    assert_near(
        market_model::caplet(&model, &dual(), &caplet)?.present_value(),
        exact,
        1e-13,
    );
    let digital = Digital::above(TermRate::new(5.0, 5.5)?, 5.0, 0.04)?;
    let exact = option::digital(&short_rate, &dual(), &digital)?.present_value();
    assert_near(
        market_model::digital(&model, &dual(), &digital)?.present_value(),
        exact,
        1e-12,
    );
    let spread = SpreadOption::cap(swap(5.0, 10.0), swap(5.0, 2.0), 6.0, 0.001)?;
    let exact = option::cms_spread(&short_rate, &dual(), &spread)?.expected_payoff();
    let (low, high) = simulation::cms_spread(&model, &dual(), &spread, &settings())?
        .confidence_interval(0.9999)?;
    assert!(
        (low..high).contains(&exact),
        "{exact} is not from {low} to {high}"
    );
    Ok(())
}

#[test]
fn dates_between_the_models_are_interpolated() -> Result<()> {
    let model = gaussian_limit(0.03, 0.25, 62)?;
    let lagged = Period::regular(5.1, 10.0, Frequency::ANNUAL)?
        .into_iter()
        .map(|period| period.with_payment(period.end() + 0.02));
    let lagged = lagged.collect::<Result<Vec<_>>>()?;
    let mut products = products(5.1)?;
    products.push(Product::paid_at(
        SwapRate::new(&lagged, &lagged)?.with_fixing(5.09)?,
        5.6,
    )?);
    for product in products {
        let exact = gaussian::adjustment(&hull_white(0.03, 0.01), &dual(), &product)?.convexity();
        let tolerance = 0.01 * exact.abs() + 0.01 * BP;
        assert_near(
            market_model::adjustment(&model, &dual(), &product)?.convexity(),
            exact,
            tolerance,
        );
        assert_near(
            simulation::adjustment(&model, &dual(), &product, &settings())?.convexity(),
            exact,
            tolerance,
        );
    }
    Ok(())
}

#[test]
fn the_two_measures_agree_with_each_other_and_the_formulas() -> Result<()> {
    let model = humped(&times(0.25, 60))?;
    for product in products(5.0)? {
        let [spot, terminal] = MEASURES.map(|numeraire| {
            simulation::adjustment(
                &model,
                &dual(),
                &product,
                &settings().with_numeraire(numeraire),
            )
            .unwrap()
        });
        assert_near(
            spot.convexity(),
            terminal.convexity(),
            error(&spot) + error(&terminal),
        );
        let refined = market_model::adjustment(&model, &dual(), &product)?.convexity();
        println!("frozen: {}", frozen::adjustment(&model, &dual(), &product)?);
        assert_near(
            refined,
            spot.convexity(),
            error(&spot) + 0.03 * refined.abs(),
        );
    }
    Ok(())
}

#[test]
fn simulated_bonds_reprice_the_curve() -> Result<()> {
    let model = humped(&times(0.5, 30))?.with_factors(5)?;
    for numeraire in MEASURES {
        for sequence in [Sequence::Sobol, Sequence::PseudoRandom] {
            let settings = settings()
                .with_numeraire(numeraire)
                .with_sequence(sequence)
                .with_control_variates(false);
            for maturity in [3.0, 7.3, 14.0] {
                // A digital that always pays is a bond.
                let bond =
                    Digital::above(TermRate::new(maturity, maturity + 0.5)?, maturity, -1.0)?;
                let premium = simulation::digital(&model, &dual(), &bond, &settings)?;
                let error = premium.standard_error().unwrap();
                assert!(error > 0.0 && error < 0.003);
                assert_near(premium.expected_payoff(), 1.0, 4.0 * error);
            }
        }
    }
    Ok(())
}

#[test]
fn options_by_formula_match_simulation() -> Result<()> {
    let model = humped(&times(0.5, 30))?;
    let settings = settings().with_steps_per_period(2)?;
    // Freezing the weights misses some of the skew, which shows far out of the money.
    for (strike, share) in [(0.02, 0.008), (0.035, 0.008), (0.05, 0.02)] {
        for caplet in [
            Caplet::cap(TermRate::new(4.0, 4.5)?, 4.5, strike)?,
            Caplet::floor(OvernightRate::compounded(1.0, 1.5)?, 1.5, strike)?,
        ] {
            let exact = market_model::caplet(&model, &dual(), &caplet)?.expected_payoff();
            let (low, high) = simulation::caplet(&model, &dual(), &caplet, &settings)?
                .confidence_interval(0.9999)?;
            assert!(
                (low..high).contains(&exact),
                "{exact} is not from {low} to {high}"
            );
        }
        let payer = Swaption::payer(swap(5.0, 10.0), strike)?;
        let value = simulation::swaption(&model, &dual(), &payer, &settings)?.present_value();
        assert_near(
            market_model::swaption(&model, &dual(), &payer)?.present_value(),
            value,
            share * value,
        );
        assert_near(
            rebonato::swaption(&model, &dual(), &payer)?.present_value(),
            value,
            0.04 * value,
        );
    }
    Ok(())
}

/// Andersen (2000), Table 1, as recomputed in INRIA's Premia manual: payers at 6% on semi-annual rates
/// of 6%, in one factor.
#[test]
fn andersens_bermudans() -> Result<()> {
    let curves = flat(2.0 * 0.03_f64.ln_1p());
    for (start, end, volatility, european, published, interval) in [
        (1.0, 4, 0.2, 122.0, 157.1, 1.7),
        (2.0, 5, 0.2, 162.4, 188.4, 2.3),
        (5.0, 10, 0.15, 253.6, 283.6, 3.3),
    ] {
        let model = MarketModel::new(
            &times(0.5, 2 * end),
            0.0,
            Abcd::flat(volatility),
            RateCorrelation::PERFECT,
        )?;
        let swap = SwapRate::regular(
            start,
            f64::from(end) - start,
            Frequency::SEMI_ANNUAL,
            Frequency::SEMI_ANNUAL,
        )?;
        let first = market_model::swaption(&model, &curves, &Swaption::payer(swap.clone(), 0.06)?)?;
        assert_near(first.present_value(), european * BP, 0.05 * BP);
        let bermudan = Bermudan::payer(
            &swap,
            0.06,
            &Exercise::at_starts(swap.fixed_periods(), 0.0)?,
        )?;
        let value = simulation::bermudan(&model, &curves, &bermudan, &settings())?;
        assert_near(value.present_value(), published * BP, interval * BP);
    }
    Ok(())
}

#[test]
fn legs_in_real_dates_are_valued_on_their_schedules_model() -> Result<()> {
    let as_of = AsOf::new(date(2024, 6, 3))?;
    let quarterly = Schedule::new(Tenor::months(3), DayCount::Actual360, Calendar::sofr())?;
    let times = quarterly.times(&as_of, date(2024, 6, 5), date(2039, 6, 5))?;
    assert_eq!(times.len(), 61);
    // With so large a shift the model is nearly Ho-Lee.
    let model = MarketModel::new(
        &times,
        3.8,
        Abcd::flat(0.01 / 3.8),
        RateCorrelation::PERFECT,
    )?;
    let index = SwapIndex::new(SwapConvention::sofr(), Tenor::years(10))?;
    let [start, end] = [date(2025, 6, 5), date(2029, 6, 5)];
    let sofr = OvernightTerms::compounded(OvernightIndex::sofr());
    let set = Curve::flat(0.03)?.into();
    for leg in [
        Leg::cms(&index, Timing::InAdvance, &quarterly, start, end)?,
        Leg::overnight(&sofr, &quarterly, start, end)?,
    ] {
        let leg = leg.with_floor(0.03)?.resolve(&as_of)?;
        let plain = leg.present_value(&set, &NoConvexity)?;
        let expected = leg.present_value(&set, &hull_white(0.0, 0.01))? - plain;
        assert_near(
            leg.present_value(&set, &model)? - plain,
            expected,
            0.01 * expected,
        );
    }
    Ok(())
}

#[test]
fn risk_to_the_parameters_adds_up() -> Result<()> {
    let model = humped(&times(1.0, 8))?;
    let rate = TermRate::new(5.0, 6.0)?;
    let value =
        |model: &MarketModel| Ok(market_model::in_arrears(model, &dual(), &rate)?.convexity());
    let risk = risk::to_parameters(&model, value)?;
    let at = |label| risk.get(label).unwrap();
    // Multiplying a, b and d is the same as multiplying the rate's scale.
    assert!(at("scale at 5y") > 0.0);
    approx::assert_relative_eq!(
        0.02 * at("a") + 0.08 * at("b") + 0.12 * at("d"),
        at("scale at 5y"),
        max_relative = 1e-3
    );
    assert!(at("scale at 4y").abs() < 1e-15 && at("beta").abs() < 1e-15);
    Ok(())
}

#[test]
fn threads_change_no_bit() -> Result<()> {
    let model = humped(&times(1.0, 8))?;
    let [one, three] = [1, 3].map(|threads| {
        let pool = rayon::ThreadPoolBuilder::new()
            .num_threads(threads)
            .build()
            .unwrap();
        pool.install(|| simulation::cms(&model, &dual(), &swap(3.0, 5.0), 4.0, &settings()))
    });
    assert_eq!(one?, three?);
    Ok(())
}

#[test]
fn what_cannot_be_priced_is_refused() -> Result<()> {
    let model = humped(&times(1.0, 8))?;
    let late = swap(5.0, 5.0);
    refuses(
        market_model::cms(&model, &dual(), &late, 6.0),
        &["last date of the product = 10", "last time (8)"],
    );
    let bermudan = Bermudan::payer(
        &late,
        0.03,
        &Exercise::at_starts(late.fixed_periods(), 0.0)?,
    )?;
    refuses(
        model.bermudan(&dual(), &bermudan),
        &["last date of the product = 10"],
    );
    refuses(
        market_model::cms(&model, &flat(-0.03), &swap(1.0, 2.0), 2.0),
        &["shift = 0.02", "forward rate"],
    );
    refuses(
        model.cash_swaption(&dual(), &Swaption::payer(swap(1.0, 2.0), 0.03)?),
        &["MarketModel", "cash"],
    );

    let wild = MarketModel::new(
        &times(1.0, 31),
        0.0,
        Abcd::flat(0.5),
        RateCorrelation::PERFECT,
    )?;
    refuses(
        simulation::futures(&wild, &dual(), &TermRate::new(30.0, 31.0)?, &settings()),
        &["explode"],
    );
    let cancelling = settings().with_progress(|_| ControlFlow::Break(()));
    assert_eq!(
        simulation::cms(&model, &dual(), &swap(1.0, 2.0), 2.0, &cancelling),
        Err(Error::Cancelled)
    );
    Ok(())
}
