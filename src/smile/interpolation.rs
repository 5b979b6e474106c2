//! Smiles between and beyond quoted expiries.
//!
//! A market's smiles flatten with expiry: in standard deviations from the forward their shape
//! changes slowly, and SABR's ν falls about as a power of the expiry. So the at-the-money
//! volatility is interpolated linearly in time, and the shape linearly in the log of time.

use super::tail::Tails;
use super::{Sabr, Shape, Smile};
use crate::Result;
use std::sync::Arc;

/// Added to an expiry before its log is taken, so that an expiry of today has one. It is a few hours.
const EXPIRY_OFFSET: f64 = 1e-3;
/// Added to ν before its log is taken, so that a ν of 0 does not hold over a whole interval.
const NU_OFFSET: f64 = 0.01;

/// Where an expiry lies between two quoted ones: 0 at the earlier and 1 at the later.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Place {
    /// Linear in time, for the at-the-money volatility.
    pub level: f64,
    /// Linear in the log of time, for the shape.
    pub shape: f64,
}

impl Place {
    pub fn new(earlier: f64, expiry: f64, later: f64) -> Self {
        Self {
            level: (expiry - earlier) / (later - earlier),
            shape: expiry_ratio(expiry, earlier).ln() / expiry_ratio(later, earlier).ln(),
        }
    }
}

fn expiry_ratio(expiry: f64, base: f64) -> f64 {
    (expiry + EXPIRY_OFFSET) / (base + EXPIRY_OFFSET)
}

/// The value `share` of the way from `from` to `to`.
pub(super) fn linear(from: f64, to: f64, share: f64) -> f64 {
    from + share * (to - from)
}

/// The parameters of SABR that set its shape.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct SabrShape {
    pub rho: f64,
    pub nu: f64,
}

impl SabrShape {
    pub fn of(sabr: &Sabr) -> Self {
        Self {
            rho: sabr.rho(),
            nu: sabr.nu(),
        }
    }

    /// ρ is linear in the log of the expiry, and ν a power of the expiry.
    pub(super) fn between(self, later: Self, place: Place) -> Self {
        let growth = (later.nu + NU_OFFSET) / (self.nu + NU_OFFSET);
        let nu = self.nu + (self.nu + NU_OFFSET) * (growth.powf(place.shape) - 1.0);
        Self {
            rho: linear(self.rho, later.rho, place.shape),
            nu: nu.clamp(0.0, Sabr::MAX_NU),
        }
    }

    /// The change in [`SabrShape::between`] when the two shapes move by small `changes`.
    pub(super) fn change_between(self, later: Self, changes: [Self; 2], place: Place) -> Self {
        let [earlier_change, later_change] = changes;
        let relative_change = linear(
            earlier_change.nu / (self.nu + NU_OFFSET),
            later_change.nu / (later.nu + NU_OFFSET),
            place.shape,
        );
        Self {
            rho: linear(earlier_change.rho, later_change.rho, place.shape),
            nu: (self.between(later, place).nu + NU_OFFSET) * relative_change,
        }
    }

    /// Beyond the `last` expiry, ν² T stays as it is, and so does the shape in standard deviations.
    pub(super) fn beyond(self, last: f64, expiry: f64) -> Self {
        Self {
            nu: self.nu * expiry_ratio(last, expiry).sqrt(),
            ..self
        }
    }
}

/// A smile of one expiry, as part of that of another.
///
/// Its distribution is stretched about the forward to the whole's at-the-money volatility. A mix of
/// such distributions has no arbitrage in strike unless one of them has.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Stretched {
    pub smile: Smile,
    /// Its own expiry over that of the whole.
    pub expiry_ratio: f64,
    /// Its weight in the at-the-money normal volatility.
    pub level_weight: f64,
    /// Its weight in the mix.
    pub shape_weight: f64,
}

/// A smile and its expiry.
#[derive(Clone, Copy)]
pub(super) struct Dated<'a> {
    pub expiry: f64,
    pub smile: &'a Smile,
}

impl Dated<'_> {
    /// The shape, unless tails override part of it.
    fn whole_shape(&self) -> Option<&Shape> {
        (self.smile.tails == Tails::default()).then_some(&self.smile.shape)
    }

    fn stretched(self, expiry: f64, level_weight: f64, shape_weight: f64) -> Stretched {
        Stretched {
            smile: self.smile.clone(),
            expiry_ratio: expiry_ratio(self.expiry, expiry),
            level_weight,
            shape_weight,
        }
    }
}

/// The smile at an `expiry` between two others.
pub(super) fn between(earlier: Dated, expiry: f64, later: Dated) -> Result<Smile> {
    let place = Place::new(earlier.expiry, expiry, later.expiry);
    let expiries = [earlier.expiry, expiry, later.expiry];
    match (earlier.whole_shape(), later.whole_shape()) {
        (Some(Shape::Sabr(earlier)), Some(Shape::Sabr(later))) => {
            between_sabrs([earlier, later], expiries, place)
        }
        (Some(Shape::Flat(earlier)), Some(Shape::Flat(later)))
            if earlier.formula() == later.formula() =>
        {
            Ok(earlier
                .with_value(linear(earlier.value(), later.value(), place.level))
                .into())
        }
        _ => Ok(Smile::of(Shape::Stretched(Arc::new([
            earlier.stretched(expiry, 1.0 - place.level, 1.0 - place.shape),
            later.stretched(expiry, place.level, place.shape),
        ])))),
    }
}

/// `expiries` are those of the earlier smile, of the result and of the later smile.
fn between_sabrs([earlier, later]: [&Sabr; 2], expiries: [f64; 3], place: Place) -> Result<Smile> {
    let SabrShape { rho, nu } = SabrShape::of(earlier).between(SabrShape::of(later), place);
    let shaped = earlier.refitted(1.0, rho, nu)?;
    // The at-the-money volatility is α times a factor, and it is their product that is linear.
    let before = earlier.level_factor(expiries[0]);
    let now = shaped.level_factor(expiries[1]);
    let after = later.level_factor(expiries[2]);
    let family = |sabr: &Sabr| (sabr.beta(), sabr.shift(), sabr.expansion());
    if family(earlier) == family(later) {
        let level = linear(before * earlier.alpha(), after * later.alpha(), place.level);
        return Ok(earlier.refitted(level / now, rho, nu)?.into());
    }
    // Their α are in different units, so each keeps its own level and their prices are mixed.
    let scale = linear(before, after, place.level) / now;
    let reshaped = |sabr: &Sabr| {
        sabr.refitted(scale * sabr.alpha(), rho, nu)
            .map(Smile::from)
    };
    Ok(Smile::of(Shape::Blend {
        share: place.level,
        smiles: Arc::new([reshaped(earlier)?, reshaped(later)?]),
    }))
}

/// The smile at an `expiry` after the `last`.
pub(super) fn beyond(last: Dated, expiry: f64) -> Result<Smile> {
    match last.whole_shape() {
        Some(Shape::Flat(_)) => Ok(last.smile.clone()),
        Some(Shape::Sabr(sabr)) => {
            let SabrShape { rho, nu } = SabrShape::of(sabr).beyond(last.expiry, expiry);
            Ok(sabr.refitted(sabr.alpha(), rho, nu)?.into())
        }
        _ => Ok(Smile::of(Shape::Stretched(Arc::new([
            last.stretched(expiry, 1.0, 1.0)
        ])))),
    }
}
