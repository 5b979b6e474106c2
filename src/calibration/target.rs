//! Swaption quotes on today's curves, and a model's residuals on them.

use super::level::Levels;
use super::{Fit, SwaptionQuote};
use crate::model::{HullWhite, Model};
use crate::numerics::{BP, normal, parallel};
use crate::option::{self, Linearised};
use crate::product::SwapBonds;
use crate::smile::{Formula, Smile};
use crate::{Error, Result, check, curve::Curves};

/// The most quotes in one fit, about a whole swaption cube.
const MAX_QUOTES: usize = 2000;
/// An option with less than these years to run, half a minute, has expired.
const MIN_EXPIRY: f64 = 1e-6;
/// A normal volatility below this was most likely given in the wrong unit.
const MIN_VOL: f64 = 0.1 * BP;
/// Beyond this many standard deviations from the forward, a price nears underflow.
const MAX_DEVIATIONS: f64 = 30.0;
/// A model's price below this is too near underflow to imply a volatility.
const UNDERFLOW: f64 = 1e-280;
/// How many times the strike of such a price is moved halfway to the forward.
const MAX_STRIKE_HALVINGS: usize = 4;

/// A quote resolved on today's curves: what a model must match.
#[derive(Clone)]
pub(super) struct Target<'a> {
    pub quote: &'a SwaptionQuote,
    pub swap: SwapBonds,
    pub strike: f64,
    /// The quote as a normal volatility.
    pub vol: f64,
    /// The quote's weight over the greatest among the quotes.
    pub weight: f64,
}

impl<'a> Target<'a> {
    pub fn all(curves: &Curves, quotes: &'a [SwaptionQuote]) -> Result<Vec<Self>> {
        check::count("quotes", quotes.len(), 1, MAX_QUOTES)?;
        let max_weight = quotes
            .iter()
            .fold(0.0, |most, quote| quote.weight().max(most));
        quotes
            .iter()
            .map(|quote| {
                Self::new(curves, quote, max_weight).map_err(|error| error.in_quote(quote.label()))
            })
            .collect()
    }

    pub fn new(curves: &Curves, quote: &'a SwaptionQuote, max_weight: f64) -> Result<Self> {
        let swap = quote.rate().bonds(curves)?;
        let strike = quote.strike(swap.forward);
        let expiry = check::that(
            swap.fixing >= MIN_EXPIRY,
            "expiry",
            swap.fixing,
            "must be after today",
        )?;
        let vol = Smile::from(quote.vol())
            .normal_vol(swap.forward, strike, expiry)?
            .value();
        let rule = "must be 0.1 bp or more as a normal volatility; check its unit";
        check::that(vol >= MIN_VOL, "volatility", quote.vol().value(), rule)?;
        let rule =
            "must be within 30 standard deviations of the forward, or the option is worthless";
        check::that(
            (strike - swap.forward).abs() <= MAX_DEVIATIONS * vol * expiry.sqrt(),
            "strike",
            strike,
            rule,
        )?;
        Ok(Self {
            quote,
            swap,
            strike,
            vol,
            weight: quote.weight() / max_weight,
        })
    }

    /// The same quote when its forward and its own kind of volatility have moved. The swap's bonds
    /// stay, so it serves a fit that reads only the forward.
    pub fn moved(&self, forward_by: f64, vol_by: f64) -> Result<Self> {
        let mut moved = self.clone();
        moved.swap.forward += forward_by;
        moved.strike = self.quote.strike(moved.swap.forward);
        let quoted = self.quote.vol();
        let smile = Smile::from(quoted.with_value(quoted.value() + vol_by));
        moved.vol = smile
            .normal_vol(moved.swap.forward, moved.strike, self.swap.fixing)?
            .value();
        Ok(moved)
    }

    /// The strike less the forward.
    pub fn moneyness(&self) -> f64 {
        self.strike - self.swap.forward
    }

    /// Names this quote in an error.
    pub fn blame(&self, error: Error) -> Error {
        error.in_quote(self.quote.label())
    }

    /// The normal volatility of the model's price.
    pub fn model_vol(&self, model: &dyn Model) -> Result<f64> {
        let swaptions =
            option::Swaptions::new(model, &self.swap).map_err(|error| self.blame(error))?;
        self.implied_vol(&swaptions)
    }

    /// The normal volatility of its price among the `swaptions` on its swap.
    pub fn implied_vol(&self, swaptions: &option::Swaptions) -> Result<f64> {
        let SwapBonds {
            forward, fixing, ..
        } = self.swap;
        let mut strike = self.strike;
        let time_value = |strike| {
            swaptions
                .time_value(strike)
                .map(|value| value.against(forward))
        };
        let mut value = time_value(strike);
        // Where the price underflows, the model's smile is taken as flat.
        for _ in 0..MAX_STRIKE_HALVINGS {
            if value.as_ref().is_ok_and(|&value| value < UNDERFLOW) {
                strike = 0.5 * (strike + forward);
                value = time_value(strike);
            }
        }
        value
            .and_then(|value| Formula::Bachelier.implied(forward, strike, fixing, value))
            .map_err(|error| self.blame(error))
    }

    /// [`Target::model_vol`] and its slopes, unless the price underflows or has no formula for them.
    pub fn linearised_vol(&self, model: &HullWhite) -> Result<Option<Linearised>> {
        let SwapBonds {
            forward, fixing, ..
        } = self.swap;
        let blame = |error| self.blame(error);
        let price = Linearised::swaption(model, &self.swap, self.strike).map_err(blame)?;
        let Some(price) = price.filter(|price| price.value >= UNDERFLOW) else {
            return Ok(None);
        };
        let implied = Formula::Bachelier.implied(forward, self.strike, fixing, price.value);
        let vol = implied.map_err(blame)?;
        let vega = fixing.sqrt() * normal::density(self.moneyness() / (vol * fixing.sqrt()));
        Ok(Some(Linearised {
            value: vol,
            to_log_deviation: price.to_log_deviation / vega,
            to_timing: price
                .to_timing
                .into_iter()
                .map(|each| each / vega)
                .collect(),
        }))
    }

    /// What a fit squares, given the model's normal volatility.
    pub fn weighted_residual(&self, vol: f64) -> f64 {
        self.weight * (vol - self.vol)
    }
}

/// The weighted residuals, given the normal volatility `vol` of each target and its index.
pub(super) fn weighted(
    targets: &[Target],
    mut vol: impl FnMut(usize, &Target) -> Result<f64>,
) -> Result<Vec<f64>> {
    targets
        .iter()
        .enumerate()
        .map(|(i, target)| Ok(target.weighted_residual(vol(i, target)?)))
        .collect()
}

/// The fitted `model` with its unweighted residuals, in basis points.
pub(super) fn fit<M>(
    model: M,
    targets: &[Target],
    vol: impl Fn(&Target, &M) -> Result<f64>,
) -> Result<Fit<M>> {
    let residual = |target| Ok((vol(target, &model)? - target.vol) / BP);
    Ok(Fit {
        residuals: targets.iter().map(residual).collect::<Result<_>>()?,
        model,
    })
}

/// Refuses a fit with fewer different options than `parameters`.
pub(super) fn enough(targets: &[Target], parameters: usize) -> Result<()> {
    let mut options: Vec<_> = targets
        .iter()
        .map(|t| [t.swap.fixing, t.quote.rate().end(), t.strike].map(f64::to_bits))
        .collect();
    options.sort_unstable();
    options.dedup();
    if options.len() >= parameters {
        return Ok(());
    }
    Err(Error::invalid(
        "number of different quotes",
        options.len(),
        format_args!("must be at least the number of parameters ({parameters})"),
    ))
}

/// Refuses quotes that cannot set a slope.
pub(super) fn check_away_from_the_money(targets: &[Target]) -> Result<()> {
    /// A strike nearer the forward than this says nothing of the slope.
    const AT_THE_MONEY: f64 = 0.1 * BP;
    if targets
        .iter()
        .any(|target| target.moneyness().abs() >= AT_THE_MONEY)
    {
        return Ok(());
    }
    let rule = "must include other strikes, which set the slope";
    Err(Error::invalid("quotes", "all at the money", rule))
}

/// The places of the targets on each swap.
pub(super) fn by_swap(targets: &[Target]) -> Vec<Vec<usize>> {
    let mut swaps: Vec<Vec<usize>> = Vec::new();
    for (i, target) in targets.iter().enumerate() {
        let same_swap =
            |group: &&mut Vec<usize>| targets[group[0]].quote.rate() == target.quote.rate();
        match swaps.iter_mut().find(same_swap) {
            Some(group) => group.push(i),
            None => swaps.push(vec![i]),
        }
    }
    swaps
}

/// Whether each step ends at an expiry that has three strikes on one swap. It fails if none does.
pub(super) fn steps_with_a_smile(levels: &Levels, targets: &[Target]) -> Result<Vec<bool>> {
    /// A level, a skew and a curvature.
    const SMILE_STRIKES: usize = 3;
    let mut has_smile = vec![false; levels.count()];
    let mut most = 0;
    for members in by_swap(targets) {
        let mut strikes: Vec<f64> = members.iter().map(|&i| targets[i].strike).collect();
        strikes.sort_by(f64::total_cmp);
        strikes.dedup();
        most = most.max(strikes.len());
        has_smile[levels.step_of(&targets[members[0]])] |= strikes.len() >= SMILE_STRIKES;
    }
    if most < SMILE_STRIKES {
        let rule = "must be 3 or more, to set a level, a skew and a curvature";
        return Err(Error::invalid(
            "most strikes on one swap among the quotes",
            most,
            rule,
        ));
    }
    Ok(has_smile)
}

/// The model's normal volatility for each target.
pub(super) fn model_vols(model: &dyn Model, targets: &[Target]) -> Result<Vec<f64>> {
    vols_by_swap(targets, |swap| option::Swaptions::new(model, swap))
}

/// The normal volatility of each target, across threads. Targets on one swap share its `swaptions`.
pub(super) fn vols_by_swap<'a>(
    targets: &'a [Target],
    swaptions: impl Fn(&'a SwapBonds) -> Result<option::Swaptions<'a>> + Sync,
) -> Result<Vec<f64>> {
    let swaps = by_swap(targets);
    let by_swap = parallel::map(swaps.len(), |swap| {
        let first = &targets[swaps[swap][0]];
        let swaptions = swaptions(&first.swap).map_err(|error| first.blame(error))?;
        let vols = swaps[swap]
            .iter()
            .map(|&i| targets[i].implied_vol(&swaptions));
        vols.collect::<Result<Vec<f64>>>()
    });
    let mut vols = vec![0.0; targets.len()];
    for (group, found) in swaps.iter().zip(by_swap) {
        group.iter().zip(found?).for_each(|(&i, vol)| vols[i] = vol);
    }
    Ok(vols)
}
