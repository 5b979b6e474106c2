//! The saved forms of legs, contracts and trades. `tests/data/saved_trades.json` pins them.

mod common;

use convexity::book::{self, Trade};
use convexity::{Result, market::*, prelude::*};
use serde::{Deserialize, Serialize, de::DeserializeOwned};
use serde_json::{Value, json};
use std::fmt::Debug;

const START: Date = date(2024, 9, 10);
const END: Date = date(2026, 3, 10);

fn pinned() -> Value {
    serde_json::from_str(include_str!("data/saved_trades.json")).unwrap()
}

fn every(months: u16) -> Result<Schedule> {
    Schedule::new(
        Tenor::months(months),
        DayCount::Actual360,
        Calendar::target(),
    )
}

fn euribor(months: u16) -> Result<TermIndex> {
    TermIndex::euribor(Tenor::months(months))
}

fn swap_rate(years: u16) -> Result<SwapIndex> {
    SwapIndex::euribor(Tenor::years(years))
}

fn cms() -> Result<Leg> {
    Leg::cms(&swap_rate(10)?, Timing::InArrears, &every(6)?, START, END)
}

/// Between them they have every kind of rate and every term.
fn legs() -> Result<Vec<(&'static str, Leg)>> {
    let fixed = Leg::fixed(0.03, &every(6)?, START, END)?;
    let stepped = fixed
        .clone()
        .with_fixed_rates(Steps::by_period([0.01, 0.02, 0.04]))?;
    let term = Leg::term(&euribor(3)?, Timing::InAdvance, &every(6)?, START, END)?
        .with_resets(&every(3)?)?
        .with_first_fixing(0.035)?
        .with_fixing_lag(1)?
        .with_interpolated_first_stub(&euribor(1)?, &euribor(6)?)?
        .with_interpolated_last_stub(&euribor(2)?, &euribor(6)?)?;
    let overnight = SwapConvention::estr()
        .floating_leg(START, END)?
        .with_spread(0.01)?
        .with_spread_compounding(SpreadCompounding::Flat)?
        .with_fixing_floor(0.0)?
        .with_fixing_cap(0.05)?;
    let spread = SwapSpreadIndex::new(swap_rate(10)?, swap_rate(2)?)?;
    let steepener = Leg::cms_spread(&spread, Timing::InAdvance, &every(6)?, START, END)?
        .with_gearing(4.0)?
        .with_caps(Steps::by_period([0.05, 0.06, 0.07]))?;
    let amortising = cms()?
        .with_notionals(Steps::amortising(3e6))?
        .with_floor(0.0)?;
    Ok(vec![
        ("zero-coupon leg", fixed.into_zero_coupon()?),
        ("stepped fixed leg", stepped),
        ("term leg", term),
        ("overnight leg", overnight),
        ("CMS leg", amortising),
        ("CMS spread leg", steepener),
    ])
}

fn fra() -> Result<Fra> {
    Fra::new(&euribor(6)?, START, date(2025, 3, 10), 0.03)?.with_notional(-1e6)
}

fn swaption() -> Result<EuropeanSwaption> {
    Ok(EuropeanSwaption::receiver(&swap_rate(2)?, START, 0.03)?
        .with_swap_dates(date(2025, 3, 10), END)?
        .with_notional(-1e6)?
        .with_settlement(Settlement::CashParYield)
        .with_expiry_rate(0.02)?
        .with_exercise(true))
}

fn floor() -> Result<CapFloorLeg> {
    CapFloorLeg::floor(SwapConvention::euribor_6m().floating_leg(START, END)?, 0.02)
}

fn trade() -> Result<Trade> {
    Trade::new("everything")
        .with_swaption(swaption()?)
        .with_leg(Leg::fixed(0.03, &every(6)?, START, END)?)
        .with_fra(fra()?)
        .with_cap_floor(floor()?)
        .with_futures(
            Futures::from_code("IH25", START)?,
            FuturesPrice::new(96.5)?,
            -2500.0,
        )
}

fn through_postcard<T: Serialize + DeserializeOwned>(value: &T) -> T {
    postcard::from_bytes(&postcard::to_stdvec(value).unwrap()).unwrap()
}

/// Checks a value against its pins: its JSON, and the bytes of a binary format.
#[track_caller]
fn check<T: Serialize + DeserializeOwned + PartialEq + Debug>(key: &str, value: &T) {
    let bytes = postcard::to_stdvec(value).unwrap();
    let hex: String = bytes.iter().map(|byte| format!("{byte:02x}")).collect();
    let saved = json!({ "json": value, "postcard": hex });
    assert_eq!(saved, pinned()[key], "{key}");
    assert_eq!(&T::deserialize(&saved["json"]).unwrap(), value);
    assert_eq!(&through_postcard(value), value);
}

#[test]
fn every_form_is_pinned_and_loads_as_it_was() -> Result<()> {
    for (key, leg) in legs()? {
        check(key, &leg);
    }
    let funding = SwapConvention::euribor_3m().floating_leg(START, END)?;
    check(
        "CMS swap quote",
        &CmsSwapQuote::new(cms()?, funding, 0.002)?,
    );
    check("FRA", &fra()?);
    check("swaption", &swaption()?);
    check("floor", &floor()?);
    check("trade", &trade()?);
    Ok(())
}

/// One leg for each index of a range, and for each way to observe it.
fn range_legs() -> Result<[Leg; 3]> {
    let fixed = Leg::fixed(0.05, &every(6)?, START, END)?;
    let spread = SwapSpreadIndex::new(swap_rate(10)?, swap_rate(2)?)?;
    let stepped = Steps::by_period([0.04, 0.045, 0.05]);
    Ok([
        fixed.clone().with_range(
            &AccrualRange::term(&euribor(6)?)
                .with_lower(0.0)
                .with_upper(stepped),
        )?,
        fixed.with_range(
            &AccrualRange::cms_spread(&spread)
                .with_lower(0.0)
                .with_cutoff(5),
        )?,
        cms()?.with_range(
            &AccrualRange::cms(&swap_rate(2)?)
                .with_upper(0.04)
                .observed_once(Timing::InArrears),
        )?,
    ])
}

#[test]
fn rights_in_dates_are_pinned() -> Result<()> {
    let second = date(2025, 3, 10);
    let calls = ExerciseSchedule::on_dates(&[START, second], Calendar::target())?
        .with_notice(5)
        .with_fees(&[0.0, 100.0])?;
    let strikes = Steps::by_period([0.03, 0.035]);
    let swaption =
        BermudanSwaption::receiver(&SwapConvention::euribor_6m(), START, END, strikes, &calls)?
            .with_notionals(Steps::amortising(-1e6))?
            .with_spread(0.001)?
            .with_exercise(second)?;
    let swap = CallableSwap::new(range_legs()?, &calls, CallRight::Counterparty)?
        .with_cancellation(second)?;
    check(
        "trade with rights",
        &Trade::new("rights")
            .with_bermudan(swaption)
            .with_callable(swap),
    );
    let pointer = "/named/positions/1/callable/cancellable/cancelled";
    refuses::<Trade>(
        "trade with rights",
        pointer,
        json!("2025-01-02"),
        "one of the exercise dates",
    );
    Ok(())
}

#[test]
fn rights_in_years_are_pinned() -> Result<()> {
    let period = Period::new(1.0, 2.0)?;
    let [long, short] = [2.0, 1.0].map(|tenor| common::swap(1.0, tenor));
    let range = RangeAccrual::new([TermRate::new(1.5, 2.0)?], 2.0, ..=0.05)?;
    let coupons = vec![
        Coupon::fixed(period, 0.04)?.with_range(range)?,
        Coupon::floating(period, short.clone())?
            .with_notional(-2.0)?
            .with_spread(0.001)?,
        Coupon::cms_spread(period, long, short)?
            .with_spread_gearings(1.0, 0.5)?
            .with_gearing(4.0)?
            .with_floor(0.0)?
            .with_cap(0.08)?,
    ];
    let exercises = [Exercise::new(0.9, 1.0)?.with_fee(0.01)?];
    check(
        "Bermudan",
        &Bermudan::new(coupons[..1].to_vec(), &exercises)?,
    );
    check(
        "callable",
        &Callable::new(coupons, &exercises, CallRight::Holder)?,
    );
    refuses::<Bermudan>("Bermudan", "/physical/exercises", json!([]), "exercises");
    refuses::<Callable>(
        "callable",
        "/cancellable/coupons/2/geared/cap",
        json!(-0.01),
        "below the floor",
    );
    Ok(())
}

/// Results are pinned as literals, since their last digits may differ between platforms.
#[test]
fn results_of_exercise_are_pinned() -> Result<()> {
    fn load<T: Serialize + DeserializeOwned + PartialEq + Debug>(key: &str) -> T {
        let value = T::deserialize(&pinned()[key]["json"]).unwrap();
        check(key, &value);
        value
    }
    let report: ExerciseReport = load("exercise report");
    assert_eq!(report.right.unwrap().best_european().european, 0.25);
    let fit: calibration::CoterminalFit<HullWhite> = load("co-terminal fit");
    assert_eq!(fit.worst(), 0.5);
    let pricer: OnCube = load("cube with exercise");
    assert_eq!(
        pricer.exercise_reversion(),
        Some(&MeanReversion::constant(0.05)?)
    );
    refuses::<ExerciseReport>(
        "exercise report",
        "/right/by_date/dates",
        json!([]),
        "exercise dates",
    );
    Ok(())
}

#[test]
fn a_book_that_is_saved_split_and_loaded_has_the_same_values() -> Result<()> {
    let of_one_leg = |(name, leg)| Trade::new(name).with_leg(leg);
    let mut trades: Vec<Trade> = legs()?.into_iter().map(of_one_leg).collect();
    trades.push(trade()?);
    let as_of = AsOf::new(date(2024, 6, 3))?;
    let set = common::dual().into();
    let model = common::hull_white(0.03, 0.01);
    let values = |trades: &[Trade]| -> Result<Vec<f64>> {
        book::value(trades, &as_of, &set, &model)
            .into_iter()
            .collect()
    };
    let (first, second) = trades.split_at(3);
    let first: Vec<Trade> = serde_json::from_str(&serde_json::to_string(first).unwrap()).unwrap();
    let second = through_postcard(&second.to_vec());
    assert_eq!(
        [values(&first)?, values(&second)?].concat(),
        values(&trades)?
    );
    Ok(())
}

/// Asserts that a pinned value is refused, with these `words`, once one part of it is replaced.
#[track_caller]
fn refuses<T: DeserializeOwned + Debug>(key: &str, pointer: &str, part: Value, words: &str) {
    let mut value = pinned()[key]["json"].take();
    *value.pointer_mut(pointer).unwrap() = part;
    let message = T::deserialize(value).unwrap_err().to_string();
    assert!(message.contains(words), "`{message}` lacks `{words}`");
}

#[test]
fn loading_validates() {
    let notionals = json!([{ "notional": { "by_period": [1.0] } }]);
    refuses::<Leg>("CMS leg", "/terms", notionals, "number of notionals");
    refuses::<Leg>("CMS leg", "/terms", json!(["zero_coupon"]), "a CMS leg");
    refuses::<Leg>("CMS leg", "/end", json!("2020-01-01"), "after the start");
    refuses::<Leg>(
        "term leg",
        "/terms",
        json!(vec![json!({ "fixing_lag": 1 }); 65]),
        "terms of a leg",
    );
    refuses::<CapFloorLeg>("floor", "/options_of/terms", json!([]), "caps or floors");
    refuses::<Fra>("FRA", "/discounted/rate", json!(3.0), "fixed rate = 3");
    refuses::<EuropeanSwaption>("swaption", "/vanilla/start", json!("2024-01-02"), "expiry");
    refuses::<CmsSwapQuote>(
        "CMS swap quote",
        "/spread/cms/rate",
        json!({ "fixed": 0.01 }),
        "CMS leg",
    );
    refuses::<Trade>(
        "trade",
        "/named/name",
        json!("x".repeat(10_001)),
        "trade's name",
    );
}

#[test]
fn greeks_are_pinned() {
    let greeks = risk::Greeks::deserialize(&pinned()["greeks"]["json"]).unwrap();
    assert_eq!(greeks.present_value, 1.5);
    assert_eq!(
        (greeks.delta.get("5Y"), greeks.vega.get("1Y x 2Y")),
        (Some(-2.0), Some(0.25))
    );
    check("greeks", &greeks);
    check("fits", &[risk::Fits::Held, risk::Fits::Refitted]);
}
