//! An inflation swap's value as a table of its flows.

use crate::{Adjustment, market::AccrualPeriod, numerics::BP, results::decimals};
use std::fmt;

/// One period of an inflation swap, cap or floor: a row of an [`InflationValue`].
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
#[cfg_attr(
    feature = "serde",
    derive(serde::Serialize, serde::Deserialize),
    serde(deny_unknown_fields)
)]
pub struct InflationFlow {
    /// The period's unadjusted dates, its payment date and its year fraction.
    pub period: AccrualPeriod,
    /// The known or forward reference level that growth is measured from.
    pub base_level: f64,
    /// The known or forward reference level of the period's end.
    pub level: f64,
    /// The ratio of those levels less 1, and its convexity. On a zero-coupon swap it is not a yearly rate.
    pub inflation: Adjustment,
    /// The expected payoff of the options on that ratio: a swap's floor less its cap, or a cap or floor alone.
    pub optionality: f64,
    /// The expected amount received, options included.
    pub inflation_amount: f64,
    /// The fixed amount paid, which for a cap or floor is zero.
    pub fixed_amount: f64,
    /// The nominal discount factor at the payment date.
    pub discount: f64,
    /// The discounted difference of the two amounts.
    pub present_value: f64,
}

/// The present value of an inflation swap, cap or floor, with the flows behind it. It prints as a table.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
#[cfg_attr(
    feature = "serde",
    derive(serde::Serialize, serde::Deserialize),
    serde(deny_unknown_fields)
)]
pub struct InflationValue {
    /// The flows paid after today.
    pub flows: Vec<InflationFlow>,
    /// The sum of the flows' present values.
    #[doc(alias = "NPV")]
    pub present_value: f64,
}

impl fmt::Display for InflationValue {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let size = |flow: &InflationFlow| flow.inflation_amount.abs().max(flow.fixed_amount.abs());
        let digits = decimals(self.flows.iter().map(size).fold(0.0, f64::max));
        writeln!(
            f,
            "start      end        payment         base     level  growth % convex bp option bp       \
             inflation           fixed   discount           value"
        )?;
        for flow in &self.flows {
            let period = flow.period;
            write!(f, "{} {} {} ", period.start, period.end, period.payment)?;
            write!(f, "{:9.4} {:9.4} ", flow.base_level, flow.level)?;
            write!(
                f,
                "{:9.5} {:9.4} {:9.4} ",
                100.0 * flow.inflation.forward(),
                flow.inflation.basis_points(),
                flow.optionality / BP
            )?;
            write!(
                f,
                "{:15.digits$} {:15.digits$} ",
                flow.inflation_amount, flow.fixed_amount
            )?;
            writeln!(
                f,
                "{:10.8} {:15.digits$}",
                flow.discount, flow.present_value
            )?;
        }
        write!(f, "{:126}{:15.digits$}", "total", self.present_value)
    }
}
