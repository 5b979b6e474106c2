//! Multiply-adds and polynomials, fused where the processor can.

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

/// `Σ cₙ xⁿ` for 1 to 12 coefficients, whose number is known when this is inlined.
///
/// It is Horner's rule in x⁴ on cubics in x, which do not wait on each other.
#[inline(always)]
pub(crate) fn polynomial<const FUSED: bool>(c: &[f64], x: f64) -> f64 {
    debug_assert!(c.len() <= 12);
    let x4 = (x * x) * (x * x);
    let higher = match c.len() {
        ..=4 => return cubic::<FUSED>(c, x),
        5..=8 => cubic::<FUSED>(&c[4..], x),
        _ => mul_add::<FUSED>(x4, cubic::<FUSED>(&c[8..], x), cubic::<FUSED>(&c[4..], x)),
    };
    mul_add::<FUSED>(x4, higher, cubic::<FUSED>(c, x))
}

/// `Σ cₙ xⁿ` for the first four coefficients or fewer, in pairs that do not wait on each other.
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_length_of_polynomial_reads_digits_in_base_ten() {
        let digits = [3.0, 1.0, 4.0, 1.0, 5.0, 9.0, 2.0, 6.0, 5.0, 3.0, 5.0, 8.0];
        for count in 1..=digits.len() {
            let number = (853_562_951_413 % 10_u64.pow(count as u32)) as f64;
            assert_eq!(polynomial::<true>(&digits[..count], 10.0), number);
            assert_eq!(polynomial::<false>(&digits[..count], 10.0), number);
        }
    }
}
