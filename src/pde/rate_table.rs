//! A swap rate at every node of a mesh, by the quickest way that is accurate there.

use super::condensed::CondensedSwap;
use super::swap_legs::BondPrices;
use crate::engine::grid::Nodes;
use crate::model::{Exposure, Local};
use crate::numerics::eights::{Eight, LANES};
use crate::{Result, product::SwapBonds};

/// A swap rate as a function of the state at its fixing, and any other bonds that a payoff needs.
pub(super) struct StateRate {
    /// Those of the swap's bonds, and then the others.
    pub exposures: Vec<Exposure>,
    /// With the exposures of its ratio and of the other bonds.
    condensed: Option<(CondensedSwap, Vec<Exposure>)>,
}

impl StateRate {
    /// To rounding.
    pub fn exact(model: Local, swap: &SwapBonds) -> Result<Self> {
        Ok(Self {
            exposures: swap.state_exposures(model)?,
            condensed: None,
        })
    }

    /// To far less than the error of a quick grid, and with some `other_bonds`.
    pub fn quick(model: Local, swap: &SwapBonds, other_bonds: &[Exposure]) -> Result<Self> {
        let mut exposures = swap.state_exposures(model)?;
        let condensed = CondensedSwap::new(swap, &exposures).map(|condensed| {
            let exposures = [&[condensed.ratio()], other_bonds].concat();
            (condensed, exposures)
        });
        exposures.extend(other_bonds);
        Ok(Self {
            exposures,
            condensed,
        })
    }
}

/// A swap rate less its forward, in a row along z for each w node.
#[derive(Default)]
pub(super) struct RateTable {
    pub bonds: BondPrices,
    /// The place among them of the first of the other bonds.
    pub first_other: usize,
    excess: Vec<Eight>,
}

impl RateTable {
    pub fn fill(&mut self, swap: &SwapBonds, rate: &StateRate, nodes: Nodes) {
        let groups = nodes.mesh.z.len().div_ceil(LANES);
        self.excess
            .resize(groups * nodes.mesh.w.len(), [0.0; LANES]);
        match &rate.condensed {
            Some((condensed, exposures)) if condensed.is_accurate_on(nodes) => {
                self.bonds.set(exposures, nodes);
                self.first_other = 1;
                condensed.fill_excess(nodes, &self.bonds, &mut self.excess);
            }
            _ => {
                self.bonds.set(&rate.exposures, nodes);
                self.first_other = swap.bonds.len();
                self.bonds.fill_excess(swap, &mut self.excess);
            }
        }
    }

    /// The row of the w node `j`. Its last group runs past the last z node.
    #[inline(always)]
    pub fn row(&self, j: usize) -> &[Eight] {
        &self.excess[j * self.bonds.groups()..][..self.bonds.groups()]
    }
}
