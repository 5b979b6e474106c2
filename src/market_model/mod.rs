//! Convexity adjustments and options in the Libor [`MarketModel`]: a second opinion on the short-rate
//! models.
//!
//! | Module | Gives |
//! |---|---|
//! | This one | The refined adjustments, caplets, and swaptions by Hull and White's volatility |
//! | [`frozen`] | The textbook adjustments, whose drifts are frozen today |
//! | [`rebonato`] | Swaptions by Rebonato's volatility |
//! | [`simulation`] | All of them by simulation, and spread options, Bermudans and callables |
//!
//! Futures on overnight rates are margined continuously. Those on term and swap rates are margined on
//! the model's times only, unless it has [`Margining::Continuous`](crate::model::Margining).
//!
//! ```
//! use convexity::prelude::*;
//!
//! let curves = Curves::single(Curve::flat(0.03)?);
//! let times: Vec<f64> = (1..=15).map(f64::from).collect();
//! let correlation = RateCorrelation::Exponential { limit: 0.4, beta: 0.1 };
//! let model = MarketModel::new(&times, 0.02, Abcd::flat(0.18), correlation)?.with_factors(3)?;
//!
//! let swap = SwapRate::regular(5.0, 10.0, Frequency::ANNUAL, Frequency::ANNUAL)?;
//! let refined = market_model::cms(&model, &curves, &swap, 6.0)?;
//! let frozen = market_model::frozen::cms(&model, &curves, &swap, 6.0)?;
//! assert!(refined.convexity() > frozen.convexity());
//! # Ok::<(), convexity::Error>(())
//! ```

mod convexity;
pub mod frozen;
mod law;
pub mod rebonato;
pub mod simulation;

pub(crate) use law::{Law, Weights};

use crate::model::MarketModel;
use crate::product::{Caplet, Digital, Product, SwapRate, Swaption};
use crate::{Adjustment, Premium, Result, curve::Curves};

crate::product::product_functions!(@all model: MarketModel);

/// The refined convexity adjustment of any product in a market model.
///
/// It is exact for one of the model's rates in arrears, and for term and overnight rates in the
/// Gaussian limit. Otherwise it has been up to 2.5% low for CMS and 3% for CMS futures. For
/// other futures it has been 1% low at 5 years, 4% at 10 and 14% at 20.
///
/// # Errors
/// The product has a date over two weeks after the model's last time, a forward rate is not above
/// minus the shift, a custom curve gives an invalid value, or the result overflows.
pub fn adjustment(model: &MarketModel, curves: &Curves, product: &Product) -> Result<Adjustment> {
    convexity::adjustment(model, curves, product, convexity::Order::Refined)
}

/// Hull and White's approximation of a swaption's volatility in a market model: the Black volatility
/// of the swap rate plus the model's shift, less any basis of a projection curve.
///
/// # Errors
/// As [`adjustment`], or the swap fixes today.
pub fn swaption_volatility(model: &MarketModel, curves: &Curves, rate: &SwapRate) -> Result<f64> {
    Law::of_swap(model, curves, rate, Weights::HullWhite)?.volatility(model)
}

/// A European swaption in a market model, by Black's formula on [`swaption_volatility`]. It has
/// missed simulation by up to 0.8% near the money, and by 1.5% at 160 bp out of it.
///
/// # Errors
/// As [`adjustment`].
pub fn swaption(model: &MarketModel, curves: &Curves, swaption: &Swaption) -> Result<Premium> {
    Law::of_swap(model, curves, swaption.rate(), Weights::HullWhite)?
        .premium(model, swaption.payout())
}

/// A caplet or floorlet in a market model, by Black's formula on the adjusted rate.
///
/// It is exact for a term or compounded rate over one of the model's periods, paid at its end. Any
/// other rate, such as a CMS rate, is taken to be shifted lognormal too.
///
/// # Errors
/// As [`adjustment`].
#[doc(alias = "floorlet")]
pub fn caplet(model: &MarketModel, curves: &Curves, caplet: &Caplet) -> Result<Premium> {
    Law::of_caplet(model, curves, caplet)?.premium(model, caplet.payout())
}

/// A digital in a market model, on the same distribution as [`caplet`].
///
/// # Errors
/// As [`adjustment`].
pub fn digital(model: &MarketModel, curves: &Curves, digital: &Digital) -> Result<Premium> {
    Law::of_caplet(model, curves, &digital.terms)?.premium(model, digital.payout())
}
