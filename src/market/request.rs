//! What a contract asks of a pricer, and how the pricer would answer.

use super::Pricer;
use crate::model::Gaussian;
use crate::product::{Caplet, Product, SpreadOption, Swaption};
use crate::replication::{Settings, SpreadCorrelation};
use crate::smile::{SmileSurface, SwaptionCube};
use crate::{Result, curve::Curves};

/// One expectation that a contract's value is linear in.
#[derive(Debug, Clone, PartialEq)]
pub enum Request {
    /// The adjusted rate.
    Rate(Product),
    /// The expected payoff of a caplet or floorlet.
    Caplet(Caplet),
    /// The expected payoff of a CMS spread caplet or floorlet.
    Spread(SpreadOption),
    /// Today's value of a swaption that is settled physically.
    Swaption(Swaption),
}

impl Request {
    pub(crate) fn value(&self, curves: &Curves, pricer: &dyn Pricer) -> Result<f64> {
        Ok(match self {
            Self::Rate(product) => pricer.adjustment(curves, product)?.rate(),
            Self::Caplet(caplet) => pricer.caplet(curves, caplet)?.expected_payoff(),
            Self::Spread(spread) => pricer.cms_spread(curves, spread)?.expected_payoff(),
            Self::Swaption(swaption) => pricer.swaption(curves, swaption)?.present_value(),
        })
    }

    /// The rate and its payment, unless the request is a swaption or on two rates.
    pub(crate) fn product(&self) -> Option<&Product> {
        match self {
            Self::Rate(product) => Some(product),
            Self::Caplet(caplet) => Some(caplet.product()),
            Self::Spread(_) | Self::Swaption(_) => None,
        }
    }

    /// The time at which the rate is known.
    pub(crate) fn fixing(&self) -> f64 {
        match self {
            Self::Rate(product) => product.rate().fixing(),
            Self::Caplet(caplet) => caplet.rate().fixing(),
            Self::Spread(spread) => spread.first.fixing(),
            Self::Swaption(swaption) => swaption.rate().fixing(),
        }
    }
}

/// The method and the volatility by which a pricer answers a [`Request`], for the methods that
/// have an adjoint.
#[derive(Debug, Clone, Copy)]
pub enum Source<'a> {
    /// The rate's forward, with no volatility.
    Forward,
    Gaussian(Gaussian<'a>),
    /// The smile of the rate's fixing.
    Smiles(&'a SmileSurface, &'a Settings),
    Cube(CubeSource<'a>),
}

/// The smiles of a cube, for one request.
#[derive(Debug, Clone, Copy)]
pub struct CubeSource<'a> {
    pub(crate) cube: &'a SwaptionCube,
    pub(crate) settings: &'a Settings,
    /// The tenor whose smiles a term or overnight rate takes. A swap rate has its own.
    pub(crate) short_tenor: f64,
    /// That of the two rates, if the request is on a spread.
    pub(crate) correlation: Option<&'a SpreadCorrelation>,
}

impl<'a> CubeSource<'a> {
    pub(crate) fn new(cube: &'a SwaptionCube, settings: &'a Settings) -> Self {
        Self {
            cube,
            settings,
            short_tenor: 0.0,
            correlation: None,
        }
    }
}
