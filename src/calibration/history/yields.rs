//! A history of zero rates.

use crate::check::{self, At};
use crate::{Error, Result, curve::Curve};
use jiff::civil::Date;
use std::ops::RangeBounds;

/// Dates become years by Actual/365.
const HOURS_PER_YEAR: f64 = 24.0 * 365.0;

/// A history of continuously compounded zero rates: a row for each date, a column for each tenor.
///
/// The dates may be uneven, and any yield after the first row may be missing. The first row gives
/// the initial curve, which is log-linear and continues its last forward rate.
#[derive(Debug, Clone, PartialEq)]
#[doc(alias("time series", "yield panel"))]
pub struct YieldHistory {
    dates: Option<Vec<Date>>,
    times: Vec<f64>,
    tenors: Vec<f64>,
    yields: Vec<Vec<Option<f64>>>,
    initial_curve: Curve,
}

impl YieldHistory {
    /// More than a tenor for each month of thirty years.
    pub(crate) const MAX_TENORS: usize = 400;
    /// Over a century of daily curves with thirty tenors.
    const MAX_YIELDS: usize = 1_000_000;

    /// A history of `yields` in decimals, with a row for each of the `times` and a column for each
    /// of the `tenors`, both in years. `None` is a missing yield.
    ///
    /// # Errors
    /// The times do not increase from 0 or the tenors from above 0, or the last of each add up to
    /// over 250 years. There are not 2 to 20,000 times, 1 to 400 tenors and at most a million
    /// yields. A row has the wrong length, a yield is not from -1 to 1, or the first row lacks one.
    pub fn new(
        times: &[f64],
        tenors: &[f64],
        yields: &[impl AsRef<[Option<f64>]>],
    ) -> Result<Self> {
        Self::check_size(times.len(), tenors.len())?;
        check::times("times", times, 2)?;
        let rule = "must be 0, the time of the initial curve";
        check::that(times[0] == 0.0, At("times", 0), times[0], rule)?;
        check::times("tenors", tenors, 1)?;
        let room = check::MAX_TIME - times[times.len() - 1];
        let mut shorter = 0.0;
        for (i, &tenor) in tenors.iter().enumerate() {
            check::within(At("tenors", i), tenor, shorter + check::MIN_PERIOD, room)?;
            shorter = tenor;
        }
        let why = "one for each time";
        check::length("rows of yields", yields.len(), times.len(), why)?;
        let yields: Vec<_> = yields.iter().map(|row| row.as_ref().to_vec()).collect();
        for (i, row) in yields.iter().enumerate() {
            check_row(i, row, tenors.len())?;
        }
        let initial: Vec<f64> = yields[0].iter().flatten().copied().collect();
        Ok(Self {
            dates: None,
            times: times.to_vec(),
            tenors: tenors.to_vec(),
            yields,
            initial_curve: Curve::from_zero_rates(tenors, &initial)?,
        })
    }

    /// As [`YieldHistory::new`], with a row for each of the `dates`. Time is Actual/365 from the
    /// first.
    ///
    /// # Errors
    /// The dates do not increase, or as [`YieldHistory::new`].
    pub fn from_dates(
        dates: &[Date],
        tenors: &[f64],
        yields: &[impl AsRef<[Option<f64>]>],
    ) -> Result<Self> {
        if let Some(i) = (1..dates.len()).find(|&i| dates[i] <= dates[i - 1]) {
            let rule = format_args!("must be after the one before it ({})", dates[i - 1]);
            return Err(Error::invalid(At("dates", i), dates[i], rule));
        }
        let years = |date: &Date| date.duration_since(dates[0]).as_hours() as f64 / HOURS_PER_YEAR;
        let times: Vec<f64> = dates.iter().map(years).collect();
        Ok(Self {
            dates: Some(dates.to_vec()),
            ..Self::new(&times, tenors, yields)?
        })
    }

    pub(crate) fn check_size(rows: usize, tenors: usize) -> Result<()> {
        check::count("rows", rows, 2, check::MAX_LIST)?;
        check::count("tenors", tenors, 1, Self::MAX_TENORS)?;
        check::count("yields", rows * tenors, 2, Self::MAX_YIELDS)
    }

    /// The window of the history within these `dates`, such as `date(2013, 7, 1)..`. It starts at
    /// the first complete row among them, which becomes time 0.
    ///
    /// # Errors
    /// The history has no dates, or the window has fewer than two rows.
    pub fn between(&self, dates: impl RangeBounds<Date>) -> Result<Self> {
        let rule = "must have dates to be cut by date";
        let all = self.dates();
        let all = all.ok_or_else(|| Error::invalid("history", "in years", rule))?;
        let (dates, yields): (Vec<Date>, Vec<_>) = all
            .iter()
            .zip(&self.yields)
            .filter(|(date, _)| dates.contains(date))
            .skip_while(|(_, row)| row.contains(&None))
            .map(|(&date, row)| (date, row))
            .unzip();
        if dates.len() < 2 {
            let (first, last) = (all[0], all[all.len() - 1]);
            let rule =
                format_args!("must be 2 or more, and the history runs from {first} to {last}");
            return Err(Error::invalid(
                "number of rows within the dates",
                dates.len(),
                rule,
            ));
        }
        Self::from_dates(&dates, &self.tenors, &yields)
    }

    /// The date of each row, if the history was made from dates.
    pub fn dates(&self) -> Option<&[Date]> {
        self.dates.as_deref()
    }

    /// The time of each row, in years from the first.
    pub fn times(&self) -> &[f64] {
        &self.times
    }

    /// The tenor of each column, in years.
    pub fn tenors(&self) -> &[f64] {
        &self.tenors
    }

    /// The zero rates by row, in decimals, with `None` where one is missing.
    pub fn yields(&self) -> &[Vec<Option<f64>>] {
        &self.yields
    }

    /// The number of yields that the likelihood counts: those after the first row.
    pub fn observations(&self) -> usize {
        self.yields[1..].iter().flatten().flatten().count()
    }

    /// Each yield less its forward on the initial curve, which is all that the model must explain.
    pub(super) fn over_forwards(&self) -> Result<Vec<Vec<Option<f64>>>> {
        let row = |(&time, row): (&f64, &Vec<Option<f64>>)| {
            let over_forward = |(&tenor, rate): (&f64, &Option<f64>)| {
                let forward = self.initial_curve.log_growth(time, time + tenor)? / tenor;
                Ok(rate.map(|rate| rate - forward))
            };
            self.tenors.iter().zip(row).map(over_forward).collect()
        };
        self.times.iter().zip(&self.yields).map(row).collect()
    }
}

fn check_row(index: usize, row: &[Option<f64>], tenors: usize) -> Result<()> {
    let name = At("yields", index).to_string();
    let why = "one for each tenor";
    check::length(&format!("entries in {name}"), row.len(), tenors, why)?;
    for (column, rate) in row.iter().enumerate() {
        if let Some(rate) = *rate {
            check::rate(At(&name, column), rate)?;
        } else if index == 0 {
            let rule = "must be given, as the first row is the initial curve";
            return Err(Error::invalid(At(&name, column), "missing", rule));
        }
    }
    Ok(())
}
