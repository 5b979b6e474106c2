//! The saved forms of FX conventions, contracts, quotes and curves. `tests/data/saved_fx.json` pins them.

mod common;

use common::pins::Pins;
use convexity::{Result, calibration::FxVolQuote, market::*, prelude::*};
use serde_json::json;

const PINS: Pins = Pins(include_str!("data/saved_fx.json"));

#[test]
fn every_form_is_pinned_and_loads_as_it_was() -> Result<()> {
    let as_of = AsOf::new(date(2024, 6, 3))?;
    let fx = FxConvention::eur_usd();
    let basis = CurrencySwapConvention::estr_sofr();
    let mut fixings = FxFixings::new();
    fixings.insert(fx.pair(), as_of.today(), 1.09)?;
    let swap = basis.swap(as_of.today(), Tenor::months(3), ("EUR", 4.0), 1.25)?;
    let quanto = QuantoLeg::on_rates_of("EUR", swap.legs()[0].1.clone()).paid_in("USD");
    // With no rates, the value's digits do not depend on the platform.
    let set = Curve::flat(0.0)?.into();
    let own = FxCurves::without_basis(&as_of, &fx, 1.25, ("USD", &set), ("EUR", &set))?;
    let tenors = [
        "ON".parse()?,
        "TN".parse()?,
        "SN".parse()?,
        "1M".parse()?,
        FxTenor::Until(date(2025, 1, 2)),
    ];

    PINS.check("convention", &fx.clone().with_points_scale(100.0)?);
    PINS.check("tenors", &tenors);
    PINS.check("fixings", &fixings);
    PINS.check(
        "forward",
        &FxForward::new(&fx, date(2025, 6, 5), 1.1)?.with_notional(-1e6)?,
    );
    PINS.check("quanto leg", &quanto);
    PINS.check(
        "swap value",
        &swap.value(&as_of, &fixings, &own, &NoConvexity)?,
    );
    PINS.check(
        "swap",
        &swap
            .with_first_reset()?
            .without_initial_exchange()
            .with_lagged_exchanges(),
    );
    PINS.check("points", &FxQuote::points(&fx, FxTenor::TomNext, 0.4)?);
    PINS.check("basis", &FxQuote::basis(&basis, Tenor::years(5), -0.001)?);
    PINS.check(
        "volatility",
        &fx.vol_quote(&as_of, Tenor::years(1), LognormalVol::new(0.06)?)?,
    );
    PINS.check("curves", &own.with_foreign_discount(Curve::flat(0.02)?)?);
    Ok(())
}

#[test]
fn loading_validates() {
    PINS.refuses::<FxConvention>(
        "convention",
        "/deliverable/points_scale",
        json!(0.0),
        "points scale",
    );
    PINS.refuses::<FxFixings>(
        "fixings",
        "/by_pair/0/prices/0/1",
        json!(-1.0),
        "fixing of EUR in USD",
    );
    PINS.refuses::<CurrencySwap>("swap", "/two_legs/resetting", json!(null), "first reset");
    PINS.refuses::<FxQuote>("basis", "/basis/spread", json!(-7.0), "spread = -7");
    PINS.refuses::<FxVolQuote>(
        "volatility",
        "/at_the_money/delivery",
        json!(0.5),
        "delivery",
    );
    PINS.refuses::<FxCurves>("curves", "/implied/foreign/0", json!("GBP"), "EUR and USD");
}
