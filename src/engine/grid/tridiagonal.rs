//! Many tridiagonal systems of one size, solved side by side by Thomas's algorithm.
//!
//! Row i of every system is stored together, so each loop runs across the systems and vectorises.

use super::columns::for_columns;
use crate::numerics::vector::{fused, mul_add};

/// One row of one system.
#[derive(Debug, Clone, Copy)]
pub(super) struct Row {
    pub below: f64,
    pub diagonal: f64,
    pub above: f64,
}

impl Row {
    /// The row of `I - L`, where L gives these weights to each neighbour's value less the node's own.
    #[inline(always)]
    pub fn implicit(below: f64, above: f64) -> Self {
        Self {
            below: -below,
            diagonal: 1.0 + below + above,
            above: -above,
        }
    }
}

/// The factors `A = L U` of each system, where U has a unit diagonal.
pub(super) struct Tridiagonal {
    rows: usize,
    systems: usize,
    /// The three tables of [`Factors`], end to end.
    tables: Vec<f64>,
}

struct Factors<T> {
    /// One over the diagonal of L.
    inverse_pivots: T,
    /// The entries below the diagonal of L, which are those of A.
    lower: T,
    /// The entries above the diagonal of U.
    upper: T,
}

impl Tridiagonal {
    pub fn new(rows: usize, systems: usize) -> Self {
        Self {
            rows,
            systems,
            tables: vec![0.0; 3 * rows * systems],
        }
    }

    #[inline(always)]
    fn factors(&self) -> Factors<&[f64]> {
        let size = self.rows * self.systems;
        let table = |place: usize| &self.tables[place * size..][..size];
        Factors {
            inverse_pivots: table(0),
            lower: table(1),
            upper: table(2),
        }
    }

    #[inline(always)]
    fn factors_mut(&mut self) -> Factors<&mut [f64]> {
        let size = self.rows * self.systems;
        let (inverse_pivots, others) = self.tables.split_at_mut(size);
        let (lower, upper) = others.split_at_mut(size);
        Factors {
            inverse_pivots,
            lower,
            upper: &mut upper[..size],
        }
    }

    /// Factors the systems in which row i is `row(i)(coefficient)`, with a coefficient for each entry.
    /// Any `killing` is added to the diagonals.
    pub fn factor<R: Fn(f64) -> Row>(
        &mut self,
        coefficients: &[f64],
        killing: Option<&[f64]>,
        row: impl Fn(usize) -> R,
    ) {
        factor(self, coefficients, killing, row);
    }

    /// Subtracts the diagonal of A times `values` from `out`.
    #[inline(always)]
    fn subtract_diagonal(&self, values: &[f64], out: &mut [f64]) {
        let n = self.systems;
        let Factors {
            inverse_pivots,
            lower,
            upper,
        } = self.factors();
        subtract_products(
            out,
            inverse_pivots[..n].iter().map(|each| each.recip()),
            values,
        );
        let later = inverse_pivots[n..].iter().zip(&lower[n..]).zip(upper);
        let diagonal = later.map(|((inverse, lower), earlier)| 1.0 / inverse + lower * earlier);
        subtract_products(&mut out[n..], diagonal, &values[n..]);
    }

    /// The entries below the diagonal of A, from its second row on.
    #[inline(always)]
    fn below(&self) -> impl Iterator<Item = f64> {
        self.factors().lower[self.systems..].iter().copied()
    }

    /// The entries above the diagonal of A.
    #[inline(always)]
    fn above(&self) -> impl Iterator<Item = f64> {
        let factors = self.factors();
        let pairs = factors.upper.iter().zip(factors.inverse_pivots);
        pairs.map(|(upper, inverse)| upper / inverse)
    }

    /// Subtracts `A values` from `out`.
    #[inline(always)]
    pub fn subtract_product(&self, values: &[f64], out: &mut [f64]) {
        let n = self.systems;
        self.subtract_diagonal(values, out);
        subtract_products(out, self.above(), &values[n..]);
        subtract_products(&mut out[n..], self.below(), values);
    }

    /// Subtracts `Aᵀ values` from `out`.
    #[inline(always)]
    pub fn subtract_transposed_product(&self, values: &[f64], out: &mut [f64]) {
        let n = self.systems;
        self.subtract_diagonal(values, out);
        subtract_products(&mut out[n..], self.above(), values);
        subtract_products(out, self.below(), &values[n..]);
    }

    /// Replaces `values` by `A⁻¹ values`.
    pub fn solve(&self, values: &mut [f64]) {
        solve(self, None, values);
    }

    /// Replaces `values` by `A⁻ᵀ values`.
    pub fn solve_transposed(&self, values: &mut [f64]) {
        solve_transposed(self, None, values);
    }

    /// Sets `out` to `2 A⁻¹ given - given`. If A is `I - L`, that is Crank and Nicolson's step,
    /// `(I + L) (I - L)⁻¹ given`.
    pub fn crank_nicolson(&self, given: &[f64], out: &mut [f64]) {
        solve(self, Some(given), out);
    }

    /// The transpose of [`Tridiagonal::crank_nicolson`].
    pub fn crank_nicolson_transposed(&self, given: &[f64], out: &mut [f64]) {
        solve_transposed(self, Some(given), out);
    }
}

#[multiversion::multiversion(targets("x86_64+avx+avx2+fma+avx512f", "x86_64+avx+avx2+fma"))]
fn factor<R: Fn(f64) -> Row, F: Fn(usize) -> R>(
    matrix: &mut Tridiagonal,
    coefficients: &[f64],
    killing: Option<&[f64]>,
    row: F,
) {
    let Tridiagonal { rows, systems, .. } = *matrix;
    let factors = matrix.factors_mut();
    let coefficients = &coefficients[..rows * systems];
    for_columns!(columns in systems, {
        let mut inverse_pivots = columns.zeros();
        let mut above = columns.zeros();
        for i in 0..rows {
            let row = row(i);
            let coefficients = columns.read(coefficients, i);
            let killing = killing.map_or(columns.zeros(), |table| columns.read(table, i));
            let mut lower = columns.zeros();
            let mut upper = columns.zeros();
            for j in columns.places() {
                let row = row(coefficients[j]);
                // Grouped so that one multiply-add is all that waits on the last row's division.
                let coupling = row.below * above[j];
                let pivot = mul_add::<{ fused!() }>(-coupling, inverse_pivots[j], row.diagonal + killing[j]);
                inverse_pivots[j] = 1.0 / pivot;
                above[j] = row.above;
                lower[j] = row.below;
                upper[j] = row.above * inverse_pivots[j];
            }
            columns.write(factors.inverse_pivots, i, inverse_pivots);
            columns.write(factors.lower, i, lower);
            columns.write(factors.upper, i, upper);
        }
    });
}

/// Solves in place, or else takes Crank and Nicolson's step from `start`.
#[multiversion::multiversion(targets("x86_64+avx+avx2+fma+avx512f", "x86_64+avx+avx2+fma"))]
fn solve(matrix: &Tridiagonal, start: Option<&[f64]>, values: &mut [f64]) {
    let factors = matrix.factors();
    let start = start.map(|start| &start[..factors.lower.len()]);
    let values = &mut values[..factors.lower.len()];
    for_columns!(columns in matrix.systems, {
        let mut solved = columns.zeros();
        for i in 0..matrix.rows {
            let given = columns.read(start.unwrap_or(values), i);
            let lower = columns.read(factors.lower, i);
            let inverse = columns.read(factors.inverse_pivots, i);
            for j in columns.places() {
                solved[j] = mul_add::<{ fused!() }>(-lower[j] * inverse[j], solved[j], given[j] * inverse[j]);
            }
            columns.write(values, i, solved);
        }
        solved = columns.zeros();
        for i in (0..matrix.rows).rev() {
            let given = columns.read(values, i);
            let upper = columns.read(factors.upper, i);
            for j in columns.places() {
                solved[j] = mul_add::<{ fused!() }>(-upper[j], solved[j], given[j]);
            }
            columns.write(values, i, result(solved, start.map(|start| columns.read(start, i))));
        }
    });
}

/// The transpose of [`solve`].
#[multiversion::multiversion(targets("x86_64+avx+avx2+fma+avx512f", "x86_64+avx+avx2+fma"))]
fn solve_transposed(matrix: &Tridiagonal, start: Option<&[f64]>, values: &mut [f64]) {
    let factors = matrix.factors();
    let start = start.map(|start| &start[..factors.lower.len()]);
    let values = &mut values[..factors.lower.len()];
    for_columns!(columns in matrix.systems, {
        let mut solved = columns.zeros();
        let mut upper = columns.zeros();
        for i in 0..matrix.rows {
            let given = columns.read(start.unwrap_or(values), i);
            for j in columns.places() {
                solved[j] = mul_add::<{ fused!() }>(-upper[j], solved[j], given[j]);
            }
            columns.write(values, i, solved);
            upper = columns.read(factors.upper, i);
        }
        let mut lower = columns.zeros();
        for i in (0..matrix.rows).rev() {
            let given = columns.read(values, i);
            let inverse = columns.read(factors.inverse_pivots, i);
            for j in columns.places() {
                solved[j] = mul_add::<{ fused!() }>(-lower[j] * inverse[j], solved[j], given[j] * inverse[j]);
            }
            columns.write(values, i, result(solved, start.map(|start| columns.read(start, i))));
            lower = columns.read(factors.lower, i);
        }
    });
}

/// The `solved` values, or the end of Crank and Nicolson's step if it has a `start`.
#[inline(always)]
fn result<const WIDTH: usize>(
    mut solved: [f64; WIDTH],
    start: Option<[f64; WIDTH]>,
) -> [f64; WIDTH] {
    if let Some(start) = start {
        for j in 0..WIDTH {
            solved[j] = 2.0 * solved[j] - start[j];
        }
    }
    solved
}

#[inline(always)]
fn subtract_products(out: &mut [f64], band: impl Iterator<Item = f64>, values: &[f64]) {
    for ((out, entry), value) in out.iter_mut().zip(band).zip(values) {
        *out -= entry * value;
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use approx::assert_relative_eq;
    use nalgebra::{DMatrix, DVector};

    const ROWS: usize = 7;
    /// Enough for bands of several widths.
    const SYSTEMS: usize = 28;

    fn row(i: usize) -> impl Fn(f64) -> Row {
        move |coefficient| Row {
            below: -coefficient * (1.0 + 0.1 * i as f64),
            diagonal: 1.0 + 3.0 * coefficient,
            above: 0.4 - coefficient,
        }
    }

    #[test]
    fn band_solves_match_dense_ones() {
        let entries = || (0..ROWS * SYSTEMS).map(|k| k as f64);
        let coefficients: Vec<f64> = entries().map(|k| 1.0 + k.sin()).collect();
        let right_side: Vec<f64> = entries().map(|k| (3.0 * k).cos()).collect();
        let mut band = Tridiagonal::new(ROWS, SYSTEMS);
        band.factor(&coefficients, None, row);
        let mut solved = right_side.clone();
        band.solve(&mut solved);
        let mut transposed = right_side.clone();
        band.solve_transposed(&mut transposed);
        let mut stepped = [right_side.clone(), right_side.clone()];
        band.crank_nicolson(&right_side, &mut stepped[0]);
        band.crank_nicolson_transposed(&right_side, &mut stepped[1]);

        for system in 0..SYSTEMS {
            let of = |all: &[f64]| DVector::from_fn(ROWS, |i, _| all[i * SYSTEMS + system]);
            let dense = DMatrix::from_fn(ROWS, ROWS, |i, column| {
                let row = row(i)(of(&coefficients)[i]);
                match column as i32 - i as i32 {
                    -1 => row.below,
                    0 => row.diagonal,
                    1 => row.above,
                    _ => 0.0,
                }
            });
            let solve = |matrix: DMatrix<f64>| matrix.lu().solve(&of(&right_side)).unwrap();
            assert_relative_eq!(of(&transposed), solve(dense.transpose()), epsilon = 1e-13);
            assert_relative_eq!(of(&solved), solve(dense.clone()), epsilon = 1e-13);
            for (stepped, matrix) in stepped.iter().zip([dense.clone(), dense.transpose()]) {
                let explicit = 2.0 * DMatrix::identity(ROWS, ROWS) - &matrix;
                assert_relative_eq!(of(stepped), explicit * solve(matrix), epsilon = 1e-12);
            }
        }
    }
}
