//! Dates, contracts and curves: from a day's quotes to values.
//!
//! A contract in dates resolves, [as of](AsOf) a day, into the [`product`](crate::product) values
//! that every method takes. Time is Actual/365 from that day.
//!
//! ```
//! use convexity::market::*;
//! use convexity::prelude::*;
//!
//! let as_of = AsOf::new(date(2024, 6, 3))?;
//! let sofr = SwapConvention::sofr();
//! let quotes = [
//!     Quote::new(Futures::from_code("SR3U24", as_of.today())?, 94.85)?,
//!     Quote::new(Futures::from_code("SR3Z24", as_of.today())?, 95.10)?,
//!     Quote::new(Instrument::swap(&sofr, Tenor::years(5)), 0.042)?,
//!     Quote::new(Instrument::swap(&sofr, Tenor::years(30)), 0.038)?,
//! ];
//! let model = HullWhite::new(MeanReversion::constant(0.03)?, Volatility::constant(0.01)?);
//! let set = CurveBuilder::single(&as_of, &quotes)?.build_with(&model)?;
//!
//! let price = quotes[1].instrument().par_quote(&as_of, &set, &model)?;
//! assert!((price - 95.10).abs() < 1e-10);
//! let curves = set.curves("SOFR")?; // for any method
//! # Ok::<(), convexity::Error>(())
//! ```

mod answers;
mod as_of;
mod contracts;
mod curves;
mod dates;
mod fx;
mod inflation;
mod ledger;
mod market_model;
mod on_cube;
mod pricer;
mod request;
mod strip;
mod valuation;

pub use as_of::{AsOf, Fixings};
pub use contracts::{
    AccrualRange, BermudanSwaption, CallableSwap, ExerciseReport, ExerciseSchedule,
};
pub use contracts::{CapFloorLeg, EuropeanSwaption, Fra, Settlement, Steps};
pub use contracts::{Futures, Index, Instrument, Leg, OvernightIndex, OvernightTerms, Quote};
pub use contracts::{SwapConvention, SwapIndex, SwapSpreadIndex, TermIndex, Timing};
pub(crate) use curves::FactorisedJacobian;
pub use curves::{Calibrated, CurveBuilder, CurveSet, Pillar};
pub use curves::{ConvexityRow, ConvexityTable, futures_convexity};
pub use curves::{ScreenedQuotes, SetAsideQuote, screen_quotes};
pub use dates::{
    AccrualPeriod, BusinessDayRule, Calendar, DayCount, Roll, Schedule, Stub, Tenor, imm_date,
    next_imm_date,
};
pub use fx::{CurrencyFlow, CurrencySwap, CurrencySwapConvention, CurrencySwapValue, FlowKind};
pub use fx::{FxConvention, FxCurveBuilder, FxCurves, FxFixings, FxForward, FxQuote, FxTenor};
pub use fx::{FxPricer, OneLineQuanto, QuantoLeg};
pub use inflation::{InflationConvention, InflationCurveBuilder, InflationCurves, InflationQuote};
pub use inflation::{InflationFlow, InflationPricer, InflationValue};
pub use inflation::{PriceHistory, PriceIndex, PriceIndexCapFloor, PriceIndexSwap, Seasonality};
pub use on_cube::{CmsSwapQuote, OnCube};
pub use pricer::{Method, NoConvexity, OnSmiles, Pricer};
pub use valuation::{CouponValue, CurveHorizons, LegValue, ResolvedLeg, SpreadCompounding};

pub(crate) use answers::{Answers, Question};
pub(crate) use contracts::SharedRates;
#[cfg(feature = "serde")]
pub(crate) use contracts::{InstrumentKind, Observed, RangeIndex, SwapSpan, Underlying};
pub(crate) use contracts::{ResolvedFra, ResolvedRight, ResolvedSwaption};
pub(crate) use curves::{IndexWeights, PillarWeights};
#[cfg(feature = "serde")]
pub(crate) use dates::Boundaries;
pub(crate) use fx::FxInstrument;
pub(crate) use ledger::{Ledger, Revalue, Term};
pub(crate) use on_cube::{TenorPair, on_fit};
pub(crate) use pricer::on_index;
pub(crate) use request::{CubeSource, Request, Source};
pub(crate) use strip::Strip;
pub(crate) use valuation::{Figure, Holding};
#[cfg(feature = "serde")]
pub(crate) use {contracts::Compounding, contracts::LegKind, valuation::Payoff};

/// The date type of the `jiff` crate. `"2024-06-03".parse()` gives one.
pub use jiff::civil::Date;
/// A date from literals. It panics if there is no such date, so give [`Date::new`] other input.
pub use jiff::civil::date;
