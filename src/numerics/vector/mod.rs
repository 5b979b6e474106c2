//! Elementary functions of several numbers at once, in the processor's widest vector instructions.
//!
//! Each is within a few units in the last place, so that differences of prices are as smooth as
//! the standard library's. Processors with and without a fused multiply-add differ by that much.
//!
//! A `lane_` function takes one number and has no branch or call, so that a loop over it vectorises.
//! The loop belongs in a `multiversion` function, which is compiled for each width of vector and
//! chosen at run time.

mod arithmetic;
mod batch;
mod exponential;
mod logarithm;
mod normal;

pub(crate) use arithmetic::{fused, mul_add, polynomial};
pub(crate) use batch::{BATCH_SIZE, Batch, MIN_BATCH_SIZE, all, dot, each, padded, widest};
pub(crate) use exponential::{decay_integrals, exp, exp_in_place, exprel, lane_exp};
pub(crate) use logarithm::{ln, powf};
pub(crate) use normal::{lane_cdf_and_density, mills_ratio, normal_density};
