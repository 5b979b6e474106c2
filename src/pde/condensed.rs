//! A swap of many bonds as one of a few, whose G are evenly spaced.
//!
//! A bond's price `exp(-G x - G² y/2)` is smooth in G, so Lagrange's formula gives it from those of
//! the few. Theirs are powers of one exponential in x, so both legs become polynomials.

use super::swap_legs::{BondPrices, keep_groups_apart};
use crate::engine::grid::Nodes;
use crate::model::{Exposure, State};
use crate::numerics::eights::{Eight, LANES};
use crate::numerics::exponential::{exprel_near_zero, small_exp};
use crate::numerics::vector::{fused, mul_add, polynomial};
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
        let mut lowest = f64::INFINITY;
        let mut highest = f64::NEG_INFINITY;
        for &Exposure { to_x, .. } in exposures {
            lowest = if to_x < lowest { to_x } else { lowest };
            highest = if to_x > highest { to_x } else { highest };
        }
        let spacing = (highest - lowest) / (BONDS - 1) as f64;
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

    /// Sets `excess` to the swap rate less its forward, in the order of `Mesh::group_along_z` on a
    /// `line` of so many w nodes. The first of the `prices` is that of the [`CondensedSwap::ratio`].
    pub fn fill_excess(&self, prices: &BondPrices, line: usize, excess: &mut [Eight]) {
        fill_excess(self, prices, line, excess);
    }
}

/// The Lagrange polynomials of the few bonds' G, side by side.
struct Lagrange {
    leading: Eight,
    roots: [Eight; BONDS - 1],
}

/// With G in spacings, and the first bond at 1.
const LAGRANGE: Lagrange = {
    let mut leading = [1.0; LANES];
    let mut roots = [[1.0; LANES]; BONDS - 1];
    let mut bond = 0;
    while bond < BONDS {
        let mut other = 0;
        while other < BONDS - 1 {
            roots[other][bond] = ((bond + other + 1) % BONDS + 1) as f64;
            leading[bond] /= (bond + 1) as f64 - roots[other][bond];
            other += 1;
        }
        bond += 1;
    }
    Lagrange { leading, roots }
};

#[multiversion::multiversion(targets("x86_64+avx+avx2+fma+avx512f", "x86_64+avx+avx2+fma"))]
fn condense(swap: &SwapBonds, exposures: &[Exposure], lowest: f64, spacing: f64) -> CondensedSwap {
    const FUSED: bool = fused!();
    // If the compiler sees the roots, it folds some lanes and no longer vectorises them.
    let Lagrange { leading, roots } = std::hint::black_box(&LAGRANGE);
    let per_g = spacing.recip();
    let [mut payer, mut payer_per_y, mut annuity] = [[0.0; LANES]; 3];
    let mut lag_exposure = 0.0;
    for (bond, &exposure) in swap.bonds.iter().zip(exposures) {
        // Only the floating leg has bonds with a lag.
        let lag = exposure - exposure.martingale();
        let timing = mul_add::<FUSED>(lag.constant, exprel_near_zero::<FUSED>(lag.constant), 1.0);
        let in_payer = swap.payer(bond) * timing;
        let place = 1.0 + (exposure.to_x - lowest) * per_g;
        for lane in 0..LANES {
            let mut share = leading[lane];
            for roots in roots {
                share *= place - roots[lane];
            }
            payer[lane] = mul_add::<FUSED>(in_payer, share, payer[lane]);
            payer_per_y[lane] = mul_add::<FUSED>(-in_payer * lag.to_y, share, payer_per_y[lane]);
            annuity[lane] = mul_add::<FUSED>(bond.annuity, share, annuity[lane]);
        }
        if lag.to_y.abs() > lag_exposure {
            lag_exposure = lag.to_y.abs();
        }
    }
    CondensedSwap {
        lowest,
        spacing,
        payer,
        payer_per_y,
        annuity,
        lag_exposure,
    }
}

#[multiversion::multiversion(targets("x86_64+avx+avx2+fma+avx512f", "x86_64+avx+avx2+fma"))]
fn fill_excess(swap: &CondensedSwap, prices: &BondPrices, line: usize, excess: &mut [Eight]) {
    const FUSED: bool = fused!();
    let (ratio_in_z, ratio_in_w) = prices.factors(0);
    for (block, (y, ratio_in_w)) in prices.y.iter().zip(ratio_in_w).enumerate() {
        let legs = Polynomials::new::<FUSED>(swap, y, ratio_in_w);
        let first = block * LANES;
        for (group, &ratio) in ratio_in_z.iter().enumerate() {
            let excess = &mut excess[group * line..][first..line];
            for (place, excess) in (0..LANES).zip(excess) {
                let in_payer: [f64; BONDS] = std::array::from_fn(|m| legs.payer[m][place]);
                let in_annuity: [f64; BONDS] = std::array::from_fn(|m| legs.annuity[m][place]);
                *excess = std::array::from_fn(|lane| {
                    polynomial::<FUSED>(&in_payer, ratio[lane])
                        / polynomial::<FUSED>(&in_annuity, ratio[lane])
                });
                keep_groups_apart();
            }
        }
    }
}

/// On eight w nodes, each leg as a polynomial in the ratio's factor in z.
struct Polynomials {
    payer: [Eight; BONDS],
    annuity: [Eight; BONDS],
}

impl Polynomials {
    /// Each bond over the one before is the ratio, times one more power of `bend` than the last.
    #[inline(always)]
    fn new<const FUSED: bool>(swap: &CondensedSwap, y: &Eight, ratio_in_w: &Eight) -> Self {
        let mut legs = Self {
            payer: [[0.0; LANES]; BONDS],
            annuity: [[0.0; LANES]; BONDS],
        };
        for lane in 0..LANES {
            // The limit on the range of log prices keeps this exponent small.
            let bend = small_exp(-swap.spacing * swap.spacing * y[lane]);
            let mut price = 1.0;
            let mut to_next = ratio_in_w[lane];
            for m in 0..BONDS {
                legs.payer[m][lane] =
                    price * mul_add::<FUSED>(swap.payer_per_y[m], y[lane], swap.payer[m]);
                legs.annuity[m][lane] = price * swap.annuity[m];
                price *= to_next;
                to_next *= bend;
            }
        }
        legs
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
            let mean = |rate: StateRate| {
                let mut table = RateTable::default();
                table.fill(&swap, &rate, grid.final_nodes());
                let excess: Vec<f64> = (0..grid.mesh.z.len()).flat_map(|i| table.line(i)).collect();
                dot(&masses, &excess)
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
