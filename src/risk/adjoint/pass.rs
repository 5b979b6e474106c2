//! One pass over a trade, which adds up its value and its gradient term by term.

use super::Adjoint;
use super::requests::{Differentiator, Linear, Scratch};
use crate::curve::{CurveSlopes, Curves};
use crate::market::{Answers, IndexWeights, Ledger, Pricer, Request, Revalue, Term, on_index};
use crate::risk::Scenarios;
use crate::{Result, check};

pub(super) struct Pass<'a> {
    adjoint: &'a Adjoint<'a>,
    pricer: &'a dyn Pricer,
    answers: Option<&'a Answers<Request, Linear>>,
    /// That of the last term, since most terms are on the same index.
    last: Option<OnIndex<'a>>,
    scratch: Scratch,
    pub value: f64,
    /// In the pillars, and then the pricer's parameters.
    pub gradient: Vec<f64>,
}

/// The curves of one index, or of none, and their pillars.
struct OnIndex<'a> {
    index: Option<String>,
    today: jiff::civil::Date,
    curves: Curves,
    weights: IndexWeights<'a>,
}

impl<'a> Pass<'a> {
    pub fn new(
        adjoint: &'a Adjoint<'a>,
        pricer: &'a dyn Pricer,
        answers: Option<&'a Answers<Request, Linear>>,
    ) -> Self {
        Self {
            adjoint,
            pricer,
            answers,
            last: None,
            scratch: Scratch {
                in_curves: CurveSlopes::default(),
                in_pillars: vec![0.0; adjoint.chain.pillar_count()],
            },
            value: 0.0,
            gradient: vec![0.0; adjoint.chain.variables()],
        }
    }

    fn on_index(&mut self, term: &Term) -> Result<OnIndex<'a>> {
        let is_same =
            |last: &OnIndex| last.index.as_deref() == term.index && last.today == term.today;
        match self.last.take().filter(is_same) {
            Some(last) => Ok(last),
            None => Ok(OnIndex {
                index: term.index.map(Into::into),
                today: term.today,
                curves: self.adjoint.set.for_contract(term.index, term.today)?,
                weights: self.adjoint.weights.of_index(term.index)?,
            }),
        }
    }

    fn try_enter_on(&mut self, term: &Term, on: &OnIndex) -> Result<bool> {
        let index = term.index.unwrap_or_default();
        let pricer = match term.requests {
            [] => self.pricer,
            _ => on_index(self.pricer, index)?,
        };
        if let Some([first, second]) = term.spread {
            pricer.check_spread(first, second)?;
        }
        let differentiator = Differentiator {
            adjoint: self.adjoint,
            index,
            curves: &on.curves,
            weights: on.weights,
            pricer,
        };
        if !term
            .requests
            .iter()
            .all(|(_, request)| differentiator.source(request).is_some())
        {
            return Ok(false);
        }
        let discount = match term.payment {
            Some(payment) => on.curves.discount().discount(payment)?,
            None => 1.0,
        };

        let mut value = discount * term.fixed;
        for (amount, request) in term.requests {
            let weight = discount * amount;
            let mut add = |linear: &Linear| {
                value += weight * linear.value;
                for &(variable, slope) in &linear.slopes {
                    self.gradient[variable] += weight * slope;
                }
            };
            let mut find = || differentiator.linear(request, &mut self.scratch);
            match self.answers {
                Some(answers) => answers.read(term.index, &on.curves, request, find, add)?,
                None => add(&find()?),
            }
        }
        if let Some(payment) = term.payment {
            self.scratch.in_curves.discount.add(payment, value);
            on.weights
                .spread(&mut self.scratch.in_curves, |pillar, slope| {
                    self.gradient[pillar] += slope
                });
        }
        self.value += value;
        Ok(true)
    }
}

impl Ledger for Pass<'_> {
    fn try_enter(&mut self, term: &Term) -> Result<bool> {
        let on = self.on_index(term)?;
        let is_entered = self.try_enter_on(term, &on)?;
        self.last = Some(on);
        Ok(is_entered)
    }

    fn enter_whole(&mut self, value: Revalue) -> Result<()> {
        let Adjoint { set, moves, .. } = self.adjoint;
        let today = check::result("value", value(set, self.pricer)?)?;
        self.value += today;
        let (in_pillars, in_parameters) = self.gradient.split_at_mut(set.pillars().len());
        if !in_pillars.is_empty() {
            let moved = self
                .adjoint
                .moved_curves
                .get_or_init(|| Scenarios::quotes(set));
            let bumps = &moved.as_ref().map_err(Clone::clone)?.bumps;
            for (slope, bump) in in_pillars.iter_mut().zip(bumps) {
                *slope += bump.slope(|moved| value(moved, self.pricer))?;
            }
        }
        if let Some(moves) = moves {
            for place in moves.suspects(&|moved| value(set, moved) != Ok(today)) {
                in_parameters[place] += moves
                    .bump(place)?
                    .slope(|moved| value(set, &*moved.pricer()))?;
            }
        }
        Ok(())
    }
}
