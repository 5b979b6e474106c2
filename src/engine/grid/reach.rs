//! How far the state strays and where it lingers, which set the edges and the centre of the mesh.

use crate::Result;
use crate::engine::timeline::Step;
use crate::model::{VarianceSpread, VolatilitySlice};

/// The least reach in z, as a share of the deviations asked for. It applies where η dies away.
const LEAST_SHARE: f64 = 0.8;
/// The least reach in w, in frozen variances.
const LEAST_VARIANCE: f64 = 3.0;
/// The greatest reach in z, in frozen deviations. Only a model that explodes goes further.
const FARTHEST: f64 = 300.0;
/// The greatest move of one step, in frozen deviations, so that such a model does not overflow.
const LONGEST_MOVE: f64 = 30.0;
/// The reach in w over the variance that an extreme path gathers, since others gather it sooner.
const VARIANCE_MARGIN: f64 = 1.5;
/// The deviations that a path spends in gathering its variance, before it can cross to the far side.
const GATHERING: f64 = 3.0;
/// The least that [`Reach::quiet`] can be. Finer detail carries no weight in a price.
const QUIETEST: f64 = 0.1;
/// Euler steps in each time step of an extreme path.
const SUBSTEPS: u32 = 2;

/// The rarities, as in [`VarianceSpread`], of the variance factor at its highest node, of its mean on
/// the extreme paths, and of its mean on the paths that pile up.
const HIGHEST_RARITY: f64 = 8.0;
const EXTREME_RARITY: f64 = 2.0;
const QUIET_RARITY: f64 = 1.0;
/// The least reach in v, so that the nodes about 1 stay apart.
const LEAST_FACTOR: f64 = 2.0;

/// The shape of the state's distribution: z in frozen standard deviations, and w in frozen variances.
#[derive(Debug, Clone, Copy)]
pub(super) struct Reach {
    pub below: f64,
    pub above: f64,
    pub variance: f64,
    /// The z at which paths pile up because η dies away there, or 0 if it never does.
    pub centre: f64,
    /// The volatility of the quieter extreme path over the frozen one, and at most 1.
    pub quiet: f64,
    /// The reach of any stochastic variance v.
    pub factor: Option<f64>,
}

impl Reach {
    /// From the two paths whose noise adds up to `deviations`, one falling and one rising.
    pub fn new(steps: &[Step], deviations: f64, spread: Option<VarianceSpread>) -> Result<Self> {
        let mean_factor = |rarity| spread.map_or(1.0, |spread| spread.highest_mean(rarity));
        let factor = mean_factor(EXTREME_RARITY);
        let [falling, rising] = Extreme::follow(steps, deviations, factor)?;
        let variance = (VARIANCE_MARGIN * falling.variance.max(rising.variance))
            .max(LEAST_VARIANCE)
            .max(mean_factor(HIGHEST_RARITY));
        let crossing = (deviations - GATHERING) * variance.sqrt();
        let least = crossing.max(LEAST_SHARE * deviations);
        let quiet = falling.quiet.min(rising.quiet) / mean_factor(QUIET_RARITY).sqrt();
        Ok(Self {
            below: falling.distance.max(least).min(FARTHEST),
            above: rising.distance.max(least).min(FARTHEST),
            variance,
            centre: ((1.0 - falling.quiet) * falling.end + (1.0 - rising.quiet) * rising.end)
                / factor,
            quiet: quiet.max(QUIETEST),
            factor: spread.map(|spread| spread.highest(HIGHEST_RARITY).max(LEAST_FACTOR)),
        })
    }
}

/// One extreme path, in the mesh's units.
struct Extreme {
    /// The most that |z| and w reach at any time.
    distance: f64,
    variance: f64,
    /// z at the horizon.
    end: f64,
    /// Its root mean square volatility over the frozen one, and at most 1.
    quiet: f64,
}

impl Extreme {
    /// Follows the two paths whose noise is always `deviations` frozen standard deviations, down and
    /// up, with v held at `factor`. They go side by side, since each move waits on the last.
    fn follow(steps: &[Step], deviations: f64, factor: f64) -> Result<[Self; 2]> {
        const SIGNS: [f64; 2] = [-1.0, 1.0];
        let mut extremes = SIGNS.map(|_| Self {
            distance: 0.0,
            variance: 0.0,
            end: 0.0,
            quiet: 1.0,
        });
        let mut z = [0.0; 2];
        let mut w = [0.0; 2];
        let mut eta = [0.0; 2];
        let mut earlier_variance = 0.0_f64;
        let mut earlier_scale = 0.0;
        let root_factor = factor.sqrt();
        for step in steps.iter().filter(|step| step.frozen_variance > 0.0) {
            let scale = step.frozen_variance.sqrt();
            // The normal draw that moves the frozen path from so many old deviations to as many new.
            let draw = deviations * (step.frozen_variance - earlier_variance).sqrt()
                / (scale + earlier_scale);
            let noise = SIGNS.map(|sign| sign * draw * root_factor / f64::from(SUBSTEPS));
            let share = factor / f64::from(SUBSTEPS);
            for _ in 0..SUBSTEPS {
                let x = [0, 1].map(|path| step.frame.x(z[path], w[path]));
                step.volatility
                    .fill(&x, &w.map(|w| step.frame.y(w)), &mut eta)?;
                for path in 0..2 {
                    let size = (eta[path] * step.unit_deviation).abs();
                    let deviation = VolatilitySlice::clamp(size, 0.0, LONGEST_MOVE * scale);
                    let square = deviation * deviation;
                    z[path] = (z[path] + noise[path] * deviation) + step.drift * share * square;
                    w[path] += share * square;
                }
            }
            for (path, extreme) in extremes.iter_mut().enumerate() {
                extreme.distance = extreme.distance.max(SIGNS[path] * z[path] / scale);
                extreme.variance = extreme.variance.max(w[path] / step.frozen_variance);
            }
            earlier_variance = step.frozen_variance;
            earlier_scale = scale;
        }
        if earlier_variance > 0.0 {
            for (path, extreme) in extremes.iter_mut().enumerate() {
                extreme.end = (z[path] / earlier_scale).clamp(-deviations, deviations);
                extreme.quiet = (w[path] / earlier_variance / factor)
                    .sqrt()
                    .clamp(QUIETEST, 1.0);
            }
        }
        Ok(extremes)
    }
}
