//! The standard normal distribution.

use implied_vol::{DefaultSpecialFn, SpecialFn};
use std::f64::consts::{FRAC_1_SQRT_2, FRAC_2_SQRT_PI, SQRT_2};

pub(crate) fn cdf(x: f64) -> f64 {
    0.5 * libm::erfc(-x * FRAC_1_SQRT_2)
}

pub(crate) fn density(x: f64) -> f64 {
    0.5 * FRAC_1_SQRT_2 * FRAC_2_SQRT_PI * (-0.5 * x * x).exp()
}

/// The probability of an interval, accurate in either tail.
pub(crate) fn between(low: f64, high: f64) -> f64 {
    let below = |x: f64| if x == f64::NEG_INFINITY { 0.0 } else { cdf(x) };
    if low > -high { below(-low) - below(-high) } else { below(high) - below(low) }
}

/// `E[(deviation Z - |distance|)⁺]`: the time value of a call or a put in Bachelier's model.
pub(crate) fn time_value(distance: f64, deviation: f64) -> f64 {
    if deviation == 0.0 {
        return 0.0;
    }
    let d = -distance.abs() / deviation;
    (deviation * density(d) - distance.abs() * cdf(d)).max(0.0)
}

/// The time value of a call or a put in Black's model.
pub(crate) fn lognormal_time_value(forward: f64, strike: f64, deviation: f64) -> f64 {
    let (low, high) = (forward.min(strike), forward.max(strike));
    if deviation == 0.0 || low <= 0.0 {
        return 0.0;
    }
    let d = (low / high).ln() / deviation;
    let (up, down) = (d + 0.5 * deviation, d - 0.5 * deviation);
    // The two terms share one Gaussian factor, which saves time and cancellation.
    let scaled = |d: f64| DefaultSpecialFn::erfcx(-d * FRAC_1_SQRT_2);
    let value = if up < 1.0 {
        0.5 * low * (-0.5 * up * up).exp() * (scaled(up) - scaled(down))
    } else {
        low * cdf(up) - high * cdf(down)
    };
    value.max(0.0)
}

pub(crate) fn quantile(probability: f64) -> f64 {
    -SQRT_2 * statrs::function::erf::erfc_inv(2.0 * probability)
}
