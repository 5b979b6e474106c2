//! A value with its delta and its vega.

use super::Sensitivities;
use crate::{Result, check, results::decimals};
use std::fmt;

/// A value with its delta to each curve quote and its vega to each volatility quote, as an
/// [`Adjoint`](super::Adjoint) finds them. It prints as a table.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
#[cfg_attr(
    feature = "serde",
    derive(serde::Serialize, serde::Deserialize),
    serde(deny_unknown_fields)
)]
pub struct Greeks {
    /// The value today.
    #[doc(alias = "NPV")]
    pub present_value: f64,
    /// The change for a rise of 1 bp in the rate of each quote that built the curves. It is empty
    /// if they were not built from quotes.
    #[doc(alias("DV01", "PV01"))]
    pub delta: Sensitivities,
    /// The change for a rise in each volatility quote or parameter that the adjoint was given, in
    /// that order. Each row has its own [unit](super::Unit), so add up only those of one kind.
    pub vega: Sensitivities,
}

impl Greeks {
    /// The sum of these and those of another trade.
    ///
    /// # Errors
    /// The two are not to the same quotes, or the sum overflows.
    pub fn plus(self, other: &Self) -> Result<Self> {
        Ok(Self {
            present_value: check::result("value", self.present_value + other.present_value)?,
            delta: self.delta.plus(&other.delta)?,
            vega: self.vega.plus(&other.vega)?,
        })
    }
}

impl fmt::Display for Greeks {
    /// Rows that would print as zero are left out, since a cube has thousands.
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let digits = f.precision().unwrap_or(decimals(self.present_value));
        write!(f, "Value {:.digits$}", self.present_value)?;
        for (heading, all) in [("Delta", &self.delta), ("Vega", &self.vega)] {
            let rows = all.without_zeros(f.precision().unwrap_or(all.decimals()));
            if !rows.changes().is_empty() {
                writeln!(f, "\n{heading}")?;
                fmt::Display::fmt(&rows, f)?;
            }
        }
        Ok(())
    }
}
