//! The distribution of one rate under its payment date's forward measure, as its smile implies it.
//!
//! With Q the price of a put and M the annuity map, integrating `M dQ′` by parts gives
//!
//! ```text
//! D(K) = [M(K) Q′(K) - M′(K) Q(K) + ∫ M″ Q from L to K] / E[M]
//! ```
//!
//! It is clipped to [0, 1], is 0 below the lower bound L, and is 1 from the upper bound. So the
//! rate is held between the bounds, on each of which it lands with some probability.

use super::coupon::{Coupon, NEGLIGIBLE_WEIGHT, RunningCurvature};
use crate::Result;
use crate::numerics::vector::Batch;
use crate::product::OptionType;
use std::array::from_fn;

/// Half the difference step for Q′, in at-the-money standard deviations. Its errors of truncation
/// and of rounding are both under 1e-9.
const STEP: f64 = 3e-5;
/// Near the smile's floor, that step is at most this share of the distance to it.
const MAX_STEP_ABOVE_FLOOR: f64 = 1e-3;
/// Near an edge the step shrinks so that the difference stays central, but only to this share.
const MIN_STEP_AT_EDGE: f64 = 1e-2;
/// D on the floor is read this share of the way from there to the forward.
const FLOOR_OFFSET: f64 = 1e-9;
/// A piece of the smile that is narrower than this many steps gives no slope of its own.
const MIN_PIECE: f64 = 1e-2;

pub(super) struct Distribution<'a> {
    pub coupon: Coupon<'a>,
    /// The bounds, and between them each strike at which D may jump. They increase.
    pub edges: Vec<f64>,
    curvature: RunningCurvature,
    /// `E[M]`.
    pub expected_map: f64,
}

/// A strike, and one on each side between which the slope of prices is taken.
#[derive(Clone, Copy)]
struct Stencil {
    below: f64,
    strike: f64,
    above: f64,
}

impl<'a> Distribution<'a> {
    pub fn new(coupon: Coupon<'a>) -> Result<Self> {
        let narrowest = MIN_PIECE * STEP * coupon.deviation;
        let mut edges = coupon.slice.breaks();
        edges.retain(|&edge| edge > coupon.lower + narrowest && edge < coupon.upper - narrowest);
        edges.sort_by(f64::total_cmp);
        edges.dedup_by(|edge, before| *edge - *before <= narrowest);
        edges.insert(0, coupon.lower);
        edges.push(coupon.upper);
        let curvature = coupon.running_curvature()?;
        Ok(Self {
            expected_map: curvature.expected_map()?,
            coupon,
            edges,
            curvature,
        })
    }

    /// The stencil for a strike within the bounds. It straddles no edge.
    #[inline]
    fn stencil(&self, strike: f64) -> Stencil {
        let Coupon {
            slice, deviation, ..
        } = &self.coupon;
        let lowest = (1.0 - FLOOR_OFFSET) * slice.floor + FLOOR_OFFSET * slice.forward;
        let strike = strike.max(lowest);
        let step = (STEP * deviation).min(MAX_STEP_ABOVE_FLOOR * (strike - slice.floor));
        let inner_edges = &self.edges[1..self.edges.len() - 1];
        let piece = inner_edges.partition_point(|&edge| edge <= strike);
        let (start, end) = (self.edges[piece], self.edges[piece + 1]);
        let room = (strike - start).min(end - strike);
        let step = room.max(MIN_STEP_AT_EDGE * step).min(step);
        Stencil {
            below: (strike - step).max(start),
            strike,
            above: (strike + step).min(end),
        }
    }

    /// D at strikes that are held within the bounds, for a rate that can move.
    #[inline]
    fn inside<const N: usize>(&self, strikes: [f64; N]) -> Result<[f64; N]> {
        let Coupon {
            slice,
            lower,
            upper,
            ..
        } = &self.coupon;
        let stencils = strikes.map(|strike| self.stencil(strike.clamp(*lower, *upper)));
        let below = slice.time_values(stencils.map(|stencil| stencil.below))?;
        let above = slice.time_values(stencils.map(|stencil| stencil.above))?;
        let mut chances = [0.0; N];
        for (i, chance) in chances.iter_mut().enumerate() {
            *chance = self.chance(stencils[i], below[i], above[i])?;
        }
        Ok(chances)
    }

    /// D from the time values at the ends of a stencil. Above the forward, calls stand in for puts,
    /// and the terms of the intrinsic value sum to 1.
    #[inline]
    fn chance(&self, stencil: Stencil, value_below: f64, value_above: f64) -> Result<f64> {
        let forward = self.coupon.slice.forward;
        let option = OptionType::out_of_the_money(forward, stencil.strike);
        let price_below = value_below + option.intrinsic(forward, stencil.below);
        let price_above = value_above + option.intrinsic(forward, stencil.above);
        let price = 0.5 * (price_below + price_above);
        let mut weighted = f64::from(option == OptionType::Call);
        weighted += self.curvature.up_to(stencil.strike);
        if price >= NEGLIGIBLE_WEIGHT && stencil.above > stencil.below {
            let slope = (price_above - price_below) / (stencil.above - stencil.below);
            let map = self.coupon.map_jet(stencil.strike)?;
            weighted += map.value * slope - map.slope * price;
        }
        Ok((weighted / self.expected_map).clamp(0.0, 1.0))
    }

    /// D, the chance of fixing at or below each strike.
    pub fn at(&self, strikes: Batch) -> Result<Batch> {
        let (lowest, highest) = self.support();
        let is_inside = |strike: f64| (lowest..highest).contains(&strike);
        let outside = strikes.map(|strike| f64::from(strike >= highest));
        if !strikes.into_iter().any(is_inside) {
            return Ok(outside);
        }
        let inside = self.inside(strikes)?;
        Ok(from_fn(|i| {
            if is_inside(strikes[i]) {
                inside[i]
            } else {
                outside[i]
            }
        }))
    }

    /// The lowest and highest values of the rate.
    pub fn support(&self) -> (f64, f64) {
        if self.coupon.is_fixed() {
            (self.coupon.slice.forward, self.coupon.slice.forward)
        } else {
            (self.coupon.lower, self.coupon.upper)
        }
    }

    /// The chance of fixing strictly above `strike` for a call, or strictly below it for a put.
    pub fn in_the_money(&self, option: OptionType, strike: f64) -> Result<f64> {
        let (lowest, highest) = self.support();
        let is_in_the_money = |rate| option.intrinsic(rate, strike) > 0.0;
        if is_in_the_money(lowest) == is_in_the_money(highest) {
            return Ok(f64::from(is_in_the_money(lowest)));
        }
        let [below] = self.inside([strike])?;
        Ok(match option {
            OptionType::Call => 1.0 - below,
            OptionType::Put => below,
        })
    }

    /// The chance that the smile gives to the rates beyond a `bound`, where the `option` struck on
    /// it pays. They are put on the bound.
    pub fn chance_beyond(&self, option: OptionType, bound: f64) -> Result<f64> {
        Ok(1.0 - self.in_the_money(option.opposite(), bound)?)
    }

    /// The chance that the bounds move the rate.
    pub fn moved_chance(&self) -> Result<f64> {
        self.coupon
            .over_wings(|wing| self.chance_beyond(wing.option, wing.bound))
    }

    /// The expected distance by which the bounds move the rate: a caplet struck on the upper one
    /// and a floorlet on the lower.
    pub fn moved_distance(&self) -> Result<f64> {
        self.coupon.over_wings(|wing| {
            let map = self.coupon.map_jet(wing.bound)?;
            let area = wing.area(f64::NEG_INFINITY, f64::INFINITY);
            let beyond = map.value * wing.price + wing.option.sign() * 2.0 * map.slope * area;
            Ok(beyond / self.expected_map)
        })
    }

    /// Roughly how far the bounds move the chance of fixing on either side of `strike`.
    pub fn cut_off(&self, strike: f64) -> Result<f64> {
        self.coupon.over_wings(|wing| {
            if wing.option.sign() * (strike - wing.bound) >= 0.0 {
                return self.chance_beyond(wing.option, wing.bound);
            }
            // The wing's share of ∫ M″ Q is missing from one side of the strike, and from E[M].
            let area = wing.area(f64::NEG_INFINITY, f64::INFINITY);
            let missing = self.coupon.map_jet(wing.bound)?.curvature * area;
            let other_side = 1.0 - self.in_the_money(wing.option, strike)?;
            Ok(missing * other_side / self.expected_map)
        })
    }
}
