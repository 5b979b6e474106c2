//! Many term and swap rates from one forward solve on each grid.
//!
//! The probabilities are rolled forward under the risk-neutral measure, and discounted at x as they
//! go. That makes them Arrow-Debreu prices: at each fixing, they are in proportion to the
//! probabilities under that date's forward measure. One more bond takes them to the payment's.

use super::exercise::payoffs::discount;
use super::options::{MAX_RATE_PER_LEVEL, Prices};
use super::swap_legs::SwapLegs;
use crate::engine::distribution::{Atom, Distribution};
use crate::engine::grid::{self, FixedSize, Grid, MAX_WORK, Nodes, Rung};
use crate::engine::timeline::Timeline;
use crate::model::{Exposure, Local};
use crate::product::{Product, SwapBonds, Underlying};
use crate::{Estimate, Result, check, curve::Curves};

/// A rate as a function of the state on its fixing date.
pub(crate) struct Fixing {
    /// A term rate is a swap of one period.
    swap: SwapBonds,
    exposures: Vec<Exposure>,
    /// The bond of the payment date.
    payment: Exposure,
    control: Control,
}

/// A mean that is known exactly. The grid's error in it is taken out of the convexity.
enum Control {
    /// A term rate's mean is its forward under the measure of this bond, that of its end.
    Forward(Exposure),
    /// The mean of x is 0 under the fixing date's measure. A swap rate has this slope in x.
    State { slope: f64 },
}

impl Fixing {
    /// The `products` must be coupons on term or swap rates.
    pub fn of_products<'a>(
        model: Local,
        curves: &Curves,
        products: impl Iterator<Item = &'a Product>,
    ) -> Result<Vec<Self>> {
        let of_product = |product: &Product| {
            let rate = product.underlying(curves)?;
            let bond = |date| Exposure::of_bond(model.reversion.g(product.rate().fixing(), date));
            let end = match &rate {
                Underlying::Period(rate) => Some(bond(rate.end)),
                Underlying::Swap(_) => None,
            };
            let swap = rate.into_swap();
            let exposures = swap.state_exposures(model)?;
            let slope = -swap.legs(exposures.iter().map(|each| each.to_x)).payer;
            Ok(Self {
                swap,
                exposures,
                payment: bond(product.numeraire()),
                control: end.map_or(Control::State { slope }, Control::Forward),
            })
        };
        products.map(of_product).collect()
    }

    pub fn forward(&self) -> f64 {
        self.swap.forward
    }

    /// The convexity on one grid, given the `state_prices` of the fixing date.
    fn convexity(&self, state_prices: &mut StatePrices, nodes: Nodes, highest: f64) -> f64 {
        let legs = SwapLegs::new(&self.swap, &self.exposures, nodes);
        // Without this, a rate that cannot move would be left with a trace of rounding.
        let at_rest = self.swap.excess(std::iter::repeat(1.0));
        let excess: Vec<f64> = legs
            .excess()
            .map(|each| (each - at_rest).min(highest))
            .collect();
        let mut mean_under = |bond| {
            let weights = state_prices.under(bond, nodes);
            crate::numerics::dot(&weights, &excess)
        };
        let mean = mean_under(self.payment);
        match self.control {
            Control::Forward(end) => mean - mean_under(end),
            Control::State { slope } => mean - slope * state_prices.mean_x(nodes),
        }
    }

    /// The rate's distribution under the measure of its payment.
    fn distribution(
        &self,
        state_prices: &mut StatePrices,
        nodes: Nodes,
        highest: f64,
    ) -> Distribution {
        let legs = SwapLegs::new(&self.swap, &self.exposures, nodes);
        let probabilities = state_prices.under(self.payment, nodes);
        let atom = |(probability, excess): (f64, f64)| Atom {
            probability,
            rate: self.swap.forward + excess.min(highest),
        };
        let atoms = probabilities.into_iter().zip(legs.excess()).map(atom);
        Distribution::new(atoms.collect(), nodes.mesh.z.len())
    }
}

/// The convexity of each of the `fixings`, which are in order of time, to the quick accuracy.
///
/// It is `None` for a rate whose grids do not converge, and for all if η proves to be the same on
/// every node. The model is then Gaussian, and the caller has exact values.
pub(crate) fn convexities(model: Local, fixings: &[Fixing]) -> Result<Vec<Option<Estimate>>> {
    let times: Vec<f64> = fixings.iter().map(|each| each.swap.fixing).collect();
    let timeline = Timeline::new(model, &times, 0.0)?;
    let refined = grid::refine_each(fixings.len(), |rung, values| {
        let Some(grid) = grid_on(&timeline, &rung.strip_times(&timeline), rung)? else {
            return Ok(false);
        };
        let highest = MAX_RATE_PER_LEVEL * rung.level as f64;
        sweep(&grid, &times, |place, state_prices, nodes| {
            if let Some(value) = &mut values[place] {
                *value = fixings[place].convexity(state_prices, nodes, highest);
            }
        })
    })?;
    Ok(refined
        .into_iter()
        .map(|each| each.map(Estimate::from))
        .collect())
}

/// The options on each of the `fixings`, which are in order of time. Each has at least the steps
/// that a grid of this `size` would give it alone.
pub(crate) fn prices(model: Local, fixings: &[&Fixing], size: FixedSize) -> Result<Vec<Prices>> {
    if fixings.is_empty() {
        return Ok(Vec::new());
    }
    let times: Vec<f64> = fixings.iter().map(|each| each.swap.fixing).collect();
    let timeline = Timeline::new(model, &times, 0.0)?;
    let on = |rung: Rung| {
        let steps = rung.option_strip_times(&timeline, &times);
        let grid = grid_on(&timeline, &steps, rung)?.ok_or_else(grid::too_large)?;
        let highest = MAX_RATE_PER_LEVEL * rung.level as f64;
        let mut distributions = Vec::with_capacity(fixings.len());
        sweep(&grid.damped(), &times, |place, state_prices, nodes| {
            distributions.push(fixings[place].distribution(state_prices, nodes, highest));
        })?;
        for distribution in &distributions {
            check::result("option value", distribution.mean)?;
        }
        Ok::<_, crate::Error>(
            distributions
                .into_iter()
                .map(move |each| (rung.level, each)),
        )
    };
    let [coarse, middle, fine] = size.rungs();
    let levels = on(coarse)?.zip(on(middle)?).zip(on(fine)?);
    Ok(levels
        .map(|((coarse, middle), fine)| Prices([coarse, middle, fine]))
        .collect())
}

/// `None` if it is too large.
fn grid_on<'a>(timeline: &'a Timeline, times: &[f64], rung: Rung) -> Result<Option<Grid<'a>>> {
    let work = rung.nodes(timeline) as f64 * times.len() as f64;
    (work <= MAX_WORK)
        .then(|| Grid::new(timeline, times, rung))
        .transpose()
}

/// Solves forward, and calls `observe` at each of the `fixings` with its place in that list.
/// Returns whether η ever differed between two nodes.
fn sweep(
    grid: &Grid,
    fixings: &[f64],
    mut observe: impl FnMut(usize, &mut StatePrices, Nodes),
) -> Result<bool> {
    let mut later_times = grid.times();
    let mut earlier_time = 0.0;
    let mut place = 0;
    let solution = grid.forward(|nodes, masses| {
        // The trapezoidal rule discounts for half a step on each side of this time.
        let before = 0.5 * (nodes.time - earlier_time);
        let after = later_times
            .next()
            .map_or(0.0, |later| 0.5 * (later - nodes.time));
        earlier_time = nodes.time;
        discount(nodes, before, masses);
        while fixings.get(place) == Some(&nodes.time) {
            let along_z = nodes.mesh.along_z().map(|node| masses[node]).collect();
            observe(place, &mut StatePrices { along_z }, nodes);
            place += 1;
        }
        discount(nodes, after, masses);
        Ok(())
    })?;
    Ok(solution.depends_on_state)
}

struct StatePrices {
    along_z: Vec<f64>,
}

impl StatePrices {
    fn under(&self, bond: Exposure, nodes: Nodes) -> Vec<f64> {
        let states: Vec<_> = nodes.states().collect();
        let mut weights: Vec<f64> = nodes
            .mesh
            .along_z()
            .zip(&self.along_z)
            .map(|(node, mass)| mass * bond.bounded_move(states[node].x, states[node].y))
            .collect();
        let total: f64 = weights.iter().sum();
        weights.iter_mut().for_each(|each| *each /= total);
        weights
    }

    fn mean_x(&self, nodes: Nodes) -> f64 {
        let states: Vec<_> = nodes.states().collect();
        nodes
            .mesh
            .along_z()
            .zip(&self.along_z)
            .map(|(node, mass)| mass * states[node].x)
            .sum::<f64>()
            / self.along_z.iter().sum::<f64>()
    }
}
