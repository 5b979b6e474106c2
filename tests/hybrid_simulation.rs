//! Each formula across currencies against exact joint simulation.

mod common;

use common::world::{agrees, curves, estimates, model, pair};
use common::*;
use convexity::hybrid::{
    CrossCurrencyLeg, CrossCurrencySwap, InflationSwap, PriceFixing, PriceOption,
    simulation as simulated,
};
use convexity::monte_carlo::{Sequence, Settings};
use convexity::{Error, Result, prelude::*};
use std::ops::ControlFlow;

/// With no control variates, whose means come from the model's covariances.
fn settings() -> Settings {
    Settings::new(3)
        .with_paths(8192)
        .unwrap()
        .with_control_variates(false)
}

#[track_caller]
fn same_rate(simulated: Adjustment, exact: Adjustment, error: f64) {
    approx::assert_abs_diff_eq!(simulated.forward(), exact.forward(), epsilon = 1e-13);
    agrees(
        simulated.convexity(),
        simulated.standard_error(),
        exact.convexity(),
        error,
    );
}

#[track_caller]
fn same_premium(simulated: Premium, exact: Premium) {
    assert_eq!(simulated.annuity(), exact.annuity());
    let payoff = exact.expected_payoff();
    agrees(
        simulated.expected_payoff(),
        simulated.standard_error(),
        payoff,
        0.01 * payoff,
    );
}

#[test]
fn quanto_rates() -> Result<()> {
    let (model, curves) = (model()?, curves()?);
    let late = |period: &Period| period.with_payment(period.end() + 0.5);
    let periods = Period::regular(5.0, 3.0, Frequency::ANNUAL)?;
    let lagged = SwapRate::new(
        &periods,
        &periods.iter().map(late).collect::<Result<Vec<_>>>()?,
    )?;
    for (own, paid) in [
        ("EUR", "USD"),
        ("JPY", "EUR"),
        ("USD", "JPY"),
        ("HICP", "EUR"),
    ] {
        let (quanto, curves) = (model.rates_of(own)?.paid_in(paid)?, curves.curves(own)?);
        for product in products(5.0)?
            .into_iter()
            .chain([Product::paid_at(lagged.clone(), 6.0)?])
        {
            let exact = hybrid::adjustment(&quanto, curves, &product)?;
            same_rate(
                simulated::adjustment(&quanto, curves, &product, &settings().with_paths(16_384)?)?,
                exact,
                0.7 * BP,
            );
        }
    }
    Ok(())
}

#[test]
fn fras_under_a_random_basis() -> Result<()> {
    let (model, rate) = (model()?, TermRate::new(8.0, 10.0)?.with_fixing(7.9)?);
    let (euros, settings) = (
        model.rates_of("EUR")?,
        Settings::new(1).with_target_error(0.2 * BP)?,
    );
    let exact = hybrid::fra(&euros, &dual(), &rate)?;
    assert!(exact.basis_points() < -3.0, "{exact}");
    same_rate(
        simulated::fra(&euros, &dual(), &rate, &settings)?,
        exact,
        0.21 * BP,
    );
    Ok(())
}

#[test]
fn options_on_rates() -> Result<()> {
    let (model, dollars) = (model()?, Curve::flat(0.04)?);
    let quanto = model.rates_of("EUR")?.paid_in("USD")?;
    for caplet in [
        Caplet::cap(TermRate::new(5.0, 5.5)?, 5.5, 0.035)?,
        Caplet::floor(OvernightRate::compounded(5.0, 6.0)?, 6.0, 0.03)?,
        Caplet::cap(swap(5.0, 5.0), 6.0, 0.03)?,
    ] {
        let exact = hybrid::caplet(&quanto, &dual(), &dollars, &caplet)?;
        same_premium(
            simulated::caplet(&quanto, &dual(), &dollars, &caplet, &settings())?,
            exact,
        );
    }
    let spread = SpreadOption::cap(swap(5.0, 10.0), swap(5.0, 2.0), 6.0, 0.0)?;
    let exact = hybrid::cms_spread(&quanto, &dual(), &dollars, &spread)?;
    same_premium(
        simulated::cms_spread(&quanto, &dual(), &dollars, &spread, &settings())?,
        exact,
    );
    Ok(())
}

#[test]
fn bonds_forwards_and_equities_reprice_the_market() -> Result<()> {
    let (model, curves) = (model()?, curves()?);
    for (asset, unit) in [
        ("EUR", "USD"),
        ("USD", "JPY"),
        ("HICP", "EUR"),
        ("Nikkei", "JPY"),
        ("Nikkei", "USD"),
    ] {
        let fixing = PriceFixing::at(&pair(asset, unit), 7.0)?;
        let forward = curves.forward(fixing.pair(), 7.0)?;
        let price = simulated::price(&model, &curves, &fixing, &settings())?;
        agrees(
            price.price(),
            price.convexity_estimate().standard_error(),
            forward,
            2e-3 * forward,
        );

        // The price of a unit in itself, at a strike of 0, is its bond.
        let bond = PriceOption::call(PriceFixing::at(&pair(asset, asset), 7.0)?, 0.0)?;
        let bond = simulated::price_option(&model, &curves, &bond, &settings())?;
        let error = bond.standard_error().map(|error| error * bond.annuity());
        agrees(
            bond.present_value(),
            error,
            curves.curves(asset)?.discount().discount(7.0)?,
            5e-3,
        );
    }
    Ok(())
}

#[test]
fn prices_and_their_options() -> Result<()> {
    let (model, curves) = (model()?, curves()?);
    for fixing in [
        PriceFixing::at(&pair("EUR", "USD"), 8.0)?.as_futures(),
        PriceFixing::at(&pair("USD", "JPY"), 5.0)?.paid_at(9.0)?,
        PriceFixing::at(&pair("Nikkei", "JPY"), 4.0)?.paid_in("USD"),
        PriceFixing::at(&pair("Nikkei", "EUR"), 6.0)?.over_fixing_at(3.0)?,
    ] {
        let exact = hybrid::price(&model, &curves, &fixing)?;
        for settings in [settings(), settings().with_control_variates(true)] {
            let price = simulated::price(&model, &curves, &fixing, &settings)?;
            estimates(
                price.convexity_estimate(),
                exact.convexity(),
                2e-3 * exact.forward(),
            );
        }
        let put = PriceOption::put(fixing, exact.forward())?;
        same_premium(
            simulated::price_option(&model, &curves, &put, &settings())?,
            hybrid::price_option(&model, &curves, &put)?,
        );
    }
    Ok(())
}

#[test]
fn inflation() -> Result<()> {
    let (model, curves, index) = (model()?, curves()?, pair("HICP", "EUR"));
    for swap in [
        InflationSwap::zero_coupon(&index, 8.0)?.with_delay(2.0)?,
        InflationSwap::year_on_year(&index, 6)?,
    ] {
        let exact = hybrid::inflation_swap(&model, &curves, &swap)?;
        same_rate(
            simulated::inflation_swap(&model, &curves, &swap, &settings())?,
            exact,
            0.4 * BP,
        );
        let floor = hybrid::inflation_cap_floor(&model, &curves, &swap, OptionType::Put, 0.02)?;
        let value = simulated::inflation_cap_floor(
            &model,
            &curves,
            &swap,
            OptionType::Put,
            0.02,
            &settings(),
        )?;
        estimates(value, floor, 0.015 * floor);
    }
    Ok(())
}

#[test]
fn cross_currency_swaps() -> Result<()> {
    let (model, curves) = (model()?, curves()?);
    let periods = Period::regular(4.0, 4.0, Frequency::ANNUAL)?;
    for leg in [
        CrossCurrencyLeg::term,
        CrossCurrencyLeg::overnight,
        |currency: &str, periods: &[Period]| CrossCurrencyLeg::fixed(currency, periods, 0.0),
    ] {
        let euros = leg("EUR", &periods)?
            .with_fixing_lag(0.1)?
            .with_spread(0.005)?;
        let constant = CrossCurrencySwap::new(
            euros,
            leg("USD", &periods)?
                .with_fixing_lag(0.1)?
                .with_notional(1.1)?,
        )?;
        for swap in [
            constant.clone().resetting("EUR")?,
            constant.clone().resetting("USD")?,
            constant,
        ] {
            let exact = hybrid::cross_currency_swap(&model, &curves, &swap)?;
            let value = simulated::cross_currency_swap(&model, &curves, &swap, &settings())?;
            agrees(
                value.present_value,
                value.standard_error,
                exact.present_value,
                5e-4,
            );
            same_rate(value.par_spread, exact.par_spread, 1.5 * BP);
        }
    }
    Ok(())
}

#[test]
fn a_fixing_today_needs_no_paths() -> Result<()> {
    let spot = PriceFixing::at(&pair("EUR", "USD"), 0.0)?.paid_at(1.0)?;
    let price = simulated::price(&model()?, &curves()?, &spot, &settings())?;
    assert_eq!(
        (price.price(), price.convexity_estimate().paths()),
        (1.1, Some(0))
    );
    Ok(())
}

#[test]
fn threads_change_no_bit_and_a_run_can_be_cancelled() -> Result<()> {
    let (model, curves) = (model()?, curves()?);
    let swap = InflationSwap::year_on_year(&pair("HICP", "EUR"), 6)?;
    let run = |settings: &Settings| simulated::inflation_swap(&model, &curves, &swap, settings);
    for sequence in [Sequence::Sobol, Sequence::PseudoRandom] {
        let on = |threads| {
            let pool = rayon::ThreadPoolBuilder::new()
                .num_threads(threads)
                .build()
                .unwrap();
            pool.install(|| run(&settings().with_sequence(sequence)))
        };
        assert_eq!(on(1)?, on(3)?);
    }
    assert!(matches!(
        run(&settings().with_progress(|_| ControlFlow::Break(()))),
        Err(Error::Cancelled)
    ));
    Ok(())
}

#[test]
fn a_price_that_rare_paths_carry_is_refused() -> Result<()> {
    let far = PriceFixing::at(&pair("Nikkei", "JPY"), 200.0)?;
    refuses(
        simulated::price(&model()?, &curves()?, &far, &settings()),
        &["too widely"],
    );
    Ok(())
}
