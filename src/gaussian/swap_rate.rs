//! The expected swap rate, by quadrature over the few factors that move its bonds.

use crate::model::{Gaussian, Loadings};
use crate::numerics::eights::{self, LANES};
use crate::numerics::exponential::exp;
use crate::numerics::vector::{fused, lane_exp, mul_add};
use crate::numerics::{gauss, largest, normal};
use crate::{Error, Result, check, product::SwapBonds};
use std::{borrow::Cow, f64::consts::PI};

/// The error allowed in each factor's Gauss-Hermite rule.
const TOLERANCE: f64 = 1e-11;
/// The most bond prices that one expectation may take: a few seconds' work.
const MAX_WORK: f64 = 2e9;
/// Beyond this many Gauss-Hermite nodes, the trapezoidal rule is cheaper.
const MAX_HERMITE_NODES: usize = 24;
/// The largest loading, which keeps `exp(-loading z)` well inside the range of an `f64`.
const MAX_LOADING: f64 = 20.0;
/// The trapezoidal step times the range of the loadings. The poles then cost
/// `exp(-2π² / 0.65)`, under 1e-13.
const STEP_TIMES_RANGE: f64 = 0.65;
/// The longest trapezoidal step, at which the normal density itself is still exact to rounding.
const MAX_STEP: f64 = 0.6;
/// The standard deviations beyond which a normal variable has less than 1e-16 of its mass.
const NORMAL_REACH: f64 = 8.5;
/// The most standard deviations added to the reach, for the shift that the loadings give the mass.
const MAX_EXTRA_REACH: f64 = 5.0;

/// The nodes and weights of a quadrature rule for a standard normal variable. Those that have
/// any weight are symmetric about 0.
pub(super) type Rule = Cow<'static, [(f64, f64)]>;

/// The expected swap rate less its forward, under the measure of the `numeraire` date.
pub(super) fn convexity(model: Gaussian, swap: &SwapBonds, numeraire: f64) -> Result<f64> {
    let loadings = swap.loadings(model, numeraire.max(swap.fixing))?;
    on_loadings(model, swap, &loadings, numeraire)
}

/// [`convexity`], given the bonds' `loadings`.
#[inline(always)]
pub(super) fn on_loadings(
    model: Gaussian,
    swap: &SwapBonds,
    loadings: &Loadings,
    numeraire: f64,
) -> Result<f64> {
    if let Some(column) = loadings.only_column() {
        let drifts = drifts(model, swap, loadings, numeraire)?;
        // The nodes that fill a vector cost nothing more.
        let rule = rule_in_groups(column, LANES)?;
        return Ok(in_one_factor(swap, &rule, &drifts, column));
    }
    if loadings.rank() == 0 {
        return Ok(swap.lag_convexity(loadings, 0));
    }
    let medians = median_moves(model, swap, loadings, numeraire)?;
    let mut work = medians.len() as f64;
    let mut factors = Vec::with_capacity(loadings.rank());
    for column in loadings.columns() {
        let nodes = rule(column)?;
        work *= nodes.len() as f64;
        if work > MAX_WORK {
            return Err(too_much_work(factors.len() + 1, loadings.rank(), work));
        }
        factors.push(Factor::new(nodes, column));
    }
    Ok(expectation(swap, &medians, &factors))
}

#[cold]
fn too_much_work(factors: usize, rank: usize, work: f64) -> Error {
    Error::unreliable(
        "exact CMS rate",
        format_args!(
            "too many factors matter; use chaos or monte_carlo (the first {factors} of {rank} \
             need {work:.1e} bond prices, and the limit is {MAX_WORK:e})"
        ),
    )
}

/// What each bond is multiplied by when every factor is 0: `exp(drift - variance / 2)`.
fn median_moves(
    model: Gaussian,
    swap: &SwapBonds,
    loadings: &Loadings,
    numeraire: f64,
) -> Result<Vec<f64>> {
    let drifts = drifts(model, swap, loadings, numeraire)?;
    let median = |j| exp(drifts.get(j).unwrap_or(&0.0) - 0.5 * loadings.variance(j));
    Ok((0..swap.bonds.len()).map(median).collect())
}

/// The log of each bond's mean move. The list is empty if all are martingales.
#[inline]
fn drifts<'a>(
    model: Gaussian,
    swap: &SwapBonds,
    loadings: &'a Loadings,
    numeraire: f64,
) -> Result<Cow<'a, [f64]>> {
    let fixing = swap.fixing;
    if numeraire >= fixing {
        return Ok(Cow::Borrowed(loadings.log_means()));
    }
    // Futures reach the risk-neutral measure from the fixing date's by a change of mean.
    let with_account = |from, to| model.covariance(fixing, (from, to), (fixing, numeraire));
    let mut drifts = Vec::with_capacity(swap.bonds.len());
    for (j, bond) in swap.bonds.iter().enumerate() {
        let mut drift = loadings.log_mean(j) + with_account(fixing, bond.time)?;
        if let Some(lag) = bond.lag {
            drift += with_account(lag.end, lag.payment)?;
        }
        drifts.push(drift);
    }
    Ok(Cow::Owned(drifts))
}

/// [`expectation`] when one variable z moves every bond. The `rule` has whole groups of nodes.
#[multiversion::multiversion(targets("x86_64+avx+avx2+fma+avx512f", "x86_64+avx+avx2+fma"))]
fn in_one_factor(swap: &SwapBonds, rule: &[(f64, f64)], drifts: &[f64], loadings: &[f64]) -> f64 {
    const FUSED: bool = fused!();
    let term = |j: usize| match (swap.bonds.get(j), loadings.get(j)) {
        (Some(bond), Some(&loading)) => Term {
            floating: bond.floating,
            annuity: bond.annuity,
            loading,
            drift: drifts.get(j).copied().unwrap_or(0.0),
        },
        _ => Term::default(),
    };
    let mut sums = [0.0; LANES];
    for nodes in rule.as_chunks::<LANES>().0 {
        let z = nodes.map(|(z, _)| z);
        let mut floating = [0.0; LANES];
        let mut annuity = [0.0; LANES];
        // With only one bond at a time, the compiler unrolls the nodes and does not vectorise them.
        for pair in 0..swap.bonds.len().div_ceil(2) {
            let terms = [term(2 * pair), term(2 * pair + 1)];
            for node in 0..LANES {
                for term in &terms {
                    let shifted_z = mul_add::<FUSED>(0.5, term.loading, z[node]);
                    let log_move = mul_add::<FUSED>(-term.loading, shifted_z, term.drift);
                    let by = lane_exp::<FUSED>(log_move);
                    floating[node] = mul_add::<FUSED>(term.floating, by, floating[node]);
                    annuity[node] = mul_add::<FUSED>(term.annuity, by, annuity[node]);
                }
            }
        }
        for (node, (_, weight)) in nodes.iter().enumerate() {
            sums[node] += weight * (floating[node] / annuity[node] - swap.forward);
        }
    }
    eights::sum(&sums)
}

/// A bond's weight in each leg, and its move: `exp(drift - loading (z + loading/2))`.
#[derive(Default)]
struct Term {
    floating: f64,
    annuity: f64,
    loading: f64,
    drift: f64,
}

/// One independent normal variable z, on its quadrature nodes.
struct Factor {
    nodes: Rule,
    /// For each node, what it multiplies each bond by: `exp(-loading z)`.
    moves: Vec<f64>,
}

impl Factor {
    fn new(nodes: Rule, loadings: &[f64]) -> Self {
        let bonds = loadings.len();
        let mut moves = Vec::with_capacity(nodes.len() * bonds);
        for &(z, _) in &nodes[..nodes.len().div_ceil(2)] {
            moves.extend(loadings.iter().map(|loading| exp(-loading * z)));
        }
        // The nodes are symmetric, and a division is quicker than an exponential.
        for mirror in (0..nodes.len() / 2).rev() {
            let first = moves.len();
            moves.extend_from_within(mirror * bonds..(mirror + 1) * bonds);
            moves[first..].iter_mut().for_each(|by| *by = by.recip());
        }
        Self { nodes, moves }
    }
}

/// The swap rate's expected excess over its forward, by the product of the `factors`' rules, when
/// the bonds have already been multiplied by `moves_so_far`.
fn expectation(swap: &SwapBonds, moves_so_far: &[f64], factors: &[Factor]) -> f64 {
    let factor = &factors[0];
    let rest = &factors[1..];
    let term = |(&(_, weight), moves): (&(f64, f64), &[f64])| {
        let moved = moves_so_far.iter().zip(moves).map(|(bond, by)| bond * by);
        let excess = if rest.is_empty() {
            swap.excess(moved)
        } else {
            expectation(swap, &moved.collect::<Vec<_>>(), rest)
        };
        weight * excess
    };
    let moves = factor.moves.chunks_exact(moves_so_far.len());
    factor.nodes.iter().zip(moves).map(term).sum()
}

/// The cheapest rule that meets the tolerance on a ratio of sums of `exp(-loading z)`.
pub(super) fn rule(loadings: &[f64]) -> Result<Rule> {
    rule_in_groups(loadings, 1)
}

/// As [`rule`], with the number of nodes rounded up to a multiple of `group`.
#[inline(always)]
fn rule_in_groups(loadings: &[f64], group: usize) -> Result<Rule> {
    let mut lowest = f64::MAX;
    let mut highest = f64::MIN;
    // The loadings are finite, so this skips the care that `f64::min` takes of NaN.
    for &loading in loadings {
        lowest = if loading < lowest { loading } else { lowest };
        highest = if loading > highest { loading } else { highest };
    }
    let range = highest - lowest;
    if let Some(nodes) = hermite_nodes_needed(range, group) {
        return Ok(Cow::Borrowed(gauss::hermite(nodes)));
    }
    if largest(loadings) > MAX_LOADING {
        return Err(check::overflow("exact CMS rate"));
    }
    Ok(trapezoidal_rule(range, group))
}

/// The fewest Gauss-Hermite nodes, in whole groups, that are enough when the loadings span `range`.
///
/// The error of n nodes has two parts. The annuity has no zero within π/range of the real axis, so
/// the poles give `n! (range/π)²ⁿ`. The exponentials give `range²ⁿ n!/(2n)!`.
#[inline(always)]
fn hermite_nodes_needed(range: f64, group: usize) -> Option<usize> {
    /// The error of each number of nodes, over the power of the range.
    const ERRORS: [f64; MAX_HERMITE_NODES] = {
        let mut errors = [0.0; MAX_HERMITE_NODES];
        let mut of_poles = 1.0;
        let mut of_exponentials = 1.0;
        let mut n = 1;
        while n <= MAX_HERMITE_NODES {
            of_poles *= n as f64 / (PI * PI);
            of_exponentials /= (4 * n - 2) as f64;
            errors[n - 1] = of_poles + of_exponentials;
            n += 1;
        }
        errors
    };
    let mut power = 1.0;
    for groups in 1..=MAX_HERMITE_NODES / group {
        let nodes = groups * group;
        power *= range.powi(2 * group as i32);
        if ERRORS[nodes - 1] * power < TOLERANCE {
            return Some(nodes);
        }
    }
    None
}

/// With poles near the real axis, the trapezoidal rule converges faster than Gauss-Hermite.
fn trapezoidal_rule(range: f64, group: usize) -> Rule {
    let step = (STEP_TIMES_RANGE / range).min(MAX_STEP);
    let steps = ((NORMAL_REACH + range.min(MAX_EXTRA_REACH)) / step) as i32;
    let node = |z: f64| (z, step * normal::density(z));
    let mut rule: Vec<_> = (-steps..=steps)
        .map(|i| node(f64::from(i) * step))
        .collect();
    rule.resize(rule.len().next_multiple_of(group), (0.0, 0.0));
    Cow::Owned(rule)
}
