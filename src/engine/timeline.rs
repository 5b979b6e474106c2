//! A Cheyette model cut into time steps, for simulation and for finite differences.
//!
//! With E and G taken to the horizon, the state is z = E (x + G y) and w = E² y. Then
//!
//! ```text
//! dw = E² η² dt        dz = dM + λ dw
//! ```
//!
//! for a martingale M with quadratic variation w, so mean reversion needs no discretising. The
//! drift λ carries the measure, and is 0 under the horizon's forward measure. At the horizon, z = x
//! and w = y. The dynamics of x and y are equation (6) of García-Lorite and Merino (2023).

use super::explosion;
use crate::model::{Local, Measure, SCAN_CELL, VolatilitySlice};
use crate::numerics::exponential::{decay_integral, exp};
use crate::numerics::{gauss, knots, subdivide};
use crate::product::PeriodRate;
use crate::{Result, check};

/// Beyond this mean reversion times the horizon, E² leaves the range of a float.
const MAX_DECAY: f64 = 300.0;
/// Gauss-Legendre nodes for a step's coefficients, which are smooth within it.
pub(super) const NODES: usize = 3;

/// Refuses a mean reversion that is too fast for the change of variables.
pub(super) fn check_decay(fastest: f64, horizon: f64) -> Result<f64> {
    check::within(
        "mean reversion times fixing time",
        fastest * horizon,
        0.0,
        MAX_DECAY,
    )
}

/// The change of variables from (z, w) to (x, y) at one time.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Frame {
    /// `1 / E`
    pub x_per_z: f64,
    /// `-G / E²`, plus any shear over E
    pub x_per_w: f64,
}

impl Frame {
    /// Given E and G to the horizon, and the timeline's shear.
    #[inline]
    fn new(decay: f64, g: f64, shear: f64) -> Self {
        let x_per_z = 1.0 / decay;
        Self {
            x_per_z,
            x_per_w: (shear - g * x_per_z) * x_per_z,
        }
    }

    #[inline(always)]
    pub fn x(self, z: f64, w: f64) -> f64 {
        self.x_per_z * z + self.x_per_w * w
    }

    #[inline(always)]
    pub fn y(self, w: f64) -> f64 {
        self.x_per_z * self.x_per_z * w
    }
}

/// One time step, over which every coefficient is held constant.
#[derive(Clone, Copy)]
pub(crate) struct Step<'a> {
    /// The time at which it ends.
    pub end: f64,
    /// η at the step's midpoint.
    pub volatility: VolatilitySlice<'a>,
    /// The change of variables at the step's midpoint.
    pub frame: Frame,
    /// The same at its end.
    pub end_frame: Frame,
    /// `sqrt(∫E² dt)`: the standard deviation of the step in z when η is 1.
    pub unit_deviation: f64,
    /// λ, the drift of z for a unit of w.
    pub drift: f64,
    /// The log of a period's compounding factor gains `growth_loading` dM + `growth_drift` dw.
    pub growth_loading: f64,
    pub growth_drift: f64,
    /// w at the step's end, on the frozen path x = 0.
    pub frozen_variance: f64,
    pub variance: VarianceStep,
}

/// The stochastic variance v on one step. It multiplies η², and without one it stays at 1.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct VarianceStep {
    /// The step's length, in years.
    pub length: f64,
    /// θ, ε and ρ.
    pub reversion: f64,
    pub volatility: f64,
    pub correlation: f64,
    /// The measure adds this times η v to the drift of v.
    pub measure_drift: f64,
}

/// What the steps do with the noise in the compounding factor of a term or overnight rate.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum GrowthNoise {
    /// It stays, so each path carries the rate itself.
    Kept,
    /// It is absorbed into the measure, which leaves the Clark-Ocone drift: García-Lorite and
    /// Merino (2023), equation (11).
    Absorbed,
}

/// A model under one measure, from today to a horizon.
#[derive(Clone)]
pub(crate) struct Timeline<'a> {
    pub model: Local<'a>,
    pub horizon: f64,
    /// The term or overnight rate whose compounding factor the steps follow, if any.
    pub period: Option<PeriodRate>,
    /// The maturity of the numeraire bond, or 0 for the bank account.
    numeraire: f64,
    /// The times on which a step must end: today, each parameter's breaks and each observation.
    pub knots: Vec<f64>,
    /// Whether η changes with time between the knots.
    drifts: bool,
    /// z is less by this times w. See [`Timeline::sheared`].
    shear: f64,
}

impl<'a> Timeline<'a> {
    /// For a payoff of the states at increasing `times`, under the measure of the `numeraire` date.
    pub fn new(model: Local<'a>, times: &[f64], numeraire: f64) -> Result<Self> {
        Self::checked(model, times, None, numeraire)
    }

    fn checked(
        model: Local<'a>,
        times: &[f64],
        period: Option<PeriodRate>,
        numeraire: f64,
    ) -> Result<Self> {
        let horizon = times[times.len() - 1];
        check_decay(model.reversion.fastest(), horizon)?;
        let breaks = knots(model.breaks(horizon)?, horizon);
        let drift = model.drift(&breaks)?;
        let all = breaks
            .into_iter()
            .chain(drift.bends)
            .chain(times.iter().copied());
        let timeline = Self {
            model,
            horizon,
            period,
            numeraire,
            knots: knots(all, horizon),
            drifts: drift.is_present,
            shear: 0.0,
        };
        explosion::check(&timeline)?;
        // A forward measure can hide the paths that run away. A linear volatility is judged under its
        // own measure alone, where its value is sound.
        if numeraire > 0.0 && (model.variance.is_some() || model.is_superlinear(0.5 * horizon)) {
            explosion::check(&Self {
                numeraire: 0.0,
                ..timeline.clone()
            })?;
        }
        Ok(timeline)
    }

    /// As [`Timeline::new`], under a measure that the user names.
    pub fn under(model: Local<'a>, times: &[f64], measure: Measure) -> Result<Self> {
        Self::new(model, times, measure.numeraire(times[times.len() - 1])?)
    }

    /// For a term or overnight rate, whose compounding factor is followed to its fixing.
    pub fn following(model: Local<'a>, rate: PeriodRate, numeraire: f64) -> Result<Self> {
        let times = [rate.start.min(rate.fixing), rate.fixing];
        Self::checked(model, &times, Some(rate), numeraire)
    }

    /// The same with `z - G w` in place of z, where G runs from `time` to the horizon. Then z is
    /// about x at that time, which suits payoffs on both sides of it, and no longer at the horizon.
    pub fn sheared(self, time: f64) -> Self {
        Self {
            shear: self.model.reversion.g(time, self.horizon),
            ..self
        }
    }

    pub fn is_knot(&self, time: f64) -> bool {
        let place = self.knots.binary_search_by(|knot| knot.total_cmp(&time));
        place.is_ok()
    }

    /// The change of variables at `time`.
    pub fn frame(&self, time: f64) -> Frame {
        let reversion = self.model.reversion;
        Frame::new(
            reversion.decay(time, self.horizon),
            reversion.g(time, self.horizon),
            self.shear,
        )
    }

    /// E and G from the end of the step between two `times`.
    fn step_end(&self, times: &[f64]) -> Result<StepEnd> {
        let reversion = self.model.reversion;
        let time = times[1];
        let to = |maturity: f64| Maturity {
            time: maturity,
            g: reversion.g(time, maturity),
        };
        Ok(StepEnd {
            time,
            reversion: reversion.at(0.5 * (times[0] + time))?,
            decay: reversion.decay(time, self.horizon),
            horizon: to(self.horizon),
            numeraire: to(self.numeraire),
            period: self.period.map(|period| [to(period.start), to(period.end)]),
        })
    }

    /// The steps between successive `times`, which must include the knots.
    pub fn steps(&self, times: &[f64], noise: GrowthNoise) -> Result<Vec<Step<'a>>> {
        self.steps_beside(times, noise, &[])
    }

    /// The same, taking the integrals of any step that is among the `known` ones. Those must come
    /// from this timeline, with the same `noise`.
    pub fn steps_beside(
        &self,
        times: &[f64],
        noise: GrowthNoise,
        known: &[Step<'a>],
    ) -> Result<Vec<Step<'a>>> {
        let mut steps = Vec::with_capacity(times.len());
        let mut frozen_variance = 0.0;
        // If η drifts, the integrals depend on the steps before too.
        let mut known = if self.drifts { &[] } else { known };
        for pair in times.windows(2) {
            while known.first().is_some_and(|step| step.end < pair[0]) {
                known = &known[1..];
            }
            if let [before, step, ..] = known
                && [before.end, step.end] == pair
            {
                let frozen_eta = step.volatility.frozen(step.frame.y(frozen_variance))?;
                frozen_variance += (step.unit_deviation * frozen_eta).powi(2);
                steps.push(Step {
                    frozen_variance,
                    ..*step
                });
                continue;
            }
            let midpoint = 0.5 * (pair[0] + pair[1]);
            let volatility = self.model.slice(midpoint);
            let end = self.step_end(pair)?;
            let frame = end.seen_from(midpoint).frame(self.shear);
            let frozen_y = frame.y(frozen_variance);
            let frozen_eta = volatility.frozen(frozen_y)?;
            let integrals = self.step_integrals(pair, &end, frozen_eta, frozen_y)?;
            frozen_variance += integrals.unit_variance * frozen_eta.powi(2);

            let per_variance = |integral: f64| integral / integrals.unit_variance;
            let loading = per_variance(integrals.growth_with_state);
            let averaged = self.period.is_some_and(|rate| rate.averaged);
            let mut drift = per_variance(integrals.state_drift) - self.shear;
            let mut measure_loading = -integrals.numeraire;
            if noise == GrowthNoise::Absorbed && !averaged {
                drift += loading;
                measure_loading += integrals.growth;
            }
            let growth_loading = if noise == GrowthNoise::Kept {
                loading
            } else {
                0.0
            };
            // Itô's term. For a compounded rate it is that of the noise that the step keeps.
            let growth_variance = if averaged {
                per_variance(integrals.growth_variance)
            } else {
                growth_loading * growth_loading
            };
            steps.push(Step {
                end: pair[1],
                volatility,
                frame,
                end_frame: Frame::new(end.decay, end.horizon.g, self.shear),
                unit_deviation: integrals.unit_variance.sqrt(),
                drift,
                growth_loading,
                growth_drift: per_variance(integrals.growth_drift) - 0.5 * growth_variance,
                frozen_variance,
                variance: self.variance_step(pair, measure_loading),
            });
        }
        check::result("variance", frozen_variance)?;
        Ok(steps)
    }

    /// The variance factor between two `times`, over which the measure gives x the drift η² g, and
    /// `measure_loading` is the integral of g.
    fn variance_step(&self, times: &[f64], measure_loading: f64) -> VarianceStep {
        let length = times[1] - times[0];
        let Some(variance) = self.model.variance else {
            return VarianceStep {
                length,
                ..VarianceStep::default()
            };
        };
        let (volatility, correlation) = variance.after(times[0]);
        VarianceStep {
            length,
            reversion: variance.reversion(),
            volatility,
            correlation,
            measure_drift: correlation * volatility * measure_loading / length,
        }
    }

    /// The integrals over the step between two `times`. If η drifts with time, they are weighted by its
    /// square over that at the midpoint, so that a long step misses none of its variance.
    fn step_integrals(
        &self,
        times: &[f64],
        end: &StepEnd,
        at_midpoint: f64,
        y: f64,
    ) -> Result<Integrals> {
        if !self.drifts || at_midpoint == 0.0 {
            return Ok(end.integrals(gauss::legendre(NODES, times[0], times[1])));
        }
        let mut nodes = Vec::new();
        for cell in subdivide(times, |start, end| {
            ((end - start) / SCAN_CELL).ceil() as usize
        })
        .windows(2)
        {
            for (time, weight) in gauss::legendre(NODES, cell[0], cell[1]) {
                let ratio = self.model.slice(time).frozen(y)? / at_midpoint;
                nodes.push((time, weight * (ratio * ratio).max(f64::EPSILON)));
            }
        }
        Ok(end.integrals(nodes.into_iter()))
    }
}

/// E and G from the end of a step. The mean reversion is constant within it, so these give them from
/// any time in it for one short series.
struct StepEnd {
    time: f64,
    reversion: f64,
    decay: f64,
    horizon: Maturity,
    numeraire: Maturity,
    /// The start and the end of any period.
    period: Option<[Maturity; 2]>,
}

/// A date, and G to it from the end of a step.
#[derive(Clone, Copy)]
struct Maturity {
    time: f64,
    g: f64,
}

/// E and G from a time within a step to its end.
struct Within<'a> {
    end: &'a StepEnd,
    time: f64,
    decay: f64,
    g: f64,
}

impl Within<'_> {
    #[inline(always)]
    fn g_to(&self, maturity: Maturity) -> f64 {
        if maturity.time >= self.end.time {
            self.g + self.decay * maturity.g
        } else if maturity.time > self.time {
            decay_integral(self.end.reversion, maturity.time - self.time)
        } else {
            0.0
        }
    }

    #[inline(always)]
    fn frame(&self, shear: f64) -> Frame {
        Frame::new(
            self.decay * self.end.decay,
            self.g_to(self.end.horizon),
            shear,
        )
    }
}

impl StepEnd {
    #[inline(always)]
    fn seen_from(&self, time: f64) -> Within<'_> {
        let length = self.time - time;
        Within {
            end: self,
            time,
            decay: exp(-self.reversion * length),
            g: decay_integral(self.reversion, length),
        }
    }

    /// The integrals on quadrature `nodes`, each a time and a weight.
    fn integrals(&self, nodes: impl Iterator<Item = (f64, f64)>) -> Integrals {
        let mut sums = Integrals::default();
        for (time, weight) in nodes {
            let node = self.seen_from(time);
            let decay = node.decay * self.decay;
            let to_numeraire = node.g_to(self.numeraire);
            sums.unit_variance += weight * decay * decay;
            sums.numeraire += weight * to_numeraire;
            sums.state_drift += weight * decay * (node.g_to(self.horizon) - to_numeraire);
            if let Some([start, end]) = self.period {
                let to_end = node.g_to(end);
                let growth = to_end - node.g_to(start);
                sums.growth += weight * growth;
                sums.growth_with_state += weight * decay * growth;
                sums.growth_drift += weight * growth * (to_end - to_numeraire);
                sums.growth_variance += weight * growth * growth;
            }
        }
        sums
    }
}

/// Integrals over one step when η is 1. G₁, G₂ and Gₚ run to a period's start, to its end and to the
/// numeraire date, and E and G to the horizon.
#[derive(Default)]
struct Integrals {
    /// `∫E²`
    unit_variance: f64,
    /// `∫E (G - Gₚ)`
    state_drift: f64,
    /// `∫Gₚ`
    numeraire: f64,
    /// `∫(G₂ - G₁)`
    growth: f64,
    /// `∫E (G₂ - G₁)`
    growth_with_state: f64,
    /// `∫(G₂ - G₁)(G₂ - Gₚ)`
    growth_drift: f64,
    /// `∫(G₂ - G₁)²`
    growth_variance: f64,
}
