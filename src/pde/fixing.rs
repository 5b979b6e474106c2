//! One coupon of a strip, valued on the state prices of its fixing date.
//!
//! Under that date's forward measure, `E exp(-G x - G² y/2) = 1` for every G. By powers of G, the
//! Hermite polynomials `x` and `x² - y` both have mean zero. They are control variates:
//! taking them out of a payoff leaves its mean as it is, and removes most of a grid's error. A term
//! rate less its forward, times the bond of its end, has mean zero too.

use super::rate_table::{RateTable, StateRate};
use super::swap_legs::keep_groups_apart;
use crate::engine::distribution::{Atom, Distribution};
use crate::engine::grid::Nodes;
use crate::model::{Exposure, Local, VolatilitySlice};
use crate::numerics::eights::{self, Eight, LANES};
use crate::numerics::vector::{fused, mul_add};
use crate::product::{Legs, Product, SwapBonds, Underlying};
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

/// What the coupons of a strip reuse.
#[derive(Default)]
pub(super) struct Workspace {
    rate: RateTable,
    /// In the order of `Mesh::group_along_z`.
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
        let groups = nodes.mesh.z.len().div_ceil(LANES);
        // A workspace serves one mesh, so the lanes beyond the last z node stay at zero.
        workspace
            .state_prices
            .resize(groups * nodes.mesh.w.len(), [0.0; LANES]);
        nodes
            .mesh
            .group_along_z(state_prices, &mut workspace.state_prices);
        workspace.rate.fill(&self.swap, &self.rate, nodes);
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
        workspace.rate.fill(&self.swap, &self.rate, nodes);
        let RateTable {
            bonds, first_other, ..
        } = &workspace.rate;
        let row = nodes.mesh.z.len();
        let mut atoms = Vec::with_capacity(nodes.mesh.size());
        let line = nodes.mesh.w.len();
        for j in 0..line {
            atoms.extend((0..row).map(|i| Atom {
                probability: state_prices[i * line + j] * bonds.at(*first_other, i, j),
                rate: self.swap.forward + workspace.rate.at(i, j).min(highest),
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
        let mut first = Legs::default();
        let mut second_in_payer = 0.0;
        for (bond, &Exposure { to_x, .. }) in swap.bonds.iter().zip(exposures) {
            first.payer -= swap.payer(bond) * to_x;
            first.annuity -= bond.annuity * to_x;
            second_in_payer += swap.payer(bond) * to_x * (0.5 * to_x);
        }
        match end {
            Some(end) => Self {
                linear: 0.0,
                quadratic: first.payer * (end.to_x - payment.to_x),
            },
            None => Self {
                linear: first.payer,
                quadratic: second_in_payer - first.payer * (first.annuity + payment.to_x),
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
    const FUSED: bool = fused!();
    let Controls { linear, quadratic } = fixing.controls;
    let bonds = &workspace.rate.bonds;
    let payment = workspace.rate.first_other;
    let line = nodes.mesh.w.len();
    let (payment_in_z, payment_in_w) = bonds.factors(payment);
    let (end_in_z, end_in_w) = bonds.factors(payment + usize::from(fixing.is_term));
    let payment_in_w = &payment_in_w.as_flattened()[..line];
    let end_in_w = &end_in_w.as_flattened()[..line];
    let x_from_w = &bonds.x_from_w.as_flattened()[..line];
    let y = &bonds.y.as_flattened()[..line];
    let mut sums = [0.0; LANES];
    let mut totals = [0.0; LANES];
    for (group, &x_from_z) in bonds.x_from_z.iter().enumerate() {
        let payment_in_z = payment_in_z[group];
        let end_in_z = if fixing.is_term {
            end_in_z[group]
        } else {
            [0.0; LANES]
        };
        let excess = &workspace.rate.group(group)[..line];
        let state_prices = &workspace.state_prices[group * line..][..line];
        for j in 0..line {
            for lane in 0..LANES {
                let x = x_from_z[lane] + x_from_w[j];
                let excess = VolatilitySlice::clamp(excess[j][lane], f64::MIN, highest);
                let bond = mul_add::<FUSED>(
                    -end_in_z[lane],
                    end_in_w[j],
                    payment_in_z[lane] * payment_in_w[j],
                );
                let control =
                    mul_add::<FUSED>(x, mul_add::<FUSED>(quadratic, x, linear), -quadratic * y[j]);
                let payoff = mul_add::<FUSED>(excess, bond, -control);
                sums[lane] = mul_add::<FUSED>(state_prices[j][lane], payoff, sums[lane]);
                totals[lane] += state_prices[j][lane];
            }
            keep_groups_apart();
        }
    }
    [sums, totals]
}
