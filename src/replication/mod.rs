//! Static replication with swaptions or caplets on any smile: the convexity adjustment of CMS
//! rates, Libor in arrears and rates paid late, in a terminal swap rate model.
//!
//! The same smiles give [caplets](caplet), [digitals](digital), [range accruals](range_accrual),
//! [swaptions settled in cash](cash_swaption), and [CMS spread options](cms_spread) by a Gaussian
//! copula.
//!
//! ```
//! use convexity::prelude::*;
//! use convexity::replication::{AnnuityMap, Settings};
//!
//! let curves = Curves::single(Curve::flat(0.03)?);
//! let smile = Smile::from(Sabr::new(0.04, 0.5, -0.2, 0.3)?);
//! let swap = SwapRate::regular(10.0, 10.0, Frequency::ANNUAL, Frequency::SEMI_ANNUAL)?;
//! let map = AnnuityMap::Linear(MeanReversion::constant(0.03)?);
//! let settings = Settings::new(map, 0.0001..=0.2)?;
//!
//! let cms = replication::cms(&smile, &curves, &swap, 11.0, &settings)?;
//! assert!((cms.basis_points() - 29.5437).abs() < 1e-4);
//! assert!(cms.tail() > Some(0.1 * cms.convexity())); // the wing matters
//! assert!(cms.error_estimate() > Some(0.5e-4)); // and so does what lies beyond the bounds
//! # Ok::<(), convexity::Error>(())
//! ```

mod adjoint;
mod cash;
mod copula;
mod correlation;
mod coupon;
mod digital;
mod distribution;
mod flat;
mod hedge;
mod map;
mod marginal;
mod spread;
mod strike_axis;
mod wing;

pub use cash::cash_swaption;
pub use correlation::SpreadCorrelation;
pub use digital::{digital, range_accrual};
pub use flat::{analytic, first_order};
pub use hedge::{Hedge, Position, caplet_hedge, cms_hedge};
pub use map::AnnuityMap;
pub use spread::{cms_spread, implied_correlation};

pub(crate) use adjoint::{OnSmile, Payoff, Replication, SmileAt, forward_bump, has_adjoint};
pub(crate) use digital::mean_of_digitals;

use crate::product::{Caplet, Product};
use crate::{Adjustment, Premium, Result, check, curve::Curves, smile::Smile};
use coupon::Coupon;
use std::ops::RangeInclusive;

/// The choices of a CMS replication: the annuity map, and the strikes that it integrates over.
#[derive(Debug, Clone, PartialEq)]
pub struct Settings {
    map: AnnuityMap,
    lower: f64,
    upper: f64,
}

impl Settings {
    /// An annuity map and strike `bounds`, written `lower..=upper`. The bounds have no default,
    /// because on a smile with a steep wing the upper one sets the answer.
    ///
    /// The lower bound is raised where it must be: to minus the smile's shift, and under a map
    /// other than the linear one to the lowest rate that the map can take. [`Adjustment::bounds`]
    /// has those used, and [`Adjustment::error_estimate`] says roughly how much they cut off.
    ///
    /// # Errors
    /// The lower bound is not from -1 to 1, or the upper is not above it and at most 100.
    pub fn new(map: AnnuityMap, bounds: RangeInclusive<f64>) -> Result<Self> {
        let lower = check::rate("lower bound", *bounds.start())?;
        let upper = check::far_strike("upper bound", *bounds.end())?;
        check::that(
            upper > lower,
            "upper bound",
            upper,
            format_args!("must be above the lower ({lower})"),
        )?;
        Ok(Self { map, lower, upper })
    }

    /// The annuity mapping function of the terminal swap rate model.
    pub fn map(&self) -> &AnnuityMap {
        &self.map
    }

    /// The lowest and highest strikes of the replication, as given.
    pub fn bounds(&self) -> RangeInclusive<f64> {
        self.lower..=self.upper
    }
}

crate::product::product_functions!(@paid smile: Smile, settings: &Settings);

/// The convexity and timing adjustment of a swap, term or compounded rate paid at any time, by
/// static replication on the smile of that rate.
///
/// Its [error estimate](Adjustment::error_estimate) is roughly what the strikes beyond the bounds
/// would add. It carries on the level, slope and curvature of option prices at each bound, for 100
/// percentage points or as far again as the bound is from the forward, whichever is more, and never
/// below minus the smile's shift. A wing that does not converge gives a large figure.
///
/// # Errors
/// The product is futures or an averaged rate, the forward is outside the bounds or at or below
/// minus the smile's shift, the smile gives a negative volatility within the bounds or has an
/// arbitrage where a tail starts, or a custom curve gives no positive number.
#[doc(
    alias = "NumericHaganPricer",
    alias = "static replication",
    alias = "Carr-Madan"
)]
pub fn adjustment(
    smile: &Smile,
    curves: &Curves,
    product: &Product,
    settings: &Settings,
) -> Result<Adjustment> {
    let coupon = Coupon::new(smile, curves, product, settings)?;
    Adjustment::estimated(coupon.slice.forward, coupon.convexity()?)
}

/// The premium of a CMS caplet or floorlet, or of one on a term or compounded rate paid at any
/// time, by static replication.
///
/// Its [error estimate](Premium::error_estimate) is as for [`adjustment`]. A caplet loses only the
/// strikes above the upper bound, and a floorlet those below the lower.
///
/// # Errors
/// As [`adjustment`].
pub fn caplet(
    smile: &Smile,
    curves: &Curves,
    caplet: &Caplet,
    settings: &Settings,
) -> Result<Premium> {
    let coupon = Coupon::new(smile, curves, caplet.product(), settings)?;
    Premium::estimated(
        coupon.option(caplet.option_type(), caplet.strike())?,
        caplet.annuity(curves)?,
    )
}
