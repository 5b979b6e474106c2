//! Arrays of numbers that go through a formula together.

use multiversion::multiversion;

/// The numbers in a batch: two of the widest vectors, and one more than a quadrature panel has.
pub(crate) const BATCH_SIZE: usize = 16;

/// A batch of numbers that go through a formula together.
pub(crate) type Batch = [f64; BATCH_SIZE];

/// For fewer numbers than this, the standard library is faster.
pub(crate) const MIN_BATCH_SIZE: usize = 4;

/// A cache line's alignment, without which most vectors would straddle two on their way to a call.
#[repr(align(64))]
pub(super) struct Aligned<const N: usize>(pub [f64; N]);

/// The array of `of_lane(i)`. Unlike [`std::array::from_fn`], it is always inlined.
#[inline(always)]
pub(crate) fn each<const N: usize>(of_lane: impl Fn(usize) -> f64) -> [f64; N] {
    let mut values = [0.0; N];
    for (i, value) in values.iter_mut().enumerate() {
        *value = of_lane(i);
    }
    values
}

/// Whether every one of the `values` passes a `test`. It has no early exit, so it vectorises.
#[inline(always)]
pub(crate) fn all<const N: usize>(values: &[f64; N], test: impl Fn(f64) -> bool) -> bool {
    values.iter().fold(true, |so_far, &x| so_far & test(x))
}

/// `Σ aᵢ bᵢ`, summed in halves so that it vectorises.
#[inline(always)]
pub(crate) fn dot(a: &Batch, b: &Batch) -> f64 {
    let eight: [f64; 8] = each(|i| a[i] * b[i] + a[i + 8] * b[i + 8]);
    let four: [f64; 4] = each(|i| eight[i] + eight[i + 4]);
    (four[0] + four[2]) + (four[1] + four[3])
}

/// The `values`, with the last repeated to fill a batch.
#[inline(always)]
pub(crate) fn padded<const N: usize>(values: [f64; N]) -> Batch {
    each(|i| values[i.min(N - 1)])
}

/// Runs `work` in the widest instructions. It and all that it calls must be `#[inline(always)]`.
#[multiversion(targets("x86_64+avx+avx2+fma+avx512f", "x86_64+avx+avx2+fma"))]
pub(crate) fn widest<T, F: FnOnce() -> T>(work: F) -> T {
    work()
}

#[cfg(test)]
pub(super) mod testing {
    use super::*;

    /// Batches of 16,000 numbers from `low` to `high`.
    pub fn batches(low: f64, high: f64) -> impl Iterator<Item = Batch> {
        let at = move |i: usize| low + (high - low) * i as f64 / 15_999.0;
        (0..1000).map(move |batch| each(|i| at(BATCH_SIZE * batch + i)))
    }

    /// Checks that each of the `values` is within so many roundings of the `exact` function.
    pub fn assert_within(roundings: f64, x: Batch, values: Batch, exact: impl Fn(f64) -> f64) {
        for (x, value) in x.into_iter().zip(values) {
            let most = roundings * f64::EPSILON * exact(x).abs();
            assert!((value - exact(x)).abs() <= most, "{x}: {value}");
        }
    }
}
