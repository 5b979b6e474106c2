//! The derivatives of a value in the discount factors that it reads.

/// A value's slopes in one curve: each a time, and the slope in the log discount factor there.
#[derive(Debug, Default)]
pub(crate) struct Readings(Vec<(f64, f64)>);

impl Readings {
    #[inline]
    pub fn add(&mut self, time: f64, slope: f64) {
        // One period mostly starts where the last has ended.
        match self.0.last_mut() {
            Some((last, sum)) if *last == time => *sum += slope,
            _ => self.0.push((time, slope)),
        }
    }

    /// Adds a `slope` in the log growth, `ln(P(start) / P(end))`.
    #[inline]
    pub fn add_growth(&mut self, start: f64, end: f64, slope: f64) {
        self.add(start, slope);
        self.add(end, -slope);
    }

    /// Takes them all out, and keeps the room.
    pub fn drain(&mut self) -> impl Iterator<Item = (f64, f64)> {
        self.0.drain(..)
    }
}

/// A value's slopes in both of some [`Curves`](super::Curves). Those of a single curve add up.
#[derive(Debug, Default)]
pub(crate) struct CurveSlopes {
    pub discount: Readings,
    pub projection: Readings,
}
