//! Swaptions in Gaussian models. In one factor this is the formula of Henrard (2003).

use super::{TimeValue, flows::Flows, kink};
use crate::Result;
use crate::model::{Gaussian, HullWhite, Loadings};
use crate::numerics::exponential::exp;
use crate::product::{OptionType, SwapBonds};

/// The swaption at `strike` that is out of the money.
pub(super) fn time_value(model: Gaussian, swap: &SwapBonds, strike: f64) -> Result<TimeValue> {
    let swaption = OutOfTheMoney::new(model, swap, strike)?;
    let value = match swaption.loadings.only_column() {
        Some(column) => swaption.flows(column)?.positive_part(),
        None if swaption.loadings.rank() == 0 => 0.0,
        None => swaption.in_several_factors()?,
    };
    Ok(swaption.worth(value))
}

/// A price or a volatility of a Hull-White swaption, and its slopes in all that σ moves.
pub(crate) struct Linearised {
    pub value: f64,
    /// The slope in the log of the state's standard deviation at the expiry.
    pub to_log_deviation: f64,
    /// The slope in each bond's timing adjustment. It is empty if the swap has no payment lag.
    pub to_timing: Vec<f64>,
}

impl Linearised {
    /// The [time value against the forward](TimeValue::against), if the swaption has exactly one
    /// exercise boundary.
    pub fn swaption(model: &HullWhite, swap: &SwapBonds, strike: f64) -> Result<Option<Self>> {
        let swaption = OutOfTheMoney::new(Gaussian::HullWhite(model), swap, strike)?;
        let Some(column) = swaption.loadings.only_column() else {
            return Ok(None);
        };
        let flows = swaption.flows(column)?;
        let Some(boundary) = flows.only_boundary() else {
            return Ok(None);
        };
        let exercised = flows.beyond(boundary);
        let time_value = swaption.worth(exercised.value);
        // A coupon's timing adjustment moves the option where it is exercised, and the mean always.
        let to_mean = time_value.slope_in_mean(swap.forward);
        let bonds = swap.bonds.iter().zip(column);
        let to_timing = (bonds.zip(swaption.loadings.log_means()))
            .map(|((bond, &loading), &timing)| match bond.lag {
                None => 0.0,
                Some(_) => {
                    let to_coupon = swaption.sign * boundary.chance(loading) + to_mean;
                    to_coupon * bond.floating * exp(timing)
                }
            })
            .collect();
        Ok(Some(Self {
            value: time_value.against(swap.forward),
            to_log_deviation: exercised.vega,
            to_timing,
        }))
    }
}

/// The exposure of a swap to each normal variable, which points across the exercise boundary.
pub(super) fn gradient(swap: &SwapBonds, loadings: &Loadings) -> Vec<f64> {
    let exposure = |column: &[f64]| swap.legs(column.iter().copied()).payer;
    loadings.columns().map(exposure).collect()
}

/// The payer or the receiver, whichever is out of the money.
struct OutOfTheMoney<'a> {
    swap: &'a SwapBonds,
    strike: f64,
    loadings: Loadings,
    /// The rate's mean under the annuity measure.
    mean: f64,
    /// 1 for the payer and -1 for the receiver.
    sign: f64,
}

impl<'a> OutOfTheMoney<'a> {
    #[inline(always)]
    fn new(model: Gaussian, swap: &'a SwapBonds, strike: f64) -> Result<Self> {
        let loadings = swap.loadings(model, swap.fixing)?;
        let mean = swap.forward + swap.lag_convexity(&loadings, 0);
        Ok(Self {
            swap,
            strike,
            loadings,
            mean,
            sign: OptionType::out_of_the_money(mean, strike).sign(),
        })
    }

    /// Each bond's weight in the swap that exercise enters.
    fn amounts(&self) -> impl Iterator<Item = f64> {
        self.swap.struck(self.strike).map(|flow| self.sign * flow)
    }

    /// That swap when its bonds have one `column` of loadings.
    #[inline(always)]
    fn flows(&self, column: &[f64]) -> Result<Flows> {
        let column = kink::bounded(column)?;
        Ok(match self.loadings.log_means() {
            [] => Flows::new(self.amounts(), column),
            log_means => {
                let amounts = self.amounts().zip(log_means);
                Flows::new(amounts.map(|(amount, &log)| amount * exp(log)), column)
            }
        })
    }

    /// The expected payoff, by Henrard's formula across the boundary and quadrature along it.
    fn in_several_factors(&self) -> Result<f64> {
        let gradient = gradient(self.swap, &self.loadings);
        kink::expectation(&self.loadings, &gradient, kink::RATE, |moves, across| {
            let amounts = self.amounts().zip(moves).map(|(amount, by)| amount * by);
            Ok(Flows::new(amounts, across).positive_part())
        })
    }

    fn worth(&self, value: f64) -> TimeValue {
        TimeValue {
            mean: self.mean,
            strike: self.strike,
            value: value.max(0.0),
            error: None,
        }
    }
}
