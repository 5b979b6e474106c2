//! Cubic interpolation from one step's mesh to that of the step before, which is narrower.

use super::columns::for_columns;
use super::mesh::Mesh;
use crate::numerics::vector::{fused, mul_add};

/// The value at a point, as weights on four successive nodes.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Cubic {
    pub first: usize,
    pub weights: [f64; 4],
}

/// Lagrange interpolation on an axis of four nodes or more.
pub(crate) struct Interpolator<'a> {
    axis: &'a [f64],
    /// One for each four successive nodes.
    bases: Vec<Basis>,
}

/// The Lagrange polynomials of four nodes, side by side.
struct Basis {
    leading: [f64; 4],
    /// The first root of each, the second and the third.
    roots: [[f64; 4]; 3],
    /// The point from which the next four nodes take over, or NaN, which no point reaches.
    until: f64,
}

impl Basis {
    #[inline(always)]
    fn weights(&self, point: f64) -> [f64; 4] {
        let mut weights = self.leading;
        for roots in &self.roots {
            for i in 0..4 {
                weights[i] *= point - roots[i];
            }
        }
        weights
    }
}

impl<'a> Interpolator<'a> {
    pub fn new(axis: &'a [f64]) -> Self {
        let basis = |&[a, b, c, d]: &[f64; 4]| {
            let roots = [[b, c, d, a], [c, d, a, b], [d, a, b, c]];
            let gap = |i: usize, root: usize| [a, b, c, d][i] - roots[root][i];
            let leading = std::array::from_fn(|i| 1.0 / (gap(i, 0) * gap(i, 1) * gap(i, 2)));
            Basis {
                leading,
                roots,
                until: c,
            }
        };
        let mut bases: Vec<Basis> = axis.array_windows().map(basis).collect();
        if let Some(last) = bases.last_mut() {
            last.until = f64::NAN;
        }
        Self { axis, bases }
    }

    /// The cubic on the four nodes about `point`. The search for them starts at the node `hint`.
    #[inline(always)]
    pub fn at(&self, point: f64, hint: usize) -> Cubic {
        let mut first = hint;
        while first > 0 && self.axis[first + 1] > point {
            first -= 1;
        }
        self.at_or_above(point, first)
    }

    /// The same if the four nodes are known not to start below `first`.
    #[inline(always)]
    fn at_or_above(&self, point: f64, mut first: usize) -> Cubic {
        while self.bases[first].until <= point {
            first += 1;
        }
        Cubic {
            first,
            weights: self.bases[first].weights(point),
        }
    }
}

/// Sets `cubics` to those of each node of an axis times `ratio`.
#[multiversion::multiversion(targets("x86_64+avx+avx2+fma+avx512f", "x86_64+avx+avx2+fma"))]
fn shrink(interpolator: &Interpolator, ratio: f64, cubics: &mut [Cubic]) {
    let mut first = 0;
    for (cubic, node) in cubics.iter_mut().zip(interpolator.axis) {
        *cubic = interpolator.at_or_above(ratio * node, first);
        first = cubic.first;
    }
}

pub(super) struct Regrid<'a> {
    z_axis: Interpolator<'a>,
    w_axis: Interpolator<'a>,
    /// For each node of the narrower mesh, its place in the wider.
    in_z: Vec<Cubic>,
    in_w: Vec<Cubic>,
}

impl<'a> Regrid<'a> {
    pub fn new(mesh: &'a Mesh) -> Self {
        Self {
            z_axis: Interpolator::new(&mesh.z),
            w_axis: Interpolator::new(&mesh.w),
            in_z: vec![Cubic::default(); mesh.z.len()],
            in_w: vec![Cubic::default(); mesh.w.len()],
        }
    }

    /// Takes the earlier mesh's frozen variance as a share of the later one's.
    #[inline(always)]
    pub fn prepare(&mut self, variance_ratio: f64) {
        shrink(&self.z_axis, variance_ratio.sqrt(), &mut self.in_z);
        shrink(&self.w_axis, variance_ratio, &mut self.in_w);
    }

    /// Interpolates `values` on the later mesh to the earlier.
    #[inline(always)]
    pub fn narrow(&self, values: &mut [f64], scratch: &mut [f64]) {
        narrow_in_z(&self.in_z, self.in_w.len(), values, scratch);
        if !by_matrix::<NARROW>(&self.in_w, scratch, values) {
            narrow_in_w(&self.in_w, scratch, values);
        }
    }

    /// The value at z = w = 0, which is all that a mesh of no width holds.
    pub fn at_origin(&self, values: &[f64]) -> f64 {
        let line = self.w_axis.axis.len();
        let cubic = self.z_axis.at(0.0, 0);
        weighted(
            cubic.weights,
            std::array::from_fn(|i| values[(cubic.first + i) * line]),
        )
    }

    /// Spreads `masses` on the earlier mesh over the later: the transpose of [`Regrid::narrow`].
    #[inline(always)]
    pub fn widen(&self, masses: &mut [f64], scratch: &mut [f64]) {
        if !by_matrix::<WIDEN>(&self.in_w, masses, scratch) {
            widen_in_w(&self.in_w, masses, scratch);
        }
        widen_in_z(&self.in_z, self.in_w.len(), scratch, masses);
    }
}

#[multiversion::multiversion(targets("x86_64+avx+avx2+fma+avx512f", "x86_64+avx+avx2+fma"))]
fn narrow_in_z(cubics: &[Cubic], line: usize, from: &[f64], to: &mut [f64]) {
    for_columns!(columns in line, {
        for (i, cubic) in cubics.iter().enumerate() {
            let from = &from[cubic.first * line..][..4 * line];
            let mut sums = columns.zeros();
            for (shift, weight) in cubic.weights.into_iter().enumerate() {
                let values = columns.read(from, shift);
                for j in columns.places() {
                    sums[j] = mul_add::<{ fused!() }>(weight, values[j], sums[j]);
                }
            }
            columns.write(to, i, sums);
        }
    });
}

#[multiversion::multiversion(targets("x86_64+avx+avx2+fma+avx512f", "x86_64+avx+avx2+fma"))]
fn widen_in_z(cubics: &[Cubic], line: usize, from: &[f64], to: &mut [f64]) {
    for_columns!(columns in line, {
        // The sums so far on this wide line and the next three, which are all that its cubics reach.
        let [mut first, mut second, mut third, mut fourth] = [columns.zeros(); 4];
        let mut narrow = 0;
        for wide in 0..cubics.len() {
            while let Some(cubic) = cubics.get(narrow).filter(|cubic| cubic.first == wide) {
                let masses = columns.read(from, narrow);
                for j in columns.places() {
                    first[j] = mul_add::<{ fused!() }>(cubic.weights[0], masses[j], first[j]);
                    second[j] = mul_add::<{ fused!() }>(cubic.weights[1], masses[j], second[j]);
                    third[j] = mul_add::<{ fused!() }>(cubic.weights[2], masses[j], third[j]);
                    fourth[j] = mul_add::<{ fused!() }>(cubic.weights[3], masses[j], fourth[j]);
                }
                narrow += 1;
            }
            columns.write(to, wide, first);
            (first, second, third, fourth) = (second, third, fourth, columns.zeros());
        }
    });
}

#[multiversion::multiversion(targets("x86_64+avx+avx2+fma+avx512f", "x86_64+avx+avx2+fma"))]
fn narrow_in_w(cubics: &[Cubic], from: &[f64], to: &mut [f64]) {
    let line = cubics.len();
    let lines = from.len() / line;
    for (j, cubic) in cubics.iter().enumerate() {
        for i in 0..lines {
            let start = i * line + cubic.first;
            let from = &from[start..start + 4];
            to[i * line + j] = weighted(cubic.weights, std::array::from_fn(|i| from[i]));
        }
    }
}

#[multiversion::multiversion(targets("x86_64+avx+avx2+fma+avx512f", "x86_64+avx+avx2+fma"))]
fn widen_in_w(cubics: &[Cubic], from: &[f64], to: &mut [f64]) {
    let line = cubics.len();
    let lines = from.len() / line;
    to.fill(0.0);
    // One w node of every line at a time, so that no sum waits on the one just stored.
    for (j, &Cubic { first, weights }) in cubics.iter().enumerate() {
        for i in 0..lines {
            let mass = from[i * line + j];
            let start = i * line + first;
            for (to, weight) in to[start..start + 4].iter_mut().zip(weights) {
                *to = mul_add::<{ fused!() }>(weight, mass, *to);
            }
        }
    }
}

/// The two directions of [`by_matrix`].
const NARROW: bool = true;
const WIDEN: bool = false;

/// Regrids in w if the lines are so short that a full matrix, which stays in vector registers, is
/// quicker than the `cubics`. Returns whether they are.
#[multiversion::multiversion(targets("x86_64+avx+avx2+fma+avx512f", "x86_64+avx+avx2+fma"))]
fn by_matrix<const NARROWS: bool>(cubics: &[Cubic], from: &[f64], to: &mut [f64]) -> bool {
    const FUSED: bool = fused!();
    match cubics.len() {
        5 => multiply::<5, NARROWS, FUSED>(cubics, from, to),
        7 => multiply::<7, NARROWS, FUSED>(cubics, from, to),
        9 => multiply::<9, NARROWS, FUSED>(cubics, from, to),
        14 => multiply::<14, NARROWS, FUSED>(cubics, from, to),
        _ => return false,
    }
    true
}

#[inline(always)]
fn multiply<const LINE: usize, const NARROWS: bool, const FUSED: bool>(
    cubics: &[Cubic],
    from: &[f64],
    to: &mut [f64],
) {
    // A row for each node that is read. The node w = 0 is on both meshes, and needs no cubic.
    let mut matrix = [[0.0; LINE]; LINE];
    for (narrow, cubic) in (1..LINE).zip(&cubics[1..LINE]) {
        for (wide, weight) in (cubic.first..).zip(cubic.weights) {
            if NARROWS {
                matrix[wide][narrow] = weight;
            } else {
                matrix[narrow][wide] = weight;
            }
        }
    }
    let (first_read, first_written) = if NARROWS { (0, 1) } else { (1, 0) };
    let lines = from.as_chunks::<LINE>().0;
    for (to, from) in to.as_chunks_mut::<LINE>().0.iter_mut().zip(lines) {
        let mut sums = [0.0; LINE];
        sums[0] = from[0];
        for read in first_read..LINE {
            for j in first_written..LINE {
                sums[j] = mul_add::<FUSED>(matrix[read][j], from[read], sums[j]);
            }
        }
        *to = sums;
        // Otherwise the compiler vectorises across the lines, with gathers that are slower still.
        std::hint::black_box(());
    }
}

#[inline(always)]
fn weighted(weights: [f64; 4], values: [f64; 4]) -> f64 {
    (weights[0] * values[0] + weights[2] * values[2])
        + (weights[1] * values[1] + weights[3] * values[3])
}

#[cfg(test)]
mod tests {
    use super::*;
    use approx::assert_relative_eq;

    #[test]
    fn narrowing_is_exact_on_cubics() {
        let mesh = Mesh {
            z: vec![-3.0, -1.2, -0.4, 0.0, 0.5, 1.5, 4.0],
            w: vec![0.0, 0.3, 1.0, 2.0, 4.5],
            v: vec![1.0],
        };
        let sample = |z_unit: f64| -> Vec<f64> {
            let cubic =
                |z: f64, w: f64| (1.0 + z - 0.3 * z.powi(3)) * (2.0 - w * w + 0.1 * w.powi(3));
            let line = |z: f64| {
                mesh.w
                    .iter()
                    .map(move |w| cubic(z_unit * z, z_unit * z_unit * w))
            };
            mesh.z.iter().copied().flat_map(line).collect()
        };
        let mut regrid = Regrid::new(&mesh);
        regrid.prepare(0.49);
        let mut values = sample(1.0);
        regrid.narrow(&mut values, &mut vec![0.0; mesh.size()]);
        assert_relative_eq!(values[..], sample(0.7)[..], epsilon = 1e-12);
    }

    #[test]
    fn widening_is_the_transpose_on_lines_of_every_length() {
        for (line, ratio) in (4..40).flat_map(|line| [0.0, 0.3, 0.97].map(|ratio| (line, ratio))) {
            let mesh = Mesh {
                z: (-5..=7).map(|i| (0.3 * f64::from(i)).sinh()).collect(),
                w: (0..line).map(|j| (0.1 * f64::from(j)).exp_m1()).collect(),
                v: vec![1.0],
            };
            let wave = |speed: f64| {
                (0..mesh.size())
                    .map(|i| (speed * i as f64).sin())
                    .collect::<Vec<_>>()
            };
            let mut regrid = Regrid::new(&mesh);
            regrid.prepare(ratio);
            let [mut values, mut masses, mut scratch] = [1.3, 0.7, 2.0].map(wave);
            regrid.narrow(&mut values, &mut scratch);
            regrid.widen(&mut masses, &mut scratch);
            let dot = crate::numerics::dot;
            assert_relative_eq!(
                dot(&values, &wave(0.7)),
                dot(&masses, &wave(1.3)),
                epsilon = 1e-11
            );
        }
    }
}
