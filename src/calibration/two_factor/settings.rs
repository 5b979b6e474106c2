//! What a two-factor fit holds, and what it matches beside swaptions.

use super::SpreadQuote;
use crate::calibration::{Progress, progress::Observer};
use crate::{Result, check};
use std::ops::ControlFlow;

/// The choices of [`two_factor_with`](crate::calibration::two_factor_with): which of the five
/// parameters are held, and which CMS spread quotes are fitted beside the swaptions.
///
/// The slow factor has the lower mean reversion, and is the model's first.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct TwoFactorSettings {
    pub(super) slow_volatility: Option<f64>,
    pub(super) fast_volatility: Option<f64>,
    pub(super) slow_reversion: Option<f64>,
    pub(super) fast_reversion: Option<f64>,
    pub(super) correlation: Option<f64>,
    pub(super) spread_quotes: Vec<SpreadQuote>,
    pub(super) observer: Observer,
}

impl TwoFactorSettings {
    /// Settings that fit all five parameters to the swaptions alone.
    pub fn new() -> Self {
        Self::default()
    }

    /// The same settings with the slow factor's volatility held at `volatility`, and not fitted.
    ///
    /// # Errors
    /// It is not from 0 to 0.25.
    pub fn with_slow_volatility(self, volatility: f64) -> Result<Self> {
        Ok(Self {
            slow_volatility: Some(check::model_volatility("slow volatility", volatility)?),
            ..self
        })
    }

    /// The same settings with the fast factor's volatility held at `volatility`, and not fitted.
    ///
    /// # Errors
    /// It is not from 0 to 0.25.
    pub fn with_fast_volatility(self, volatility: f64) -> Result<Self> {
        Ok(Self {
            fast_volatility: Some(check::model_volatility("fast volatility", volatility)?),
            ..self
        })
    }

    /// The same settings with the slow factor's mean reversion held at `reversion`, and not fitted.
    ///
    /// # Errors
    /// It is not from -10 to 10. The fit refuses one that is not below the fast factor's.
    pub fn with_slow_reversion(self, reversion: f64) -> Result<Self> {
        Ok(Self {
            slow_reversion: Some(check::mean_reversion("slow mean reversion", reversion)?),
            ..self
        })
    }

    /// The same settings with the fast factor's mean reversion held at `reversion`, and not fitted.
    ///
    /// # Errors
    /// It is not from -10 to 10. The fit refuses one that is not above the slow factor's.
    pub fn with_fast_reversion(self, reversion: f64) -> Result<Self> {
        Ok(Self {
            fast_reversion: Some(check::mean_reversion("fast mean reversion", reversion)?),
            ..self
        })
    }

    /// The same settings with the correlation of the two factors held at `correlation`, and not
    /// fitted. For the correlation of two swap rates, give a [`SpreadQuote::correlation`].
    ///
    /// # Errors
    /// It is not from -1 to 1.
    pub fn with_correlation(self, correlation: f64) -> Result<Self> {
        Ok(Self {
            correlation: Some(check::within("correlation", correlation, -1.0, 1.0)?),
            ..self
        })
    }

    /// The same settings with these CMS spread prices and correlations of swap rates to fit, after
    /// any that were given before.
    #[must_use]
    pub fn with_spread_quotes(mut self, quotes: &[SpreadQuote]) -> Self {
        self.spread_quotes.extend_from_slice(quotes);
        self
    }

    /// Calls `observer` before each trial. If it breaks, the fit ends with
    /// [`Error::Cancelled`](crate::Error::Cancelled).
    #[must_use]
    pub fn with_progress(
        self,
        observer: impl Fn(Progress) -> ControlFlow<()> + Send + Sync + 'static,
    ) -> Self {
        Self {
            observer: Observer::new(observer),
            ..self
        }
    }

    /// The CMS spread prices and correlations to fit, in the order of their residuals.
    pub(crate) fn spread_quotes(&self) -> &[SpreadQuote] {
        &self.spread_quotes
    }

    /// How many of the five parameters are fitted.
    pub(super) fn free_parameters(&self) -> usize {
        let held = [
            self.slow_volatility,
            self.fast_volatility,
            self.slow_reversion,
            self.fast_reversion,
            self.correlation,
        ];
        held.iter().filter(|held| held.is_none()).count()
    }
}
