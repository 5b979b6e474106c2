//! The contracts of a trade that are neither legs nor futures.

use crate::Result;
use crate::market::{AsOf, CapFloorLeg, CurveHorizons, CurveSet, EuropeanSwaption, Figure, Fra};
use crate::market::{BermudanSwaption, CallableSwap, Holding, Ledger, ResolvedRight};
use crate::market::{Pricer, ResolvedFra, ResolvedLeg, ResolvedSwaption, SharedRates};

#[derive(Debug, Clone, PartialEq)]
pub(crate) enum Contract {
    Fra(Fra),
    Swaption(EuropeanSwaption),
    CapFloor(CapFloorLeg),
    Bermudan(Box<BermudanSwaption>),
    Callable(CallableSwap),
}

impl Contract {
    pub(super) fn resolve(&self, as_of: &AsOf, shared: &SharedRates) -> Result<ResolvedContract> {
        Ok(match self {
            Self::Fra(fra) => match fra.resolve(as_of)? {
                Some(unpaid) => ResolvedContract::Fra(unpaid),
                None => ResolvedContract::Paid,
            },
            Self::Swaption(swaption) => ResolvedContract::Swaption(swaption.resolve(as_of)?),
            Self::CapFloor(options) => {
                ResolvedContract::CapFloor(options.leg().resolve_sharing(as_of, shared)?)
            }
            Self::Bermudan(swaption) => ResolvedContract::Right(swaption.resolve(as_of)?),
            Self::Callable(swap) => ResolvedContract::Right(swap.resolve(as_of, shared)?),
        })
    }
}

/// A [`Contract`] as of one day.
#[derive(Debug, Clone, PartialEq)]
pub(super) enum ResolvedContract {
    Fra(ResolvedFra),
    Swaption(ResolvedSwaption),
    /// The leg whose options alone are held.
    CapFloor(ResolvedLeg),
    /// A Bermudan swaption or a callable swap.
    Right(ResolvedRight),
    Paid,
}

impl ResolvedContract {
    /// Today's value with its error.
    pub fn figure(&self, set: &CurveSet, pricer: &dyn Pricer) -> Result<Figure> {
        match self {
            Self::Fra(fra) => fra.present_value(set).map(Figure::exact),
            Self::Swaption(swaption) => swaption.figure(set, pricer),
            Self::CapFloor(leg) => Ok(leg.options_alone(set, pricer)?.1),
            Self::Right(right) => right.figure(set, pricer),
            Self::Paid => Ok(Figure::ZERO),
        }
    }

    pub fn enter_in(&self, ledger: &mut dyn Ledger) -> Result<()> {
        match self {
            Self::Swaption(swaption) => swaption.enter_in(ledger),
            Self::CapFloor(leg) => leg.enter_in(ledger, Holding::OptionsAlone),
            Self::Fra(_) | Self::Right(_) => {
                ledger.enter_whole(&|set, pricer| Ok(self.figure(set, pricer)?.value))
            }
            Self::Paid => Ok(()),
        }
    }

    pub fn curve_horizons(&self) -> CurveHorizons {
        match self {
            Self::Fra(fra) => fra.curve_horizons(),
            Self::Swaption(swaption) => swaption.curve_horizons(),
            Self::CapFloor(leg) => leg.curve_horizons(),
            Self::Right(right) => right.curve_horizons(),
            Self::Paid => CurveHorizons::default(),
        }
    }
}
