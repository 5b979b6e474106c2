//! The Libor market model on real dates, and as a pricer.

use super::{AsOf, Date, Pricer, Schedule};
use crate::market_model::{self, simulation};
use crate::model::MarketModel;
use crate::monte_carlo::Settings;
use crate::product::{Bermudan, Caplet, Digital, Product, SpreadOption, Swaption};
use crate::{Adjustment, Error, ExerciseValue, Premium, Result, curve::Curves};

/// The seed of what a market model can only simulate. It is fixed, so that risk is smooth.
const SEED: u64 = 1;

impl Schedule {
    /// The starts and ends of the periods from `start` to `end` that are after today, in years: the
    /// times of a [`MarketModel`] whose rates are this schedule's.
    ///
    /// # Errors
    /// As [`Schedule::periods`].
    pub fn times(&self, as_of: &AsOf, start: Date, end: Date) -> Result<Vec<f64>> {
        let periods = self.periods(start, end)?;
        let dates = periods.iter().flat_map(|period| [period.start, period.end]);
        let mut times: Vec<f64> = dates
            .map(|date| as_of.time(date))
            .filter(|&time| time > 0.0)
            .collect();
        times.dedup();
        Ok(times)
    }
}

/// The formulas of [`market_model`]. Bermudans and CMS spread options are simulated on the default
/// [`Settings`] with a seed of 1. Swaptions settled in cash at the par yield are refused.
impl Pricer for MarketModel {
    fn adjustment(&self, curves: &Curves, product: &Product) -> Result<Adjustment> {
        market_model::adjustment(self, curves, product)
    }

    fn caplet(&self, curves: &Curves, caplet: &Caplet) -> Result<Premium> {
        market_model::caplet(self, curves, caplet)
    }

    fn swaption(&self, curves: &Curves, swaption: &Swaption) -> Result<Premium> {
        market_model::swaption(self, curves, swaption)
    }

    fn cash_swaption(&self, _: &Curves, _: &Swaption) -> Result<Premium> {
        let rule = "prices no swaption settled in cash at the par yield: use a short-rate model, OnSmiles or OnCube";
        Err(Error::invalid("pricer", "MarketModel", rule))
    }

    fn bermudan(&self, curves: &Curves, bermudan: &Bermudan) -> Result<ExerciseValue> {
        simulation::bermudan(self, curves, bermudan, &Settings::new(SEED))
    }

    fn cms_spread(&self, curves: &Curves, spread: &SpreadOption) -> Result<Premium> {
        simulation::cms_spread(self, curves, spread, &Settings::new(SEED))
    }

    fn digital(&self, curves: &Curves, digital: &Digital) -> Result<Premium> {
        market_model::digital(self, curves, digital)
    }
}
