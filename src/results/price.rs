//! The results of formulas across currencies.

use super::{Adjustment, Estimate};
use std::fmt;

/// The expected value of a [`PriceFixing`](crate::product::PriceFixing) as it is paid: its forward, and the
/// convexity that its payment or its margining adds.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct ExpectedPrice(pub(crate) Adjustment);

impl ExpectedPrice {
    /// The forward price, or the ratio of two, which needs no volatility.
    pub fn forward(&self) -> f64 {
        self.0.forward()
    }

    /// The expected price less the forward.
    pub fn convexity(&self) -> f64 {
        self.0.convexity()
    }

    /// The expected price: for futures, the futures price.
    pub fn price(&self) -> f64 {
        self.0.rate()
    }

    /// The convexity with what is known of its error, such as a simulation's standard error.
    pub fn convexity_estimate(&self) -> Estimate {
        self.0.convexity
    }
}

impl fmt::Display for ExpectedPrice {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let digits = f.precision().unwrap_or(6);
        write!(
            f,
            "{:.digits$} ({:+.digits$}",
            self.price(),
            self.convexity()
        )?;
        if let Some(error) = self.0.convexity.total_error() {
            write!(f, " ± {error:.digits$}")?;
        }
        f.write_str(" over the forward)")
    }
}

/// The value of a [`CrossCurrencySwap`](crate::product::CrossCurrencySwap).
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
#[cfg_attr(
    feature = "serde",
    derive(serde::Serialize, serde::Deserialize),
    serde(deny_unknown_fields)
)]
pub struct CrossCurrencyValue {
    /// Today's value of the received leg less the paid, in the curves' base economy.
    #[doc(alias = "NPV")]
    pub present_value: f64,
    /// The standard error of that value, if it is simulated.
    pub standard_error: Option<f64>,
    /// The spread on the received leg at which that is zero. Its forward is the spread with no volatility.
    pub par_spread: Adjustment,
}

impl fmt::Display for CrossCurrencyValue {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let digits = f.precision().unwrap_or(super::decimals(self.present_value));
        write!(f, "{:.digits$}", self.present_value)?;
        if let Some(error) = self.standard_error {
            write!(f, " ± {error:.digits$}")?;
        }
        write!(f, ", with a par spread of {}", self.par_spread)
    }
}
