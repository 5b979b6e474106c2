//! Options on short rates where no cap is quoted, on the cube's smiles of its short tenor.

use crate::curve::Curves;
use crate::market::{CubeSource, OnCube, Pricer, Request, Source};
use crate::product::{Caplet, Digital, Product, Rate};
use crate::smile::Smile;
use crate::{Adjustment, Premium, Result, replication};

/// The pricer that gives a term or compounded rate the smile of the swap rate of a `tenor`, in years.
#[derive(Debug, Clone, Copy)]
pub(super) struct OnShortTenor<'a> {
    pub on_cube: &'a OnCube,
    pub tenor: f64,
}

impl OnShortTenor<'_> {
    /// That of the expiry which has the rate's variance, about the rate's own forward.
    fn smile(&self, curves: &Curves, rate: &Rate) -> Result<Smile> {
        self.on_cube
            .cube()
            .smile_at(rate.variance_time(), self.tenor, rate.forward(curves)?)
    }
}

impl Pricer for OnShortTenor<'_> {
    fn adjustment(&self, curves: &Curves, product: &Product) -> Result<Adjustment> {
        replication::adjustment(
            &self.smile(curves, product.rate())?,
            curves,
            product,
            self.on_cube.settings(),
        )
    }

    fn caplet(&self, curves: &Curves, caplet: &Caplet) -> Result<Premium> {
        replication::caplet(
            &self.smile(curves, caplet.rate())?,
            curves,
            caplet,
            self.on_cube.settings(),
        )
    }

    fn source(&self, _: &Request) -> Option<Source<'_>> {
        Some(Source::Cube(CubeSource {
            short_tenor: self.tenor,
            ..CubeSource::new(self.on_cube.cube(), self.on_cube.settings())
        }))
    }

    fn digital(&self, curves: &Curves, digital: &Digital) -> Result<Premium> {
        replication::digital(
            &self.smile(curves, digital.rate())?,
            curves,
            digital,
            self.on_cube.settings(),
        )
    }
}
