//! A pricer that prices equal coupons and options of a book once.

use crate::market::{Answers, Pricer, Question, Strip};
use crate::product::{Bermudan, Caplet, Digital, Product, RangeAccrual};
use crate::product::{SpreadOption, SwapRate, Swaption};
use crate::{Adjustment, ExerciseValue, Premium, Result, curve::Curves};
use std::sync::OnceLock;

/// What a book's pricers have answered so far.
#[derive(Debug)]
pub(crate) struct Prices {
    adjustments: Answers<Product, Adjustment>,
    caplets: Answers<Caplet, Premium>,
    spreads: Answers<SpreadOption, Premium>,
    swaptions: Answers<Swaption, Premium>,
}

impl Prices {
    pub fn for_trades(trades: usize) -> Self {
        Self {
            adjustments: Answers::for_trades(trades),
            caplets: Answers::for_trades(trades),
            spreads: Answers::for_trades(trades),
            swaptions: Answers::for_trades(trades),
        }
    }
}

/// The `pricer` of an `index`, behind the `prices` that it has given.
#[derive(Debug)]
pub(crate) struct Sharing<'a> {
    pricer: &'a dyn Pricer,
    /// `None` for the pricer of the whole book.
    index: Option<String>,
    prices: &'a Prices,
    /// A list of the pricers of other indices, which grows as they are asked for.
    next: OnceLock<Box<Self>>,
}

impl<'a> Sharing<'a> {
    pub fn new(pricer: &'a dyn Pricer, index: Option<&str>, prices: &'a Prices) -> Self {
        Self {
            pricer,
            index: index.map(Into::into),
            prices,
            next: OnceLock::new(),
        }
    }

    #[inline]
    fn once<Q: Question, T: Copy>(
        &self,
        answers: &Answers<Q, T>,
        curves: &Curves,
        question: &Q,
        price: fn(&'a dyn Pricer, &Curves, &Q) -> Result<T>,
    ) -> Result<T> {
        let find = || price(self.pricer, curves, question);
        answers.read(self.index.as_deref(), curves, question, find, |&answer| {
            answer
        })
    }
}

impl Pricer for Sharing<'_> {
    fn adjustment(&self, curves: &Curves, product: &Product) -> Result<Adjustment> {
        self.once(
            &self.prices.adjustments,
            curves,
            product,
            Pricer::adjustment,
        )
    }

    fn caplet(&self, curves: &Curves, caplet: &Caplet) -> Result<Premium> {
        self.once(&self.prices.caplets, curves, caplet, Pricer::caplet)
    }

    fn cms_spread(&self, curves: &Curves, spread: &SpreadOption) -> Result<Premium> {
        self.once(&self.prices.spreads, curves, spread, Pricer::cms_spread)
    }

    fn swaption(&self, curves: &Curves, swaption: &Swaption) -> Result<Premium> {
        self.once(&self.prices.swaptions, curves, swaption, Pricer::swaption)
    }

    fn cash_swaption(&self, curves: &Curves, swaption: &Swaption) -> Result<Premium> {
        self.pricer.cash_swaption(curves, swaption)
    }

    fn bermudan(&self, curves: &Curves, bermudan: &Bermudan) -> Result<ExerciseValue> {
        self.pricer.bermudan(curves, bermudan)
    }

    fn digital(&self, curves: &Curves, digital: &Digital) -> Result<Premium> {
        self.pricer.digital(curves, digital)
    }

    fn range_accrual(&self, curves: &Curves, range_accrual: &RangeAccrual) -> Result<Premium> {
        self.pricer.range_accrual(curves, range_accrual)
    }

    fn for_index(&self, index: &str) -> Result<Option<&dyn Pricer>> {
        let Some(pricer) = self.pricer.for_index(index)? else {
            return Ok(None);
        };
        let mut last = self;
        loop {
            let append = || Box::new(Self::new(pricer, Some(index), self.prices));
            last = last.next.get_or_init(append);
            if last.index.as_deref() == Some(index) && std::ptr::addr_eq(last.pricer, pricer) {
                return Ok(Some(last));
            }
        }
    }

    fn check_spread(&self, first: &SwapRate, second: &SwapRate) -> Result<()> {
        self.pricer.check_spread(first, second)
    }

    fn solve_strip(&self, strip: &mut Strip<'_>) {
        self.pricer.solve_strip(strip);
    }
}
