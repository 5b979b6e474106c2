//! The time-stepping schemes, in terms of the half-step operators Z and W.

use super::operator::Operator;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Scheme {
    /// `V(earlier) = (I - W)⁻¹ (I + Z) (I - Z)⁻¹ (I + W) V(later)`, of second order in time.
    PeacemanRachford,
    /// Two implicit half steps, each `(I - W)⁻¹ (I - Z)⁻¹`: Xiong (2024), equation (198). They are
    /// of first order, but damp the ripples that a kink or a point mass sets off in the other.
    Damped,
}

impl Scheme {
    /// Takes `values` back over the operator's step.
    #[inline(always)]
    pub fn step_back(self, operator: &Operator, values: &mut [f64], scratch: &mut [f64]) {
        match self {
            Self::PeacemanRachford => {
                operator.explicit_in_w(values, scratch);
                operator.add_source(scratch);
                operator.implicit_in_z.crank_nicolson(scratch, values);
                operator.add_source(values);
                operator.solve_in_w(values);
            }
            Self::Damped => {
                for _ in 0..2 {
                    operator.add_source(values);
                    operator.solve_in_z(values);
                    operator.solve_in_w(values);
                }
            }
        }
    }

    /// Takes `masses` forward over the step: the transpose of [`Scheme::step_back`], less its source.
    #[inline(always)]
    pub fn step_forward(self, operator: &Operator, masses: &mut [f64], scratch: &mut [f64]) {
        match self {
            Self::PeacemanRachford => {
                operator.solve_in_w_transposed(masses);
                operator
                    .implicit_in_z
                    .crank_nicolson_transposed(masses, scratch);
                operator.explicit_in_w_transposed(scratch, masses);
            }
            Self::Damped => {
                for _ in 0..2 {
                    operator.solve_in_w_transposed(masses);
                    operator.solve_in_z_transposed(masses);
                }
            }
        }
    }
}
