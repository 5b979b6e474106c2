//! Bonds, rates and coupons at the nodes of one time, in the order of a layer's values.
//!
//! Where a payoff has a kink or a jump, the nodes about it carry the correction of `numerics::kink`.
//! The nodes are even in the variable that z is the sinh of, so it applies as it stands.

use crate::Result;
use crate::engine::grid::{Mesh, Nodes};
use crate::model::Local;
use crate::numerics::kink;
use crate::pde::swap_legs::SwapLegs;
use crate::product::{Bond, Range, RateSum, Structured, SwapBonds};

pub(super) struct Payoffs<'a> {
    pub model: Local<'a>,
    pub nodes: Nodes<'a>,
    /// The most that a swap rate can be above its forward.
    pub highest_excess: f64,
}

impl Payoffs<'_> {
    /// The value of some `bonds`, times today's discount factor to the nodes' time.
    pub fn bonds(&self, bonds: Vec<Bond>) -> Result<Vec<f64>> {
        let floating_leg = SwapBonds {
            fixing: self.nodes.time,
            bonds,
            forward: 0.0,
            annuity: 1.0,
        };
        Ok(self.by_lines(self.legs(&floating_leg)?.payer))
    }

    /// The same for a `coupon` at a rate of 1.
    pub fn annuity(&self, coupon: &Structured) -> Result<Vec<f64>> {
        self.bonds(vec![Bond {
            floating: coupon.annuity,
            ..Bond::at(coupon.payment)
        }])
    }

    /// A `coupon`'s rate between its floor and its cap, when its `index` fixes.
    pub fn collared(&self, coupon: &Structured, index: &RateSum) -> Result<Vec<f64>> {
        let mut plain = self.rates(index)?;
        plain.iter_mut().for_each(|rate| *rate += coupon.spread);
        let mut rates = plain.clone();
        for (limit, past) in self.past_limits(&plain, coupon.floor, coupon.cap) {
            for ((rate, plain), past) in rates.iter_mut().zip(&plain).zip(past) {
                *rate += past * (limit - plain);
            }
        }
        Ok(rates)
    }

    /// 1 where a `rate` is within a `range`, and 0 elsewhere.
    pub fn inside(&self, range: &Range, rate: &RateSum) -> Result<Vec<f64>> {
        let rates = self.rates(rate)?;
        let mut inside = vec![1.0; rates.len()];
        for (_, past) in self.past_limits(&rates, range.lower, range.upper) {
            for (inside, past) in inside.iter_mut().zip(past) {
                *inside -= past;
            }
        }
        Ok(inside)
    }

    /// Each finite limit, with the weights of the region where the `rates` are past it.
    fn past_limits(
        &self,
        rates: &[f64],
        lower: f64,
        upper: f64,
    ) -> impl Iterator<Item = (f64, Vec<f64>)> {
        let sides = [(-1.0, lower), (1.0, upper)].into_iter();
        sides
            .filter(|(_, limit)| limit.is_finite())
            .map(move |(side, limit)| {
                let excess: Vec<f64> = rates.iter().map(|rate| side * (rate - limit)).collect();
                (limit, region(self.nodes.mesh, &excess))
            })
    }

    fn rates(&self, sum: &RateSum) -> Result<Vec<f64>> {
        let mut rates = vec![sum.forward(); self.nodes.mesh.size()];
        for (weight, swap) in &sum.swaps {
            for (rate, excess) in rates.iter_mut().zip(self.legs(swap)?.excess()) {
                *rate += weight * excess.min(self.highest_excess);
            }
        }
        Ok(self.by_lines(rates))
    }

    fn legs(&self, swap: &SwapBonds) -> Result<SwapLegs> {
        let exposures = swap.state_exposures(self.model)?;
        Ok(SwapLegs::new(swap, &exposures, self.nodes))
    }

    /// From the order of [`SwapLegs`] to that of a layer.
    fn by_lines(&self, along_z: Vec<f64>) -> Vec<f64> {
        let mut values = vec![0.0; along_z.len()];
        for (node, value) in self.nodes.mesh.along_z().zip(along_z) {
            values[node] = value;
        }
        values
    }
}

/// The weights of the region where `values`, of one layer or more, are positive.
pub(super) fn region(mesh: &Mesh, values: &[f64]) -> Vec<f64> {
    let line = mesh.w.len();
    let mut weights = vec![0.0; values.len()];
    let mut row = vec![0.0; mesh.z.len()];
    let mut row_weights = row.clone();
    let layers = values.chunks_exact(mesh.size());
    for (values, weights) in layers.zip(weights.chunks_exact_mut(mesh.size())) {
        for j in 0..line {
            for (i, value) in row.iter_mut().enumerate() {
                *value = values[i * line + j];
            }
            kink::region_weights(&row, &mut row_weights);
            for (i, &weight) in row_weights.iter().enumerate() {
                weights[i * line + j] = weight;
            }
        }
    }
    weights
}

/// Multiplies each layer of `values` by `exp(-x length)`. Today's curve has the rest of the discounting.
pub(super) fn discount(nodes: Nodes, length: f64, values: &mut [f64]) {
    let factor = |x: f64| (-x * length).exp();
    let of_w: Vec<f64> = nodes.states_from_w().map(|state| factor(state.x)).collect();
    let of_z: Vec<f64> = nodes.x_from_z().map(factor).collect();
    for (line, of_z) in values.chunks_exact_mut(of_w.len()).zip(of_z.iter().cycle()) {
        for (value, of_w) in line.iter_mut().zip(&of_w) {
            *value *= of_z * of_w;
        }
    }
}

/// Adds the product of two factors. One with a single layer stands for every layer, and an empty one is 0.
pub(super) fn add_product(sums: &mut [f64], first: &[f64], second: &[f64]) {
    let factors = first.iter().cycle().zip(second.iter().cycle());
    for (sum, (first, second)) in sums.iter_mut().zip(factors) {
        *sum += first * second;
    }
}
