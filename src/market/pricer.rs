//! A method and its volatility, as one value that a leg can be handed.

use crate::model::{Cheyette, GaussianHjm, HullWhite};
use crate::product::{Caplet, Product};
use crate::{
    Adjustment, Error, Premium, Result, curve::Curves, gaussian, malliavin, option, replication,
    smile::SmileSurface,
};

/// What values a contract's rates and options.
///
/// | Pricer | Method |
/// |---|---|
/// | [`HullWhite`], [`GaussianHjm`] | [`gaussian`] and [`option`] |
/// | [`Cheyette`] | [`malliavin`] and [`option`] |
/// | [`OnSmiles`] | [`replication`] |
/// | [`NoConvexity`] | Forwards and intrinsic values |
/// | A closure | Any other, for legs with no cap or floor |
///
/// ```
/// use convexity::{market::Pricer, prelude::*};
///
/// let model = HullWhite::new(MeanReversion::constant(0.03)?, Volatility::constant(0.01)?);
/// let settings = monte_carlo::Settings::new(1);
/// let simulated: &dyn Pricer = &|curves: &Curves, product: &Product| monte_carlo::adjustment(&model, curves, product, &settings);
/// # Ok::<(), convexity::Error>(())
/// ```
pub trait Pricer: Sync {
    /// The adjustment of a rate.
    ///
    /// # Errors
    /// Those of the method.
    fn adjustment(&self, curves: &Curves, product: &Product) -> Result<Adjustment>;

    /// A caplet or floorlet.
    ///
    /// # Errors
    /// Those of the method. Unless it is implemented, always.
    fn caplet(&self, curves: &Curves, caplet: &Caplet) -> Result<Premium> {
        let _ = curves;
        Err(Error::number(
            "strike",
            caplet.strike(),
            "needs a pricer of options: a model, OnSmiles, or your own Pricer::caplet",
        ))
    }
}

impl<F: Fn(&Curves, &Product) -> Result<Adjustment> + Sync> Pricer for F {
    fn adjustment(&self, curves: &Curves, product: &Product) -> Result<Adjustment> {
        self(curves, product)
    }
}

macro_rules! model_pricer {
    ($($model:ty: $method:ident),*) => {$(
        impl Pricer for $model {
            fn adjustment(&self, curves: &Curves, product: &Product) -> Result<Adjustment> {
                $method::adjustment(self, curves, product)
            }

            fn caplet(&self, curves: &Curves, caplet: &Caplet) -> Result<Premium> {
                option::caplet(self, curves, caplet)
            }
        }
    )*};
}

model_pricer!(HullWhite: gaussian, GaussianHjm: gaussian, Cheyette: malliavin);

/// The pricer with no volatility: every rate is its forward, and every option is worth its intrinsic value.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct NoConvexity;

impl Pricer for NoConvexity {
    fn adjustment(&self, curves: &Curves, product: &Product) -> Result<Adjustment> {
        Adjustment::computed(product.rate().forward(curves)?, 0.0)
    }

    fn caplet(&self, curves: &Curves, caplet: &Caplet) -> Result<Premium> {
        Premium::new(
            caplet.option_type().intrinsic(caplet.rate().forward(curves)?, caplet.strike()),
            caplet.annuity(curves)?,
        )
    }
}

/// The pricer that replicates each rate on the smile of its fixing. The smiles must be those of the leg's own rate.
#[derive(Debug, Clone, PartialEq)]
pub struct OnSmiles {
    smiles: SmileSurface,
    settings: replication::Settings,
}

impl OnSmiles {
    /// Replication on these smiles.
    pub fn new(smiles: impl Into<SmileSurface>, settings: replication::Settings) -> Self {
        Self { smiles: smiles.into(), settings }
    }

    /// The smiles.
    pub fn smiles(&self) -> &SmileSurface {
        &self.smiles
    }

    /// The annuity map and the bounds.
    pub fn settings(&self) -> &replication::Settings {
        &self.settings
    }
}

impl Pricer for OnSmiles {
    fn adjustment(&self, curves: &Curves, product: &Product) -> Result<Adjustment> {
        replication::adjustment(&self.smiles.at(product.rate().fixing())?, curves, product, &self.settings)
    }

    fn caplet(&self, curves: &Curves, caplet: &Caplet) -> Result<Premium> {
        replication::caplet(&self.smiles.at(caplet.rate().fixing())?, curves, caplet, &self.settings)
    }
}
