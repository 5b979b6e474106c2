//! The slopes of an exact value in the curves and, in Hull-White, in each step of the volatility.

use super::{SwapSlopes, drift, drift_terms, swap_rate};
use crate::Result;
use crate::curve::{CurveSlopes, Curves};
use crate::model::{Gaussian, HullWhite};
use crate::numerics::exponential::exp;
use crate::product::{PeriodRate, Product, Rate, SwapBonds, SwapRate, Underlying};

/// A value's slopes, as they are added up.
pub(crate) struct Slopes<'a> {
    in_curves: &'a mut CurveSlopes,
    /// The model, if the slopes in its volatility are wanted.
    hull_white: Option<&'a HullWhite>,
    pub in_volatilities: Vec<f64>,
}

impl<'a> Slopes<'a> {
    pub fn new(in_curves: &'a mut CurveSlopes, hull_white: Option<&'a HullWhite>) -> Self {
        let steps = hull_white.map_or(0, |model| model.volatility().values().len());
        Self {
            in_curves,
            hull_white,
            in_volatilities: vec![0.0; steps],
        }
    }

    /// Adds what comes of a `slope` in one [covariance](Gaussian::covariance). That is linear in the
    /// square of each σ.
    pub fn add_covariance(
        &mut self,
        horizon: f64,
        first: (f64, f64),
        second: (f64, f64),
        slope: f64,
    ) {
        let Some(model) = self.hull_white else {
            return;
        };
        let breaks = model.volatility().breaks();
        for (piece, part) in model.covariance_by_piece(horizon, first, second) {
            let step = breaks.partition_point(|&time| time <= piece.start);
            self.in_volatilities[step] += slope * 2.0 * part / piece.sigma;
        }
    }

    /// Adds what comes of the `slopes` in a swap `rate`, which is this `swap` on the `curves`.
    pub fn add_swap(
        &mut self,
        curves: &Curves,
        rate: &SwapRate,
        swap: &SwapBonds,
        slopes: &SwapSlopes,
    ) -> Result<()> {
        if let Some(model) = self.hull_white {
            // The variance of any bond that is alive at the fixing is a multiple of the state's.
            let bond = (swap.fixing, swap.fixing + 1.0);
            let variance = model.covariance(swap.fixing, bond, bond);
            if variance > 0.0 {
                self.add_covariance(
                    swap.fixing,
                    bond,
                    bond,
                    0.5 * slopes.in_log_deviation / variance,
                );
            }
            for (bond, slope) in swap.bonds.iter().zip(&slopes.in_bonds) {
                if let Some(lag) = bond.lag {
                    let (growth, delay) = ((bond.time, lag.end), (lag.end, lag.payment));
                    self.add_covariance(
                        lag.known_at(bond),
                        growth,
                        delay,
                        -slope.in_log_price(bond),
                    );
                }
            }
        }
        rate.pull_back(curves, swap, &slopes.in_bonds, self.in_curves)
    }

    /// Adds what comes of a slope `in_mean` in the adjusted rate of a term or overnight `product`,
    /// which is this `period` on the `curves`.
    pub fn add_period(
        &mut self,
        model: Gaussian,
        curves: &Curves,
        product: &Product,
        period: &PeriodRate,
        in_mean: f64,
    ) -> Result<()> {
        let numeraire = product.numeraire();
        let drift = drift(period, numeraire, |a, b| {
            model.covariance(period.fixing, a, b)
        })?;
        let in_forward = in_mean * if period.averaged { 1.0 } else { exp(drift) };
        for (weight, date) in drift_terms(period) {
            let slope = in_forward * period.sensitivity() * weight;
            self.add_covariance(
                period.fixing,
                (period.start, period.end),
                (numeraire, date),
                slope,
            );
        }
        product
            .rate()
            .pull_back_forward(curves, in_forward, self.in_curves)
    }
}

/// The adjusted rate of a `product` other than futures on a swap rate. Its slopes are added to `out`.
pub(crate) fn adjoint(
    model: Gaussian,
    curves: &Curves,
    product: &Product,
    out: &mut Slopes,
) -> Result<f64> {
    let underlying = product.underlying(curves)?;
    let numeraire = product.numeraire();
    if let (Underlying::Swap(swap), Rate::Swap(rate)) = (&underlying, product.rate()) {
        let loadings = swap.loadings(model, numeraire)?;
        let convexity = swap_rate::on_loadings(model, swap, &loadings, numeraire)?;
        out.add_swap(curves, rate, swap, &SwapSlopes::of_rate(swap, &loadings)?)?;
        return Ok(swap.forward + convexity);
    }
    if let Underlying::Period(period) = &underlying {
        out.add_period(model, curves, product, period, 1.0)?;
    }
    Ok(underlying.forward() + super::convexity(model, &underlying, numeraire)?)
}
