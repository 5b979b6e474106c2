//! One rate of a spread: its distribution between the bounds, and its tails beyond them.
//!
//! A replicated CMS rate counts the whole of the option O struck on a bound B, which is worth
//! `M(B) O(B) / E[M]`. A rate held at B loses that from its mean, and on a long smile it is tens of
//! basis points. So where the smile has a tail, which vouches for its far strikes, the chance of
//! passing B is spread beyond it in the exponential distribution that gives that option its value.

use super::{coupon::Coupon, distribution::Distribution};
use crate::Result;
use crate::numerics::vector::{self, Batch};
use crate::product::OptionType;
use std::array::from_fn;

/// An option on a bound that is worth less than this, 1e-8 bp, gets no tail.
const NEGLIGIBLE_PRICE: f64 = 1e-12;
/// Only prices that have all but stopped falling have a larger mean excess than this, 1,000%.
const MAX_MEAN_EXCESS: f64 = 10.0;
/// A tail ends this many mean excesses beyond its bound, where 2e-9 of its value is left.
const TAIL_LENGTH: f64 = 20.0;
/// Each probe above the lower bound is this many times as near it as the last, down to 2e-7 of the
/// way to the forward.
const PROBE_RATIO: f64 = 3.0;
const PROBES: usize = 15;
/// A smaller fall in the distribution function than this is rounding noise.
const NEGLIGIBLE_FALL: f64 = 1e-7;

pub(super) struct Marginal<'a> {
    pub distribution: Distribution<'a>,
    /// Strikes that close in on the lower bound, if the density is negative there.
    floor_knots: Vec<f64>,
    lower: Option<ExponentialTail>,
    upper: Option<ExponentialTail>,
}

#[derive(Clone, Copy)]
struct ExponentialTail {
    /// 1 above the upper bound, and -1 below the lower.
    direction: f64,
    bound: f64,
    /// The chance of fixing beyond the bound.
    chance: f64,
    /// The mean distance beyond the bound of a rate that does.
    mean_excess: f64,
}

impl ExponentialTail {
    /// The tail in which the `option` struck on `bound` pays, unless that is worthless.
    fn new(distribution: &Distribution, option: OptionType, bound: f64) -> Result<Option<Self>> {
        let coupon = &distribution.coupon;
        let price = coupon.slice.price(option, bound)?;
        if coupon.is_fixed() || price < NEGLIGIBLE_PRICE {
            return Ok(None);
        }
        let value = coupon.map(bound)? * price / distribution.expected_map;
        let chance = distribution.chance_beyond(option, bound)?;
        // Far out, a linear map turns negative.
        Ok((value > 0.0 && chance > 0.0).then(|| Self {
            direction: option.sign(),
            bound,
            chance,
            mean_excess: (value / chance).min(MAX_MEAN_EXCESS),
        }))
    }

    fn end(self) -> f64 {
        self.bound + self.direction * TAIL_LENGTH * self.mean_excess
    }

    /// The chance of fixing at or below `strike`, if that is in the tail.
    fn at(self, strike: f64) -> Option<f64> {
        let excesses = self.direction * (strike - self.bound) / self.mean_excess;
        (0.0..TAIL_LENGTH).contains(&excesses).then(|| {
            let beyond = self.chance * (-excesses).exp();
            f64::from(self.direction > 0.0) - self.direction * beyond
        })
    }
}

/// Just above its floor, SABR's expansion can swing the distribution function up to 1 and back, in
/// a range so narrow that a panel's nodes would miss it. These strikes split that range, if it does.
fn floor_knots(distribution: &Distribution) -> Result<Vec<f64>> {
    let coupon = &distribution.coupon;
    if coupon.slice.floor.is_infinite() {
        return Ok(Vec::new());
    }
    let room = coupon.slice.forward - coupon.lower;
    let probes: [f64; PROBES] = from_fn(|i| coupon.lower + room / PROBE_RATIO.powi(i as i32));
    let chances = distribution.at(vector::padded(probes))?;
    let is_sound = chances.is_sorted_by(|further, nearer| *nearer < further + NEGLIGIBLE_FALL);
    Ok(if is_sound {
        Vec::new()
    } else {
        probes.to_vec()
    })
}

impl<'a> Marginal<'a> {
    pub fn new(coupon: Coupon<'a>) -> Result<Self> {
        let smile = coupon.slice.smile;
        let distribution = Distribution::new(coupon)?;
        let coupon = &distribution.coupon;
        let tail = |option, bound| ExponentialTail::new(&distribution, option, bound);
        let lower = match smile.tails.lower {
            Some(_) => tail(OptionType::Put, coupon.lower)?,
            None => None,
        };
        let upper = match smile.tails.upper {
            Some(_) => tail(OptionType::Call, coupon.upper)?,
            None => None,
        };
        Ok(Self {
            floor_knots: floor_knots(&distribution)?,
            distribution,
            lower,
            upper,
        })
    }

    fn tails(&self) -> impl Iterator<Item = ExponentialTail> {
        self.lower.into_iter().chain(self.upper)
    }

    /// The lowest and highest values of the rate.
    pub fn support(&self) -> (f64, f64) {
        let (lowest, highest) = self.distribution.support();
        (
            self.lower.map_or(lowest, ExponentialTail::end),
            self.upper.map_or(highest, ExponentialTail::end),
        )
    }

    /// The ends of the support, and between them each strike at which the distribution function
    /// may jump or turn.
    pub fn edges(&self) -> impl Iterator<Item = f64> {
        let within_bounds = self.distribution.edges.iter().chain(&self.floor_knots);
        within_bounds
            .copied()
            .chain(self.tails().map(ExponentialTail::end))
    }

    /// The chance of fixing at or below each strike.
    pub fn at(&self, strikes: Batch) -> Result<Batch> {
        let mut chances = self.distribution.at(strikes)?;
        for tail in self.tails() {
            for (chance, strike) in chances.iter_mut().zip(strikes) {
                *chance = tail.at(strike).unwrap_or(*chance);
            }
        }
        Ok(chances)
    }
}
