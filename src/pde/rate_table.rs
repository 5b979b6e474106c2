//! A swap rate at every node of a mesh, by the quickest way that is accurate there.

use super::condensed::CondensedSwap;
use super::swap_legs::BondPrices;
use crate::engine::grid::Nodes;
use crate::model::{Exposure, Local};
use crate::numerics::eights::{Eight, LANES};
use crate::{Result, product::SwapBonds};

/// A swap rate as a function of the state at its fixing, and any other bonds that a payoff needs.
pub(super) struct StateRate {
    /// Those of the swap's bonds.
    pub exposures: Vec<Exposure>,
    other_bonds: Vec<Exposure>,
    condensed: Option<CondensedSwap>,
}

impl StateRate {
    /// To rounding.
    pub fn exact(model: Local, swap: &SwapBonds) -> Result<Self> {
        Ok(Self {
            exposures: swap.state_exposures(model)?,
            other_bonds: Vec::new(),
            condensed: None,
        })
    }

    /// To far less than the error of a quick grid, and with some `other_bonds`.
    pub fn quick(model: Local, swap: &SwapBonds, other_bonds: &[Exposure]) -> Result<Self> {
        let exposures = swap.state_exposures(model)?;
        Ok(Self {
            condensed: CondensedSwap::new(swap, &exposures),
            exposures,
            other_bonds: other_bonds.to_vec(),
        })
    }
}

/// A swap rate less its forward, in the order of `Mesh::group_along_z`.
#[derive(Default)]
pub(super) struct RateTable {
    pub bonds: BondPrices,
    /// The place among them of the first of the other bonds.
    pub first_other: usize,
    excess: Vec<Eight>,
    /// The number of w nodes.
    line: usize,
}

impl RateTable {
    pub fn fill(&mut self, swap: &SwapBonds, rate: &StateRate, nodes: Nodes) {
        let groups = nodes.mesh.z.len().div_ceil(LANES);
        self.line = nodes.mesh.w.len();
        self.excess.resize(groups * self.line, [0.0; LANES]);
        match &rate.condensed {
            Some(condensed) if condensed.is_accurate_on(nodes) => {
                self.bonds
                    .set(&[condensed.ratio()], &rate.other_bonds, nodes);
                self.first_other = 1;
                condensed.fill_excess(&self.bonds, self.line, &mut self.excess);
            }
            _ => {
                self.bonds.set(&rate.exposures, &rate.other_bonds, nodes);
                self.first_other = swap.bonds.len();
                self.bonds.fill_excess(swap, &mut self.excess);
            }
        }
    }

    /// One `group` of z nodes, at each w node. The last group runs past the last z node.
    #[inline(always)]
    pub fn group(&self, group: usize) -> &[Eight] {
        &self.excess[group * self.line..][..self.line]
    }

    /// The z node `i`, at each w node.
    #[inline(always)]
    pub fn line(&self, i: usize) -> impl Iterator<Item = f64> {
        self.group(i / LANES)
            .iter()
            .map(move |group| group[i % LANES])
    }

    #[inline]
    pub fn at(&self, i: usize, j: usize) -> f64 {
        self.group(i / LANES)[j][i % LANES]
    }
}
