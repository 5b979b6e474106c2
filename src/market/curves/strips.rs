//! The legs of all quotes, with the payments that they have in common valued once.
//!
//! A 30Y swap's leg is usually the 25Y swap's and five more years. So each leg is kept as a strip of
//! payments that extends a shorter leg, and its value and gradient are running sums.

use super::equations::{Equation, Leg};
use crate::market::Quote;

/// One leg, as the payments that it adds to another.
#[derive(Debug, Clone)]
pub(super) struct Strip {
    /// The position of the earlier strip whose whole leg this one begins with.
    pub extends: Option<usize>,
    pub added: Leg,
    /// The position of the quote that the leg is from.
    pub quote: usize,
}

/// The value of some legs, over that of an annuity if there is one. Each is a strip's position.
#[derive(Debug, Clone)]
pub(super) struct ParRate {
    /// The position of the quote whose rate this is, or is a term of.
    pub quote: usize,
    pub legs: Vec<usize>,
    pub annuity: Option<usize>,
}

/// Every quote's equation, in terms of strips.
#[derive(Debug, Clone, Default)]
pub(super) struct Strips {
    /// Each comes after the one that it extends.
    pub list: Vec<Strip>,
    pub par_rates: Vec<ParRate>,
}

impl Strips {
    pub fn new(equations: &[Equation], quotes: &[Quote]) -> Self {
        let mut shortest_first: Vec<usize> = (0..equations.len()).collect();
        shortest_first.sort_by_key(|&quote| equations[quote].points.len());
        let mut strips = Self::default();
        // The whole leg of each strip, and the convexity that its quote gives to its flows.
        let mut whole_legs: Vec<(&Leg, Option<f64>)> = Vec::new();
        for quote in shortest_first {
            let convexity = quotes[quote].convexity;
            let mut add = |leg| {
                let is_start = |&(other, its_convexity): &(&Leg, _)| {
                    its_convexity == convexity && Leg::starts_with(leg, other)
                };
                let extends = whole_legs.iter().rposition(is_start);
                let added = extends.map_or_else(|| leg.clone(), |i| leg.after(whole_legs[i].0));
                whole_legs.push((leg, convexity));
                strips.list.push(Strip {
                    extends,
                    added,
                    quote,
                });
                strips.list.len() - 1
            };
            for swap in &equations[quote].swaps {
                strips.par_rates.push(ParRate {
                    quote,
                    legs: swap.legs.iter().map(&mut add).collect(),
                    annuity: swap.annuity.as_ref().map(&mut add),
                });
            }
        }
        strips
    }
}
