//! A product's rate resolved on today's curves, as the methods price it.

use super::{Averaging, Bond, Product, Rate, SwapBonds, TermRate};
use crate::{Result, curve::Curves, numerics::exponential::expm1};

impl Product {
    /// The product's rate on today's curves.
    #[inline(always)]
    pub(crate) fn underlying(&self, curves: &Curves) -> Result<Underlying> {
        self.rate().underlying(curves)
    }
}

impl Rate {
    /// The rate on today's curves.
    #[inline(always)]
    pub(crate) fn underlying(&self, curves: &Curves) -> Result<Underlying> {
        Ok(match self {
            Rate::Term(rate) => Underlying::Period(PeriodRate::of_term(curves, rate)?),
            Rate::Overnight(rate) => Underlying::Period(PeriodRate {
                fixing: rate.end(),
                start: rate.start(),
                end: rate.end(),
                accrual: rate.accrual(),
                averaged: rate.averaging() == Averaging::Arithmetic,
                forward: rate.forward(curves)?,
            }),
            Rate::Swap(rate) => Underlying::Swap(rate.bonds(curves)?),
        })
    }
}

/// A rate on today's curves, in the two forms that the methods price.
#[derive(Clone)]
pub(crate) enum Underlying {
    Period(PeriodRate),
    Swap(SwapBonds),
}

impl Underlying {
    pub fn forward(&self) -> f64 {
        match self {
            Self::Period(rate) => rate.forward,
            Self::Swap(swap) => swap.forward,
        }
    }

    /// The rate as a swap: of one period, if it is a term or compounded rate.
    pub fn into_swap(self) -> SwapBonds {
        match self {
            Self::Swap(swap) => swap,
            Self::Period(rate) => rate.one_period_swap(),
        }
    }
}

/// A term or overnight rate. Either is a function of the ratio of two bonds at `fixing`, where a
/// bond that has matured rolls over in the bank account.
#[derive(Clone, Copy)]
pub(crate) struct PeriodRate {
    pub fixing: f64,
    pub start: f64,
    pub end: f64,
    pub accrual: f64,
    /// Whether the rate is an arithmetic average, and so linear in the log of the ratio.
    pub averaged: bool,
    pub forward: f64,
}

impl PeriodRate {
    /// Whether it is fixed by the start of its period, as an overnight rate is not.
    #[inline]
    pub fn is_term(&self) -> bool {
        self.fixing <= self.start
    }

    #[inline]
    pub fn of_term(curves: &Curves, rate: &TermRate) -> Result<Self> {
        Ok(Self {
            fixing: rate.fixing(),
            start: rate.start(),
            end: rate.end(),
            accrual: rate.accrual(),
            averaged: false,
            forward: rate.forward(curves)?,
        })
    }

    /// The rate less its forward when the log of the ratio has moved by `log_move`.
    #[inline]
    pub fn excess(&self, log_move: f64) -> f64 {
        let relative_move = if self.averaged {
            log_move
        } else {
            expm1(log_move)
        };
        self.sensitivity() * relative_move
    }

    /// The swap whose rate is `(forward + 1/δ) · (move of start / move of end) - 1/δ`.
    fn one_period_swap(self) -> SwapBonds {
        let start = Bond {
            floating: self.forward + 1.0 / self.accrual,
            ..Bond::at(self.start)
        };
        let end = Bond {
            floating: -1.0 / self.accrual,
            annuity: 1.0,
            ..Bond::at(self.end)
        };
        SwapBonds {
            fixing: self.fixing.min(self.start),
            bonds: vec![start, end],
            forward: self.forward,
            annuity: self.accrual,
        }
    }

    /// The slope of [`PeriodRate::excess`] at zero.
    #[inline]
    pub fn sensitivity(&self) -> f64 {
        1.0 / self.accrual + if self.averaged { 0.0 } else { self.forward }
    }
}
