//! The fit at one expiry and tenor.

use super::CubeSettings;
use crate::calibration::SabrSettings;
use crate::calibration::fit::root_mean_square;
use crate::calibration::smile::{self, sabr_vol};
use crate::calibration::target::Target;
use crate::numerics::BP;
use crate::smile::{Sabr, SabrShape, Smile};
use crate::{Error, Result};

/// A strike this near the forward is at the money.
const AT_THE_MONEY: f64 = 0.01 * BP;
/// Without an outlier, the other quotes must fit this many times better.
const OUTLIER_GAIN: f64 = 2.0;
/// They must outnumber the free parameters by this many, or any quote would look like an outlier.
const SPARE_QUOTES: usize = 2;
/// A quote is tried as an outlier if the fit misses it by this share of the limit.
const SUSPECT_SHARE: f64 = 0.25;
/// The most outliers in one smile. More means that SABR does not fit it.
const MAX_OUTLIERS: usize = 3;

/// What one expiry and tenor gives the cube.
pub(super) struct NodeFit {
    /// The normal volatility.
    pub at_the_money: f64,
    pub shape: SabrShape,
    pub sabr: Sabr,
    /// With any ρ and ν that the fit held.
    pub settings: CubeSettings,
    /// The places among the targets of those that were left out.
    pub outliers: Vec<usize>,
}

/// Whether there are as many strikes as `settings` has free parameters.
pub(super) fn sets_a_shape(targets: &[&Target], settings: SabrSettings, spare: usize) -> bool {
    let mut strikes: Vec<f64> = targets.iter().map(|target| target.strike).collect();
    strikes.sort_by(f64::total_cmp);
    strikes.dedup();
    strikes.len() >= settings.free_parameters() + spare
}

/// Fits one or more `targets` on one swap.
pub(super) fn fit(targets: &[&Target], settings: CubeSettings) -> Result<NodeFit> {
    let outliers = match settings.outlier_limit {
        Some(limit) => outliers(targets, settings.sabr, limit),
        None => Vec::new(),
    };
    let kept = without(targets, &outliers);
    let matched = matched(&kept, &kept, settings);
    let sabr = smile::fit(&kept, settings.sabr, matched)?;
    // A smile that cannot be made free of arbitrage fails here.
    Smile::from(sabr).with_safe_tails(kept[0].swap.forward, kept[0].swap.fixing)?;
    Ok(NodeFit {
        at_the_money: matched.unwrap_or(at_the_money(&sabr, kept[0])?),
        shape: SabrShape::of(&sabr),
        sabr,
        settings,
        outliers,
    })
}

/// The normal volatility that `sabr` gives at the money, on the swap of a `target`.
pub(super) fn at_the_money(sabr: &Sabr, target: &Target) -> Result<f64> {
    let forward = target.swap.forward;
    let vol = Smile::from(*sabr).normal_vol(forward, forward, target.swap.fixing)?;
    Ok(vol.value())
}

/// The volatility that the fit matches, if any: that of the `moved` target which is at the money
/// `today`, or the least-squares mean of several.
pub(super) fn matched(today: &[&Target], moved: &[&Target], settings: CubeSettings) -> Option<f64> {
    let quotes = || {
        let pairs = today.iter().zip(moved);
        pairs
            .filter_map(|(today, moved)| (today.moneyness().abs() <= AT_THE_MONEY).then_some(moved))
    };
    let total: f64 = quotes().map(|target| target.weight.powi(2)).sum();
    (settings.matches_at_the_money && total > 0.0).then(|| {
        quotes()
            .map(|target| target.weight.powi(2) / total * target.vol)
            .sum()
    })
}

fn without<'a, 'q>(targets: &[&'a Target<'q>], left_out: &[usize]) -> Vec<&'a Target<'q>> {
    let kept = (0..targets.len()).filter(|i| !left_out.contains(i));
    kept.map(|i| targets[i]).collect()
}

/// A fit with some quotes left out.
struct Trial {
    left_out: Vec<usize>,
    sabr: Sabr,
    /// Of the quotes that were kept.
    root_mean_square: f64,
}

impl Trial {
    fn new(targets: &[&Target], settings: SabrSettings, left_out: Vec<usize>) -> Result<Self> {
        let kept = without(targets, &left_out);
        if !sets_a_shape(&kept, settings, SPARE_QUOTES) {
            return Err(Error::unreliable(
                "search for outliers",
                "too few quotes are left",
            ));
        }
        let sabr = smile::fit(&kept, settings, None)?;
        let residuals: Vec<f64> = kept.iter().map(|target| miss(target, &sabr)).collect();
        Ok(Self {
            left_out,
            sabr,
            root_mean_square: root_mean_square(&residuals),
        })
    }
}

fn miss(target: &Target, sabr: &Sabr) -> f64 {
    sabr_vol(target, sabr).map_or(f64::INFINITY, |vol| (vol - target.vol).abs())
}

/// The places of the outliers. One quote after another is left out, each time the one whose going
/// helps most. They are outliers once the rest fit far better, and miss each by over the `limit`.
fn outliers(targets: &[&Target], settings: SabrSettings, limit: f64) -> Vec<usize> {
    let mut found = Vec::new();
    let mut current = Trial::new(targets, settings, Vec::new()).ok();
    let mut to_beat = current
        .as_ref()
        .map_or(f64::INFINITY, |all| all.root_mean_square);
    let mut left_out = Vec::new();
    for _ in 0..MAX_OUTLIERS {
        // A fit leans towards an outlier, most of all at the ends, and leaves it only part of its miss.
        let is_suspect =
            |trial: &Trial, i: usize| miss(targets[i], &trial.sabr) > SUSPECT_SHARE * limit;
        let suspects = (0..targets.len()).filter(|i| !left_out.contains(i));
        let suspects =
            suspects.filter(|&i| current.as_ref().is_none_or(|trial| is_suspect(trial, i)));
        let trials = suspects
            .filter_map(|i| Trial::new(targets, settings, [&left_out[..], &[i]].concat()).ok());
        let Some(best) = trials.min_by(|a, b| a.root_mean_square.total_cmp(&b.root_mean_square))
        else {
            break;
        };
        let all_are_far = best
            .left_out
            .iter()
            .all(|&i| miss(targets[i], &best.sabr) > limit);
        if all_are_far && OUTLIER_GAIN * best.root_mean_square < to_beat {
            found.clone_from(&best.left_out);
            to_beat = best.root_mean_square;
        }
        left_out.clone_from(&best.left_out);
        current = Some(best);
    }
    found
}
