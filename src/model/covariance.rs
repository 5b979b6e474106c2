//! Covariances of log bond prices in a Gaussian model: all that its methods need to know of it.
//!
//! A bond has no volatility once it has matured, so the date 0 stands for the bank account.

use super::gaussian_hjm::MAX_FACTORS;
use super::{Gaussian, GaussianHjm, HullWhite, Loadings};
use crate::numerics::{dot, gauss, knots, low_rank, quadrature, subdivide};
use crate::{Result, check};
use nalgebra::DMatrix;

/// The relative error allowed in a covariance that is found by quadrature.
const TOLERANCE: f64 = 1e-11;
/// The longest first panel of the quadrature, in years, so that it cannot step over a hump.
const LONGEST_PANEL: f64 = 10.0;
/// The nodes in each panel of [`quadrature::kronrod`].
const KRONROD_NODES: usize = 15;

impl Gaussian<'_> {
    /// `∫₀^horizon (ν_b - ν_a)·(ν_d - ν_c) ds` for the dates `(a, b)` and `(c, d)`: the
    /// covariance at `horizon` of the logs of `P(a) / P(b)` and `P(c) / P(d)`.
    pub(crate) fn covariance(
        &self,
        horizon: f64,
        first: (f64, f64),
        second: (f64, f64),
    ) -> Result<f64> {
        let model = match self {
            Self::HullWhite(model) => {
                return check::result("variance", model.covariance(horizon, first, second));
            }
            Self::General(model) => model,
        };
        let knots = model.knots(
            horizon,
            [first, second].map(<[f64; 2]>::from).as_flattened(),
        )?;
        quadrature::integrate("variance", &knots, TOLERANCE, |time| {
            let first = model.volatility_spread(time, first)?;
            let second = model.volatility_spread(time, second)?;
            let of_motion = |weights: &Vec<f64>| dot(weights, &first) * dot(weights, &second);
            Ok(model.mixing.iter().map(of_motion).sum())
        })
    }

    /// Loadings `L` with `(L Lᵀ)_jl = ∫₀^horizon (ν_j - ν_n)·(ν_l - ν_n) ds`, for the `numeraire`
    /// date n. Each bond over the numeraire is its value today times `exp(-L z - L²/2)`.
    #[inline(always)]
    pub(crate) fn loadings(
        &self,
        horizon: f64,
        dates: impl ExactSizeIterator<Item = f64> + Clone,
        numeraire: f64,
    ) -> Result<Loadings> {
        let loadings = match *self {
            Self::HullWhite(model)
                if numeraire >= horizon && dates.clone().all(|date| date >= horizon) =>
            {
                model.loadings_of_live_bonds(horizon, dates, numeraire)
            }
            Self::HullWhite(model) => {
                GaussianHjm::from(model.clone()).loadings(horizon, dates.collect(), numeraire)?
            }
            Self::General(model) => model.loadings(horizon, dates.collect(), numeraire)?,
        };
        if !loadings.are_finite() {
            return Err(check::overflow("variance"));
        }
        Ok(loadings)
    }
}

impl HullWhite {
    /// Until a bond matures it depends on x alone, so there is one column: `√y (G_j - G_n)`.
    #[inline(always)]
    fn loadings_of_live_bonds(
        &self,
        horizon: f64,
        dates: impl ExactSizeIterator<Item = f64>,
        numeraire: f64,
    ) -> Loadings {
        let bonds = dates.len();
        // The scalars come second, so that they overlap with the vectors.
        let mut column = self.mean_reversion().g_to_each(horizon, dates);
        let deviation = self.variance(horizon).sqrt();
        if deviation == 0.0 {
            return Loadings::new(bonds, Vec::new());
        }
        let numeraire_g = self.mean_reversion().g(horizon, numeraire);
        for g in &mut column {
            *g = deviation * (*g - numeraire_g);
        }
        Loadings::new(bonds, column)
    }
}

impl GaussianHjm {
    /// The ends of the quadrature's first panels: ν bends at each of `dates` and at each break.
    pub(crate) fn knots(&self, horizon: f64, dates: &[f64]) -> Result<Vec<f64>> {
        let mut points = dates.to_vec();
        for factor in self.factors() {
            points.extend(factor.breaks(horizon)?);
        }
        Ok(subdivide(&knots(points, horizon), |start, end| {
            ((end - start) / LONGEST_PANEL).ceil() as usize
        }))
    }

    /// `ν(time, to) - ν(time, from)` for each factor.
    fn volatility_spread(&self, time: f64, (from, to): (f64, f64)) -> Result<[f64; MAX_FACTORS]> {
        let mut spread = [0.0; MAX_FACTORS];
        for (spread, factor) in spread.iter_mut().zip(self.factors()) {
            *spread = factor.nu(time, to)? - factor.nu(time, from)?;
        }
        Ok(spread)
    }

    /// Quadrature writes the covariance matrix as `RᵀR`, whose principal components are the
    /// loadings. R has a row for each node and Brownian motion, and a column for each bond.
    fn loadings(&self, horizon: f64, dates: Vec<f64>, numeraire: f64) -> Result<Loadings> {
        let knots = self.knots(horizon, &[&dates[..], &[numeraire]].concat())?;
        let panels = self.panels(&knots, &dates, numeraire)?;
        let nodes = panels
            .iter()
            .flat_map(|panel| quadrature::kronrod(panel.start, panel.end))
            .map(|(time, weight, _)| (time, weight));
        let columns = self.components(nodes.collect(), &dates, numeraire)?;
        Ok(Loadings::new(dates.len(), columns.as_slice().to_vec()))
    }

    /// The loadings, a column for each variable, of the move of each bond over the bank account
    /// between the first of the `knots` and the last. No bond may mature in that time.
    pub(crate) fn move_loadings(&self, knots: &[f64], dates: &[f64]) -> Result<DMatrix<f64>> {
        /// A panel of a few days needs few nodes, and a range accrual has thousands of them.
        const SHORT_PANEL: f64 = 0.03;
        let panels = self.panels(knots, dates, 0.0)?;
        let nodes = panels.iter().flat_map(|panel| {
            let count = if panel.end - panel.start < SHORT_PANEL {
                2
            } else {
                KRONROD_NODES / 2
            };
            gauss::legendre(count, panel.start, panel.end)
        });
        self.components(nodes.collect(), dates, 0.0)
    }

    /// The principal components of the covariance on quadrature `nodes`, each a time and a weight.
    fn components(
        &self,
        nodes: Vec<(f64, f64)>,
        dates: &[f64],
        numeraire: f64,
    ) -> Result<DMatrix<f64>> {
        let motions = self.mixing.len();
        let mut rows = DMatrix::zeros(nodes.len() * motions, dates.len());
        for (node, (time, weight)) in nodes.into_iter().enumerate() {
            for (index, factor) in self.factors().iter().enumerate() {
                let numeraire_nu = factor.nu(time, numeraire)?;
                for (bond, &date) in dates.iter().enumerate() {
                    let spread = weight.sqrt() * (factor.nu(time, date)? - numeraire_nu);
                    for (motion, weights) in self.mixing.iter().enumerate() {
                        rows[(node * motions + motion, bond)] += weights[index] * spread;
                    }
                }
            }
        }
        check::result("variance", rows.norm_squared())?;
        Ok(low_rank::principal_factors(&rows))
    }

    /// Quadrature panels that resolve the variances of the first, middle and last bonds, which
    /// stand for all.
    fn panels(
        &self,
        knots: &[f64],
        dates: &[f64],
        numeraire: f64,
    ) -> Result<Vec<quadrature::Panel<1>>> {
        let probes = [dates[0], dates[dates.len() / 2], dates[dates.len() - 1]];
        quadrature::panels("variance", knots, TOLERANCE, |time| {
            let variance = |date| {
                let spread = self.volatility_spread(time, (numeraire, date))?;
                Ok(dot(&spread, &spread))
            };
            Ok([probes.into_iter().map(variance).sum::<Result<f64>>()?])
        })
    }
}
