//! Numbers in groups of eight, so that a short loop uses vector instructions and has no remainder.
//!
//! A function of such groups is compiled for each width of vector, and chosen at run time.
//! Processors with and without a fused multiply-add differ in the last bit, as they do in `exp`.

/// The numbers in a group: one AVX-512 vector, or two of AVX2.
pub(crate) const LANES: usize = 8;

pub(crate) type Eight = [f64; LANES];

/// Inside a `multiversion` function, whether this version has a fused multiply-add.
macro_rules! fused {
    () => {
        multiversion::target::target_cfg_f!(any(target_feature = "fma", target_arch = "aarch64"))
    };
}
pub(crate) use fused;

/// `a b + c`. Without the fused instruction, `f64::mul_add` is a slow library call.
#[inline(always)]
pub(crate) fn mul_add<const FUSED: bool>(a: f64, b: f64, c: f64) -> f64 {
    if FUSED { a.mul_add(b, c) } else { a * b + c }
}

/// `Σ cₙ xⁿ` for four coefficients, given x².
#[inline(always)]
pub(super) fn cubic<const FUSED: bool>(c: &[f64], x: f64, square: f64) -> f64 {
    let low = mul_add::<FUSED>(c[1], x, c[0]);
    let high = mul_add::<FUSED>(c[3], x, c[2]);
    mul_add::<FUSED>(square, high, low)
}

/// The sum by halves, so that the additions do not wait on each other.
#[inline(always)]
pub(crate) fn sum(x: &Eight) -> f64 {
    ((x[0] + x[4]) + (x[2] + x[6])) + ((x[1] + x[5]) + (x[3] + x[7]))
}
