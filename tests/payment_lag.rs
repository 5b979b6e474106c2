//! Swap rates whose coupons are paid late, as those of SOFR, Fed Funds and €STR are.

mod common;

use approx::assert_abs_diff_eq;
use common::{BP, flat, hull_white};
use convexity::monte_carlo::{Estimator, Settings};
use convexity::{Result, market::*, prelude::*};

const K: f64 = 0.03;
const SIGMA: f64 = 0.01;

/// Hull-White on flat curves, by Simpson's rule over its state. It takes only a swap's dates from
/// the crate, and prices each coupon as `P(payment) (e^c P(start) / P(end) - 1)`.
struct Quadrature<'a> {
    rate: &'a SwapRate,
    discount_rate: f64,
    projection_rate: f64,
    timing_factors: Vec<f64>,
}

impl Quadrature<'_> {
    fn variance(&self) -> f64 {
        SIGMA * SIGMA * (1.0 - (-2.0 * K * self.rate.fixing()).exp()) / (2.0 * K)
    }

    fn bond(&self, zero_rate: f64, x: f64, maturity: f64) -> f64 {
        let term = maturity - self.rate.fixing();
        let g = (1.0 - (-K * term).exp()) / K;
        (-zero_rate * term - g * x - 0.5 * g * g * self.variance()).exp()
    }

    fn discount(&self, x: f64, maturity: f64) -> f64 {
        self.bond(self.discount_rate, x, maturity)
    }

    fn annuity(&self, x: f64) -> f64 {
        let coupon = |period: &Period| period.accrual() * self.discount(x, period.payment());
        self.rate.fixed_periods().iter().map(coupon).sum()
    }

    /// The timing adjustment c of each coupon after the fixing, by the midpoint rule.
    fn timing_factors(rate: &SwapRate) -> Vec<f64> {
        const STEPS: u32 = 4000;
        let volatility =
            |u: f64, maturity: f64| SIGMA * (1.0 - (-K * (maturity - u).max(0.0)).exp()) / K;
        let factor = |period: Period| {
            let late = period.payment() > period.end();
            let known = if late { period.end() } else { period.start() };
            let step = (known - rate.fixing()) / f64::from(STEPS);
            let covariance = |i| {
                let u = rate.fixing() + step * (f64::from(i) + 0.5);
                let growth = volatility(u, period.end()) - volatility(u, period.start());
                growth * (volatility(u, period.payment()) - volatility(u, period.end())) * step
            };
            (-(0..STEPS).map(covariance).sum::<f64>()).exp()
        };
        rate.floating_periods().map(factor).collect()
    }

    fn swap_rate(&self, x: f64) -> f64 {
        let projected = |time| self.bond(self.projection_rate, x, time);
        let coupon = |(period, timing): (Period, &f64)| {
            let interest = timing * projected(period.start()) / projected(period.end()) - 1.0;
            interest * self.discount(x, period.payment())
        };
        let coupons = self.rate.floating_periods().zip(&self.timing_factors);
        coupons.map(coupon).sum::<f64>() / self.annuity(x)
    }

    /// The expectation when x is normal about `mean`, which is 0 under the fixing date's measure.
    fn expectation(&self, mean: f64, payoff: impl Fn(f64) -> f64) -> f64 {
        const INTERVALS: u32 = 40_000;
        let step = 20.0 / f64::from(INTERVALS);
        let term = |i: u32| {
            let z = -10.0 + step * f64::from(i);
            let density = (-0.5 * z * z).exp() / std::f64::consts::TAU.sqrt();
            f64::from(2 + 2 * (i % 2)) * density * payoff(mean + self.variance().sqrt() * z)
        };
        step / 3.0 * (1..INTERVALS).map(term).sum::<f64>()
    }

    fn swaption(&self, sign: f64, strike: f64) -> f64 {
        let payoff = |x| self.annuity(x) * (sign * (self.swap_rate(x) - strike)).max(0.0);
        (-self.discount_rate * self.rate.fixing()).exp() * self.expectation(0.0, payoff)
    }

    fn paid_at(&self, payment: f64, payoff: impl Fn(f64) -> f64) -> f64 {
        let discounted = |x| payoff(self.swap_rate(x)) * self.discount(x, payment);
        self.expectation(0.0, discounted) / self.expectation(0.0, |x| self.discount(x, payment))
    }

    fn futures(&self) -> f64 {
        let g = (1.0 - (-K * self.rate.fixing()).exp()) / K;
        self.expectation(0.5 * (SIGMA * g).powi(2), |x| self.swap_rate(x))
    }
}

fn five_into_five(convention: SwapConvention) -> Result<SwapRate> {
    let as_of = AsOf::new(date(2026, 7, 10))?;
    convention.forward_rate(&as_of, Tenor::years(5), Tenor::years(5))
}

/// The three markets' swaps, and one whose coupons are paid a quarter late or early by turns.
fn swaps() -> Result<Vec<SwapRate>> {
    let mut periods = Period::regular(5.0, 5.0, Frequency::ANNUAL)?;
    for (period, lag) in periods.iter_mut().zip([0.25, 0.25, 0.0, -0.25, 0.25]) {
        *period = period.with_payment(period.end() + lag)?;
    }
    Ok(vec![
        five_into_five(SwapConvention::sofr())?,
        five_into_five(SwapConvention::fed_funds())?,
        five_into_five(SwapConvention::estr())?,
        SwapRate::new(&periods, &periods)?,
    ])
}

/// Runs `check` on each swap, on one curve and on two.
fn each_case(check: impl Fn(&Curves, &SwapRate, &Quadrature) -> Result<()>) -> Result<()> {
    let dual = Curves::dual(Curve::flat(0.04)?, Curve::flat(0.043)?);
    for rate in &swaps()? {
        for (curves, projection_rate) in [(&flat(0.04), 0.04), (&dual, 0.043)] {
            let quadrature = Quadrature {
                rate,
                discount_rate: 0.04,
                projection_rate,
                timing_factors: Quadrature::timing_factors(rate),
            };
            check(curves, rate, &quadrature)?;
        }
    }
    Ok(())
}

/// The same dynamics as one Hull-White factor, by the code for several.
fn split_in_two() -> Result<GaussianHjm> {
    GaussianHjm::two_factor(hull_white(K, 0.6 * SIGMA), hull_white(K, 0.8 * SIGMA), 0.0)
}

#[test]
fn a_sofr_swaption_has_its_exact_value() -> Result<()> {
    let payer = Swaption::payer(five_into_five(SwapConvention::sofr())?, 0.04)?;
    let premium = option::swaption(&hull_white(K, SIGMA), &flat(0.04), &payer)?;
    assert_abs_diff_eq!(premium.present_value(), 0.02965675, epsilon = 5e-9);
    Ok(())
}

#[test]
fn gaussian_formulas_match_quadrature() -> Result<()> {
    each_case(|curves, rate, exact| {
        let payment = rate.fixing() + 1.0;
        for model in [hull_white(K, SIGMA).into(), split_in_two()?] {
            let cms = gaussian::cms(&model, curves, rate, payment)?.rate();
            assert_abs_diff_eq!(cms, exact.paid_at(payment, |rate| rate), epsilon = 1e-11);
            let futures = gaussian::cms_futures(&model, curves, rate)?.rate();
            assert_abs_diff_eq!(futures, exact.futures(), epsilon = 1e-11);
            for strike in [0.03, 0.05] {
                let value = |swaption| option::swaption(&model, curves, &swaption);
                let payer = value(Swaption::payer(rate.clone(), strike)?)?.present_value();
                assert_abs_diff_eq!(payer, exact.swaption(1.0, strike), epsilon = 2e-9);
                let receiver = value(Swaption::receiver(rate.clone(), strike)?)?.present_value();
                assert_abs_diff_eq!(receiver, exact.swaption(-1.0, strike), epsilon = 2e-9);
                let caplet = Caplet::cap(rate.clone(), payment, strike)?;
                assert_abs_diff_eq!(
                    option::caplet(&model, curves, &caplet)?.expected_payoff(),
                    exact.paid_at(payment, |rate| (rate - strike).max(0.0)),
                    epsilon = 1e-9
                );
            }
        }
        Ok(())
    })
}

#[test]
fn approximations_carry_the_lag() -> Result<()> {
    each_case(|curves, rate, exact| {
        let model = hull_white(K, SIGMA);
        let payment = rate.fixing() + 1.0;
        let expected = exact.paid_at(payment, |rate| rate);
        let chaos = chaos::cms(&model, curves, rate, payment)?;
        assert_abs_diff_eq!(chaos.rate(), expected, epsilon = 0.01 * BP);
        let first_order = malliavin::first_order::cms(&model, curves, rate, payment)?;
        assert_abs_diff_eq!(first_order.rate(), expected, epsilon = 0.01 * BP);

        let frozen = |swaption| option::frozen::swaption(&model, curves, &swaption);
        let payer = frozen(Swaption::payer(rate.clone(), 0.04)?)?.present_value();
        let receiver = frozen(Swaption::receiver(rate.clone(), 0.04)?)?.present_value();
        let swap = exact.swaption(1.0, 0.04) - exact.swaption(-1.0, 0.04);
        assert_abs_diff_eq!(payer - receiver, swap, epsilon = 1e-10);
        Ok(())
    })
}

#[test]
fn finite_differences_match_quadrature() -> Result<()> {
    let model = common::skewed(K, 1e-9);
    let settings = pde::Settings::tolerance(0.001 * BP)?;
    each_case(|curves, rate, exact| {
        let payment = rate.fixing() + 1.0;
        let expected = exact.paid_at(payment, |rate| rate);
        let precise = pde::cms(&model, curves, rate, payment, &settings)?;
        assert_abs_diff_eq!(precise.rate(), expected, epsilon = 0.001 * BP);
        let quick = malliavin::cms(&model, curves, rate, payment)?;
        assert_abs_diff_eq!(quick.rate(), expected, epsilon = 0.003 * BP);
        for (swaption, sign) in [
            (Swaption::payer(rate.clone(), 0.04)?, 1.0),
            (Swaption::receiver(rate.clone(), 0.04)?, -1.0),
        ] {
            let premium = option::swaption(&model, curves, &swaption)?;
            let expected = exact.swaption(sign, 0.04) / premium.annuity();
            assert_abs_diff_eq!(premium.expected_payoff(), expected, epsilon = 0.003 * BP);
        }
        Ok(())
    })
}

#[test]
fn simulation_matches_quadrature() -> Result<()> {
    let level = LinearVolatility::new(Volatility::constant(SIGMA)?, 0.0, 0.0..=0.05)?;
    let stepped = Cheyette::new(MeanReversion::constant(K)?, level);
    each_case(|curves, rate, exact| {
        let payment = rate.fixing() + 1.0;
        let drift = Settings::new(1).with_paths(1 << 14)?;
        let payoff = Settings::new(1).with_estimator(Estimator::Payoff);
        for simulated in [
            monte_carlo::cms(&hull_white(K, SIGMA), curves, rate, payment, &payoff)?,
            monte_carlo::cms(&stepped, curves, rate, payment, &drift)?,
        ] {
            let error = simulated.standard_error().unwrap();
            assert!(
                error < 0.002 * BP,
                "{simulated} is too noisy to see the lag"
            );
            let expected = exact.paid_at(payment, |rate| rate);
            assert_abs_diff_eq!(
                simulated.rate(),
                expected,
                epsilon = 4.0 * error + 1e-4 * BP
            );
        }
        Ok(())
    })
}

/// A swaption's timing adjustments depend on the volatility after its expiry, which later quotes set.
#[test]
fn fits_by_expiry_allow_for_the_later_steps() -> Result<()> {
    let (as_of, curves) = (AsOf::new(date(2024, 6, 3))?, flat(0.04));
    let reversion = MeanReversion::constant(K)?;
    let mut smiles = Vec::new();
    for (months, level) in [(1, 70.0), (12, 95.0), (60, 85.0)] {
        let rate =
            SwapConvention::sofr().forward_rate(&as_of, Tenor::months(months), Tenor::years(30))?;
        for (offset, rise) in [(0.0, 0.0), (-25.0, -0.3), (25.0, 0.6)] {
            let vol = NormalVol::from_basis_points(level + rise)?;
            smiles.push(SwaptionQuote::new(rate.clone(), vol).with_offset(offset * BP)?);
        }
    }
    let at_the_money: Vec<_> = smiles.iter().step_by(3).cloned().collect();
    let fit = calibration::hull_white(
        &curves,
        &at_the_money,
        reversion.clone(),
        TermStructure::Steps,
    )?;
    assert!(fit.worst() < 1e-7, "{:?}", fit.residuals);

    let settings = calibration::QuadraticSettings::new(reversion, 0.0005..=0.05)?;
    let fit = calibration::quadratic_volatility(&curves, &smiles[..6], &settings)?;
    let rate = smiles[0].rate();
    let forward = rate.forward(&curves)?;
    let price = option::swaption(
        &fit.model,
        &curves,
        &Swaption::payer(rate.clone(), forward)?,
    )?;
    let vol = option::implied_normal_vol(
        OptionType::Call,
        forward,
        forward,
        rate.fixing(),
        price.expected_payoff(),
    )?;
    assert_abs_diff_eq!(vol.basis_points() - 70.0, fit.residuals[0], epsilon = 1e-6);
    Ok(())
}
