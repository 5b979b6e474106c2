//! Tails that start where a smooth smile would otherwise come to have a negative density.
//!
//! Hagan's expansions fail at low strikes and long expiries, and far above the forward. Going out
//! from the forward, each tail starts where a margin against that first falls to zero. The place is
//! a root, so prices stay smooth in the smile's parameters.

use super::{Slice, Smile};
use crate::numerics::roots::{self, Point};
use crate::{Error, Result, product::OptionType};

/// The least `P P″ / P′²` of a price P. It is 0.64 or more in Bachelier's model, and 0 at no density.
const LEAST_CONVEXITY: f64 = 0.02;
/// Puts fall at least as this power of the distance to the floor. At 1 the density is zero.
const LEAST_FLOOR_POWER: f64 = 1.1;
/// The mean distance beyond a strike is at most this multiple of the strike's own from the forward.
/// It becomes infinite where prices stop falling.
const MOST_MEAN_EXCESS: f64 = 4.0;
/// The power of a tail with no floor. It matters only beyond strikes where the smile has failed.
const POWER: f64 = 3.0;
/// The first step of the search, in standard deviations, and the growth of each step after it.
const FIRST_STEP: f64 = 0.25;
const STEP_GROWTH: f64 = 1.4;
/// A price below this share of the standard deviation ends the search.
const NEGLIGIBLE: f64 = 1e-12;
/// The farthest strike at which a tail can start.
const FARTHEST: f64 = 1.0;
/// The step of the differences, as a share of the scale on which prices change.
const DIFFERENCE_STEP: f64 = 1e-3;
/// On a tail's strike, in standard deviations.
const TOLERANCE: f64 = 1e-9;

impl Smile {
    /// The same smile with a tail on each side, from where it has no arbitrage yet at this forward
    /// and expiry. It must be smooth, as SABR is. An upper tail that it has is kept, but starts
    /// sooner if it must.
    pub(crate) fn with_safe_tails(self, forward: f64, expiry: f64) -> Result<Self> {
        let body = Self::of(self.shape.clone());
        let slice = Slice::new(&body, forward, expiry)?;
        let deviation = slice.deviation()?;
        if deviation == 0.0 {
            return Ok(body);
        }
        let start = |option, limit| {
            Search {
                slice: &slice,
                deviation,
                option,
            }
            .last_safe_strike(limit)
        };
        let lower = start(OptionType::Put, -FARTHEST)?;
        let given = self.tails.upper;
        let upper = start(OptionType::Call, given.map_or(FARTHEST, |tail| tail.strike))?;
        let power = given.map_or(POWER, |tail| tail.power);
        body.clone()
            .with_lower_tail(lower, POWER)?
            .with_upper_tail(upper, power)
    }
}

/// The search on one side of the forward.
struct Search<'a> {
    slice: &'a Slice<'a>,
    deviation: f64,
    option: OptionType,
}

/// What the search sees at one strike.
struct Probe {
    price: f64,
    /// Positive while the smile is safe.
    margin: f64,
}

impl Search<'_> {
    fn last_safe_strike(&self, limit: f64) -> Result<f64> {
        let forward = self.slice.forward;
        let mut safe = Point::new(forward, self.probe(forward).margin);
        if safe.value <= 0.0 {
            return Err(Error::unreliable(
                "smile",
                format_args!(
                    "it has a negative density at its forward ({forward}); lower its nu or widen its shift"
                ),
            ));
        }
        let sign = self.option.sign();
        let mut distance = FIRST_STEP * self.deviation;
        loop {
            let strike = sign * (sign * self.strike_at(distance)).min(sign * limit);
            let Probe { price, margin } = self.probe(strike);
            if margin <= 0.0 {
                let margin_at = |strike| self.probe(strike).margin;
                return Ok(roots::bracketed(
                    safe,
                    Point::new(strike, margin),
                    TOLERANCE * self.deviation,
                    margin_at,
                ));
            }
            if strike == limit || price < NEGLIGIBLE * self.deviation {
                return Ok(strike);
            }
            safe = Point::new(strike, margin);
            distance *= STEP_GROWTH;
        }
    }

    /// How far a put's strike is above the floor. It is infinite for a call, or with no floor.
    fn room(&self, strike: f64) -> f64 {
        if self.option == OptionType::Put {
            strike - self.slice.floor
        } else {
            f64::INFINITY
        }
    }

    /// The strike at a `distance` that is measured in logs near a floor, and so never passes it.
    fn strike_at(&self, distance: f64) -> f64 {
        let room = self.room(self.slice.forward);
        let reached = if room.is_finite() {
            -room * (-distance / room).exp_m1()
        } else {
            distance
        };
        self.slice.forward + self.option.sign() * reached
    }

    fn probe(&self, strike: f64) -> Probe {
        let forward = self.slice.forward;
        let reach = self.deviation + (strike - forward).abs();
        let step = DIFFERENCE_STEP * reach.min(strike - self.slice.floor);
        // The last is repeated to fill a vector.
        let strikes = [-step, 0.0, step, step].map(|step| strike + self.option.sign() * step);
        let Ok(time_values) = self.slice.time_values(strikes) else {
            return Probe {
                price: 0.0,
                margin: -1.0,
            };
        };
        let [inner, price, outer] =
            std::array::from_fn(|i| time_values[i] + self.option.intrinsic(forward, strikes[i]));
        let probability = (inner - outer) / (2.0 * step);
        let density = (inner - 2.0 * price + outer) / (step * step);
        let most_mean_excess =
            (MOST_MEAN_EXCESS * reach).min(self.room(strike) / LEAST_FLOOR_POWER);
        let margins = [
            probability * most_mean_excess / price - 1.0,
            price * density / (probability * probability) - LEAST_CONVEXITY,
        ];
        let is_number = margins.iter().all(|margin| margin.is_finite());
        Probe {
            price,
            margin: if is_number {
                margins[0].min(margins[1])
            } else {
                -1.0
            },
        }
    }
}
