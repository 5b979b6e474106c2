//! A right to enter or cancel legs, as of one day.

use super::ExerciseSchedule;
use super::schedule::Call;
use crate::market::valuation::Frame;
use crate::market::{AsOf, CurveHorizons, CurveSet, Figure, Leg, Pricer, ResolvedLeg, SharedRates};
use crate::product::{Bermudan, Exercise};
use crate::results::decimals;
use crate::{ExerciseValue, Result, check, curve::Curves};
use jiff::civil::Date;
use std::fmt;

/// The value of a [`BermudanSwaption`](super::BermudanSwaption) or a [`CallableSwap`](super::CallableSwap), with
/// its exercise dates. It prints with a row for each.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
#[cfg_attr(
    feature = "serde",
    derive(serde::Serialize, serde::Deserialize),
    serde(deny_unknown_fields)
)]
pub struct ExerciseReport {
    /// The position's value today: its legs, plus or minus the right.
    #[doc(alias = "NPV")]
    pub present_value: f64,
    /// The errors of the legs and of the right, added up. `None` if the pricer states none.
    pub error_estimate: Option<f64>,
    /// The value of the legs that are held, with any fee that is due: all of a callable's until it is cancelled,
    /// and none of a Bermudan's until it is exercised.
    pub legs: f64,
    /// The right, as whoever has it sees it. `None` once it is used or has lapsed.
    pub right: Option<ExerciseValue>,
    /// The notice date of each of the right's [`dates`](ExerciseValue::dates).
    pub notice_dates: Vec<Date>,
}

impl fmt::Display for ExerciseReport {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let size = self.present_value.abs().max(self.legs.abs());
        let digits = f.precision().unwrap_or(decimals(size));
        write!(f, "{:.digits$}", self.present_value)?;
        if let Some(error) = self.error_estimate {
            write!(f, " ± {error:.digits$}")?;
        }
        let Some(right) = &self.right else {
            return write!(f, ", with no right left");
        };
        write!(
            f,
            ", with legs of {:.digits$} and a right of {:.digits$}",
            self.legs,
            right.option_value()
        )?;
        write!(f, "\nnotice             European exercised %")?;
        for (notice, date) in self.notice_dates.iter().zip(right.dates()) {
            write!(
                f,
                "\n{notice} {:16.digits$} {:11.2}",
                date.european,
                100.0 * date.probability
            )?;
        }
        Ok(())
    }
}

/// A right on some legs, in dates.
pub(super) struct Right<'a> {
    /// With the signs that the position has while it holds them.
    pub legs: &'a [Leg],
    pub schedule: &'a ExerciseSchedule,
    /// Whether exercise cancels the legs, or else enters them.
    pub cancels: bool,
    /// 1 if the position has the right, and -1 if the other party has.
    pub sign: f64,
    /// The place of the exercise that was made.
    pub exercised: Option<usize>,
}

/// A [`Right`] as of one day.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct ResolvedRight {
    today: Date,
    held: Vec<ResolvedLeg>,
    fee: Option<Fee>,
    open: Option<Open>,
}

/// The fee of an exercise that is made, until it is paid. It is negative if the position pays it.
#[derive(Debug, Clone, Copy, PartialEq)]
struct Fee {
    amount: f64,
    payment: f64,
}

/// The exercises that are left.
#[derive(Debug, Clone, PartialEq)]
struct Open {
    /// The coupons that the first one reaches.
    legs: Vec<ResolvedLeg>,
    /// Turns their notionals into those that whoever exercises enters.
    entered_sign: f64,
    /// As [`Right::sign`].
    sign: f64,
    exercises: Vec<Exercise>,
    notice_dates: Vec<Date>,
}

impl Right<'_> {
    pub fn resolve(&self, as_of: &AsOf, shared: &SharedRates) -> Result<ResolvedRight> {
        let today = as_of.today();
        let starting = |starts: std::ops::Range<Date>| -> Result<Vec<ResolvedLeg>> {
            self.legs
                .iter()
                .map(|leg| leg.resolve_starting(as_of, shared, &starts))
                .collect()
        };
        let mut calls = self.schedule.calls(self.legs)?;
        if let Some(made) = self
            .exercised
            .map(|i| calls[i])
            .filter(|call| call.notice <= today)
        {
            let fee = Fee {
                amount: -self.sign * made.fee,
                payment: as_of.time(made.start),
            };
            return Ok(ResolvedRight {
                today,
                held: starting(if self.cancels {
                    Date::MIN..made.start
                } else {
                    made.start..Date::MAX
                })?,
                fee: (fee.payment > 0.0 && fee.amount != 0.0).then_some(fee),
                open: None,
            });
        }

        calls.retain(|call| call.notice >= today);
        let in_years = |call: &Call| {
            Exercise::new(as_of.time(call.notice), as_of.time(call.start))?.with_fee(call.fee)
        };
        let open = calls.first().map(|first| {
            Ok::<_, crate::Error>(Open {
                legs: starting(first.start..Date::MAX)?,
                entered_sign: if self.cancels { -self.sign } else { self.sign },
                sign: self.sign,
                exercises: calls.iter().map(in_years).collect::<Result<_>>()?,
                notice_dates: calls.iter().map(|call| call.notice).collect(),
            })
        });
        Ok(ResolvedRight {
            today,
            held: if self.cancels {
                starting(Date::MIN..Date::MAX)?
            } else {
                Vec::new()
            },
            fee: None,
            open: open.transpose()?,
        })
    }
}

impl Open {
    fn bermudan(&self, frame: &Frame) -> Result<Bermudan> {
        let mut coupons = Vec::new();
        for leg in &self.legs {
            coupons.extend(leg.coupons_in_years(frame, self.entered_sign)?);
        }
        Bermudan::new(coupons, &self.exercises)
    }
}

impl ResolvedRight {
    pub fn report(&self, set: &CurveSet, pricer: &dyn Pricer) -> Result<ExerciseReport> {
        let discounting = set.for_contract(None, self.today)?;
        let mut legs: Figure = self
            .held
            .iter()
            .map(|leg| leg.figure(set, pricer))
            .sum::<Result<_>>()?;
        if let Some(fee) = self.fee {
            legs = legs + Figure::exact(fee.amount * discounting.discount().discount(fee.payment)?);
        }
        let mut total = legs;
        let mut right = None;
        if let Some(open) = &self.open {
            let frame = Frame::of(&open.legs, set, pricer, self.today)?;
            let value = frame
                .pricer()?
                .bermudan(&frame.curves, &open.bermudan(&frame)?)?;
            let error = value.estimate().total_error().unwrap_or(0.0);
            total = total + Figure::new(value.present_value(), error) * open.sign;
            right = Some(value);
        }
        Ok(ExerciseReport {
            present_value: check::result("present value", total.value)?,
            error_estimate: total.estimate()?.error_estimate(),
            legs: legs.value,
            right,
            notice_dates: self
                .open
                .iter()
                .flat_map(|open| open.notice_dates.clone())
                .collect(),
        })
    }

    /// Today's value with its error.
    pub fn figure(&self, set: &CurveSet, pricer: &dyn Pricer) -> Result<Figure> {
        let report = self.report(set, pricer)?;
        Ok(Figure::new(
            report.present_value,
            report.error_estimate.unwrap_or(0.0),
        ))
    }

    /// What is left of the right, with the curves on which it is valued.
    pub fn in_years(
        &self,
        set: &CurveSet,
        pricer: &dyn Pricer,
    ) -> Result<Option<(Curves, Bermudan)>> {
        let Some(open) = &self.open else {
            return Ok(None);
        };
        let frame = Frame::of(&open.legs, set, pricer, self.today)?;
        let bermudan = open.bermudan(&frame)?;
        Ok(Some((frame.curves, bermudan)))
    }

    pub fn curve_horizons(&self) -> CurveHorizons {
        let mut horizons = CurveHorizons::default();
        if let Some(fee) = self.fee {
            horizons.add_payment(fee.payment);
        }
        let legs = self
            .held
            .iter()
            .chain(self.open.iter().flat_map(|open| &open.legs));
        legs.fold(horizons, |all, leg| all.merged(&leg.curve_horizons()))
    }
}
