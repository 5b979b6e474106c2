//! How a fitted cube moves with its quotes and with the forwards of their swaps.
//!
//! Each node is a small fit of its own, which [`Minimum`] follows. The quotes that the fit left out
//! stay out.

use super::node::{self, NodeFit};
use super::{CubeSettings, Fitting, Group, SwaptionQuote};
use crate::calibration::sabr_search::Search;
use crate::calibration::smile;
use crate::calibration::target::Target;
use crate::numerics::implicit::Minimum;
use crate::numerics::{BP, difference, parallel};
use crate::smile::{CubeParameter, CubeSlopes, SabrPoint, SabrShape, SwaptionCube};
use crate::{Result, curve::Curves};

/// The bump in a quoted volatility, as a share of it. A refit by one Newton step has no noise of
/// convergence, so this can be small.
const RELATIVE_VOL_BUMP: f64 = 1e-5;
/// The bump in a forward, which is as small against a standard deviation.
const FORWARD_BUMP: f64 = 1e-3 * BP;
/// The bump in a ρ or ν that a node takes from its neighbours.
const SHAPE_BUMP: f64 = 1e-5;

/// What a parameter of a cube is fitted to.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum FitInput {
    /// The volatility of the quote at this place.
    Volatility(usize),
    /// The forward of the swap of the quote at this place.
    Forward(usize),
}

/// A cube, with the derivatives of its parameters.
pub(crate) struct CubeJacobian {
    pub cube: SwaptionCube,
    /// For each of the cube's parameters, its slope in each input that moves it.
    pub rows: Vec<Vec<(FitInput, f64)>>,
}

/// One node's fit, as the cube accepted it.
pub(super) struct Accepted {
    /// Without the outliers.
    pub group: Group,
    pub fit: NodeFit,
    /// Whether ρ and ν are those of the node's neighbours.
    pub borrows_shape: bool,
}

/// The slopes of what one node gives the cube.
struct NodeSlopes {
    inputs: Vec<(FitInput, SabrPoint)>,
    /// Those of the at-the-money volatility in a borrowed ρ and ν.
    borrowed: Option<SabrShape>,
}

/// Fits a cube as [`swaption_cube`](super::swaption_cube) does, and differentiates the fit.
pub(crate) fn cube_jacobian(
    curves: &Curves,
    quotes: &[SwaptionQuote],
    settings: CubeSettings,
) -> Result<CubeJacobian> {
    let mut fitting = Fitting::new(curves, quotes, settings)?;
    let cube = fitting.cube()?;
    let nodes = &fitting.accepted;
    let slopes = parallel::map(nodes.len(), |i| {
        let targets = fitting.members(&nodes[i].group);
        node_slopes(&nodes[i], &targets).map_err(|error| targets[0].blame(error))
    });

    let interpolation = CubeSlopes::new(&cube)?;
    let mut rows: Vec<Vec<(FitInput, f64)>> = vec![Vec::new(); interpolation.parameters()];
    // The nodes with their own shapes come first, so a borrowed one finds its rows complete.
    for (node, slopes) in nodes.iter().zip(slopes) {
        let NodeSlopes { inputs, borrowed } = slopes?;
        let Group { expiry, tenor, .. } = node.group;
        let weights = interpolation.at(expiry, tenor);
        let (level, shape) = weights.split_at(1);
        let own_row = |kind| {
            let slopes = inputs
                .iter()
                .map(|(input, slopes)| (*input, slopes.get(kind)));
            slopes
                .filter(|&(_, slope)| slope != 0.0)
                .collect::<Vec<_>>()
        };
        // At a node of its own, the interpolation reads that node alone.
        let mut level_row = own_row(CubeParameter::AtTheMoney);
        for weight in shape {
            if !node.borrows_shape {
                rows[weight.place] = own_row(weight.kind);
            } else if let Some(borrowed) = borrowed {
                let of_level = SabrPoint::new(0.0, borrowed).get(weight.kind) * weight.slope;
                let row = rows[weight.place].iter();
                level_row.extend(row.map(|&(input, slope)| (input, of_level * slope)));
            }
        }
        rows[level[0].place] = level_row;
    }
    Ok(CubeJacobian { cube, rows })
}

fn node_slopes(node: &Accepted, targets: &[&Target]) -> Result<NodeSlopes> {
    let refit = Refit::new(&node.fit, targets)?;
    let today = || targets.iter().map(|&target| target.clone());
    let settings = node.fit.settings;

    let mut inputs = Vec::with_capacity(targets.len() + 1);
    for (i, &quote) in node.group.members.iter().enumerate() {
        let slopes = central(RELATIVE_VOL_BUMP * targets[i].quote.vol().value(), |by| {
            let mut moved: Vec<Target> = today().collect();
            moved[i] = targets[i].moved(0.0, by)?;
            refit.to(&moved, settings)
        })?;
        inputs.push((FitInput::Volatility(quote), slopes));
    }
    let slopes = central(FORWARD_BUMP, |by| {
        let moved = targets.iter().map(|target| target.moved(by, 0.0));
        refit.to(&moved.collect::<Result<Vec<_>>>()?, settings)
    })?;
    inputs.push((FitInput::Forward(node.group.members[0]), slopes));

    let borrowed = (node.borrows_shape && !refit.is_matched()).then(|| refit.in_held_shape());
    Ok(NodeSlopes {
        inputs,
        borrowed: borrowed.transpose()?,
    })
}

fn central(bump: f64, point: impl Fn(f64) -> Result<SabrPoint>) -> Result<SabrPoint> {
    let (up, down) = (point(bump)?, point(-bump)?);
    Ok(SabrPoint::from_fn(|kind| {
        (up.get(kind) - down.get(kind)) / (2.0 * bump)
    }))
}

/// One node's minimum, to be followed to moved quotes.
struct Refit<'a> {
    fit: &'a NodeFit,
    targets: &'a [&'a Target<'a>],
    minimum: Minimum,
}

impl<'a> Refit<'a> {
    fn new(fit: &'a NodeFit, targets: &'a [&'a Target<'a>]) -> Result<Self> {
        let search = search(targets, targets, fit.settings)?;
        let residuals = |values: &[f64]| smile::residuals(targets, &search.model(values)?);
        let minimum = Minimum::new(&search.unknowns_at(&fit.sabr), &residuals)?;
        Ok(Self {
            fit,
            targets,
            minimum,
        })
    }

    fn is_matched(&self) -> bool {
        node::matched(self.targets, self.targets, self.fit.settings).is_some()
    }

    /// What the node gives the cube for `moved` targets and `settings`.
    fn to(&self, moved: &[Target], settings: CubeSettings) -> Result<SabrPoint> {
        let moved: Vec<&Target> = moved.iter().collect();
        let search = search(self.targets, &moved, settings)?;
        let residuals = |values: &[f64]| smile::residuals(&moved, &search.model(values)?);
        let sabr = search.model(&self.minimum.refitted(&residuals)?)?;
        let level = match node::matched(self.targets, &moved, settings) {
            Some(quoted) => quoted,
            None => node::at_the_money(&sabr, moved[0])?,
        };
        Ok(SabrPoint::new(level, SabrShape::of(&sabr)))
    }

    /// The slopes of the at-the-money volatility in the ρ and the ν that the fit holds.
    fn in_held_shape(&self) -> Result<SabrShape> {
        let targets: Vec<Target> = self.targets.iter().map(|&target| target.clone()).collect();
        let level = |rho_by: f64, nu_by: f64| {
            let SabrShape { rho, nu } = self.fit.shape;
            let settings = self.fit.settings;
            let sabr = settings.sabr.with_rho(rho + rho_by)?.with_nu(nu + nu_by)?;
            Ok(self.to(&targets, settings.with_sabr(sabr)?)?.at_the_money)
        };
        let here = level(0.0, 0.0)?;

        Ok(SabrShape {
            rho: difference::slope(here, SHAPE_BUMP, |by| level(by, 0.0))?,
            nu: difference::slope(here, SHAPE_BUMP, |by| level(0.0, by))?,
        })
    }
}

/// The search for `moved` targets. Those at the money are the same as among `today`'s.
fn search(today: &[&Target], moved: &[&Target], settings: CubeSettings) -> Result<Search> {
    smile::search(moved, settings.sabr, node::matched(today, moved, settings))
}
