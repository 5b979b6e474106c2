//! Digitals and range accruals on the smile of one rate.

use super::coupon::Coupon;
use super::{Settings, distribution::Distribution};
use crate::product::{Caplet, Digital, Payout, RangeAccrual, Rate, SpreadOption};
use crate::smile::{Smile, SmileSurface};
use crate::{Error, Estimate, Premium, Result, curve::Curves};

/// The premium of a digital on a swap, term or compounded rate paid at any time: the limit of a
/// spread of [replicated caplets](super::caplet), so that it includes the smile's slope.
///
/// Its [expected payoff](Premium::expected_payoff) is a probability, clipped to 0 and 1 where the
/// smile or the map has an arbitrage. The rate is held between the bounds, and the
/// [error estimate](Premium::error_estimate) is roughly how far that moves the probability.
///
/// ```
/// use convexity::prelude::*;
///
/// let curves = Curves::single(Curve::flat(0.03)?);
/// let smile = Smile::from(Sabr::new(0.04, 0.5, -0.2, 0.3)?);
/// let swap = SwapRate::regular(5.0, 10.0, Frequency::ANNUAL, Frequency::SEMI_ANNUAL)?;
/// let settings = replication::Settings::new(AnnuityMap::Standard, 0.0..=0.2)?;
///
/// let above = Digital::above(swap, 6.0, 0.04)?;
/// let chance = replication::digital(&smile, &curves, &above, &settings)?.expected_payoff();
/// assert!(0.2 < chance && chance < 0.3);
/// # Ok::<(), convexity::Error>(())
/// ```
///
/// # Errors
/// As [`adjustment`](super::adjustment).
#[doc(alias("binary", "CMS digital", "cash-or-nothing"))]
pub fn digital(
    smile: &Smile,
    curves: &Curves,
    digital: &Digital,
    settings: &Settings,
) -> Result<Premium> {
    let distribution = Distribution::new(Coupon::new(
        smile,
        curves,
        digital.terms.product(),
        settings,
    )?)?;
    let chance = distribution.in_the_money(digital.option_type(), digital.strike())?;
    let cut_off = distribution.cut_off(digital.strike())?;
    Premium::estimated(
        Estimate::within(chance, Some(cut_off))?,
        digital.terms.annuity(curves)?,
    )
}

/// The premium of a range accrual: the mean of its observations' [digitals](digital), each on the
/// smile of its fixing and all paid on the coupon's date.
///
/// Its [expected payoff](Premium::expected_payoff) is the expected share of observations in range.
///
/// ```
/// use convexity::prelude::*;
///
/// let curves = Curves::single(Curve::flat(0.03)?);
/// let smiles = SmileSurface::from(NormalVol::new(0.008)?);
/// let settings = replication::Settings::new(AnnuityMap::Standard, -0.1..=0.2)?;
/// let rates = [TermRate::new(2.0, 2.25)?, TermRate::new(2.25, 2.5)?];
///
/// let corridor = RangeAccrual::new(rates, 2.5, 0.02..=0.04)?.with_accrual(0.5)?;
/// let premium = replication::range_accrual(&smiles, &curves, &corridor, &settings)?;
/// assert!((premium.expected_payoff() - 0.61).abs() < 0.01);
/// # Ok::<(), convexity::Error>(())
/// ```
///
/// # Errors
/// The range is on a CMS spread, which needs two smiles: [`OnCube`](crate::market::OnCube) prices
/// that. Or as [`adjustment`](super::adjustment).
#[doc(alias("corridor", "range note"))]
pub fn range_accrual(
    smiles: &SmileSurface,
    curves: &Curves,
    range_accrual: &RangeAccrual,
    settings: &Settings,
) -> Result<Premium> {
    mean_of_digitals(
        curves,
        range_accrual,
        |each| digital(&smiles.at(each.rate().fixing())?, curves, each, settings),
        |_| {
            let rule = "must be on one rate, to be priced on one rate's smiles: use a model, or OnCube with a correlation";
            Err(Error::invalid("range accrual", "on a CMS spread", rule))
        },
    )
}

/// A range accrual from any methods for digitals `on_rate` and `on_spread`, whose error estimates
/// add up.
pub(crate) fn mean_of_digitals(
    curves: &Curves,
    coupon: &RangeAccrual,
    on_rate: impl Fn(&Digital) -> Result<Premium>,
    on_spread: impl Fn(&SpreadOption) -> Result<Premium>,
) -> Result<Premium> {
    let mut errors = None;
    let mut in_range = 0.0;
    for (place, rate) in coupon.rates().iter().enumerate() {
        in_range += coupon.chance_inside(|Payout { option, strike, .. }| {
            let terms = Caplet::new(option, rate.clone(), coupon.payment(), strike)?;
            let premium = match (rate, coupon.spread()) {
                (Rate::Swap(first), Some((seconds, gearings))) => on_spread(&SpreadOption {
                    terms,
                    first: first.clone(),
                    second: seconds[place].clone(),
                    digital: true,
                    gearings,
                })?,
                _ => on_rate(&Digital { terms })?,
            };
            if let Some(error) = premium.error_estimate() {
                *errors.get_or_insert(0.0) += error;
            }
            Ok(premium.expected_payoff())
        })?;
    }
    let count = coupon.rates().len() as f64;
    Premium::estimated(
        Estimate::within(in_range / count, errors.map(|sum: f64| sum / count))?,
        coupon.annuity(curves)?,
    )
}
