//! An expected value with its error.

use crate::{Error, Result, check};
use statrs::distribution::{ContinuousCDF, StudentsT};
use std::fmt;
use std::ops::RangeInclusive;

/// Beyond this many degrees of freedom Student's quantile no longer moves, and its algorithm loses
/// precision.
const MAX_FREEDOM: f64 = 1e4;
/// The confidence levels at which that algorithm is accurate.
const MIN_LEVEL: f64 = 0.01;
const MAX_LEVEL: f64 = 0.999_999;

/// An expected value, and what is known of its error: a Monte Carlo standard error and confidence
/// interval, or an estimate of the discretisation error.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Estimate {
    pub(crate) value: f64,
    pub(crate) error: Uncertainty,
}

/// What a method knows of its own error.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Uncertainty {
    /// A closed form, or an approximation that gives no estimate.
    Unstated,
    /// A grid's or a quadrature's estimate of its discretisation error.
    Estimated(f64),
    /// A simulation that samples its model exactly.
    Sampled {
        standard_error: f64,
        /// The degrees of freedom of the standard error.
        freedom: f64,
        paths: u64,
    },
    /// A simulation on time steps, whose first three fields are those of `Sampled`.
    Stepped {
        standard_error: f64,
        freedom: f64,
        paths: u64,
        /// An estimated bound on the size of the steps' bias.
        step_bias: f64,
    },
    /// A saved static replication over the strikes from `lower` to `upper`, which does not say what
    /// they cut off.
    #[cfg_attr(not(feature = "serde"), expect(dead_code))]
    Replicated {
        lower: f64,
        upper: f64,
        /// The part of the value that comes from far strikes.
        tail: f64,
    },
    /// A static replication, whose first three fields are those of `Replicated`.
    Truncated {
        lower: f64,
        upper: f64,
        tail: f64,
        /// Roughly the size of what the strikes beyond the bounds would add.
        cut_off: f64,
    },
}

impl Uncertainty {
    /// That of a simulated value that is multiplied by a positive `factor`.
    pub fn scaled(mut self, factor: f64) -> Self {
        if let Self::Sampled { standard_error, .. } | Self::Stepped { standard_error, .. } =
            &mut self
        {
            *standard_error *= factor;
        }
        if let Self::Stepped { step_bias, .. } = &mut self {
            *step_bias *= factor;
        }
        self
    }

    /// That of a simulation, which has a `step_bias` if it is on time steps.
    pub fn simulated(
        standard_error: f64,
        freedom: f64,
        paths: u64,
        step_bias: Option<f64>,
    ) -> Self {
        match step_bias {
            None => Self::Sampled {
                standard_error,
                freedom,
                paths,
            },
            Some(step_bias) => Self::Stepped {
                standard_error,
                freedom,
                paths,
                step_bias,
            },
        }
    }
}

impl Estimate {
    /// A value with no statement of its error.
    pub(crate) fn plain(value: f64) -> Self {
        Self {
            value,
            error: Uncertainty::Unstated,
        }
    }

    /// A value with an estimate of its `error`, if there is one.
    pub(crate) fn within(value: f64, error: Option<f64>) -> Result<Self> {
        let error = match error {
            Some(error) => Uncertainty::Estimated(check::result("error estimate", error)?),
            None => Uncertainty::Unstated,
        };
        Ok(Self { value, error })
    }

    /// A smooth function of a sampled estimate, given that function's `value` and `slope` there.
    pub(crate) fn mapped(mut self, value: f64, slope: f64) -> Result<Self> {
        self.value = check::result("simulated value", value)?;
        if let Uncertainty::Sampled { standard_error, .. } = &mut self.error {
            *standard_error = check::result("standard error", *standard_error * slope.abs())?;
        }
        Ok(self)
    }

    /// Any standard error plus any error estimate.
    pub(crate) fn total_error(&self) -> Option<f64> {
        let errors = [self.standard_error(), self.error_estimate()];
        errors.into_iter().flatten().reduce(|sum, part| sum + part)
    }

    pub(crate) fn bounds(&self) -> Option<RangeInclusive<f64>> {
        match self.error {
            Uncertainty::Replicated { lower, upper, .. }
            | Uncertainty::Truncated { lower, upper, .. } => Some(lower..=upper),
            _ => None,
        }
    }

    pub(crate) fn tail(&self) -> Option<f64> {
        match self.error {
            Uncertainty::Replicated { tail, .. } | Uncertainty::Truncated { tail, .. } => {
                Some(tail)
            }
            _ => None,
        }
    }

    /// The expected value.
    pub fn value(&self) -> f64 {
        self.value
    }

    /// A Monte Carlo simulation's standard error. `None` for a formula.
    ///
    /// It is the sampling error alone. [`Estimate::error_estimate`] has the bias of any time steps.
    pub fn standard_error(&self) -> Option<f64> {
        match self.error {
            Uncertainty::Sampled { standard_error, .. }
            | Uncertainty::Stepped { standard_error, .. } => Some(standard_error),
            _ => None,
        }
    }

    /// The ends of a Monte Carlo simulation's confidence interval, at a `level` such as 0.95.
    ///
    /// It is Student's interval for the sampling error. For a simulation on time steps, it is
    /// widened on each side by the [bound on their bias](Estimate::error_estimate).
    ///
    /// # Errors
    /// The level is not from 0.01 to 0.999999, or the value does not come from a simulation.
    pub fn confidence_interval(&self, level: f64) -> Result<(f64, f64)> {
        check::within("confidence level", level, MIN_LEVEL, MAX_LEVEL)?;
        let (Uncertainty::Sampled {
            standard_error,
            freedom,
            ..
        }
        | Uncertainty::Stepped {
            standard_error,
            freedom,
            ..
        }) = self.error
        else {
            return Err(Error::unreliable(
                "confidence interval",
                "only a simulation has one",
            ));
        };
        let student = StudentsT::new(0.0, 1.0, freedom.min(MAX_FREEDOM))
            .map_err(|cause| Error::unreliable("confidence interval", cause))?;
        let sampling_error = standard_error * student.inverse_cdf(0.5 + 0.5 * level);
        let half_width = sampling_error + self.error_estimate().unwrap_or(0.0);
        Ok((self.value - half_width, self.value + half_width))
    }

    /// The number of paths that a simulation ran, antithetic ones counted. `None` for a formula.
    pub fn paths(&self) -> Option<u64> {
        match self.error {
            Uncertainty::Sampled { paths, .. } | Uncertainty::Stepped { paths, .. } => Some(paths),
            _ => None,
        }
    }

    /// A method's own estimate of its error: that of a refined formula's grid, a bound on the bias
    /// of a simulation's time steps, or roughly what a replication's bounds cut off. `None` for
    /// other methods, and for a simulation that samples a Gaussian model exactly.
    pub fn error_estimate(&self) -> Option<f64> {
        match self.error {
            Uncertainty::Estimated(error) => Some(error),
            Uncertainty::Stepped { step_bias, .. } => Some(step_bias),
            Uncertainty::Truncated { cut_off, .. } => Some(cut_off),
            _ => None,
        }
    }
}

/// The value, with any standard error plus any error estimate after a ±. It has six decimals unless a precision is given.
impl fmt::Display for Estimate {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let digits = f.precision().unwrap_or(6);
        write!(f, "{:.digits$}", self.value)?;
        match self.total_error() {
            Some(error) => write!(f, " ± {error:.digits$}"),
            None => Ok(()),
        }
    }
}
