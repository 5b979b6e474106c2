//! Particular inputs, each with the outcome that it must have.

use crate::harness::{NOT_FINITE, Values};
use crate::inputs::{Kind, swap};
use crate::methods::Method;
use convexity::market::*;
use convexity::monte_carlo::Settings;
use convexity::product::CmsCoupon;
use convexity::{Error, Result, prelude::*};
use std::fmt::Debug;

#[track_caller]
fn refused<T: Debug>(result: Result<T>, name: &str) {
    assert!(
        matches!(&result, Err(Error::InvalidInput { argument, .. }) if argument.contains(name)),
        "{name}: {result:?}"
    );
}

fn hull_white(k: f64, sigma: f64) -> Result<HullWhite> {
    Ok(HullWhite::new(
        MeanReversion::constant(k)?,
        Volatility::constant(sigma)?,
    ))
}

#[test]
fn whatever_is_not_a_number_is_refused() -> Result<()> {
    for bad in NOT_FINITE {
        let term = TermRate::new(1.0, 2.0)?;
        let period = Period::new(1.0, 2.0)?;
        let rate = swap(1.0, 2.0)?;
        let model = hull_white(0.03, 0.01)?;
        let sabr = Sabr::new(0.04, 0.5, 0.0, 0.3)?;
        let quote = SwaptionQuote::new(rate.clone(), NormalVol::new(0.01)?);
        let leg = SwapConvention::sofr().floating_leg(date(2025, 1, 2), date(2026, 1, 2))?;
        let simulated = monte_carlo::futures(
            &model,
            &Curve::flat(0.03)?.into(),
            &term,
            &Settings::new(1).with_paths(1)?,
        )?;
        refused(term.with_fixing(bad), "fixing");
        refused(rate.clone().with_fixing(bad), "fixing");
        refused(period.with_payment(bad), "payment");
        refused(Adjustment::new(0.03, bad), "convexity");
        refused(simulated.confidence_interval(bad), "level");
        refused(
            monte_carlo::expectation(
                &model,
                1.0,
                Measure::RiskNeutral,
                |_| bad,
                &Settings::new(1),
            ),
            "payoff",
        );
        refused(CmsCoupon::new(swap(3.0, 2.0)?, period), "payment");
        refused(Swaption::payer(rate.clone(), bad), "strike");
        refused(Caplet::cap(rate, bad, 0.03), "payment");
        refused(NormalVol::from_basis_points(bad), "volatility");
        refused(sabr.with_shift(bad), "shift");
        refused(Smile::from(sabr).with_upper_tail(0.1, bad), "power");
        refused(
            Smile::custom_normal(move |_, _, _| bad).normal_vol(0.03, 0.03, 1.0),
            "smile",
        );
        refused(quote.clone().with_weight(bad), "weight");
        refused(quote.with_offset(bad), "offset");
        refused(leg.clone().with_notional(bad), "notional");
        refused(leg.with_gearing(bad), "gearing");
        refused(risk::to_parameters(&model, |_| Ok(bad)), "value");
    }
    Ok(())
}

#[test]
fn values_can_cross_threads() {
    fn shareable<T: Send + Sync + Debug + Clone>() {}
    shareable::<(
        Curves,
        GaussianHjm,
        Cheyette,
        SmileSurface,
        Product,
        SpreadOption,
        Settings,
        Error,
    )>();
    shareable::<(
        AsOf,
        Leg,
        Quote,
        CurveBuilder,
        Calibrated<HullWhite>,
        OnSmiles,
        convexity::book::Trade,
        risk::Scenarios<CurveSet>,
        risk::Greeks,
    )>();
    // It borrows its market, so a reference is what is shared.
    shareable::<&risk::Adjoint>();
}

#[test]
fn errors_name_the_argument() -> Result<()> {
    refused(Curve::from_zero_rates(&[], &[]), "times");
    refused(
        Curve::from_zero_rates(&[2.0, 1.0], &[0.03, 0.03]),
        "times[1]",
    );
    refused(Curve::from_zero_rates(&[1.0], &[3.1]), "zero_rates[0]");
    refused(Volatility::steps(&[1.0], &[0.01]), "volatility");
    refused(TermRate::new(-1.0, 1.0), "start");
    refused(Product::paid_at(swap(5.0, 10.0)?, 4.0), "payment");
    refused(SwapRate::new(&[], &[]), "fixed periods");
    refused(
        Period::regular(0.0, 200.0, Frequency::per_year(365)?),
        "tenor",
    );
    refused(Settings::new(1).with_paths(u64::MAX), "paths");
    refused(Settings::new(1).with_steps_per_year(u32::MAX), "steps");
    refused(Settings::new(1).with_target_error(f64::NAN), "target");
    let factors = vec![Factor::amin_jarrow(0.01, 0.0)?; 3];
    refused(
        GaussianHjm::new(
            factors,
            &[[1.0, 0.9, -0.9], [0.9, 1.0, 0.9], [-0.9, 0.9, 1.0]],
        ),
        "correlation",
    );

    Ok(())
}

#[test]
fn errors_name_the_custom_function_that_gives_no_number() -> Result<()> {
    let flat = Curve::flat(0.03)?.into();
    let broken = Curve::custom(|t| if t > 0.0 { f64::NAN } else { 1.0 })?.into();
    let gaussian = || Ok(GaussianHjm::one_factor(Factor::custom(|_, _| f64::NAN)));
    let eta = |t, _, _| if t > 0.5 { f64::NAN } else { 0.01 };
    let local = || Ok(Cheyette::custom(MeanReversion::zero(), eta));
    for kind in Kind::ALL {
        let product = kind.product(&Values::default())?;
        for method in Method::ALL {
            refused(
                method.adjustment(gaussian, local, &flat, &product),
                "volatility",
            );
            refused(
                method.adjustment(gaussian, local, &broken, &product),
                "discount factor",
            );
        }
    }
    Ok(())
}

#[test]
fn zero_volatility_and_a_fixing_today_give_exactly_zero() -> Result<()> {
    let curves = Curves::dual(Curve::flat(0.03)?, Curve::flat(-0.01)?);
    for (sigma, start) in [(0.0, 5.0), (0.01, 0.0)] {
        let model = || hull_white(0.03, sigma);
        let humped = || Factor::mercurio_moraleda(sigma, 0.2, 0.5).map(GaussianHjm::one_factor);
        let skew = LinearVolatility::new(Volatility::constant(sigma)?, 0.1, 0.0..=0.05)?;
        let local = || Ok(Cheyette::new(MeanReversion::zero(), skew.clone()));
        for kind in Kind::ALL {
            // An overnight rate that starts today is not yet fixed.
            if sigma > 0.0 && kind.is_overnight() {
                continue;
            }
            let product = kind.product_from(&Values::default(), || start)?;
            for method in Method::ALL {
                for result in [
                    method.adjustment(model, model, &curves, &product),
                    method.adjustment(humped, local, &curves, &product),
                ] {
                    assert_eq!(result?.convexity(), 0.0, "{method:?}, {product:?}");
                }
            }
        }
        let cms = chaos::cms(&humped()?, &curves, &swap(start, 10.0)?, 6.0)?;
        assert_eq!(cms.convexity(), 0.0);
    }
    Ok(())
}
