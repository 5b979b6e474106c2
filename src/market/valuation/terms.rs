//! A leg's coupons as the terms of a [`Ledger`].

use super::{Coupon, CouponRate, Payoff, ResolvedLeg};
use crate::Result;
use crate::market::{Ledger, Request, Term};
use crate::product::{Caplet, OptionType};

/// The part of each coupon that is held.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Holding {
    Coupons,
    /// The long options of a leg that has floors alone or caps alone.
    OptionsAlone,
}

impl ResolvedLeg {
    /// Enters each coupon on its own if it can, and all the others as one shorter leg.
    pub(crate) fn enter_in(&self, ledger: &mut dyn Ledger, holding: Holding) -> Result<()> {
        let mut others = Vec::new();
        let mut their_payoffs = Vec::new();
        let mut requests = Vec::new();
        for (coupon, payoff) in self.coupons.iter().zip(self.payoffs()) {
            requests.clear();
            let is_entered = match coupon.linear_amount(payoff, holding, &mut requests)? {
                Some(fixed) => ledger.try_enter(&Term {
                    today: self.today,
                    index: self.index.as_deref(),
                    payment: Some(coupon.payment),
                    fixed,
                    requests: &requests,
                    spread: match &coupon.rate {
                        CouponRate::Spread(spread) if !requests.is_empty() => Some(&spread.rates),
                        _ => None,
                    },
                })?,
                None => false,
            };
            if !is_entered {
                others.push(coupon.clone());
                their_payoffs.push(*payoff);
            }
        }
        if others.is_empty() {
            return Ok(());
        }
        let rest = Self {
            today: self.today,
            index: self.index.clone(),
            coupons: others,
            payoff: self.payoff,
            stepped: their_payoffs.into(),
        };
        ledger.enter_whole(&|set, pricer| match holding {
            Holding::Coupons => rest.present_value(set, pricer),
            Holding::OptionsAlone => Ok(rest.options_alone(set, pricer)?.1.value),
        })
    }
}

impl Coupon {
    /// The known part of the coupon's amount, having added the rest to `requests`. `None` if the
    /// amount is not linear in expectations, as with compounding or a range.
    fn linear_amount(
        &self,
        payoff: &Payoff,
        holding: Holding,
        requests: &mut Vec<(f64, Request)>,
    ) -> Result<Option<f64>> {
        if self.corridor.is_some() {
            return Ok(None);
        }
        let per_rate = payoff.notional * self.period.accrual;
        let geared = per_rate * payoff.gearing;
        match &self.rate {
            CouponRate::Known(rate) => return Ok(Some(per_rate * payoff.paid(*rate, holding))),
            CouponRate::Interpolated(_) | CouponRate::Compounded(_) => return Ok(None),
            _ if payoff.gearing == 0.0 => return Ok(Some(per_rate * payoff.paid(0.0, holding))),
            _ if holding == Holding::OptionsAlone => {}
            CouponRate::Floating(product) => {
                requests.push((geared, Request::Rate(product.clone())))
            }
            CouponRate::Spread(rates) => {
                let terms = rates
                    .signed_gearings()
                    .into_iter()
                    .zip(rates.products.clone());
                requests
                    .extend(terms.map(|(gearing, each)| (geared * gearing, Request::Rate(each))));
            }
        }
        for (option, level, position) in payoff.options(holding) {
            let (option, strike) = payoff.on_index(option, level)?;
            let amount = position * per_rate * payoff.gearing.abs();
            requests.extend(self.option(option, strike)?.map(|option| (amount, option)));
        }
        Ok(Some(match holding {
            Holding::Coupons => per_rate * payoff.spread,
            Holding::OptionsAlone => 0.0,
        }))
    }

    /// The caplet or floorlet on the coupon's rate, if that is one rate or a spread.
    fn option(&self, option: OptionType, strike: f64) -> Result<Option<Request>> {
        Ok(match &self.rate {
            CouponRate::Floating(product) => Some(Request::Caplet(Caplet::new(
                option,
                product.rate().clone(),
                product.numeraire(),
                strike,
            )?)),
            CouponRate::Spread(rates) => Some(Request::Spread(rates.option(
                option,
                self.payment,
                strike,
            )?)),
            _ => None,
        })
    }
}

impl Payoff {
    /// The floor and the cap, each with its level and 1 if it is held long or -1 if short.
    fn options(&self, holding: Holding) -> impl Iterator<Item = (OptionType, f64, f64)> {
        let cap_position = match holding {
            Holding::Coupons => -1.0,
            Holding::OptionsAlone => 1.0,
        };
        let floor = self.floor.map(|level| (OptionType::Put, level, 1.0));
        let cap = self
            .cap
            .map(|level| (OptionType::Call, level, cap_position));
        floor.into_iter().chain(cap)
    }

    /// The rate that is paid when the index fixes at `index_rate`.
    fn paid(&self, index_rate: f64, holding: Holding) -> f64 {
        let geared = self.geared(index_rate);
        let options = self.options(holding);
        let options =
            options.map(|(option, level, position)| position * option.intrinsic(geared, level));
        f64::from(holding == Holding::Coupons) * geared + options.sum::<f64>()
    }
}
