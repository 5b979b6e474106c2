//! Cross-currency swaps. A notional that resets is an FX fixing, which each flow pays late and multiplies by a rate.

use super::rates::Measured;
use super::rule::Fixing;
use crate::curve::{Curve, HybridCurves};
use crate::model::{Hybrid, RunningCovariance};
use crate::numerics::exponential::exp;
use crate::product::{CrossCurrencyLeg, CrossCurrencySwap, Loan, PeriodRate, Underlying};
use crate::{Adjustment, CrossCurrencyValue, Result, check};

/// Today's value of a leg in the base economy, and that of a spread of 1 on it.
#[derive(Debug, Clone, Copy, Default)]
struct LegValue {
    value: f64,
    annuity: f64,
}

/// What volatility does to one period's flows.
#[derive(Debug, Clone, Copy)]
struct Convexity {
    /// The notional's mean over its forward, as it is paid at the start, at the end, and with the interest.
    lent: f64,
    repaid: f64,
    earning: f64,
    /// The mean of the rate less its forward, weighted by the notional.
    rate: f64,
}

impl Convexity {
    const NONE: Self = Self {
        lent: 1.0,
        repaid: 1.0,
        earning: 1.0,
        rate: 0.0,
    };
}

/// A cross-currency swap, with the convexity of any resetting notional.
///
/// # Errors
/// The model or the curves lack one of its currencies, or the result overflows.
#[doc(alias("xccy", "mark-to-market cross-currency swap"))]
pub fn cross_currency_swap(
    model: &Hybrid,
    curves: &HybridCurves,
    swap: &CrossCurrencySwap,
) -> Result<CrossCurrencyValue> {
    let value = |leg: &CrossCurrencyLeg, other| {
        let resets = swap.resetting_currency() == Some(leg.currency());
        leg_values(model, curves, leg, resets.then_some(other))
    };
    let received = value(swap.received(), swap.paid())?;
    let paid = value(swap.paid(), swap.received())?;
    let [forward, par_spread] = [0, 1].map(|i| {
        swap.received().spread() + (paid[i].value - received[i].value) / received[i].annuity
    });
    Ok(CrossCurrencyValue {
        present_value: check::result("swap value", received[1].value - paid[1].value)?,
        standard_error: None,
        par_spread: Adjustment::computed(forward, par_spread - forward)?,
    })
}

/// A leg with no volatility, and with the model's. Its notional may reset to that of another leg.
fn leg_values(
    model: &Hybrid,
    curves: &HybridCurves,
    leg: &CrossCurrencyLeg,
    resets_to: Option<&CrossCurrencyLeg>,
) -> Result<[LegValue; 2]> {
    let source = resets_to.unwrap_or(leg);
    let (own, of_source) = (
        &curves.find(leg.currency())?.curves,
        curves.find(source.currency())?,
    );
    let mut lender = Lender::new(
        model,
        model.economy(source.currency())?,
        model.economy(leg.currency())?,
    );
    let mut values = [LegValue::default(); 2];
    let mut discounts = Remembered::new(own.discount());
    for loan in &leg.loans {
        let period = loan.period;
        // The forward FX rate, over today's.
        let growth = match resets_to {
            Some(_) => {
                of_source.curves.discount().discount(loan.reset)? / discounts.at(loan.reset)?
            }
            None => 1.0,
        };
        let notional = source.notional() * of_source.price * growth;
        let (start, end) = (discounts.at(period.start())?, discounts.at(period.end())?);
        let payment = discounts.at(period.payment())?;
        let rate = loan
            .rate
            .as_ref()
            .map(|rate| rate.underlying(own))
            .transpose()?;
        let coupon = leg.spread() + rate.as_ref().map_or(0.0, Underlying::forward);

        let convexity = lender.convexity(loan, rate.as_ref())?;
        for (total, convexity) in values.iter_mut().zip([Convexity::NONE, convexity]) {
            let annuity = notional * period.accrual() * payment * convexity.earning;
            total.annuity += annuity;
            total.value += annuity * (coupon + convexity.rate);
            total.value += notional * (end * convexity.repaid - start * convexity.lent);
        }
    }
    Ok(values)
}

/// A curve with its last discount factor, since each period starts as the one before ends.
struct Remembered<'a> {
    curve: &'a Curve,
    time: f64,
    discount: f64,
}

impl<'a> Remembered<'a> {
    fn new(curve: &'a Curve) -> Self {
        Self {
            curve,
            time: 0.0,
            discount: 1.0,
        }
    }

    #[inline]
    fn at(&mut self, time: f64) -> Result<f64> {
        if time != self.time {
            self.discount = self.curve.discount(time)?;
            self.time = time;
        }
        Ok(self.discount)
    }
}

/// A leg's economy, and the `asset` whose price in it sets the notional. They are one if that is constant.
struct Lender<'a> {
    model: &'a Hybrid,
    asset: usize,
    economy: usize,
    running: Option<RunningCovariance<'a>>,
}

impl<'a> Lender<'a> {
    fn new(model: &'a Hybrid, asset: usize, economy: usize) -> Self {
        let price = Fixing::of_price(model, asset, economy, 1.0).volatility;
        Self {
            model,
            asset,
            economy,
            running: RunningCovariance::new(model, &price, economy),
        }
    }

    #[inline]
    fn convexity(&mut self, loan: &Loan, rate: Option<&Underlying>) -> Result<Convexity> {
        match (rate, &mut self.running) {
            (Some(Underlying::Period(rate)), Some(running)) if is_plain(loan, rate) => {
                if self.asset == self.economy {
                    return Ok(Convexity::NONE);
                }
                if running.advance(loan.reset) {
                    return Ok(of_plain_loan(running, rate));
                }
            }
            _ => {}
        }
        self.by_the_rule(loan, rate)
    }

    fn by_the_rule(&self, loan: &Loan, rate: Option<&Underlying>) -> Result<Convexity> {
        let Self { model, economy, .. } = *self;
        let period = loan.period;
        let exchange_rate = Fixing::of_price(model, self.asset, economy, loan.reset);
        let measure = |time| model.numeraire_volatility(economy, Some(time));
        let mean = |time| exchange_rate.log_drift(model, &measure(time)).map(f64::exp);
        let weighted = Measured {
            model,
            economy,
            measure: measure(period.payment()) + exchange_rate.volatility.clone(),
            payment: Some(period.payment()),
        };
        Ok(Convexity {
            lent: mean(period.start())?,
            repaid: mean(period.end())?,
            earning: mean(period.payment())?,
            rate: rate.map_or(Ok(0.0), |rate| weighted.convexity(rate))?,
        })
    }
}

/// Whether a loan's rate is its own period's, is paid at the end, and is not fixed before the notional.
fn is_plain(loan: &Loan, rate: &PeriodRate) -> bool {
    let period = loan.period;
    let has_its_dates =
        [rate.start, rate.end, rate.end] == [period.start(), period.end(), period.payment()];
    has_its_dates && !rate.averaged && loan.reset <= rate.fixing.min(rate.start)
}

/// [`Lender::by_the_rule`] for such a loan, whose only covariances are the FX rate's with two bonds.
#[inline]
fn of_plain_loan(running: &RunningCovariance, rate: &PeriodRate) -> Convexity {
    let (start, end) = (running.with_bond(rate.start), running.with_bond(rate.end));
    let of_basis = if rate.is_term() {
        end.basis - start.basis
    } else {
        0.0
    };
    let repaid = exp(-end.rates);
    Convexity {
        lent: exp(-start.rates),
        repaid,
        earning: repaid,
        rate: rate.excess(end.rates - start.rates + of_basis),
    }
}
