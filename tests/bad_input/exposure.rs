//! Simulation across currencies, and exposure.

use crate::harness::{Input, Plan, Values};
use crate::hybrid::{curves, eur_usd, model};
use crate::inputs::{self, DELAY, Kind, LENGTH, START, STRIKE, TIMES};
use convexity::exposure::{
    self, Credit, InterestRateSwap, KnownPayment, NettingSet, Position, PriceForward, Request,
};
use convexity::hybrid::{
    CrossCurrencyLeg, CrossCurrencySwap, InflationSwap, PriceFixing, PriceOption,
    simulation as simulated,
};
use convexity::{Result, monte_carlo::Settings, prelude::*};

/// Each call simulates.
const FEW: Plan = Plan {
    mixtures: 20,
    ..Plan::STANDARD
};

const DATE: Input = Input::new("date", 0.5, &["dates[0]", "date"]);
const HAZARD: Input = Input::new("hazard", 0.02, &["hazard rates[1]"]);
const BREAK: Input = Input::new("break", 0.3, &["breaks[0]"]);
const RECOVERY: Input = Input::new("recovery", 0.4, &["recovery"]);
const LEVEL: Input = Input::new("level", 0.9, &["quantile level"]);
const QUANTITY: Input = Input::new("quantity", 1e6, &["quantity"]);
const FIXED_RATE: Input = Input::new("fixed rate", 0.03, &["fixed rate"]);
const EXPIRY: Input = Input::new("expiry", 2.0, &["fixing"]);
/// A swap that starts or is fixed before the date has no closed form.
const SWAP_START: Input = Input::new("swap start", 1.0, &["start"]).conflicts(TIMES, &["date"]);
const LAG: Input = Input::new("lag", 0.01, &["fixing lag"]).conflicts(TIMES, &["date"]);

fn settings() -> Result<Settings> {
    Settings::new(1).with_paths(1)
}

fn request(v: &Values) -> Result<Request> {
    let credit =
        Credit::steps(&[v.of(&BREAK)], &[0.01, v.of(&HAZARD)])?.with_recovery(v.of(&RECOVERY))?;
    Request::new(&[v.of(&DATE)], credit)?.with_quantile_level(v.of(&LEVEL))
}

fn payer(v: &Values) -> Result<InterestRateSwap> {
    let schedule = inputs::swap(v.of(&SWAP_START), v.of(&LENGTH))?;
    InterestRateSwap::payer("USD", schedule, v.of(&FIXED_RATE))?.with_fixing_lag(v.of(&LAG))
}

fn fixing(v: &Values) -> Result<PriceFixing> {
    PriceFixing::at(&eur_usd(), v.of(&EXPIRY))
}

fn resetting(v: &Values) -> Result<CrossCurrencySwap> {
    let periods = Period::regular(v.of(&START), v.of(&LENGTH), Frequency::ANNUAL)?;
    CrossCurrencySwap::new(
        CrossCurrencyLeg::term("EUR", &periods)?,
        CrossCurrencyLeg::overnight("USD", &periods)?,
    )?
    .resetting("USD")
}

#[test]
fn closed_forms() {
    FEW.check("exposure::swap", |v| {
        exposure::swap(
            &model(v, &eur_usd())?,
            &curves(v)?,
            &payer(v)?,
            &request(v)?,
        )
    });
    FEW.check("exposure::forward", |v| {
        let forward = PriceForward::sell(fixing(v)?, v.of(&STRIKE))?;
        exposure::forward(&model(v, &eur_usd())?, &curves(v)?, &forward, &request(v)?)
    });
}

#[test]
fn netting_sets() {
    FEW.check("exposure::simulate", |v| {
        let receiver =
            InterestRateSwap::receiver("EUR", inputs::swap(0.0, 1.0)?, v.of(&FIXED_RATE))?;
        let set = NettingSet::new([
            Position::long(payer(v)?, v.of(&QUANTITY))?,
            Position::long(KnownPayment::new("EUR", v.of(&DELAY))?, 1.0)?,
            Position::long(receiver.on_overnight_rate()?, 1.0)?,
            Position::long(PriceForward::buy(fixing(v)?, v.of(&STRIKE))?, 1.0)?,
            Position::short(resetting(v)?, 1.0)?,
            Position::short(PriceOption::put(fixing(v)?, v.of(&STRIKE))?, 1.0)?,
        ])?;
        exposure::simulate(
            &model(v, &eur_usd())?,
            &curves(v)?,
            &set,
            &request(v)?,
            &settings()?,
        )
        .map(|profile| (profile.to_string(), profile))
    });
}

#[test]
fn simulated_rates() {
    FEW.check("rates in hybrid::simulation", |v| {
        let (model, curves, settings) =
            (model(v, &eur_usd())?, inputs::dual_curves(v)?, settings()?);
        let (quanto, dollars) = (model.rates_of("EUR")?.paid_in("USD")?, Curve::flat(0.04)?);
        let start = v.of(&START);
        let (long, short) = (
            inputs::swap(start, v.of(&LENGTH))?,
            inputs::swap(start, 1.0)?,
        );
        let spread = SpreadOption::cap(long, short, start + v.of(&DELAY), v.of(&STRIKE))?;
        let caplet = Kind::CompoundedCoupon.caplet(v, OptionType::Call)?;
        Ok((
            simulated::adjustment(&quanto, &curves, &Kind::TermFutures.product(v)?, &settings)?,
            simulated::caplet(&quanto, &curves, &dollars, &caplet, &settings)?,
            simulated::cms_spread(&quanto, &curves, &dollars, &spread, &settings)?,
            simulated::fra(
                &quanto,
                &curves,
                &TermRate::new(start, start + v.of(&LENGTH))?,
                &settings,
            )?,
        ))
    });
}

#[test]
fn simulated_prices() {
    FEW.check("prices in hybrid::simulation", |v| {
        let (model, curves, settings) = (model(v, &eur_usd())?, curves(v)?, settings()?);
        let (swap, strike) = (
            InflationSwap::zero_coupon(&eur_usd(), v.of(&LENGTH))?,
            v.of(&STRIKE),
        );
        Ok((
            simulated::price(&model, &curves, &fixing(v)?.as_futures(), &settings)?,
            simulated::price_option(
                &model,
                &curves,
                &PriceOption::call(fixing(v)?, strike)?,
                &settings,
            )?,
            simulated::inflation_swap(&model, &curves, &swap, &settings)?,
            simulated::inflation_cap_floor(
                &model,
                &curves,
                &swap,
                OptionType::Put,
                strike,
                &settings,
            )?,
            simulated::cross_currency_swap(&model, &curves, &resetting(v)?, &settings)?,
        ))
    });
}
