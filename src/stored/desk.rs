//! The saved forms of a day's quotes, and of the market that is made from them.
//!
//! Quotes, settings and fitted parts are lists of tagged entries, so that a later kind is a new last variant.

use super::Stored;
use crate::calibration::{CubeSettings, SabrSettings};
use crate::curve::Interpolation;
use crate::desk::{CapVol, DayQuotes, Market, MarketSettings, Notes, SwaptionVol, Volatilities};
use crate::market::{AsOf, CmsSwapQuote, CurveSet, OnCube, Quote, SwapConvention, Tenor};
use crate::model::{Cheyette, HullWhite, MeanReversion};
use crate::replication::{self, SpreadCorrelation};
use crate::smile::{Expansion, ImpliedVol};
use crate::{Error, Result};

forms! {
    struct SwaptionVolForm { expiry: Tenor, tenor: Tenor, offset: f64, vol: ImpliedVol }
    struct CapVolForm { maturity: Tenor, strike: f64, vol: ImpliedVol }
    enum DayQuote {
        Curve(Box<Quote>),
        Swaption(SwaptionVol),
        Cap(CapVol),
        CmsSwap(Box<CmsSwapQuote>),
    }
    struct DayQuotesForm {
        as_of: AsOf,
        discount_index: String,
        convention: SwapConvention,
        quotes: Vec<DayQuote>,
        notes: Notes,
    }
    struct SabrSettingsForm {
        beta: f64,
        shift: f64,
        expansion: Expansion,
        alpha: Option<f64>,
        rho: Option<f64>,
        nu: Option<f64>,
    }
    struct CubeSettingsForm {
        sabr: SabrSettings,
        fit_range: f64,
        matches_at_the_money: bool,
        outlier_limit: Option<f64>,
    }
    enum Setting {
        MeanReversion(MeanReversion),
        Interpolation(Interpolation),
        FuturesHorizon(Tenor),
        ShortTenor(Tenor),
        ShortRateSmile(bool),
        VolatilityBounds { floor: f64, cap: f64 },
        ModelExpiries(Vec<Tenor>),
        Cube(CubeSettings),
        Replication(replication::Settings),
        Correlation { first: Tenor, second: Tenor, correlation: SpreadCorrelation },
        Tolerance(f64),
        ExtrapolatingTenors,
    }
    enum Fitted {
        Swaptions { on_cube: OnCube, hull_white: HullWhite, quadratic: Option<Cheyette> },
    }
    struct MarketForm {
        quotes: DayQuotes,
        settings: MarketSettings,
        curves: CurveSet,
        fitted: Vec<Fitted>,
        notes: Notes,
    }
}

impl Stored for SwaptionVol {
    type Form = SwaptionVolForm;

    fn save(&self) -> Result<SwaptionVolForm> {
        Ok(SwaptionVolForm {
            expiry: self.expiry(),
            tenor: self.tenor(),
            offset: self.offset(),
            vol: self.vol(),
        })
    }

    fn load(form: SwaptionVolForm) -> Result<Self> {
        Self::new(form.expiry, form.tenor, form.vol).with_offset(form.offset)
    }
}
serde_by_form!(SwaptionVol);

impl Stored for CapVol {
    type Form = CapVolForm;

    fn save(&self) -> Result<CapVolForm> {
        Ok(CapVolForm {
            maturity: self.maturity(),
            strike: self.strike(),
            vol: self.vol(),
        })
    }

    fn load(form: CapVolForm) -> Result<Self> {
        Self::new(form.maturity, form.strike, form.vol)
    }
}
serde_by_form!(CapVol);

impl Stored for DayQuotes {
    type Form = DayQuotesForm;

    fn save(&self) -> Result<DayQuotesForm> {
        let curves = self
            .curve_quotes()
            .iter()
            .map(|quote| DayQuote::Curve(Box::new(quote.clone())));
        let swaptions = self.swaptions().iter().copied().map(DayQuote::Swaption);
        let caps = self.caps().iter().copied().map(DayQuote::Cap);
        let cms_swaps = self
            .cms_swaps()
            .iter()
            .map(|quote| DayQuote::CmsSwap(Box::new(quote.clone())));
        Ok(DayQuotesForm {
            as_of: self.as_of().clone(),
            discount_index: self.discount_index().into(),
            convention: self.convention().clone(),
            quotes: curves
                .chain(swaptions)
                .chain(caps)
                .chain(cms_swaps)
                .collect(),
            notes: self.notes.clone(),
        })
    }

    fn load(form: DayQuotesForm) -> Result<Self> {
        let mut day = Self::new(form.as_of, &form.discount_index, form.convention);
        day.notes = form.notes;
        Ok(form.quotes.into_iter().fold(day, |day, quote| match quote {
            DayQuote::Curve(quote) => day.with_curve_quotes([*quote]),
            DayQuote::Swaption(quote) => day.with_swaptions([quote]),
            DayQuote::Cap(quote) => day.with_caps([quote]),
            DayQuote::CmsSwap(quote) => day.with_cms_swaps([*quote]),
        }))
    }
}
serde_by_form!(DayQuotes);

impl Stored for SabrSettings {
    type Form = SabrSettingsForm;

    fn save(&self) -> Result<SabrSettingsForm> {
        Ok(SabrSettingsForm {
            beta: self.family.beta(),
            shift: self.family.shift(),
            expansion: self.family.expansion(),
            alpha: self.alpha,
            rho: self.rho,
            nu: self.nu,
        })
    }

    fn load(form: SabrSettingsForm) -> Result<Self> {
        let settings = Self::new(form.beta)?
            .with_shift(form.shift)?
            .with_expansion(form.expansion);
        let settings = form
            .alpha
            .map_or(Ok(settings), |alpha| settings.with_alpha(alpha))?;
        let settings = form
            .rho
            .map_or(Ok(settings), |rho| settings.with_rho(rho))?;
        form.nu.map_or(Ok(settings), |nu| settings.with_nu(nu))
    }
}
serde_by_form!(SabrSettings);

impl Stored for CubeSettings {
    type Form = CubeSettingsForm;

    fn save(&self) -> Result<CubeSettingsForm> {
        Ok(CubeSettingsForm {
            sabr: self.sabr,
            fit_range: self.fit_range,
            matches_at_the_money: self.matches_at_the_money,
            outlier_limit: self.outlier_limit,
        })
    }

    fn load(form: CubeSettingsForm) -> Result<Self> {
        let settings = Self::default()
            .with_sabr(form.sabr)?
            .with_fit_range(form.fit_range)?
            .matching_at_the_money(form.matches_at_the_money);
        form.outlier_limit
            .map_or(Ok(settings.keeping_outliers()), |limit| {
                settings.with_outlier_limit(limit)
            })
    }
}
serde_by_form!(CubeSettings);

/// A setting that the list lacks has its default.
impl Stored for MarketSettings {
    type Form = Vec<Setting>;

    fn save(&self) -> Result<Vec<Setting>> {
        let (floor, cap) = self.volatility_bounds().into_inner();
        let mut list = vec![
            Setting::MeanReversion(self.reversion.clone()),
            Setting::Interpolation(self.interpolation),
            Setting::FuturesHorizon(self.futures_horizon),
            Setting::ShortRateSmile(self.short_rate_smile),
            Setting::VolatilityBounds { floor, cap },
            Setting::Cube(self.cube),
            Setting::Tolerance(self.tolerance),
        ];
        list.extend(self.short_tenor.map(Setting::ShortTenor));
        list.extend(self.model_expiries.clone().map(Setting::ModelExpiries));
        list.extend(self.replication.clone().map(Setting::Replication));
        let correlations = self.correlations.iter().cloned();
        list.extend(
            correlations.map(|(first, second, correlation)| Setting::Correlation {
                first,
                second,
                correlation,
            }),
        );
        list.extend(
            self.extrapolates_tenors
                .then_some(Setting::ExtrapolatingTenors),
        );
        Ok(list)
    }

    fn load(list: Vec<Setting>) -> Result<Self> {
        list.into_iter()
            .try_fold(Self::default(), |settings, setting| match setting {
                Setting::MeanReversion(reversion) => Ok(settings.with_mean_reversion(reversion)),
                Setting::Interpolation(interpolation) => {
                    Ok(settings.with_interpolation(interpolation))
                }
                Setting::FuturesHorizon(horizon) => Ok(settings.with_futures_horizon(horizon)),
                Setting::ShortTenor(tenor) => Ok(settings.with_short_tenor(tenor)),
                Setting::ShortRateSmile(has_smile) => Ok(settings.with_short_rate_smile(has_smile)),
                Setting::VolatilityBounds { floor, cap } => {
                    settings.with_volatility_bounds(floor..=cap)
                }
                Setting::ModelExpiries(expiries) => settings.with_model_expiries(expiries),
                Setting::Cube(cube) => Ok(settings.with_cube(cube)),
                Setting::Replication(replication) => Ok(settings.with_replication(replication)),
                Setting::Correlation {
                    first,
                    second,
                    correlation,
                } => settings.with_correlation(first, second, correlation),
                Setting::Tolerance(tolerance) => settings.with_tolerance(tolerance),
                Setting::ExtrapolatingTenors => Ok(settings.extrapolating_tenors()),
            })
    }
}
serde_by_form!(MarketSettings);

/// The fitted parts are saved too, so that loading fits nothing and gives the same values.
impl Stored for Market {
    type Form = MarketForm;

    fn save(&self) -> Result<MarketForm> {
        let fitted = self
            .volatilities
            .iter()
            .cloned()
            .map(|all| Fitted::Swaptions {
                on_cube: all.on_cube,
                hull_white: all.hull_white,
                quadratic: all.quadratic,
            });
        Ok(MarketForm {
            quotes: self.quotes.clone(),
            settings: self.settings.clone(),
            curves: self.curves.clone(),
            fitted: fitted.collect(),
            notes: self.notes.clone(),
        })
    }

    fn load(form: MarketForm) -> Result<Self> {
        let today = form.quotes.as_of().today();
        if form.curves.today() != Some(today) {
            return Err(Error::invalid(
                "curves",
                "of another date",
                format_args!("must be those of the quotes' date, {today}"),
            ));
        }
        let mut volatilities = None;
        for Fitted::Swaptions {
            on_cube,
            hull_white,
            quadratic,
        } in form.fitted
        {
            volatilities = Some(Volatilities {
                caplet_tenor: form.settings.caplet_tenor(on_cube.cube()),
                on_cube,
                hull_white,
                quadratic,
            });
        }
        Ok(Self {
            quotes: form.quotes,
            settings: form.settings,
            curves: form.curves,
            volatilities,
            notes: form.notes,
        })
    }
}
serde_by_form!(Market);
