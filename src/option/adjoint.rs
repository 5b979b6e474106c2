//! The slopes of exact option values in a Gaussian model.
//!
//! A payoff is zero on its exercise boundary, so the boundary's own move adds nothing. The slope of
//! an option is then that of its underlying, summed over the region of exercise.

use super::flows::Flows;
use super::rates::Rates;
use super::{exact, henrard, kink};
use crate::gaussian::{self, Slopes, SwapSlopes};
use crate::model::Gaussian;
use crate::numerics::{difference, normal};
use crate::product::{Caplet, Rate, SpreadOption, Swaption, Underlying};
use crate::{Result, curve::Curves};

/// The bump in a rate's mean and in its deviation, as a share of that deviation.
const BUMP: f64 = 1e-4;
/// The bump in the mean of a rate that can hardly move.
const MIN_BUMP: f64 = 1e-10;

/// The expected payoff of a `caplet`. Its slopes are added to `out`.
pub(crate) fn caplet(
    model: Gaussian,
    curves: &Curves,
    caplet: &Caplet,
    out: &mut Slopes,
) -> Result<f64> {
    let payout = caplet.payout();
    let period = match caplet.product().underlying(curves)? {
        Underlying::Period(period) => period,
        Underlying::Swap(swap) => {
            let rates = Rates::new(model, vec![swap], caplet.payment())?;
            let (value, slopes) = rates.adjoint(payout)?;
            if let Rate::Swap(rate) = caplet.rate() {
                out.add_swap(curves, rate, &rates.swaps[0], &slopes[0])?;
            }
            return Ok(value);
        }
    };
    let (mean, deviation) = gaussian::period_law(model, &period, caplet.payment())?;
    let price = |mean, deviation| Ok(exact::on_period(&period, mean, deviation, payout));
    let value = price(mean, deviation)?;
    let bump = (BUMP * deviation * period.sensitivity()).max(MIN_BUMP);
    let in_mean = difference::slope(value, bump, |by| price(mean + by, deviation))?;
    out.add_period(model, curves, caplet.product(), &period, in_mean)?;
    if deviation > 0.0 {
        let in_deviation =
            difference::slope(value, BUMP * deviation, |by| price(mean, deviation + by))?;
        let growth = (period.start, period.end);
        out.add_covariance(
            period.fixing,
            growth,
            growth,
            0.5 * in_deviation / deviation,
        );
    }
    Ok(value)
}

/// The expected payoff of a CMS `spread` caplet or floorlet. Its slopes are added to `out`.
pub(crate) fn cms_spread(
    model: Gaussian,
    curves: &Curves,
    spread: &SpreadOption,
    out: &mut Slopes,
) -> Result<f64> {
    let rates = Rates::spread(model, curves, spread)?;
    let (value, slopes) = rates.adjoint(spread.payout())?;
    for (i, rate) in [&spread.first, &spread.second].into_iter().enumerate() {
        out.add_swap(curves, rate, &rates.swaps[i], &slopes[i])?;
    }
    Ok(value)
}

/// Today's value of a `swaption`. Its slopes are added to `out`.
///
/// It is linear in each bond's weight, and the slope is the chance of exercise in that bond's measure.
pub(crate) fn swaption(
    model: Gaussian,
    curves: &Curves,
    swaption: &Swaption,
    out: &mut Slopes,
) -> Result<f64> {
    let swap = swaption.rate().bonds(curves)?;
    let (option, strike) = (swaption.option_type(), swaption.strike());
    let loadings = swap.loadings(model, swap.fixing)?;
    let flows = |moves: &[f64], across: &[f64]| {
        let amounts = swap.struck(strike).zip(moves);
        Flows::new(
            amounts.map(|(amount, by)| option.sign() * amount * by),
            across,
        )
    };
    let gradient = henrard::gradient(&swap, &loadings);
    let rule = kink::Rule::new(&loadings, &gradient, kink::RATE, |moves, across| {
        Ok(flows(moves, across).positive_part())
    })?;

    let mut slopes = SwapSlopes::zero(&swap);
    rule.for_each(|weight, moves, across| {
        for (low, high) in flows(moves, across).exercise_regions() {
            for (j, amount) in swap.struck(strike).enumerate() {
                let per_chance = option.sign() * swap.annuity * weight * moves[j];
                let (low, high) = (low + across[j], high + across[j]);
                let in_floating = per_chance * normal::between(low, high);
                slopes.in_bonds[j].floating += in_floating;
                slopes.in_bonds[j].annuity -= strike * in_floating;
                let in_loading = normal::density(high) - normal::density(low);
                slopes.in_log_deviation += per_chance * amount * across[j] * in_loading;
            }
        }
    })?;
    out.add_swap(curves, swaption.rate(), &swap, &slopes)?;
    Ok(swap.annuity * rule.value.max(0.0))
}
