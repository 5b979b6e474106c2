//! Volatility smiles: flat normal or lognormal, SABR, interpolated quotes, or your own function.
//!
//! A [`Smile`] holds neither forward nor expiry: each method takes those from its product and
//! curves.
//!
//! ```
//! use convexity::smile::{NormalVol, Sabr, Smile};
//!
//! let flat = Smile::from(NormalVol::from_basis_points(90.0)?);
//! let sabr = Smile::from(Sabr::new(0.035, 0.5, -0.2, 0.3)?.with_shift(0.03)?)
//!     .with_upper_tail(0.10, 4.0)?;
//!
//! // Forward 3%, strike 5%, ten years.
//! assert!(sabr.normal_vol(0.03, 0.05, 10.0)? > flat.normal_vol(0.03, 0.05, 10.0)?);
//! # Ok::<(), convexity::Error>(())
//! ```

mod bridge;
mod cube;
mod cube_slopes;
mod density;
mod formula;
mod interpolation;
mod mixture;
mod nodes;
mod quoted;
mod sabr;
mod safe_tails;
mod slice;
mod surface;
mod tail;
mod vol;
mod wing;

pub use cube::SwaptionCube;
pub use density::NegativeDensity;
pub use sabr::{Expansion, Sabr};
pub use surface::SmileSurface;
pub use vol::{ImpliedVol, LognormalVol, NormalVol};
pub use wing::Wing;

pub(crate) use cube_slopes::{CubeParameter, CubeSlopes, SabrPoint};
pub(crate) use formula::Formula;
pub(crate) use interpolation::{SabrShape, Stretched};
pub(crate) use nodes::{Node, Nodes};
pub(crate) use quoted::Quoted;
pub(crate) use slice::Slice;
pub(crate) use tail::Tail;
pub(crate) use vol::shift;

use crate::{Error, Result, check, numerics::Custom};
use formula::above_shift;
use std::sync::Arc;
use tail::Tails;

/// A smile of your own, for [`Smile::custom_normal`] and [`Smile::custom_lognormal`]. Any
/// `Fn(forward, strike, expiry) -> f64` is one.
pub trait SmileFunction: Send + Sync {
    /// The annualised implied volatility, as a decimal. It must be finite and not negative.
    fn volatility(&self, forward: f64, strike: f64, expiry: f64) -> f64;
}

impl<F: Fn(f64, f64, f64) -> f64 + Send + Sync> SmileFunction for F {
    fn volatility(&self, forward: f64, strike: f64, expiry: f64) -> f64 {
        self(forward, strike, expiry)
    }
}

/// A volatility smile: implied volatility by strike, for swaptions, caplets and CMS replication.
///
/// A [`NormalVol`], a [`LognormalVol`] or a [`Sabr`] converts into one.
#[doc(alias = "SmileSection", alias = "skew")]
#[derive(Debug, Clone, PartialEq)]
pub struct Smile {
    pub(crate) shape: Shape,
    pub(crate) tails: Tails,
}

/// What gives the smile between its tails.
#[derive(Debug, Clone, PartialEq)]
pub(crate) enum Shape {
    Flat(ImpliedVol),
    Sabr(Sabr),
    Quoted(Arc<Quoted>),
    Custom(Formula, Custom<dyn SmileFunction>),
    /// Prices are those of the first smile, moved `share` of the way to the second's.
    Blend {
        share: f64,
        smiles: Arc<[Smile; 2]>,
    },
    /// The smiles of other expiries, brought to this one.
    Stretched(Arc<[Stretched]>),
}

impl Smile {
    pub(crate) fn of(shape: Shape) -> Self {
        Self {
            shape,
            tails: Tails::default(),
        }
    }

    /// A smile through quoted volatilities at `strikes`: a natural cubic spline, flat beyond the
    /// first and the last.
    ///
    /// # Errors
    /// The strikes do not increase or are not from -1 to 1, there is not one volatility for each,
    /// or the volatilities differ in kind or shift.
    #[doc(alias = "InterpolatedSmileSection")]
    pub fn interpolated(strikes: &[f64], vols: &[impl Into<ImpliedVol> + Copy]) -> Result<Self> {
        Quoted::new(false, strikes, vols).map(|quoted| Self::of(Shape::Quoted(Arc::new(quoted))))
    }

    /// A smile through volatilities quoted at `offsets` from the forward: +50 bp is `0.005`. It is
    /// otherwise as [`Smile::interpolated`].
    ///
    /// # Errors
    /// As [`Smile::interpolated`].
    pub fn interpolated_by_offset(
        offsets: &[f64],
        vols: &[impl Into<ImpliedVol> + Copy],
    ) -> Result<Self> {
        Quoted::new(true, offsets, vols).map(|quoted| Self::of(Shape::Quoted(Arc::new(quoted))))
    }

    /// A smile from your own function for normal volatilities. Each value is checked as it is used.
    ///
    /// ```
    /// use convexity::smile::Smile;
    ///
    /// let skew = Smile::custom_normal(|forward: f64, strike: f64, _expiry| {
    ///     0.009 + 0.002 * (30.0 * (strike - forward)).tanh()
    /// });
    /// ```
    pub fn custom_normal(function: impl SmileFunction + 'static) -> Self {
        Self::of(Shape::Custom(
            Formula::Bachelier,
            Custom(Arc::new(function)),
        ))
    }

    /// A smile from your own function for lognormal volatilities of the rate plus `shift`. Each
    /// value is checked as it is used.
    ///
    /// # Errors
    /// The shift is not from 0 to 1.
    pub fn custom_lognormal(shift: f64, function: impl SmileFunction + 'static) -> Result<Self> {
        Ok(Self::of(Shape::Custom(
            Formula::Black(vol::shift(shift)?),
            Custom(Arc::new(function)),
        )))
    }

    /// The same smile, extrapolated above `strike` by an arbitrage-free power-law tail.
    ///
    /// Call prices keep their value and slope there, then fall as the strike to the power `-power`.
    /// The smaller the power, the fatter the tail; the rate's variance is finite for any power
    /// above 1.
    ///
    /// # Errors
    /// The strike is not from -1 to 1 or not above the lower tail's, or the power is not from 1.1
    /// to 100.
    #[doc(alias = "wing", alias = "extrapolation")]
    pub fn with_upper_tail(mut self, strike: f64, power: f64) -> Result<Self> {
        self.tails.upper = Some(Tail::new(strike, power)?);
        self.tails.check_order()?;
        Ok(self)
    }

    /// The same smile, extrapolated below `strike` by an arbitrage-free tail in put prices.
    ///
    /// It mirrors [`Smile::with_upper_tail`]. If the smile has a shift, the rate still stops at
    /// minus that shift, and value and slope alone set the power.
    ///
    /// # Errors
    /// As [`Smile::with_upper_tail`].
    pub fn with_lower_tail(mut self, strike: f64, power: f64) -> Result<Self> {
        self.tails.lower = Some(Tail::new(strike, power)?);
        self.tails.check_order()?;
        Ok(self)
    }

    /// The SABR parameters, if this is a SABR smile.
    pub fn as_sabr(&self) -> Option<&Sabr> {
        match &self.shape {
            Shape::Sabr(sabr) => Some(sabr),
            _ => None,
        }
    }

    /// The normal (Bachelier) implied volatility at `strike`, converted from the option's price if
    /// the smile is of another kind.
    ///
    /// # Errors
    /// The forward is not from -1 to 1, the strike not from -100 to 100, either is at or below
    /// minus the smile's shift, or the expiry is not from 0 to 250. Or the smile gives a negative
    /// volatility, has an arbitrage where a tail starts, or prices the option too low to convert.
    pub fn normal_vol(&self, forward: f64, strike: f64, expiry: f64) -> Result<NormalVol> {
        self.vol(Formula::Bachelier, forward, strike, expiry)
            .and_then(NormalVol::any)
    }

    /// The lognormal (Black) implied volatility at `strike` of the rate plus `shift`, converted
    /// from the option's price if the smile is of another kind.
    ///
    /// # Errors
    /// As [`Smile::normal_vol`], or no lognormal volatility up to 500% with this shift gives the
    /// price.
    pub fn lognormal_vol(
        &self,
        forward: f64,
        strike: f64,
        expiry: f64,
        shift: f64,
    ) -> Result<LognormalVol> {
        let formula = Formula::Black(vol::shift(shift)?);
        LognormalVol::new(self.vol(formula, forward, strike, expiry)?)?.with_shift(shift)
    }

    fn vol(&self, formula: Formula, forward: f64, strike: f64, expiry: f64) -> Result<f64> {
        let slice = Slice::new(self, forward, expiry)?;
        above_shift("strike", check::far_strike("strike", strike)?, -slice.floor)?;
        if let Some(vol) = slice.native_vol(strike)?
            && vol.formula == formula
        {
            return Ok(vol.value);
        }
        let time_value = slice.time_value(strike)?;
        if time_value == 0.0 && slice.time_value(forward)? > 0.0 {
            return Err(Error::unreliable(
                "implied volatility",
                format_args!("the option at {strike} is worthless"),
            ));
        }
        formula.implied(forward, strike, expiry, time_value)
    }
}

impl Smile {
    /// The volatility at the `forward` in the smile's own formula, or a normal one if it has none.
    pub(crate) fn at_the_money(&self, forward: f64, expiry: f64) -> Result<(Formula, f64)> {
        let native = Slice::new(self, forward, expiry)?.native_vol(forward)?;
        let formula = native.map_or(Formula::Bachelier, |vol| vol.formula);
        Ok((formula, self.vol(formula, forward, forward, expiry)?))
    }
}

impl From<ImpliedVol> for Smile {
    fn from(vol: ImpliedVol) -> Self {
        Self::of(Shape::Flat(vol))
    }
}

impl From<NormalVol> for Smile {
    fn from(vol: NormalVol) -> Self {
        ImpliedVol::from(vol).into()
    }
}

impl From<LognormalVol> for Smile {
    fn from(vol: LognormalVol) -> Self {
        ImpliedVol::from(vol).into()
    }
}

impl From<Sabr> for Smile {
    fn from(sabr: Sabr) -> Self {
        Self::of(Shape::Sabr(sabr))
    }
}
