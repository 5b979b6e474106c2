//! One time step of a batch of paths, by a derivative-free scheme of weak order 2.
//!
//! Let `m ± √2 e` be `η sqrt(∫E² dt)` at one standard deviation either side of the step's midpoint.
//! For a standard normal draw N, the state of [`Timeline`](crate::engine::timeline::Timeline) gains
//!
//! ```text
//! ΔM = (m + e N) N - e        Δw = (m + e N)² + e²        Δz = ΔM + λ Δw
//! ```
//!
//! ΔM has the variance `E[Δw]` exactly and, to second order, the right skew and covariance with Δw.
//!
//! Each stage is a loop of its own, since one loop would wait on its long chain of products. Each
//! is inlined into [`take_step`], so that it is compiled for the processor's vector instructions.

use super::noise::{LANES, Lanes};
use crate::model::{Polynomial, VolatilitySlice};
use crate::numerics::vector::{fused, mul_add};
use crate::{Result, engine::timeline::Step};
use std::f64::consts::{FRAC_1_SQRT_2, SQRT_2};

/// The states of a batch of paths, aligned to a cache line.
#[repr(align(64))]
pub(super) struct Paths {
    pub z: Lanes,
    pub w: Lanes,
    /// M, the martingale part of z.
    pub martingale: Lanes,
    /// The log of a term or overnight rate's compounding factor over its forward value.
    pub log_growth: Lanes,
    /// A polynomial volatility's half deviation at the step's start before its bounds, if it is
    /// linear, and otherwise x. Local arrays would have to be cleared at each step.
    unclamped: Lanes,
    /// The half deviation with which the step's midpoint is probed.
    pub clamped: Lanes,
    /// The m of the current step.
    pub deviation: Lanes,
    /// The e of the current step.
    pub skew: Lanes,
}

impl Paths {
    /// Every path at today's state.
    pub fn at_origin() -> Self {
        Self {
            z: [0.0; LANES],
            w: [0.0; LANES],
            martingale: [0.0; LANES],
            log_growth: [0.0; LANES],
            unclamped: [0.0; LANES],
            clamped: [0.0; LANES],
            deviation: [0.0; LANES],
            skew: [0.0; LANES],
        }
    }

    /// Sets m and e from the half deviations `above` and `below` the step's midpoint.
    #[inline(always)]
    fn set_deviation_and_skew(&mut self, lane: usize, above: f64, below: f64) {
        self.deviation[lane] = above + below;
        self.skew[lane] = (above - below) * FRAC_1_SQRT_2;
    }
}

/// Moves each path through `step`, driven by its lane of `normals`.
#[multiversion::multiversion(targets("x86_64+avx+avx2+fma"))]
pub(super) fn take_step(paths: &mut Paths, step: &Step, normals: &Lanes) -> Result<()> {
    if fused!() {
        run_stages::<true>(paths, step, normals)
    } else {
        run_stages::<false>(paths, step, normals)
    }
}

#[inline(always)]
fn run_stages<const FUSED: bool>(paths: &mut Paths, step: &Step, normals: &Lanes) -> Result<()> {
    read_start::<FUSED>(paths, step)?;
    probe_midpoint::<FUSED>(paths, step)?;
    advance::<FUSED>(paths, step, normals);
    Ok(())
}

/// How x moves in half a step: by `drift h² ± spread h`, where the half deviation h is
/// `η sqrt(∫E² dt) / 2`. In that time w gains `2 h²`, so z has the standard deviation `√2 h`.
struct HalfStep {
    /// The h of a unit of η.
    per_volatility: f64,
    drift: f64,
    spread: f64,
}

impl HalfStep {
    #[inline(always)]
    fn of(step: &Step) -> Self {
        Self {
            per_volatility: 0.5 * step.unit_deviation,
            drift: 2.0 * step.frame.x(step.drift, 1.0),
            spread: SQRT_2 * step.frame.x_per_z,
        }
    }
}

/// Finds each path's half deviation at the step's start.
#[inline(always)]
pub(super) fn read_start<const FUSED: bool>(paths: &mut Paths, step: &Step) -> Result<()> {
    let VolatilitySlice::Polynomial(eta) = step.volatility else {
        paths.clamped = half_deviations(paths, step, &[0.0; LANES], 0.0)?;
        return Ok(());
    };
    // The half deviation is a polynomial too, so its coefficients are scaled once.
    let half = eta.scaled(HalfStep::of(step).per_volatility);
    if eta.curvature == 0.0 {
        let per_z = step.frame.x_per_z * half.slope;
        let per_w = step.frame.x_per_w * half.slope;
        for lane in 0..LANES {
            let without_w = mul_add::<FUSED>(per_z, paths.z[lane], half.level);
            paths.unclamped[lane] = mul_add::<FUSED>(per_w, paths.w[lane], without_w);
            paths.clamped[lane] =
                VolatilitySlice::clamp(paths.unclamped[lane], half.floor, half.cap);
        }
    } else {
        for lane in 0..LANES {
            paths.unclamped[lane] = step.frame.x(paths.z[lane], paths.w[lane]);
            paths.clamped[lane] = evaluate::<FUSED>(half, paths.unclamped[lane]);
        }
    }
    Ok(())
}

#[inline(always)]
fn evaluate<const FUSED: bool>(polynomial: Polynomial, x: f64) -> f64 {
    let secant = mul_add::<FUSED>(polynomial.curvature, x, polynomial.slope);
    let value = mul_add::<FUSED>(secant, x, polynomial.level);
    VolatilitySlice::clamp(value, polynomial.floor, polynomial.cap)
}

/// Finds m and e from the volatility half a step on, above and below.
#[inline(always)]
pub(super) fn probe_midpoint<const FUSED: bool>(paths: &mut Paths, step: &Step) -> Result<()> {
    let VolatilitySlice::Polynomial(eta) = step.volatility else {
        let above = half_deviations(paths, step, &paths.clamped, 1.0)?;
        let below = half_deviations(paths, step, &paths.clamped, -1.0)?;
        for lane in 0..LANES {
            paths.set_deviation_and_skew(lane, above[lane], below[lane]);
        }
        return Ok(());
    };
    let half_step = HalfStep::of(step);
    let half = eta.scaled(half_step.per_volatility);
    if eta.curvature == 0.0 {
        let bounded = |value| VolatilitySlice::clamp(value, half.floor, half.cap);
        probe::<FUSED>(
            paths,
            half.slope * half_step.drift,
            half.slope * half_step.spread,
            bounded,
        );
    } else {
        probe::<FUSED>(paths, half_step.drift, half_step.spread, |x| {
            evaluate::<FUSED>(half, x)
        });
    }
    Ok(())
}

/// Moves `unclamped` by `drift h² ± spread h`, and takes the `half_deviation` of each result.
#[inline(always)]
fn probe<const FUSED: bool>(
    paths: &mut Paths,
    drift: f64,
    spread: f64,
    half_deviation: impl Fn(f64) -> f64,
) {
    for lane in 0..LANES {
        let start = paths.clamped[lane];
        let rise = mul_add::<FUSED>(drift, start, spread);
        let fall = mul_add::<FUSED>(drift, start, -spread);
        let above = mul_add::<FUSED>(rise, start, paths.unclamped[lane]);
        let below = mul_add::<FUSED>(fall, start, paths.unclamped[lane]);
        paths.set_deviation_and_skew(lane, half_deviation(above), half_deviation(below));
    }
}

/// The half deviations after half a step that is taken with those `at_start` and a normal `draw`.
#[inline(always)]
fn half_deviations(paths: &Paths, step: &Step, at_start: &Lanes, draw: f64) -> Result<Lanes> {
    let half_step = HalfStep::of(step);
    let mut x = [0.0; LANES];
    let mut y = [0.0; LANES];
    for (lane, &start) in at_start.iter().enumerate() {
        let shift = start * (half_step.drift * start + draw * half_step.spread);
        x[lane] = step.frame.x(paths.z[lane], paths.w[lane]) + shift;
        y[lane] = step.frame.y(paths.w[lane] + 2.0 * start * start);
    }
    let mut volatilities = [0.0; LANES];
    step.volatility.fill(&x, &y, &mut volatilities)?;
    Ok(volatilities.map(|eta| half_step.per_volatility * eta))
}

/// Moves the state, and the compounding factor if the step follows one.
#[inline(always)]
fn advance<const FUSED: bool>(paths: &mut Paths, step: &Step, normals: &Lanes) {
    let follows_growth = step.growth_loading != 0.0 || step.growth_drift != 0.0;
    if follows_growth {
        for (lane, &normal) in normals.iter().enumerate() {
            let gain = advance_state::<FUSED>(paths, lane, step.drift, normal);
            let drifted = mul_add::<FUSED>(step.growth_drift, gain.w, paths.log_growth[lane]);
            paths.log_growth[lane] =
                mul_add::<FUSED>(step.growth_loading, gain.martingale, drifted);
        }
    } else {
        for (lane, &normal) in normals.iter().enumerate() {
            advance_state::<FUSED>(paths, lane, step.drift, normal);
        }
    }
}

/// ΔM and Δw on one path.
struct Gain {
    martingale: f64,
    w: f64,
}

/// Applies the module's formulas to one path.
#[inline(always)]
fn advance_state<const FUSED: bool>(
    paths: &mut Paths,
    lane: usize,
    drift: f64,
    normal: f64,
) -> Gain {
    let skew = paths.skew[lane];
    let realised_deviation = mul_add::<FUSED>(skew, normal, paths.deviation[lane]);
    let gain = Gain {
        martingale: mul_add::<FUSED>(realised_deviation, normal, -skew),
        w: mul_add::<FUSED>(realised_deviation, realised_deviation, skew * skew),
    };
    paths.z[lane] += mul_add::<FUSED>(drift, gain.w, gain.martingale);
    paths.w[lane] += gain.w;
    paths.martingale[lane] += gain.martingale;
    gain
}
