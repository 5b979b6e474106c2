//! How a simulation runs.

use super::{MAX_PATHS, statistics::PATHS_PER_ROUND};
use crate::{Error, Result, check, numerics::Custom};
use std::{ops::ControlFlow, sync::Arc};

/// The default number of paths, a power of two as Sobol points prefer.
const DEFAULT_PATHS: u64 = 1 << 16;
/// The default steps a year, which keep the bias near 0.01% of an adjustment.
const DEFAULT_STEPS_PER_YEAR: u32 = 16;
/// The most steps a year: more than one an hour.
const MAX_STEPS_PER_YEAR: f64 = 1e4;
/// The most steps in one of a market model's periods: daily, if they are years.
const MAX_STEPS_PER_PERIOD: f64 = 366.0;

/// The measure under which a [market model](crate::market_model::simulation) is simulated. Both give the
/// same prices.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Numeraire {
    /// The bank account, which gives the spot measure. Discount factors are bounded, so it is the less noisy.
    #[default]
    Spot,
    /// The bond of the model's last time, which gives the terminal measure.
    Terminal,
}

/// What a Monte Carlo simulation averages over its paths. Both choices have the same expectation.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Estimator {
    /// The payoff itself: the check that is independent of the formulas.
    Payoff,
    /// The Clark-Ocone drift of a term or overnight rate along a local-volatility path, which
    /// reduces the variance by leaving out the rate's own noise. A swap rate gets a third-order
    /// martingale control instead, and a Gaussian model is sampled under the payment measure.
    #[default]
    Drift,
}

/// The random number generator of a simulation: pseudo-random, or quasi-Monte Carlo.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Sequence {
    /// Pseudo-random numbers from Xoshiro256++.
    #[doc(alias = "RNG")]
    PseudoRandom,
    /// Low-discrepancy Sobol points, Owen-scrambled, on a Brownian bridge. The standard error comes
    /// from 32 independent scramblings.
    #[doc(alias = "QMC", alias = "LowDiscrepancy", alias = "SobolRsg")]
    #[default]
    Sobol,
}

/// How far a Monte Carlo simulation has got, as told to [`Settings::with_progress`].
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct Progress {
    /// The number of paths that are finished.
    pub done: u64,
    /// The number of paths in the whole run. With a target error, those planned so far.
    pub total: u64,
}

type Observer = dyn Fn(Progress) -> ControlFlow<()> + Send + Sync;

/// The settings of a Monte Carlo simulation: its seed, paths, time steps and variance reduction.
#[derive(Debug, Clone, PartialEq)]
pub struct Settings {
    pub(super) seed: u64,
    pub(super) paths: u64,
    pub(super) target_error: Option<f64>,
    pub(super) steps_per_year: u32,
    pub(super) steps_per_period: u32,
    pub(super) numeraire: Numeraire,
    pub(super) estimator: Estimator,
    pub(super) sequence: Sequence,
    pub(super) antithetic: bool,
    pub(super) control_variates: bool,
    observer: Option<Custom<Observer>>,
}

impl Settings {
    /// The default settings for a `seed`: 65,536 Sobol paths in antithetic pairs, with the drift
    /// estimator, control variates and 16 time steps a year.
    pub fn new(seed: u64) -> Self {
        Self {
            seed,
            paths: DEFAULT_PATHS,
            target_error: None,
            steps_per_year: DEFAULT_STEPS_PER_YEAR,
            steps_per_period: 1,
            numeraire: Numeraire::default(),
            estimator: Estimator::default(),
            sequence: Sequence::default(),
            antithetic: true,
            control_variates: true,
            observer: None,
        }
    }

    /// Sets the number of paths, antithetic ones counted. It is rounded up to a multiple of 4,096.
    ///
    /// # Errors
    /// The number is not from 1 to 10¹⁰.
    #[doc(alias = "withSamples")]
    pub fn with_paths(self, paths: u64) -> Result<Self> {
        check::within("paths", paths as f64, 1.0, MAX_PATHS)?;
        Ok(Self {
            paths,
            target_error: None,
            ..self
        })
    }

    /// Instead of a fixed number of paths, doubles them until the standard error is at most
    /// `standard_error`, a decimal: 0.01 bp is `1e-6`. The run fails as soon as it is clear that
    /// 10¹⁰ paths will not do.
    ///
    /// More paths do not reduce the bias of the time steps: see [`Settings::with_steps_per_year`].
    ///
    /// # Errors
    /// The error is not positive and finite.
    #[doc(alias = "withAbsoluteTolerance")]
    pub fn with_target_error(self, standard_error: f64) -> Result<Self> {
        Ok(Self {
            target_error: Some(check::positive("target error", standard_error)?),
            ..self
        })
    }

    /// Sets the time steps a year under a local volatility. Short periods and fast mean reversion
    /// get more. Twice as many steps leave about a quarter of the discretisation bias, which the
    /// result's [`error_estimate`](crate::Estimate::error_estimate) bounds.
    ///
    /// # Errors
    /// The number is not from 1 to 10,000.
    #[doc(alias = "withStepsPerYear")]
    pub fn with_steps_per_year(self, steps_per_year: u32) -> Result<Self> {
        check::within(
            "steps a year",
            steps_per_year.into(),
            1.0,
            MAX_STEPS_PER_YEAR,
        )?;
        Ok(Self {
            steps_per_year,
            ..self
        })
    }

    /// Sets the time steps in each period of a market model, which takes no notice of the steps a year.
    /// The default is 1. Periods of over a year and volatilities of over 50% get more.
    ///
    /// # Errors
    /// The number is not from 1 to 366.
    pub fn with_steps_per_period(self, steps_per_period: u32) -> Result<Self> {
        check::within(
            "steps a period",
            steps_per_period.into(),
            1.0,
            MAX_STEPS_PER_PERIOD,
        )?;
        Ok(Self {
            steps_per_period,
            ..self
        })
    }

    /// Sets the measure under which a market model is simulated. Other models take no notice of it.
    #[must_use]
    pub fn with_numeraire(self, numeraire: Numeraire) -> Self {
        Self { numeraire, ..self }
    }

    /// Sets what is averaged over the paths: the payoff, or its drift.
    #[must_use]
    pub fn with_estimator(self, estimator: Estimator) -> Self {
        Self { estimator, ..self }
    }

    /// Sets where the normal variables come from: Sobol points or pseudo-random numbers.
    #[must_use]
    pub fn with_sequence(self, sequence: Sequence) -> Self {
        Self { sequence, ..self }
    }

    /// Sets whether to use antithetic variates, which pair each path with its mirror image.
    #[must_use]
    pub fn with_antithetic(self, antithetic: bool) -> Self {
        Self { antithetic, ..self }
    }

    /// Sets whether to use control variates: martingales that are regressed out of the result.
    #[must_use]
    pub fn with_control_variates(self, controls: bool) -> Self {
        Self {
            control_variates: controls,
            ..self
        }
    }

    /// Calls `observer` on the calling thread after every 131,072 paths and at the end. If it
    /// breaks, the run ends with [`Error::Cancelled`].
    ///
    /// With early exercise or an exposure it is called after every 4,096, and with none done while the
    /// rule is fitted or the trades are prepared.
    /// In a market model it is otherwise called after every 16,384.
    #[must_use]
    pub fn with_progress(
        self,
        observer: impl Fn(Progress) -> ControlFlow<()> + Send + Sync + 'static,
    ) -> Self {
        Self {
            observer: Some(Custom(Arc::new(observer))),
            ..self
        }
    }

    /// The settings of one of `count` independent runs whose mean is wanted. They share the paths or
    /// the target error, and report their progress as one run.
    pub(super) fn part(&self, index: u64, count: u64) -> Self {
        /// The golden ratio in 64 bits, which keeps the parts of nearby seeds apart.
        const SEED_STRIDE: u64 = 0x9E37_79B9_7F4A_7C15;
        let part = Self {
            seed: self.seed.wrapping_add(index.wrapping_mul(SEED_STRIDE)),
            paths: self.paths.div_ceil(count),
            target_error: self.target_error.map(|error| error * (count as f64).sqrt()),
            ..self.clone()
        };
        let Some(observer) = self.observer.clone() else {
            return part;
        };
        part.with_progress(move |Progress { done, total }| {
            observer(Progress {
                done: index * total + done,
                total: count * total,
            })
        })
    }

    /// Reports that no path is finished yet, so that a long preparation can be cancelled.
    pub(super) fn report_preparing(&self) -> Result<()> {
        self.report(Progress {
            done: 0,
            total: self.paths.next_multiple_of(PATHS_PER_ROUND),
        })
    }

    /// Tells the observer, if there is one, which may cancel the run.
    pub(super) fn report(&self, progress: Progress) -> Result<()> {
        match &self.observer {
            Some(observer) if observer(progress).is_break() => Err(Error::Cancelled),
            _ => Ok(()),
        }
    }
}
