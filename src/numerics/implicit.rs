//! How a least-squares minimum moves with its data.
//!
//! At the minimum the gradient `g = Jᵀr` is zero. By the implicit function theorem, data that
//! change it to g move the minimum by `-H⁻¹ g` to first order, where H is the whole Hessian. So a
//! refit is one Newton step, on a Hessian that all refits share.

use super::dot;
use super::least_squares::{self, Unknown};
use crate::{Error, Result};
use nalgebra::{DMatrix, DVector};

/// The bump of each of the two nested differences, in scales: near the fourth root of rounding.
const BUMP: f64 = 1e-4;
/// A direction with less than this share of the greatest curvature is flat, and does not move.
const FLAT: f64 = 1e-11;

/// A function from the unknowns' values to the residuals.
pub(crate) type Residuals<'a> = &'a dyn Fn(&[f64]) -> Result<Vec<f64>>;

pub(crate) struct Minimum {
    values: Vec<f64>,
    /// The place and the scale of each unknown that is not held by a bound.
    free: Vec<(usize, f64)>,
    /// In those unknowns, each in units of its scale.
    inverse_hessian: DMatrix<f64>,
}

impl Minimum {
    /// The minimum of the squared `residuals`, at which the `unknowns` already stand.
    pub fn new(unknowns: &[Unknown], residuals: Residuals) -> Result<Self> {
        let has_room = |unknown: &Unknown| {
            let reach = 2.0 * BUMP * unknown.scale;
            unknown.low < unknown.value - reach && unknown.value + reach < unknown.high
        };
        let free = (0..unknowns.len()).filter(|&i| has_room(&unknowns[i]));
        let mut minimum = Self {
            values: least_squares::values(unknowns),
            free: free.map(|i| (i, unknowns[i].scale)).collect(),
            inverse_hessian: DMatrix::zeros(0, 0),
        };
        if minimum.free.is_empty() {
            return Ok(minimum);
        }
        let gradient = |values: &[f64]| minimum.gradient(values, residuals);
        let columns = minimum.differences(&minimum.values, &gradient)?.concat();
        let size = minimum.free.len();
        let hessian = DMatrix::from_vec(size, size, columns).symmetric_part();
        crate::check::result("curvature of the fit", hessian.sum())?;
        let least = FLAT * hessian.amax();
        minimum.inverse_hessian = hessian
            .pseudo_inverse(least)
            .map_err(|cause| Error::unreliable("risk", cause))?;
        Ok(minimum)
    }

    /// The unknowns' values at the minimum of other `residuals`, which are near the first.
    pub fn refitted(&self, residuals: Residuals) -> Result<Vec<f64>> {
        let mut values = self.values.clone();
        if !self.free.is_empty() {
            let gradient = DVector::from_vec(self.gradient(&self.values, residuals)?);
            for (&(i, scale), step) in self.free.iter().zip(&(&self.inverse_hessian * gradient)) {
                values[i] -= scale * step;
            }
        }
        Ok(values)
    }

    /// `Jᵀr` at these `values`.
    fn gradient(&self, values: &[f64], residuals: Residuals) -> Result<Vec<f64>> {
        let here = residuals(values)?;
        let columns = self.differences(values, residuals)?;
        Ok(columns.iter().map(|column| dot(column, &here)).collect())
    }

    /// The central differences of a `function`, a list for each free unknown.
    fn differences(&self, values: &[f64], function: Residuals) -> Result<Vec<Vec<f64>>> {
        let column = |&(i, scale): &(usize, f64)| {
            let at = |bump: f64| {
                let mut bumped = values.to_vec();
                bumped[i] += bump * scale;
                function(&bumped)
            };
            let pairs = at(BUMP)?.into_iter().zip(at(-BUMP)?);
            Ok(pairs.map(|(up, down)| (up - down) / (2.0 * BUMP)).collect())
        };
        self.free.iter().map(column).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The point of the unit circle nearest to (2, y) has the angle atan(y / 2). Its residuals are
    /// large, so JᵀJ alone would give twice the slope.
    #[test]
    fn a_minimum_with_residuals_follows_its_data() -> Result<()> {
        let towards =
            |y: f64| move |angle: &[f64]| Ok(vec![angle[0].cos() - 2.0, angle[0].sin() - y]);
        let angle = Unknown {
            value: 0.0,
            scale: 1.0,
            low: -1.0,
            high: 1.0,
        };
        let moved = Minimum::new(&[angle], &towards(0.0))?.refitted(&towards(1e-5))?;
        assert!((moved[0] / 0.5e-5 - 1.0).abs() < 1e-6);

        let on_bound = Unknown { high: 0.0, ..angle };
        let held = Minimum::new(&[on_bound], &towards(0.0))?.refitted(&towards(1e-5))?;
        assert_eq!(held, [0.0]);
        Ok(())
    }
}
