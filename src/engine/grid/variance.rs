//! The terms of the backward equation that a stochastic variance v adds, over half a step:
//!
//! ```text
//! V = h/2 ((θ (1 - v) + μ σ v) ∂/∂v + ½ ε² v ∂²/∂v²)        M = h/2 ρ ε E σ v ∂²/∂z∂v
//! ```
//!
//! Here μ carries the measure. At both ends of the v axis the first derivative is one-sided and the
//! second is zero, so a function that is linear in v is exact.

use super::mesh::Mesh;
use super::stencil::{Central, Neighbours};
use super::tridiagonal::{Row, Tridiagonal};
use crate::engine::timeline::Step;

pub(super) struct VarianceOperator<'a> {
    mesh: &'a Mesh,
    in_v: Vec<Central>,
    in_z: Vec<Central>,
    /// The local volatility σ at each node.
    volatility: Vec<f64>,
    /// `I - V`, factored.
    pub implicit: Tridiagonal,
    /// M's coefficient over σ v, in the mesh's units.
    mixing: f64,
    /// The derivative in one direction, on the way to M.
    partial: Vec<f64>,
}

impl<'a> VarianceOperator<'a> {
    pub fn new(mesh: &'a Mesh) -> Self {
        Self {
            mesh,
            in_v: Central::with_sloping_edges(&mesh.v),
            in_z: Central::on(&mesh.z),
            volatility: vec![0.0; mesh.total()],
            implicit: Tridiagonal::new(mesh.v.len(), mesh.size()),
            mixing: 0.0,
            partial: vec![0.0; mesh.total()],
        }
    }

    /// Takes the coefficients of `step`, given σ on one layer and the unit of z.
    #[inline(always)]
    pub fn prepare(&mut self, step: &Step, volatility: &[f64], z_unit: f64) {
        for layer in self.volatility.chunks_exact_mut(volatility.len()) {
            layer.copy_from_slice(volatility);
        }
        let factor = step.variance;
        let half_step = 0.5 * factor.length;
        let covariance = factor.correlation * factor.volatility * step.unit_deviation;
        self.mixing = 0.5 * covariance * factor.length.sqrt() / z_unit;
        self.implicit.factor(&self.volatility, None, |k| {
            let v = self.mesh.v[k];
            let Central { first, second } = self.in_v[k];
            let diffusion = half_step * 0.5 * factor.volatility.powi(2) * v;
            let reversion = half_step * factor.reversion * (1.0 - v);
            let drift_per_volatility = half_step * factor.measure_drift * v;
            move |sigma| {
                let drift = reversion + drift_per_volatility * sigma;
                let below = diffusion * second.below + drift * first.below;
                let above = diffusion * second.above + drift * first.above;
                Row::implicit(below, above)
            }
        });
    }

    pub fn is_correlated(&self) -> bool {
        self.mixing != 0.0
    }

    /// Adds `share · M values` to `out`.
    #[inline(always)]
    pub fn add_mixed(&mut self, share: f64, values: &[f64], out: &mut [f64]) {
        if !self.is_correlated() {
            return;
        }
        let (size, line) = (self.mesh.size(), self.mesh.w.len());
        self.partial.fill(0.0);
        let by_v = |k: usize| {
            self.in_v[k]
                .first
                .scaled(share * self.mixing * self.mesh.v[k])
        };
        add_derivative(size, by_v, values, None, &mut self.partial);
        let by_z = |row: usize| self.in_z[row % self.in_z.len()].first;
        add_derivative(line, by_z, &self.partial, Some(&self.volatility), out);
    }

    /// The transpose of [`VarianceOperator::add_mixed`].
    #[inline(always)]
    pub fn add_mixed_transposed(&mut self, share: f64, masses: &[f64], out: &mut [f64]) {
        if !self.is_correlated() {
            return;
        }
        let (size, line) = (self.mesh.size(), self.mesh.w.len());
        self.partial.fill(0.0);
        let by_z = |row: usize| self.in_z[row % self.in_z.len()].first;
        add_transposed(
            line,
            by_z,
            masses,
            Some(&self.volatility),
            &mut self.partial,
        );
        let by_v = |k: usize| {
            self.in_v[k]
                .first
                .scaled(share * self.mixing * self.mesh.v[k])
        };
        add_transposed(size, by_v, &self.partial, None, out);
    }
}

/// The start of each row of so `many` nodes, that of a neighbouring row, and the neighbour's weight.
#[inline(always)]
fn couplings(
    many: usize,
    length: usize,
    stencil: impl Fn(usize) -> Neighbours,
) -> impl Iterator<Item = (usize, usize, f64)> {
    let sides = (0..length / many).flat_map(move |row| {
        let Neighbours { below, above } = stencil(row);
        let start = row * many;
        [
            (start, start.wrapping_sub(many), below),
            (start, start + many, above),
        ]
    });
    sides.filter(|&(.., weight)| weight != 0.0)
}

/// Adds to `out` the derivative of `values` across rows of so `many` nodes, times any `factors`.
#[inline(always)]
fn add_derivative(
    many: usize,
    stencil: impl Fn(usize) -> Neighbours,
    values: &[f64],
    factors: Option<&[f64]>,
    out: &mut [f64],
) {
    for (start, neighbour, weight) in couplings(many, values.len(), stencil) {
        let here = &values[start..][..many];
        let there = &values[neighbour..][..many];
        let factors = factors.map(|factors| &factors[start..][..many]);
        for (j, out) in out[start..][..many].iter_mut().enumerate() {
            *out += weight * factors.map_or(1.0, |factors| factors[j]) * (there[j] - here[j]);
        }
    }
}

/// The transpose of [`add_derivative`].
#[inline(always)]
fn add_transposed(
    many: usize,
    stencil: impl Fn(usize) -> Neighbours,
    masses: &[f64],
    factors: Option<&[f64]>,
    out: &mut [f64],
) {
    for (start, neighbour, weight) in couplings(many, masses.len(), stencil) {
        let here = &masses[start..][..many];
        let factors = factors.map(|factors| &factors[start..][..many]);
        for (target, weight) in [(start, -weight), (neighbour, weight)] {
            for (j, out) in out[target..][..many].iter_mut().enumerate() {
                *out += weight * factors.map_or(1.0, |factors| factors[j]) * here[j];
            }
        }
    }
}
