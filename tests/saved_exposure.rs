//! The saved forms of netting sets and their exposure. `tests/data/saved_exposure.json` stands for users' files: add
//! to it, and never change what it has.

mod common;

use convexity::exposure::*;
use convexity::hybrid::{CrossCurrencyLeg, CrossCurrencySwap, Pair, PriceFixing, PriceOption};
use convexity::{CrossCurrencyValue, Result, prelude::*};
use serde_json::{Value, from_value, json, to_value};

type Saved = (NettingSet, Request, Profile, CrossCurrencyValue);

fn pinned() -> Value {
    serde_json::from_str(include_str!("data/saved_exposure.json")).unwrap()
}

fn netting_set() -> Result<NettingSet> {
    let year = [Period::new(0.0, 1.0)?];
    let schedule = SwapRate::new(&year, &year)?;
    let fixing = PriceFixing::at(&Pair::price_of("EUR").in_units_of("USD"), 1.0)?;
    let legs = CrossCurrencySwap::new(
        CrossCurrencyLeg::fixed("EUR", &year, 0.0)?,
        CrossCurrencyLeg::term("USD", &year)?,
    )?;
    NettingSet::new([
        Position::long(
            InterestRateSwap::payer("USD", schedule.clone(), 0.04)?.with_fixing_lag(0.01)?,
            1e6,
        )?,
        Position::short(
            InterestRateSwap::receiver("EUR", schedule, 0.02)?.on_overnight_rate()?,
            2e6,
        )?,
        Position::long(legs, 1.0)?,
        Position::long(PriceForward::buy(fixing.clone(), 1.1)?, 1.0)?,
        Position::long(PriceForward::sell(fixing.clone(), 1.2)?, 1.0)?,
        Position::short(PriceOption::put(fixing, 1.0)?, 3.0)?,
        Position::long(KnownPayment::new("EUR", 0.25)?, 4.0)?,
    ])
}

#[test]
fn the_pinned_values_open_and_are_saved_alike() -> Result<()> {
    let saved: Saved = from_value(pinned()).unwrap();
    let credit = Credit::steps(&[1.0], &[0.01, 0.02])?.with_recovery(0.4)?;
    assert_eq!(saved.0, netting_set()?);
    assert_eq!(
        saved.1,
        Request::new(&[0.5], credit)?.with_quantile_level(0.99)?
    );
    assert_eq!(saved.2.dates[0].positive.paths(), Some(4096));
    assert!(saved.3.standard_error.is_some());
    assert_eq!(to_value(&saved).unwrap(), pinned());
    common::pins::check_postcard("exposure", &saved);
    Ok(())
}

#[test]
fn loading_validates() {
    for (pointer, words) in [
        ("/0/uncollateralised/1/short/quantity", "quantity = -2"),
        (
            "/0/uncollateralised/0/long/contract/swap/payer/fixed_rate",
            "fixed rate = -2",
        ),
        ("/1/profile/credit/hazard_steps/recovery", "recovery = -2"),
        ("/1/profile/dates/0", "dates[0] = -2"),
    ] {
        let mut spoiled = pinned();
        *spoiled.pointer_mut(pointer).unwrap() = json!(-2);
        let message = from_value::<Saved>(spoiled).unwrap_err().to_string();
        assert!(message.contains(words), "{message}");
    }
}
