//! FX points and cross-currency basis spreads, and the equations that they make.

use super::flows::LegFlows;
use super::{CurrencySwapConvention, FxConvention, FxCurves, FxFixings, FxPricer, FxTenor};
use crate::curve::{HybridCurves, Pair};
use crate::market::{AsOf, Date, Tenor};
use crate::{Result, check};

/// A market quote that sets one pillar of an implied discount curve: forward points, or a basis swap's spread.
#[derive(Debug, Clone, PartialEq)]
#[doc(alias("FxSwapRateHelper", "CrossCurrencyBasisSwapRateHelper"))]
pub struct FxQuote {
    pub(crate) instrument: FxInstrument,
    value: f64,
}

#[derive(Debug, Clone, PartialEq)]
pub(crate) enum FxInstrument {
    Points(FxConvention, FxTenor),
    Basis(Box<CurrencySwapConvention>, Tenor),
}

impl FxQuote {
    /// The forward `points` of an FX swap: its far price less its near one, times the pair's
    /// [scale](FxConvention::points_scale). So the price for today is the spot less those of `ON` and `TN`.
    ///
    /// # Errors
    /// The points are not finite.
    pub fn points(fx: &FxConvention, tenor: FxTenor, points: f64) -> Result<Self> {
        Ok(Self {
            instrument: FxInstrument::Points(fx.clone(), tenor),
            value: check::finite("points", points)?,
        })
    }

    /// The par `spread` of a basis swap from spot, as a decimal: -7 bp is `-0.0007`.
    ///
    /// # Errors
    /// The spread is not from -1 to 1, or the tenor is zero.
    pub fn basis(convention: &CurrencySwapConvention, tenor: Tenor, spread: f64) -> Result<Self> {
        let instrument = FxInstrument::Basis(Box::new(convention.clone()), tenor.nonzero("tenor")?);
        Ok(Self {
            instrument,
            value: check::rate("spread", spread)?,
        })
    }

    /// The points or the spread.
    pub fn value(&self) -> f64 {
        self.value
    }

    /// Its name in errors and in risk, such as `EUR/USD 3M points` or `EUR/USD 5Y basis`.
    pub fn label(&self) -> String {
        match &self.instrument {
            FxInstrument::Points(fx, tenor) => format!("{fx} {tenor} points"),
            FxInstrument::Basis(convention, tenor) => format!("{} {tenor} basis", convention.fx),
        }
    }

    /// The points or the spread that the `curves` and the `pricer` give this instrument.
    ///
    /// # Errors
    /// The curves are of another date or pair, or as [`CurrencySwap::value`](super::CurrencySwap::value).
    pub fn par_quote(&self, as_of: &AsOf, curves: &FxCurves, pricer: &dyn FxPricer) -> Result<f64> {
        let equation = self.equation(as_of, curves)?.forecast(curves, pricer)?;
        check::result("par quote", equation.level(&curves.joined)? * self.scale())
    }

    /// The quote over its level, which is a difference of prices or a spread.
    pub(crate) fn scale(&self) -> f64 {
        match &self.instrument {
            FxInstrument::Points(fx, _) => fx.points_scale(),
            FxInstrument::Basis(..) => 1.0,
        }
    }

    pub(super) fn equation(&self, as_of: &AsOf, curves: &FxCurves) -> Result<Equation> {
        curves.check_today(as_of)?;
        match &self.instrument {
            FxInstrument::Points(fx, tenor) => {
                curves.check_pair(fx)?;
                let (near, far) = fx.swap_dates(as_of.today(), *tenor)?;
                let times = [
                    curves.time("near date", near)?,
                    curves.time("far date", far)?,
                ];
                Ok(Equation {
                    pillar: far,
                    terms: Terms::Points(fx.pair().clone(), times),
                })
            }
            FxInstrument::Basis(convention, tenor) => {
                let fx = &convention.fx;
                curves.check_pair(fx)?;
                let spot = curves
                    .convention()
                    .price_in(fx.pair().unit(), curves.spot());
                let notional = (convention.spread_currency(), 1.0);
                let swap = convention.swap(as_of.today(), *tenor, notional, spot)?;
                let as_of = as_of.for_spot_quote(fx.calendar())?;
                let leg = |place| swap.resolve(place, &as_of, &FxFixings::new(), curves);
                let legs = [leg(0)?, leg(1)?];
                // The final exchange, and not interest paid later, is what the spread tells of.
                let end = legs[0]
                    .leg
                    .coupons
                    .last()
                    .map_or(as_of.today(), |coupon| coupon.period.end);
                Ok(Equation {
                    pillar: end,
                    terms: Terms::Basis(Box::new(legs)),
                })
            }
        }
    }
}

/// A quote's instrument as of one day.
#[derive(Debug, Clone)]
pub(super) struct Equation {
    pub pillar: Date,
    terms: Terms,
}

#[derive(Debug, Clone)]
enum Terms {
    /// The near and far times.
    Points(Pair, [f64; 2]),
    /// The leg that has the spread, without it, and the flat leg.
    Basis(Box<[LegFlows; 2]>),
}

impl Equation {
    fn legs(&mut self) -> &mut [LegFlows] {
        match &mut self.terms {
            Terms::Points(..) => &mut [],
            Terms::Basis(legs) => &mut legs[..],
        }
    }

    /// The same with its flows forecast on the currencies' own curves.
    pub fn forecast(mut self, curves: &FxCurves, pricer: &dyn FxPricer) -> Result<Self> {
        for leg in self.legs() {
            *leg = leg.forecast(curves, pricer)?;
        }
        Ok(self)
    }

    /// Moves that forecast to other own curves.
    pub fn reproject(&mut self, curves: &FxCurves) -> Result<()> {
        self.legs()
            .iter_mut()
            .try_for_each(|leg| leg.reproject(curves))
    }

    /// The far price less the near, or the par spread.
    pub fn level(&self, curves: &HybridCurves) -> Result<f64> {
        match &self.terms {
            Terms::Points(pair, [near, far]) => {
                Ok(curves.forward(pair, *far)? - curves.forward(pair, *near)?)
            }
            Terms::Basis(legs) => {
                let quoted = legs[0].discounted(curves)?;
                Ok(-(quoted.value + legs[1].discounted(curves)?.value) / quoted.annuity)
            }
        }
    }

    /// How far the level is from its `target`: as a share of the price, or as a spread.
    pub fn residual(&self, target: f64, curves: &HybridCurves) -> Result<f64> {
        let size = match &self.terms {
            Terms::Points(pair, _) => curves.price(pair)?,
            Terms::Basis(_) => 1.0,
        };
        Ok((self.level(curves)? - target) / size)
    }
}
