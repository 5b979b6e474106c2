//! Integrals of exponentials that keep full precision as the rate of decay goes through zero.

use super::vector::polynomial;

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

/// `Σ xⁿ/(n + first)!` to twelve terms.
#[inline(always)]
fn series(x: f64, first: usize) -> f64 {
    fused_series::<false>(x, first)
}

#[inline(always)]
fn fused_series<const FUSED: bool>(x: f64, first: usize) -> f64 {
    polynomial::<FUSED>(&INVERSE_FACTORIAL[first..first + 12], x)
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
    if x.abs() < FIVE_TERMS {
        polynomial::<FUSED>(&c[..5], x)
    } else if x.abs() < EIGHT_TERMS {
        polynomial::<FUSED>(&c[..8], x)
    } else {
        fused_exprel::<FUSED>(x)
    }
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
