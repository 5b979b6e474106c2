//! The day's swaption cube, and what became of each quote.

use super::{DayQuotes, MarketSettings, NoteKind, Notes, SwaptionVol};
use crate::calibration::{self, CubeFit, QuoteUse, SwaptionQuote};
use crate::curve::Curves;
use crate::market::Tenor;
use crate::smile::ImpliedVol;
use crate::{Error, Result, check};
use std::collections::HashMap;

/// No smile's nearest strike has this many times the volatility at the money, or so small a share.
const UNIT_RATIO: f64 = 2.0;
/// A volatility a year is the root of about 252 business days times that a day.
const DAILY_RATIOS: std::ops::Range<f64> = 10.0..25.0;
/// More outliers at the money than both this number and this share are not slips in single quotes.
const FEW_OUTLIERS: usize = 3;
const OUTLIER_SHARE: f64 = 0.1;

/// The day's swaptions in years. Those whose dates fail get a note.
pub(super) struct Swaptions<'a> {
    screen: Vec<&'a SwaptionVol>,
    pub resolved: Vec<SwaptionQuote>,
}

impl<'a> Swaptions<'a> {
    /// `None` if the day has none.
    pub fn new(day: &'a DayQuotes, notes: &mut Notes) -> Result<Option<Self>> {
        check::count("swaptions", day.swaptions().len(), 0, check::MAX_LIST)?;
        check_units(day.swaptions())?;
        let mut swaptions = Self {
            screen: Vec::new(),
            resolved: Vec::new(),
        };
        let mut rates = HashMap::new();
        for vol in day.swaptions() {
            let (expiry, tenor) = (vol.expiry(), vol.tenor());
            let rate = rates
                .entry((expiry, tenor))
                .or_insert_with(|| day.convention().forward_rate(day.as_of(), expiry, tenor));
            match rate {
                Ok(rate) => {
                    swaptions.screen.push(vol);
                    swaptions.resolved.push(vol.on(rate.clone())?);
                }
                Err(error) => notes.add(NoteKind::SetAside, vol.label(), error),
            }
        }
        Ok((!swaptions.screen.is_empty()).then_some(swaptions))
    }

    /// The cube of the quotes nearest the money, which is quick.
    pub fn rough_cube(&self, curves: &Curves, settings: &MarketSettings) -> Result<CubeFit> {
        let at_the_money = self
            .screen
            .iter()
            .zip(&self.resolved)
            .filter(|(vol, _)| vol.offset() == 0.0);
        let quotes: Vec<SwaptionQuote> = at_the_money.map(|(_, quote)| quote.clone()).collect();
        let quotes = if quotes.is_empty() {
            &self.resolved
        } else {
            &quotes
        };
        fit_cube(curves, quotes, settings)
    }

    /// The cube of every quote, with a note on each within the fit range that it leaves out or misses.
    pub fn cube(
        &self,
        curves: &Curves,
        settings: &MarketSettings,
        notes: &mut Notes,
    ) -> Result<CubeFit> {
        let fit = fit_cube(curves, &self.resolved, settings)?;
        settings.check_fit("swaption cube", fit.root_mean_square())?;
        for (vol, quote) in self.screen.iter().zip(&fit.quotes) {
            let miss = quote.residual.unwrap_or(0.0);
            let gap = format_args!("the cube less the quote is {miss:+.1} bp");
            match &quote.usage {
                QuoteUse::Fitted if !settings.tolerates(miss) => {
                    notes.add(NoteKind::BadFit, &quote.label, gap)
                }
                QuoteUse::Outlier => notes.add(
                    NoteKind::SetAside,
                    &quote.label,
                    format_args!("an outlier: {gap}"),
                ),
                QuoteUse::SetAside(reason) if vol.offset().abs() <= settings.cube.fit_range => {
                    notes.add(NoteKind::SetAside, &quote.label, reason);
                }
                _ => {}
            }
        }
        self.note_many_outliers(&fit, notes);
        Ok(fit)
    }

    fn note_many_outliers(&self, fit: &CubeFit, notes: &mut Notes) {
        let quotes = self.screen.iter().zip(&fit.quotes);
        let at_the_money: Vec<_> = quotes.filter(|(vol, _)| vol.offset() == 0.0).collect();
        let outliers = at_the_money
            .iter()
            .filter(|(_, quote)| matches!(quote.usage, QuoteUse::Outlier));
        let (outliers, all) = (outliers.count(), at_the_money.len());
        if outliers > FEW_OUTLIERS && outliers as f64 > OUTLIER_SHARE * all as f64 {
            notes.add(
                NoteKind::Suspect,
                "at-the-money volatilities",
                format_args!(
                    "{outliers} of {all} are off their own smile, which may be of another day"
                ),
            );
        }
    }
}

fn fit_cube(
    curves: &Curves,
    quotes: &[SwaptionQuote],
    settings: &MarketSettings,
) -> Result<CubeFit> {
    let mut fit = calibration::swaption_cube(curves, quotes, settings.cube)?;
    fit.cube.extrapolates_tenors = settings.extrapolates_tenors;
    Ok(fit)
}

/// Fails if the at-the-money volatilities are, as a whole, not in the unit of the smiles.
fn check_units(swaptions: &[SwaptionVol]) -> Result<()> {
    let (at_the_money, smiles): (Vec<&SwaptionVol>, Vec<_>) =
        swaptions.iter().partition(|vol| vol.offset() == 0.0);
    let mut nearest: HashMap<(Tenor, Tenor), &SwaptionVol> = HashMap::new();
    for vol in smiles {
        let best = nearest.entry((vol.expiry(), vol.tenor())).or_insert(vol);
        if vol.offset().abs() < best.offset().abs() {
            *best = vol;
        }
    }
    let ratio = |middle: &SwaptionVol| {
        let wing = nearest.get(&(middle.expiry(), middle.tenor()))?;
        match (wing.vol(), middle.vol()) {
            (ImpliedVol::Normal(wing), ImpliedVol::Normal(middle)) => {
                Some(wing.value() / middle.value())
            }
            _ => None,
        }
    };
    let ratios = at_the_money.into_iter().filter_map(ratio);
    let Some(ratio) = crate::numerics::median(ratios.filter(|ratio| !ratio.is_nan()).collect())
    else {
        return Ok(());
    };
    let factor = ratio.max(1.0 / ratio);
    if factor < UNIT_RATIO {
        return Ok(());
    }
    let low = if ratio > 1.0 { "at-the-money" } else { "smile" };
    let likely = if DAILY_RATIOS.contains(&factor) {
        "look like bp a day"
    } else {
        "may be spreads, or in another unit"
    };
    Err(Error::invalid(
        format_args!("{low} volatilities"),
        format_args!("{factor:.1} times lower than the others"),
        format_args!("must be whole normal volatilities a year, and these {likely}"),
    ))
}
