//! Sensitivities: delta, DV01 and vega.
//!
//! An [`Adjoint`] gives those of legs, trades and books to every quote in one pass. The functions
//! here give those of any number that the crate computes, by bump and revalue. Each takes the inputs and a closure that values something from them: an adjustment, a
//! futures price, a leg. The result is in the closure's unit, for a rise of one [`Unit`] in each
//! input.
//!
//! ```
//! use convexity::prelude::*;
//!
//! let curves = Curves::single(Curve::from_zero_rates(&[10.0, 20.0], &[0.03, 0.035])?);
//! let model = HullWhite::new(MeanReversion::constant(0.03)?, Volatility::constant(0.01)?);
//! let swap = SwapRate::regular(10.0, 10.0, Frequency::ANNUAL, Frequency::SEMI_ANNUAL)?;
//!
//! let delta = risk::to_pillars(&curves, |curves| {
//!     Ok(gaussian::cms(&model, curves, &swap, 11.0)?.rate())
//! })?;
//! println!("{delta}");
//!
//! // Convexity goes as σ², so 1 bp on 100 adds 2% to the adjustment's 25 bp.
//! let vega = risk::to_parameters(&model, |model| {
//!     Ok(gaussian::cms(model, &curves, &swap, 11.0)?.basis_points())
//! })?;
//! assert!((vega.get("volatility").unwrap() - 0.51).abs() < 0.01);
//! # Ok::<(), convexity::Error>(())
//! ```
//!
//! Derivatives are central differences over small moves, so the value must be smooth. Give a
//! simulation a fixed number of paths, not a target error.

mod adjoint;
mod cube;
mod economies;
mod fx;
mod greeks;
mod hybrid;
mod inflation;
mod market_model;
mod parameters;
mod scenarios;
mod sensitivities;
mod smile_models;
mod vol_quote;

pub use adjoint::{Adjoint, Fits};
pub use fx::{to_fx_quotes, to_fx_spot};
pub use greeks::Greeks;
pub use parameters::Parameters;
pub use scenarios::Scenarios;
pub use sensitivities::{Sensitivities, Sensitivity, Unit};
pub use vol_quote::VolQuote;

pub(crate) use adjoint::Movable;
pub(crate) use parameters::sealed::{Visit, Visitor};
pub(crate) use parameters::visit_part;

use crate::curve::{Curves, HybridCurves};
use crate::market::{Calibrated, CurveSet, InflationCurves};
use crate::{Result, model::Model};

/// Zero-rate delta: the sensitivity of `value` to each pillar's continuously compounded zero rate,
/// the discount curve's and then the projection curve's.
///
/// # Errors
/// As [`Scenarios::pillars`] and [`Scenarios::apply`].
#[doc(alias("zero delta", "key rate"))]
pub fn to_pillars(
    curves: &Curves,
    value: impl Fn(&Curves) -> Result<f64>,
) -> Result<Sensitivities> {
    Scenarios::pillars(curves)?.apply(value)
}

/// Zero-rate delta in each economy, and FX or equity delta: the sensitivity of `value` to each
/// economy's pillars, as in [`to_pillars`], and then to a rise of 1% in each price.
///
/// A price is that of its pair as it was given, and the other given prices are held fixed. A custom
/// curve has no pillars.
///
/// ```
/// use convexity::{hybrid::*, prelude::*};
///
/// let eur_usd = Pair::price_of("EUR").in_units_of("USD");
/// let curves = HybridCurves::new("USD", Curve::flat(0.04)?).with_economy(&eur_usd, 1.09, Curve::flat(0.04)?)?;
/// let delta = risk::to_economies(&curves, |curves| curves.forward(&eur_usd, 2.0))?;
/// assert!((delta.get("EUR in USD").unwrap() - 0.0109).abs() < 1e-10);
/// assert!((delta.get("EUR: zero rate 1y").unwrap() + 2.18e-4).abs() < 1e-10);
/// # Ok::<(), convexity::Error>(())
/// ```
///
/// # Errors
/// As [`Scenarios::economies`] and [`Scenarios::apply`].
#[doc(alias("FX delta", "equity delta"))]
pub fn to_economies(
    curves: &HybridCurves,
    value: impl Fn(&HybridCurves) -> Result<f64>,
) -> Result<Sensitivities> {
    Scenarios::economies(curves)?.apply(value)
}

/// Bucketed DV01 (par delta): the sensitivity of `value` to each quote that the curves were
/// bootstrapped from, through the bootstrap's Jacobian and with no rebuild.
///
/// The model that gave the futures their convexity is held fixed. To refit a model or a smile as
/// the curves move, calibrate inside `value`, or use [`to_market`].
///
/// # Errors
/// As [`Scenarios::quotes`] and [`Scenarios::apply`].
#[doc(alias("DV01", "PV01", "delta ladder"))]
pub fn to_quotes(
    set: &CurveSet,
    value: impl Fn(&CurveSet) -> Result<f64>,
) -> Result<Sensitivities> {
    scenarios::to_quotes_once(set, value)
}

/// Nominal and inflation DV01: the sensitivity of `value` to each quote of the nominal curves, and
/// then to each zero-coupon inflation swap, as if all were bootstrapped again.
///
/// The fixings, the seasonality and any model are held fixed. Nominal curves that were not built
/// from quotes have no entries.
///
/// # Errors
/// As [`Scenarios::inflation_quotes`] and [`Scenarios::apply`].
#[doc(alias("IE01", "inflation delta"))]
pub fn to_inflation_quotes(
    curves: &InflationCurves,
    value: impl Fn(&InflationCurves) -> Result<f64>,
) -> Result<Sensitivities> {
    Scenarios::inflation_quotes(curves)?.apply(value)
}

/// The sensitivity of `value` to each parameter of a model or smile, such as model vega, with the
/// curves held fixed. A parameter on a bound moves one way only.
///
/// # Errors
/// As [`Scenarios::parameters`] and [`Scenarios::apply`].
pub fn to_parameters<M: Parameters>(
    model: &M,
    value: impl Fn(&M) -> Result<f64>,
) -> Result<Sensitivities> {
    Scenarios::parameters(model)?.apply(value)
}

/// Bucketed vega: the sensitivity of `value` to each volatility quote that a model or smile is
/// calibrated to, by calibrating again with the curves held fixed.
///
/// ```
/// use convexity::calibration::{SwaptionQuote, TermStructure};
/// use convexity::prelude::*;
///
/// let curves = Curves::single(Curve::flat(0.03)?);
/// let reversion = MeanReversion::constant(0.03)?;
/// let swap = |start| SwapRate::regular(start, 10.0, Frequency::ANNUAL, Frequency::ANNUAL);
/// let quotes = [
///     SwaptionQuote::new(swap(2.0)?, NormalVol::new(0.009)?),
///     SwaptionQuote::new(swap(5.0)?, NormalVol::new(0.0085)?),
/// ];
/// let vega = risk::to_vol_quotes(
///     &quotes,
///     |quotes| calibration::hull_white(&curves, quotes, reversion.clone(), TermStructure::Steps),
///     |fit| Ok(gaussian::cms(&fit.model, &curves, &swap(5.0)?, 6.0)?.basis_points()),
/// )?;
/// assert!(vega.get("2y x 10y").unwrap().abs() < 1e-6 && vega.get("5y x 10y") > Some(0.3));
/// # Ok::<(), convexity::Error>(())
/// ```
///
/// # Errors
/// As [`Scenarios::vol_quotes`] and [`Scenarios::apply`].
#[doc(alias = "vega")]
pub fn to_vol_quotes<Q: VolQuote, M: Send>(
    quotes: &[Q],
    calibrate: impl Fn(&[Q]) -> Result<M> + Sync,
    value: impl Fn(&M) -> Result<f64>,
) -> Result<Sensitivities> {
    Scenarios::vol_quotes(quotes, calibrate)?.apply(value)
}

/// Market delta and vega: the sensitivity of `value` to each curve quote and then each volatility
/// quote, as if the curves were bootstrapped and the model calibrated again.
///
/// The model is recalibrated for each move, and no curve is rebuilt.
///
/// # Errors
/// As [`Scenarios::market`] and [`Scenarios::apply`].
pub fn to_market<M: Model>(
    market: &Calibrated<M>,
    value: impl Fn(&CurveSet, &M) -> Result<f64>,
) -> Result<Sensitivities> {
    Scenarios::market(market)?.apply(|(set, model)| value(set, model))
}
