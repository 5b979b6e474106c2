//! CMS spread options on two smiles, and the correlation that a price implies.

use super::copula::{Geared, SpreadCall};
use super::{Settings, SpreadCorrelation, coupon::Coupon, marginal::Marginal};
use crate::numerics::roots::{self, Point};
use crate::product::{OptionType, Product, SpreadOption, SwapRate};
use crate::{Error, Estimate, Premium, Result, check, curve::Curves, smile::Smile};

/// The tolerance on an implied correlation.
const CORRELATION_TOLERANCE: f64 = 1e-10;
/// Expected payoffs closer than this, a millionth of a basis point, are taken as equal.
const PAYOFF_RESOLUTION: f64 = 1e-10;

/// A spread option with the distributions of its two rates.
struct Marginals<'a> {
    spread: &'a SpreadOption,
    first: Marginal<'a>,
    second: Marginal<'a>,
}

impl<'a> Marginals<'a> {
    fn new(
        first: &'a Smile,
        second: &'a Smile,
        curves: &Curves,
        spread: &'a SpreadOption,
        settings: &Settings,
    ) -> Result<Self> {
        let coupon = |smile, rate: &SwapRate| {
            let product = Product::paid_at(rate.clone(), spread.payment())?;
            Coupon::new(smile, curves, &product, settings)
        };
        Self::of(
            [
                coupon(first, &spread.first)?,
                coupon(second, &spread.second)?,
            ],
            spread,
        )
    }

    fn of([first, second]: [Coupon<'a>; 2], spread: &'a SpreadOption) -> Result<Self> {
        Ok(Self {
            spread,
            first: Marginal::new(first)?,
            second: Marginal::new(second)?,
        })
    }

    /// The first rate less the strike, and the second, each with its gearing.
    fn sides(&self) -> [Geared<'_>; 2] {
        let (first_gearing, second_gearing) = self.spread.gearings();
        let first = Geared {
            rate: &self.first,
            gearing: first_gearing,
            strike: self.spread.strike(),
        };
        let second = Geared {
            rate: &self.second,
            gearing: second_gearing,
            strike: 0.0,
        };
        [first, second]
    }

    fn expected_payoff(&self, correlation: f64) -> Result<f64> {
        let [first, second] = self.sides();
        let (long, short) = match self.spread.option_type() {
            OptionType::Call => (first, second),
            OptionType::Put => (second, first),
        };
        let call = SpreadCall {
            long,
            short,
            is_digital: self.spread.is_digital(),
        };
        call.expected_payoff(correlation)
    }

    /// A caplet moves by no more than its rates do, and a digital only when one of them moves.
    fn cut_off(&self) -> Result<f64> {
        let moved = |side: Geared| match self.spread.is_digital() {
            _ if side.gearing == 0.0 => Ok(0.0),
            true => side.rate.distribution.moved_chance(),
            false => Ok(side.gearing.abs() * side.rate.distribution.moved_distance()?),
        };
        self.sides().into_iter().map(moved).sum()
    }
}

/// The expected payoff of [`cms_spread`], given the `coupons` of its two rates.
pub(super) fn expected_payoff(
    coupons: [Coupon; 2],
    spread: &SpreadOption,
    correlation: f64,
) -> Result<f64> {
    Marginals::of(coupons, spread)?.expected_payoff(correlation)
}

/// The premium of a CMS spread caplet, floorlet or digital, by a Gaussian copula on the
/// distributions that replication gives its two rates under the payment date's measure.
///
/// `first` and `second` are the smiles of the [two rates](SpreadOption::rates) at their fixing.
/// The [error estimate](Premium::error_estimate) is roughly the most that the rates beyond the
/// bounds could move the expected payoff.
///
/// On a side where its smile has a [tail](Smile::with_upper_tail), as a cube's smiles do on both, a
/// rate passes the bound in an exponential distribution that keeps its mean at its
/// [CMS rate](super::cms). A caplet less a floorlet is then the spread of the two CMS rates less the
/// strike. With no tail the rate is held at the bound, and parity misses by the option struck there.
/// It also misses a little where the smile or the linear map gives a negative probability, since a
/// distribution function is clipped to 0 and 1.
///
/// ```
/// use convexity::prelude::*;
/// use convexity::replication::{Settings, SpreadCorrelation};
///
/// let curves = Curves::single(Curve::flat(0.03)?);
/// let swap = |tenor| SwapRate::regular(10.0, tenor, Frequency::ANNUAL, Frequency::SEMI_ANNUAL);
/// let steepener = SpreadOption::cap(swap(10.0)?, swap(2.0)?, 11.0, 0.001)?;
/// let smile = Smile::from(LognormalVol::new(0.25)?);
/// let rho = SpreadCorrelation::constant(0.8)?;
/// let settings = Settings::new(AnnuityMap::Linear(MeanReversion::constant(0.03)?), 0.0001..=2.0)?;
///
/// let premium = replication::cms_spread(&smile, &smile, &rho, &curves, &steepener, &settings)?;
/// assert!((premium.expected_payoff() - 0.00762797).abs() < 1e-7);
/// # Ok::<(), convexity::Error>(())
/// ```
///
/// # Errors
/// As [`adjustment`](super::adjustment), for either rate.
#[doc(alias("Gaussian copula", "steepener", "LognormalCmsSpreadPricer"))]
pub fn cms_spread(
    first: &Smile,
    second: &Smile,
    correlation: &SpreadCorrelation,
    curves: &Curves,
    spread: &SpreadOption,
    settings: &Settings,
) -> Result<Premium> {
    let marginals = Marginals::new(first, second, curves, spread, settings)?;
    let payoff = marginals.expected_payoff(correlation.at(spread.first.fixing())?)?;
    Premium::estimated(
        Estimate::within(payoff, Some(marginals.cut_off()?))?,
        spread.terms.annuity(curves)?,
    )
}

/// The correlation at which [`cms_spread`] gives a CMS spread caplet or floorlet this
/// [expected payoff](Premium::expected_payoff): its price over its accrual and discount factor.
///
/// ```
/// use convexity::prelude::*;
///
/// let curves = Curves::single(Curve::flat(0.03)?);
/// let swap = |tenor| SwapRate::regular(5.0, tenor, Frequency::ANNUAL, Frequency::SEMI_ANNUAL);
/// let floorlet = SpreadOption::floor(swap(10.0)?, swap(2.0)?, 6.0, 0.0)?;
/// let smile = Smile::from(NormalVol::from_basis_points(75.0)?);
/// let settings = replication::Settings::new(AnnuityMap::Standard, -0.2..=0.3)?;
///
/// let rho = replication::implied_correlation(&smile, &smile, 0.004, &curves, &floorlet, &settings)?;
/// assert!(0.7 < rho && rho < 0.8);
/// # Ok::<(), convexity::Error>(())
/// ```
///
/// # Errors
/// As [`cms_spread`]. Or the option is a digital, whose price need not fix one correlation, its
/// value does not depend on the correlation, or no correlation from -1 to 1 gives the expected
/// payoff. The error then has the range that can be reached.
#[doc(alias = "implied copula correlation")]
pub fn implied_correlation(
    first: &Smile,
    second: &Smile,
    expected_payoff: f64,
    curves: &Curves,
    spread: &SpreadOption,
    settings: &Settings,
) -> Result<f64> {
    const NAME: &str = "expected payoff";
    check::finite(NAME, expected_payoff)?;
    if spread.is_digital() {
        let rule = "must be a caplet or floorlet: a digital's price need not fix one correlation";
        return Err(Error::invalid("spread option", "a digital", rule));
    }
    let marginals = Marginals::new(first, second, curves, spread, settings)?;
    let opposed = marginals.expected_payoff(-1.0)?;
    let aligned = marginals.expected_payoff(1.0)?;
    let least = opposed.min(aligned);
    let most = opposed.max(aligned);
    if most - least < PAYOFF_RESOLUTION {
        let cause = format_args!("the expected payoff is {most:.10} at every correlation");
        return Err(Error::unreliable("implied correlation", cause));
    }
    let reachable = least - PAYOFF_RESOLUTION..=most + PAYOFF_RESOLUTION;
    let rule = format_args!(
        "must be from {least:.10} to {most:.10}, which is what correlations from -1 to 1 give"
    );
    check::that(
        reachable.contains(&expected_payoff),
        NAME,
        expected_payoff,
        rule,
    )?;
    let target = expected_payoff.clamp(least, most);
    // A failure is passed off as a zero, which ends the search.
    let mut failure = None;
    let root = roots::bracketed(
        Point::new(-1.0, opposed - target),
        Point::new(1.0, aligned - target),
        CORRELATION_TOLERANCE,
        |correlation| {
            let payoff = marginals.expected_payoff(correlation);
            payoff
                .map_err(|error| failure = Some(error))
                .unwrap_or(target)
                - target
        },
    );
    failure.map_or(Ok(root.clamp(-1.0, 1.0)), Err)
}
