//! Term, overnight and swap rates, how they are paid, and options on them. Times are years from
//! today.
//!
//! ```
//! use convexity::product::{Frequency, OvernightRate, Product, SwapRate, TermRate};
//!
//! let three_month = TermRate::new(5.0, 5.25)?.with_fixing(4.995)?.with_accrual(91.0 / 360.0)?;
//! let sofr = OvernightRate::compounded(5.0, 5.25)?;
//! let ten_year = SwapRate::regular(10.0, 10.0, Frequency::ANNUAL, Frequency::SEMI_ANNUAL)?;
//!
//! // A `Product` adds the payment, for code that treats all rates alike.
//! let products = [
//!     Product::in_arrears(three_month),
//!     Product::futures(sofr),
//!     Product::paid_at(ten_year, 11.0)?,
//! ];
//! # Ok::<(), convexity::Error>(())
//! ```

mod adjoint;
mod bermudan;
mod bonds;
mod caplet;
mod cash_annuity;
mod cms_leg;
mod coupon;
mod cross_currency;
mod digital;
mod futures_price;
mod inflation;
mod named_functions;
mod observations;
mod option_rate;
mod option_type;
mod overnight;
mod period;
mod price_fixing;
mod range_accrual;
mod rate;
mod spread_option;
mod stages;
mod swap;
mod swap_schedule;
mod swaption;
mod term;
mod underlying;

pub use bermudan::{Bermudan, CallRight, Callable, Exercise};
pub use caplet::{CapFloor, Caplet};
pub use cms_leg::{CmsCoupon, CmsLeg};
pub use coupon::Coupon;
#[cfg(feature = "serde")]
pub(crate) use cross_currency::Interest;
pub use cross_currency::{CrossCurrencyLeg, CrossCurrencySwap};
pub use digital::Digital;
pub use futures_price::FuturesPrice;
pub use inflation::InflationSwap;
pub use option_type::OptionType;
pub use overnight::{Averaging, OvernightRate};
pub use period::{Frequency, Period};
pub use price_fixing::{PriceFixing, PriceOption};
pub use range_accrual::RangeAccrual;
pub use rate::Rate;
pub use spread_option::SpreadOption;
pub use swap::SwapRate;
pub use swaption::Swaption;
pub use term::TermRate;

pub(crate) use adjoint::BondSlope;
pub(crate) use bonds::{Bond, Legs, PaymentLag, SwapBonds, bond_loadings, timing_adjustments};
pub(crate) use cash_annuity::CashAnnuity;
pub(crate) use cross_currency::Loan;
pub(crate) use named_functions::product_functions;
pub(crate) use observations::{RangeObservation, ReadObservation};
pub(crate) use option_rate::{OptionRate, Payout, RateKind};
pub(crate) use overnight::Observation;
pub(crate) use period::MAX_PERIODS;
pub(crate) use spread_option::Gearings;
pub(crate) use stages::{Range, RateSum, Stage, Stages, Structured};
pub(crate) use underlying::{PeriodRate, Underlying};
pub(crate) use {bermudan::MAX_EXERCISES, coupon::CouponIndex};

use crate::{Result, check};

/// A rate, and either the time at which it is paid or that it is margined as futures.
#[derive(Debug, Clone, PartialEq)]
pub struct Product {
    rate: Rate,
    payment: Option<f64>,
}

impl Product {
    /// Futures on the rate. They are margined daily, so the expectation is risk-neutral.
    pub fn futures(rate: impl Into<Rate>) -> Self {
        Self {
            rate: rate.into(),
            payment: None,
        }
    }

    /// A coupon that pays the rate at `payment`, priced under that date's forward measure.
    ///
    /// # Errors
    /// The payment is before the rate's [fixing](Rate::fixing), or after 250 years.
    #[inline(always)]
    pub fn paid_at(rate: impl Into<Rate>, payment: f64) -> Result<Self> {
        let rate = rate.into();
        check::not_before("payment", payment, "fixing", rate.fixing())?;
        Ok(Self {
            rate,
            payment: Some(payment),
        })
    }

    /// Libor in arrears: a term rate paid at the start of its period instead of its end.
    pub fn in_arrears(rate: TermRate) -> Self {
        Self {
            payment: Some(rate.start()),
            rate: rate.into(),
        }
    }

    /// The term, overnight or swap rate that the product pays.
    pub fn rate(&self) -> &Rate {
        &self.rate
    }

    /// The time of payment, or `None` for futures.
    pub fn payment(&self) -> Option<f64> {
        self.payment
    }

    /// The maturity of the pricing measure's numeraire, with 0 for the bank account.
    pub(crate) fn numeraire(&self) -> f64 {
        self.payment.unwrap_or(0.0)
    }
}
