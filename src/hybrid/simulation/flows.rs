//! Bonds, prices, rates and discounted cash flows on a path, all from one equation.
//!
//! With B the bank account, S an economy's price and P its bond, under the risk-neutral measure
//!
//! ```text
//! S(t) P(t,T) / B(t) = S(0) P(0,T) exp ∫₀ᵗ (v(T)·dW - v(T)² ds / 2)
//! ```
//!
//! Everything else is a product or a ratio of these. Nothing here changes measure.

use crate::curve::{Curves, HybridCurves, Pair};
use crate::model::{Diffusion, Hybrid};
use crate::product::{
    Bond, CrossCurrencyLeg, CrossCurrencySwap, PeriodRate, PriceFixing, Rate, Underlying,
};
use crate::{Error, Result, check};
use std::ops::{Add, Sub};

/// The log of a quantity over its value with no volatility: `drift + ∫ volatility·dW`.
#[derive(Debug, Clone, Default)]
pub(crate) struct LogMove {
    pub drift: f64,
    pub volatility: Diffusion,
}

impl Add for LogMove {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self {
            drift: self.drift + other.drift,
            volatility: self.volatility + other.volatility,
        }
    }
}

impl Sub for LogMove {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        Self {
            drift: self.drift - other.drift,
            volatility: self.volatility - other.volatility,
        }
    }
}

/// A lognormal cash flow, converted and discounted along the path.
#[derive(Debug, Clone)]
pub(crate) struct Flow {
    /// Its present value with no volatility, in the curves' base economy.
    pub forward_value: f64,
    pub log_move: LogMove,
    pub payment: f64,
}

impl Flow {
    pub fn scaled(&self, factor: f64) -> Self {
        Self {
            forward_value: factor * self.forward_value,
            ..self.clone()
        }
    }

    /// The flow times a fixing with this `forward` and `log_move`.
    pub fn times(&self, forward: f64, log_move: &LogMove) -> Self {
        Self {
            log_move: self.log_move.clone() + log_move.clone(),
            ..self.scaled(forward)
        }
    }

    /// Its mean, which is its value today.
    pub fn present_value(&self, model: &Hybrid) -> Result<f64> {
        let LogMove { drift, volatility } = &self.log_move;
        let log_mean = drift + 0.5 * model.covariance(volatility, volatility)?;
        check::result("value of a flow", self.forward_value * log_mean.exp())
    }
}

/// The flows of one leg of a cross-currency swap, or of both.
#[derive(Default)]
pub(crate) struct SwapFlows {
    pub all: Vec<Flow>,
    /// Those of a spread of 1.
    pub annuity: Vec<Flow>,
}

/// A model under the risk-neutral measure of one of its economies.
pub(crate) struct RiskNeutral<'a> {
    pub model: &'a Hybrid,
    /// The volatility of that economy's bank account, in domestic money.
    account: Diffusion,
}

impl<'a> RiskNeutral<'a> {
    pub fn domestic(model: &'a Hybrid) -> Self {
        Self {
            model,
            account: Diffusion::default(),
        }
    }

    pub fn of(model: &'a Hybrid, economy: usize) -> Self {
        Self {
            model,
            account: model.price_volatility(economy),
        }
    }

    /// The module's equation at a `time`, for an asset with this `volatility` in domestic money.
    fn martingale(&self, volatility: Diffusion, time: f64) -> Result<LogMove> {
        let volatility = (volatility - self.account.clone()).until(time);
        Ok(LogMove {
            drift: -0.5 * self.model.covariance(&volatility, &volatility)?,
            volatility,
        })
    }

    /// `S P / B` at a `time`. A bond that has matured, or has no maturity, is its economy's bank account.
    pub fn deflated(&self, economy: usize, maturity: Option<f64>, time: f64) -> Result<LogMove> {
        self.martingale(self.model.numeraire_volatility(economy, maturity), time)
    }

    /// The price of a `pair` at a `time`.
    fn price(&self, pair: &Pair, time: f64) -> Result<LogMove> {
        let cash = |name| self.deflated(self.model.economy(name)?, Some(time), time);
        Ok(cash(pair.asset())? - cash(pair.unit())?)
    }

    /// The forward of a price `fixing`, and its move.
    pub fn fixing(&self, curves: &HybridCurves, fixing: &PriceFixing) -> Result<(f64, LogMove)> {
        let mut forward = curves.forward(fixing.pair(), fixing.fixing())?;
        let mut log_move = self.price(fixing.pair(), fixing.fixing())?;
        if let Some(base) = fixing.base() {
            forward /= curves.forward(fixing.pair(), base)?;
            log_move = log_move - self.price(fixing.pair(), base)?;
        }
        Ok((check::result("forward price", forward)?, log_move))
    }

    /// What 1 grows to at a term or overnight `rate`. That amount, paid at the period's end, is an asset: the bond
    /// of its start, with any random basis on a term rate.
    pub fn growth(&self, economy: usize, rate: &PeriodRate) -> Result<LogMove> {
        let mut repaid = self.model.numeraire_volatility(economy, Some(rate.start));
        if rate.is_term() {
            repaid = repaid + self.model.basis_volatility(economy, rate.end)
                - self.model.basis_volatility(economy, rate.start);
        }
        Ok(self.martingale(repaid, rate.fixing)?
            - self.deflated(economy, Some(rate.end), rate.fixing)?)
    }

    /// One of a swap's bonds at its `fixing`, in its own economy.
    pub fn swap_bond(&self, economy: usize, bond: &Bond, fixing: f64) -> Result<LogMove> {
        let deflated = |maturity| self.deflated(economy, Some(maturity), fixing);
        let mut log_move = deflated(bond.time)? - deflated(fixing)?;
        if let Some(lag) = bond.lag {
            log_move = log_move + deflated(lag.payment)? - deflated(lag.end)?;
            log_move.drift += bond.timing_adjustment(
                self.model.wiring[economy].model.view(),
                fixing,
                f64::INFINITY,
            )?;
        }
        Ok(log_move)
    }

    /// A `payment` of 1 in a `currency`.
    pub fn unit(&self, curves: &HybridCurves, currency: &str, payment: f64) -> Result<Flow> {
        Ok(Flow {
            log_move: self.deflated(self.model.economy(currency)?, Some(payment), payment)?,
            forward_value: curves.present_value(currency, payment)?,
            payment,
        })
    }

    /// A `flow` times a term or compounded `rate`, which is its growth less 1, over its accrual.
    pub fn interest(
        &self,
        flow: &Flow,
        currency: &str,
        curves: &Curves,
        rate: &Rate,
    ) -> Result<Vec<Flow>> {
        let Underlying::Period(rate) = rate.underlying(curves)? else {
            return Err(Error::invalid(
                "floating rate",
                "swap rate",
                "must be a term or overnight rate",
            ));
        };
        let growth = self.growth(self.model.economy(currency)?, &rate)?;
        Ok(vec![
            flow.times(rate.sensitivity(), &growth),
            flow.scaled(rate.forward - rate.sensitivity()),
        ])
    }

    /// A cross-currency swap's flows, with the annuity of its received leg.
    pub fn cross_currency_swap(
        &self,
        curves: &HybridCurves,
        swap: &CrossCurrencySwap,
    ) -> Result<SwapFlows> {
        let flows = |leg: &CrossCurrencyLeg, other| {
            let resets = swap.resetting_currency() == Some(leg.currency());
            self.leg(curves, leg, if resets { other } else { leg })
        };
        let mut received = flows(swap.received(), swap.paid())?;
        received.all.extend(
            flows(swap.paid(), swap.received())?
                .all
                .iter()
                .map(|flow| flow.scaled(-1.0)),
        );
        Ok(received)
    }

    /// A `leg` that lends, in each period, the notional of the `source` leg at that period's FX fixing.
    fn leg(
        &self,
        curves: &HybridCurves,
        leg: &CrossCurrencyLeg,
        source: &CrossCurrencyLeg,
    ) -> Result<SwapFlows> {
        let pair = Pair::price_of(source.currency()).in_units_of(leg.currency());
        let mut flows = SwapFlows::default();
        for loan in &leg.loans {
            let notional = source.notional() * curves.forward(&pair, loan.reset)?;
            let exchange_rate = self.price(&pair, loan.reset)?;
            let notional_at = |time| {
                self.unit(curves, leg.currency(), time)
                    .map(|unit| unit.times(notional, &exchange_rate))
            };
            let annuity = notional_at(loan.period.payment())?.scaled(loan.period.accrual());
            flows
                .all
                .push(notional_at(loan.period.start())?.scaled(-1.0));
            flows.all.push(notional_at(loan.period.end())?);
            flows.all.push(annuity.scaled(leg.spread()));
            if let Some(rate) = &loan.rate {
                flows.all.extend(self.interest(
                    &annuity,
                    leg.currency(),
                    curves.curves(leg.currency())?,
                    rate,
                )?);
            }
            flows.annuity.push(annuity);
        }
        Ok(flows)
    }
}
