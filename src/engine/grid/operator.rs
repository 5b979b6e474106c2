//! The backward equation over half a step, split into its part in z and its part in w:
//!
//! ```text
//! Z = a (½ ∂²/∂z² + λ ∂/∂z + c)        W = a ∂/∂w
//! ```
//!
//! Here a is the variance that each node gains in half the step, in the mesh's units. To discount
//! at the short rate, Z also loses x times half the step's length.

use super::columns::{for_columns, with_length};
use super::mesh::Mesh;
use super::stencil::{Central, Upwind};
use super::tridiagonal::{Row, Tridiagonal};
use super::variance::VarianceOperator;
use crate::Result;
use crate::engine::timeline::Step;
use crate::model::VolatilitySlice;
use crate::numerics::eights::{Eight, LANES};
use crate::numerics::vector::{fused, mul_add};

/// Discounting over half a step is held within this, so that `I - Z` keeps an inverse at nodes that
/// no path reaches.
const MAX_DISCOUNT: f64 = 0.5;

pub(super) struct Operator<'a> {
    mesh: &'a Mesh,
    central: Vec<Central>,
    /// One over the last gap in w. The top two nodes of a line share its slope.
    top: f64,
    storage: Storage,
    /// Whether c multiplies 1 and not `1 + V`.
    averaged: bool,
    discounted_from: f64,
    /// The state at each node of a layer at the step's midpoint. Only a custom η needs it stored.
    x: Vec<f64>,
    y: Vec<f64>,
    /// c in the mesh's units.
    source: f64,
    /// `I - Z`, factored.
    pub implicit_in_z: Tridiagonal,
    /// Whether η has differed between two nodes in any step so far.
    pub depends_on_state: bool,
}

/// Tables with an entry for every node, even of what depends on z or on w alone. Lines are short, and
/// one long loop vectorises better than many short ones.
struct Tables<T> {
    z: T,
    /// The width of the node's cell in z.
    z_cell: T,
    w: T,
    /// The [`Upwind`] weights, and 0 on the top two nodes of each line.
    near: T,
    far: T,
    /// a.
    half_variance: T,
    /// x times half the step, if it is discounted.
    discount: T,
    /// One over the diagonal of `I - W`.
    inverse_diagonal: T,
    /// The weights of the next two nodes in `(I - W)⁻¹`: a times `near` or `far`, over the diagonal.
    to_near: T,
    to_far: T,
}

const TABLES: usize = 10;

impl<T> Tables<T> {
    #[inline(always)]
    fn from_fn(mut next: impl FnMut() -> T) -> Self {
        Self {
            z: next(),
            z_cell: next(),
            w: next(),
            near: next(),
            far: next(),
            half_variance: next(),
            discount: next(),
            inverse_diagonal: next(),
            to_near: next(),
            to_far: next(),
        }
    }
}

/// Room for the [`Tables`], each of which starts on a cache line and holds whole groups of eight.
struct Storage {
    entries: Vec<f64>,
    start: usize,
    table_size: usize,
}

impl Storage {
    fn new(nodes: usize) -> Self {
        let table_size = nodes.next_multiple_of(LANES);
        let entries = vec![0.0; TABLES * table_size + LANES];
        Self {
            start: entries
                .as_ptr()
                .align_offset(size_of::<[f64; LANES]>())
                .min(LANES),
            entries,
            table_size,
        }
    }

    #[inline(always)]
    fn tables(&self) -> Tables<&[f64]> {
        let mut rest = &self.entries[self.start..];
        Tables::from_fn(|| {
            let table;
            (table, rest) = rest.split_at(self.table_size);
            table
        })
    }

    #[inline(always)]
    fn tables_mut(&mut self) -> Tables<&mut [f64]> {
        let size = self.table_size;
        let mut rest = &mut self.entries[self.start..];
        Tables::from_fn(|| {
            let table;
            (table, rest) = std::mem::take(&mut rest).split_at_mut(size);
            table
        })
    }
}

impl<'a> Operator<'a> {
    pub fn new(mesh: &'a Mesh, averaged: bool, discounted_from: f64) -> Self {
        let mut central = Central::on(&mesh.z);
        for _ in 1..mesh.v.len() {
            central.extend_from_within(..mesh.z.len());
        }
        let line = mesh.w.len();
        let mut storage = Storage::new(mesh.total());
        let Tables {
            z,
            z_cell,
            w,
            near,
            far,
            ..
        } = storage.tables_mut();
        for (j, &[here, next, after_next]) in mesh.w.array_windows().enumerate() {
            Upwind {
                near: near[j],
                far: far[j],
            } = Upwind::at(here, next, after_next);
        }
        w[..line].copy_from_slice(&mesh.w);
        for_columns!(columns in line, {
            for table in [&mut *w, &mut *near, &mut *far] {
                let first_line = columns.read(table, 0);
                (1..central.len()).for_each(|i| columns.write(table, i, first_line));
            }
            for (i, &node) in mesh.z.iter().enumerate() {
                columns.write(z, i, columns.all(node));
                columns.write(z_cell, i, columns.all(mesh.z_cell(i)));
            }
        });
        Self {
            mesh,
            top: 1.0 / (mesh.w[line - 1] - mesh.w[line - 2]),
            storage,
            averaged,
            discounted_from,
            x: Vec::new(),
            y: Vec::new(),
            source: 0.0,
            implicit_in_z: Tridiagonal::new(central.len(), line),
            central,
            depends_on_state: false,
        }
    }

    /// Takes the coefficients of `step`, and gives them to the operator `in_v` if there is one.
    #[inline(always)]
    pub fn prepare<const FUSED: bool>(
        &mut self,
        step: &Step,
        in_v: Option<&mut VarianceOperator>,
    ) -> Result<()> {
        let z_unit = step.frozen_variance.sqrt();
        let w_unit = step.frozen_variance;
        self.fill_volatility::<FUSED>(step, z_unit)?;
        let half_variance = self.storage.tables_mut().half_variance;
        let eta = &half_variance[..self.mesh.size()];
        self.depends_on_state = self.depends_on_state || eta.iter().any(|&each| each != eta[0]);
        // Until there is some variance, every node is the origin and only v moves.
        let is_at_rest = w_unit == 0.0;
        let per_eta_squared = if is_at_rest {
            0.0
        } else {
            0.5 * step.unit_deviation * step.unit_deviation / w_unit
        };
        if let Some(in_v) = in_v {
            in_v.prepare(step, eta, if is_at_rest { f64::INFINITY } else { z_unit });
            let (eta, higher_layers) = half_variance.split_at_mut(self.mesh.size());
            let layers = higher_layers.chunks_exact_mut(eta.len());
            for (layer, v) in layers.zip(&self.mesh.v[1..]) {
                for (a, eta) in layer.iter_mut().zip(&*eta) {
                    *a = v * per_eta_squared * eta.powi(2);
                }
            }
            // v is zero on the lowest layer.
            eta.fill(0.0);
            self.factor_in_w(|a| a);
        } else {
            self.factor_in_w(|eta| per_eta_squared * eta.powi(2));
        }

        self.source = step.growth_drift * w_unit;
        self.factor_in_z(step.drift * z_unit, step.end > self.discounted_from);
        Ok(())
    }

    /// Writes η on one layer to the start of `half_variance`, and sets any discounting.
    #[inline(always)]
    fn fill_volatility<const FUSED: bool>(&mut self, step: &Step, z_unit: f64) -> Result<()> {
        let x_per_z = step.frame.x(z_unit, 0.0);
        let x_per_w = step.frame.x(0.0, step.frozen_variance);
        let Tables {
            z,
            z_cell,
            w,
            discount,
            half_variance,
            ..
        } = self.storage.tables_mut();
        let x_at = |z: f64, w: f64| mul_add::<FUSED>(x_per_z, z, x_per_w * w);
        let x = || z.iter().zip(&*w).map(|(&z, &w)| x_at(z, w));
        if step.end > self.discounted_from {
            let half_step = 0.5 * step.variance.length;
            for (discount, x) in discount.iter_mut().zip(x()) {
                *discount = VolatilitySlice::clamp(half_step * x, -MAX_DISCOUNT, MAX_DISCOUNT);
            }
        }
        let size = self.mesh.size();
        if let VolatilitySlice::Polynomial(polynomial) = step.volatility {
            let eta = &mut half_variance.as_chunks_mut().0[..size.div_ceil(LANES)];
            let [z, z_cell, w] = [&*z, &*z_cell, &*w].map(|table| table.as_chunks::<LANES>().0);
            for ((eta, z_cell), (z, w)) in eta.iter_mut().zip(z_cell).zip(z.iter().zip(w)) {
                let x = std::array::from_fn(|i| x_at(z[i], w[i]));
                *eta = polynomial.over_cells::<FUSED>(&x, &z_cell.map(|cell| x_per_z * cell));
            }
            return Ok(());
        }
        self.x.clear();
        self.x.extend(x().take(size));
        self.y.clear();
        self.y.extend(
            w[..size]
                .iter()
                .map(|w| step.frame.y(step.frozen_variance * w)),
        );
        step.volatility
            .fill(&self.x, &self.y, &mut half_variance[..size])
    }

    #[inline(always)]
    fn factor_in_z(&mut self, drift: f64, is_discounted: bool) {
        let growth = if self.averaged { 0.0 } else { self.source };
        let central = &self.central[..];
        let Tables {
            half_variance,
            discount,
            ..
        } = self.storage.tables();
        self.implicit_in_z.factor(
            half_variance,
            is_discounted.then_some(discount),
            #[inline(always)]
            move |i| {
                let Central { first, second } = central[i];
                let below = 0.5 * second.below + drift * first.below;
                let above = 0.5 * second.above + drift * first.above;
                move |a| Row {
                    below: a * -below,
                    diagonal: 1.0 + a * (below + above - growth),
                    above: a * -above,
                }
            },
        );
    }

    /// First replaces each entry of `half_variance` by the a that it stands for.
    #[inline(always)]
    fn factor_in_w(&mut self, a_of: impl Fn(f64) -> f64) {
        let tables = self.storage.tables_mut();
        for i in 0..tables.near.len() {
            let a = a_of(tables.half_variance[i]);
            let near = a * tables.near[i];
            let far = a * tables.far[i];
            let inverse = 1.0 / (1.0 + near + far);
            tables.half_variance[i] = a;
            tables.inverse_diagonal[i] = inverse;
            tables.to_near[i] = near * inverse;
            tables.to_far[i] = far * inverse;
        }
    }

    /// Adds `a c`, the term that does not multiply V.
    #[inline(always)]
    pub fn add_source(&self, values: &mut [f64]) {
        if self.source != 0.0 {
            for (value, a) in values.iter_mut().zip(self.storage.tables().half_variance) {
                *value += a * self.source;
            }
        }
    }

    /// Replaces `values` by `(I - Z)⁻¹ values`.
    #[inline(always)]
    pub fn solve_in_z(&self, values: &mut [f64]) {
        self.implicit_in_z.solve(values);
    }

    /// The transpose of [`Operator::solve_in_z`].
    #[inline(always)]
    pub fn solve_in_z_transposed(&self, masses: &mut [f64]) {
        self.implicit_in_z.solve_transposed(masses);
    }

    /// Sets `out` to `(I + W) values`.
    #[inline(always)]
    pub fn explicit_in_w(&self, values: &[f64], out: &mut [f64]) {
        let Tables {
            near,
            far,
            half_variance,
            ..
        } = self.storage.tables();
        for start in groups(values.len() - 2) {
            let (a, near, far) = (
                eight(half_variance, start),
                eight(near, start),
                eight(far, start),
            );
            let here = eight(values, start);
            let next = eight(values, start + 1);
            let after_next = eight(values, start + 2);
            let mut moved = here;
            for i in 0..LANES {
                moved[i] +=
                    a[i] * (near[i] * (next[i] - here[i]) + far[i] * (after_next[i] - here[i]));
            }
            out[start..start + LANES].copy_from_slice(&moved);
        }
        for top in self.tops() {
            let slope = self.top * (values[top + 1] - values[top]);
            for i in [top, top + 1] {
                out[i] = values[i] + half_variance[i] * slope;
            }
        }
    }

    /// The transpose of [`Operator::explicit_in_w`].
    #[inline(always)]
    pub fn explicit_in_w_transposed(&self, masses: &[f64], out: &mut [f64]) {
        let Tables {
            near,
            far,
            half_variance: a,
            ..
        } = self.storage.tables();
        let flow = |i: usize| masses[i] * a[i];
        out[0] = masses[0] - flow(0) * (near[0] + far[0]);
        out[1] = masses[1] - flow(1) * (near[1] + far[1]) + flow(0) * near[0];
        for lowest in groups(masses.len() - 2) {
            let (below, here) = (lowest + 1, lowest + 2);
            let kept = eight(masses, here);
            let from_here = product(kept, eight(a, here));
            let to_near = product(from_here, eight(near, here));
            let to_far = product(from_here, eight(far, here));
            let from_below = product(
                product(eight(masses, below), eight(a, below)),
                eight(near, below),
            );
            let from_lowest = product(
                product(eight(masses, lowest), eight(a, lowest)),
                eight(far, lowest),
            );
            let mut moved = kept;
            for i in 0..LANES {
                moved[i] += (from_below[i] + from_lowest[i]) - (to_near[i] + to_far[i]);
            }
            out[here..here + LANES].copy_from_slice(&moved);
        }
        for top in self.tops() {
            let flow = self.top * (flow(top) + flow(top + 1));
            out[top] -= flow;
            out[top + 1] += flow;
        }
    }

    /// The lower of the top two nodes of each line.
    #[inline(always)]
    fn tops(&self) -> impl Iterator<Item = usize> {
        let line = self.mesh.w.len();
        (0..self.central.len()).map(move |i| (i + 1) * line - 2)
    }

    /// Replaces `values` by `(I - W)⁻¹ values`, by substitution from the top of each line. The top
    /// two nodes have nothing above them, so their step is explicit.
    pub fn solve_in_w(&self, values: &mut [f64]) {
        solve_in_w(self, values);
    }

    /// The transpose of [`Operator::solve_in_w`].
    pub fn solve_in_w_transposed(&self, masses: &mut [f64]) {
        solve_in_w_transposed(self, masses);
    }
}

#[multiversion::multiversion(targets("x86_64+avx+avx2+fma"))]
fn solve_in_w(operator: &Operator, values: &mut [f64]) {
    let tables = operator.storage.tables();
    for (value, inverse) in values.iter_mut().zip(tables.inverse_diagonal) {
        *value *= inverse;
    }
    with_length!(line = operator.mesh.w.len(), {
        let inner = line - 2;
        let weights = tables
            .to_near
            .chunks_exact(line)
            .zip(tables.to_far.chunks_exact(line));
        let lines = values
            .chunks_exact_mut(line)
            .zip(tables.half_variance.chunks_exact(line));
        for ((v, a), (to_near, to_far)) in lines.zip(weights) {
            let top_slope = operator.top * (v[inner + 1] - v[inner]);
            v[inner] += a[inner] * top_slope;
            v[inner + 1] += a[inner + 1] * top_slope;
            let mut next = v[inner];
            let mut after_next = v[inner + 1];
            for j in (0..inner).rev() {
                let without_next = mul_add::<{ fused!() }>(to_far[j], after_next, v[j]);
                v[j] = mul_add::<{ fused!() }>(to_near[j], next, without_next);
                after_next = next;
                next = v[j];
            }
        }
    });
}

#[multiversion::multiversion(targets("x86_64+avx+avx2+fma"))]
fn solve_in_w_transposed(operator: &Operator, masses: &mut [f64]) {
    let tables = operator.storage.tables();
    with_length!(line = operator.mesh.w.len(), {
        let inner = line - 2;
        let weights = tables
            .to_near
            .chunks_exact(line)
            .zip(tables.to_far.chunks_exact(line));
        let lines = masses
            .chunks_exact_mut(line)
            .zip(tables.half_variance.chunks_exact(line));
        for ((p, a), (to_near, to_far)) in lines.zip(weights) {
            // The masses on this node and the next, with what the nodes below have passed on.
            let mut here = p[0];
            let mut next = p[1];
            for j in 0..inner {
                p[j] = here;
                let after_next = mul_add::<{ fused!() }>(to_far[j], here, p[j + 2]);
                here = mul_add::<{ fused!() }>(to_near[j], here, next);
                next = after_next;
            }
            let flow = operator.top * (a[inner] * here + a[inner + 1] * next);
            p[inner] = here - flow;
            p[inner + 1] = next + flow;
        }
    });
    for (mass, inverse) in masses.iter_mut().zip(tables.inverse_diagonal) {
        *mass *= inverse;
    }
}

/// The starts of groups of eight that cover so `many` nodes. The last overlaps the one before.
#[inline(always)]
fn groups(many: usize) -> impl Iterator<Item = usize> {
    (0..many.div_ceil(LANES)).map(move |group| (group * LANES).min(many - LANES))
}

#[inline(always)]
fn eight(table: &[f64], start: usize) -> Eight {
    let mut entries = [0.0; LANES];
    entries.copy_from_slice(&table[start..start + LANES]);
    entries
}

#[inline(always)]
fn product(mut first: Eight, second: Eight) -> Eight {
    for i in 0..LANES {
        first[i] *= second[i];
    }
    first
}
