//! European and Bermudan swaptions, caps, floors, CMS options and callable swaps.
//!
//! | Functions | Volatility from |
//! |---|---|
//! | [`swaption`], [`caplet`], [`cap_floor`], [`cms_spread`] | a model: exact if it is Gaussian, and otherwise with an error estimate |
//! | the same in [`frozen`] | a Gaussian model, taking rates as normal |
//! | the same in [`on_smile`], and [`replication::caplet`](crate::replication::caplet) for CMS | a smile |
//! | [`cash_swaption`], [`digital`], [`range_accrual`], [`bermudan`], [`callable`] | a model |
//! | [`on_smile::cash_swaption`], and [`replication::cms_spread`](crate::replication::cms_spread) | one smile, or two |
//! | [`black`], [`bachelier`], [`price`] and their inverses | a volatility or smile, with no curve |
//!
//! ```
//! use convexity::prelude::*;
//!
//! let curves = Curves::single(Curve::flat(0.03)?);
//! let model = HullWhite::new(MeanReversion::constant(0.03)?, Volatility::constant(0.01)?);
//! let swap = SwapRate::regular(10.0, 10.0, Frequency::ANNUAL, Frequency::SEMI_ANNUAL)?;
//! let payer = option::swaption(&model, &curves, &Swaption::payer(swap, 0.035)?)?;
//! assert!((payer.present_value() - 0.0486411).abs() < 1e-7);
//! # Ok::<(), convexity::Error>(())
//! ```

pub(crate) mod adjoint;
mod cash;
pub(crate) mod cheyette;
mod digital;
mod early;
pub(crate) mod exact;
mod flows;
pub mod frozen;
mod henrard;
mod kink;
mod numeric_smile;
pub mod on_smile;
mod projection;
mod rates;
mod sides;
pub(crate) mod strip;
mod time_value;
mod vanilla;

pub use cash::cash_swaption;
pub use digital::{digital, range_accrual};
pub use early::{bermudan, callable};
pub use vanilla::{bachelier, black, implied_lognormal_vol, implied_normal_vol, price};

use crate::model::{Dynamics, Family, Gaussian, GaussianModel, Model};
use crate::product::{CapFloor, Caplet, OptionRate, Payout, SpreadOption, SwapBonds, Swaption};
use crate::{Error, Estimate, Premium, Result, curve::Curves, monte_carlo};
pub(crate) use henrard::Linearised;
pub(crate) use numeric_smile::NumericSmile;
use strip::{SolvedStrip, StripRate};
pub(crate) use time_value::TimeValue;

/// A European swaption in any model, settled physically.
///
/// | Model | Method |
/// |---|---|
/// | Gaussian | Exact |
/// | A local volatility, with or without a stochastic one | Finite differences on a fixed grid. [`pde::swaption`](crate::pde::swaption) takes a tolerance |
/// | A stochastic volatility with no slope | A cosine series of the characteristic function |
/// | Two factors with a skew | Markovian projection |
///
/// All but the first give an [estimate of their error](Premium::error_estimate), and extrapolate the
/// implied volatility where the price is under a thousandth of that at the money, or less.
///
/// # Errors
/// A custom curve or volatility gives an invalid value, the model explodes, the result overflows, or the quadrature or
/// the grids do not converge.
#[doc(alias(
    "Jamshidian",
    "Henrard",
    "JamshidianSwaptionEngine",
    "G2SwaptionEngine"
))]
pub fn swaption(model: &dyn Model, curves: &Curves, swaption: &Swaption) -> Result<Premium> {
    let swap = swaption.rate().bonds(curves)?;
    let time_value = Swaptions::new(model, &swap)?.time_value(swaption.strike())?;
    Premium::estimated(time_value.estimate(swaption.option_type()), swap.annuity)
}

/// The swaptions on one swap in one model. In a Cheyette model, all strikes share one solve.
pub(crate) enum Swaptions<'a> {
    Gaussian(Gaussian<'a>, &'a SwapBonds),
    Numeric(NumericSmile<'a>),
}

impl<'a> Swaptions<'a> {
    #[inline(always)]
    pub fn new(model: &'a dyn Model, swap: &'a SwapBonds) -> Result<Self> {
        Ok(match model.dynamics() {
            Dynamics::Gaussian(model) => Self::Gaussian(model, swap),
            Dynamics::Cheyette(model) => {
                Self::Numeric(cheyette::smile(model, &OptionRate::of_swaption(swap))?)
            }
        })
    }

    /// In annuities.
    #[inline]
    pub fn time_value(&self, strike: f64) -> Result<TimeValue> {
        match self {
            Self::Gaussian(model, swap) => henrard::time_value(*model, swap, strike),
            Self::Numeric(smile) => smile.time_value(strike),
        }
    }
}

/// A caplet or floorlet on a term, overnight or CMS rate, paid at any time, in any model.
///
/// Its method is that of [`swaption`]. A caplet less a floorlet is the rate of [`gaussian`](crate::gaussian) or
/// [`malliavin`](crate::malliavin), less the strike.
///
/// # Errors
/// As [`swaption`].
#[doc(alias("floorlet", "optionlet"))]
pub fn caplet(model: &dyn Model, curves: &Curves, caplet: &Caplet) -> Result<Premium> {
    let rate = OptionRate::of_caplet(curves, caplet)?;
    let payoff = expected_payoff(model.dynamics(), &rate, caplet.payout())?;
    Premium::estimated(payoff, caplet.annuity(curves)?)
}

/// The expected payoff of an option on a coupon's rate or on a spread.
fn expected_payoff(model: Dynamics, rate: &OptionRate, payout: Payout) -> Result<Estimate> {
    match model {
        Dynamics::Gaussian(model) => exact::price(model, rate, payout).map(Estimate::plain),
        Dynamics::Cheyette(model) => {
            cheyette::smile(model, rate)?.expected_payoff(cheyette::mean(model, rate)?, payout)
        }
    }
}

/// Today's value of a cap or floor.
///
/// Under a local volatility, caplets on term and CMS rates share one forward solve. The sum then
/// differs from that of [`caplet`] by less than their error estimates.
///
/// # Errors
/// As [`caplet`].
pub fn cap_floor(model: &dyn Model, curves: &Curves, cap: &CapFloor) -> Result<f64> {
    let solved = SolvedStrip::new(model, curves, || {
        let products = cap.caplets().iter().map(Caplet::product);
        let rates = products.map(|product| StripRate {
            product,
            has_options: true,
        });
        rates.collect()
    });
    strip(cap, |each| {
        let shared = solved.as_ref().and_then(|all| all.caplet(curves, each));
        shared.unwrap_or_else(|| caplet(model, curves, each))
    })
}

/// A CMS spread caplet, floorlet or digital in a Gaussian model, exactly.
///
/// [`Pricer::cms_spread`](crate::market::Pricer::cms_spread) prices one in any model: on a
/// grid in one factor, and by a simulation with a fixed seed in two factors with a skew.
///
/// # Errors
/// As [`swaption`].
pub fn cms_spread(
    model: &dyn GaussianModel,
    curves: &Curves,
    spread: &SpreadOption,
) -> Result<Premium> {
    spread_in_any_model(model, curves, spread)
}

/// [`cms_spread`] on a grid in one factor, and by simulation in two with a skew. A spread depends on
/// both factors too strongly to be projected onto a line.
pub(crate) fn spread_in_any_model(
    model: &dyn Model,
    curves: &Curves,
    spread: &SpreadOption,
) -> Result<Premium> {
    let simulated = || monte_carlo::cms_spread(model, curves, spread, &fixed_simulation()?);
    let dynamics = simplest_dynamics(model);
    if let Dynamics::Cheyette(Family::TwoFactor(_)) = dynamics {
        return simulated();
    }
    match expected_payoff(
        dynamics,
        &OptionRate::of_spread(curves, spread)?,
        spread.payout(),
    ) {
        // In one factor a spread can turn back on itself, and its density then has a pole.
        Err(Error::Unreliable { .. }) if matches!(dynamics, Dynamics::Cheyette(_)) => simulated(),
        payoff => Premium::estimated(payoff?, spread.terms.annuity(curves)?),
    }
}

/// The model's dynamics, which are Gaussian if it has two factors and no skew.
fn simplest_dynamics(model: &dyn Model) -> Dynamics<'_> {
    match model.dynamics() {
        Dynamics::Cheyette(Family::TwoFactor(model)) if model.is_gaussian() => {
            Dynamics::Gaussian(model.without_skew().view())
        }
        other => other,
    }
}

/// The simulation of what has no other method. Its seed is fixed, so that bumped values share paths.
fn fixed_simulation() -> Result<monte_carlo::Settings> {
    /// Enough paths for a standard error of about 0.02 bp in a spread option, and 0.1% in a Bermudan.
    const PATHS: u64 = 1 << 15;
    /// Enough steps a year for a bias that is smaller still.
    const STEPS_PER_YEAR: u32 = 4;
    monte_carlo::Settings::new(1)
        .with_paths(PATHS)?
        .with_steps_per_year(STEPS_PER_YEAR)
}

fn strip(cap: &CapFloor, method: impl Fn(&Caplet) -> Result<Premium>) -> Result<f64> {
    crate::check::result(
        "option value",
        cap.caplets()
            .iter()
            .map(|each| Ok(method(each)?.present_value()))
            .sum::<Result<_>>()?,
    )
}
