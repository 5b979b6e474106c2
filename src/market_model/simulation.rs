//! Monte Carlo simulation of the Libor market model, by predictor-corrector.
//!
//! It runs on the crate's [`Settings`], under the spot or the terminal measure as
//! [`with_numeraire`](Settings::with_numeraire) chooses. There is one step a period unless
//! [`with_steps_per_period`](Settings::with_steps_per_period) asks for more. A pilot run on halved
//! steps estimates their bias, which is the result's [`error_estimate`](Adjustment::error_estimate).
//! A par swap on the rate is a control variate, and the choice of estimator has no effect.
//!
//! ```
//! use convexity::monte_carlo::{Numeraire, Settings};
//! use convexity::prelude::*;
//!
//! let curves = Curves::single(Curve::flat(0.03)?);
//! let model = MarketModel::new(&[1.0, 2.0, 3.0, 4.0], 0.02, Abcd::flat(0.2), RateCorrelation::PERFECT)?;
//! let rate = TermRate::new(3.0, 4.0)?;
//! let settings = Settings::new(1).with_paths(8192)?.with_numeraire(Numeraire::Terminal);
//! let simulated = market_model::simulation::in_arrears(&model, &curves, &rate, &settings)?;
//! let exact = market_model::in_arrears(&model, &curves, &rate)?;
//! assert!((simulated.basis_points() - exact.basis_points()).abs() < 0.02);
//! # Ok::<(), convexity::Error>(())
//! ```

use crate::engine::forward_rates::running_for;
use crate::model::{MarketModel, Running};
use crate::monte_carlo::Settings;
use crate::monte_carlo::exercise::solve_in_market_model;
use crate::monte_carlo::forward_rates::simulate;
use crate::product::{Bermudan, Callable, Caplet, Digital, OptionRate, Payout, Product};
use crate::product::{RateKind, SpreadOption, Stages, Swaption};
use crate::{Adjustment, Estimate, ExerciseValue, Premium, Result, curve::Curves};

crate::product::product_functions!(@all model: MarketModel, settings: &Settings);

/// The convexity adjustment of any product in a market model, by simulation.
///
/// # Errors
/// As [`market_model::adjustment`](super::adjustment). Or the rates explode, the discount factor varies
/// too widely to sample, there would be over 20 million steps times rates, a target error is out of
/// reach, or the caller cancels.
pub fn adjustment(
    model: &MarketModel,
    curves: &Curves,
    product: &Product,
    settings: &Settings,
) -> Result<Adjustment> {
    let underlying = product.underlying(curves)?;
    let forward = underlying.forward();
    let rate = OptionRate {
        kind: RateKind::Coupon(underlying),
        numeraire: product.numeraire(),
    };
    let running = running_for(model, product);
    Adjustment::estimated(
        forward,
        simulate(model, curves, &rate, None, running, settings)?,
    )
}

fn payoff(
    model: &MarketModel,
    curves: &Curves,
    rate: &OptionRate,
    payout: Payout,
    settings: &Settings,
) -> Result<Estimate> {
    simulate(model, curves, rate, Some(payout), Running::Moves, settings)
}

/// A European swaption in a market model, by simulation. A target error applies to the premium over
/// the annuity.
///
/// # Errors
/// As [`adjustment`].
pub fn swaption(
    model: &MarketModel,
    curves: &Curves,
    swaption: &Swaption,
    settings: &Settings,
) -> Result<Premium> {
    let swap = swaption.rate().bonds(curves)?;
    let rate = OptionRate::of_swaption(&swap);
    Premium::estimated(
        payoff(model, curves, &rate, swaption.payout(), settings)?,
        swap.annuity,
    )
}

/// A caplet or floorlet on a term, overnight or CMS rate in a market model, by simulation.
///
/// # Errors
/// As [`adjustment`].
#[doc(alias = "floorlet")]
pub fn caplet(
    model: &MarketModel,
    curves: &Curves,
    caplet: &Caplet,
    settings: &Settings,
) -> Result<Premium> {
    let rate = OptionRate::of_caplet(curves, caplet)?;
    Premium::estimated(
        payoff(model, curves, &rate, caplet.payout(), settings)?,
        caplet.annuity(curves)?,
    )
}

/// A digital on a term, overnight or CMS rate in a market model, by simulation.
///
/// # Errors
/// As [`adjustment`].
pub fn digital(
    model: &MarketModel,
    curves: &Curves,
    digital: &Digital,
    settings: &Settings,
) -> Result<Premium> {
    let rate = OptionRate::of_caplet(curves, &digital.terms)?;
    Premium::estimated(
        payoff(model, curves, &rate, digital.payout(), settings)?,
        digital.terms.annuity(curves)?,
    )
}

/// A CMS spread caplet, floorlet or digital in a market model, by simulation.
///
/// # Errors
/// As [`adjustment`].
pub fn cms_spread(
    model: &MarketModel,
    curves: &Curves,
    spread: &SpreadOption,
    settings: &Settings,
) -> Result<Premium> {
    let rate = OptionRate::of_spread(curves, spread)?;
    Premium::estimated(
        payoff(model, curves, &rate, spread.payout(), settings)?,
        spread.terms.annuity(curves)?,
    )
}

/// A Bermudan swaption in a market model, by the least squares of
/// [`monte_carlo::bermudan`](crate::monte_carlo::bermudan). The chances of exercise are under the
/// measure of the simulation.
///
/// # Errors
/// As [`adjustment`] and [`monte_carlo::bermudan`](crate::monte_carlo::bermudan).
pub fn bermudan(
    model: &MarketModel,
    curves: &Curves,
    bermudan: &Bermudan,
    settings: &Settings,
) -> Result<ExerciseValue> {
    solve_in_market_model(
        model,
        curves,
        &Stages::of_bermudan(curves, bermudan)?,
        settings,
    )
}

/// A callable swap in a market model, by the least squares of
/// [`monte_carlo::callable`](crate::monte_carlo::callable).
///
/// # Errors
/// As [`bermudan`].
pub fn callable(
    model: &MarketModel,
    curves: &Curves,
    callable: &Callable,
    settings: &Settings,
) -> Result<ExerciseValue> {
    solve_in_market_model(
        model,
        curves,
        &Stages::of_callable(curves, callable)?,
        settings,
    )
}
