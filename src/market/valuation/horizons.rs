//! How far along each curve a valuation reads.

use super::{Corridor, CouponRate, ResolvedLeg};
use crate::product::{Product, Rate, SwapRate};
use std::collections::BTreeMap;

/// The last time at which a valuation reads the discount curve, and each index's curve, in years
/// from today. Beyond a curve's last [`Pillar`](crate::market::Pillar), the value is extrapolated.
///
/// ```
/// use convexity::market::*;
///
/// let as_of = AsOf::new(date(2024, 6, 3))?;
/// let sofr = SwapConvention::sofr();
/// let index = SwapIndex::new(sofr.clone(), Tenor::years(30))?;
/// let (start, end) = (date(2024, 6, 5), date(2029, 6, 5));
/// let leg = Leg::cms(&index, Timing::InAdvance, sofr.fixed_schedule(), start, end)?;
/// let horizons = leg.resolve(&as_of)?.curve_horizons();
/// assert_eq!(horizons.index("SOFR").map(f64::round), Some(34.0));
/// # Ok::<(), convexity::Error>(())
/// ```
#[derive(Debug, Clone, Default, PartialEq)]
pub struct CurveHorizons {
    discount: Option<f64>,
    indices: BTreeMap<String, f64>,
}

impl CurveHorizons {
    /// The last time read on the discount curve, or `None` if nothing is discounted. It covers the
    /// annuities of swap rates as well as payments.
    pub fn discount(&self) -> Option<f64> {
        self.discount
    }

    /// The last time read on the curve of the index with this name, or `None` if it is not read.
    pub fn index(&self, name: &str) -> Option<f64> {
        self.indices.get(name).copied()
    }

    /// Each index whose curve is read, with the last time, in order of name.
    pub fn indices(&self) -> impl Iterator<Item = (&str, f64)> {
        self.indices.iter().map(|(name, &time)| (&**name, time))
    }

    /// The horizons of two valuations together: the later of the two on each curve.
    #[must_use]
    pub(crate) fn merged(mut self, other: &Self) -> Self {
        if let Some(time) = other.discount {
            self.add_payment(time);
        }
        for (name, time) in other.indices() {
            self.add_projection(name, time);
        }
        self
    }

    pub(crate) fn add_payment(&mut self, time: f64) {
        self.discount = Some(self.discount.map_or(time, |last| last.max(time)));
    }

    fn add_projection(&mut self, index: &str, time: f64) {
        match self.indices.get_mut(index) {
            Some(last) => *last = last.max(time),
            None => drop(self.indices.insert(index.into(), time)),
        }
    }

    /// Adds what the forward of a `product` on this `index` reads.
    pub(crate) fn add_product(&mut self, index: &str, product: &Product) {
        match product.rate() {
            Rate::Term(rate) => self.add_projection(index, rate.end()),
            Rate::Swap(rate) => self.add_swap(index, rate),
            Rate::Overnight(rate) if rate.settled().is_some() => {}
            Rate::Overnight(rate) => {
                let last = rate.observations().and_then(<[_]>::last);
                self.add_projection(index, last.map_or(rate.end(), |last| last.end));
            }
        }
    }

    pub(crate) fn add_swap(&mut self, index: &str, rate: &SwapRate) {
        for period in rate.floating_periods() {
            self.add_projection(index, period.end());
            self.add_payment(period.payment());
        }
        for period in rate.fixed_periods() {
            self.add_payment(period.payment());
        }
    }

    /// Adds the last observation of a range, which reads furthest.
    fn add_corridor(&mut self, corridor: &Corridor) {
        let Some(range) = &corridor.open else {
            return;
        };
        if let Some(rate) = range.rates().last() {
            self.add_product(&corridor.index, &Product::futures(rate.clone()));
        }
        if let Some(rate) = range.second_rates().last() {
            self.add_swap(&corridor.index, rate);
        }
    }

    /// Adds the rate of a coupon of a leg on this `index`.
    fn add_rate(&mut self, index: &str, rate: &CouponRate) {
        match rate {
            CouponRate::Interpolated(rates) => {
                for (index, product) in rates.indices().zip(&rates.products) {
                    self.add_product(index, product);
                }
            }
            CouponRate::Compounded(rates) => {
                let resets = rates.resets().iter().map(|reset| &reset.rate);
                for rate in resets.chain(rates.whole()) {
                    self.add_rate(index, rate);
                }
            }
            _ => {
                for product in rate.products() {
                    self.add_product(index, product);
                }
            }
        }
    }
}

impl ResolvedLeg {
    /// The last time at which the leg's valuation reads each curve.
    pub fn curve_horizons(&self) -> CurveHorizons {
        let mut horizons = CurveHorizons::default();
        for coupon in &self.coupons {
            horizons.add_payment(coupon.payment);
            if let Some(index) = &self.index {
                horizons.add_rate(index, &coupon.rate);
            }
            if let Some(corridor) = &coupon.corridor {
                horizons.add_corridor(corridor);
            }
        }
        horizons
    }
}
