//! One coupon's expected rate.

use super::{Compounded, Figure, Interpolated, Payoff, SpreadRates, basket};
use crate::market::{AccrualPeriod, CurveSet, NoConvexity, Pricer};
use crate::option::strip::StripRate;
use crate::product::{Caplet, OptionType, Product};
use crate::{Adjustment, Result, curve::Curves};
use jiff::civil::Date;

/// What forecasts a leg's rates.
#[derive(Clone, Copy)]
pub(super) struct Forecaster<'a> {
    pub set: &'a CurveSet,
    /// The set's curves for the leg's own index.
    pub curves: &'a Curves,
    pub pricer: &'a dyn Pricer,
}

/// The expected payoff of a caplet or floorlet on a `product`.
pub(super) fn caplet(
    pricer: &dyn Pricer,
    curves: &Curves,
    product: &Product,
    option: OptionType,
    strike: f64,
) -> Result<Figure> {
    let caplet = Caplet::new(option, product.rate().clone(), product.numeraire(), strike)?;
    Ok(Figure::of_payoff(&pricer.caplet(curves, &caplet)?))
}

/// The index rate of a coupon, before its gearing and spread.
#[derive(Debug, Clone, PartialEq)]
pub(in crate::market) enum CouponRate {
    /// A fixed rate, or an index whose fixings are all published.
    Known(f64),
    /// An index that is still to be forecast.
    Floating(Product),
    /// A spread of two swap rates that are still to be forecast.
    Spread(Box<SpreadRates>),
    /// A stub's rate, between two term rates.
    Interpolated(Box<Interpolated>),
    /// Several fixings, each of which the payoff needs on its own.
    Compounded(Box<Compounded>),
}

impl CouponRate {
    /// The rates that are still to be forecast.
    pub fn products(&self) -> &[Product] {
        match self {
            Self::Known(_) => &[],
            Self::Floating(product) => std::slice::from_ref(product),
            Self::Spread(rates) => &rates.products,
            Self::Interpolated(rates) => &rates.products,
            Self::Compounded(rates) => &rates.products,
        }
    }

    /// Those of them that may be solved with the leg's others, under this `payoff`.
    pub(super) fn strip_rates(&self, payoff: &Payoff) -> impl Iterator<Item = StripRate<'_>> {
        let on_fixings = match self {
            Self::Compounded(rates) => rates.any_strike(),
            _ => None,
        };
        let has_options = payoff.any_strike().or(on_fixings).is_some();
        let products = match self {
            _ if payoff.gearing == 0.0 => &[],
            // Its rates are on other curves.
            Self::Interpolated(_) => &[],
            // Its options are solved alone, and obey parity with means that are too.
            Self::Spread(_) if has_options => &[],
            _ => self.products(),
        };
        products.iter().map(move |product| StripRate {
            product,
            has_options,
        })
    }

    /// The index's forward and convexity.
    #[inline]
    pub(super) fn adjustment(&self, forecaster: Forecaster) -> Result<Adjustment> {
        let Forecaster { curves, pricer, .. } = forecaster;
        match self {
            Self::Known(rate) => Adjustment::computed(*rate, 0.0),
            Self::Floating(product) => pricer.adjustment(curves, product),
            Self::Spread(rates) => rates.adjustment(curves, pricer),
            Self::Interpolated(rates) => rates.adjustment(forecaster),
            Self::Compounded(rates) => Ok(rates.expected(&Payoff::PLAIN, forecaster)?.adjustment),
        }
    }

    /// The expected payoff of a caplet or floorlet on the index, whose expected rate is `mean`.
    pub(super) fn option(
        &self,
        option: OptionType,
        strike: f64,
        mean: f64,
        forecaster: Forecaster,
    ) -> Result<Figure> {
        let Forecaster { curves, pricer, .. } = forecaster;
        let parts = match self {
            Self::Known(_) => Vec::new(),
            Self::Floating(product) => return caplet(pricer, curves, product, option, strike),
            Self::Spread(rates) => {
                let spread = rates.option(option, rates.products[0].numeraire(), strike)?;
                return Ok(Figure::of_payoff(&pricer.cms_spread(curves, &spread)?));
            }
            _ => self.parts(forecaster)?,
        };
        basket::option(&parts, option, strike, mean, pricer)
    }

    /// The rates still to be fixed, each with the slope of this rate in it.
    pub(super) fn parts(&self, forecaster: Forecaster) -> Result<Vec<basket::Part<'_>>> {
        match self {
            Self::Interpolated(rates) => rates.parts(forecaster),
            Self::Compounded(rates) => rates.parts(forecaster),
            Self::Floating(product) => Ok(vec![basket::Part {
                weight: 1.0,
                product,
                curves: forecaster.curves.clone(),
            }]),
            // A spread of swap rates is never part of another rate.
            Self::Known(_) | Self::Spread(_) => Ok(Vec::new()),
        }
    }

    /// The floorlet less the caplet of a `payoff` on the index, whose expected rate is `mean`.
    #[inline]
    pub(super) fn optionality(
        &self,
        payoff: &Payoff,
        mean: f64,
        forecaster: Forecaster,
    ) -> Result<Figure> {
        if payoff.any_strike().is_none() {
            return Ok(Figure::ZERO);
        }
        let expected_payoff = |option: OptionType, level: Option<f64>| -> Result<Figure> {
            let Some(level) = level else {
                return Ok(Figure::ZERO);
            };
            if payoff.gearing == 0.0 || self.products().is_empty() {
                return Ok(Figure::exact(option.intrinsic(payoff.geared(mean), level)));
            }
            let (option, strike) = payoff.on_index(option, level)?;
            Ok(self.option(option, strike, mean, forecaster)? * payoff.gearing.abs())
        };
        let floorlet = expected_payoff(OptionType::Put, payoff.floor)?;
        let caplet = expected_payoff(OptionType::Call, payoff.cap)?;
        Ok(floorlet - caplet)
    }
}

/// One coupon that is paid after today.
#[derive(Debug, Clone, PartialEq)]
pub(in crate::market) struct Coupon {
    pub period: AccrualPeriod,
    /// The payment date in years from today.
    pub payment: f64,
    pub fixing: Option<Date>,
    pub rate: CouponRate,
    /// Boxed, since few coupons have one.
    pub corridor: Option<Box<super::Corridor>>,
}

/// A coupon's expected rate, which is `geared` plus `optionality`.
pub(super) struct Expected {
    /// The index's forward and convexity.
    pub adjustment: Adjustment,
    /// The rate with its gearing and spread, before any floor or cap.
    pub geared: Figure,
    /// The floorlets less the caplets.
    pub optionality: Figure,
}

impl Expected {
    /// The long option of a coupon that has a floor or a cap, but not both.
    pub fn option_alone(mut self) -> Self {
        self.geared = Figure::ZERO;
        self.optionality.value = self.optionality.value.abs();
        self
    }
}

impl Coupon {
    /// Its expected rate, before any range takes its share.
    #[inline]
    pub(super) fn expected(&self, payoff: &Payoff, forecaster: Forecaster) -> Result<Expected> {
        self.rate.expected(payoff, forecaster)
    }
}

impl CouponRate {
    #[inline]
    pub(super) fn expected(&self, payoff: &Payoff, mut forecaster: Forecaster) -> Result<Expected> {
        // With no gearing the convexity is not needed, and is zero.
        if payoff.gearing == 0.0 {
            forecaster.pricer = &NoConvexity;
        }
        if let CouponRate::Compounded(rates) = self {
            let mut expected = rates.expected(payoff, forecaster)?;
            let mean = expected.adjustment.rate();
            let on_period = rates.equivalent(payoff, mean, &expected);
            let rate = rates.whole().unwrap_or(self);
            expected.optionality =
                expected.optionality + rate.optionality(&on_period, mean, forecaster)?;
            return Ok(expected);
        }
        let adjustment = self.adjustment(forecaster)?;
        let mean = Figure::of_rate(&adjustment);
        Ok(Expected {
            adjustment,
            geared: mean * payoff.gearing + Figure::exact(payoff.spread),
            optionality: self.optionality(payoff, mean.value, forecaster)?,
        })
    }
}
