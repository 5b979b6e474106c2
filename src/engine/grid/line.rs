//! The forward equation of a diffusion in one dimension, by Crank and Nicolson's scheme.

use super::stencil::Central;
use super::tridiagonal::{Row, Tridiagonal};
use crate::engine::distribution::{Atom, Distribution};

/// The nodes on each side of the start.
const HALF_NODES: usize = 64;
/// Nodes are about evenly spaced out to this many standard deviations.
const CORE_WIDTH: f64 = 1.5;
/// The standard deviations to the last node, which a steep skew can all but reach.
const REACH: f64 = 30.0;
/// The first steps are implicit until this share of the variance has gathered, to damp the ripples
/// from the point mass.
const DAMPED_SHARE: f64 = 0.01;

/// The mean and the variance of one step from one value.
#[derive(Clone, Copy)]
pub(crate) struct Move {
    pub drift: f64,
    pub variance: f64,
}

/// The probabilities of a variable less its mean.
pub(crate) struct Line {
    nodes: Vec<f64>,
    stencils: Vec<Central>,
    masses: Vec<f64>,
    matrix: Tridiagonal,
    /// The variance that is left to gather in damped steps.
    undamped_after: f64,
}

impl Line {
    /// For a variable whose standard deviation will end near `deviation`, which is positive.
    pub fn new(deviation: f64) -> Self {
        let spacing = (REACH / CORE_WIDTH).asinh() / HALF_NODES as f64;
        let node = |i: usize| (spacing * (i as f64 - HALF_NODES as f64)).sinh();
        let nodes: Vec<f64> = (0..=2 * HALF_NODES)
            .map(|i| CORE_WIDTH * deviation * node(i))
            .collect();
        let mut masses = vec![0.0; nodes.len()];
        masses[HALF_NODES] = 1.0;
        Self {
            stencils: Central::on(&nodes),
            matrix: Tridiagonal::new(nodes.len(), 1),
            undamped_after: DAMPED_SHARE * deviation * deviation,
            masses,
            nodes,
        }
    }

    /// Takes a step in which the variable makes `move_from(value)`, less the mean of those drifts.
    pub fn step(&mut self, move_from: impl Fn(f64) -> Move) {
        let moves: Vec<Move> = self.nodes.iter().map(|&node| move_from(node)).collect();
        let weighted = moves
            .iter()
            .zip(&self.masses)
            .map(|(each, mass)| each.drift * mass);
        let mean_drift: f64 = weighted.sum();
        let variances: Vec<f64> = moves.iter().map(|each| each.variance).collect();
        self.matrix.factor(&variances, None, |i| {
            let first = self.stencils[i]
                .first
                .scaled(0.5 * (moves[i].drift - mean_drift));
            let second = self.stencils[i].second.scaled(0.25);
            move |variance| {
                let below = first.below + variance * second.below;
                let above = first.above + variance * second.above;
                Row::implicit(below, above)
            }
        });
        if self.undamped_after > 0.0 {
            self.matrix.solve_transposed(&mut self.masses);
            self.matrix.solve_transposed(&mut self.masses);
        } else {
            let before = self.masses.clone();
            self.matrix
                .crank_nicolson_transposed(&before, &mut self.masses);
        }
        self.undamped_after -= variances[HALF_NODES];
    }

    pub fn distribution(&self) -> Distribution {
        let pairs = self.masses.iter().zip(&self.nodes);
        let atoms = pairs.map(|(&probability, &rate)| Atom { probability, rate });
        Distribution::new(atoms.collect(), self.nodes.len())
    }
}
