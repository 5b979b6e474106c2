//! Sensitivities to the spot and the quotes behind two currencies' curves.

use super::scenarios::{Bump, ChainRule, inverse, pillar_step};
use super::{Scenarios, Sensitivities, Unit};
use crate::Result;
use crate::market::{FxCurveBuilder, FxCurves, FxInstrument, FxQuote};
use crate::numerics::{BP, parallel};
use nalgebra::DMatrix;

/// The bump in a spread, or in a price as a share of it: far above rounding, and too small for a third-order error.
const BUMP: f64 = 0.01 * BP;

/// FX delta: the sensitivity of `value` to a rise of 1% in the pair's spot price, with the curve rebuilt from the
/// same points and spreads.
///
/// # Errors
/// As [`Scenarios::fx_spot`] and [`Scenarios::apply`].
#[doc(alias = "FX delta")]
pub fn to_fx_spot(
    builder: &FxCurveBuilder,
    value: impl Fn(&FxCurves) -> Result<f64>,
) -> Result<Sensitivities> {
    Scenarios::fx_spot(builder)?.apply(value)
}

/// Bucketed DV01 in two currencies: the sensitivity of `value` to each FX and basis quote, then to each quote of the
/// domestic curves, and then of the foreign ones. The implied curve moves as on a rebuild, and any model is held fixed.
///
/// That to forward points is for one point: a rise of 0.0001 in the forward price, or of 0.01 if the pair's
/// [scale](crate::market::FxConvention::points_scale) is 100 or less. A set that was made from curves has no rows.
///
/// # Errors
/// As [`Scenarios::fx_quotes`] and [`Scenarios::apply`].
#[doc(alias("basis DV01", "cross-currency DV01"))]
pub fn to_fx_quotes(
    builder: &FxCurveBuilder,
    value: impl Fn(&FxCurves) -> Result<f64>,
) -> Result<Sensitivities> {
    Scenarios::fx_quotes(builder)?.apply(value)
}

fn unit_of(quote: &FxQuote) -> Unit {
    match &quote.instrument {
        FxInstrument::Points(fx, _) if fx.points_scale() * Unit::Point.size() <= 1.0 => Unit::Point,
        _ => Unit::BasisPoint,
    }
}

impl Scenarios<FxCurves> {
    /// The scenarios for FX delta. See [`to_fx_spot`].
    ///
    /// # Errors
    /// As [`FxCurveBuilder::build`].
    pub fn fx_spot(builder: &FxCurveBuilder) -> Result<Self> {
        let own = builder.own();
        let bump = Bump::central(BUMP, |by| builder.at_spot(own.spot() * (1.0 + by))?.build())?;
        Ok(Self {
            inputs: [(format!("{} spot", own.convention()), Unit::Percent)].into(),
            bumps: vec![bump],
            chain_rule: None,
        })
    }

    /// The scenarios for DV01 to every quote of two currencies. See [`to_fx_quotes`].
    ///
    /// # Errors
    /// As [`FxCurveBuilder::build`].
    pub fn fx_quotes(builder: &FxCurveBuilder) -> Result<Self> {
        let solution = builder.solve()?;
        let quotes = builder.quotes();
        let mut inputs: Vec<_> = quotes
            .iter()
            .map(|quote| (quote.label(), unit_of(quote)))
            .collect();
        let mut bumps = parallel::map(quotes.len(), |i| {
            let size = match &quotes[i].instrument {
                FxInstrument::Points(fx, _) => solution.curves.hybrid_curves().price(fx.pair())?,
                FxInstrument::Basis(..) => 1.0,
            };
            Bump::central(BUMP * size, |by| solution.with_quote_moved(i, by))
        });

        // Each own set is moved by its pillars, and its own Jacobian carries that to its quotes.
        let sets = builder.own().sets();
        let count = quotes.len() + sets.iter().map(|set| set.pillars().len()).sum::<usize>();
        let mut chain_rule = DMatrix::identity(count, count);
        for (place, set) in sets
            .into_iter()
            .enumerate()
            .filter(|(_, set)| !set.pillars().is_empty())
        {
            let pillars = set.pillars();
            chain_rule
                .view_mut((inputs.len(), inputs.len()), (pillars.len(), pillars.len()))
                .copy_from(&inverse(set.jacobian().transpose())?);
            inputs.extend(
                pillars
                    .iter()
                    .map(|pillar| (pillar.label.clone(), Unit::BasisPoint)),
            );
            bumps.extend(parallel::map(pillars.len(), |i| {
                Bump::central(pillar_step(pillars[i].time), |by| {
                    let bumped = set.bumped(i, by);
                    let mut moved = sets;
                    moved[place] = &bumped;
                    solution.on_sets(moved)
                })
            }));
        }
        Ok(Self {
            inputs: inputs.into(),
            bumps: bumps.into_iter().collect::<Result<_>>()?,
            chain_rule: Some(ChainRule::Matrix(chain_rule)),
        })
    }
}
