//! Derivatives at a node from its neighbours, on an uneven axis.
//!
//! Each weight multiplies a neighbour's value less the node's own, so constants are exact.

/// The weights of the two nodes on either side.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Neighbours {
    pub below: f64,
    pub above: f64,
}

impl Neighbours {
    #[inline(always)]
    pub fn scaled(self, factor: f64) -> Self {
        Self {
            below: factor * self.below,
            above: factor * self.above,
        }
    }
}

/// Central differences: Xiong (2024), equation (168).
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Central {
    pub first: Neighbours,
    pub second: Neighbours,
}

impl Central {
    /// One for each node. The two edges are far out, and get no derivatives.
    pub fn on(axis: &[f64]) -> Vec<Self> {
        let mut stencils = vec![Self::default(); axis.len()];
        for (stencil, nodes) in stencils[1..].iter_mut().zip(axis.windows(3)) {
            let gap_below = nodes[1] - nodes[0];
            let gap_above = nodes[2] - nodes[1];
            let span = gap_below + gap_above;
            stencil.second = Neighbours {
                below: 2.0 / (gap_below * span),
                above: 2.0 / (gap_above * span),
            };
            stencil.first = Neighbours {
                below: -0.5 * gap_above * stencil.second.below,
                above: 0.5 * gap_below * stencil.second.above,
            };
        }
        stencils
    }

    /// The same, with one-sided first derivatives at the edges.
    pub fn with_sloping_edges(axis: &[f64]) -> Vec<Self> {
        let mut stencils = Self::on(axis);
        let last = axis.len() - 1;
        stencils[0].first.above = 1.0 / (axis[1] - axis[0]);
        stencils[last].first.below = 1.0 / (axis[last - 1] - axis[last]);
        stencils
    }
}

/// The first derivative from the next two nodes up, for a variable that only rises.
pub(super) struct Upwind {
    /// The weight of the next node.
    pub near: f64,
    /// The weight of the node after that.
    pub far: f64,
}

impl Upwind {
    pub fn at(here: f64, next: f64, after_next: f64) -> Self {
        // The slope at 0 of the Lagrange polynomial of the node at `own`, beside that at `other`.
        let weight = |own: f64, other: f64| other / (own * (other - own));
        Self {
            near: weight(next - here, after_next - here),
            far: weight(after_next - here, next - here),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use approx::assert_relative_eq;

    const AXIS: [f64; 6] = [-2.0, -0.7, 0.0, 0.2, 1.1, 3.5];

    fn quadratic(x: f64) -> f64 {
        1.5 + 4.0 * x - 0.8 * x * x
    }

    fn change(from: usize, to: usize) -> f64 {
        quadratic(AXIS[to]) - quadratic(AXIS[from])
    }

    #[test]
    fn central_stencils_are_exact_on_a_quadratic() {
        let stencils = Central::on(&AXIS);
        for i in 1..AXIS.len() - 1 {
            let apply = |of: Neighbours| of.below * change(i, i - 1) + of.above * change(i, i + 1);
            assert_relative_eq!(
                apply(stencils[i].first),
                4.0 - 1.6 * AXIS[i],
                epsilon = 1e-13
            );
            assert_relative_eq!(apply(stencils[i].second), -1.6, epsilon = 1e-13);
        }
    }

    #[test]
    fn upwind_stencils_are_exact_on_a_quadratic() {
        for (i, &[here, next, after_next]) in AXIS.array_windows().enumerate() {
            let upwind = Upwind::at(here, next, after_next);
            let slope = upwind.near * change(i, i + 1) + upwind.far * change(i, i + 2);
            assert_relative_eq!(slope, 4.0 - 1.6 * here, epsilon = 1e-13);
        }
    }
}
