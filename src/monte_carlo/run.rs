//! Runs batches of paths in a fixed order and turns their sums into an estimate.

use super::noise::{LANES, Lanes, Noise};
use super::{Progress, Sequence, Settings};
use crate::adjustment::{Estimate, Uncertainty};
use crate::numerics::{dot, parallel};
use crate::{Error, Result, check};
use nalgebra::{SMatrix, SVector};

const REPLICATES: u64 = 32;
/// Batches of each replicate between two reports of progress.
const WAVE: u64 = 32;
/// The value, three controls from the sampler, and the weight less one.
const COLUMNS: usize = 5;

pub(super) trait Sampler: Sync {
    /// Whether the rate can move at all.
    fn is_random(&self) -> bool;

    /// The rate less its forward, then three controls of mean zero and size about one, or zeros.
    fn batch(&self, noise: &mut Noise) -> Result<[Lanes; 4]>;
}

type Sums = (SVector<f64, COLUMNS>, SMatrix<f64, COLUMNS, COLUMNS>);

fn batch_sums(sampler: &impl Sampler, mut noise: Noise) -> Result<Sums> {
    let (rows, n) = (sampler.batch(&mut noise)?, noise.points);
    let mut columns = [noise.weights.map(|weight| weight - 1.0); COLUMNS];
    for (column, row) in columns.iter_mut().zip(&rows) {
        // Without antithetic paths a lane is its own partner.
        (0..n).for_each(|i| column[i] = 0.5 * (row[i] + row[i + LANES - n]) * noise.weights[i]);
    }
    let mut products = SMatrix::<f64, COLUMNS, COLUMNS>::from_fn(|i, j| {
        if j <= i { dot(&columns[i][..n], &columns[j][..n]) } else { 0.0 }
    });
    products.fill_upper_triangle_with_lower_triangle();
    check::result("simulated rate", products.sum())?;
    Ok((SVector::from_fn(|i, _| columns[i][..n].iter().sum()), products))
}

pub(super) fn run(sampler: &impl Sampler, settings: &Settings) -> Result<Estimate> {
    let per_batch = REPLICATES * LANES as u64;
    let batches = settings.paths.div_ceil(per_batch);
    let paths = batches * per_batch;
    let estimate = |value, standard_error, freedom| Estimate {
        value,
        error: Uncertainty::Sampled { standard_error, freedom, paths },
    };
    if !sampler.is_random() {
        return Ok(estimate(0.0, 0.0, 1.0));
    }
    let mut replicates = [SVector::<f64, COLUMNS>::zeros(); REPLICATES as usize];
    let mut products = SMatrix::<f64, COLUMNS, COLUMNS>::zeros();
    for first in (0..batches).step_by(WAVE as usize) {
        let end = batches.min(first + WAVE);
        let noise = |task: u64| Noise::new(settings, task % REPLICATES, first + task / REPLICATES);
        let wave = parallel::map(((end - first) * REPLICATES) as usize, |task| {
            batch_sums(sampler, noise(task as u64))
        });
        for (task, sums) in wave.into_iter().enumerate() {
            let sums = sums?;
            replicates[task % REPLICATES as usize] += sums.0;
            products += sums.1;
        }
        let progress = Progress { done: end * per_batch, total: paths };
        if settings.observer.as_ref().is_some_and(|observer| observer(progress).is_break()) {
            return Err(Error::Cancelled);
        }
    }

    let (count, r) = (paths as f64 / if settings.antithetic { 2.0 } else { 1.0 }, REPLICATES as f64);
    let mean = replicates.iter().sum::<SVector<f64, COLUMNS>>() / count;
    let covariance = products / count - mean * mean.transpose();
    // Gram-Schmidt on the controls, passing over those that antithetic pairs have already cancelled.
    let mut basis = SMatrix::<f64, COLUMNS, COLUMNS>::identity();
    for c in (1..COLUMNS).rev().filter(|_| settings.controls) {
        let control = basis.column(c).into_owned();
        let moved = covariance * control;
        if moved.dot(&control) > 1e-10 {
            for i in 0..c {
                let beta = moved.dot(&basis.column(i)) / moved.dot(&control);
                basis.column_mut(i).axpy(-beta, &control, 1.0);
            }
        }
    }
    let mix = basis.column(0);
    let value = mean.dot(&mix);
    let (variance, freedom) = if settings.sequence == Sequence::Sobol {
        (replicates.iter().map(|sums| (sums.dot(&mix) * r / count - value).powi(2)).sum::<f64>() / r, r - 1.0)
    } else {
        ((covariance * mix).dot(&mix).max(1e-15 * products[(0, 0)] / count), count - COLUMNS as f64)
    };
    // Where the noise cancels altogether, rounding is what is left.
    let rounding = 1e-16 + 1e-12 * value.abs();
    Ok(estimate(value, check::result("standard error", (variance / freedom).sqrt().max(rounding))?, freedom))
}
