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
        prices.set(exposures, &[], nodes);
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
    /// The part of x that comes from each z node. Here and below, zeros fill up the last group.
    pub x_from_z: Vec<Eight>,
    /// The part of x that comes from each w node, and y there.
    pub x_from_w: Vec<Eight>,
    pub y: Vec<Eight>,
    /// For each bond, its factors in z and then in w.
    factors: Vec<Eight>,
}

impl BondPrices {
    /// For the bonds of these `exposures`, and then some `others`.
    pub fn set(&mut self, exposures: &[Exposure], others: &[Exposure], nodes: Nodes) {
        set(self, exposures, others, nodes);
    }

    /// One bond's factors on the z nodes, and on the w nodes.
    #[inline(always)]
    pub fn factors(&self, bond: usize) -> (&[Eight], &[Eight]) {
        let groups = self.x_from_z.len() + self.y.len();
        self.factors[bond * groups..][..groups].split_at(self.x_from_z.len())
    }

    /// One bond's price on the z node `i` and the w node `j`.
    #[inline]
    pub fn at(&self, bond: usize, i: usize, j: usize) -> f64 {
        let (in_z, in_w) = self.factors(bond);
        in_z.as_flattened()[i] * in_w.as_flattened()[j]
    }

    /// Sets `excess` to the swap rate less its forward, in the order of `Mesh::group_along_z`, if the
    /// first bonds are those of `swap`.
    pub fn fill_excess(&self, swap: &SwapBonds, excess: &mut [Eight]) {
        fill_excess(self, swap, excess);
    }

    /// The payer swap and the annuity on one `group` of z nodes at the w node `j`, if the first
    /// bonds are those of `swap`.
    #[inline(always)]
    fn legs(&self, swap: &SwapBonds, group: usize, j: usize) -> (Eight, Eight) {
        let mut payer = [0.0; LANES];
        let mut annuity = [0.0; LANES];
        for (place, bond) in swap.bonds.iter().enumerate() {
            let (in_z, in_w) = self.factors(place);
            let (in_z, in_w) = (in_z[group], in_w.as_flattened()[j]);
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
fn set(prices: &mut BondPrices, exposures: &[Exposure], others: &[Exposure], nodes: Nodes) {
    let Nodes {
        mesh,
        frame,
        frozen_variance,
        ..
    } = nodes;
    scale(
        &mesh.z,
        frame.x(frozen_variance.sqrt(), 0.0),
        &mut prices.x_from_z,
    );
    scale(&mesh.w, frame.x(0.0, frozen_variance), &mut prices.x_from_w);
    scale(&mesh.w, frame.y(frozen_variance), &mut prices.y);
    let groups = prices.x_from_z.len() + prices.y.len();
    let bonds = exposures.len() + others.len();
    prices.factors.resize(groups * bonds, [0.0; LANES]);
    for (bond, &exposure) in exposures.iter().chain(others).enumerate() {
        let (in_z, in_w) = prices.factors[bond * groups..].split_at_mut(prices.x_from_z.len());
        for (logs, x) in in_z.iter_mut().zip(&prices.x_from_z) {
            *logs = x.map(|x| -exposure.to_x * x);
            keep_groups_apart();
        }
        for ((logs, x), y) in in_w.iter_mut().zip(&prices.x_from_w).zip(&prices.y) {
            *logs = std::array::from_fn(|lane| exposure.log_move(x[lane], y[lane]));
            keep_groups_apart();
        }
    }
    for factor in prices.factors.as_flattened_mut() {
        *factor = lane_exp::<{ fused!() }>(VolatilitySlice::clamp(*factor, -MAX_LOG, MAX_LOG));
    }
}

/// Sets `groups` to the nodes of an `axis` times their `unit`.
#[inline(always)]
fn scale(axis: &[f64], unit: f64, groups: &mut Vec<Eight>) {
    groups.clear();
    for nodes in axis.chunks(LANES) {
        let nodes: Eight = std::array::from_fn(|lane| nodes.get(lane).copied().unwrap_or(0.0));
        groups.push(nodes.map(|node| unit * node));
    }
}

/// In a loop over a few groups, stops the compiler from vectorising across them with gathers.
#[inline(always)]
pub(super) fn keep_groups_apart() {
    std::hint::black_box(());
}

#[multiversion::multiversion(targets("x86_64+avx+avx2+fma+avx512f", "x86_64+avx+avx2+fma"))]
fn fill_excess(prices: &BondPrices, swap: &SwapBonds, excess: &mut [Eight]) {
    // Without this, a rate that cannot move would be left with a trace of rounding.
    let at_rest = swap.excess(std::iter::repeat(1.0));
    let line = excess.len() / prices.x_from_z.len();
    for (group, excess) in excess.chunks_exact_mut(line).enumerate() {
        for (j, excess) in excess.iter_mut().enumerate() {
            let (payer, annuity) = prices.legs(swap, group, j);
            *excess = std::array::from_fn(|lane| payer[lane] / annuity[lane] - at_rest);
        }
    }
}
