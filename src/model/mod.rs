//! Short-rate, Heath-Jarrow-Morton (HJM) and market models of the yield curve. A model holds no curve.
//!
//! | Type | Volatility | Methods |
//! |---|---|---|
//! | [`HullWhite`] | σ(t) | all |
//! | [`GaussianHjm`] | deterministic, in any factors | [`gaussian`], [`chaos`], [`monte_carlo`] |
//! | [`Cheyette`] | η(t, x, y), which gives a skew or a smile | [`malliavin`], [`pde`], [`monte_carlo`] |
//! | [`StochasticCheyette`] | the same, times a stochastic factor | the same |
//! | [`TwoFactorCheyette`] | two factors, with one skew | [`malliavin`], [`monte_carlo`] |
//! | [`MarketModel`] | shifted lognormal, for each forward rate | [`market_model`](crate::market_model) |
//!
//! ```
//! use convexity::prelude::*;
//!
//! let steps = Volatility::steps(&[5.0], &[0.011, 0.009])?;
//! let slow = HullWhite::new(MeanReversion::constant(0.03)?, steps);
//! let fast = HullWhite::new(MeanReversion::constant(0.5)?, Volatility::constant(0.007)?);
//! let two_factor = GaussianHjm::two_factor(slow, fast, -0.6)?;
//! let humped = GaussianHjm::one_factor(Factor::mercurio_moraleda(0.007, 0.2, 0.5)?);
//!
//! let skew = LinearVolatility::new(Volatility::constant(0.01)?, 0.1, 0.0005..=0.05)?;
//! let cheyette = Cheyette::new(MeanReversion::constant(0.03)?, skew);
//! # Ok::<(), convexity::Error>(())
//! ```
//!
//! [`gaussian`]: crate::gaussian
//! [`chaos`]: crate::chaos
//! [`malliavin`]: crate::malliavin
//! [`pde`]: crate::pde
//! [`monte_carlo`]: crate::monte_carlo

mod any;
mod cheyette;
mod correlation;
mod covariance;
mod exposure;
mod factor;
mod gaussian_hjm;
mod hull_white;
mod hybrid;
mod jumps;
mod loadings;
mod local_volatility;
mod market_model;
mod measure;
mod quadratic;
mod state;
mod steps;
mod stochastic;
mod two_factor;
mod volatility_slice;

pub use any::AnyModel;
pub use cheyette::Cheyette;
pub use factor::{BondVolatility, Factor};
pub use gaussian_hjm::GaussianHjm;
pub use hull_white::HullWhite;
pub(crate) use hull_white::StateMoments;
pub use hybrid::{Driver, Economy, Hybrid};
pub use local_volatility::{LinearVolatility, LocalVolatility};
pub use market_model::{Abcd, Margining, MarketModel, RateCorrelation};
pub use measure::Measure;
pub use quadratic::QuadraticVolatility;
pub use state::State;
pub use steps::PriceVolatility;
pub use steps::{Curvature, MeanReversion, Slope, Volatility};
pub use steps::{VarianceCorrelation, VolatilityOfVariance};
pub use stochastic::{StochasticCheyette, StochasticVariance};
pub use two_factor::TwoFactorCheyette;

pub(crate) use exposure::Exposure;
pub(crate) use factor::FactorKind;
#[cfg(feature = "serde")]
pub(crate) use hybrid::DriverKind;
pub(crate) use hybrid::{Diffusion, RunningCovariance, StateSpace, Transition};
pub(crate) use jumps::CELL as SCAN_CELL;
pub(crate) use loadings::Loadings;
pub(crate) use local_volatility::checked_bounds;
pub(crate) use market_model::{Deviations, Running};
pub(crate) use sealed::{Dynamics, Family, Gaussian, Local};
pub(crate) use steps::step_label;
pub(crate) use stochastic::VarianceSpread;
pub(crate) use two_factor::TwoFactorExposure;
pub(crate) use volatility_slice::{Polynomial, VolatilitySlice};

use std::fmt::Debug;

/// Any model but the [`MarketModel`]: any [`GaussianModel`] or [`CheyetteModel`], or an [`AnyModel`].
/// Sealed.
pub trait Model: sealed::AsDynamics + Debug + Send + Sync {}

/// A model with deterministic volatility: [`HullWhite`] or [`GaussianHjm`]. Sealed: bring your own
/// through [`Factor::custom`].
pub trait GaussianModel: Model + sealed::AsGaussian {}

/// A model in the state (x, y): [`HullWhite`], [`Cheyette`], [`StochasticCheyette`] or
/// [`TwoFactorCheyette`]. Sealed: bring your own through [`Cheyette::custom`].
pub trait CheyetteModel: Model + sealed::AsCheyette {}

/// The views that the methods compute on.
mod sealed {
    use super::{GaussianHjm, HullWhite, MeanReversion, local_volatility::Eta};
    use super::{StochasticVariance, TwoFactorCheyette};

    /// A model with deterministic volatility.
    #[derive(Debug, Clone, Copy)]
    pub enum Gaussian<'a> {
        /// One Hull-White factor, whose covariances have closed forms.
        HullWhite(&'a HullWhite),
        /// Any other factors, whose covariances are found by quadrature.
        General(&'a GaussianHjm),
    }

    /// A one-factor Cheyette model with a local volatility, and perhaps a stochastic variance.
    #[derive(Debug, Clone, Copy)]
    pub struct Local<'a> {
        pub(crate) reversion: &'a MeanReversion,
        pub(crate) volatility: Eta<'a>,
        pub(crate) variance: Option<&'a StochasticVariance>,
    }

    /// Any Cheyette model.
    #[derive(Debug, Clone, Copy)]
    pub enum Family<'a> {
        OneFactor(Local<'a>),
        TwoFactor(&'a TwoFactorCheyette),
    }

    /// Any model, as one of the two kinds.
    #[derive(Debug, Clone, Copy)]
    pub enum Dynamics<'a> {
        Gaussian(Gaussian<'a>),
        Cheyette(Family<'a>),
    }

    pub trait AsDynamics {
        fn dynamics(&self) -> Dynamics<'_>;
    }

    pub trait AsGaussian {
        fn gaussian(&self) -> Gaussian<'_>;
    }

    pub trait AsCheyette {
        fn family(&self) -> Family<'_>;
    }
}
