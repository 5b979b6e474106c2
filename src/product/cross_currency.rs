//! Cross-currency swaps, with a constant or a resetting notional.

use super::{MAX_PERIODS, OvernightRate, Period, Rate, TermRate};
use crate::{Error, Result, check};

/// One period of a [`CrossCurrencyLeg`].
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Loan {
    pub period: Period,
    /// `None` on a fixed leg.
    pub rate: Option<Rate>,
    /// When the FX rate is fixed, if the notional resets.
    pub reset: f64,
}

/// The rate that a [`CrossCurrencyLeg`] pays under its spread.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Interest {
    Fixed,
    Term,
    Overnight,
}

impl Interest {
    fn loan(self, period: Period, fixing_lag: f64) -> Result<Loan> {
        let (start, end) = (period.start(), period.end());
        let reset = (start - fixing_lag).max(0.0);
        check::not_before("payment", period.payment(), "fixing", reset)?;
        let rate = match self {
            Self::Fixed => None,
            Self::Term => {
                let rate = TermRate::new(start, end)?.with_accrual(period.accrual())?;
                Some(rate.with_fixing(reset)?.into())
            }
            Self::Overnight => {
                check::not_before("payment", period.payment(), "period's end", end)?;
                let rate = OvernightRate::compounded(start, end)?;
                Some(rate.with_accrual(period.accrual())?.into())
            }
        };
        Ok(Loan {
            period,
            rate,
            reset,
        })
    }
}

/// One leg of a [`CrossCurrencySwap`]. In each period it lends its notional at a rate plus a spread, so its
/// flows include the exchanges of notional.
#[derive(Debug, Clone, PartialEq)]
pub struct CrossCurrencyLeg {
    currency: String,
    notional: f64,
    spread: f64,
    fixing_lag: f64,
    pub(crate) interest: Interest,
    pub(crate) loans: Vec<Loan>,
}

impl CrossCurrencyLeg {
    /// A term rate in a `currency` over each of the `periods`, on a notional of 1. It is fixed as each starts.
    ///
    /// # Errors
    /// There is no period or too many, or one is paid before its start.
    pub fn term(currency: &str, periods: &[Period]) -> Result<Self> {
        Self::new(currency, periods, Interest::Term, 0.0)
    }

    /// An overnight rate in a `currency`, compounded over each of the `periods`, on a notional of 1.
    ///
    /// # Errors
    /// As [`CrossCurrencyLeg::term`], or a period is paid before its end.
    pub fn overnight(currency: &str, periods: &[Period]) -> Result<Self> {
        Self::new(currency, periods, Interest::Overnight, 0.0)
    }

    /// A fixed `rate` in a `currency` over each of the `periods`, on a notional of 1. The leg holds that rate as its
    /// [spread](CrossCurrencyLeg::spread), so a swap's par spread on it is the par rate.
    ///
    /// # Errors
    /// As [`CrossCurrencyLeg::term`], or the rate is not from -1 to 1.
    pub fn fixed(currency: &str, periods: &[Period], rate: f64) -> Result<Self> {
        Self::new(currency, periods, Interest::Fixed, 0.0)?.with_spread(check::rate("rate", rate)?)
    }

    pub(crate) fn new(
        currency: &str,
        periods: &[Period],
        interest: Interest,
        fixing_lag: f64,
    ) -> Result<Self> {
        check::count("periods", periods.len(), 1, MAX_PERIODS)?;
        check::fixing_lag(fixing_lag)?;
        let loans = periods
            .iter()
            .map(|&period| interest.loan(period, fixing_lag));
        Ok(Self {
            currency: currency.into(),
            notional: 1.0,
            spread: 0.0,
            fixing_lag,
            interest,
            loans: loans.collect::<Result<_>>()?,
        })
    }

    /// The same leg, with its term rate and any resetting notional fixed `lag` years before each period, but not
    /// before today.
    ///
    /// # Errors
    /// The lag is negative, or a year or more, as a number of days would be.
    pub fn with_fixing_lag(self, lag: f64) -> Result<Self> {
        let periods: Vec<Period> = self.periods().collect();
        Ok(Self {
            notional: self.notional,
            spread: self.spread,
            ..Self::new(&self.currency, &periods, self.interest, lag)?
        })
    }

    /// The same leg on another notional, in its own currency. A leg that resets ignores it.
    ///
    /// # Errors
    /// The notional is not positive and finite.
    pub fn with_notional(self, notional: f64) -> Result<Self> {
        Ok(Self {
            notional: check::positive("notional", notional)?,
            ..self
        })
    }

    /// The same leg with a `spread` over its floating rate, or with that as its fixed rate.
    ///
    /// # Errors
    /// The spread is not from -1 to 1.
    pub fn with_spread(self, spread: f64) -> Result<Self> {
        Ok(Self {
            spread: check::rate("spread", spread)?,
            ..self
        })
    }

    /// The name of the leg's economy.
    pub fn currency(&self) -> &str {
        &self.currency
    }

    /// The notional, in the leg's currency.
    pub fn notional(&self) -> f64 {
        self.notional
    }

    /// The spread over the floating rate, or the fixed rate.
    pub fn spread(&self) -> f64 {
        self.spread
    }

    /// The years by which a term rate or a resetting notional is fixed before its period.
    pub fn fixing_lag(&self) -> f64 {
        self.fixing_lag
    }

    /// The leg's periods, in order.
    pub fn periods(&self) -> impl ExactSizeIterator<Item = Period> {
        self.loans.iter().map(|loan| loan.period)
    }
}

/// A cross-currency basis swap: one leg is received and the other paid, each with its exchanges of notional.
#[derive(Debug, Clone, PartialEq)]
#[doc(alias("xccy", "basis swap", "MtMCrossCurrencyBasisSwap"))]
pub struct CrossCurrencySwap {
    received: CrossCurrencyLeg,
    paid: CrossCurrencyLeg,
    resetting: Option<String>,
}

impl CrossCurrencySwap {
    /// The swap that receives the interest of one leg and pays that of the other, on constant notionals.
    ///
    /// # Errors
    /// The legs are in one currency.
    pub fn new(received: CrossCurrencyLeg, paid: CrossCurrencyLeg) -> Result<Self> {
        if received.currency == paid.currency {
            return Err(Error::invalid(
                "currency of the paid leg",
                &paid.currency,
                "must differ from the received leg's",
            ));
        }
        Ok(Self {
            received,
            paid,
            resetting: None,
        })
    }

    /// The same swap, marked to market: in each period the leg in this `currency` has the other's notional,
    /// converted at that period's FX fixing.
    ///
    /// # Errors
    /// Neither leg is in that currency.
    #[doc(alias("mark-to-market", "MtM"))]
    pub fn resetting(self, currency: &str) -> Result<Self> {
        check::one_of(
            "resetting currency",
            currency,
            [self.received.currency(), self.paid.currency()].into_iter(),
            "the legs'",
        )?;
        Ok(Self {
            resetting: Some(currency.into()),
            ..self
        })
    }

    /// The leg whose interest is received.
    pub fn received(&self) -> &CrossCurrencyLeg {
        &self.received
    }

    /// The leg whose interest is paid.
    pub fn paid(&self) -> &CrossCurrencyLeg {
        &self.paid
    }

    /// The currency of the leg whose notional resets, if one does.
    pub fn resetting_currency(&self) -> Option<&str> {
        self.resetting.as_deref()
    }
}
