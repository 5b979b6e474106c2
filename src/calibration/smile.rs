//! SABR calibration to the smile of one swap rate.

use super::sabr_search::{SabrSettings, Search};
use super::target::{self, Target};
use super::{Fit, SwaptionQuote};
use crate::smile::{NormalVol, Sabr, Smile};
use crate::{Error, Result, curve::Curves};

/// Calibrates α, ρ and ν of SABR to swaption quotes on one swap rate, by least squares on normal
/// volatilities. It needs as many strikes as there are parameters that the `settings` do not hold.
///
/// At long expiries the result can have a [negative density](Smile::negative_density) at low strikes.
/// The smiles of [`swaption_cube`](super::swaption_cube) have none.
///
/// ```
/// use convexity::calibration::{SabrSettings, SwaptionQuote};
/// use convexity::prelude::*;
///
/// let swap = SwapRate::regular(5.0, 10.0, Frequency::ANNUAL, Frequency::ANNUAL)?;
/// let mut quotes = Vec::new();
/// for (offset, vol) in [(-0.01, 86.0), (0.0, 88.0), (0.01, 94.0)] {
///     let vol = NormalVol::from_basis_points(vol)?;
///     quotes.push(SwaptionQuote::new(swap.clone(), vol).with_offset(offset)?);
/// }
/// let settings = SabrSettings::new(0.5)?.with_shift(0.03)?;
/// let fit = calibration::sabr(&Curve::flat(0.03)?.into(), &quotes, settings)?;
/// assert!(fit.worst() < 1e-6);
/// let smile = Smile::from(fit.model);
/// # Ok::<(), convexity::Error>(())
/// ```
///
/// # Errors
/// As [`hull_white`](super::hull_white). A quote on another swap than the first, or with a forward
/// or strike at or below minus the shift, is an [`Error::Quote`].
#[doc(alias = "SABRInterpolation")]
pub fn sabr(
    curves: &Curves,
    quotes: &[SwaptionQuote],
    settings: SabrSettings,
) -> Result<Fit<Sabr>> {
    let targets = Target::all(curves, quotes)?;
    check_one_swap(&targets)?;
    target::enough(&targets, settings.free_parameters())?;
    let sabr = fit(&targets.iter().collect::<Vec<_>>(), settings, None)?;
    target::fit(sabr, &targets, sabr_vol)
}

/// The best fit to one or more `targets` on one swap. If a volatility is given `at_the_money`, α
/// matches it exactly.
pub(super) fn fit(
    targets: &[&Target],
    settings: SabrSettings,
    at_the_money: Option<f64>,
) -> Result<Sabr> {
    search(targets, settings, at_the_money)?.run(|sabr| residuals(targets, sabr))
}

/// The search that [`fit`] runs.
pub(super) fn search(
    targets: &[&Target],
    settings: SabrSettings,
    at_the_money: Option<f64>,
) -> Result<Search> {
    let nearer =
        |best: &'_ &Target, next: &'_ &Target| next.moneyness().abs() < best.moneyness().abs();
    let nearest = targets.iter().fold(
        &targets[0],
        |best, next| if nearer(best, next) { next } else { best },
    );
    Ok(Search {
        settings,
        forward: nearest.swap.forward,
        expiry: nearest.swap.fixing,
        vol: NormalVol::any(at_the_money.unwrap_or(nearest.vol))?,
        matches_vol: at_the_money.is_some(),
    })
}

/// The weighted residuals in normal volatility.
pub(super) fn residuals(targets: &[&Target], sabr: &Sabr) -> Result<Vec<f64>> {
    let residual = |target: &&Target| Ok(target.weight * (sabr_vol(target, sabr)? - target.vol));
    targets.iter().map(residual).collect()
}

fn check_one_swap(targets: &[Target]) -> Result<()> {
    let first = targets[0].quote;
    let is_other = |target: &&Target| target.quote.rate() != first.rate();
    let Some(other) = targets.iter().find(is_other) else {
        return Ok(());
    };
    let rule = format_args!(
        "must be that of the first quote ({}): one smile has one swap",
        first.label()
    );
    Err(other.blame(Error::invalid("swap", "another", rule)))
}

/// The normal volatility that SABR gives a quote's option.
pub(super) fn sabr_vol(target: &Target, sabr: &Sabr) -> Result<f64> {
    Smile::from(*sabr)
        .normal_vol(target.swap.forward, target.strike, target.swap.fixing)
        .map(|vol| vol.value())
        .map_err(|error| target.blame(error))
}
