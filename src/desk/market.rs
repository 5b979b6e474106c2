//! A day's curves, cube and models.

use super::models::ModelFitter;
use super::routes::{Routes, Volatilities};
use super::{DayQuotes, MarketSettings, Notes, build, curve_quotes};
use crate::calibration::{CoterminalFit, Fit};
use crate::curve::Interpolation;
use crate::market::{
    AsOf, ConvexityTable, CurveBuilder, CurveSet, Pricer, Quote, Tenor, futures_convexity,
};
use crate::model::{AnyModel, Cheyette, HullWhite};
use crate::product::Bermudan;
use crate::smile::{SmileSurface, SwaptionCube};
use crate::{Error, Result};

/// One day's market in one currency: curves with futures convexity, a swaption cube, and models of
/// short rates. It values and risks trades, each rate by its own method:
///
/// | Rate | Valued by |
/// |---|---|
/// | CMS rates, their options and spreads, and swaptions | The cube. Those on another index are refused |
/// | Bermudan swaptions, and the right to cancel a swap | Hull-White, calibrated to the trade's co-terminal swaptions. Two factors if a coupon reads a CMS spread. Those on another index are refused |
/// | Futures | The quadratic model of the short tenor, or Hull-White if there is none |
/// | A term or overnight rate paid within two weeks of its end | Hull-White on the short tenor. An averaged rate so lacks the smile's share of its convexity |
/// | Such a rate paid at another time, and any cap or floor | The caplet smiles, if caps are quoted on its index, or else the cube's smiles of the short tenor. If it is averaged, or there is no smile, as futures are |
///
/// Every curve quote that was used reprices. Print [`Market::notes`] to see those that were not, and
/// what fitted badly. The [module](super) has an example.
#[derive(Debug, Clone, PartialEq)]
pub struct Market {
    pub(crate) quotes: DayQuotes,
    pub(crate) settings: MarketSettings,
    pub(crate) curves: CurveSet,
    /// `None` if no swaption is quoted.
    pub(crate) volatilities: Option<Volatilities>,
    pub(crate) notes: Notes,
}

impl Market {
    /// The market of a day's `quotes`, by the defaults of [`MarketSettings`]. With smiles it takes
    /// about a second.
    ///
    /// # Errors
    /// As [`Market::with_settings`].
    pub fn new(quotes: DayQuotes) -> Result<Self> {
        Self::with_settings(quotes, MarketSettings::default())
    }

    /// The market of a day's `quotes`, by these `settings`.
    ///
    /// # Errors
    /// As [`CurveBuilder::by_index`], [`CurveBuilder::build`] and
    /// [`swaption_cube`](crate::calibration::swaption_cube). Or the
    /// at-the-money volatilities are not in the unit of the smiles, the cube misses its
    /// quotes by more than the tolerance, a CMS swap cannot be valued, or the caller cancels.
    pub fn with_settings(quotes: DayQuotes, settings: MarketSettings) -> Result<Self> {
        build::market(quotes, settings)
    }

    /// The quotes that were set aside, missing or fitted badly, each with its reason.
    pub fn notes(&self) -> &Notes {
        &self.notes
    }

    /// The quotes that the market was made from.
    pub fn quotes(&self) -> &DayQuotes {
        &self.quotes
    }

    /// The settings that the market was made by.
    pub fn settings(&self) -> &MarketSettings {
        &self.settings
    }

    /// The valuation date and the fixings.
    pub fn as_of(&self) -> &AsOf {
        self.quotes.as_of()
    }

    /// The discount and projection curves.
    pub fn curves(&self) -> &CurveSet {
        &self.curves
    }

    /// The market's methods as a [`Pricer`], for any function of [`market`](crate::market) or
    /// [`book`](crate::book). Those give no notes.
    pub fn pricer(&self) -> impl Pricer + use<'_> {
        Routes::new(self.volatilities.as_ref())
    }

    /// The swaption cube, if swaptions are quoted.
    pub fn cube(&self) -> Option<&SwaptionCube> {
        Some(self.volatilities.as_ref()?.on_cube.cube())
    }

    /// The smiles of term or compounded rates, if caps are quoted and fit.
    pub fn caplet_smiles(&self) -> Option<&SmileSurface> {
        self.volatilities.as_ref()?.on_cube.caplet_smiles()
    }

    /// Hull-White on the short tenor, if swaptions are quoted.
    pub fn hull_white(&self) -> Option<&HullWhite> {
        Some(&self.volatilities.as_ref()?.hull_white)
    }

    /// The quadratic model of the short tenor, if smiles are quoted, asked for and fit.
    pub fn quadratic(&self) -> Option<&Cheyette> {
        self.volatilities.as_ref()?.quadratic.as_ref()
    }

    /// Hull-White, fitted now to the cube's at-the-money volatilities on a `tenor`: for a CMS rate, its own.
    ///
    /// # Errors
    /// The tenor is beyond the quoted ones, or as [`calibration::hull_white`](crate::calibration::hull_white).
    pub fn fit_hull_white(&self, tenor: Tenor) -> Result<Fit<HullWhite>> {
        self.fit(|fitter| fitter.hull_white(tenor))
    }

    /// The quadratic model, fitted now to the cube's smiles on a `tenor`. Each expiry has five strikes,
    /// out to two standard deviations or 200 bp, less any at which the cube has no volatility.
    ///
    /// # Errors
    /// The tenor is beyond the quoted ones, no smile is quoted, the fit misses by more than the tolerance,
    /// or as [`calibration::quadratic_volatility`](crate::calibration::quadratic_volatility).
    pub fn fit_quadratic(&self, tenor: Tenor) -> Result<Fit<Cheyette>> {
        if !self.volatilities()?.has_smiles() {
            return Err(Error::invalid(
                "smiles",
                "none",
                "must be quoted, to fit a quadratic model",
            ));
        }
        self.fit(|fitter| fitter.quadratic(tenor))
    }

    /// The model in which the market values a right on its swaptions' index, as
    /// [`OnCube::exercise_fit`](crate::market::OnCube::exercise_fit) gives it.
    /// [`CallableSwap::in_years`](crate::market::CallableSwap::in_years) gives the `bermudan` of a trade.
    ///
    /// # Errors
    /// No swaption is quoted, or as that method.
    pub fn exercise_fit(&self, bermudan: &Bermudan) -> Result<CoterminalFit<AnyModel>> {
        self.volatilities()?
            .exercise_fit(&self.curves.curves(self.quotes.index())?, bermudan)
    }

    /// The convexity that the day's futures and swaps imply, by contract and by pack, beside the market's
    /// model: [`futures_convexity`] on log-cubic curves of the quotes other than futures.
    ///
    /// It has the contracts that are not yet running and lie between the first and the last of those
    /// quotes on their index.
    ///
    /// # Errors
    /// There is no such contract, or no swaption is quoted.
    pub fn futures_convexity(&self) -> Result<ConvexityTable> {
        let as_of = self.as_of();
        let all = self.quotes.curve_quotes();
        if all
            .iter()
            .all(|quote| quote.instrument().futures().is_none())
        {
            return Err(Error::invalid(
                "futures",
                "none",
                "must be quoted, to compare them with swaps",
            ));
        }
        let others = curve_quotes::choose(as_of, all, Tenor::days(0), &mut Notes::default())?;
        let others: Vec<Quote> = others
            .into_iter()
            .filter(|quote| quote.instrument().futures().is_none())
            .collect();
        let builder = CurveBuilder::by_index(as_of, &others, self.quotes.discount_index())?;
        let curves = builder
            .with_interpolation(Interpolation::LogCubic)
            .build()?;

        let is_spanned = |quote: &&Quote| {
            quote.instrument().futures().is_some_and(|futures| {
                let index = futures.index();
                let pillars = curves
                    .pillars()
                    .iter()
                    .filter(|pillar| pillar.index == index.name());
                let mut dates = pillars.map(|pillar| pillar.date);
                futures.first_fixing() > as_of.today()
                    && dates.clone().any(|date| date <= futures.start())
                    && dates.any(|date| date >= futures.end())
            })
        };
        let futures: Vec<Quote> = all.iter().filter(is_spanned).cloned().collect();
        if futures.is_empty() {
            let rule =
                "must lie between the ends of two swaps, for the swaps to give their forward";
            return Err(Error::invalid("futures", "none usable", rule));
        }
        futures_convexity(
            as_of,
            &curves,
            &futures,
            &self.pricer(),
            &self.settings.reversion,
        )
    }

    pub(super) fn volatilities(&self) -> Result<&Volatilities> {
        let missing =
            || Error::invalid("swaptions", "none", "must be quoted, to give a volatility");
        self.volatilities.as_ref().ok_or_else(missing)
    }

    fn fit<M>(&self, fit: impl FnOnce(&ModelFitter) -> Result<M>) -> Result<M> {
        fit(&ModelFitter {
            day: &self.quotes,
            settings: &self.settings,
            curves: &self.curves.curves(self.quotes.index())?,
            cube: self.volatilities()?.on_cube.cube(),
        })
    }
}
