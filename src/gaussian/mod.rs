//! The exact convexity adjustment of every product in Hull-White, G2++ and any other Gaussian HJM
//! model.
//!
//! ```
//! use convexity::prelude::*;
//!
//! let curves = Curves::single(Curve::flat(0.01)?);
//! let model = HullWhite::new(MeanReversion::constant(0.003)?, Volatility::constant(0.01)?);
//! let rate = OvernightRate::compounded(5.0, 5.25)?;
//! let sofr = gaussian::overnight_futures(&model, &curves, &rate)?;
//! assert!((sofr.basis_points() - 13.60).abs() < 0.01);
//! # Ok::<(), convexity::Error>(())
//! ```

mod adjoint;
mod swap_rate;
mod swap_slopes;

pub(crate) use adjoint::{Slopes, adjoint};
pub(crate) use swap_slopes::SwapSlopes;

use crate::model::{Gaussian, GaussianModel};
use crate::product::{PeriodRate, Product, Underlying};
use crate::{Adjustment, Result, curve::Curves};

crate::product::product_functions!(dyn GaussianModel);

/// The exact convexity adjustment of any product in a Gaussian model.
///
/// # Errors
/// A custom curve or volatility gives an invalid value, the result overflows, or a swap rate
/// depends on too many factors for quadrature.
pub fn adjustment(
    model: &dyn GaussianModel,
    curves: &Curves,
    product: &Product,
) -> Result<Adjustment> {
    exact(model.gaussian(), curves, product)
}

/// [`adjustment`], on the view of a model that the methods share.
#[inline]
pub(crate) fn exact(model: Gaussian, curves: &Curves, product: &Product) -> Result<Adjustment> {
    let rate = product.underlying(curves)?;
    Adjustment::computed(
        rate.forward(),
        convexity(model, &rate, product.numeraire())?,
    )
}

/// The convexity of `rate` under the measure of the `numeraire` date.
#[inline]
pub(crate) fn convexity(model: Gaussian, rate: &Underlying, numeraire: f64) -> Result<f64> {
    match rate {
        Underlying::Period(rate) => {
            period_convexity(rate, numeraire, |a, b| model.covariance(rate.fixing, a, b))
        }
        Underlying::Swap(swap) => swap_rate::convexity(model, swap, numeraire),
    }
}

/// A term or overnight rate's expected value, and the standard deviation of the log of its growth.
pub(crate) fn period_law(model: Gaussian, rate: &PeriodRate, payment: f64) -> Result<(f64, f64)> {
    let covariance = |first, second| model.covariance(rate.fixing, first, second);
    let period = (rate.start, rate.end);
    let mean = rate.forward + period_convexity(rate, payment, covariance)?;
    let deviation = covariance(period, period)?.max(0.0).sqrt();
    Ok((mean, deviation))
}

/// A term or overnight rate's adjustment, given the covariance up to its fixing of two ratios of
/// bonds.
pub(crate) fn period_convexity(
    rate: &PeriodRate,
    numeraire: f64,
    covariance: impl Fn((f64, f64), (f64, f64)) -> Result<f64>,
) -> Result<f64> {
    Ok(rate.excess(drift(rate, numeraire, covariance)?))
}

/// The drift of the log of a term or overnight rate's growth.
///
/// With ν₁, ν₂ and ν_p the volatilities of the start, end and numeraire bonds, it is
///
/// ```text
/// term or compounded:  ∫ (ν₂ - ν₁)·(ν₂ - ν_p) ds
/// averaged:            ∫ (ν₂ - ν₁)·((ν₁ + ν₂)/2 - ν_p) ds
/// ```
#[inline]
fn drift(
    rate: &PeriodRate,
    numeraire: f64,
    covariance: impl Fn((f64, f64), (f64, f64)) -> Result<f64>,
) -> Result<f64> {
    let term = |(weight, date)| Ok(weight * covariance((rate.start, rate.end), (numeraire, date))?);
    drift_terms(rate).map(term).sum()
}

/// The bonds in the second bracket of [`drift`], each as its weight and its date.
#[inline]
fn drift_terms(rate: &PeriodRate) -> impl Iterator<Item = (f64, f64)> {
    let of_start = rate.averaged.then_some((0.5, rate.start));
    let weight_of_end = if rate.averaged { 0.5 } else { 1.0 };
    of_start.into_iter().chain([(weight_of_end, rate.end)])
}
