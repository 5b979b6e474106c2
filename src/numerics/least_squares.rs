//! Nonlinear least squares by Levenberg-Marquardt, with bounds on the unknowns.
//!
//! With residuals r and Jacobian J, each step d solves `(JᵀJ + λ s I) d = -Jᵀr`, where λ is the
//! damping and s the largest diagonal entry of JᵀJ. Unknowns are in units of their scales. The
//! length of a step is `|J d|`, the change that it is predicted to make in the residuals.

use crate::{Error, Result, check};
use nalgebra::{DMatrix, DVector};

/// Bounds the time spent on a fit that creeps on without settling.
const MAX_ITERATIONS: usize = 400;
/// The bump of a central difference, in scales: near the cube root of the residuals' precision.
const BUMP: f64 = 2e-5;
/// The bump of a second difference, which only steers Newton's steps and so can be one-sided.
const SECOND_BUMP: f64 = 2e-5;
/// Newton's method needs a handful of steps near a minimum, and more only along a curved valley.
const MAX_NEWTON_STEPS: usize = 60;

/// The first step is all but a Gauss-Newton step.
const INITIAL_DAMPING: f64 = 1e-9;
/// Less than this would be lost to rounding beside the diagonal of JᵀJ.
const MIN_DAMPING: f64 = 1e-14;
/// With more than this, a step no longer moves the unknowns.
const MAX_DAMPING: f64 = 1e12;
/// Up to this, a short step shows that the minimum is near, and not that the damping is heavy.
const LIGHT_DAMPING: f64 = 1e-6;
/// A step is good if the sum of squares falls by more than this share of its squared length.
const GOOD_GAIN: f64 = 0.3;
/// The share by which rounding alone can raise the sum of squares.
const ROUNDING: f64 = 1e-13;
/// The gain of a step shorter than this share of `|r|` is too small to measure.
const UNMEASURABLE_STEP: f64 = 1e-6;

/// A gradient within this share of its greatest possible size, `√s |r|`, marks a minimum.
const STATIONARY_GRADIENT: f64 = 1e-5;
/// A step shorter than this share of `|r|` changes nothing that matters.
const NEGLIGIBLE_STEP: f64 = 1e-10;
/// Near a minimum, steps that shrink by less than this factor are noise in the Jacobian.
const SHRINKING: f64 = 0.7;
/// Takes the place of [`NEGLIGIBLE_STEP`] once the steps are noise.
const NOISY_STEP: f64 = 1e-8;
/// Residuals within this many tolerances are an exact fit, whatever the gradient.
const EXACT_FIT: f64 = 100.0;

/// The iterations between checks for a flat valley, enough for slow progress to show.
const VALLEY_INTERVAL: usize = 20;
/// As [`STATIONARY_GRADIENT`], for the floor of a valley.
const VALLEY_GRADIENT: f64 = 1e-2;
/// Residuals within this many tolerances count as the floor of a valley, whatever the gradient.
pub(super) const VALLEY_RESIDUALS: f64 = 1e5;
/// A fall in `|r|` between checks is not worth more iterations below this share of it.
const VALLEY_RELATIVE_PROGRESS: f64 = 1e-3;
/// The tolerances that are added to [`VALLEY_RELATIVE_PROGRESS`], for fits that are nearly exact.
const VALLEY_ABSOLUTE_PROGRESS: f64 = 1e4;

/// One parameter of a fit.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Unknown {
    /// The starting point, and after [`minimise`] the solution.
    pub value: f64,
    /// Its usual size, which sets its bump and its weight in the damping.
    pub scale: f64,
    pub low: f64,
    pub high: f64,
}

impl Unknown {
    fn clamp(&self, value: f64) -> f64 {
        value.clamp(self.low, self.high)
    }

    /// A `bump` in scales from `value`, with the sign that leaves room for two within the bounds.
    pub fn inward(&self, value: f64, bump: f64) -> f64 {
        if value + 2.0 * bump * self.scale <= self.high {
            bump
        } else {
            -bump
        }
    }

    /// Whether `value` is on a bound, with the way downhill leading out of it.
    fn is_pinned(&self, value: f64, gradient: f64) -> bool {
        value <= self.low && gradient > 0.0 || value >= self.high && gradient < 0.0
    }
}

/// The residuals of a fit, as a function of its unknowns. A closure is one.
pub(crate) trait Residuals {
    fn at(&self, point: &[f64]) -> Result<Vec<f64>>;

    /// The same with their derivatives in as many of the first unknowns as have a formula: a
    /// column for each. Differences give the rest.
    fn with_slopes(&self, point: &[f64]) -> Result<(Vec<f64>, DMatrix<f64>)> {
        Ok((self.at(point)?, DMatrix::zeros(0, 0)))
    }
}

impl<F: Fn(&[f64]) -> Result<Vec<f64>>> Residuals for F {
    fn at(&self, point: &[f64]) -> Result<Vec<f64>> {
        self(point)
    }
}

/// The value of each unknown, within its bounds.
pub(crate) fn values(unknowns: &[Unknown]) -> Vec<f64> {
    unknowns
        .iter()
        .map(|unknown| unknown.clamp(unknown.value))
        .collect()
}

/// Moves the `unknowns` to a minimum of the sum of squared `residuals`, and returns that sum.
///
/// It stops once a step would move the residuals by less than `tolerance`, or gain next to nothing.
/// If it fails, the unknowns stay as they were and the error says which limit it hit.
pub(crate) fn minimise(
    unknowns: &mut [Unknown],
    tolerance: f64,
    residuals: impl Fn(&[f64]) -> Result<Vec<f64>>,
) -> Result<f64> {
    minimise_with_slopes(unknowns, tolerance, &residuals)
}

/// [`minimise`], for residuals that may know their own derivatives.
pub(crate) fn minimise_with_slopes(
    unknowns: &mut [Unknown],
    tolerance: f64,
    residuals: &impl Residuals,
) -> Result<f64> {
    let mut search = Search::new(unknowns, tolerance, residuals)?;
    if unknowns.is_empty() {
        return Ok(search.residuals.norm_squared());
    }
    for iteration in 0..=MAX_ITERATIONS {
        let linear = search.linearise()?;
        if linear.curvature == 0.0
            || search.has_settled_in_valley(&linear, iteration)
            || search.advance(&linear, iteration)? == Progress::Converged
        {
            break;
        }
    }
    let sum_of_squares = search.residuals.norm_squared();
    let solution = search.point;
    for (unknown, value) in unknowns.iter_mut().zip(solution) {
        unknown.value = value;
    }
    Ok(sum_of_squares)
}

/// As [`minimise`], and then on by Newton's method with the whole Hessian.
///
/// Where residuals remain, JᵀJ misses the curvature along a flat valley, and [`minimise`] stops at
/// a point of it that jumps with the inputs. This goes on to the lowest, which risk can bump.
pub(crate) fn minimise_closely(
    unknowns: &mut [Unknown],
    tolerance: f64,
    residuals: impl Fn(&[f64]) -> Result<Vec<f64>>,
) -> Result<()> {
    minimise(unknowns, tolerance, &residuals)?;
    if unknowns.is_empty() {
        return Ok(());
    }
    let mut search = Search::new(unknowns, tolerance, &residuals)?;
    for iteration in 0..MAX_NEWTON_STEPS {
        let mut linear = search.linearise()?;
        linear.normal_matrix += search.second_order_term(&linear)?;
        // The search has converged already, so a step that fails only ends the refinement.
        if linear.curvature == 0.0 || search.advance(&linear, iteration) != Ok(Progress::Moved) {
            break;
        }
    }
    let solution = search.point;
    for (unknown, value) in unknowns.iter_mut().zip(solution) {
        unknown.value = value;
    }
    Ok(())
}

/// The residuals to first order about the current point.
struct Linearisation {
    jacobian: DMatrix<f64>,
    /// JᵀJ
    normal_matrix: DMatrix<f64>,
    /// Jᵀr
    gradient: DVector<f64>,
    /// s, the largest diagonal entry of JᵀJ.
    curvature: f64,
    /// `|r|`
    residual_norm: f64,
}

impl Linearisation {
    /// Whether the gradient is within `share` of the greatest that it could be.
    fn gradient_is_within(&self, share: f64) -> bool {
        self.gradient.amax() <= share * self.curvature.sqrt() * self.residual_norm
    }

    fn is_stationary(&self) -> bool {
        self.gradient_is_within(STATIONARY_GRADIENT)
    }

    /// The step d, or `None` if rounding leaves the damped matrix without a Cholesky factor.
    fn damped_step(&self, damping: Damping) -> Option<DVector<f64>> {
        let n = self.gradient.len();
        let ridge = DMatrix::from_diagonal_element(n, n, damping.0 * self.curvature);
        let factor = (&self.normal_matrix + ridge).cholesky()?;
        Some(-factor.solve(&self.gradient))
    }
}

/// λ, and its schedule. The floors on a rise skip values that are too small to shorten a step.
#[derive(Clone, Copy)]
struct Damping(f64);

impl Damping {
    fn after_good_step(self) -> Self {
        Self((0.2 * self.0).max(MIN_DAMPING))
    }

    fn after_poor_step(self) -> Self {
        Self((3.0 * self.0).max(INITIAL_DAMPING))
    }

    fn after_rejected_step(self) -> Self {
        const FLOOR: f64 = 1e-8;
        Self((6.0 * self.0).max(FLOOR))
    }

    fn is_light(self) -> bool {
        self.0 <= LIGHT_DAMPING
    }

    fn is_exhausted(self) -> bool {
        self.0 > MAX_DAMPING
    }
}

#[derive(PartialEq)]
enum Progress {
    Moved,
    Converged,
}

/// A search, between two iterations.
struct Search<'a, F> {
    unknowns: &'a [Unknown],
    tolerance: f64,
    function: &'a F,
    point: Vec<f64>,
    residuals: DVector<f64>,
    /// See [`Residuals::with_slopes`].
    slopes: DMatrix<f64>,
    damping: Damping,
    last_step_length: f64,
    /// `|r|` at the last check that found the floor of a valley.
    valley_norm: f64,
}

impl<'a, F: Residuals> Search<'a, F> {
    fn new(unknowns: &'a [Unknown], tolerance: f64, function: &'a F) -> Result<Self> {
        let point = values(unknowns);
        let (residuals, slopes) = function.with_slopes(&point)?;
        Ok(Self {
            unknowns,
            tolerance,
            function,
            residuals: DVector::from_vec(residuals),
            slopes,
            point,
            damping: Damping(INITIAL_DAMPING),
            last_step_length: f64::INFINITY,
            valley_norm: f64::INFINITY,
        })
    }

    fn evaluate(&self, point: &[f64]) -> Result<DVector<f64>> {
        self.function.at(point).map(DVector::from_vec)
    }

    /// The Jacobian's column `i` by a central difference, which a bound cuts short.
    fn difference(&self, i: usize) -> Result<DVector<f64>> {
        let unknown = self.unknowns[i];
        let above = unknown.clamp(self.point[i] + BUMP * unknown.scale);
        let below = unknown.clamp(self.point[i] - BUMP * unknown.scale);
        let residuals_at = |value: f64| {
            let mut bumped = self.point.clone();
            bumped[i] = value;
            self.evaluate(&bumped)
        };
        let difference = residuals_at(above)? - residuals_at(below)?;
        Ok(difference * (unknown.scale / (above - below)))
    }

    /// An unknown that is pinned to a bound gets a column of zeros, so the step leaves it there.
    fn jacobian(&self) -> Result<DMatrix<f64>> {
        let mut jacobian = DMatrix::zeros(self.residuals.len(), self.point.len());
        for (i, unknown) in self.unknowns.iter().enumerate() {
            let column = if i < self.slopes.ncols() {
                self.slopes.column(i) * unknown.scale
            } else {
                self.difference(i)?
            };
            if !unknown.is_pinned(self.point[i], column.dot(&self.residuals)) {
                jacobian.set_column(i, &column);
            }
        }
        Ok(jacobian)
    }

    fn linearise(&self) -> Result<Linearisation> {
        let jacobian = self.jacobian()?;
        let normal_matrix = jacobian.tr_mul(&jacobian);
        check::result("fit", normal_matrix.trace() + self.residuals.norm_squared())?;
        Ok(Linearisation {
            gradient: jacobian.tr_mul(&self.residuals),
            curvature: normal_matrix.diagonal().max(),
            residual_norm: self.residuals.norm(),
            normal_matrix,
            jacobian,
        })
    }

    /// `Σ rᵢ ∇²rᵢ`, which the Hessian has beside JᵀJ, for the unknowns that are not pinned.
    fn second_order_term(&self, linear: &Linearisation) -> Result<DMatrix<f64>> {
        let size = self.point.len();
        let bump = |i: usize| self.unknowns[i].inward(self.point[i], SECOND_BUMP);
        // `r · (r(bumped) - r)`, whose second derivatives are the term.
        let rise = |bumped_unknowns: &[usize]| -> Result<f64> {
            let mut point = self.point.clone();
            for &i in bumped_unknowns {
                point[i] += bump(i) * self.unknowns[i].scale;
            }
            Ok((self.evaluate(&point)? - &self.residuals).dot(&self.residuals))
        };
        let alone = (0..size).map(|i| rise(&[i])).collect::<Result<Vec<_>>>()?;
        let free = || (0..size).filter(|&i| linear.normal_matrix[(i, i)] > 0.0);
        let mut term = DMatrix::zeros(size, size);
        for i in free() {
            for j in free().filter(|&j| j <= i) {
                term[(i, j)] = (rise(&[i, j])? - alone[i] - alone[j]) / (bump(i) * bump(j));
                term[(j, i)] = term[(i, j)];
            }
        }
        Ok(term)
    }

    /// Along a flat valley the unknowns drift on long after the residuals have settled.
    fn has_settled_in_valley(&mut self, linear: &Linearisation, iteration: usize) -> bool {
        let norm = linear.residual_norm;
        let is_flat =
            linear.gradient_is_within(VALLEY_GRADIENT) || norm <= VALLEY_RESIDUALS * self.tolerance;
        if !(iteration.is_multiple_of(VALLEY_INTERVAL) && is_flat) {
            return false;
        }
        let progress = self.valley_norm - norm;
        self.valley_norm = norm;
        progress <= VALLEY_RELATIVE_PROGRESS * norm + VALLEY_ABSOLUTE_PROGRESS * self.tolerance
    }

    /// Raises the damping until a step is accepted or is short enough to end the search.
    fn advance(&mut self, linear: &Linearisation, iteration: usize) -> Result<Progress> {
        while iteration < MAX_ITERATIONS && !self.damping.is_exhausted() {
            if let Some(step) = linear.damped_step(self.damping) {
                let trial = self.point_after(&step);
                let length = (&linear.jacobian * &step).norm();
                if self.is_last_step(linear, length) {
                    self.point = trial;
                    return Ok(Progress::Converged);
                }
                if self.try_step(linear, trial, length) {
                    return Ok(Progress::Moved);
                }
            }
            self.damping = self.damping.after_rejected_step();
        }
        if linear.is_stationary() {
            Ok(Progress::Converged)
        } else {
            Err(self.failure(iteration))
        }
    }

    fn point_after(&self, step: &DVector<f64>) -> Vec<f64> {
        (self.unknowns.iter().zip(&self.point).zip(step))
            .map(|((unknown, value), step)| unknown.clamp(value + step * unknown.scale))
            .collect()
    }

    /// Whether a step is negligible, and not only because it is heavily damped.
    fn is_last_step(&self, linear: &Linearisation, length: f64) -> bool {
        let negligible = if length > SHRINKING * self.last_step_length {
            NOISY_STEP
        } else {
            NEGLIGIBLE_STEP
        };
        let is_exact = linear.residual_norm <= EXACT_FIT * self.tolerance;
        length <= self.tolerance + negligible * linear.residual_norm
            && (self.damping.is_light() || linear.is_stationary() || is_exact)
    }

    /// Moves to `trial` unless the fit is worse there, and says whether it did.
    fn try_step(&mut self, linear: &Linearisation, trial: Vec<f64>, length: f64) -> bool {
        // A trial may stray where the model gives no price, which is only a step too long.
        let Ok((residuals, slopes)) = self.function.with_slopes(&trial) else {
            return false;
        };
        let residuals = DVector::from_vec(residuals);
        let before = self.residuals.norm_squared();
        let after = residuals.norm_squared();
        let is_unmeasurable = length < UNMEASURABLE_STEP * linear.residual_norm;
        let accepted =
            after <= before * (1.0 + ROUNDING) || is_unmeasurable && linear.is_stationary();
        if accepted {
            let gain = (before - after) / (length * length);
            self.damping = if gain > GOOD_GAIN || is_unmeasurable {
                self.damping.after_good_step()
            } else {
                self.damping.after_poor_step()
            };
            self.point = trial;
            self.residuals = residuals;
            self.slopes = slopes;
            self.last_step_length = length;
        }
        accepted
    }

    #[cold]
    fn failure(&self, iteration: usize) -> Error {
        let reason = if iteration == MAX_ITERATIONS {
            format!("it reached the limit of {MAX_ITERATIONS} iterations")
        } else {
            format!("after {iteration} iterations no step, however short, improves it")
        };
        let cause = format_args!(
            "it does not converge; try fewer parameters or check the quotes \
             ({reason}, and the largest weighted residual is {:.3e})",
            self.residuals.amax()
        );
        Error::unreliable("fit", cause)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn valley(high: f64) -> Vec<f64> {
        let mut unknowns = [-1.2, 1.0].map(|value| Unknown {
            value,
            scale: 1.0,
            low: -5.0,
            high: 5.0,
        });
        unknowns[0].high = high;
        minimise(&mut unknowns, 1e-12, |x| {
            Ok(vec![10.0 * (x[1] - x[0] * x[0]), 1.0 - x[0]])
        })
        .unwrap();
        values(&unknowns)
    }

    #[test]
    fn follows_rosenbrocks_valley_to_its_end_or_to_a_bound() {
        approx::assert_abs_diff_eq!(valley(5.0)[..], [1.0, 1.0][..], epsilon = 1e-9);
        approx::assert_abs_diff_eq!(valley(0.5)[..], [0.5, 0.25][..], epsilon = 1e-8);
    }

    #[test]
    fn a_search_that_is_stopped_short_is_an_error() {
        let mut unknowns = [Unknown {
            value: 0.0,
            scale: 1.0,
            low: -5.0,
            high: 5.0,
        }];
        let cliff = |x: &[f64]| Ok(vec![if x[0] < 1.0 { 2.0 - x[0] } else { 9.0 - x[0] }]);
        let message = minimise(&mut unknowns, 1e-12, cliff)
            .unwrap_err()
            .to_string();
        assert!(message.contains("does not converge"), "{message}");
        assert!(message.contains("limit of 400 iterations"), "{message}");
        assert!(message.contains("residual is 1.000e0"), "{message}");

        let kink = |x: &[f64]| Ok(vec![1.0 + x[0].abs() + 0.5 * x[0]]);
        let message = minimise(&mut unknowns, 1e-12, kink)
            .unwrap_err()
            .to_string();
        assert!(message.contains("after 0 iterations no step"), "{message}");
    }
}
