//! The solves of one calculation, with their limits on size and their reports of progress.

use super::{Progress, Settings};
use crate::Result;
use crate::engine::grid::{Grid, MAX_WORK, Nodes, Rung, Solution};
use crate::engine::timeline::Timeline;

/// The most probabilities that a forward solve holds at once: 400 MB.
const MAX_MASSES: f64 = 5e7;

pub(super) struct Run<'a> {
    timeline: &'a Timeline<'a>,
    settings: &'a Settings,
    grids: u64,
}

impl<'a> Run<'a> {
    pub fn new(timeline: &'a Timeline<'a>, settings: &'a Settings) -> Self {
        Self {
            timeline,
            settings,
            grids: 0,
        }
    }

    /// The grid of a rung, or `None` if it is too large. From the time `with_sets_from` on, it has a
    /// set of masses for each z node.
    pub fn grid(&self, rung: Rung, with_sets_from: Option<f64>) -> Result<Option<Grid<'a>>> {
        let times = rung.times(self.timeline);
        let nodes = rung.nodes(self.timeline) as f64;
        let sets = with_sets_from.map_or(1.0, |_| rung.z_nodes() as f64);
        let steps_with_sets = times
            .iter()
            .filter(|&&time| Some(time) > with_sets_from)
            .count();
        let steps = (times.len() - steps_with_sets) as f64 + sets * steps_with_sets as f64;
        if nodes * steps > MAX_WORK || nodes * sets > MAX_MASSES {
            return Ok(None);
        }
        Grid::new(self.timeline, &times, rung).map(Some)
    }

    /// The same for early exercise, which keeps up to so many `sets` of values.
    pub fn exercise_grid(&self, rung: Rung, sets: usize) -> Result<Option<Grid<'a>>> {
        /// One set or more goes back, and two go forward.
        const SWEEPS: f64 = 3.0;
        let times = rung.full_times(self.timeline);
        let nodes = rung.nodes(self.timeline) as f64;
        if SWEEPS * nodes * times.len() as f64 > MAX_WORK || nodes * sets as f64 > MAX_MASSES {
            return Ok(None);
        }
        let grid = Grid::new(self.timeline, &times, rung)?;
        Ok(Some(grid.damped_at_knots()))
    }

    /// What to call after each step of a sweep back over `grid`, and of one forward.
    pub fn there_and_back(&mut self, grid: &Grid) -> impl FnMut() -> Result<()> {
        let mut progress = self.start(grid);
        progress.total *= 2;
        move || {
            progress.done += 1;
            self.settings.report(progress)
        }
    }

    /// Today's value of what `payoff` fills into one layer at the horizon.
    pub fn backward(
        &mut self,
        grid: &Grid,
        mut payoff: impl FnMut(Nodes, &mut [f64]) -> Result<()>,
    ) -> Result<Solution> {
        let mut progress = self.start(grid);
        let solution = grid.backward(|nodes, values| {
            if progress.done == 0 {
                let (lowest, others) = values.split_at_mut(nodes.mesh.size());
                payoff(nodes, lowest)?;
                for layer in others.chunks_exact_mut(lowest.len()) {
                    layer.copy_from_slice(lowest);
                }
            } else {
                self.settings.report(progress)?;
            }
            progress.done += 1;
            Ok(())
        })?;
        self.settings.report(Progress {
            done: progress.total,
            ..progress
        })?;
        Ok(solution)
    }

    /// See [`Grid::forward`].
    pub fn forward(
        &mut self,
        grid: &Grid,
        mut hook: impl FnMut(Nodes, &mut Vec<f64>),
    ) -> Result<Vec<f64>> {
        let mut progress = self.start(grid);
        let solution = grid.forward(|nodes, masses| {
            hook(nodes, masses);
            if progress.done > 0 {
                self.settings.report(progress)?;
            }
            progress.done += 1;
            Ok(())
        })?;
        Ok(solution.value)
    }

    fn start(&mut self, grid: &Grid) -> Progress {
        self.grids += 1;
        Progress {
            grids: self.grids - 1,
            done: 0,
            total: grid.times().len() as u64,
        }
    }
}
