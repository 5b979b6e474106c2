//! A request's slopes on smiles: in the curves, and in the nodes of a cube.

use super::requests::{Differentiator, Slopes};
use crate::curve::{CurveSlopes, Curves};
use crate::market::{CubeSource, Request, Source};
use crate::numerics::difference;
use crate::product::{Product, Rate, Swaption};
use crate::replication::{self, OnSmile, Payoff, Replication, Settings, SmileAt};
use crate::smile::{CubeParameter, CubeSlopes, SabrPoint, Smile, SmileSurface, SwaptionCube};
use crate::{Result, option};

/// The bump in an at-the-money volatility as a share of it, and in ρ and ν√T. It is far above the
/// noise of a quadrature, and its error of truncation is under 1e-5 out to four deviations.
const BUMP: f64 = 2e-4;
/// ν is bumped as if a shorter expiry were this many years.
const MIN_EXPIRY: f64 = 0.01;

/// Where a rate stands on a cube.
struct Place<'a> {
    cube: &'a SwaptionCube,
    expiry: f64,
    tenor: f64,
    point: SabrPoint,
}

impl<'a> Place<'a> {
    fn new(source: CubeSource<'a>, rate: &Rate) -> Result<Self> {
        let expiry = rate.variance_time();
        let tenor = match rate {
            Rate::Swap(rate) => SwaptionCube::tenor_of(rate),
            _ => source.short_tenor,
        };
        Ok(Self {
            cube: source.cube,
            expiry,
            tenor,
            point: source.cube.point(expiry, tenor)?,
        })
    }

    fn smile(&self, forward: f64) -> Result<Smile> {
        self.cube
            .smile_through(self.point, self.expiry, self.tenor, forward)
    }

    fn bump(&self, parameter: CubeParameter) -> f64 {
        match parameter {
            CubeParameter::AtTheMoney => BUMP * self.point.at_the_money,
            CubeParameter::Rho => BUMP,
            CubeParameter::Nu => BUMP / self.expiry.max(MIN_EXPIRY).sqrt(),
        }
    }

    fn moved(&self, parameter: CubeParameter, by: f64) -> Self {
        let point =
            SabrPoint::from_fn(|each| self.point.get(each) + f64::from(each == parameter) * by);
        Self { point, ..*self }
    }
}

impl Differentiator<'_> {
    pub(super) fn on_surface(
        &self,
        smiles: &SmileSurface,
        settings: &Settings,
        request: &Request,
        slopes: &mut Slopes,
    ) -> Result<f64> {
        let smile = smiles.at(request.fixing())?;
        let smile_at: SmileAt = &|_| Ok(smile.clone());
        let value = match (request, request.product()) {
            (Request::Swaption(swaption), _) => {
                OnOneSmile::new(self.curves, swaption)?.pull_back(smile_at, slopes.in_curves)?
            }
            (_, Some(product)) => {
                let rate = OnSmile::new(self.curves, product, smile_at)?;
                let replication = Replication::new(payoff(request, None)?, vec![rate], settings)?;
                replication.pull_back(0, self.curves, smile_at, slopes.in_curves)?;
                replication.value
            }
            // One surface prices no spread, and this says so.
            (_, None) => request.value(self.curves, self.pricer)?,
        };
        self.difference(request, slopes, &|moved| match moved {
            Source::Smiles(moved, _) => moved.at(request.fixing()).as_ref() != Ok(&smile),
            _ => true,
        })?;
        Ok(value)
    }

    pub(super) fn on_cube(
        &self,
        source: CubeSource,
        request: &Request,
        slopes: &mut Slopes,
    ) -> Result<f64> {
        let products = match request {
            Request::Swaption(swaption) => return self.swaption_on_cube(source, swaption, slopes),
            Request::Rate(product) => vec![product.clone()],
            Request::Caplet(caplet) => vec![caplet.product().clone()],
            Request::Spread(spread) => {
                let paid = |rate: &crate::product::SwapRate| {
                    Product::paid_at(rate.clone(), spread.payment())
                };
                vec![paid(&spread.first)?, paid(&spread.second)?]
            }
        };
        let places = products
            .iter()
            .map(|product| Place::new(source, product.rate()));
        let places = places.collect::<Result<Vec<_>>>()?;
        let rates = products.iter().zip(&places);
        let rates = rates.map(|(product, place)| {
            OnSmile::new(self.curves, product, &|forward| place.smile(forward))
        });
        let payoff = payoff(request, Some(source))?;
        let replication = Replication::new(payoff, rates.collect::<Result<_>>()?, source.settings)?;

        for (i, (rate, place)) in replication.rates.iter().zip(&places).enumerate() {
            replication.pull_back(
                i,
                self.curves,
                &|forward| place.smile(forward),
                slopes.in_curves,
            )?;
            self.in_nodes(place, replication.value, slopes, &|moved| {
                replication.with(i, &rate.on(moved.smile(rate.forward())?))
            })?;
        }
        if source.correlation.is_some() {
            self.difference(request, slopes, &|moved| match moved {
                Source::Cube(moved) => moved.correlation != source.correlation,
                _ => true,
            })?;
        }
        Ok(replication.value)
    }

    fn swaption_on_cube(
        &self,
        source: CubeSource,
        swaption: &Swaption,
        slopes: &mut Slopes,
    ) -> Result<f64> {
        let place = Place::new(source, &swaption.rate().clone().into())?;
        let option = OnOneSmile::new(self.curves, swaption)?;
        let value = option.pull_back(&|forward| place.smile(forward), slopes.in_curves)?;
        self.in_nodes(&place, value, slopes, &|moved| {
            option.value(0.0, &|forward| moved.smile(forward))
        })?;
        Ok(value)
    }

    /// Adds the slopes in the cube's nodes of a `value` that reads it in one `place`.
    fn in_nodes(
        &self,
        place: &Place,
        value: f64,
        slopes: &mut Slopes,
        revalue: &dyn Fn(&Place) -> Result<f64>,
    ) -> Result<()> {
        let Some(moves) = &self.adjoint.moves else {
            return Ok(());
        };
        // A pricer has one cube, whose parameters are its first.
        let interpolation = self
            .adjoint
            .cube_slopes
            .get_or_init(|| CubeSlopes::new(place.cube));
        let mut weights = interpolation
            .as_ref()
            .map_err(Clone::clone)?
            .at(place.expiry, place.tenor);
        weights.retain(|weight| moves.is_fitted(weight.place));
        for kind in [
            CubeParameter::AtTheMoney,
            CubeParameter::Rho,
            CubeParameter::Nu,
        ] {
            let mut nodes = weights
                .iter()
                .filter(|weight| weight.kind == kind)
                .peekable();
            if nodes.peek().is_some() {
                let slope = difference::slope(value, place.bump(kind), |by| {
                    revalue(&place.moved(kind, by))
                })?;
                slopes
                    .in_parameters
                    .extend(nodes.map(|node| (node.place, slope * node.slope)));
            }
        }
        Ok(())
    }
}

/// What a `request` other than a swaption pays.
fn payoff<'a>(request: &'a Request, cube: Option<CubeSource>) -> Result<Payoff<'a>> {
    Ok(match (request, cube.and_then(|cube| cube.correlation)) {
        (Request::Caplet(caplet), _) => Payoff::Caplet(caplet),
        (Request::Spread(spread), Some(correlation)) => {
            Payoff::Spread(spread, correlation.at(request.fixing())?)
        }
        _ => Payoff::Rate,
    })
}

/// A swaption on a smile: its annuity times a function of its forward.
struct OnOneSmile<'a> {
    curves: &'a Curves,
    swaption: &'a Swaption,
    swap: crate::product::SwapBonds,
}

impl<'a> OnOneSmile<'a> {
    fn new(curves: &'a Curves, swaption: &'a Swaption) -> Result<Self> {
        Ok(Self {
            curves,
            swaption,
            swap: swaption.rate().bonds(curves)?,
        })
    }

    /// Its value with the forward moved `by` this much.
    fn value(&self, by: f64, smile_at: SmileAt) -> Result<f64> {
        let Self { swaption, swap, .. } = self;
        let forward = swap.forward + by;
        let smile = smile_at(forward)?;
        Ok(swap.annuity
            * option::price(
                swaption.option_type(),
                forward,
                swaption.strike(),
                swap.fixing,
                &smile,
            )?)
    }

    /// Its value, having added its slopes in the curves to `out`.
    fn pull_back(&self, smile_at: SmileAt, out: &mut CurveSlopes) -> Result<f64> {
        let swap = &self.swap;
        let value = self.value(0.0, smile_at)?;
        let bump = replication::forward_bump(&smile_at(swap.forward)?, swap.forward, swap.fixing)?;
        let in_forward = difference::slope(value, bump, |by| self.value(by, smile_at))?;
        let slopes = vec![swap.slope_through(in_forward, value); swap.bonds.len()];
        self.swaption
            .rate()
            .pull_back(self.curves, swap, &slopes, out)?;
        Ok(value)
    }
}
