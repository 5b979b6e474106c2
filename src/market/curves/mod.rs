//! Bootstrapping discount and projection curves from market quotes.
//!
//! `builder` has `resolver` turn each quote into a par equation (`equations`) and a pillar
//! (`pillars`). `system` evaluates the residuals and their Jacobian, and `solve` finds their root by
//! Newton's method.

mod builder;
mod calibrated;
mod convexity_table;
mod equations;
mod futures_convexity;
mod implied_volatility;
mod pillar_weights;
mod pillars;
mod resolver;
#[cfg(feature = "serde")]
mod saved;
mod screen;
mod set;
mod solve;
mod strips;
mod system;
mod weights;

pub use builder::CurveBuilder;
pub use calibrated::Calibrated;
pub use convexity_table::{ConvexityRow, ConvexityTable};
pub use futures_convexity::futures_convexity;
pub(crate) use pillar_weights::{IndexWeights, PillarWeights};
pub use screen::{ScreenedQuotes, SetAsideQuote, screen_quotes};
pub use set::{CurveSet, Pillar};

pub(crate) use set::FactorisedJacobian;
