//! Values and risk of a portfolio of trades, across threads, with one result or one named error for
//! each.
//!
//! A trade is resolved only while it is worked on, so memory grows with the trades and their
//! results alone. [`value`], [`greeks`] and [`total_greeks`] price equal coupons and options once.
//!
//! ```
//! use convexity::book::{self, Trade};
//! use convexity::{market::*, prelude::*, risk::Adjoint};
//!
//! let as_of = AsOf::new(date(2024, 6, 3))?;
//! let sofr = SwapConvention::sofr();
//! let quotes = [Quote::new(Instrument::swap(&sofr, Tenor::years(10)), 0.04)?];
//! let set = CurveBuilder::single(&as_of, &quotes)?.build()?;
//! let model = HullWhite::new(MeanReversion::constant(0.03)?, Volatility::constant(0.01)?);
//! let trades = [
//!     Trade::new("new").with_leg(sofr.floating_leg(date(2024, 6, 5), date(2029, 6, 5))?),
//!     Trade::new("old").with_leg(sofr.floating_leg(date(2024, 1, 5), date(2029, 1, 5))?),
//! ];
//!
//! let values = book::value(&trades, &as_of, &set, &model);
//! assert!(values[0].is_ok());
//! let error = values[1].as_ref().unwrap_err();
//! assert_eq!(error.to_string(), "trade old: the SOFR fixing of 2024-01-05 is missing");
//!
//! let greeks = book::greeks(&trades, &as_of, &Adjoint::new(&set, &model)?);
//! println!("{}", greeks[0].clone()?);
//! # Ok::<(), convexity::Error>(())
//! ```

mod contract;
mod sharing;
mod trade;

pub use trade::{ResolvedTrade, Trade};

#[cfg(feature = "serde")]
pub(crate) use contract::Contract;

pub(crate) use sharing::{Prices, Sharing};

use crate::market::{Answers, AsOf, CurveSet, Pricer, SharedRates};
use crate::risk::{Adjoint, Greeks, Scenarios, Sensitivities};
use crate::{Error, Result, numerics::parallel};

/// Each trade's present value, in order. An error is an [`Error::Trade`].
pub fn value(
    trades: &[Trade],
    as_of: &AsOf,
    set: &CurveSet,
    pricer: &dyn Pricer,
) -> Vec<Result<f64>> {
    let prices = Prices::for_trades(trades.len());
    let pricer = Sharing::new(pricer, None, &prices);
    map(trades, as_of, |trade| trade.present_value(set, &pricer))
}

/// Each trade's value, delta and vega, in order, from one pass on an [`Adjoint`]. An error is an
/// [`Error::Trade`].
#[doc(alias("DV01", "delta", "vega"))]
pub fn greeks(trades: &[Trade], as_of: &AsOf, adjoint: &Adjoint) -> Vec<Result<Greeks>> {
    let answers = Answers::for_trades(trades.len());
    map(trades, as_of, |trade| {
        adjoint.greeks(Some(&answers), |ledger| trade.enter_in(ledger))
    })
}

/// The value, delta and vega of all the trades together. Unlike [`greeks`], it keeps no risk for
/// each trade, which on a cube is thousands of numbers.
///
/// # Errors
/// The [`Error::Trade`] of the first trade that fails, or the sum overflows.
pub fn total_greeks(trades: &[Trade], as_of: &AsOf, adjoint: &Adjoint) -> Result<Greeks> {
    /// Enough parts to keep many threads busy. They do not depend on the threads, so nor does the sum.
    const PARTS: usize = 256;
    let answers = Answers::for_trades(trades.len());
    let book = Book::new(trades, as_of);
    let parts: Vec<&[Trade]> = trades.chunks(1 + trades.len() / PARTS).collect();
    let totals = parallel::map(parts.len(), |part| {
        adjoint.greeks(Some(&answers), |ledger| {
            let enter = |trade| book.work_on(trade, |resolved| resolved.enter_in(ledger));
            parts[part].iter().try_for_each(enter)
        })
    });
    let nothing = adjoint.greeks(None, |_| Ok(()))?;
    totals
        .into_iter()
        .try_fold(nothing, |sum, total| sum.plus(&total?))
}

/// Each trade's sensitivities, such as its bucketed DV01 or vega, in order, from its `value` in
/// each scenario. An error is an [`Error::Trade`].
pub fn risk<S: Sync>(
    trades: &[Trade],
    as_of: &AsOf,
    scenarios: &Scenarios<S>,
    value: impl Fn(&ResolvedTrade, &S) -> Result<f64> + Sync,
) -> Vec<Result<Sensitivities>> {
    map(trades, as_of, |trade| {
        scenarios.apply(|state| value(trade, state))
    })
}

/// Resolves each trade and applies `work` to it, such as valuing each leg by its own method. The
/// results are in order, and an error is an [`Error::Trade`].
pub fn map<T: Send>(
    trades: &[Trade],
    as_of: &AsOf,
    work: impl Fn(&ResolvedTrade) -> Result<T> + Sync,
) -> Vec<Result<T>> {
    let book = Book::new(trades, as_of);
    parallel::map(trades.len(), |i| book.work_on(&trades[i], &work))
}

/// A day, and the swap schedules that the CMS coupons of some trades share on it.
struct Book<'a> {
    as_of: &'a AsOf,
    shared: SharedRates<'a>,
}

impl<'a> Book<'a> {
    fn new(trades: &'a [Trade], as_of: &'a AsOf) -> Self {
        Self {
            as_of,
            shared: SharedRates::new(trades.iter().flat_map(Trade::observing_legs)),
        }
    }

    fn work_on<T>(
        &self,
        trade: &Trade,
        work: impl FnOnce(&ResolvedTrade) -> Result<T>,
    ) -> Result<T> {
        let resolved = trade.resolve_sharing(self.as_of, &self.shared);
        resolved
            .and_then(|resolved| work(&resolved))
            .map_err(|cause| Error::Trade {
                name: trade.name().into(),
                cause: Box::new(cause),
            })
    }
}
