//! Swap rates.

use super::{Frequency, Period, SwapBonds, swap_schedule::Schedule, term::checked_fixing};
use crate::{Result, curve::Curves};
use std::sync::Arc;

/// The par rate of a fixed-for-floating swap, as a CMS coupon or a swaption observes it.
///
/// Clones share their schedules, so they cost next to nothing.
#[derive(Debug, Clone)]
#[doc(alias("CMS rate", "par swap rate", "SwapIndex"))]
pub struct SwapRate {
    fixing: f64,
    schedule: Arc<Schedule>,
}

impl PartialEq for SwapRate {
    fn eq(&self, other: &Self) -> bool {
        // A book compares many clones, and no schedule holds a NaN.
        let is_shared = Arc::ptr_eq(&self.schedule, &other.schedule);
        self.fixing == other.fixing && (is_shared || self.schedule == other.schedule)
    }
}

impl SwapRate {
    /// A swap of `tenor` years from `start`, fixed at `start`, with [regular](Period::regular)
    /// legs.
    ///
    /// # Errors
    /// As [`Period::regular`].
    pub fn regular(start: f64, tenor: f64, fixed: Frequency, floating: Frequency) -> Result<Self> {
        Self::new(
            &Period::regular(start, tenor, fixed)?,
            &Period::regular(start, tenor, floating)?,
        )
    }

    /// A swap with any two schedules, fixed when the earlier starts.
    ///
    /// A floating coupon pays the simple or compounded rate over its own period, so its accrual has
    /// no effect. In the forward rate it is worth `P(payment) (P(start) / P(end) - 1)`. A model
    /// adds the timing adjustment of a payment lag, taking a coupon that is paid late as compounded
    /// overnight, and one that is paid early as fixed at its start.
    ///
    /// # Errors
    /// A leg has no period or more than 1,200, or its periods are not in order.
    pub fn new(fixed: &[Period], floating: &[Period]) -> Result<Self> {
        Self::scaled(fixed, floating.iter().map(|&period| (period, 1.0)))
    }

    /// As [`SwapRate::new`], where a coupon accrues `scale` times its index's own year fraction.
    pub(crate) fn scaled(
        fixed: &[Period],
        floating: impl Iterator<Item = (Period, f64)>,
    ) -> Result<Self> {
        let schedule = Schedule::new(fixed, floating)?;
        Ok(Self {
            fixing: schedule.start(),
            schedule: Arc::new(schedule),
        })
    }

    /// The same swap rate fixed before the swap starts, as with a spot lag or a mid-curve option.
    ///
    /// # Errors
    /// The fixing is before today or after the start.
    pub fn with_fixing(self, fixing: f64) -> Result<Self> {
        Ok(Self {
            fixing: checked_fixing(fixing, self.start())?,
            ..self
        })
    }

    /// The time at which the swap rate is fixed, or a swaption on it expires, in years from today.
    pub fn fixing(&self) -> f64 {
        self.fixing
    }

    /// The start of the swap's earlier leg, in years from today.
    pub fn start(&self) -> f64 {
        self.schedule.start()
    }

    /// The end of the swap's fixed leg, in years from today.
    pub fn end(&self) -> f64 {
        self.schedule.fixed[self.schedule.fixed.len() - 1].end()
    }

    /// The accrual periods of the swap's fixed leg.
    pub fn fixed_periods(&self) -> &[Period] {
        &self.schedule.fixed
    }

    /// The periods over which the floating rates run.
    pub fn floating_periods(&self) -> impl ExactSizeIterator<Item = Period> {
        self.schedule.floating.iter().map(|coupon| coupon.period)
    }

    /// What [`SwapRate::scaled`] was given.
    pub(crate) fn floating(&self) -> impl Iterator<Item = (Period, f64)> {
        self.schedule
            .floating
            .iter()
            .map(|coupon| (coupon.period, coupon.scale))
    }

    /// Today's forward swap rate.
    ///
    /// # Errors
    /// A custom curve gives no positive number, or the rate overflows.
    pub fn forward(&self, curves: &Curves) -> Result<f64> {
        Ok(self.bonds(curves)?.forward)
    }

    /// The swap's annuity: today's value of the fixed leg at a rate of 1, on a notional of 1. Its
    /// PV01 is a ten-thousandth of this.
    ///
    /// # Errors
    /// As [`SwapRate::forward`].
    #[doc(alias("PV01", "PVBP", "level"))]
    pub fn annuity(&self, curves: &Curves) -> Result<f64> {
        Ok(self.bonds(curves)?.annuity)
    }

    /// The swap as weights on discount bonds, on today's curves.
    #[inline(always)]
    pub(crate) fn bonds(&self, curves: &Curves) -> Result<SwapBonds> {
        SwapBonds::new(self.fixing, self.schedule.bonds(curves)?)
    }
}
