//! Simulated exposure against swaptions, Black's formula and today's values.

mod common;

use approx::assert_relative_eq;
use common::world::{curves, estimates, model, pair};
use common::*;
use convexity::exposure::{
    self, Contract, Credit, InterestRateSwap, KnownPayment, NettingSet, Position, PriceForward,
    Profile, Request,
};
use convexity::hybrid::{
    CrossCurrencyLeg, CrossCurrencySwap, Economy, Hybrid, HybridCurves, PriceFixing, PriceOption,
    PriceVolatility,
};
use convexity::{Error, Result, monte_carlo::Settings, prelude::*};
use std::ops::ControlFlow;

fn settings() -> Settings {
    Settings::new(5).with_paths(8192).unwrap()
}

fn request(dates: &[f64]) -> Result<Request> {
    Request::new(
        dates,
        Credit::steps(&[2.2], &[0.01, 0.05])?.with_recovery(0.4)?,
    )
}

fn alone(contract: impl Into<Contract>) -> Result<NettingSet> {
    NettingSet::new([Position::long(contract, 1.0)?])
}

fn simulate(set: &NettingSet, dates: &[f64]) -> Result<Profile> {
    exposure::simulate(&model()?, &curves()?, set, &request(dates)?, &settings())
}

#[track_caller]
fn same_profile(simulated: &Profile, exact: &Profile, error: f64) {
    for (simulated, exact) in simulated.dates.iter().zip(&exact.dates) {
        estimates(simulated.positive, exact.positive.value(), error);
        estimates(simulated.negative, exact.negative.value(), error);
        estimates(simulated.mean, exact.mean.value(), error);
    }
    estimates(simulated.cva, exact.cva.value(), 0.02 * exact.cva.value());
}

/// A swap that resets the notional of its euro leg, over these periods.
fn resetting(periods: &[Period]) -> Result<CrossCurrencySwap> {
    let euros = CrossCurrencyLeg::term("EUR", periods)?
        .with_fixing_lag(0.1)?
        .with_spread(0.004)?;
    CrossCurrencySwap::new(
        euros,
        CrossCurrencyLeg::overnight("USD", periods)?.with_fixing_lag(0.1)?,
    )?
    .resetting("EUR")
}

#[test]
fn one_swap_matches_its_swaptions() -> Result<()> {
    let (model, curves, dates) = (model()?, curves()?, [0.0, 0.5, 1.0, 2.0, 3.0, 4.0]);
    let schedule = swap(1.0, 3.0);
    for trade in [
        InterestRateSwap::payer("USD", schedule.clone(), 0.04)?,
        InterestRateSwap::receiver("EUR", schedule.clone(), 0.03)?.on_overnight_rate()?,
    ] {
        let exact = exposure::swap(&model, &curves, &trade, &request(&dates)?)?;
        same_profile(&simulate(&alone(trade.clone())?, &dates)?, &exact, 4e-4);

        let currency = trade.currency();
        let make = if trade.is_payer() {
            Swaption::payer
        } else {
            Swaption::receiver
        };
        let swaption = make(swap(2.0, 2.0), trade.fixed_rate())?;
        let premium = option::swaption(
            model.rate_model_of(currency)?,
            curves.curves(currency)?,
            &swaption,
        )?;
        let in_dollars = premium.present_value() * curves.price(&pair(currency, "USD"))?;
        assert_relative_eq!(
            exact.dates[3].positive.value(),
            in_dollars,
            max_relative = 1e-12
        );
    }
    Ok(())
}

#[test]
fn one_forward_matches_blacks_formula() -> Result<()> {
    let dates = [0.7, 1.5, 2.5, 3.2, 3.5];
    let quanto = PriceFixing::at(&pair("Nikkei", "JPY"), 3.0)?
        .over_fixing_at(1.0)?
        .paid_at(3.5)?
        .paid_in("EUR");
    for forward in [
        PriceForward::buy(PriceFixing::at(&pair("EUR", "USD"), 3.0)?, 1.15)?,
        PriceForward::sell(quanto, 1.0)?,
    ] {
        let exact = exposure::forward(&model()?, &curves()?, &forward, &request(&dates)?)?;
        same_profile(&simulate(&alone(forward)?, &dates)?, &exact, 3e-3);
    }
    Ok(())
}

#[test]
fn an_option_keeps_its_premium_until_it_is_paid() -> Result<()> {
    let put = PriceOption::put(
        PriceFixing::at(&pair("Nikkei", "JPY"), 2.0)?.paid_at(2.5)?,
        38_000.0,
    )?;
    let premium = hybrid::price_option(&model()?, &curves()?, &put)?.present_value() * 1.1 / 160.0;
    let profile = simulate(
        &NettingSet::new([Position::short(put, 2.0)?])?,
        &[0.0, 1.0, 2.2, 2.5],
    )?;
    for date in &profile.dates[..3] {
        estimates(date.negative, 2.0 * premium, 0.03 * premium);
    }
    assert_eq!(
        (profile.dates[3].negative.value(), profile.cva.value()),
        (0.0, 0.0)
    );
    Ok(())
}

#[test]
fn a_forward_is_two_known_payments() -> Result<()> {
    let dates: Vec<f64> = (1..=20).map(|i| 0.15 * f64::from(i)).collect();
    let forward = PriceForward::buy(PriceFixing::at(&pair("EUR", "USD"), 3.0)?, 1.15)?;
    let payments = NettingSet::new([
        Position::long(KnownPayment::new("EUR", 3.0)?, 1.0)?,
        Position::short(KnownPayment::new("USD", 3.0)?, 1.15)?,
    ])?;
    let exact = exposure::forward(&model()?, &curves()?, &forward, &request(&dates)?)?;
    same_profile(&simulate(&payments, &dates)?, &exact, 5e-4);
    Ok(())
}

#[test]
fn opposite_trades_net_to_zero() -> Result<()> {
    let fixing = PriceFixing::at(&pair("JPY", "USD"), 2.0)?;
    let basis_swap = resetting(&Period::regular(0.0, 2.0, Frequency::ANNUAL)?)?;
    let set = NettingSet::new([
        Position::long(InterestRateSwap::payer("EUR", swap(0.0, 2.0), 0.03)?, 1.0)?,
        Position::long(
            InterestRateSwap::receiver("EUR", swap(0.0, 2.0), 0.03)?,
            1.0,
        )?,
        Position::long(basis_swap.clone(), 1.0)?,
        Position::short(basis_swap, 1.0)?,
        Position::long(PriceOption::call(fixing.clone(), 0.007)?, 100.0)?,
        Position::short(PriceOption::put(fixing.clone(), 0.007)?, 100.0)?,
        Position::long(PriceForward::sell(fixing, 0.007)?, 100.0)?,
    ])?;
    for date in simulate(&set, &[0.3, 1.0, 1.7])?.dates {
        let figures = [date.positive, date.negative, date.quantile.unwrap()];
        assert!(
            figures.iter().all(|figure| figure.value() < 1e-12),
            "{date:?}"
        );
    }
    Ok(())
}

#[test]
fn inside_a_period_the_mean_is_the_value_of_the_later_flows() -> Result<()> {
    let (model, curves) = (model()?, curves()?);
    let periods = Period::regular(0.0, 4.0, Frequency::ANNUAL)?;
    let schedule = SwapRate::new(&periods, &periods)?;
    let later = SwapRate::new(&periods[2..], &periods[2..])?;
    let value = 1.1 * later.annuity(&dual())? * (later.forward(&dual())? - 0.01);
    let payer = InterestRateSwap::payer("EUR", schedule, 0.01)?;
    for trade in [
        payer.clone().with_fixing_lag(0.2)?,
        payer.on_overnight_rate()?,
    ] {
        for date in simulate(&alone(trade)?, &[2.4, 2.9])?.dates {
            estimates(date.mean, value, 0.01 * value);
        }
    }

    // The running period has lent its notionals: 1 dollar, and its worth in euros at the reset.
    let lent = PriceFixing::at(&pair("USD", "EUR"), 1.9)?.paid_at(2.0)?;
    let lent =
        1.1 * hybrid::price(&model, &curves, &lent)?.price() * dual().discount().discount(2.0)?;
    let later =
        hybrid::cross_currency_swap(&model, &curves, &resetting(&periods[2..])?)?.present_value;
    for date in simulate(&alone(resetting(&periods)?)?, &[2.4, 2.95])?.dates {
        estimates(date.mean, later + lent - (-0.04 * 2.0_f64).exp(), 5e-4);
    }
    Ok(())
}

#[test]
fn a_running_coupon_is_exposed_as_its_caplet() -> Result<()> {
    let (model, period) = (model()?, [Period::new(2.0, 3.0)?]);
    let payer = InterestRateSwap::payer("EUR", SwapRate::new(&period, &period)?, 0.03)?;
    let term = Caplet::cap(TermRate::new(2.0, 3.0)?.with_fixing(1.5)?, 3.0, 0.03)?;
    let overnight = Caplet::cap(OvernightRate::compounded(2.0, 3.0)?, 3.0, 0.03)?;
    for (trade, caplet, date) in [
        (payer.clone().with_fixing_lag(0.5)?, term, 2.6),
        (payer.on_overnight_rate()?, overnight, 2.999),
    ] {
        let value = 1.1
            * hybrid::caplet(&model.rates_of("EUR")?, &dual(), dual().discount(), &caplet)?
                .present_value();
        estimates(
            simulate(&alone(trade)?, &[date])?.dates[0].positive,
            value,
            0.01 * value,
        );
    }
    Ok(())
}

#[test]
fn the_quantile_is_undiscounted_and_risk_neutral_in_the_base_currency() -> Result<()> {
    // The model's domestic currency is not the base. Rates are certain, so a euro is lognormal in dollars.
    let model = Hybrid::new(
        [
            Economy::domestic("EUR", hull_white(0.0, 0.0)),
            Economy::equity(&pair("USD", "EUR"), PriceVolatility::constant(0.2)?),
        ],
        [],
    )?;
    let curves =
        HybridCurves::new("USD", flat(0.05)).with_economy(&pair("EUR", "USD"), 1.1, flat(0.0))?;
    let set = alone(PriceForward::buy(
        PriceFixing::at(&pair("EUR", "USD"), 5.0)?,
        0.0,
    )?)?;
    for (level, deviations) in [(0.5, 0.0), (0.95, 1.644_853_627), (0.999, 3.090_232_306)] {
        let request = request(&[0.0, 4.0])?.with_quantile_level(level)?;
        let profile = exposure::simulate(
            &model,
            &curves,
            &set,
            &request,
            &settings().with_paths(32_768)?,
        )?;
        let quantile = 1.1 * f64::exp(0.05 * 4.0 - 0.08 + 0.4 * deviations);
        estimates(profile.dates[0].quantile.unwrap(), 1.1, 0.0);
        estimates(
            profile.dates[1].quantile.unwrap(),
            quantile,
            0.04 * quantile,
        );
    }
    Ok(())
}

#[test]
fn the_cva_follows_the_hazard_curve() -> Result<()> {
    let euro = PriceForward::buy(PriceFixing::at(&pair("EUR", "USD"), 5.0)?, 0.0)?;
    let cva = exposure::forward(&model()?, &curves()?, &euro, &request(&[1.0, 3.0, 4.0])?)?.cva;
    let default = 1.0 - f64::exp(-0.01 * 2.2 - 0.05 * 1.8);
    assert_relative_eq!(
        cva.value(),
        0.6 * default * 1.1 * dual().discount().discount(5.0)?,
        max_relative = 1e-12
    );
    Ok(())
}

#[test]
fn threads_a_target_error_and_cancelling() -> Result<()> {
    let (model, curves, request) = (model()?, curves()?, request(&[0.4, 1.3])?);
    let set = alone(InterestRateSwap::payer("USD", swap(0.0, 2.0), 0.04)?)?;
    let run = |settings: Settings| exposure::simulate(&model, &curves, &set, &request, &settings);
    let on = |threads| {
        rayon::ThreadPoolBuilder::new()
            .num_threads(threads)
            .build()
            .unwrap()
            .install(|| run(settings()))
    };
    let first = on(1)?;
    assert_eq!(first, on(3)?);

    let target = 0.6 * first.dates[1].positive.standard_error().unwrap();
    let refined = run(settings().with_target_error(target)?)?.dates[1].positive;
    assert!(refined.standard_error() <= Some(target) && refined.paths() > Some(8192));
    assert!(matches!(
        run(settings().with_progress(|_| ControlFlow::Break(()))),
        Err(Error::Cancelled)
    ));
    Ok(())
}

#[test]
fn what_has_no_closed_form_or_no_exposure_is_refused() -> Result<()> {
    let closed = |currency, date| {
        let payer = InterestRateSwap::payer(currency, swap(0.0, 3.0), 0.03)?;
        exposure::swap(&model()?, &curves()?, &payer, &request(&[date])?)
    };
    refuses(closed("USD", 1.2), &["date = 1.2", "exposure::simulate"]);
    refuses(closed("EUR", 1.0), &["random basis"]);
    refuses(closed("GBP", 1.0), &["GBP"]);
    let futures = PriceFixing::at(&pair("EUR", "USD"), 1.0)?.as_futures();
    refuses(PriceForward::buy(futures.clone(), 1.0), &["futures"]);
    refuses(
        Position::long(PriceOption::call(futures, 1.0)?, 1.0),
        &["futures"],
    );
    assert_eq!(simulate(&NettingSet::new([])?, &[1.0])?.cva.value(), 0.0);
    Ok(())
}
