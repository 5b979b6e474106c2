//! Rebonato's abcd volatility, and its integrals in a form that does not cancel as c goes to 0.

use crate::numerics::exponential::{decay_integral, decay_moment, decay_second_moment};
use crate::{Result, check};

/// The greatest volatility of a shifted rate, as for a quoted lognormal volatility.
pub(super) const MAX_VOLATILITY: f64 = 5.0;
/// A volatility that touches zero may round to this far below it.
const ROUNDING: f64 = 1e-15;

/// The lognormal volatility `(a + b τ) e^(-c τ) + d` of a shifted forward rate that fixes in τ years.
///
/// [`MarketModel::new`](super::MarketModel::new) checks it. `a` and `b` may be negative while the
/// volatility is not.
#[derive(Debug, Clone, Copy, PartialEq)]
#[cfg_attr(
    feature = "serde",
    derive(serde::Serialize, serde::Deserialize),
    serde(deny_unknown_fields)
)]
#[doc(alias("AbcdVol", "AbcdFunction"))]
pub struct Abcd {
    /// The volatility at the fixing, less `d`.
    pub a: f64,
    /// The slope that makes the hump.
    pub b: f64,
    /// The rate of decay, from 0 to 10.
    pub c: f64,
    /// The volatility long before the fixing.
    pub d: f64,
}

impl Abcd {
    /// The same `volatility` at all times.
    pub fn flat(volatility: f64) -> Self {
        Self {
            a: 0.0,
            b: 0.0,
            c: 0.0,
            d: volatility,
        }
    }

    fn at(self, to_fixing: f64) -> f64 {
        (self.a + self.b * to_fixing) * (-self.c * to_fixing).exp() + self.d
    }

    /// The volatility where it can be least or greatest, up to `longest` years before a fixing.
    fn extremes(self, longest: f64) -> impl Iterator<Item = (f64, f64)> {
        let hump = self.c.recip() - self.a / self.b;
        let candidates = [0.0, longest, hump].into_iter();
        candidates
            .filter(move |time| (0.0..=longest).contains(time))
            .map(move |time| (time, self.at(time)))
    }

    pub(super) fn peak(self, longest: f64) -> f64 {
        self.extremes(longest)
            .fold(0.0, |peak, (_, volatility)| volatility.max(peak))
    }

    pub(super) fn check(self, longest: f64) -> Result<()> {
        for (name, value) in [("a", self.a), ("b", self.b), ("d", self.d)] {
            let rule = format_args!(
                "must be from -{MAX_VOLATILITY} to {MAX_VOLATILITY} in an abcd volatility (15% is 0.15)"
            );
            check::that(value.abs() <= MAX_VOLATILITY, name, value, rule)?;
        }
        check::within("c", self.c, 0.0, check::MAX_MEAN_REVERSION)?;
        for (time, volatility) in self.extremes(longest) {
            check::that(
                (-ROUNDING..=MAX_VOLATILITY).contains(&volatility),
                "abcd volatility",
                volatility,
                format_args!(
                    "must be from 0 to {MAX_VOLATILITY} (20% is 0.2), and has this value {time} years before a fixing"
                ),
            )?;
        }
        Ok(())
    }

    /// The volatility over an interval that ends `to_fixing` years before the rate fixes.
    pub(super) fn shape(self, to_fixing: f64) -> Shape {
        let decay = (-self.c * to_fixing).exp();
        Shape {
            level: (self.a + self.b * to_fixing) * decay,
            slope: self.b * decay,
        }
    }

    pub(super) fn over(self, length: f64) -> Interval {
        let moments =
            |k| [decay_integral, decay_moment, decay_second_moment].map(|moment| moment(k, length));
        Interval {
            length,
            d: self.d,
            single: moments(self.c),
            double: moments(2.0 * self.c),
        }
    }
}

/// The volatility `(level + slope u) e^(-c u) + d`, at u years before an interval's end.
#[derive(Clone, Copy)]
pub(super) struct Shape {
    level: f64,
    slope: f64,
}

/// An interval of time, over which volatilities are integrated.
pub(super) struct Interval {
    length: f64,
    d: f64,
    /// `∫ uⁿ e^(-c u) du` for n = 0, 1 and 2.
    single: [f64; 3],
    /// The same with 2c.
    double: [f64; 3],
}

impl Interval {
    /// `∫ σ du`
    fn integral(&self, shape: Shape) -> f64 {
        shape.level * self.single[0] + shape.slope * self.single[1] + self.d * self.length
    }

    /// `∫ σ₁ σ₂ du`
    #[inline]
    pub fn product(&self, first: Shape, second: Shape) -> f64 {
        let decaying = first.level * second.level * self.double[0]
            + (first.level * second.slope + first.slope * second.level) * self.double[1]
            + first.slope * second.slope * self.double[2];
        decaying + self.d * (self.integral(first) + self.integral(second) - self.d * self.length)
    }

    /// `∫ (left + u) σ du`
    pub fn ramp_product(&self, left: f64, shape: Shape) -> f64 {
        left * self.integral(shape)
            + shape.level * self.single[1]
            + shape.slope * self.single[2]
            + 0.5 * self.d * self.length.powi(2)
    }

    /// `∫ (left + u)² du`
    pub fn ramp_square(&self, left: f64) -> f64 {
        self.length * (left * (left + self.length) + self.length.powi(2) / 3.0)
    }
}
