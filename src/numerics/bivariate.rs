//! The Gaussian copula, from the bivariate normal distribution in terms of Owen's T function:
//!
//! ```text
//! Φ₂(h, k) = (Φ(h) + Φ(k)) / 2 - T(h, (k - ρh) / (h √(1 - ρ²))) - T(k, (h - ρk) / (k √(1 - ρ²))) - δ
//! T(h, a) = 1/2π ∫ exp(-h² (1 + x²) / 2) / (1 + x²) dx from 0 to a
//! ```
//!
//! δ is ½ if h and k differ in sign, and otherwise 0. One fixed rule serves every correlation, so
//! the copula is smooth in it.

use super::vector::{self, Batch, each};
use super::{gauss, normal};
use std::f64::consts::TAU;

/// A probability this close to 0 or 1 is below the rounding error of the bivariate normal.
const NEGLIGIBLE: f64 = 1e-16;
/// A quantile of 0 is moved to this, so that it has a sign and can divide.
const TINY_QUANTILE: f64 = 1e-100;
/// The Gauss-Legendre nodes from -a to a, of which half are used. For an a up to 1, the poles at ±i
/// make the error fall as `(1 + √2)⁻²ⁿ`, which is 5e-16 here.
const OWEN_NODES: usize = 20;

/// The joint distribution of two uniform variables whose normal quantiles have one correlation.
#[derive(Clone, Copy)]
pub(crate) struct GaussianCopula {
    correlation: f64,
}

impl GaussianCopula {
    /// The copula of a `correlation` from -1 to 1, ends included.
    pub fn new(correlation: f64) -> Self {
        Self { correlation }
    }

    /// `Φ₂(Φ⁻¹(u), Φ⁻¹(v))`: the chance that the first is below each `u` and the second below its
    /// `v`.
    pub fn at(self, u: &Batch, v: &Batch) -> Batch {
        let least: Batch = each(|i| u[i].min(v[i]));
        if self.correlation <= -1.0 {
            return each(|i| (u[i] + v[i] - 1.0).clamp(0.0, least[i]));
        }
        let is_at_edge = |i: usize| least[i] < NEGLIGIBLE || u[i].max(v[i]) > 1.0 - NEGLIGIBLE;
        if self.correlation >= 1.0 || (0..least.len()).all(is_at_edge) {
            return least;
        }
        let joint = vector::widest(
            #[inline(always)]
            || self.by_owen(u, v),
        );
        each(|i| match is_at_edge(i) {
            true => least[i],
            false => joint[i].clamp(0.0, least[i]),
        })
    }

    /// The module's formula.
    #[inline(always)]
    fn by_owen(self, u: &Batch, v: &Batch) -> Batch {
        let h = quantiles(u);
        let k = quantiles(v);
        let first = owens_t(&h, u, &self.standardised(&k, &h));
        let second = owens_t(&k, v, &self.standardised(&h, &k));
        each(|i| {
            let delta = if h[i] * k[i] < 0.0 { 0.5 } else { 0.0 };
            0.5 * (u[i] + v[i]) - delta - first[i] - second[i]
        })
    }

    /// `(x - ρ given) / √(1 - ρ²)`, in a form that keeps its digits as ρ nears 1 or -1.
    #[inline(always)]
    fn standardised(self, x: &Batch, given: &Batch) -> Batch {
        let rho = self.correlation;
        let nearer_end = rho.signum();
        let scale = ((1.0 - rho) * (1.0 + rho)).sqrt().recip();
        each(|i| scale * ((x[i] - nearer_end * given[i]) + (nearer_end - rho) * given[i]))
    }
}

/// Φ⁻¹ of each probability, held finite and off 0.
fn quantiles(probabilities: &Batch) -> Batch {
    each(|i| {
        let quantile = normal::quantile(probabilities[i].clamp(NEGLIGIBLE, 1.0 - NEGLIGIBLE));
        if quantile == 0.0 {
            TINY_QUANTILE
        } else {
            quantile
        }
    })
}

/// `T(h, g/h)`, given the `chances` Φ(h).
///
/// T is even in h and odd in a. With Q the normal tail, an a above 1 is reflected below it by
/// `T(h, g/h) + T(g, h/g) = (Q(h) + Q(g)) / 2 - Q(h) Q(g)`, for positive h and g.
#[inline(always)]
fn owens_t(h: &Batch, chances: &Batch, g: &Batch) -> Batch {
    let larger: Batch = each(|i| h[i].abs().max(g[i].abs()));
    let a: Batch = each(|i| h[i].abs().min(g[i].abs()) / larger[i]);
    let mut integral: Batch = [0.0; _];
    for (node, weight) in gauss::legendre(OWEN_NODES, -1.0, 1.0).skip(OWEN_NODES / 2) {
        let one_plus_square: Batch = each(|i| 1.0 + (node * a[i]).powi(2));
        let gaussian: Batch = vector::exp(each(|i| -0.5 * larger[i].powi(2) * one_plus_square[i]));
        integral = each(|i| integral[i] + weight * gaussian[i] / one_plus_square[i]);
    }
    let density = vector::normal_density(g);
    let mills = vector::mills_ratio(g);
    each(|i| {
        let direct = a[i] * integral[i] * TAU.recip();
        let tail_h = chances[i].min(1.0 - chances[i]);
        let tail_g = density[i] * mills[i];
        let reflected = 0.5 * (tail_h + tail_g) - tail_h * tail_g - direct;
        let is_reflected = g[i].abs() > h[i].abs();
        let size = if is_reflected { reflected } else { direct };
        size * 1.0_f64.copysign(g[i] * h[i])
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numerics::quadrature;

    fn copula(correlation: f64, u: f64, v: f64) -> f64 {
        GaussianCopula::new(correlation).at(&[u; _], &[v; _])[0]
    }

    #[test]
    fn it_is_the_integral_of_the_conditional_distribution() {
        let levels = [-6.0, -1.3, -1e-9, 0.0, 0.4, 2.5, 7.0];
        for rho in [-0.9999, -0.6, 0.0, 0.3, 0.95, 0.9999_f64] {
            for (x, y) in levels.into_iter().flat_map(|x| levels.map(|y| (x, y))) {
                let given = |z: f64| normal::cdf((y - rho * z) / (1.0 - rho * rho).sqrt());
                let knots: Vec<f64> = (0..=400).map(|i| x - 0.04 * f64::from(400 - i)).collect();
                let integrand = |z| Ok(normal::density(z) * given(z));
                let exact = quadrature::integrate("test", &knots, 1e-12, integrand).unwrap();
                let value = copula(rho, normal::cdf(x), normal::cdf(y));
                assert!(
                    (value - exact).abs() < 1e-13,
                    "{x} {y} {rho}: {value} {exact}"
                );
            }
        }
    }

    #[test]
    fn it_is_that_of_the_owens_t_crate() {
        let chances: Batch = each(|i| normal::cdf(0.7 * (i as f64 - 8.0)));
        for rho in [-0.999, -0.97, -0.7, -0.1, 0.0, 0.5, 0.8, 0.93, 0.999] {
            for v in (-60..=60).map(|i| normal::cdf(0.1 * f64::from(i))) {
                let values = GaussianCopula::new(rho).at(&chances, &[v; _]);
                for (u, value) in chances.into_iter().zip(values) {
                    let other = owens_t::biv_norm(-normal::quantile(u), -normal::quantile(v), rho);
                    assert!(
                        (value - other).abs() < 1e-14,
                        "{u} {v} {rho}: {value} {other}"
                    );
                }
            }
        }
    }

    #[test]
    fn it_keeps_its_digits_at_a_correlation_near_the_bound() {
        // Plackett's integral over the correlation, in 40 digits.
        let exact = 1.761_704_241_171e-4;
        let value = copula(-0.999_999, 0.758_036_347_776_927, 0.241_963_652_223_072_98);
        assert!((value - exact).abs() < 1e-15, "{value}");
    }

    #[test]
    fn it_reaches_the_frechet_bounds() {
        assert!((copula(1.0, 0.3, 0.8) - 0.3).abs() < 1e-15);
        assert!((copula(-1.0, 0.3, 0.8) - 0.1).abs() < 1e-15);
    }
}
