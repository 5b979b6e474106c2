//! Indices, and contracts on them in dates.

mod futures;
mod index;
mod instrument;
mod leg;
mod overnight;
mod shared_rates;
mod swap;

pub use futures::Futures;
pub use index::{Index, OvernightIndex, TermIndex};
pub use instrument::{Instrument, Quote};
pub use leg::{Leg, Timing};
pub use overnight::OvernightTerms;
pub use swap::{SwapConvention, SwapIndex};

pub(super) use instrument::Resolved;
pub(crate) use shared_rates::SharedRates;
