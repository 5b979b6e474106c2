//! The smiles of term or compounded rates, from the day's caps.

use super::{CapVol, DayQuotes, MarketSettings, NoteKind, Notes};
use crate::Result;
use crate::calibration::{self, CapQuote};
use crate::curve::Curves;
use crate::market::{Index, Leg, OvernightTerms, Schedule, Tenor, Timing};
use crate::product::OptionType;
use crate::smile::SmileSurface;

/// The period of a caplet on an overnight index.
const OVERNIGHT_PERIOD: Tenor = Tenor::months(3);

/// The smiles that the caps give, from their strikes within the cube's fit range of each cap's own
/// forward. `None` if there are no caps, or with a note if they do not fit.
pub(super) fn caplet_smiles(
    day: &DayQuotes,
    curves: &Curves,
    settings: &MarketSettings,
    notes: &mut Notes,
) -> Option<SmileSurface> {
    if day.caps().is_empty() {
        return None;
    }
    let quotes = quotes(day, curves, settings, notes);
    let fit = calibration::caplet_smiles(curves, &quotes, settings.cube.sabr).and_then(|fit| {
        settings.check_fit("caplet smiles", fit.root_mean_square())?;
        Ok(fit)
    });
    match fit {
        Ok(fit) => {
            let missed = quotes
                .iter()
                .zip(&fit.residuals)
                .filter(|&(_, &miss)| !settings.tolerates(miss));
            for (quote, miss) in missed {
                notes.add(
                    NoteKind::BadFit,
                    quote.label(),
                    format_args!("the caplet smiles less the quote are {miss:+.1} bp"),
                );
            }
            Some(fit.model)
        }
        Err(error) => {
            notes.add(
                NoteKind::BadFit,
                "caps",
                format_args!("they are not used: {error}"),
            );
            None
        }
    }
}

/// The caps that are fitted, in years.
pub(super) fn quotes(
    day: &DayQuotes,
    curves: &Curves,
    settings: &MarketSettings,
    notes: &mut Notes,
) -> Vec<CapQuote> {
    let mut quotes = Vec::new();
    for cap in day.caps() {
        match within_range(day, curves, cap, settings.cube.fit_range) {
            Ok(quote) => quotes.extend(quote),
            Err(error) => notes.add(NoteKind::SetAside, cap.label(), error),
        }
    }
    quotes
}

/// The quote in years, or `None` if its strike is over `range` from its caplets' mean forward.
fn within_range(
    day: &DayQuotes,
    curves: &Curves,
    vol: &CapVol,
    range: f64,
) -> Result<Option<CapQuote>> {
    let leg = leg_of_cap(day, vol.maturity())?.resolve(day.as_of())?;
    let cap = leg.cap_floor(OptionType::Call, vol.strike())?;
    let forwards = cap
        .caplets()
        .iter()
        .map(|caplet| caplet.rate().forward(curves));
    let forward = forwards.sum::<Result<f64>>()? / cap.caplets().len() as f64;
    let is_within = (vol.strike() - forward).abs() <= range;
    Ok(is_within.then(|| CapQuote::new(cap, vol.vol()).with_label(vol.label())))
}

fn leg_of_cap(day: &DayQuotes, maturity: Tenor) -> Result<Leg> {
    let convention = day.convention();
    let start = convention.spot(day.as_of().today())?;
    let end = maturity.after(start)?;
    match convention.index() {
        Index::Overnight(index) => {
            let schedule = Schedule::new(
                OVERNIGHT_PERIOD,
                index.day_count(),
                index.calendar().clone(),
            )?;
            Leg::overnight(
                &OvernightTerms::compounded(index.clone()),
                &schedule,
                start,
                end,
            )
        }
        Index::Term(index) => Leg::term(
            index,
            Timing::InAdvance,
            convention.floating_schedule(),
            start,
            end,
        ),
    }
}
