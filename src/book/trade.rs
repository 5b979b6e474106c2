//! One trade: its legs, futures positions, FRAs and options.

use super::contract::{Contract, ResolvedContract};
use crate::market::{AsOf, CurveSet, Date, Futures, Leg, Pricer, ResolvedLeg, SharedRates};
use crate::market::{BermudanSwaption, CallableSwap, ExerciseReport};
use crate::market::{CapFloorLeg, CurveHorizons, EuropeanSwaption, Figure, Fra, on_index};
use crate::market::{Holding, Ledger, Request, Term};
use crate::product::{FuturesPrice, Product};
use crate::risk::{Adjoint, Greeks};
use crate::{Estimate, Result, check};

/// A futures price is 100 less the rate in percent, so it falls by this much for a rate of 1.
const POINTS_PER_UNIT_RATE: f64 = 100.0;

/// A trade in a book: swap legs, futures positions, FRAs, swaptions, callable swaps, caps and floors under one name.
///
/// ```
/// use convexity::{book::Trade, market::*, prelude::*};
///
/// let sofr = SwapConvention::sofr();
/// let ten_year = SwapIndex::new(sofr.clone(), Tenor::years(10))?;
/// let (start, end) = (date(2025, 6, 5), date(2030, 6, 5));
/// let trade = Trade::new("hedged CMS")
///     .with_leg(Leg::cms(&ten_year, Timing::InAdvance, sofr.fixed_schedule(), start, end)?)
///     .with_cap_floor(CapFloorLeg::floor(sofr.floating_leg(start, end)?, 0.02)?)
///     .with_swaption(EuropeanSwaption::payer(&ten_year, date(2027, 6, 3), 0.04)?.with_notional(-0.5)?);
///
/// let model = HullWhite::new(MeanReversion::constant(0.03)?, Volatility::constant(0.01)?);
/// let today = trade.resolve(&AsOf::new(date(2024, 6, 3))?)?;
/// assert!(today.present_value(&Curve::flat(0.04)?.into(), &model)? > 0.0);
/// # Ok::<(), convexity::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq)]
pub struct Trade {
    name: String,
    legs: Vec<Leg>,
    /// Each contract with its traded price and point value, as [`Trade::futures`] lends them.
    futures: Vec<(Futures, FuturesPrice, f64)>,
    pub(crate) contracts: Vec<Contract>,
}

impl Trade {
    /// A trade with this name and nothing in it yet.
    pub fn new(name: impl Into<String>) -> Self {
        Self {
            name: name.into(),
            legs: Vec::new(),
            futures: Vec::new(),
            contracts: Vec::new(),
        }
    }

    /// The same trade with another leg, which is paid if its notional is negative.
    #[must_use]
    pub fn with_leg(mut self, leg: Leg) -> Self {
        // A book holds many trades of few legs, so spare capacity would add up.
        self.legs.reserve_exact(1);
        self.legs.push(leg);
        self
    }

    /// The same trade with futures traded or last margined at `price`. The position gains
    /// `point_value` when the price rises by 1: that is 2,500 for each SR3 contract bought, and
    /// negative if they are sold.
    ///
    /// # Errors
    /// The point value is not finite.
    pub fn with_futures(
        mut self,
        futures: Futures,
        price: FuturesPrice,
        point_value: f64,
    ) -> Result<Self> {
        self.futures
            .push((futures, price, check::finite("point value", point_value)?));
        Ok(self)
    }

    /// The same trade with another forward rate agreement.
    #[must_use]
    pub fn with_fra(self, fra: Fra) -> Self {
        self.with_contract(Contract::Fra(fra))
    }

    /// The same trade with another European swaption.
    #[must_use]
    pub fn with_swaption(self, swaption: EuropeanSwaption) -> Self {
        self.with_contract(Contract::Swaption(swaption))
    }

    /// The same trade with another cap or floor.
    #[must_use]
    pub fn with_cap_floor(self, cap_floor: CapFloorLeg) -> Self {
        self.with_contract(Contract::CapFloor(cap_floor))
    }

    /// The same trade with another Bermudan swaption.
    #[must_use]
    pub fn with_bermudan(self, swaption: BermudanSwaption) -> Self {
        self.with_contract(Contract::Bermudan(Box::new(swaption)))
    }

    /// The same trade with another callable swap.
    #[must_use]
    pub fn with_callable(self, swap: CallableSwap) -> Self {
        self.with_contract(Contract::Callable(swap))
    }

    fn with_contract(mut self, contract: Contract) -> Self {
        self.contracts.reserve_exact(1);
        self.contracts.push(contract);
        self
    }

    /// The trade's name, which errors quote.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The trade's legs, in the order that they were added.
    pub fn legs(&self) -> &[Leg] {
        &self.legs
    }

    /// The trade's futures positions: each contract, its traded price and its point value.
    pub fn futures(&self) -> &[(Futures, FuturesPrice, f64)] {
        &self.futures
    }

    /// The trade's forward rate agreements, in the order that they were added.
    pub fn fras(&self) -> impl Iterator<Item = &Fra> {
        self.contracts.iter().filter_map(|contract| match contract {
            Contract::Fra(each) => Some(each),
            _ => None,
        })
    }

    /// The trade's European swaptions, in the order that they were added.
    pub fn swaptions(&self) -> impl Iterator<Item = &EuropeanSwaption> {
        self.contracts.iter().filter_map(|contract| match contract {
            Contract::Swaption(each) => Some(each),
            _ => None,
        })
    }

    /// The trade's caps and floors, in the order that they were added.
    pub fn caps_and_floors(&self) -> impl Iterator<Item = &CapFloorLeg> {
        self.contracts.iter().filter_map(|contract| match contract {
            Contract::CapFloor(each) => Some(each),
            _ => None,
        })
    }

    /// The trade's Bermudan swaptions, in the order that they were added.
    pub fn bermudans(&self) -> impl Iterator<Item = &BermudanSwaption> {
        self.contracts.iter().filter_map(|contract| match contract {
            Contract::Bermudan(each) => Some(&**each),
            _ => None,
        })
    }

    /// The trade's callable swaps, in the order that they were added.
    pub fn callables(&self) -> impl Iterator<Item = &CallableSwap> {
        self.contracts.iter().filter_map(|contract| match contract {
            Contract::Callable(each) => Some(each),
            _ => None,
        })
    }

    /// The trade's legs, and those of its caps, floors and callable swaps.
    pub(super) fn observing_legs(&self) -> impl Iterator<Item = &Leg> {
        let under_options = self.caps_and_floors().map(CapFloorLeg::leg);
        let callable = self.callables().flat_map(CallableSwap::legs);
        self.legs.iter().chain(under_options).chain(callable)
    }

    /// The trade with its dates turned into years from today, and its fixings applied.
    ///
    /// # Errors
    /// As [`Leg::resolve`] and [`Futures::product`], or an expired swaption's outcome is unknown.
    pub fn resolve(&self, as_of: &AsOf) -> Result<ResolvedTrade> {
        self.resolve_sharing(as_of, &SharedRates::default())
    }

    /// As [`Trade::resolve`], taking CMS rates from a cache that other trades share.
    pub(super) fn resolve_sharing(
        &self,
        as_of: &AsOf,
        shared: &SharedRates,
    ) -> Result<ResolvedTrade> {
        let legs = self
            .legs
            .iter()
            .map(|leg| leg.resolve_sharing(as_of, shared));
        let futures = self.futures.iter().map(|(contract, price, point_value)| {
            Ok(FuturesPosition {
                index: contract.index().name().into(),
                product: contract.product(as_of)?,
                traded_price: *price,
                point_value: *point_value,
            })
        });
        let contracts = self
            .contracts
            .iter()
            .map(|each| each.resolve(as_of, shared));
        Ok(ResolvedTrade {
            name: self.name.clone(),
            today: as_of.today(),
            legs: legs.collect::<Result<_>>()?,
            futures: futures.collect::<Result<_>>()?,
            contracts: contracts.collect::<Result<_>>()?,
        })
    }
}

/// A position in one futures contract, as of one day.
#[derive(Debug, Clone, PartialEq)]
struct FuturesPosition {
    /// The name of the index whose curve projects the contract's rate.
    index: String,
    product: Product,
    /// The price at which it was traded or last margined.
    traded_price: FuturesPrice,
    /// The gain when the price rises by 1.
    point_value: f64,
}

impl FuturesPosition {
    /// The variation margin from the traded price to the model's. It is not discounted.
    fn gain(&self, today: Date, set: &CurveSet, pricer: &dyn Pricer) -> Result<Figure> {
        let curves = set.for_contract(Some(&self.index), today)?;
        let futures_rate = on_index(pricer, &self.index)?.adjustment(&curves, &self.product)?;
        let fall = Figure::exact(self.traded_price.rate()) - Figure::of_rate(&futures_rate);
        Ok(fall * (POINTS_PER_UNIT_RATE * self.point_value))
    }

    fn enter_in(&self, today: Date, ledger: &mut dyn Ledger) -> Result<()> {
        let per_rate = POINTS_PER_UNIT_RATE * self.point_value;
        let request = (-per_rate, Request::Rate(self.product.clone()));
        let term = Term::of(
            today,
            &self.index,
            per_rate * self.traded_price.rate(),
            &request,
        );
        ledger.enter(&term, &|set, pricer| {
            Ok(self.gain(today, set, pricer)?.value)
        })
    }
}

/// A [`Trade`] as of one day, ready to be valued on any curves of that day.
#[derive(Debug, Clone, PartialEq)]
pub struct ResolvedTrade {
    name: String,
    today: Date,
    legs: Vec<ResolvedLeg>,
    futures: Vec<FuturesPosition>,
    contracts: Vec<ResolvedContract>,
}

impl ResolvedTrade {
    /// The name of the trade that was resolved.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The trade's resolved legs, in the order that they were added.
    pub fn legs(&self) -> &[ResolvedLeg] {
        &self.legs
    }

    /// Today's value of the trade's legs, FRAs and options, plus its futures' gain since their
    /// traded price.
    ///
    /// # Errors
    /// As [`ResolvedLeg::present_value`], or the pricer does not price one of the trade's options.
    #[doc(alias = "NPV")]
    pub fn present_value(&self, set: &CurveSet, pricer: &dyn Pricer) -> Result<f64> {
        Ok(self.estimate(set, pricer)?.value())
    }

    /// The trade's value today with an estimate of its error, as [`ResolvedLeg::estimate`] gives
    /// for a leg.
    ///
    /// # Errors
    /// As [`ResolvedTrade::present_value`].
    pub fn estimate(&self, set: &CurveSet, pricer: &dyn Pricer) -> Result<Estimate> {
        let legs = self.legs.iter().map(|leg| leg.figure(set, pricer));
        let futures = self
            .futures
            .iter()
            .map(|position| position.gain(self.today, set, pricer));
        let contracts = self.contracts.iter().map(|each| each.figure(set, pricer));
        let total: Figure = legs.chain(futures).chain(contracts).sum::<Result<_>>()?;
        check::result("trade value", total.value)?;
        total.estimate()
    }

    /// The trade's value, delta and vega, in one pass on an [`Adjoint`].
    ///
    /// # Errors
    /// As [`ResolvedTrade::present_value`], on today's market or on one that is slightly moved.
    #[doc(alias("DV01", "delta", "vega"))]
    pub fn greeks(&self, adjoint: &Adjoint) -> Result<Greeks> {
        adjoint.greeks(None, |ledger| self.enter_in(ledger))
    }

    pub(super) fn enter_in(&self, ledger: &mut dyn Ledger) -> Result<()> {
        for leg in &self.legs {
            leg.enter_in(ledger, Holding::Coupons)?;
        }
        for position in &self.futures {
            position.enter_in(self.today, ledger)?;
        }
        self.contracts
            .iter()
            .try_for_each(|each| each.enter_in(ledger))
    }

    /// The value of each of the trade's Bermudan swaptions and callable swaps with its exercise dates, in the
    /// order that they were added.
    ///
    /// # Errors
    /// As [`CallableSwap::value`].
    pub fn exercise_reports(
        &self,
        set: &CurveSet,
        pricer: &dyn Pricer,
    ) -> Result<Vec<ExerciseReport>> {
        let reports = self.contracts.iter().filter_map(|contract| match contract {
            ResolvedContract::Right(right) => Some(right.report(set, pricer)),
            _ => None,
        });
        reports.collect()
    }

    /// The last time at which the trade's valuation reads each curve.
    pub fn curve_horizons(&self) -> CurveHorizons {
        let mut horizons = CurveHorizons::default();
        for position in &self.futures {
            horizons.add_product(&position.index, &position.product);
        }
        let legs = self.legs.iter().map(ResolvedLeg::curve_horizons);
        let contracts = self.contracts.iter().map(ResolvedContract::curve_horizons);
        legs.chain(contracts)
            .fold(horizons, |all, each| all.merged(&each))
    }
}
