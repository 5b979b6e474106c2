//! Legs with every term, and the other contracts of a trade.

use crate::harness::{Input, MISSING_FIXING, Plan, Values};
use crate::inputs::{CURVE_RATE, SIGMA};
use convexity::{Result, book::Trade, market::*, prelude::*};

const PLAN: Plan = Plan {
    mixtures: 100,
    ..Plan::STANDARD
};

const TODAY: Date = date(2024, 6, 3);
const START: Date = date(2024, 6, 20);
const END: Date = date(2025, 3, 20);

const NOTIONAL: Input = Input::new("notional", 1e6, &["notional"]);
const FIXED_RATE: Input = Input::new("fixed rate", 0.03, &["fixed rate"]);
const SPREAD: Input =
    Input::new("spread", 0.001, &["spread"]).conflicts(-1.0..=1.0, &["floor", "cap"]);
const GEARING: Input =
    Input::new("gearing", 1.5, &["gearing"]).conflicts(-1.0..=1.0, &["floor", "cap"]);
const FLOOR: Input = Input::new("floor", 0.01, &["floor"]).conflicts(-1.0..=1.0, &["cap"]);
const CAP: Input = Input::new("cap", 0.05, &["cap"]);
const FIXING_FLOOR: Input =
    Input::new("fixing floor", 0.01, &["fixing floor"]).conflicts(-1.0..=1.0, &["fixing cap"]);
const FIXING_CAP: Input = Input::new("fixing cap", 0.05, &["fixing cap"]);
const FIRST_FIXING: Input = Input::new("first fixing", 0.03, &["first fixing"]);
const STRIKE: Input = Input::new("strike", 0.03, &["strike"]);
const EXPIRY_RATE: Input = Input::new("expiry rate", 0.04, &["expiry rate"]);
const FIXING_LAG: Input = Input::new("fixing lag", 3.0, &[])
    .spoiled_by(&[0.0, 255.0])
    .conflicts(0.0..=255.0, &[MISSING_FIXING]);
/// From the first valuation date. Contracts that have started lack their fixings.
const DAYS_LATER: Input = Input::new("days later", 0.0, &[MISSING_FIXING])
    .spoiled_by(&[15.0, 16.0, 17.0, 18.0, 19.0, 290.0, 9000.0]);

fn as_of(v: &Values) -> Result<AsOf> {
    AsOf::new(Tenor::days(v.of(&DAYS_LATER) as u16).after(TODAY)?)
}

fn market(v: &Values) -> Result<(CurveSet, HullWhite)> {
    let volatility = Volatility::constant(v.of(&SIGMA))?;
    let model = HullWhite::new(MeanReversion::constant(0.03)?, volatility);
    Ok((Curve::flat(v.of(&CURVE_RATE))?.into(), model))
}

fn every(months: u16) -> Result<Schedule> {
    Schedule::new(
        Tenor::months(months),
        DayCount::Thirty360,
        Calendar::target(),
    )
}

fn euribor(months: u16) -> Result<TermIndex> {
    TermIndex::euribor(Tenor::months(months))
}

fn figures(v: &Values, leg: &Leg) -> Result<impl std::fmt::Debug + use<>> {
    let as_of = as_of(v)?;
    let (set, model) = market(v)?;
    let resolved = leg.resolve(&as_of)?;
    Ok((
        resolved.value_and_estimate(&set, &model)?,
        resolved.curve_horizons(),
        leg.clean_value(&as_of, &set, &model)?,
        leg.notionals()?,
    ))
}

fn value(v: &Values, trade: Trade) -> Result<impl std::fmt::Debug + use<>> {
    let (set, model) = market(v)?;
    let trade = trade.resolve(&as_of(v)?)?;
    Ok((trade.estimate(&set, &model)?, trade.curve_horizons()))
}

#[test]
fn fixed_legs() {
    PLAN.check("Leg::with_fixed_rates", |v| {
        let leg = Leg::fixed(0.0, &every(3)?, START, END)?;
        let stepped = leg.with_fixed_rates(Steps::linear(0.01, v.of(&FIXED_RATE)))?;
        figures(
            v,
            &stepped.with_notionals(Steps::amortising(v.of(&NOTIONAL)))?,
        )
    });
    PLAN.check("Leg::into_zero_coupon", |v| {
        let leg = Leg::fixed(v.of(&FIXED_RATE), &every(3)?, START, END)?;
        figures(v, &leg.into_zero_coupon()?)
    });
}

#[test]
fn term_legs() {
    PLAN.check("Leg::with_resets", |v| {
        let leg = Leg::term(&euribor(3)?, Timing::InAdvance, &every(6)?, START, END)?
            .with_resets(&every(3)?)?
            .with_first_fixing(v.of(&FIRST_FIXING))?
            .with_fixing_lag(v.of(&FIXING_LAG) as u8)?
            .with_interpolated_last_stub(&euribor(1)?, &euribor(6)?)?
            .with_gearings(Steps::by_period([1.0, v.of(&GEARING)]))?
            .with_spreads(Steps::by_date(0.0, [(date(2024, 9, 20), v.of(&SPREAD))]))?
            .with_floors(Steps::linear(0.0, v.of(&FLOOR)))?
            .with_caps(v.of(&CAP).into())?;
        figures(v, &leg)
    });
}

#[test]
fn daily_floors_and_spreads() {
    PLAN.check("Leg::with_fixing_floor", |v| {
        let leg = SwapConvention::estr()
            .floating_leg(START, END)?
            .with_spread(v.of(&SPREAD))?
            .with_spread_compounding(SpreadCompounding::Flat)?
            .with_fixing_floor(v.of(&FIXING_FLOOR))?
            .with_fixing_cap(v.of(&FIXING_CAP))?;
        figures(v, &leg)
    });
}

#[test]
fn fras_and_caps() {
    PLAN.check("Trade::with_fra", |v| {
        let fra = Fra::new(&euribor(9)?, START, END, v.of(&FIXED_RATE))?;
        let leg = SwapConvention::euribor_3m().floating_leg(START, END)?;
        let trade = Trade::new("both")
            .with_fra(fra.with_notional(v.of(&NOTIONAL))?)
            .with_cap_floor(CapFloorLeg::cap(leg, v.of(&CAP))?);
        value(v, trade)
    });
}

#[test]
fn swaptions() {
    for settlement in [Settlement::Physical, Settlement::CashParYield] {
        PLAN.check("Trade::with_swaption", |v| {
            let index = SwapIndex::euribor(Tenor::years(5))?;
            let swaption = EuropeanSwaption::receiver(&index, START, v.of(&STRIKE))?
                .with_notional(v.of(&NOTIONAL))?
                .with_expiry_rate(v.of(&EXPIRY_RATE))?
                .with_settlement(settlement);
            value(v, Trade::new("one").with_swaption(swaption))
        });
    }
}

#[test]
fn contracts_valued_alone() {
    PLAN.check("EuropeanSwaption::present_value", |v| {
        let (set, model) = market(v)?;
        let index = SwapIndex::euribor(Tenor::years(1))?;
        EuropeanSwaption::payer(&index, date(2024, 6, 18), v.of(&STRIKE))?
            .with_swap_dates(START, END)?
            .with_exercise(true)
            .present_value(&as_of(v)?, &set, &model)
    });
    PLAN.check("Fra::present_value", |v| {
        Fra::new(&euribor(9)?, START, END, v.of(&FIXED_RATE))?
            .present_value(&as_of(v)?, &market(v)?.0)
    });
    PLAN.check("CapFloorLeg::value", |v| {
        let (as_of, (set, model)) = (as_of(v)?, market(v)?);
        let leg = Leg::term(&euribor(6)?, Timing::InAdvance, &every(6)?, START, END)?
            .with_interpolated_first_stub(&euribor(1)?, &euribor(6)?)?;
        let resolved = leg.resolve(&as_of)?;
        let horizons = resolved.curve_horizons();
        Ok((
            horizons.index("EURIBOR-6M"),
            resolved.estimate(&set, &model)?,
            leg.accrued_interest(&as_of, &set, &model)?,
            CapFloorLeg::floor(leg, v.of(&FLOOR))?.value(&as_of, &set, &model)?,
        ))
    });
}
