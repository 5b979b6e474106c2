//! A swap's two legs at every node of a mesh.

use crate::engine::grid::Nodes;
use crate::model::{Exposure, VolatilitySlice};
use crate::numerics::eights::{Eight, LANES};
use crate::numerics::vector::{fused, lane_exp};
use crate::product::SwapBonds;

/// Holds each factor of a bond's price within the range of a float, at nodes that no path reaches.
const MAX_LOG: f64 = 300.0;

/// In today's annuities, and in the order of `Mesh::along_z`.
pub(super) struct SwapLegs {
    /// The payer swap struck at the forward.
    pub payer: Vec<f64>,
    pub annuity: Vec<f64>,
}

impl SwapLegs {
    /// The legs on the `nodes` of the swap's fixing, given each of its bonds' exposures.
    pub fn new(swap: &SwapBonds, exposures: &[Exposure], nodes: Nodes) -> Self {
        let mut prices = BondPrices::default();
        prices.set(exposures, nodes);
        let mut legs = Self {
            payer: Vec::with_capacity(nodes.mesh.size() + LANES),
            annuity: Vec::with_capacity(nodes.mesh.size() + LANES),
        };
        fill(
            &mut legs,
            swap,
            &prices,
            nodes.mesh.z.len(),
            nodes.mesh.w.len(),
        );
        legs
    }

    /// The swap rate less its forward.
    pub fn excess(&self) -> impl Iterator<Item = f64> {
        self.payer
            .iter()
            .zip(&self.annuity)
            .map(|(payer, annuity)| payer / annuity)
    }
}

#[multiversion::multiversion(targets("x86_64+avx+avx2+fma+avx512f", "x86_64+avx+avx2+fma"))]
fn fill(legs: &mut SwapLegs, swap: &SwapBonds, prices: &BondPrices, row: usize, rows: usize) {
    for j in 0..rows {
        for group in 0..row.div_ceil(LANES) {
            let (payer, annuity) = prices.legs(swap, group, j);
            legs.payer.extend_from_slice(&payer);
            legs.annuity.extend_from_slice(&annuity);
        }
        legs.payer.truncate((j + 1) * row);
        legs.annuity.truncate((j + 1) * row);
    }
}

/// Some bonds' prices over their forward prices, on the nodes of one time.
///
/// Each is a factor in z times a factor in w, so few exponentials are needed.
#[derive(Default)]
pub(super) struct BondPrices {
    bonds: usize,
    /// The part of x that comes from each z node, in groups. The last group is filled up with zeros.
    pub x_from_z: Vec<Eight>,
    /// For each group of z nodes, the factors of each bond. Then those for each w node.
    factors: Vec<f64>,
}

impl BondPrices {
    pub fn set(&mut self, exposures: &[Exposure], nodes: Nodes) {
        set(self, exposures, nodes);
    }

    /// The number of groups of z nodes.
    #[inline(always)]
    pub fn groups(&self) -> usize {
        self.x_from_z.len()
    }

    /// Each bond's factors on one `group` of z nodes.
    #[inline(always)]
    pub fn in_z(&self, group: usize) -> &[Eight] {
        &self.factors.as_chunks().0[group * self.bonds..][..self.bonds]
    }

    /// Each bond's factor on the w node `j`.
    #[inline(always)]
    pub fn in_w(&self, j: usize) -> &[f64] {
        &self.factors[(self.x_from_z.len() * LANES + j) * self.bonds..][..self.bonds]
    }

    /// One bond's price on the z node `i` and the w node `j`.
    #[inline]
    pub fn at(&self, bond: usize, i: usize, j: usize) -> f64 {
        self.in_z(i / LANES)[bond][i % LANES] * self.in_w(j)[bond]
    }

    /// Sets `excess` to the swap rate less its forward, in rows along z, if the first bonds are
    /// those of `swap`.
    pub fn fill_excess(&self, swap: &SwapBonds, excess: &mut [Eight]) {
        fill_excess(self, swap, excess);
    }

    /// The payer swap and the annuity on one `group` of z nodes at the w node `j`, if the first
    /// bonds are those of `swap`.
    #[inline(always)]
    fn legs(&self, swap: &SwapBonds, group: usize, j: usize) -> (Eight, Eight) {
        let mut payer = [0.0; LANES];
        let mut annuity = [0.0; LANES];
        for ((bond, in_z), in_w) in swap.bonds.iter().zip(self.in_z(group)).zip(self.in_w(j)) {
            let in_payer = swap.payer(bond);
            for lane in 0..LANES {
                let price = in_z[lane] * in_w;
                payer[lane] += in_payer * price;
                annuity[lane] += bond.annuity * price;
            }
        }
        (payer, annuity)
    }
}

#[multiversion::multiversion(targets("x86_64+avx+avx2+fma+avx512f", "x86_64+avx+avx2+fma"))]
fn set(prices: &mut BondPrices, exposures: &[Exposure], nodes: Nodes) {
    let groups = nodes.mesh.z.len().div_ceil(LANES);
    let bonds = exposures.len();
    prices.bonds = bonds;
    prices.x_from_z.resize(groups, [0.0; LANES]);
    for (lane, x) in prices
        .x_from_z
        .as_flattened_mut()
        .iter_mut()
        .zip(nodes.x_from_z())
    {
        *lane = x;
    }
    let size = (groups * LANES + nodes.mesh.w.len()) * bonds;
    prices.factors.resize(size.next_multiple_of(LANES), 0.0);
    let (in_z, in_w) = prices.factors.split_at_mut(groups * LANES * bonds);
    let in_z = in_z.as_chunks_mut::<LANES>().0;
    for (group, x) in prices.x_from_z.iter().enumerate() {
        for (logs, exposure) in in_z[group * bonds..].iter_mut().zip(exposures) {
            *logs = x.map(|x| -exposure.to_x * x);
        }
    }
    for (j, state) in nodes.states_from_w().enumerate() {
        for (log, exposure) in in_w[j * bonds..].iter_mut().zip(exposures) {
            *log = exposure.log_move(state.x, state.y);
        }
    }
    for factor in &mut prices.factors {
        *factor = lane_exp::<{ fused!() }>(VolatilitySlice::clamp(*factor, -MAX_LOG, MAX_LOG));
    }
}

#[multiversion::multiversion(targets("x86_64+avx+avx2+fma+avx512f", "x86_64+avx+avx2+fma"))]
fn fill_excess(prices: &BondPrices, swap: &SwapBonds, excess: &mut [Eight]) {
    // Without this, a rate that cannot move would be left with a trace of rounding.
    let at_rest = swap.excess(std::iter::repeat(1.0));
    for (j, row) in excess.chunks_exact_mut(prices.groups()).enumerate() {
        for (group, excess) in row.iter_mut().enumerate() {
            let (payer, annuity) = prices.legs(swap, group, j);
            *excess = std::array::from_fn(|lane| payer[lane] / annuity[lane] - at_rest);
        }
    }
}
