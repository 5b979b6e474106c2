//! The inflows and the outflows among some [flows](super::flows), whose balance is the exercise
//! boundary.

use crate::numerics::eights::{self, Eight};
use crate::numerics::vector::polynomial;

/// `ln(inflows / outflows)` at one z, and its first two derivatives.
pub(super) struct LogRatio {
    value: f64,
    slope: f64,
    curvature: f64,
}

impl LogRatio {
    /// A value with the sign of `side` times this, and the slope on which Newton's step from it is
    /// Halley's. Far from the root, where that may mislead, the step stays Newton's.
    #[inline]
    pub fn for_halley(self, side: f64) -> (f64, f64) {
        let value = side * self.value;
        let slope = side * self.slope;
        let correction = 0.5 * self.value * self.curvature;
        if slope > 0.0 && correction.abs() < 0.5 * slope * slope {
            (value * slope, slope * slope - correction)
        } else {
            (value, slope)
        }
    }
}

/// Both sides of the sum at one z.
#[derive(Clone, Copy, Default)]
pub(super) struct Sides {
    pub inflows: Side,
    pub outflows: Side,
}

impl Sides {
    #[inline]
    pub fn log_ratio(self) -> LogRatio {
        /// Within this, the series is exact to rounding.
        const SERIES_LIMIT: f64 = 1e-3;
        self.log_ratio_by_series_within(SERIES_LIMIT)
    }

    /// Within the `limit` on `gap = (a - b)/(a + b)`, it takes three terms of
    /// `ln(a/b) = 2 artanh(gap)`, which are quicker than a logarithm.
    #[inline(always)]
    fn log_ratio_by_series_within(self, limit: f64) -> LogRatio {
        let Self { inflows, outflows } = self;
        let gap = (inflows.value - outflows.value) / (inflows.value + outflows.value);
        LogRatio {
            value: if gap.abs() < limit {
                gap * polynomial::<false>(&[2.0, 2.0 / 3.0, 2.0 / 5.0], gap * gap)
            } else {
                (inflows.value / outflows.value).ln()
            },
            slope: outflows.mean_loading() - inflows.mean_loading(),
            curvature: inflows.loading_variance() - outflows.loading_variance(),
        }
    }

    /// The log ratio at z = 0, from sides whose bonds have not moved. If a side's loadings have the
    /// mean m and the variance v, its log moves by about `-m z - (m² + v)/2 + v (z + m)²/2`.
    #[inline]
    pub fn expansion_at_zero(self) -> LogRatio {
        /// Within this, the series has six digits, which is plenty for a first guess.
        const SERIES_LIMIT: f64 = 0.13;
        let mut ratio = self.log_ratio_by_series_within(SERIES_LIMIT);
        for (sign, side) in [(1.0, self.inflows), (-1.0, self.outflows)] {
            let m = side.mean_loading();
            let v = side.loading_variance();
            ratio.value += 0.5 * sign * (v * m * m - (m * m + v));
            ratio.slope += sign * v * m;
        }
        ratio
    }
}

/// The inflows or the outflows at one z, as positive values.
#[derive(Clone, Copy, Default)]
pub(super) struct Side {
    pub value: f64,
    /// `Σ value · loading`
    first_moment: f64,
    /// `Σ value · loading²`
    second_moment: f64,
}

impl Side {
    #[inline(always)]
    pub fn add(&mut self, value: f64, loading: f64) {
        self.value += value;
        self.first_moment += value * loading;
        self.second_moment += value * loading * loading;
    }

    /// Minus the slope in z of the log of the value.
    pub fn mean_loading(self) -> f64 {
        self.first_moment / self.value
    }

    /// The second derivative in z of the log of the value.
    fn loading_variance(self) -> f64 {
        self.second_moment / self.value - self.mean_loading().powi(2)
    }
}

/// A [`Side`], summed lane by lane.
#[derive(Default)]
pub(super) struct SideSums {
    value: Eight,
    first_moment: Eight,
    second_moment: Eight,
}

impl SideSums {
    #[inline(always)]
    pub fn add(&mut self, lane: usize, value: f64, loading: f64) {
        self.value[lane] += value;
        self.first_moment[lane] += value * loading;
        self.second_moment[lane] += value * loading * loading;
    }

    #[inline(always)]
    pub fn total(&self) -> Side {
        Side {
            value: eights::sum(&self.value),
            first_moment: eights::sum(&self.first_moment),
            second_moment: eights::sum(&self.second_moment),
        }
    }
}
