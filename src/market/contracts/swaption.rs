//! European swaptions, in dates.

use super::{Leg, SwapIndex, leg::checked_notional};
use crate::market::{AsOf, BusinessDayRule, CurveHorizons, CurveSet, Figure};
use crate::market::{Holding, Ledger, Request, Revalue, Term};
use crate::market::{NoConvexity, Pricer, ResolvedLeg, on_index};
use crate::product::{CashAnnuity, OptionType, Swaption};
use crate::{Error, Result, check};
use jiff::civil::Date;

/// How a swaption is settled when it is exercised.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
#[cfg_attr(
    feature = "serde",
    derive(serde::Serialize, serde::Deserialize),
    serde(rename_all = "snake_case")
)]
pub enum Settlement {
    /// The holder enters the swap.
    #[default]
    Physical,
    /// The holder is paid, when the swap would start, its fixed leg's gain over the strike,
    /// discounted at the swap rate itself.
    #[doc(alias("IRR settlement", "ParYieldCurve"))]
    CashParYield,
}

/// A European swaption in dates, long or short, settled physically or in cash. Any premium is not
/// part of it.
///
/// | Today is | Physical | Cash at the par yield |
/// |---|---|---|
/// | Before the expiry | [`Pricer::swaption`] | [`Pricer::cash_swaption`] |
/// | The expiry | As after it if the outcome is known, and otherwise intrinsic on today's curves | The same |
/// | After the expiry | The swap if it was exercised, and otherwise 0 | The cash until the swap's start date, and then 0 |
///
/// The outcome follows from the swap rate at expiry: the [one given](Self::with_expiry_rate), or else
/// the fixing of its [`SwapIndex`]. It is exercised if that is in the money, unless the
/// [holder's decision](Self::with_exercise) is given. While the outcome matters and is unknown, a
/// valuation after the expiry is an error.
///
/// ```
/// use convexity::{market::*, prelude::*};
///
/// let ten_year = SwapIndex::new(SwapConvention::sofr(), Tenor::years(10))?;
/// let sold = EuropeanSwaption::payer(&ten_year, date(2029, 6, 4), 0.04)?.with_notional(-1e7)?;
/// let model = HullWhite::new(MeanReversion::constant(0.03)?, Volatility::constant(0.01)?);
/// let as_of = AsOf::new(date(2024, 6, 3))?;
/// assert!(sold.present_value(&as_of, &Curve::flat(0.04)?.into(), &model)? < 0.0);
/// # Ok::<(), convexity::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq)]
pub struct EuropeanSwaption {
    option: OptionType,
    index: SwapIndex,
    expiry: Date,
    /// The swap's unadjusted dates.
    start: Date,
    end: Date,
    strike: f64,
    notional: f64,
    settlement: Settlement,
    expiry_rate: Option<f64>,
    exercised: Option<bool>,
}

impl EuropeanSwaption {
    /// The right to pay `strike` on the swap that the `index` stands for on the `expiry` date, long
    /// on a notional of 1 and settled physically. The expiry is adjusted by modified following.
    ///
    /// # Errors
    /// The strike is not from -1 to 1, or as [`Schedule::periods`](crate::market::Schedule::periods).
    pub fn payer(index: &SwapIndex, expiry: Date, strike: f64) -> Result<Self> {
        let calendar = index.convention.spot_calendar();
        let expiry = calendar.adjust(expiry, BusinessDayRule::ModifiedFollowing)?;
        let (start, end) = standard_dates(index, expiry)?;
        let swaption = Self {
            option: OptionType::Call,
            index: index.clone(),
            expiry,
            start,
            end,
            strike: check::rate("strike", strike)?,
            notional: 1.0,
            settlement: Settlement::Physical,
            expiry_rate: None,
            exercised: None,
        };
        swaption.with_swap_dates(start, end)
    }

    /// The right to receive `strike`, and otherwise as [`EuropeanSwaption::payer`].
    ///
    /// # Errors
    /// As [`EuropeanSwaption::payer`].
    pub fn receiver(index: &SwapIndex, expiry: Date, strike: f64) -> Result<Self> {
        Ok(Self {
            option: OptionType::Put,
            ..Self::payer(index, expiry, strike)?
        })
    }

    /// The same swaption on this notional: positive if long, negative if short.
    ///
    /// # Errors
    /// It is not from -1e18 to 1e18.
    pub fn with_notional(mut self, notional: f64) -> Result<Self> {
        self.notional = checked_notional(notional)?;
        Ok(self)
    }

    /// The same swaption, settled in this way.
    #[must_use]
    pub fn with_settlement(self, settlement: Settlement) -> Self {
        Self { settlement, ..self }
    }

    /// The same swaption on the swap between two other unadjusted dates, as for a mid-curve option.
    /// The index's fixing then no longer decides the outcome, and a smile pricer still takes the
    /// smile of the expiry and the swap's length.
    ///
    /// # Errors
    /// The swap starts before the expiry, or as
    /// [`Schedule::periods`](crate::market::Schedule::periods).
    pub fn with_swap_dates(self, start: Date, end: Date) -> Result<Self> {
        let swaption = Self { start, end, ..self };
        for leg in swaption.swap()? {
            if start.min(leg.periods()?[0].start) < swaption.expiry {
                let rule = format_args!("must not be before the expiry ({})", swaption.expiry);
                return Err(Error::invalid("start", start, rule));
            }
        }
        Ok(swaption)
    }

    /// The same swaption with the swap rate that was agreed at its expiry, in place of the index's
    /// fixing. It is ignored before the expiry.
    ///
    /// # Errors
    /// It is not from -1 to 1.
    #[doc(alias = "settlement rate")]
    pub fn with_expiry_rate(mut self, rate: f64) -> Result<Self> {
        self.expiry_rate = Some(check::rate("expiry rate", rate)?);
        Ok(self)
    }

    /// The same swaption with its holder's decision: `exercised`, or left to lapse. It is ignored
    /// before the expiry.
    #[must_use]
    pub fn with_exercise(mut self, exercised: bool) -> Self {
        self.exercised = Some(exercised);
        self
    }

    /// A call for a payer swaption, and a put for a receiver.
    pub fn option_type(&self) -> OptionType {
        self.option
    }

    /// The index that gives the swap's convention, and its usual dates.
    pub fn index(&self) -> &SwapIndex {
        &self.index
    }

    /// The adjusted expiry date.
    pub fn expiry(&self) -> Date {
        self.expiry
    }

    /// The unadjusted start and end of the underlying swap.
    pub fn swap_dates(&self) -> (Date, Date) {
        (self.start, self.end)
    }

    /// The fixed rate of the underlying swap, as a decimal.
    pub fn strike(&self) -> f64 {
        self.strike
    }

    /// The swaption's notional, negative if it is short.
    pub fn notional(&self) -> f64 {
        self.notional
    }

    /// How the swaption is settled.
    pub fn settlement(&self) -> Settlement {
        self.settlement
    }

    /// The swap rate given by [`EuropeanSwaption::with_expiry_rate`], if any.
    pub fn expiry_rate(&self) -> Option<f64> {
        self.expiry_rate
    }

    /// The decision given by [`EuropeanSwaption::with_exercise`], if any.
    pub fn exercised(&self) -> Option<bool> {
        self.exercised
    }

    /// The swaption's value today.
    ///
    /// # Errors
    /// It has expired and its outcome is needed and unknown, the pricer prices no swaption, or as
    /// [`Leg::value`].
    #[doc(alias = "NPV")]
    pub fn present_value(
        &self,
        as_of: &AsOf,
        curves: &CurveSet,
        pricer: &dyn Pricer,
    ) -> Result<f64> {
        let value = self.resolve(as_of)?.figure(curves, pricer)?.value;
        check::result("swaption value", value)
    }

    /// The fixed and floating legs that exercise gives this position.
    fn swap(&self) -> Result<[Leg; 2]> {
        let convention = self.index.convention();
        let floating_notional = self.option.sign() * self.notional;
        let fixed = Leg::fixed(
            self.strike,
            convention.fixed_schedule(),
            self.start,
            self.end,
        )?;
        let floating = convention.floating_leg(self.start, self.end)?;
        Ok([
            fixed.with_notional(-floating_notional)?,
            floating.with_notional(floating_notional)?,
        ])
    }

    pub(crate) fn resolve(&self, as_of: &AsOf) -> Result<ResolvedSwaption> {
        let outcome = if as_of.today() < self.expiry {
            None
        } else {
            self.outcome(as_of)?
        };
        let state = match outcome {
            Some(state) => state,
            None => {
                let convention = self.index.convention();
                let rate = convention.rate_between(as_of, self.start, self.end)?;
                State::Open(Swaption {
                    option: self.option,
                    rate: rate.with_fixing(as_of.time(self.expiry))?,
                    strike: self.strike,
                })
            }
        };
        Ok(ResolvedSwaption {
            index: self.index.convention().index().name().into(),
            today: as_of.today(),
            notional: self.notional,
            settlement: self.settlement,
            state,
        })
    }

    /// What is left on or after the expiry. `None` if that is today and the outcome is unknown.
    fn outcome(&self, as_of: &AsOf) -> Result<Option<State>> {
        if self.exercised == Some(false) {
            return Ok(Some(State::Over));
        }
        match self.settlement {
            Settlement::Physical => self.delivered(as_of),
            Settlement::CashParYield => self.cash(as_of),
        }
    }

    fn delivered(&self, as_of: &AsOf) -> Result<Option<State>> {
        let [fixed, floating] = self.swap()?;
        let periods = [fixed.periods()?, floating.periods()?].concat();
        if periods.iter().all(|period| period.payment <= as_of.today()) {
            return Ok(Some(State::Over));
        }
        if self.exercised.is_none() {
            match self.rate_at_expiry(as_of)? {
                None => return Ok(None),
                Some(rate) if self.option.intrinsic(rate, self.strike) > 0.0 => {}
                Some(_) => return Ok(Some(State::Over)),
            }
        }
        let legs = [fixed.resolve(as_of)?, floating.resolve(as_of)?];
        Ok(Some(State::Swap(Box::new(legs))))
    }

    fn cash(&self, as_of: &AsOf) -> Result<Option<State>> {
        let convention = self.index.convention();
        let payment = convention.fixed_schedule().periods(self.start, self.end)?[0].start;
        if payment <= as_of.today() {
            return Ok(Some(State::Over));
        }
        let Some(rate) = self.rate_at_expiry(as_of)? else {
            return Ok(None);
        };
        let swap = convention.rate_between(&AsOf::new(self.expiry)?, self.start, self.end)?;
        let annuity = CashAnnuity::of(&swap).at_forward(rate)?;
        Ok(Some(State::Cash {
            amount: annuity * self.option.intrinsic(rate, self.strike),
            payment: as_of.time(payment),
        }))
    }

    /// `None` if the expiry is today and the rate is not yet known.
    fn rate_at_expiry(&self, as_of: &AsOf) -> Result<Option<f64>> {
        if self.expiry_rate.is_some() {
            return Ok(self.expiry_rate);
        }
        if standard_dates(&self.index, self.expiry)? == self.swap_dates() {
            return as_of.fixing(self.index.name(), self.expiry);
        }
        if self.expiry == as_of.today() {
            return Ok(None);
        }
        let rule = "has passed, and no index fixes a swap on these dates: give the outcome by \
                    EuropeanSwaption::with_expiry_rate or EuropeanSwaption::with_exercise";
        Err(Error::invalid("expiry", self.expiry, rule))
    }
}

/// The start and end of the swap whose rate the `index` fixes on the `expiry` date.
fn standard_dates(index: &SwapIndex, expiry: Date) -> Result<(Date, Date)> {
    let convention = index.convention();
    let start = convention.spot(expiry)?;
    Ok((
        start,
        convention.fixed_schedule().end(start, index.tenor())?,
    ))
}

/// A swaption as of one day.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct ResolvedSwaption {
    /// The name of the swap's floating index.
    index: String,
    today: Date,
    notional: f64,
    settlement: Settlement,
    state: State,
}

#[derive(Debug, Clone, PartialEq)]
enum State {
    /// Still an option.
    Open(Swaption),
    /// Exercised into these legs, which are on the position's notional.
    Swap(Box<[ResolvedLeg; 2]>),
    /// Exercised for this `amount` on a notional of 1.
    Cash { amount: f64, payment: f64 },
    /// Lapsed, or paid in full.
    Over,
}

impl ResolvedSwaption {
    /// Today's value with its error.
    pub fn figure(&self, set: &CurveSet, pricer: &dyn Pricer) -> Result<Figure> {
        match &self.state {
            State::Open(swaption) => self.option(swaption, set, pricer),
            State::Swap(legs) => legs.iter().map(|leg| leg.figure(set, pricer)).sum(),
            State::Cash { amount, payment } => {
                let curves = set.for_contract(None, self.today)?;
                let discount = curves.discount().discount(*payment)?;
                Ok(Figure::exact(self.notional * amount * discount))
            }
            State::Over => Ok(Figure::ZERO),
        }
    }

    pub fn enter_in(&self, ledger: &mut dyn Ledger) -> Result<()> {
        let whole: Revalue = &|set, pricer| Ok(self.figure(set, pricer)?.value);
        match &self.state {
            State::Open(swaption)
                if self.settlement == Settlement::Physical && swaption.rate().fixing() > 0.0 =>
            {
                let request = (self.notional, Request::Swaption(swaption.clone()));
                ledger.enter(&Term::of(self.today, &self.index, 0.0, &request), whole)
            }
            State::Swap(legs) => legs
                .iter()
                .try_for_each(|leg| leg.enter_in(ledger, Holding::Coupons)),
            State::Over => Ok(()),
            _ => ledger.enter_whole(whole),
        }
    }

    fn option(&self, swaption: &Swaption, set: &CurveSet, pricer: &dyn Pricer) -> Result<Figure> {
        let curves = set.for_contract(Some(&self.index), self.today)?;
        let pricer = if swaption.rate().fixing() > 0.0 {
            on_index(pricer, &self.index)?
        } else {
            &NoConvexity
        };
        let premium = match self.settlement {
            Settlement::Physical => pricer.swaption(&curves, swaption)?,
            Settlement::CashParYield => pricer.cash_swaption(&curves, swaption)?,
        };
        Ok(Figure::of_payoff(&premium) * (self.notional * premium.annuity()))
    }

    pub fn curve_horizons(&self) -> CurveHorizons {
        let mut horizons = CurveHorizons::default();
        match &self.state {
            State::Open(swaption) => horizons.add_swap(&self.index, swaption.rate()),
            State::Swap(legs) => {
                let [fixed, floating] = &**legs;
                horizons = fixed.curve_horizons().merged(&floating.curve_horizons());
            }
            State::Cash { payment, .. } => horizons.add_payment(*payment),
            State::Over => {}
        }
        horizons
    }
}
