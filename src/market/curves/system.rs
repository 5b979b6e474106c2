//! The bootstrap as a system of equations: the quotes' residuals and their Jacobian.
//!
//! The unknowns are the pillars' log discount factors, ordered by curve and then by date. Under
//! every interpolation, the log discount factor at any time is linear in them.

use super::CurveBuilder;
use super::equations::Convexity;
use super::set::{CurveSet, DISCOUNT_CURVE};
use crate::Result;
use crate::curve::{Curve, Pillars};
use crate::{market::Quote, numerics::vector};
use nalgebra::DMatrix;
use std::sync::Arc;

/// One par equation for each quote, with the convexity of each floating payment held fixed.
pub(super) struct System<'a> {
    pub builder: &'a CurveBuilder,
    /// The convexity of each flow, strip after strip.
    convexities: Vec<Convexity>,
    /// Each point's log discount factor if its curve is given, and otherwise 0.
    given_logs: Vec<f64>,
    /// Each quote's market rate.
    pub rates: Vec<f64>,
}

/// The system evaluated at one value of the unknowns.
pub(super) struct Iterate {
    /// The unknowns.
    pub log_discounts: Vec<f64>,
    /// Each quote's rate on these curves less its market rate. Infinite where the rate is NaN.
    pub residuals: Vec<f64>,
    /// The transposed Jacobian: a column for each quote and a row for each unknown.
    pub gradients: DMatrix<f64>,
}

/// The value of each strip's whole leg, and its gradient in the unknowns.
struct LegValues {
    values: Vec<f64>,
    /// End to end, each with `size` entries.
    gradients: Vec<f64>,
    size: usize,
}

impl LegValues {
    /// Adds a multiple of one leg's gradient to `sum`.
    #[inline(always)]
    fn add_gradient(&self, sum: &mut [f64], factor: f64, strip: usize) {
        let gradient = &self.gradients[strip * self.size..][..self.size];
        for (sum, derivative) in sum.iter_mut().zip(gradient) {
            *sum += factor * derivative;
        }
    }
}

impl<'a> System<'a> {
    pub fn new(builder: &'a CurveBuilder, convexities: Vec<Convexity>) -> Result<Self> {
        let mut given_logs = vec![0.0; builder.points.len()];
        for (log, point) in given_logs.iter_mut().zip(&builder.points) {
            if let Some(given) = builder.given_curve(point.curve) {
                *log = given.log_discount(point.time)?;
            }
        }
        Ok(Self {
            builder,
            convexities,
            given_logs,
            rates: builder.quotes.iter().map(Quote::rate).collect(),
        })
    }

    /// The discount factor at every point.
    fn discount_factors(&self, unknowns: &[f64]) -> Vec<f64> {
        let points = self.given_logs.iter().zip(&self.builder.weights);
        let mut factors: Vec<f64> = points
            .map(|(given, weights)| given + weights.log_discount(unknowns))
            .collect();
        vector::exp_in_place(&mut factors);
        factors
    }

    /// Adds each strip to the leg that it extends.
    fn leg_values(&self, unknowns: &[f64]) -> LegValues {
        let size = unknowns.len();
        let strips = &self.builder.strips.list;
        let weights = &self.builder.weights[..];
        let discounts = self.discount_factors(unknowns);
        let mut values = Vec::with_capacity(strips.len());
        let mut gradients = Vec::with_capacity(strips.len() * size);
        let mut convexities = &self.convexities[..];
        for strip in strips {
            let start = gradients.len();
            match strip.extends {
                Some(shorter) => gradients.extend_from_within(shorter * size..(shorter + 1) * size),
                None => gradients.resize(start + size, 0.0),
            }
            let gradient = &mut gradients[start..];
            let added = strip.added.value(
                &discounts,
                convexities,
                #[inline(always)]
                |point, derivative| weights[point].add_to(gradient, derivative),
            );
            values.push(added + strip.extends.map_or(0.0, |shorter| values[shorter]));
            convexities = &convexities[strip.added.flows.len()..];
        }
        LegValues {
            values,
            gradients,
            size,
        }
    }

    /// The residuals and their Jacobian at the pillars' `log_discounts`.
    pub fn evaluate(&self, log_discounts: Vec<f64>) -> Iterate {
        let size = log_discounts.len();
        let legs = self.leg_values(&log_discounts);
        let mut gradients = DMatrix::zeros(size, size);
        let mut residuals: Vec<f64> = self.rates.iter().map(|rate| -rate).collect();
        for par_rate in &self.builder.strips.par_rates {
            let gradient = &mut gradients.as_mut_slice()[par_rate.quote * size..][..size];
            let per_annuity = par_rate.annuity.map_or(1.0, |leg| 1.0 / legs.values[leg]);
            let mut rate = 0.0;
            for &leg in &par_rate.legs {
                rate += per_annuity * legs.values[leg];
                legs.add_gradient(gradient, per_annuity, leg);
            }
            // The quotient rule, for the annuity in the denominator.
            if let Some(annuity) = par_rate.annuity {
                legs.add_gradient(gradient, -rate * per_annuity, annuity);
            }
            residuals[par_rate.quote] += rate;
        }
        for residual in residuals.iter_mut().filter(|residual| residual.is_nan()) {
            *residual = f64::INFINITY;
        }
        Iterate {
            log_discounts,
            residuals,
            gradients,
        }
    }

    /// The curves through a solution, with its Jacobian in the quotes' order.
    pub fn curve_set(&self, solution: Iterate) -> CurveSet {
        let builder = self.builder;
        let curve = |(curve, knots): (usize, &Vec<f64>)| {
            if let Some(given) = builder.given_curve(curve) {
                return given.clone();
            }
            let solved = &solution.log_discounts[builder.first_unknown(curve)..][..knots.len() - 1];
            let from_today = [&[0.0], solved].concat();
            Curve::from(Pillars::new(
                knots.clone(),
                from_today,
                builder.interpolation,
            ))
        };
        let size = solution.log_discounts.len();
        let mut entries = Vec::with_capacity(size * size);
        for pillar in &builder.layout.pillars {
            let by_quote = solution.gradients.as_slice().chunks_exact(size);
            entries.extend(by_quote.map(|gradient| gradient[pillar.unknown]));
        }
        CurveSet {
            curves: builder.knots.iter().enumerate().map(curve).collect(),
            layout: Arc::clone(&builder.layout),
            jacobian: Arc::new(DMatrix::from_vec(size, size, entries)),
        }
    }

    /// Each quote's rate less its market rate, on another set with the same pillars.
    pub fn residuals(&self, set: &CurveSet) -> Vec<f64> {
        let discount_is_given = self.builder.given_curve(DISCOUNT_CURVE).is_some();
        let log_discounts = set
            .curves
            .iter()
            .skip(usize::from(discount_is_given))
            .filter_map(Curve::pillars)
            .flat_map(|pillars| pillars.logs[1..].iter().copied());
        self.evaluate(log_discounts.collect()).residuals
    }
}
