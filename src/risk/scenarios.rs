//! Inputs bumped up and down once, to revalue any number of things on.

use super::parameters::{rounded, unit_of};
use super::{Parameters, Sensitivities, Unit, VolQuote};
use crate::calibration::SwaptionQuote;
use crate::curve::{Curve, Curves};
use crate::market::{Calibrated, CurveSet, FactorisedJacobian};
use crate::numerics::{BP, parallel};
use crate::{Error, Result, check, model::Model};
use nalgebra::{DMatrix, DVector};
use std::sync::Arc;

/// Each input keeps two copies of the curves or model, so this bounds the memory.
pub(super) const MAX_INPUTS: usize = 2000;
/// The bump in a zero rate: far above rounding, and small enough to leave no third-order error.
const ZERO_RATE_BUMP: f64 = 0.1 * BP;
/// The bump in a quoted volatility as a share of it, large enough to clear a calibration's noise.
const RELATIVE_VOL_BUMP: f64 = 2e-4;
/// The bump in a parameter as a share of its size, which balances truncation and rounding.
const RELATIVE_PARAMETER_BUMP: f64 = 1e-4;
/// A parameter near zero is bumped as if its size were this many of its [`Unit`].
const MIN_PARAMETER_UNITS: f64 = 10.0;
/// A one-sided difference is of first order, so its bump is this share of a central one's.
const ONE_SIDED_SHARE: f64 = 0.01;

/// Bump-and-revalue scenarios: each input moved a little each way, and how to turn the values there
/// into [`Sensitivities`].
///
/// The functions of [`risk`](super) make one and apply it. Make it yourself to share the work
/// between many values, as [`book::risk`](crate::book::risk) does.
#[derive(Debug, Clone)]
pub struct Scenarios<S> {
    pub(super) inputs: Arc<[(String, Unit)]>,
    pub(super) bumps: Vec<Bump<S>>,
    /// Turns derivatives in what was bumped into those in the inputs, unless they are the same.
    pub(super) chain_rule: Option<ChainRule>,
}

/// A linear map from derivatives in what was bumped to those in the inputs.
#[derive(Debug, Clone)]
pub(super) enum ChainRule {
    Matrix(DMatrix<f64>),
    /// From a set's pillars to its quotes.
    Jacobian(FactorisedJacobian),
}

impl ChainRule {
    fn apply(&self, derivatives: Vec<f64>) -> Vec<f64> {
        match self {
            Self::Matrix(matrix) => (matrix * DVector::from_vec(derivatives)).data.into(),
            Self::Jacobian(jacobian) => jacobian.solve(derivatives),
        }
    }

    /// The map of so many derivatives, with a column for each.
    pub fn into_matrix(self, size: usize) -> DMatrix<f64> {
        let unit = |place: usize| (0..size).map(|i| f64::from(i == place)).collect();
        let columns = (0..size).flat_map(|place| self.apply(unit(place)));
        DMatrix::from_iterator(size, size, columns)
    }
}

/// The two states of one finite difference, and the distance between them in what was bumped.
#[derive(Debug, Clone)]
pub(super) struct Bump<S> {
    pub up: S,
    down: S,
    width: f64,
}

impl<S> Bump<S> {
    /// The same difference, between what `make` gives from each state.
    pub fn map<T>(self, make: impl Fn(S) -> Result<T>) -> Result<Bump<T>> {
        Ok(Bump {
            up: make(self.up)?,
            down: make(self.down)?,
            width: self.width,
        })
    }

    /// The difference quotient of a `value`.
    pub fn slope(&self, value: impl Fn(&S) -> Result<f64>) -> Result<f64> {
        let at = |state| check::finite("value", value(state)?);
        Ok((at(&self.up)? - at(&self.down)?) / self.width)
    }

    /// A parameter of this `value` and `unit` bumped both ways, or one way if it is on a bound.
    pub fn within_bounds(value: f64, unit: Unit, make: impl Fn(f64) -> Result<S>) -> Result<Self> {
        let one_sided = |by: f64| -> Result<Self> {
            Ok(Self {
                up: make(by)?,
                down: make(0.0)?,
                width: by,
            })
        };
        let step = parameter_step(value, unit);
        Self::central(step, &make)
            .or_else(|_| one_sided(ONE_SIDED_SHARE * step))
            .or_else(|_| one_sided(-ONE_SIDED_SHARE * step))
    }

    pub fn central(step: f64, make: impl Fn(f64) -> Result<S>) -> Result<Self> {
        Ok(Self {
            up: make(step)?,
            down: make(-step)?,
            width: 2.0 * step,
        })
    }
}

/// The move in a pillar's log discount factor: 0.1 bp of its zero rate, or more within a year.
pub(super) fn pillar_step(time: f64) -> f64 {
    ZERO_RATE_BUMP * time.max(1.0)
}

fn quote_inputs(set: &CurveSet) -> Result<impl Iterator<Item = (String, Unit)>> {
    if set.pillars().is_empty() {
        return Err(Error::invalid(
            "curve set",
            "made from curves",
            "must be built from quotes; use risk::to_pillars",
        ));
    }
    Ok(set
        .pillars()
        .iter()
        .map(|pillar| (pillar.label.clone(), Unit::BasisPoint)))
}

pub(super) fn vol_inputs(quotes: &[impl VolQuote]) -> impl Iterator<Item = (String, Unit)> {
    quotes
        .iter()
        .map(|quote| quote.parts())
        .map(|(label, vol)| (label, unit_of(vol)))
}

/// What `make` gives from the quotes with volatility `i` bumped each way.
fn vol_bump<S, Q: VolQuote>(
    quotes: &[Q],
    i: usize,
    make: impl Fn(&[Q]) -> Result<S>,
) -> Result<Bump<S>> {
    let (label, vol) = quotes[i].parts();
    let blame = |error: Error| error.in_quote(&label);
    let value = check::positive("volatility", vol.value()).map_err(blame)?;
    Bump::central(RELATIVE_VOL_BUMP * value, |by| {
        let mut bumped = quotes.to_vec();
        bumped[i] = quotes[i].clone().moved(vol.with_value(value + by));
        make(&bumped).map_err(blame)
    })
}

/// The move in a parameter of this `value` and `unit`.
pub(super) fn parameter_step(value: f64, unit: Unit) -> f64 {
    RELATIVE_PARAMETER_BUMP * value.abs().max(MIN_PARAMETER_UNITS * unit.size())
}

/// The model with parameter `i` bumped.
fn parameter_bump<M: Parameters>(model: &M, i: usize, value: f64, unit: Unit) -> Result<Bump<M>> {
    Bump::within_bounds(value, unit, |by| {
        let mut visited = 0;
        model.visit(&mut |_, _, value| {
            visited += 1;
            if visited == i + 1 { value + by } else { value }
        })
    })
}

/// The inverse of the quotes' derivatives, given with a column for each quote.
pub(super) fn inverse(gradients: DMatrix<f64>) -> Result<DMatrix<f64>> {
    gradients.lu().try_inverse().ok_or_else(dependent_quotes)
}

pub(super) fn dependent_quotes() -> Error {
    Error::unreliable("risk", "the quotes do not move independently")
}

/// What [`Scenarios::quotes`] gives for one value. It moves one copy of the curves in place, where
/// scenarios that are shared keep two for each quote.
pub(super) fn to_quotes_once(
    set: &CurveSet,
    value: impl Fn(&CurveSet) -> Result<f64>,
) -> Result<Sensitivities> {
    let inputs = quote_inputs(set)?.collect();
    let mut moved = set.clone();
    let mut to_pillars = Vec::with_capacity(set.pillars().len());
    for (quote, pillar) in set.pillars().iter().enumerate() {
        let step = pillar_step(pillar.time);
        let mut at = |by: f64| {
            moved.bump_from(set, quote, by);
            check::finite("value", value(&moved)?)
        };
        to_pillars.push((at(step)? - at(-step)?) / (2.0 * step));
        moved.bump_from(set, quote, 0.0);
    }
    let derivatives = set.through_jacobian(to_pillars);
    Sensitivities::from_derivatives(inputs, derivatives.ok_or_else(dependent_quotes)?)
}

impl<S> Scenarios<S> {
    /// The sensitivities of `value`, from evaluating it in every scenario.
    ///
    /// # Errors
    /// Whatever `value` returns, or it is not finite.
    pub fn apply(&self, value: impl Fn(&S) -> Result<f64>) -> Result<Sensitivities> {
        let mut derivatives = self
            .bumps
            .iter()
            .map(|bump| bump.slope(&value))
            .collect::<Result<Vec<f64>>>()?;
        if let Some(chain_rule) = &self.chain_rule {
            derivatives = chain_rule.apply(derivatives);
        }
        Sensitivities::from_derivatives(Arc::clone(&self.inputs), derivatives)
    }
}

impl Scenarios<Curves> {
    /// The scenarios for zero-rate delta, which bump each pillar. See
    /// [`to_pillars`](super::to_pillars).
    ///
    /// # Errors
    /// No curve has pillars, or there are more than 2,000.
    pub fn pillars(curves: &Curves) -> Result<Self> {
        let discount = curves.discount();
        let projection = curves.projection();
        let mut count = discount.times().len();
        if !curves.is_single() {
            count += projection.times().len();
        }
        check::count("pillars", count, 1, MAX_INPUTS)?;
        let mut inputs = Vec::new();
        let mut bumps = Vec::new();
        let mut add = |name: &str, curve: &Curve, with_curve: &dyn Fn(Curve) -> Curves| {
            for (i, &time) in curve.times().iter().enumerate() {
                inputs.push((format!("{name} {}y", rounded(time)), Unit::BasisPoint));
                bumps.push(Bump::central(ZERO_RATE_BUMP, |by| {
                    Ok(with_curve(curve.bumped(i, -by * time)))
                })?);
            }
            Ok::<_, Error>(())
        };
        if curves.is_single() {
            add("zero rate", discount, &Curves::single)?;
        } else {
            add("discount", discount, &|moved| {
                Curves::dual(moved, projection.clone())
            })?;
            add("projection", projection, &|moved| {
                Curves::dual(discount.clone(), moved)
            })?;
        }
        Ok(Self {
            inputs: inputs.into(),
            bumps,
            chain_rule: None,
        })
    }
}

impl Scenarios<CurveSet> {
    /// The scenarios for bucketed DV01 to the curves' quotes. See [`to_quotes`](super::to_quotes).
    ///
    /// # Errors
    /// The set was not built from quotes.
    pub fn quotes(set: &CurveSet) -> Result<Self> {
        let inputs = quote_inputs(set)?.collect();
        let jacobian = set.factorised_jacobian().ok_or_else(dependent_quotes)?;
        let bumps =
            set.pillars().iter().enumerate().map(|(i, pillar)| {
                Bump::central(pillar_step(pillar.time), |by| Ok(set.bumped(i, by)))
            });
        Ok(Self {
            inputs,
            bumps: bumps.collect::<Result<_>>()?,
            chain_rule: Some(ChainRule::Jacobian(jacobian)),
        })
    }
}

impl<M: Parameters> Scenarios<M> {
    /// The scenarios that bump each parameter of a model or smile. See
    /// [`to_parameters`](super::to_parameters).
    ///
    /// # Errors
    /// There is no parameter or more than 2,000, or one can move neither way, as in a singular
    /// correlation matrix of three factors.
    pub fn parameters(model: &M) -> Result<Self> {
        let mut inputs = Vec::new();
        let mut values = Vec::new();
        model.visit(&mut |label, unit, value| {
            inputs.push((label, unit));
            values.push(value);
            value
        })?;
        check::count("parameters", values.len(), 1, MAX_INPUTS)?;
        let bump =
            |(i, &(_, unit)): (usize, &(String, Unit))| parameter_bump(model, i, values[i], unit);
        Ok(Self {
            bumps: inputs.iter().enumerate().map(bump).collect::<Result<_>>()?,
            inputs: inputs.into(),
            chain_rule: None,
        })
    }
}

impl<M: Send> Scenarios<M> {
    /// The scenarios for bucketed vega, each with its own calibration. See
    /// [`to_vol_quotes`](super::to_vol_quotes).
    ///
    /// # Errors
    /// An [`Error::Quote`] names a quote for which `calibrate` fails once it is moved.
    pub fn vol_quotes<Q: VolQuote>(
        quotes: &[Q],
        calibrate: impl Fn(&[Q]) -> Result<M> + Sync,
    ) -> Result<Self> {
        let bumps = parallel::map(quotes.len(), |i| vol_bump(quotes, i, &calibrate));
        Ok(Self {
            inputs: vol_inputs(quotes).collect(),
            bumps: bumps.into_iter().collect::<Result<_>>()?,
            chain_rule: None,
        })
    }
}

impl<M: Model> Scenarios<(CurveSet, M)> {
    /// The scenarios for delta and vega with the model recalibrated. See
    /// [`to_market`](super::to_market).
    ///
    /// # Errors
    /// The calibration fails once a pillar or a quote is moved.
    pub fn market(market: &Calibrated<M>) -> Result<Self> {
        let set = market.curves();
        let vol_quotes = market.quotes();
        let pillar_count = set.pillars().len();
        let recalibrate = |set: CurveSet, vol_quotes: &[SwaptionQuote]| {
            let (model, residuals) = market.recalibrated(&set, vol_quotes)?;
            Ok(Recalibrated {
                state: (set, model),
                residuals,
            })
        };
        let bump = |i: usize| match set.pillars().get(i) {
            Some(pillar) => Bump::central(pillar_step(pillar.time), |by| {
                recalibrate(set.bumped(i, by), vol_quotes)
            }),
            None => vol_bump(vol_quotes, i - pillar_count, |bumped| {
                recalibrate(set.clone(), bumped)
            }),
        };
        let bumps = parallel::map(pillar_count + vol_quotes.len(), bump)
            .into_iter()
            .collect::<Result<Vec<_>>>()?;
        let gradients = DMatrix::from_fn(bumps.len(), pillar_count, |i, quote| {
            let Bump { up, down, width } = &bumps[i];
            (up.residuals[quote] - down.residuals[quote]) / width
        });
        let chain_rule = market_chain_rule(&gradients)?;
        let bumps = bumps.into_iter().map(|Bump { up, down, width }| Bump {
            up: up.state,
            down: down.state,
            width,
        });
        Ok(Self {
            inputs: quote_inputs(set)?.chain(vol_inputs(vol_quotes)).collect(),
            bumps: bumps.collect(),
            chain_rule: Some(ChainRule::Matrix(chain_rule)),
        })
    }
}

/// Bumped curves with the model calibrated on them, and each curve quote's residual there.
struct Recalibrated<M> {
    state: (CurveSet, M),
    residuals: Vec<f64>,
}

/// The matrix from derivatives in pillars and volatilities to those in curve and volatility quotes.
///
/// `gradients` has a column for each curve quote's rate. Its rows are `A`, the derivatives in the
/// pillars `x`, and then `B`, those in the volatilities `σ`. The curve quotes `q` must still
/// reprice, so by the implicit function theorem a value `V` has
///
/// ```text
/// dV/dq = A⁻¹ ∂V/∂x,    dV/dσ = ∂V/∂σ - B A⁻¹ ∂V/∂x.
/// ```
fn market_chain_rule(gradients: &DMatrix<f64>) -> Result<DMatrix<f64>> {
    let (inputs, pillars) = gradients.shape();
    let vols = inputs - pillars;
    let to_quotes = inverse(gradients.rows(0, pillars).into_owned())?;
    let through_pillars = -gradients.rows(pillars, vols) * &to_quotes;
    let mut chain_rule = DMatrix::identity(inputs, inputs);
    chain_rule
        .view_mut((0, 0), (pillars, pillars))
        .copy_from(&to_quotes);
    chain_rule
        .view_mut((pillars, 0), (vols, pillars))
        .copy_from(&through_pillars);
    Ok(chain_rule)
}
