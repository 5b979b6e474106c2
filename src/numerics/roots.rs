//! Roots of functions of one variable.

use crate::{Error, Result};

/// Enough for bisection on every other step to exhaust the precision of any bracket in use.
const MAX_ITERATIONS: usize = 200;
/// Newton's method crawls down an exponential, so after these steps it alternates with bisection.
const PURE_NEWTON_STEPS: usize = 8;
/// The same for false position, which needs more steps when all goes well.
const PURE_SECANT_STEPS: usize = 12;
/// A function that starts less than this above zero has its root there, to rounding.
const ZERO_RESIDUAL: f64 = 1e-13;
/// The tolerance of [`rising`], as a share of the upper end of its bracket.
const RELATIVE_TOLERANCE: f64 = 1e-13;
/// The width of the cells in which [`positive_intervals`] looks for a change of sign.
const CELL_WIDTH: f64 = 0.5;
/// The tolerance on the ends of those intervals, whose errors reach an integral only squared.
const BOUNDARY_TOLERANCE: f64 = 1e-11;

/// A point, and the function's value there.
#[derive(Clone, Copy)]
pub(crate) struct Point {
    pub x: f64,
    pub value: f64,
}

impl Point {
    pub fn new(x: f64, value: f64) -> Self {
        Self { x, value }
    }
}

/// The root of an increasing function that gives its value and slope, inside `(low, high)`.
///
/// Newton's method, with bisection whenever a step would leave the bracket. A function with no
/// root there gives the nearer end.
#[inline]
pub(crate) fn newton(
    mut x: f64,
    (mut low, mut high): (f64, f64),
    tolerance: f64,
    mut f: impl FnMut(f64) -> (f64, f64),
) -> f64 {
    for iteration in 0..MAX_ITERATIONS {
        let (value, slope) = f(x);
        if value == 0.0 {
            break;
        }
        if value < 0.0 {
            low = x;
        } else {
            high = x;
        }
        let next = x - value / slope;
        if (next - x).abs() <= tolerance && slope.is_finite() {
            return next;
        }
        let bisection_is_due = iteration >= PURE_NEWTON_STEPS && iteration % 2 == 1;
        let trusted = next > low && next < high && !bisection_is_due;
        x = if trusted { next } else { 0.5 * (low + high) };
        if high - low <= tolerance {
            break;
        }
    }
    x
}

/// A root between two points at which `f` has opposite signs.
///
/// The Illinois form of false position, with bisection when a value is not finite or progress is
/// slow.
pub(crate) fn bracketed(
    mut kept: Point,
    mut latest: Point,
    tolerance: f64,
    mut f: impl FnMut(f64) -> f64,
) -> f64 {
    for iteration in 0..MAX_ITERATIONS {
        let width = latest.x - kept.x;
        let secant = latest.x - latest.value * width / (latest.value - kept.value);
        if latest.value == 0.0 || kept.value == 0.0 || width.abs() <= tolerance {
            return if secant.is_finite() { secant } else { latest.x };
        }
        let bisection_is_due = iteration >= PURE_SECANT_STEPS && iteration % 2 == 1;
        let trusted = (secant - kept.x) * (secant - latest.x) <= 0.0 && !bisection_is_due;
        let x = if trusted {
            secant
        } else {
            0.5 * (kept.x + latest.x)
        };
        let value = f(x);
        if (value > 0.0) == (latest.value > 0.0) {
            // The Illinois rule, which pulls the next secant towards the end that has not moved.
            kept.value *= 0.5;
        } else {
            kept = latest;
        }
        latest = Point { x, value };
    }
    latest.x
}

/// The root from 0 to `limit` of an increasing function that can fail. The bracket starts at
/// `guess` and doubles.
///
/// If there is no root, `refusal` is told whether the function is already positive at 0, and its
/// value at the end that failed.
pub(crate) fn rising(
    guess: f64,
    limit: f64,
    f: impl Fn(f64) -> Result<f64>,
    refusal: impl Fn(bool, f64) -> Error,
) -> Result<f64> {
    let point = |x: f64| f(x).map(|value| Point { x, value });
    let mut low = point(0.0)?;
    let mut high = point(guess.min(limit))?;
    if low.value >= 0.0 {
        return if low.value < ZERO_RESIDUAL {
            Ok(0.0)
        } else {
            Err(refusal(true, low.value))
        };
    }
    while high.value < 0.0 {
        if high.x >= limit {
            return Err(refusal(false, high.value));
        }
        low = high;
        high = point((2.0 * high.x).min(limit))?;
    }
    // A failure is passed off as a zero, which ends the search.
    let mut failure = None;
    let root = bracketed(low, high, RELATIVE_TOLERANCE * high.x, |x| {
        f(x).map_err(|error| failure = Some(error)).unwrap_or(0.0)
    });
    failure.map_or(Ok(root), Err)
}

/// The intervals within `reach` of zero on which `f` is positive. An interval or a gap narrower
/// than [`CELL_WIDTH`] may be missed.
pub(crate) fn positive_intervals(reach: f64, f: impl Fn(f64) -> f64) -> Vec<(f64, f64)> {
    let point = |x: f64| Point { x, value: f(x) };
    let cells = (2.0 * reach / CELL_WIDTH).ceil();
    let mut intervals = Vec::new();
    let mut left = point(-reach);
    let mut start = -reach;
    for cell in 1..=cells as usize {
        let right = point(reach * (2.0 * cell as f64 / cells - 1.0));
        if (left.value > 0.0) != (right.value > 0.0) {
            let root = bracketed(left, right, BOUNDARY_TOLERANCE, &f);
            if left.value > 0.0 {
                intervals.push((start, root));
            } else {
                start = root;
            }
        }
        left = right;
    }
    if left.value > 0.0 {
        intervals.push((start, reach));
    }
    intervals
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn newton_survives_a_start_from_which_it_would_diverge() {
        let root = newton(9.0, (-10.0, 10.0), 1e-13, |x| {
            ((x - 1.0).atan(), 1.0 / (1.0 + (x - 1.0).powi(2)))
        });
        assert!((root - 1.0).abs() < 1e-12);
    }
}
