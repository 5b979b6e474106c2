//! Sequences of grids that differ only in their spacing, so that their errors can be extrapolated.

use super::mesh::Axis;
use crate::engine::timeline::Timeline;

/// The standard deviations of noise within the core of every mesh.
pub(super) const CORE_DEVIATIONS: f64 = 4.0;
/// Each rung reaches further past the core by this share, so that cutting off the tails shows in
/// the error estimate.
const WIDENING: f64 = 0.03;
/// How far the three rungs of a fixed grid reach, in cores.
const FIXED_EXTENTS: [f64; 3] = [1.15, 1.2, 1.25];

/// Intervals in v for each unit of a ladder's level.
const V_INTERVALS: f64 = 2.0;

/// One grid of a sequence.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Rung {
    /// Every spacing is proportional to one over this.
    pub level: usize,
    /// The least number of panels of time.
    pub panels: usize,
    pub steps_per_panel: usize,
    /// One side of the z axis.
    pub z: Axis,
    pub w: Axis,
    /// Only a stochastic variance has this axis.
    pub v: Axis,
}

impl Rung {
    /// Today, and the end of each step.
    pub fn times(&self, timeline: &Timeline) -> Vec<f64> {
        super::times::times(timeline, self.panels, self.steps_per_panel)
    }

    /// The same for a grid that is damped at its knots.
    pub fn full_times(&self, timeline: &Timeline) -> Vec<f64> {
        super::times::full_times(timeline, self.panels, self.steps_per_panel)
    }

    /// The same for smooth payoffs on many of the knots.
    pub fn strip_times(&self, timeline: &Timeline) -> Vec<f64> {
        super::times::strip_times(timeline, self.panels, self.steps_per_panel)
    }

    /// The same for options that expire at many `fixings`.
    pub fn option_strip_times(&self, timeline: &Timeline, fixings: &[f64]) -> Vec<f64> {
        let units = self.steps_per_panel / self.level;
        super::times::option_strip_times(timeline, fixings, self.panels, units, self.level)
    }

    pub fn z_nodes(&self) -> usize {
        2 * self.z.intervals + 1
    }

    pub fn nodes(&self, timeline: &Timeline) -> usize {
        let layers = timeline.model.variance.map_or(1, |_| self.v.intervals + 1);
        self.z_nodes() * (self.w.intervals + 1) * layers
    }
}

/// The proportions of a sequence of grids: their sizes for each unit of level.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Ladder {
    pub levels: &'static [usize],
    pub panels: usize,
    /// Intervals of the core on each side of z = 0.
    pub z_intervals: f64,
    pub w_intervals: f64,
}

impl Ladder {
    pub fn rungs(self) -> impl ExactSizeIterator<Item = Rung> {
        self.levels.iter().map(move |&level| {
            // Levels rise by about √2 a rung, and start from 2.
            let extent = 1.0 + WIDENING * 2.0 * (level as f64 / 2.0).log2();
            let axis = |intervals: f64| Axis::reaching(extent, 1.0 / (intervals * level as f64));
            Rung {
                level,
                panels: self.panels,
                steps_per_panel: level,
                z: axis(self.z_intervals),
                w: axis(self.w_intervals),
                v: axis(V_INTERVALS),
            }
        })
    }
}

/// The size of the finest of three grids. The others have three quarters and a half of its density.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct FixedSize {
    pub panels: usize,
    /// A multiple of [`FixedSize::FINEST`].
    pub steps_per_panel: usize,
    /// On each side of z = 0.
    pub z_intervals: usize,
    pub w_intervals: usize,
    pub v_intervals: usize,
}

impl FixedSize {
    /// The level of the finest grid.
    pub const FINEST: usize = 4;

    pub fn rungs(self) -> [Rung; 3] {
        std::array::from_fn(|i| {
            let level = Self::FINEST - 2 + i;
            let coarsening = Self::FINEST as f64 / level as f64;
            let axis = |intervals: usize| {
                Axis::reaching(
                    FIXED_EXTENTS[i],
                    coarsening * FIXED_EXTENTS[2] / intervals as f64,
                )
            };
            Rung {
                level,
                panels: self.panels,
                steps_per_panel: self.steps_per_panel / Self::FINEST * level,
                z: axis(self.z_intervals),
                v: axis(self.v_intervals),
                w: axis(self.w_intervals),
            }
        })
    }
}
