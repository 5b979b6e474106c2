//! Rights to enter or to cancel a swap on one of several dates.

use super::coupon::CouponIndex;
use super::{Coupon, OvernightRate, Period, SwapRate};
use crate::check::{self, At};
use crate::{Error, Result};

/// Monthly for a hundred years, or daily for five.
pub(crate) const MAX_EXERCISES: usize = 1300;

/// One chance to exercise: when the holder decides, and from when it takes effect.
#[derive(Debug, Clone, Copy, PartialEq)]
#[doc(alias("call date", "notice"))]
pub struct Exercise {
    time: f64,
    start: f64,
    fee: f64,
}

impl Exercise {
    /// A decision at `time` on the coupons whose periods begin at `start` or later. The gap between
    /// the two is the notice period.
    ///
    /// # Errors
    /// A time is not from 0 to 250, or the start is before the decision.
    pub fn new(time: f64, start: f64) -> Result<Self> {
        let time = check::time("exercise time", time)?;
        Ok(Self {
            time,
            start: check::not_before("start", start, "exercise time", time)?,
            fee: 0.0,
        })
    }

    /// An exercise at the start of each of the `periods`, decided `notice` years before it.
    ///
    /// # Errors
    /// The notice is negative, or longer than the time to a start.
    pub fn at_starts(periods: &[Period], notice: f64) -> Result<Vec<Self>> {
        check::time("notice", notice)?;
        let exercise = |period: &Period| {
            let start = period.start();
            let rule =
                format_args!("must be in years, and no longer than the time to a start ({start})");
            check::that(notice <= start, "notice", notice, rule)?;
            Self::new(start - notice, start)
        };
        periods.iter().map(exercise).collect()
    }

    /// The same exercise, for which whoever exercises pays a `fee` at its start, in the notional's money.
    ///
    /// # Errors
    /// The fee is not finite.
    pub fn with_fee(self, fee: f64) -> Result<Self> {
        Ok(Self {
            fee: check::finite("fee", fee)?,
            ..self
        })
    }

    /// When the holder decides.
    pub fn time(&self) -> f64 {
        self.time
    }

    /// The earliest start of the coupons that it enters or cancels.
    pub fn start(&self) -> f64 {
        self.start
    }

    /// What is paid at the start for exercising.
    pub fn fee(&self) -> f64 {
        self.fee
    }
}

/// Checks that there are coupons, and that the exercises are in order and each reach some.
fn check_terms(coupons: &[Coupon], exercises: &[Exercise]) -> Result<()> {
    check::count("coupons", coupons.len(), 1, check::MAX_LIST)?;
    check::count("exercises", exercises.len(), 1, MAX_EXERCISES)?;
    for (i, pair) in exercises.windows(2).enumerate() {
        let name = At("exercises", i + 1);
        let rule = format_args!("must be after the one before ({})", pair[0].time);
        check::that(
            pair[1].time > pair[0].time,
            format_args!("time of {name}"),
            pair[1].time,
            rule,
        )?;
        check::not_before(
            format_args!("start of {name}"),
            pair[1].start,
            "one before",
            pair[0].start,
        )?;
    }
    let last = exercises[exercises.len() - 1];
    if coupons.iter().any(|coupon| last.reaches(coupon)) {
        return Ok(());
    }
    Err(Error::number(
        "start of the last exercise",
        last.start,
        "must not be after that of every coupon",
    ))
}

impl Exercise {
    /// Whether the exercise enters or cancels a `coupon`.
    pub(crate) fn reaches(&self, coupon: &Coupon) -> bool {
        /// Legs of different frequencies round their common dates differently.
        const ROUNDING: f64 = 1e-9;
        coupon.period().start() >= self.start - ROUNDING
    }
}

/// A Bermudan swaption: the right to enter, at one of several dates, the rest of a swap. It is settled physically.
///
/// ```
/// use convexity::prelude::*;
///
/// // The right to pay 3.5% to year 11, from any year from 1 to 10.
/// let swap = SwapRate::regular(1.0, 10.0, Frequency::ANNUAL, Frequency::SEMI_ANNUAL)?;
/// let bermudan = Bermudan::payer(&swap, 0.035, &Exercise::at_starts(swap.fixed_periods(), 0.0)?)?;
///
/// let model = HullWhite::new(MeanReversion::constant(0.03)?, Volatility::constant(0.01)?);
/// let value = option::bermudan(&model, &Curve::flat(0.03)?.into(), &bermudan)?;
/// assert!((value.present_value() - 0.040775).abs() < 1e-6);
/// assert!(value.best_european().european < value.present_value());
/// # Ok::<(), convexity::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq)]
#[doc(alias("BermudanExercise", "NonstandardSwaption"))]
pub struct Bermudan {
    coupons: Vec<Coupon>,
    exercises: Vec<Exercise>,
}

impl Bermudan {
    /// The right to enter those of any `coupons` that one of the `exercises` reaches. Coupons that the
    /// holder would pay have a negative notional.
    ///
    /// # Errors
    /// There is no coupon or more than 20,000, no exercise or more than 1,300, the exercises are out of
    /// order, or the last reaches no coupon.
    pub fn new(coupons: Vec<Coupon>, exercises: &[Exercise]) -> Result<Self> {
        check_terms(&coupons, exercises)?;
        Ok(Self {
            coupons,
            exercises: exercises.to_vec(),
        })
    }

    /// The right to pay `strike` on the rest of a `swap`, against its floating leg, on a notional of 1.
    ///
    /// # Errors
    /// The strike is not from -1 to 1, or as [`Bermudan::new`].
    pub fn payer(swap: &SwapRate, strike: f64, exercises: &[Exercise]) -> Result<Self> {
        Self::on_swap(swap, strike, -1.0, exercises)
    }

    /// The right to receive `strike` on the rest of a `swap`, against its floating leg, on a notional of 1.
    ///
    /// # Errors
    /// As [`Bermudan::payer`].
    pub fn receiver(swap: &SwapRate, strike: f64, exercises: &[Exercise]) -> Result<Self> {
        Self::on_swap(swap, strike, 1.0, exercises)
    }

    fn on_swap(
        swap: &SwapRate,
        strike: f64,
        fixed_notional: f64,
        exercises: &[Exercise],
    ) -> Result<Self> {
        check::rate("strike", strike)?;
        let fixed = swap
            .fixed_periods()
            .iter()
            .map(|&period| Coupon::fixed(period, strike)?.with_notional(fixed_notional));
        let floating = swap.floating().map(|(period, scale)| {
            let rate = OvernightRate::compounded(period.start(), period.end())?
                .with_accrual(period.accrual())?;
            // A swap rate's coupon may be paid before its end, as a term rate can be.
            let coupon = Coupon::floating(period, rate).or_else(|_| {
                Coupon::floating(
                    period,
                    super::TermRate::new(period.start(), period.end())?
                        .with_accrual(period.accrual())?,
                )
            });
            coupon?.with_notional(-fixed_notional * scale)
        });
        Self::new(fixed.chain(floating).collect::<Result<_>>()?, exercises)
    }

    /// The same right on notionals that step: one for each fixed period, in order. Each multiplies that
    /// of every coupon that starts within its period.
    ///
    /// # Errors
    /// There is not one for each start of a fixed coupon, or one is not finite.
    #[doc(alias("amortising", "accreting"))]
    pub fn with_notionals(mut self, notionals: &[f64]) -> Result<Self> {
        let fixed = self
            .coupons
            .iter()
            .filter(|coupon| matches!(coupon.index, CouponIndex::Fixed(_)));
        let mut starts: Vec<f64> = fixed.map(|coupon| coupon.period().start()).collect();
        starts.sort_by(f64::total_cmp);
        starts.dedup();
        check::length(
            "notionals",
            notionals.len(),
            starts.len().max(1),
            "one for each fixed period",
        )?;
        for (i, &notional) in notionals.iter().enumerate() {
            check::finite(At("notionals", i), notional)?;
        }
        let steps: Vec<Exercise> = starts
            .iter()
            .map(|&start| Exercise {
                time: start,
                start,
                fee: 0.0,
            })
            .collect();
        for coupon in &mut self.coupons {
            let step = steps
                .partition_point(|step| step.reaches(coupon))
                .saturating_sub(1);
            *coupon = coupon
                .clone()
                .with_notional(coupon.notional() * notionals[step])?;
        }
        Ok(self)
    }

    /// The coupons of the swap, with the signs that they have for the holder.
    pub fn coupons(&self) -> &[Coupon] {
        &self.coupons
    }

    /// The chances to exercise, in order.
    pub fn exercises(&self) -> &[Exercise] {
        &self.exercises
    }
}

/// Who may cancel a [`Callable`].
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[cfg_attr(
    feature = "serde",
    derive(serde::Serialize, serde::Deserialize),
    serde(rename_all = "snake_case")
)]
pub enum CallRight {
    /// The party that the trade is valued for, who is long the option.
    Holder,
    /// The other party, as the issuer of a callable note is to its investor.
    Counterparty,
}

/// A callable (cancellable) swap: any coupons, the rest of which one party may cancel on one of several
/// dates. It is worth its coupons, plus or minus the [`Bermudan`] that enters their reverse.
///
/// `docs/exercise.md` has an example.
#[derive(Debug, Clone, PartialEq)]
#[doc(alias("cancellable swap", "callable CMS", "callable range accrual"))]
pub struct Callable {
    coupons: Vec<Coupon>,
    exercises: Vec<Exercise>,
    right: CallRight,
}

impl Callable {
    /// The `coupons`, each with a negative notional if the holder pays it. Whoever has the `right` may
    /// cancel those that one of the `exercises` reaches.
    ///
    /// # Errors
    /// As [`Bermudan::new`].
    pub fn new(coupons: Vec<Coupon>, exercises: &[Exercise], right: CallRight) -> Result<Self> {
        check_terms(&coupons, exercises)?;
        Ok(Self {
            coupons,
            exercises: exercises.to_vec(),
            right,
        })
    }

    /// The coupons of the swap, with the signs that they have for the holder.
    pub fn coupons(&self) -> &[Coupon] {
        &self.coupons
    }

    /// The chances to cancel, in order.
    pub fn exercises(&self) -> &[Exercise] {
        &self.exercises
    }

    /// The right alone, as whoever has it sees it: to cancel coupons is to enter their reverse. A calibration to
    /// the trade takes this.
    pub fn option(&self) -> Bermudan {
        let mut coupons = self.coupons.clone();
        if self.right == CallRight::Holder {
            coupons.iter_mut().for_each(Coupon::reverse);
        }
        Bermudan {
            coupons,
            exercises: self.exercises.clone(),
        }
    }

    /// Who may cancel.
    pub fn right(&self) -> CallRight {
        self.right
    }
}
