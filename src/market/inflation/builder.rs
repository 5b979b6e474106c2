//! From zero-coupon inflation swaps to the forward levels of their index.

use super::month::Month;
use super::{
    InflationConvention, InflationCurves, InflationPricer, PriceHistory, PriceIndex,
    PriceIndexSwap, Seasonality,
};
use crate::curve::{Interpolation, Pillars};
use crate::market::{AsOf, CurveSet, NoConvexity, Tenor};
use crate::model::Hybrid;
use crate::numerics::largest;
use crate::{Error, Result, check};
use nalgebra::{DMatrix, DVector};
use std::sync::Arc;

/// Monthly for two years and yearly to a hundred would be fewer.
const MAX_QUOTES: usize = 200;
/// The equations are nearly linear, so a few steps solve them.
const MAX_ITERATIONS: usize = 30;
/// On the log of each swap's growth, for each year of it beyond the first.
const TOLERANCE: f64 = 2e-14;
/// The move in a pillar's log level for the Jacobian, which only steers the search.
const JACOBIAN_STEP: f64 = 1e-6;

/// The par rate of a zero-coupon inflation swap from spot.
#[derive(Debug, Clone, Copy, PartialEq)]
#[doc(alias("breakeven", "ZeroCouponInflationSwapHelper"))]
pub struct InflationQuote {
    tenor: Tenor,
    rate: f64,
}

impl InflationQuote {
    /// The swap of this `tenor` at a yearly `rate`, as a decimal.
    ///
    /// # Errors
    /// The tenor is zero, or the rate is not above -1 and at most 1.
    pub fn zero_coupon(tenor: Tenor, rate: f64) -> Result<Self> {
        Ok(Self {
            tenor: tenor.nonzero("tenor")?,
            rate: check::that(
                check::rate("rate", rate)? > -1.0,
                "rate",
                rate,
                "must be above -1",
            )?,
        })
    }

    /// The swap's tenor.
    pub fn tenor(&self) -> Tenor {
        self.tenor
    }

    /// The swap's fixed rate, compounded yearly.
    pub fn rate(&self) -> f64 {
        self.rate
    }
}

/// Bootstraps a price index's forward levels, and so the real curve, from zero-coupon swaps.
///
/// ```
/// use convexity::{market::*, prelude::*};
///
/// let as_of = AsOf::new(date(2024, 6, 3))?;
/// let history = PriceHistory::new([(date(2024, 3, 1), 125.0), (date(2024, 4, 1), 125.7)])?;
/// let quotes = [InflationQuote::zero_coupon(Tenor::years(5), 0.02)?];
/// let curves = InflationCurveBuilder::new(&as_of, &InflationConvention::hicp_ex_tobacco(), &history, &quotes)?
///     .build(&Curve::flat(0.03)?.into())?;
/// assert!((curves.level(date(2029, 3, 1))? - 125.0 * 1.02_f64.powi(5)).abs() < 1e-10);
/// # Ok::<(), convexity::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq)]
#[doc(alias("PiecewiseZeroInflationCurve", "real curve"))]
pub struct InflationCurveBuilder {
    as_of: AsOf,
    convention: InflationConvention,
    history: PriceHistory,
    quotes: Vec<InflationQuote>,
    seasonality: Seasonality,
    interpolation: Interpolation,
    pub(super) last_known: Month,
    pub(super) last_level: f64,
    /// In the order of their months.
    pillars: Vec<Pillar>,
}

/// The month whose level one quote sets.
#[derive(Debug, Clone, PartialEq)]
struct Pillar {
    month: Month,
    quote: usize,
    swap: PriceIndexSwap,
}

/// The error for a month without its level, which is dated on its first day.
pub(super) fn missing(index: &PriceIndex, month: Month) -> Error {
    Error::MissingFixing {
        index: index.name().into(),
        date: month.first_day(),
        other_indices: Vec::new(),
    }
}

impl InflationCurveBuilder {
    /// A bootstrap from `quotes` in any order. Months of the `history` that have not ended are ignored.
    ///
    /// # Errors
    /// There is no quote or over 200, or the history stops before the last month that is
    /// [required](PriceIndex::with_publication_lag). A quote that is already fixed, or sets the same month
    /// as another, is an [`Error::Quote`].
    pub fn new(
        as_of: &AsOf,
        convention: &InflationConvention,
        history: &PriceHistory,
        quotes: &[InflationQuote],
    ) -> Result<Self> {
        check::count("quotes", quotes.len(), 1, MAX_QUOTES)?;
        let required = convention.index().last_required(as_of);
        let (last_known, last_level) = history
            .latest(Month::ended_by(as_of.today()))
            .filter(|&(month, _)| month >= required)
            .ok_or_else(|| missing(convention.index(), required))?;
        let mut builder = Self {
            as_of: as_of.clone(),
            convention: convention.clone(),
            history: history.clone(),
            quotes: quotes.to_vec(),
            seasonality: Seasonality::default(),
            interpolation: Interpolation::default(),
            last_known,
            last_level,
            pillars: Vec::new(),
        };
        for quote in 0..quotes.len() {
            let pillar = builder
                .pillar(quote)
                .map_err(|error| error.in_quote(builder.label(quote)))?;
            builder.pillars.push(pillar);
        }
        builder.pillars.sort_by_key(|pillar| pillar.month);
        Ok(builder)
    }

    /// Of two interpolated months, a quote sets the one with more weight, which keeps the equations stable.
    fn pillar(&self, quote: usize) -> Result<Pillar> {
        let InflationQuote { tenor, rate } = self.quotes[quote];
        let (start, end) = self.convention.swap_dates(self.as_of.today(), tenor)?;
        let swap = PriceIndexSwap::zero_coupon(&self.convention, start, end, rate)?;
        let unknown = self
            .convention
            .reference(end)
            .into_iter()
            .filter(|&(month, _)| month > self.last_known);
        let Some((month, _)) = unknown.max_by(|a, b| a.1.total_cmp(&b.1)) else {
            return Err(Error::invalid(
                "tenor",
                tenor,
                "must end on a level that is not yet known",
            ));
        };
        if let Some(other) = self.pillars.iter().find(|pillar| pillar.month == month) {
            let rule = format_args!("must end in another month than {}", self.label(other.quote));
            return Err(Error::invalid("tenor", tenor, rule));
        }
        Ok(Pillar { month, quote, swap })
    }

    /// The same builder with a seasonal pattern, which by default there is not.
    #[must_use]
    pub fn with_seasonality(self, seasonality: Seasonality) -> Self {
        Self {
            seasonality,
            ..self
        }
    }

    /// The same builder with another interpolation of the trend than log-linear, in which inflation is
    /// flat between the quotes.
    #[must_use]
    pub fn with_interpolation(self, interpolation: Interpolation) -> Self {
        Self {
            interpolation,
            ..self
        }
    }

    /// The curves on which every quote reprices with [`NoConvexity`], as the market reads them.
    ///
    /// # Errors
    /// The `nominal` curves are of another day, or the quotes cannot all be matched. A quote whose base
    /// level is missing is an [`Error::Quote`].
    pub fn build(&self, nominal: &CurveSet) -> Result<InflationCurves> {
        self.build_with(nominal, &NoConvexity)
    }

    /// The curves on which every quote reprices under a `pricer`, whose model gives a convexity to the delay
    /// from a level's month to its payment.
    ///
    /// # Errors
    /// As [`InflationCurveBuilder::build`], or the model lacks the index or its currency.
    pub fn build_with(
        &self,
        nominal: &CurveSet,
        pricer: &dyn InflationPricer,
    ) -> Result<InflationCurves> {
        nominal.for_contract(None, self.as_of.today())?;
        self.clone()
            .solve(nominal, pricer.as_hybrid().cloned().map(Arc::new))
    }

    /// Newton's method in the pillars' log levels. The convexity barely depends on those, so the
    /// Jacobian leaves it out.
    pub(super) fn solve(
        self,
        nominal: &CurveSet,
        model: Option<Arc<Hybrid>>,
    ) -> Result<InflationCurves> {
        let size = self.pillars.len();
        let mut logs = DVector::from_iterator(
            size,
            self.pillars.iter().map(|pillar| {
                pillar.month.years_since(self.last_known) * self.quotes[pillar.quote].rate.ln_1p()
            }),
        );
        let mut curves = InflationCurves {
            trend: self.trend(&logs),
            builder: Arc::new(self),
            model,
            nominal: nominal.clone(),
        };
        let builder = Arc::clone(&curves.builder);
        for _ in 0..MAX_ITERATIONS {
            curves.trend = builder.trend(&logs);
            let residuals = builder.residuals(&curves, curves.model())?;
            if largest(residuals.as_slice()) <= TOLERANCE {
                return Ok(curves);
            }
            let unmoved = builder.residuals(&curves, None)?;
            let mut jacobian = DMatrix::zeros(size, size);
            for i in 0..size {
                let mut moved = logs.clone();
                moved[i] += JACOBIAN_STEP;
                curves.trend = builder.trend(&moved);
                jacobian.set_column(
                    i,
                    &((builder.residuals(&curves, None)? - &unmoved) / JACOBIAN_STEP),
                );
            }
            let Some(step) = jacobian.lu().solve(&residuals) else {
                break;
            };
            logs -= step;
        }
        Err(Error::unreliable(
            "inflation curve",
            "no levels match every quote; check the shortest against the fixings",
        ))
    }

    fn trend(&self, logs: &DVector<f64>) -> Pillars {
        let years = self
            .pillars
            .iter()
            .map(|pillar| pillar.month.years_since(self.last_known));
        let knots = [0.0].into_iter().chain(years).collect();
        Pillars::new(
            knots,
            [0.0].iter().chain(logs).copied().collect(),
            self.interpolation,
        )
    }

    /// The log of each swap's expected growth over its quoted growth, for each year beyond the first.
    fn residuals(&self, curves: &InflationCurves, model: Option<&Hybrid>) -> Result<DVector<f64>> {
        let residual = |pillar: &Pillar| {
            let period = &pillar.swap.periods()[0];
            let observed = pillar.swap.observe(period, curves, model);
            let mean = observed
                .map_err(|error| error.in_quote(self.label(pillar.quote)))?
                .growth
                .mean;
            let quoted = period.accrual * self.quotes[pillar.quote].rate.ln_1p();
            check::result(
                "inflation curve",
                (mean.ln() - quoted) / period.accrual.max(1.0),
            )
        };
        self.pillars
            .iter()
            .map(residual)
            .collect::<Result<Vec<_>>>()
            .map(DVector::from_vec)
    }

    /// A quote's label in errors and sensitivities, such as `HICPXT 10Y`.
    pub(crate) fn label(&self, quote: usize) -> String {
        format!(
            "{} {}",
            self.convention.index().name(),
            self.quotes[quote].tenor
        )
    }

    pub(super) fn with_quote_moved(&self, quote: usize, by: f64) -> Self {
        let mut moved = self.clone();
        moved.quotes[quote].rate += by;
        moved
    }

    pub(super) fn last_pillar(&self) -> Month {
        self.pillars
            .last()
            .map_or(self.last_known, |pillar| pillar.month)
    }

    /// The valuation date.
    pub fn as_of(&self) -> &AsOf {
        &self.as_of
    }

    /// The terms of the quoted swaps.
    pub fn convention(&self) -> &InflationConvention {
        &self.convention
    }

    /// The index's fixings.
    pub fn history(&self) -> &PriceHistory {
        &self.history
    }

    /// The quotes, in the order given.
    pub fn quotes(&self) -> &[InflationQuote] {
        &self.quotes
    }

    /// The index's seasonal pattern.
    pub fn seasonality(&self) -> &Seasonality {
        &self.seasonality
    }

    /// The interpolation of the index's trend.
    pub fn interpolation(&self) -> Interpolation {
        self.interpolation
    }
}
