//! Expectations of smooth payoffs, by the backward equation.

use super::Settings;
use super::rate_table::{RateTable, StateRate};
use super::run::Run;
use crate::engine::grid::{self, Accuracy, Nodes};
use crate::engine::timeline::Timeline;
use crate::model::{Local, State};
use crate::product::Underlying;
use crate::{Estimate, Result, check};

/// The convexity of `rate` under the measure of the `numeraire` date. See [`solve`] for `None`.
pub(crate) fn convexity(
    model: Local,
    rate: &Underlying,
    numeraire: f64,
    settings: &Settings,
) -> Result<Option<Estimate>> {
    match rate {
        // The rate is its Clark-Ocone drift, which is the equation's source, so there is no payoff.
        Underlying::Period(rate) => {
            let timeline = Timeline::following(model, *rate, numeraire)?;
            solve(&timeline, settings, rate.sensitivity(), |_, _| Ok(()))
        }
        Underlying::Swap(swap) => {
            let timeline = Timeline::new(model, &[swap.fixing], numeraire)?;
            let rate = match settings.accuracy {
                Accuracy::Quick => StateRate::quick(model, swap, &[])?,
                _ => StateRate::exact(model, swap)?,
            };
            let mut table = RateTable::default();
            solve(&timeline, settings, 1.0, |nodes, values| {
                table.fill(swap, &rate, nodes);
                let line = nodes.mesh.w.len();
                for (i, values) in values.chunks_exact_mut(line).enumerate() {
                    for (value, excess) in values.iter_mut().zip(table.line(i)) {
                        *value = excess;
                    }
                }
                Ok(())
            })
        }
    }
}

/// The expectation of a user's `payoff` at the timeline's horizon. See [`solve`] for `None`.
pub(crate) fn expectation(
    timeline: &Timeline,
    payoff: impl Fn(State) -> f64,
    settings: &Settings,
) -> Result<Option<Estimate>> {
    let at = |state: State| state.checked_payoff(payoff(state));
    // Relative errors are measured on the expectation less this.
    let at_origin = at(State {
        time: timeline.horizon,
        x: 0.0,
        y: 0.0,
    })?;
    let Some(estimate) = solve(timeline, settings, 1.0, |nodes, values| {
        for (value, state) in values.iter_mut().zip(nodes.states()) {
            *value = at(state)? - at_origin;
        }
        Ok(())
    })?
    else {
        return Ok(None);
    };
    let value = check::result("expectation", at_origin + estimate.value)?;
    Ok(Some(Estimate { value, ..estimate }))
}

/// `scale` times the solution today.
///
/// At the quick accuracy alone, it is `None` if η proves to be the same on every node. The model is
/// then Gaussian, and the caller has an exact value.
fn solve(
    timeline: &Timeline,
    settings: &Settings,
    scale: f64,
    mut payoff: impl FnMut(Nodes, &mut [f64]) -> Result<()>,
) -> Result<Option<Estimate>> {
    let mut run = Run::new(timeline, settings);
    let mut gaussian = false;
    let refined = grid::refine("finite-difference value", settings.accuracy, |rung| {
        let Some(grid) = run.grid(rung, None)? else {
            return Ok(None);
        };
        let solution = run.backward(&grid, &mut payoff)?;
        gaussian = settings.accuracy == Accuracy::Quick && !solution.depends_on_state;
        Ok((!gaussian).then_some([scale * solution.value]))
    });
    if gaussian {
        return Ok(None);
    }
    let [result] = refined?;
    Ok(Some(result.into()))
}
