//! One coupon of a strip, valued on the state prices of its fixing date.
//!
//! Under that date's forward measure, `E exp(-G x - G² y/2) = 1` for every G. By powers of G, the
//! Hermite polynomials `x` and `x² - y` both have mean zero. They are control variates:
//! taking them out of a payoff leaves its mean as it is, and removes most of a grid's error. A term
//! rate less its forward, times the bond of its end, has mean zero too.

use super::rate_table::{RateTable, StateRate};
use crate::engine::distribution::{Atom, Distribution};
use crate::engine::grid::Nodes;
use crate::model::{Exposure, Local, VolatilitySlice};
use crate::numerics::eights::{self, Eight, LANES};
use crate::product::{Product, SwapBonds, Underlying};
use crate::{Result, curve::Curves};

/// A term or swap rate, as a function of the state on its fixing date.
pub(crate) struct Fixing {
    /// A term rate is a swap of one period.
    swap: SwapBonds,
    /// Its other bonds are that of the payment date, and then that of a term rate's end.
    rate: StateRate,
    is_term: bool,
    controls: Controls,
}

/// The multiples of the control variates: the payoff's terms in x and in x², at y = 0.
#[derive(Clone, Copy)]
struct Controls {
    linear: f64,
    quadratic: f64,
}

/// What the coupons of a strip reuse. The tables are in rows along z.
#[derive(Default)]
pub(super) struct Workspace {
    rate: RateTable,
    state_prices: Vec<Eight>,
}

impl Fixing {
    /// The `product` must be a coupon on a term or swap rate.
    pub fn new(model: Local, curves: &Curves, product: &Product) -> Result<Self> {
        let rate = product.underlying(curves)?;
        let g = |date| model.reversion.g(product.rate().fixing(), date);
        let payment = Exposure::of_bond(g(product.numeraire()));
        let end = match &rate {
            Underlying::Period(rate) => Some(Exposure::of_bond(g(rate.end))),
            Underlying::Swap(_) => None,
        };
        let swap = rate.into_swap();
        let rate = match end {
            Some(end) => StateRate::quick(model, &swap, &[payment, end])?,
            None => StateRate::quick(model, &swap, &[payment])?,
        };
        Ok(Self {
            controls: Controls::new(&swap, &rate.exposures, payment, end),
            is_term: end.is_some(),
            swap,
            rate,
        })
    }

    pub fn time(&self) -> f64 {
        self.swap.fixing
    }

    pub fn forward(&self) -> f64 {
        self.swap.forward
    }

    /// The convexity on one grid, with the rate held below `highest` above its forward.
    pub(super) fn convexity(
        &self,
        nodes: Nodes,
        state_prices: &[f64],
        highest: f64,
        workspace: &mut Workspace,
    ) -> f64 {
        self.tabulate(nodes, state_prices, workspace);
        let [payoffs, state_prices] = controlled_sums(self, nodes, highest, workspace);
        eights::sum(&payoffs) / eights::sum(&state_prices)
    }

    /// The rate's distribution under the measure of its payment, held as in [`Fixing::convexity`].
    pub(super) fn distribution(
        &self,
        nodes: Nodes,
        state_prices: &[f64],
        highest: f64,
        workspace: &mut Workspace,
    ) -> Distribution {
        self.tabulate(nodes, state_prices, workspace);
        let RateTable {
            bonds, first_other, ..
        } = &workspace.rate;
        let row = nodes.mesh.z.len();
        let mut atoms = Vec::with_capacity(nodes.mesh.size());
        for j in 0..nodes.mesh.w.len() {
            let excess = workspace.rate.row(j).as_flattened();
            let state_prices = workspace.state_prices[j * bonds.groups()..].as_flattened();
            atoms.extend((0..row).map(|i| Atom {
                probability: state_prices[i] * bonds.at(*first_other, i, j),
                rate: self.swap.forward + excess[i].min(highest),
            }));
        }
        let per_total = atoms
            .iter()
            .map(|atom| atom.probability)
            .sum::<f64>()
            .recip();
        atoms
            .iter_mut()
            .for_each(|atom| atom.probability *= per_total);
        Distribution::new(atoms, row)
    }

    /// Fills the `workspace` for these nodes.
    fn tabulate(&self, nodes: Nodes, state_prices: &[f64], workspace: &mut Workspace) {
        let line = nodes.mesh.w.len();
        let groups = nodes.mesh.z.len().div_ceil(LANES);
        workspace.rate.fill(&self.swap, &self.rate, nodes);
        // A workspace serves one mesh, so the lanes beyond the last z node stay at zero.
        workspace.state_prices.resize(groups * line, [0.0; LANES]);
        let along_z = workspace.state_prices.as_flattened_mut();
        for (j, row) in along_z.chunks_exact_mut(groups * LANES).enumerate() {
            for (i, to) in row[..nodes.mesh.z.len()].iter_mut().enumerate() {
                *to = state_prices[i * line + j];
            }
        }
    }
}

impl Controls {
    /// For the payoff of [`controlled_sums`].
    fn new(
        swap: &SwapBonds,
        exposures: &[Exposure],
        payment: Exposure,
        end: Option<Exposure>,
    ) -> Self {
        // The legs' terms in x and in x². The payer swap starts from 0, and the annuity from 1.
        let first = swap.legs(exposures.iter().map(|each| -each.to_x));
        let second = swap.legs(exposures.iter().map(|each| 0.5 * each.to_x * each.to_x));
        match end {
            Some(end) => Self {
                linear: 0.0,
                quadratic: first.payer * (end.to_x - payment.to_x),
            },
            None => Self {
                linear: first.payer,
                quadratic: second.payer - first.payer * (first.annuity + payment.to_x),
            },
        }
    }
}

/// In each lane, the sum over the state prices of the payoff less its controls, and that of 1.
///
/// The payoff is the rate less its forward, times the payment's bond less that of a term rate's end.
#[multiversion::multiversion(targets("x86_64+avx+avx2+fma+avx512f", "x86_64+avx+avx2+fma"))]
fn controlled_sums(
    fixing: &Fixing,
    nodes: Nodes,
    highest: f64,
    workspace: &Workspace,
) -> [Eight; 2] {
    let Controls { linear, quadratic } = fixing.controls;
    let bonds = &workspace.rate.bonds;
    let payment = workspace.rate.first_other;
    let end = payment + usize::from(fixing.is_term);
    let mut sums = [0.0; LANES];
    let mut totals = [0.0; LANES];
    for (group, x_from_z) in bonds.x_from_z.iter().enumerate() {
        let payment_in_z = bonds.in_z(group)[payment];
        let end_in_z = bonds.in_z(group)[end];
        for (j, state) in nodes.states_from_w().enumerate() {
            let payment_in_w = bonds.in_w(j)[payment];
            let end_in_w = if fixing.is_term {
                bonds.in_w(j)[end]
            } else {
                0.0
            };
            let excess = workspace.rate.row(j)[group];
            let state_prices = workspace.state_prices[j * bonds.groups() + group];
            for lane in 0..LANES {
                let x = x_from_z[lane] + state.x;
                let excess = VolatilitySlice::clamp(excess[lane], f64::MIN, highest);
                let bond = payment_in_z[lane] * payment_in_w - end_in_z[lane] * end_in_w;
                let control = x * (linear + quadratic * x) - quadratic * state.y;
                sums[lane] += state_prices[lane] * (excess * bond - control);
                totals[lane] += state_prices[lane];
            }
        }
    }
    [sums, totals]
}
