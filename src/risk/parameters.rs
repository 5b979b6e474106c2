//! The parameters of each model and smile.

use super::Unit;
use crate::Result;
use crate::market::{NoConvexity, OnSmiles};
use crate::model::{
    AnyModel, Cheyette, Factor, FactorKind, GaussianHjm, HullWhite, LinearVolatility,
    MeanReversion, PriceVolatility, Volatility,
};
use crate::model::{Curvature, Slope, VarianceCorrelation, VolatilityOfVariance, step_label};
use crate::smile::{ImpliedVol, Quoted, Sabr, Shape, Smile, SmileSurface, Stretched};
use sealed::{Visit, Visitor};
use std::sync::Arc;

/// A model or smile whose parameters can be moved one by one. Sealed.
///
/// Bounds, shifts and tails are held fixed, but for the cap of a quadratic volatility. A function of
/// your own has no parameters.
pub trait Parameters: Visit {}

pub(crate) mod sealed {
    /// A function that is given each parameter's label, unit and value, and returns the value to
    /// use.
    pub type Visitor<'a> = &'a mut dyn FnMut(String, super::Unit, f64) -> f64;

    pub trait Visit: Sized {
        /// A copy with each parameter replaced by what `visitor` returns, always in the same order.
        fn visit(&self, visitor: Visitor) -> crate::Result<Self>;
    }
}

/// Visits a part, with `prefix` before its labels.
pub(crate) fn visit_part<T: Visit>(prefix: String, part: &T, visitor: Visitor) -> Result<T> {
    part.visit(&mut |label, unit, value| visitor(format!("{prefix}: {label}"), unit, value))
}

/// A time or strike for a label. Four decimals tell apart times that are a day apart.
pub(super) fn rounded(value: f64) -> f64 {
    const LABEL_DECIMALS: i32 = 4;
    crate::numerics::rounded(value, LABEL_DECIMALS)
}

/// Visits each value of a piecewise constant parameter, labelled by the time at which it ends.
fn visit_steps(
    name: &str,
    unit: Unit,
    breaks: &[f64],
    values: &[f64],
    visitor: Visitor,
) -> Vec<f64> {
    values
        .iter()
        .enumerate()
        .map(|(i, &value)| visitor(step_label(name, breaks, i), unit, value))
        .collect()
}

/// Implements [`Parameters`] for each type, from the body of its [`Visit::visit`].
macro_rules! parameters {
    ($($kind:ty => |$this:ident, $visitor:ident| $body:expr;)*) => {$(
        impl Parameters for $kind {}

        impl Visit for $kind {
            fn visit(&self, $visitor: Visitor) -> Result<Self> {
                let $this = self;
                $body
            }
        }
    )*};
}

/// Implements [`Parameters`] for each step function, with its label and unit.
macro_rules! step_parameters {
    ($($kind:ty => $label:literal, $unit:ident;)*) => {
        parameters! {$(
            $kind => |steps, visitor| {
                let values = visit_steps($label, Unit::$unit, steps.breaks(), steps.values(), visitor);
                Self::steps(steps.breaks(), &values)
            };
        )*}
    };
}

step_parameters! {
    MeanReversion => "mean reversion", Point;
    Volatility => "volatility", BasisPoint;
    PriceVolatility => "price volatility", Point;
    Slope => "slope", Point;
    Curvature => "curvature", Point;
    VolatilityOfVariance => "volatility of variance", Point;
    VarianceCorrelation => "variance correlation", Point;
}

parameters! {
    HullWhite =>  |model, visitor| {
        let reversion = model.mean_reversion().visit(visitor)?;
        let volatility = model.volatility().visit(visitor)?;
        Ok(Self::new(reversion, volatility))
    };
    Factor => |factor, visitor| visit_factor(factor, visitor);
    GaussianHjm => |model, visitor| visit_gaussian(model, visitor);
    Cheyette => |model, visitor| visit_cheyette(model, visitor);
    AnyModel => |model, visitor| match model {
        Self::HullWhite(model) => model.visit(visitor).map(Into::into),
        Self::GaussianHjm(model) => model.visit(visitor).map(Into::into),
        Self::Cheyette(model) => model.visit(visitor).map(Into::into),
        Self::StochasticCheyette(model) => model.visit(visitor).map(Into::into),
        Self::TwoFactorCheyette(model) => model.visit(visitor).map(Into::into),
    };
    ImpliedVol => |vol, visitor| {
        let value = visitor("volatility".into(), unit_of(*vol), vol.value());
        vol.with_value(value).checked()
    };
    Sabr => |sabr, visitor| visit_sabr(sabr, visitor);
    Smile => |smile, visitor| visit_smile(smile, visitor);
    SmileSurface => |surface, visitor| visit_surface(surface, visitor);
    NoConvexity => |pricer, _visitor| Ok(*pricer);
    OnSmiles => |pricer, visitor| {
        Ok(Self::new(pricer.smiles().visit(visitor)?, pricer.settings().clone()))
    };
}

/// Vega is per basis point of a normal volatility, and per point of a lognormal one.
pub(super) fn unit_of(vol: ImpliedVol) -> Unit {
    if matches!(vol, ImpliedVol::Normal(_)) {
        Unit::BasisPoint
    } else {
        Unit::Point
    }
}

fn visit_factor(factor: &Factor, visitor: Visitor) -> Result<Factor> {
    let mut at = |name: &str, unit, value| visitor(name.into(), unit, value);
    match factor.0 {
        FactorKind::HullWhite(ref model) => model.visit(visitor).map(Into::into),
        FactorKind::AminJarrow { sigma0, sigma1 } => Factor::amin_jarrow(
            at("sigma0", Unit::BasisPoint, sigma0),
            at("sigma1", Unit::BasisPoint, sigma1),
        ),
        FactorKind::MercurioMoraleda {
            sigma,
            lambda,
            gamma,
        } => Factor::mercurio_moraleda(
            at("sigma", Unit::BasisPoint, sigma),
            at("lambda", Unit::Point, lambda),
            at("gamma", Unit::Point, gamma),
        ),
        FactorKind::Custom(_) => Ok(factor.clone()),
    }
}

fn visit_gaussian(model: &GaussianHjm, visitor: Visitor) -> Result<GaussianHjm> {
    let factors = model
        .factors()
        .iter()
        .zip(1..)
        .map(|(factor, n)| visit_part(format!("factor {n}"), factor, visitor))
        .collect::<Result<Vec<_>>>()?;
    let mut correlation = model.correlation().to_vec();
    for (i, j) in (0..factors.len()).flat_map(|j| (0..j).map(move |i| (i, j))) {
        correlation[i][j] = visitor(
            format!("correlation of factors {} and {}", i + 1, j + 1),
            Unit::Point,
            correlation[i][j],
        );
        correlation[j][i] = correlation[i][j];
    }
    GaussianHjm::new(factors, &correlation)
}

fn visit_cheyette(model: &Cheyette, visitor: Visitor) -> Result<Cheyette> {
    let reversion = model.mean_reversion().visit(visitor)?;
    if let Some(quadratic) = model.quadratic_volatility() {
        return Ok(Cheyette::quadratic(reversion, quadratic.visit(visitor)?));
    }
    let Some(linear) = model.linear_volatility() else {
        return Ok(model.with_reversion(reversion));
    };
    let level = linear.level().visit(visitor)?;
    Ok(Cheyette::new(
        reversion,
        LinearVolatility::new(
            level,
            visitor("slope".into(), Unit::Point, linear.slope()),
            linear.bounds(),
        )?,
    ))
}

fn visit_sabr(sabr: &Sabr, visitor: Visitor) -> Result<Sabr> {
    let named = [
        ("alpha", sabr.alpha()),
        ("beta", sabr.beta()),
        ("rho", sabr.rho()),
        ("nu", sabr.nu()),
    ];
    let [alpha, beta, rho, nu] =
        named.map(|(name, value)| visitor(name.into(), Unit::Point, value));
    Ok(Sabr::new(alpha, beta, rho, nu)?
        .with_shift(sabr.shift())?
        .with_expansion(sabr.expansion()))
}

fn visit_smile(smile: &Smile, visitor: Visitor) -> Result<Smile> {
    let shape = match &smile.shape {
        Shape::Flat(vol) => Shape::Flat(vol.visit(visitor)?),
        Shape::Sabr(sabr) => Shape::Sabr(sabr.visit(visitor)?),
        Shape::Quoted(quoted) => {
            let strike_label = |strike: f64| {
                if quoted.by_offset {
                    format!("{:+}bp", rounded(1e4 * strike))
                } else {
                    format!("{}%", rounded(100.0 * strike))
                }
            };
            let vols = quoted
                .strikes
                .iter()
                .zip(&quoted.vols)
                .map(|(&strike, vol)| visit_part(strike_label(strike), vol, visitor));
            Shape::Quoted(Arc::new(Quoted::new(
                quoted.by_offset,
                &quoted.strikes,
                &vols.collect::<Result<Vec<_>>>()?,
            )?))
        }
        Shape::Blend { share, smiles } => Shape::Blend {
            share: *share,
            smiles: Arc::new([
                visit_part("earlier".into(), &smiles[0], visitor)?,
                visit_part("later".into(), &smiles[1], visitor)?,
            ]),
        },
        Shape::Stretched(parts) => {
            let visit = |(part, name): (&Stretched, &str)| {
                let smile = visit_part(name.into(), &part.smile, visitor)?;
                Ok(Stretched { smile, ..*part })
            };
            Shape::Stretched(
                parts
                    .iter()
                    .zip(["earlier", "later"])
                    .map(visit)
                    .collect::<Result<_>>()?,
            )
        }
        Shape::Custom(..) => smile.shape.clone(),
    };
    Ok(Smile {
        shape,
        tails: smile.tails,
    })
}

fn visit_surface(surface: &SmileSurface, visitor: Visitor) -> Result<SmileSurface> {
    let smiles = surface
        .expiries()
        .iter()
        .zip(surface.smiles())
        .map(|(&expiry, smile)| match surface.smiles().len() {
            1 => smile.visit(visitor),
            _ => visit_part(format!("{}y", rounded(expiry)), smile, visitor),
        });
    Ok(SmileSurface {
        smiles: smiles.collect::<Result<_>>()?,
        ..surface.clone()
    })
}
