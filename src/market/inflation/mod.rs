//! Inflation in dates: price indices, their swaps and options, and the curve of an index.

mod builder;
mod convention;
mod curves;
mod growth;
mod history;
mod index;
mod month;
mod swap;
mod table;
mod valuation;

pub use builder::{InflationCurveBuilder, InflationQuote};
pub use convention::InflationConvention;
pub use curves::InflationCurves;
pub use growth::InflationPricer;
pub use history::PriceHistory;
pub use index::{PriceIndex, Seasonality};
pub use swap::{PriceIndexCapFloor, PriceIndexSwap};
pub use table::{InflationFlow, InflationValue};
