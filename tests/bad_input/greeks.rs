//! Adjoint risk, from each kind of fit.

use crate::harness::{Input, Plan, Values};
use crate::inputs::SIGMA;
use convexity::book::{self, Trade};
use convexity::risk::{Adjoint, Fits};
use convexity::{Error, Result, market::*, prelude::*};
use std::fmt::Debug;

const PLAN: Plan = Plan {
    mixtures: 20,
    ..Plan::STANDARD
};

const TODAY: Date = date(2024, 6, 3);

const SWAP_RATE: Input =
    Input::new("swap rate", 0.04, &["value", "rate"]).conflicts(-1.0..=1.0, &["forward"]);
const VOL: Input = Input::new("vol", 0.01, &["normal volatility", "volatility"]);
const NOTIONAL: Input = Input::new("notional", 1e6, &["notional"]);
const STRIKE: Input = Input::new("strike", 0.03, &["strike", "floor"]);

fn builder(v: &Values) -> Result<CurveBuilder> {
    let swap = Instrument::swap(&SwapConvention::sofr(), Tenor::years(5));
    CurveBuilder::single(&AsOf::new(TODAY)?, &[Quote::new(swap, v.of(&SWAP_RATE))?])
}

fn quotes(v: &Values, offsets: &[f64]) -> Result<Vec<SwaptionQuote>> {
    let rate = SwapConvention::sofr().forward_rate(
        &AsOf::new(TODAY)?,
        Tenor::years(1),
        Tenor::years(2),
    )?;
    let vol = NormalVol::new(v.of(&VOL))?;
    let quote = |&offset: &f64| SwaptionQuote::new(rate.clone(), vol).with_offset(offset);
    offsets.iter().map(quote).collect()
}

fn hull_white(set: &CurveSet, quotes: &[SwaptionQuote]) -> Result<calibration::Fit<HullWhite>> {
    calibration::hull_white(
        &set.curves("SOFR")?,
        quotes,
        MeanReversion::zero(),
        TermStructure::Steps,
    )
}

fn figures(v: &Values, adjoint: &Adjoint) -> Result<impl Debug + use<>> {
    let (as_of, sofr) = (AsOf::new(TODAY)?, SwapConvention::sofr());
    let index = SwapIndex::new(sofr.clone(), Tenor::years(2))?;
    let leg = Leg::cms(
        &index,
        Timing::InArrears,
        sofr.fixed_schedule(),
        date(2024, 9, 5),
        date(2025, 9, 5),
    )?
    .with_notional(v.of(&NOTIONAL))?
    .with_floor(v.of(&STRIKE))?;
    let swaption = EuropeanSwaption::payer(&index, date(2025, 6, 3), v.of(&STRIKE))?;
    let trades = [Trade::new("both")
        .with_leg(leg.clone())
        .with_swaption(swaption)];
    let of_leg = leg.resolve(&as_of)?.greeks(adjoint)?;
    let of_trade = trades[0].resolve(&as_of)?.greeks(adjoint)?;
    Ok((
        of_leg.plus(&of_trade)?.to_string(),
        book::greeks(&trades, &as_of, adjoint).remove(0)?,
        book::total_greeks(&trades, &as_of, adjoint)?,
        book::total_greeks(&[], &as_of, adjoint)?,
    ))
}

#[test]
fn greeks() {
    PLAN.check("Adjoint::with_parameters", |v| {
        let model = HullWhite::ho_lee(Volatility::constant(v.of(&SIGMA))?);
        let set = builder(v)?.build()?;
        figures(v, &Adjoint::new(&set, &model)?.with_parameters()?)
    });
    PLAN.check("Adjoint::calibrated", |v| {
        let market = builder(v)?.build_calibrated(&quotes(v, &[0.0])?, hull_white)?;
        figures(v, &Adjoint::calibrated(&market, Fits::Held)?)
    });
    PLAN.check("Adjoint::with_vol_quotes", |v| {
        let (set, quotes) = (builder(v)?.build()?, quotes(v, &[0.0])?);
        let fit = |set: &CurveSet, quotes: &[SwaptionQuote]| {
            Ok::<_, Error>(hull_white(set, quotes)?.model)
        };
        let model = fit(&set, &quotes)?;
        figures(
            v,
            &Adjoint::new(&set, &model)?.with_vol_quotes(&quotes, fit, Fits::Refitted)?,
        )
    });
    PLAN.check("Adjoint::with_cube_quotes", |v| {
        let (set, quotes) = (builder(v)?.build()?, quotes(v, &[-0.01, 0.0, 0.01])?);
        let settings = CubeSettings::default();
        let cube = calibration::swaption_cube(&set.curves("SOFR")?, &quotes, settings)?.cube;
        let pricer = OnCube::new(
            "SOFR",
            cube,
            replication::Settings::new(AnnuityMap::Standard, -1.0..=2.0)?,
        );
        let adjoint = Adjoint::new(&set, &pricer)?;
        figures(
            v,
            &adjoint.with_cube_quotes("SOFR", &quotes, settings, Fits::Refitted)?,
        )
    });
}
