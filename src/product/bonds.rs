//! A swap as fixed weights on discount bonds.
//!
//! With a deterministic basis, a floating coupon from `start` to `end` is worth
//! `P(payment) (β e^c P(start) / P(end) - 1)`. Paid at its end, c = 0 and that is two bonds. Paid
//! on another day, c is the timing adjustment that is still to come, and the first term is a
//! product of bonds, which a model moves in the same log-linear way as one.

use crate::model::{Exposure, Gaussian, GaussianHjm, Loadings, Local, MeanReversion};
use crate::model::{StateMoments, TwoFactorCheyette, TwoFactorExposure};
use crate::{Result, check, numerics::exponential::expm1};
use nalgebra::{Matrix2, Vector2};

/// One discount bond, and what it is worth today in each leg of a swap.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Bond {
    /// The bond's maturity.
    pub time: f64,
    /// Its weight in the floating leg.
    pub floating: f64,
    /// Its weight in the annuity.
    pub annuity: f64,
    pub lag: Option<PaymentLag>,
}

/// The factor `P(payment) / P(end)` on the start bond of a coupon that is not paid at its end.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct PaymentLag {
    pub end: f64,
    pub payment: f64,
}

impl PaymentLag {
    /// When the coupon of this `start` bond is known. One that is paid late compounds to its end,
    /// and one paid early must be a term rate.
    pub fn known_at(self, start: &Bond) -> f64 {
        if self.payment > self.end {
            self.end
        } else {
            start.time
        }
    }
}

impl Bond {
    /// The bond that matures at `time`, with no weight in either leg.
    pub fn at(time: f64) -> Self {
        Self {
            time,
            floating: 0.0,
            annuity: 0.0,
            lag: None,
        }
    }

    /// Whether the bond has weight in either leg.
    pub(super) fn is_needed(&self) -> bool {
        self.floating != 0.0 || self.annuity != 0.0
    }

    /// The c of the module's formula that builds up between two times: minus the covariance of the
    /// coupon's growth with the discounting over its lag.
    pub fn timing_adjustment(&self, model: Gaussian, from: f64, until: f64) -> Result<f64> {
        let Some(lag @ PaymentLag { end, payment }) = self.lag else {
            return Ok(0.0);
        };
        let known_at = lag.known_at(self);
        let up_to =
            |time: f64| model.covariance(time.min(known_at), (self.time, end), (end, payment));
        Ok(up_to(from)? - up_to(until)?)
    }

    /// Anything that is linear in the log price, given its value for the plain bond of each date.
    #[inline]
    pub fn combine<T>(&self, of_date: impl Fn(f64) -> T) -> T
    where
        T: std::ops::Add<Output = T> + std::ops::Sub<Output = T>,
    {
        match self.lag {
            None => of_date(self.time),
            Some(lag) => of_date(self.time) + (of_date(lag.payment) - of_date(lag.end)),
        }
    }
}

/// The loadings at `fixing` of each of `bonds` over the bond of the `numeraire` date.
#[inline(always)]
pub(crate) fn bond_loadings(
    model: Gaussian,
    fixing: f64,
    bonds: &[Bond],
    numeraire: f64,
) -> Result<Loadings> {
    let times = bonds.iter().map(|bond| bond.time);
    if bonds.iter().all(|bond| bond.lag.is_none()) {
        model.loadings(fixing, times, numeraire)
    } else {
        lagged_loadings(model, fixing, bonds, numeraire)
    }
}

/// Loads the bonds' own dates and then each lag's two, and combines them bond by bond.
fn lagged_loadings(
    model: Gaussian,
    fixing: f64,
    bonds: &[Bond],
    numeraire: f64,
) -> Result<Loadings> {
    let mut dates = Vec::with_capacity(3 * bonds.len());
    dates.extend(bonds.iter().map(|bond| bond.time));
    for lag in bonds.iter().filter_map(|bond| bond.lag) {
        dates.extend_from_slice(&[lag.end, lag.payment]);
    }
    let plain = model.loadings(fixing, dates.iter().copied(), numeraire)?;

    let mut columns = Vec::with_capacity(plain.rank() * bonds.len());
    for column in plain.columns() {
        let (own, of_lags) = column.split_at(bonds.len());
        let mut of_lags = of_lags.chunks_exact(2);
        for (bond, &start) in bonds.iter().zip(own) {
            columns.push(match bond.lag.and_then(|_| of_lags.next()) {
                Some(&[end, payment]) => start + (payment - end),
                _ => start,
            });
        }
    }
    let log_means = timing_adjustments(model, bonds)?;
    Ok(Loadings::new(bonds.len(), columns).with_log_means(log_means))
}

/// The whole [timing adjustment](Bond::timing_adjustment) of each of the `bonds`.
///
/// In Hull-White, that of a coupon paid late is `-G(end, payment)` times the covariance of x at its
/// end with the integral of x over its period. One walk through the periods then gives them all.
pub(crate) fn timing_adjustments(model: Gaussian, bonds: &[Bond]) -> Result<Vec<f64>> {
    timing_adjustments_after(model, bonds, 0.0)
}

/// The part of each of the [`timing_adjustments`] that builds up after `time`.
fn timing_adjustments_after(model: Gaussian, bonds: &[Bond], time: f64) -> Result<Vec<f64>> {
    let known = StateMoments {
        time,
        ..StateMoments::default()
    };
    let mut moments = known;
    let mut adjustments = Vec::with_capacity(bonds.len());
    for bond in bonds {
        adjustments.push(match (model, bond.lag) {
            (_, None) => 0.0,
            (Gaussian::HullWhite(model), Some(PaymentLag { end, payment })) if payment > end => {
                if moments.time > bond.time {
                    moments = known;
                }
                moments = model.moments_after(model.moments_after(moments, bond.time), end);
                let lag_exposure = model.mean_reversion().g(end, payment);
                check::result("variance", -lag_exposure * moments.with_integral)?
            }
            _ => bond.timing_adjustment(model, time, f64::INFINITY)?,
        });
    }
    Ok(adjustments)
}

/// The values of a payer swap struck at the forward and of its annuity, in today's annuities.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Legs {
    pub payer: f64,
    pub annuity: f64,
}

/// A swap in one state of a two-factor model.
pub(crate) struct TwoFactorSwap {
    /// The rate less its forward, and its gradient in x.
    pub excess: f64,
    pub gradient: Vector2<f64>,
    /// The annuity over today's, and how fast its log falls with each x: its mean G.
    pub annuity: f64,
    pub duration: Vector2<f64>,
}

/// A swap on today's curves. Its weights are shares of the annuity, so the annuity's sum to 1 and
/// the floating leg's to the forward rate.
#[derive(Debug, Clone)]
pub(crate) struct SwapBonds {
    pub fixing: f64,
    pub bonds: Vec<Bond>,
    /// Today's forward swap rate.
    pub forward: f64,
    /// Today's value of the fixed leg at a rate of 1.
    pub annuity: f64,
}

impl SwapBonds {
    /// The swap whose `bonds` hold today's values, which this divides by the annuity.
    #[inline(always)]
    pub fn new(fixing: f64, mut bonds: Vec<Bond>) -> Result<Self> {
        let mut floating = 0.0;
        let mut annuity = 0.0;
        for bond in &bonds {
            floating += bond.floating;
            annuity += bond.annuity;
        }
        let per_annuity = 1.0 / check::result("annuity", annuity)?;
        for bond in &mut bonds {
            bond.floating *= per_annuity;
            bond.annuity *= per_annuity;
        }
        Ok(Self {
            fixing,
            bonds,
            forward: check::result("forward swap rate", floating * per_annuity)?,
            annuity,
        })
    }

    /// The earliest date that the swap depends on.
    pub fn start(&self) -> f64 {
        let times = self.bonds.iter().map(|bond| bond.time);
        times.fold(f64::INFINITY, f64::min)
    }

    /// Whether any floating coupon is paid on another day than its end.
    pub fn has_payment_lag(&self) -> bool {
        self.bonds.iter().any(|bond| bond.lag.is_some())
    }

    /// How far each bond's log price at the fixing falls for a unit of x: its G.
    pub fn exposures(&self, reversion: &MeanReversion) -> impl Iterator<Item = f64> {
        let g = move |time| reversion.g(self.fixing, time);
        self.bonds.iter().map(move |bond| bond.combine(g))
    }

    /// How each bond's log price at the fixing depends on the Cheyette state (x, y).
    ///
    /// The timing adjustment that a lag still has after the fixing, some hundredths of a basis
    /// point, is taken on the volatility at x = 0.
    pub fn state_exposures(&self, model: Local) -> Result<Vec<Exposure>> {
        // The bonds' own dates, and then each lag's two.
        let mut dates = Vec::with_capacity(3 * self.bonds.len());
        dates.extend(self.bonds.iter().map(|bond| bond.time));
        for lag in self.bonds.iter().filter_map(|bond| bond.lag) {
            dates.extend([lag.end, lag.payment]);
        }
        let dates = dates.iter().map(|date| date.max(self.fixing));
        let g = model.reversion.g_to_each(self.fixing, dates);
        let (own, of_lags) = g.split_at(self.bonds.len());
        let mut exposures: Vec<_> = own.iter().map(|&g| Exposure::of_bond(g)).collect();
        if of_lags.is_empty() {
            return Ok(exposures);
        }
        let frozen: GaussianHjm = model.without_state();
        let timings = timing_adjustments_after(frozen.view(), &self.bonds, self.fixing)?;
        let lagged = (0..own.len()).filter(|&i| self.bonds[i].lag.is_some());
        for (i, &[end, payment]) in lagged.zip(of_lags.as_chunks().0) {
            exposures[i] = Exposure {
                constant: timings[i],
                ..exposures[i] + (Exposure::of_bond(payment) - Exposure::of_bond(end))
            };
        }
        Ok(exposures)
    }

    /// As [`SwapBonds::state_exposures`] in two factors.
    pub fn two_factor_exposures(
        &self,
        model: &TwoFactorCheyette,
    ) -> Result<Vec<TwoFactorExposure>> {
        let exposure = |bond: &Bond| {
            Ok(TwoFactorExposure {
                constant: self.timing_after_fixing(bond, model.without_skew())?,
                ..bond.combine(|date| model.bond(self.fixing, date))
            })
        };
        self.bonds.iter().map(exposure).collect()
    }

    /// The swap in the two-factor state (x, y), given its bonds' `exposures`.
    pub fn in_two_factors(
        &self,
        exposures: &[TwoFactorExposure],
        x: &Vector2<f64>,
        y: &Matrix2<f64>,
    ) -> TwoFactorSwap {
        let mut legs = Legs::default();
        let mut payer_slopes = Vector2::zeros();
        let mut annuity_slopes = Vector2::zeros();
        for (bond, exposure) in self.bonds.iter().zip(exposures) {
            let price = exposure.log_move(x, y).exp();
            legs.payer += self.payer(bond) * price;
            legs.annuity += bond.annuity * price;
            payer_slopes -= self.payer(bond) * price * exposure.to_x;
            annuity_slopes -= bond.annuity * price * exposure.to_x;
        }
        let excess = legs.payer / legs.annuity;
        TwoFactorSwap {
            excess,
            gradient: (payer_slopes - excess * annuity_slopes) / legs.annuity,
            annuity: legs.annuity,
            duration: -annuity_slopes / legs.annuity,
        }
    }

    fn timing_after_fixing(&self, bond: &Bond, model: &GaussianHjm) -> Result<f64> {
        bond.timing_adjustment(model.view(), self.fixing, f64::INFINITY)
    }

    /// See [`bond_loadings`].
    #[inline(always)]
    pub fn loadings(&self, model: Gaussian, numeraire: f64) -> Result<Loadings> {
        bond_loadings(model, self.fixing, &self.bonds, numeraire)
    }

    /// A bond's weight in a payer swap struck at the forward.
    #[inline]
    pub fn payer(&self, bond: &Bond) -> f64 {
        bond.floating - self.forward * bond.annuity
    }

    /// Each bond's weight in a payer swap at `strike`.
    pub fn struck(&self, strike: f64) -> impl ExactSizeIterator<Item = f64> + Clone {
        self.bonds
            .iter()
            .map(move |bond| bond.floating - strike * bond.annuity)
    }

    /// The two legs when each bond is multiplied by one of `moves`.
    #[inline]
    pub fn legs(&self, moves: impl IntoIterator<Item = f64>) -> Legs {
        let terms = self.bonds.iter().zip(moves);
        terms.fold(Legs::default(), |sum, (bond, factor)| Legs {
            payer: sum.payer + self.payer(bond) * factor,
            annuity: sum.annuity + bond.annuity * factor,
        })
    }

    /// The swap rate less its forward when each bond is multiplied by one of `moves`.
    #[inline]
    pub fn excess(&self, moves: impl IntoIterator<Item = f64>) -> f64 {
        let legs = self.legs(moves);
        legs.payer / legs.annuity
    }

    /// The rate's mean under the annuity measure, less its forward. Only a payment lag gives it
    /// one. The swap's bonds start at index `first` of the `loadings`.
    #[inline]
    pub fn lag_convexity(&self, loadings: &Loadings, first: usize) -> f64 {
        let log_means = loadings.log_means().iter().skip(first);
        let terms = self.bonds.iter().zip(log_means);
        let lagged = terms.filter(|(bond, _)| bond.lag.is_some());
        lagged.map(|(bond, &log)| bond.floating * expm1(log)).sum()
    }

    /// The same to first order in a Cheyette model, when the state's variance has the mean `y`. A
    /// coupon that is paid late is no martingale, so the rate drifts even under that measure.
    pub fn lag_convexity_at(&self, exposures: &[Exposure], y: f64) -> f64 {
        let log_mean = |each: &Exposure| (*each - each.martingale()).log_move(0.0, y);
        self.legs(exposures.iter().map(log_mean)).payer
    }

    /// The convexity to the second Wiener chaos: Benhamou (2000), equation (13), with its
    /// payment-delay term. The swap's bonds start at index `first` of the `loadings`.
    pub fn chaos(&self, loadings: &Loadings, first: usize) -> f64 {
        let covariance = |column: &[f64]| {
            let legs = self.legs(column[first..].iter().copied());
            legs.payer * legs.annuity
        };
        self.lag_convexity(loadings, first) - loadings.columns().map(covariance).sum::<f64>()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::{HullWhite, Volatility};

    #[test]
    fn the_walk_gives_each_bonds_own_timing_adjustment() -> Result<()> {
        let model = HullWhite::new(
            MeanReversion::steps(&[1.2, 6.0], &[0.3, -0.05, 0.0])?,
            Volatility::steps(&[0.5, 2.5, 3.0], &[0.01, 0.0, 0.02, 0.007])?,
        );
        // Late, overlapping, after a gap, early, and back at the start of another swap.
        let coupons = [
            [0.0, 1.0, 1.01],
            [1.0, 2.7, 3.2],
            [2.6, 4.0, 4.1],
            [5.5, 7.0, 7.01],
            [7.0, 8.0, 7.5],
            [0.4, 0.9, 1.3],
        ];
        let bonds = coupons.map(|[start, end, payment]| Bond {
            lag: Some(PaymentLag { end, payment }),
            ..Bond::at(start)
        });
        let model = Gaussian::HullWhite(&model);
        for (bond, walked) in bonds.iter().zip(timing_adjustments(model, &bonds)?) {
            let integrated = bond.timing_adjustment(model, 0.0, f64::INFINITY)?;
            assert!((walked / integrated - 1.0).abs() < 1e-12, "{bond:?}");
        }
        for (bond, walked) in bonds
            .iter()
            .zip(timing_adjustments_after(model, &bonds, 0.3)?)
        {
            let integrated = bond.timing_adjustment(model, 0.3, f64::INFINITY)?;
            assert!((walked / integrated - 1.0).abs() < 1e-11, "{bond:?}");
        }
        Ok(())
    }
}
