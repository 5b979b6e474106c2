//! All the rates of a leg, offered to its pricer at once.

use super::Pricer;
use crate::model::Model;
use crate::option::strip::{SolvedStrip, StripRate};
use crate::product::{Caplet, Product, SpreadOption, SwapRate};
use crate::{Adjustment, Premium, Result, curve::Curves};
use std::fmt::{self, Debug};

/// The argument of [`Pricer::solve_strip`]. No other crate can name it.
pub struct Strip<'a> {
    pricer: &'a dyn Pricer,
    curves: &'a Curves,
    /// Lists the rates only if asked, since most pricers have no use for them.
    rates: &'a (dyn Fn() -> Vec<StripRate<'a>> + Sync),
    solved: Option<SolvedStrip<'a>>,
}

impl<'a> Strip<'a> {
    /// Offers the `rates` to a `pricer`.
    pub(super) fn offer(
        pricer: &'a dyn Pricer,
        curves: &'a Curves,
        rates: &'a (dyn Fn() -> Vec<StripRate<'a>> + Sync),
    ) -> Self {
        let mut strip = Self {
            pricer,
            curves,
            rates,
            solved: None,
        };
        pricer.solve_strip(&mut strip);
        strip
    }

    /// Solves together the rates that a `model` is to value, if it has a method for that.
    pub(crate) fn solve_in(&mut self, model: &dyn Model, is_valued: impl Fn(&Product) -> bool) {
        self.solved = SolvedStrip::new(model, self.curves, || {
            let mut rates = (self.rates)();
            rates.retain(|rate| is_valued(rate.product));
            rates
        });
    }

    /// The pricer of the coupons' rates and options. It reads those that were solved, and passes
    /// on the rest.
    pub(super) fn pricer(&self) -> &dyn Pricer {
        match self.solved {
            Some(_) => self,
            None => self.pricer,
        }
    }

    /// A stub's rates may be on other curves than the leg's.
    fn solved_on(&self, curves: &Curves) -> Option<&SolvedStrip<'a>> {
        let is_same = std::ptr::eq(curves, self.curves) || curves == self.curves;
        self.solved.as_ref().filter(|_| is_same)
    }
}

impl Debug for Strip<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Strip").field(&self.pricer).finish()
    }
}

impl Pricer for Strip<'_> {
    fn adjustment(&self, curves: &Curves, product: &Product) -> Result<Adjustment> {
        let solved = self.solved_on(curves);
        match solved.and_then(|solved| solved.adjustment(product)) {
            Some(adjustment) => Ok(adjustment),
            None => self.pricer.adjustment(curves, product),
        }
    }

    fn caplet(&self, curves: &Curves, caplet: &Caplet) -> Result<Premium> {
        self.solved_on(curves)
            .and_then(|solved| solved.caplet(curves, caplet))
            .unwrap_or_else(|| self.pricer.caplet(curves, caplet))
    }

    fn cms_spread(&self, curves: &Curves, spread: &SpreadOption) -> Result<Premium> {
        self.pricer.cms_spread(curves, spread)
    }

    fn check_spread(&self, first: &SwapRate, second: &SwapRate) -> Result<()> {
        self.pricer.check_spread(first, second)
    }
}
