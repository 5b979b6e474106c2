//! The chain rule from pillars and parameters to quotes.

use crate::market::CurveSet;
use crate::risk::scenarios::{ChainRule, dependent_quotes};
use crate::risk::{Greeks, Sensitivities, Unit};
use crate::{Result, check};
use nalgebra::DMatrix;
use std::sync::Arc;

/// A variable's slope in each quote that moves it, with the quote's place.
pub(super) type Row = Vec<(usize, f64)>;

/// The variables are the pillars and then the pricer's parameters. The quotes are the curves' and
/// then the volatilities.
pub(super) struct Chain {
    delta_inputs: Arc<[(String, Unit)]>,
    vega_inputs: Arc<[(String, Unit)]>,
    /// A column for each pillar, with its slope in each quote. Quotes past the last row move none.
    pub pillars: DMatrix<f64>,
    pub parameters: Vec<Row>,
}

impl Chain {
    pub fn of_curves(set: &CurveSet) -> Result<Self> {
        let labels = set.pillars().iter().map(|pillar| pillar.label.clone());
        let jacobian = set.factorised_jacobian().ok_or_else(dependent_quotes)?;
        let pillars = ChainRule::Jacobian(jacobian).into_matrix(set.pillars().len());
        Ok(Self {
            delta_inputs: labels.map(|label| (label, Unit::BasisPoint)).collect(),
            vega_inputs: Arc::new([]),
            pillars,
            parameters: Vec::new(),
        })
    }

    pub fn pillar_count(&self) -> usize {
        self.delta_inputs.len()
    }

    pub fn variables(&self) -> usize {
        self.pillar_count() + self.parameters.len()
    }

    /// Adds quotes for vega, and returns the place of the first.
    pub fn add_quotes(&mut self, quotes: impl Iterator<Item = (String, Unit)>) -> usize {
        let first = self.pillar_count() + self.vega_inputs.len();
        self.vega_inputs = self.vega_inputs.iter().cloned().chain(quotes).collect();
        first
    }

    /// The slopes in the curve quotes of something that has these slopes `in_pillars`.
    pub fn through_curves(&self, in_pillars: &[f64]) -> Row {
        let mut slopes = vec![0.0; self.pillars.nrows()];
        self.add_through_curves(in_pillars, &mut slopes);
        sparse(slopes)
    }

    fn add_through_curves(&self, in_pillars: &[f64], in_quotes: &mut [f64]) {
        for (column, &slope) in self.pillars.column_iter().zip(in_pillars) {
            if slope != 0.0 {
                let terms = in_quotes.iter_mut().zip(column.as_slice());
                terms.for_each(|(sum, of_pillar)| *sum += slope * of_pillar);
            }
        }
    }

    /// The Greeks of a `value` with this `gradient` in the variables.
    pub fn greeks(&self, value: f64, gradient: &[f64]) -> Result<Greeks> {
        let (in_pillars, in_parameters) = gradient.split_at(self.pillar_count());
        let mut slopes = vec![0.0; self.pillar_count() + self.vega_inputs.len()];
        self.add_through_curves(in_pillars, &mut slopes);
        for (row, &slope) in self.parameters.iter().zip(in_parameters) {
            if slope != 0.0 {
                row.iter()
                    .for_each(|&(quote, of_parameter)| slopes[quote] += slope * of_parameter);
            }
        }
        let (delta, vega) = slopes.split_at(self.pillar_count());
        Ok(Greeks {
            present_value: check::result("value", value)?,
            delta: Sensitivities::from_derivatives(Arc::clone(&self.delta_inputs), delta.to_vec())?,
            vega: Sensitivities::from_derivatives(Arc::clone(&self.vega_inputs), vega.to_vec())?,
        })
    }
}

/// Those of the `slopes` that are not zero, with their places.
pub(super) fn sparse(slopes: impl IntoIterator<Item = f64>) -> Row {
    let placed = slopes.into_iter().enumerate();
    placed.filter(|&(_, slope)| slope != 0.0).collect()
}
