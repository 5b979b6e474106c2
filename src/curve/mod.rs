//! Today's discount and projection curves.
//!
//! Times are years from today, from 0 to 250. Rates are decimals: 3% is `0.03`.
//!
//! ```
//! use convexity::curve::{Curve, Curves, Interpolation};
//!
//! let discount = Curve::from_zero_rates(&[1.0, 10.0], &[0.031, 0.036])?;
//! assert!((discount.zero_rate(10.0)? - 0.036).abs() < 1e-15);
//!
//! let smooth = discount.clone().with_interpolation(Interpolation::LogCubic);
//! let curves = Curves::dual(discount, smooth);
//! assert!(curves.projection().instantaneous_forward(5.0)? > 0.036);
//! # Ok::<(), convexity::Error>(())
//! ```

mod economies;
mod interpolation;
mod slopes;

pub use economies::{HybridCurves, Pair, PriceOf};
pub use interpolation::Interpolation;
pub(crate) use interpolation::Pillars;
pub(crate) use slopes::{CurveSlopes, Readings};

use crate::check::{self, At};
use crate::numerics::exponential::expm1;
use crate::{Result, numerics::Custom};
use std::sync::Arc;

/// Times closer than this, in years, count as one: a rate between them would be mostly rounding.
const TIME_RESOLUTION: f64 = 1e-9;
/// A custom curve's discount factor at time 0 may differ from 1 by rounding alone.
const UNIT_DISCOUNT_TOLERANCE: f64 = 1e-12;
/// The step in years for differencing a custom curve, which balances truncation and rounding.
const DIFFERENCE_STEP: f64 = 1e-4;
/// A first discount factor below this that implies a rate over 100% is more likely a rate itself.
const MIN_FIRST_DISCOUNT: f64 = 0.2;
/// The highest rate on a bootstrapped or saved curve. A forward can be a few times any quote.
pub(crate) const MAX_CURVE_RATE: f64 = 4.0 * check::MAX_HIGH_RATE;

/// A curve of your own, for [`Curve::custom`]. Any `Fn(f64) -> f64` is one.
pub trait DiscountFunction: Send + Sync {
    /// Today's value of 1 paid in `time` years. It must be positive, and 1 at time 0.
    fn discount(&self, time: f64) -> f64;
}

impl<F: Fn(f64) -> f64 + Send + Sync> DiscountFunction for F {
    fn discount(&self, time: f64) -> f64 {
        self(time)
    }
}

/// A yield curve: discount factors by time. Beyond the last pillar, its instantaneous forward rate
/// continues.
#[derive(Debug, Clone, PartialEq)]
#[doc(alias("YieldTermStructure", "yield curve"))]
pub struct Curve {
    shape: Shape,
}

#[derive(Debug, Clone, PartialEq)]
enum Shape {
    Pillars(Arc<Pillars>),
    Custom(Custom<dyn DiscountFunction>),
}

impl Curve {
    /// A curve with one continuously compounded rate for all times. Its one pillar is at 1 year.
    ///
    /// # Errors
    /// The rate is not from -1 to 1.
    #[doc(alias = "FlatForward")]
    pub fn flat(rate: f64) -> Result<Self> {
        Self::from_zero_rates(&[1.0], &[check::rate("rate", rate)?])
    }

    /// A log-linear curve through continuously compounded zero rates.
    ///
    /// A rate at time 0 has no effect, because the discount factor there is 1.
    ///
    /// # Errors
    /// The times do not increase, none is after today, there are more than 20,000, the lists differ
    /// in length, or a rate is not from -1 to 1. For rates over 100%, use
    /// [`Curve::from_zero_rates_percent`].
    #[doc(alias = "ZeroCurve")]
    pub fn from_zero_rates(times: &[f64], zero_rates: &[f64]) -> Result<Self> {
        Self::through(times, "zero_rates", zero_rates, |name, time, rate| {
            Ok(-time * check::rate(name, rate)?)
        })
    }

    /// A log-linear curve through continuously compounded zero rates in per cent, as 3.5 for 3.5%.
    /// It is the way to give rates over 100%, which [`Curve::from_zero_rates`] takes for mistakes.
    ///
    /// ```
    /// use convexity::curve::Curve;
    ///
    /// let pesos = Curve::from_zero_rates_percent(&[1.0 / 12.0, 1.0], &[170.0, 80.0])?;
    /// assert!((pesos.discount(1.0 / 12.0)? - 0.868).abs() < 1e-4);
    /// # Ok::<(), convexity::Error>(())
    /// ```
    ///
    /// # Errors
    /// As [`Curve::from_zero_rates`], but a rate may be from -100 to 1,000.
    pub fn from_zero_rates_percent(times: &[f64], zero_rates: &[f64]) -> Result<Self> {
        Self::through(times, "zero_rates", zero_rates, |name, time, percent| {
            Ok(-time * check::percent(name, percent)?)
        })
    }

    /// A log-linear curve through discount factors. The point (0, 1) may be given or left out.
    ///
    /// # Errors
    /// As [`Curve::from_zero_rates`] for the times, or a factor implies a zero rate that is not
    /// from -100% to 1,000%. A first factor under 0.2 that implies over 100% is taken for a rate
    /// and refused; if you mean it, use [`Curve::from_zero_rates_percent`].
    #[doc(alias = "DiscountCurve")]
    pub fn from_discount_factors(times: &[f64], discount_factors: &[f64]) -> Result<Self> {
        let first_time = times.iter().copied().find(|&time| time > 0.0);
        let log_discount = |name: At, time: f64, factor: f64| {
            let log = check::positive(name, factor)?.ln();
            let is_in_range = (-check::MAX_HIGH_RATE * time..=time).contains(&log);
            let rule = format_args!(
                "must imply a zero rate from -100% to 1,000% at time {time}, and be 1 at time 0"
            );
            check::that(is_in_range, name, factor, rule)?;
            let is_rate = Some(time) == first_time && factor < MIN_FIRST_DISCOUNT && log < -time;
            let rule = "must be a discount factor, not a rate; if it is one, use \
                        Curve::from_zero_rates_percent";
            check::that(!is_rate, name, factor, rule).map(|_| log)
        };
        Self::through(times, "discount_factors", discount_factors, log_discount)
    }

    pub(crate) fn from_logs(times: &[f64], logs: &[f64]) -> Result<Self> {
        Self::through(times, "log_discount_factors", logs, |name, time, log| {
            check::within(name, log, -MAX_CURVE_RATE * time, time)
        })
    }

    /// A log-linear curve through `values`. `log_discount` checks and converts each, given its name
    /// and time.
    fn through(
        times: &[f64],
        name: &str,
        values: &[f64],
        log_discount: impl Fn(At, f64, f64) -> Result<f64>,
    ) -> Result<Self> {
        check::times("times", times, 1)?;
        check::length(name, values.len(), times.len(), "one for each time")?;
        let mut knots = vec![0.0];
        let mut logs = vec![0.0];
        for (i, (&time, &value)) in times.iter().zip(values).enumerate() {
            let log = log_discount(At(name, i), time, value)?;
            if time > 0.0 || times.len() == 1 {
                let before = knots[knots.len() - 1];
                let rule = format_args!("must be after {before} by 1e-9 years or more");
                knots.push(check::that(
                    time - before >= TIME_RESOLUTION,
                    At("times", i),
                    time,
                    rule,
                )?);
                logs.push(log);
            }
        }
        Ok(Pillars::new(knots, logs, Interpolation::LogLinear).into())
    }

    /// A curve from a discount function of your own. Each value is checked as it is used.
    ///
    /// ```
    /// use convexity::curve::Curve;
    ///
    /// let annual = Curve::custom(|time: f64| 1.05_f64.powf(-time))?;
    /// assert!((annual.forward_rate(2.0, 3.0)? - 0.05).abs() < 1e-14);
    /// # Ok::<(), convexity::Error>(())
    /// ```
    ///
    /// # Errors
    /// The function is not 1 at time 0.
    pub fn custom(function: impl DiscountFunction + 'static) -> Result<Self> {
        let today = function.discount(0.0);
        check::that(
            (today - 1.0).abs() < UNIT_DISCOUNT_TOLERANCE,
            "discount factor at time 0",
            today,
            "must be 1",
        )?;
        Ok(Self {
            shape: Shape::Custom(Custom(Arc::new(function))),
        })
    }

    /// The same pillars under another interpolation. A custom curve has none and is unchanged.
    #[must_use]
    pub fn with_interpolation(self, interpolation: Interpolation) -> Self {
        match self.shape {
            Shape::Pillars(pillars) => {
                Pillars::new(pillars.knots.clone(), pillars.logs.clone(), interpolation).into()
            }
            Shape::Custom(_) => self,
        }
    }

    /// The interpolation between pillars, or `None` for a custom curve.
    pub fn interpolation(&self) -> Option<Interpolation> {
        self.pillars().map(|pillars| pillars.interpolation)
    }

    /// The pillars' times, without 0. Empty for a custom curve.
    pub fn times(&self) -> &[f64] {
        self.pillars().map_or(&[], |pillars| &pillars.knots[1..])
    }

    /// The discount factor P(0, `time`): today's value of 1 paid at `time`.
    ///
    /// # Errors
    /// The time is not from 0 to 250, or a custom curve gives no positive number.
    pub fn discount(&self, time: f64) -> Result<f64> {
        let log = self.log_discount(check::time("time", time)?)?;
        check::result("discount factor", log.exp())
    }

    /// The continuously compounded zero rate from today to `time`. At 0 it is the short rate.
    ///
    /// # Errors
    /// As [`Curve::discount`].
    pub fn zero_rate(&self, time: f64) -> Result<f64> {
        if check::time("time", time)? < TIME_RESOLUTION {
            return self.instantaneous_forward(0.0);
        }
        Ok(-self.log_discount(time)? / time)
    }

    /// The simply compounded forward rate from `start` to `end`, accruing `end - start`.
    ///
    /// # Errors
    /// As [`Curve::discount`], or `end` is not after `start`.
    pub fn forward_rate(&self, start: f64, end: f64) -> Result<f64> {
        let length = check::span(start, end)?;
        check::result("forward rate", expm1(self.log_growth(start, end)?) / length)
    }

    /// The instantaneous forward rate f(0, `time`). Where it jumps, the value just after.
    ///
    /// # Errors
    /// As [`Curve::discount`].
    pub fn instantaneous_forward(&self, time: f64) -> Result<f64> {
        check::time("time", time)?;
        match &self.shape {
            Shape::Pillars(pillars) => Ok(-pillars.slope(time)),
            Shape::Custom(_) => {
                // The one-sided difference of second order: g'(0) ≈ (4 g(h) - g(2h)) / 2h.
                let log_growth = |steps: f64| self.log_growth(time, time + steps * DIFFERENCE_STEP);
                Ok((4.0 * log_growth(1.0)? - log_growth(2.0)?) / (2.0 * DIFFERENCE_STEP))
            }
        }
    }

    #[inline]
    pub(crate) fn log_discount(&self, time: f64) -> Result<f64> {
        match &self.shape {
            Shape::Pillars(pillars) => Ok(pillars.value(time)),
            Shape::Custom(function) => {
                let name = format_args!("discount factor at time {time}");
                Ok(check::positive(name, function.discount(time))?.ln())
            }
        }
    }

    /// The log of the growth factor, `ln(P(start) / P(end))`.
    #[inline]
    pub(crate) fn log_growth(&self, start: f64, end: f64) -> Result<f64> {
        Ok(self.log_discount(start)? - self.log_discount(end)?)
    }

    /// The same curve with the log discount factor of one of [`Curve::times`] moved.
    pub(crate) fn bumped(&self, pillar: usize, by: f64) -> Self {
        let mut curve = self.clone();
        curve.bump_from(self, pillar, by);
        curve
    }

    /// Puts the log discount factor of one of [`Curve::times`] `by` above its value on `base`, a
    /// curve with the same times. A clone of this curve is not affected.
    pub(crate) fn bump_from(&mut self, base: &Self, pillar: usize, by: f64) {
        if let (Shape::Pillars(pillars), Some(base)) = (&mut self.shape, base.pillars()) {
            Arc::make_mut(pillars).set_log(pillar + 1, base.logs[pillar + 1] + by);
        }
    }

    pub(crate) fn pillars(&self) -> Option<&Pillars> {
        match &self.shape {
            Shape::Pillars(pillars) => Some(pillars),
            Shape::Custom(_) => None,
        }
    }
}

impl From<Pillars> for Curve {
    fn from(pillars: Pillars) -> Self {
        Self {
            shape: Shape::Pillars(Arc::new(pillars)),
        }
    }
}

/// The curve that discounts payments and the curve that projects the rate.
///
/// The basis between the two is deterministic: a model moves both alike.
#[derive(Debug, Clone, PartialEq)]
pub struct Curves {
    discount: Curve,
    projection: Option<Curve>,
}

impl Curves {
    /// One curve that both discounts payments and projects rates.
    pub fn single(curve: Curve) -> Self {
        Self {
            discount: curve,
            projection: None,
        }
    }

    /// A discount curve and a separate projection (forwarding) curve, as in OIS discounting.
    pub fn dual(discount: Curve, projection: Curve) -> Self {
        Self {
            discount,
            projection: Some(projection),
        }
    }

    /// The curve that discounts payments.
    pub fn discount(&self) -> &Curve {
        &self.discount
    }

    /// The curve that projects rates: the discount curve if there is only one.
    pub fn projection(&self) -> &Curve {
        self.projection.as_ref().unwrap_or(&self.discount)
    }

    /// Whether these are clones of the `other` curves, which is quicker to find than equality.
    pub(crate) fn are(&self, other: &Self) -> bool {
        let is = |one: &Curve, other: &Curve| match (&one.shape, &other.shape) {
            (Shape::Pillars(one), Shape::Pillars(other)) => Arc::ptr_eq(one, other),
            _ => one == other,
        };
        self.is_single() == other.is_single()
            && is(self.discount(), other.discount())
            && is(self.projection(), other.projection())
    }

    /// Whether one curve both discounts payments and projects rates.
    pub fn is_single(&self) -> bool {
        self.projection.is_none()
    }
}

impl From<Curve> for Curves {
    fn from(curve: Curve) -> Self {
        Self::single(curve)
    }
}
