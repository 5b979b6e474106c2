//! From the slopes of a value in a rate's forward or bonds back to its slopes in the curves.

use super::{Averaging, Bond, OvernightRate, Rate, SwapBonds, SwapRate};
use crate::Result;
use crate::curve::{CurveSlopes, Curves};
use crate::numerics::exponential::expm1;

/// The slopes of a value in one [`Bond`]'s two weights, which stay in units of today's annuity.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct BondSlope {
    pub floating: f64,
    pub annuity: f64,
}

impl BondSlope {
    /// The slope in the log of the bond's price.
    #[inline]
    pub fn in_log_price(self, bond: &Bond) -> f64 {
        self.floating * bond.floating + self.annuity * bond.annuity
    }
}

impl SwapBonds {
    /// What each bond takes of a value's slopes in the forward and in the log of the annuity.
    pub fn slope_through(&self, in_forward: f64, in_log_annuity: f64) -> BondSlope {
        BondSlope {
            floating: in_forward,
            annuity: in_log_annuity - in_forward * self.forward,
        }
    }
}

impl Rate {
    /// Adds to `out` the slopes of a value whose slope `in_forward` is all that it has.
    pub(crate) fn pull_back_forward(
        &self,
        curves: &Curves,
        in_forward: f64,
        out: &mut CurveSlopes,
    ) -> Result<()> {
        match self {
            Self::Term(rate) => {
                let growth = rate.forward(curves)? + 1.0 / rate.accrual();
                out.projection
                    .add_growth(rate.start(), rate.end(), in_forward * growth);
                Ok(())
            }
            Self::Overnight(rate) => rate.pull_back_forward(curves, in_forward, out),
            Self::Swap(rate) => {
                let swap = rate.bonds(curves)?;
                let slopes = vec![swap.slope_through(in_forward, 0.0); swap.bonds.len()];
                rate.pull_back(curves, &swap, &slopes, out)
            }
        }
    }
}

impl OvernightRate {
    fn pull_back_forward(
        &self,
        curves: &Curves,
        in_forward: f64,
        out: &mut CurveSlopes,
    ) -> Result<()> {
        let interest = self.forward(curves)? * self.accrual();
        // The slope in the log of a compounded rate's growth, or in an average's interest.
        let slope = in_forward * self.averaging().principal(interest) / self.accrual();
        let Some(observations) = self.observations() else {
            out.projection.add_growth(self.start(), self.end(), slope);
            return Ok(());
        };
        for fixing in observations {
            let rise = expm1(curves.projection().log_growth(fixing.start, fixing.end)?);
            let mut share = fixing.weight * (1.0 + rise);
            if self.averaging() == Averaging::Compounded {
                share /= 1.0 + fixing.weight * rise;
            }
            out.projection
                .add_growth(fixing.start, fixing.end, slope * share);
        }
        Ok(())
    }
}

impl SwapRate {
    /// Adds to `out` the slopes of a value that has these `slopes` in the bonds of this `swap`.
    pub(crate) fn pull_back(
        &self,
        curves: &Curves,
        swap: &SwapBonds,
        slopes: &[BondSlope],
        out: &mut CurveSlopes,
    ) -> Result<()> {
        for (bond, slope) in swap.bonds.iter().zip(slopes) {
            let slope = slope.in_log_price(bond);
            match bond.lag {
                None => out.discount.add(bond.time, slope),
                Some(lag) => {
                    out.discount.add(lag.payment, slope);
                    out.projection.add_growth(bond.time, lag.end, slope);
                }
            }
        }
        if curves.is_single() {
            return Ok(());
        }
        // A coupon that is paid at its end is in the weight of its start's bond, times the basis:
        // its growth on the projection curve over that on the discount curve.
        let mut plain = swap
            .bonds
            .iter()
            .zip(slopes)
            .filter(|(bond, _)| bond.lag.is_none());
        for (period, scale) in self
            .floating()
            .filter(|(period, _)| period.payment() == period.end())
        {
            let (start, end) = (period.start(), period.end());
            let Some((_, slope)) = plain.find(|(bond, _)| bond.time == start) else {
                break;
            };
            let log_value = curves.discount().log_discount(end)?
                + curves.projection().log_growth(start, end)?;
            let in_log_basis = slope.floating * scale * log_value.exp() / swap.annuity;
            out.projection.add_growth(start, end, in_log_basis);
            out.discount.add_growth(start, end, -in_log_basis);
        }
        Ok(())
    }
}
