//! A swap's two legs, merged once onto one list of dates so that valuing it needs no search.

use super::bonds::{Bond, PaymentLag};
use super::{MAX_PERIODS, Period};
use crate::Result;
use crate::check::{self, At};
use crate::curve::{Curve, Curves};
use crate::numerics::eights::LANES;
use crate::numerics::exponential::expm1;
use crate::numerics::vector::exp_in_place;

/// The discount factors that are found together, so that their exponentials overlap.
const DATES_AT_ONCE: usize = 3 * LANES;

/// The periods of a swap's fixed and floating legs.
#[derive(Debug, PartialEq)]
pub(super) struct Schedule {
    pub fixed: Vec<Period>,
    pub floating: Vec<Floating>,
    /// Every date on which a coupon is paid, or a coupon that is paid at its end starts. Each has
    /// its weight in the annuity and, for one curve and no payment lag, in the floating leg.
    dates: Vec<Bond>,
    /// Those of the dates that have any such weight, if every floating coupon is paid at its end.
    /// The floating leg then telescopes on one curve, so most of its dates drop out.
    telescoped: Option<Vec<Bond>>,
}

/// A floating coupon: `scale` times the growth less one over `period`.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct Floating {
    pub period: Period,
    pub scale: f64,
    /// Where its start stands among the dates, if it is paid at its end.
    start_index: Option<usize>,
    /// Where its payment stands among the dates.
    payment_index: usize,
}

impl Floating {
    fn is_paid_at_end(&self) -> bool {
        self.period.payment() == self.period.end()
    }
}

impl Schedule {
    /// The schedule of these legs. Each floating period comes with its [`Floating::scale`].
    pub fn new(fixed: &[Period], floating: impl Iterator<Item = (Period, f64)>) -> Result<Self> {
        let mut floating: Vec<_> = floating
            .map(|(period, scale)| Floating {
                period,
                scale,
                start_index: None,
                payment_index: 0,
            })
            .collect();
        check_in_order("fixed periods", fixed.iter())?;
        check_in_order(
            "floating periods",
            floating.iter().map(|coupon| &coupon.period),
        )?;

        let times = bond_maturities(fixed, &floating);
        let mut dates: Vec<Bond> = times.iter().map(|&time| Bond::at(time)).collect();
        // Each date is next to the one before, so a walk finds it sooner than a search.
        let mut i = 0;
        let mut index_of = |time: f64| {
            while times[i] != time {
                i = if times[i] < time { i + 1 } else { i - 1 };
            }
            i
        };
        for period in fixed {
            dates[index_of(period.payment())].annuity += period.accrual();
        }
        for coupon in &mut floating {
            if coupon.is_paid_at_end() {
                let start = index_of(coupon.period.start());
                dates[start].floating += coupon.scale;
                coupon.start_index = Some(start);
            }
            coupon.payment_index = index_of(coupon.period.payment());
            dates[coupon.payment_index].floating -= coupon.scale;
        }
        let needed = || dates.iter().copied().filter(Bond::is_needed).collect();
        Ok(Self {
            fixed: fixed.to_vec(),
            telescoped: floating.iter().all(Floating::is_paid_at_end).then(needed),
            floating,
            dates,
        })
    }

    /// The bonds that make up the swap, each with today's value in each leg.
    #[inline(always)]
    pub fn bonds(&self, curves: &Curves) -> Result<Vec<Bond>> {
        let (Some(dates), true) = (&self.telescoped, curves.is_single()) else {
            return self.coupon_by_coupon(curves);
        };
        let mut bonds = Vec::with_capacity(dates.len());
        discount(curves.discount(), dates, &mut bonds, |date, factor| Bond {
            floating: date.floating * factor,
            annuity: date.annuity * factor,
            ..Bond::at(date.time)
        })?;
        Ok(bonds)
    }

    /// Each coupon is long the bond of its start, times any lag, and short that of its payment.
    fn coupon_by_coupon(&self, curves: &Curves) -> Result<Vec<Bond>> {
        let mut discounts = Vec::with_capacity(self.dates.len());
        discount(
            curves.discount(),
            &self.dates,
            &mut discounts,
            |_, factor| factor,
        )?;
        let lagged = self
            .floating
            .iter()
            .filter(|coupon| coupon.start_index.is_none());
        let mut bonds = Vec::with_capacity(self.dates.len() + lagged.count());
        bonds.extend(
            self.dates
                .iter()
                .zip(&discounts)
                .map(|(date, factor)| Bond {
                    annuity: date.annuity * factor,
                    ..Bond::at(date.time)
                }),
        );
        // Most coupons start where the last one ended, which saves a look-up.
        let mut last_end = f64::NAN;
        let mut log_at_end = 0.0;
        for coupon in &self.floating {
            let period = coupon.period;
            let principal = coupon.scale * discounts[coupon.payment_index];
            let log_at_start = if period.start() == last_end {
                log_at_end
            } else {
                log_discount(curves.projection(), period.start())?
            };
            last_end = period.end();
            log_at_end = log_discount(curves.projection(), last_end)?;
            let log_growth = log_at_start - log_at_end;
            let with_interest = principal * (1.0 + expm1(log_growth));
            bonds[coupon.payment_index].floating -= principal;
            match coupon.start_index {
                Some(start) => bonds[start].floating += with_interest,
                None => bonds.push(Bond {
                    floating: with_interest,
                    lag: Some(PaymentLag {
                        end: period.end(),
                        payment: period.payment(),
                    }),
                    ..Bond::at(period.start())
                }),
            }
        }
        Ok(bonds)
    }

    /// The start of the earlier leg.
    pub fn start(&self) -> f64 {
        self.fixed[0].start().min(self.floating[0].period.start())
    }
}

/// Adds to `results` the `discounted` form of each of the sorted `dates`, given its discount factor.
#[inline(always)]
fn discount<T>(
    curve: &Curve,
    dates: &[Bond],
    results: &mut Vec<T>,
    discounted: impl Fn(&Bond, f64) -> T,
) -> Result<()> {
    for dates in dates.chunks(DATES_AT_ONCE) {
        let mut values = [0.0; DATES_AT_ONCE];
        if let Some(pillars) = curve.pillars() {
            pillars.walk(dates.iter().map(|date| date.time), &mut values);
        } else {
            for (log, date) in values.iter_mut().zip(dates) {
                *log = curve.log_discount(date.time)?;
            }
        }
        exp_in_place(&mut values[..dates.len().next_multiple_of(LANES)]);
        let factors = dates.iter().zip(&values);
        results.extend(factors.map(|(date, &factor)| discounted(date, factor)));
    }
    Ok(())
}

/// [`Curve::log_discount`], with no call for an interpolated curve.
#[inline(always)]
fn log_discount(curve: &Curve, time: f64) -> Result<f64> {
    match curve.pillars() {
        Some(pillars) => Ok(pillars.value(time)),
        None => curve.log_discount(time),
    }
}

/// The times of [`Schedule::dates`]: sorted, each once.
fn bond_maturities(fixed: &[Period], floating: &[Floating]) -> Vec<f64> {
    let mut times = Vec::with_capacity(fixed.len() + 2 * floating.len());
    for coupon in floating {
        times.extend(coupon.is_paid_at_end().then_some(coupon.period.start()));
        times.push(coupon.period.payment());
    }
    // Most coupons start when the last is paid, so this halves what is left to sort.
    times.dedup();
    times.extend(fixed.iter().map(Period::payment));
    times.sort_unstable_by(f64::total_cmp);
    times.dedup();
    times
}

fn check_in_order<'a>(
    name: &str,
    periods: impl ExactSizeIterator<Item = &'a Period>,
) -> Result<()> {
    check::count(name, periods.len(), 1, MAX_PERIODS)?;
    let mut previous = f64::NEG_INFINITY;
    for (i, period) in periods.enumerate() {
        let name = format_args!("start of {}", At(name, i));
        let rule = format_args!("must be after the start of the period before ({previous})");
        previous = check::that(period.start() > previous, name, period.start(), rule)?;
    }
    Ok(())
}
