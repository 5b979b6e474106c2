//! From quotes to equations, and the choices of a build.

use super::equations::{Convexity, Flow, Point};
use super::pillars::{assign_indices, number_unknowns, refuse_redundant};
use super::resolver::{QuoteResolver, curve_count, pillar_of};
use super::set::{CurveSet, DISCOUNT_CURVE, IndexCurve, Layout, Pillar};
use super::strips::{Strip, Strips};
use super::system::System;
use super::weights::Weights;
use crate::curve::{Curve, Curves, Interpolation};
use crate::market::{AsOf, NoConvexity, Pricer, Quote};
use crate::{
    Adjustment, Error, Result, check,
    model::Model,
    numerics::parallel,
    product::{Averaging, Product},
};
use std::sync::Arc;

/// The Jacobian is dense, so its size is bounded, well above the quotes in a desk's curves.
pub(super) const MAX_QUOTES: usize = 500;

/// Bootstraps yield curves from deposits, FRAs, futures, swaps and basis swaps. Each quote is
/// resolved once and sets one pillar, at the last date that it needs or on
/// [a date of its own](Quote::with_pillar).
#[derive(Debug, Clone)]
#[doc(alias("bootstrap", "PiecewiseYieldCurve", "GlobalBootstrap"))]
pub struct CurveBuilder {
    pub(super) as_of: AsOf,
    pub(super) quotes: Vec<Quote>,
    pub(super) strips: Strips,
    /// Where the strips need discount factors, and the interpolation weights there.
    pub(super) points: Vec<Point>,
    pub(super) weights: Vec<Weights>,
    pub(super) layout: Arc<Layout>,
    /// Each curve's times, from 0.
    pub(super) knots: Vec<Vec<f64>>,
    /// The discount curve, if it is not built.
    given_discount: Option<Curve>,
    pub(super) interpolation: Interpolation,
    futures_only: bool,
}

impl CurveBuilder {
    /// A bootstrap of one curve, which discounts and projects every index among the quotes.
    ///
    /// # Errors
    /// There is no quote, or more than 500. A quote that lacks a fixing, is already fixed, or
    /// covers no day that the shorter quotes do not is an [`Error::Quote`].
    /// [`screen_quotes`](super::screen_quotes) sets those aside beforehand.
    pub fn single(as_of: &AsOf, quotes: &[Quote]) -> Result<Self> {
        Self::new(as_of, quotes, None, |_| true)
    }

    /// A multi-curve bootstrap: a curve for each index among the quotes, discounted on that of the
    /// index named `discount`.
    ///
    /// A basis swap sets the curve of whichever of its indices has less of a quote at that
    /// maturity, unless [`Quote::for_curve`] says which. [`CurveSet::pillars`] shows the choice.
    ///
    /// # Errors
    /// As [`CurveBuilder::single`], or an index has no quote that sets its curve.
    #[doc(alias("OIS discounting", "dual curve"))]
    pub fn by_index(as_of: &AsOf, quotes: &[Quote], discount: &str) -> Result<Self> {
        let builder = Self::new(as_of, quotes, None, |index| index == discount)?;
        if builder.knots[DISCOUNT_CURVE].len() == 1 {
            return Err(Error::invalid(
                "discount index",
                discount,
                format_args!(
                    "must be an index whose curve a quote sets: {}",
                    builder.layout.names()
                ),
            ));
        }
        Ok(builder)
    }

    /// A bootstrap of a projection curve for each index among the quotes, on a discount curve that
    /// you have.
    ///
    /// # Errors
    /// As [`CurveBuilder::by_index`].
    pub fn discounted_on(as_of: &AsOf, quotes: &[Quote], discount: Curve) -> Result<Self> {
        Self::new(as_of, quotes, Some(discount), |_| false)
    }

    /// `discounts` says whether the index with a name is projected on the discount curve.
    fn new(
        as_of: &AsOf,
        quotes: &[Quote],
        given_discount: Option<Curve>,
        discounts: impl Fn(&str) -> bool,
    ) -> Result<Self> {
        check::count("quotes", quotes.len(), 1, MAX_QUOTES)?;
        let mut resolver = QuoteResolver::default();
        let mut equations = Vec::with_capacity(quotes.len());
        let mut placements = Vec::with_capacity(quotes.len());
        for quote in quotes {
            let (equation, placement) = resolver
                .resolve(as_of, quote, &discounts)
                .map_err(|error| error.in_quote(quote.instrument().label()))?;
            equations.push(equation);
            placements.push(placement);
        }
        let QuoteResolver { indices, points } = resolver;
        let mut pillars: Vec<Pillar> = placements
            .iter()
            .zip(assign_indices(&placements))
            .map(|(placement, index)| pillar_of(as_of, placement, index, &indices))
            .collect();
        number_unknowns(&mut pillars)?;
        refuse_redundant(&pillars, &equations, &points)?;
        let knots = curve_knots(&indices, &pillars)?;
        Ok(Self {
            as_of: as_of.clone(),
            quotes: quotes.to_vec(),
            strips: Strips::new(&equations, quotes),
            weights: Weights::of_points(&points.list, &knots, Interpolation::default()),
            points: points.list,
            layout: Arc::new(Layout {
                today: Some(as_of.today()),
                indices,
                pillars,
            }),
            knots,
            given_discount,
            interpolation: Interpolation::default(),
            futures_only: false,
        })
    }

    /// The same builder with another interpolation than the default, which is log-linear in
    /// discount factors.
    #[must_use]
    pub fn with_interpolation(self, interpolation: Interpolation) -> Self {
        Self {
            weights: Weights::of_points(&self.points, &self.knots, interpolation),
            interpolation,
            ..self
        }
    }

    /// The same builder, with a model adjusting futures and leaving swaps alone, as other libraries
    /// do.
    ///
    /// Swaps then reprice with [`NoConvexity`], and miss by a few hundredths of a basis point in
    /// the model, which sees their payment lags.
    #[must_use]
    pub fn adjusting_futures_only(self) -> Self {
        Self {
            futures_only: true,
            ..self
        }
    }

    /// The market quotes that the curves are bootstrapped from, in the order given.
    pub fn quotes(&self) -> &[Quote] {
        &self.quotes
    }

    /// Bootstraps the curves with no convexity adjustment but that given by
    /// [`Quote::with_convexity`].
    ///
    /// # Errors
    /// An [`Error::Quote`] names the shortest quote that no curve can match, and says why Newton's
    /// method stopped.
    pub fn build(&self) -> Result<CurveSet> {
        self.system(None)?.solve()
    }

    /// Bootstraps the curves on which every quote reprices in `model`: futures with their convexity
    /// adjustment, running ones too, and swaps with the timing adjustment of their payment lags.
    ///
    /// # Errors
    /// As [`CurveBuilder::build`], or the model gives no adjustment for a quote.
    pub fn build_with(&self, model: &dyn Model) -> Result<CurveSet> {
        self.system(Some(model))?.solve()
    }

    /// The par equations, with the convexity of each flow from `model` if there is one.
    pub(super) fn system(&self, model: Option<&dyn Model>) -> Result<System<'_>> {
        let strips = &self.strips.list;
        let given = |strip: &Strip| {
            let convexity = Convexity {
                shift: self.quotes[strip.quote].convexity.unwrap_or(0.0),
                factor: 1.0,
            };
            std::iter::repeat_n(convexity, strip.added.flows.len())
        };
        let Some(model) = model else {
            return System::new(self, strips.iter().flat_map(given).collect());
        };
        let zero_curves = Curves::single(Curve::flat(0.0)?);
        let of_strip = |i: usize| -> Result<Vec<Convexity>> {
            let quote = &self.quotes[strips[i].quote];
            if quote.convexity.is_some() {
                return Ok(given(&strips[i]).collect());
            }
            let of_flow = |flow| self.convexity(model, &zero_curves, flow);
            let convexities: Result<_> = strips[i].added.flows.iter().map(of_flow).collect();
            convexities.map_err(|error| error.in_quote(quote.instrument().label()))
        };
        let by_strip: Result<Vec<_>> = parallel::map(strips.len(), of_strip).into_iter().collect();
        System::new(self, by_strip?.concat())
    }

    /// A flow's convexity on any curve, from its adjustment on curves of zero rates.
    ///
    /// For a compounded rate with forward `F` and accrual `τ`, the model multiplies `1 + τF` by a
    /// factor that does not depend on the curve, so the convexity is `slope · (F + 1/τ)`. That of
    /// an average does not depend on `F`.
    fn convexity(&self, model: &dyn Model, zero_curves: &Curves, flow: &Flow) -> Result<Convexity> {
        let adjustment = self.adjust(model, zero_curves, &flow.product)?;
        let slope = if flow.averaging == Averaging::Compounded {
            adjustment.convexity() / (adjustment.forward() + flow.inverse_accrual)
        } else {
            0.0
        };
        Ok(Convexity {
            shift: adjustment.convexity() - slope * adjustment.forward(),
            factor: 1.0 + slope,
        })
    }

    /// The model's adjustment, or none for a paid rate if only futures are adjusted.
    pub(super) fn adjust(
        &self,
        model: &dyn Model,
        curves: &Curves,
        product: &Product,
    ) -> Result<Adjustment> {
        if self.futures_only && product.payment().is_some() {
            NoConvexity.adjustment(curves, product)
        } else {
            model.adjustment(curves, product)
        }
    }

    /// The curve at this position, if the user gave it and it is not solved for.
    pub(super) fn given_curve(&self, curve: usize) -> Option<&Curve> {
        self.given_discount
            .as_ref()
            .filter(|_| curve == DISCOUNT_CURVE)
    }

    /// The position of a curve's first pillar among the unknowns.
    pub(super) fn first_unknown(&self, curve: usize) -> usize {
        self.knots[..curve]
            .iter()
            .map(|knots| knots.len() - 1)
            .sum()
    }
}

/// Each curve's knots: time 0 and its pillars, in order. Every index's curve must have a pillar.
fn curve_knots(indices: &[IndexCurve], pillars: &[Pillar]) -> Result<Vec<Vec<f64>>> {
    let mut knots = vec![vec![0.0]; curve_count(indices)];
    for pillar in pillars {
        knots[pillar.curve].push(pillar.time);
    }
    for times in &mut knots {
        times.sort_by(f64::total_cmp);
    }
    if let Some(index) = indices.iter().find(|index| knots[index.curve].len() == 1) {
        let rule = "must have a quote that sets its curve, not only basis swaps that set another";
        return Err(Error::invalid("index", &index.name, rule));
    }
    Ok(knots)
}
