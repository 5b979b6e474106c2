//! A swap of many bonds as one of a few, whose G are evenly spaced.
//!
//! A bond's price `exp(-G x - G² y/2)` is smooth in G, so Lagrange's formula gives it from those of
//! the few. Theirs are powers of one exponential in x, so both legs become polynomials.

use super::swap_legs::BondPrices;
use crate::engine::grid::Nodes;
use crate::model::{Exposure, State};
use crate::numerics::eights::{Eight, LANES};
use crate::numerics::exponential::{exp, small_exp};
use crate::numerics::vector::{fused, polynomial};
use crate::product::SwapBonds;

/// The few bonds. They fill all but one of the lanes.
const BONDS: usize = 7;
/// The most that the log prices of the first and last may differ on any node. The error falls as the
/// seventh power of that, and the farthest node is four standard deviations out or more.
const MAX_LOG_RANGE: f64 = 4.5;
/// The most that a payment lag may move a log price on any node, since it is taken as linear.
const MAX_LAG_MOVE: f64 = 1e-3;

pub(super) struct CondensedSwap {
    lowest: f64,
    spacing: f64,
    /// The weight of each bond in the payer swap struck at the forward, and its slope in y.
    payer: Eight,
    payer_per_y: Eight,
    annuity: Eight,
    /// The most that any bond's exposure to y differs from a plain bond's.
    lag_exposure: f64,
}

impl CondensedSwap {
    /// `None` if the swap has few bonds already.
    pub fn new(swap: &SwapBonds, exposures: &[Exposure]) -> Option<Self> {
        let g = || exposures.iter().map(|each| each.to_x);
        let lowest = g().fold(f64::INFINITY, f64::min);
        let spacing = (g().fold(lowest, f64::max) - lowest) / (BONDS - 1) as f64;
        (exposures.len() > BONDS && spacing > 0.0)
            .then(|| condense(swap, exposures, lowest, spacing))
    }

    /// The second bond over the first.
    pub fn ratio(&self) -> Exposure {
        Exposure::of_bond(self.lowest + self.spacing) - Exposure::of_bond(self.lowest)
    }

    /// Whether it can stand for the swap on all these nodes.
    pub fn is_accurate_on(&self, nodes: Nodes) -> bool {
        let State { x, y, .. } = nodes.bounds();
        let range = self.spacing * (BONDS - 1) as f64;
        let log_range = range * (x + (self.lowest.abs() + range) * y);
        nodes.frozen_variance > 0.0
            && log_range <= MAX_LOG_RANGE
            && self.lag_exposure * y <= MAX_LAG_MOVE
    }

    /// Sets `excess` to the swap rate less its forward, in rows along z. The first of the `prices`
    /// is that of the [`CondensedSwap::ratio`].
    pub fn fill_excess(&self, nodes: Nodes, prices: &BondPrices, excess: &mut [Eight]) {
        fill_excess(self, nodes, prices, excess);
    }
}

/// The Lagrange polynomials of the nodes 0, 1, 2 and so on, at `place`.
#[inline(always)]
fn lagrange(place: f64) -> Eight {
    let root = |lane: usize, shift: usize| ((lane + shift) % BONDS) as f64;
    let mut weights: Eight = std::array::from_fn(|lane| {
        let gaps: f64 = (1..BONDS)
            .map(|shift| root(lane, 0) - root(lane, shift))
            .product();
        f64::from(lane < BONDS) / gaps
    });
    for shift in 1..BONDS {
        for (lane, weight) in weights.iter_mut().enumerate() {
            *weight *= place - root(lane, shift);
        }
    }
    weights
}

#[multiversion::multiversion(targets("x86_64+avx+avx2+fma+avx512f", "x86_64+avx+avx2+fma"))]
fn condense(swap: &SwapBonds, exposures: &[Exposure], lowest: f64, spacing: f64) -> CondensedSwap {
    let mut few = CondensedSwap {
        lowest,
        spacing,
        payer: [0.0; LANES],
        payer_per_y: [0.0; LANES],
        annuity: [0.0; LANES],
        lag_exposure: 0.0,
    };
    let per_g = spacing.recip();
    for (bond, &exposure) in swap.bonds.iter().zip(exposures) {
        // Only the floating leg has bonds with a lag.
        let lag = exposure - exposure.martingale();
        let payer = swap.payer(bond) * bond.lag.map_or(1.0, |_| exp(lag.constant));
        let shares = lagrange((exposure.to_x - lowest) * per_g);
        for (lane, share) in shares.into_iter().enumerate() {
            few.payer[lane] += payer * share;
            few.payer_per_y[lane] -= payer * lag.to_y * share;
            few.annuity[lane] += bond.annuity * share;
        }
        few.lag_exposure = few.lag_exposure.max(lag.to_y.abs());
    }
    few
}

#[multiversion::multiversion(targets("x86_64+avx+avx2+fma+avx512f", "x86_64+avx+avx2+fma"))]
fn fill_excess(swap: &CondensedSwap, nodes: Nodes, prices: &BondPrices, excess: &mut [Eight]) {
    let groups = prices.groups();
    for (j, state) in nodes.states_from_w().enumerate() {
        // Bond m over the first is the ratio to the power m, times `bend` to the power m (m - 1)/2.
        // The limit on the range of log prices keeps this exponent small.
        let bend = small_exp(-swap.spacing * swap.spacing * state.y);
        let cube = bend * bend * bend;
        let sixth = cube * cube;
        let bends = [
            1.0,
            1.0,
            bend,
            cube,
            sixth,
            sixth * cube * bend,
            sixth * sixth * cube,
        ];
        let in_payer: [f64; BONDS] =
            std::array::from_fn(|m| bends[m] * (swap.payer[m] + swap.payer_per_y[m] * state.y));
        let in_annuity: [f64; BONDS] = std::array::from_fn(|m| bends[m] * swap.annuity[m]);
        let ratio_in_w = prices.in_w(j)[0];
        for (group, excess) in excess[j * groups..][..groups].iter_mut().enumerate() {
            let ratio_in_z = prices.in_z(group)[0];
            *excess = std::array::from_fn(|lane| {
                let ratio = ratio_in_z[lane] * ratio_in_w;
                polynomial::<{ fused!() }>(&in_payer, ratio)
                    / polynomial::<{ fused!() }>(&in_annuity, ratio)
            });
        }
    }
}

#[cfg(test)]
mod tests {
    use super::super::rate_table::{RateTable, StateRate};
    use crate::engine::grid::{FixedSize, Grid};
    use crate::engine::timeline::Timeline;
    use crate::numerics::{BP, dot};
    use crate::{Result, prelude::*};

    #[test]
    fn the_few_bonds_give_the_mean_rate_of_the_many() -> Result<()> {
        let curves = Curves::dual(Curve::flat(0.03)?, Curve::flat(0.035)?);
        let eta = LinearVolatility::new(Volatility::constant(0.01)?, 0.1, 0.0005..=0.05)?;
        let model = Cheyette::new(MeanReversion::constant(0.03)?, eta);
        let size = FixedSize {
            panels: 2,
            steps_per_panel: 8,
            z_intervals: 20,
            w_intervals: 12,
            v_intervals: 0,
        };
        for (fixing, tenor) in [(0.25, 30), (2.0, 30), (5.0, 10), (10.0, 10), (20.0, 5)] {
            let paid_late = |year| {
                let start = fixing + f64::from(year);
                Period::new(start, start + 1.0)?.with_payment(start + 1.01)
            };
            let periods = (0..tenor).map(paid_late).collect::<Result<Vec<_>>>()?;
            let swap = SwapRate::new(&periods, &periods)?.bonds(&curves)?;
            let timeline = Timeline::new(model.local(), &[fixing], fixing)?;
            let rung = size.rungs()[2];
            let grid = Grid::new(&timeline, &rung.times(&timeline), rung)?.damped();
            let masses = grid.forward(|_, _| Ok(()))?.value;
            let masses: Vec<f64> = grid.mesh.along_z().map(|node| masses[node]).collect();
            let mean = |rate: StateRate| {
                let mut table = RateTable::default();
                table.fill(&swap, &rate, grid.final_nodes());
                let rows = masses.chunks(grid.mesh.z.len()).enumerate();
                rows.map(|(j, masses)| dot(masses, table.row(j).as_flattened()))
                    .sum::<f64>()
            };
            let gap = mean(StateRate::quick(model.local(), &swap, &[])?)
                - mean(StateRate::exact(model.local(), &swap)?);
            // No gap at all would mean that the swap was not condensed.
            assert!(
                gap != 0.0 && gap.abs() < 2e-5 * BP,
                "{fixing} {tenor}: {gap:e}"
            );
        }
        Ok(())
    }
}
