//! The nodes in z, w and v.

use super::columns::with_length;
use super::reach::Reach;
use crate::engine::timeline::Frame;
use crate::model::State;
use crate::numerics::eights::{Eight, LANES};

/// In a Gaussian model, z nodes are about evenly spaced out to this many standard deviations.
const CORE_WIDTH: f64 = 2.0;

/// Even steps from 0 in a variable that is 1 at the edge of the [`Reach`].
#[derive(Debug, Clone, Copy)]
pub(crate) struct Axis {
    pub spacing: f64,
    pub intervals: usize,
}

impl Axis {
    /// The steps of this `spacing` that end nearest to `extent`.
    pub fn reaching(extent: f64, spacing: f64) -> Self {
        Self {
            spacing,
            intervals: (extent / spacing).round() as usize,
        }
    }
}

/// Nodes in units of the frozen standard deviation and variance, so that one mesh serves every time.
///
/// Each axis is a smooth function of an even one, which keeps the stencils second order: Xiong
/// (2024), equation (167).
pub(crate) struct Mesh {
    /// Densest where paths pile up.
    pub z: Vec<f64>,
    /// From 0, densest there.
    pub w: Vec<f64>,
    /// The stochastic variance, from 0 and densest there. Without one, it is the single node 1.
    pub v: Vec<f64>,
}

impl Mesh {
    /// With the `z` axis on each side of the middle node. It needs two intervals, and `w` and `v` three.
    pub(super) fn new(reach: Reach, z: Axis, w: Axis, v: Axis) -> Self {
        // z = centre + width sinh(u), with u even: Xiong (2024), equation (160).
        let width = CORE_WIDTH * reach.quiet;
        let u_of = |z: f64| ((z - reach.centre) / width).asinh();
        let highest = u_of(reach.above);
        let middle = 0.5 * (highest + u_of(-reach.below));
        let u_spacing = z.spacing * (highest - middle);
        let lowest = middle - u_spacing * z.intervals as f64;
        let z_nodes = geometric(lowest.exp(), u_spacing.exp(), 2 * z.intervals)
            .map(|growth| reach.centre + 0.5 * width * (growth - growth.recip()));
        // w is even up to a knee and geometric beyond. The knee is the geometric mean of the frozen
        // variance and of that which the quietest paths gather.
        let knee = reach.quiet;
        let log_spacing = (reach.variance / knee).ln_1p() * w.spacing;
        let w_nodes = geometric(knee, log_spacing.exp(), w.intervals).map(|each| each - knee);
        // √v = sinh(u), with u even.
        let v_nodes = |highest: f64| {
            let u_spacing = highest.sqrt().asinh() * v.spacing;
            (0..=v.intervals).map(move |k| (u_spacing * k as f64).sinh().powi(2))
        };
        Self {
            v: reach
                .factor
                .map_or_else(|| vec![1.0], |highest| v_nodes(highest).collect()),
            z: z_nodes.collect(),
            w: w_nodes.collect(),
        }
    }

    /// The width of the cell of the z node `i`: half the distance between its neighbours.
    #[inline]
    pub fn z_cell(&self, i: usize) -> f64 {
        0.5 * (self.z[(i + 1).min(self.z.len() - 1)] - self.z[i.saturating_sub(1)])
    }

    /// The index of every node of a layer, in rows that each run along z.
    pub fn along_z(&self) -> impl Iterator<Item = usize> {
        let line = self.w.len();
        (0..line).flat_map(move |j| (0..self.z.len()).map(move |i| i * line + j))
    }

    /// Copies a `layer` into groups of eight z nodes: the first group at each w node, then the
    /// second, and so on. The lanes beyond the last z node are left as they are.
    pub fn group_along_z(&self, layer: &[f64], groups: &mut [Eight]) {
        with_length!(line = self.w.len(), {
            for i in 0..self.z.len() {
                let group = &mut groups[i / LANES * line..][..line];
                for (to, &value) in group.iter_mut().zip(&layer[i * line..][..line]) {
                    to[i % LANES] = value;
                }
            }
        });
    }

    /// The number of nodes in all the layers.
    pub fn total(&self) -> usize {
        self.size() * self.v.len()
    }

    /// The number of nodes in one layer.
    pub fn size(&self) -> usize {
        self.z.len() * self.w.len()
    }
}

/// The `first` term of a geometric sequence, and so many `more`.
fn geometric(first: f64, ratio: f64, more: usize) -> impl Iterator<Item = f64> {
    let mut next = first;
    (0..more + 1).map(move |_| {
        let term = next;
        next *= ratio;
        term
    })
}

/// The states at a mesh's nodes at one time.
#[derive(Clone, Copy)]
pub(crate) struct Nodes<'a> {
    pub time: f64,
    pub mesh: &'a Mesh,
    pub frame: Frame,
    /// The unit of w, and the square of the unit of z.
    pub frozen_variance: f64,
}

impl Nodes<'_> {
    /// The part of x that comes from each z node.
    pub fn x_from_z(&self) -> impl Iterator<Item = f64> + Clone {
        let unit = self.frame.x(self.frozen_variance.sqrt(), 0.0);
        self.mesh.z.iter().map(move |z| unit * z)
    }

    /// The part of x that comes from each w node, and y there.
    pub fn states_from_w(&self) -> impl Iterator<Item = State> + Clone {
        let Self {
            time,
            frame,
            frozen_variance,
            ..
        } = *self;
        self.mesh.w.iter().map(move |w| State {
            time,
            x: frame.x(0.0, frozen_variance * w),
            y: frame.y(frozen_variance * w),
        })
    }

    /// Bounds on |x| and on y over all the nodes.
    pub fn bounds(&self) -> State {
        let Mesh { z, w, .. } = self.mesh;
        let farthest_z = self.frozen_variance.sqrt() * z[z.len() - 1].max(-z[0]);
        let highest_w = self.frozen_variance * w[w.len() - 1];
        State {
            time: self.time,
            x: self.frame.x(farthest_z, 0.0) + self.frame.x(0.0, highest_w).abs(),
            y: self.frame.y(highest_w),
        }
    }

    /// The state at each node of a layer, in the order of the values.
    pub fn states(&self) -> impl Iterator<Item = State> {
        self.x_from_z().flat_map(|x| {
            let at_node = move |state: State| State {
                x: x + state.x,
                ..state
            };
            self.states_from_w().map(at_node)
        })
    }
}
