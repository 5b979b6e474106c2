//! The change of variable for integrals over strikes.
//!
//! The strike's distance from the forward, or its log distance from a floor, is `scale · sinh(u)`.
//! Nodes in u are dense at the money however narrow the smile, and still reach a far bound.

use crate::numerics::vector::{self, Batch, each};

/// A floor within this many standard deviations of the forward shapes the smile, so logs are used.
const NEAR_FLOOR: f64 = 40.0;
/// The axis is nearly linear within this many standard deviations of the forward.
const LINEAR_WIDTH: f64 = 1.5;
/// The widest such range in the log, so that a very wide smile keeps nodes near the money.
const MAX_LOG_SCALE: f64 = 2.0;
/// The floor is infinitely far in the log, so the axis stops this share of the way from it.
const MIN_SHARE_ABOVE_FLOOR: f64 = 1e-12;
/// The u of ten standard deviations, where the prices of a narrow smile have run out.
const WING_KNOT: f64 = 2.6;
/// That knot is left out if it would leave a panel narrower than this at a bound.
const MIN_WING_PANEL: f64 = 0.8;
/// Room for the knots of a smile with two tails.
const USUAL_KNOTS: usize = 12;

pub(super) struct StrikeAxis {
    forward: f64,
    floor: f64,
    is_logarithmic: bool,
    scale: f64,
}

/// A panel's nodes as strikes.
pub(super) struct StrikeNodes {
    pub strikes: Batch,
    /// The derivative of each strike in u.
    pub jacobians: Batch,
}

impl StrikeAxis {
    /// The axis for a smile with this floor and at-the-money normal standard deviation.
    pub fn new(forward: f64, floor: f64, deviation: f64) -> Self {
        let above_floor = forward - floor;
        let is_logarithmic = above_floor < NEAR_FLOOR * deviation;
        let scale = if is_logarithmic {
            (LINEAR_WIDTH * deviation / above_floor).min(MAX_LOG_SCALE)
        } else {
            LINEAR_WIDTH * deviation
        };
        Self {
            forward,
            floor,
            is_logarithmic,
            scale,
        }
    }

    /// The u of a strike.
    pub fn coordinate(&self, strike: f64) -> f64 {
        let distance = if self.is_logarithmic {
            let share = (strike - self.floor) / (self.forward - self.floor);
            share.max(MIN_SHARE_ABOVE_FLOOR).ln()
        } else {
            strike - self.forward
        };
        // The standard `asinh` takes twice as long, for digits near 0 that a coordinate does not need.
        let sinh = distance / self.scale;
        (sinh.abs() + (1.0 + sinh * sinh).sqrt())
            .ln()
            .copysign(sinh)
    }

    /// The increasing ends, in u, of panels from the strike `low` to `high` that meet at `breaks`.
    pub fn knots(&self, low: f64, high: f64, breaks: impl Iterator<Item = f64>) -> Vec<f64> {
        let first = self.coordinate(low);
        let last = self.coordinate(high);
        let mut knots = Vec::with_capacity(USUAL_KNOTS);
        knots.extend([first, last]);
        let inside = breaks.filter(|&strike| strike > low && strike < high);
        knots.extend(inside.map(|strike| self.coordinate(strike)));
        // A narrow smile leaves most of the range empty, so its last mass gets a panel of its own.
        let wings = [-WING_KNOT, WING_KNOT].into_iter();
        knots.extend(wings.filter(|&u| u > first + MIN_WING_PANEL && u < last - MIN_WING_PANEL));
        knots.sort_by(f64::total_cmp);
        knots
    }

    /// The strikes at a panel's values of u.
    #[inline(always)]
    pub fn nodes(&self, u: Batch) -> StrikeNodes {
        let rising = vector::exp(u);
        let falling: Batch = each(|i| 1.0 / rising[i]);
        let distances: Batch = each(|i| 0.5 * self.scale * (rising[i] - falling[i]));
        let slopes: Batch = each(|i| 0.5 * self.scale * (rising[i] + falling[i]));
        if !self.is_logarithmic {
            return StrikeNodes {
                strikes: each(|i| self.forward + distances[i]),
                jacobians: slopes,
            };
        }
        let shares = vector::exp(distances);
        let above_floor: Batch = each(|i| (self.forward - self.floor) * shares[i]);
        StrikeNodes {
            strikes: each(|i| self.floor + above_floor[i]),
            jacobians: each(|i| slopes[i] * above_floor[i]),
        }
    }
}
