//! Every product of [`hybrid`](super) by exact joint simulation, with a standard error.
//!
//! Bonds, prices and the domestic bank account are drawn from their joint normal law at the times when something is
//! fixed or paid, so there is no time-step bias. Each path's flows are converted and discounted along it. No change
//! of measure is used, so this checks the formulas.
//!
//! Of the [`Settings`], the estimator and the steps a year have no effect. A seed gives the same bits on any number
//! of threads.
//!
//! ```
//! use convexity::{hybrid::*, monte_carlo::Settings, prelude::*};
//!
//! let rates = HullWhite::new(MeanReversion::constant(0.03)?, Volatility::constant(0.01)?);
//! let eur_usd = Pair::price_of("EUR").in_units_of("USD");
//! let model = Hybrid::new(
//!     [Economy::domestic("USD", rates.clone()), Economy::foreign(&eur_usd, rates, PriceVolatility::constant(0.1)?)],
//!     [(Driver::rates("USD"), Driver::price("EUR"), 0.3)],
//! )?;
//! let curves = HybridCurves::new("USD", Curve::flat(0.04)?).with_economy(&eur_usd, 1.09, Curve::flat(0.025)?)?;
//!
//! let futures = PriceFixing::at(&eur_usd, 5.0)?.as_futures();
//! let simulated = hybrid::simulation::price(&model, &curves, &futures, &Settings::new(1))?;
//! let (low, high) = simulated.convexity_estimate().confidence_interval(0.9999)?;
//! assert!((low..high).contains(&hybrid::price(&model, &curves, &futures)?.convexity()));
//! # Ok::<(), convexity::Error>(())
//! ```

mod bridge;
pub(crate) mod flows;
pub(crate) mod paths;
mod prices;
mod rates;
mod sampler;

pub use prices::{cross_currency_swap, inflation_cap_floor, inflation_swap, price, price_option};
pub use rates::{adjustment, caplet, cms_spread, fra};

use crate::monte_carlo::Settings;

use super::Quanto;

crate::product::product_functions!(@all model: Quanto, settings: &Settings);
