//! Cash flows on bonds that are lognormal in one standard normal variable z, and the expected
//! positive part of their sum.

use super::kink;
use super::sides::{SideSums, Sides};
use crate::numerics::eights::{self, Eight, LANES};
use crate::numerics::vector::{exp_in_place, fused, lane_cdf_and_density, lane_exp};
use crate::numerics::{normal, roots};

/// The standard deviations beyond which probabilities underflow. Even a tiny price matters, for its
/// implied volatility.
const FARTHEST: f64 = 39.0;
/// The last of Halley's steps to the boundary, in deviations. The boundary's error is less than its
/// cube, and the price feels only the square of that.
const LAST_STEP: f64 = 1e-3;
/// A point is a root if it is within this many deviations of one.
const ROOT_TOLERANCE: f64 = 1e-8;

/// The sum `Σ amount · exp(-loading z - loading²/2)`.
pub(super) struct Flows {
    groups: Vec<Group>,
    /// The amounts themselves, as if no bond had moved.
    unmoved: Sides,
    inflow_loadings: LoadingRange,
    outflow_loadings: LoadingRange,
}

/// Eight of the flows. Those that fill up the last group are zero.
#[derive(Default)]
struct Group {
    amounts: Eight,
    loadings: Eight,
}

/// The z at which the sum changes sign, when there is only one.
#[derive(Debug, Clone, Copy)]
pub(super) struct Boundary {
    pub z: f64,
    /// 1 if the sum is positive above z, and -1 if it is below.
    pub side: f64,
}

impl Boundary {
    /// The chance of exercise, under the measure of the bond with this `loading`.
    pub fn chance(self, loading: f64) -> f64 {
        normal::cdf(self.deviations_inside(loading))
    }

    #[inline(always)]
    fn deviations_inside(self, loading: f64) -> f64 {
        -self.side * (self.z + loading)
    }
}

/// The expected sum over the region of exercise.
pub(super) struct Exercised {
    pub value: f64,
    /// Its slope in the log of a factor on every loading. The sum is zero on the boundary, so the
    /// boundary's own move adds nothing.
    pub vega: f64,
}

impl Flows {
    /// One flow for each of the `loadings`.
    // Inlined into a pricer, the running sums are kept in memory and each flow waits on the last.
    #[inline(never)]
    pub fn new(amounts: impl Iterator<Item = f64>, loadings: &[f64]) -> Self {
        let count = loadings.len().div_ceil(LANES);
        let mut groups: Vec<_> = (0..count).map(|_| Group::default()).collect();
        let mut unmoved = Sides::default();
        let mut inflow_loadings = LoadingRange::EMPTY;
        let mut outflow_loadings = LoadingRange::EMPTY;
        for (j, (amount, &loading)) in amounts.zip(loadings).enumerate() {
            let group = &mut groups[j / LANES];
            group.amounts[j % LANES] = amount;
            group.loadings[j % LANES] = loading;
            if amount > 0.0 {
                unmoved.inflows.add(amount, loading);
                inflow_loadings.include(loading);
            } else if amount != 0.0 {
                unmoved.outflows.add(-amount, loading);
                outflow_loadings.include(loading);
            }
        }
        Self {
            groups,
            unmoved,
            inflow_loadings,
            outflow_loadings,
        }
    }

    /// The expected positive part of the sum.
    pub fn positive_part(&self) -> f64 {
        if let Some(boundary) = self.only_boundary() {
            return self.beyond(boundary).value;
        }
        let regions = self.regions_by_scanning().into_iter();
        regions
            .map(|(low, high)| self.value_between(low, high))
            .sum()
    }

    /// The intervals of z on which the sum is positive.
    pub fn exercise_regions(&self) -> Vec<(f64, f64)> {
        match self.only_boundary() {
            Some(Boundary { z, side }) if side > 0.0 => vec![(z, f64::INFINITY)],
            Some(Boundary { z, .. }) => vec![(f64::NEG_INFINITY, z)],
            None => self.regions_by_scanning(),
        }
    }

    fn regions_by_scanning(&self) -> Vec<(f64, f64)> {
        let loadings: Vec<f64> = self.terms().map(|(_, loading)| loading).collect();
        let near = self.regions_within(kink::reach(&loadings));
        if near.is_empty() {
            self.regions_within(FARTHEST)
        } else {
            near
        }
    }

    /// The boundary, if it is sure to be the only one.
    #[inline]
    pub fn only_boundary(&self) -> Option<Boundary> {
        let Sides { inflows, outflows } = self.unmoved;
        if inflows.value == 0.0 || outflows.value == 0.0 {
            return None;
        }
        // A bond falls faster with z the greater its loading, so if the two ranges do not overlap
        // the sum changes sign once.
        if self.inflow_loadings.is_below(self.outflow_loadings) {
            Some(self.exercise_boundary(1.0))
        } else if self.outflow_loadings.is_below(self.inflow_loadings) {
            Some(self.exercise_boundary(-1.0))
        } else {
            let side = (outflows.mean_loading() - inflows.mean_loading()).signum();
            Some(self.exercise_boundary(side)).filter(|&found| self.crosses_only_at(found))
        }
    }

    /// `Σ amount · Φ(∓(z + loading))`, which is the formula of Henrard (2003).
    pub fn beyond(&self, boundary: Boundary) -> Exercised {
        exercised_beyond(&self.groups, boundary)
    }

    /// Each amount and its loading.
    fn terms(&self) -> impl Iterator<Item = (f64, f64)> {
        let terms =
            (self.groups.iter()).flat_map(|group| group.amounts.into_iter().zip(group.loadings));
        terms.filter(|&(amount, _)| amount != 0.0)
    }

    /// A z at which inflows equal outflows.
    ///
    /// Halley's method runs on the log of their ratio, which is nearly linear. It starts from the
    /// root of that log's expansion in the loadings, so one step is usually enough.
    fn exercise_boundary(&self, side: f64) -> Boundary {
        let (value, slope) = self.unmoved.expansion_at_zero().for_halley(side);
        let guess = -value / slope;
        let start = if guess.abs() < FARTHEST { guess } else { 0.0 };
        let z = roots::newton(start, (-FARTHEST, FARTHEST), LAST_STEP, |z| {
            sides_at(&self.groups, z).log_ratio().for_halley(side)
        });
        Boundary { z, side }
    }

    /// Whether the sum is zero at the `boundary` and nowhere else, although a basis or a payment
    /// lag mixes the loadings of inflows and outflows.
    ///
    /// With c the flows' values there, the sum at a distance u is `u² ∫ exp(-λu) H(λ) dλ`, where
    /// `H(λ) = Σ c (λ - loading)⁺` if u > 0 and `Σ c (loading - λ)⁺` if u < 0. So where H keeps its
    /// sign, the sum does too. H is linear between loadings.
    fn crosses_only_at(&self, Boundary { z, side }: Boundary) -> bool {
        let mut terms = Vec::with_capacity(LANES * self.groups.len());
        for group in &self.groups {
            let values = group.values(z).into_iter().zip(group.loadings);
            terms.extend(values.filter(|&(value, _)| value != 0.0));
        }
        terms.sort_by(|(_, a), (_, b)| a.total_cmp(b));
        let sum: f64 = terms.iter().map(|(value, _)| value).sum();
        let slope: f64 = terms.iter().map(|(value, loading)| -value * loading).sum();
        sum.abs() < ROOT_TOLERANCE * side * slope
            && keeps_sign(side, terms.iter().copied())
            && keeps_sign(-side, terms.iter().rev().copied())
    }

    /// Every exercise region found within `reach` of z = 0. A
    /// region that touches the end of the scan is taken to go on for ever.
    fn regions_within(&self, reach: f64) -> Vec<(f64, f64)> {
        let sum = |z: f64| {
            let Sides { inflows, outflows } = sides_at(&self.groups, z);
            inflows.value - outflows.value
        };
        let extended = |end: f64| {
            if end.abs() == reach {
                end * f64::INFINITY
            } else {
                end
            }
        };
        roots::positive_intervals(reach, sum)
            .into_iter()
            .map(|(low, high)| (extended(low), extended(high)))
            .collect()
    }

    /// The expected sum over `low < z < high`: `Σ amount · (Φ(high + loading) - Φ(low + loading))`.
    fn value_between(&self, low: f64, high: f64) -> f64 {
        self.terms()
            .map(|(amount, loading)| amount * normal::between(low + loading, high + loading))
            .sum()
    }
}

/// Whether the H of [`Flows::crosses_only_at`] has this `sign` at every loading, for values and
/// loadings in order from one end.
fn keeps_sign(sign: f64, terms: impl Iterator<Item = (f64, f64)>) -> bool {
    let mut h = 0.0;
    let mut values_passed = 0.0;
    let mut last_loading = 0.0;
    terms.into_iter().all(|(value, loading)| {
        h += values_passed * (loading - last_loading).abs();
        values_passed += value;
        last_loading = loading;
        sign * h >= 0.0
    })
}

/// The least and the greatest loading among some cash flows.
#[derive(Clone, Copy)]
struct LoadingRange {
    least: f64,
    /// Negated, so that one vector minimum updates both ends.
    minus_greatest: f64,
}

impl LoadingRange {
    const EMPTY: Self = Self {
        least: f64::INFINITY,
        minus_greatest: f64::INFINITY,
    };

    #[inline(always)]
    fn include(&mut self, loading: f64) {
        let lesser = |a: f64, b: f64| if a < b { a } else { b };
        self.least = lesser(self.least, loading);
        self.minus_greatest = lesser(self.minus_greatest, -loading);
    }

    fn is_below(self, other: Self) -> bool {
        -self.minus_greatest < other.least
    }
}

impl Group {
    /// The value of each flow at `z`.
    #[inline]
    fn values(&self, z: f64) -> Eight {
        let mut moves = self.loadings.map(|loading| kink::log_move(loading, z));
        exp_in_place(&mut moves);
        std::array::from_fn(|lane| self.amounts[lane] * moves[lane])
    }
}

/// The inflows and the outflows at `z`.
#[inline(always)]
fn sides_at(groups: &[Group], z: f64) -> Sides {
    let [inflows, outflows] = side_sums_at(groups, z);
    Sides {
        inflows: inflows.total(),
        outflows: outflows.total(),
    }
}

/// The same lane by lane. With the totals in here, the compiler would split the loop's vectors.
#[multiversion::multiversion(targets("x86_64+avx+avx2+fma+avx512f", "x86_64+avx+avx2+fma"))]
fn side_sums_at(groups: &[Group], z: f64) -> [SideSums; 2] {
    let mut inflows = SideSums::default();
    let mut outflows = SideSums::default();
    for group in groups {
        for lane in 0..LANES {
            let log_move = kink::log_move(group.loadings[lane], z);
            let value = group.amounts[lane] * lane_exp::<{ fused!() }>(log_move);
            let inflow = if value > 0.0 { value } else { 0.0 };
            inflows.add(lane, inflow, group.loadings[lane]);
            outflows.add(lane, inflow - value, group.loadings[lane]);
        }
    }
    [inflows, outflows]
}

#[multiversion::multiversion(targets("x86_64+avx+avx2+fma+avx512f", "x86_64+avx+avx2+fma"))]
fn exercised_beyond(groups: &[Group], boundary: Boundary) -> Exercised {
    let mut values = [0.0; LANES];
    let mut vegas = [0.0; LANES];
    for Group { amounts, loadings } in groups {
        for lane in 0..LANES {
            let inside = boundary.deviations_inside(loadings[lane]);
            let (chance, density) = lane_cdf_and_density::<{ fused!() }>(inside);
            values[lane] += amounts[lane] * chance;
            vegas[lane] += amounts[lane] * loadings[lane] * density;
        }
    }
    Exercised {
        value: eights::sum(&values),
        vega: -boundary.side * eights::sum(&vegas),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use rand::{RngExt, SeedableRng, rngs::Xoshiro256PlusPlus};

    #[test]
    fn a_boundary_that_is_called_the_only_one_gives_the_value_of_a_scan() {
        let mut random = Xoshiro256PlusPlus::seed_from_u64(1);
        let mut interleaved = 0;
        let mut refused = 0;
        for _ in 0..3000 {
            let count = random.random_range(2..20);
            let scale = [0.01, 0.3, 2.0][random.random_range(0..3)];
            let loadings: Vec<f64> = (0..count).map(|_| scale * random.random::<f64>()).collect();
            let mut amounts: Vec<f64> = (0..count).map(|_| random.random::<f64>() - 0.5).collect();
            amounts[0] -= amounts.iter().sum::<f64>() + 0.1 * scale * amounts[1];
            let flows = Flows::new(amounts.into_iter(), &loadings);
            let Some(boundary) = flows.only_boundary() else {
                refused += 1;
                continue;
            };
            interleaved += usize::from(count > 6);
            let regions = flows.regions_within(FARTHEST).into_iter();
            let scanned: f64 = regions
                .map(|(low, high)| flows.value_between(low, high))
                .sum();
            let value = flows.beyond(boundary).value;
            assert!((value - scanned).abs() < 5e-15, "{value} {scanned}");
        }
        assert!(
            interleaved > 200 && refused > 200,
            "{interleaved} {refused}"
        );
    }

    #[test]
    fn three_boundaries_are_not_taken_for_one() {
        // With u = exp(-z), the sum is (u - 1/2)(u - 1)(u - 2).
        let loadings = [0.0, 1.0, 2.0, 3.0];
        let amounts = [-1.0, 3.5, -3.5, 1.0].into_iter().zip(loadings);
        let amounts = amounts.map(|(amount, loading)| amount / kink::lognormal(loading, 0.0));
        let flows = Flows::new(amounts, &loadings);
        assert!(flows.only_boundary().is_none());
        let root = 2.0_f64.ln();
        let exact = flows.value_between(f64::NEG_INFINITY, -root) + flows.value_between(0.0, root);
        assert!((flows.positive_part() / exact - 1.0).abs() < 1e-14);
    }
}
