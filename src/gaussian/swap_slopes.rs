//! The slopes of an expected swap rate, on the nodes of its quadrature.
//!
//! With weights f in the floating leg and a in the annuity, and bonds that have moved by m, the rate
//! is `S = Σ f m / A` with `A = Σ a m`. So `∂S/∂f = m / A` and `∂S/∂a = -S m / A`.

use super::swap_rate::{Rule, rule};
use crate::Result;
use crate::model::Loadings;
use crate::numerics::eights::LANES;
use crate::numerics::vector::exp_in_place;
use crate::product::{BondSlope, SwapBonds};

/// A value's slopes in one swap.
pub(crate) struct SwapSlopes {
    pub in_bonds: Vec<BondSlope>,
    /// In one factor, the slope in the log of a multiple of every loading.
    pub in_log_deviation: f64,
}

impl SwapSlopes {
    pub fn zero(swap: &SwapBonds) -> Self {
        Self {
            in_bonds: vec![BondSlope::default(); swap.bonds.len()],
            in_log_deviation: 0.0,
        }
    }

    /// Those of the `swap`'s expected rate, given its bonds' `loadings` over that of its payment date.
    pub(super) fn of_rate(swap: &SwapBonds, loadings: &Loadings) -> Result<Self> {
        let log_median = |j| loadings.log_mean(j) - 0.5 * loadings.variance(j);
        let log_medians: Vec<f64> = (0..swap.bonds.len()).map(log_median).collect();
        let factors = loadings.columns().map(|column| Ok((rule(column)?, column)));
        let mut slopes = Self::zero(swap);
        slopes.add_factors(
            swap,
            &factors.collect::<Result<Vec<_>>>()?,
            1.0,
            &log_medians,
        );
        Ok(slopes)
    }

    /// [`SwapSlopes::add_nodes`] on the product of the rules of some `factors`, the first innermost.
    fn add_factors(
        &mut self,
        swap: &SwapBonds,
        factors: &[(Rule, &[f64])],
        scale: f64,
        log_moves: &[f64],
    ) {
        match factors {
            [] => self.add_nodes(
                swap,
                &[(0.0, 1.0)],
                scale,
                log_moves,
                &vec![0.0; log_moves.len()],
            ),
            [(nodes, loadings)] => self.add_nodes(swap, nodes, scale, log_moves, loadings),
            [inner @ .., (nodes, loadings)] => {
                for &(z, weight) in nodes.iter() {
                    let moved = log_moves
                        .iter()
                        .zip(*loadings)
                        .map(|(log, loading)| log - loading * z);
                    self.add_factors(swap, inner, scale * weight, &moved.collect::<Vec<_>>());
                }
            }
        }
    }

    /// Adds the slopes of the swap rate on some `nodes` in z, with their weights times `scale`. There
    /// each bond has moved by `exp(log_move - loading z)`.
    pub fn add_nodes(
        &mut self,
        swap: &SwapBonds,
        nodes: &[(f64, f64)],
        scale: f64,
        log_moves: &[f64],
        loadings: &[f64],
    ) {
        let whole_vectors = loadings.len().next_multiple_of(LANES);
        let mut moves = Vec::with_capacity(whole_vectors);
        for &(z, weight) in nodes {
            moves.clear();
            moves.extend(
                log_moves
                    .iter()
                    .zip(loadings)
                    .map(|(log, loading)| log - loading * z),
            );
            moves.resize(whole_vectors, 0.0);
            exp_in_place(&mut moves);

            let legs = swap.legs(moves.iter().copied());
            let rate = swap.forward + legs.payer / legs.annuity;
            let per_annuity = scale * weight / legs.annuity;
            let mut in_log_deviation = 0.0;
            for (j, (bond, sum)) in swap.bonds.iter().zip(&mut self.in_bonds).enumerate() {
                let slope = BondSlope {
                    floating: per_annuity * moves[j],
                    annuity: -rate * per_annuity * moves[j],
                };
                sum.floating += slope.floating;
                sum.annuity += slope.annuity;
                // The bond's log price is `-loading z - loading² / 2`.
                in_log_deviation -= slope.in_log_price(bond) * loadings[j] * (z + loadings[j]);
            }
            self.in_log_deviation += in_log_deviation;
        }
    }
}
