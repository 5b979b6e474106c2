//! The risk of trades on a market.

use super::cube::Swaptions;
use super::routes::{Routes, Volatilities};
use super::{Market, Notes, caps};
use crate::Result;
use crate::book::{self, Trade};
use crate::calibration::{self, CapQuote};
use crate::market::{CurveSet, Pricer};
use crate::risk::{Adjoint, Fits, Greeks, Movable, Sensitivities, Visit, Visitor};

impl Movable for Option<Volatilities> {
    fn pricer(&self) -> Box<dyn Pricer + '_> {
        Box::new(Routes::new(self.as_ref()))
    }

    fn visited(&self, visitor: Visitor) -> Result<Box<dyn Movable>> {
        let visited = self.as_ref().map(|all| all.visit(visitor)).transpose()?;
        Ok(Box::new(visited))
    }
}

impl Market {
    /// The market's [`Adjoint`], which gives a trade or a book its delta to every curve quote and its
    /// vega to every swaption and cap quote in one pass. Make it once: it costs under two fits of the
    /// cube, and a few seconds if caps are quoted.
    ///
    /// `fits` says whether delta holds the parameters of the cube and of the caplet smiles, as
    /// [`Market::dv01`] does, or their quotes.
    ///
    /// Any wing and the models of short rates are held either way, and vega holds the curves. So after
    /// the quotes, vega has a row for each correlation and each parameter of those models. They value
    /// futures, and on a day with neither smiles nor caps, the options on short rates. To refit such a
    /// model with the curves, use [`Adjoint::calibrated`].
    ///
    /// # Errors
    /// The cube or the caplet smiles can no longer be fitted, or not with a quote slightly moved.
    #[doc(alias("greeks", "vega", "AAD"))]
    pub fn adjoint(&self, fits: Fits) -> Result<Adjoint<'_>> {
        let (index, settings) = (self.quotes.index(), self.settings.cube);
        let mut adjoint = self.for_delta()?;
        if let Some(cube) = self.cube()
            && let Some(swaptions) = Swaptions::new(&self.quotes, &mut Notes::default())?
        {
            adjoint = adjoint.with_cube_like(cube, index, &swaptions.resolved, settings, fits)?;
        }
        if let Some(caplet_smiles) = self.caplet_smiles() {
            let curves = self.curves.curves(index)?;
            let quotes = caps::quotes(&self.quotes, &curves, &self.settings, &mut Notes::default());
            let strip = |set: &CurveSet, quotes: &[CapQuote]| {
                Ok(calibration::caplet_smiles(&set.curves(index)?, quotes, settings.sabr)?.model)
            };
            adjoint = adjoint.with_fit_like(caplet_smiles, &quotes, strip, fits)?;
        }
        adjoint.with_parameters()
    }

    /// A trade's bucketed DV01: its change for a rise of 1 bp in the rate of each quote that built the
    /// curves. The models, the caplet smiles and the cube's at-the-money normal volatilities, ρ and ν
    /// stay as they are, so a smile moves with its forward. The model of a Bermudan or a callable is
    /// calibrated again as each quote moves, here and for vega.
    ///
    /// It takes one pass, as [`Adjoint`] describes. Options on the quadratic model have no adjoint, and
    /// take seconds: see [`with_short_rate_smile`](super::MarketSettings::with_short_rate_smile).
    ///
    /// # Errors
    /// As [`Market::value`].
    #[doc(alias("delta", "PV01"))]
    pub fn dv01(&self, trade: &Trade) -> Result<Sensitivities> {
        Ok(trade
            .resolve(self.as_of())?
            .greeks(&self.for_delta()?)?
            .delta)
    }

    /// [`Market::dv01`] of each trade, in order and across threads.
    pub fn dv01_of_book(&self, trades: &[Trade]) -> Vec<Result<Sensitivities>> {
        self.of_book(trades, self.for_delta(), |greeks| greeks.delta)
    }

    /// A trade's vega in parameters, with the curves held: its change for a rise in the cube's at-the-money
    /// volatility, ρ and ν at each expiry and tenor, and in each parameter of the caplet smiles, the
    /// correlations and the models of short rates. [`Market::adjoint`] gives vega to the quotes.
    ///
    /// The models are not fitted again as the cube moves, so the vega of futures and of options on
    /// short rates is in the models' rows, and not in the cube's.
    ///
    /// # Errors
    /// As [`Market::value`], or no swaption is quoted.
    pub fn volatility_risk(&self, trade: &Trade) -> Result<Sensitivities> {
        Ok(trade
            .resolve(self.as_of())?
            .greeks(&self.for_parameters()?)?
            .vega)
    }

    /// [`Market::volatility_risk`] of each trade, in order and across threads.
    pub fn volatility_risk_of_book(&self, trades: &[Trade]) -> Vec<Result<Sensitivities>> {
        self.of_book(trades, self.for_parameters(), |greeks| greeks.vega)
    }

    fn for_delta(&self) -> Result<Adjoint<'_>> {
        Adjoint::of_movable(&self.curves, &self.volatilities)
    }

    fn for_parameters(&self) -> Result<Adjoint<'_>> {
        self.volatilities()?;
        self.for_delta()?.with_parameters()
    }

    /// One `part` of each trade's Greeks, or for each the error that stops them all.
    fn of_book(
        &self,
        trades: &[Trade],
        adjoint: Result<Adjoint>,
        part: fn(Greeks) -> Sensitivities,
    ) -> Vec<Result<Sensitivities>> {
        match adjoint {
            Ok(adjoint) => {
                let greeks = book::greeks(trades, self.as_of(), &adjoint).into_iter();
                greeks.map(|each| each.map(part)).collect()
            }
            Err(error) => vec![Err(error); trades.len()],
        }
    }
}
