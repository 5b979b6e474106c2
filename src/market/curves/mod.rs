//! Curves from quotes.

mod builder;
mod calibrated;
mod equations;
mod pillars;
mod set;
mod solve;

pub use builder::CurveBuilder;
pub use calibrated::Calibrated;
pub use set::{CurveSet, Pillar};
