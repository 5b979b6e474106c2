//! The logarithm, and powers.

use super::batch::{Aligned, MIN_BATCH_SIZE, all, each};
use super::exponential::{EXPONENT_BIAS, FRACTION_BITS, LN_2_HIGH, LN_2_LOW, ROUNDER, exp};
use super::{fused, mul_add, polynomial};
use multiversion::multiversion;
use std::f64::consts::FRAC_1_SQRT_2;

/// `2/(2n + 3)`, the series of `(2 artanh s - 2s)/s³` in s². It is exact to 1e-17 for
/// `|s| ≤ 3 - 2√2`.
const ARTANH_SERIES: [f64; 10] = {
    let mut terms = [0.0; 10];
    let mut n = 0;
    while n < terms.len() {
        terms[n] = 2.0 / (2 * n + 3) as f64;
        n += 1;
    }
    terms
};

/// `ln x = n ln 2 + ln(1 + f)`, with `1 + f` from √½ to √2, for a positive and normal x.
///
/// With `s = f / (2 + f)`, `ln(1 + f) = 2 artanh s`, whose first term is `2s = f - s f`.
#[inline(always)]
fn lane_ln<const FUSED: bool>(x: f64) -> f64 {
    let bits = x.to_bits();
    let biased_n = bits.wrapping_add(1.0_f64.to_bits() - FRAC_1_SQRT_2.to_bits()) >> FRACTION_BITS;
    let n = f64::from_bits(ROUNDER.to_bits() | biased_n) - (ROUNDER + EXPONENT_BIAS as f64);
    let exponent_bits = biased_n.wrapping_sub(EXPONENT_BIAS) << FRACTION_BITS;
    let f = f64::from_bits(bits.wrapping_sub(exponent_bits)) - 1.0;
    let s = f / (2.0 + f);
    let series = polynomial::<FUSED>(&ARTANH_SERIES, s * s);
    let ln_1p = mul_add::<FUSED>(s, mul_add::<FUSED>(s * s, series, -f), f);
    mul_add::<FUSED>(n, LN_2_HIGH, mul_add::<FUSED>(n, LN_2_LOW, ln_1p))
}

#[multiversion(targets("x86_64+avx+avx2+fma+avx512f", "x86_64+avx+avx2+fma"))]
fn wide_ln<const N: usize>(x: &Aligned<N>) -> Aligned<N> {
    const FUSED: bool = fused!();
    if !all(&x.0, |x| (f64::MIN_POSITIVE..=f64::MAX).contains(&x)) {
        return Aligned(x.0.map(f64::ln));
    }
    Aligned(each(
        #[inline(always)]
        |i| lane_ln::<FUSED>(x.0[i]),
    ))
}

/// `ln x` of each x.
#[inline(always)]
pub(crate) fn ln<const N: usize>(x: [f64; N]) -> [f64; N] {
    if N < MIN_BATCH_SIZE {
        each(|i| x[i].ln())
    } else {
        wide_ln(&Aligned(x)).0
    }
}

/// Each x, which is not negative, to a `power` that is not 0.
#[inline(always)]
pub(crate) fn powf<const N: usize>(x: [f64; N], power: f64) -> [f64; N] {
    if N < MIN_BATCH_SIZE {
        return each(|i| x[i].powf(power));
    }
    let logs = ln(x);
    exp(each(|i| power * logs[i]))
}

#[cfg(test)]
mod tests {
    use super::super::batch::testing::{assert_within, batches};
    use super::*;

    #[test]
    fn logarithms_are_the_standard_ones() {
        let wide = batches(-708.0, 709.0).map(|logs| logs.map(f64::exp));
        for x in wide.chain(batches(0.5, 2.0)).chain(batches(0.999, 1.001)) {
            assert_within(1.5, x, ln(x), f64::ln);
            assert_within(1.5, x, x.map(lane_ln::<false>), f64::ln);
        }
        let ends = [0.0, 1e-310, 1.0, f64::INFINITY];
        assert_eq!(ln(ends), ends.map(f64::ln));
        assert!(ln([-1.0; 4])[0].is_nan());
        assert_eq!(powf([0.0, 1.0, 1.0, 1.0], 2.5), [0.0, 1.0, 1.0, 1.0]);
    }
}
