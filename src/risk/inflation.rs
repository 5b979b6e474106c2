//! The scenarios that move the quotes behind inflation curves.

use super::scenarios::{Bump, ChainRule, inverse};
use super::{Scenarios, Unit};
use crate::market::InflationCurves;
use crate::{Result, numerics::BP};
use nalgebra::DMatrix;

/// The bump in a swap's rate: far above the bootstrap's tolerance, and too small for a third-order error.
const QUOTE_BUMP: f64 = 0.1 * BP;

impl Scenarios<InflationCurves> {
    /// The scenarios that bump each nominal quote, and then each inflation quote. See
    /// [`to_inflation_quotes`](super::to_inflation_quotes).
    ///
    /// # Errors
    /// The curves cannot be built once a quote is moved.
    pub fn inflation_quotes(curves: &InflationCurves) -> Result<Self> {
        let builder = curves.builder();
        let size = curves.nominal().pillars().len() + builder.quotes().len();
        let mut inputs = Vec::new();
        let mut bumps = Vec::new();
        let mut chain_rule = DMatrix::identity(size, size);
        if !curves.nominal().pillars().is_empty() {
            let nominal = Scenarios::quotes(curves.nominal())?;
            inputs.extend(nominal.inputs.iter().cloned());
            for bump in nominal.bumps {
                bumps.push(bump.map(|set| Ok(curves.on_nominal(set)))?);
            }
            let block = inverse(curves.nominal().jacobian().transpose())?;
            chain_rule.view_mut((0, 0), block.shape()).copy_from(&block);
        }
        for quote in 0..builder.quotes().len() {
            inputs.push((builder.label(quote), Unit::BasisPoint));
            bumps.push(Bump::central(QUOTE_BUMP, |by| {
                curves.with_quote_moved(quote, by)
            })?);
        }
        Ok(Self {
            inputs: inputs.into(),
            bumps,
            chain_rule: Some(ChainRule::Matrix(chain_rule)),
        })
    }
}
