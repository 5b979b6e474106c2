//! FX contracts, quotes, curves and volatilities in dates.

use crate::harness::{Input, MISSING_FIXING, Plan, Values};
use crate::inputs::{CORRELATION, RATES, SIGMA};
use convexity::calibration::{FxVolQuote, fx_volatility};
use convexity::{Result, hybrid::*, market::*, prelude::*};

const PLAN: Plan = Plan {
    mixtures: 60,
    ..Plan::STANDARD
};
const TODAY: Date = date(2024, 6, 3);

const SPOT: Input = Input::new("spot", 1.09, &["spot"]).conflicts(1e-12..=1e12, &["notional"]);
/// A one-line quanto needs an option at the forward, which may be beyond any strike.
const CURVE_RATE: Input = Input::new("curve rate", 0.03, &["rate"]).conflicts(RATES, &["forward"]);
const SCALE: Input = Input::new("scale", 1e4, &["points scale"]);
const POINTS: Input = Input::new("points", 40.0, &["points"]);
const SPREAD: Input = Input::new("spread", -0.001, &["spread"]);
const NOTIONAL: Input = Input::new("notional", 1e6, &["notional"]);
const PRICE: Input = Input::new("price", 1.1, &["forward price", "fixing of*"]);
const MONTHS: Input = Input::new("months", 9.0, &["tenor", "far date", "end of the tenor"])
    .spoiled_by(&[0.0, 1.0, 3.0, 3100.0, 65535.0]);
const DAYS_LATER: Input =
    Input::new("days later", 0.0, &[MISSING_FIXING]).spoiled_by(&[1.0, 2.0, 3.0, 94.0, 9000.0]);
const VOL: Input = Input::new(
    "vol",
    0.08,
    &["volatility", "lognormal volatility", "price volatility"],
);
const EXPIRY: Input = Input::new("expiry", 2.0, &["expiry"])
    .conflicts(0.0..=250.0, &["delivery", "volatility", "price volatility"]);
const DELIVERY: Input =
    Input::new("delivery", 2.01, &["delivery"]).conflicts(0.0..=250.0, &["volatility"]);
const TIME: Input = Input::new("time", 0.5, &["time"]);

fn curves(v: &Values, as_of: &AsOf) -> Result<FxCurves> {
    let (usd, eur) = (
        Curve::flat(0.04)?.into(),
        Curve::flat(v.of(&CURVE_RATE))?.into(),
    );
    FxCurves::without_basis(
        as_of,
        &FxConvention::eur_usd(),
        v.of(&SPOT),
        ("USD", &usd),
        ("EUR", &eur),
    )
}

fn model(sigma: f64) -> Result<Hybrid> {
    let rates = HullWhite::new(MeanReversion::constant(0.03)?, Volatility::constant(sigma)?);
    let euro = Economy::foreign(
        FxConvention::eur_usd().pair(),
        rates.clone(),
        PriceVolatility::constant(0.1)?,
    );
    Hybrid::new(
        [Economy::domestic("USD", rates), euro],
        [(Driver::rates("EUR"), Driver::price("EUR"), 0.3)],
    )
}

fn later(v: &Values) -> Result<AsOf> {
    AsOf::new(Tenor::days(v.of(&DAYS_LATER) as u16).after(TODAY)?)
}

#[test]
fn contracts() {
    let fx = FxConvention::eur_usd();
    PLAN.check("FxForward", |v| {
        let forward =
            FxForward::new(&fx, date(2024, 9, 5), v.of(&PRICE))?.with_notional(v.of(&NOTIONAL))?;
        forward.present_value(&curves(v, &later(v)?)?)
    });
    PLAN.check("CurrencySwap", |v| {
        let as_of = later(v)?;
        let (curves, model) = (curves(v, &as_of)?, model(v.of(&SIGMA))?);
        let mut fixings = FxFixings::new();
        fixings.insert(fx.pair(), TODAY, v.of(&PRICE))?;
        let swap = CurrencySwapConvention::estr_sofr().swap(
            TODAY,
            Tenor::months(9),
            ("EUR", v.of(&NOTIONAL)),
            v.of(&SPOT),
        )?;
        let swap = swap.with_first_reset()?.with_spread("EUR", v.of(&SPREAD))?;
        Ok((
            swap.value(&as_of, &fixings, &curves, &model)?,
            swap.par_spread(&as_of, &fixings, &curves, &model, "USD")?,
        ))
    });
    PLAN.check("CurrencySwap::new", |v| {
        let as_of = later(v)?;
        let (start, end) = (date(2024, 6, 5), date(2025, 3, 5));
        let leg = |swaps: SwapConvention, notional| {
            swaps.floating_leg(start, end)?.with_notional(notional)
        };
        let euros = (
            "EUR",
            leg(SwapConvention::estr(), 1e6)?.with_spread(v.of(&SPREAD))?,
        );
        let swap = CurrencySwap::new(&fx, euros, ("USD", leg(SwapConvention::sofr(), -1e6)?))?
            .resetting("EUR")?
            .without_initial_exchange()
            .without_final_exchange()
            .with_lagged_exchanges();
        swap.value(&as_of, &FxFixings::new(), &curves(v, &as_of)?, &NoConvexity)
    });
    PLAN.check("FxCurves::with_foreign_discount", |v| {
        let curves = curves(v, &AsOf::new(TODAY)?)?
            .with_foreign_discount(Curve::flat(v.of(&CURVE_RATE))?)?;
        Ok((
            curves.forward(later(v)?.today())?,
            curves.discount("EUR")?.discount(250.0)?,
            curves.own_curves("EUR")?.discount().discount(250.0)?,
            curves.hybrid_curves_for("SOFR", "ESTR")?.price(fx.pair())?,
            FxFixings::new().get(fx.pair(), TODAY),
        ))
    });
    PLAN.check("QuantoLeg", |v| {
        let as_of = later(v)?;
        let (curves, model) = (curves(v, &as_of)?, model(v.of(&SIGMA))?);
        let leg = SwapConvention::euribor_3m()
            .floating_leg(date(2024, 6, 5), date(2025, 3, 5))?
            .with_floor(0.02)?;
        let leg = QuantoLeg::on_rates_of("EUR", leg).paid_in("USD");
        let forward = ForwardFx::new(0.1)?.with_correlation(v.of(&CORRELATION))?;
        let one_line = OneLineQuanto::new(model.rate_model_of("EUR")?, forward)
            .with_fx_after(v.of(&TIME), forward)?;
        Ok((
            leg.value(&as_of, &curves, &model)?,
            leg.value(&as_of, &curves, &one_line)?,
        ))
    });
}

#[test]
fn curves_and_risk() {
    PLAN.check("FxCurveBuilder", |v| {
        let as_of = AsOf::new(TODAY)?;
        let fx = FxConvention::eur_usd().with_points_scale(v.of(&SCALE))?;
        let quotes = [
            FxQuote::points(
                &fx,
                FxTenor::FromSpot(Tenor::months(v.of(&MONTHS) as u16)),
                v.of(&POINTS),
            )?,
            FxQuote::basis(
                &CurrencySwapConvention::estr_sofr(),
                Tenor::years(1),
                v.of(&SPREAD),
            )?,
        ];
        let builder = FxCurveBuilder::new(&as_of, &curves(v, &as_of)?, &quotes)?;
        let value = |curves: &FxCurves| quotes[1].par_quote(&as_of, curves, &NoConvexity);
        Ok((
            value(&builder.clone().with_model(&model(0.01)?).build()?)?,
            risk::to_fx_quotes(&builder, value)?,
            risk::to_fx_spot(&builder, value)?,
        ))
    });
}

#[test]
fn volatilities() {
    PLAN.check("fx_volatility", |v| {
        let fx = FxConvention::eur_usd();
        let first = fx.vol_quote(
            &AsOf::new(TODAY)?,
            Tenor::weeks(1),
            LognormalVol::new(0.06)?,
        )?;
        let second = FxVolQuote::new(fx.pair(), v.of(&EXPIRY), LognormalVol::new(v.of(&VOL))?)?
            .with_delivery(v.of(&DELIVERY))?;
        Ok(fx_volatility(&[first, second], &model(v.of(&SIGMA))?)?.residuals)
    });
}
