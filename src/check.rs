//! The rules for arguments, each worded once. A check returns the value that passes it.

use crate::{Error, Result};
use std::fmt::{self, Display};

/// The latest time, in years.
pub(crate) const MAX_TIME: f64 = 250.0;
/// The greatest volatility of a model's short rate.
pub(crate) const MAX_VOLATILITY: f64 = 0.25;
/// The most pillars, steps, periods or quotes in one list.
pub(crate) const MAX_LIST: usize = 20_000;
/// The shortest period, in years. Below half a minute, a rate over it is lost to rounding.
pub(crate) const MIN_PERIOD: f64 = 1e-6;
/// The largest strike of a smile, whose wings are followed far beyond any rate that is quoted.
const MAX_FAR_STRIKE: f64 = 100.0;
/// The fastest mean reversion, of either sign: a half-life of 25 days.
pub(crate) const MAX_MEAN_REVERSION: f64 = 10.0;
/// The highest rate of a curve or a quote whose unit is not in doubt: 1,000%.
pub(crate) const MAX_HIGH_RATE: f64 = 10.0;
/// Above the leverage of any traded coupon.
const MAX_GEARING: f64 = 100.0;

/// The name of one element of a list, formatted only if it is refused.
#[derive(Clone, Copy)]
pub(crate) struct At<'a>(pub &'a str, pub usize);

impl Display for At<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self(list, index) = self;
        write!(f, "{list}[{index}]")
    }
}

/// Refuses `value` with this `rule` unless `holds`. Write the condition so that NaN fails it.
#[inline]
pub(crate) fn that(holds: bool, name: impl Display, value: f64, rule: impl Display) -> Result<f64> {
    if holds {
        Ok(value)
    } else {
        Err(Error::number(name, value, rule))
    }
}

#[inline]
pub(crate) fn finite(name: impl Display, value: f64) -> Result<f64> {
    that(value.is_finite(), name, value, "must be finite")
}

#[inline]
pub(crate) fn positive(name: impl Display, value: f64) -> Result<f64> {
    that(
        value > 0.0 && value.is_finite(),
        name,
        value,
        "must be positive and finite",
    )
}

#[inline]
pub(crate) fn within(name: impl Display, value: f64, low: f64, high: f64) -> Result<f64> {
    that(
        (low..=high).contains(&value),
        name,
        value,
        format_args!("must be from {low} to {high}"),
    )
}

#[inline]
pub(crate) fn time(name: impl Display, value: f64) -> Result<f64> {
    that(
        (0.0..=MAX_TIME).contains(&value),
        name,
        value,
        format_args!("must be a time from 0 to {MAX_TIME} years"),
    )
}

/// A time on or after the one called `earlier_name`.
#[inline]
pub(crate) fn not_before(
    name: impl Display,
    value: f64,
    earlier_name: &str,
    earlier: f64,
) -> Result<f64> {
    // The usual case skips even setting up the messages.
    if value >= earlier && (0.0..=MAX_TIME).contains(&value) {
        return Ok(value);
    }
    time(&name, value)?;
    that(
        value >= earlier,
        name,
        value,
        format_args!("must not be before the {earlier_name} ({earlier})"),
    )
}

/// The length of the period from `start` to `end`, which must be [`MIN_PERIOD`] or more.
#[inline]
pub(crate) fn span(start: f64, end: f64) -> Result<f64> {
    time("start", start)?;
    time("end", end)?;
    that(
        end - start >= MIN_PERIOD,
        "end",
        end,
        format_args!("must be after the start ({start}) by {MIN_PERIOD:e} years or more"),
    )?;
    Ok(end - start)
}

#[inline]
pub(crate) fn accrual(value: f64) -> Result<f64> {
    let rule = format_args!("must be a year fraction from {MIN_PERIOD:e} to {MAX_TIME}");
    that(
        (MIN_PERIOD..=MAX_TIME).contains(&value),
        "accrual",
        value,
        rule,
    )
}

/// The years from a fixing to its period. A year or more is nearly always a number of days.
pub(crate) fn fixing_lag(value: f64) -> Result<f64> {
    let rule = "must be in years, from 0 to under 1 (two days are 0.0055)";
    that((0.0..1.0).contains(&value), "fixing lag", value, rule)
}

/// Rates beyond 100% are refused, because they are nearly always percentages typed as decimals.
#[inline]
pub(crate) fn rate(name: impl Display, value: f64) -> Result<f64> {
    that(
        value.abs() <= 1.0,
        name,
        value,
        "must be a decimal from -1 to 1 (3% is 0.03)",
    )
}

/// A rate given in per cent, as a decimal. Its unit is not in doubt, so it may be over 100%.
pub(crate) fn percent(name: impl Display, value: f64) -> Result<f64> {
    Ok(within(name, value, -100.0, 100.0 * MAX_HIGH_RATE)? / 100.0)
}

/// A strike of a smile, which may lie far out in a wing.
#[inline]
pub(crate) fn far_strike(name: impl Display, value: f64) -> Result<f64> {
    that(
        value.abs() <= MAX_FAR_STRIKE,
        name,
        value,
        format_args!("must be a decimal from -{MAX_FAR_STRIKE} to {MAX_FAR_STRIKE} (3% is 0.03)"),
    )
}

#[inline]
pub(crate) fn volatility(name: impl Display, value: f64) -> Result<f64> {
    that(
        (0.0..=1.0).contains(&value),
        name,
        value,
        "must be a decimal from 0 to 1 (1% is 0.01)",
    )
}

/// A short-rate volatility. No market comes near [`MAX_VOLATILITY`], and a percentage typed as a
/// decimal nearly always exceeds it.
#[inline]
pub(crate) fn model_volatility(name: impl Display, value: f64) -> Result<f64> {
    let rule = format_args!("must be a decimal from 0 to {MAX_VOLATILITY} (1% is 0.01)");
    that((0.0..=MAX_VOLATILITY).contains(&value), name, value, rule)
}

#[inline]
pub(crate) fn mean_reversion(name: impl Display, value: f64) -> Result<f64> {
    within(name, value, -MAX_MEAN_REVERSION, MAX_MEAN_REVERSION)
}

#[inline]
pub(crate) fn gearing(name: impl Display, value: f64) -> Result<f64> {
    within(name, value, -MAX_GEARING, MAX_GEARING)
}

/// A list whose length must be from `least` to `most`.
pub(crate) fn count(name: &str, length: usize, least: usize, most: usize) -> Result<()> {
    if (least..=most).contains(&length) {
        return Ok(());
    }
    Err(Error::invalid(
        format_args!("number of {name}"),
        length,
        format_args!("must be from {least} to {most}"),
    ))
}

/// A list whose length must be `expected`, for the reason `why`.
pub(crate) fn length(name: &str, length: usize, expected: usize, why: &str) -> Result<()> {
    if length == expected {
        return Ok(());
    }
    Err(Error::invalid(
        format_args!("number of {name}"),
        length,
        format_args!("must be {expected}, {why}"),
    ))
}

pub(crate) fn increasing(name: &str, values: &[f64]) -> Result<()> {
    for (i, pair) in values.windows(2).enumerate() {
        let (previous, value) = (pair[0], pair[1]);
        let rule = format_args!("must be greater than the one before it ({previous})");
        that(value > previous, At(name, i + 1), value, rule)?;
    }
    Ok(())
}

/// At least `least` times, strictly increasing.
pub(crate) fn times(name: &str, values: &[f64], least: usize) -> Result<()> {
    count(name, values.len(), least, MAX_LIST)?;
    for (i, &value) in values.iter().enumerate() {
        time(At(name, i), value)?;
    }
    increasing(name, values)
}

/// Refuses a computed number that is NaN or infinite, before it leaves the crate.
#[inline]
pub(crate) fn result(quantity: &str, value: f64) -> Result<f64> {
    if value.is_finite() {
        Ok(value)
    } else {
        Err(overflow(quantity))
    }
}

#[cold]
pub(crate) fn overflow(quantity: &str) -> Error {
    Error::unreliable(
        quantity,
        "it overflows; check the volatility, the mean reversion and the times",
    )
}

/// The place of a `value` among some `names`, which an error calls `whose`.
pub(crate) fn one_of<'a>(
    name: &str,
    value: &str,
    names: impl Iterator<Item = &'a str> + Clone,
    whose: &str,
) -> Result<usize> {
    names
        .clone()
        .position(|other| other == value)
        .ok_or_else(|| {
            Error::invalid(
                name,
                value,
                format_args!(
                    "must be one of {whose}: {}",
                    names.collect::<Vec<_>>().join(", ")
                ),
            )
        })
}
