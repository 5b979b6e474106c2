//! The steps of a quadratic volatility, fitted in turn with the cap held.

use crate::calibration::Fit;
use crate::calibration::bounds::{self, Bounds};
use crate::calibration::corrected::{self, Surrogate};
use crate::calibration::level::{Levels, TermStructure};
use crate::calibration::progress::Watch;
use crate::calibration::skew;
use crate::calibration::target::{self, Target};
use crate::engine::grid::FixedSize;
use crate::model::{Cheyette, Curvature, MeanReversion, QuadraticVolatility, Slope, Volatility};
use crate::numerics::BP;
use crate::numerics::least_squares::{self, Unknown};
use crate::option::{Swaptions, cheyette};
use crate::product::OptionRate;
use crate::{Result, check};
use std::ops::RangeInclusive;

/// The search's grid, which is about thirty times as quick as that of `option::swaption`.
const QUICK_GRID: FixedSize = FixedSize {
    panels: 2,
    steps_per_panel: 4,
    z_intervals: 28,
    w_intervals: 12,
    v_intervals: 0,
};
const SETTLED: f64 = 1e-3 * BP;
/// The usual sizes of a slope and of a curvature.
const SLOPE_SCALE: f64 = 0.3;
const CURVATURE_SCALE: f64 = 20.0;

/// The parameters of the expiries that are done.
#[derive(Clone, Default)]
struct Fitted {
    /// The end of each step of the level.
    expiries: Vec<f64>,
    levels: Vec<f64>,
    /// The end of each step of the slope and the curvature.
    smile_expiries: Vec<f64>,
    slopes: Vec<f64>,
    curvatures: Vec<f64>,
}

/// The expiries up to one that has a smile, or those after the last smile.
struct Block<'a> {
    earlier: &'a Fitted,
    expiries: &'a [f64],
    has_smile: bool,
    targets: Vec<Target<'a>>,
    reversion: &'a MeanReversion,
    bounds: RangeInclusive<f64>,
}

pub(super) fn fit(
    targets: &[Target],
    reversion: &MeanReversion,
    bounds: RangeInclusive<f64>,
    watch: &Watch,
) -> Result<Fit<Cheyette>> {
    let levels = Levels::new(TermStructure::Steps, targets)?;
    let mut level = skew::bounded_levels(&levels, reversion, targets, &bounds)?[0];
    let expiries = levels.expiries(targets);
    let has_smile = target::steps_with_a_smile(&levels, targets)?;
    let mut fitted = Fitted::default();
    let mut model_vols = vec![0.0; targets.len()];
    for steps in has_smile.split_inclusive(|&has_smile| has_smile) {
        let range = fitted.expiries.len()..fitted.expiries.len() + steps.len();
        let is_member = |&i: &usize| range.contains(&levels.step_of(&targets[i]));
        let members: Vec<usize> = (0..targets.len()).filter(is_member).collect();
        let block = Block {
            earlier: &fitted,
            expiries: &expiries[range.clone()],
            has_smile: steps[steps.len() - 1],
            targets: members.iter().map(|&i| targets[i].clone()).collect(),
            reversion,
            bounds: bounds.clone(),
        };
        let mut unknowns = block.unknowns(level);
        let vols = corrected::fit(&block, &block.targets, &mut unknowns, SETTLED, watch)
            .map_err(|error| block.targets[0].blame(error))?;
        for (&i, vol) in members.iter().zip(vols) {
            model_vols[i] = vol;
        }
        fitted = block.extended(&least_squares::values(&unknowns));
        level.value = unknowns[steps.len() - 1].value;
    }
    let model = fitted.model(reversion, bounds)?;
    // The timing adjustments of a payment lag feel the later steps, by some hundredths of a basis point.
    if targets.iter().any(|target| target.swap.has_payment_lag()) {
        model_vols = target::model_vols(&model, targets)?;
    }
    let residual = |(vol, target): (f64, &Target)| (vol - target.vol) / BP;
    let residuals: Vec<f64> = model_vols.into_iter().zip(targets).map(residual).collect();
    check::result("fit", residuals.iter().sum())?;
    Ok(Fit { model, residuals })
}

impl Fitted {
    fn model(&self, reversion: &MeanReversion, bounds: RangeInclusive<f64>) -> Result<Cheyette> {
        let breaks = &self.expiries[..self.expiries.len() - 1];
        let smile_breaks = &self.smile_expiries[..self.smile_expiries.len() - 1];
        let volatility = QuadraticVolatility::new(
            Volatility::steps(breaks, &self.levels)?,
            Slope::steps(smile_breaks, &self.slopes)?,
            Curvature::steps(smile_breaks, &self.curvatures)?,
            bounds,
        )?;
        Ok(Cheyette::quadratic(reversion.clone(), volatility))
    }
}

impl Block<'_> {
    /// Each level, then any slope and curvature. They start from the last ones.
    fn unknowns(&self, level: Unknown) -> Vec<Unknown> {
        let mut unknowns = vec![level; self.expiries.len()];
        let unknown = |earlier: &[f64], scale, bounds: Bounds| {
            bounds.unknown(earlier.last().copied().unwrap_or(0.0), scale)
        };
        if self.has_smile {
            unknowns.push(unknown(&self.earlier.slopes, SLOPE_SCALE, bounds::SLOPE));
            unknowns.push(unknown(
                &self.earlier.curvatures,
                CURVATURE_SCALE,
                bounds::CURVATURE,
            ));
        }
        unknowns
    }

    fn extended(&self, values: &[f64]) -> Fitted {
        let mut fitted = self.earlier.clone();
        let (levels, smile) = values.split_at(self.expiries.len());
        fitted.expiries.extend(self.expiries);
        fitted.levels.extend(levels);
        if let [slope, curvature] = *smile {
            fitted.smile_expiries.extend(self.expiries.last());
            fitted.slopes.push(slope);
            fitted.curvatures.push(curvature);
        }
        fitted
    }

    fn model(&self, values: &[f64]) -> Result<Cheyette> {
        self.extended(values)
            .model(self.reversion, self.bounds.clone())
    }
}

impl Surrogate for Block<'_> {
    fn quick_vols(&self, values: &[f64]) -> Result<Vec<f64>> {
        let model = self.model(values)?;
        target::vols_by_swap(&self.targets, |swap| {
            let rate = OptionRate::of_swaption(swap);
            cheyette::on_grid(model.local(), &rate, QUICK_GRID).map(Swaptions::Numeric)
        })
    }

    fn true_vols(&self, values: &[f64]) -> Result<Vec<f64>> {
        target::model_vols(&self.model(values)?, &self.targets)
    }
}
