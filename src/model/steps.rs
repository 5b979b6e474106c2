//! Parameters that are step functions of time.

use crate::Result;
use crate::check::{self, At};
use crate::numerics::exponential::decay_integral;
use crate::numerics::{eights::LANES, largest, rounded, vector::decay_integrals};
use std::fmt::Display;

/// A piecewise constant function of time, with one more value than breaks.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Steps {
    breaks: Vec<f64>,
    values: Vec<f64>,
}

/// A parameter's value, and the time until which it holds.
#[derive(Clone, Copy)]
pub(super) struct Step {
    pub value: f64,
    pub until: f64,
}

impl Steps {
    fn constant(value: f64) -> Self {
        Self {
            breaks: Vec::new(),
            values: vec![value],
        }
    }

    fn new(
        name: &str,
        breaks: &[f64],
        values: &[f64],
        rule: fn(At, f64) -> Result<f64>,
    ) -> Result<Self> {
        check::times("breaks", breaks, 0)?;
        check::length(
            &format!("{name} values"),
            values.len(),
            breaks.len() + 1,
            "one more than the breaks",
        )?;
        for (i, &value) in values.iter().enumerate() {
            rule(At(name, i), value)?;
        }
        Ok(Self {
            breaks: breaks.to_vec(),
            values: values.to_vec(),
        })
    }

    fn is_zero(&self) -> bool {
        self.values.iter().all(|&value| value == 0.0)
    }

    /// The step that is in force just after `time`.
    #[inline]
    fn after(&self, time: f64) -> Step {
        let i = self.breaks.partition_point(|&b| b <= time);
        Step {
            value: self.values[i],
            until: self.breaks.get(i).copied().unwrap_or(f64::INFINITY),
        }
    }

    /// The value and length of each constant piece from `start` to `end`.
    #[inline]
    fn pieces(&self, mut start: f64, end: f64) -> impl Iterator<Item = (f64, f64)> {
        std::iter::from_fn(move || {
            (start < end).then(|| {
                let step = self.after(start);
                let piece_end = step.until.min(end);
                let length = piece_end - start;
                start = piece_end;
                (step.value, length)
            })
        })
    }
}

macro_rules! step_parameter {
    ($(#[$doc:meta])* $name:ident, $label:literal, $rule:path, $range:literal) => {
        $(#[$doc])*
        #[derive(Debug, Clone, PartialEq)]
        pub struct $name(Steps);

        impl $name {
            #[doc = concat!("A ", $label, " that is the same at all times.")]
            ///
            /// # Errors
            #[doc = concat!("The value is not from ", $range, ".")]
            pub fn constant(value: f64) -> Result<Self> {
                Ok(Self(Steps::constant($rule($label, value)?)))
            }

            #[doc = concat!("A piecewise constant ", $label, ".")]
            ///
            /// `values[i]` holds up to and including `breaks[i]` years, and the last value for
            /// ever.
            ///
            /// # Errors
            /// The breaks do not increase, there is not one more value than breaks, or a value
            #[doc = concat!("is not from ", $range, ".")]
            #[doc(alias = "piecewise constant")]
            pub fn steps(breaks: &[f64], values: &[f64]) -> Result<Self> {
                Steps::new($label, breaks, values, |name, value| $rule(name, value)).map(Self)
            }

            #[doc = concat!("The times, in years, at which the ", $label, " changes.")]
            pub fn breaks(&self) -> &[f64] {
                &self.0.breaks
            }

            #[doc = concat!("The ", $label, " on each step: one more value than breaks.")]
            pub fn values(&self) -> &[f64] {
                &self.0.values
            }

            #[doc = concat!("The ", $label, " at `time`. On a break, it is the earlier value.")]
            ///
            /// # Errors
            /// The time is not from 0 to 250.
            pub fn at(&self, time: f64) -> Result<f64> {
                check::time("time", time)?;
                Ok(self.0.values[self.0.breaks.partition_point(|&b| b < time)])
            }

            /// The step that is in force just after `time`.
            #[inline]
            pub(super) fn after(&self, time: f64) -> Step {
                self.0.after(time)
            }
        }
    };
}

step_parameter! {
    /// The mean reversion speed k(t) of the short rate, a year: 3% is `0.03`. It may be zero or
    /// negative.
    #[doc(alias = "kappa")]
    MeanReversion, "mean reversion", check::mean_reversion, "-10 to 10"
}

step_parameter! {
    /// The short rate's normal volatility σ(t), a year: 100 bp is `0.01`.
    #[doc(alias = "sigma")]
    Volatility, "volatility", check::model_volatility, "0 to 0.25"
}

step_parameter! {
    /// The slope of a [`QuadraticVolatility`](super::QuadraticVolatility). At 0.1, a rise in rates
    /// of 100 bp adds 10 bp of volatility.
    #[doc(alias = "skew")]
    Slope, "slope", Slope::checked, "-10 to 10"
}

step_parameter! {
    /// The curvature of a [`QuadraticVolatility`](super::QuadraticVolatility). At 5, a move in
    /// rates of 100 bp either way adds 5 bp of volatility.
    Curvature, "curvature", Curvature::checked, "-10,000 to 10,000"
}

step_parameter! {
    /// The volatility ε(t) of a [`StochasticVariance`](super::StochasticVariance). It is about twice
    /// SABR's ν.
    #[doc(alias("vol of vol", "epsilon"))]
    VolatilityOfVariance, "volatility of variance", VolatilityOfVariance::checked, "0 to 10"
}

step_parameter! {
    /// The correlation ρ(t) of a [`StochasticVariance`](super::StochasticVariance) with the short
    /// rate.
    VarianceCorrelation, "variance correlation", VarianceCorrelation::checked, "-1 to 1"
}

step_parameter! {
    /// The lognormal volatility of an FX rate, a price index or an equity, constant or in steps: 10% is `0.1`.
    #[doc(alias("FX volatility", "equity volatility"))]
    PriceVolatility, "price volatility", PriceVolatility::checked, "0 to 5"
}

/// Gives a parameter its range.
macro_rules! ranges {
    ($($name:ident: $low:literal..=$high:literal;)*) => {$(
        impl $name {
            pub(super) fn checked(name: impl Display, value: f64) -> Result<f64> {
                check::within(name, value, $low, $high)
            }
        }
    )*};
}

// Each is far beyond any market's.
ranges! {
    PriceVolatility: 0.0..=5.0;
    Slope: -10.0..=10.0;
    Curvature: -1e4..=1e4;
    VolatilityOfVariance: 0.0..=10.0;
    VarianceCorrelation: -1.0..=1.0;
}

impl MeanReversion {
    /// A constant that is known to be in range.
    pub(crate) fn of(value: f64) -> Self {
        Self(Steps::constant(value))
    }
}

impl Slope {
    /// A constant that is known to be in range.
    pub(super) fn of(value: f64) -> Self {
        Self(Steps::constant(value))
    }

    pub(super) fn is_zero(&self) -> bool {
        self.0.is_zero()
    }
}

impl Curvature {
    pub(super) fn zero() -> Self {
        Self(Steps::constant(0.0))
    }

    pub(super) fn is_zero(&self) -> bool {
        self.0.is_zero()
    }
}

impl VolatilityOfVariance {
    pub(super) fn is_zero(&self) -> bool {
        self.0.is_zero()
    }
}

impl Volatility {
    /// The same steps, each held between `floor` and `cap`.
    pub(crate) fn clamped(&self, floor: f64, cap: f64) -> Self {
        let values = self
            .values()
            .iter()
            .map(|value| value.clamp(floor, cap))
            .collect();
        Self(Steps {
            breaks: self.0.breaks.clone(),
            values,
        })
    }
}

impl MeanReversion {
    /// No mean reversion, as in the Ho-Lee model.
    pub fn zero() -> Self {
        Self(Steps::constant(0.0))
    }

    /// `E(start, end) = exp(-∫k)`: the share of a move in x at `start` that is left at `end`.
    #[inline]
    pub(crate) fn decay(&self, start: f64, end: f64) -> f64 {
        let pieces = self.0.pieces(start, end);
        let integral: f64 = pieces.map(|(k, length)| k * length).sum();
        (-integral).exp()
    }

    /// `G(start, end) = ∫E(start, u) du`, and 0 if `end` is not later. This is Hull and White's
    /// B: how far the log price at `start` of the bond that matures at `end` falls for a unit of x.
    #[inline]
    pub(crate) fn g(&self, start: f64, end: f64) -> f64 {
        if let [k] = self.0.values[..] {
            return if end > start {
                decay_integral(k, end - start)
            } else {
                0.0
            };
        }
        let mut total = 0.0;
        let mut decay = 1.0;
        for (k, length) in self.0.pieces(start, end) {
            let g = decay_integral(k, length);
            total += decay * g;
            // e^(-k length) = 1 - k g, which saves an exponential.
            decay *= 1.0 - k * g;
        }
        total
    }

    /// [`MeanReversion::g`] to each of the `ends`, none of which is before the `start`.
    #[inline(always)]
    pub(crate) fn g_to_each(
        &self,
        start: f64,
        ends: impl ExactSizeIterator<Item = f64>,
    ) -> Vec<f64> {
        let [k] = self.0.values[..] else {
            return ends.map(|end| self.g(start, end)).collect();
        };
        let count = ends.len();
        let mut values = Vec::with_capacity(count + LANES);
        values.extend(ends.map(|end| end - start));
        values.extend_from_slice(&[0.0; LANES]);
        decay_integrals(k, &mut values[..count.next_multiple_of(LANES)]);
        values.truncate(count);
        values
    }

    /// The greatest magnitude, which sets how fine a grid in time must be.
    pub(crate) fn fastest(&self) -> f64 {
        largest(&self.0.values)
    }
}

/// The label of step `i` of a parameter, by the time at which it ends. Four decimals tell apart
/// times that are a day apart.
pub(crate) fn step_label(name: &str, breaks: &[f64], i: usize) -> String {
    const DECIMALS: i32 = 4;
    match (breaks.get(i), breaks.last()) {
        (Some(&end), _) => format!("{name} to {}y", rounded(end, DECIMALS)),
        (None, Some(&last)) => format!("{name} after {}y", rounded(last, DECIMALS)),
        (None, None) => name.into(),
    }
}
