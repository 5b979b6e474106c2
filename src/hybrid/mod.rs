//! Convexity across currencies: quanto rates, FX futures, inflation, resetting cross-currency swaps and FRAs
//! under a random basis, exactly, in a [`Hybrid`] model.
//!
//! | Product | Function |
//! |---|---|
//! | A rate paid or margined in any currency | [`adjustment`], [`cms`] and the other usual names; [`caplet`], [`cms_spread`] |
//! | The same on a smile | [`one_line_quanto`] |
//! | A FRA | [`fra`] |
//! | FX futures, and any price paid late or in another currency | [`price`], [`price_option`] |
//! | Inflation | [`inflation_swap`], [`inflation_cap_floor`] |
//! | A cross-currency swap | [`cross_currency_swap`] |
//! | Any of them by exact simulation | [`simulation`] |
//!
//! `use convexity::hybrid::*` brings the model and its products too. `docs/cross-currency.md` has the formulas.
//!
//! ```
//! use convexity::{hybrid::*, prelude::*};
//!
//! let rates = HullWhite::new(MeanReversion::constant(0.03)?, Volatility::constant(0.01)?);
//! let eur_usd = Pair::price_of("EUR").in_units_of("USD");
//! let model = Hybrid::new(
//!     [Economy::domestic("USD", rates.clone()), Economy::foreign(&eur_usd, rates, PriceVolatility::constant(0.1)?)],
//!     [(Driver::rates("USD"), Driver::rates("EUR"), 0.6), (Driver::rates("EUR"), Driver::price("EUR"), 0.3)],
//! )?;
//!
//! // The EUR 10Y rate, fixed in 10 years and paid in dollars a year later.
//! let eur_curves = Curves::single(Curve::flat(0.03)?);
//! let swap = SwapRate::regular(10.0, 10.0, Frequency::ANNUAL, Frequency::SEMI_ANNUAL)?;
//! let at_home = hybrid::cms(&model.rates_of("EUR")?, &eur_curves, &swap, 11.0)?;
//! let quanto = hybrid::cms(&model.rates_of("EUR")?.paid_in("USD")?, &eur_curves, &swap, 11.0)?;
//! assert!(quanto.rate() < at_home.rate());
//! # Ok::<(), convexity::Error>(())
//! ```

mod one_line;
mod prices;
mod rates;
mod rule;
pub mod simulation;
mod swaps;

pub use one_line::{ForwardFx, one_line_quanto};
pub use prices::{inflation_cap_floor, inflation_swap, price, price_option};
pub use rates::{Quanto, adjustment, caplet, cms_spread, fra};
pub use swaps::cross_currency_swap;

pub(crate) use {prices::expected_payoff, rates::Measured, rule::Fixing, rule::PriceLaw};

#[doc(no_inline)]
pub use crate::{
    curve::{HybridCurves, Pair},
    model::{Driver, Economy, Hybrid, PriceVolatility},
    product::{CrossCurrencyLeg, CrossCurrencySwap, InflationSwap, PriceFixing, PriceOption},
};

crate::product::product_functions!(@all model: Quanto);
