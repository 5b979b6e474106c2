//! Overnight rates over a period.

use crate::{Result, check, curve::Curves, numerics::exponential::expm1};

/// How daily fixings make the rate of a period.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Averaging {
    /// Interest earns interest, as in three-month SOFR futures and overnight swaps.
    Compounded,
    /// The plain average, as in one-month SOFR futures.
    Arithmetic,
}

/// An overnight rate such as SOFR, compounded or averaged over a period and known at its end.
#[derive(Debug, Clone, PartialEq)]
pub struct OvernightRate {
    averaging: Averaging,
    start: f64,
    end: f64,
    accrual: f64,
    accrued: f64,
}

impl OvernightRate {
    /// The rate compounded continuously from `start` to `end`, accruing `end - start`.
    ///
    /// # Errors
    /// A time is not from 0 to 250, or `end` is not after `start`.
    pub fn compounded(start: f64, end: f64) -> Result<Self> {
        Ok(Self {
            averaging: Averaging::Compounded,
            start,
            end,
            accrual: check::span(start, end)?,
            accrued: 0.0,
        })
    }

    /// The rate averaged continuously from `start` to `end`, accruing `end - start`.
    ///
    /// # Errors
    /// As [`OvernightRate::compounded`].
    pub fn averaged(start: f64, end: f64) -> Result<Self> {
        Ok(Self { averaging: Averaging::Arithmetic, ..Self::compounded(start, end)? })
    }

    /// A period that has begun and runs until `end`.
    ///
    /// `accrual` is the year fraction of the whole period. `accrued` is the interest so far on 1: the
    /// growth less one if compounded, the sum of rate times day fraction if averaged.
    ///
    /// ```
    /// use convexity::prelude::*;
    ///
    /// // 30 days of 91 have passed, at 5.3%.
    /// let rate = OvernightRate::running(Averaging::Arithmetic, 61.0 / 365.0, 91.0 / 360.0, 0.053 * 30.0 / 360.0)?;
    /// let forward = rate.forward(&Curve::flat(0.053 * 365.0 / 360.0)?.into())?;
    /// assert!((forward - 0.053).abs() < 1e-12);
    /// # Ok::<(), convexity::Error>(())
    /// ```
    ///
    /// # Errors
    /// `end` is not from 0 to 250, the accrual not from 1e-6 to 250, or `accrued` not above -1 and at
    /// most 10.
    pub fn running(averaging: Averaging, end: f64, accrual: f64, accrued: f64) -> Result<Self> {
        check::that(
            accrued > -1.0 && accrued <= 10.0,
            "accrued",
            accrued,
            "must be above -1 and at most 10",
        )?;
        Ok(Self {
            averaging,
            start: 0.0,
            end: check::time("end", end)?,
            accrual: check::accrual(accrual)?,
            accrued,
        })
    }

    /// The same rate quoted on a day count: 91 days of Actual/360 are `91.0 / 360.0`.
    ///
    /// # Errors
    /// The accrual is not from 1e-6 to 250.
    pub fn with_accrual(self, accrual: f64) -> Result<Self> {
        Ok(Self { accrual: check::accrual(accrual)?, ..self })
    }

    /// Compounded or averaged.
    pub fn averaging(&self) -> Averaging {
        self.averaging
    }

    /// When the part that is not yet fixed starts.
    pub fn start(&self) -> f64 {
        self.start
    }

    /// When the period ends.
    pub fn end(&self) -> f64 {
        self.end
    }

    /// The year fraction of the whole period.
    pub fn accrual(&self) -> f64 {
        self.accrual
    }

    /// The interest on 1 that is already fixed.
    pub fn accrued(&self) -> f64 {
        self.accrued
    }

    /// Today's forward rate for the whole period, on the projection curve.
    ///
    /// # Errors
    /// A custom curve gives no positive number, or the rate overflows.
    pub fn forward(&self, curves: &Curves) -> Result<f64> {
        let log_growth = curves.projection().log_growth(self.start, self.end)?;
        let interest = match self.averaging {
            Averaging::Compounded => self.accrued + (1.0 + self.accrued) * expm1(log_growth),
            Averaging::Arithmetic => self.accrued + log_growth,
        };
        check::result("forward rate", interest / self.accrual)
    }
}
