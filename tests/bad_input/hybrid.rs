//! The hybrid model, its curves and its products.

use crate::harness::{Input, Plan, Values};
use crate::inputs::{self, DELAY, Kind, LENGTH, START, STRIKE, TIMES};
use convexity::{Result, hybrid::*, prelude::*};

/// Each call integrates several covariances.
const FEW: Plan = Plan {
    mixtures: 60,
    ..Plan::STANDARD
};

const PRICE: Input = Input::new("price", 1.09, &["price of *"]);
const PRICE_VOLATILITY: Input = Input::new("price volatility", 0.1, &["price volatility"]);
const CORRELATION: Input = Input::new("correlation", 0.3, &["correlation*"]);
const FIXING: Input = Input::new("fixing", 2.0, &["fixing"]).conflicts(TIMES, &["base fixing"]);
const BASE: Input = Input::new("base", 1.0, &["base fixing"]);
const SWAP_DELAY: Input = Input::new("swap delay", 0.25, &["delay"]);
const LAG: Input = Input::new("lag", 0.01, &["fixing lag"]);
const NOTIONAL: Input = Input::new("notional", 1e6, &["notional"]);
const SPREAD: Input = Input::new("spread", 0.001, &["spread"]);
const FIXED_RATE: Input = Input::new("fixed rate", 0.03, &["rate"]);
const YIELD: Input = Input::new("yield", 0.01, &["dividend yield"]);
const SHARE: Input = Input::new("share", 0.02, &["share of dividends[0]"]);
const EX_DATE: Input = Input::new("ex date", 0.5, &["time of dividends[0]"])
    .conflicts(TIMES, &["share of dividends[0]"])
    .spoiled_by(&[f64::NAN, -1.0, 0.0, 2e-4, 249.0, 250.0, 1e300]);

pub fn eur_usd() -> Pair {
    Pair::price_of("EUR").in_units_of("USD")
}

pub fn model(v: &Values, pair: &Pair) -> Result<Hybrid> {
    let rates = inputs::hull_white(v)?;
    let volatility = PriceVolatility::constant(v.of(&PRICE_VOLATILITY))?;
    let economies = [
        Economy::domestic(pair.unit(), rates.clone()),
        Economy::foreign(pair, rates.clone(), volatility).with_basis(rates),
    ];
    let others = [Driver::rates(pair.unit()), Driver::rates(pair.asset())];
    Hybrid::new(
        economies,
        others.map(|other| (other, Driver::price(pair.asset()), v.of(&CORRELATION))),
    )
}

pub fn curves(v: &Values) -> Result<HybridCurves> {
    HybridCurves::new("USD", Curve::flat(0.04)?).with_economy(
        &eur_usd(),
        v.of(&PRICE),
        inputs::dual_curves(v)?,
    )
}

#[test]
fn rates() {
    for kind in Kind::ALL {
        FEW.check(format_args!("adjustment, {kind:?}"), |v| {
            let model = model(v, &eur_usd())?;
            hybrid::adjustment(
                &model.rates_of("EUR")?.paid_in("USD")?,
                &inputs::dual_curves(v)?,
                &kind.product(v)?,
            )
        });
    }
    for kind in Kind::RATES {
        FEW.check(format_args!("caplet, {kind:?}"), |v| {
            let model = model(v, &eur_usd())?;
            let quanto = model.rates_of("EUR")?.paid_in("USD")?;
            hybrid::caplet(
                &quanto,
                &inputs::dual_curves(v)?,
                &Curve::flat(0.04)?,
                &kind.caplet(v, OptionType::Call)?,
            )
        });
    }
    FEW.check("cms_spread", |v| {
        let model = model(v, &eur_usd())?;
        let start = v.of(&START);
        let (long, short) = (
            inputs::swap(start, v.of(&LENGTH))?,
            inputs::swap(start, 1.0)?,
        );
        let spread = SpreadOption::cap(long, short, start + v.of(&DELAY), v.of(&STRIKE))?;
        hybrid::cms_spread(
            &model.rates_of("EUR")?.paid_in("USD")?,
            &inputs::dual_curves(v)?,
            &Curve::flat(0.04)?,
            &spread,
        )
    });
    FEW.check("fra", |v| {
        let rate = TermRate::new(v.of(&START), v.of(&START) + v.of(&LENGTH))?;
        hybrid::fra(
            &model(v, &eur_usd())?.rates_of("EUR")?,
            &inputs::dual_curves(v)?,
            &rate,
        )
    });
    FEW.check("one_line_quanto", |v| {
        let rate = TermRate::new(v.of(&START), v.of(&START) + v.of(&LENGTH))?.into();
        let fx = ForwardFx::new(v.of(&PRICE_VOLATILITY))?.with_correlation(v.of(&CORRELATION))?;
        let own = Adjustment::new(0.03, 1e-4)?;
        let smiles: [Smile; 2] = [NormalVol::new(0.01)?.into(), LognormalVol::new(0.3)?.into()];
        smiles
            .iter()
            .map(|smile| one_line_quanto(smile, &rate, &own, &fx))
            .collect::<Result<Vec<_>>>()
    });
}

#[test]
fn prices() {
    let fixing = |v: &Values| PriceFixing::at(&eur_usd(), v.of(&FIXING));
    FEW.check("price", |v| {
        hybrid::price(
            &model(v, &eur_usd())?,
            &curves(v)?,
            &fixing(v)?.as_futures(),
        )
    });
    FEW.check("price_option", |v| {
        let growth = fixing(v)?
            .over_fixing_at(v.of(&BASE))?
            .paid_at(v.of(&FIXING) + v.of(&DELAY))?;
        let option = PriceOption::put(growth.paid_in("EUR"), v.of(&STRIKE))?;
        price_option(&model(v, &eur_usd())?, &curves(v)?, &option)
    });
    FEW.check("HybridCurves::price", |v| {
        let curves = curves(v)?;
        let euros = curves.curves("EUR")?.discount().discount(1.0)?;
        Ok((curves.price(&eur_usd().inverted())?, euros))
    });
    FEW.check("dividends", |v| {
        Curve::from_dividends(v.of(&YIELD), &[(v.of(&EX_DATE), v.of(&SHARE))])?.discount(3.0)
    });
    FEW.check("risk", |v| {
        let (model, curves, futures) = (model(v, &eur_usd())?, curves(v)?, fixing(v)?.as_futures());
        Ok((
            risk::to_economies(&curves, |curves| {
                Ok(hybrid::price(&model, curves, &futures)?.price())
            })?,
            risk::to_parameters(&model, |model| Ok(model.correlation_matrix()[0][1]))?,
        ))
    });
}

#[test]
fn swaps() {
    let zero_coupon = |v: &Values| InflationSwap::zero_coupon(&eur_usd(), v.of(&LENGTH));
    let year_on_year = |_: &Values| InflationSwap::year_on_year(&eur_usd(), 3);
    for swap in [zero_coupon, year_on_year] {
        FEW.check("inflation_swap", |v| {
            inflation_swap(
                &model(v, &eur_usd())?,
                &curves(v)?,
                &swap(v)?.with_delay(v.of(&SWAP_DELAY))?,
            )
        });
        FEW.check("InflationSwap::cap_floor", |v| {
            swap(v)?
                .with_delay(v.of(&SWAP_DELAY))?
                .cap_floor(OptionType::Call, v.of(&STRIKE))
        });
        FEW.check("inflation_cap_floor", |v| {
            inflation_cap_floor(
                &model(v, &eur_usd())?,
                &curves(v)?,
                &swap(v)?,
                OptionType::Put,
                v.of(&STRIKE),
            )
        });
    }
    FEW.check("CrossCurrencyLeg::fixed", |v| {
        let periods = [Period::new(v.of(&START), v.of(&START) + 1.0)?];
        CrossCurrencyLeg::fixed("EUR", &periods, v.of(&FIXED_RATE))
    });
    for leg in [
        CrossCurrencyLeg::term,
        CrossCurrencyLeg::overnight,
        |currency: &str, periods: &[Period]| CrossCurrencyLeg::fixed(currency, periods, 0.0),
    ] {
        FEW.check("cross_currency_swap", |v| {
            let periods = Period::regular(v.of(&START), v.of(&LENGTH), Frequency::ANNUAL)?;
            let euros = leg("EUR", &periods)?
                .with_fixing_lag(v.of(&LAG))?
                .with_notional(v.of(&NOTIONAL))?;
            let dollars = leg("USD", &periods)?
                .with_fixing_lag(v.of(&LAG))?
                .with_spread(v.of(&SPREAD))?;
            let swap = CrossCurrencySwap::new(euros, dollars)?.resetting("USD")?;
            cross_currency_swap(&model(v, &eur_usd())?, &curves(v)?, &swap)
        });
    }
}
