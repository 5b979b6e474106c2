//! Adjustments in any Cheyette model, with an estimate of their own error.
//!
//! García-Lorite and Merino (2023), equation (11), write an adjustment as the expected drift that a
//! change of measure gives a rate. [`first_order`] freezes the state in that expectation, as they do.
//! The functions here freeze nothing: they solve its backward equation on small grids in (x, y) and
//! extrapolate. Where the volatility does not depend on the state they give the exact Gaussian value.
//!
//! ```
//! use convexity::prelude::*;
//!
//! let curves = Curves::single(Curve::flat(0.03)?);
//! let skew = LinearVolatility::new(Volatility::constant(0.01)?, 0.2, 0.0005..=0.05)?;
//! let model = Cheyette::new(MeanReversion::constant(0.03)?, skew);
//! let futures = malliavin::futures(&model, &curves, &TermRate::new(10.0, 10.25)?)?;
//! assert!((futures.basis_points() - 46.84).abs() < 0.1);
//! assert!(futures.error_estimate() < Some(0.005 * futures.convexity()));
//! # Ok::<(), convexity::Error>(())
//! ```

mod backward;
pub mod first_order;
mod frozen;
mod grid;
mod refine;

use crate::adjustment::{Estimate, Uncertainty};
use crate::model::CheyetteModel;
use crate::product::{Product, Underlying};
use crate::timeline::Claim;
use crate::{Adjustment, Result, curve::Curves, gaussian, model::State};

product_functions!(dyn CheyetteModel);

/// The refined adjustment of any product. See [`Adjustment::error_estimate`].
///
/// # Errors
/// A custom curve or volatility gives an invalid value, or the finest grid still leaves an estimated
/// error above both 2% of the adjustment and 0.01 bp. Simulate such a case.
pub fn adjustment(model: &dyn CheyetteModel, curves: &Curves, product: &Product) -> Result<Adjustment> {
    let (model, rate) = (model.local(), product.underlying(curves)?);
    let claim = Claim::new(model, &rate, product.numeraire())?;
    let refined = match &rate {
        Underlying::Growth(rate) => {
            refine::expectation(&claim, rate.sensitivity(), &|_, _, values| values.fill(0.0))?
        }
        Underlying::Swap(swap) => refine::expectation(&claim, 1.0, &|x, y, values| {
            // A bond's move is a factor in x times a factor in y, so few exponentials are needed.
            let mut annuities = vec![0.0; values.len()];
            let mut by_x = x.to_vec();
            values.fill(0.0);
            for (bond, &g) in swap.bonds.iter().zip(&claim.exposures) {
                let moved = |x, y| State { time: swap.fixing, x, y }.log_move(g).clamp(-300.0, 300.0).exp();
                by_x.iter_mut().zip(x).for_each(|(by, &x)| *by = moved(x, 0.0));
                for ((payers, annuities), &y) in
                    values.chunks_mut(x.len()).zip(annuities.chunks_mut(x.len())).zip(y)
                {
                    let by_y = moved(0.0, y);
                    let (payer, annuity) = (swap.payer(bond) * by_y, bond.annuity * by_y);
                    payers.iter_mut().zip(&by_x).for_each(|(sum, by)| *sum += payer * by);
                    annuities.iter_mut().zip(&by_x).for_each(|(sum, by)| *sum += annuity * by);
                }
            }
            values.iter_mut().zip(annuities).for_each(|(value, annuity)| *value /= annuity);
        })?,
    };
    let estimate = match refined {
        Some(estimate) => estimate,
        None => {
            let gaussian = model.without_state(claim.knots.clone());
            let exact = gaussian::adjustment(&gaussian, curves, product)?;
            Estimate { value: exact.convexity(), error: Uncertainty::Estimated(0.0) }
        }
    };
    Adjustment::estimated(rate.forward(), estimate)
}
