//! Payoffs of a swap's two legs on a grid, smooth or kinked.

use super::refine;
use crate::model::{Local, Measure, State};
use crate::numerics::normal;
use crate::{Error, Result, product::SwapBonds, timeline::Claim};

/// The grids for options. They are fixed, so that a price is smooth in the model's parameters.
const LEVELS: [usize; 2] = [6, 10];

/// Fills in `payoff(payer, annuity)` for each y (rows) and x (columns). See [`SwapBonds::legs`].
pub(super) fn fill(
    swap: &SwapBonds,
    exposures: &[f64],
    (x, y): (&[f64], &[f64]),
    values: &mut [f64],
    payoff: impl Fn(f64, f64) -> f64,
) {
    // A bond's move is a factor in x times a factor in y, so few exponentials are needed.
    let mut annuities = vec![0.0; values.len()];
    let mut by_x = x.to_vec();
    values.fill(0.0);
    for (bond, &g) in swap.bonds.iter().zip(exposures) {
        let moved = |x, y| State { time: swap.fixing, x, y }.log_move(g).clamp(-300.0, 300.0).exp();
        by_x.iter_mut().zip(x).for_each(|(by, &x)| *by = moved(x, 0.0));
        for ((payers, annuities), &y) in values.chunks_mut(x.len()).zip(annuities.chunks_mut(x.len())).zip(y)
        {
            let by_y = moved(0.0, y);
            let (payer, annuity) = (swap.payer(bond) * by_y, bond.annuity * by_y);
            payers.iter_mut().zip(&by_x).for_each(|(sum, by)| *sum += payer * by);
            annuities.iter_mut().zip(&by_x).for_each(|(sum, by)| *sum += annuity * by);
        }
    }
    values.iter_mut().zip(annuities).for_each(|(value, annuity)| *value = payoff(*value, annuity));
}

/// The expectation of the positive part of `payoff(payer, annuity)` under the measure of `payment`.
pub(crate) fn positive_part(
    model: Local,
    swap: &SwapBonds,
    payment: f64,
    payoff: impl Fn(f64, f64) -> f64,
) -> Result<f64> {
    let claim = Claim::observed(model, &[swap.fixing], Measure::Forward(payment))?;
    let exposures: Vec<f64> = swap.times().map(|time| model.reversion.g(swap.fixing, time)).collect();
    // Blurring the kink over a cell makes its error go as the cell's square, which extrapolation removes.
    let blurred = |x: &[f64], y: &[f64], values: &mut [f64]| {
        fill(swap, &exposures, (x, y), values, &payoff);
        for row in values.chunks_mut(x.len()) {
            let sharp = row.to_vec();
            row.iter_mut().for_each(|value| *value = value.max(0.0));
            for (value, near) in row[1..].iter_mut().zip(sharp.windows(3)) {
                // The harmonic mean keeps the blur away from far nodes, where the payoff grows fast.
                let (a, b) = (near[1] - near[0], near[2] - near[1]);
                if a * b > 0.0 {
                    *value += normal::time_value(near[1], 1.2 * (a * b / (a + b)).abs());
                }
            }
        }
    };
    let (mut values, mut deviation) = ([0.0; 2], 0.0);
    for (value, level) in values.iter_mut().zip(LEVELS) {
        let Some(solution) = refine::on_grid(&claim, level, 4.6, &blurred)? else {
            return Ok(payoff(0.0, 1.0).max(0.0));
        };
        (*value, deviation) = (solution.value, solution.deviation);
    }
    let [coarse, fine] = [0, 1].map(|i| ((LEVELS[i] * LEVELS[i]) as f64, values[i]));
    let value = refine::extrapolate(coarse, fine);
    // The blur alone adds a little of the deviation of x, even to an option that is worthless.
    if (value - fine.1).abs() <= 0.05 * value.abs() + 0.01 * deviation {
        return Ok(value.max(0.0));
    }
    Err(Error::unreliable("option value", refine::DIVERGES))
}
