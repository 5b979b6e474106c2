//! Swaption volatilities by expiry, tenor and strike.

use super::nodes::{Node, Nodes};
use super::{NormalVol, Sabr, SabrPoint, SabrShape, Smile, Wing};
use crate::product::SwapRate;
use crate::{Error, Result, check, curve::Curves};

/// These bound the work of filling a cube's holes.
const MAX_EXPIRIES: usize = 200;
const MAX_TENORS: usize = 100;

/// A swaption volatility cube: a SABR smile with no negative density at any expiry and tenor.
///
/// [`calibration::swaption_cube`](crate::calibration::swaption_cube) fits one to a day's quotes, and
/// [`OnCube`](crate::market::OnCube) values legs and books on it.
///
/// It holds at-the-money normal volatilities, and SABR's ρ and ν where smiles were quoted. α is
/// solved for each rate's own forward, so at-the-money normal volatilities stay put as rates move.
///
/// | | Between expiries | Before the first | After the last | Between tenors |
/// |---|---|---|---|---|
/// | At-the-money volatility | Linear | Flat | Flat | Linear |
/// | ρ | Linear in the log of the expiry | Flat | Flat | Linear |
/// | ν | A power of the expiry | Flat | Falls as one over its root | Linear |
///
/// Each smile has [tails](Smile::with_lower_tail) that start before SABR's expansion would give a
/// negative density.
#[derive(Debug, Clone, PartialEq)]
#[doc(alias(
    "volatility cube",
    "SwaptionVolatilityCube",
    "SabrSwaptionVolatilityCube",
    "SwaptionVolCube1"
))]
pub struct SwaptionCube {
    /// Holds β, the shift and the expansion.
    pub(crate) family: Sabr,
    pub(crate) at_the_money: Nodes<f64>,
    pub(crate) shapes: Nodes<SabrShape>,
    pub(crate) wing: Option<Wing>,
    pub(crate) extrapolates_tenors: bool,
}

impl SwaptionCube {
    pub(crate) fn new(
        family: Sabr,
        at_the_money: Vec<Node<f64>>,
        shapes: Vec<Node<SabrShape>>,
    ) -> Result<Self> {
        for node in &at_the_money {
            NormalVol::any(check::positive("at-the-money volatility", node.value)?)?;
        }
        for node in &shapes {
            family.refitted(1.0, node.value.rho, node.value.nu)?;
        }
        check_size(&at_the_money)?;
        check_size(&shapes)?;
        Ok(Self {
            family: family.refitted(1.0, 0.0, 0.0)?,
            at_the_money: Nodes::new(at_the_money)?,
            shapes: Nodes::new(shapes)?,
            wing: None,
            extrapolates_tenors: false,
        })
    }

    /// The same cube with `wing` in place of SABR's own right wing.
    #[must_use]
    pub fn with_wing(self, wing: Wing) -> Self {
        Self {
            wing: Some(wing),
            ..self
        }
    }

    /// The same cube, giving a tenor beyond its quoted ones the smiles of the nearest. Without this,
    /// such a tenor is refused.
    #[must_use]
    pub fn extrapolating_tenors(self) -> Self {
        Self {
            extrapolates_tenors: true,
            ..self
        }
    }

    /// The right wing, unless it is SABR's own.
    pub fn wing(&self) -> Option<&Wing> {
        self.wing.as_ref()
    }

    /// The quoted expiries, in years, increasing.
    pub fn expiries(&self) -> Vec<f64> {
        distinct(self.at_the_money.given().iter().map(|node| node.expiry))
    }

    /// The quoted swap tenors, in years, increasing.
    pub fn tenors(&self) -> Vec<f64> {
        distinct(self.at_the_money.given().iter().map(|node| node.tenor))
    }

    /// The at-the-money normal volatility of the swaption with this expiry and tenor, in years.
    ///
    /// # Errors
    /// The expiry or the tenor is not from 0 to 250, or the tenor is beyond the quoted ones.
    #[doc(alias = "ATM")]
    pub fn at_the_money(&self, expiry: f64, tenor: f64) -> Result<NormalVol> {
        check::time("expiry", expiry)?;
        self.check_tenor(tenor)?;
        NormalVol::any(self.at_the_money.at(expiry, tenor))
    }

    /// The smile of `rate`, at its own fixing, tenor and forward. Its tenor is rounded to whole months.
    ///
    /// # Errors
    /// As [`SwaptionCube::smile_at`], or a custom curve gives no positive number.
    pub fn smile(&self, curves: &Curves, rate: &SwapRate) -> Result<Smile> {
        self.smile_at(rate.fixing(), Self::tenor_of(rate), rate.forward(curves)?)
    }

    /// The smile of the swap rate with this expiry and tenor, in years, and this forward. It is
    /// right for that forward and expiry alone. [`Smile::as_sabr`] gives its parameters.
    ///
    /// # Errors
    /// As [`SwaptionCube::at_the_money`]. Or the forward is not from -1 to 1 or is at or below minus
    /// the shift, or SABR cannot reach the at-the-money volatility without an arbitrage.
    pub fn smile_at(&self, expiry: f64, tenor: f64, forward: f64) -> Result<Smile> {
        self.smile_through(self.point(expiry, tenor)?, expiry, tenor, forward)
    }

    /// The interpolated numbers that make the smile of an expiry and a tenor.
    pub(crate) fn point(&self, expiry: f64, tenor: f64) -> Result<SabrPoint> {
        let vol = self.at_the_money(expiry, tenor)?;
        Ok(SabrPoint::new(vol.value(), self.shapes.at(expiry, tenor)))
    }

    /// As [`SwaptionCube::smile_at`], for any `point`.
    pub(crate) fn smile_through(
        &self,
        point: SabrPoint,
        expiry: f64,
        tenor: f64,
        forward: f64,
    ) -> Result<Smile> {
        let vol = NormalVol::any(point.at_the_money)?;
        let mut smile = Smile::from(self.family.through(vol, point.shape, forward, expiry)?);
        if let Some(wing) = &self.wing {
            smile =
                smile.with_upper_tail((forward + wing.offset()).min(1.0), wing.power_at(tenor))?;
        }
        smile.with_safe_tails(forward, expiry)
    }

    /// Whether any node has a curvature, which only quotes away from the money or a held ν give it.
    pub(crate) fn has_smiles(&self) -> bool {
        self.shapes.given().iter().any(|node| node.value.nu > 0.0)
    }

    /// Whether both cubes have their parameters at the same expiries and tenors.
    pub(crate) fn has_nodes_of(&self, other: &Self) -> bool {
        self.at_the_money.places().eq(other.at_the_money.places())
            && self.shapes.places().eq(other.shapes.places())
    }

    /// A swap's length in years, rounded to whole months so that holidays do not count.
    pub(crate) fn tenor_of(rate: &SwapRate) -> f64 {
        Self::whole_months(rate.end() - rate.start())
    }

    pub(crate) fn whole_months(years: f64) -> f64 {
        (12.0 * years).round() / 12.0
    }

    /// The `tenor` itself if the cube has its smiles, and otherwise the nearest quoted one.
    pub(crate) fn nearest_tenor(&self, tenor: f64) -> f64 {
        let nodes = self.at_the_money.given();
        tenor.clamp(nodes[0].tenor, nodes[nodes.len() - 1].tenor)
    }

    fn check_tenor(&self, tenor: f64) -> Result<()> {
        check::time("tenor", tenor)?;
        let nodes = self.at_the_money.given();
        let shortest = nodes[0].tenor;
        let longest = nodes[nodes.len() - 1].tenor;
        if self.extrapolates_tenors || (shortest..=longest).contains(&tenor) {
            return Ok(());
        }
        let rule = format_args!(
            "must be among the cube's, from {shortest} to {longest} years; quote it, or use \
             SwaptionCube::extrapolating_tenors or MarketSettings::extrapolating_tenors"
        );
        Err(Error::number("tenor", tenor, rule))
    }
}

fn distinct(values: impl Iterator<Item = f64>) -> Vec<f64> {
    let mut values: Vec<f64> = values.collect();
    values.sort_by(f64::total_cmp);
    values.dedup();
    values
}

fn check_size<T>(nodes: &[Node<T>]) -> Result<()> {
    check::count(
        "expiries",
        distinct(nodes.iter().map(|node| node.expiry)).len(),
        1,
        MAX_EXPIRIES,
    )?;
    check::count(
        "tenors",
        distinct(nodes.iter().map(|node| node.tenor)).len(),
        1,
        MAX_TENORS,
    )
}
