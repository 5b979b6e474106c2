//! Log discount factors between pillars.

use crate::numerics::spline::{self, Cubic};
use std::ops::Range;

/// How a [`Curve`](super::Curve) interpolates discount factors between its pillars.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
#[cfg_attr(
    feature = "serde",
    derive(serde::Serialize, serde::Deserialize),
    serde(rename_all = "snake_case")
)]
pub enum Interpolation {
    /// Linear in the log of the discount factor, so forward rates are flat between pillars.
    #[default]
    #[doc(alias = "flat forward")]
    LogLinear,
    /// Linear in the continuously compounded zero rate, which is flat before the first pillar.
    LinearZero,
    /// A natural cubic spline in the log of the discount factor. Forward rates and their slope are
    /// continuous, and each pillar moves the whole curve.
    LogCubic,
}

/// An interpolated curve. Every scheme is a piecewise cubic in the log discount factor, and linear
/// in the pillars' values.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Pillars {
    /// Times, from 0.
    pub knots: Vec<f64>,
    /// The log discount factor at each knot.
    pub logs: Vec<f64>,
    pub interpolation: Interpolation,
    /// The cubic from each knot to the next. The last extrapolates at a flat forward rate.
    pieces: Vec<Cubic>,
}

impl Pillars {
    pub fn new(knots: Vec<f64>, logs: Vec<f64>, interpolation: Interpolation) -> Self {
        let intervals = 0..knots.len() - 1;
        let mut pillars = Self {
            pieces: vec![Cubic::line(0.0, 0.0); knots.len()],
            knots,
            logs,
            interpolation,
        };
        pillars.interpolate(intervals);
        pillars
    }

    /// Changes the log discount factor at a `knot` after the first.
    pub fn set_log(&mut self, knot: usize, log: f64) {
        self.logs[knot] = log;
        self.interpolate(knot - 1..(knot + 1).min(self.knots.len() - 1));
    }

    /// Fits the pieces on these `intervals`, or all of a spline's, and then the extrapolation.
    fn interpolate(&mut self, intervals: Range<usize>) {
        let Self {
            knots,
            logs,
            pieces,
            ..
        } = self;
        let last = knots.len() - 1;
        let width = |i: usize| knots[i + 1] - knots[i];
        match self.interpolation {
            Interpolation::LogLinear => {
                for i in intervals {
                    pieces[i] = Cubic::line(logs[i], (logs[i + 1] - logs[i]) / width(i));
                }
            }
            Interpolation::LinearZero => {
                // With ln P(t) / t linear in t, ln P(t) is quadratic. The ratio is flat up to knot
                // 1.
                let ratio = |i: usize| logs[i.max(1)] / knots[i.max(1)];
                for i in intervals {
                    let ratio_slope = (ratio(i + 1) - ratio(i)) / width(i);
                    pieces[i] = Cubic {
                        constant: logs[i],
                        linear: ratio(i) + ratio_slope * knots[i],
                        quadratic: ratio_slope,
                        cubic: 0.0,
                    };
                }
            }
            Interpolation::LogCubic => {
                pieces[..last].copy_from_slice(&spline::natural(knots, logs));
            }
        }
        pieces[last] = Cubic::line(logs[last], pieces[last - 1].slope(width(last - 1)));
    }

    #[inline]
    pub fn piece(&self, time: f64) -> usize {
        self.knots[1..].partition_point(|&knot| knot <= time)
    }

    /// The log discount factor at `time`.
    #[inline]
    pub fn value(&self, time: f64) -> f64 {
        self.value_on(self.piece(time), time)
    }

    /// The same at a `time` on a known `piece`.
    #[inline]
    pub fn value_on(&self, piece: usize, time: f64) -> f64 {
        self.pieces[piece].value(time - self.knots[piece])
    }

    /// Writes the [value](Pillars::value) at each of the `times`, which never decrease. Most are then
    /// in the piece of the time before or in the next one, and need no search.
    #[inline(always)]
    pub fn walk(&self, times: impl Iterator<Item = f64>, values: &mut [f64]) {
        let end_of = |i: usize| self.knots.get(i + 1).copied().unwrap_or(f64::INFINITY);
        let mut i = 0;
        let mut start = self.knots[0];
        let mut end = end_of(0);
        let mut piece = self.pieces[0];
        for (value, time) in values.iter_mut().zip(times) {
            if time >= end {
                i = if time < end_of(i + 1) {
                    i + 1
                } else {
                    self.piece(time)
                };
                start = self.knots[i];
                end = end_of(i);
                piece = self.pieces[i];
            }
            *value = piece.value(time - start);
        }
    }

    /// The derivative of the log discount factor: minus the instantaneous forward rate.
    pub fn slope(&self, time: f64) -> f64 {
        let i = self.piece(time);
        self.pieces[i].slope(time - self.knots[i])
    }
}

#[cfg(test)]
mod tests {
    use super::{Interpolation::*, *};

    #[test]
    fn a_walk_gives_the_values_of_a_search() {
        let knots = vec![0.0, 0.5, 2.0, 5.0, 10.0];
        let logs = vec![0.0, -0.01, -0.05, -0.16, -0.3];
        for interpolation in [LogLinear, LinearZero, LogCubic] {
            let pillars = Pillars::new(knots.clone(), logs.clone(), interpolation);
            // Within pieces, onto knots, over several, and beyond the last.
            for step in [0.0, 0.25, 0.7, 2.5, 6.0, 11.0] {
                let times: [f64; 50] = std::array::from_fn(|i| step * i as f64);
                let mut walked = [0.0; 50];
                pillars.walk(times.into_iter(), &mut walked);
                assert_eq!(walked, times.map(|time| pillars.value(time)));
            }
        }
    }

    #[test]
    fn setting_one_log_is_interpolating_afresh() {
        let knots = vec![0.0, 0.5, 2.0, 5.0, 10.0];
        for interpolation in [LogLinear, LinearZero, LogCubic] {
            let logs = vec![0.0, -0.01, -0.05, -0.16, -0.3];
            let mut pillars = Pillars::new(knots.clone(), logs, interpolation);
            for knot in 1..knots.len() {
                pillars.set_log(knot, 1.1 * pillars.logs[knot]);
                let afresh = Pillars::new(knots.clone(), pillars.logs.clone(), interpolation);
                assert_eq!(pillars, afresh);
            }
        }
    }
}
