//! Calibration of one-factor Hull-White to swaptions.

use super::TOLERANCE;
use super::level::{Levels, TermStructure, frozen_vol};
use super::target::{self, Target};
use super::{Fit, SwaptionQuote, bounds};
use crate::model::{Gaussian, HullWhite, MeanReversion};
use crate::numerics::least_squares::{self, Residuals, Unknown, minimise_with_slopes};
use crate::numerics::{BP, dot, roots};
use crate::option::Linearised;
use crate::product::timing_adjustments;
use crate::{Error, Result, check::MAX_VOLATILITY, curve::Curves};
use nalgebra::DMatrix;

/// A fitted mean reversion starts from a usual value.
const FITTED_REVERSION: Unknown = bounds::REVERSION.unknown(0.03, 0.1);
/// The tolerance of the first search, on frozen weights, which only has to come near.
const FROZEN_TOLERANCE: f64 = 1e-7;

/// Whether a Hull-White calibration holds the mean reversion fixed or fits it. A [`MeanReversion`]
/// converts into the fixed kind.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub enum Reversion {
    /// The mean reversion is held at this, and only the volatility is fitted.
    Fixed(MeanReversion),
    /// A constant mean reversion from -0.3 to 3 is fitted too. With a step volatility, that takes
    /// quotes on two tenors at some expiry.
    Fitted,
}

impl From<MeanReversion> for Reversion {
    fn from(reversion: MeanReversion) -> Self {
        Self::Fixed(reversion)
    }
}

/// Calibrates the one-factor Hull-White (LGM) model to European swaption volatilities.
///
/// Steps with a fixed mean reversion and one quote an expiry, such as a coterminal strip, are
/// bootstrapped and match every quote. Any other choice minimises the weighted squares of the
/// residuals.
///
/// # Errors
/// There are fewer quotes than parameters, or more than 2,000, or the fit does not converge. A
/// quote that has expired, is worthless, or should be matched and cannot be is an [`Error::Quote`].
#[doc(alias = "LGM", alias = "Gsr", alias = "calibrateVolatilitiesIterative")]
pub fn hull_white(
    curves: &Curves,
    quotes: &[SwaptionQuote],
    reversion: impl Into<Reversion>,
    shape: TermStructure,
) -> Result<Fit<HullWhite>> {
    let targets = Target::all(curves, quotes)?;
    let reversion = reversion.into();
    let levels = Levels::new(shape, &targets)?;
    let model = match &reversion {
        Reversion::Fixed(k) if levels.count() == targets.len() => bootstrap(k, &levels, &targets)?,
        _ => best_fit(&reversion, &levels, &targets)?,
    };
    target::fit(model, &targets, |target, model| target.model_vol(model))
}

/// Least squares over the levels and then, if it is fitted, the mean reversion.
fn best_fit(reversion: &Reversion, levels: &Levels, targets: &[Target]) -> Result<HullWhite> {
    let mut unknowns = match reversion {
        Reversion::Fixed(k) => levels.unknowns(k, targets)?,
        Reversion::Fitted => {
            let start = MeanReversion::constant(FITTED_REVERSION.value)?;
            let mut unknowns = levels.unknowns(&start, targets)?;
            unknowns.push(FITTED_REVERSION);
            unknowns
        }
    };
    target::enough(targets, unknowns.len())?;
    let problem = |weights| Problem {
        reversion,
        levels,
        targets,
        weights,
    };
    if unknowns.len() > 1 {
        // Frozen weights only bring the search near, so their own failure decides nothing.
        let _ = minimise_with_slopes(&mut unknowns, FROZEN_TOLERANCE, &problem(Weights::Frozen));
    }
    let exact = problem(Weights::Exact);
    minimise_with_slopes(&mut unknowns, TOLERANCE, &exact)?;
    exact.model(&least_squares::values(&unknowns))
}

/// Whether the weights of a swap rate's bonds are frozen on today's curves.
enum Weights {
    Frozen,
    Exact,
}

/// The weighted residuals as a function of the levels and then, if it is fitted, the mean reversion.
struct Problem<'a> {
    reversion: &'a Reversion,
    levels: &'a Levels,
    targets: &'a [Target<'a>],
    weights: Weights,
}

impl Problem<'_> {
    fn model(&self, values: &[f64]) -> Result<HullWhite> {
        let k = match self.reversion {
            Reversion::Fixed(k) => k.clone(),
            Reversion::Fitted => MeanReversion::constant(values[self.levels.count()])?,
        };
        Ok(HullWhite::new(k, self.levels.volatility(values)?))
    }

    fn linearised_vol(&self, model: &HullWhite, target: &Target) -> Result<Option<Linearised>> {
        if let Weights::Exact = self.weights {
            return target.linearised_vol(model);
        }
        let vol = frozen_vol(model, target);
        Ok(Some(Linearised {
            value: vol,
            to_log_deviation: vol,
            to_timing: Vec::new(),
        }))
    }

    /// The model with every level at zero but one.
    fn level_alone(&self, values: &[f64], level: usize) -> Result<HullWhite> {
        let mut alone = values.to_vec();
        alone[..self.levels.count()].fill(0.0);
        alone[level] = values[level];
        self.model(&alone)
    }
}

impl Residuals for Problem<'_> {
    fn at(&self, values: &[f64]) -> Result<Vec<f64>> {
        let model = self.model(values)?;
        target::weighted(self.targets, |_, target| match self.weights {
            Weights::Frozen => Ok(frozen_vol(&model, target)),
            Weights::Exact => target.model_vol(&model),
        })
    }

    /// A swaption feels σ only through the state's variance at its expiry and its coupons' timing
    /// adjustments. Each is a sum over the levels, with terms in proportion to their squares.
    fn with_slopes(&self, values: &[f64]) -> Result<(Vec<f64>, DMatrix<f64>)> {
        let model = self.model(values)?;
        let parts = (0..self.levels.count()).map(|level| self.level_alone(values, level));
        let parts = parts.collect::<Result<Vec<_>>>()?;
        let mut residuals = Vec::with_capacity(self.targets.len());
        let mut slopes = DMatrix::zeros(self.targets.len(), parts.len());
        let mut variances = Vec::with_capacity(parts.len());
        for (row, target) in self.targets.iter().enumerate() {
            let Some(vol) = self.linearised_vol(&model, target)? else {
                return Ok((self.at(values)?, DMatrix::zeros(0, 0)));
            };
            residuals.push(target.weighted_residual(vol.value));
            variances.clear();
            variances.extend(parts.iter().map(|part| part.variance(target.swap.fixing)));
            let variance: f64 = variances.iter().sum();
            for (level, part) in parts.iter().enumerate() {
                let mut to_log_level = vol.to_log_deviation * (variances[level] / variance);
                if !vol.to_timing.is_empty() {
                    let timing = timing_adjustments(Gaussian::HullWhite(part), &target.swap.bonds)?;
                    to_log_level += 2.0 * dot(&vol.to_timing, &timing);
                }
                slopes[(row, level)] = target.weight * to_log_level / values[level];
            }
        }
        Ok((residuals, slopes))
    }
}

/// Solves for each level in turn. A swaption depends on those after its expiry only through the timing
/// adjustments of a payment lag, so with one the sweep is repeated until the levels settle.
fn bootstrap(reversion: &MeanReversion, levels: &Levels, targets: &[Target]) -> Result<HullWhite> {
    /// With a lag of days, each sweep leaves under a hundredth of the last one's error.
    const MAX_SWEEPS: usize = 50;
    /// A level that moves by less than this has settled.
    const SETTLED: f64 = 1e-13;
    let mut order: Vec<&Target> = targets.iter().collect();
    order.sort_by(|a, b| a.swap.fixing.total_cmp(&b.swap.fixing));
    let has_lag = targets.iter().any(|target| target.swap.has_payment_lag());
    let mut values: Vec<f64> = order
        .iter()
        .map(|target| target.vol.min(MAX_VOLATILITY))
        .collect();
    let model = |values: &[f64]| {
        Ok::<_, Error>(HullWhite::new(
            reversion.clone(),
            levels.volatility(values)?,
        ))
    };
    for _ in 0..MAX_SWEEPS {
        let mut has_moved = false;
        for (i, target) in order.iter().enumerate() {
            let residual = |level: f64| {
                let mut trial = values.clone();
                trial[i] = level;
                Ok(target.model_vol(&model(&trial)?)? - target.vol)
            };
            let refusal = |is_too_low, residual| out_of_reach(target, is_too_low, residual);
            let level = roots::rising(2.0 * target.vol, MAX_VOLATILITY, residual, refusal)
                .map_err(|error| target.blame(error))?;
            has_moved |= (level - values[i]).abs() > SETTLED;
            values[i] = level;
        }
        if !(has_lag && has_moved) {
            break;
        }
    }
    model(&values)
}

/// The error for a quote that no level matches, given the `residual` at the nearest level.
fn out_of_reach(target: &Target, is_too_low: bool, residual: f64) -> Error {
    let bound = (target.vol + residual) / BP;
    let rule = if is_too_low {
        format!(
            "must be at least {bound:.4}, which the earlier expiries give with no more \
             volatility; check them, or raise the mean reversion"
        )
    } else {
        format!(
            "must be at most {bound:.4}, which a volatility of 25% gives; lower the mean reversion"
        )
    };
    let quoted = format_args!("{:.4}", target.vol / BP);
    Error::invalid("normal volatility in basis points", quoted, rule)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::prelude::*;

    /// Annual against `floating`, with every coupon paid `lag` years after its end.
    fn swap(expiry: f64, floating: Frequency, lag: f64) -> Result<SwapRate> {
        let leg = |frequency| -> Result<Vec<Period>> {
            let periods = Period::regular(expiry, 5.0, frequency)?.into_iter();
            periods
                .map(|each| each.with_payment(each.end() + lag))
                .collect()
        };
        SwapRate::new(&leg(Frequency::ANNUAL)?, &leg(floating)?)
    }

    #[test]
    fn the_slopes_in_the_levels_are_those_of_differences() -> Result<()> {
        const BUMP: f64 = 1e-7;
        let curves = Curves::dual(Curve::flat(0.03)?, Curve::flat(0.034)?);
        let mut quotes = Vec::new();
        for (expiry, lag) in [(1.0, 0.0), (2.0, 0.2), (4.0, -0.1), (7.0, 0.01)] {
            let swap = swap(expiry, Frequency::SEMI_ANNUAL, lag)?;
            let forward = swap.forward(&curves)?;
            for moneyness in [-0.02, -0.0005, 0.0, 0.01] {
                let quote = SwaptionQuote::new(swap.clone(), NormalVol::new(0.01)?);
                quotes.push(
                    quote
                        .with_strike(forward + moneyness)?
                        .with_weight(expiry)?,
                );
            }
        }
        let targets = Target::all(&curves, &quotes)?;
        let values = [0.008, 0.012, 0.006, 0.011, 0.05];
        for weights in [Weights::Frozen, Weights::Exact] {
            let problem = Problem {
                reversion: &Reversion::Fitted,
                levels: &Levels::new(TermStructure::Steps, &targets)?,
                targets: &targets,
                weights,
            };
            let (residuals, slopes) = problem.with_slopes(&values)?;
            assert_eq!(residuals, problem.at(&values)?);
            assert_eq!(slopes.ncols(), 4);
            for (level, column) in slopes.column_iter().enumerate() {
                let bumped = |by| {
                    let mut values = values;
                    values[level] += by;
                    problem.at(&values)
                };
                for ((up, down), slope) in bumped(BUMP)?.iter().zip(bumped(-BUMP)?).zip(&column) {
                    let difference = (up - down) / (2.0 * BUMP);
                    assert!((difference - slope).abs() < 1e-8, "{difference} {slope}");
                }
            }
        }
        Ok(())
    }
}
