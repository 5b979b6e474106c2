//! Eurodollar and Euribor futures: between the futures price and the forward rate.

use super::period_rates::simple_growth;
use crate::numerics::exponential::{exprel, exprel_near_zero, fused_exprel};
use crate::numerics::vector::{fused, mul_add};
use crate::{Adjustment, Result, check, model::HullWhite, product::FuturesPrice};

/// The compounding with which a rate over a period is quoted: simple or continuous.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Compounding {
    /// 1 grows to `1 + rate · length`, as a futures price is quoted.
    Simple,
    /// 1 grows to `exp(rate · length)`.
    Continuous,
}

/// The forward rate that a Eurodollar or Euribor futures price implies, and the convexity
/// adjustment between them. `end` may equal `start`.
///
/// The price is always that of a simple rate, as on an exchange. The forward, the convexity and the
/// futures rate that is their sum are all quoted with `compounding`.
///
/// # Errors
/// A time is not from 0 to 250, `end` is before `start`, the rate loses the whole notional over the
/// period, or the result overflows.
#[inline]
#[doc(alias("Eurodollar", "Euribor futures", "convexityBias", "Kirikos-Novak"))]
pub fn forward_from_futures(
    model: &HullWhite,
    price: FuturesPrice,
    start: f64,
    end: f64,
    compounding: Compounding,
) -> Result<Adjustment> {
    let length = period_length(start, end)?;
    let convexity = Convexity::new(model, start, end);
    let drift = convexity.continuous;
    let futures = price.rate();
    let growth = simple_growth("futures rate", futures, length)?;
    let (futures, convexity) = match compounding {
        Compounding::Simple => (futures, growth * drift * convexity.to_simple),
        Compounding::Continuous if length == 0.0 => (futures, drift),
        Compounding::Continuous => ((futures * length).ln_1p() / length, drift),
    };
    // This refuses a drift that has overflowed.
    Adjustment::computed(futures - convexity, convexity)
}

/// The term futures price of a forward rate quoted with `compounding`: the inverse of
/// [`forward_from_futures`].
///
/// # Errors
/// As [`forward_from_futures`], or the forward is not from -1 to 1, or the price not from 50 to
/// 150.
pub fn futures_from_forward(
    model: &HullWhite,
    forward: f64,
    start: f64,
    end: f64,
    compounding: Compounding,
) -> Result<FuturesPrice> {
    let length = period_length(start, end)?;
    let drift = Convexity::new(model, start, end).continuous;
    check::result("futures convexity", drift)?;
    check::rate("forward", forward)?;
    let futures = match compounding {
        Compounding::Simple => {
            let growth = simple_growth("forward", forward, length)?;
            forward + growth * drift * exprel(drift * length)
        }
        Compounding::Continuous => (forward + drift) * exprel((forward + drift) * length),
    };
    FuturesPrice::from_named_rate("futures rate of this forward", futures)
}

/// The length of a period that may be empty.
#[inline(always)]
fn period_length(start: f64, end: f64) -> Result<f64> {
    // The usual case skips even setting up the messages.
    if !(0.0 <= start && start <= end && end <= check::MAX_TIME) {
        check::time("start", start)?;
        check::not_before("end", end, "start", start)?;
    }
    Ok(end - start)
}

/// The convexity of a futures rate, as far as it does not depend on the rate's level.
struct Convexity {
    /// That of a continuously compounded rate, which is its drift:
    /// `G(start, end) / length · ∫₀^start σ² E(s, start) G(s, end) ds`.
    continuous: f64,
    /// The simple rate's convexity over `growth · drift`, where the growth is
    /// `1 + futures · length = (1 + forward · length) exp(drift · length)`.
    to_simple: f64,
}

impl Convexity {
    #[inline(always)]
    fn new(model: &HullWhite, start: f64, end: f64) -> Self {
        match (model.mean_reversion().values(), model.volatility().values()) {
            (&[k], &[sigma]) => with_constants(k, sigma, start, end - start),
            _ => with_steps(model, start, end),
        }
    }

    #[inline(always)]
    fn of_drift<const FUSED: bool>(drift: f64, length: f64) -> Self {
        Self {
            continuous: drift,
            to_simple: exprel_near_zero::<FUSED>(drift * -length),
        }
    }
}

/// Kirikos and Novak (1997), per unit of length so that an empty period is no special case.
#[inline]
#[multiversion::multiversion(targets("x86_64+avx+fma"))]
fn with_constants(k: f64, sigma: f64, start: f64, length: f64) -> Convexity {
    const FUSED: bool = fused!();
    let g_per_year = exprel_near_zero::<FUSED>(-k * length);
    let g_of_period = g_per_year * length;
    let half_decay = mul_add::<FUSED>(-0.5 * k, g_of_period, 0.5);
    let g_to_start = start * fused_exprel::<FUSED>(-k * start);
    // The mean of G(s, end) before the start, weighted by E(s, start).
    let mean_g = mul_add::<FUSED>(half_decay, g_to_start, g_of_period);
    Convexity::of_drift::<FUSED>(sigma * sigma * g_per_year * g_to_start * mean_g, length)
}

fn with_steps(model: &HullWhite, start: f64, end: f64) -> Convexity {
    let length = end - start;
    let g_per_year = if length > 0.0 {
        model.mean_reversion().g(start, end) / length
    } else {
        1.0
    };
    Convexity::of_drift::<false>(g_per_year * model.forward_rate_drift(start, end), length)
}
