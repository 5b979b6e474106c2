//! The slope of a function of one number.

use crate::Result;

/// The central difference of `function` about 0, where it is `here`. If the function refuses one
/// side, as at a bound, it is the one-sided difference of the same order.
pub(crate) fn slope(here: f64, step: f64, function: impl Fn(f64) -> Result<f64>) -> Result<f64> {
    let one_sided = |step: f64, near: f64| {
        let far = function(2.0 * step)?;
        Ok((4.0 * (near - here) - (far - here)) / (2.0 * step))
    };
    match (function(step), function(-step)) {
        (Ok(up), Ok(down)) => Ok((up - down) / (2.0 * step)),
        (Ok(up), Err(_)) => one_sided(step, up),
        (Err(_), down) => one_sided(-step, down?),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::check;

    #[test]
    fn a_quadratic_is_exact_on_either_bound() -> Result<()> {
        for (low, high) in [(-1.0, 1.0), (0.0, 1.0), (-1.0, 0.0)] {
            let function =
                |x| check::within("x", x, low, high).map(|x| 1.0 + 3.0 * x + 5.0 * x * x);
            assert!((slope(1.0, 0.1, function)? - 3.0).abs() < 1e-13);
        }
        Ok(())
    }
}
