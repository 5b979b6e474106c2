//! The coupons and caplets of a leg under a local volatility, from solves that they all share.

use super::NumericSmile;
use super::cheyette::GRID;
use crate::model::{Dynamics, Family, Local, Model};
use crate::pde::{fixing::Fixing, strip};
use crate::product::{Caplet, Product, Rate};
use crate::{Adjustment, Premium, Result, curve::Curves};

/// Fewer rates than this are as quick one by one.
const FEWEST_RATES: usize = 3;
/// The most rates with options: fifty years of monthly ones, whose distributions take 110 MB.
const MOST_SMILES: usize = 600;

/// A rate that is to be valued with others.
pub(crate) struct StripRate<'a> {
    pub product: &'a Product,
    pub has_options: bool,
}

impl StripRate<'_> {
    fn fixing(&self) -> f64 {
        self.product.rate().fixing()
    }

    /// Whether it is a function of the state on one day to come, as an overnight rate is not.
    fn can_be_shared(&self) -> bool {
        self.fixing() > 0.0 && !matches!(self.product.rate(), Rate::Overnight(_))
    }
}

/// The rates that were solved, by their fixings. The caller values any other on its own.
pub(crate) struct SolvedStrip<'a>(Vec<Solved<'a>>);

struct Solved<'a> {
    fixing: f64,
    product: &'a Product,
    adjustment: Adjustment,
    smile: Option<NumericSmile<'static>>,
}

impl<'a> SolvedStrip<'a> {
    /// `None` unless the model is one factor with a local volatility, and the solve succeeds. If it
    /// fails, each rate's own method either does better or says what is wrong.
    pub fn new(
        model: &dyn Model,
        curves: &Curves,
        rates: impl FnOnce() -> Vec<StripRate<'a>>,
    ) -> Option<Self> {
        let Dynamics::Cheyette(Family::OneFactor(model)) = model.dynamics() else {
            return None;
        };
        if model.variance.is_some() || model.is_flat() {
            return None;
        }
        let mut rates = rates();
        rates.retain(StripRate::can_be_shared);
        rates.sort_by(|a, b| a.fixing().total_cmp(&b.fixing()));
        let mut smiles = 0;
        rates.retain(|rate| {
            smiles += usize::from(rate.has_options);
            !rate.has_options || smiles <= MOST_SMILES
        });
        if rates.len() < FEWEST_RATES {
            return None;
        }
        Self::solve(model, curves, &rates).ok()
    }

    fn solve(model: Local, curves: &Curves, rates: &[StripRate<'a>]) -> Result<Self> {
        let mut fixings = Vec::with_capacity(rates.len());
        for rate in rates {
            fixings.push(Fixing::new(model, curves, rate.product)?);
        }
        let convexities = strip::convexities(model, &fixings)?;
        let settled = rates.iter().zip(&fixings).zip(convexities);
        let settled: Vec<_> = settled
            .filter_map(|((rate, fixing), convexity)| Some((rate, fixing, convexity?)))
            .collect();
        let with_options = settled.iter().filter(|(rate, ..)| rate.has_options);
        let with_options: Vec<_> = with_options.map(|&(_, fixing, _)| fixing).collect();
        let mut prices = strip::prices(model, &with_options, GRID)?.into_iter();

        let mut solved = Vec::with_capacity(settled.len());
        for (rate, fixing, convexity) in settled {
            let prices = rate.has_options.then(|| prices.next()).flatten();
            // A rate and its options are taken or left together, so that they obey parity.
            if let Ok(smile) = prices.map(NumericSmile::new).transpose() {
                solved.push(Solved {
                    fixing: rate.fixing(),
                    product: rate.product,
                    adjustment: Adjustment::estimated(fixing.forward(), convexity)?,
                    smile,
                });
            }
        }
        Ok(Self(solved))
    }

    pub fn adjustment(&self, product: &Product) -> Option<Adjustment> {
        Some(self.matching(product).next()?.adjustment)
    }

    pub fn caplet(&self, curves: &Curves, caplet: &Caplet) -> Option<Result<Premium>> {
        let mut matching = self.matching(caplet.product());
        let (mean, smile) =
            matching.find_map(|each| Some((each.adjustment.rate(), each.smile.as_ref()?)))?;
        let payoff = smile.expected_payoff(mean, caplet.payout());
        Some(payoff.and_then(|payoff| Premium::estimated(payoff, caplet.annuity(curves)?)))
    }

    fn matching(&self, product: &Product) -> impl Iterator<Item = &Solved<'a>> {
        let fixing = product.rate().fixing();
        let first = self.0.partition_point(|each| each.fixing < fixing);
        self.0[first..]
            .iter()
            .take_while(move |each| each.fixing == fixing)
            .filter(move |each| std::ptr::eq(each.product, product) || each.product == product)
    }
}
