//! Calibration to swaption and cap volatilities: Hull-White, G2++, local and stochastic volatility,
//! the market model, SABR, swaption cubes and caplet stripping. [`history`] fits Hull-White to past yields instead.
//!
//! Every fit to quotes gives each quote's residual in basis points of volatility. One that did not converge
//! is an error; one that converged far from its quotes shows it in [`Fit::worst`], and one that
//! stopped on a bound in [`Fit::parameters_on_bounds`].
//!
//! ```
//! use convexity::calibration::{SwaptionQuote, TermStructure};
//! use convexity::prelude::*;
//!
//! let curves = Curves::single(Curve::flat(0.03)?);
//! let mut quotes = Vec::new();
//! for (expiry, vol) in [(1.0, 98.0), (5.0, 91.0), (10.0, 83.0)] {
//!     let swap = SwapRate::regular(expiry, 10.0, Frequency::ANNUAL, Frequency::ANNUAL)?;
//!     quotes.push(SwaptionQuote::new(swap, NormalVol::from_basis_points(vol)?));
//! }
//! let reversion = MeanReversion::constant(0.03)?;
//! let fit = calibration::hull_white(&curves, &quotes, reversion, TermStructure::Steps)?;
//! assert!(fit.worst() < 1e-6);
//! println!("{:?}", fit.model.volatility().values());
//! # Ok::<(), convexity::Error>(())
//! ```

mod bounds;
mod caplet_smiles;
mod caplets;
mod corrected;
mod coterminal;
mod cube;
mod fit;
mod fx;
pub mod history;
mod level;
mod market_model;
mod one_factor;
mod progress;
mod quadratic;
mod quote;
mod sabr_search;
mod skew;
mod smile;
mod stochastic;

mod target;
mod two_factor;

pub use bounds::Bounded;
pub use caplet_smiles::caplet_smiles;
pub use caplets::{CapQuote, caplet_vols};
pub use coterminal::{CoterminalFit, CoterminalSwaption, Equivalence};
pub use coterminal::{coterminal_hull_white, coterminal_two_factor};
pub use cube::{CubeFit, CubeSettings, QuoteFit, QuoteUse, swaption_cube};
pub(crate) use cube::{FitInput, cube_jacobian};
pub use fit::Fit;
pub use fx::{FxVolQuote, fx_volatility};
pub use level::TermStructure;
pub use market_model::{CapletQuote, MarketModelSettings, market_model};
pub use market_model::{market_model_to_caplets, market_model_to_coterminals};
pub use one_factor::{Reversion, hull_white};
pub use progress::Progress;
pub use quadratic::{CmsQuote, QuadraticSettings, WingQuote, quadratic_volatility};
pub use quote::SwaptionQuote;
pub use sabr_search::SabrSettings;
pub use skew::local_volatility;
pub use smile::sabr;
pub use stochastic::{StochasticSettings, stochastic_volatility};
pub use two_factor::{
    SpreadQuote, TwoFactorSettings, two_factor, two_factor_cheyette, two_factor_with,
};

/// The change in normal volatilities at which a search stops.
const TOLERANCE: f64 = 1e-13;

pub(crate) use coterminal::{coterminal_on_spreads, spreads_of};
pub(crate) use progress::Observer;
pub(crate) use quote::tenor_label;
