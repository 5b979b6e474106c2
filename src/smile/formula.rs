//! Bachelier's and Black's formulas, and their inverses.

use crate::numerics::normal;
use crate::numerics::vector::{self, each};
use crate::{Error, Result, check};
use implied_vol::{DefaultSpecialFn, ImpliedBlackVolatility, ImpliedNormalVolatility};

/// The formula that turns a volatility into a price.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Formula {
    Bachelier,
    /// Black's formula on the rate plus this shift.
    Black(f64),
}

/// Checks that a rate is above the floor of a shifted smile.
pub(super) fn above_shift(name: &str, rate: f64, shift: f64) -> Result<f64> {
    let rule = format_args!(
        "must be above minus the shift ({shift}); use a larger shift or a normal volatility"
    );
    check::that(rate + shift > 0.0, name, rate, rule)
}

/// Strikes on one forward, with the logarithm that SABR and Black's formula both need.
pub(super) struct Moneyness<const N: usize> {
    pub forward: f64,
    pub strikes: [f64; N],
    /// `ln(F/K)` of the rates less the floor, or 0 if there is no floor.
    pub logs: [f64; N],
}

impl<const N: usize> Moneyness<N> {
    /// For a forward and strikes above the `floor`.
    #[inline(always)]
    pub fn new(forward: f64, strikes: [f64; N], floor: f64) -> Self {
        let logs = if floor.is_finite() {
            vector::ln(each(|i| (forward - floor) / (strikes[i] - floor)))
        } else {
            [0.0; N]
        };
        Self {
            forward,
            strikes,
            logs,
        }
    }
}

impl Formula {
    /// The lowest that the rate can fall.
    pub fn floor(self) -> f64 {
        match self {
            Self::Bachelier => f64::NEG_INFINITY,
            Self::Black(shift) => -shift,
        }
    }

    /// A call's or a put's value less its intrinsic value, for a `deviation` of σ√T.
    #[inline]
    pub fn time_value(self, forward: f64, strike: f64, deviation: f64) -> f64 {
        match self {
            Self::Bachelier => normal::time_value(forward - strike, deviation),
            Self::Black(shift) => {
                normal::lognormal_time_value(forward + shift, strike + shift, deviation)
            }
        }
    }

    /// [`Formula::time_value`] at several strikes above the floor.
    #[inline(always)]
    pub(super) fn time_values<const N: usize>(
        self,
        moneyness: &Moneyness<N>,
        deviations: [f64; N],
    ) -> [f64; N] {
        let values = match self {
            Self::Bachelier => bachelier(moneyness, deviations),
            Self::Black(shift) => black(moneyness, shift, deviations),
        };
        // The comparison also drops the 0/0 of no volatility at the money.
        each(|i| if values[i] > 0.0 { values[i] } else { 0.0 })
    }

    /// The volatility that gives `time_value`, by Jäckel's (2015, 2017) methods.
    pub fn implied(self, forward: f64, strike: f64, expiry: f64, time_value: f64) -> Result<f64> {
        check::positive("expiry", expiry)?;
        let is_call = strike >= forward;
        let vol = match self {
            Self::Bachelier => ImpliedNormalVolatility::builder()
                .forward(forward)
                .strike(strike)
                .expiry(expiry)
                .is_call(is_call)
                .option_price(time_value)
                .build()
                .and_then(|problem| problem.calculate::<DefaultSpecialFn>()),
            Self::Black(shift) => ImpliedBlackVolatility::builder()
                .forward(above_shift("forward", forward, shift)? + shift)
                .strike(above_shift("strike", strike, shift)? + shift)
                .expiry(expiry)
                .is_call(is_call)
                .option_price(time_value)
                .build()
                .and_then(|problem| problem.calculate::<DefaultSpecialFn>()),
        };
        let rule = "must be below what an infinite volatility gives, and not negative";
        vol.filter(|vol| vol.is_finite())
            .ok_or_else(|| Error::number("time value of the option", time_value, rule))
    }
}

/// `φ(d) (σ√T - |F - K| R(d))`, with `d = |F - K| / σ√T` and Mills' ratio R.
#[inline(always)]
fn bachelier<const N: usize>(moneyness: &Moneyness<N>, deviations: [f64; N]) -> [f64; N] {
    let distances: [f64; N] = each(|i| (moneyness.forward - moneyness.strikes[i]).abs());
    let d: [f64; N] = each(|i| distances[i] / deviations[i]);
    let density = vector::normal_density(&d);
    let mills = vector::mills_ratio(&d);
    each(|i| density[i] * (deviations[i] - distances[i] * mills[i]))
}

/// `min(F, K) Φ(d₁) - max(F, K) Φ(d₂)`, with `d₁ = σ√T / 2 - |ln(F/K)| / σ√T` and `d₂ = d₁ - σ√T`.
///
/// Since `max(F, K) φ(d₂) = min(F, K) φ(d₁)`, the terms share one density, and Mills' ratios do the
/// rest with less cancellation.
#[inline(always)]
fn black<const N: usize>(moneyness: &Moneyness<N>, shift: f64, deviations: [f64; N]) -> [f64; N] {
    let d1: [f64; N] = each(|i| 0.5 * deviations[i] - moneyness.logs[i].abs() / deviations[i]);
    let d2: [f64; N] = each(|i| d1[i] - deviations[i]);
    let density = vector::normal_density(&d1);
    let mills_1 = vector::mills_ratio(&d1);
    let mills_2 = vector::mills_ratio(&d2);
    each(|i| {
        let share = if d1[i] > 0.0 {
            1.0 - density[i] * (mills_1[i] + mills_2[i])
        } else {
            density[i] * (mills_1[i] - mills_2[i])
        };
        (moneyness.forward.min(moneyness.strikes[i]) + shift) * share
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_batch_has_the_prices_of_its_strikes() {
        let strikes: vector::Batch = each(|i| 0.03 * 1.5_f64.powi(i as i32 - 8));
        for formula in [
            Formula::Bachelier,
            Formula::Black(0.0),
            Formula::Black(0.02),
        ] {
            for deviation in [0.0, 1e-300, 1e-3, 0.02, 0.3, 2.0, 80.0] {
                let moneyness = Moneyness::new(0.03, strikes, formula.floor());
                let batch = formula.time_values(&moneyness, [deviation; _]);
                for (strike, value) in strikes.into_iter().zip(batch) {
                    let alone = formula.time_value(0.03, strike, deviation);
                    approx::assert_relative_eq!(
                        value,
                        alone,
                        max_relative = 1e-10,
                        epsilon = 1e-290
                    );
                }
            }
        }
    }
}
