//! Shifted SABR.

use super::vol::{self, Formula};
use crate::{Result, check, numerics::exponential::exprel};

/// Which of the expansions of Hagan, Kumar, Lesniewski and Woodward (2002) gives a SABR smile.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize), serde(rename_all = "snake_case"))]
pub enum Expansion {
    /// The lognormal volatility of their equation (2.17).
    #[default]
    Lognormal,
    /// The normal volatility of their appendix A. With β = 0 it takes any rate, shifted or not.
    Normal,
}

/// The SABR model `dF = a (F + shift)^β dW`, `da = ν a dZ`, with `a` starting at α and `dW dZ = ρ dt`.
///
/// ```
/// use convexity::smile::{Sabr, Smile};
///
/// let smile = Smile::from(Sabr::new(0.3, 0.6, 0.01, 0.02)?);
/// assert!((smile.lognormal_vol(0.039, 0.03, 1.0, 0.0)?.value() - 1.167258).abs() < 1e-6);
/// # Ok::<(), convexity::Error>(())
/// ```
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Sabr {
    alpha: f64,
    beta: f64,
    rho: f64,
    nu: f64,
    shift: f64,
    expansion: Expansion,
}

impl Sabr {
    /// The model with no shift, in the lognormal expansion. Mind the order: ρ comes before ν.
    ///
    /// # Errors
    /// `alpha` is not above 0 and at most 5, `beta` not from 0 to 1, `rho` not strictly between -1 and
    /// 1, or `nu` not from 0 to 20.
    pub fn new(alpha: f64, beta: f64, rho: f64, nu: f64) -> Result<Self> {
        Ok(Self {
            alpha: check::that(alpha > 0.0 && alpha <= 5.0, "alpha", alpha, "must be above 0 and at most 5")?,
            beta: check::within("beta", beta, 0.0, 1.0)?,
            rho: check::that(rho.abs() < 1.0, "rho", rho, "must be above -1 and below 1")?,
            nu: check::within("nu", nu, 0.0, 20.0)?,
            shift: 0.0,
            expansion: Expansion::Lognormal,
        })
    }

    /// The same parameters on the rate plus `shift`.
    ///
    /// # Errors
    /// The shift is not from 0 to 1.
    pub fn with_shift(self, shift: f64) -> Result<Self> {
        Ok(Self { shift: vol::shift(shift)?, ..self })
    }

    /// The same parameters in another expansion.
    #[must_use]
    pub fn with_expansion(self, expansion: Expansion) -> Self {
        Self { expansion, ..self }
    }

    /// α, the level.
    pub fn alpha(&self) -> f64 {
        self.alpha
    }

    /// β, the exponent.
    pub fn beta(&self) -> f64 {
        self.beta
    }

    /// ρ, the correlation.
    pub fn rho(&self) -> f64 {
        self.rho
    }

    /// ν, the volatility of the volatility.
    pub fn nu(&self) -> f64 {
        self.nu
    }

    /// The shift.
    pub fn shift(&self) -> f64 {
        self.shift
    }

    /// The expansion.
    pub fn expansion(&self) -> Expansion {
        self.expansion
    }

    /// The same β, shift and expansion with another α, ρ and ν.
    pub(crate) fn refitted(&self, alpha: f64, rho: f64, nu: f64) -> Result<Self> {
        Ok(Self { shift: self.shift, expansion: self.expansion, ..Self::new(alpha, self.beta, rho, nu)? })
    }

    pub(super) fn formula(&self) -> Formula {
        if self.expansion == Expansion::Normal { Formula::Bachelier } else { Formula::Black(self.shift) }
    }

    pub(super) fn floor(&self) -> f64 {
        if self.expansion == Expansion::Normal && self.beta == 0.0 { f64::NEG_INFINITY } else { -self.shift }
    }

    /// The expansion's volatility, for a forward and a strike above the floor.
    #[inline]
    pub(super) fn volatility(&self, forward: f64, strike: f64, expiry: f64) -> f64 {
        let Self { alpha, beta, rho, nu, shift, .. } = *self;
        let curvature = (2.0 - 3.0 * rho * rho) * nu * nu / 24.0;
        if self.floor().is_infinite() {
            return alpha * self.z_over_x(nu / alpha * (forward - strike)) * (1.0 + curvature * expiry);
        }
        let (f, k, rest) = (forward + shift, strike + shift, 1.0 - beta);
        let log = (f / k).ln();
        let mean = (f * k).sqrt();
        // α over the geometric mean to the power 1 - β: the lognormal volatility to leading order.
        let level = alpha / if beta == 0.5 { mean.sqrt() } else { mean.powf(rest) };
        let (leading, z, weight) = if self.expansion == Expansion::Lognormal {
            let square = (rest * log).powi(2);
            (level / (1.0 + square / 24.0 + square * square / 1920.0), nu / level * log, rest * rest)
        } else {
            let leading = alpha * f.powf(beta) * exprel(-log) / exprel(-rest * log);
            (leading, nu / level * (f - k) / mean, -beta * (2.0 - beta))
        };
        let correction = weight * level * level / 24.0 + 0.25 * rho * beta * nu * level + curvature;
        let vol = leading * self.z_over_x(z) * (1.0 + correction * expiry);
        // Next to the floor the normal expansion always falls through zero, where puts have become worthless.
        if vol < 0.0 && self.expansion == Expansion::Normal && k < 0.25 * f { 0.0 } else { vol }
    }

    #[inline]
    fn z_over_x(&self, z: f64) -> f64 {
        if z == 0.0 {
            return 1.0;
        }
        // x is odd in (z, ρ) together, and a positive z avoids cancellation.
        let (z, rho) = if z > 0.0 { (z, self.rho) } else { (-z, -self.rho) };
        let root = (1.0 + z * (z - 2.0 * rho)).sqrt();
        z / if z > 0.01 {
            ((root + z - rho) / (1.0 - rho)).ln()
        } else {
            (z * (1.0 + (z - 2.0 * rho) / (root + 1.0)) / (1.0 - rho)).ln_1p()
        }
    }
}
