//! The value of a leg, coupon by coupon.

mod basket;
mod compounded;
mod corridor;
mod coupon;
mod daily;
mod figure;
mod horizons;
mod in_years;
mod interpolated;
mod payoff;
mod spread;
mod table;
mod terms;

pub use horizons::CurveHorizons;
pub use payoff::SpreadCompounding;
pub use table::{CouponValue, LegValue};

pub(super) use compounded::{Compounded, Reset};
pub(super) use corridor::Corridor;
pub(super) use coupon::{Coupon, CouponRate};
pub(super) use daily::{Day, DayRate};
pub(crate) use figure::Figure;
pub(super) use in_years::{Frame, expected_rate};
pub(super) use interpolated::Interpolated;
pub(crate) use payoff::{FixingTerms, Payoff};
pub(super) use spread::SpreadRates;
pub(crate) use terms::Holding;

use super::{CurveSet, Pricer, Strip, on_index};
use crate::numerics::{BP, roots};
use crate::option::strip::StripRate;
use crate::product::{CapFloor, Caplet, OptionType, Product};
use crate::{Error, Estimate, Result, check};
use coupon::Forecaster;
use jiff::civil::Date;

/// The search for a par spread stops at ±50%, far beyond any traded spread.
const MAX_SPREAD: f64 = 0.5;

/// A [`Leg`](super::Leg) as of one day: its remaining coupons, with dates turned into times and
/// fixings applied.
#[derive(Debug, Clone, PartialEq)]
pub struct ResolvedLeg {
    pub(super) today: Date,
    pub(super) index: Option<String>,
    pub(super) coupons: Vec<Coupon>,
    /// That of every coupon, unless they are `stepped`.
    pub(super) payoff: Payoff,
    /// The payoff of each coupon, or none if they are all the same.
    pub(super) stepped: Box<[Payoff]>,
}

/// A leg's value, and the sum of its coupons' errors in money.
struct Valued {
    value: LegValue,
    error: f64,
}

impl ResolvedLeg {
    /// The leg's rates that are not yet fixed, each with its payment time. A CMS spread coupon has
    /// two, the first rate and then the second, and so has an interpolated stub. A coupon of several
    /// term resets has one for each, paid at the reset's own end plus the coupon's payment lag.
    pub fn products(&self) -> impl Iterator<Item = &Product> {
        self.coupons
            .iter()
            .flat_map(|coupon| coupon.rate.products())
    }

    /// A cap (calls) or a floor (puts) at `strike` on the leg's rates that are not yet fixed, each
    /// on a notional of 1. Gearing and spread play no part.
    ///
    /// # Errors
    /// No rate is left to fix, a coupon is made of several rates, as a CMS spread or an
    /// interpolated stub is, or the strike is not from -1 to 1.
    pub fn cap_floor(&self, option: OptionType, strike: f64) -> Result<CapFloor> {
        let caplet = |coupon: &Coupon| match &coupon.rate {
            CouponRate::Floating(product) => Some(
                Caplet::new(option, product.rate().clone(), coupon.payment, strike)
                    .and_then(|caplet| caplet.with_accrual(coupon.period.accrual)),
            ),
            CouponRate::Spread(_) => Some(Err(Error::invalid(
                "leg",
                "a CMS spread leg",
                "must pay one rate to make a cap or floor; use Leg::with_cap or Leg::with_floor",
            ))),
            CouponRate::Known(_) => None,
            _ => Some(Err(Error::invalid(
                "leg",
                "one with several rates in a coupon",
                "must pay one rate to make a cap or floor; use CapFloorLeg",
            ))),
        };
        CapFloor::new(
            self.coupons
                .iter()
                .filter_map(caplet)
                .collect::<Result<_>>()?,
        )
    }

    /// The value of each coupon, projected on the set's curve for the leg's index.
    ///
    /// In a [`Cheyette`](crate::model::Cheyette) model, term and CMS coupons share one forward solve
    /// for each ten years, and so do their floors and caps. Each then differs from its value alone
    /// by less than their error estimates.
    ///
    /// # Errors
    /// The set is of another date or has no curve for the index, a cap or floor is at an index rate
    /// beyond ±100%, the pricer refuses the index, or the pricer or a custom curve fails.
    pub fn value(&self, curves: &CurveSet, pricer: &dyn Pricer) -> Result<LegValue> {
        Ok(self.valued(None, curves, pricer)?.value)
    }

    /// The leg's value today with an [estimate of its error](Estimate::error_estimate), in money.
    ///
    /// That adds up the error estimates and standard errors of every coupon's convexity, floor and
    /// cap, as if none cancelled. It is `None` if the pricer states none, as for closed forms.
    ///
    /// # Errors
    /// As [`ResolvedLeg::value`].
    pub fn estimate(&self, curves: &CurveSet, pricer: &dyn Pricer) -> Result<Estimate> {
        Ok(self.value_and_estimate(curves, pricer)?.1)
    }

    /// [`ResolvedLeg::value`] and [`ResolvedLeg::estimate`], for the cost of one.
    ///
    /// # Errors
    /// As [`ResolvedLeg::value`].
    pub fn value_and_estimate(
        &self,
        curves: &CurveSet,
        pricer: &dyn Pricer,
    ) -> Result<(LegValue, Estimate)> {
        let Valued { value, error } = self.valued(None, curves, pricer)?;
        let estimate = Figure::new(value.present_value, error).estimate()?;
        Ok((value, estimate))
    }

    /// The leg's value today: the total of [`ResolvedLeg::value`].
    ///
    /// # Errors
    /// As [`ResolvedLeg::value`].
    #[doc(alias = "NPV")]
    pub fn present_value(&self, curves: &CurveSet, pricer: &dyn Pricer) -> Result<f64> {
        Ok(self.value(curves, pricer)?.present_value)
    }

    /// The spread, in place of its own, at which this leg swaps fairly against the `other`,
    /// whichever is paid.
    ///
    /// For the par CMS spread, call this on the funding leg with the value of the CMS leg.
    ///
    /// # Errors
    /// As [`ResolvedLeg::spread_for_value`].
    #[doc(alias = "fairSpread")]
    pub fn par_spread(
        &self,
        curves: &CurveSet,
        pricer: &dyn Pricer,
        other: &LegValue,
    ) -> Result<f64> {
        // An annuity has the sign of its notional.
        let payoffs = self.payoffs().take(self.coupons.len().max(1));
        let notional: f64 = payoffs.map(|payoff| payoff.notional).sum();
        let same_side = other.present_value * other.annuity.signum() * notional.signum();
        self.spread_for_value(curves, pricer, same_side)
    }

    /// The spread, in place of its own, at which the leg is worth `present_value`, sign and all.
    ///
    /// # Errors
    /// As [`ResolvedLeg::value`], or no spread within ±50% gives that value.
    pub fn spread_for_value(
        &self,
        curves: &CurveSet,
        pricer: &dyn Pricer,
        present_value: f64,
    ) -> Result<f64> {
        check::finite("present value", present_value)?;
        let value_at = |spread| Ok::<_, Error>(self.valued(Some(spread), curves, pricer)?.value);
        let refusal = || {
            Error::number(
                "present value",
                present_value,
                "must be one that a spread within ±50% gives this leg",
            )
        };
        let flat = value_at(0.0)?;
        let linear_spread = (present_value - flat.present_value) / flat.annuity;
        if linear_spread.is_nan() || linear_spread.abs() > MAX_SPREAD {
            return Err(refusal());
        }
        if self.is_linear_in_spread() {
            return Ok(linear_spread);
        }
        // The value still rises with the spread, so the root has the sign of the linear one.
        let sign = linear_spread.signum();
        let residual = |size: f64| {
            Ok(sign * (value_at(sign * size)?.present_value - present_value) / flat.annuity)
        };
        let guess = 2.0 * linear_spread.abs() + BP;
        Ok(sign * roots::rising(guess, MAX_SPREAD, residual, |_, _| refusal())?)
    }

    /// Whether the spread adds its annuity to the leg's value, with no floor, cap, range or compounding.
    pub(super) fn is_linear_in_spread(&self) -> bool {
        let is_scaled = |coupon: &Coupon| {
            matches!(coupon.rate, CouponRate::Compounded(_)) || coupon.corridor.is_some()
        };
        self.payoff.any_strike().is_none() && !self.coupons.iter().any(is_scaled)
    }

    /// The payoff of each coupon, and more to zip with.
    pub(super) fn payoffs(&self) -> impl Iterator<Item = &Payoff> {
        self.stepped.iter().chain(std::iter::repeat(&self.payoff))
    }

    /// The value of the long options of a leg that has floors alone or caps alone, without the
    /// coupons that they are on.
    pub(crate) fn options_alone(
        &self,
        set: &CurveSet,
        pricer: &dyn Pricer,
    ) -> Result<(LegValue, Figure)> {
        let Valued { value, error } =
            self.tabulate(set, pricer, |coupon, payoff, forecaster| {
                Ok(coupon.expected(payoff, forecaster)?.option_alone())
            })?;
        let figure = Figure::new(value.present_value, error);
        Ok((value, figure))
    }

    /// Today's value with its error.
    pub(crate) fn figure(&self, set: &CurveSet, pricer: &dyn Pricer) -> Result<Figure> {
        let Valued { value, error } = self.valued(None, set, pricer)?;
        Ok(Figure::new(value.present_value, error))
    }

    /// The leg's value, with any `spread` in place of its own.
    fn valued(&self, spread: Option<f64>, set: &CurveSet, pricer: &dyn Pricer) -> Result<Valued> {
        self.tabulate(set, pricer, |coupon, payoff, forecaster| {
            let spread = spread.unwrap_or(payoff.spread);
            let payoff = &Payoff { spread, ..*payoff };
            self.within_range(
                coupon,
                payoff,
                coupon.expected(payoff, forecaster)?,
                set,
                pricer,
            )
        })
    }

    /// The rates that a pricer may solve together.
    fn strip_rates(&self) -> Vec<StripRate<'_>> {
        let coupons = self.coupons.iter().zip(self.payoffs());
        let rates = coupons.flat_map(|(coupon, payoff)| coupon.rate.strip_rates(payoff));
        rates.collect()
    }

    /// Accrues and discounts the `expected` rate of each coupon.
    fn tabulate(
        &self,
        set: &CurveSet,
        pricer: &dyn Pricer,
        expected: impl Fn(&Coupon, &Payoff, Forecaster) -> Result<coupon::Expected>,
    ) -> Result<Valued> {
        let curves = &set.for_contract(self.index.as_deref(), self.today)?;
        let pricer = match &self.index {
            Some(index) if self.products().next().is_some() => on_index(pricer, index)?,
            // A leg with no rate left to fix asks nothing of the pricer.
            _ => pricer,
        };
        let rates = || self.strip_rates();
        let strip = Strip::offer(pricer, curves, &rates);
        let forecaster = Forecaster {
            set,
            curves,
            pricer: strip.pricer(),
        };
        let mut coupons = Vec::with_capacity(self.coupons.len());
        let mut annuity = 0.0;
        let mut total = Figure::ZERO;
        for (coupon, payoff) in self.coupons.iter().zip(self.payoffs()) {
            let expected = expected(coupon, payoff, forecaster)?;
            let rate = expected.geared + expected.optionality;
            let discount = curves.discount().discount(coupon.payment)?;
            let coupon_annuity = payoff.notional * coupon.period.accrual * discount;
            let present_value = rate * coupon_annuity;
            annuity += coupon_annuity;
            total = total + present_value;
            coupons.push(CouponValue {
                period: coupon.period,
                fixing: coupon.fixing,
                adjustment: expected.adjustment,
                optionality: expected.optionality.value,
                rate: rate.value,
                discount,
                present_value: present_value.value,
            });
        }
        let value = LegValue {
            coupons,
            present_value: check::result("leg value", total.value)?,
            annuity,
        };
        Ok(Valued {
            value,
            error: total.error,
        })
    }
}
