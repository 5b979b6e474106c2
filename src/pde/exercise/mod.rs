//! Early exercise on the grid, under the bank account's measure.
//!
//! | File | Job |
//! |---|---|
//! | `events` | What happens on each date, and which set of values it goes to |
//! | `payoffs` | Bonds, rates, floors, caps and ranges at the nodes |
//! | `ledger` | Those sets |
//! | `decision` | The choice on one date |
//! | `induction` | Back for the value, and forward for the Europeans and the chances, on one grid |

mod events;
mod induction;
mod ledger;
mod payoffs;

use super::Settings;
use super::run::Run;
use crate::engine::exercise::Solved;
use crate::engine::grid::{self, Accuracy, Extrapolated, FixedSize, Rung, Sample};
use crate::engine::timeline::Timeline;
use crate::model::Local;
use crate::product::Stages;
use crate::results::Uncertainty;
use crate::{ExerciseDate, ExerciseValue, Result, check};
use events::{Events, Reading};
use induction::Induction;

/// The numeraire date that stands for the bank account.
const BANK_ACCOUNT: f64 = 0.0;
const QUANTITY: &str = "value with early exercise";

/// The value for a caller who gives no settings.
pub(crate) fn on_usual_grid(model: Local, stages: &Stages) -> Result<ExerciseValue> {
    let settings = Settings::of(Accuracy::Fixed(usual_size(stages)));
    solve(model, stages, &settings)
}

/// It depends on the product's dates alone, so that sensitivities are smooth.
fn usual_size(stages: &Stages) -> FixedSize {
    /// With so many dates to a stage, or in all, the panels are short and need half the steps.
    const CROWDED_STAGE: usize = 8;
    const CROWDED: usize = 300;
    /// The longer the horizon, the more x moves with w at one z, and the more a kink slants across w.
    const W_INTERVALS_A_YEAR: f64 = 2.2;
    /// With so many to the state's deviation over a jump's width, a cell is about half that width.
    const Z_INTERVALS_A_WIDTH: f64 = 8.0;
    let events = Events::new(stages);
    let times = events.times();
    let is_crowded = times.len() > CROWDED.min(CROWDED_STAGE * stages.list.len());
    let horizon = times[times.len() - 1];
    FixedSize {
        panels: 8,
        steps_per_panel: if is_crowded { 4 } else { 8 },
        z_intervals: ((Z_INTERVALS_A_WIDTH * events.sharpest_jump().sqrt()) as usize)
            .clamp(80, 400),
        w_intervals: ((W_INTERVALS_A_YEAR * horizon) as usize).clamp(32, 80),
        v_intervals: 20,
    }
}

/// The value of the `stages`, with any tolerance for each unit of their largest notional.
pub(super) fn solve(model: Local, stages: &Stages, settings: &Settings) -> Result<ExerciseValue> {
    let notional = stages.notional;
    let events = Events::new(stages);
    let timeline = Timeline::new(model, &events.times(), BANK_ACCOUNT)?;
    let mut run = Run::new(&timeline, settings);
    let mut on = |rung: Rung, reading: Reading| {
        let Some(grid) = run.exercise_grid(rung, events.most_sets())? else {
            return Ok(None);
        };
        let induction = Induction {
            model,
            events: &events,
            grid: &grid,
            level: rung.level,
            reading,
        };
        induction.solve(run.there_and_back(&grid)).map(Some)
    };

    let accuracy = match settings.accuracy {
        Accuracy::Within(tolerance) => Accuracy::WithinForExercise(tolerance),
        other => other,
    };
    let mut solves: Vec<(Rung, Solved)> = Vec::new();
    let [total, option, underlying] = grid::refine(QUANTITY, accuracy, |rung| {
        let Some(solved) = on(rung, Reading::Full)? else {
            return Ok(None);
        };
        let total = check::result(QUANTITY, solved.total(stages))?;
        let values = [total, solved.option, solved.underlying];
        solves.push((rung, solved));
        Ok(Some(values.map(|value| value / notional)))
    })?;
    solves.sort_by_key(|(rung, _)| rung.level);

    let mut error = notional * total.error;
    if events.has_thinned_range() {
        let (coarsest, full) = &solves[0];
        let rough = on(*coarsest, Reading::Rough)?.ok_or_else(grid::too_large)?;
        error += (rough.total(stages) - full.total(stages)).abs();
    }
    let solved = Solved {
        option: notional * option.value,
        underlying: notional * underlying.value,
        dates: extrapolated_dates(&solves),
    };
    let error = check::result("error estimate", error)?;
    solved.into_value(stages, Uncertainty::Estimated(error))
}

/// Each date's European and chance, from the last three `solves`.
fn extrapolated_dates(solves: &[(Rung, Solved)]) -> Vec<ExerciseDate> {
    let finest = &solves[solves.len() - 3..];
    let limit = |place: usize, of: fn(&ExerciseDate) -> f64| {
        let samples = std::array::from_fn(|i| {
            let (rung, solved) = &finest[i];
            Sample {
                level: rung.level,
                value: of(&solved.dates[place]),
            }
        });
        Extrapolated::fixed(samples).value
    };
    let mut dates = finest[0].1.dates.clone();
    // Extrapolating must not take the chances past certainty.
    let mut unexercised = 1.0;
    for (place, date) in dates.iter_mut().enumerate() {
        date.european = limit(place, |date| date.european);
        date.probability = limit(place, |date| date.probability).clamp(0.0, unexercised);
        unexercised = (unexercised - date.probability).max(0.0);
    }
    dates
}
