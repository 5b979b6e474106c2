//! What least squares needs of a model: paths of discounted bonds.
//!
//! In a short-rate model, the log of a bond over the bank account and over its price today is linear in a
//! few state variables. So it gives its state, and each bond's exposures to it. A market model gives
//! the bonds of its own dates.

use super::schedule::BasketId;
use crate::Result;
use crate::monte_carlo::noise::{BasketValue, LANES, Lanes, Noise, add_multiple};
use crate::monte_carlo::pilot::BiasRule;
use crate::numerics::vector::{fused, lane_exp};
use crate::product::Bond;
use std::slice::{from_mut, from_ref};

/// A log price is held within ± this, so that no price is 0 or infinite.
const MAX_LOG: f64 = 700.0;

/// Weighted bonds that are valued together at one time, by which none has matured.
pub(super) struct Basket {
    pub time: f64,
    pub bonds: Vec<Bond>,
}

/// For each bond of a [`Basket`], a constant and then its exposure to each state variable.
pub(super) type Exposures = Vec<f64>;

/// A batch of paths at one time.
pub(super) struct PathState {
    pub variables: Vec<Lanes>,
    /// The stochastic variance v, which no bond shows.
    pub variance: Option<Lanes>,
}

/// Sees the paths at each of a schedule's times, with its index.
pub(super) type Observer<'a> = dyn FnMut(usize, &PathState) + 'a;

/// A model, set up for one schedule.
pub(super) trait Paths: Sync {
    /// The value of one of the schedule's baskets, which holds these `bonds`.
    fn value(&self, basket: BasketId, bonds: &[Bond], state: &PathState) -> BasketValue;

    fn walk(&self, noise: &mut Noise, observe: &mut Observer) -> Result<()>;

    /// The pilot that measures the bias of the time steps, if there are any.
    fn pilot(&self) -> Option<BiasRule>;

    /// Walks the same Brownian paths on the pilot's two grids.
    fn walk_twins(
        &self,
        noise: &mut Noise,
        coarse: &mut Observer,
        fine: &mut Observer,
    ) -> Result<()> {
        self.walk(noise, &mut |event, state| {
            coarse(event, state);
            fine(event, state);
        })
    }
}

#[multiversion::multiversion(targets("x86_64+avx+avx2"))]
pub(super) fn value(bonds: &[Bond], exposures: &[f64], variables: &[Lanes]) -> BasketValue {
    let mut floating = [0.0; LANES];
    let mut annuity = [0.0; LANES];
    for (bond, row) in bonds
        .iter()
        .zip(exposures.chunks_exact(1 + variables.len()))
    {
        let mut logs = [row[0]; LANES];
        for (&exposure, variable) in row[1..].iter().zip(variables) {
            add_multiple(from_mut(&mut logs), exposure, from_ref(variable));
        }
        for lane in 0..LANES {
            let price = lane_exp::<{ fused!() }>(logs[lane].clamp(-MAX_LOG, MAX_LOG));
            floating[lane] += bond.floating * price;
            annuity[lane] += bond.annuity * price;
        }
    }
    BasketValue { floating, annuity }
}

/// `Σ weights[i] columns[i]`, path by path.
#[multiversion::multiversion(targets("x86_64+avx+avx2"))]
pub(super) fn combination(weights: &[f64], columns: &[Lanes]) -> Lanes {
    let mut sum = [0.0; LANES];
    for (&weight, column) in weights.iter().zip(columns) {
        add_multiple(from_mut(&mut sum), weight, from_ref(column));
    }
    sum
}

/// `f(a, b)`, path by path.
#[inline(always)]
pub(super) fn pairwise(a: &Lanes, b: &Lanes, f: impl Fn(f64, f64) -> f64) -> Lanes {
    std::array::from_fn(|lane| f(a[lane], b[lane]))
}
