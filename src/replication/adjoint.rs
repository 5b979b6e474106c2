//! The slopes of a value on smiles.
//!
//! The curves reach a replication through a few numbers: each rate's forward, and the slope of a
//! linear annuity map. The integrals are differenced in those, and adjoints carry the results back
//! to the bonds.

use super::coupon::Coupon;
use super::map::Map;
use super::{AnnuityMap, Settings, spread};
use crate::Result;
use crate::curve::{CurveSlopes, Curves};
use crate::numerics::difference;
use crate::product::{Caplet, Product, Rate, SpreadOption, Underlying};
use crate::smile::{Slice, Smile};

/// The bump in a forward, in standard deviations. Its error of truncation is under 1e-5 even on
/// the longest smiles.
const FORWARD_BUMP: f64 = 4e-4;
/// The bump in the forward of a rate that can hardly move.
const MIN_FORWARD_BUMP: f64 = 1e-9;
/// The bump in a linear map's slope, which is of order 1. A value is all but linear in it.
const TILT: f64 = 1e-2;

/// A rate's smile at any forward.
pub(crate) type SmileAt<'a> = &'a dyn Fn(f64) -> Result<Smile>;

/// What is replicated, on one rate or on the two of a spread.
#[derive(Clone, Copy)]
pub(crate) enum Payoff<'a> {
    Rate,
    Caplet(&'a Caplet),
    Spread(&'a SpreadOption, f64),
}

/// One rate of a payoff, on today's curves.
#[derive(Clone)]
pub(crate) struct OnSmile<'a> {
    product: &'a Product,
    underlying: Underlying,
    pub smile: Smile,
    /// What is added to the slope of a linear map.
    tilt: f64,
}

impl<'a> OnSmile<'a> {
    pub fn new(curves: &Curves, product: &'a Product, smile_at: SmileAt) -> Result<Self> {
        let underlying = super::coupon::paid_underlying(curves, product)?;
        Ok(Self {
            product,
            smile: smile_at(underlying.forward())?,
            underlying,
            tilt: 0.0,
        })
    }

    pub fn forward(&self) -> f64 {
        self.underlying.forward()
    }

    /// The same rate on another `smile`.
    pub fn on(&self, smile: Smile) -> Self {
        Self {
            product: self.product,
            underlying: self.underlying.clone(),
            smile,
            tilt: self.tilt,
        }
    }

    fn coupon(&self, settings: &Settings) -> Result<Coupon<'_>> {
        let swap = self.underlying.clone().into_swap();
        Ok(Coupon::of_swap(&self.smile, self.product, &swap, settings)?.tilted(self.tilt))
    }

    /// The same rate with only its forward moved, and its smile with it.
    fn shifted(&self, by: f64, smile_at: SmileAt) -> Result<Self> {
        let mut underlying = self.underlying.clone();
        match &mut underlying {
            Underlying::Period(rate) => rate.forward += by,
            Underlying::Swap(swap) => {
                swap.forward += by;
                swap.bonds
                    .iter_mut()
                    .for_each(|bond| bond.floating += by * bond.annuity);
            }
        }
        Ok(Self {
            product: self.product,
            smile: smile_at(underlying.forward())?,
            underlying,
            tilt: 0.0,
        })
    }
}

/// Whether a replication of this `rate` has an adjoint. A non-parallel map reads every bond.
pub(crate) fn has_adjoint(rate: &Rate, settings: &Settings) -> bool {
    !matches!(
        (rate, &settings.map),
        (Rate::Swap(_), AnnuityMap::NonParallel(_))
    )
}

/// The bump for a slope in the `forward` of a rate that has this `smile` to its `expiry`.
pub(crate) fn forward_bump(smile: &Smile, forward: f64, expiry: f64) -> Result<f64> {
    let deviation = Slice::new(smile, forward, expiry)?.deviation()?;
    Ok((FORWARD_BUMP * deviation).max(MIN_FORWARD_BUMP))
}

/// A payoff with its rates and its expected value.
pub(crate) struct Replication<'a> {
    payoff: Payoff<'a>,
    settings: &'a Settings,
    pub rates: Vec<OnSmile<'a>>,
    pub value: f64,
}

impl<'a> Replication<'a> {
    pub fn new(
        payoff: Payoff<'a>,
        rates: Vec<OnSmile<'a>>,
        settings: &'a Settings,
    ) -> Result<Self> {
        let mut replication = Self {
            payoff,
            settings,
            rates,
            value: 0.0,
        };
        replication.value = replication.with(0, &replication.rates[0])?;
        Ok(replication)
    }

    /// The expected payoff with another `rate` in one `place`.
    pub fn with(&self, place: usize, rate: &OnSmile) -> Result<f64> {
        let coupon =
            |i: usize| if i == place { rate } else { &self.rates[i] }.coupon(self.settings);
        Ok(match self.payoff {
            Payoff::Rate => rate.forward() + coupon(0)?.convexity()?.value(),
            Payoff::Caplet(caplet) => coupon(0)?
                .option(caplet.option_type(), caplet.strike())?
                .value(),
            Payoff::Spread(option, correlation) => {
                spread::expected_payoff([coupon(0)?, coupon(1)?], option, correlation)?
            }
        })
    }

    /// Adds to `out` the slopes in the curves that come through the rate in one `place`.
    pub fn pull_back(
        &self,
        place: usize,
        curves: &Curves,
        smile_at: SmileAt,
        out: &mut CurveSlopes,
    ) -> Result<()> {
        let rate = &self.rates[place];
        let product = rate.product;
        let bump = forward_bump(&rate.smile, rate.forward(), product.rate().variance_time())?;
        let shifted = |by| self.with(place, &rate.shifted(by, smile_at)?);
        let in_forward = difference::slope(self.value, bump, shifted)?;
        let (Rate::Swap(schedule), Underlying::Swap(swap)) = (product.rate(), &rate.underlying)
        else {
            return product.rate().pull_back_forward(curves, in_forward, out);
        };

        let mut slopes = vec![swap.slope_through(in_forward, 0.0); swap.bonds.len()];
        if let AnnuityMap::Linear(reversion) = &self.settings.map {
            let in_slope = |slope| self.in_map_slope(place, slope);
            Map::pull_back_linear(reversion, swap, product.numeraire(), in_slope, &mut slopes)?;
        }
        schedule.pull_back(curves, swap, &slopes, out)
    }

    /// The derivative in the `slope` of one rate's linear map.
    fn in_map_slope(&self, place: usize, slope: f64) -> Result<f64> {
        let rate = &self.rates[place];
        // The convexity of a rate is the slope times its variance.
        if matches!(self.payoff, Payoff::Rate) && slope.abs() > TILT {
            return Ok((self.value - rate.forward()) / slope);
        }
        difference::slope(self.value, TILT, |tilt| {
            self.with(
                place,
                &OnSmile {
                    tilt,
                    ..rate.clone()
                },
            )
        })
    }
}
