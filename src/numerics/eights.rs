//! Numbers in groups of eight, so that a short loop uses vector instructions and has no remainder.

/// The numbers in a group: one AVX-512 vector, or two of AVX2.
pub(crate) const LANES: usize = 8;

pub(crate) type Eight = [f64; LANES];

/// The sum by halves, so that the additions do not wait on each other.
#[inline(always)]
pub(crate) fn sum(x: &Eight) -> f64 {
    ((x[0] + x[4]) + (x[2] + x[6])) + ((x[1] + x[5]) + (x[3] + x[7]))
}
