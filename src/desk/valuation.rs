//! The values and the risk of trades on a market, with what each read beyond the quotes.

use super::routes::{Reach, Routes, Volatilities};
use super::{Market, NoteKind, Notes};
use crate::book::{self, ResolvedTrade, Trade};
use crate::market::{CurveHorizons, ExerciseReport, Leg, LegValue, Pillar};
use crate::results::decimals;
use crate::risk::{Scenarios, Sensitivities};
use crate::{Estimate, Result};
use std::fmt;

/// Reading no further than this past the last quote, in years, comes of holidays and lags.
const SLACK: f64 = 14.0 / 365.0;

pub(super) const NO_SHORT_TENOR: &str = "swaptions on a short tenor";
pub(super) const NO_SMILES: &str =
    "only at-the-money volatilities are used, which understates convexity and far options";

/// A trade's value on a [`Market`]. It prints with its error and its notes.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
#[cfg_attr(
    feature = "serde",
    derive(serde::Serialize, serde::Deserialize),
    serde(deny_unknown_fields)
)]
pub struct Valuation {
    /// The trade's value today.
    #[doc(alias = "NPV")]
    pub present_value: f64,
    /// The numerical error of that value, with what the bounds of replications cut off. `None` if
    /// every method was a closed form.
    pub error_estimate: Option<f64>,
    /// What it read beyond the last quote, and what is wrong with the volatilities that it used.
    pub notes: Notes,
}

impl fmt::Display for Valuation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let digits = f.precision().unwrap_or(decimals(self.present_value));
        write!(f, "{:.digits$}", self.present_value)?;
        write_caveats(f, self.error_estimate, digits, &self.notes)
    }
}

/// A leg's value on a [`Market`], coupon by coupon. It prints as a table, with its error and its notes.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
#[cfg_attr(
    feature = "serde",
    derive(serde::Serialize, serde::Deserialize),
    serde(deny_unknown_fields)
)]
pub struct LegValuation {
    /// The coupons and their total.
    pub value: LegValue,
    /// As [`Valuation::error_estimate`].
    pub error_estimate: Option<f64>,
    /// As [`Valuation::notes`].
    pub notes: Notes,
}

impl fmt::Display for LegValuation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}", self.value)?;
        write_caveats(
            f,
            self.error_estimate,
            decimals(self.value.annuity),
            &self.notes,
        )
    }
}

fn write_caveats(
    f: &mut fmt::Formatter<'_>,
    error: Option<f64>,
    digits: usize,
    notes: &Notes,
) -> fmt::Result {
    if let Some(error) = error {
        write!(f, " ± {error:.digits$}")?;
    }
    if notes.is_empty() {
        Ok(())
    } else {
        write!(f, "\n{notes}")
    }
}

/// Each result of a book, or the `error` that stops them all.
fn each_or<T>(trades: &[Trade], results: Result<Vec<Result<T>>>) -> Vec<Result<T>> {
    results.unwrap_or_else(|error| trades.iter().map(|_| Err(error.clone())).collect())
}

impl Market {
    /// A trade's value today.
    ///
    /// # Errors
    /// As [`Trade::resolve`] and [`ResolvedTrade::present_value`]: a fixing, a curve, a volatility or a
    /// correlation that it needs is missing.
    pub fn value(&self, trade: &Trade) -> Result<Valuation> {
        self.value_resolved(&trade.resolve(self.as_of())?)
    }

    /// A leg's value today, with each coupon's forward, convexity and options.
    ///
    /// # Errors
    /// As [`Market::value`].
    #[doc(alias("coupons", "cash flows"))]
    pub fn value_leg(&self, leg: &Leg) -> Result<LegValuation> {
        let leg = leg.resolve(self.as_of())?;
        let reach = Reach::default();
        let pricer = Routes::new(self.volatilities.as_ref(), Some(&reach));
        let (value, estimate) = leg.value_and_estimate(&self.curves, &pricer)?;
        Ok(LegValuation {
            value,
            error_estimate: estimate.error_estimate(),
            notes: self.caveats(&leg.curve_horizons(), &reach),
        })
    }

    /// The value of each Bermudan swaption and callable swap of a trade, with the European and the chance of
    /// exercise on each date. [`Market::value`] has the notes.
    ///
    /// # Errors
    /// As [`Market::value`].
    pub fn exercise_reports(&self, trade: &Trade) -> Result<Vec<ExerciseReport>> {
        trade
            .resolve(self.as_of())?
            .exercise_reports(&self.curves, &self.pricer())
    }

    /// Each trade's value, in order and across threads. An error is an [`Error::Trade`](crate::Error::Trade).
    pub fn value_book(&self, trades: &[Trade]) -> Vec<Result<Valuation>> {
        book::map(trades, self.as_of(), |trade| self.value_resolved(trade))
    }

    /// A trade's bucketed DV01: its change for a rise of 1 bp in the rate of each quote that built the
    /// curves. The models, the caplet smiles and the cube's at-the-money normal volatilities, ρ and ν
    /// stay as they are, so a smile moves with its forward. The model of a Bermudan or a callable is
    /// calibrated again in each scenario, here and for vega.
    ///
    /// It values the trade twice for each quote, which takes seconds if the trade has options on the
    /// quadratic model: see [`with_short_rate_smile`](super::MarketSettings::with_short_rate_smile).
    ///
    /// # Errors
    /// As [`Market::value`].
    #[doc(alias("delta", "PV01"))]
    pub fn dv01(&self, trade: &Trade) -> Result<Sensitivities> {
        let trade = trade.resolve(self.as_of())?;
        let pricer = self.pricer();
        crate::risk::to_quotes(&self.curves, |set| trade.present_value(set, &pricer))
    }

    /// [`Market::dv01`] of each trade, in order and across threads.
    pub fn dv01_of_book(&self, trades: &[Trade]) -> Vec<Result<Sensitivities>> {
        let pricer = self.pricer();
        let risk = Scenarios::quotes(&self.curves).map(|scenarios| {
            book::risk(trades, self.as_of(), &scenarios, |trade, set| {
                trade.present_value(set, &pricer)
            })
        });
        each_or(trades, risk)
    }

    /// A trade's vega, with the curves held: its change for a rise in the cube's at-the-money volatility,
    /// ρ and ν at each expiry and tenor, and in each parameter of the caplet smiles, the correlations
    /// and the models of short rates.
    ///
    /// The models are not fitted again as the cube moves, so the vega of futures and of options on
    /// short rates is in the models' rows, and not in the cube's.
    ///
    /// # Errors
    /// As [`Market::value`], or no swaption is quoted.
    #[doc(alias = "vega")]
    pub fn volatility_risk(&self, trade: &Trade) -> Result<Sensitivities> {
        let scenarios = Scenarios::parameters(self.volatilities()?)?;
        self.apply(&scenarios, &trade.resolve(self.as_of())?)
    }

    /// [`Market::volatility_risk`] of each trade, in order and across threads.
    pub fn volatility_risk_of_book(&self, trades: &[Trade]) -> Vec<Result<Sensitivities>> {
        let scenarios = self.volatilities().and_then(Scenarios::parameters);
        let risk = scenarios.map(|scenarios| {
            book::map(trades, self.as_of(), |trade| self.apply(&scenarios, trade))
        });
        each_or(trades, risk)
    }

    /// Values a trade again only in the `scenarios` that move something that it reads.
    fn apply(
        &self,
        scenarios: &Scenarios<Volatilities>,
        trade: &ResolvedTrade,
    ) -> Result<Sensitivities> {
        let today = self.volatilities()?;
        let reach = Reach::default();
        let value = trade.present_value(&self.curves, &Routes::new(Some(today), Some(&reach)))?;
        let reads_smiles = [&reach.cube, &reach.caplet_smiles, &reach.short_tenor]
            .iter()
            .any(|read| read.get() > 0.0);
        let reads_model = reach.short_rate_model.get() > 0.0;
        scenarios.apply(|moved| {
            let has_moved = moved.hull_white != today.hull_white
                || reads_model && moved.quadratic != today.quadratic
                || reads_smiles && moved.on_cube != today.on_cube;
            if has_moved {
                trade.present_value(&self.curves, &Routes::new(Some(moved), None))
            } else {
                Ok(value)
            }
        })
    }

    fn value_resolved(&self, trade: &ResolvedTrade) -> Result<Valuation> {
        let reach = Reach::default();
        let pricer = Routes::new(self.volatilities.as_ref(), Some(&reach));
        let estimate: Estimate = trade.estimate(&self.curves, &pricer)?;
        Ok(Valuation {
            present_value: estimate.value(),
            error_estimate: estimate.error_estimate(),
            notes: self.caveats(&trade.curve_horizons(), &reach),
        })
    }

    /// The notes of a valuation that read the curves to these `horizons`, and the volatilities to this `reach`.
    fn caveats(&self, horizons: &CurveHorizons, reach: &Reach) -> Notes {
        let mut notes = Notes::default();
        notes.extend(self.notes.of_kind(NoteKind::Suspect));
        notes.extend(reach.notes().iter());
        let mut check_time = |subject: &str, read: f64, quoted: f64| {
            if read > quoted + SLACK {
                let [read, quoted] = [read, quoted].map(|time| self.as_of().date(time));
                notes.add(
                    NoteKind::BeyondLastQuote,
                    subject,
                    format_args!("read to {read}, and quoted to {quoted}"),
                );
            }
        };
        let last_time =
            |pillar: Option<&Pillar>| pillar.map_or(f64::INFINITY, |pillar| pillar.time);
        let discount = self.quotes.discount_index();
        let discounted = horizons
            .discount()
            .unwrap_or(0.0)
            .max(horizons.index(discount).unwrap_or(0.0));
        check_time(
            &format!("{discount} curve"),
            discounted,
            last_time(self.curves.last_discount_pillar()),
        );
        for (index, read) in horizons.indices().filter(|&(index, _)| index != discount) {
            check_time(
                &format!("{index} curve"),
                read,
                last_time(self.curves.last_pillar(index)),
            );
        }

        let Some(volatilities) = &self.volatilities else {
            return notes;
        };
        let last = |expiries: &[f64]| expiries.last().copied().unwrap_or(0.0);
        let on_short_rates = reach.short_rate_model.get().max(reach.short_tenor.get());
        let on_swaptions = reach.cube.get().max(on_short_rates);
        if on_swaptions > 0.0 {
            check_time(
                "swaption expiries",
                on_swaptions,
                last(&volatilities.on_cube.cube().expiries()),
            );
        }
        if let Some(smiles) = volatilities.on_cube.caplet_smiles() {
            check_time("caps", reach.caplet_smiles.get(), last(smiles.expiries()));
        }

        if on_swaptions > 0.0 && !volatilities.has_smiles() {
            notes.add(NoteKind::Missing, "smiles", NO_SMILES);
        }
        if on_short_rates > 0.0 {
            notes.extend(
                self.notes
                    .iter()
                    .filter(|note| note.subject == NO_SHORT_TENOR),
            );
        }
        let bad_fits = self.notes.of_kind(NoteKind::BadFit).count();
        if bad_fits > 0 && on_swaptions.max(reach.caplet_smiles.get()) > 0.0 {
            notes.add(
                NoteKind::BadFit,
                "volatilities",
                format_args!("{bad_fits} of the market's notes say where"),
            );
        }
        notes
    }
}
