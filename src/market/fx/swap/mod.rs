//! Cross-currency swaps in dates.

mod resolve;

use super::flows::LegFlows;
use super::{CurrencySwapValue, FxConvention, FxCurves, FxFixings, FxPricer};
use crate::market::{AsOf, Leg, NoConvexity};
use crate::numerics::{BP, roots};
use crate::{Adjustment, Error, Result, check};

/// The search for a par spread stops at ±50%, far beyond any traded spread.
const MAX_SPREAD: f64 = 0.5;

/// A cross-currency swap in dates: any [`Leg`] in each of a pair's currencies, with exchanges of notional.
///
/// A leg whose notional is positive receives interest. It pays that notional at its start, and gets it back as it
/// amortises and at its end. A payment that is due today counts as made.
///
/// ```
/// use convexity::{market::*, prelude::*};
///
/// let as_of = AsOf::new(date(2024, 6, 3))?;
/// let fx = FxConvention::eur_usd();
/// let (usd, eur) = (Curve::flat(0.04)?.into(), Curve::flat(0.03)?.into());
/// let curves = FxCurves::without_basis(&as_of, &fx, 1.09, ("USD", &usd), ("EUR", &eur))?;
///
/// // Receive 3% on euros, and pay SOFR on dollars that reset to them.
/// let quarterly = Schedule::new(Tenor::months(3), DayCount::Actual360, fx.calendar().clone())?;
/// let (start, end) = (date(2024, 6, 5), date(2029, 6, 5));
/// let fixed = Leg::fixed(0.03, &quarterly, start, end)?.with_notional(1e7)?;
/// let sofr = Leg::overnight(&OvernightTerms::compounded(OvernightIndex::sofr()), &quarterly, start, end)?;
/// let swap = CurrencySwap::new(&fx, ("EUR", fixed), ("USD", sofr.with_notional(-1.09e7)?))?.resetting("USD")?;
///
/// let value = swap.value(&as_of, &FxFixings::new(), &curves, &NoConvexity)?;
/// println!("{value}"); // a row for each flow
/// assert!(value.present_value > 0.0);
/// # Ok::<(), convexity::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq)]
#[doc(alias("xccy", "cross-currency swap", "MtMCrossCurrencyBasisSwap"))]
pub struct CurrencySwap {
    convention: FxConvention,
    legs: [(String, Leg); 2],
    /// The place of the leg whose notional resets.
    resetting: Option<usize>,
    pub(crate) first_reset: bool,
    pub(crate) initial_exchange: bool,
    pub(crate) final_exchange: bool,
    pub(crate) lagged_exchanges: bool,
}

impl CurrencySwap {
    /// The swap of two legs, each with the name of its currency, on the legs' own notionals.
    ///
    /// # Errors
    /// The currencies are not the pair's, or both legs are received or both paid.
    pub fn new(convention: &FxConvention, first: (&str, Leg), second: (&str, Leg)) -> Result<Self> {
        convention.check_currencies("currencies", first.0, second.0)?;
        let total = |leg: &Leg| Ok::<f64, Error>(leg.notionals()?.iter().sum());
        let (ours, theirs) = (total(&first.1)?, total(&second.1)?);
        let is_swap = ours != 0.0 && theirs != 0.0 && (ours > 0.0) != (theirs > 0.0);
        let rule = format_args!(
            "must be opposite in sign to that of the {} leg ({:?}), as one is paid",
            first.0,
            first.1.notional()
        );
        check::that(is_swap, "notional", second.1.notional(), rule)?;
        Ok(Self {
            convention: convention.clone(),
            legs: [first, second].map(|(currency, leg)| (currency.into(), leg)),
            resetting: None,
            first_reset: false,
            initial_exchange: true,
            final_exchange: true,
            lagged_exchanges: false,
        })
    }

    /// The same swap, marked to market. After its first period, the leg in this `currency` has the other's notional,
    /// converted at the fixing for [delivery](FxConvention::fixing_date) on the period's start. The change is exchanged.
    ///
    /// # Errors
    /// Neither leg is in that currency.
    #[doc(alias("mark-to-market", "MtM"))]
    pub fn resetting(self, currency: &str) -> Result<Self> {
        Ok(Self {
            resetting: Some(self.place(currency)?),
            ..self
        })
    }

    /// The same swap with its first period reset too, as when it starts forward.
    ///
    /// # Errors
    /// It is not [resetting](CurrencySwap::resetting).
    pub fn with_first_reset(self) -> Result<Self> {
        if self.resetting.is_none() {
            return Err(Error::invalid(
                "swap",
                "one with no resetting leg",
                "must be resetting to have a first reset",
            ));
        }
        Ok(Self {
            first_reset: true,
            ..self
        })
    }

    /// The same swap, with no notional lent at its start.
    #[must_use]
    pub fn without_initial_exchange(self) -> Self {
        Self {
            initial_exchange: false,
            ..self
        }
    }

    /// The same swap, with no notional repaid at its end.
    #[must_use]
    pub fn without_final_exchange(self) -> Self {
        Self {
            final_exchange: false,
            ..self
        }
    }

    /// The same swap, with each exchange but the first made with the interest, after any payment lag. Otherwise it is
    /// made at the period's end.
    #[must_use]
    pub fn with_lagged_exchanges(self) -> Self {
        Self {
            lagged_exchanges: true,
            ..self
        }
    }

    /// The same swap with this `spread` on the leg in a `currency`.
    ///
    /// # Errors
    /// Neither leg is in that currency, or as [`Leg::with_spread`].
    pub fn with_spread(mut self, currency: &str, spread: f64) -> Result<Self> {
        let (_, leg) = &mut self.legs[self.place(currency)?];
        *leg = leg.clone().with_spread(spread)?;
        Ok(self)
    }

    /// The pair, whose dates the resets follow.
    pub fn convention(&self) -> &FxConvention {
        &self.convention
    }

    /// Each leg with the name of its currency.
    pub fn legs(&self) -> [(&str, &Leg); 2] {
        self.legs
            .each_ref()
            .map(|(currency, leg)| (currency.as_str(), leg))
    }

    /// The currency of the leg whose notional resets, if one does.
    pub fn resetting_currency(&self) -> Option<&str> {
        self.resetting.map(|place| self.legs[place].0.as_str())
    }

    fn place(&self, currency: &str) -> Result<usize> {
        check::one_of(
            "currency",
            currency,
            self.legs().into_iter().map(|(name, _)| name),
            "the legs'",
        )
    }

    /// Each flow after today, and their value in the curves' domestic currency.
    ///
    /// # Errors
    /// As [`Leg::value`]. Or a past FX fixing is missing, or the curves or the model lack one of its currencies.
    pub fn value(
        &self,
        as_of: &AsOf,
        fixings: &FxFixings,
        curves: &FxCurves,
        pricer: &dyn FxPricer,
    ) -> Result<CurrencySwapValue> {
        let mut flows = Vec::new();
        let mut present_value = 0.0;
        let mut certain_value = 0.0;
        for place in 0..self.legs.len() {
            let resolved = self.resolve(place, as_of, fixings, curves)?;
            let expected = resolved.forecast(curves, pricer)?;
            let certain = resolved.forecast(curves, &NoConvexity)?;
            flows.extend(expected.rows(&certain, &curves.joined)?);
            present_value += expected.discounted(&curves.joined)?.value;
            certain_value += certain.discounted(&curves.joined)?.value;
        }
        flows.sort_by_key(|flow| flow.payment);
        let convexity = check::result("swap value", present_value - certain_value)?;
        Ok(CurrencySwapValue {
            flows,
            present_value,
            convexity,
        })
    }

    /// The spread on the leg in a `currency`, in place of its own, at which the swap is worth nothing. On a fixed leg
    /// it is over the fixed rate. Its forward is the par spread with no volatility.
    ///
    /// # Errors
    /// As [`CurrencySwap::value`], or no spread within ±50% is fair.
    #[doc(alias("fairSpread", "cross-currency basis"))]
    pub fn par_spread(
        &self,
        as_of: &AsOf,
        fixings: &FxFixings,
        curves: &FxCurves,
        pricer: &dyn FxPricer,
        currency: &str,
    ) -> Result<Adjustment> {
        let place = self.place(currency)?;
        let quoted = self.resolve(place, as_of, fixings, curves)?;
        let other = self.resolve(1 - place, as_of, fixings, curves)?;
        let forward = fair_spread(&quoted, &other, curves, &NoConvexity)?;
        Adjustment::computed(
            forward,
            fair_spread(&quoted, &other, curves, pricer)? - forward,
        )
    }
}

/// The spread on the `quoted` leg at which it offsets the `other`.
fn fair_spread(
    quoted: &LegFlows,
    other: &LegFlows,
    curves: &FxCurves,
    pricer: &dyn FxPricer,
) -> Result<f64> {
    let other = other
        .forecast(curves, pricer)?
        .discounted(&curves.joined)?
        .value;
    // The swap's value at a spread, as a rate on the quoted leg. It rises with the spread.
    let excess = |spread: f64| {
        let mut flows = quoted.clone();
        for payoff in flows.leg.stepped.iter_mut().chain([&mut flows.leg.payoff]) {
            payoff.spread = spread;
        }
        let leg = flows.forecast(curves, pricer)?.discounted(&curves.joined)?;
        Ok::<_, Error>((leg.value + other) / leg.annuity)
    };
    let refusal = || {
        Error::unreliable(
            "par spread",
            "none within ±50% is fair; check the notionals, and that coupons remain",
        )
    };
    let linear_spread = -excess(0.0)?;
    if linear_spread.is_nan() || linear_spread.abs() > MAX_SPREAD {
        return Err(refusal());
    }
    if quoted.leg.is_linear_in_spread() {
        return Ok(linear_spread);
    }
    let sign = linear_spread.signum();
    let guess = 2.0 * linear_spread.abs() + BP;
    Ok(sign
        * roots::rising(
            guess,
            MAX_SPREAD,
            |size| Ok(sign * excess(sign * size)?),
            |_, _| refusal(),
        )?)
}
