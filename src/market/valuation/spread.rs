//! The two rates of a CMS spread coupon that is not yet fixed.

use crate::market::Pricer;
use crate::product::{Coupon, Gearings, OptionType, Period, Product, SpreadOption, SwapRate};
use crate::{Adjustment, Estimate, Result, curve::Curves};

/// Two swap rates with one fixing and one payment.
#[derive(Debug, Clone, PartialEq)]
pub(in crate::market) struct SpreadRates {
    pub rates: [SwapRate; 2],
    /// Each rate with the coupon's payment.
    pub products: [Product; 2],
    gearings: Gearings,
}

impl SpreadRates {
    pub fn new(rates: [SwapRate; 2], gearings: Gearings, payment: f64) -> Result<Self> {
        let [first, second] = rates.clone().map(|rate| Product::paid_at(rate, payment));
        Ok(Self {
            rates,
            products: [first?, second?],
            gearings,
        })
    }

    /// The geared spread of the two rates' forwards, and of their convexities. Their errors add up,
    /// since nothing says that they cancel.
    pub fn adjustment(&self, curves: &Curves, pricer: &dyn Pricer) -> Result<Adjustment> {
        let gearings = self.gearings;
        pricer.check_spread(&self.rates[0], &self.rates[1])?;
        let first = pricer.adjustment(curves, &self.products[0])?;
        let second = pricer.adjustment(curves, &self.products[1])?;
        let errors = [(gearings.first, first), (gearings.second, second)]
            .into_iter()
            .filter_map(|(gearing, rate)| Some(gearing.abs() * rate.convexity.total_error()?));
        let convexity = gearings.spread(first.convexity(), second.convexity());
        Adjustment::estimated(
            gearings.spread(first.forward(), second.forward()),
            Estimate::within(convexity, errors.reduce(|sum, part| sum + part))?,
        )
    }

    /// What multiplies each rate in the spread.
    pub fn signed_gearings(&self) -> [f64; 2] {
        [self.gearings.first, -self.gearings.second]
    }

    /// The geared spread of the two forwards.
    pub fn forward(&self, curves: &Curves) -> Result<f64> {
        let [first, second] = &self.rates;
        Ok(self
            .gearings
            .spread(first.forward(curves)?, second.forward(curves)?))
    }

    /// The coupon that pays the geared spread over a `period`.
    pub fn coupon(&self, period: Period) -> Result<Coupon> {
        let [first, second] = self.rates.clone();
        Coupon::cms_spread(period, first, second)?
            .with_spread_gearings(self.gearings.first, self.gearings.second)
    }

    /// The caplet or floorlet on the geared spread, accruing 1.
    pub fn option(&self, option: OptionType, payment: f64, strike: f64) -> Result<SpreadOption> {
        let [first, second] = self.rates.clone();
        Ok(SpreadOption {
            gearings: self.gearings,
            ..SpreadOption::new(option, first, second, payment, strike)?
        })
    }
}
