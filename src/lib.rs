#![doc = include_str!("../README.md")]

mod check;
mod engine;
mod error;
mod numerics;
mod results;
#[cfg(feature = "serde")]
mod stored;

pub mod book;
pub mod calibration;
pub mod chaos;
pub mod curve;
pub mod desk;
pub mod exposure;
#[cfg(feature = "files")]
pub mod files;
pub mod gaussian;
pub mod hull_white;
pub mod hybrid;
pub mod malliavin;
pub mod market;
pub mod market_model;
pub mod model;
pub mod monte_carlo;
pub mod option;
pub mod pde;
pub mod product;
pub mod replication;
pub mod risk;
pub mod smile;

/// The pages whose code runs as tests.
#[cfg(doctest)]
mod pages {
    #[doc = include_str!("../docs/cms.md")]
    mod cms {}
    #[cfg(feature = "files")]
    #[doc = include_str!("../docs/desk.md")]
    mod desk {}
    #[doc = include_str!("../docs/cross-currency.md")]
    mod cross_currency {}
    #[doc = include_str!("../docs/exercise.md")]
    mod exercise {}
    #[doc = include_str!("../docs/exposure.md")]
    mod exposure {}
    #[doc = include_str!("../docs/futures.md")]
    mod futures {}
    #[cfg(feature = "files")]
    #[doc = include_str!("../docs/hedging.md")]
    mod hedging {}
    #[doc = include_str!("../docs/inflation.md")]
    mod inflation {}
    #[doc = include_str!("../docs/fx.md")]
    mod fx {}
    #[doc = include_str!("../docs/history.md")]
    mod history {}
    #[doc = include_str!("../docs/market-model.md")]
    mod market_model {}
    #[doc = include_str!("../docs/risk.md")]
    mod risk {}
    #[doc = include_str!("../docs/smile-models.md")]
    mod smile_models {}
}

pub use error::{Error, Result};
pub use results::{Adjustment, Estimate, ExerciseDate, ExerciseValue, Premium};
pub use results::{CrossCurrencyValue, ExpectedPrice};

/// The types and method modules that most programs need: `use convexity::prelude::*`. For dates, add
/// `use convexity::market::*`.
pub mod prelude {
    pub use crate::calibration::{CubeSettings, SabrSettings, SwaptionQuote, TermStructure};
    pub use crate::curve::{Curve, Curves, Interpolation};
    pub use crate::market_model;
    pub use crate::model::{Abcd, MarketModel, RateCorrelation};
    pub use crate::model::{Cheyette, Factor, GaussianHjm, HullWhite, LinearVolatility};
    pub use crate::model::{Curvature, QuadraticVolatility, Slope, TwoFactorCheyette};
    pub use crate::model::{MeanReversion, Measure, State, Volatility};
    pub use crate::model::{StochasticCheyette, StochasticVariance};
    pub use crate::model::{VarianceCorrelation, VolatilityOfVariance};
    pub use crate::product::{Averaging, Frequency, FuturesPrice, OvernightRate, Period, Product};
    pub use crate::product::{Bermudan, CallRight, Callable, Coupon, Exercise};
    pub use crate::product::{
        CapFloor, Caplet, Digital, OptionType, RangeAccrual, SpreadOption, SwapRate, Swaption,
        TermRate,
    };
    pub use crate::replication::AnnuityMap;
    pub use crate::smile::{LognormalVol, NormalVol, Sabr, Smile, SmileSurface, SwaptionCube};
    pub use crate::{
        Adjustment, Premium, calibration, chaos, gaussian, hull_white, hybrid, malliavin,
        monte_carlo, option, pde, replication, risk,
    };
}

#[cfg(test)]
mod tests {
    /// The tag of each fenced block of a page, such as `rust` or `sh`.
    fn tags(page: &str) -> impl Iterator<Item = &str> {
        let fences = page
            .lines()
            .filter_map(|line| line.trim().strip_prefix("```"));
        fences.step_by(2)
    }

    #[test]
    fn every_rust_block_in_the_docs_runs() {
        let folder = concat!(env!("CARGO_MANIFEST_DIR"), "/docs");
        for entry in std::fs::read_dir(folder).unwrap() {
            let path = entry.unwrap().path();
            if path.extension().is_none_or(|extension| extension != "md") {
                continue;
            }
            let name = path.file_name().unwrap().display();
            let is_listed = include_str!("lib.rs").contains(&format!("(\"../docs/{name}\")"));
            for tag in tags(&std::fs::read_to_string(&path).unwrap()) {
                match tag {
                    "rust" => assert!(is_listed, "{name} must be in `mod pages`"),
                    "sh" | "text" | "toml" | "csv" | "json" => {}
                    other => panic!("{name} has a block tagged `{other}`, which may not run"),
                }
            }
        }
    }
}
