//! Each point's log discount factor as a weighted sum of the pillars'. The weights depend on the
//! dates and the interpolation alone.

use super::equations::Point;
use crate::curve::{Interpolation, Pillars};

/// The derivative of a point's log discount factor in one unknown.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Weight {
    pub unknown: usize,
    pub value: f64,
}

/// `ln P = Σ weight · unknown` at one point. On a curve that is given, all weights are zero.
#[derive(Debug, Clone, Default)]
pub(super) struct Weights {
    /// All that a local interpolation has.
    first_two: [Weight; 2],
    others: Vec<Weight>,
}

impl Weights {
    /// The weights of each of the `points`, on curves with these `knots`.
    pub fn of_points(
        points: &[Point],
        knots: &[Vec<f64>],
        interpolation: Interpolation,
    ) -> Vec<Self> {
        let mut bases = Vec::with_capacity(knots.len());
        let mut first_unknown = 0;
        for knots in knots {
            bases.push(CardinalBasis::new(knots, first_unknown, interpolation));
            first_unknown += knots.len() - 1;
        }
        let of_point = |point: &Point| bases[point.curve].weights(point.time);
        points.iter().map(of_point).collect()
    }

    #[inline(always)]
    fn for_each(&self, mut visit: impl FnMut(&Weight)) {
        self.first_two.iter().for_each(&mut visit);
        self.others.iter().for_each(visit);
    }

    #[inline(always)]
    pub fn log_discount(&self, unknowns: &[f64]) -> f64 {
        let mut sum = 0.0;
        self.for_each(|weight| sum += weight.value * unknowns[weight.unknown]);
        sum
    }

    /// The chain rule: adds a `derivative` in the point's log discount factor to a `gradient` in
    /// the unknowns.
    #[inline(always)]
    pub fn add_to(&self, gradient: &mut [f64], derivative: f64) {
        self.for_each(|weight| gradient[weight.unknown] += weight.value * derivative);
    }
}

/// One curve's interpolation weights, found by interpolating values of 0 and 1.
pub(super) struct CardinalBasis<'a> {
    /// Knot 0 is today, and knot 1 is `first_unknown`.
    knots: &'a [f64],
    first_unknown: usize,
    /// Whether a value depends only on the knots on either side of it.
    local: bool,
    /// Knot `i` has function `i % functions.len()`, which is 1 there.
    functions: Vec<Pillars>,
}

impl<'a> CardinalBasis<'a> {
    pub fn new(knots: &'a [f64], first_unknown: usize, interpolation: Interpolation) -> Self {
        let local = interpolation != Interpolation::LogCubic;
        let count = match knots.len() {
            // A curve that is given has no pillar to solve for.
            1 => 0,
            // A value depends on one even and one odd knot, so two functions give all the weights.
            _ if local => 2,
            all => all,
        };
        let function = |k| {
            let values = (0..knots.len()).map(|i| f64::from(i > 0 && i % count == k));
            Pillars::new(knots.to_vec(), values.collect(), interpolation)
        };
        Self {
            knots,
            first_unknown,
            local,
            functions: (0..count).map(function).collect(),
        }
    }

    fn weights(&self, time: f64) -> Weights {
        let mut weights = Weights::default();
        let mut first_two = weights.first_two.iter_mut();
        self.for_each_weight(time, |weight| match first_two.next() {
            Some(place) => *place = weight,
            None => weights.others.push(weight),
        });
        weights
    }

    /// Gives `visit` the weight at `time` of each knot that it may depend on.
    #[inline]
    pub fn for_each_weight(&self, time: f64, mut visit: impl FnMut(Weight)) {
        let Some(first) = self.functions.first() else {
            return;
        };
        let piece = first.piece(time);
        let mut visit_knot = |knot: usize, function: &Pillars| {
            visit(Weight {
                unknown: self.first_unknown + knot - 1,
                value: function.value_on(piece, time),
            });
        };
        if self.local {
            let next = (piece + 1).min(self.knots.len() - 1);
            ((next - 1).max(1)..next + 1)
                .for_each(|knot| visit_knot(knot, &self.functions[knot % 2]));
        } else {
            (1..self.knots.len()).for_each(|knot| visit_knot(knot, &self.functions[knot]));
        }
    }
}
