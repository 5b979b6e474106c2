//! Option prices beyond a bound of a replication, extrapolated from just inside it.
//!
//! With P the price at the bound, θ = P / |P′| and ξ = P P″ / P′² - 1, the generalised Pareto tail
//! with the same value, slope and curvature is `P (1 + ξ d / θ)^(-1/ξ)` at a distance d beyond it.
//! It is exact for a power-law tail, and close for normal and lognormal ones.

use crate::{Result, numerics::vector::each, product::OptionType, smile::Slice};
use std::ops::RangeInclusive;

/// A wing is followed for 100 percentage points, or as far again as its bound is from the forward
/// if that is more. So one whose integral diverges still gives a finite figure.
const MIN_REACH: f64 = 1.0;
/// The difference step, as a share of the bound's distance from the forward or the floor.
const STEP: f64 = 1e-3;
/// Over less than this many standard deviations, puts are taken to fall to the floor in a line.
const SHORT_REACH: f64 = 0.01;
/// A wing that starts from a lower price is left out, since the map may not reach its bound.
const NEGLIGIBLE_PRICE: f64 = 1e-30;
/// The area has limits at ξ = 0 and ξ = 1, which ξ is kept this far from.
const SHAPE_MARGIN: f64 = 1e-6;

/// The calls above the upper bound, or the puts below the lower.
pub(super) struct Wing {
    pub option: OptionType,
    pub bound: f64,
    /// P, the option's price at the bound.
    pub price: f64,
    /// θ, the mean distance beyond the bound of a rate that ends there. It is infinite if prices do
    /// not fall.
    mean_excess: f64,
    /// ξ: positive for a power law, 0 for an exponential, and negative for a thinner tail.
    shape: f64,
    /// How far beyond the bound the wing is followed.
    reach: f64,
}

/// The strikes from which a wing is extrapolated: its bound, and one and two steps inside.
struct Probe {
    option: OptionType,
    bound: f64,
    /// Zero if the wing is so short that it is taken as a straight line.
    step: f64,
    reach: f64,
}

impl Probe {
    #[inline]
    fn new(
        slice: &Slice,
        deviation: f64,
        option: OptionType,
        bounds: &RangeInclusive<f64>,
    ) -> Self {
        let (lower, upper) = (*bounds.start(), *bounds.end());
        let (bound, room) = match option {
            OptionType::Call => (upper, f64::INFINITY),
            OptionType::Put => (lower, lower - slice.floor),
        };
        let from_forward = (bound - slice.forward).abs();
        let step = STEP * from_forward.max(deviation).min(room).min(upper - lower);
        let is_short = room < SHORT_REACH * deviation;
        Self {
            option,
            bound,
            step: if is_short { 0.0 } else { step },
            reach: from_forward.max(MIN_REACH).min(room),
        }
    }

    #[inline]
    fn strike(&self, steps: usize) -> f64 {
        self.bound - self.option.sign() * steps as f64 * self.step
    }

    /// The wing through the `time_values` at the strikes, or `None` if it is worthless.
    #[inline]
    fn wing(&self, forward: f64, time_values: [f64; 3]) -> Option<Wing> {
        let [outer, middle, inner] =
            each(|i| time_values[i] + self.option.intrinsic(forward, self.strike(i)));
        let mut wing = Wing {
            option: self.option,
            bound: self.bound,
            price: outer,
            mean_excess: self.reach,
            shape: -1.0,
            reach: self.reach,
        };
        if self.step > 0.0 {
            let fall = 0.5 * (inner - outer).max(0.0);
            wing.mean_excess = self.step * middle / fall;
            wing.shape = middle * (outer - 2.0 * middle + inner) / (fall * fall) - 1.0;
        }
        (wing.price > NEGLIGIBLE_PRICE).then_some(wing)
    }
}

impl Wing {
    /// The wings of puts and of calls, unless they are worthless. The smile, whose at-the-money
    /// standard deviation is `deviation`, is read only within the `bounds`.
    pub fn both(
        slice: &Slice,
        deviation: f64,
        bounds: RangeInclusive<f64>,
    ) -> Result<[Option<Self>; 2]> {
        let puts = Probe::new(slice, deviation, OptionType::Put, &bounds);
        let calls = Probe::new(slice, deviation, OptionType::Call, &bounds);
        // One vector holds both probes, each with its last strike repeated.
        let strikes = each(|i| if i < 4 { &puts } else { &calls }.strike((i % 4).min(2)));
        let time_values: [f64; 8] = slice.time_values(strikes)?;
        Ok([
            puts.wing(slice.forward, each(|i| time_values[i])),
            calls.wing(slice.forward, each(|i| time_values[4 + i])),
        ])
    }

    /// The integral of the wing's prices over those of its strikes that are from `low` to `high`.
    #[inline]
    pub fn area(&self, low: f64, high: f64) -> f64 {
        let area_to = |strike: f64| self.area_within(self.option.sign() * (strike - self.bound));
        (area_to(high) - area_to(low)).abs()
    }

    /// `P θ ((1 + ξ d / θ)^(1 - 1/ξ) - 1) / (ξ - 1)`, the integral up to the distance d.
    #[inline]
    fn area_within(&self, distance: f64) -> f64 {
        if distance <= 0.0 {
            return 0.0;
        }
        let distance = distance.min(self.reach);
        if !self.mean_excess.is_finite() {
            return self.price * distance;
        }
        let is_at_limit = self.shape.abs().min((self.shape - 1.0).abs()) < SHAPE_MARGIN;
        let shape = self.shape + if is_at_limit { 2.0 * SHAPE_MARGIN } else { 0.0 };
        let stretch = shape * distance / self.mean_excess;
        // A thin tail reaches zero at a finite distance.
        let change = if stretch <= -1.0 {
            -1.0
        } else {
            ((1.0 - 1.0 / shape) * stretch.ln_1p()).exp_m1()
        };
        self.price * self.mean_excess * change / (shape - 1.0)
    }
}
