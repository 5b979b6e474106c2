//! The exponential and its relatives, from one reduction of the argument's range.

use super::batch::{Aligned, MIN_BATCH_SIZE, each};
use super::{fused, mul_add, polynomial};
use multiversion::multiversion;
use std::f64::consts::{LN_2, LOG2_E};

/// The leading 32 bits of ln 2, whose product with any binary exponent is exact, and the rest.
pub(super) const LN_2_HIGH: f64 = 0.693_147_180_369_123_8;
pub(super) const LN_2_LOW: f64 = 1.908_214_929_270_587_7e-10;
pub(super) const EXPONENT_BIAS: u64 = 1023;
pub(super) const FRACTION_BITS: u32 = f64::MANTISSA_DIGITS - 1;
/// Adding this rounds to a whole number, which is left in the low bits.
pub(super) const ROUNDER: f64 = (3_u64 << 51) as f64;

/// `(eʳ - 1 - r)/r²`, interpolated at the Chebyshev points of `|r| ≤ ½ ln 2`. The relative error is
/// 2e-17 in eʳ and 4e-17 in `(eʳ - 1)/r`, for which Taylor's series needs two more terms.
const HIGHER_TERMS: [f64; 10] = [
    0.500_000_000_000_000_1,
    0.166_666_666_666_666_69,
    0.041_666_666_666_624_164,
    0.008_333_333_333_330_065,
    0.001_388_888_891_719_671_9,
    0.000_198_412_698_630_405_45,
    2.480_152_132_236_842_8e-5,
    2.755_726_848_030_982e-6,
    2.762_007_588_010_901_4e-7,
    2.510_037_583_265_786e-8,
];

/// `eˣ = 2ⁿ eʳ`, where n is the whole number nearest to `x / ln 2`.
struct Reduced {
    two_to_n: f64,
    r: f64,
    /// `(eʳ - 1)/r`
    exprel: f64,
}

impl Reduced {
    #[inline(always)]
    fn new<const FUSED: bool>(x: f64) -> Self {
        /// At these, the bits of 2ⁿ are those of 0 and of infinity.
        const LOWEST: f64 = -1023.0 * LN_2;
        const HIGHEST: f64 = 1024.0 * LN_2;
        let x = x.clamp(LOWEST, HIGHEST);
        let shifted = mul_add::<FUSED>(x, LOG2_E, ROUNDER);
        let n = shifted - ROUNDER;
        let r = mul_add::<FUSED>(n, -LN_2_LOW, mul_add::<FUSED>(n, -LN_2_HIGH, x));
        let biased_n = shifted.to_bits().wrapping_add(EXPONENT_BIAS);
        Self {
            two_to_n: f64::from_bits(biased_n << FRACTION_BITS),
            r,
            exprel: mul_add::<FUSED>(r, polynomial::<FUSED>(&HIGHER_TERMS, r), 1.0),
        }
    }
}

/// `eˣ`. It is 0 below -708.7 and infinite above 709.4.
#[inline(always)]
pub(crate) fn lane_exp<const FUSED: bool>(x: f64) -> f64 {
    let reduced = Reduced::new::<FUSED>(x);
    reduced.two_to_n * mul_add::<FUSED>(reduced.r, reduced.exprel, 1.0)
}

/// `(eˣ - 1)/x`
#[inline(always)]
fn lane_exprel<const FUSED: bool>(x: f64) -> f64 {
    let Reduced {
        two_to_n,
        r,
        exprel,
    } = Reduced::new::<FUSED>(x);
    // An overflow must not come to ∞ - ∞.
    let scale = if two_to_n < f64::MAX {
        two_to_n
    } else {
        f64::MAX
    };
    let expm1 = mul_add::<FUSED>(scale * r, exprel, two_to_n - 1.0);
    // The reciprocal need not wait for the polynomial.
    let quotient = expm1 * x.recip();
    if two_to_n == 1.0 { exprel } else { quotient }
}

/// Replaces each of the `values` by its exponential. It is quickest on whole groups of eight.
#[multiversion(targets("x86_64+avx+avx2+fma+avx512f", "x86_64+avx+avx2+fma"))]
pub(crate) fn exp_in_place(values: &mut [f64]) {
    const FUSED: bool = fused!();
    for x in values {
        *x = lane_exp::<FUSED>(*x);
    }
}

#[multiversion(targets("x86_64+avx+avx2+fma+avx512f", "x86_64+avx+avx2+fma"))]
fn wide_exp<const N: usize>(x: &Aligned<N>) -> Aligned<N> {
    const FUSED: bool = fused!();
    Aligned(each(
        #[inline(always)]
        |i| lane_exp::<FUSED>(x.0[i]),
    ))
}

#[multiversion(targets("x86_64+avx+avx2+fma+avx512f", "x86_64+avx+avx2+fma"))]
fn wide_exprel<const N: usize>(x: &Aligned<N>) -> Aligned<N> {
    const FUSED: bool = fused!();
    Aligned(each(
        #[inline(always)]
        |i| lane_exprel::<FUSED>(x.0[i]),
    ))
}

/// `eˣ` of each x.
#[inline(always)]
pub(crate) fn exp<const N: usize>(x: [f64; N]) -> [f64; N] {
    if N < MIN_BATCH_SIZE {
        each(|i| x[i].exp())
    } else {
        wide_exp(&Aligned(x)).0
    }
}

/// `(eˣ - 1)/x` of each x.
#[inline(always)]
pub(crate) fn exprel<const N: usize>(x: [f64; N]) -> [f64; N] {
    if N < MIN_BATCH_SIZE {
        each(|i| crate::numerics::exponential::exprel(x[i]))
    } else {
        wide_exprel(&Aligned(x)).0
    }
}

/// Replaces each t by `∫₀ᵗ e^(-ku) du`. It is quickest on whole groups of eight.
#[multiversion(targets("x86_64+avx+avx2+fma+avx512f", "x86_64+avx+avx2+fma"))]
pub(crate) fn decay_integrals(k: f64, times: &mut [f64]) {
    for t in times {
        *t *= lane_exprel::<{ fused!() }>(-k * *t);
    }
}

#[cfg(test)]
mod tests {
    use super::super::batch::testing::{assert_within, batches};
    use super::*;

    #[test]
    fn exponentials_are_the_standard_ones() {
        for x in batches(-707.0, 707.0).chain(batches(-1.0, 1.0)) {
            assert_within(1.5, x, exp(x), f64::exp);
            assert_within(1.5, x, x.map(lane_exp::<false>), f64::exp);
            assert_within(4.0, x, exprel(x), |x| x.exp_m1() / x);
        }
        let ends = [f64::NEG_INFINITY, -800.0, 0.0, 800.0];
        assert_eq!(exp(ends), [0.0, 0.0, 1.0, f64::INFINITY]);
        assert_eq!(exprel(ends), [0.0, 1.0 / 800.0, 1.0, f64::INFINITY]);
        assert!(exp([f64::NAN; 4])[0].is_nan());
    }

    #[test]
    fn fused_or_not_they_are_the_standard_ones_to_the_last_bits() {
        let near = (-9000..9000).map(|i| 1.37e-4 * f64::from(i));
        for x in near.chain((-7000..7000).map(|i| 0.1011 * f64::from(i))) {
            let rounding = (1.0 + x.abs()) * f64::EPSILON;
            for found in [lane_exp::<true>(x), lane_exp::<false>(x)] {
                assert!((found / x.exp() - 1.0).abs() <= rounding, "{x}");
            }
            let exprel = if x == 0.0 { 1.0 } else { x.exp_m1() / x };
            for found in [lane_exprel::<true>(x), lane_exprel::<false>(x)] {
                assert!((found / exprel - 1.0).abs() <= 3.0 * rounding, "{x}");
            }
        }
        let mut ends = [0.0, -710.0, -1e300, 710.0, 1e300, 0.0, 0.0, f64::NAN];
        exp_in_place(&mut ends);
        assert_eq!(ends[..5], [1.0, 0.0, 0.0, f64::INFINITY, f64::INFINITY]);
        assert!(ends[7].is_nan());
    }
}
