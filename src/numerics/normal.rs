//! The standard normal distribution.

use implied_vol::{DefaultSpecialFn, SpecialFn};
use std::array::from_fn;
use std::f64::consts::{FRAC_1_SQRT_2, FRAC_2_SQRT_PI, SQRT_2};

/// Below this d₁, Black's two terms nearly cancel. Above it, `erfcx` would grow as `exp(d₁²/2)`.
const SCALED_FORM_LIMIT: f64 = 1.0;

/// φ(0)
pub(super) const PEAK_DENSITY: f64 = 0.5 * FRAC_1_SQRT_2 * FRAC_2_SQRT_PI;

/// Φ, the cumulative distribution function, to full relative precision in the lower tail.
pub(crate) fn cdf(x: f64) -> f64 {
    0.5 * libm::erfc(-x * FRAC_1_SQRT_2)
}

/// φ, the probability density.
pub(crate) fn density(x: f64) -> f64 {
    PEAK_DENSITY * (-0.5 * x * x).exp()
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
