//! Adjustments and options in the Cheyette model by finite differences, to the accuracy that you ask for.
//!
//! [`Settings`] holds a tolerance or a fixed [`Grid`]. Every result is extrapolated from several grids
//! and has an estimate of its error. [`malliavin`](crate::malliavin) and [`option`](crate::option) use
//! the same solver on small grids of their own choosing. Hull-White is solved on the grid too, as a check.
//!
//! A usual case takes milliseconds, or tenths of a second with a stochastic volatility. One that does not converge can take half a minute before it is
//! refused, and [`Settings::with_progress`] can cancel it.
//!
//! ```
//! use convexity::prelude::*;
//!
//! let curves = Curves::single(Curve::flat(0.03)?);
//! let skew = LinearVolatility::new(Volatility::constant(0.01)?, 0.2, 0.0005..=0.05)?;
//! let model = Cheyette::new(MeanReversion::constant(0.03)?, skew);
//! let swap = SwapRate::regular(20.0, 10.0, Frequency::ANNUAL, Frequency::ANNUAL)?;
//!
//! let precise = pde::Settings::tolerance(1e-6)?; // 0.01 bp
//! let cms = pde::cms(&model, &curves, &swap, 21.0, &precise)?;
//! assert!(cms.error_estimate() <= Some(1e-6));
//!
//! let fixed = pde::Settings::grid(pde::Grid::new(64, 201, 49)?);
//! let floorlet = pde::caplet(&model, &curves, &Caplet::floor(swap, 21.0, 0.0)?, &fixed)?;
//! assert!((floorlet.expected_payoff() - 0.417e-4).abs() < 0.002e-4);
//! # Ok::<(), convexity::Error>(())
//! ```
#![doc(alias("finite differences", "FDM", "FD", "ADI"))]

mod condensed;
pub(crate) mod exercise;
pub(crate) mod fixing;
mod options;
mod overnight;
mod rate_table;
mod run;
mod settings;
pub(crate) mod smooth;
pub(crate) mod strip;
mod swap_legs;

pub use settings::{Grid, Progress, Settings};

pub(crate) use options::{GridRate, Prices};

use crate::engine::{grid::Accuracy, range, timeline::Timeline};
use crate::model::{CheyetteModel, Family, Local, Measure, State};
use crate::product::{Bermudan, Callable, Caplet, Digital, OptionRate, Product, RangeAccrual};
use crate::product::{SpreadOption, Stages, Swaption};
use crate::{Adjustment, Error, Estimate, ExerciseValue, Premium, Result, check, curve::Curves};

crate::product::product_functions!(dyn CheyetteModel, settings: &Settings);

/// The convexity adjustment of any product by finite differences, with an
/// [estimate of its error](Adjustment::error_estimate).
///
/// # Errors
/// The model has two factors or explodes, a custom curve or volatility gives an invalid value, the mean reversion times the fixing time is
/// over 300, the result overflows, the finest grid does not meet the tolerance, or the caller cancels.
/// Or a fixed grid has over 4·10⁹ nodes times steps, or 5·10⁷ nodes on all its axes.
pub fn adjustment(
    model: &dyn CheyetteModel,
    curves: &Curves,
    product: &Product,
    settings: &Settings,
) -> Result<Adjustment> {
    let rate = product.underlying(curves)?;
    let convexity = smooth::convexity(one_factor(model)?, &rate, product.numeraire(), settings)?;
    Adjustment::estimated(rate.forward(), solved(convexity)?)
}

/// A European swaption by finite differences, with an [estimate of its error](Premium::error_estimate).
///
/// A tolerance applies to the premium over the annuity.
///
/// # Errors
/// As [`adjustment`].
#[doc(alias = "FdHullWhiteSwaptionEngine")]
pub fn swaption(
    model: &dyn CheyetteModel,
    curves: &Curves,
    swaption: &Swaption,
    settings: &Settings,
) -> Result<Premium> {
    let swap = swaption.rate().bonds(curves)?;
    let rate = GridRate::new(one_factor(model)?, &OptionRate::of_swaption(&swap))?;
    let payoff = rate.price(swaption.payout(), settings)?;
    Premium::estimated(payoff.into(), swap.annuity)
}

/// A caplet or floorlet on a term, overnight or CMS rate by finite differences, with an
/// [estimate of its error](Premium::error_estimate).
///
/// An overnight rate depends on the path, so its grid has a third axis with as many nodes as x, and
/// costs some tens of times as much.
///
/// # Errors
/// As [`adjustment`].
#[doc(alias = "floorlet")]
pub fn caplet(
    model: &dyn CheyetteModel,
    curves: &Curves,
    caplet: &Caplet,
    settings: &Settings,
) -> Result<Premium> {
    let rate = GridRate::new(one_factor(model)?, &OptionRate::of_caplet(curves, caplet)?)?;
    let payoff = rate.price(caplet.payout(), settings)?;
    Premium::estimated(payoff.into(), caplet.annuity(curves)?)
}

/// A digital on a term, overnight or CMS rate by finite differences, with an
/// [estimate of its error](Premium::error_estimate).
///
/// A tolerance applies to the probability that it pays, so 1e-5 is a tight one.
///
/// # Errors
/// As [`adjustment`].
#[doc(alias("binary", "cash-or-nothing"))]
pub fn digital(
    model: &dyn CheyetteModel,
    curves: &Curves,
    digital: &Digital,
    settings: &Settings,
) -> Result<Premium> {
    let rate = OptionRate::of_caplet(curves, &digital.terms)?;
    let chance = GridRate::new(one_factor(model)?, &rate)?.price(digital.payout(), settings)?;
    Premium::estimated(chance.into(), digital.terms.annuity(curves)?)
}

/// A CMS spread caplet, floorlet or digital by finite differences, with an
/// [estimate of its error](Premium::error_estimate). One factor moves both rates, so their spread
/// varies less than the market's.
///
/// # Errors
/// As [`adjustment`].
pub fn cms_spread(
    model: &dyn CheyetteModel,
    curves: &Curves,
    spread: &SpreadOption,
    settings: &Settings,
) -> Result<Premium> {
    let rate = GridRate::new(one_factor(model)?, &OptionRate::of_spread(curves, spread)?)?;
    let payoff = rate.price(spread.payout(), settings)?;
    Premium::estimated(payoff.into(), spread.terms.annuity(curves)?)
}

/// A range accrual on a term, overnight or CMS rate or a CMS spread by finite differences, with an
/// [estimate of its error](Premium::error_estimate).
///
/// A tolerance applies to the expected share of observations in range. Of many observations of one
/// index 17 are solved and the rest interpolated, unless that misses the tolerance.
///
/// # Errors
/// As [`adjustment`].
#[doc(alias("corridor", "range note"))]
pub fn range_accrual(
    model: &dyn CheyetteModel,
    curves: &Curves,
    range_accrual: &RangeAccrual,
    settings: &Settings,
) -> Result<Premium> {
    let model = one_factor(model)?;
    let tolerance = match settings.accuracy {
        Accuracy::Within(tolerance) => tolerance,
        _ => f64::INFINITY,
    };
    let share = range::share_inside(curves, range_accrual, tolerance, |rate| {
        GridRate::new(model, rate)?.observe(range_accrual, settings)
    })?;
    Premium::estimated(share.into(), range_accrual.annuity(curves)?)
}

/// A Bermudan swaption by finite differences, with an [estimate of its error](ExerciseValue::error_estimate),
/// its Europeans and the risk-neutral chance of exercise on each date.
///
/// A tolerance applies to the present value, for each unit of the largest notional. A range accrual
/// with over 17 observations is read on 17 of them, and the estimate adds the error of that.
///
/// On a fixed [`Grid`], each exercise, fixing and observation adds a quarter of its time steps.
///
/// ```
/// use convexity::prelude::*;
///
/// let skew = LinearVolatility::new(Volatility::constant(0.01)?, 0.1, 0.0005..=0.05)?;
/// let model = Cheyette::new(MeanReversion::constant(0.03)?, skew);
/// let swap = SwapRate::regular(1.0, 5.0, Frequency::ANNUAL, Frequency::ANNUAL)?;
/// let bermudan = Bermudan::payer(&swap, 0.035, &Exercise::at_starts(swap.fixed_periods(), 0.0)?)?;
///
/// let settings = pde::Settings::tolerance(1e-5)?; // 0.1 bp
/// let value = pde::bermudan(&model, &Curve::flat(0.03)?.into(), &bermudan, &settings)?;
/// assert!(value.error_estimate() <= Some(1e-5));
/// assert!(value.best_european().european < value.present_value());
/// # Ok::<(), convexity::Error>(())
/// ```
///
/// # Errors
/// As [`adjustment`]. Or a coupon is on an overnight rate that is averaged or has a floor, a cap or a
/// range, or a rate fixes over two weeks before the exercise that enters it.
pub fn bermudan(
    model: &dyn CheyetteModel,
    curves: &Curves,
    bermudan: &Bermudan,
    settings: &Settings,
) -> Result<ExerciseValue> {
    let stages = Stages::of_bermudan(curves, bermudan)?;
    exercise::solve(one_factor(model)?, &stages, settings)
}

/// A callable swap by finite differences. The settings and the result are as in [`bermudan`].
///
/// # Errors
/// As [`bermudan`].
pub fn callable(
    model: &dyn CheyetteModel,
    curves: &Curves,
    callable: &Callable,
    settings: &Settings,
) -> Result<ExerciseValue> {
    let stages = Stages::of_callable(curves, callable)?;
    exercise::solve(one_factor(model)?, &stages, settings)
}

/// The expectation under `measure` of a smooth `payoff` of the state at `horizon`, by finite
/// differences. A tolerance is in the payoff's own unit, so scale the payoff to a notional of 1.
///
/// The payoff is called at every node, far ones too. A kink in it makes convergence slow.
///
/// # Errors
/// As [`adjustment`]. Or the horizon is not from 0 to 250, the measure's bond matures before it, or
/// the payoff is not finite.
pub fn expectation(
    model: &dyn CheyetteModel,
    horizon: f64,
    measure: Measure,
    payoff: impl Fn(State) -> f64,
    settings: &Settings,
) -> Result<Estimate> {
    let timeline = Timeline::under(
        one_factor(model)?,
        &[check::time("horizon", horizon)?],
        measure,
    )?;
    solved(smooth::expectation(&timeline, payoff, settings)?)
}

/// A grid would need five dimensions for two factors.
pub(crate) fn one_factor(model: &dyn CheyetteModel) -> Result<Local<'_>> {
    match model.family() {
        Family::OneFactor(model) => Ok(model),
        Family::TwoFactor(_) => Err(Error::invalid(
            "model",
            "TwoFactorCheyette",
            "must have one factor to be solved on a grid; use monte_carlo, or for a product \
             malliavin or option",
        )),
    }
}

/// The public settings always solve on the grid.
fn solved(estimate: Option<Estimate>) -> Result<Estimate> {
    estimate.ok_or_else(|| Error::unreliable("finite-difference value", "no grid was solved"))
}
