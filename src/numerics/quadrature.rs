//! Adaptive Gauss-Kronrod quadrature.

use super::vector::{self, BATCH_SIZE, Batch, each};
use crate::{Error, Result, check};

/// The number of nodes in a panel.
pub(crate) const NODES: usize = 15;

/// The nodes of the 15-point Kronrod rule on [-1, 1] that are not negative, from the outside in.
const ABSCISSAE: [f64; 8] = [
    0.991_455_371_120_812_6,
    0.949_107_912_342_758_5,
    0.864_864_423_359_769_1,
    0.741_531_185_599_394_5,
    0.586_087_235_467_691_1,
    0.405_845_151_377_397_2,
    0.207_784_955_007_898_48,
    0.0,
];
const KRONROD_WEIGHTS: [f64; 8] = [
    0.022_935_322_010_529_224,
    0.063_092_092_629_978_56,
    0.104_790_010_322_250_19,
    0.140_653_259_715_525_92,
    0.169_004_726_639_267_9,
    0.190_350_578_064_785_42,
    0.204_432_940_075_298_89,
    0.209_482_141_084_727_82,
];
/// The 7-point Gauss rule uses every other node.
const GAUSS_WEIGHTS: [f64; 8] = [
    0.0,
    0.129_484_966_168_869_7,
    0.0,
    0.279_705_391_489_276_64,
    0.0,
    0.381_830_050_505_118_9,
    0.0,
    0.417_959_183_673_469_4,
];

/// The rules on [-1, 1], from left to right. A last node with no weight fills the batch.
struct Rules {
    nodes: Batch,
    kronrod_weights: Batch,
    gauss_weights: Batch,
}

const RULES: Rules = {
    let mut rules = Rules {
        nodes: [0.5; BATCH_SIZE],
        kronrod_weights: [0.0; BATCH_SIZE],
        gauss_weights: [0.0; BATCH_SIZE],
    };
    let mut i = 0;
    while i < NODES {
        let is_left = i < NODES / 2;
        let row = if is_left { i } else { NODES - 1 - i };
        rules.nodes[i] = if is_left { -1.0 } else { 1.0 } * ABSCISSAE[row];
        rules.kronrod_weights[i] = KRONROD_WEIGHTS[row];
        rules.gauss_weights[i] = GAUSS_WEIGHTS[row];
        i += 1;
    }
    rules
};

/// Room for the panels of a smooth integrand.
const USUAL_PANELS: usize = 16;
/// Bounds the time and memory spent on an integrand that is noise.
const MAX_PANELS: usize = 100_000;
/// Stops a chase after rounding noise in an integral that is as good as zero.
const ABSOLUTE_TOLERANCE: f64 = 1e-19;
/// Each pass halves all the panels with this share of the worst error, so that passes are few.
const SPLIT_SHARE: f64 = 0.25;

#[derive(Clone, Copy)]
struct Node {
    x: f64,
    kronrod_weight: f64,
    gauss_weight: f64,
}

/// The nodes from `a` to `b`, in order.
fn nodes(a: f64, b: f64) -> [Node; NODES] {
    let middle = 0.5 * (a + b);
    let half_width = 0.5 * (b - a);
    std::array::from_fn(|i| Node {
        x: middle + half_width * RULES.nodes[i],
        kronrod_weight: half_width * RULES.kronrod_weights[i],
        gauss_weight: half_width * RULES.gauss_weights[i],
    })
}

/// Nodes from `a` to `b`, each with its Kronrod and Gauss weight.
pub(crate) fn kronrod(a: f64, b: f64) -> [(f64, f64, f64); NODES] {
    nodes(a, b).map(|node| (node.x, node.kronrod_weight, node.gauss_weight))
}

/// The integrals of N functions over one interval.
#[derive(Clone, Copy)]
pub(crate) struct Panel<const N: usize> {
    pub start: f64,
    pub end: f64,
    /// The integrals by the Kronrod rule.
    pub values: [f64; N],
    /// The integral of the first function's magnitude.
    magnitude: f64,
    /// The gap between the Gauss and Kronrod rules on the first function.
    error: f64,
}

impl<const N: usize> Panel<N> {
    fn node_by_node(
        start: f64,
        end: f64,
        f: &mut impl FnMut(f64) -> Result<[f64; N]>,
    ) -> Result<Self> {
        let mut values = [0.0; N];
        let mut gauss = 0.0;
        let mut magnitude = 0.0;
        for node in nodes(start, end) {
            let sample = f(node.x)?;
            for (value, y) in values.iter_mut().zip(sample) {
                *value += node.kronrod_weight * y;
            }
            gauss += node.gauss_weight * sample[0];
            magnitude += node.kronrod_weight * sample[0].abs();
        }
        Ok(Self {
            start,
            end,
            values,
            magnitude,
            error: (values[0] - gauss).abs(),
        })
    }

    #[inline(always)]
    fn in_one_batch(
        start: f64,
        end: f64,
        f: &mut impl FnMut(Batch) -> Result<[Batch; N]>,
    ) -> Result<Self> {
        let middle = 0.5 * (start + end);
        let half_width = 0.5 * (end - start);
        let samples = f(each(|i| middle + half_width * RULES.nodes[i]))?;
        let kronrod = |samples: &Batch| half_width * vector::dot(&RULES.kronrod_weights, samples);
        let values: [f64; N] = each(|k| kronrod(&samples[k]));
        let gauss = half_width * vector::dot(&RULES.gauss_weights, &samples[0]);
        Ok(Self {
            start,
            end,
            values,
            magnitude: kronrod(&each(|i| samples[0][i].abs())),
            error: (values[0] - gauss).abs(),
        })
    }
}

/// Halves panels between `knots` until the Gauss rule's error in the first component is within
/// `tolerance` of the integral of its magnitude. The Kronrod values returned are far better than
/// that on smooth integrands. An error names the integral as `quantity`.
pub(crate) fn panels<const N: usize>(
    quantity: &str,
    knots: &[f64],
    tolerance: f64,
    mut f: impl FnMut(f64) -> Result<[f64; N]>,
) -> Result<Vec<Panel<N>>> {
    refine(quantity, knots, tolerance, |start, end| {
        Panel::node_by_node(start, end, &mut f)
    })
}

/// As [`panels`], for an `f` that takes all of a panel's nodes and gives each function's values. It
/// runs in the [widest](vector::widest) instructions if it is inlined.
pub(crate) fn whole_panels<const N: usize>(
    quantity: &str,
    knots: &[f64],
    tolerance: f64,
    mut f: impl FnMut(Batch) -> Result<[Batch; N]>,
) -> Result<Vec<Panel<N>>> {
    refine(quantity, knots, tolerance, |start, end| {
        vector::widest(
            #[inline(always)]
            || Panel::in_one_batch(start, end, &mut f),
        )
    })
}

/// [`panels`], given a way to `integrate` over one.
fn refine<const N: usize>(
    quantity: &str,
    knots: &[f64],
    tolerance: f64,
    mut integrate: impl FnMut(f64, f64) -> Result<Panel<N>>,
) -> Result<Vec<Panel<N>>> {
    let mut panels = Vec::with_capacity(knots.len().max(USUAL_PANELS));
    for ends in knots.windows(2) {
        panels.push(integrate(ends[0], ends[1])?);
    }
    loop {
        let magnitude: f64 = panels.iter().map(|panel| panel.magnitude).sum();
        let error: f64 = panels.iter().map(|panel| panel.error).sum();
        if panels.len() >= MAX_PANELS {
            return Err(failure(
                quantity,
                panels.len(),
                error / magnitude,
                tolerance,
            ));
        }
        check::result(quantity, magnitude)?;
        if error <= tolerance * magnitude + ABSOLUTE_TOLERANCE {
            return Ok(panels);
        }
        halve_worst(&mut panels, &mut integrate)?;
    }
}

fn halve_worst<const N: usize>(
    panels: &mut Vec<Panel<N>>,
    integrate: &mut impl FnMut(f64, f64) -> Result<Panel<N>>,
) -> Result<()> {
    let worst = panels.iter().fold(0.0, |worst, p| p.error.max(worst));
    for i in 0..panels.len() {
        let panel = panels[i];
        if panel.error >= SPLIT_SHARE * worst {
            let middle = 0.5 * (panel.start + panel.end);
            panels[i] = integrate(panel.start, middle)?;
            panels.push(integrate(middle, panel.end)?);
        }
    }
    Ok(())
}

#[cold]
fn failure(quantity: &str, panels: usize, relative_error: f64, tolerance: f64) -> Error {
    let cause = format_args!(
        "its integral does not converge; the integrand is too rough (on {panels} panels the \
         relative error is {relative_error:.1e}, against a tolerance of {tolerance:.1e})"
    );
    Error::unreliable(quantity, cause)
}

/// The integral of `f` from the first knot to the last. See [`panels`].
pub(crate) fn integrate(
    quantity: &str,
    knots: &[f64],
    tolerance: f64,
    mut f: impl FnMut(f64) -> Result<f64>,
) -> Result<f64> {
    Ok(panels(quantity, knots, tolerance, |x| Ok([f(x)?]))?
        .iter()
        .map(|panel| panel.values[0])
        .sum())
}

#[cfg(test)]
mod tests {
    use super::*;
    use approx::assert_relative_eq;

    #[test]
    fn the_rules_are_exact_to_their_degrees() {
        let moment = |power: i32, weight: fn(&Node) -> f64| -> f64 {
            let terms = nodes(-1.0, 1.0).map(|node| weight(&node) * node.x.powi(power));
            terms.iter().sum()
        };
        for power in (0..=22).step_by(2) {
            let exact = 2.0 / f64::from(power + 1);
            let kronrod = moment(power, |node| node.kronrod_weight);
            assert_relative_eq!(kronrod, exact, max_relative = 1e-14);
            if power <= 12 {
                let gauss = moment(power, |node| node.gauss_weight);
                assert_relative_eq!(gauss, exact, max_relative = 1e-14);
            }
        }
    }

    #[test]
    fn whole_panels_integrate_each_function() {
        let both = |x: Batch| Ok([x.map(f64::exp), x.map(f64::cos)]);
        let panels = whole_panels("test", &[0.0, 1.0, 20.0], 1e-12, both).unwrap();
        let total = |k: usize| panels.iter().map(|panel| panel.values[k]).sum::<f64>();
        assert_relative_eq!(total(0), 20.0_f64.exp_m1(), max_relative = 1e-14);
        assert_relative_eq!(total(1), 20.0_f64.sin(), max_relative = 1e-10);
    }

    #[test]
    fn a_failure_says_how_far_off_it_was() {
        let noise = |x: f64| Ok((1e12 * x).sin());
        let error = integrate("test", &[0.0, 1.0], 1e-12, noise).unwrap_err();
        let message = error.to_string();
        assert!(message.contains("does not converge"), "{message}");
        assert!(
            message.contains("e-2, against a tolerance of 1.0e-12"),
            "{message}"
        );
    }

    #[test]
    fn an_undeclared_jump_is_found() {
        let value = integrate("test", &[0.0, 1.0], 1e-12, |x| {
            Ok(if x < 0.3 { 1.0 } else { 2.0 })
        })
        .unwrap();
        assert_relative_eq!(value, 1.7, max_relative = 1e-10);
    }
}
