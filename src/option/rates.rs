//! One swap rate, or one less another, in a Gaussian model.

use super::kink::{self, Accuracy, lognormal};
use crate::gaussian::SwapSlopes;
use crate::model::{Gaussian, Loadings};
use crate::numerics::{gauss, largest, normal, quadrature, roots, subdivide};
use crate::product::{Bond, Gearings, Payout, SpreadOption, SwapBonds, bond_loadings};
use crate::{Result, curve::Curves};

/// For a digital, whose payoff is of order 1 and jumps.
const DIGITAL: Accuracy = Accuracy {
    target: 1e-9,
    limit: 1e-4,
};
/// The widest first panel across the kink, in standard deviations, which resolves the density.
const WIDEST_PANEL: f64 = 4.0;
/// The relative error allowed in each panel's Gauss rule. The Kronrod value is far better.
const PANEL_TOLERANCE: f64 = 1e-7;

/// Added to a payoff while it is integrated. With next to no volatility a payoff is mostly rounding,
/// which no relative tolerance would accept.
const LIFT: f64 = 1e-8;

/// The underlying of a CMS option or a CMS spread option, under the payment date's forward measure.
pub(super) struct Rates {
    /// One swap, or the two of a spread.
    pub swaps: Vec<SwapBonds>,
    gearings: Gearings,
    /// The loadings of the first swap's bonds and then the second's, over the payment date's bond.
    loadings: Loadings,
}

impl Rates {
    pub fn new(model: Gaussian, swaps: Vec<SwapBonds>, payment: f64) -> Result<Self> {
        let bonds: Vec<Bond> = swaps.iter().flat_map(|swap| &swap.bonds).copied().collect();
        Ok(Self {
            loadings: bond_loadings(model, swaps[0].fixing, &bonds, payment)?,
            swaps,
            gearings: Gearings::PLAIN,
        })
    }

    pub fn spread(model: Gaussian, curves: &Curves, spread: &SpreadOption) -> Result<Self> {
        let swaps = vec![spread.first.bonds(curves)?, spread.second.bonds(curves)?];
        Self::geared(model, swaps, spread.gearings, spread.payment())
    }

    pub fn geared(
        model: Gaussian,
        swaps: Vec<SwapBonds>,
        gearings: Gearings,
        payment: f64,
    ) -> Result<Self> {
        Ok(Self {
            gearings,
            ..Self::new(model, swaps, payment)?
        })
    }

    /// The first swap's `term` less the second's, each geared and given where its bonds start.
    fn combine(&self, term: impl Fn(&SwapBonds, usize) -> f64) -> f64 {
        let first = &self.swaps[0];
        let second = self.swaps.get(1);
        let second_term = second.map_or(0.0, |second| term(second, first.bonds.len()));
        self.gearings.spread(term(first, 0), second_term)
    }

    /// The convexity-adjusted mean, to the second Wiener chaos.
    pub fn chaos_mean(&self) -> f64 {
        self.combine(|swap, offset| swap.forward + swap.chaos(&self.loadings, offset))
    }

    /// The exposure to each normal variable, with the bonds' weights frozen at today's values.
    pub fn gradient(&self) -> Vec<f64> {
        let exposure = |column: &[f64]| {
            self.combine(|swap, offset| swap.legs(column[offset..].iter().copied()).payer)
        };
        self.loadings.columns().map(exposure).collect()
    }

    /// The first rate's mean under its annuity measure.
    pub fn annuity_mean(&self) -> f64 {
        let first = &self.swaps[0];
        first.forward + first.lag_convexity(&self.loadings, 0)
    }

    /// The exact expected payoff of a caplet or floorlet , or of its digital.
    pub fn expected_payoff(&self, payout: Payout) -> Result<f64> {
        Ok(self.rule(payout)?.value)
    }

    /// The expected payoff of a caplet or floorlet, with its slopes in each swap.
    pub fn adjoint(&self, payout: Payout) -> Result<(f64, Vec<SwapSlopes>)> {
        let rule = self.rule(payout)?;
        let mut slopes: Vec<_> = self.swaps.iter().map(SwapSlopes::zero).collect();
        let sign = payout.option.sign();
        rule.for_each(|weight, moves, across| {
            let moneyness = |z: f64| sign * (self.rate_at(moves, across, z) - payout.strike);
            let regions = roots::positive_intervals(kink::reach(across), moneyness);
            let nodes = normal_nodes(&regions, largest(across));
            let log_moves: Vec<f64> = (moves.iter().zip(across))
                .map(|(by, loading)| by.ln() - 0.5 * loading * loading)
                .collect();
            let gearings = [self.gearings.first, -self.gearings.second];
            let mut first = 0;
            for ((swap, slopes), gearing) in self.swaps.iter().zip(&mut slopes).zip(gearings) {
                let bonds = first..first + swap.bonds.len();
                first = bonds.end;
                let scale = weight * sign * gearing;
                slopes.add_nodes(
                    swap,
                    &nodes,
                    scale,
                    &log_moves[bonds.clone()],
                    &across[bonds],
                );
            }
        })?;
        Ok((rule.value, slopes))
    }

    fn rule(&self, payout: Payout) -> Result<kink::Rule> {
        let digital = payout.is_digital;
        let accuracy = if digital { DIGITAL } else { kink::RATE };
        let sign = payout.option.sign();
        kink::Rule::new(
            &self.loadings,
            &self.gradient(),
            accuracy,
            |moves, across| {
                let moneyness = |z: f64| sign * (self.rate_at(moves, across, z) - payout.strike);
                let mut total = 0.0;
                for (low, high) in roots::positive_intervals(kink::reach(across), moneyness) {
                    total += if digital {
                        normal::between(low, high)
                    } else {
                        normal_integral(low, high, moneyness)?
                    };
                }
                Ok(total)
            },
        )
    }

    /// The rate or spread when each bond is multiplied by its move and by [`lognormal`] at `z`.
    #[inline]
    fn rate_at(&self, moves: &[f64], loadings: &[f64], z: f64) -> f64 {
        self.combine(|swap, offset| {
            let bonds = moves[offset..].iter().zip(&loadings[offset..]);
            swap.forward + swap.excess(bonds.map(|(by, &loading)| by * lognormal(loading, z)))
        })
    }
}

/// The nodes and weights of a fixed rule for `∫ f(z) φ(z) dz` over some `regions`, where f is a ratio
/// of bonds with loadings up to `greatest_loading`.
fn normal_nodes(regions: &[(f64, f64)], greatest_loading: f64) -> Vec<(f64, f64)> {
    /// So many nodes on a panel of this width, in deviations, integrate the density to 1e-11.
    const NODES: usize = 8;
    const PANEL: f64 = 2.0;
    let width = PANEL / greatest_loading.max(1.0);
    let mut nodes = Vec::new();
    for &(low, high) in regions {
        let knots = subdivide(&[low, high], |start, end| {
            ((end - start) / width).ceil() as usize
        });
        for panel in knots.windows(2) {
            let rule = gauss::legendre(NODES, panel[0], panel[1]);
            nodes.extend(rule.map(|(z, weight)| (z, weight * normal::density(z))));
        }
    }
    nodes
}

/// `∫ payoff(z) φ(z) dz` from `low` to `high`, with φ the standard normal density.
fn normal_integral(low: f64, high: f64, payoff: impl Fn(f64) -> f64) -> Result<f64> {
    let knots = subdivide(&[low, high], |start, end| {
        ((end - start) / WIDEST_PANEL).ceil() as usize
    });
    let lifted = quadrature::integrate("CMS option", &knots, PANEL_TOLERANCE, |z| {
        Ok((payoff(z) + LIFT) * normal::density(z))
    })?;
    Ok((lifted - LIFT * normal::between(low, high)).max(0.0))
}
