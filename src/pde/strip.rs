//! Many term and swap rates from one forward solve on each grid.
//!
//! The probabilities are rolled forward under the measure of the first fixing, and from then on are
//! discounted at x as they go. That makes them Arrow-Debreu prices: at each fixing, they are in
//! proportion to the probabilities under that date's forward measure. One more bond takes them to
//! the payment's.

use super::fixing::{Fixing, Workspace};
use super::options::{MAX_RATE_PER_LEVEL, Prices};
use crate::engine::grid::{self, Extrapolated, FixedSize, Grid, MAX_WORK, Nodes, Rung};
use crate::engine::timeline::Timeline;
use crate::model::Local;
use crate::{Estimate, Result, check};

/// The most years between two fixings of one solve. Away from the time that a mesh is made for, x
/// depends on w too, and the grids of a longer span would cost more than a second solve.
const LONGEST_SPAN: f64 = 10.0;
/// The mesh is made for the time this share of the way through a span, since late fixings err most.
const UPRIGHT_SHARE: f64 = 0.8;
/// Successive grids may all take one step between two fixings, so their differences do not show its
/// error. This share of a convexity allows for it, and is empirical: see docs/accuracy.md.
const STEP_ERROR: f64 = 3e-4;

/// The convexity of each of the `fixings`, which are in order of time, to the quick accuracy.
///
/// It is `None` for a rate whose grids do not converge, and for all if η proves to be the same on
/// every node. The model is then Gaussian, and the caller has exact values.
pub(crate) fn convexities(model: Local, fixings: &[Fixing]) -> Result<Vec<Option<Estimate>>> {
    let mut convexities = Vec::with_capacity(fixings.len());
    for span in spans(fixings, Fixing::time) {
        convexities.extend(convexities_in_span(model, span)?);
    }
    Ok(convexities)
}

fn convexities_in_span(
    model: Local,
    fixings: &[Fixing],
) -> Result<impl Iterator<Item = Option<Estimate>>> {
    let times: Vec<f64> = fixings.iter().map(Fixing::time).collect();
    let timeline = timeline_of(model, &times)?;
    let mut coarser = None;
    let refined = grid::refine_each(fixings.len(), |rung, values| {
        let steps = rung.strip_times(&timeline);
        if is_too_large(&timeline, &steps, rung) {
            return Ok(false);
        }
        let grid = Grid::refining(coarser.take(), &timeline, &steps, rung)?;
        let grid = coarser.insert(grid.discounted_from(times[0]));
        let highest = MAX_RATE_PER_LEVEL * rung.level as f64;
        let mut workspace = Workspace::default();
        sweep(grid, &times, |place, nodes, state_prices| {
            if let Some(value) = &mut values[place] {
                *value = fixings[place].convexity(nodes, state_prices, highest, &mut workspace);
            }
        })
    })?;
    let estimate = |Extrapolated { value, error }| {
        let error = error + STEP_ERROR * value.abs();
        Estimate::from(Extrapolated { value, error })
    };
    Ok(refined.into_iter().map(move |each| each.map(estimate)))
}

/// The options on each of the `fixings`, which are in order of time. Each has at least the steps
/// that a grid of this `size` would give it alone.
pub(crate) fn prices(model: Local, fixings: &[&Fixing], size: FixedSize) -> Result<Vec<Prices>> {
    let mut prices = Vec::with_capacity(fixings.len());
    for span in spans(fixings, |each| each.time()) {
        prices.extend(prices_in_span(model, span, size)?);
    }
    Ok(prices)
}

fn prices_in_span(model: Local, fixings: &[&Fixing], size: FixedSize) -> Result<Vec<Prices>> {
    let times: Vec<f64> = fixings.iter().map(|each| each.time()).collect();
    let timeline = timeline_of(model, &times)?;
    let on = |rung: Rung| {
        let steps = rung.option_strip_times(&timeline, &times);
        if is_too_large(&timeline, &steps, rung) {
            return Err(grid::too_large());
        }
        let grid = Grid::new(&timeline, &steps, rung)?
            .discounted_from(times[0])
            .damped();
        let highest = MAX_RATE_PER_LEVEL * rung.level as f64;
        let mut workspace = Workspace::default();
        let mut distributions = Vec::with_capacity(fixings.len());
        sweep(&grid, &times, |place, nodes, state_prices| {
            distributions.push(fixings[place].distribution(
                nodes,
                state_prices,
                highest,
                &mut workspace,
            ));
        })?;
        for distribution in &distributions {
            check::result("option value", distribution.mean)?;
        }
        Ok(distributions
            .into_iter()
            .map(move |each| (rung.level, each)))
    };
    let [coarse, middle, fine] = size.rungs();
    let levels = on(coarse)?.zip(on(middle)?).zip(on(fine)?);
    Ok(levels
        .map(|((coarse, middle), fine)| Prices([coarse, middle, fine]))
        .collect())
}

/// Under the measure of the first of the fixing `times`, whose bond then rolls over.
fn timeline_of<'a>(model: Local<'a>, times: &[f64]) -> Result<Timeline<'a>> {
    let first = times[0];
    let timeline = Timeline::new(model, times, first)?;
    let upright = first + UPRIGHT_SHARE * (timeline.horizon - first);
    Ok(timeline.sheared(upright))
}

/// Cuts `fixings` into spans of equal length, each of which has one solve.
fn spans<T>(mut fixings: &[T], time: impl Fn(&T) -> f64) -> impl Iterator<Item = &[T]> {
    std::iter::from_fn(move || {
        let first = time(fixings.first()?);
        let left = time(fixings.last()?) - first;
        let length = left / (left / LONGEST_SPAN).ceil().max(1.0);
        let count = fixings.partition_point(|each| time(each) - first <= length);
        fixings.split_off(..count)
    })
}

fn is_too_large(timeline: &Timeline, times: &[f64], rung: Rung) -> bool {
    rung.nodes(timeline) as f64 * times.len() as f64 > MAX_WORK
}

/// Solves forward, and calls `observe` at each of the `fixings` with its place in that list.
/// Returns whether η ever differed between two nodes.
fn sweep(
    grid: &Grid,
    fixings: &[f64],
    mut observe: impl FnMut(usize, Nodes, &[f64]),
) -> Result<bool> {
    let mut place = 0;
    let solution = grid.forward(|nodes, state_prices| {
        while fixings.get(place) == Some(&nodes.time) {
            observe(place, nodes, state_prices);
            place += 1;
        }
        Ok(())
    })?;
    Ok(solution.depends_on_state)
}
