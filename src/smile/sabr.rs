//! Shifted SABR, in the expansions of Hagan, Kumar, Lesniewski and Woodward (2002).
//!
//! Below, f and k are the forward and the strike plus the shift, and T is the expiry.

use super::formula::{Moneyness, above_shift};
use super::{Formula, vol};
use super::{NormalVol, SabrShape};
use crate::Error;
use crate::numerics::vector::{self, each};
use crate::{Result, check};

/// Below this k/f, a negative normal volatility is the expansion's usual fall through zero next to
/// the floor, where puts have become worthless, and not an error.
const NEAR_FLOOR: f64 = 0.25;

/// Which of the expansions of Hagan, Kumar, Lesniewski and Woodward (2002) gives a SABR smile.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
#[cfg_attr(
    feature = "serde",
    derive(serde::Serialize, serde::Deserialize),
    serde(rename_all = "snake_case")
)]
pub enum Expansion {
    /// The lognormal (Black) volatility of Hagan et al. (2002), equation (2.17).
    #[default]
    Lognormal,
    /// The normal (Bachelier) volatility of Hagan et al. (2002), appendix A. With β = 0 it takes
    /// any rate, shifted or not.
    Normal,
}

/// The shifted SABR stochastic volatility model, as a smile by Hagan's formula.
///
/// `dF = a (F + shift)^β dW` and `da = ν a dZ`, with `a` starting at α and `dW dZ = ρ dt`.
///
/// ```
/// use convexity::smile::{Sabr, Smile};
///
/// let smile = Smile::from(Sabr::new(0.3, 0.6, 0.01, 0.02)?);
/// assert!((smile.lognormal_vol(0.039, 0.03, 1.0, 0.0)?.value() - 1.167258).abs() < 1e-6);
/// # Ok::<(), convexity::Error>(())
/// ```
#[derive(Debug, Clone, Copy, PartialEq)]
#[doc(alias = "SabrSmileSection", alias = "sabrVolatility", alias = "Hagan")]
pub struct Sabr {
    alpha: f64,
    beta: f64,
    rho: f64,
    nu: f64,
    shift: f64,
    expansion: Expansion,
}

impl Sabr {
    /// β = 0.5 with a 3% shift, which suits rates from about -1% up. Its α, ρ and ν mean nothing.
    pub(crate) const USUAL_FAMILY: Self = Self {
        alpha: 1.0,
        beta: 0.5,
        rho: 0.0,
        nu: 0.0,
        shift: 0.03,
        expansion: Expansion::Lognormal,
    };

    /// The largest α: a lognormal volatility of 500% at β = 1.
    pub(crate) const MAX_ALPHA: f64 = 5.0;
    /// The largest ν, far above what the shortest expiries need.
    pub(crate) const MAX_NU: f64 = 20.0;

    /// A SABR model with no shift, in the lognormal expansion. Mind the order: ρ comes before ν.
    ///
    /// # Errors
    /// `alpha` is not above 0 and at most 5, `beta` not from 0 to 1, `rho` not strictly between -1
    /// and 1, or `nu` not from 0 to 20.
    pub fn new(alpha: f64, beta: f64, rho: f64, nu: f64) -> Result<Self> {
        Ok(Self {
            alpha: check::that(
                alpha > 0.0 && alpha <= Self::MAX_ALPHA,
                "alpha",
                alpha,
                "must be above 0 and at most 5",
            )?,
            beta: check::within("beta", beta, 0.0, 1.0)?,
            rho: check::that(rho.abs() < 1.0, "rho", rho, "must be above -1 and below 1")?,
            nu: check::within("nu", nu, 0.0, Self::MAX_NU)?,
            shift: 0.0,
            expansion: Expansion::Lognormal,
        })
    }

    /// The same parameters on the rate plus `shift`.
    ///
    /// # Errors
    /// The shift is not from 0 to 1.
    pub fn with_shift(self, shift: f64) -> Result<Self> {
        Ok(Self {
            shift: vol::shift(shift)?,
            ..self
        })
    }

    /// The same parameters in another expansion.
    #[must_use]
    pub fn with_expansion(self, expansion: Expansion) -> Self {
        Self { expansion, ..self }
    }

    /// α, the initial volatility, which sets the level of the smile.
    pub fn alpha(&self) -> f64 {
        self.alpha
    }

    /// β, the CEV exponent, which sets the backbone: 0 is normal and 1 is lognormal.
    pub fn beta(&self) -> f64 {
        self.beta
    }

    /// ρ, the correlation of the rate and its volatility, which sets the skew.
    pub fn rho(&self) -> f64 {
        self.rho
    }

    /// ν, the volatility of volatility (vol of vol), which sets the smile's curvature.
    pub fn nu(&self) -> f64 {
        self.nu
    }

    /// The shift (displacement) that is added to the forward and the strike.
    pub fn shift(&self) -> f64 {
        self.shift
    }

    /// Which of Hagan's formulas gives the smile: the lognormal or the normal one.
    pub fn expansion(&self) -> Expansion {
        self.expansion
    }

    /// The same β, shift and expansion with another α, ρ and ν.
    pub(crate) fn refitted(&self, alpha: f64, rho: f64, nu: f64) -> Result<Self> {
        Ok(Self {
            shift: self.shift,
            expansion: self.expansion,
            ..Self::new(alpha, self.beta, rho, nu)?
        })
    }

    /// The same β, shift and expansion with this `shape`, and the α that gives `vol` at the money.
    pub(crate) fn through(
        &self,
        vol: NormalVol,
        shape: SabrShape,
        forward: f64,
        expiry: f64,
    ) -> Result<Self> {
        /// The limit of no time to expiry is taken at this one.
        const SOONEST: f64 = 1e-8;
        /// Each round gains a digit or so, as α hardly moves the expiry correction.
        const MAX_ROUNDS: usize = 200;
        const SETTLED: f64 = 1e-15;
        self.check_above_floor("forward", check::rate("forward", forward)?)?;
        let expiry = expiry.max(SOONEST);
        let refusal = || {
            let rule = format_args!(
                "must be one that SABR can reach with rho {}, nu {} and shift {} at forward \
                 {forward} and expiry {expiry}; try a larger shift",
                shape.rho, shape.nu, self.shift
            );
            Error::number("at-the-money volatility", vol.value(), rule)
        };
        let price = Formula::Bachelier.time_value(forward, forward, vol.value() * expiry.sqrt());
        let target = self
            .formula()
            .implied(forward, forward, expiry, price)
            .map_err(|_| refusal())?;
        let backbone = if self.beta == 0.0 {
            1.0
        } else {
            (forward + self.shift).powf(self.beta)
        };
        let mut sabr = self.refitted(1.0, shape.rho, shape.nu)?;
        sabr.alpha = vol.value() / backbone;
        for _ in 0..MAX_ROUNDS {
            let [now] =
                sabr.volatilities(&Moneyness::new(forward, [forward], sabr.floor()), expiry);
            sabr.alpha *= target / now;
            if (target / now - 1.0).abs() <= SETTLED {
                return sabr
                    .refitted(sabr.alpha, shape.rho, shape.nu)
                    .map_err(|_| refusal());
            }
        }
        Err(refusal())
    }

    /// The part of the expiry correction that does not depend on the forward: `1 + (2 - 3ρ²) ν² T / 24`.
    pub(super) fn level_factor(&self, expiry: f64) -> f64 {
        /// The expansion has failed long before the factor falls to this.
        const LEAST: f64 = 0.1;
        (1.0 + self.vol_of_vol_term() * expiry).max(LEAST)
    }

    pub(crate) fn check_above_floor(&self, name: &str, rate: f64) -> Result<f64> {
        // Subtracting from zero keeps "-0" out of the message.
        above_shift(name, rate, 0.0 - self.floor())
    }

    pub(super) fn formula(&self) -> Formula {
        if self.expansion == Expansion::Normal {
            Formula::Bachelier
        } else {
            Formula::Black(self.shift)
        }
    }

    /// The lowest that the rate can fall.
    pub(super) fn floor(&self) -> f64 {
        if self.expansion == Expansion::Normal && self.beta == 0.0 {
            f64::NEG_INFINITY
        } else {
            -self.shift
        }
    }

    /// The expansion's volatilities, for a forward and strikes above the floor. Each stage is a
    /// loop over the strikes with no branch, which vectorises.
    #[inline(always)]
    pub(super) fn volatilities<const N: usize>(
        &self,
        moneyness: &Moneyness<N>,
        expiry: f64,
    ) -> [f64; N] {
        if self.floor().is_infinite() {
            return self.normal_vols_at_zero_beta(moneyness.forward, moneyness.strikes, expiry);
        }
        let terms = self.strike_terms(moneyness);
        match self.expansion {
            Expansion::Lognormal => self.lognormal_vols(&terms, expiry),
            Expansion::Normal => self.normal_vols(&terms, expiry),
        }
    }

    #[inline(always)]
    fn strike_terms<const N: usize>(&self, moneyness: &Moneyness<N>) -> StrikeTerms<N> {
        let f = moneyness.forward + self.shift;
        let k = each(|i| moneyness.strikes[i] + self.shift);
        let log_moneyness = moneyness.logs;
        // The most common β needs no exponential.
        let leading_vol = if self.beta == 0.5 {
            each(|i| self.alpha / (f * k[i]).sqrt().sqrt())
        } else {
            let at_the_money = self.alpha * f.powf(self.beta - 1.0);
            let skew = vector::exp::<N>(each(|i| 0.5 * (1.0 - self.beta) * log_moneyness[i]));
            each(|i| at_the_money * skew[i])
        };
        StrikeTerms {
            f,
            k,
            log_moneyness,
            leading_vol,
        }
    }

    /// Equation (2.17): `σ₀ / (1 + m²/24 + m⁴/1920) · z/x(z)` times the expiry correction, with
    /// `m = (1 - β) ln(f/k)` and `z = ν ln(f/k) / σ₀`.
    #[inline(always)]
    fn lognormal_vols<const N: usize>(&self, terms: &StrikeTerms<N>, expiry: f64) -> [f64; N] {
        let StrikeTerms {
            log_moneyness,
            leading_vol,
            ..
        } = terms;
        let one_less_beta = 1.0 - self.beta;
        let z_over_x = self.z_over_x::<N>(each(|i| self.nu / leading_vol[i] * log_moneyness[i]));
        each(|i| {
            let m_squared = (one_less_beta * log_moneyness[i]).powi(2);
            1920.0 * leading_vol[i] / (1920.0 + m_squared * (80.0 + m_squared))
                * z_over_x[i]
                * self.expiry_correction(one_less_beta * one_less_beta, leading_vol[i], expiry)
        })
    }

    /// `α (1 - β) (f - k) / (f^(1-β) - k^(1-β)) · z/x(z)` times the expiry correction, with
    /// `z = ν (f - k) / (σ₀ √(fk))`. In `exprel`, the first factor holds at k = f and at β = 1.
    #[inline(always)]
    fn normal_vols<const N: usize>(&self, terms: &StrikeTerms<N>, expiry: f64) -> [f64; N] {
        let Self {
            alpha, beta, nu, ..
        } = *self;
        let StrikeTerms {
            f,
            k,
            log_moneyness,
            leading_vol,
        } = terms;
        let z = each(|i| nu * (f - k[i]) / (leading_vol[i] * (f * k[i]).sqrt()));
        let z_over_x = self.z_over_x::<N>(z);
        let local_vol = alpha * f.powf(beta);
        let numerator = vector::exprel::<N>(each(|i| -log_moneyness[i]));
        let denominator = vector::exprel::<N>(each(|i| -(1.0 - beta) * log_moneyness[i]));
        each(|i| {
            let vol = local_vol * numerator[i] / denominator[i]
                * z_over_x[i]
                * self.expiry_correction(-beta * (2.0 - beta), leading_vol[i], expiry);
            if vol < 0.0 && k[i] < NEAR_FLOOR * f {
                0.0
            } else {
                vol
            }
        })
    }

    /// `α z/x(z) (1 + (2 - 3ρ²) ν² T / 24)` with `z = ν (f - k) / α`, for rates of either sign.
    #[inline(always)]
    fn normal_vols_at_zero_beta<const N: usize>(
        &self,
        forward: f64,
        strikes: [f64; N],
        expiry: f64,
    ) -> [f64; N] {
        let z_over_x = self.z_over_x::<N>(each(|i| self.nu / self.alpha * (forward - strikes[i])));
        let correction = 1.0 + self.vol_of_vol_term() * expiry;
        each(|i| self.alpha * z_over_x[i] * correction)
    }

    /// `1 + (c σ₀²/24 + ρ β ν σ₀/4 + (2 - 3ρ²) ν²/24) T`. The expansions differ in c, `cev_weight`.
    #[inline(always)]
    fn expiry_correction(&self, cev_weight: f64, leading_vol: f64, expiry: f64) -> f64 {
        let cev_term = cev_weight / 24.0 * leading_vol * leading_vol;
        let correlation_term = 0.25 * self.rho * self.beta * self.nu * leading_vol;
        1.0 + (cev_term + correlation_term + self.vol_of_vol_term()) * expiry
    }

    #[inline(always)]
    fn vol_of_vol_term(&self) -> f64 {
        (2.0 - 3.0 * self.rho * self.rho) * self.nu * self.nu / 24.0
    }

    /// `z / x(z)`, where `x(z) = ln((√(1 - 2ρz + z²) + z - ρ) / (1 - ρ))`.
    ///
    /// It is the product of `z / (eˣ - 1)` and `(eˣ - 1) / x`, which both keep their digits as z goes
    /// to 0: the first in closed form, and the second since the rounding of eˣ cancels in it.
    #[inline(always)]
    fn z_over_x<const N: usize>(&self, z: [f64; N]) -> [f64; N] {
        // x is odd in (z, ρ) together, and a positive z avoids cancellation.
        let rho: [f64; N] = each(|i| if z[i] < 0.0 { -self.rho } else { self.rho });
        let z: [f64; N] = each(|i| z[i].abs());
        let expm1_x_over_z: [f64; N] = each(|i| {
            let radical = (1.0 + z[i] * (z[i] - 2.0 * rho[i])).sqrt();
            (radical + 1.0 + z[i] - 2.0 * rho[i]) / ((radical + 1.0) * (1.0 - rho[i]))
        });
        let exp_x: [f64; N] = each(|i| 1.0 + z[i] * expm1_x_over_z[i]);
        let x = vector::ln(exp_x);
        each(|i| {
            let ratio = (exp_x[i] - 1.0) / (x[i] * expm1_x_over_z[i]);
            if x[i] == 0.0 { 1.0 } else { ratio }
        })
    }
}

/// What both expansions need of the forward and of each strike.
struct StrikeTerms<const N: usize> {
    f: f64,
    k: [f64; N],
    /// `ln(f/k)`
    log_moneyness: [f64; N],
    /// `σ₀ = α / √(fk)^(1-β)`, the lognormal volatility to leading order.
    leading_vol: [f64; N],
}
