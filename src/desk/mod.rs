//! From a day's quotes to a valued book, in one call.
//!
//! [`DayQuotes`] is plain data, and [`Market::new`] turns it into curves, a swaption cube and models,
//! by the defaults of [`MarketSettings`]. It only composes [`market`](crate::market),
//! [`calibration`](crate::calibration), [`book`](crate::book) and [`risk`](crate::risk).
//! `docs/desk.md` starts from a folder of files.
//!
//! ```
//! use convexity::{book::Trade, desk::*, market::*, prelude::*};
//!
//! let sofr = SwapConvention::sofr();
//! let (five, ten) = (Tenor::years(5), Tenor::years(10));
//! let quotes = DayQuotes::new(AsOf::new(date(2024, 6, 3))?, "SOFR", sofr.clone())
//!     .with_curve_quotes([Quote::new(Instrument::swap(&sofr, ten), 0.041)?])
//!     .with_swaptions([SwaptionVol::new(five, ten, NormalVol::from_basis_points(90.0)?)]);
//! let market = Market::new(quotes)?;
//!
//! let index = SwapIndex::new(sofr.clone(), ten)?;
//! let (start, end) = (date(2025, 6, 5), date(2029, 6, 5));
//! let leg = Leg::cms(&index, Timing::InAdvance, sofr.fixed_schedule(), start, end)?;
//! let value = market.value(&Trade::new("CMS").with_leg(leg))?;
//!
//! // The last coupon's swap ends in 14 years, and the quotes in 10.
//! assert!(value.notes.iter().any(|note| note.kind == NoteKind::BeyondLastQuote));
//! # Ok::<(), convexity::Error>(())
//! ```

mod build;
mod caps;
mod cube;
mod curve_quotes;
mod market;
mod models;
mod notes;
mod quotes;
mod risk;
mod routes;
mod settings;
mod short_tenor;
mod valuation;

pub use market::Market;
pub use notes::{Note, NoteKind, Notes};
pub use quotes::{CapVol, DayQuotes, SwaptionVol};
pub use settings::MarketSettings;
pub use valuation::{LegValuation, Valuation};

#[cfg(feature = "serde")]
pub(crate) use routes::Volatilities;
