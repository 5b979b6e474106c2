//! A method and its volatility, as one value that a leg can be handed.

use super::{Request, Source, Strip};
use crate::ExerciseValue;
use crate::model::{AnyModel, Cheyette, Dynamics, GaussianHjm, HullWhite, Model};
use crate::model::{StochasticCheyette, TwoFactorCheyette, Volatility};
use crate::product::{Bermudan, SpreadOption, SwapRate, Swaption};
use crate::product::{Caplet, CashAnnuity, Digital, Product, RangeAccrual};
use crate::{
    Adjustment, Error, Premium, Result, curve::Curves, gaussian, malliavin, option, replication,
    smile::SmileSurface,
};
use std::{
    fmt::{self, Debug},
    sync::Arc,
};

/// What values a contract's rates and options.
///
/// | Pricer | Method |
/// |---|---|
/// | [`HullWhite`], [`GaussianHjm`] | [`gaussian`] and [`option`] |
/// | [`Cheyette`], [`StochasticCheyette`], [`TwoFactorCheyette`] | [`malliavin`] and [`option`] |
/// | [`AnyModel`], `Box<dyn Model>` | The same, for a model chosen at run time |
/// | [`MarketModel`](crate::model::MarketModel) | [`market_model`](crate::market_model) |
/// | [`OnSmiles`] | [`replication`], on the smiles of one rate |
/// | [`OnCube`](super::OnCube) | The same, on each rate's own smile, and a model for the rest |
/// | [`NoConvexity`] | Forwards and intrinsic values |
/// | [`Method`] | Any other, for legs with no cap or floor |
///
/// All but `Method` price caplets and swaptions. They also price digitals and range
/// accruals, and all but `OnSmiles` options and range accruals on a CMS spread.
pub trait Pricer: Debug + Send + Sync {
    /// The adjustment of a rate.
    ///
    /// # Errors
    /// Those of the method.
    fn adjustment(&self, curves: &Curves, product: &Product) -> Result<Adjustment>;

    /// A caplet or floorlet.
    ///
    /// # Errors
    /// Those of the method. Unless it is implemented, always.
    fn caplet(&self, curves: &Curves, caplet: &Caplet) -> Result<Premium> {
        let _ = curves;
        Err(Error::number(
            "strike",
            caplet.strike(),
            "needs a pricer of options: a model, OnSmiles, OnCube, or your own Pricer::caplet",
        ))
    }

    /// A European swaption, settled physically.
    ///
    /// # Errors
    /// Those of the method. Unless it is implemented, always.
    fn swaption(&self, curves: &Curves, swaption: &Swaption) -> Result<Premium> {
        let _ = curves;
        Err(no_swaptions(swaption, "swaption"))
    }

    /// A European swaption, settled in cash at the par yield. Models and smiles price it free of
    /// arbitrage, by [`option::cash_swaption`] and [`replication::cash_swaption`].
    ///
    /// # Errors
    /// Those of the method. Unless it is implemented, always.
    fn cash_swaption(&self, curves: &Curves, swaption: &Swaption) -> Result<Premium> {
        let _ = curves;
        Err(no_swaptions(swaption, "cash_swaption"))
    }

    /// A Bermudan swaption, or any other right to enter coupons early.
    ///
    /// # Errors
    /// Those of the method. Unless it is implemented, always.
    fn bermudan(&self, curves: &Curves, bermudan: &Bermudan) -> Result<ExerciseValue> {
        let _ = curves;
        let rule = "need a pricer of early exercise: a model, OnCube, or your own Pricer::bermudan";
        Err(Error::invalid(
            "exercises",
            bermudan.exercises().len(),
            rule,
        ))
    }

    /// A CMS spread caplet, floorlet or digital.
    ///
    /// # Errors
    /// Those of the method. Unless it is implemented, always.
    fn cms_spread(&self, curves: &Curves, spread: &SpreadOption) -> Result<Premium> {
        let _ = curves;
        Err(no_spread_options(spread))
    }

    /// A digital on one rate.
    ///
    /// # Errors
    /// Those of the method. Unless it is implemented, always.
    fn digital(&self, curves: &Curves, digital: &Digital) -> Result<Premium> {
        let _ = curves;
        Err(Error::number(
            "strike",
            digital.strike(),
            "needs a pricer of digitals: a model, OnSmiles, OnCube, or your own Pricer::digital",
        ))
    }

    /// A range accrual. Unless it is implemented, it is the mean of its observations' digitals.
    ///
    /// # Errors
    /// As [`Pricer::digital`], or on a CMS spread as [`Pricer::check_spread`] and [`Pricer::cms_spread`].
    fn range_accrual(&self, curves: &Curves, range_accrual: &RangeAccrual) -> Result<Premium> {
        replication::mean_of_digitals(
            curves,
            range_accrual,
            |each| self.digital(curves, each),
            |each| {
                self.check_spread(&each.first, &each.second)?;
                self.cms_spread(curves, each)
            },
        )
    }

    /// The pricer of the rates on the floating `index` of this name, such as `"SOFR"`, or `None`
    /// if it is this one. Every contract in dates asks this first, a CMS leg for its swap's index.
    ///
    /// # Errors
    /// The pricer holds no volatility for the index. Unless it is implemented, never.
    fn for_index(&self, index: &str) -> Result<Option<&dyn Pricer>> {
        let _ = index;
        Ok(None)
    }

    /// Refuses the spread of two swap rates, if the pricer cannot give each its own volatility.
    ///
    /// A CMS spread leg calls this before it asks for the two rates' adjustments.
    ///
    /// # Errors
    /// The pricer holds the volatility of one tenor. Unless it is implemented, never.
    fn check_spread(&self, first: &SwapRate, second: &SwapRate) -> Result<()> {
        let _ = (first, second);
        Ok(())
    }

    /// How the crate's own pricers answer a `request`, for adjoint risk. It is no part of the
    /// public API.
    #[doc(hidden)]
    fn source(&self, request: &Request) -> Option<Source<'_>> {
        let _ = request;
        None
    }

    /// A leg offers all its rates here before it asks for each, so that they can share a solve.
    /// It is no part of the public API.
    #[doc(hidden)]
    fn solve_strip(&self, strip: &mut Strip<'_>) {
        let _ = strip;
    }
}

/// What prices a CMS spread.
const SPREAD_PRICERS: &str = "a model in two factors, or OnCube with a correlation";

#[cold]
fn no_spread_options(spread: &SpreadOption) -> Error {
    let rule = format_args!(
        "needs a pricer of CMS spread options: {SPREAD_PRICERS}, or your own Pricer::cms_spread"
    );
    Error::number("strike", spread.strike(), rule)
}

#[cold]
fn no_swaptions(swaption: &Swaption, method: &str) -> Error {
    let rule = format_args!(
        "needs a pricer of swaptions: a model, OnSmiles, OnCube, or your own Pricer::{method}"
    );
    Error::number("strike", swaption.strike(), rule)
}

impl Pricer for dyn Model + '_ {
    fn adjustment(&self, curves: &Curves, product: &Product) -> Result<Adjustment> {
        match self.dynamics() {
            Dynamics::Gaussian(model) => gaussian::exact(model, curves, product),
            Dynamics::Cheyette(model) => malliavin::refined(model, curves, product),
        }
    }

    fn caplet(&self, curves: &Curves, caplet: &Caplet) -> Result<Premium> {
        option::caplet(self, curves, caplet)
    }

    fn swaption(&self, curves: &Curves, swaption: &Swaption) -> Result<Premium> {
        option::swaption(self, curves, swaption)
    }

    fn cash_swaption(&self, curves: &Curves, swaption: &Swaption) -> Result<Premium> {
        option::cash_swaption(self, curves, swaption)
    }

    fn bermudan(&self, curves: &Curves, bermudan: &Bermudan) -> Result<ExerciseValue> {
        option::bermudan(self, curves, bermudan)
    }

    fn cms_spread(&self, curves: &Curves, spread: &SpreadOption) -> Result<Premium> {
        option::spread_in_any_model(self, curves, spread)
    }

    fn digital(&self, curves: &Curves, digital: &Digital) -> Result<Premium> {
        option::digital(self, curves, digital)
    }

    fn range_accrual(&self, curves: &Curves, range_accrual: &RangeAccrual) -> Result<Premium> {
        option::range_accrual(self, curves, range_accrual)
    }

    fn source(&self, _: &Request) -> Option<Source<'_>> {
        match self.dynamics() {
            Dynamics::Gaussian(model) => Some(Source::Gaussian(model)),
            Dynamics::Cheyette(_) => None,
        }
    }

    fn solve_strip(&self, strip: &mut Strip<'_>) {
        strip.solve_in(self, |_| true);
    }
}

/// Passes every call on to the pricer that a value stands for.
macro_rules! delegate {
    ($([$($generics:tt)*] $kind:ty => |$this:ident| $inner:expr;)*) => {$(
        impl<$($generics)*> Pricer for $kind {
            fn adjustment(&self, curves: &Curves, product: &Product) -> Result<Adjustment> {
                let $this = self;
                Pricer::adjustment($inner, curves, product)
            }

            fn caplet(&self, curves: &Curves, caplet: &Caplet) -> Result<Premium> {
                let $this = self;
                Pricer::caplet($inner, curves, caplet)
            }

            fn swaption(&self, curves: &Curves, swaption: &Swaption) -> Result<Premium> {
                let $this = self;
                Pricer::swaption($inner, curves, swaption)
            }

            fn cash_swaption(&self, curves: &Curves, swaption: &Swaption) -> Result<Premium> {
                let $this = self;
                Pricer::cash_swaption($inner, curves, swaption)
            }

            fn bermudan(&self, curves: &Curves, bermudan: &Bermudan) -> Result<ExerciseValue> {
                let $this = self;
                Pricer::bermudan($inner, curves, bermudan)
            }

            fn cms_spread(&self, curves: &Curves, spread: &SpreadOption) -> Result<Premium> {
                let $this = self;
                Pricer::cms_spread($inner, curves, spread)
            }

            fn digital(&self, curves: &Curves, digital: &Digital) -> Result<Premium> {
                let $this = self;
                Pricer::digital($inner, curves, digital)
            }

            fn range_accrual(&self, curves: &Curves, coupon: &RangeAccrual) -> Result<Premium> {
                let $this = self;
                Pricer::range_accrual($inner, curves, coupon)
            }

            fn for_index(&self, index: &str) -> Result<Option<&dyn Pricer>> {
                let $this = self;
                Pricer::for_index($inner, index)
            }

            fn check_spread(&self, first: &SwapRate, second: &SwapRate) -> Result<()> {
                let $this = self;
                Pricer::check_spread($inner, first, second)
            }

            fn source(&self, request: &Request) -> Option<Source<'_>> {
                let $this = self;
                Pricer::source($inner, request)
}

            fn solve_strip(&self, strip: &mut Strip<'_>) {
                let $this = self;
                Pricer::solve_strip($inner, strip)
            }
        }
    )*};
}

delegate! {
    [] HullWhite => |model| model as &dyn Model;
    [] GaussianHjm => |model| model as &dyn Model;
    [] Cheyette => |model| model as &dyn Model;
    [] StochasticCheyette => |model| model as &dyn Model;
    [] TwoFactorCheyette => |model| model as &dyn Model;
    [] AnyModel => |model| model as &dyn Model;
    [P: Pricer + ?Sized] &P => |pricer| &**pricer;
    [P: Pricer + ?Sized] Box<P> => |pricer| &**pricer;
    [P: Pricer + ?Sized] Arc<P> => |pricer| &**pricer;
}

/// The pricer that `pricer` names for the rates of an `index`.
pub(crate) fn on_index<'a>(pricer: &'a dyn Pricer, index: &str) -> Result<&'a dyn Pricer> {
    Ok(pricer.for_index(index)?.unwrap_or(pricer))
}

/// The pricer that adjusts each rate with a function of your own.
///
/// ```
/// use convexity::{market::Method, prelude::*};
///
/// let model = HullWhite::new(MeanReversion::constant(0.03)?, Volatility::constant(0.01)?);
/// let settings = monte_carlo::Settings::new(1);
/// let simulated = Method::new(|curves, product| monte_carlo::adjustment(&model, curves, product, &settings));
/// # Ok::<(), convexity::Error>(())
/// ```
#[derive(Clone, Copy)]
pub struct Method<F>(F);

impl<F: Fn(&Curves, &Product) -> Result<Adjustment> + Send + Sync> Method<F> {
    /// The pricer that calls `adjustment`.
    pub fn new(adjustment: F) -> Self {
        Self(adjustment)
    }
}

impl<F> Debug for Method<F> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Method(<custom>)")
    }
}

impl<F: Fn(&Curves, &Product) -> Result<Adjustment> + Send + Sync> Pricer for Method<F> {
    fn adjustment(&self, curves: &Curves, product: &Product) -> Result<Adjustment> {
        (self.0)(curves, product)
    }
}

/// The pricer with no volatility: every rate is its forward, and every option is worth its intrinsic value.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct NoConvexity;

impl Pricer for NoConvexity {
    fn adjustment(&self, curves: &Curves, product: &Product) -> Result<Adjustment> {
        Adjustment::computed(product.rate().forward(curves)?, 0.0)
    }

    fn caplet(&self, curves: &Curves, caplet: &Caplet) -> Result<Premium> {
        Premium::new(
            caplet
                .option_type()
                .intrinsic(caplet.rate().forward(curves)?, caplet.strike()),
            caplet.annuity(curves)?,
        )
    }

    fn swaption(&self, curves: &Curves, swaption: &Swaption) -> Result<Premium> {
        let swap = swaption.rate().bonds(curves)?;
        Premium::new(swaption.payout().at(swap.forward), swap.annuity)
    }

    fn cash_swaption(&self, curves: &Curves, swaption: &Swaption) -> Result<Premium> {
        let intrinsic = self.swaption(curves, swaption)?.expected_payoff();
        Premium::new(
            intrinsic,
            CashAnnuity::present_value(swaption.rate(), curves)?,
        )
    }

    fn cms_spread(&self, curves: &Curves, spread: &SpreadOption) -> Result<Premium> {
        let (first, second) = spread.rates();
        let forward = spread
            .gearings
            .spread(first.forward(curves)?, second.forward(curves)?);
        let intrinsic = spread.option_type().intrinsic(forward, spread.strike());
        let payoff = if spread.is_digital() {
            f64::from(intrinsic > 0.0)
        } else {
            intrinsic
        };
        Premium::new(payoff, spread.terms.annuity(curves)?)
    }

    fn bermudan(&self, curves: &Curves, bermudan: &Bermudan) -> Result<ExerciseValue> {
        option::bermudan(
            &HullWhite::ho_lee(Volatility::constant(0.0)?),
            curves,
            bermudan,
        )
    }

    fn digital(&self, curves: &Curves, digital: &Digital) -> Result<Premium> {
        let caplet = self.caplet(curves, &digital.terms)?;
        Premium::new(f64::from(caplet.expected_payoff() > 0.0), caplet.annuity())
    }

    fn source(&self, _: &Request) -> Option<Source<'_>> {
        Some(Source::Forward)
    }
}

/// The pricer that replicates each rate on the smile of its fixing. The smiles must be those of
/// the leg's own rate, so it refuses a CMS spread leg, which has two.
#[derive(Debug, Clone, PartialEq)]
pub struct OnSmiles {
    smiles: SmileSurface,
    settings: replication::Settings,
}

impl OnSmiles {
    /// Replication on these smiles.
    pub fn new(smiles: impl Into<SmileSurface>, settings: replication::Settings) -> Self {
        Self {
            smiles: smiles.into(),
            settings,
        }
    }

    /// The smiles.
    pub fn smiles(&self) -> &SmileSurface {
        &self.smiles
    }

    /// The annuity map and the bounds.
    pub fn settings(&self) -> &replication::Settings {
        &self.settings
    }
}

impl Pricer for OnSmiles {
    fn adjustment(&self, curves: &Curves, product: &Product) -> Result<Adjustment> {
        replication::adjustment(
            &self.smiles.at(product.rate().fixing())?,
            curves,
            product,
            &self.settings,
        )
    }

    fn caplet(&self, curves: &Curves, caplet: &Caplet) -> Result<Premium> {
        replication::caplet(
            &self.smiles.at(caplet.rate().fixing())?,
            curves,
            caplet,
            &self.settings,
        )
    }

    fn swaption(&self, curves: &Curves, swaption: &Swaption) -> Result<Premium> {
        let smile = self.smiles.at(swaption.rate().fixing())?;
        option::on_smile::swaption(&smile, curves, swaption)
    }

    fn cash_swaption(&self, curves: &Curves, swaption: &Swaption) -> Result<Premium> {
        let smile = self.smiles.at(swaption.rate().fixing())?;
        replication::cash_swaption(&smile, curves, swaption, &self.settings)
    }

    fn digital(&self, curves: &Curves, digital: &Digital) -> Result<Premium> {
        let smile = self.smiles.at(digital.rate().fixing())?;
        replication::digital(&smile, curves, digital, &self.settings)
    }

    fn check_spread(&self, _first: &SwapRate, _second: &SwapRate) -> Result<()> {
        let rule = format_args!(
            "holds the smiles of one tenor, and a CMS spread has two: use {SPREAD_PRICERS}"
        );
        Err(Error::invalid("pricer", "OnSmiles", rule))
    }

    fn source(&self, _: &Request) -> Option<Source<'_>> {
        Some(Source::Smiles(&self.smiles, &self.settings))
    }
}
