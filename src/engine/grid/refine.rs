//! Richardson extrapolation over finer and finer grids, and its error estimate.

use super::ladder::{FixedSize, Ladder, Rung};
use crate::numerics::BP;
use crate::results::Uncertainty;
use crate::{Error, Estimate, Result};

/// Refining stops for good once the error is within this share of its target. Between that and the
/// target, the result moves gradually to the next grid's, so that sensitivities do not jump.
const SETTLED: f64 = 0.3;
/// In a strip, one value that is not quite settled would cost a whole further grid.
const SETTLED_IN_STRIP: f64 = 0.4;

/// No estimate of an error reads more samples than this.
const SAMPLES_KEPT: usize = 5;

/// Small grids, for a few digits in tens of microseconds.
const QUICK: Ladder = Ladder {
    levels: &[2, 3, 4, 6, 8, 12, 16, 24, 32],
    panels: 2,
    z_intervals: 2.3,
    w_intervals: 2.0,
};
const QUICK_TARGET: Tolerance = Tolerance {
    relative: 0.002,
    absolute: 1e-5 * BP,
};
/// Beyond this, the finest quick grid gives no number.
const QUICK_LIMIT: Tolerance = Tolerance {
    relative: 0.02,
    absolute: 0.01 * BP,
};

/// With a stochastic variance each rung costs four times the last, so the aim is lower.
const STOCHASTIC: Ladder = Ladder {
    levels: &[2, 3, 4, 6, 8, 12],
    ..QUICK
};
const STOCHASTIC_TARGET: Tolerance = Tolerance {
    relative: 0.005,
    absolute: 1e-3 * BP,
};

/// Long expiries under a steep skew err most in time, so these grids have twice the steps.
const PRECISE: Ladder = Ladder {
    levels: &[3, 4, 6, 8, 12, 16, 24, 32, 48, 64, 96, 128, 192],
    panels: 4,
    z_intervals: 3.0,
    w_intervals: 2.0,
};

/// Each exercise date brings a panel of its own, and a kink that needs more nodes.
const EXERCISE: Ladder = Ladder {
    levels: &[2, 3, 4, 6, 8, 12, 16, 24, 32, 48, 64],
    panels: 8,
    z_intervals: 8.0,
    w_intervals: 4.0,
};

/// The most nodes times steps in one solve: some tens of seconds.
pub(crate) const MAX_WORK: f64 = 4e9;

#[derive(Debug, Clone, Copy)]
struct Tolerance {
    relative: f64,
    absolute: f64,
}

impl Tolerance {
    fn at(self, value: f64) -> f64 {
        self.relative * value.abs() + self.absolute
    }
}

/// How the grids of a calculation are chosen.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Accuracy {
    /// To 0.2% of each value.
    Quick,
    /// To 0.5%, on grids with an axis for a stochastic variance.
    QuickWithVariance,
    /// To this absolute error in each value.
    Within(f64),
    /// The same, on grids in the proportions that early exercise needs.
    WithinForExercise(f64),
    Fixed(FixedSize),
}

/// A value on the grid of one level.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Sample {
    pub level: usize,
    pub value: f64,
}

/// The limit of samples whose error is `a h²` if there are two, and `a h² + b h³` if there are three.
/// The cubic term comes from the upwind stencil and from regridding.
fn extrapolate(samples: &[Sample]) -> f64 {
    // With n samples, value·levelⁿ is a polynomial in the level that lacks the power n - 1. Its
    // divided difference is the limit times that of levelⁿ, which is the sum of the levels.
    let power = samples.len() as i32;
    let term = |sample: &Sample| {
        let level = sample.level as f64;
        let others = samples.iter().filter(|other| other.level != sample.level);
        let gaps: f64 = others.map(|other| level - other.level as f64).product();
        sample.value * level.powi(power) / gaps
    };
    let levels: usize = samples.iter().map(|sample| sample.level).sum();
    samples.iter().map(term).sum::<f64>() / levels as f64
}

/// The extrapolation from `width` samples, leaving out the `skipped` finest. `None` if too few.
fn extrapolation(samples: &[Sample], width: usize, skipped: usize) -> Option<f64> {
    samples.windows(width).nth_back(skipped).map(extrapolate)
}

/// An extrapolated value and its estimated error.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Extrapolated {
    pub value: f64,
    pub error: f64,
}

// The weights in these estimates are empirical: see docs/accuracy.md. Two extrapolations can agree
// by chance, so each estimate has a second term.
impl Extrapolated {
    /// For grids too coarse to trust the expansion, so half of its correction counts as error.
    fn quick(samples: &[Sample]) -> Option<Self> {
        let value = extrapolation(samples, 2, 0)?;
        let previous = extrapolation(samples, 2, 1)?;
        let earlier = extrapolation(samples, 2, 2).unwrap_or(previous);
        let correction = value - samples.last()?.value;
        let error = 1.5 * (value - previous).abs()
            + 0.25 * (previous - earlier).abs()
            + 0.5 * correction.abs()
            + 1e-4 * value.abs();
        Some(Self { value, error })
    }

    fn precise(samples: &[Sample]) -> Option<Self> {
        let value = extrapolation(samples, 3, 0)?;
        let previous = extrapolation(samples, 3, 1)?;
        let earlier = extrapolation(samples, 3, 2)?;
        let error = 1.5 * (value - previous).abs() + 0.5 * (previous - earlier).abs();
        Some(Self { value, error })
    }

    /// From the three grids of a [`FixedSize`].
    pub fn fixed(samples: [Sample; 3]) -> Self {
        let value = extrapolate(&samples);
        let coarse = extrapolate(&samples[..2]);
        let correction = value - samples[2].value;
        let error = 1.5 * (value - coarse).abs() + 0.25 * correction.abs();
        Self { value, error }
    }
}

impl From<Extrapolated> for Estimate {
    fn from(Extrapolated { value, error }: Extrapolated) -> Self {
        Self {
            value,
            error: Uncertainty::Estimated(error),
        }
    }
}

/// Solves on one rung after another, and extrapolates each of the `N` values that a solve gives.
///
/// `solve` may return `None` for a rung that is too large, which ends the refining.
pub(crate) fn refine<const N: usize>(
    quantity: &str,
    accuracy: Accuracy,
    mut solve: impl FnMut(Rung) -> Result<Option<[f64; N]>>,
) -> Result<[Extrapolated; N]> {
    let search = match accuracy {
        Accuracy::Fixed(size) => return on_fixed_grid(quantity, size, solve),
        Accuracy::Quick => Search::QUICK,
        Accuracy::QuickWithVariance => Search {
            ladder: STOCHASTIC,
            target: STOCHASTIC_TARGET,
            ..Search::QUICK
        },
        Accuracy::Within(absolute) => Search::within(PRECISE, absolute),
        Accuracy::WithinForExercise(absolute) => Search::within(EXERCISE, absolute),
    };
    let mut climb = Climb::new();
    for rung in search.ladder.rungs() {
        let Some(values) = solve(rung)? else { break };
        climb.add(&search, rung.level, values);
        if climb.is_settled() {
            break;
        }
    }
    climb
        .result(&search)
        .ok_or_else(|| not_converged(quantity, &climb.finest, climb.grids, search.limit))
}

/// As [`refine`] at the quick accuracy, for so `many` values that each stop on a rung of their own.
/// One that does not converge is `None`.
///
/// `solve` sets the values that are not `None`. It may return `false`, which ends the refining.
pub(crate) fn refine_each(
    many: usize,
    mut solve: impl FnMut(Rung, &mut [Option<f64>]) -> Result<bool>,
) -> Result<Vec<Option<Extrapolated>>> {
    let search = Search {
        settled: SETTLED_IN_STRIP,
        ..Search::QUICK
    };
    let mut climbs = vec![Climb::new(); many];
    let mut values = vec![Some(0.0); many];
    for rung in search.ladder.rungs() {
        if values.iter().all(Option::is_none) || !solve(rung, &mut values)? {
            break;
        }
        for (climb, wanted) in climbs.iter_mut().zip(&mut values) {
            if let Some(value) = *wanted {
                climb.add(&search, rung.level, [value]);
                wanted.take_if(|_| climb.is_settled());
            }
        }
    }
    let result = |climb: &Climb<1>| climb.result(&search).map(|[result]| result);
    Ok(climbs.iter().map(result).collect())
}

/// What the rungs so far have given for `N` values that are refined together.
#[derive(Clone)]
struct Climb<const N: usize> {
    grids: usize,
    /// The latest samples of each value, with the finest last.
    samples: [[Sample; SAMPLES_KEPT]; N],
    finest: [Extrapolated; N],
    blend: Blend<N>,
}

impl<const N: usize> Climb<N> {
    fn new() -> Self {
        Self {
            grids: 0,
            samples: [[Sample::default(); SAMPLES_KEPT]; N],
            finest: [Extrapolated::UNKNOWN; N],
            blend: Blend::default(),
        }
    }

    fn add(&mut self, search: &Search, level: usize, values: [f64; N]) {
        self.grids += 1;
        let first = SAMPLES_KEPT.saturating_sub(self.grids);
        for ((samples, finest), value) in self.samples.iter_mut().zip(&mut self.finest).zip(values)
        {
            let latest = Sample { level, value };
            *samples = std::array::from_fn(|i| samples.get(i + 1).copied().unwrap_or(latest));
            *finest = (search.estimate)(&samples[first..]).unwrap_or(Extrapolated::UNKNOWN);
        }
        let share = share_settled(worst_ratio(&self.finest, search.target), search.settled);
        self.blend.add(&self.finest, share);
    }

    fn is_settled(&self) -> bool {
        self.blend.left == 0.0
    }

    /// `None` if the values are not settled, and the finest grid misses the search's limit too.
    fn result(&self, search: &Search) -> Option<[Extrapolated; N]> {
        let mut blend = self.blend.clone();
        if !self.is_settled() {
            if worst_ratio(&self.finest, search.limit) > 1.0 {
                return None;
            }
            blend.add(&self.finest, 1.0);
        }
        Some(blend.sums)
    }
}

fn on_fixed_grid<const N: usize>(
    quantity: &str,
    size: FixedSize,
    mut solve: impl FnMut(Rung) -> Result<Option<[f64; N]>>,
) -> Result<[Extrapolated; N]> {
    let mut samples = [[Sample::default(); 3]; N];
    // The finest goes first, so that one that is too large is refused at once.
    for (i, rung) in size.rungs().into_iter().enumerate().rev() {
        let values = solve(rung)?.ok_or_else(too_large)?;
        for (samples, value) in samples.iter_mut().zip(values) {
            samples[i] = Sample {
                level: rung.level,
                value: crate::check::result(quantity, value)?,
            };
        }
    }
    Ok(samples.map(Extrapolated::fixed))
}

/// The refusal of a fixed grid that is beyond [`MAX_WORK`].
pub(crate) fn too_large() -> Error {
    Error::invalid(
        "grid",
        "too large for this model and product",
        format_args!(
            "must have at most {MAX_WORK:e} nodes times steps, and 5e7 nodes on all its axes"
        ),
    )
}

/// A ladder, and when to stop climbing it.
struct Search {
    ladder: Ladder,
    estimate: fn(&[Sample]) -> Option<Extrapolated>,
    target: Tolerance,
    /// See [`SETTLED`].
    settled: f64,
    /// What the finest grid must meet if none meets the target.
    limit: Tolerance,
}

impl Search {
    const QUICK: Self = Self {
        ladder: QUICK,
        estimate: Extrapolated::quick,
        target: QUICK_TARGET,
        settled: SETTLED,
        limit: QUICK_LIMIT,
    };

    fn within(ladder: Ladder, absolute: f64) -> Self {
        let target = Tolerance {
            relative: 0.0,
            absolute,
        };
        Self {
            ladder,
            estimate: Extrapolated::precise,
            target,
            settled: SETTLED,
            limit: target,
        }
    }
}

impl Extrapolated {
    const UNKNOWN: Self = Self {
        value: 0.0,
        error: f64::INFINITY,
    };
}

/// The greatest error as a multiple of its tolerance, and infinity for one that is not a number.
fn worst_ratio(results: &[Extrapolated], tolerance: Tolerance) -> f64 {
    let ratios = results
        .iter()
        .map(|each| each.error / tolerance.at(each.value));
    ratios.fold(0.0, |worst, ratio| {
        if ratio.is_nan() {
            f64::INFINITY
        } else {
            ratio.max(worst)
        }
    })
}

/// Falls smoothly from 1 to 0 as an error rises from `settled` times its target to the target.
fn share_settled(error_over_target: f64, settled: f64) -> f64 {
    if error_over_target <= settled {
        return 1.0;
    }
    if error_over_target >= 1.0 {
        return 0.0;
    }
    let room = error_over_target.ln() / settled.ln();
    room * room * (3.0 - 2.0 * room)
}

/// A weighted mean of the results of successive rungs.
#[derive(Clone)]
struct Blend<const N: usize> {
    sums: [Extrapolated; N],
    /// The weight that is left for finer rungs.
    left: f64,
}

impl<const N: usize> Default for Blend<N> {
    fn default() -> Self {
        Self {
            sums: [Extrapolated::default(); N],
            left: 1.0,
        }
    }
}

impl<const N: usize> Blend<N> {
    /// Gives `results` this share of the weight that is left.
    fn add(&mut self, results: &[Extrapolated; N], share: f64) {
        if share == 0.0 {
            return;
        }
        let weight = share * self.left;
        for (sum, result) in self.sums.iter_mut().zip(results) {
            sum.value += weight * result.value;
            sum.error += weight * result.error;
        }
        self.left -= weight;
    }
}

fn not_converged(quantity: &str, finest: &[Extrapolated], grids: usize, limit: Tolerance) -> Error {
    let worst = finest.iter().max_by(|a, b| a.error.total_cmp(&b.error));
    let finding = match worst.filter(|worst| worst.error.is_finite()) {
        Some(worst) => format!(
            "the finest of {grids} leaves an error of {:.2e} bp, where {:.2e} bp is allowed",
            worst.error / BP,
            limit.at(worst.value) / BP
        ),
        None => format!("{grids} of them give no finite estimate"),
    };
    Error::unreliable(
        quantity,
        format_args!(
            "its grids do not converge for this volatility, skew and expiry: {finding}; \
             cap the volatility, allow a larger error in pde, or use monte_carlo"
        ),
    )
}

#[cfg(test)]
mod tests {
    use super::*;
    use approx::assert_abs_diff_eq;

    /// A solve whose limit is 1 and whose error has terms in h², h³ and h⁴.
    fn solve(terms: [f64; 3]) -> impl Fn(Rung) -> Result<Option<[f64; 1]>> {
        move |rung| {
            let h = 1.0 / rung.level as f64;
            Ok(Some([
                1.0 + h * h * (terms[0] + h * (terms[1] + h * terms[2]))
            ]))
        }
    }

    #[test]
    fn extrapolation_removes_the_square_and_the_cube() -> Result<()> {
        let [result] = refine("test", Accuracy::Within(1e-9), solve([3.0, -7.0, 0.0]))?;
        assert_abs_diff_eq!(result.value, 1.0, epsilon = 1e-13);
        Ok(())
    }

    #[test]
    fn a_tolerance_is_met_or_refused_with_the_error_that_is_left() -> Result<()> {
        let [result] = refine("test", Accuracy::Within(1e-5), solve([3.0, -7.0, 5.0]))?;
        assert!((result.value - 1.0).abs() < result.error && result.error <= 1e-5);
        let refusal = refine("test", Accuracy::Within(1e-12), solve([3.0, -7.0, 5.0]));
        assert!(
            refusal
                .unwrap_err()
                .to_string()
                .contains("1.00e-8 bp is allowed")
        );
        Ok(())
    }

    #[test]
    fn the_result_does_not_jump_where_a_finer_grid_takes_over() -> Result<()> {
        let mut values = Vec::new();
        for i in 0..=4000 {
            let quartic = 0.02 * 1.001_f64.powi(i);
            values.push(refine("test", Accuracy::Quick, solve([0.0, 0.0, quartic]))?[0].value);
        }
        // A switch would move it by over 1e-5.
        assert!(
            values
                .windows(2)
                .all(|pair| (pair[1] - pair[0]).abs() < 2e-6)
        );
        Ok(())
    }
}
