//! The expected payoff of an option on one rate less another, joined by a Gaussian copula.
//!
//! Any such option is a call on `A - B` for two geared rates, a put being a call on `B - A`. Since
//! `(A - B - K)⁺` is the length of the interval of x in which `B ≤ x` and `A > x + K`,
//!
//! ```text
//! call = ∫ P(A > x + K, B ≤ x) dx = ∫ C(1 - D_A(x + K), D_B(x); -ρ) dx
//! ```
//!
//! where C is the copula. The digital is the call's slope in K, by a central difference.

use super::marginal::Marginal;
use crate::numerics::bivariate::GaussianCopula;
use crate::numerics::quadrature;
use crate::numerics::roots::{self, Point};
use crate::numerics::vector::{self, BATCH_SIZE, Batch};
use crate::{Error, Result};
use std::array::from_fn;

/// The relative tolerance on the Gauss rule. The Kronrod values kept are several digits better.
const TOLERANCE: f64 = 2e-6;
/// A smaller payoff than this is found to the same absolute error as one of this size, which is in
/// standard deviations for a call and is a probability for a digital.
const SMALL_PAYOFF: f64 = 1e-2;
/// Half the digital's difference step, in standard deviations of the more volatile rate.
const DIGITAL_STEP: f64 = 1e-4;
/// The first panels around a rate's forward end this many of its standard deviations away.
const FIRST_KNOT: f64 = 2.0;
/// Each further knot is this many times as far.
const KNOT_RATIO: f64 = 3.0;
/// Such a knot is left out if another lies within this share of its distance from the forward.
const KNOT_ROOM: f64 = 0.45;
/// Beyond this correlation the copula turns so sharply that its corners need knots.
const SHARP_CORRELATION: f64 = 0.99;
/// The tolerance on a corner, in standard deviations.
const CORNER_TOLERANCE: f64 = 1e-9;
/// Where the two chances are this close, their order is rounding noise and makes no corner.
const CORNER_NOISE: f64 = 1e-9;
/// The integral may try this many panels for each knot. Smooth smiles need a few, and prices that
/// are rounding noise would take seconds to reach the quadrature's own limit.
const MAX_PANELS_PER_KNOT: usize = 100;

/// A rate times its gearing, less a strike.
#[derive(Clone, Copy)]
pub(super) struct Geared<'a> {
    pub rate: &'a Marginal<'a>,
    pub gearing: f64,
    pub strike: f64,
}

impl Geared<'_> {
    fn of(self, rate: f64) -> f64 {
        self.gearing * rate - self.strike
    }

    fn forward(self) -> f64 {
        self.of(self.rate.distribution.coupon.slice.forward)
    }

    /// The at-the-money standard deviation, which is 0 if the value is certain.
    fn deviation(self) -> f64 {
        let coupon = &self.rate.distribution.coupon;
        if coupon.is_fixed() {
            0.0
        } else {
            self.gearing.abs() * coupon.deviation
        }
    }

    /// The lowest and highest values.
    fn support(self) -> (f64, f64) {
        let (lowest, highest) = self.rate.support();
        let (one, other) = (self.of(lowest), self.of(highest));
        (one.min(other), one.max(other))
    }

    /// The values at which the distribution function may jump.
    fn jumps(self) -> Vec<f64> {
        if self.deviation() == 0.0 {
            return vec![self.forward()];
        }
        self.rate.edges().map(|edge| self.of(edge)).collect()
    }

    /// The chance of ending below each of the `levels`.
    fn below(self, levels: Batch) -> Result<Batch> {
        if self.gearing == 0.0 {
            return Ok(levels.map(|level| f64::from(level >= self.forward())));
        }
        let rates = levels.map(|level| (level + self.strike) / self.gearing);
        let chances = self.rate.at(rates)?;
        Ok(if self.gearing > 0.0 {
            chances
        } else {
            chances.map(|chance| 1.0 - chance)
        })
    }

    /// Adds knots in the `range` that spread out from the forward, where there are none yet.
    fn add_knots(self, knots: &mut Vec<f64>, (low, high): (f64, f64)) {
        let mut add = |knot: f64, distance: f64| {
            let has_room = |other: &f64| (knot - other).abs() > KNOT_ROOM * distance;
            if knot > low && knot < high && knots.iter().all(has_room) {
                knots.push(knot);
            }
        };
        let forward = self.forward();
        let (lowest, highest) = self.support();
        let mut distance = FIRST_KNOT * self.deviation();
        add(forward, distance);
        while distance > 0.0 && distance < highest - lowest {
            for knot in [forward - distance, forward + distance] {
                if knot > lowest && knot < highest {
                    add(knot, distance);
                }
            }
            distance *= KNOT_RATIO;
        }
    }
}

/// A call struck at 0 on `long - short`, or its digital.
pub(super) struct SpreadCall<'a> {
    pub long: Geared<'a>,
    pub short: Geared<'a>,
    pub is_digital: bool,
}

impl SpreadCall<'_> {
    /// The standard deviation of the more volatile side.
    fn deviation(&self) -> f64 {
        self.long.deviation().max(self.short.deviation())
    }

    /// The expected payoff, when the two rates before gearing have this `correlation`.
    pub fn expected_payoff(&self, correlation: f64) -> Result<f64> {
        let deviation = self.deviation();
        let certain = (self.long.forward() - self.short.forward()).max(0.0);
        let step = DIGITAL_STEP * deviation;
        // With no volatility, or too little to move the spread by a rounding error.
        if certain + step == certain {
            return Ok(if self.is_digital {
                f64::from(certain > 0.0)
            } else {
                certain
            });
        }
        let correlation = correlation * (self.long.gearing * self.short.gearing).signum();
        let copula = GaussianCopula::new(-correlation);
        let in_the_money = |shorts: &Batch, levels: Batch| -> Result<Batch> {
            let longs = self.long.below(levels)?;
            Ok(copula.at(&longs.map(|below| 1.0 - below), shorts))
        };
        if !self.is_digital {
            let knots = self.knots(correlation, &[0.0])?;
            return integrate(&knots, SMALL_PAYOFF * deviation, |levels| {
                in_the_money(&self.short.below(levels)?, levels)
            });
        }
        let knots = self.knots(correlation, &[-step, step])?;
        let chance = integrate(&knots, SMALL_PAYOFF, |levels| {
            let shorts = self.short.below(levels)?;
            let lower = in_the_money(&shorts, levels.map(|level| level - step))?;
            let higher = in_the_money(&shorts, levels.map(|level| level + step))?;
            Ok(from_fn(|i| (lower[i] - higher[i]) / (2.0 * step)))
        })?;
        Ok(chance.clamp(0.0, 1.0))
    }

    /// The increasing ends of the first panels, for calls struck at each of the `strikes`.
    fn knots(&self, correlation: f64, strikes: &[f64]) -> Result<Vec<f64>> {
        let (low, _) = self.short.support();
        let (_, highest) = self.long.support();
        let high = highest - strikes[0];
        let mut knots = self.short.jumps();
        for strike in strikes {
            knots.extend(self.long.jumps().iter().map(|jump| jump - strike));
        }
        knots.retain(|&knot| knot >= low && knot <= high);
        self.long.add_knots(&mut knots, (low, high));
        self.short.add_knots(&mut knots, (low, high));
        knots.sort_by(f64::total_cmp);
        if correlation.abs() > SHARP_CORRELATION {
            for &strike in strikes {
                knots.extend(self.corners(&knots, correlation, strike)?);
                knots.sort_by(f64::total_cmp);
            }
        }
        knots.dedup();
        Ok(knots)
    }

    /// The levels at which the integrand has a corner when the correlation is 1 or -1: where
    /// `D_B(x)` crosses `D_A(x + K)` or `1 - D_A(x + K)`.
    fn corners(&self, knots: &[f64], correlation: f64, strike: f64) -> Result<Vec<f64>> {
        let gaps = |levels: Batch| -> Result<Batch> {
            let longs = self.long.below(levels.map(|level| level + strike))?;
            let shorts = self.short.below(levels)?;
            Ok(from_fn(|i| {
                shorts[i] - 0.5 - correlation.signum() * (longs[i] - 0.5)
            }))
        };
        let mut points = Vec::new();
        for ends in knots.windows(2) {
            let levels = quadrature::kronrod(ends[0], ends[1]).map(|(level, ..)| level);
            let samples = levels.into_iter().zip(gaps(vector::padded(levels))?);
            points.extend(samples.map(|(level, gap)| Point::new(level, gap)));
        }
        points.retain(|point| point.value.abs() > CORNER_NOISE);
        // A failure is passed off as a zero, which ends the search. The integral meets it again.
        let gap = |level| gaps([level; BATCH_SIZE]).map_or(0.0, |[gap, ..]| gap);
        let tolerance = CORNER_TOLERANCE * self.deviation();
        let crossings = points
            .windows(2)
            .filter(|pair| pair[0].value * pair[1].value < 0.0);
        Ok(crossings
            .map(|pair| roots::bracketed(pair[0], pair[1], tolerance, gap))
            .collect())
    }
}

/// The integral of `f` between the `knots`, to a tolerance on its size plus `small`.
fn integrate(knots: &[f64], small: f64, f: impl Fn(Batch) -> Result<Batch>) -> Result<f64> {
    const QUANTITY: &str = "CMS spread option";
    let [first, .., last] = knots else {
        return Ok(0.0);
    };
    // Both rules integrate a constant exactly, so it adds to the size and not to the error.
    let padding = small / (last - first);
    let mut allowance = 0..MAX_PANELS_PER_KNOT * knots.len();
    let panels = quadrature::whole_panels(QUANTITY, knots, TOLERANCE, |levels| {
        allowance.next().ok_or_else(|| {
            let cause =
                "its integral does not converge; a smile's prices are too rough in the strike";
            Error::unreliable(QUANTITY, cause)
        })?;
        let values = f(levels)?;
        Ok([values.map(|value| value + padding), values])
    })?;
    let integrals = panels.iter().map(|panel| {
        let [_, unpadded] = panel.values;
        unpadded
    });
    Ok(integrals.sum())
}
