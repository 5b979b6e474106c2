//! The linear contracts of a netting set, on a notional of 1.

use crate::product::{OptionType, OvernightRate, Period, PriceFixing, Rate, SwapRate, TermRate};
use crate::{Error, Result, check};

/// A fixed-for-floating swap in one currency, on a notional of 1.
#[derive(Debug, Clone, PartialEq)]
#[doc(alias("IRS", "OIS", "VanillaSwap"))]
pub struct InterestRateSwap {
    currency: String,
    schedule: SwapRate,
    fixed_rate: f64,
    /// A call for a payer swap.
    pub(super) side: OptionType,
    fixing_lag: Option<f64>,
}

impl InterestRateSwap {
    /// The swap in a `currency` that pays a `fixed_rate` on the two legs of a `schedule`, whose own fixing time has
    /// no effect. It receives a term rate, fixed as each period starts.
    ///
    /// # Errors
    /// The rate is not from -1 to 1.
    pub fn payer(currency: &str, schedule: SwapRate, fixed_rate: f64) -> Result<Self> {
        Ok(Self {
            currency: currency.into(),
            schedule,
            fixed_rate: check::rate("fixed rate", fixed_rate)?,
            side: OptionType::Call,
            fixing_lag: Some(0.0),
        })
    }

    /// The swap that receives the `fixed_rate` instead.
    ///
    /// # Errors
    /// As [`InterestRateSwap::payer`].
    pub fn receiver(currency: &str, schedule: SwapRate, fixed_rate: f64) -> Result<Self> {
        Ok(Self {
            side: OptionType::Put,
            ..Self::payer(currency, schedule, fixed_rate)?
        })
    }

    /// The same swap on a term rate that is fixed `lag` years before each period, but not before today.
    ///
    /// # Errors
    /// The lag is negative, or a year or more, as a number of days would be.
    pub fn with_fixing_lag(self, lag: f64) -> Result<Self> {
        Ok(Self {
            fixing_lag: Some(check::fixing_lag(lag)?),
            ..self
        })
    }

    /// The same swap on an overnight rate, compounded over each period.
    ///
    /// # Errors
    /// A floating period is paid before its end.
    pub fn on_overnight_rate(self) -> Result<Self> {
        for period in self.schedule.floating_periods() {
            check::not_before("payment", period.payment(), "period's end", period.end())?;
        }
        Ok(Self {
            fixing_lag: None,
            ..self
        })
    }

    /// The name of the swap's economy.
    pub fn currency(&self) -> &str {
        &self.currency
    }

    /// The periods of its two legs.
    pub fn schedule(&self) -> &SwapRate {
        &self.schedule
    }

    /// The fixed rate, as a decimal.
    pub fn fixed_rate(&self) -> f64 {
        self.fixed_rate
    }

    /// Whether the fixed rate is paid.
    pub fn is_payer(&self) -> bool {
        self.side == OptionType::Call
    }

    /// The years from a term rate's fixing to its period, or `None` for an overnight rate.
    pub fn fixing_lag(&self) -> Option<f64> {
        self.fixing_lag
    }

    /// When the rate of a floating `period` is fixed, or starts to compound.
    pub(super) fn first_fixing(&self, period: Period) -> f64 {
        (period.start() - self.fixing_lag.unwrap_or(0.0)).max(0.0)
    }

    /// The rate of a floating `period`, which accrues over its length.
    pub(super) fn floating_rate(&self, period: Period) -> Result<Rate> {
        Ok(match self.fixing_lag {
            Some(_) => TermRate::new(period.start(), period.end())?
                .with_fixing(self.first_fixing(period))?
                .into(),
            None => OvernightRate::compounded(period.start(), period.end())?.into(),
        })
    }
}

/// An FX or equity forward on one unit: it pays a [`PriceFixing`] less a strike, or the reverse.
#[derive(Debug, Clone, PartialEq)]
#[doc(alias("FX forward", "equity forward", "NDF"))]
pub struct PriceForward {
    fixing: PriceFixing,
    strike: f64,
    /// A call for a purchase.
    pub(super) side: OptionType,
}

impl PriceForward {
    /// The purchase of a `fixing`'s asset at a `strike`.
    ///
    /// # Errors
    /// The strike is not finite, or the fixing is that of futures.
    pub fn buy(fixing: PriceFixing, strike: f64) -> Result<Self> {
        payment(&fixing)?;
        Ok(Self {
            fixing,
            strike: check::finite("strike", strike)?,
            side: OptionType::Call,
        })
    }

    /// The sale of a `fixing`'s asset at a `strike`.
    ///
    /// # Errors
    /// As [`PriceForward::buy`].
    pub fn sell(fixing: PriceFixing, strike: f64) -> Result<Self> {
        Ok(Self {
            side: OptionType::Put,
            ..Self::buy(fixing, strike)?
        })
    }

    /// The price that it pays, and how.
    pub fn fixing(&self) -> &PriceFixing {
        &self.fixing
    }

    /// The agreed price, in the fixing's own unit.
    pub fn strike(&self) -> f64 {
        self.strike
    }

    /// Whether the asset is bought.
    pub fn is_purchase(&self) -> bool {
        self.side == OptionType::Call
    }
}

/// A payment of 1 in a currency: a fee, a premium that is still due, or a coupon that was fixed before today.
#[derive(Debug, Clone, PartialEq)]
pub struct KnownPayment {
    currency: String,
    time: f64,
}

impl KnownPayment {
    /// One unit of a `currency`, received at a `time`.
    ///
    /// # Errors
    /// The time is not from 0 to 250.
    pub fn new(currency: &str, time: f64) -> Result<Self> {
        Ok(Self {
            currency: currency.into(),
            time: check::time("payment", time)?,
        })
    }

    /// The name of its economy.
    pub fn currency(&self) -> &str {
        &self.currency
    }

    /// When it is paid, in years.
    pub fn time(&self) -> f64 {
        self.time
    }
}

/// When a `fixing` is paid.
pub(super) fn payment(fixing: &PriceFixing) -> Result<f64> {
    let refusal = || {
        Error::invalid(
            "payment",
            "futures",
            "must be a time, as margining leaves no exposure",
        )
    };
    fixing.payment().ok_or_else(refusal)
}
