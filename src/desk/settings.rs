//! The choices that turn a day's quotes into a market.

use crate::calibration::{CubeSettings, Observer, Progress};
use crate::curve::Interpolation;
use crate::market::{Tenor, TenorPair};
use crate::model::{MeanReversion, checked_bounds};
use crate::numerics::BP;
use crate::replication::{self, AnnuityMap, SpreadCorrelation};
use crate::smile::SwaptionCube;
use crate::{Result, check};
use std::ops::{ControlFlow, RangeInclusive};

const MEAN_REVERSION: f64 = 0.03;
/// Beyond this, futures trade thinly and their rate leans on the model's convexity.
const FUTURES_HORIZON: Tenor = Tenor::years(2);
/// The cap is near what far strikes give in USD and EUR: see docs/smile-models.md.
const VOLATILITY_BOUNDS: RangeInclusive<f64> = 0.0005..=0.025;
const STRIKE_BOUNDS: RangeInclusive<f64> = -0.03..=0.2;
/// About the bid-offer spread of a swaption away from the money.
const TOLERANCE: f64 = 2.0 * BP;
/// A quadratic fit takes about a tenth of a second for each.
const MAX_EXPIRIES: usize = 60;
/// In years.
const LATEST_EXPIRY: f64 = 100.0;

/// The choices in making a [`Market`](super::Market). Each has a default, and a method that changes it.
///
/// | Choice | Default | Method |
/// |---|---|---|
/// | The mean reversion of every model, and of the annuity map | 3% | [`with_mean_reversion`](Self::with_mean_reversion) |
/// | The curves' interpolation | Log-linear | [`with_interpolation`](Self::with_interpolation) |
/// | The futures that build the curves | Those that end within two years | [`with_futures_horizon`](Self::with_futures_horizon) |
/// | The swaptions that give short rates their volatility | The shortest quoted tenor | [`with_short_tenor`](Self::with_short_tenor) |
/// | The model of short rates | Quadratic, if smiles are quoted | [`with_short_rate_smile`](Self::with_short_rate_smile) |
/// | The floor and the cap of a quadratic volatility | 0.05% and 2.5% | [`with_volatility_bounds`](Self::with_volatility_bounds) |
/// | The expiries at which models step | Those quoted | [`with_model_expiries`](Self::with_model_expiries) |
/// | The fit of the cube and of caplet smiles | [`CubeSettings::default`] | [`with_cube`](Self::with_cube) |
/// | A swap tenor beyond the quoted ones | Refused | [`extrapolating_tenors`](Self::extrapolating_tenors) |
/// | Replication | A linear annuity map, and strikes from -3% to 20% | [`with_replication`](Self::with_replication) |
/// | The correlation of two swap rates | None, so options on a spread are refused | [`with_correlation`](Self::with_correlation) |
/// | What counts as a bad fit | 2 bp | [`with_tolerance`](Self::with_tolerance) |
#[derive(Debug, Clone, PartialEq)]
pub struct MarketSettings {
    pub(crate) reversion: MeanReversion,
    pub(crate) interpolation: Interpolation,
    pub(crate) futures_horizon: Tenor,
    pub(crate) short_tenor: Option<Tenor>,
    pub(crate) short_rate_smile: bool,
    pub(crate) volatility_bounds: RangeInclusive<f64>,
    pub(crate) model_expiries: Option<Vec<Tenor>>,
    pub(crate) cube: CubeSettings,
    pub(crate) extrapolates_tenors: bool,
    pub(crate) replication: Option<replication::Settings>,
    pub(crate) correlations: Vec<(Tenor, Tenor, SpreadCorrelation)>,
    pub(crate) tolerance: f64,
    pub(super) observer: Observer,
}

impl Default for MarketSettings {
    fn default() -> Self {
        Self {
            reversion: MeanReversion::of(MEAN_REVERSION),
            interpolation: Interpolation::default(),
            futures_horizon: FUTURES_HORIZON,
            short_tenor: None,
            short_rate_smile: true,
            volatility_bounds: VOLATILITY_BOUNDS,
            model_expiries: None,
            cube: CubeSettings::default(),
            extrapolates_tenors: false,
            replication: None,
            correlations: Vec::new(),
            tolerance: TOLERANCE,
            observer: Observer::default(),
        }
    }
}

impl MarketSettings {
    /// The same settings with another mean reversion for every model, and for the default annuity map.
    #[must_use]
    pub fn with_mean_reversion(self, reversion: MeanReversion) -> Self {
        Self { reversion, ..self }
    }

    /// The same settings with another interpolation of the curves.
    #[must_use]
    pub fn with_interpolation(self, interpolation: Interpolation) -> Self {
        Self {
            interpolation,
            ..self
        }
    }

    /// The same settings, building the curves from the futures that end within `horizon` of today.
    /// `Tenor::days(0)` takes none.
    ///
    /// Of contracts that overlap, quarterly ones come first. A deposit, FRA or swap that ends within
    /// the period of a chosen contract on its index is set aside. A quote with a
    /// [pillar of its own](crate::market::Quote::with_pillar) is exempt from these rules.
    #[must_use]
    pub fn with_futures_horizon(self, horizon: Tenor) -> Self {
        Self {
            futures_horizon: horizon,
            ..self
        }
    }

    /// The same settings, fitting the model of short rates to the swaptions on this `tenor`.
    #[must_use]
    pub fn with_short_tenor(self, tenor: Tenor) -> Self {
        Self {
            short_tenor: Some(tenor),
            ..self
        }
    }

    /// Whether futures and short rates take the short tenor's smile, futures by the quadratic model. If not they take
    /// Hull-White, which gives futures less convexity and is far quicker: the quadratic model solves
    /// a grid for each caplet, in some hundredths of a second.
    #[must_use]
    pub fn with_short_rate_smile(self, short_rate_smile: bool) -> Self {
        Self {
            short_rate_smile,
            ..self
        }
    }

    /// The same settings with other `bounds` on a quadratic volatility, written `floor..=cap`. The cap
    /// moves prices.
    ///
    /// # Errors
    /// The floor is not from 0 to 0.25, or the cap not from the floor to 1.
    pub fn with_volatility_bounds(self, bounds: RangeInclusive<f64>) -> Result<Self> {
        let (floor, cap) = checked_bounds(bounds)?;
        Ok(Self {
            volatility_bounds: floor..=cap,
            ..self
        })
    }

    /// The same settings, fitting each model to the cube at these `expiries`, in any order.
    ///
    /// # Errors
    /// There is none or more than 60, or one is zero or over 100 years.
    pub fn with_model_expiries(self, expiries: impl IntoIterator<Item = Tenor>) -> Result<Self> {
        let expiries: Vec<Tenor> = expiries.into_iter().take(check::MAX_LIST).collect();
        check::count("model expiries", expiries.len(), 1, MAX_EXPIRIES)?;
        let is_bad =
            |expiry: &&Tenor| expiry.in_years() <= 0.0 || expiry.in_years() > LATEST_EXPIRY;
        if let Some(expiry) = expiries.iter().find(is_bad) {
            let rule = format_args!("must be from a day to {LATEST_EXPIRY} years");
            return Err(crate::Error::invalid("model expiry", expiry, rule));
        }
        Ok(Self {
            model_expiries: Some(expiries),
            ..self
        })
    }

    /// The same settings with another fit of the cube. Caplet smiles take its SABR settings and its range.
    #[must_use]
    pub fn with_cube(self, cube: CubeSettings) -> Self {
        Self { cube, ..self }
    }

    /// The same settings, giving a swap tenor beyond the quoted ones the smiles of the nearest, as
    /// [`SwaptionCube::extrapolating_tenors`] does. Each valuation that reads one has a note.
    #[must_use]
    pub fn extrapolating_tenors(self) -> Self {
        Self {
            extrapolates_tenors: true,
            ..self
        }
    }

    /// The same settings with another annuity map, or other bounds on a replication's strikes.
    #[must_use]
    pub fn with_replication(self, replication: replication::Settings) -> Self {
        Self {
            replication: Some(replication),
            ..self
        }
    }

    /// The same settings with the correlation of the swap rates of two tenors, given in either order,
    /// for options on their spread. Swaptions do not fix it, so it has no default.
    ///
    /// # Errors
    /// The tenors are the same number of months, or one is over 250 years.
    pub fn with_correlation(
        mut self,
        first: Tenor,
        second: Tenor,
        correlation: SpreadCorrelation,
    ) -> Result<Self> {
        TenorPair::checked(first.in_years(), second.in_years())?;
        self.correlations.push((first, second, correlation));
        Ok(self)
    }

    /// The same settings with another limit on a fit's residuals, a normal volatility: 2 bp is `0.0002`.
    ///
    /// Each quote that is missed by more gets a note. A fit whose root mean square is more is not used:
    /// the cube's is an error, and any other gives way to a simpler one, with a note.
    ///
    /// # Errors
    /// The limit is not from 0.000001 to 0.05.
    pub fn with_tolerance(self, tolerance: f64) -> Result<Self> {
        let rule = "must be a decimal from 0.000001 to 0.05 (2 bp is 0.0002)";
        let tolerance = check::that(
            (1e-6..=0.05).contains(&tolerance),
            "tolerance",
            tolerance,
            rule,
        )?;
        Ok(Self { tolerance, ..self })
    }

    /// Calls `observer` before each trial of a quadratic fit, which is most of the work. If it breaks,
    /// the call ends with [`Error::Cancelled`](crate::Error::Cancelled). It is not saved.
    #[must_use]
    pub fn with_progress(
        self,
        observer: impl Fn(Progress) -> ControlFlow<()> + Send + Sync + 'static,
    ) -> Self {
        Self {
            observer: Observer::new(observer),
            ..self
        }
    }

    /// The mean reversion of every model.
    pub fn mean_reversion(&self) -> &MeanReversion {
        &self.reversion
    }

    /// The floor and the cap on a quadratic volatility, as `floor..=cap`.
    pub fn volatility_bounds(&self) -> RangeInclusive<f64> {
        self.volatility_bounds.clone()
    }

    pub(super) fn replication(&self) -> Result<replication::Settings> {
        match &self.replication {
            Some(settings) => Ok(settings.clone()),
            None => replication::Settings::new(
                AnnuityMap::Linear(self.reversion.clone()),
                STRIKE_BOUNDS,
            ),
        }
    }

    /// The tenor in years whose smiles value the options on short rates, unless Hull-White does.
    pub(crate) fn caplet_tenor(&self, cube: &SwaptionCube) -> Option<f64> {
        let tenor = self
            .short_tenor
            .unwrap_or_else(|| super::build::shortest_tenor(cube));
        (self.short_rate_smile && cube.has_smiles()).then_some(tenor.in_years())
    }

    /// Whether a `residual` in basis points is within the tolerance.
    pub(super) fn tolerates(&self, residual: f64) -> bool {
        residual.abs() * BP <= self.tolerance
    }

    /// Fails unless the root mean square of a `fit`, in basis points, is within the tolerance.
    pub(super) fn check_fit(&self, fit: &str, root_mean_square: f64) -> Result<()> {
        if self.tolerates(root_mean_square) {
            return Ok(());
        }
        let cause = format_args!(
            "it misses its quotes by {root_mean_square:.1} bp rms; check them and their units, or \
             allow more than {} bp by MarketSettings::with_tolerance",
            crate::numerics::rounded(self.tolerance / BP, 2)
        );
        Err(crate::Error::unreliable(fit, cause))
    }
}
