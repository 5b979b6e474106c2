//! The mean and variance of an index's growth between two dates, by the rule of [`hybrid`](crate::hybrid).

use super::InflationCurves;
use super::convention::Reference;
use crate::hybrid::{Fixing, expected_payoff};
use crate::market::NoConvexity;
use crate::model::{Diffusion, Hybrid};
use crate::product::OptionType;
use crate::{Result, check};
use jiff::civil::Date;

/// What gives inflation its convexity and its options their time value. Sealed.
///
/// A [`Hybrid`] model needs economies named as the [index](super::PriceIndex::pair) and its currency.
/// [`NoConvexity`] has no volatility, so it leaves caps and floors their intrinsic value.
pub trait InflationPricer: sealed::AsHybrid + std::fmt::Debug + Send + Sync {}

pub(super) mod sealed {
    pub trait AsHybrid {
        fn as_hybrid(&self) -> Option<&super::Hybrid>;
    }
}

impl InflationPricer for Hybrid {}

impl sealed::AsHybrid for Hybrid {
    fn as_hybrid(&self) -> Option<&Hybrid> {
        Some(self)
    }
}

impl InflationPricer for NoConvexity {}

impl sealed::AsHybrid for NoConvexity {
    fn as_hybrid(&self) -> Option<&Hybrid> {
        None
    }
}

/// A reference level, as parts that are each lognormal.
pub(super) struct Level(Vec<Part>);

struct Part {
    /// The month's weight times its known or forward level.
    forward: f64,
    /// The end of its month, or today if that is past. There is no volatility after it.
    time: f64,
}

impl Level {
    pub fn agreed(level: f64) -> Self {
        Self(vec![Part {
            forward: level,
            time: 0.0,
        }])
    }

    pub fn read(curves: &InflationCurves, reference: Reference) -> Result<Self> {
        let parts = reference.into_iter().map(|(month, weight)| {
            Ok(Part {
                forward: weight * curves.level_of(month)?,
                time: curves.as_of().time(month.last_day()).max(0.0),
            })
        });
        parts.collect::<Result<_>>().map(Self)
    }

    pub fn forward(&self) -> f64 {
        self.0.iter().map(|part| part.forward).sum()
    }

    /// Each part's share of the forward, and its fixing.
    fn fixings(&self, model: &Hybrid, curves: &InflationCurves) -> Result<Vec<(f64, Fixing)>> {
        let fixing = |part: &Part| Fixing::of_pair(model, curves.index().pair(), part.time);
        self.0
            .iter()
            .map(|part| Ok((part.forward / self.forward(), fixing(part)?)))
            .collect()
    }
}

/// The volatility of a sum of fixings, with their shares frozen at the forwards.
fn volatility(fixings: &[(f64, Fixing)]) -> Diffusion {
    fixings
        .iter()
        .fold(Diffusion::default(), |sum, (share, fixing)| {
            sum + fixing.volatility.clone() * *share
        })
}

/// The mean of a sum of fixings over its forward, under the numeraire of volatility `measure`.
fn mean_over_forward(
    model: &Hybrid,
    fixings: &[(f64, Fixing)],
    measure: &Diffusion,
) -> Result<f64> {
    fixings
        .iter()
        .map(|(share, fixing)| Ok(share * fixing.log_drift(model, measure)?.exp()))
        .sum()
}

/// One level over an earlier one, under the measure of its payment.
pub(super) struct Growth {
    pub forward: f64,
    pub mean: f64,
    /// That of its log.
    variance: f64,
}

impl Growth {
    /// It is exact unless a level is interpolated, when the sum of two months is taken as lognormal.
    /// The mean is exact even then, if the base is known.
    pub fn new(
        model: Option<&Hybrid>,
        curves: &InflationCurves,
        base: &Level,
        level: &Level,
        payment: Date,
    ) -> Result<Self> {
        let forward = check::result("index growth", level.forward() / base.forward())?;
        let Some(model) = model else {
            return Ok(Self {
                forward,
                mean: forward,
                variance: 0.0,
            });
        };
        let currency = model.economy(curves.index().currency())?;
        let measure = model.numeraire_volatility(currency, Some(curves.as_of().time(payment)));
        let above = level.fixings(model, curves)?;
        let below = base.fixings(model, curves)?;
        let volatility = volatility(&above) - volatility(&below);
        // For lognormal X and Y, E[X / Y] is E[X] over Y's mean under the measure weighted by X / Y.
        let weighted = measure.clone() + volatility.clone();
        let factor = mean_over_forward(model, &above, &measure)?
            / mean_over_forward(model, &below, &weighted)?;
        Ok(Self {
            forward,
            mean: check::result("index growth", forward * factor)?,
            variance: model.covariance(&volatility, &volatility)?,
        })
    }

    pub fn option(&self, option: OptionType, strike: f64) -> f64 {
        expected_payoff(option, self.mean, strike, self.variance)
    }
}
