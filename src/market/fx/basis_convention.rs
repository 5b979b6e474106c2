//! The terms of a market's standard cross-currency basis swap.

use super::{CurrencySwap, FxConvention, convention::checked_price};
use crate::market::{Date, DayCount, Index, OvernightIndex, Schedule, SwapConvention, Tenor};
use crate::{Result, check};

/// The terms of a standard cross-currency basis swap: a floating leg with the quoted spread, against one that is flat.
/// It starts on the pair's spot date, and overnight rates are compounded.
#[derive(Debug, Clone, PartialEq)]
#[doc(alias("xccy", "cross-currency basis swap"))]
pub struct CurrencySwapConvention {
    pub(crate) fx: FxConvention,
    /// The leg with the spread, and then the flat one.
    pub(crate) legs: [(String, Index, Schedule); 2],
    pub(crate) resetting: Option<String>,
}

impl CurrencySwapConvention {
    /// A swap on constant notionals. Each leg is the name of its currency, its index and its schedule.
    ///
    /// # Errors
    /// The currencies are not the pair's.
    pub fn new(
        fx: &FxConvention,
        with_spread: (&str, Index, Schedule),
        flat: (&str, Index, Schedule),
    ) -> Result<Self> {
        fx.check_currencies("currencies", with_spread.0, flat.0)?;
        let legs = [with_spread, flat]
            .map(|(currency, index, schedule)| (currency.into(), index, schedule));
        Ok(Self {
            fx: fx.clone(),
            legs,
            resetting: None,
        })
    }

    /// €STR plus the spread against SOFR, whose dollar notional resets. Both are quarterly Actual/360 on the pair's
    /// calendar, with interest paid two days late.
    pub fn estr_sofr() -> Self {
        let fx = FxConvention::eur_usd();
        let quarterly = Schedule::with_default_rules(
            Tenor::months(3),
            DayCount::Actual360,
            fx.calendar().clone(),
        )
        .with_end_of_month(true)
        .with_payment_lag(2);
        let legs = [
            (
                "EUR".into(),
                OvernightIndex::estr().into(),
                quarterly.clone(),
            ),
            ("USD".into(), OvernightIndex::sofr().into(), quarterly),
        ];
        Self {
            fx,
            legs,
            resetting: Some("USD".into()),
        }
    }

    /// The same swap, with the notional in this `currency` [reset](CurrencySwap::resetting) in each period.
    ///
    /// # Errors
    /// Neither leg is in that currency.
    pub fn resetting(self, currency: &str) -> Result<Self> {
        self.check_currency(currency)?;
        Ok(Self {
            resetting: Some(currency.into()),
            ..self
        })
    }

    fn check_currency(&self, currency: &str) -> Result<()> {
        let names = self.legs.iter().map(|(name, ..)| name.as_str());
        check::one_of("currency", currency, names, "the legs'")?;
        Ok(())
    }

    /// The pair and its dates.
    pub fn fx(&self) -> &FxConvention {
        &self.fx
    }

    /// The name of the currency whose leg has the quoted spread.
    pub fn spread_currency(&self) -> &str {
        &self.legs[0].0
    }

    /// The swap of this `tenor` that is `traded` on a date, at the pair's `spot` price, with no spread until
    /// [`CurrencySwap::with_spread`] gives one.
    ///
    /// The `notional` is either currency's name and an amount of it, such as `("EUR", 1e8)`. Interest is received
    /// on it, or paid if it is negative.
    ///
    /// # Errors
    /// Neither leg is in that currency, the tenor or the notional is zero, or a number or a date is out of range.
    pub fn swap(
        &self,
        traded: Date,
        tenor: Tenor,
        notional: (&str, f64),
        spot: f64,
    ) -> Result<CurrencySwap> {
        let (currency, amount) = notional;
        self.check_currency(currency)?;
        checked_price("spot", spot)?;
        let notional_in = |name: &str| {
            if name == currency {
                amount
            } else {
                -amount * self.fx.price_in(name, spot)
            }
        };
        let start = self.fx.spot_date(traded)?;
        let leg = |(name, index, schedule): &(String, Index, Schedule)| {
            let end = schedule.end(start, tenor.nonzero("tenor")?)?;
            SwapConvention::new(index.clone(), 0, schedule.clone(), schedule.clone())
                .floating_leg(start, end)?
                .with_notional(notional_in(name))
        };
        let [quoted, flat] = &self.legs;
        let swap = CurrencySwap::new(&self.fx, (&quoted.0, leg(quoted)?), (&flat.0, leg(flat)?))?;
        match &self.resetting {
            Some(currency) => swap.resetting(currency),
            None => Ok(swap),
        }
    }
}
