//! Numerical routines that know nothing of finance.

pub(crate) mod bivariate;
pub(crate) mod cumulative;
mod custom;
pub(crate) mod difference;
pub(crate) mod eights;
pub(crate) mod exponential;
pub(crate) mod gauss;
pub(crate) mod implicit;
pub(crate) mod jet;
pub(crate) mod kink;
pub(crate) mod least_squares;
pub(crate) mod low_rank;
pub(crate) mod lu;
pub(crate) mod normal;
pub(crate) mod ode;
pub(crate) mod parallel;
pub(crate) mod quadrature;
pub(crate) mod roots;
pub(crate) mod spline;
pub(crate) mod surrogate;
pub(crate) mod vector;

pub(crate) use custom::Custom;

/// One basis point.
pub(crate) const BP: f64 = 1e-4;

pub(crate) fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

/// The value rounded to `places` decimal places, for a label that has no trailing zeros.
pub(crate) fn rounded(value: f64, places: i32) -> f64 {
    let scale = 10.0_f64.powi(places);
    (value * scale).round() / scale
}

/// The largest absolute value (the maximum norm), or 0 for an empty list.
pub(crate) fn largest(values: &[f64]) -> f64 {
    values.iter().fold(0.0, |most, value| value.abs().max(most))
}

/// Whether no value is NaN or beyond `±limit`. It has no early exit, so it vectorises.
#[inline]
pub(crate) fn all_within(values: &[f64], limit: f64) -> bool {
    let within = |so_far, value: &f64| so_far & (value.abs() <= limit);
    values.iter().fold(true, within)
}

/// `0`, those of `points` that lie between, and `end`: sorted, each once.
pub(crate) fn knots(points: impl IntoIterator<Item = f64>, end: f64) -> Vec<f64> {
    let mut knots: Vec<f64> = points
        .into_iter()
        .filter(|&t| t > 0.0 && t < end)
        .chain([0.0, end])
        .collect();
    knots.sort_by(f64::total_cmp);
    knots.dedup();
    knots
}

/// Cuts the interval between each two knots into `pieces(start, end)` equal ones.
pub(crate) fn subdivide(knots: &[f64], pieces: impl Fn(f64, f64) -> usize) -> Vec<f64> {
    /// Room for a small grid, which would otherwise be moved several times as it grows.
    const ROOM: usize = 64;
    let mut grid = Vec::with_capacity(ROOM);
    grid.push(knots[0]);
    for pair in knots.windows(2) {
        let n = pieces(pair[0], pair[1]);
        grid.extend((1..n).map(|i| pair[0] + (pair[1] - pair[0]) * i as f64 / n as f64));
        grid.push(pair[1]);
    }
    grid.dedup();
    grid
}

/// The middle one of the `values`, or the upper of the middle two.
pub(crate) fn median(mut values: Vec<f64>) -> Option<f64> {
    values.sort_by(f64::total_cmp);
    values.get(values.len() / 2).copied()
}
