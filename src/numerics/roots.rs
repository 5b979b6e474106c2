//! Roots of functions of one variable.

/// The root of an increasing function that gives its value and slope, inside `(low, high)`.
///
/// Newton's method, with bisection whenever a step would leave the bracket. A function with no root
/// there gives the nearer end.
pub(crate) fn newton(
    mut x: f64,
    (mut low, mut high): (f64, f64),
    tolerance: f64,
    mut f: impl FnMut(f64) -> (f64, f64),
) -> f64 {
    for iteration in 0..200 {
        let (value, slope) = f(x);
        if value == 0.0 {
            break;
        }
        *(if value < 0.0 { &mut low } else { &mut high }) = x;
        let next = x - value / slope;
        if (next - x).abs() <= tolerance && slope.is_finite() {
            return next;
        }
        // Newton crawls down an exponential, so a long search alternates with bisection.
        let trusted = next > low && next < high && (iteration < 8 || iteration % 2 == 0);
        x = if trusted { next } else { 0.5 * (low + high) };
        if high - low <= tolerance {
            break;
        }
    }
    x
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn newton_survives_a_start_from_which_it_would_diverge() {
        let root = newton(9.0, (-10.0, 10.0), 1e-13, |x| ((x - 1.0).atan(), 1.0 / (1.0 + (x - 1.0).powi(2))));
        assert!((root - 1.0).abs() < 1e-12);
    }
}
