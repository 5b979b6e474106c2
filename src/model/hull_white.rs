//! The one-factor Hull-White model and its closed-form integrals.

use super::local_volatility::Eta;
use super::sealed::{AsCheyette, AsDynamics, AsGaussian, Dynamics, Family, Gaussian, Local};
use super::{CheyetteModel, GaussianModel, MeanReversion, Model, State, Volatility};
use crate::numerics::exponential::{decay_integral, exp, squared_decay_integral};
use crate::{Result, check, curve::Curve};

/// The one-factor Hull-White model, `dx = (y - k x) dt + σ dW`, with constant or piecewise
/// constant parameters. It is also known as extended Vasicek, and is equivalent to the linear
/// Gauss-Markov (LGM) model.
///
/// It is both a [`GaussianModel`] and a [`CheyetteModel`], so every method takes it.
#[derive(Debug, Clone, PartialEq)]
#[doc(alias("extended Vasicek", "LGM", "GSR", "HW1F"))]
pub struct HullWhite {
    reversion: MeanReversion,
    volatility: Volatility,
}

/// An interval of time on which both parameters are constant.
#[derive(Clone, Copy)]
pub(crate) struct Piece {
    pub start: f64,
    pub end: f64,
    pub k: f64,
    pub sigma: f64,
}

/// `G(s, to) - G(s, from)` on one piece, as `growing · g(τ) + at_end · e^(-kτ)` with τ = end - s.
///
/// A bond that is alive has `G(s, T) = g(τ) + e^(-kτ) G(end, T)`, and one that has matured has 0.
struct SpreadOnPiece {
    /// 1 if only the `to` bond is alive, -1 if only the `from` bond is, and otherwise 0.
    growing: f64,
    at_end: f64,
}

/// Second moments of the state x at a `time`, which [`HullWhite::moments_after`] moves forward.
#[derive(Clone, Copy, Default)]
pub(crate) struct StateMoments {
    pub time: f64,
    /// y, the variance of x.
    pub variance: f64,
    /// The covariance of x with the integral of x since the last moments' time.
    pub with_integral: f64,
}

impl HullWhite {
    /// The Hull-White model with this mean reversion and short-rate volatility.
    pub fn new(mean_reversion: MeanReversion, volatility: Volatility) -> Self {
        Self {
            reversion: mean_reversion,
            volatility,
        }
    }

    /// The Ho-Lee model: Hull-White with no mean reversion.
    pub fn ho_lee(volatility: Volatility) -> Self {
        Self::new(MeanReversion::zero(), volatility)
    }

    /// The mean reversion speed k(t) of the short rate.
    pub fn mean_reversion(&self) -> &MeanReversion {
        &self.reversion
    }

    /// The normal volatility σ(t) of the short rate.
    pub fn volatility(&self) -> &Volatility {
        &self.volatility
    }

    /// The state at `time` in which the short rate is `x` above today's forward rate. In this model
    /// y depends on time alone.
    ///
    /// # Errors
    /// As [`State::new`], or y overflows.
    pub fn state(&self, time: f64, x: f64) -> Result<State> {
        check::time("time", time)?;
        let y = check::result("variance", self.variance(time))?;
        State::new(time, x, y)
    }

    /// The price, in `state`, of the zero-coupon bond that pays 1 at `maturity`.
    ///
    /// ```
    /// use convexity::prelude::*;
    ///
    /// let model = HullWhite::new(MeanReversion::constant(0.03)?, Volatility::constant(0.01)?);
    /// let price = model.bond_price(&Curve::flat(0.03)?, model.state(5.0, 0.01)?, 10.0)?;
    /// assert!((price - 0.8178).abs() < 1e-4);
    /// # Ok::<(), convexity::Error>(())
    /// ```
    ///
    /// # Errors
    /// The maturity is before the state's time, or the price overflows.
    #[doc(alias = "discountBond")]
    pub fn bond_price(&self, curve: &Curve, state: State, maturity: f64) -> Result<f64> {
        state.bond_price(&self.reversion, curve, maturity)
    }

    /// The pieces from today to `horizon`, cut at every break and at each of `dates`.
    #[inline]
    fn pieces<const N: usize>(&self, horizon: f64, dates: [f64; N]) -> impl Iterator<Item = Piece> {
        let mut now = 0.0;
        std::iter::from_fn(move || {
            (now < horizon).then(|| {
                let piece = self.constant_after(now);
                now = dates
                    .into_iter()
                    .filter(|&date| date > piece.start)
                    .fold(horizon.min(piece.end), f64::min);
                Piece { end: now, ..piece }
            })
        })
    }

    /// The parameters just after `start`, and the time until which they hold.
    #[inline]
    pub(crate) fn constant_after(&self, start: f64) -> Piece {
        let (k, sigma) = (self.reversion.after(start), self.volatility.after(start));
        Piece {
            start,
            end: k.until.min(sigma.until),
            k: k.value,
            sigma: sigma.value,
        }
    }

    /// `y(time) = ∫₀^time σ² E(s, time)² ds`, the variance of x.
    #[inline(always)]
    pub(crate) fn variance(&self, time: f64) -> f64 {
        let mut y = 0.0;
        for piece in self.pieces(time, []) {
            let length = piece.end - piece.start;
            if y != 0.0 {
                y *= exp(-2.0 * piece.k * length);
            }
            y += piece.sigma * piece.sigma * decay_integral(2.0 * piece.k, length);
        }
        y
    }

    /// The moments at `time`, from `earlier` ones. With q the covariance, `y' = σ² - 2k y` and
    /// `q' = y - k q`.
    #[inline(always)]
    pub(crate) fn moments_after(&self, earlier: StateMoments, time: f64) -> StateMoments {
        let mut now = StateMoments {
            with_integral: 0.0,
            ..earlier
        };
        while now.time < time {
            let Piece { end, k, sigma, .. } = self.constant_after(now.time);
            let end = end.min(time);
            let g = decay_integral(k, end - now.time);
            let decay = 1.0 - k * g;
            let added = sigma * sigma * g;
            now = StateMoments {
                time: end,
                variance: decay * decay * now.variance + 0.5 * added * (1.0 + decay),
                with_integral: decay * (now.with_integral + g * now.variance) + 0.5 * added * g,
            };
        }
        now
    }

    /// `∫₀^time σ² E(s, time) G(s, end) ds`. Times `G(time, end)`, it is the futures convexity of
    /// the log growth from `time` to `end`.
    pub(crate) fn forward_rate_drift(&self, time: f64, end: f64) -> f64 {
        let on_piece = |piece: Piece| {
            let Piece { k, sigma, .. } = piece;
            let g = decay_integral(k, piece.end - piece.start);
            let decay = self.reversion.decay(piece.end, time);
            let g_after = self.reversion.g(piece.end, end);
            // ∫ e^(-kτ) g(τ) dτ = g²/2 and ∫ e^(-2kτ) dτ = g (1 - k g/2).
            sigma * sigma * decay * g * (0.5 * g + g_after * (1.0 - 0.5 * k * g))
        };
        self.pieces(time, []).map(on_piece).sum()
    }

    /// [`Gaussian::covariance`] in closed form.
    pub(crate) fn covariance(&self, horizon: f64, first: (f64, f64), second: (f64, f64)) -> f64 {
        let parts = self.covariance_by_piece(horizon, first, second);
        parts.map(|(_, part)| part).sum()
    }

    /// What each piece with a volatility adds to [`HullWhite::covariance`].
    #[inline]
    pub(crate) fn covariance_by_piece(
        &self,
        horizon: f64,
        first: (f64, f64),
        second: (f64, f64),
    ) -> impl Iterator<Item = (Piece, f64)> {
        let on_piece = move |Piece {
                                 start,
                                 end,
                                 k,
                                 sigma,
                             }| {
            let spread = |(from, to): (f64, f64)| SpreadOnPiece {
                growing: f64::from(to >= end) - f64::from(from >= end),
                at_end: self.reversion.g(end, to) - self.reversion.g(end, from),
            };
            let a = spread(first);
            let b = spread(second);
            let length = end - start;
            let g = decay_integral(k, length);
            // The product's terms in g(τ) e^(-kτ), e^(-2kτ) and g(τ)², each integrated.
            let mut integral = 0.5 * (a.growing * b.at_end + a.at_end * b.growing) * g * g
                + a.at_end * b.at_end * g * (1.0 - 0.5 * k * g);
            if a.growing * b.growing != 0.0 {
                integral += a.growing * b.growing * squared_decay_integral(k, length);
            }
            sigma * sigma * integral
        };
        let (first_from, first_to) = first;
        let (second_from, second_to) = second;
        self.pieces(horizon, [first_from, first_to, second_from, second_to])
            .filter(|piece| piece.sigma > 0.0)
            .map(move |piece| (piece, on_piece(piece)))
    }
}

impl AsDynamics for HullWhite {
    fn dynamics(&self) -> Dynamics<'_> {
        Dynamics::Gaussian(self.gaussian())
    }
}

impl AsGaussian for HullWhite {
    fn gaussian(&self) -> Gaussian<'_> {
        Gaussian::HullWhite(self)
    }
}

impl AsCheyette for HullWhite {
    fn family(&self) -> Family<'_> {
        // No valid σ reaches these bounds.
        let volatility = Eta::Linear {
            level: &self.volatility,
            slope: 0.0,
            floor: 0.0,
            cap: 1.0,
        };
        Family::OneFactor(Local {
            reversion: &self.reversion,
            volatility,
            variance: None,
        })
    }
}

impl Model for HullWhite {}
impl GaussianModel for HullWhite {}
impl CheyetteModel for HullWhite {}
