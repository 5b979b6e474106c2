//! Each quote's par rate as a function of a few discount factors, with its derivatives.

use super::set::DISCOUNT_CURVE;
use crate::market::valuation::CouponRate;
use crate::market::{ResolvedLeg, contracts::Resolved};
use crate::product::{Averaging, Observation, Product, Rate};
use crate::{Error, Result};
use std::collections::HashMap;

/// A curve and a time at which a discount factor is needed.
#[derive(Debug, Clone, Copy)]
pub(super) struct Point {
    pub curve: usize,
    pub time: f64,
}

/// The distinct points of all equations, which refer to them by position in `list`.
#[derive(Debug, Clone, Default)]
pub(super) struct Points {
    pub list: Vec<Point>,
    /// By curve and the bits of the time.
    positions: HashMap<(usize, u64), usize>,
}

impl Points {
    /// The position of a point, which is added if it is new.
    fn insert(&mut self, curve: usize, time: f64) -> usize {
        *self
            .positions
            .entry((curve, time.to_bits()))
            .or_insert_with(|| {
                self.list.push(Point { curve, time });
                self.list.len() - 1
            })
    }
}

/// A known amount, paid at a point of the discount curve.
#[derive(Debug, Clone, Copy, PartialEq)]
struct Payment {
    point: usize,
    amount: f64,
}

/// An [`Observation`] between two points of a projection curve.
#[derive(Debug, Clone, Copy, PartialEq)]
struct ForwardPeriod {
    start: usize,
    end: usize,
    weight: f64,
}

impl ForwardPeriod {
    /// The growth factor `P(start) / P(end)`.
    #[inline]
    fn growth(&self, discounts: &[f64]) -> f64 {
        discounts[self.start] / discounts[self.end]
    }
}

/// One floating payment.
#[derive(Debug, Clone, PartialEq)]
pub(super) struct Flow {
    /// The point at which it is discounted. `None` if the quote is the rate itself.
    payment: Option<usize>,
    /// The coupon's notional times its accrual.
    amount_per_rate: f64,
    /// The interest on 1 from past fixings.
    accrued: f64,
    /// One over the rate's accrual.
    pub inverse_accrual: f64,
    pub averaging: Averaging,
    /// The periods still to be forecast.
    periods: Vec<ForwardPeriod>,
    pub product: Product,
}

/// A convexity adjustment that is affine in the forward: the rate is `shift + factor · forward`.
#[derive(Debug, Clone, Copy)]
pub(super) struct Convexity {
    pub shift: f64,
    pub factor: f64,
}

/// Floating and known payments.
#[derive(Debug, Clone, Default)]
pub(super) struct Leg {
    pub flows: Vec<Flow>,
    known: Vec<Payment>,
}

/// A par rate: the value of its legs, over that of its annuity if it has one.
#[derive(Debug, Clone)]
pub(super) struct Swap {
    pub legs: Vec<Leg>,
    pub annuity: Option<Leg>,
}

/// A quote's rate: one par rate, or the sum of two for a basis that is quoted as two swaps.
#[derive(Debug, Clone)]
pub(super) struct Equation {
    pub swaps: Vec<Swap>,
    /// Each point that it needs, once.
    pub points: Vec<usize>,
}

impl Equation {
    pub fn new(
        instrument: &Resolved,
        curve_of: &dyn Fn(&str) -> usize,
        points: &mut Points,
    ) -> Result<Self> {
        let swaps = match instrument {
            Resolved::Rate { index, product } => {
                let rate = Leg {
                    flows: vec![Flow::new(product, curve_of(index), None, 1.0, points)],
                    known: Vec::new(),
                };
                vec![Swap {
                    legs: vec![rate],
                    annuity: None,
                }]
            }
            Resolved::Swap { legs, annuity } => {
                let leg = |leg: &ResolvedLeg| {
                    let curve = leg.index.as_deref().map_or(DISCOUNT_CURVE, curve_of);
                    Leg::new(leg, curve, points)
                };
                vec![Swap {
                    legs: legs.iter().map(leg).collect(),
                    annuity: Leg::annuity(annuity, points),
                }]
            }
            Resolved::TwoSwaps { paid, received } => {
                let mut swaps = Self::new(paid, curve_of, points)?.swaps;
                swaps.extend(Self::new(received, curve_of, points)?.swaps);
                swaps
            }
        };
        let equation = Self {
            points: distinct_points(&swaps),
            swaps,
        };
        if equation.flows().all(|flow| flow.periods.is_empty()) {
            return Err(Error::invalid(
                "instrument",
                "already fixed",
                "must have a rate left to forecast",
            ));
        }
        Ok(equation)
    }

    /// Every floating payment.
    fn flows(&self) -> impl Iterator<Item = &Flow> {
        let legs = self.swaps.iter().flat_map(|swap| &swap.legs);
        legs.flat_map(|leg| &leg.flows)
    }

    /// The latest time that it needs on any curve.
    pub fn horizon(&self, points: &Points) -> f64 {
        self.points
            .iter()
            .fold(0.0, |latest, &point| points.list[point].time.max(latest))
    }

    /// The start of the first period whose rate it forecasts.
    pub fn first_observed(&self, points: &Points) -> f64 {
        self.flows()
            .flat_map(|flow| &flow.periods)
            .map(|period| points.list[period.start].time)
            .fold(f64::INFINITY, f64::min)
    }

    /// The end of the last period whose rate it takes from `curve`.
    pub fn last_observed(&self, curve: usize, points: &Points) -> f64 {
        self.flows()
            .flat_map(|flow| &flow.periods)
            .map(|period| points.list[period.end])
            .filter(|end| end.curve == curve)
            .fold(0.0, |latest, end| end.time.max(latest))
    }
}

fn distinct_points(swaps: &[Swap]) -> Vec<usize> {
    let mut points = Vec::new();
    for swap in swaps {
        for leg in swap.legs.iter().chain(&swap.annuity) {
            for flow in &leg.flows {
                points.extend(flow.periods.iter().flat_map(|each| [each.start, each.end]));
                points.extend(flow.payment);
            }
            points.extend(leg.known.iter().map(|payment| payment.point));
        }
    }
    points.sort_unstable();
    points.dedup();
    points
}

impl Leg {
    /// The coupons of a leg that is projected on `curve`.
    fn new(resolved: &ResolvedLeg, curve: usize, points: &mut Points) -> Self {
        let mut leg = Self::default();
        for coupon in &resolved.coupons {
            let point = points.insert(DISCOUNT_CURVE, coupon.payment);
            let amount_per_rate = resolved.payoff.notional * coupon.period.accrual;
            match &coupon.rate {
                CouponRate::Known(rate) => {
                    let amount = amount_per_rate * rate;
                    leg.known.push(Payment { point, amount });
                }
                CouponRate::Floating(product) => {
                    let flow = Flow::new(product, curve, Some(point), amount_per_rate, points);
                    leg.flows.push(flow);
                }
                // No instrument has a coupon of several rates.
                _ => {}
            }
        }
        leg
    }

    /// A leg's coupons at a rate of 1, if it has any.
    fn annuity(resolved: &ResolvedLeg, points: &mut Points) -> Option<Self> {
        let payments = resolved.coupons.iter().map(|coupon| Payment {
            point: points.insert(DISCOUNT_CURVE, coupon.payment),
            amount: coupon.period.accrual,
        });
        (!resolved.coupons.is_empty()).then(|| Self {
            flows: Vec::new(),
            known: payments.collect(),
        })
    }

    /// Whether it begins with all the payments of `other`.
    pub fn starts_with(&self, other: &Self) -> bool {
        self.known.starts_with(&other.known) && self.flows.starts_with(&other.flows)
    }

    /// What is left after a leg that it [starts with](Leg::starts_with).
    pub fn after(&self, start: &Self) -> Self {
        Self {
            flows: self.flows[start.flows.len()..].to_vec(),
            known: self.known[start.known.len()..].to_vec(),
        }
    }

    /// Today's value, given the discount factor at each point and the convexity of each flow.
    ///
    /// Each term of its derivative in a point's log discount factor goes to `add_derivative`.
    #[inline(always)]
    pub fn value(
        &self,
        discounts: &[f64],
        convexities: &[Convexity],
        mut add_derivative: impl FnMut(usize, f64),
    ) -> f64 {
        let mut value = 0.0;
        // A term that is proportional to a discount factor P is its own derivative in ln P.
        for payment in &self.known {
            let term = payment.amount * discounts[payment.point];
            add_derivative(payment.point, term);
            value += term;
        }
        for (flow, convexity) in self.flows.iter().zip(convexities) {
            let discount = flow.payment.map_or(1.0, |point| discounts[point]);
            let weight = flow.amount_per_rate * discount;
            let rate_per_interest = convexity.factor * flow.inverse_accrual;
            let interest = flow.interest(
                discounts,
                #[inline(always)]
                |period, derivative| {
                    add_derivative(period.start, weight * rate_per_interest * derivative);
                    add_derivative(period.end, -weight * rate_per_interest * derivative);
                },
            );
            let term = weight * (convexity.shift + rate_per_interest * interest);
            if let Some(point) = flow.payment {
                add_derivative(point, term);
            }
            value += term;
        }
        value
    }
}

impl Flow {
    fn new(
        product: &Product,
        curve: usize,
        payment: Option<usize>,
        amount_per_rate: f64,
        points: &mut Points,
    ) -> Self {
        let (accrued, averaging) = match product.rate() {
            Rate::Overnight(rate) => (rate.accrued(), rate.averaging()),
            _ => (0.0, Averaging::Compounded),
        };
        let periods = observations(product)
            .iter()
            .map(|observation| ForwardPeriod {
                start: points.insert(curve, observation.start),
                end: points.insert(curve, observation.end),
                weight: observation.weight,
            })
            .collect();
        Self {
            product: product.clone(),
            payment,
            amount_per_rate,
            accrued,
            inverse_accrual: 1.0 / product.rate().accrual(),
            averaging,
            periods,
        }
    }

    /// The interest `I` on 1. Its derivative in each period's `ln g` goes to `add_derivative`.
    ///
    /// With weights `w` and growth factors `g`, compounding gives
    /// `1 + I = (1 + accrued) Π (1 + w (g - 1))`, and averaging gives `I = accrued + Σ w (g - 1)`.
    #[inline(always)]
    fn interest(
        &self,
        discounts: &[f64],
        mut add_derivative: impl FnMut(&ForwardPeriod, f64),
    ) -> f64 {
        let principal = |interest: f64| self.averaging.principal(interest);
        // Nearly every flow has one period, and needs no second pass.
        if let [period] = &self.periods[..] {
            let weighted_principal = period.weight * principal(self.accrued);
            let growth = period.growth(discounts);
            add_derivative(period, weighted_principal * growth);
            return self.accrued + weighted_principal * (growth - 1.0);
        }
        let interest = self.periods.iter().fold(self.accrued, |so_far, period| {
            so_far + period.weight * (period.growth(discounts) - 1.0) * principal(so_far)
        });
        for period in &self.periods {
            let growth = period.growth(discounts);
            let own_factor = principal(period.weight * (growth - 1.0));
            add_derivative(
                period,
                period.weight * growth * principal(interest) / own_factor,
            );
        }
        interest
    }
}

/// The periods over which a term or overnight rate is observed.
fn observations(product: &Product) -> Vec<Observation> {
    match product.rate() {
        Rate::Term(rate) => vec![Observation {
            start: rate.start(),
            end: rate.end(),
            weight: 1.0,
        }],
        Rate::Overnight(rate) => rate.observations().unwrap_or_default().to_vec(),
        Rate::Swap(_) => Vec::new(),
    }
}
