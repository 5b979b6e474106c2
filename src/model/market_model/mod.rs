//! The displaced Libor market model: Xiong (2024), chapter 11.

mod abcd;
mod correlation;
mod covariance;

pub use abcd::Abcd;
pub use correlation::RateCorrelation;
pub(crate) use covariance::{Deviations, Running};

use crate::Result;
use crate::check::{self, At};
use nalgebra::DMatrix;
use std::sync::Arc;

/// Monthly rates for 50 years.
const MAX_RATES: usize = 600;
/// The share by which rounding may take a shift of one over a period's length beyond that.
const SHIFT_ROUNDING: f64 = 1e-9;

/// When a [`MarketModel`] margins futures on term and swap rates. Futures on overnight rates are
/// always margined continuously.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
#[cfg_attr(
    feature = "serde",
    derive(serde::Serialize, serde::Deserialize),
    serde(rename_all = "snake_case")
)]
pub enum Margining {
    /// On the model's times only, which is the textbook's spot measure. The adjustment of quarterly
    /// futures at five years is then 5% below that of daily margins.
    #[default]
    Periodic,
    /// Continuously, as in the crate's other models.
    Continuous,
}

/// The displaced Libor market model (LMM, BGM), in which each forward rate plus a shift is lognormal.
/// [`market_model`](crate::market_model) prices in it.
///
/// Rate i is the discount curve's simple rate from `times[i]` to `times[i + 1]`, accruing their
/// difference. Its volatility is `scales[i]` times the [`Abcd`] function of the time to its fixing.
/// During its own period that falls linearly to zero, and the rate ends as the compounded overnight
/// rate. The stub from today to the first time does so too, with the first rate's scale and
/// correlations. A projection curve keeps a deterministic basis.
///
/// A product may have any dates up to two weeks after the last time. A bond that matures between two
/// times moves as the mix of their two bonds, linear in maturity. Forwards and discount factors are
/// always the product's own.
///
/// ```
/// use convexity::prelude::*;
///
/// let times: Vec<f64> = (1..=41).map(|i| 0.5 * f64::from(i)).collect();
/// let humped = Abcd { a: 0.02, b: 0.08, c: 0.6, d: 0.12 };
/// let correlation = RateCorrelation::Exponential { limit: 0.4, beta: 0.1 };
/// let model = MarketModel::new(&times, 0.02, humped, correlation)?.with_factors(3)?;
/// assert_eq!(model.scales().len(), 40);
/// # Ok::<(), convexity::Error>(())
/// ```
#[derive(Clone, PartialEq)]
#[doc(alias("LMM", "BGM", "Libor market model", "forward market model", "FMM"))]
pub struct MarketModel {
    /// Today, and then the times.
    dates: Vec<f64>,
    shift: f64,
    volatility: Abcd,
    scales: Vec<f64>,
    correlation: RateCorrelation,
    factors: usize,
    margining: Margining,
    factor_model: Arc<FactorModel>,
}

/// The correlation once it is reduced to the model's factors.
#[derive(PartialEq)]
struct FactorModel {
    loadings: DMatrix<f64>,
    correlation: DMatrix<f64>,
}

impl FactorModel {
    fn new(correlation: RateCorrelation, fixings: &[f64], factors: usize) -> Result<Arc<Self>> {
        let loadings = correlation.loadings(fixings, factors)?;
        Ok(Arc::new(Self {
            correlation: &loadings * loadings.transpose(),
            loadings,
        }))
    }
}

impl MarketModel {
    /// The model of the rates between successive `times`, with a factor for each rate and every scale
    /// at 1. A `shift` of 0 is lognormal, and one over the periods' length is Gaussian.
    ///
    /// # Errors
    /// There are not from 2 to 601 times, or they do not increase from after today. The shift is
    /// negative or above one over a period's length. The volatility is not from 0 to 5 up to the last
    /// fixing, or a parameter is outside the range that [`Abcd`] or [`RateCorrelation`] gives.
    pub fn new(
        times: &[f64],
        shift: f64,
        volatility: Abcd,
        correlation: RateCorrelation,
    ) -> Result<Self> {
        check::count("times", times.len(), 2, MAX_RATES + 1)?;
        let rule = "must be after today, since the model adds the stub from 0 itself";
        check::that(times[0] != 0.0, At("times", 0), times[0], rule)?;
        let dates: Vec<f64> = std::iter::once(0.0).chain(times.iter().copied()).collect();
        for (i, pair) in dates.windows(2).enumerate() {
            let [before, time] = [pair[0], check::time(At("times", i), pair[1])?];
            let rule = format_args!(
                "must be after {before} by {:e} years or more",
                check::MIN_PERIOD
            );
            check::that(
                time - before >= check::MIN_PERIOD,
                At("times", i),
                time,
                rule,
            )?;
        }
        let longest = times
            .windows(2)
            .map(|pair| pair[1] - pair[0])
            .fold(0.0, f64::max);
        check::that(
            shift >= 0.0 && shift * longest <= 1.0 + SHIFT_ROUNDING,
            "shift",
            shift,
            format_args!(
                "must be a decimal from 0 to one over the longest period ({})",
                longest.recip()
            ),
        )?;
        let fixings = &times[..times.len() - 1];
        volatility.check(fixings[fixings.len() - 1])?;
        Ok(Self {
            dates,
            shift,
            volatility,
            scales: vec![1.0; fixings.len()],
            correlation,
            factors: fixings.len(),
            margining: Margining::default(),
            factor_model: FactorModel::new(correlation, fixings, fixings.len())?,
        })
    }

    /// The same model with each rate's volatility multiplied by its own scale factor, in place of any
    /// that it had.
    ///
    /// # Errors
    /// There is not one for each rate, or one is negative or takes the volatility above 5.
    pub fn with_scales(self, scales: &[f64]) -> Result<Self> {
        check::length(
            "scales",
            scales.len(),
            self.scales.len(),
            "one for each rate",
        )?;
        for (i, (&scale, &fixing)) in scales.iter().zip(self.fixings()).enumerate() {
            check::that(
                scale >= 0.0 && scale * self.volatility.peak(fixing) <= abcd::MAX_VOLATILITY,
                At("scales", i),
                scale,
                format_args!(
                    "must keep the rate's volatility from 0 to {}",
                    abcd::MAX_VOLATILITY
                ),
            )?;
        }
        Ok(Self {
            scales: scales.to_vec(),
            ..self
        })
    }

    /// The same model on the largest principal components of its correlation. Each rate keeps its
    /// volatility, and every method uses the reduced correlation.
    ///
    /// # Errors
    /// The number is not from 1 to that of the rates, or those factors leave a rate still.
    pub fn with_factors(self, factors: usize) -> Result<Self> {
        let rates = self.scales.len();
        let rule = format_args!("must be from 1 to {rates}, the number of rates");
        check::that(
            (1..=rates).contains(&factors),
            "factors",
            factors as f64,
            rule,
        )?;
        let correlation = self.correlation;
        Self { factors, ..self }.reduced(correlation)
    }

    /// The same model with another [`Margining`] of futures.
    #[must_use]
    pub fn with_margining(self, margining: Margining) -> Self {
        Self { margining, ..self }
    }

    /// The same model with other parameters, and every scale at 1.
    pub(crate) fn with_shape(
        &self,
        volatility: Abcd,
        correlation: RateCorrelation,
    ) -> Result<Self> {
        volatility.check(self.last_fixing())?;
        let model = Self {
            volatility,
            scales: vec![1.0; self.scales.len()],
            ..self.clone()
        };
        if correlation == self.correlation {
            Ok(model)
        } else {
            model.reduced(correlation)
        }
    }

    fn reduced(self, correlation: RateCorrelation) -> Result<Self> {
        Ok(Self {
            factor_model: FactorModel::new(correlation, self.fixings(), self.factors)?,
            correlation,
            ..self
        })
    }

    /// Each rate's fixing, and then the end of the last rate, in years from today.
    pub fn times(&self) -> &[f64] {
        &self.dates[1..]
    }

    pub(crate) fn fixings(&self) -> &[f64] {
        &self.dates[1..self.dates.len() - 1]
    }

    /// The name of one of the scales in reports. Four decimals tell apart times that are a day apart.
    pub(crate) fn scale_label(&self, place: usize) -> String {
        format!(
            "scale at {}y",
            crate::numerics::rounded(self.fixings()[place], 4)
        )
    }

    fn last_fixing(&self) -> f64 {
        self.dates[self.dates.len() - 2]
    }

    /// What is added to each rate to make it lognormal.
    #[doc(alias = "displacement")]
    pub fn shift(&self) -> f64 {
        self.shift
    }

    /// The volatility that the rates share, before their scales.
    pub fn volatility(&self) -> Abcd {
        self.volatility
    }

    /// The scale factor of each rate's volatility.
    pub fn scales(&self) -> &[f64] {
        &self.scales
    }

    /// The correlation, before it is reduced to the model's factors.
    pub fn correlation(&self) -> RateCorrelation {
        self.correlation
    }

    /// The number of Brownian motions.
    pub fn factors(&self) -> usize {
        self.factors
    }

    /// When futures on term and swap rates are margined.
    pub fn margining(&self) -> Margining {
        self.margining
    }
}

impl std::fmt::Debug for MarketModel {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("MarketModel")
            .field("times", &self.times())
            .field("shift", &self.shift)
            .field("volatility", &self.volatility)
            .field("scales", &self.scales)
            .field("correlation", &self.correlation)
            .field("factors", &self.factors)
            .field("margining", &self.margining)
            .finish()
    }
}
