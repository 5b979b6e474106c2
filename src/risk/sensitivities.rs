//! Labelled derivatives.

use crate::{Error, Result, check, numerics::BP};
use std::{fmt, sync::Arc};

/// A table shows so many figures of its largest entry, so that rounding noise reads as zero.
const SIGNIFICANT_FIGURES: f64 = 6.0;
/// A table shows at least the cents of an amount.
const MIN_DECIMALS: f64 = 2.0;
/// More decimals than this would not fit the column.
const MAX_DECIMALS: f64 = 14.0;

/// The rise in an input that a sensitivity is stated for.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
#[cfg_attr(
    feature = "serde",
    derive(serde::Serialize, serde::Deserialize),
    serde(rename_all = "snake_case")
)]
pub enum Unit {
    /// 0.0001 in a rate, a spread or a normal volatility. In a futures quote, that is a fall of
    /// 0.01 in the price.
    BasisPoint,
    /// 0.01 in anything else: a lognormal volatility, a mean reversion, a slope, a correlation or a
    /// SABR parameter.
    Point,
    /// 1% of a price: an FX rate, a price index or a share price.
    Percent,
}

impl Unit {
    /// The size of the unit as a decimal: 0.0001 for a basis point and 0.01 for a point or a per cent.
    pub fn size(self) -> f64 {
        if self == Self::BasisPoint { BP } else { 0.01 }
    }
}

/// The first-order change in a value when one input rises.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Sensitivity<'a> {
    /// The label of the quote, pillar or parameter that rises.
    pub label: &'a str,
    /// The rise in the input that the change is stated for.
    pub unit: Unit,
    /// The derivative times the input's rise of one unit, in the value's own unit.
    pub change: f64,
}

/// A risk ladder: one [`Sensitivity`] for each input, in the inputs' order. It prints as a table.
#[derive(Debug, Clone, PartialEq)]

pub struct Sensitivities {
    /// Shared by every trade of a book.
    pub(crate) inputs: Arc<[(String, Unit)]>,
    pub(crate) changes: Vec<f64>,
}

impl Sensitivities {
    /// The changes for a rise of one unit in each input, from the `derivatives` in them.
    pub(crate) fn from_derivatives(
        inputs: Arc<[(String, Unit)]>,
        derivatives: Vec<f64>,
    ) -> Result<Self> {
        let mut changes = derivatives;
        for (change, (_, unit)) in changes.iter_mut().zip(&*inputs) {
            // Adding zero turns -0 into 0, which prints without a sign.
            *change = check::result("sensitivity", *change * unit.size())? + 0.0;
        }
        Ok(Self { inputs, changes })
    }

    /// Each input's sensitivity with its label and unit, in the inputs' order.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = Sensitivity<'_>> {
        self.inputs
            .iter()
            .zip(&self.changes)
            .map(|((label, unit), &change)| Sensitivity {
                label,
                unit: *unit,
                change,
            })
    }

    /// The change in value for each input, in order and without labels.
    pub fn changes(&self) -> &[f64] {
        &self.changes
    }

    /// The sum of these sensitivities and those of another value, as for a whole book.
    ///
    /// # Errors
    /// The two are not to the same inputs, or the sum overflows.
    pub fn plus(mut self, other: &Self) -> Result<Self> {
        if self.inputs != other.inputs {
            return Err(Error::invalid(
                "sensitivities",
                "to other inputs",
                "must have the same labels and units, in order",
            ));
        }
        for (change, more) in self.changes.iter_mut().zip(&other.changes) {
            *change = check::result("sensitivity", *change + more)?;
        }
        Ok(self)
    }

    /// The decimals that a table prints, unless a precision is given.
    pub(super) fn decimals(&self) -> usize {
        let exponent = crate::numerics::largest(&self.changes).log10().floor();
        (SIGNIFICANT_FIGURES - 1.0 - exponent).clamp(MIN_DECIMALS, MAX_DECIMALS) as usize
    }

    /// Those that do not print as zero with so many `decimals`.
    pub(super) fn without_zeros(&self, decimals: usize) -> Self {
        let least = 0.5 * 0.1_f64.powf(decimals as f64);
        let entries = self.inputs.iter().zip(&self.changes);
        let kept = entries.filter(|&(_, &change)| change.abs() > least);
        let (inputs, changes): (Vec<_>, _) =
            kept.map(|(input, &change)| (input.clone(), change)).unzip();
        Self {
            inputs: inputs.into(),
            changes,
        }
    }

    /// The change for the input with this label, or their sum if several have it.
    pub fn get(&self, label: &str) -> Option<f64> {
        self.iter()
            .filter(|entry| entry.label == label)
            .map(|entry| entry.change)
            .reduce(|a, b| a + b)
    }
}

impl<'a> IntoIterator for &'a Sensitivities {
    type Item = Sensitivity<'a>;
    type IntoIter = std::vec::IntoIter<Sensitivity<'a>>;

    fn into_iter(self) -> Self::IntoIter {
        self.iter().collect::<Vec<_>>().into_iter()
    }
}

impl fmt::Display for Sensitivities {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let width = self
            .iter()
            .map(|entry| entry.label.chars().count())
            .max()
            .unwrap_or(0);
        let digits = f.precision().unwrap_or(self.decimals());
        for (i, entry) in self.iter().enumerate() {
            if i > 0 {
                writeln!(f)?;
            }
            let unit = match entry.unit {
                Unit::BasisPoint => "bp",
                Unit::Point => "0.01",
                Unit::Percent => "1%",
            };
            write!(
                f,
                "{:width$} {:18.digits$} per {unit}",
                entry.label, entry.change
            )?;
        }
        Ok(())
    }
}
