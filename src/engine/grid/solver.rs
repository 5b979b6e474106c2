//! Every step of one grid, backward for values or forward for probabilities.
//!
//! A hook sees the solution at the end of each step, and may change it. That is where a payoff, a
//! coupon or the right to exercise enters.

use super::craig_sneyd::CraigSneyd;
use super::ladder::{CORE_DEVIATIONS, Rung};
use super::mesh::{Mesh, Nodes};
use super::operator::Operator;
use super::reach::Reach;
use super::regrid::{Interpolator, Regrid};
use super::scheme::Scheme;
use crate::Result;
use crate::engine::timeline::{GrowthNoise, Step, Timeline};
use crate::numerics::vector::fused;

/// A timeline with its steps and its mesh.
pub(crate) struct Grid<'a> {
    timeline: &'a Timeline<'a>,
    steps: Vec<Step<'a>>,
    pub mesh: Mesh,
    /// The scheme of the first step in which the state moves.
    first_scheme: Scheme,
    /// Whether each step that ends on a knot is damped.
    damps_knots: bool,
    /// The time from which all is discounted, or infinity.
    discounted_from: f64,
}

/// The result of a solve.
pub(crate) struct Solution<T = f64> {
    /// Backward, the value in today's state. Forward, the probabilities at the horizon.
    pub value: T,
    /// Whether η ever differed between two nodes. If not, the model is Gaussian.
    pub depends_on_state: bool,
}

/// What every step of a solve reuses.
struct Workspace<'a> {
    operator: Operator<'a>,
    regrid: Regrid<'a>,
    /// The scheme for a stochastic variance, if there is one.
    stochastic: Option<CraigSneyd<'a>>,
    layer_size: usize,
    scratch: Vec<f64>,
}

impl<'a> Grid<'a> {
    /// The grid whose steps run between successive `times`, which must include the timeline's knots.
    pub fn new(timeline: &'a Timeline<'a>, times: &[f64], rung: Rung) -> Result<Self> {
        Self::refining(None, timeline, times, rung)
    }

    /// The same, sharing what steps it can with a `coarser` grid on that timeline.
    pub fn refining(
        coarser: Option<Self>,
        timeline: &'a Timeline<'a>,
        times: &[f64],
        rung: Rung,
    ) -> Result<Self> {
        let known = coarser.map_or_else(Vec::new, |grid| grid.steps);
        let steps = timeline.steps_beside(times, GrowthNoise::Absorbed, &known)?;
        let spread = timeline.model.variance.map(|v| v.spread(timeline.horizon));
        let reach = Reach::new(&steps, CORE_DEVIATIONS, spread)?;
        Ok(Self {
            timeline,
            steps,
            mesh: Mesh::new(reach, rung.z, rung.w, rung.v),
            first_scheme: Scheme::PeacemanRachford,
            damps_knots: false,
            discounted_from: f64::INFINITY,
        })
    }

    /// The same grid, on which all is discounted at x after the knot `time`. Today's curve has the
    /// rest of the short rate. If the numeraire's bond matures then, and rolls over in the bank
    /// account, probabilities become Arrow-Debreu prices.
    pub fn discounted_from(self, time: f64) -> Self {
        Self {
            discounted_from: time,
            ..self
        }
    }

    /// The same grid for a payoff with a kink, which would pick up the ripples from today's point mass.
    pub fn damped(self) -> Self {
        Self {
            first_scheme: Scheme::Damped,
            ..self
        }
    }

    /// The same grid for values that gain a kink or a jump on any knot, which the step before it damps.
    pub fn damped_at_knots(self) -> Self {
        Self {
            damps_knots: true,
            ..self
        }
    }

    /// Rolls values back from zero at the horizon to today.
    ///
    /// The `hook` is called at the horizon, then at the end of each earlier step. Values are in
    /// units of the timeline's numeraire, one layer after another.
    pub fn backward(
        &self,
        mut hook: impl FnMut(Nodes, &mut [f64]) -> Result<()>,
    ) -> Result<Solution> {
        let mut workspace = self.workspace();
        let mut values = vec![0.0; self.mesh.total()];
        for index in (0..self.steps.len()).rev() {
            hook(self.nodes_after(index + 1), &mut values)?;
            if let Some(stage) = self.stage(index) {
                step_back(&mut workspace, &stage, &mut values)?;
            }
        }
        if self.steps.is_empty() {
            hook(self.nodes_after(0), &mut values)?;
        }

        Ok(workspace.solution(self.value_today(&values)))
    }

    /// As [`Grid::backward`] for any number of sets of values, one after another. There are none at
    /// first, and the `hook` adds and removes them. Its last call is today, when every node of a set
    /// has the value in today's state.
    pub fn backward_in_sets(
        &self,
        mut hook: impl FnMut(Nodes, &mut Vec<f64>) -> Result<()>,
    ) -> Result<()> {
        let mut workspace = self.workspace();
        let mut values = Vec::new();
        for index in (0..self.steps.len()).rev() {
            hook(self.nodes_after(index + 1), &mut values)?;
            if let Some(stage) = self.stage(index) {
                step_back(&mut workspace, &stage, &mut values)?;
            }
        }
        for set in values.chunks_exact_mut(self.mesh.total()) {
            set.fill(self.value_today(set));
        }
        hook(self.nodes_after(0), &mut values)
    }

    fn value_today(&self, values: &[f64]) -> f64 {
        self.today()
            .map(|(node, weight)| weight * values[node])
            .sum()
    }

    /// Rolls probabilities forward from today's state to the horizon.
    ///
    /// The `hook` is called today, then at the end of each step. It may replace the masses by
    /// several sets of them, one after another, to follow a further variable.
    pub fn forward(
        &self,
        mut hook: impl FnMut(Nodes, &mut Vec<f64>) -> Result<()>,
    ) -> Result<Solution<Vec<f64>>> {
        let mut workspace = self.workspace();
        let mut masses = vec![0.0; self.mesh.total()];
        self.today()
            .for_each(|(node, weight)| masses[node] = weight);
        hook(self.nodes_after(0), &mut masses)?;
        for index in 0..self.steps.len() {
            if let Some(stage) = self.stage(index) {
                step_forward(&mut workspace, &stage, &mut masses)?;
            }
            hook(self.nodes_after(index + 1), &mut masses)?;
        }
        Ok(workspace.solution(masses))
    }

    /// The nodes and weights that interpolate today's state. A layer has no width yet, so any of its
    /// nodes is the origin.
    fn today(&self) -> impl Iterator<Item = (usize, f64)> {
        let v = &self.mesh.v;
        let cubic = (v.len() > 1).then(|| Interpolator::new(v).at(1.0, 0));
        let (first, weights) = cubic.map_or((0, [1.0; 4]), |cubic| (cubic.first, cubic.weights));
        let nodes = (first..v.len()).map(|layer| layer * self.mesh.size());
        nodes.zip(weights)
    }

    /// The end of each step.
    pub fn times(&self) -> impl ExactSizeIterator<Item = f64> {
        self.steps.iter().map(|step| step.end)
    }

    /// The nodes at the horizon.
    pub fn final_nodes(&self) -> Nodes<'_> {
        self.nodes_after(self.steps.len())
    }

    fn nodes_after(&self, steps: usize) -> Nodes<'_> {
        let last = self.steps[..steps].last();
        let time = last.map_or(0.0, |step| step.end);
        Nodes {
            time,
            mesh: &self.mesh,
            frame: last.map_or_else(|| self.timeline.frame(time), |step| step.end_frame),
            frozen_variance: last.map_or(0.0, |step| step.frozen_variance),
        }
    }

    /// `None` while nothing moves: there is no variance yet, and v is not stochastic.
    fn stage(&self, index: usize) -> Option<Stage<'_>> {
        let step = &self.steps[index];
        let before = self.steps[..index]
            .last()
            .map_or(0.0, |step| step.frozen_variance);
        (step.frozen_variance > 0.0 || self.mesh.v.len() > 1).then(|| Stage {
            step,
            scheme: if self.damps_knots && self.timeline.is_knot(step.end) {
                Scheme::Damped
            } else if before == 0.0 {
                self.first_scheme
            } else {
                Scheme::PeacemanRachford
            },
            variance_ratio: if before == 0.0 {
                0.0
            } else {
                before / step.frozen_variance
            },
        })
    }

    fn workspace(&self) -> Workspace<'_> {
        let averaged = self.timeline.period.is_some_and(|rate| rate.averaged);
        Workspace {
            operator: Operator::new(&self.mesh, averaged, self.discounted_from),
            regrid: Regrid::new(&self.mesh),
            stochastic: (self.mesh.v.len() > 1).then(|| CraigSneyd::new(&self.mesh)),
            layer_size: self.mesh.size(),
            scratch: vec![0.0; self.mesh.total()],
        }
    }
}

impl Workspace<'_> {
    fn solution<T>(&self, value: T) -> Solution<T> {
        Solution {
            value,
            depends_on_state: self.operator.depends_on_state || self.stochastic.is_some(),
        }
    }

    #[inline(always)]
    fn prepare<const FUSED: bool>(&mut self, stage: &Stage) -> Result<()> {
        let in_v = self.stochastic.as_mut().map(|scheme| &mut scheme.in_v);
        self.operator.prepare::<FUSED>(stage.step, in_v)
    }
}

/// A step, and what the solver needs to know of its place among the others.
struct Stage<'a> {
    step: &'a Step<'a>,
    scheme: Scheme,
    /// The frozen variance before the step over that after it. It is 0 if the step starts at the origin.
    variance_ratio: f64,
}

#[multiversion::multiversion(targets("x86_64+avx+avx2+fma+avx512f", "x86_64+avx+avx2+fma"))]
fn step_back(workspace: &mut Workspace, stage: &Stage, values: &mut [f64]) -> Result<()> {
    workspace.prepare::<{ fused!() }>(stage)?;
    let Workspace {
        operator,
        regrid,
        stochastic,
        layer_size,
        scratch,
    } = workspace;
    for set in values.chunks_exact_mut(scratch.len()) {
        match stochastic {
            None => stage.scheme.step_back(operator, set, scratch),
            Some(scheme) => scheme.step_back(stage.scheme, operator, set, scratch),
        }
    }
    if stage.variance_ratio != 0.0 {
        regrid.prepare(stage.variance_ratio);
    }
    for layer in values.chunks_exact_mut(*layer_size) {
        if stage.variance_ratio == 0.0 {
            layer.fill(regrid.at_origin(layer));
        } else {
            regrid.narrow(layer, &mut scratch[..*layer_size]);
        }
    }
    Ok(())
}

#[multiversion::multiversion(targets("x86_64+avx+avx2+fma+avx512f", "x86_64+avx+avx2+fma"))]
fn step_forward(workspace: &mut Workspace, stage: &Stage, masses: &mut [f64]) -> Result<()> {
    workspace.prepare::<{ fused!() }>(stage)?;
    let Workspace {
        operator,
        regrid,
        stochastic,
        layer_size,
        scratch,
    } = workspace;
    regrid.prepare(stage.variance_ratio);
    for set in masses.chunks_exact_mut(scratch.len()) {
        for layer in set.chunks_exact_mut(*layer_size) {
            regrid.widen(layer, &mut scratch[..*layer_size]);
        }
        match stochastic {
            None => stage.scheme.step_forward(operator, set, scratch),
            Some(scheme) => scheme.step_forward(stage.scheme, operator, set, scratch),
        }
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::engine::grid::mesh::Axis;
    use crate::model::{Cheyette, MeanReversion, State};
    use crate::numerics::{dot, normal};
    use approx::assert_abs_diff_eq;

    const K: f64 = 0.05;
    const SIGMA: f64 = 0.01;

    /// Hull-White, bent smoothly by `skew`.
    fn model(skew: f64) -> Cheyette {
        let eta =
            move |_: f64, x: f64, y: f64| SIGMA * (1.0 + skew * (25.0 * x + 200.0 * y).tanh());
        Cheyette::custom(MeanReversion::constant(K).unwrap(), eta)
    }

    fn timeline<'a>(model: &'a Cheyette, times: &[f64], numeraire: f64) -> Timeline<'a> {
        Timeline::new(model.local(), times, numeraire).unwrap()
    }

    fn rung(level: usize) -> Rung {
        let axis = |intervals: usize| Axis::reaching(1.25, 1.0 / (intervals * level) as f64);
        Rung {
            level,
            panels: 2,
            steps_per_panel: level,
            z: axis(3),
            w: axis(2),
            v: axis(2),
        }
    }

    fn grid<'a>(timeline: &'a Timeline, level: usize) -> Grid<'a> {
        let rung = rung(level);
        Grid::new(timeline, &rung.times(timeline), rung).unwrap()
    }

    /// The value of `coupon(state)` paid on each of `dates`.
    fn roll_back(grid: &Grid, dates: &[f64], coupon: impl Fn(State) -> f64) -> f64 {
        let pay = |nodes: Nodes, values: &mut [f64]| {
            if dates.contains(&nodes.time) {
                values
                    .iter_mut()
                    .zip(nodes.states())
                    .for_each(|(value, state)| *value += coupon(state));
            }
            Ok(())
        };
        grid.backward(pay).unwrap().value
    }

    /// The bond of year 20 over that of year 10, which is a martingale under the latter's measure.
    fn forward_bond(state: State) -> f64 {
        let g = |maturity: f64| (1.0 - (-K * (maturity - state.time)).exp()) / K;
        (state.log_move(g(20.0)) - state.log_move(g(10.0))).exp()
    }

    #[test]
    fn both_schemes_converge_at_second_order() {
        let model = model(0.5);
        let timeline = timeline(&model, &[10.0], 10.0);
        for scheme in [Scheme::PeacemanRachford, Scheme::Damped] {
            let error = |level| {
                let grid = Grid {
                    first_scheme: scheme,
                    ..grid(&timeline, level)
                };
                roll_back(&grid, &[10.0], |state| forward_bond(state) - 1.0)
            };
            let order = (error(16) / error(32)).log2();
            assert!((1.85..2.15).contains(&order), "{scheme:?}: {order}");
            assert!(error(32).abs() < 1e-5);
        }
    }

    #[test]
    fn one_forward_solve_prices_every_coupon_as_the_backward_solve_does() {
        let model = model(0.5);
        let dates = [0.7, 4.0, 10.0];
        let timeline = timeline(&model, &dates, 0.0);
        let coupon = |state: State| (state.x - 0.01).max(0.0) * forward_bond(state);
        for grid in [grid(&timeline, 4), grid(&timeline, 5).damped()] {
            let mut values = Vec::new();
            let observe = |nodes: Nodes, masses: &mut Vec<f64>| {
                assert_abs_diff_eq!(masses.iter().sum::<f64>(), 1.0, epsilon = 1e-13);
                if dates.contains(&nodes.time) {
                    values.push(dot(masses, &nodes.states().map(coupon).collect::<Vec<_>>()));
                }
                Ok(())
            };
            grid.forward(observe).unwrap();
            assert_eq!(values.len(), dates.len());
            for (date, value) in dates.into_iter().zip(values) {
                assert!(value > 1e-4);
                assert_abs_diff_eq!(roll_back(&grid, &[date], coupon), value, epsilon = 1e-15);
            }
        }
    }

    #[test]
    fn shared_steps_leave_the_value_as_it_is() {
        let model = model(0.5);
        let dates = [0.7, 1.0, 2.0, 4.0, 10.0];
        let timeline = timeline(&model, &dates, 0.0);
        let grid_on =
            |coarser, times: &[f64]| Grid::refining(coarser, &timeline, times, rung(4)).unwrap();
        let coarser = grid_on(None, &[0.0, 0.7, 1.0, 1.5, 2.0, 4.0, 7.0, 10.0]);
        let times = [0.0, 0.3, 0.7, 1.0, 2.0, 4.0, 5.0, 7.0, 10.0];
        let [shared, alone] = [Some(coarser), None]
            .map(|coarser| roll_back(&grid_on(coarser, &times), &dates, forward_bond));
        assert_abs_diff_eq!(shared, alone, epsilon = 1e-13);
    }

    /// The right to choose, in year 4, between a bond and its forward price is a call on that bond.
    #[test]
    fn the_hook_can_exercise() {
        let model = model(0.0);
        let timeline = timeline(&model, &[4.0, 10.0], 10.0);
        let hook = |nodes: Nodes, values: &mut [f64]| {
            for (value, state) in values.iter_mut().zip(nodes.states()) {
                if nodes.time == 10.0 {
                    *value = forward_bond(state) - 1.0;
                } else if nodes.time == 4.0 {
                    *value = value.max(0.0);
                }
            }
            Ok(())
        };
        let value = grid(&timeline, 32).damped().backward(hook).unwrap().value;
        let variance = SIGMA * SIGMA * (1.0 - (-8.0 * K).exp()) / (2.0 * K);
        let deviation = variance.sqrt() * ((-6.0 * K).exp() - (-16.0 * K).exp()) / K;
        assert_abs_diff_eq!(
            value,
            2.0 * normal::cdf(0.5 * deviation) - 1.0,
            epsilon = 2e-5
        );
    }
}
