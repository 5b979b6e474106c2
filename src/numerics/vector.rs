//! Elementary functions of several numbers at once, in the processor's widest vector instructions.
//!
//! Each is within a few units in the last place, so that differences of prices are as smooth as
//! the standard library's. Processors with and without a fused multiply-add differ by that much.

use multiversion::{multiversion, target::target_cfg_f};
use std::f64::consts::{FRAC_1_SQRT_2, LOG2_E};

/// The numbers in a batch: two of the widest vectors, and one more than a quadrature panel has.
pub(crate) const LANES: usize = 16;

/// A batch of numbers that go through a formula together.
pub(crate) type Lanes = [f64; LANES];

/// For fewer numbers than this, the standard library is faster.
pub(crate) const MIN_LANES: usize = 4;

/// The leading 32 bits of ln 2, whose product with any binary exponent is exact, and the rest.
const LN_2_HIGH: f64 = 0.693_147_180_369_123_8;
const LN_2_LOW: f64 = 1.908_214_929_270_587_7e-10;
const EXPONENT_BIAS: u64 = 1023;
const FRACTION_BITS: u32 = f64::MANTISSA_DIGITS - 1;
/// Adding this rounds to a whole number, which is left in the low bits.
const ROUNDER: f64 = (3_u64 << 51) as f64;
/// Beyond ± this, eˣ is taken as 0 or infinite. It is within a factor of 6 of leaving the range.
const MAX_EXPONENT: f64 = 708.0;

/// `1/(n + 1)!`, the series of `(eʳ - 1)/r`. It is exact to 1e-17 for `|r| ≤ ½ ln 2`.
const EXPREL_SERIES: [f64; 13] = {
    let mut terms = [1.0; 13];
    let mut n = 1;
    while n < terms.len() {
        terms[n] = terms[n - 1] / (n + 1) as f64;
        n += 1;
    }
    terms
};

/// `2/(2n + 3)`, the series of `(2 artanh s - 2s)/s³` in s². It is as exact for `|s| ≤ 3 - 2√2`.
const ARTANH_SERIES: [f64; 10] = {
    let mut terms = [0.0; 10];
    let mut n = 0;
    while n < terms.len() {
        terms[n] = 2.0 / (2 * n + 3) as f64;
        n += 1;
    }
    terms
};

/// Mills' ratio as a rational function, fitted by least squares in 70 digits. Its relative error is
/// under 1e-16 from 0 to infinity, and no term is negative, so nothing cancels.
const MILLS_NUMERATOR: [f64; 11] = [
    1.253_314_137_315_500_3,
    2.146_252_458_146_05,
    1.816_006_001_186_027,
    0.983_757_675_761_743_4,
    0.374_762_911_864_798_93,
    0.104_512_155_786_831_6,
    0.021_594_016_226_638_552,
    0.003_270_692_358_993_661_6,
    0.000_349_237_534_914_137_6,
    2.394_552_029_569_956_2e-5,
    8.130_738_321_939_075e-7,
];
const MILLS_DENOMINATOR: [f64; 12] = [
    1.0,
    2.510_346_260_742_797_8,
    2.951_929_674_387_518,
    2.151_012_562_728_126_5,
    1.081_967_925_938_761_6,
    0.395_666_582_951_420_2,
    0.107_734_957_124_654_21,
    0.021_941_627_613_577_704,
    0.003_294_637_879_292_37,
    0.000_350_050_608_746_316_35,
    2.394_552_029_569_959_3e-5,
    8.130_738_321_939_075e-7,
];
/// The ratio is held beyond this, where it is 1e-25 and its denominator would soon overflow.
const MAX_MILLS_ARGUMENT: f64 = 1e25;

/// A cache line's alignment, without which most vectors would straddle two on their way to a call.
#[repr(align(64))]
struct Aligned<const N: usize>([f64; N]);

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
pub(crate) fn dot(a: &Lanes, b: &Lanes) -> f64 {
    let eight: [f64; 8] = each(|i| a[i] * b[i] + a[i + 8] * b[i + 8]);
    let four: [f64; 4] = each(|i| eight[i] + eight[i + 4]);
    (four[0] + four[2]) + (four[1] + four[3])
}

/// The `values`, with the last repeated to fill a batch.
#[inline(always)]
pub(crate) fn padded<const N: usize>(values: [f64; N]) -> Lanes {
    each(|i| values[i.min(N - 1)])
}

/// Runs `work` in the widest instructions. It and all that it calls must be `#[inline(always)]`.
#[multiversion(targets("x86_64+avx+avx2+fma+avx512f", "x86_64+avx+avx2+fma"))]
pub(crate) fn widest<T, F: FnOnce() -> T>(work: F) -> T {
    work()
}

/// `a b + c`. Without the fused instruction, `f64::mul_add` is a slow library call.
#[inline(always)]
pub(crate) fn mul_add<const FUSED: bool>(a: f64, b: f64, c: f64) -> f64 {
    if FUSED { a.mul_add(b, c) } else { a * b + c }
}

/// `Σ cₙ xⁿ` for one to four coefficients, in pairs that do not wait on each other.
#[inline(always)]
fn cubic<const FUSED: bool>(c: &[f64], x: f64) -> f64 {
    match c.len() {
        1 => c[0],
        2 => mul_add::<FUSED>(c[1], x, c[0]),
        3 => mul_add::<FUSED>(c[2], x * x, mul_add::<FUSED>(c[1], x, c[0])),
        _ => {
            let higher = mul_add::<FUSED>(c[3], x, c[2]);
            mul_add::<FUSED>(higher, x * x, mul_add::<FUSED>(c[1], x, c[0]))
        }
    }
}

/// `Σ cₙ xⁿ` for 9 to 16 coefficients, by Estrin's scheme: a cubic in x⁴ of cubics in x.
#[inline(always)]
fn polynomial<const FUSED: bool, const M: usize>(c: &[f64; M], x: f64) -> f64 {
    let mut cubics = [0.0; 4];
    cubics[0] = cubic::<FUSED>(c, x);
    cubics[1] = cubic::<FUSED>(&c[4..], x);
    cubics[2] = cubic::<FUSED>(&c[8..], x);
    if M > 12 {
        cubics[3] = cubic::<FUSED>(&c[12..], x);
    }
    cubic::<FUSED>(&cubics[..M.div_ceil(4)], (x * x) * (x * x))
}

/// `eˣ = 2ⁿ eʳ`, where n is the whole number nearest to `x / ln 2`.
#[inline(always)]
fn one_exp<const FUSED: bool>(x: f64) -> f64 {
    let shifted = mul_add::<FUSED>(x, LOG2_E, ROUNDER);
    let n = shifted - ROUNDER;
    let r = mul_add::<FUSED>(n, -LN_2_LOW, mul_add::<FUSED>(n, -LN_2_HIGH, x));
    let exp_r = mul_add::<FUSED>(r, polynomial::<FUSED, _>(&EXPREL_SERIES, r), 1.0);
    let two_to_n = f64::from_bits(shifted.to_bits().wrapping_add(EXPONENT_BIAS) << FRACTION_BITS);
    let beyond = if x < 0.0 { 0.0 } else { f64::INFINITY };
    if x.abs() > MAX_EXPONENT {
        beyond
    } else {
        two_to_n * exp_r
    }
}

/// `ln x = n ln 2 + ln(1 + f)`, with `1 + f` from √½ to √2, for a positive and normal x.
///
/// With `s = f / (2 + f)`, `ln(1 + f) = 2 artanh s`, whose first term is `2s = f - s f`.
#[inline(always)]
fn one_ln<const FUSED: bool>(x: f64) -> f64 {
    let bits = x.to_bits();
    let biased_n = bits.wrapping_add(1.0_f64.to_bits() - FRAC_1_SQRT_2.to_bits()) >> FRACTION_BITS;
    let n = f64::from_bits(ROUNDER.to_bits() | biased_n) - (ROUNDER + EXPONENT_BIAS as f64);
    let exponent_bits = biased_n.wrapping_sub(EXPONENT_BIAS) << FRACTION_BITS;
    let f = f64::from_bits(bits.wrapping_sub(exponent_bits)) - 1.0;
    let s = f / (2.0 + f);
    let series = polynomial::<FUSED, _>(&ARTANH_SERIES, s * s);
    let ln_1p = mul_add::<FUSED>(s, mul_add::<FUSED>(s * s, series, -f), f);
    mul_add::<FUSED>(n, LN_2_HIGH, mul_add::<FUSED>(n, LN_2_LOW, ln_1p))
}

/// Replaces each of the `values` by its exponential.
#[multiversion(targets("x86_64+avx+avx2+fma+avx512f", "x86_64+avx+avx2+fma"))]
pub(crate) fn exp_in_place(values: &mut [f64]) {
    const FUSED: bool = target_cfg_f!(any(target_feature = "fma", target_arch = "aarch64"));
    for x in values {
        *x = one_exp::<FUSED>(*x);
    }
}

#[multiversion(targets("x86_64+avx+avx2+fma+avx512f", "x86_64+avx+avx2+fma"))]
fn wide_exp<const N: usize>(x: &Aligned<N>) -> Aligned<N> {
    const FUSED: bool = target_cfg_f!(any(target_feature = "fma", target_arch = "aarch64"));
    Aligned(each(
        #[inline(always)]
        |i| one_exp::<FUSED>(x.0[i]),
    ))
}

#[multiversion(targets("x86_64+avx+avx2+fma+avx512f", "x86_64+avx+avx2+fma"))]
fn wide_ln<const N: usize>(x: &Aligned<N>) -> Aligned<N> {
    const FUSED: bool = target_cfg_f!(any(target_feature = "fma", target_arch = "aarch64"));
    if !all(&x.0, |x| (f64::MIN_POSITIVE..=f64::MAX).contains(&x)) {
        return Aligned(x.0.map(f64::ln));
    }
    Aligned(each(
        #[inline(always)]
        |i| one_ln::<FUSED>(x.0[i]),
    ))
}

/// `eˣ` of each x.
#[inline(always)]
pub(crate) fn exp<const N: usize>(x: [f64; N]) -> [f64; N] {
    if N < MIN_LANES {
        each(|i| x[i].exp())
    } else {
        wide_exp(&Aligned(x)).0
    }
}

/// `ln x` of each x.
#[inline(always)]
pub(crate) fn ln<const N: usize>(x: [f64; N]) -> [f64; N] {
    if N < MIN_LANES {
        each(|i| x[i].ln())
    } else {
        wide_ln(&Aligned(x)).0
    }
}

/// Each x, which is not negative, to a `power` that is not 0.
#[inline(always)]
pub(crate) fn powf<const N: usize>(x: [f64; N], power: f64) -> [f64; N] {
    if N < MIN_LANES {
        return each(|i| x[i].powf(power));
    }
    let logs = ln(x);
    exp(each(|i| power * logs[i]))
}

/// `(eˣ - 1)/x` of each x.
#[inline(always)]
pub(crate) fn exprel<const N: usize>(x: [f64; N]) -> [f64; N] {
    if N < MIN_LANES {
        return each(|i| super::exponential::exprel(x[i]));
    }
    let exponentials = exp(x);
    each(
        #[inline(always)]
        |i| {
            let series = polynomial::<false, _>(&EXPREL_SERIES, x[i]);
            let quotient = (exponentials[i] - 1.0) / x[i];
            let is_small = x[i].abs() < 0.5 * LN_2_HIGH;
            if is_small { series } else { quotient }
        },
    )
}

/// Mills' ratio `Φ(-|x|) / φ(x)` of each x: the normal tail without its Gaussian factor.
#[multiversion(targets("x86_64+avx+avx2+fma+avx512f", "x86_64+avx+avx2+fma"))]
pub(crate) fn mills_ratio<const N: usize>(x: &[f64; N]) -> [f64; N] {
    const FUSED: bool = target_cfg_f!(any(target_feature = "fma", target_arch = "aarch64"));
    each(
        #[inline(always)]
        |i| {
            let x = x[i].abs().clamp(0.0, MAX_MILLS_ARGUMENT);
            polynomial::<FUSED, _>(&MILLS_NUMERATOR, x)
                / polynomial::<FUSED, _>(&MILLS_DENOMINATOR, x)
        },
    )
}

/// φ, the standard normal density, at each x.
#[inline(always)]
pub(crate) fn normal_density<const N: usize>(x: &[f64; N]) -> [f64; N] {
    const AT_ZERO: f64 = 0.5 * FRAC_1_SQRT_2 * std::f64::consts::FRAC_2_SQRT_PI;
    let gaussians: [f64; N] = exp(each(|i| -0.5 * x[i] * x[i]));
    each(|i| AT_ZERO * gaussians[i])
}

#[cfg(test)]
mod tests {
    use super::*;
    use implied_vol::{DefaultSpecialFn, SpecialFn};

    /// Batches of 16,000 numbers from `low` to `high`.
    fn batches(low: f64, high: f64) -> impl Iterator<Item = Lanes> {
        let at = move |i: usize| low + (high - low) * i as f64 / 15_999.0;
        (0..1000).map(move |batch| each(|i| at(LANES * batch + i)))
    }

    /// Checks that each of the `values` is within so many roundings of the `exact` function.
    fn assert_within(roundings: f64, x: Lanes, values: Lanes, exact: impl Fn(f64) -> f64) {
        for (x, value) in x.into_iter().zip(values) {
            let most = roundings * f64::EPSILON * exact(x).abs();
            assert!((value - exact(x)).abs() <= most, "{x}: {value}");
        }
    }

    #[test]
    fn exponentials_are_the_standard_ones() {
        for x in batches(-707.0, 707.0).chain(batches(-1.0, 1.0)) {
            assert_within(1.5, x, exp(x), f64::exp);
            assert_within(1.5, x, x.map(one_exp::<false>), f64::exp);
            assert_within(4.0, x, exprel(x), |x| x.exp_m1() / x);
        }
        let ends = [f64::NEG_INFINITY, -800.0, 0.0, 800.0];
        assert_eq!(exp(ends), [0.0, 0.0, 1.0, f64::INFINITY]);
        assert_eq!(exprel([0.0; 4]), [1.0; 4]);
        assert!(exp([f64::NAN; 4])[0].is_nan());
    }

    #[test]
    fn logarithms_are_the_standard_ones() {
        let wide = batches(-708.0, 709.0).map(|logs| logs.map(f64::exp));
        for x in wide.chain(batches(0.5, 2.0)).chain(batches(0.999, 1.001)) {
            assert_within(1.5, x, ln(x), f64::ln);
            assert_within(1.5, x, x.map(one_ln::<false>), f64::ln);
        }
        let ends = [0.0, 1e-310, 1.0, f64::INFINITY];
        assert_eq!(ln(ends), ends.map(f64::ln));
        assert!(ln([-1.0; 4])[0].is_nan());
        assert_eq!(powf([0.0, 1.0, 1.0, 1.0], 2.5), [0.0, 1.0, 1.0, 1.0]);
    }

    #[test]
    fn mills_ratio_is_the_scaled_error_function() {
        let half_root = (0.5 * std::f64::consts::PI).sqrt();
        let exact = |x: f64| half_root * DefaultSpecialFn::erfcx(x.abs() * FRAC_1_SQRT_2);
        let far = batches(0.0, 50.0).map(|logs| logs.map(f64::exp));
        for x in batches(-8.0, 8.0).chain(far) {
            assert_within(6.0, x, mills_ratio(&x), exact);
        }
        assert!(mills_ratio(&[f64::INFINITY])[0] < 1e-24);
    }
}
