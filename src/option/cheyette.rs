//! The method for options in each kind of Cheyette model.
//!
//! None depends on the strike, so prices are smooth and monotonic in it, and all the strikes of one
//! rate share one solve.

use super::exact;
use super::numeric_smile::{NumericSmile, StrikePrices};
use super::projection::Projected;
use crate::engine::affine::{self, Resolution, RoughPrices, Variable};
use crate::engine::distribution::Distribution;
use crate::engine::grid::{Extrapolated, FixedSize};
use crate::engine::timeline::Timeline;
use crate::model::{Family, Local};
use crate::pde::{GridRate, Prices};
use crate::product::{OptionRate, OptionType, RateKind, SwapBonds};
use crate::{Result, malliavin};

/// Good to a few thousandths of a basis point at usual slopes: see docs/accuracy.md.
pub(super) const GRID: FixedSize = FixedSize {
    panels: 2,
    steps_per_panel: 16,
    z_intervals: 64,
    w_intervals: 48,
    v_intervals: 0,
};
/// An overnight rate has a further axis, and a grid of that size would take a second.
const OVERNIGHT_GRID: FixedSize = FixedSize {
    steps_per_panel: 8,
    z_intervals: 40,
    w_intervals: 12,
    ..GRID
};
/// So has a stochastic variance.
const STOCHASTIC_GRID: FixedSize = FixedSize {
    panels: 3,
    steps_per_panel: 8,
    z_intervals: 40,
    w_intervals: 24,
    v_intervals: 20,
};
const STOCHASTIC_OVERNIGHT_GRID: FixedSize = FixedSize {
    steps_per_panel: 8,
    z_intervals: 32,
    w_intervals: 12,
    v_intervals: 16,
    ..GRID
};

/// Below this share of the at-the-money price, about three standard deviations out, a grid's error
/// is no longer small beside the price.
pub(super) const GRID_WING_SHARE: f64 = 1e-3;
/// The same for a cosine series.
const SERIES_WING_SHARE: f64 = 1e-5;
/// The same for the rough prices of a search.
const ROUGH_WING_SHARE: f64 = 5e-3;

/// The prices of options on `rate` at any strike. In two factors it must not be a spread.
pub(crate) fn smile<'a>(model: Family<'a>, rate: &OptionRate) -> Result<NumericSmile<'a>> {
    match model {
        Family::TwoFactor(two_factor) => {
            let mean = match rate.kind {
                RateKind::Swaption(_) => None,
                _ => Some(mean(model, rate)?),
            };
            NumericSmile::new(Projected::new(two_factor, rate, mean)?)
        }
        Family::OneFactor(model) if model.is_affine() && rate.swaps().len() == 1 => {
            let distribution =
                |resolution| malliavin::affine::distribution(model, rate, resolution);
            NumericSmile::new(SeriesPrices {
                fine: distribution(Resolution::Fine)?,
                coarse: distribution(Resolution::Coarse)?,
            })
        }
        Family::OneFactor(model) => on_grid(model, rate, grid_size(model, rate)),
    }
}

/// The same on a grid of the caller's `size`.
pub(crate) fn on_grid(
    model: Local,
    rate: &OptionRate,
    size: FixedSize,
) -> Result<NumericSmile<'static>> {
    NumericSmile::new(GridRate::new(model, rate)?.solve(size)?)
}

/// Rough swaptions in the affine model, with the swap rate taken as linear in x.
pub(crate) fn with_frozen_weights(model: Local, swap: &SwapBonds) -> Result<NumericSmile<'static>> {
    // The bond in the middle of the annuity stands for it.
    let numeraire = swap.legs(swap.bonds.iter().map(|bond| bond.time)).annuity;
    let steps = affine::steps(&Timeline::new(model, &[swap.fixing], numeraire)?, 1)?;
    let tilt = model.reversion.g(swap.fixing, numeraire);
    NumericSmile::new(FrozenPrices {
        prices: RoughPrices::new(&steps, Variable::State { tilt })?,
        exposure: -swap.legs(swap.exposures(model.reversion)).payer,
        forward: swap.forward,
    })
}

fn grid_size(model: Local, rate: &OptionRate) -> FixedSize {
    match (model.variance, rate.overnight()) {
        (None, None) => GRID,
        (None, Some(_)) => OVERNIGHT_GRID,
        (Some(_), None) => STOCHASTIC_GRID,
        (Some(_), Some(_)) => STOCHASTIC_OVERNIGHT_GRID,
    }
}

/// The mean that [`malliavin`] gives a coupon's rate or a spread.
pub(super) fn mean(model: Family, rate: &OptionRate) -> Result<f64> {
    exact::coupon_mean(rate, |each| {
        Ok(malliavin::convexity(model, each, rate.numeraire)?.value)
    })
}

impl StrikePrices for Prices {
    fn mean(&self) -> f64 {
        Prices::mean(self).value
    }

    fn price(&self, option: OptionType, strike: f64) -> Result<Extrapolated> {
        Ok(Prices::price(self, option, strike))
    }

    fn wing_share(&self) -> f64 {
        GRID_WING_SHARE
    }
}

/// A swap rate that is its forward plus `exposure` times a variable.
struct FrozenPrices {
    prices: RoughPrices,
    exposure: f64,
    forward: f64,
}

impl StrikePrices for FrozenPrices {
    fn mean(&self) -> f64 {
        self.forward
    }

    fn price(&self, option: OptionType, strike: f64) -> Result<Extrapolated> {
        let time_value = self
            .prices
            .time_value((strike - self.forward) / self.exposure);
        Ok(Extrapolated {
            value: option.intrinsic(self.forward, strike) + self.exposure.abs() * time_value,
            error: 0.0,
        })
    }

    fn wing_share(&self) -> f64 {
        ROUGH_WING_SHARE
    }
}

/// A rate's distribution in the affine model, at two resolutions.
struct SeriesPrices {
    fine: Distribution,
    coarse: Distribution,
}

impl StrikePrices for SeriesPrices {
    fn mean(&self) -> f64 {
        self.fine.mean
    }

    fn price(&self, option: OptionType, strike: f64) -> Result<Extrapolated> {
        /// The two can agree by chance, so the error is at least this share of the price.
        const LEAST_ERROR: f64 = 1e-4;
        let value = self.fine.price(option, strike);
        let gap = value - self.coarse.price(option, strike);
        Ok(Extrapolated {
            value,
            error: gap.abs() + LEAST_ERROR * value.abs(),
        })
    }

    fn wing_share(&self) -> f64 {
        SERIES_WING_SHARE
    }
}
