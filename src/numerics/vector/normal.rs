//! The standard normal distribution, from its density and Mills' ratio.

use super::{each, exp, fused, lane_exp, polynomial};
use crate::numerics::normal::PEAK_DENSITY;
use multiversion::multiversion;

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

/// Mills' ratio `Φ(-|x|) / φ(x)`: the normal tail without its Gaussian factor.
#[inline(always)]
fn lane_mills_ratio<const FUSED: bool>(x: f64) -> f64 {
    let x = x.abs().clamp(0.0, MAX_MILLS_ARGUMENT);
    polynomial::<FUSED>(&MILLS_NUMERATOR, x) / polynomial::<FUSED>(&MILLS_DENOMINATOR, x)
}

/// Φ, to full relative precision in the lower tail, and φ.
#[inline(always)]
pub(crate) fn lane_cdf_and_density<const FUSED: bool>(x: f64) -> (f64, f64) {
    let density = PEAK_DENSITY * lane_exp::<FUSED>(-0.5 * x * x);
    let tail = density * lane_mills_ratio::<FUSED>(x);
    let cdf = if x > 0.0 { 1.0 - tail } else { tail };
    (cdf, density)
}

/// Mills' ratio `Φ(-|x|) / φ(x)` of each x.
#[multiversion(targets("x86_64+avx+avx2+fma+avx512f", "x86_64+avx+avx2+fma"))]
pub(crate) fn mills_ratio<const N: usize>(x: &[f64; N]) -> [f64; N] {
    const FUSED: bool = fused!();
    each(
        #[inline(always)]
        |i| lane_mills_ratio::<FUSED>(x[i]),
    )
}

/// φ, the standard normal density, at each x.
#[inline(always)]
pub(crate) fn normal_density<const N: usize>(x: &[f64; N]) -> [f64; N] {
    let gaussians: [f64; N] = exp(each(|i| -0.5 * x[i] * x[i]));
    each(|i| PEAK_DENSITY * gaussians[i])
}

#[cfg(test)]
mod tests {
    use super::super::batch::testing::{assert_within, batches};
    use super::*;
    use crate::numerics::normal::{cdf, density};
    use implied_vol::{DefaultSpecialFn, SpecialFn};
    use std::f64::consts::FRAC_1_SQRT_2;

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

    #[test]
    fn the_distribution_is_the_error_functions_even_in_the_tail() {
        for x in (-37_000..9_000).map(|i| 1.003e-3 * f64::from(i)) {
            // Rounding x, as each does, moves Φ by x² times as much.
            let tolerance = (3.0 + 1.5 * x * x) * f64::EPSILON;
            for version in [lane_cdf_and_density::<true>, lane_cdf_and_density::<false>] {
                let (probability, height) = version(x);
                assert!((probability / cdf(x) - 1.0).abs() < tolerance, "{x}");
                assert!((height / density(x) - 1.0).abs() < tolerance, "{x}");
            }
        }
        let unfused = lane_cdf_and_density::<false>;
        assert_eq!(unfused(f64::NEG_INFINITY), (0.0, 0.0));
        assert_eq!(unfused(1e300), (1.0, 0.0));
        assert!(unfused(f64::NAN).0.is_nan());
    }
}
