//! Which smile or model values each rate of a book.

use super::{OnCube, TenorPair};
use crate::market::{CubeSource, NoConvexity, Pricer, Request, Source, Strip};
use crate::model::AnyModel;
use crate::option::on_smile::{self, is_paid_at_its_end};
use crate::product::{Averaging, Caplet, Digital, Product, Rate, SpreadOption, Swaption};
use crate::product::{Bermudan, SwapRate};
use crate::replication::{self, SpreadCorrelation};
use crate::smile::{Smile, SmileSurface, SwaptionCube};
use crate::{Adjustment, Error, ExerciseValue, Premium, Result, curve::Curves};

const NEEDS_MODEL: &str = "needs a model, as no smile values it: use OnCube::with_model";
const NEEDS_CAPLET_SMILES: &str =
    "needs caplet smiles or a model: use OnCube::with_caplet_smiles or OnCube::with_model";

/// What values one rate.
enum Route<'a, S = Smile> {
    Smile(S),
    Model(&'a AnyModel),
    /// Nothing gives this term or compounded rate a volatility.
    Forward,
}

/// Where a rate's smile is found.
enum Smiles<'a, 'p> {
    Cube(&'p SwapRate),
    Caplets(&'a SmileSurface),
}

impl OnCube {
    fn route(&self, curves: &Curves, product: &Product) -> Result<Route<'_>> {
        Ok(match self.route_to_smiles(product)? {
            Route::Smile(Smiles::Cube(rate)) => Route::Smile(self.cube.smile(curves, rate)?),
            Route::Smile(Smiles::Caplets(smiles)) => {
                Route::Smile(smiles.at(product.rate().fixing())?)
            }
            Route::Model(model) => Route::Model(model),
            Route::Forward => Route::Forward,
        })
    }

    fn route_to_smiles<'a, 'p>(
        &'a self,
        product: &'p Product,
    ) -> Result<Route<'a, Smiles<'a, 'p>>> {
        let model = self.model_for(&self.index).map(Route::Model);
        let rate = product.rate();
        if product.payment().is_none() {
            return model.ok_or_else(|| Error::invalid("product", "futures", NEEDS_MODEL));
        }
        match (rate, &self.caplet_smiles) {
            (Rate::Swap(rate), _) => Ok(Route::Smile(Smiles::Cube(rate))),
            (Rate::Overnight(rate), _) if rate.averaging() == Averaging::Arithmetic => {
                model.ok_or_else(|| Error::invalid("rate", "an arithmetic average", NEEDS_MODEL))
            }
            (_, Some(smiles)) => Ok(Route::Smile(Smiles::Caplets(smiles))),
            (_, None) => Ok(model.unwrap_or(Route::Forward)),
        }
    }

    pub(super) fn rate_correlation(
        &self,
        first: &SwapRate,
        second: &SwapRate,
    ) -> Result<SpreadCorrelation> {
        if first == second {
            return SpreadCorrelation::constant(1.0);
        }
        let pair = TenorPair::new(
            SwaptionCube::tenor_of(first),
            SwaptionCube::tenor_of(second),
        );
        self.correlation_of(pair).cloned().ok_or_else(|| {
            let tenors = format_args!("{}y and {}y", pair.longer, pair.shorter);
            let rule = "need a correlation for an option on their spread: use \
                        OnCube::with_correlation, or MarketSettings::with_correlation";
            Error::invalid("tenors", tenors, rule)
        })
    }
}

#[cold]
fn no_volatility(strike: f64) -> Error {
    let rule = format_args!("is on a term or overnight rate, which {NEEDS_CAPLET_SMILES}");
    Error::number("strike", strike, rule)
}

impl Pricer for OnCube {
    fn adjustment(&self, curves: &Curves, product: &Product) -> Result<Adjustment> {
        match self.route(curves, product)? {
            Route::Smile(smile) => replication::adjustment(&smile, curves, product, &self.settings),
            Route::Model(model) => model.adjustment(curves, product),
            Route::Forward if is_paid_at_its_end(product.rate(), product.numeraire()) => {
                NoConvexity.adjustment(curves, product)
            }
            Route::Forward => {
                let rule = format_args!(
                    "is over two weeks from the rate's end, which {NEEDS_CAPLET_SMILES}"
                );
                Err(Error::number("payment", product.numeraire(), rule))
            }
        }
    }

    fn caplet(&self, curves: &Curves, caplet: &Caplet) -> Result<Premium> {
        match self.route(curves, caplet.product())? {
            Route::Smile(smile) => replication::caplet(&smile, curves, caplet, &self.settings),
            Route::Model(model) => model.caplet(curves, caplet),
            Route::Forward => Err(no_volatility(caplet.strike())),
        }
    }

    fn swaption(&self, curves: &Curves, swaption: &Swaption) -> Result<Premium> {
        on_smile::swaption(&self.cube.smile(curves, swaption.rate())?, curves, swaption)
    }

    fn cash_swaption(&self, curves: &Curves, swaption: &Swaption) -> Result<Premium> {
        let smile = self.cube.smile(curves, swaption.rate())?;
        replication::cash_swaption(&smile, curves, swaption, &self.settings)
    }

    fn bermudan(&self, curves: &Curves, bermudan: &Bermudan) -> Result<ExerciseValue> {
        super::on_fit(
            &self.exercise_fit(curves, bermudan)?,
            self,
            curves,
            bermudan,
        )
    }

    fn digital(&self, curves: &Curves, digital: &Digital) -> Result<Premium> {
        match self.route(curves, digital.terms.product())? {
            Route::Smile(smile) => replication::digital(&smile, curves, digital, &self.settings),
            Route::Model(model) => model.digital(curves, digital),
            Route::Forward => Err(no_volatility(digital.strike())),
        }
    }

    fn cms_spread(&self, curves: &Curves, spread: &SpreadOption) -> Result<Premium> {
        let (first, second) = spread.rates();
        replication::cms_spread(
            &self.cube.smile(curves, first)?,
            &self.cube.smile(curves, second)?,
            &self.rate_correlation(first, second)?,
            curves,
            spread,
            &self.settings,
        )
    }

    fn source(&self, request: &Request) -> Option<Source<'_>> {
        let mut cube = CubeSource::new(&self.cube, &self.settings);
        if let Request::Spread(spread) = request {
            let tenors = [&spread.first, &spread.second].map(SwaptionCube::tenor_of);
            cube.correlation = Some(self.correlation_of(TenorPair::new(tenors[0], tenors[1]))?);
        }
        let Some(product) = request.product() else {
            return Some(Source::Cube(cube));
        };
        match self.route_to_smiles(product).ok()? {
            Route::Smile(Smiles::Cube(_)) => Some(Source::Cube(cube)),
            Route::Smile(Smiles::Caplets(smiles)) => Some(Source::Smiles(smiles, &self.settings)),
            Route::Model(model) => model.source(request),
            Route::Forward => {
                is_paid_at_its_end(product.rate(), product.numeraire()).then_some(Source::Forward)
            }
        }
    }

    fn for_index(&self, index: &str) -> Result<Option<&dyn Pricer>> {
        if index == self.index {
            return Ok(None);
        }
        let model = self.model_for(index).ok_or_else(|| {
            let rule = format_args!(
                "must be the cube's ({}), or be given a model by OnCube::with_model_for",
                self.index
            );
            Error::invalid("index", index, rule)
        })?;
        Ok(Some(model))
    }

    fn solve_strip(&self, strip: &mut Strip<'_>) {
        if let (Some(model), None) = (self.model_for(&self.index), &self.caplet_smiles) {
            strip.solve_in(model, |product| !matches!(product.rate(), Rate::Swap(_)));
        }
    }
}
