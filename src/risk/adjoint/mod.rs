//! Delta and vega to every quote in one pass.
//!
//! A pass finds a value's gradient in the curves' pillars and the pricer's parameters. The
//! Jacobians of the bootstrap and of each fit, found once, carry that to the quotes.

mod chain;
mod fits;
mod moves;
mod on_smiles;
mod pass;
mod requests;

pub(crate) use moves::Movable;
use requests::Linear;

use super::{Greeks, Parameters, Scenarios};
use crate::Result;
use crate::market::Request;
use crate::market::{Answers, CurveSet, Holding, Ledger, PillarWeights, Pricer, ResolvedLeg};
use crate::smile::CubeSlopes;
use chain::Chain;
use moves::Moves;
use pass::Pass;
use std::{fmt, sync::OnceLock};

/// What a fitted model or smile does as rates move, for delta.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
#[cfg_attr(
    feature = "serde",
    derive(serde::Serialize, serde::Deserialize),
    serde(rename_all = "snake_case")
)]
#[doc(alias("sticky", "smile dynamics", "Smiles"))]
pub enum Fits {
    /// Its parameters stay put: a model's volatilities, SABR's α, ρ and ν, or a cube's at-the-money
    /// normal volatilities, ρ and ν.
    Held,
    /// Its quotes stay put, and it is fitted to them again on the moved curves.
    Refitted,
}

/// Adjoint risk: a market whose Jacobians are found once, to give any leg, trade or book its value,
/// its delta to every curve quote and its vega to every volatility quote in one pass.
///
/// | For vega to | Use |
/// |---|---|
/// | The quotes of a swaption cube | [`Adjoint::with_cube_quotes`] |
/// | The quotes of a model that was calibrated with the curves | [`Adjoint::calibrated`] |
/// | The swaption or cap quotes of any other fit | [`Adjoint::with_vol_quotes`] |
/// | The pricer's own parameters | [`Adjoint::with_parameters`] |
///
/// [`ResolvedLeg::greeks`], [`ResolvedTrade::greeks`](crate::book::ResolvedTrade::greeks) and
/// [`book::greeks`](crate::book::greeks) take it.
///
/// Fixed, term, overnight, CMS and CMS spread coupons, their floors and caps, futures and physically
/// settled swaptions cost a few valuations, in Gaussian models and on smiles. Any other coupon,
/// contract or model gives the same result by being valued twice for each pillar, and for each
/// parameter that it reads.
///
/// ```
/// use convexity::risk::{Adjoint, Fits};
/// use convexity::{market::*, prelude::*};
///
/// let as_of = AsOf::new(date(2024, 6, 3))?;
/// let sofr = SwapConvention::sofr();
/// let swap = |years, rate| Quote::new(Instrument::swap(&sofr, Tenor::years(years)), rate);
/// let set = CurveBuilder::single(&as_of, &[swap(5, 0.042)?, swap(20, 0.040)?])?.build()?;
///
/// let ten_year = sofr.forward_rate(&as_of, Tenor::years(5), Tenor::years(10))?;
/// let mut quotes = Vec::new();
/// for (offset, vol) in [(-0.01, 86.0), (0.0, 88.0), (0.01, 94.0)] {
///     let vol = NormalVol::from_basis_points(vol)?;
///     quotes.push(SwaptionQuote::new(ten_year.clone(), vol).with_offset(offset)?);
/// }
/// let settings = CubeSettings::default();
/// let cube = calibration::swaption_cube(&set.curves("SOFR")?, &quotes, settings)?.cube;
/// let bounds = replication::Settings::new(AnnuityMap::Standard, -0.03..=0.2)?;
/// let pricer = OnCube::new("SOFR", cube, bounds);
/// let adjoint = Adjoint::new(&set, &pricer)?.with_cube_quotes("SOFR", &quotes, settings, Fits::Refitted)?;
///
/// let index = SwapIndex::new(sofr.clone(), Tenor::years(10))?;
/// let (start, end) = (date(2025, 6, 5), date(2030, 6, 5));
/// let leg = Leg::cms(&index, Timing::InAdvance, sofr.fixed_schedule(), start, end)?;
/// let greeks = leg.with_notional(1e6)?.resolve(&as_of)?.greeks(&adjoint)?;
/// println!("{greeks:.2}");
/// assert_eq!((greeks.delta.changes().len(), greeks.vega.changes().len()), (2, 3));
/// assert!(greeks.vega.changes().iter().sum::<f64>() > 0.0);
/// # Ok::<(), convexity::Error>(())
/// ```
#[doc(alias("AAD", "algorithmic differentiation", "Jacobian"))]
pub struct Adjoint<'a> {
    set: &'a CurveSet,
    weights: PillarWeights<'a>,
    pricer: &'a dyn Movable,
    chain: Chain,
    /// `None` until there is a vega to find.
    moves: Option<Moves<'a>>,
    /// These two are made when a value first needs them.
    cube_slopes: OnceLock<Result<CubeSlopes>>,
    moved_curves: OnceLock<Result<Scenarios<CurveSet>>>,
}

impl fmt::Debug for Adjoint<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Adjoint")
            .field("set", &self.set)
            .field("pricer", &self.pricer.pricer())
            .finish_non_exhaustive()
    }
}

impl<'a> Adjoint<'a> {
    /// The adjoint for delta to the quotes of a `set` of curves, with the `pricer` and the futures'
    /// convexity held, as in [`to_quotes`](super::to_quotes). It has no vega yet.
    ///
    /// # Errors
    /// The curves' quotes do not move independently.
    pub fn new(
        set: &'a CurveSet,
        pricer: &'a (impl Pricer + Parameters + 'static),
    ) -> Result<Self> {
        Self::of_movable(set, pricer)
    }

    pub(crate) fn of_movable(set: &'a CurveSet, pricer: &'a dyn Movable) -> Result<Self> {
        Ok(Self {
            set,
            weights: PillarWeights::new(set),
            pricer,
            chain: Chain::of_curves(set)?,
            moves: None,
            cube_slopes: OnceLock::new(),
            moved_curves: OnceLock::new(),
        })
    }

    /// The Greeks of whatever `enter` enters in a ledger. Equal requests share their `answers`.
    pub(crate) fn greeks(
        &self,
        answers: Option<&Answers<Request, Linear>>,
        enter: impl FnOnce(&mut dyn Ledger) -> Result<()>,
    ) -> Result<Greeks> {
        let pricer = self.pricer.pricer();
        let mut pass = Pass::new(self, &*pricer, answers);
        enter(&mut pass)?;
        self.chain.greeks(pass.value, &pass.gradient)
    }
}

impl ResolvedLeg {
    /// The leg's value, delta and vega, in one pass on an [`Adjoint`].
    ///
    /// # Errors
    /// As [`ResolvedLeg::value`], on today's market or on one that is slightly moved.
    #[doc(alias("DV01", "delta", "vega"))]
    pub fn greeks(&self, adjoint: &Adjoint) -> Result<Greeks> {
        adjoint.greeks(None, |ledger| self.enter_in(ledger, Holding::Coupons))
    }
}
