//! The derivatives of a cube's interpolation in its nodes.

use super::SwaptionCube;
use super::interpolation::{Place, SabrShape};
use super::nodes::{Interpolate, Node, Nodes};
use crate::Result;

/// The three numbers that a cube holds of a smile.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum CubeParameter {
    AtTheMoney,
    Rho,
    Nu,
}

/// What a cube gives one expiry and tenor, or the slopes of that.
#[derive(Debug, Clone, Copy)]
pub(crate) struct SabrPoint {
    /// The normal volatility.
    pub at_the_money: f64,
    pub shape: SabrShape,
}

impl SabrPoint {
    pub fn new(at_the_money: f64, shape: SabrShape) -> Self {
        Self {
            at_the_money,
            shape,
        }
    }

    pub fn from_fn(value: impl Fn(CubeParameter) -> f64) -> Self {
        let shape = SabrShape {
            rho: value(CubeParameter::Rho),
            nu: value(CubeParameter::Nu),
        };
        Self::new(value(CubeParameter::AtTheMoney), shape)
    }

    pub fn get(&self, parameter: CubeParameter) -> f64 {
        match parameter {
            CubeParameter::AtTheMoney => self.at_the_money,
            CubeParameter::Rho => self.shape.rho,
            CubeParameter::Nu => self.shape.nu,
        }
    }
}

/// The slope of one interpolated number in one node's.
pub(crate) struct NodeWeight {
    pub kind: CubeParameter,
    /// Its place among the cube's parameters: every at-the-money volatility, and then the ρ and the
    /// ν of one node after another.
    pub place: usize,
    pub slope: f64,
}

/// A cube whose interpolation carries its derivatives along.
#[derive(Debug)]
pub(crate) struct CubeSlopes {
    at_the_money: Nodes<Traced<f64>>,
    shapes: Nodes<Traced<SabrShape>>,
}

impl CubeSlopes {
    pub fn new(cube: &SwaptionCube) -> Result<Self> {
        Ok(Self {
            at_the_money: traced(&cube.at_the_money)?,
            shapes: traced(&cube.shapes)?,
        })
    }

    /// The number of the cube's parameters.
    pub fn parameters(&self) -> usize {
        self.at_the_money.given().len() + 2 * self.shapes.given().len()
    }

    /// The nodes that an expiry and a tenor read. One may come more than once.
    pub fn at(&self, expiry: f64, tenor: f64) -> Vec<NodeWeight> {
        let weight = |kind, place, slope| NodeWeight { kind, place, slope };
        let levels = self.at_the_money.at(expiry, tenor).slopes.into_iter();
        let levels = levels.map(|(node, slope)| weight(CubeParameter::AtTheMoney, node, slope));
        let first_shape = self.at_the_money.given().len();
        let shapes = self.shapes.at(expiry, tenor).slopes.into_iter();
        let shapes = shapes.flat_map(|(node, slopes)| {
            let place = first_shape + 2 * node;
            [
                weight(CubeParameter::Rho, place, slopes.rho),
                weight(CubeParameter::Nu, place + 1, slopes.nu),
            ]
        });
        levels.chain(shapes).collect()
    }
}

/// An interpolated value, with its slope in each node that it reads. ρ and ν are interpolated
/// apart, so a shape also holds their two slopes.
#[derive(Debug, Clone)]
struct Traced<T> {
    value: T,
    slopes: Vec<(usize, T)>,
}

fn traced<T: Tangent>(nodes: &Nodes<T>) -> Result<Nodes<Traced<T>>> {
    let trace = |(place, node): (usize, &Node<T>)| Node {
        expiry: node.expiry,
        tenor: node.tenor,
        value: Traced {
            value: node.value,
            slopes: vec![(place, T::ONE)],
        },
    };
    Nodes::new(nodes.given().iter().enumerate().map(trace).collect())
}

/// A value that also serves as a change in itself. Between tenors and beyond the last expiry, a
/// change is interpolated as the value is.
trait Tangent: Interpolate + Copy {
    const ZERO: Self;
    const ONE: Self;

    /// The change between two expiries, when their `values` move by `changes`.
    fn change_between(values: [Self; 2], changes: [Self; 2], place: Place) -> Self;
}

impl Tangent for f64 {
    const ZERO: Self = 0.0;
    const ONE: Self = 1.0;

    fn change_between(_: [Self; 2], [earlier, later]: [Self; 2], place: Place) -> Self {
        earlier.between_expiries(&later, place)
    }
}

impl Tangent for SabrShape {
    const ZERO: Self = Self { rho: 0.0, nu: 0.0 };
    const ONE: Self = Self { rho: 1.0, nu: 1.0 };

    fn change_between([earlier, later]: [Self; 2], changes: [Self; 2], place: Place) -> Self {
        earlier.change_between(later, changes, place)
    }
}

impl<T: Tangent> Traced<T> {
    /// A `value` made from this one and an `other`, which changes as `change` says with theirs.
    fn combined(&self, other: &Self, value: T, change: impl Fn([T; 2]) -> T) -> Self {
        let own = self
            .slopes
            .iter()
            .map(|&(node, slope)| (node, change([slope, T::ZERO])));
        let others = other
            .slopes
            .iter()
            .map(|&(node, slope)| (node, change([T::ZERO, slope])));
        Self {
            value,
            slopes: own.chain(others).collect(),
        }
    }
}

impl<T: Tangent> Interpolate for Traced<T> {
    fn between_expiries(&self, later: &Self, place: Place) -> Self {
        let value = self.value.between_expiries(&later.value, place);
        let values = [self.value, later.value];
        self.combined(later, value, |changes| {
            T::change_between(values, changes, place)
        })
    }

    fn beyond_expiry(&self, last: f64, expiry: f64) -> Self {
        let beyond = |&(node, slope): &(usize, T)| (node, slope.beyond_expiry(last, expiry));
        Self {
            value: self.value.beyond_expiry(last, expiry),
            slopes: self.slopes.iter().map(beyond).collect(),
        }
    }

    fn between_tenors(&self, longer: &Self, share: f64) -> Self {
        let value = self.value.between_tenors(&longer.value, share);
        self.combined(longer, value, |[own, other]| {
            own.between_tenors(&other, share)
        })
    }
}
