//! The annuity mapping function M: the payment's discount bond over the annuity, as a function of
//! the swap rate at its fixing. It is the G of Xiong (2024), equation (113), over its value today.

use crate::model::MeanReversion;
use crate::numerics::vector::{BATCH_SIZE, Batch, each};
use crate::numerics::{jet::Jet, roots};
use crate::product::{Bond, BondSlope, Legs, Rate, SwapBonds};
use crate::{Error, Result};

/// The largest exponent in a bond's price. The product of two such prices is still finite.
const MAX_EXPONENT: f64 = 300.0;
/// The largest fall in the log price of the least exposed bond, by when the rate is past any bound.
const MAX_DECAY: f64 = 30.0;
/// Keeps the range of the state finite when a bond has no exposure to it.
const MIN_EXPOSURE: f64 = 1e-9;
/// A map's floor is this share of the way to where the map breaks down.
const FLOOR_MARGIN: f64 = 0.9;
/// Newton's last step in the state. The error that it leaves is about its square.
const STATE_TOLERANCE: f64 = 1e-9;
/// A state whose rate is further than this from the strike shows that no state reaches it.
const RATE_TOLERANCE: f64 = 1e-7;

/// The annuity mapping function of a terminal swap rate (TSR) model: how the rest of the curve is
/// taken to move with the swap rate.
///
/// A term rate paid in arrears has the same, exact, map under all three.
#[doc(
    alias = "terminal swap rate",
    alias = "TSR",
    alias = "GFunction",
    alias = "YieldCurveModel"
)]
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
#[cfg_attr(
    feature = "serde",
    derive(serde::Serialize, serde::Deserialize),
    serde(rename_all = "snake_case")
)]
pub enum AnnuityMap {
    /// The linear terminal swap rate model, with its slope from this mean reversion.
    #[doc(alias = "LinearTsrPricer")]
    Linear(MeanReversion),
    /// The standard model of Hagan (2003): every cash flow is discounted at the swap rate.
    Standard,
    /// The non-parallel shifts of Hagan (2003): the curve moves as in Hull-White with this mean
    /// reversion.
    #[doc(alias = "NonParallelShifts")]
    NonParallel(MeanReversion),
}

/// A cash flow worth `weight · exp(-exposure · x)` in the state x.
struct Flow {
    weight: f64,
    exposure: f64,
}

/// Cash flows whose value depends on the state x of the curve, which is 0 at the forward.
struct Leg {
    flows: Vec<Flow>,
}

impl Leg {
    /// One cash flow, worth 1 at the forward.
    fn unit(exposure: f64) -> Self {
        Self {
            flows: vec![Flow {
                weight: 1.0,
                exposure,
            }],
        }
    }

    /// The range of x in which flows with positive exposures neither overflow nor all vanish.
    fn state_range(&self) -> (f64, f64) {
        let exposures = || self.flows.iter().map(|flow| flow.exposure);
        let greatest = exposures().fold(0.0, f64::max);
        let least = exposures().fold(f64::MAX, f64::min).max(MIN_EXPOSURE);
        (-MAX_EXPONENT / greatest, MAX_DECAY / least)
    }

    fn at(&self, x: f64) -> Jet {
        let mut sum = Jet::default();
        for &Flow { weight, exposure } in &self.flows {
            let value = weight * (-exposure * x).exp();
            sum.value += value;
            sum.slope -= exposure * value;
            sum.curvature += exposure * exposure * value;
        }
        sum
    }
}

/// A period of the fixed leg.
struct FixedPeriod {
    payment: f64,
    accrual: f64,
}

/// The swap's fixed periods. A term or compounded rate is a swap of one period.
fn fixed_periods(rate: &Rate, swap: &SwapBonds) -> Vec<FixedPeriod> {
    match rate {
        Rate::Swap(rate) => rate
            .fixed_periods()
            .iter()
            .map(|period| FixedPeriod {
                payment: period.payment(),
                accrual: period.accrual(),
            })
            .collect(),
        _ => vec![FixedPeriod {
            payment: swap.bonds[1].time,
            accrual: swap.annuity,
        }],
    }
}

/// A rate a little above `-1 / accrual`, at which the longest period loses its whole notional.
fn lowest_rate(periods: &[FixedPeriod]) -> f64 {
    let accruals = periods.iter().map(|period| period.accrual);
    -FLOOR_MARGIN / accruals.fold(0.0, f64::max)
}

/// The map of one coupon, scaled to 1 at the forward.
pub(super) struct Map {
    forward: f64,
    shape: Shape,
    /// The lowest rate at which the map can be used.
    pub floor: f64,
}

/// M and its two derivatives at a batch of strikes.
#[derive(Default)]
pub(super) struct Jets {
    values: Batch,
    slopes: Batch,
    curvatures: Batch,
}

impl Jets {
    #[inline(always)]
    pub fn get(&self, i: usize) -> Jet {
        Jet {
            value: self.values[i],
            slope: self.slopes[i],
            curvature: self.curvatures[i],
        }
    }
}

enum Shape {
    Linear { slope: f64 },
    Curved(CurvedMap),
}

/// `M = payment / annuity`, where both legs and the swap rate are functions of the state x.
struct CurvedMap {
    rate: RateOfState,
    annuity: Leg,
    payment: Leg,
}

/// How the swap rate depends on the state x.
enum RateOfState {
    /// `1 + rate / frequency` grows as `exp(x)`.
    Yield { frequency: f64 },
    /// The rate is this floating leg over the annuity.
    Par { floating: Leg },
}

impl Map {
    pub fn new(map: &AnnuityMap, rate: &Rate, swap: &SwapBonds, payment: f64) -> Self {
        match map {
            AnnuityMap::Linear(reversion) => Self::linear(reversion, swap, payment),
            AnnuityMap::Standard => Self::standard(&fixed_periods(rate, swap), swap, payment),
            AnnuityMap::NonParallel(reversion) => {
                Self::non_parallel(reversion, &fixed_periods(rate, swap), swap, payment)
            }
        }
    }

    /// `M = 1 + slope (S - F)`, where the slope is `(∂ ln M / ∂x) / (∂S / ∂x)` in Hull-White on
    /// today's curve: Xiong (2024), equations (138) and (140).
    fn linear(reversion: &MeanReversion, swap: &SwapBonds, payment: f64) -> Self {
        let slope = linear_slope(
            reversion,
            swap,
            payment,
            swap.legs(swap.exposures(reversion)),
        );
        Self {
            forward: swap.forward,
            shape: Shape::Linear { slope },
            floor: f64::NEG_INFINITY,
        }
    }

    /// Adds to a value's `slopes` in the bonds what comes through a linear map's slope. `in_slope`
    /// gives the value's derivative in that, given its size.
    pub fn pull_back_linear(
        reversion: &MeanReversion,
        swap: &SwapBonds,
        payment: f64,
        in_slope: impl FnOnce(f64) -> Result<f64>,
        slopes: &mut [BondSlope],
    ) -> Result<()> {
        let exposures: Vec<f64> = swap.exposures(reversion).collect();
        let mean = swap.legs(exposures.iter().copied());
        let slope = linear_slope(reversion, swap, payment, mean);
        let scale = in_slope(slope)? / mean.payer;
        for (bond, exposure) in slopes.iter_mut().zip(exposures) {
            let excess = exposure - mean.annuity;
            bond.floating -= scale * slope * excess;
            bond.annuity += scale * (slope * (swap.forward * excess + mean.payer) - excess);
        }
        Ok(())
    }

    /// Adds `by` to the slope of a linear map.
    pub fn tilt(&mut self, by: f64) {
        if let Shape::Linear { slope } = &mut self.shape {
            *slope += by;
        }
    }

    /// A flow n periods after the start is discounted by `(1 + S / frequency)^-n`.
    fn standard(periods: &[FixedPeriod], swap: &SwapBonds, payment: f64) -> Self {
        let start = swap.start();
        let end = periods[periods.len() - 1].payment;
        let count = periods.len() as f64;
        let frequency = count / periods.iter().map(|period| period.accrual).sum::<f64>();
        let periods_to = |time: f64| count * (time - start) / (end - start);
        let flow = |period: &FixedPeriod| {
            let exposure = periods_to(period.payment);
            let weight = period.accrual * (1.0 + swap.forward / frequency).powf(-exposure);
            Flow { weight, exposure }
        };
        let mut annuity = Leg {
            flows: periods.iter().map(flow).collect(),
        };
        let at_forward = annuity.at(0.0).value;
        for flow in &mut annuity.flows {
            flow.weight /= at_forward;
        }
        Self {
            forward: swap.forward,
            shape: Shape::Curved(CurvedMap {
                rate: RateOfState::Yield { frequency },
                annuity,
                payment: Leg::unit(periods_to(payment)),
            }),
            floor: lowest_rate(periods),
        }
    }

    /// Each bond is its forward price times `exp(-G x)`: Xiong (2024), equations (144) and (145).
    fn non_parallel(
        reversion: &MeanReversion,
        periods: &[FixedPeriod],
        swap: &SwapBonds,
        payment: f64,
    ) -> Self {
        // Exposures are counted from the first bond's, which keeps the sums in range.
        let first = reversion.g(swap.fixing, swap.start());
        let exposure = |time| reversion.g(swap.fixing, time) - first;
        let leg = |weight: fn(&Bond) -> f64| {
            let flows = swap.bonds.iter().map(|bond| Flow {
                weight: weight(bond),
                exposure: bond.combine(exposure),
            });
            Leg {
                flows: flows.filter(|flow| flow.weight != 0.0).collect(),
            }
        };
        let floating = leg(|bond| bond.floating);
        let annuity = leg(|bond| bond.annuity);
        // Under fast mean reversion the rate hardly falls however far x does. M has vanished long
        // before.
        let (lowest_state, _) = annuity.state_range();
        let x = FLOOR_MARGIN * lowest_state;
        let lowest_par_rate = floating.at(x).over(annuity.at(x)).value;
        Self {
            forward: swap.forward,
            shape: Shape::Curved(CurvedMap {
                rate: RateOfState::Par { floating },
                annuity,
                payment: Leg::unit(exposure(payment)),
            }),
            floor: lowest_rate(periods).max(lowest_par_rate),
        }
    }

    /// Whether M″ is zero everywhere.
    pub fn is_linear(&self) -> bool {
        matches!(self.shape, Shape::Linear { .. })
    }

    /// M and its two derivatives in the swap rate, at `strike`.
    #[inline]
    pub fn at(&self, strike: f64) -> Result<Jet> {
        match &self.shape {
            &Shape::Linear { slope } => Ok(Jet {
                value: 1.0 + slope * (strike - self.forward),
                slope,
                curvature: 0.0,
            }),
            Shape::Curved(map) => map.at(self.forward, strike),
        }
    }

    /// [`Map::at`] each of the `strikes` whose position `is_needed`. The others mean nothing.
    #[inline(always)]
    pub fn at_each(&self, strikes: &Batch, is_needed: impl Fn(usize) -> bool) -> Result<Jets> {
        if let Shape::Linear { slope } = self.shape {
            return Ok(Jets {
                values: each(|i| 1.0 + slope * (strikes[i] - self.forward)),
                slopes: [slope; BATCH_SIZE],
                curvatures: [0.0; BATCH_SIZE],
            });
        }
        let mut jets = Jets::default();
        for i in (0..BATCH_SIZE).filter(|&i| is_needed(i)) {
            let jet = self.at(strikes[i])?;
            jets.values[i] = jet.value;
            jets.slopes[i] = jet.slope;
            jets.curvatures[i] = jet.curvature;
        }
        Ok(jets)
    }
}

/// The slope of [`Map::linear`], given the `exposure` of the swap's two legs to the state.
fn linear_slope(reversion: &MeanReversion, swap: &SwapBonds, payment: f64, exposure: Legs) -> f64 {
    (reversion.g(swap.fixing, payment) - exposure.annuity) / exposure.payer
}

impl CurvedMap {
    fn at(&self, forward: f64, strike: f64) -> Result<Jet> {
        let (x, rate) = self.state_at(forward, strike);
        let in_state = self.payment.at(x).over(self.annuity.at(x));
        let in_rate = in_state.with_respect_to(rate);
        let is_reached = (rate.value - strike).abs() < RATE_TOLERANCE * (1.0 + strike.abs());
        if is_reached && in_rate.is_finite() {
            return Ok(in_rate);
        }
        Err(Error::unreliable(
            "annuity map",
            format_args!("it cannot reach a rate of {strike}; narrow the bounds"),
        ))
    }

    /// The state at which the swap rate is `strike`, and the rate's derivatives in the state there.
    #[inline]
    fn state_at(&self, forward: f64, strike: f64) -> (f64, Jet) {
        match &self.rate {
            RateOfState::Yield { frequency } => {
                let slope = frequency + strike;
                let rate = Jet {
                    value: strike,
                    slope,
                    curvature: slope,
                };
                ((slope / (frequency + forward)).ln(), rate)
            }
            RateOfState::Par { floating } => {
                let par_rate = |x| floating.at(x).over(self.annuity.at(x));
                let x = roots::newton(0.0, self.annuity.state_range(), STATE_TOLERANCE, |x| {
                    let rate = par_rate(x);
                    (rate.value - strike, rate.slope)
                });
                (x, par_rate(x))
            }
        }
    }
}
