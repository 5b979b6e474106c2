//! The values of trades on a market, with what each read beyond the quotes.

use super::routes::{Reach, Routes};
use super::{Market, NoteKind, Notes};
use crate::book::{self, Prices, ResolvedTrade, Trade};
use crate::market::{CurveHorizons, ExerciseReport, Leg, LegValue, Pillar};

use crate::results::decimals;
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

impl Market {
    /// A trade's value today.
    ///
    /// # Errors
    /// As [`Trade::resolve`] and [`ResolvedTrade::present_value`]: a fixing, a curve, a volatility or a
    /// correlation that it needs is missing.
    pub fn value(&self, trade: &Trade) -> Result<Valuation> {
        self.value_resolved(&trade.resolve(self.as_of())?, None)
    }

    /// A leg's value today, with each coupon's forward, convexity and options.
    ///
    /// # Errors
    /// As [`Market::value`].
    #[doc(alias("coupons", "cash flows"))]
    pub fn value_leg(&self, leg: &Leg) -> Result<LegValuation> {
        let leg = leg.resolve(self.as_of())?;
        let reach = Reach::default();
        let pricer = Routes::recording(self.volatilities.as_ref(), Some(&reach), None);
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
        let prices = Prices::for_trades(trades.len());
        book::map(trades, self.as_of(), |trade| {
            self.value_resolved(trade, Some(&prices))
        })
    }

    fn value_resolved(&self, trade: &ResolvedTrade, prices: Option<&Prices>) -> Result<Valuation> {
        let reach = Reach::default();
        let pricer = Routes::recording(self.volatilities.as_ref(), Some(&reach), prices);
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
