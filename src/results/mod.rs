//! What the methods return: a value, and what is known of its error.

mod adjustment;
mod estimate;
mod exercise;
mod premium;
mod price;

pub use adjustment::Adjustment;
pub use estimate::Estimate;
pub use exercise::{ExerciseDate, ExerciseValue};
pub use premium::Premium;
pub use price::{CrossCurrencyValue, ExpectedPrice};

pub(crate) use estimate::Uncertainty;

/// The decimals with which money of this size prints.
pub(crate) fn decimals(amount: f64) -> usize {
    /// An amount under this is taken to be on a unit notional.
    const SMALL_AMOUNT: f64 = 100.0;
    if amount.abs() < SMALL_AMOUNT { 8 } else { 2 }
}
