//! Integrals of exponentials that keep full precision as the rate of decay goes through zero.

use super::eights::{cubic, fused, mul_add};
use std::f64::consts::{LN_2, LOG2_E};

/// `1/n!`
const INVERSE_FACTORIAL: [f64; 24] = {
    let mut table = [1.0; 24];
    let mut n = 1;
    while n < 24 {
        table[n] = table[n - 1] / n as f64;
        n += 1;
    }
    table
};

/// `Σ xⁿ/(n + first)!` to twelve terms, grouped so that the products do not wait on each other.
#[inline(always)]
fn series(x: f64, first: usize) -> f64 {
    fused_series::<false>(x, first)
}

#[inline(always)]
fn fused_series<const FUSED: bool>(x: f64, first: usize) -> f64 {
    let c = &INVERSE_FACTORIAL[first..first + 12];
    let x2 = x * x;
    let x4 = x2 * x2;
    let last_eight = mul_add::<FUSED>(
        x4,
        cubic::<FUSED>(&c[8..], x, x2),
        cubic::<FUSED>(&c[4..], x, x2),
    );
    mul_add::<FUSED>(x4, last_eight, cubic::<FUSED>(c, x, x2))
}

/// Within this, twelve terms of a series reach full precision.
const SERIES_LIMIT: f64 = 0.32;

/// `(eˣ - 1)/x`
#[inline]
pub(crate) fn exprel(x: f64) -> f64 {
    fused_exprel::<false>(x)
}

/// [`exprel`], with fused multiply-adds if `FUSED`.
#[inline(always)]
pub(crate) fn fused_exprel<const FUSED: bool>(x: f64) -> f64 {
    if x.abs() < SERIES_LIMIT {
        fused_series::<FUSED>(x, 1)
    } else {
        (x.exp() - 1.0) / x
    }
}

/// [`exprel`], faster where x is usually tiny, as for a rate over one futures period.
#[inline(always)]
pub(crate) fn exprel_near_zero<const FUSED: bool>(x: f64) -> f64 {
    /// Within these, five and eight terms reach full precision.
    const FIVE_TERMS: f64 = 2e-3;
    const EIGHT_TERMS: f64 = 4e-2;
    let c = &INVERSE_FACTORIAL[1..];
    let x2 = x * x;
    let later_terms = if x.abs() < FIVE_TERMS {
        c[4]
    } else if x.abs() < EIGHT_TERMS {
        cubic::<FUSED>(&c[4..], x, x2)
    } else {
        return fused_exprel::<FUSED>(x);
    };
    mul_add::<FUSED>(x2 * x2, later_terms, cubic::<FUSED>(c, x, x2))
}

/// `eˣ`, faster than the standard library's on the small arguments that rates give.
#[inline]
pub(crate) fn exp(x: f64) -> f64 {
    if x.abs() < SERIES_LIMIT {
        small_exp(x)
    } else {
        x.exp()
    }
}

/// `eˣ` for an x within ±0.32. It has no branch, so a loop over it vectorises.
#[inline(always)]
pub(crate) fn small_exp(x: f64) -> f64 {
    1.0 + x * series(x, 1)
}

/// `eˣ` to 14 digits with no branch or call, so that a loop of them uses vector instructions. It is
/// held between `e⁻⁷⁰⁰` and `e⁷⁰⁰`.
#[inline(always)]
pub(crate) fn branchless_exp(x: f64) -> f64 {
    const LIMIT: f64 = 700.0;
    let x = x.clamp(-LIMIT, LIMIT);
    let (doublings, power_of_two) = nearest_power_of_two::<false>(x);
    power_of_two * series(x - doublings * LN_2, 0)
}

/// The whole number n that is nearest to `x / ln 2`, and 2ⁿ.
#[inline(always)]
fn nearest_power_of_two<const FUSED: bool>(x: f64) -> (f64, f64) {
    /// Adding this rounds to a whole number, which is left in the low bits.
    const ROUNDER: f64 = (3_u64 << 51) as f64;
    const EXPONENT_BIAS: u64 = 1023;
    const FRACTION_BITS: u32 = f64::MANTISSA_DIGITS - 1;
    let shifted = mul_add::<FUSED>(x, LOG2_E, ROUNDER);
    let bits = shifted.to_bits().wrapping_add(EXPONENT_BIAS) << FRACTION_BITS;
    (shifted - ROUNDER, f64::from_bits(bits))
}

/// `eˣ` as `power_of_two · (1 + remainder · exprel)`, with no branch.
struct Reduced {
    power_of_two: f64,
    /// Within ±(ln 2)/2.
    remainder: f64,
    /// The [`exprel`] of the remainder.
    exprel: f64,
}

impl Reduced {
    #[inline(always)]
    fn new<const FUSED: bool>(x: f64) -> Self {
        /// At these, the bits of the power of two are those of 0 and of infinity.
        const LIMITS: (f64, f64) = (-1023.0 * LN_2, 1024.0 * LN_2);
        let x = x.clamp(LIMITS.0, LIMITS.1);
        let (doublings, power_of_two) = nearest_power_of_two::<FUSED>(x);
        let remainder = mul_add::<FUSED>(doublings, -LN_2, x);
        Self {
            power_of_two,
            remainder,
            exprel: mul_add::<FUSED>(remainder, fused_series::<FUSED>(remainder, 2), 1.0),
        }
    }
}

/// As [`branchless_exp`], but in error by no more than the rounding of x and of the result cause.
/// It is 0 below -708.7 and infinite above 709.4.
#[inline(always)]
pub(crate) fn vector_exp<const FUSED: bool>(x: f64) -> f64 {
    let reduced = Reduced::new::<FUSED>(x);
    reduced.power_of_two * mul_add::<FUSED>(reduced.remainder, reduced.exprel, 1.0)
}

/// [`exprel`] with no branch or call.
#[inline(always)]
fn vector_exprel<const FUSED: bool>(x: f64) -> f64 {
    let Reduced {
        power_of_two,
        remainder,
        exprel,
    } = Reduced::new::<FUSED>(x);
    let expm1 = mul_add::<FUSED>(power_of_two * remainder, exprel, power_of_two - 1.0);
    // The reciprocal need not wait for the series.
    let far = expm1 * x.recip();
    if power_of_two == 1.0 { exprel } else { far }
}

/// Replaces each x by `eˣ`. It is quickest on whole groups of eight.
#[multiversion::multiversion(targets("x86_64+avx+avx2+fma+avx512f", "x86_64+avx+avx2+fma"))]
pub(crate) fn exponentiate(values: &mut [f64]) {
    for x in values {
        *x = vector_exp::<{ fused!() }>(*x);
    }
}

/// Replaces each t by its [`decay_integral`]. It is quickest on whole groups of eight.
#[multiversion::multiversion(targets("x86_64+avx+avx2+fma+avx512f", "x86_64+avx+avx2+fma"))]
pub(crate) fn decay_integrals(k: f64, times: &mut [f64]) {
    for t in times {
        *t *= vector_exprel::<{ fused!() }>(-k * *t);
    }
}

/// `eˣ - 1`, faster than the standard library's on the small arguments that rates give.
#[inline]
pub(crate) fn expm1(x: f64) -> f64 {
    if x.abs() < SERIES_LIMIT {
        x * series(x, 1)
    } else {
        x.exp() - 1.0
    }
}

/// `g(t) = ∫₀ᵗ e^(-ku) du = (1 - e^(-kt)) / k`
#[inline]
pub(crate) fn decay_integral(k: f64, t: f64) -> f64 {
    t * exprel(-k * t)
}

/// `∫₀ᵗ u e^(-ku) du`
pub(crate) fn decay_moment(k: f64, t: f64) -> f64 {
    let x = -k * t;
    let scaled = if x.abs() < SERIES_LIMIT {
        series(x, 1) - series(x, 2)
    } else {
        (x.exp() - exprel(x)) / x
    };
    t * t * scaled
}

/// `∫₀ᵗ u² e^(-ku) du`
pub(crate) fn decay_second_moment(k: f64, t: f64) -> f64 {
    let x = -k * t;
    if x.abs() < SERIES_LIMIT {
        t * t * t * (series(x, 1) - 2.0 * series(x, 2) + 2.0 * series(x, 3))
    } else {
        (2.0 * decay_moment(k, t) - t * t * x.exp()) / k
    }
}

/// `∫₀ᵗ g(u)² du`, with the g of [`decay_integral`].
pub(crate) fn squared_decay_integral(k: f64, t: f64) -> f64 {
    let x = -k * t;
    let scaled = if 2.0 * x.abs() < SERIES_LIMIT {
        4.0 * series(2.0 * x, 3) - 2.0 * series(x, 3)
    } else {
        (1.0 - 2.0 * exprel(x) + exprel(2.0 * x)) / (x * x)
    };
    t * t * t * scaled
}

/// `∫₀ᵗ e^(-ku) g(u) du`, where g is the [`decay_integral`] at the rate `inner`.
///
/// It is t² times the second divided difference of eˣ at 0, `-kt` and `-(k + inner)t`.
pub(crate) fn nested_decay_integral(k: f64, inner: f64, t: f64) -> f64 {
    let mut points = [0.0, -k * t, -(k + inner) * t];
    points.sort_by(f64::total_cmp);
    let [low, middle, high] = points;
    let below = low - middle;
    let above = high - middle;
    // Moved so that the middle point is 0, the difference is a mean of (eˣ - 1 - x)/x² at the ends.
    let second_difference = |x: f64| match x.abs() < SERIES_LIMIT {
        true => series(x, 2),
        false => (exprel(x) - 1.0) / x,
    };
    let weight = if high > low {
        above / (above - below)
    } else {
        1.0
    };
    let mean = weight * second_difference(above) + (1.0 - weight) * second_difference(below);
    t * t * exp(middle) * mean
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numerics::gauss::legendre;
    use approx::assert_relative_eq;

    #[test]
    fn the_branchless_exponential_is_the_standard_one() {
        for x in (-3000..3000).map(|i| 0.0137 * f64::from(i)) {
            approx::assert_relative_eq!(
                branchless_exp(x),
                x.exp(),
                max_relative = 2e-14,
                epsilon = 0.0
            );
        }
        assert!(branchless_exp(f64::NAN).is_nan() && branchless_exp(1e9).is_finite());
    }

    #[test]
    fn the_vector_functions_are_the_standard_ones_to_the_last_bits() {
        let near = (-9000..9000).map(|i| 1.37e-4 * f64::from(i));
        for x in near.chain((-7000..7000).map(|i| 0.1011 * f64::from(i))) {
            let rounding = (1.0 + x.abs()) * f64::EPSILON;
            for found in [vector_exp::<true>(x), vector_exp::<false>(x)] {
                assert!((found / x.exp() - 1.0).abs() <= rounding, "{x}");
            }
            let exprel = if x == 0.0 { 1.0 } else { x.exp_m1() / x };
            for found in [vector_exprel::<true>(x), vector_exprel::<false>(x)] {
                assert!((found / exprel - 1.0).abs() <= 3.0 * rounding, "{x}");
            }
        }
        let mut ends = [0.0, -710.0, -1e300, 710.0, 1e300, 0.0, 0.0, f64::NAN];
        exponentiate(&mut ends);
        assert_eq!(ends[..5], [1.0, 0.0, 0.0, f64::INFINITY, f64::INFINITY]);
        assert!(ends[7].is_nan());
    }

    #[test]
    fn the_short_series_keep_full_precision() {
        for x in (-5000..5000).map(|i| 1e-5 * (f64::from(i) + 0.5)) {
            for found in [exprel_near_zero::<true>(x), exprel_near_zero::<false>(x)] {
                let ratio = found / (x.exp_m1() / x);
                assert!((ratio - 1.0).abs() <= 2.0 * f64::EPSILON, "{x}");
            }
        }
    }

    #[test]
    fn closed_forms_match_quadrature_on_both_sides_of_every_switch() {
        for size in [0.0, 1e-300, 1e-12, 1e-5, 0.079, 0.081, 0.159, 0.161, 1.5] {
            for k in [size, -size] {
                let integral = |f: &dyn Fn(f64) -> f64| {
                    legendre(32, 0.0, 2.0).map(|(u, w)| w * f(u)).sum::<f64>()
                };
                let g = |u: f64| if k == 0.0 { u } else { -(-k * u).exp_m1() / k };
                assert_relative_eq!(decay_integral(k, 2.0), g(2.0), max_relative = 2e-15);
                assert_relative_eq!(
                    decay_moment(k, 2.0),
                    integral(&|u| u * (-k * u).exp()),
                    max_relative = 1e-14
                );
                for outer in [0.0, 1e-9, 0.1, -0.7, k, -k] {
                    assert_relative_eq!(
                        nested_decay_integral(outer, k, 2.0),
                        integral(&|u| (-outer * u).exp() * g(u)),
                        max_relative = 1e-14
                    );
                }
                assert_relative_eq!(
                    squared_decay_integral(k, 2.0),
                    integral(&|u| g(u) * g(u)),
                    max_relative = 2e-13
                );
            }
        }
    }
}
