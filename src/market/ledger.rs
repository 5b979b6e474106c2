//! A contract's value as a sum of terms, for those who need more of it than its total.

use super::{CurveSet, Pricer, Request};
use crate::{Result, product::SwapRate};
use jiff::civil::Date;

/// `P(payment) · (fixed + Σ amount · request)`, or the bracket alone if there is no payment time.
pub(crate) struct Term<'a> {
    /// The day as of which the contract was resolved.
    pub today: Date,
    /// The index whose curve and pricer answer the requests, if there are any.
    pub index: Option<&'a str>,
    pub payment: Option<f64>,
    pub fixed: f64,
    /// Each request with the amount that multiplies it.
    pub requests: &'a [(f64, Request)],
    /// The two swap rates, if the requests are those of a CMS spread.
    pub spread: Option<&'a [SwapRate; 2]>,
}

impl<'a> Term<'a> {
    /// `fixed + amount · request` for one `request` on an `index`, which is not discounted.
    pub fn of(today: Date, index: &'a str, fixed: f64, request: &'a (f64, Request)) -> Self {
        Self {
            today,
            index: Some(index),
            payment: None,
            fixed,
            requests: std::slice::from_ref(request),
            spread: None,
        }
    }
}

/// A value on any curves and pricer.
pub(crate) type Revalue<'a> = &'a dyn Fn(&CurveSet, &dyn Pricer) -> Result<f64>;

/// What a contract's terms are entered in.
pub(crate) trait Ledger {
    /// Enters a `term`, or returns false and enters nothing if it cannot take one of its requests.
    fn try_enter(&mut self, term: &Term) -> Result<bool>;

    /// Enters a value that is not taken apart.
    fn enter_whole(&mut self, value: Revalue) -> Result<()>;

    /// Enters a `term` if it can, and otherwise the same as a `whole`.
    fn enter(&mut self, term: &Term, whole: Revalue) -> Result<()> {
        if self.try_enter(term)? {
            Ok(())
        } else {
            self.enter_whole(whole)
        }
    }
}
