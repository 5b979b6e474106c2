//! What is asked of an exposure calculation, and what it gives.

use super::Credit;
use crate::results::decimals;
use crate::{Estimate, Result, check};
use std::fmt;

/// Daily for ten years, or weekly for seventy-five.
const MAX_DATES: usize = 4000;
const DEFAULT_LEVEL: f64 = 0.95;
/// The thinnest tail that a simulation's first 4,096 paths can find.
const THINNEST_TAIL: f64 = 0.001;

/// The dates of an exposure profile, the counterparty's credit, and the level of the quantile.
#[derive(Debug, Clone, PartialEq)]
pub struct Request {
    dates: Vec<f64>,
    credit: Credit,
    quantile_level: f64,
}

impl Request {
    /// The exposure on these `dates`, in years, with its 95% quantile and its CVA on this `credit`. The CVA counts
    /// defaults up to the last date.
    ///
    /// # Errors
    /// There are no dates or over 4,000, or they are not increasing times from 0 to 250.
    pub fn new(dates: &[f64], credit: Credit) -> Result<Self> {
        check::count("dates", dates.len(), 1, MAX_DATES)?;
        check::times("dates", dates, 1)?;
        Ok(Self {
            dates: dates.to_vec(),
            credit,
            quantile_level: DEFAULT_LEVEL,
        })
    }

    /// The same with the quantile at another `level`.
    ///
    /// # Errors
    /// It is not from 0.001 to 0.999.
    pub fn with_quantile_level(self, level: f64) -> Result<Self> {
        Ok(Self {
            quantile_level: check::within(
                "quantile level",
                level,
                THINNEST_TAIL,
                1.0 - THINNEST_TAIL,
            )?,
            ..self
        })
    }

    /// The dates, in years.
    pub fn dates(&self) -> &[f64] {
        &self.dates
    }

    /// The counterparty's credit.
    pub fn credit(&self) -> &Credit {
        &self.credit
    }

    /// The share of paths on which the exposure is at most its quantile.
    pub fn quantile_level(&self) -> f64 {
        self.quantile_level
    }
}

/// The exposure on one date, after that date's flows. V is the trades' value then in the curves' base economy, and
/// B that economy's bank account.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
#[cfg_attr(
    feature = "serde",
    derive(serde::Serialize, serde::Deserialize),
    serde(deny_unknown_fields)
)]
pub struct DateExposure {
    /// The date, in years.
    pub time: f64,
    /// The **discounted** expected positive exposure, `E[max(V, 0) / B]`.
    #[doc(alias("EPE", "EE", "expected exposure"))]
    pub positive: Estimate,
    /// The **discounted** expected negative exposure, `E[max(-V, 0) / B]`. It is never below zero.
    #[doc(alias = "ENE")]
    pub negative: Estimate,
    /// The **discounted** expected value, `E[V / B]`: today's value of the later flows.
    pub mean: Estimate,
    /// The potential future exposure: the risk-neutral quantile of `max(V, 0)`, **not discounted**. Only a
    /// simulation gives it.
    #[doc(alias("PFE", "potential future exposure"))]
    pub quantile: Option<Estimate>,
    /// Today's discount factor for the date. A discounted figure over it is the expectation in that date's money.
    pub discount_factor: f64,
}

/// The exposure to a counterparty on each date, and the price of its default. It prints as a table.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
#[cfg_attr(
    feature = "serde",
    derive(serde::Serialize, serde::Deserialize),
    serde(deny_unknown_fields)
)]
pub struct Profile {
    /// One for each date that was asked for.
    pub dates: Vec<DateExposure>,
    /// The credit valuation adjustment, a present value that is never below zero: one less the recovery, times the
    /// sum of each date's discounted positive exposure times the chance of default since the date before.
    #[doc(alias = "credit valuation adjustment")]
    pub cva: Estimate,
}

impl fmt::Display for Profile {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let sizes = self
            .dates
            .iter()
            .map(|date| date.positive.value() + date.negative.value());
        let digits = f.precision().unwrap_or(decimals(sizes.fold(0.0, f64::max)));
        write!(f, "{:>8}", "time")?;
        for heading in [
            "discounted EPE",
            "discounted ENE",
            "discounted mean",
            "quantile",
        ] {
            write!(f, " {heading:>24}")?;
        }
        for date in &self.dates {
            write!(f, "\n{:8.4}", date.time)?;
            for figure in [
                Some(date.positive),
                Some(date.negative),
                Some(date.mean),
                date.quantile,
            ] {
                let cell = figure.map_or("-".into(), |figure| format!("{figure:.digits$}"));
                write!(f, " {cell:>24}")?;
            }
        }
        write!(f, "\nCVA {:.digits$}", self.cva)
    }
}
