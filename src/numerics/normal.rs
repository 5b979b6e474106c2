//! The standard normal distribution.

use super::eights::{cubic, mul_add};
use super::exponential::vector_exp;
use implied_vol::{DefaultSpecialFn, SpecialFn};
use std::array::from_fn;
use std::f64::consts::{FRAC_1_SQRT_2, FRAC_2_SQRT_PI, SQRT_2};

/// Below this d₁, Black's two terms nearly cancel. Above it, `erfcx` would grow as `exp(d₁²/2)`.
const SCALED_FORM_LIMIT: f64 = 1.0;

/// φ(0)
const PEAK_DENSITY: f64 = 0.5 * FRAC_1_SQRT_2 * FRAC_2_SQRT_PI;

/// The coefficients, from the constant up, of P and Q in `Φ(-x) = exp(-x²/2) / (2 + x P(x)/Q(x))`.
/// They are a minimax fit from 0 to [`TAIL_END`], with a relative error in Φ of 1.1e-16.
const TAIL_NUMERATOR: [f64; 10] = [
    1.5957691216057175,
    2.7454360025736815,
    2.270037814043074,
    1.1721891020623572,
    0.4149006459615661,
    0.10433994656493656,
    0.01868684565881505,
    0.002310526099836638,
    0.0001806425949680498,
    6.919117534240954e-06,
];
const TAIL_DENOMINATOR: [f64; 10] = [
    1.0,
    1.549219385414843,
    1.18731318644647,
    0.5780996044290327,
    0.19514062010455135,
    0.04716460492023639,
    0.008161246040589641,
    0.0009782638260718408,
    7.426839229072156e-05,
    2.7603285274672847e-06,
];
/// Beyond this the tail underflows.
const TAIL_END: f64 = 39.0;

/// Φ, the cumulative distribution function, to full relative precision in the lower tail.
pub(crate) fn cdf(x: f64) -> f64 {
    0.5 * libm::erfc(-x * FRAC_1_SQRT_2)
}

/// φ, the probability density.
pub(crate) fn density(x: f64) -> f64 {
    PEAK_DENSITY * (-0.5 * x * x).exp()
}

/// [`cdf`] and [`density`] with no branch or call, so that a loop of them uses vector instructions.
#[inline(always)]
pub(crate) fn vector_cdf_and_density<const FUSED: bool>(x: f64) -> (f64, f64) {
    let distance = x.abs().clamp(0.0, TAIL_END);
    let gaussian = vector_exp::<FUSED>(-0.5 * distance * distance);
    let p = polynomial::<FUSED>(&TAIL_NUMERATOR, distance);
    let q = polynomial::<FUSED>(&TAIL_DENOMINATOR, distance);
    let tail = gaussian * (q / mul_add::<FUSED>(distance, p, 2.0 * q));
    let cdf = if x > 0.0 { 1.0 - tail } else { tail };
    (cdf, PEAK_DENSITY * gaussian)
}

/// `Σ cₙ xⁿ`, grouped so that the products do not wait on each other.
#[inline(always)]
fn polynomial<const FUSED: bool>(c: &[f64; 10], x: f64) -> f64 {
    let x2 = x * x;
    let last_eight = mul_add::<FUSED>(
        x2 * x2,
        cubic::<FUSED>(&c[6..], x, x2),
        cubic::<FUSED>(&c[2..], x, x2),
    );
    mul_add::<FUSED>(x2, last_eight, mul_add::<FUSED>(c[1], x, c[0]))
}

/// The probability of an interval, accurate in either tail.
pub(crate) fn between(low: f64, high: f64) -> f64 {
    let below = |x: f64| if x == f64::NEG_INFINITY { 0.0 } else { cdf(x) };
    if low > -high {
        below(-low) - below(-high)
    } else {
        below(high) - below(low)
    }
}

/// `E[(deviation Z - |distance|)⁺]`: the time value of a call or a put in Bachelier's model.
pub(crate) fn time_value(distance: f64, deviation: f64) -> f64 {
    if deviation == 0.0 {
        return 0.0;
    }
    let d = -distance.abs() / deviation;
    (deviation * density(d) - distance.abs() * cdf(d)).max(0.0)
}

/// The time value of a call or a put in Black's model, for a `deviation` of σ√T.
pub(crate) fn lognormal_time_value(forward: f64, strike: f64, deviation: f64) -> f64 {
    lognormal_time_values(forward, [strike], [deviation])[0]
}

/// [`lognormal_time_value`] in stages, so that the work for several strikes overlaps.
///
/// The time value is `min(F, K) Φ(d₁) - max(F, K) Φ(d₂)`, with `d₁ = σ√T / 2 - |ln(F/K)| / σ√T`
/// and `d₂ = d₁ - σ√T`.
#[inline]
pub(crate) fn lognormal_time_values<const N: usize>(
    forward: f64,
    strikes: [f64; N],
    deviations: [f64; N],
) -> [f64; N] {
    let log_moneyness = strikes.map(|strike| forward / strike).map(f64::ln);
    let d1: [f64; N] = from_fn(|i| 0.5 * deviations[i] - log_moneyness[i].abs() / deviations[i]);
    // The two terms share one Gaussian factor, which saves time and cancellation.
    let gaussians = d1.map(|d| (-0.5 * d * d).exp());
    // 2 Φ(d) exp(d²/2)
    let scaled_cdf = |d: f64| DefaultSpecialFn::erfcx(-d * FRAC_1_SQRT_2);
    from_fn(|i| {
        let low = forward.min(strikes[i]);
        let high = forward.max(strikes[i]);
        if deviations[i] == 0.0 || low <= 0.0 {
            return 0.0;
        }
        let d2 = d1[i] - deviations[i];
        let value = if d1[i] < SCALED_FORM_LIMIT {
            0.5 * low * gaussians[i] * (scaled_cdf(d1[i]) - scaled_cdf(d2))
        } else {
            low * cdf(d1[i]) - high * cdf(d2)
        };
        value.max(0.0)
    })
}

/// Φ⁻¹, the inverse of [`cdf`].
pub(crate) fn quantile(probability: f64) -> f64 {
    -SQRT_2 * statrs::function::erf::erfc_inv(2.0 * probability)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_vector_distribution_is_the_error_functions_even_in_the_tail() {
        for x in (-37_000..9_000).map(|i| 1.003e-3 * f64::from(i)) {
            // Rounding x, as each does, moves Φ by x² times as much.
            let tolerance = (3.0 + 1.5 * x * x) * f64::EPSILON;
            for version in [
                vector_cdf_and_density::<true>,
                vector_cdf_and_density::<false>,
            ] {
                let (probability, height) = version(x);
                assert!((probability / cdf(x) - 1.0).abs() < tolerance, "{x}");
                assert!((height / density(x) - 1.0).abs() < tolerance, "{x}");
            }
        }
        let unfused = vector_cdf_and_density::<false>;
        assert_eq!(unfused(f64::NEG_INFINITY), (0.0, 0.0));
        assert_eq!(unfused(1e300), (1.0, 0.0));
        assert!(unfused(f64::NAN).0.is_nan());
    }
}
