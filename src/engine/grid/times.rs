//! The times at which a grid's steps end.

use crate::engine::timeline::Timeline;
use crate::numerics::subdivide;

/// The longest panel, in units of 1/k. The mesh shrinks by `exp(-k t)`, and must not jump.
const DECAY_TIMES: f64 = 1.7;
/// What is left of an interval below this share of a panel is rounding, and joins its neighbour.
const SLIVER: f64 = 1e-6;

/// With more knots than this, most panels are short, and a full set of steps in each would be wasted.
const FEW_KNOTS: usize = 16;
/// Such a panel's steps are this many times shorter than the usual ones, so its error is negligible.
const SHORT_STEPS: f64 = 4.0;
/// The same for the steps of a strip.
const STRIP_STEPS: f64 = 3.0;

/// The times from today: `panels` equal panels or more, each cut into `steps` equal steps.
///
/// Every grid of a ladder has the same panels, so that their errors shrink in proportion. Panels are
/// counted back from each knot, so as the mean reversion rises a new one grows from no length. Equal
/// ones would all move at once, and sensitivities would jump there.
pub(super) fn times(timeline: &Timeline, panels: usize, steps: usize) -> Vec<f64> {
    let longest = longest_panel(timeline, panels);
    let edges = cut(&timeline.knots, longest);
    if timeline.knots.len() <= FEW_KNOTS {
        return subdivide(&edges, |_, _| steps);
    }
    let short_step = longest / steps as f64 / SHORT_STEPS;
    subdivide(&edges, |start, end| {
        steps.min(((end - start) / short_step).ceil() as usize)
    })
}

/// As [`times`], with all the `steps` in the shortest panels too. The error of a damped step is not
/// negligible there, so it must shrink in proportion.
pub(super) fn full_times(timeline: &Timeline, panels: usize, steps: usize) -> Vec<f64> {
    let edges = cut(&timeline.knots, longest_panel(timeline, panels));
    subdivide(&edges, |_, _| steps)
}

/// As [`times`], when each of many knots has a smooth payoff. The first few are as near to today's
/// point mass as they are to each other, so their steps are shorter.
///
/// Equal steps are counted from the dates alone. Those that the mean reversion adds grow from no
/// length, so that sensitivities do not jump.
pub(super) fn strip_times(timeline: &Timeline, panels: usize, steps: usize) -> Vec<f64> {
    let longest = timeline.horizon / panels as f64;
    let by_dates = subdivide(&cut(&timeline.knots, longest), |start, end| {
        let share = (end - start) / end.min(longest / STRIP_STEPS);
        steps.min(whole_steps(share * steps as f64))
    });
    cut(
        &by_dates,
        decay_panel(timeline) / STRIP_STEPS / steps as f64,
    )
}

/// The times for options that expire at increasing `fixings`. No step is longer than on the grid of
/// the next one alone, whose `panels` have `units` times `level` steps each. An option's error in
/// time is never negligible, so every interval has steps in proportion to the level.
pub(super) fn option_strip_times(
    timeline: &Timeline,
    fixings: &[f64],
    panels: usize,
    units: usize,
    level: usize,
) -> Vec<f64> {
    let by_dates = subdivide(&timeline.knots, |start, end| {
        let next = fixings[fixings.partition_point(|&fixing| fixing < end)];
        whole_steps((end - start) / next * (panels * units) as f64)
    });
    let edges = cut(&by_dates, decay_panel(timeline) / units as f64);
    subdivide(&edges, |_, _| level)
}

fn whole_steps(steps: f64) -> usize {
    (steps - SLIVER).ceil().max(1.0) as usize
}

fn longest_panel(timeline: &Timeline, panels: usize) -> f64 {
    (timeline.horizon / panels as f64).min(decay_panel(timeline))
}

/// The longest panel that the mean reversion allows.
fn decay_panel(timeline: &Timeline) -> f64 {
    DECAY_TIMES / timeline.model.fastest()
}

/// The `times`, and those that are multiples of `longest` back from each towards the one before.
fn cut(times: &[f64], longest: f64) -> Vec<f64> {
    let mut edges = Vec::with_capacity(2 * times.len());
    edges.push(0.0);
    for pair in times.windows(2) {
        let length = pair[1] - pair[0];
        if length > longest {
            let whole = (length / longest - SLIVER) as usize;
            edges.extend((1..=whole).rev().map(|i| pair[1] - longest * i as f64));
        }
        edges.push(pair[1]);
    }
    edges
}
