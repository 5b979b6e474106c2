//! One predictor-corrector step of a market model's rates, on a batch of paths.
//!
//! With λᵢ a rate's loadings over the step and z the draws, ln Xᵢ moves by
//!
//! ```text
//! spot measure:       λᵢ·(z + Σ_(j≤i) gⱼ λⱼ) - λᵢ·λᵢ/2
//! terminal measure:   λᵢ·(z - Σ_(j>i) gⱼ λⱼ) - λᵢ·λᵢ/2
//! ```
//!
//! where each g is the mean of its values at the step's two ends. The rates are taken in the order
//! of those sums, so the other rates' ends are known. Only a rate's own term needs a prediction.

use crate::model::Deviations;
use crate::monte_carlo::Numeraire;
use crate::monte_carlo::noise::{LANES, Lanes, add_multiple};
use crate::numerics::vector::{fused, mul_add};

/// Factors are taken this many at a time, which keeps their loadings in registers.
pub(super) const GROUP: usize = 3;
/// A shifted rate is held below this, so that no product of growths overflows. Lognormal rates explode
/// on rare paths, where every later payment is worthless already.
pub(super) const CEILING: f64 = 100.0;
/// The largest fall in a log in one step, at least 16 standard deviations.
const LARGEST_FALL: f64 = 8.0;

/// One rate on a batch of paths.
#[derive(Clone)]
#[repr(align(64))]
pub(super) struct RatePaths {
    /// X
    pub shifted: Lanes,
    /// g
    pub elasticity: Lanes,
}

/// What a rate keeps from step to step.
pub(super) struct RateTerms {
    /// κ
    pub offset: f64,
    /// Of length 1, and filled up with zeros.
    pub loadings: Vec<[f64; GROUP]>,
}

/// A cache line's alignment, without which every other vector would straddle two.
#[derive(Clone)]
#[repr(align(64))]
struct Aligned<T>(T);

/// `eˣ` as the eighth power of a series. It is within 1e-9 for moves up to 1, and 3e-6 up to 3.
#[inline(always)]
fn step_exp<const FUSED: bool>(x: f64) -> f64 {
    const SERIES: [f64; 7] = {
        let mut terms = [1.0; 7];
        let mut n = 1;
        while n < terms.len() {
            terms[n] = terms[n - 1] / (8 * n) as f64;
            n += 1;
        }
        terms
    };
    let square = x * x;
    let mut eighth_root = SERIES[6];
    for n in [4, 2, 0] {
        let pair = mul_add::<FUSED>(SERIES[n + 1], x, SERIES[n]);
        eighth_root = mul_add::<FUSED>(eighth_root, square, pair);
    }
    let fourth_root = eighth_root * eighth_root;
    let root = fourth_root * fourth_root;
    root * root
}

/// Moves the `rates` over a step. The `draws` are those of the factors, and then that of a running
/// rate's residual.
#[multiversion::multiversion(targets("x86_64+avx+avx2+fma+avx512f", "x86_64+avx+avx2+fma"))]
pub(super) fn advance(
    rates: &mut [RatePaths],
    terms: &[RateTerms],
    step: &Deviations,
    numeraire: Numeraire,
    draws: &[Lanes],
) {
    const FUSED: bool = fused!();
    let (factor_draws, residual_draws) = draws.as_chunks::<GROUP>();
    // The draws, to which each rate adds its part of the drift.
    let mut shocks: Vec<_> = factor_draws.iter().copied().map(Aligned).collect();
    let Aligned(moves) = &mut Aligned([0.0; LANES]);
    let Aligned(elasticity_sums) = &mut Aligned([0.0; LANES]);
    let is_spot = numeraire == Numeraire::Spot;
    let count = step.common.len();
    for turn in 0..count {
        let place = if is_spot { turn } else { count - 1 - turn };
        let rate = &mut rates[step.first + place];
        let RateTerms { offset, loadings } = &terms[step.first + place];
        let deviation = step.common[place];
        let residual = if place == 0 { step.residual } else { 0.0 };
        let variance = deviation * deviation + residual * residual;
        let own_variance = if is_spot { variance } else { 0.0 };

        for (log_move, &elasticity) in moves.iter_mut().zip(&rate.elasticity) {
            *log_move = mul_add::<FUSED>(own_variance, elasticity, -0.5 * variance);
        }
        if residual != 0.0 {
            add_multiple(std::slice::from_mut(moves), residual, residual_draws);
        }
        for (Aligned(shocks), loadings) in shocks.iter().zip(loadings) {
            add_shocks::<FUSED>(moves, loadings.map(|loading| deviation * loading), shocks);
        }
        predict::<FUSED>(&mut rate.shifted, moves);
        correct::<FUSED>(rate, *offset, own_variance, elasticity_sums);
        let half_drift = if is_spot { 0.5 } else { -0.5 } * deviation;
        for (Aligned(shocks), loadings) in shocks.iter_mut().zip(loadings) {
            add_drift::<FUSED>(
                shocks,
                loadings.map(|loading| half_drift * loading),
                elasticity_sums,
            );
        }
    }
}

#[inline(always)]
fn add_shocks<const FUSED: bool>(
    moves: &mut Lanes,
    loadings: [f64; GROUP],
    shocks: &[Lanes; GROUP],
) {
    for (lane, log_move) in moves.iter_mut().enumerate() {
        for factor in 0..GROUP {
            *log_move = mul_add::<FUSED>(loadings[factor], shocks[factor][lane], *log_move);
        }
    }
}

/// Comparisons make one instruction each, where `min` and `max` make three.
#[inline(always)]
fn predict<const FUSED: bool>(shifted: &mut Lanes, moves: &Lanes) {
    for (rate, &log_move) in shifted.iter_mut().zip(moves) {
        let log_move = if log_move > -LARGEST_FALL {
            log_move
        } else {
            -LARGEST_FALL
        };
        let moved = *rate * step_exp::<FUSED>(log_move);
        *rate = if moved < CEILING { moved } else { CEILING };
    }
}

/// Averages the rate's own drift, and leaves the `sums` of g at the step's two ends.
#[inline(always)]
fn correct<const FUSED: bool>(
    rate: &mut RatePaths,
    offset: f64,
    own_variance: f64,
    sums: &mut Lanes,
) {
    for ((shifted, elasticity), sum) in rate.shifted.iter_mut().zip(&mut rate.elasticity).zip(sums)
    {
        let at_end = *shifted / (*shifted + offset);
        *shifted *= mul_add::<FUSED>(0.5 * own_variance, at_end - *elasticity, 1.0);
        *sum = *elasticity + at_end;
        *elasticity = at_end;
    }
}

#[inline(always)]
fn add_drift<const FUSED: bool>(shocks: &mut [Lanes; GROUP], loadings: [f64; GROUP], sums: &Lanes) {
    for (lane, &sum) in sums.iter().enumerate() {
        for factor in 0..GROUP {
            shocks[factor][lane] = mul_add::<FUSED>(loadings[factor], sum, shocks[factor][lane]);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_exponential_is_as_close_as_it_says() {
        for (largest, tolerance) in [(1.0, 1e-9), (3.0, 3e-6)] {
            for x in (-100..=100).map(|i| largest * f64::from(i) / 100.0) {
                approx::assert_relative_eq!(
                    step_exp::<false>(x),
                    x.exp(),
                    max_relative = tolerance
                );
            }
        }
    }
}
