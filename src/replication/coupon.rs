//! Static replication of one coupon with out-of-the-money options.
//!
//! S is the rate at its fixing, F its forward and M the annuity map. Expectations are under the
//! annuity measure, in which a payoff g(S) paid on the coupon's date is worth `E[g M] / E[M]`.

use super::Settings;
use super::map::Map;
use super::strike_axis::{StrikeAxis, StrikeNodes};
use super::wing::Wing;
use crate::numerics::quadrature::{self, Panel};
use crate::numerics::vector::{self, Batch, each};
use crate::numerics::{cumulative::Cumulative, jet::Jet};
use crate::product::{Averaging, OptionType, Product, Rate, SwapBonds, Underlying};
use crate::results::{Estimate, Uncertainty};
use crate::smile::{Slice, Smile};
use crate::{Error, Result, check, curve::Curves};

/// At-the-money standard deviations from the forward at which the reported tail starts.
const TAIL_DEVIATIONS: f64 = 3.0;
/// The relative tolerance on the Gauss rule. The Kronrod values kept are several digits better.
const TOLERANCE: f64 = 2e-5;
/// A rate with a standard deviation below this is as good as fixed.
const MIN_DEVIATION: f64 = 1e-14;
/// A node that weighs less than this is skipped, since the map may not reach its strike.
pub(super) const NEGLIGIBLE_WEIGHT: f64 = 1e-30;

/// The product's rate as a swap, and its payment time.
pub(super) fn underlying(curves: &Curves, product: &Product) -> Result<(SwapBonds, f64)> {
    Ok((
        paid_underlying(curves, product)?.into_swap(),
        product.numeraire(),
    ))
}

/// The product's rate, if a smile can value it.
pub(super) fn paid_underlying(curves: &Curves, product: &Product) -> Result<Underlying> {
    if product.payment().is_none() {
        return Err(Error::invalid(
            "product",
            "futures",
            "must be paid at a time: a smile does not set a futures price",
        ));
    }
    if matches!(product.rate(), Rate::Overnight(rate) if rate.averaging() == Averaging::Arithmetic)
    {
        return Err(Error::invalid(
            "rate",
            "an arithmetic average",
            "must be valued in a model, not on a smile",
        ));
    }
    product.underlying(curves)
}

/// One rate and payment on a smile, ready to be replicated.
pub(super) struct Coupon<'a> {
    pub slice: Slice<'a>,
    /// Today's annuity.
    pub annuity: f64,
    /// `None` if the rate cannot move.
    map: Option<Map>,
    /// The at-the-money normal standard deviation, σ√T.
    pub deviation: f64,
    /// The lowest strike, raised to the floors of the smile and the map.
    pub lower: f64,
    /// The highest strike.
    pub upper: f64,
}

/// Integrals over strikes of out-of-the-money prices times a second derivative.
#[derive(Clone, Copy, Default)]
struct Integrals {
    /// With the payoff's second derivative.
    payoff: f64,
    /// The part of `payoff` from the tail.
    tail: f64,
    /// With M″.
    curvature: f64,
}

impl Integrals {
    fn expected_map(&self) -> Result<f64> {
        expected_map(self.curvature)
    }
}

/// `E[M]` from the integral with M″. It is 1 for the linear map, and dividing by it keeps the
/// others free of arbitrage.
fn expected_map(curvature: f64) -> Result<f64> {
    let expected = 1.0 + curvature;
    if expected > 0.0 {
        Ok(expected)
    } else {
        Err(Error::unreliable(
            "replication",
            "the smile's wings outweigh the annuity map; narrow the bounds",
        ))
    }
}

/// The integral of out-of-the-money prices times M″, from the lower bound to any strike.
pub(super) struct RunningCurvature {
    /// `None` if M″ is zero.
    table: Option<(StrikeAxis, Cumulative)>,
}

impl RunningCurvature {
    #[inline]
    pub fn up_to(&self, strike: f64) -> f64 {
        let table = self.table.as_ref();
        table.map_or(0.0, |(axis, table)| table.up_to(axis.coordinate(strike)))
    }

    pub fn expected_map(&self) -> Result<f64> {
        expected_map(self.table.as_ref().map_or(0.0, |(_, table)| table.total()))
    }
}

/// What multiplies `S - pivot` in a payoff, from the strike and M there.
pub(super) trait Weight: Fn(f64, Jet) -> Jet + Copy {}

impl<F: Fn(f64, Jet) -> Jet + Copy> Weight for F {}

/// The [`Weight`] of a coupon on a fixed notional.
#[inline]
fn map_alone(_strike: f64, map: Jet) -> Jet {
    map
}

/// The second derivative of `(S - pivot) W(S)` at `strike`: Xiong (2024), equation (119).
#[inline]
fn payoff_curvature(weight: Jet, strike: f64, pivot: f64) -> f64 {
    2.0 * weight.slope + (strike - pivot) * weight.curvature
}

impl<'a> Coupon<'a> {
    pub fn new(
        smile: &'a Smile,
        curves: &Curves,
        product: &Product,
        settings: &Settings,
    ) -> Result<Self> {
        Self::of_swap(smile, product, &underlying(curves, product)?.0, settings)
    }

    /// The coupon of a `product` whose rate is this `swap`.
    pub fn of_swap(
        smile: &'a Smile,
        product: &Product,
        swap: &SwapBonds,
        settings: &Settings,
    ) -> Result<Self> {
        let slice = Slice::new(smile, swap.forward, product.rate().variance_time())?;
        let deviation = slice.deviation()?;
        let map = (deviation > MIN_DEVIATION)
            .then(|| Map::new(&settings.map, product.rate(), swap, product.numeraire()));
        let lower = settings
            .lower
            .max(slice.floor)
            .max(map.as_ref().map_or(f64::MIN, |map| map.floor));
        let rule = format_args!(
            "must be inside the bounds of the replication, {lower} to {}",
            settings.upper
        );
        check::that(
            swap.forward > lower && swap.forward < settings.upper,
            "forward",
            swap.forward,
            rule,
        )?;
        Ok(Self {
            slice,
            annuity: swap.annuity,
            map,
            deviation,
            lower,
            upper: settings.upper,
        })
    }

    /// The same coupon with `tilt` added to the slope of its map, if that is linear.
    pub fn tilted(mut self, tilt: f64) -> Self {
        if let Some(map) = &mut self.map {
            map.tilt(tilt);
        }
        self
    }

    /// Whether the rate cannot move.
    pub fn is_fixed(&self) -> bool {
        self.map.is_none()
    }

    /// M at a strike, held at its value on the bounds beyond them.
    pub fn map(&self, strike: f64) -> Result<f64> {
        Ok(self.map_jet(strike.clamp(self.lower, self.upper))?.value)
    }

    /// M and its derivatives at a strike within the bounds.
    #[inline]
    pub fn map_jet(&self, strike: f64) -> Result<Jet> {
        self.map.as_ref().map_or(Ok(Jet::ONE), |map| map.at(strike))
    }

    fn axis(&self) -> StrikeAxis {
        StrikeAxis::new(self.slice.forward, self.slice.floor, self.deviation)
    }

    /// The integrals from `low` to `high`, for the payoff `(S - pivot) W(S)`.
    fn integrate(&self, weight: impl Weight, pivot: f64, low: f64, high: f64) -> Result<Integrals> {
        let panels = self.panels(weight, pivot, low, high)?;
        let [payoff, tail, curvature] =
            std::array::from_fn(|i| panels.iter().map(|panel| panel.values[i]).sum());
        Ok(Integrals {
            payoff,
            tail,
            curvature,
        })
    }

    /// The panels of [`Coupon::integrate`], in the coordinate of the [`StrikeAxis`].
    fn panels(
        &self,
        weight: impl Weight,
        pivot: f64,
        low: f64,
        high: f64,
    ) -> Result<Vec<Panel<3>>> {
        let Some(map) = self.map.as_ref().filter(|_| low < high) else {
            return Ok(Vec::new());
        };
        let forward = self.slice.forward;
        let axis = self.axis();
        let (lower_tail, upper_tail) = self.tail_strikes();
        let breaks = self.slice.breaks().into_iter();
        let knots = axis.knots(low, high, breaks.chain([lower_tail, forward, upper_tail]));
        quadrature::whole_panels(
            "replication",
            &knots,
            TOLERANCE,
            #[inline(always)]
            |coordinates| self.integrands(map, weight, pivot, &axis, coordinates),
        )
    }

    /// The integrand of each field of [`Integrals`], in order, at the nodes of one panel.
    #[inline(always)]
    fn integrands(
        &self,
        map: &Map,
        weight: impl Weight,
        pivot: f64,
        axis: &StrikeAxis,
        coordinates: Batch,
    ) -> Result<[Batch; 3]> {
        let StrikeNodes { strikes, jacobians } = axis.nodes(coordinates);
        let prices = self.slice.time_values(strikes)?;
        let masses: Batch = each(|i| jacobians[i] * prices[i]);
        let counts = |i: usize| masses[i] >= NEGLIGIBLE_WEIGHT;
        let weighted = |i: usize, factor: f64| if counts(i) { masses[i] * factor } else { 0.0 };
        let maps = map.at_each(&strikes, counts)?;
        let payoff: Batch = each(|i| {
            let weight = weight(strikes[i], maps.get(i));
            weighted(i, payoff_curvature(weight, strikes[i], pivot))
        });
        let (lower_tail, upper_tail) = self.tail_strikes();
        let is_in_tail = |i: usize| (strikes[i] < lower_tail) | (strikes[i] > upper_tail);
        let tail = each(|i| if is_in_tail(i) { payoff[i] } else { 0.0 });
        Ok([payoff, tail, each(|i| weighted(i, maps.get(i).curvature))])
    }

    /// The integral with M″ as a table, on the halves of the panels that the coupon's value needs.
    pub fn running_curvature(&self) -> Result<RunningCurvature> {
        let Some(map) = self.map.as_ref().filter(|map| !map.is_linear()) else {
            return Ok(RunningCurvature { table: None });
        };
        let forward = self.slice.forward;
        let panels = self.panels(map_alone, forward, self.lower, self.upper)?;
        let halves = |panel: &Panel<3>| [panel.start, panel.start.midpoint(panel.end), panel.end];
        let mut knots: Vec<f64> = panels.iter().flat_map(halves).collect();
        knots.sort_by(f64::total_cmp);
        let axis = self.axis();
        let table = Cumulative::new(&knots, |coordinates| {
            let coordinates = vector::padded(coordinates);
            let [.., curvature] = self.integrands(map, map_alone, forward, &axis, coordinates)?;
            Ok(each(|i| curvature[i]))
        })?;
        Ok(RunningCurvature {
            table: Some((axis, table)),
        })
    }

    /// The sum of the sizes of a `term` for each wing beyond the bounds.
    #[inline]
    pub fn over_wings(&self, term: impl Fn(&Wing) -> Result<f64>) -> Result<f64> {
        if self.is_fixed() {
            return Ok(0.0);
        }
        let mut total = 0.0;
        let wings = Wing::both(&self.slice, self.deviation, self.lower..=self.upper)?;
        for wing in wings.iter().flatten() {
            total += term(wing)?.abs();
        }
        Ok(total)
    }

    /// The strikes below and above which options count towards the reported tail.
    fn tail_strikes(&self) -> (f64, f64) {
        let distance = TAIL_DEVIATIONS * self.deviation;
        (self.slice.forward - distance, self.slice.forward + distance)
    }

    /// Today's value of M annuities paid at the fixing.
    pub fn hedge_unit(&self) -> Result<f64> {
        Ok(self.annuity * self.swaplet_integrals()?.expected_map()?)
    }

    /// The integrals between the bounds, for the payoff `(S - F) M(S)`.
    fn swaplet_integrals(&self) -> Result<Integrals> {
        self.integrate(map_alone, self.slice.forward, self.lower, self.upper)
    }

    /// The `payoff`'s value over `E[M]`, with roughly what the strikes beyond the bounds would add.
    ///
    /// Beyond a bound, the second derivatives of the payoff and of M are held at their values on it.
    fn estimate(&self, payoff: Replicated<impl Weight>, expected_map: f64) -> Result<Estimate> {
        let value = payoff.value / expected_map;
        let cut_off = self.over_wings(|wing| {
            // A map that cannot reach a bound has only worthless options near it.
            let Ok(map) = self.map_jet(wing.bound) else {
                return Ok(0.0);
            };
            let weight = (payoff.weight)(wing.bound, map);
            let curvature = payoff.sign * payoff_curvature(weight, wing.bound, payoff.pivot);
            let mut missing = curvature * wing.area(payoff.low, payoff.high);
            if map.curvature != 0.0 {
                missing -= value * map.curvature * wing.area(f64::NEG_INFINITY, f64::INFINITY);
            }
            Ok(missing / expected_map)
        })?;
        Ok(Estimate {
            value,
            error: Uncertainty::Truncated {
                lower: self.lower,
                upper: self.upper,
                tail: payoff.tail / expected_map,
                cut_off: check::result("error estimate", cut_off)?,
            },
        })
    }

    /// `E[(S - F) M] / E[M]`: Xiong (2024), equations (107) and (116).
    pub fn convexity(&self) -> Result<Estimate> {
        let swaplet = self.swaplet_integrals()?;
        let payoff = Replicated {
            value: swaplet.payoff,
            tail: swaplet.tail,
            weight: map_alone,
            sign: 1.0,
            pivot: self.slice.forward,
            low: f64::NEG_INFINITY,
            high: f64::INFINITY,
        };
        self.estimate(payoff, swaplet.expected_map()?)
    }

    /// The expected payoff of a caplet or floorlet: Xiong (2024), equation (121), out of the money,
    /// and by put-call parity in it.
    pub fn option(&self, option: OptionType, strike: f64) -> Result<Estimate> {
        let swaplet = self.swaplet_integrals()?;
        let forward = self.slice.forward;
        let out_of_the_money = OptionType::out_of_the_money(forward, strike);
        let mut payoff = self.beyond_strike(out_of_the_money, strike, map_alone)?;
        // Far out, a linear map turns negative.
        payoff.value = payoff.value.max(0.0);
        let expected_map = swaplet.expected_map()?;
        if option != out_of_the_money {
            let intrinsic = (forward - strike) * expected_map;
            payoff = Replicated {
                value: payoff.value + option.sign() * (swaplet.payoff + intrinsic),
                tail: payoff.tail + option.sign() * swaplet.tail,
                ..Replicated::option(option, strike, map_alone)
            };
        }
        self.estimate(payoff, expected_map)
    }

    /// The expected payoff of an option whose `weight` is M times a notional that depends on the
    /// rate, and is 1 at the forward.
    pub fn weighted_option(
        &self,
        option: OptionType,
        strike: f64,
        weight: impl Weight,
    ) -> Result<Estimate> {
        let mut payoff = self.beyond_strike(option, strike, weight)?;
        payoff.value += option.intrinsic(self.slice.forward, strike);
        self.estimate(payoff, self.swaplet_integrals()?.expected_map()?)
    }

    /// An option's value less its intrinsic value: W options at its strike, and the payoff's second
    /// derivative in the out-of-the-money options on the side where it pays.
    fn beyond_strike<W: Weight>(
        &self,
        option: OptionType,
        strike: f64,
        weight: W,
    ) -> Result<Replicated<W>> {
        let payoff = Replicated::option(option, strike, weight);
        let low = payoff.low.max(self.lower);
        let high = payoff.high.min(self.upper);
        let beyond = self.integrate(weight, strike, low, high)?;
        let held = strike.clamp(self.lower, self.upper);
        let at_strike = weight(held, self.map_jet(held)?).value * self.slice.time_value(strike)?;
        Ok(Replicated {
            value: at_strike + option.sign() * beyond.payoff,
            tail: option.sign() * beyond.tail,
            ..payoff
        })
    }
}

/// The payoff `sign (S - pivot) W(S)` for S from `low` to `high`, and its value before the division
/// by `E[M]`.
struct Replicated<W> {
    value: f64,
    /// The part of `value` from the tail.
    tail: f64,
    weight: W,
    sign: f64,
    pivot: f64,
    low: f64,
    high: f64,
}

impl<W> Replicated<W> {
    /// The payoff of a call or a put, with no value yet.
    fn option(option: OptionType, strike: f64, weight: W) -> Self {
        let (low, high) = match option {
            OptionType::Call => (strike, f64::INFINITY),
            OptionType::Put => (f64::NEG_INFINITY, strike),
        };
        Self {
            value: 0.0,
            tail: 0.0,
            weight,
            sign: option.sign(),
            pivot: strike,
            low,
            high,
        }
    }
}
