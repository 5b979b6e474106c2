//! The curves that a bootstrap gives, with their pillars and Jacobian.

use crate::curve::{Curve, Curves};
use crate::{Error, Result, numerics::lu::Lu};
use jiff::civil::Date;
use nalgebra::DMatrix;
use std::sync::Arc;

/// The position of the discount curve among a set's curves.
pub(super) const DISCOUNT_CURVE: usize = 0;

/// The node of a bootstrapped curve that one market quote sets.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
#[doc(alias("node", "knot"))]
pub struct Pillar {
    /// The label of the quote that sets the pillar.
    pub label: String,
    /// The name of the index whose curve the pillar is on.
    pub index: String,
    /// The pillar's date: the last date that the quote's instrument needs, or the quote's own.
    pub date: Date,
    /// The pillar's date in years from today, Actual/365.
    pub time: f64,
    /// The position of its curve in the set.
    pub(super) curve: usize,
    /// Its position among the solver's unknowns: all pillars, sorted by curve and date.
    pub(super) unknown: usize,
}

/// An index, and the position in the set of the curve that projects it.
#[derive(Debug, PartialEq)]
pub(super) struct IndexCurve {
    pub name: String,
    pub curve: usize,
}

/// The position of the curve that projects the index with this name.
pub(super) fn curve_of(indices: &[IndexCurve], name: &str) -> Option<usize> {
    indices
        .iter()
        .find(|index| index.name == name)
        .map(|index| index.curve)
}

/// The indices and pillars of a set, which do not depend on the quotes' values or the model.
#[derive(Debug, PartialEq)]
pub(super) struct Layout {
    pub today: Option<Date>,
    pub indices: Vec<IndexCurve>,
    pub pillars: Vec<Pillar>,
}

impl Layout {
    /// The quotes' positions, in order of their pillars' times.
    pub fn by_maturity(&self) -> Vec<usize> {
        let mut quotes: Vec<usize> = (0..self.pillars.len()).collect();
        quotes.sort_by(|&a, &b| self.pillars[a].time.total_cmp(&self.pillars[b].time));
        quotes
    }

    /// The indices' names as a list for an error message.
    pub fn names(&self) -> String {
        let names: Vec<&str> = self
            .indices
            .iter()
            .map(|index| index.name.as_str())
            .collect();
        names.join(", ")
    }
}

/// A discount curve and a projection curve for each index, as a
/// [`CurveBuilder`](super::CurveBuilder) bootstrapped them.
///
/// A [`Curve`] or [`Curves`] converts into one that projects every index, on any date, and has no
/// quotes.
#[derive(Debug, Clone, PartialEq)]
#[doc(alias("multi-curve", "RatesProvider"))]
pub struct CurveSet {
    pub(super) curves: Vec<Curve>,
    pub(super) layout: Arc<Layout>,
    /// The change in each quote's rate with each pillar's log discount factor, both in the quotes'
    /// order.
    pub(super) jacobian: Arc<DMatrix<f64>>,
}

impl CurveSet {
    /// The valuation date of the bootstrap, or `None` if the set was converted from curves.
    pub fn today(&self) -> Option<Date> {
        self.layout.today
    }

    /// The curves for a contract on `index`, or on none, that was resolved on `today`.
    pub(crate) fn for_contract(&self, index: Option<&str>, today: Date) -> Result<Curves> {
        if let Some(built) = self.today().filter(|&built| built != today) {
            return Err(Error::invalid(
                "today",
                today,
                format_args!("must be the date of the curves ({built})"),
            ));
        }
        index.map_or_else(
            || Ok(self.discount().clone().into()),
            |index| self.curves(index),
        )
    }

    /// The curve that discounts every payment.
    pub fn discount(&self) -> &Curve {
        &self.curves[DISCOUNT_CURVE]
    }

    /// The discount curve and the projection curve of the index with this name, such as `"SOFR"`.
    ///
    /// # Errors
    /// No quote was on that index.
    pub fn curves(&self, index: &str) -> Result<Curves> {
        Ok(match self.position(index)? {
            DISCOUNT_CURVE => self.discount().clone().into(),
            i => Curves::dual(self.discount().clone(), self.curves[i].clone()),
        })
    }

    /// The position of the curve that projects the index with this name.
    pub(super) fn position(&self, index: &str) -> Result<usize> {
        if self.layout.indices.is_empty() {
            // A set made from curves projects every index on its last curve.
            return Ok(self.curves.len() - 1);
        }
        curve_of(&self.layout.indices, index).ok_or_else(|| {
            Error::invalid(
                "index",
                index,
                format_args!("must have a curve, as these do: {}", self.layout.names()),
            )
        })
    }

    /// The last pillar of the curve that projects the index with this name. Beyond it the curve is
    /// extrapolated.
    ///
    /// `None` if no quote was on that index, or the set was converted from curves, which have
    /// [`Curve::times`] but no dates.
    pub fn last_pillar(&self, index: &str) -> Option<&Pillar> {
        self.last_pillar_of(self.position(index).ok()?)
    }

    /// The last pillar of the discount curve. Beyond it the curve is extrapolated.
    ///
    /// `None` if that curve was given and not bootstrapped, so has [`Curve::times`] but no dates.
    pub fn last_discount_pillar(&self) -> Option<&Pillar> {
        self.last_pillar_of(DISCOUNT_CURVE)
    }

    fn last_pillar_of(&self, curve: usize) -> Option<&Pillar> {
        let on_curve = self.pillars().iter().filter(|pillar| pillar.curve == curve);
        on_curve.max_by_key(|pillar| pillar.date)
    }

    /// Each quote's pillar, in the order of the quotes.
    pub fn pillars(&self) -> &[Pillar] {
        &self.layout.pillars
    }

    /// The derivative of each quote's rate (a row) in each pillar's log discount factor (a column).
    pub(crate) fn jacobian(&self) -> &DMatrix<f64> {
        &self.jacobian
    }

    /// A value's derivatives in the quotes' rates, from its `derivatives` in their pillars' log
    /// discount factors: the y with `Jᵀ y = derivatives`. `None` if the Jacobian J is singular.
    pub(crate) fn through_jacobian(&self, derivatives: Vec<f64>) -> Option<Vec<f64>> {
        Some(self.factorised_jacobian()?.solve(derivatives))
    }

    /// The Jacobian, ready for many values' derivatives. `None` if it is singular.
    pub(crate) fn factorised_jacobian(&self) -> Option<FactorisedJacobian> {
        // In this order Jᵀ is nearly upper triangular, and is factorised at little cost.
        let order = self.layout.by_maturity();
        let size = order.len();
        let mut entries = Vec::with_capacity(size * size);
        for &quote in &order {
            entries.extend(order.iter().map(|&pillar| self.jacobian[(quote, pillar)]));
        }
        let lu = Lu::new(DMatrix::from_vec(size, size, entries))?;
        Some(FactorisedJacobian { order, lu })
    }

    /// The same set with the log discount factor of one quote's pillar moved.
    pub(crate) fn bumped(&self, quote: usize, by: f64) -> Self {
        let mut set = self.clone();
        set.bump_from(self, quote, by);
        set
    }

    /// Puts the log discount factor of one quote's pillar `by` above its value in `base`, a set with
    /// the same pillars. It allocates nothing unless the curve is shared.
    pub(crate) fn bump_from(&mut self, base: &Self, quote: usize, by: f64) {
        let pillar = &base.layout.pillars[quote];
        let curve = &base.curves[pillar.curve];
        let position = curve.times().partition_point(|&time| time < pillar.time);
        self.curves[pillar.curve].bump_from(curve, position, by);
    }
}

/// The factors of a set's transposed Jacobian, with its quotes in `order`.
#[derive(Debug, Clone)]
pub(crate) struct FactorisedJacobian {
    order: Vec<usize>,
    lu: Lu,
}

impl FactorisedJacobian {
    /// See [`CurveSet::through_jacobian`].
    pub fn solve(&self, mut derivatives: Vec<f64>) -> Vec<f64> {
        let mut ordered: Vec<f64> = self.order.iter().map(|&i| derivatives[i]).collect();
        self.lu.solve(&mut ordered);
        for (&quote, derivative) in self.order.iter().zip(ordered) {
            derivatives[quote] = derivative;
        }
        derivatives
    }
}

impl From<Curve> for CurveSet {
    fn from(curve: Curve) -> Self {
        Curves::single(curve).into()
    }
}

impl From<Curves> for CurveSet {
    fn from(curves: Curves) -> Self {
        let mut list = vec![curves.discount().clone()];
        list.extend((!curves.is_single()).then(|| curves.projection().clone()));
        let layout = Arc::new(Layout {
            today: None,
            indices: Vec::new(),
            pillars: Vec::new(),
        });
        Self {
            curves: list,
            layout,
            jacobian: Arc::new(DMatrix::zeros(0, 0)),
        }
    }
}
