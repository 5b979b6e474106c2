//! Which of a market's smiles and models values each rate.

use super::short_tenor::OnShortTenor;
use super::{NoteKind, Notes};
use crate::book::{Prices, Sharing};
use crate::calibration::CoterminalFit;
use crate::curve::Curves;
use crate::market::{NoConvexity, OnCube, Pricer, Request, Source, on_fit};
use crate::model::{AnyModel, Cheyette, HullWhite};
use crate::option::on_smile::is_paid_at_its_end;
use crate::product::{
    Averaging, Bermudan, Caplet, Digital, Product, Rate, SpreadOption, SwapRate, Swaption,
};
use crate::risk::{Visit, Visitor, visit_part};
use crate::smile::SwaptionCube;
use crate::{Adjustment, Error, ExerciseValue, Premium, Result};
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Mutex, MutexGuard, PoisonError};

/// What a day's options were fitted into.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Volatilities {
    /// The cube, with any caplet smiles and correlations, and no model.
    pub on_cube: OnCube,
    /// The models of the short tenor.
    pub hull_white: HullWhite,
    pub quadratic: Option<Cheyette>,
    /// That tenor in years, if its smiles value the options on short rates that have no quoted caps.
    pub caplet_tenor: Option<f64>,
}

impl Volatilities {
    pub(super) fn has_smiles(&self) -> bool {
        self.on_cube.cube().has_smiles()
    }

    /// The model of one trade's exercises. It has the mean reversion of the other models.
    pub(super) fn exercise_fit(
        &self,
        curves: &Curves,
        bermudan: &Bermudan,
    ) -> Result<CoterminalFit<AnyModel>> {
        self.on_cube
            .fit_to_trade(curves, bermudan, self.hull_white.mean_reversion())
    }
}

impl Visit for Volatilities {
    fn visit(&self, visitor: Visitor) -> Result<Self> {
        let on_cube = self.on_cube.visit(visitor)?;
        let hull_white = visit_part("Hull-White".into(), &self.hull_white, visitor)?;
        let quadratic = self
            .quadratic
            .as_ref()
            .map(|model| visit_part("quadratic".into(), model, visitor));
        Ok(Self {
            on_cube,
            hull_white,
            quadratic: quadratic.transpose()?,
            caplet_tenor: self.caplet_tenor,
        })
    }
}

/// The latest expiry at which something was read, or 0.
#[derive(Debug, Default)]
pub(super) struct Latest(AtomicU64);

impl Latest {
    pub fn get(&self) -> f64 {
        f64::from_bits(self.0.load(Relaxed))
    }

    /// The bits of positive numbers are in the order of the numbers.
    fn record(&self, time: f64) {
        if time > 0.0 {
            self.0.fetch_max(time.to_bits(), Relaxed);
        }
    }
}

/// How far one valuation read each source of volatility.
#[derive(Debug, Default)]
pub(super) struct Reach {
    pub cube: Latest,
    pub caplet_smiles: Latest,
    pub short_tenor: Latest,
    pub short_rate_model: Latest,
    notes: Mutex<Notes>,
}

impl Reach {
    /// What the calibrations to a trade's own swaptions lacked or missed, and the tenors that were extrapolated.
    pub fn notes(&self) -> MutexGuard<'_, Notes> {
        self.notes.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn record_fit(&self, fit: &CoterminalFit<AnyModel>) {
        self.cube.record(fit.largest(|swaption| swaption.expiry));
        let mut notes = self.notes();
        for (kind, details) in [
            (NoteKind::BadFit, fit.misses()),
            (NoteKind::BeyondLastQuote, fit.substitutes()),
        ] {
            for detail in details {
                notes.add(kind, "co-terminal swaptions", detail);
            }
        }
    }
}

/// A market's pricer, for the rates of the cube's index or of any other.
#[derive(Debug)]
pub(super) struct Routes<'a> {
    volatilities: Option<&'a Volatilities>,
    reach: Option<&'a Reach>,
    /// What has been priced for the other trades of a book.
    prices: Option<&'a Prices>,
    /// The pricer of the other indices, if this is that of the cube's.
    others: Option<Box<Self>>,
    on_short_tenor: Option<OnShortTenor<'a>>,
}

impl<'a> Routes<'a> {
    pub fn new(volatilities: Option<&'a Volatilities>) -> Self {
        Self::recording(volatilities, None, None)
    }

    pub fn recording(
        volatilities: Option<&'a Volatilities>,
        reach: Option<&'a Reach>,
        prices: Option<&'a Prices>,
    ) -> Self {
        let on_short_tenor = volatilities.and_then(|all| {
            Some(OnShortTenor {
                on_cube: &all.on_cube,
                tenor: all.caplet_tenor?,
            })
        });
        let others = Self {
            volatilities,
            reach,
            prices,
            others: None,
            on_short_tenor,
        };
        Self {
            others: Some(Box::new(others)),
            volatilities,
            reach,
            prices,
            on_short_tenor,
        }
    }

    /// What a `pricer` gives, unless it has already given it to another trade of the book.
    fn once<T>(&self, pricer: &dyn Pricer, price: impl FnOnce(&dyn Pricer) -> T) -> T {
        match (self.prices, &self.others) {
            (Some(prices), Some(_)) => price(&Sharing::new(pricer, None, prices)),
            (Some(prices), None) => price(&Sharing::new(pricer, Some("another"), prices)),
            (None, _) => price(pricer),
        }
    }

    /// The pricer of a product's adjusted rate.
    fn of_rate(&self, product: &Product) -> Result<&dyn Pricer> {
        // The smile adds little to such a coupon, and the curves' swaps were built with Hull-White.
        let is_plain = product
            .payment()
            .is_some_and(|payment| is_paid_at_its_end(product.rate(), payment));
        match self.volatilities {
            Some(volatilities) if is_plain => Ok(&volatilities.hull_white),
            None if is_plain || product.rate().fixing() <= 0.0 => Ok(&NoConvexity),
            _ => self.on_smile(product),
        }
    }

    fn volatilities(&self) -> Result<&'a Volatilities> {
        let rule =
            "must be quoted, to value futures, CMS rates, options or a rate paid early or late";
        self.volatilities
            .ok_or_else(|| Error::invalid("swaptions", "none", rule))
    }

    fn record(&self, source: fn(&Reach) -> &Latest, expiry: f64) {
        if let Some(reach) = self.reach {
            source(reach).record(expiry);
        }
    }

    /// The pricer of a swap rate that fixes at `expiry`.
    fn cube(&self, expiry: f64) -> Result<&'a OnCube> {
        let on_cube = &self.volatilities()?.on_cube;
        if self.others.is_none() {
            let rule = format_args!(
                "must be {}, the only one whose swaptions are quoted",
                on_cube.index()
            );
            return Err(Error::invalid("index of a swap rate", "another", rule));
        }
        self.record(|reach| &reach.cube, expiry);
        Ok(on_cube)
    }

    /// The pricer of a swap `rate`, with a note if the cube extrapolates to its tenor.
    fn cube_of(&self, rate: &SwapRate) -> Result<&'a OnCube> {
        let on_cube = self.cube(rate.fixing())?;
        let cube = on_cube.cube();
        if let Some(reach) = self.reach.filter(|_| cube.extrapolates_tenors) {
            let tenor = SwaptionCube::tenor_of(rate);
            let nearest = cube.nearest_tenor(tenor);
            if nearest != tenor {
                let detail = format_args!("a swap of {tenor} years has the smiles of {nearest}");
                reach
                    .notes()
                    .add_once(NoteKind::BeyondLastQuote, "swaption tenors", detail);
            }
        }
        Ok(on_cube)
    }

    /// The pricer of a product whose value depends on the smile.
    fn on_smile(&self, product: &Product) -> Result<&dyn Pricer> {
        let volatilities = self.volatilities()?;
        let rate = product.rate();
        let is_like_a_caplet = match rate {
            Rate::Swap(rate) => return Ok(self.cube_of(rate)?),
            Rate::Overnight(rate) if rate.averaging() == Averaging::Arithmetic => false,
            _ => product.payment().is_some(),
        };
        let has_caps = self.others.is_some() && volatilities.on_cube.caplet_smiles().is_some();
        if is_like_a_caplet && has_caps {
            self.record(|reach| &reach.caplet_smiles, rate.fixing());
            return Ok(&volatilities.on_cube);
        }
        if is_like_a_caplet && let Some(pricer) = &self.on_short_tenor {
            self.record(|reach| &reach.short_tenor, rate.fixing());
            return Ok(pricer);
        }
        self.record(|reach| &reach.short_rate_model, rate.fixing());
        Ok(match &volatilities.quadratic {
            Some(model) => model,
            None => &volatilities.hull_white,
        })
    }
}

impl Pricer for Routes<'_> {
    fn adjustment(&self, curves: &Curves, product: &Product) -> Result<Adjustment> {
        self.once(self.of_rate(product)?, |pricer| {
            pricer.adjustment(curves, product)
        })
    }

    fn caplet(&self, curves: &Curves, caplet: &Caplet) -> Result<Premium> {
        self.once(self.on_smile(caplet.product())?, |pricer| {
            pricer.caplet(curves, caplet)
        })
    }

    fn digital(&self, curves: &Curves, digital: &Digital) -> Result<Premium> {
        self.on_smile(digital.terms.product())?
            .digital(curves, digital)
    }

    fn swaption(&self, curves: &Curves, swaption: &Swaption) -> Result<Premium> {
        self.once(self.cube_of(swaption.rate())?, |cube| {
            cube.swaption(curves, swaption)
        })
    }

    fn cash_swaption(&self, curves: &Curves, swaption: &Swaption) -> Result<Premium> {
        self.cube_of(swaption.rate())?
            .cash_swaption(curves, swaption)
    }

    fn bermudan(&self, curves: &Curves, bermudan: &Bermudan) -> Result<ExerciseValue> {
        // This refuses another index.
        self.cube(0.0)?;
        let fit = self.volatilities()?.exercise_fit(curves, bermudan)?;
        if let Some(reach) = self.reach {
            reach.record_fit(&fit);
        }
        on_fit(&fit, self, curves, bermudan)
    }

    fn cms_spread(&self, curves: &Curves, spread: &SpreadOption) -> Result<Premium> {
        let (first, second) = spread.rates();
        self.cube_of(second)?;
        self.once(self.cube_of(first)?, |cube| cube.cms_spread(curves, spread))
    }

    fn source(&self, request: &Request) -> Option<Source<'_>> {
        let pricer = match request {
            Request::Rate(product) => self.of_rate(product),
            Request::Caplet(caplet) => self.on_smile(caplet.product()),
            Request::Spread(_) | Request::Swaption(_) => {
                self.cube(request.fixing()).map(|cube| cube as _)
            }
        };
        pricer.ok()?.source(request)
    }

    fn for_index(&self, index: &str) -> Result<Option<&dyn Pricer>> {
        let is_the_cubes = self
            .volatilities
            .is_none_or(|all| all.on_cube.index() == index);
        Ok(self
            .others
            .as_deref()
            .filter(|_| !is_the_cubes)
            .map(|others| others as _))
    }
}
