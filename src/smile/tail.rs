//! Power-law tails: option prices beyond a strike that fall and are convex, so that the density
//! there is positive.

use super::bridge::Knot;
use super::formula::above_shift;
use crate::numerics::vector::{self, each};
use crate::{Error, Result, check, product::OptionType};

/// The difference step, as a share of the distance to the floor, stays within this.
const MAX_RELATIVE_STEP: f64 = 1e-3;
/// A price below this is too near underflow to have a slope, and its tail is zero.
const WORTHLESS: f64 = 1e-200;
/// How far above 1 the error of a finite difference can take a probability.
const PROBABILITY_SLACK: f64 = 1e-6;

/// Where a tail starts, and the power of the strike at which its prices fall.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Tail {
    pub strike: f64,
    pub power: f64,
}

/// The tails of a smile: in put prices below it, and in call prices above it.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub(crate) struct Tails {
    pub lower: Option<Tail>,
    pub upper: Option<Tail>,
}

impl Tails {
    pub(super) fn check_order(&self) -> Result<()> {
        if let (Some(lower), Some(upper)) = (self.lower, self.upper) {
            let rule = format_args!("must be above the lower tail's ({})", lower.strike);
            check::that(
                upper.strike > lower.strike,
                "upper tail strike",
                upper.strike,
                rule,
            )?;
        }
        Ok(())
    }

    /// Each tail that there is, with the option that it prices.
    pub(super) fn iter(&self) -> impl Iterator<Item = (OptionType, Tail)> {
        let lower = self.lower.map(|tail| (OptionType::Put, tail));
        let upper = self.upper.map(|tail| (OptionType::Call, tail));
        lower.into_iter().chain(upper)
    }
}

/// A tail fitted to its smile: the price is `value (1 + distance / scale)^-power` at a distance
/// beyond the tail's strike. With a negative scale and power, it reaches zero at the smile's floor.
#[derive(Clone, Copy)]
pub(super) struct JoinedTail {
    option: OptionType,
    strike: f64,
    value: f64,
    scale: f64,
    power: f64,
}

impl Tail {
    /// The rate's variance is infinite at a power of 1, and converges too slowly just above it.
    pub const MIN_POWER: f64 = 1.1;
    /// By this power the tail is as good as exponential.
    pub const MAX_POWER: f64 = 100.0;

    pub(super) fn checked_power(name: impl std::fmt::Display, power: f64) -> Result<f64> {
        check::within(name, power, Self::MIN_POWER, Self::MAX_POWER)
    }

    pub(super) fn new(strike: f64, power: f64) -> Result<Self> {
        Ok(Self {
            strike: check::rate("tail strike", strike)?,
            power: Self::checked_power("tail power", power)?,
        })
    }

    /// The tail that meets the price and slope of the smile at its strike, which `start` gives.
    pub(super) fn join(self, option: OptionType, floor: f64, start: Knot) -> Result<JoinedTail> {
        let Self { strike, power } = self;
        let above_floor = strike - floor;
        let value = start.price;
        if value < WORTHLESS {
            return Ok(JoinedTail {
                option,
                strike,
                value: 0.0,
                scale: 1.0,
                power,
            });
        }
        // The price's slope is the probability of ending in the tail.
        let probability = -start.slope;
        // The mean distance beyond the strike, given that. Slopes match if it is scale / power.
        let mean_excess = value / probability;
        let ends_at_floor = option == OptionType::Put && floor.is_finite();
        let is_probability = probability > 0.0 && probability < 1.0 + PROBABILITY_SLACK;
        if !is_probability || (ends_at_floor && mean_excess > above_floor) {
            let rule = "must be where the smile has no arbitrage yet; move it towards the forward";
            return Err(Error::number("tail strike", strike, rule));
        }
        let (scale, power) = if ends_at_floor {
            (-above_floor, -above_floor / mean_excess)
        } else {
            (power * mean_excess, power)
        };
        Ok(JoinedTail {
            option,
            strike,
            value,
            scale,
            power,
        })
    }
}

/// The price at `strike`, and its slope away from the forward, taken from the inside over `step`.
pub(super) fn knot(
    option: OptionType,
    strike: f64,
    floor: f64,
    step: f64,
    prices: impl Fn([f64; 4]) -> Result<[f64; 4]>,
) -> Result<Knot> {
    let above_floor = above_shift("tail strike", strike, -floor)? - floor;
    let step = step.min(MAX_RELATIVE_STEP * above_floor);
    // The last is repeated to fill a vector.
    let strikes = [0.0, 1.0, 2.0, 2.0].map(|steps| strike - option.sign() * steps * step);
    let [value, one_in, two_in, _] = prices(strikes)?;
    // A one-sided second-order difference of the log price, which is smooth however far out.
    let slope = if value < WORTHLESS {
        0.0
    } else {
        -value * (4.0 * (one_in / value).ln() - (two_in / value).ln()) / (2.0 * step)
    };
    Ok(Knot {
        strike,
        price: value,
        slope,
    })
}

impl JoinedTail {
    #[inline]
    pub fn covers(&self, strike: f64) -> bool {
        self.option.sign() * (strike - self.strike) > 0.0
    }

    /// The nearest strike that is not in the tail.
    #[inline]
    pub fn held(&self, strike: f64) -> f64 {
        if self.covers(strike) {
            self.strike
        } else {
            strike
        }
    }

    /// The time value at `strike`, if that is in the tail.
    #[inline]
    pub fn time_value(&self, forward: f64, strike: f64) -> Option<f64> {
        self.covers(strike)
            .then(|| self.time_values(forward, [strike])[0])
    }

    /// The time values at those of the `strikes` that are in the tail. The others mean nothing.
    #[inline(always)]
    pub fn time_values<const N: usize>(&self, forward: f64, strikes: [f64; N]) -> [f64; N] {
        let distance = |i: usize| (self.option.sign() * (strikes[i] - self.strike)).max(0.0);
        let bases = each(|i| (1.0 + distance(i) / self.scale).max(0.0));
        let decay = vector::powf::<N>(bases, -self.power);
        each(|i| (self.value * decay[i] - self.option.intrinsic(forward, strikes[i])).max(0.0))
    }
}
