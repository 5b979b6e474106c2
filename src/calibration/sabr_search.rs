//! What a SABR fit holds, and the search for the rest.

use super::TOLERANCE;
use super::bounds::{SABR_ALPHA, SABR_NU, SABR_RHO};
use crate::Result;
use crate::numerics::least_squares::{self, Unknown};
use crate::smile::{Expansion, NormalVol, Sabr, SabrShape};

/// Keeps the first guess of α finite when the shifted forward is not positive.
const MIN_SHIFTED_FORWARD: f64 = 1e-4;
/// Keeps the first guess of ν moderate at the shortest expiries.
const MIN_EXPIRY: f64 = 0.05;
/// The expansion has a second, spurious solution at a large α, so a later start wins only if it
/// cuts the sum of squares to this share.
const CLEARLY_BETTER: f64 = 0.9;
/// Sums of squares that differ by less than this are equally good fits.
const NEGLIGIBLE_SQUARES: f64 = 1e-20;

/// A starting point of the search.
struct Start {
    rho: f64,
    /// ν√T, which varies less with the expiry than ν does.
    total_nu: f64,
}

/// No skew first, then a skew each way.
const STARTS: [Start; 3] = [
    Start {
        rho: 0.0,
        total_nu: 0.7,
    },
    Start {
        rho: -0.5,
        total_nu: 0.4,
    },
    Start {
        rho: 0.5,
        total_nu: 1.0,
    },
];

/// What a SABR fit holds fixed: β, the shift and the expansion, and any of α, ρ and ν.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct SabrSettings {
    /// Holds β, the shift and the expansion.
    pub(crate) family: Sabr,
    pub(crate) alpha: Option<f64>,
    pub(crate) rho: Option<f64>,
    pub(crate) nu: Option<f64>,
}

impl SabrSettings {
    pub(super) const USUAL: Self = Self {
        family: Sabr::USUAL_FAMILY,
        alpha: None,
        rho: None,
        nu: None,
    };

    /// Settings that fix β at `beta`, with no shift, in the lognormal expansion.
    ///
    /// # Errors
    /// It is not from 0 to 1.
    pub fn new(beta: f64) -> Result<Self> {
        Ok(Self {
            family: Sabr::new(1.0, beta, 0.0, 0.0)?,
            alpha: None,
            rho: None,
            nu: None,
        })
    }

    /// The same settings for shifted SABR, on the rate plus `shift`.
    ///
    /// # Errors
    /// It is not from 0 to 1.
    pub fn with_shift(self, shift: f64) -> Result<Self> {
        Ok(Self {
            family: self.family.with_shift(shift)?,
            ..self
        })
    }

    /// The same settings with another of Hagan's expansions, lognormal or normal.
    #[must_use]
    pub fn with_expansion(self, expansion: Expansion) -> Self {
        Self {
            family: self.family.with_expansion(expansion),
            ..self
        }
    }

    /// The same settings with the level α held at `alpha`, and not fitted.
    ///
    /// # Errors
    /// It is not above 0 and at most 5.
    pub fn with_alpha(self, alpha: f64) -> Result<Self> {
        self.family.refitted(alpha, 0.0, 0.0)?;
        Ok(Self {
            alpha: Some(alpha),
            ..self
        })
    }

    /// The same settings with the correlation ρ held at `rho`, and not fitted.
    ///
    /// # Errors
    /// It is not strictly between -1 and 1.
    pub fn with_rho(self, rho: f64) -> Result<Self> {
        self.family.refitted(1.0, rho, 0.0)?;
        Ok(Self {
            rho: Some(rho),
            ..self
        })
    }

    /// The same settings with the volatility of volatility ν held at `nu`, and not fitted.
    ///
    /// # Errors
    /// It is not from 0 to 20.
    pub fn with_nu(self, nu: f64) -> Result<Self> {
        self.family.refitted(1.0, 0.0, nu)?;
        Ok(Self {
            nu: Some(nu),
            ..self
        })
    }

    /// How many of α, ρ and ν are fitted.
    pub(super) fn free_parameters(&self) -> usize {
        [self.alpha, self.rho, self.nu]
            .iter()
            .filter(|held| held.is_none())
            .count()
    }
}

/// The search for one smile's parameters.
pub(super) struct Search {
    pub settings: SabrSettings,
    pub forward: f64,
    pub expiry: f64,
    /// The normal volatility at or near the money, which gives the first guess of α.
    pub vol: NormalVol,
    /// Whether α is solved to give exactly that volatility at the money.
    pub matches_vol: bool,
}

/// Where one search ends.
struct Minimum {
    sabr: Sabr,
    sum_of_squares: f64,
}

impl Search {
    /// The parameters with the least sum of squared `residuals`, from several starting points.
    pub fn run(&self, residuals: impl Fn(&Sabr) -> Result<Vec<f64>>) -> Result<Sabr> {
        let [first, others @ ..] = STARTS.map(|start| self.descend(start, &residuals));
        Ok(others.into_iter().fold(first, better)?.sabr)
    }

    fn descend(
        &self,
        start: Start,
        residuals: impl Fn(&Sabr) -> Result<Vec<f64>>,
    ) -> Result<Minimum> {
        let mut unknowns = self.unknowns(start);
        let sum_of_squares = least_squares::minimise(&mut unknowns, TOLERANCE, |values| {
            residuals(&self.model(values)?)
        })?;
        Ok(Minimum {
            sabr: self.model(&least_squares::values(&unknowns))?,
            sum_of_squares,
        })
    }

    fn fits_alpha(&self) -> bool {
        self.settings.alpha.is_none() && !self.matches_vol
    }

    /// Those of α, ρ and ν that are fitted, in that order.
    fn unknowns(&self, start: Start) -> Vec<Unknown> {
        // The normal volatility is about α (F + shift)^β.
        let family = self.settings.family;
        let shifted_forward = (self.forward + family.shift()).max(MIN_SHIFTED_FORWARD);
        let guess = self.vol.value() / shifted_forward.powf(family.beta());
        let guess = guess.clamp(SABR_ALPHA.low, SABR_ALPHA.high);
        let alpha = SABR_ALPHA.unknown(guess, guess);
        let rho = SABR_RHO.unknown(start.rho, 1.0);
        let nu = SABR_NU.unknown(start.total_nu / self.expiry.max(MIN_EXPIRY).sqrt(), 1.0);
        self.those_fitted(alpha, rho, nu)
    }

    /// The unknowns, standing at the parameters of a fitted smile.
    pub fn unknowns_at(&self, sabr: &Sabr) -> Vec<Unknown> {
        self.those_fitted(
            SABR_ALPHA.unknown(sabr.alpha(), sabr.alpha()),
            SABR_RHO.unknown(sabr.rho(), 1.0),
            SABR_NU.unknown(sabr.nu(), 1.0),
        )
    }

    fn those_fitted(&self, alpha: Unknown, rho: Unknown, nu: Unknown) -> Vec<Unknown> {
        let all = [
            self.fits_alpha().then_some(alpha),
            self.settings.rho.is_none().then_some(rho),
            self.settings.nu.is_none().then_some(nu),
        ];
        all.into_iter().flatten().collect()
    }

    /// The smile with these `values` of the unknowns.
    pub fn model(&self, values: &[f64]) -> Result<Sabr> {
        let mut fitted = values.iter().copied();
        let alpha = if self.fits_alpha() {
            fitted.next()
        } else {
            self.settings.alpha
        };
        let mut held_or_fitted =
            |held: Option<f64>| held.or_else(|| fitted.next()).unwrap_or(f64::NAN);
        let rho = held_or_fitted(self.settings.rho);
        let nu = held_or_fitted(self.settings.nu);
        let family = self.settings.family;
        match alpha {
            Some(alpha) => family.refitted(alpha, rho, nu),
            None => family.through(self.vol, SabrShape { rho, nu }, self.forward, self.expiry),
        }
    }
}

/// The `best` so far, unless it failed or the `next` is clearly better.
fn better(best: Result<Minimum>, next: Result<Minimum>) -> Result<Minimum> {
    let next_wins = match (&best, &next) {
        (Ok(best), Ok(next)) => {
            next.sum_of_squares < CLEARLY_BETTER * best.sum_of_squares - NEGLIGIBLE_SQUARES
        }
        (Err(_), Ok(_)) => true,
        (_, Err(_)) => false,
    };
    if next_wins { next } else { best }
}
