//! Gaussian elimination that skips zeros, for matrices that are nearly upper triangular.

use super::{dot, vector};
use nalgebra::DMatrix;

/// The LU factorisation of a square matrix A, with partial pivoting.
///
/// Its cost grows with how far the columns reach below the diagonal: as n² for a triangular or
/// Hessenberg matrix, and as n³ for a full one.
#[derive(Debug, Clone)]
pub(crate) struct Lu {
    /// U on and above the diagonal, and each elimination's multipliers below it.
    factors: DMatrix<f64>,
    eliminations: Vec<Elimination>,
}

/// The clearing of one column below its diagonal.
#[derive(Debug, Clone, Copy)]
struct Elimination {
    /// The row that was first swapped onto the diagonal.
    pivot_row: usize,
    /// The multipliers are zero from this row on.
    end: usize,
    inverse_pivot: f64,
}

fn subtract_multiple(target: &mut [f64], factor: f64, source: &[f64]) {
    for (entry, source) in target.iter_mut().zip(source) {
        *entry -= factor * source;
    }
}

/// The position of the last entry that is not zero. Zeros are passed over four at a time.
fn last_nonzero(mut entries: &[f64]) -> Option<usize> {
    while let Some((before, last)) = entries.split_last_chunk::<4>()
        && vector::all(last, |entry| entry == 0.0)
    {
        entries = before;
    }
    entries.iter().rposition(|&entry| entry != 0.0)
}

impl Lu {
    /// The factorisation, or `None` if the matrix is singular.
    pub fn new(mut matrix: DMatrix<f64>) -> Option<Self> {
        let size = matrix.nrows();
        let mut eliminations = Vec::with_capacity(size);
        for k in 0..size {
            let (column, later) = matrix.as_mut_slice()[k * size..].split_at_mut(size);
            let end = k + 1 + last_nonzero(&column[k..])?;
            let pivot_row =
                (k..end).max_by(|&a, &b| column[a].abs().total_cmp(&column[b].abs()))?;
            column.swap(k, pivot_row);
            let inverse_pivot = 1.0 / column[k];
            let multipliers = &mut column[k + 1..end];
            if !multipliers.is_empty() {
                for multiplier in multipliers.iter_mut() {
                    *multiplier *= inverse_pivot;
                }
                for other in later.chunks_exact_mut(size) {
                    other.swap(k, pivot_row);
                    let in_pivot_row = other[k];
                    subtract_multiple(&mut other[k + 1..end], in_pivot_row, multipliers);
                }
            }
            eliminations.push(Elimination {
                pivot_row,
                end,
                inverse_pivot,
            });
        }
        Some(Self {
            factors: matrix,
            eliminations,
        })
    }

    /// Each column's position, entries and elimination.
    fn columns(&self) -> impl DoubleEndedIterator<Item = (usize, &[f64], Elimination)> {
        let size = self.eliminations.len();
        let column = move |k: usize| &self.factors.as_slice()[k * size..][..size];
        (0..size).map(move |k| (k, column(k), self.eliminations[k]))
    }

    /// Replaces `b` by the x with `A x = b`.
    pub fn solve(&self, b: &mut [f64]) {
        for (k, column, Elimination { pivot_row, end, .. }) in self.columns() {
            b.swap(k, pivot_row);
            let in_pivot_row = b[k];
            subtract_multiple(&mut b[k + 1..end], in_pivot_row, &column[k + 1..end]);
        }
        for (k, column, Elimination { inverse_pivot, .. }) in self.columns().rev() {
            let solved = b[k] * inverse_pivot;
            b[k] = solved;
            subtract_multiple(&mut b[..k], solved, column);
        }
    }

    /// Replaces `b` by the x with `Aᵀ x = b`.
    pub fn solve_transposed(&self, b: &mut [f64]) {
        for (k, column, Elimination { inverse_pivot, .. }) in self.columns() {
            b[k] = (b[k] - dot(&b[..k], column)) * inverse_pivot;
        }
        for (k, column, Elimination { pivot_row, end, .. }) in self.columns().rev() {
            b[k] -= dot(&b[k + 1..end], &column[k + 1..end]);
            b.swap(k, pivot_row);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use nalgebra::DVector;

    #[test]
    fn both_solves_undo_the_product_however_far_the_columns_reach() {
        let x = DVector::from_fn(7, |i, _| (i as f64).cos());
        for reach in 0..7 {
            let entry = |i: usize, j: usize| match i <= j + reach {
                true => ((1 + i * i + 3 * i * j + 5 * j) as f64).sin(),
                false => 0.0,
            };
            let matrix = DMatrix::from_fn(7, 7, entry);
            let lu = Lu::new(matrix.clone()).unwrap();
            let mut product = &matrix * &x;
            lu.solve(product.as_mut_slice());
            assert!((product - &x).amax() < 1e-11, "{reach}");
            let mut product = matrix.transpose() * &x;
            lu.solve_transposed(product.as_mut_slice());
            assert!((product - &x).amax() < 1e-11, "{reach}");
        }
    }

    #[test]
    fn a_zero_on_the_diagonal_is_pivoted_away_and_a_singular_matrix_refused() {
        let mut b = [2.0, 3.0];
        let exchange = DMatrix::from_row_slice(2, 2, &[0.0, 1.0, 1.0, 0.0]);
        Lu::new(exchange).unwrap().solve(&mut b);
        assert_eq!(b, [3.0, 2.0]);
        assert!(Lu::new(DMatrix::from_row_slice(2, 2, &[1.0, 2.0, 2.0, 4.0])).is_none());
    }
}
