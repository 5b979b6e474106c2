//! The value and the par rate of an inflation swap, and the value of a cap or floor.

use super::growth::{Growth, Level};
use super::swap::Span;
use super::{
    InflationCurves, InflationFlow, InflationPricer, InflationValue, PriceIndexCapFloor,
    PriceIndexSwap,
};
use crate::market::AccrualPeriod;
use crate::model::Hybrid;
use crate::product::OptionType;
use crate::{Adjustment, Error, Result, check};

/// One period's two reference levels, known or forward, and the law of their ratio.
pub(super) struct Observed {
    base_level: f64,
    level: f64,
    pub growth: Growth,
}

/// What a period pays for each unit of notional, before its share of the year.
struct Payoff {
    /// With any options.
    inflation: f64,
    options: f64,
    fixed: f64,
}

impl PriceIndexSwap {
    /// Today's value in the index's currency, with each flow that is paid after today.
    ///
    /// # Errors
    /// The curves are of another index, a fixing is missing, the model lacks the index or its currency,
    /// a payment is over 250 years away, or the value overflows.
    #[doc(alias = "NPV")]
    pub fn value(
        &self,
        curves: &InflationCurves,
        pricer: &dyn InflationPricer,
    ) -> Result<InflationValue> {
        self.flows(curves, pricer.as_hybrid(), |growth, span| {
            self.payoff(growth, span)
        })
    }

    /// The fixed rate at which the flows after today are worth nothing, with any cap and floor. Its
    /// forward is that with no volatility, so its convexity includes their time value.
    ///
    /// # Errors
    /// As [`PriceIndexSwap::value`], or nothing is left to pay.
    #[doc(alias("breakeven", "fair rate"))]
    pub fn par_rate(
        &self,
        curves: &InflationCurves,
        pricer: &dyn InflationPricer,
    ) -> Result<Adjustment> {
        let forward = self.par(curves, None)?;
        Adjustment::computed(forward, self.par(curves, pricer.as_hybrid())? - forward)
    }

    fn par(&self, curves: &InflationCurves, model: Option<&Hybrid>) -> Result<f64> {
        let unit = self.clone().with_notional(1.0)?;
        let flows = unit
            .flows(curves, model, |growth, span| self.payoff(growth, span))?
            .flows;
        let Some(last) = flows.last() else {
            let rule = format_args!("must be paid after today ({})", curves.as_of().today());
            return Err(Error::invalid("end", self.dates().1, rule));
        };
        let annuity: f64 = flows
            .iter()
            .map(|flow| flow.discount * self.span(&flow.period).share)
            .sum();
        let inflation: f64 = flows
            .iter()
            .map(|flow| flow.discount * flow.inflation_amount)
            .sum();
        Ok(((inflation / annuity).ln_1p() / self.span(&last.period).years).exp_m1())
    }

    fn payoff(&self, growth: &Growth, span: Span) -> Payoff {
        let option = |option, rate: Option<f64>| {
            rate.map_or(0.0, |rate| growth.option(option, span.growth_at(rate)))
        };
        let options = option(OptionType::Put, self.floor()) - option(OptionType::Call, self.cap());
        Payoff {
            inflation: growth.mean - 1.0 + options,
            options,
            fixed: span.growth_at(self.fixed_rate()) - 1.0,
        }
    }

    pub(super) fn observe(
        &self,
        period: &AccrualPeriod,
        curves: &InflationCurves,
        model: Option<&Hybrid>,
    ) -> Result<Observed> {
        let read = |date| Level::read(curves, self.convention().reference(date));
        let base = match self.base_level() {
            Some(agreed) if *period == self.periods()[0] => Level::agreed(agreed),
            _ => read(self.base_date(period)?)?,
        };
        let level = read(period.end)?;
        Ok(Observed {
            base_level: base.forward(),
            level: level.forward(),
            growth: Growth::new(model, curves, &base, &level, period.payment)?,
        })
    }

    fn flows(
        &self,
        curves: &InflationCurves,
        model: Option<&Hybrid>,
        payoff: impl Fn(&Growth, Span) -> Payoff,
    ) -> Result<InflationValue> {
        let index = self.convention().index().pair();
        if index != curves.index().pair() {
            return Err(Error::invalid(
                "index",
                index,
                format_args!("must be that of the curves ({})", curves.index().pair()),
            ));
        }
        let as_of = curves.as_of();
        let mut flows = Vec::new();
        for period in self
            .periods()
            .iter()
            .filter(|period| period.payment > as_of.today())
        {
            let discount = curves
                .nominal()
                .discount()
                .discount(check::time("payment", as_of.time(period.payment))?)?;
            let Observed {
                base_level,
                level,
                growth,
            } = self.observe(period, curves, model)?;
            let span = self.span(period);
            let payoff = payoff(&growth, span);
            let inflation_amount = self.notional() * span.share * payoff.inflation;
            let fixed_amount = self.notional() * span.share * payoff.fixed;
            flows.push(InflationFlow {
                period: *period,
                base_level,
                level,
                inflation: Adjustment::computed(
                    growth.forward - 1.0,
                    growth.mean - growth.forward,
                )?,
                optionality: payoff.options,
                inflation_amount,
                fixed_amount,
                discount,
                present_value: discount * (inflation_amount - fixed_amount),
            });
        }
        let total = flows.iter().fold(0.0, |sum, flow| sum + flow.present_value);
        Ok(InflationValue {
            present_value: check::result("present value", total)?,
            flows,
        })
    }
}

impl PriceIndexCapFloor {
    /// Today's value in the index's currency, with each caplet or floorlet that is paid after today.
    ///
    /// # Errors
    /// As [`PriceIndexSwap::value`].
    pub fn value(
        &self,
        curves: &InflationCurves,
        pricer: &dyn InflationPricer,
    ) -> Result<InflationValue> {
        let swap = self.swap();
        swap.flows(curves, pricer.as_hybrid(), |growth, span| {
            let options = growth.option(self.option_type(), span.growth_at(swap.fixed_rate()));
            Payoff {
                inflation: options,
                options,
                fixed: 0.0,
            }
        })
    }
}
