//! One request's value and its slopes, by the adjoint of the method that prices it.

use super::Adjoint;
use crate::curve::{CurveSlopes, Curves};
use crate::market::{IndexWeights, Pricer, Request, Source, on_index};
use crate::model::{Gaussian, HullWhite};
use crate::product::{Product, Rate};
use crate::{Error, Result, gaussian, option, replication};

/// A value to first order.
pub(crate) struct Linear {
    pub(super) value: f64,
    /// Each with the place of its pillar or parameter. A place may come more than once.
    pub(super) slopes: Vec<(usize, f64)>,
}

/// Room that one request after another uses.
pub(super) struct Scratch {
    pub in_curves: CurveSlopes,
    /// All zero between requests.
    pub in_pillars: Vec<f64>,
}

/// A value's slopes as they are found.
pub(super) struct Slopes<'a> {
    pub in_curves: &'a mut CurveSlopes,
    /// Each with its place among the pricer's parameters.
    pub in_parameters: Vec<(usize, f64)>,
}

/// The curves and the pricer of one index.
pub(super) struct Differentiator<'a> {
    pub adjoint: &'a Adjoint<'a>,
    pub index: &'a str,
    pub curves: &'a Curves,
    pub weights: IndexWeights<'a>,
    pub pricer: &'a dyn Pricer,
}

impl<'a> Differentiator<'a> {
    /// What answers a `request`, if that has an adjoint.
    pub fn source(&self, request: &Request) -> Option<Source<'a>> {
        let source = self.pricer.source(request)?;
        let settings = match source {
            Source::Forward => return matches!(request, Request::Rate(_)).then_some(source),
            Source::Gaussian(_) => {
                let is_cms_futures = |product: &Product| {
                    product.payment().is_none() && matches!(product.rate(), Rate::Swap(_))
                };
                return (!request.product().is_some_and(is_cms_futures)).then_some(source);
            }
            Source::Smiles(_, settings) => settings,
            Source::Cube(cube) => cube.settings,
        };
        let has_adjoint = match request {
            Request::Rate(product) => replication::has_adjoint(product.rate(), settings),
            Request::Caplet(caplet) => replication::has_adjoint(caplet.rate(), settings),
            Request::Spread(spread) => {
                replication::has_adjoint(&Rate::from(spread.first.clone()), settings)
            }
            Request::Swaption(_) => true,
        };
        has_adjoint.then_some(source)
    }

    /// The value and the slopes of a `request` that has a [source](Differentiator::source).
    pub fn linear(&self, request: &Request, scratch: &mut Scratch) -> Result<Linear> {
        let Scratch {
            in_curves,
            in_pillars,
        } = scratch;
        let mut slopes = Slopes {
            in_curves,
            in_parameters: Vec::new(),
        };
        let value = match (self.source(request), request) {
            (Some(Source::Gaussian(model)), _) => self.in_gaussian(model, request, &mut slopes)?,
            (Some(Source::Smiles(smiles, settings)), _) => {
                self.on_surface(smiles, settings, request, &mut slopes)?
            }
            (Some(Source::Cube(cube)), _) => self.on_cube(cube, request, &mut slopes)?,
            (Some(Source::Forward), Request::Rate(product)) => {
                product
                    .rate()
                    .pull_back_forward(self.curves, 1.0, slopes.in_curves)?;
                product.rate().forward(self.curves)?
            }
            _ => {
                return Err(Error::unreliable(
                    "risk",
                    "the pricer's method has no adjoint",
                ));
            }
        };
        self.weights.spread(slopes.in_curves, |pillar, slope| {
            in_pillars[pillar] += slope
        });
        let first_parameter = in_pillars.len();
        let of_parameters = slopes
            .in_parameters
            .into_iter()
            .map(|(place, slope)| (first_parameter + place, slope));
        let moved = in_pillars.iter().filter(|&&slope| slope != 0.0).count();
        let mut all = Vec::with_capacity(moved + of_parameters.len());
        let of_pillars = in_pillars.iter_mut().map(std::mem::take).enumerate();
        all.extend(
            of_pillars
                .filter(|&(_, slope)| slope != 0.0)
                .chain(of_parameters),
        );
        Ok(Linear { value, slopes: all })
    }

    fn in_gaussian(&self, model: Gaussian, request: &Request, slopes: &mut Slopes) -> Result<f64> {
        let steps = match model {
            Gaussian::HullWhite(model) => self.place_of_steps(model).map(|place| (model, place)),
            Gaussian::General(_) => None,
        };
        let mut out = gaussian::Slopes::new(slopes.in_curves, steps.map(|(model, _)| model));
        let curves = self.curves;
        let value = match request {
            Request::Rate(product) => gaussian::adjoint(model, curves, product, &mut out),
            Request::Caplet(caplet) => option::adjoint::caplet(model, curves, caplet, &mut out),
            Request::Spread(spread) => option::adjoint::cms_spread(model, curves, spread, &mut out),
            Request::Swaption(swaption) => {
                option::adjoint::swaption(model, curves, swaption, &mut out)
            }
        }?;
        if let Some((_, first)) = steps {
            slopes
                .in_parameters
                .extend((first..).zip(out.in_volatilities));
        }
        // That leaves Hull-White's mean reversion, and every parameter of other models.
        self.difference(request, slopes, &|moved| match (moved, model) {
            (Source::Gaussian(Gaussian::HullWhite(moved)), Gaussian::HullWhite(today)) => {
                match steps {
                    Some(_) => moved.mean_reversion() != today.mean_reversion(),
                    None => moved != today,
                }
            }
            (Source::Gaussian(Gaussian::General(moved)), Gaussian::General(today)) => {
                moved != today
            }
            _ => true,
        })?;
        Ok(value)
    }

    /// Where the volatility steps of a `model` stand among the parameters. `None` if no vega is
    /// wanted, or if other parameters happen to have the same values.
    fn place_of_steps(&self, model: &HullWhite) -> Option<usize> {
        let moves = self.adjoint.moves.as_ref()?;
        match moves.places_of(model.volatility().values(), |own, step| own == step)[..] {
            [place] => Some(place),
            _ => None,
        }
    }

    /// Adds the slopes of a `request`, by differences, in the parameters whose move gives it a
    /// source that `differs`.
    pub fn difference(
        &self,
        request: &Request,
        slopes: &mut Slopes,
        differs: &dyn Fn(Source) -> bool,
    ) -> Result<()> {
        let Some(moves) = &self.adjoint.moves else {
            return Ok(());
        };
        let is_moved = |moved: &dyn Pricer| {
            let source = on_index(moved, self.index)
                .ok()
                .and_then(|pricer| pricer.source(request));
            source.is_none_or(differs)
        };
        for place in moves.suspects(&is_moved) {
            let bump = moves.bump(place)?;
            if is_moved(&*bump.up.pricer()) {
                let slope = bump.slope(|moved| {
                    request.value(self.curves, on_index(&*moved.pricer(), self.index)?)
                })?;
                slopes.in_parameters.push((place, slope));
            }
        }
        Ok(())
    }
}
