#![doc = include_str!("../README.md")]

#[macro_use]
mod products;

mod adjustment;
mod check;
mod custom;
mod error;
mod numerics;
mod timeline;

pub mod chaos;
pub mod curve;
pub mod gaussian;
pub mod hull_white;
pub mod malliavin;
pub mod model;
pub mod monte_carlo;
pub mod product;

pub use adjustment::{Adjustment, Estimate};
pub use error::{Error, Result};

/// The types and method modules that most programs need: `use convexity::prelude::*`.
pub mod prelude {
    pub use crate::curve::{Curve, Curves, Interpolation};
    pub use crate::model::{Cheyette, Factor, GaussianHjm, HullWhite, LinearVolatility};
    pub use crate::model::{MeanReversion, Measure, State, Volatility};
    pub use crate::product::{Averaging, Frequency, FuturesPrice, OvernightRate, Period, Product};
    pub use crate::product::{SwapRate, TermRate};
    pub use crate::{Adjustment, chaos, gaussian, hull_white, malliavin, monte_carlo};
}
