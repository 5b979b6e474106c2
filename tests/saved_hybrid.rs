//! The saved forms of the hybrid model, its products, and inflation in dates.
//! `tests/data/saved_hybrid.json` stands for users' files: add to it, and never change what it has.

use convexity::{ExpectedPrice, Result, hybrid::*, market::*, prelude::*};
use serde::{Serialize, de::DeserializeOwned};
use serde_json::{Value, from_value, json, to_value};
use std::fmt::Debug;

fn pinned(key: &str) -> Value {
    let all: Value = serde_json::from_str(include_str!("data/saved_hybrid.json")).unwrap();
    all[key].clone()
}

/// The value is what the pinned entry holds, in JSON and in postcard.
#[track_caller]
fn check<T: Serialize + DeserializeOwned + PartialEq + Debug>(key: &str, value: T) {
    let bytes = postcard::to_stdvec(&value).unwrap();
    assert_eq!(postcard::from_bytes::<T>(&bytes).unwrap(), value);
    let hex: String = bytes.iter().map(|byte| format!("{byte:02x}")).collect();
    let saved = json!({ "json": to_value(&value).unwrap(), "postcard": hex });
    assert!(saved == pinned(key), "{key} is saved as {saved}");
    assert_eq!(from_value::<T>(saved["json"].clone()).unwrap(), value);
}

/// The pinned entry, with the `part` at a `pointer` replaced, is refused with these `words`.
#[track_caller]
fn refused<T: DeserializeOwned + Debug>(key: &str, pointer: &str, part: Value, words: &str) {
    let mut entry = pinned(key)["json"].clone();
    *entry.pointer_mut(pointer).unwrap() = part;
    let message = from_value::<T>(entry).unwrap_err().to_string();
    assert!(message.contains(words), "{message}");
}

fn pair(asset: &str, unit: &str) -> Pair {
    Pair::price_of(asset).in_units_of(unit)
}

#[test]
fn curves() -> Result<()> {
    let dual = Curves::dual(Curve::flat(0.02)?, Curve::flat(0.025)?);
    let curves = HybridCurves::new("USD", Curve::flat(0.04)?)
        .with_economy(&pair("EUR", "USD"), 1.09, dual)?
        .with_economy(&pair("EUR", "JPY"), 170.0, Curve::flat(0.0)?)?;
    check("curves", curves);
    refused::<HybridCurves>(
        "curves",
        "/joined/others/0/price",
        json!(0),
        "price of EUR in USD = 0",
    );
    refused::<HybridCurves>("curves", "/joined/base", json!("GBP"), "must join");
    Ok(())
}

#[test]
fn model() -> Result<()> {
    let rates = HullWhite::new(MeanReversion::constant(0.03)?, Volatility::constant(0.01)?);
    let two = GaussianHjm::new(
        vec![rates.clone().into(), Factor::amin_jarrow(0.005, 0.0)?],
        &[[1.0, -0.5], [-0.5, 1.0]],
    )?;
    let steps = PriceVolatility::steps(&[1.0], &[0.1, 0.12])?;
    let economies = [
        Economy::domestic("USD", two).with_basis(rates.clone()),
        Economy::inflation(&pair("CPI", "USD"), rates, PriceVolatility::constant(0.01)?)
            .in_spread_form()?,
        Economy::equity(&pair("SPX", "USD"), steps),
    ];
    let correlations = [(Driver::price("CPI"), Driver::price("SPX"), 1.0)];
    check("model", Hybrid::new(economies, correlations)?);
    refused::<Hybrid>(
        "model",
        "/gaussian/correlation/0/2",
        json!(0.5),
        "by symmetry",
    );
    refused::<Hybrid>(
        "model",
        "/gaussian/economies/0/domestic/name",
        json!("EUR"),
        "after its parent",
    );
    Ok(())
}

#[test]
fn drivers() {
    check(
        "drivers",
        vec![
            Driver::factor("USD", 1),
            Driver::basis("USD"),
            Driver::price("EUR"),
        ],
    );
}

#[test]
fn options() -> Result<()> {
    let fixing = PriceFixing::at(&pair("SPX", "USD"), 2.0)?;
    let quanto = fixing
        .clone()
        .over_fixing_at(1.0)?
        .paid_at(2.5)?
        .paid_in("EUR");
    check(
        "options",
        vec![
            PriceOption::call(fixing.as_futures(), 5000.0)?,
            PriceOption::put(quanto, 1.0)?,
        ],
    );
    refused::<Vec<PriceOption>>(
        "options",
        "/1/european/fixing/price/payment",
        json!(1),
        "payment = 1",
    );
    Ok(())
}

#[test]
fn inflation_swaps() -> Result<()> {
    let index = pair("CPI", "USD");
    let swaps = vec![
        InflationSwap::zero_coupon(&index, 2.5)?.with_delay(0.25)?,
        InflationSwap::year_on_year(&index, 10)?,
    ];
    check("inflation_swaps", swaps);
    refused::<Vec<InflationSwap>>(
        "inflation_swaps",
        "/1/year_on_year/years",
        json!(0),
        "years = 0",
    );
    Ok(())
}

#[test]
fn cross_currency_swaps() -> Result<()> {
    let periods = Period::regular(0.0, 1.0, Frequency::SEMI_ANNUAL)?;
    let euros = CrossCurrencyLeg::overnight("EUR", &periods)?.with_spread(-0.001)?;
    let dollars = CrossCurrencyLeg::term("USD", &periods)?
        .with_fixing_lag(0.01)?
        .with_notional(1.09)?;
    let swaps = vec![
        CrossCurrencySwap::new(euros.clone(), dollars)?.resetting("USD")?,
        CrossCurrencySwap::new(CrossCurrencyLeg::fixed("JPY", &periods, 0.0)?, euros)?,
    ];
    let key = "cross_currency_swaps";
    check(key, swaps);
    refused::<Vec<CrossCurrencySwap>>(key, "/0/legs/resetting", json!("JPY"), "resetting currency");
    refused::<Vec<CrossCurrencySwap>>(key, "/0/legs/paid/loans/lag", json!(-1), "lag = -1");
    Ok(())
}

#[test]
fn forward_fx() -> Result<()> {
    check("forward_fx", ForwardFx::new(0.1)?.with_correlation(-0.3)?);
    refused::<ForwardFx>(
        "forward_fx",
        "/lognormal/correlation",
        json!(2),
        "correlation = 2",
    );
    Ok(())
}

#[test]
fn expected_price() -> Result<()> {
    let parts = json!({ "price": Adjustment::new(0.5, 0.25)? });
    let price: ExpectedPrice = from_value(parts).unwrap();
    assert_eq!((price.forward(), price.price()), (0.5, 0.75));
    check("expected_price", price);
    Ok(())
}

fn inflation_builder() -> Result<InflationCurveBuilder> {
    let months = [(1, 123.1), (3, 125.0), (3, 125.0), (4, 125.7)];
    let history = PriceHistory::new(months.map(|(month, level)| (date(2024, month, 28), level)))?;
    let quotes = [InflationQuote::zero_coupon(Tenor::years(5), 0.02)?];
    let factors = std::array::from_fn(|month| if month < 2 { 0.99 } else { 1.0 });
    let as_of = AsOf::new(date(2024, 6, 3))?;
    let builder =
        InflationCurveBuilder::new(&as_of, &InflationConvention::us_cpi(), &history, &quotes)?;
    Ok(builder
        .with_seasonality(Seasonality::multiplicative(factors)?)
        .with_interpolation(Interpolation::LogCubic))
}

#[test]
fn inflation_curves() -> Result<()> {
    let builder = inflation_builder()?;
    let rates = Factor::ho_lee(Volatility::constant(0.01)?);
    let index = Economy::equity(
        builder.convention().index().pair(),
        PriceVolatility::constant(0.01)?,
    );
    let model = Hybrid::new([Economy::domestic("USD", rates), index], [])?;
    let key = "inflation_curves";
    check(key, builder.build_with(&Curve::flat(0.03)?.into(), &model)?);
    for (pointer, part, words) in [
        ("history/levels/3/1", json!(124.0), "must agree"),
        ("as_of/day/today", json!("2025-06-03"), "is missing"),
        ("convention/lagged/lag_months", json!(0), "index lag = 0"),
        ("quotes/0/zero_coupon/rate", json!(2.0), "rate = 2"),
        (
            "seasonality/multiplicative/3",
            json!(0.0),
            "seasonal factors[3]",
        ),
    ] {
        refused::<InflationCurves>(
            key,
            &format!("/built/builder/quotes/{pointer}"),
            part,
            words,
        );
    }
    Ok(())
}

#[test]
fn dated_inflation_swaps() -> Result<()> {
    let (start, end) = (date(2024, 6, 5), date(2029, 6, 5));
    let collared = PriceIndexSwap::year_on_year(
        &InflationConvention::uk_rpi().with_spot_lag(0),
        start,
        end,
        0.03,
    )?
    .with_floor(0.0)?
    .with_cap(0.05)?;
    let seasoned =
        PriceIndexSwap::zero_coupon(&InflationConvention::hicp_ex_tobacco(), start, end, 0.02)?
            .with_notional(-1e6)?
            .with_base_level(125.0)?;
    let key = "dated_inflation_swaps";
    check(key, (collared, PriceIndexCapFloor::floor(seasoned)?));
    refused::<(PriceIndexSwap, PriceIndexCapFloor)>(
        key,
        "/0/year_on_year/cap",
        json!(-0.01),
        "cap = -0.01",
    );
    Ok(())
}

#[test]
fn inflation_value() -> Result<()> {
    // Its levels are known, its ratio is exact and its discount factor is 1, on any platform.
    let curves = inflation_builder()?.build(&Curve::flat(0.0)?.into())?;
    let convention = InflationConvention::us_cpi().with_interpolated_index(false);
    let swap = PriceIndexSwap::zero_coupon(&convention, date(2023, 6, 5), date(2024, 6, 5), 0.0)?;
    check(
        "inflation_value",
        swap.with_base_level(100.0)?.value(&curves, &NoConvexity)?,
    );
    Ok(())
}
