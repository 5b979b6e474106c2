//! A convexity adjustment with its forward rate.

use super::Estimate;
use crate::{Result, check, numerics::BP};
use std::{fmt, ops::RangeInclusive};

/// A convexity adjustment: a rate's expected value, as its forward plus its convexity. All are
/// decimals.
///
/// The expectation is risk-neutral for futures, and under the payment date's forward measure
/// otherwise. It prints as the rate and the convexity, with `±` any standard error plus any
/// [error estimate](Adjustment::error_estimate).
#[doc(alias = "convexity_bias", alias = "convexityAdjustment")]
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Adjustment {
    forward: f64,
    pub(crate) convexity: Estimate,
}

impl Adjustment {
    /// An adjustment from a forward rate and a convexity of your own, both decimals.
    ///
    /// # Errors
    /// A figure is not finite.
    pub fn new(forward: f64, convexity: f64) -> Result<Self> {
        Self::estimated(
            check::finite("forward", forward)?,
            Estimate::plain(check::finite("convexity", convexity)?),
        )
    }

    /// The result of a formula that gives no estimate of its error.
    #[inline]
    pub(crate) fn computed(forward: f64, convexity: f64) -> Result<Self> {
        Self::estimated(forward, Estimate::plain(convexity))
    }

    /// The result of any method. It fails unless the figures are finite even in basis points.
    #[inline]
    pub(crate) fn estimated(forward: f64, mut convexity: Estimate) -> Result<Self> {
        let is_finite = forward.abs() + convexity.value.abs() < f64::MAX * BP;
        if !is_finite {
            return Err(check::overflow("adjustment"));
        }
        convexity.value += 0.0; // turns -0 into 0
        Ok(Self { forward, convexity })
    }

    /// The forward rate on today's curves, before the convexity adjustment.
    pub fn forward(&self) -> f64 {
        self.forward
    }

    /// The convexity adjustment as a decimal: the expected rate less the forward.
    pub fn convexity(&self) -> f64 {
        self.convexity.value
    }

    /// The convexity adjustment in basis points.
    pub fn basis_points(&self) -> f64 {
        self.convexity() / BP
    }

    /// The convexity-adjusted rate, such as a futures rate or a CMS rate: forward plus convexity.
    pub fn rate(&self) -> f64 {
        self.forward + self.convexity()
    }

    /// A Monte Carlo simulation's standard error, as a decimal. `None` for a formula.
    ///
    /// It is the sampling error alone. [`Adjustment::error_estimate`] has the bias of time steps.
    pub fn standard_error(&self) -> Option<f64> {
        self.convexity.standard_error()
    }

    /// A Monte Carlo simulation's standard error in basis points. `None` for a formula.
    pub fn standard_error_basis_points(&self) -> Option<f64> {
        self.standard_error().map(|error| error / BP)
    }

    /// A Monte Carlo simulation's confidence interval for the *convexity*, which allows for the
    /// bias of any time steps. See [`Estimate::confidence_interval`].
    ///
    /// # Errors
    /// As [`Estimate::confidence_interval`].
    pub fn confidence_interval(&self, level: f64) -> Result<(f64, f64)> {
        self.convexity.confidence_interval(level)
    }

    /// The number of paths that a simulation ran. `None` for a formula.
    pub fn paths(&self) -> Option<u64> {
        self.convexity.paths()
    }

    /// A method's own estimate of its error, as a decimal: that of a refined formula's grid, a
    /// bound on the bias of a simulation's time steps, or roughly what the bounds of a
    /// [replication](crate::replication::adjustment) cut off. `None` for other methods, and for a
    /// simulation that samples a Gaussian model exactly.
    pub fn error_estimate(&self) -> Option<f64> {
        self.convexity.error_estimate()
    }

    /// The range of strikes that a static replication integrated over. `None` for other methods.
    pub fn bounds(&self) -> Option<RangeInclusive<f64>> {
        self.convexity.bounds()
    }

    /// The part of a replication's convexity, as a decimal, that comes from strikes more than three
    /// at-the-money standard deviations from the forward. `None` for other methods.
    ///
    /// Nobody quotes those strikes, so a large tail means that the bounds and the smile's wings set
    /// the answer.
    pub fn tail(&self) -> Option<f64> {
        self.convexity.tail()
    }
}

impl fmt::Display for Adjustment {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            f,
            "{:.4}% ({:+.3}",
            100.0 * self.rate(),
            self.basis_points()
        )?;
        if let Some(error) = self.convexity.total_error() {
            write!(f, " ± {:.3}", error / BP)?;
        }
        if let Some(tail) = self.tail() {
            write!(f, " bp, of which the tail is {:+.3}", tail / BP)?;
        }
        f.write_str(" bp)")
    }
}
