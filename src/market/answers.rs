//! Answers to requests that many trades make, each found once.

use super::Request;
use crate::product::{Caplet, Product, Rate, SpreadOption, Swaption};
use crate::{Result, curve::Curves};
use std::fmt;
use std::sync::OnceLock;

/// A trade seldom makes more requests than this: a 30-year quarterly leg with a floor.
const REQUESTS_PER_TRADE: usize = 256;
/// This bounds the memory. It holds a floored coupon for each business day of 30 years, on
/// several indices.
const MAX_SLOTS: usize = 1 << 17;
/// The slots that a request may take. If all are taken it is answered each time.
const PROBES: usize = 8;
/// 2⁶⁴ over the golden ratio: a product with it carries every bit into the high ones.
const MIXER: u64 = 0x9E37_79B9_7F4A_7C15;

/// What is asked of a pricer.
pub(crate) trait Question: Clone + PartialEq {
    /// A few numbers that tell most questions apart.
    fn terms(&self) -> [f64; 4];
}

impl Question for Product {
    #[inline]
    fn terms(&self) -> [f64; 4] {
        let other_end = match self.rate() {
            Rate::Term(rate) => rate.end(),
            Rate::Overnight(rate) => rate.start(),
            Rate::Swap(rate) => rate.end(),
        };
        [self.rate().fixing(), other_end, self.numeraire(), 0.0]
    }
}

impl Question for Caplet {
    fn terms(&self) -> [f64; 4] {
        let [fixing, other_end, payment, _] = self.product().terms();
        [fixing, other_end, payment, self.strike()]
    }
}

impl Question for SpreadOption {
    fn terms(&self) -> [f64; 4] {
        [
            self.first.fixing(),
            self.first.end(),
            self.second.end(),
            self.strike(),
        ]
    }
}

impl Question for Swaption {
    fn terms(&self) -> [f64; 4] {
        [self.rate().fixing(), self.rate().end(), 0.0, self.strike()]
    }
}

impl Question for Request {
    fn terms(&self) -> [f64; 4] {
        match self {
            Self::Rate(product) => product.terms(),
            Self::Caplet(caplet) => caplet.terms(),
            Self::Spread(spread) => spread.terms(),
            Self::Swaption(swaption) => swaption.terms(),
        }
    }
}

/// A hash table that threads read and fill without locks.
pub(crate) struct Answers<Q, T> {
    /// A power of two.
    size: usize,
    /// Made at the first question, since most books ask only some kinds.
    slots: OnceLock<Vec<Slot<Q, T>>>,
}

type Slot<Q, T> = OnceLock<Box<Entry<Q, T>>>;

struct Entry<Q, T> {
    index: Option<String>,
    curves: Curves,
    question: Q,
    answer: T,
}

impl<Q, T> fmt::Debug for Answers<Q, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Answers").finish_non_exhaustive()
    }
}

impl<Q: Question, T> Answers<Q, T> {
    pub fn for_trades(trades: usize) -> Self {
        let size = trades.saturating_mul(REQUESTS_PER_TRADE).min(MAX_SLOTS);
        Self {
            size: size.next_power_of_two(),
            slots: OnceLock::new(),
        }
    }

    /// What `read` makes of the answer to a `question`, by the pricer of an `index` or else of the
    /// whole book. If no equal question was answered, `find` does so.
    ///
    /// No thread waits for another's answer, since `find` may itself need the other threads.
    #[inline]
    pub fn read<R>(
        &self,
        index: Option<&str>,
        curves: &Curves,
        question: &Q,
        find: impl FnOnce() -> Result<T>,
        read: impl FnOnce(&T) -> R,
    ) -> Result<R> {
        let slots = self
            .slots
            .get_or_init(|| (0..self.size).map(|_| Slot::new()).collect());
        let mix =
            |hash: u64, term: f64| (hash ^ term.to_bits()).wrapping_mul(MIXER).rotate_left(32);
        let first = question.terms().into_iter().fold(0, mix) as usize;
        for probe in 0..PROBES {
            let slot = &slots[first.wrapping_add(probe) & (self.size - 1)];
            let Some(entry) = slot.get() else {
                let answer = find()?;
                let result = read(&answer);
                // If another thread has taken the slot meanwhile, a later question fills the next.
                drop(slot.set(Box::new(Entry {
                    index: index.map(Into::into),
                    curves: curves.clone(),
                    question: question.clone(),
                    answer,
                })));
                return Ok(result);
            };
            if entry.question == *question
                && entry.curves.are(curves)
                && entry.index.as_deref() == index
            {
                return Ok(read(&entry.answer));
            }
        }
        Ok(read(&find()?))
    }
}
