//! Expectations of a kinked payoff of lognormal bonds.
//!
//! The variables are rotated so that the first crosses the kink squarely. The caller integrates
//! that one, and what is left is smooth enough for Gauss-Hermite rules.

use crate::model::Loadings;
use crate::numerics::{all_within, dot, gauss, largest, low_rank};
use crate::{Error, Result, check};
use nalgebra::DMatrix;

/// The absolute errors at which refining stops, and beyond which no number is given.
#[derive(Clone, Copy)]
pub(super) struct Accuracy {
    pub target: f64,
    pub limit: f64,
}

/// For a payoff that is a rate.
pub(super) const RATE: Accuracy = Accuracy {
    target: 2e-12,
    limit: 1e-7,
};

/// The number of Gauss-Hermite nodes at each level of refinement.
const NODES: [usize; 14] = [1, 2, 3, 4, 5, 6, 8, 10, 13, 17, 23, 32, 45, 64];
/// The most nodes in one product rule.
const MAX_GRID: f64 = 2e5;
/// The largest loading, which keeps every bond well inside the range of an `f64` within the reach.
const MAX_LOADING: f64 = 15.0;
/// The standard deviations beyond which a normal variable has less than 1e-16 of its mass.
const NORMAL_REACH: f64 = 8.5;
/// How many times the target the joint error may be, since each variable adds its own.
const JOINT_ALLOWANCE: f64 = 10.0;
/// Variables after this many that show no effect alone have none worth a node.
const ALWAYS_REFINED: usize = 3;

/// `exp(-loading z - loading²/2)`: the move of a bond, which has mean 1 over a standard normal z.
#[inline]
pub(super) fn lognormal(loading: f64, z: f64) -> f64 {
    log_move(loading, z).exp()
}

/// The log of [`lognormal`].
#[inline(always)]
pub(super) fn log_move(loading: f64, z: f64) -> f64 {
    -loading * (z + 0.5 * loading)
}

/// Refuses loadings at which bonds would overflow within the [`reach`].
#[inline]
pub(super) fn bounded(loadings: &[f64]) -> Result<&[f64]> {
    if all_within(loadings, MAX_LOADING) {
        Ok(loadings)
    } else {
        Err(check::overflow("option value"))
    }
}

/// How many deviations out a payoff with these loadings still matters.
pub(super) fn reach(loadings: &[f64]) -> f64 {
    NORMAL_REACH + largest(loadings)
}

/// The expectation of `inner(moves, loadings)`, itself the payoff's expectation over one normal z
/// when each bond is multiplied by its move times [`lognormal`]. The `gradient` is the payoff's, in
/// any scale.
pub(super) fn expectation(
    loadings: &Loadings,
    gradient: &[f64],
    accuracy: Accuracy,
    inner: impl Fn(&[f64], &[f64]) -> Result<f64>,
) -> Result<f64> {
    Ok(Rule::new(loadings, gradient, accuracy, inner)?.value)
}

/// The quadrature along the kink that one [`expectation`] needs.
pub(super) struct Rule {
    rotated: Rotated,
    median_moves: Vec<f64>,
    levels: Vec<usize>,
    pub value: f64,
}

impl Rule {
    pub fn new(
        loadings: &Loadings,
        gradient: &[f64],
        accuracy: Accuracy,
        inner: impl Fn(&[f64], &[f64]) -> Result<f64>,
    ) -> Result<Self> {
        loadings
            .columns()
            .try_for_each(|column| bounded(column).map(drop))?;
        let rotated = Rotated::new(loadings, gradient);
        let along = rotated.columns_along();
        let median_moves: Vec<f64> = (0..loadings.bonds())
            .map(|j| {
                let variance: f64 = along.iter().map(|column| column[j] * column[j]).sum();
                (loadings.log_mean(j) - 0.5 * variance).exp()
            })
            .collect();
        let integrate = |levels: &[usize]| {
            product_rule(1.0, &median_moves, &along, levels, &mut |_, moves| {
                inner(moves, &rotated.across)
            })
        };

        let mut levels = vec![0; along.len()];
        let mut value = integrate(&levels)?;
        if !along.is_empty() {
            for (variable, level) in levels.iter_mut().enumerate() {
                *level = level_alone(variable, along.len(), value, accuracy, integrate)?;
            }
            (value, levels) = refine_together(levels, accuracy, integrate)?;
        }
        Ok(Self {
            value: check::result("option value", value)?,
            rotated,
            median_moves,
            levels,
        })
    }

    /// Gives `visit` each node's weight, and then what `inner` is given there.
    pub fn for_each(&self, mut visit: impl FnMut(f64, &[f64], &[f64])) -> Result<()> {
        let along = self.rotated.columns_along();
        let mut on_node = |weight, moves: &[f64]| {
            visit(weight, moves, &self.rotated.across);
            Ok(0.0)
        };
        product_rule(1.0, &self.median_moves, &along, &self.levels, &mut on_node).map(drop)
    }
}

/// The level that one of the `variables` needs when the others are held at 0. `at_origin` is the
/// value with all at 0.
fn level_alone(
    variable: usize,
    variables: usize,
    at_origin: f64,
    accuracy: Accuracy,
    integrate: impl Fn(&[usize]) -> Result<f64>,
) -> Result<usize> {
    // The last level is kept back, so that refining all together can measure its error.
    let highest = NODES.len() - 2;
    let mut levels = vec![0; variables];
    let mut previous = at_origin;
    for level in 0..highest {
        levels[variable] = level + 1;
        let value = integrate(&levels)?;
        if (value - previous).abs() <= accuracy.target {
            return Ok(level);
        }
        previous = value;
    }
    Ok(highest)
}

/// Raises all `levels` together, which shows what the variables do to each other, until the value
/// settles or the rule can grow no more. It returns the value and its levels.
fn refine_together(
    mut levels: Vec<usize>,
    accuracy: Accuracy,
    integrate: impl Fn(&[usize]) -> Result<f64>,
) -> Result<(f64, Vec<usize>)> {
    let grid_size =
        |levels: &[usize]| -> f64 { levels.iter().map(|&level| NODES[level] as f64).product() };
    let mut value = f64::NAN;
    let mut error = f64::INFINITY;
    let mut rounds = 0;
    let mut used = Vec::new();
    while grid_size(&levels) <= MAX_GRID {
        let refined = integrate(&levels)?;
        if rounds > 0 {
            error = (refined - value).abs();
        }
        value = refined;
        used.clone_from(&levels);
        rounds += 1;
        if error <= JOINT_ALLOWANCE * accuracy.target || levels.contains(&(NODES.len() - 1)) {
            break;
        }
        for (variable, level) in levels.iter_mut().enumerate() {
            *level += usize::from(variable < ALWAYS_REFINED || *level > 0);
        }
    }
    if error > accuracy.limit {
        let limit_reached = if grid_size(&levels) > MAX_GRID {
            format!("{MAX_GRID} nodes in all")
        } else {
            format!("{} nodes for one factor", NODES[NODES.len() - 1])
        };
        let last_change = if rounds > 1 {
            format!("the value still moves by {error:.1e}")
        } else {
            "its error is not yet known".to_owned()
        };
        return Err(Error::unreliable(
            "option value",
            format_args!(
                "its quadrature does not converge; use option::frozen (it reached the limit of \
                 {limit_reached} after {rounds} rounds, and {last_change})"
            ),
        ));
    }
    Ok((value, used))
}

/// The loadings after a rotation of the normal variables.
struct Rotated {
    /// Each bond's loading on the variable that points along the gradient, across the kink.
    across: Vec<f64>,
    /// The columns of loadings on the other variables, end to end and largest first.
    along: Vec<f64>,
}

impl Rotated {
    fn columns_along(&self) -> Vec<&[f64]> {
        self.along.chunks_exact(self.across.len()).collect()
    }

    fn new(loadings: &Loadings, gradient: &[f64]) -> Self {
        let bonds = loadings.bonds();
        let norm = dot(gradient, gradient).sqrt();
        let columns: Vec<&[f64]> = loadings.columns().collect();
        if columns.len() < 2 || norm == 0.0 {
            return match columns.split_first() {
                Some((first, rest)) => Self {
                    across: first.to_vec(),
                    along: rest.concat(),
                },
                None => Self {
                    across: vec![0.0; bonds],
                    along: Vec::new(),
                },
            };
        }
        let projection = |bond: usize| -> f64 {
            let terms = columns.iter().zip(gradient);
            terms
                .map(|(column, slope)| column[bond] * slope / norm)
                .sum()
        };
        let across: Vec<f64> = (0..bonds).map(projection).collect();
        let remainder = DMatrix::from_fn(columns.len(), bonds, |variable, bond| {
            columns[variable][bond] - gradient[variable] / norm * across[bond]
        });
        let mut along = low_rank::principal_factors(&remainder).as_slice().to_vec();
        along.truncate(bonds * (columns.len() - 1));
        Self { across, along }
    }
}

/// A function of a node's whole weight and of the bonds' moves there.
type OnNode<'a> = &'a mut dyn FnMut(f64, &[f64]) -> Result<f64>;

/// The expectation of a `payoff` by a product of Gauss-Hermite rules, one at each of `levels` for
/// each of the `columns` of loadings.
fn product_rule(
    weight_so_far: f64,
    moves: &[f64],
    columns: &[&[f64]],
    levels: &[usize],
    payoff: OnNode,
) -> Result<f64> {
    let Some((column, rest)) = columns.split_first() else {
        return payoff(weight_so_far, moves);
    };
    let term = |&(z, weight): &(f64, f64)| {
        let moved: Vec<f64> = moves
            .iter()
            .zip(*column)
            .map(|(by, loading)| by * (-loading * z).exp())
            .collect();
        Ok(weight * product_rule(weight_so_far * weight, &moved, rest, &levels[1..], payoff)?)
    };
    gauss::hermite(NODES[levels[0]]).iter().map(term).sum()
}
