//! Finite differences for the Cheyette model, in the variables (z, w) of the timeline.
//!
//! An expectation V solves the backward equation
//!
//! ```text
//! ∂V/∂t + E² η² (½ ∂²V/∂z² + λ ∂V/∂z + ∂V/∂w + c (1 + V)) = 0
//! ```
//!
//! where c is the growth drift of a term or overnight rate, and an averaged rate has 1 in place of
//! `1 + V`. The forward solve applies the transpose of each backward step, so the two give the same
//! prices to rounding. Xiong (2024), chapter 6, has both equations and the stencils.
//!
//! | File | Job |
//! |---|---|
//! | `times`, `reach`, `mesh` | Where the steps and the nodes are |
//! | `stencil` | Derivatives from neighbouring nodes |
//! | `operator`, `tridiagonal` | The equation on one step, in z and in w |
//! | `columns` | Loops across short lines, in vector registers |
//! | `scheme` | One step in time |
//! | `variance`, `craig_sneyd` | The same two with a stochastic variance v, which multiplies η² |
//! | `regrid` | From one step's mesh to the next |
//! | `solver` | All the steps, with a hook between them |
//! | `ladder`, `refine` | Finer grids, extrapolated, until a tolerance is met |
//! | `line` | The forward equation of a model that is projected onto one variable |
//!
//! Values are stored by lines: a line is every w node at one z node. A layer is every line at one v
//! node, and without a stochastic variance there is one layer.

mod columns;
mod craig_sneyd;
mod ladder;
mod line;
mod mesh;
mod operator;
mod reach;
mod refine;
mod regrid;
mod scheme;
mod solver;
mod stencil;
mod times;
mod tridiagonal;
mod variance;

pub(crate) use ladder::{FixedSize, Rung};
pub(crate) use line::{Line, Move};
pub(crate) use mesh::{Mesh, Nodes};
pub(crate) use refine::{Accuracy, Extrapolated, MAX_WORK, Sample, refine, refine_each, too_large};
pub(crate) use regrid::Interpolator;
pub(crate) use solver::{Grid, Solution};
