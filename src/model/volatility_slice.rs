//! The local volatility at one time, as grids and simulations evaluate it.

use super::jumps::Drift;
use super::local_volatility::{Batched, Eta};
use super::{Local, State, jumps};
use crate::numerics::eights::{Eight, LANES};
use crate::numerics::vector::mul_add;
use crate::{Error, Result, check, numerics::Custom};

/// A typical state away from the origin, at which a step in the slope alone shows.
const PROBE_X: f64 = 0.01;
const PROBE_Y: f64 = 1e-4;
/// The weight of that state in the search for jumps. It is not 1, so that opposite steps at the two
/// states do not cancel.
const PROBE_WEIGHT: f64 = 0.7;
/// An x or y this large means that the model has exploded, so the user's function is not at fault.
const EXPLODED: f64 = 1e6;

/// `level + slope x + curvature x²`, held between a floor and a cap.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Polynomial {
    pub level: f64,
    pub slope: f64,
    pub curvature: f64,
    pub floor: f64,
    pub cap: f64,
}

impl Polynomial {
    #[inline(always)]
    pub fn unclamped(self, x: f64) -> f64 {
        self.with_slope::<false>(x).0
    }

    /// The unclamped value at `x`, and its slope.
    #[inline(always)]
    fn with_slope<const FUSED: bool>(self, x: f64) -> (f64, f64) {
        let chord = mul_add::<FUSED>(self.curvature, x, self.slope);
        (
            mul_add::<FUSED>(chord, x, self.level),
            mul_add::<FUSED>(self.curvature, x, chord),
        )
    }

    #[inline(always)]
    pub fn at(self, x: f64) -> f64 {
        VolatilitySlice::clamp(self.unclamped(x), self.floor, self.cap)
    }

    /// The value at `x`, with its corners at the floor and the cap averaged over a `cell` of this
    /// width. Otherwise prices would wobble as nodes cross them, and sensitivities would be rough.
    #[inline(always)]
    pub fn over_cell(self, x: f64, cell: f64) -> f64 {
        let (value, slope) = self.with_slope::<false>(x);
        self.averaged(value, Self::half_range(slope, cell))
    }

    /// The same, given the unclamped `value` and half of what it changes by over the cell.
    #[inline(always)]
    fn averaged(self, value: f64, half_range: f64) -> f64 {
        let half_range = half_range + f64::MIN_POSITIVE;
        // The cell's mean of max(η - corner, 0) exceeds the node's by overlap² / (4 half_range).
        let overlap = |corner: f64| {
            VolatilitySlice::clamp(half_range - (value - corner).abs(), 0.0, half_range)
        };
        let squares = overlap(self.floor).powi(2) - overlap(self.cap).powi(2);
        VolatilitySlice::clamp(value, self.floor, self.cap) + squares / (4.0 * half_range)
    }

    #[inline(always)]
    fn half_range(slope: f64, cell: f64) -> f64 {
        (slope * (0.5 * cell)).abs()
    }

    /// [`Polynomial::over_cell`] on eight cells. Few hold a corner, and the rest need no averaging.
    #[inline(always)]
    pub fn over_cells<const FUSED: bool>(self, x: &Eight, cells: &Eight) -> Eight {
        let [mut values, mut half_ranges, mut means] = [[0.0; LANES]; 3];
        let mut has_corner = [false; LANES];
        for i in 0..LANES {
            let (value, slope) = self.with_slope::<FUSED>(x[i]);
            let [to_floor, to_cap] = [(value - self.floor).abs(), (value - self.cap).abs()];
            values[i] = value;
            half_ranges[i] = Self::half_range(slope, cells[i]);
            has_corner[i] = (if to_floor < to_cap { to_floor } else { to_cap }) < half_ranges[i];
            means[i] = VolatilitySlice::clamp(value, self.floor, self.cap);
        }
        if has_corner != [false; LANES] {
            for i in 0..LANES {
                means[i] = self.averaged(values[i], half_ranges[i]);
            }
        }
        means
    }

    /// The same function times a positive `factor`.
    #[inline(always)]
    pub fn scaled(self, factor: f64) -> Self {
        Self {
            level: factor * self.level,
            slope: factor * self.slope,
            curvature: factor * self.curvature,
            floor: factor * self.floor,
            cap: factor * self.cap,
        }
    }
}

/// η(t, ·, ·): the local volatility at one time, as a function of the state.
#[derive(Clone, Copy)]
pub(crate) enum VolatilitySlice<'a> {
    Polynomial(Polynomial),
    Custom {
        time: f64,
        function: &'a dyn Batched,
    },
}

impl<'a> Local<'a> {
    /// The volatility just after `time`.
    pub(crate) fn slice(&self, time: f64) -> VolatilitySlice<'a> {
        match self.volatility {
            Eta::Linear {
                level,
                slope,
                floor,
                cap,
            } => VolatilitySlice::Polynomial(Polynomial {
                level: level.after(time).value,
                slope,
                curvature: 0.0,
                floor,
                cap,
            }),
            Eta::Quadratic(quadratic) => VolatilitySlice::Polynomial(quadratic.after(time)),
            Eta::Custom(Custom(function)) => VolatilitySlice::Custom {
                time,
                function: &**function,
            },
        }
    }

    /// Every time before `horizon` at which a parameter jumps, and perhaps later ones.
    pub(crate) fn breaks(&self, horizon: f64) -> Result<Vec<f64>> {
        let mut breaks = self.reversion.breaks().to_vec();
        if let Some(variance) = self.variance {
            breaks.extend(variance.breaks());
        }
        match self.volatility {
            Eta::Linear { level, .. } => breaks.extend(level.breaks()),
            Eta::Quadratic(quadratic) => breaks.extend(quadratic.breaks()),
            Eta::Custom(function) => {
                let declared = function.breaks();
                check::count("breaks", declared.len(), 0, check::MAX_LIST)?;
                for time in declared {
                    breaks.push(check::time("break of the local volatility", time)?);
                }
                breaks.extend(jumps::find(horizon, |time| self.probe(time))?);
            }
        }
        Ok(breaks)
    }

    /// How a custom volatility changes with time between the `knots`, which hold its jumps.
    pub(crate) fn drift(&self, knots: &[f64]) -> Result<Drift> {
        match self.volatility {
            Eta::Linear { .. } | Eta::Quadratic(_) => Ok(Drift::default()),
            Eta::Custom(_) => jumps::drift(knots, |time| self.probe(time)),
        }
    }

    /// One number that changes with time if η's level or its slope does.
    fn probe(&self, time: f64) -> Result<f64> {
        let slice = self.slice(time);
        Ok(slice.at(0.0, 0.0)? + PROBE_WEIGHT * slice.at(PROBE_X, PROBE_Y)?)
    }
}

impl VolatilitySlice<'_> {
    /// Compiles to one instruction for each bound, which `f64::clamp` does not.
    #[inline(always)]
    pub fn clamp(value: f64, floor: f64, cap: f64) -> f64 {
        let value = if value > floor { value } else { floor };
        if value < cap { value } else { cap }
    }

    /// η in the state (x, y).
    #[inline]
    pub fn at(&self, x: f64, y: f64) -> Result<f64> {
        let mut out = [0.0];
        self.fill(&[x], &[y], &mut out)?;
        Ok(out[0])
    }

    /// η on the frozen path, x = 0. Elsewhere its sign does not matter, but here a negative one is
    /// a mistake.
    pub fn frozen(&self, y: f64) -> Result<f64> {
        let value = self.at(0.0, y)?;
        match *self {
            Self::Polynomial(_) => Ok(value),
            Self::Custom { time, .. } => check::volatility(
                format_args!("local volatility at t = {time}, x = 0, y = {y}"),
                value,
            ),
        }
    }

    /// `∂ₓη` at x = 0. On a kink, the mean of the two sides.
    pub fn frozen_slope(&self, y: f64) -> Result<f64> {
        /// A hundredth of a basis point: far above rounding, and far below any bend in η.
        const STEP: f64 = 1e-6;
        Ok((self.at(STEP, y)? - self.at(-STEP, y)?) / (2.0 * STEP))
    }

    /// Writes η in each state `(x[i], y[i])` to `out[i]`.
    #[inline(always)]
    pub fn fill(&self, x: &[f64], y: &[f64], out: &mut [f64]) -> Result<()> {
        match *self {
            Self::Polynomial(polynomial) => {
                for (out, &x) in out.iter_mut().zip(x) {
                    *out = polynomial.at(x);
                }
                Ok(())
            }
            Self::Custom { time, function } => {
                function.fill(time, x, y, out);
                match out.iter().position(|value| !value.is_finite()) {
                    None => Ok(()),
                    Some(i) => Err(not_finite(
                        State {
                            time,
                            x: x[i],
                            y: y[i],
                        },
                        out[i],
                    )),
                }
            }
        }
    }
}

/// The error for a custom volatility that is NaN or infinite in this state.
#[cold]
fn not_finite(State { time, x, y }: State, value: f64) -> Error {
    if x.abs() < EXPLODED && y.abs() < EXPLODED {
        Error::number(
            format_args!("local volatility at t = {time}, x = {x}, y = {y}"),
            value,
            "must be finite",
        )
    } else {
        Error::unreliable(
            "local volatility",
            format_args!("the state explodes by t = {time}; give the volatility a cap"),
        )
    }
}
