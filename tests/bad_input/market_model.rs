//! The Libor market model, its methods and its calibrations.

use crate::digitals::{SLOW, few_paths};
use crate::harness::{Input, Values, check};
use crate::inputs::*;
use convexity::calibration::{CapletQuote, MarketModelSettings};
use convexity::market_model::{frozen, rebonato, simulation};
use convexity::monte_carlo::Numeraire;
use convexity::{Result, prelude::*};

const VOLATILITY: &[&str] = &["abcd volatility", "scales*"];
const BEYOND: &[&str] = &["last date of the product", "fixing"];
const TIME: Input = Input::new("time", 0.5, &["times*"]);
const SHIFT: Input = Input::new("shift", 0.02, &["shift"]);
const A: Input = Input::new("a", 0.02, &["a"]).conflicts(-5.0..=5.0, VOLATILITY);
const B: Input = Input::new("b", 0.08, &["b"]).conflicts(-5.0..=5.0, VOLATILITY);
const C: Input = Input::new("c", 0.6, &["c"]);
const D: Input = Input::new("d", 0.12, &["d"]).conflicts(-5.0..=5.0, VOLATILITY);
const SCALE: Input = Input::new("scale", 1.1, &["scales*"]);
const LIMIT: Input =
    Input::new("limit", 0.4, &["limit"]).conflicts(0.0..=1.0, &["eta1", "eta2", "factors"]);
const BETA: Input = Input::new("beta", 0.1, &["beta"]);
const ETA1: Input = Input::new("eta1", 0.4, &["eta1", "eta2"]);
const ETA2: Input = Input::new("eta2", 0.1, &["eta2"]);
const RATE: Input = Input::new("curve rate", 0.03, &["rate", "shift"]);
const EXPIRY: Input = Input::new("expiry", 1.0, &["start"]).conflicts(TIMES, BEYOND);
const VOL: Input = Input::new(
    "vol",
    0.01,
    &[
        "normal volatility",
        "volatility",
        "time value of the option",
        "scales*",
    ],
);
const WEIGHT: Input = Input::new("weight", 2.0, &["weight"]);

fn with_correlation(v: &Values, correlation: RateCorrelation) -> Result<MarketModel> {
    let volatility = Abcd {
        a: v.of(&A),
        b: v.of(&B),
        c: v.of(&C),
        d: v.of(&D),
    };
    MarketModel::new(
        &[v.of(&TIME), 1.0, 2.0, 3.0, 4.0],
        v.of(&SHIFT),
        volatility,
        correlation,
    )?
    .with_factors(2)?
    .with_scales(&[1.0, 1.0, v.of(&SCALE), 1.0])
}

fn model(v: &Values) -> Result<MarketModel> {
    with_correlation(
        v,
        RateCorrelation::Exponential {
            limit: v.of(&LIMIT),
            beta: v.of(&BETA),
        },
    )
}

fn curves(v: &Values) -> Result<Curves> {
    Ok(Curves::dual(Curve::flat(v.of(&RATE))?, Curve::flat(0.032)?))
}

fn rate(v: &Values) -> Result<SwapRate> {
    swap(v.of(&EXPIRY), 2.0)
}

#[test]
fn formulas() {
    check("Schoenmakers-Coffey", |v| {
        let correlation = RateCorrelation::SchoenmakersCoffey {
            limit: v.of(&LIMIT),
            eta1: v.of(&ETA1),
            eta2: v.of(&ETA2),
        };
        market_model::cms_futures(&with_correlation(v, correlation)?, &curves(v)?, &rate(v)?)
    });
    check("market_model", |v| {
        let (model, curves, rate) = (model(v)?, curves(v)?, rate(v)?);
        let overnight = OvernightRate::averaged(rate.start(), rate.start() + 0.3)?;
        let payer = Swaption::payer(rate.clone(), v.of(&STRIKE))?;
        let caplet = Caplet::cap(rate.clone(), rate.end(), v.of(&STRIKE))?;
        let digital = Digital::below(overnight.clone(), rate.end(), v.of(&STRIKE))?;
        Ok((
            market_model::overnight_futures(&model, &curves, &overnight)?,
            frozen::cms(&model, &curves, &rate, rate.end())?,
            market_model::swaption(&model, &curves, &payer)?,
            rebonato::swaption(&model, &curves, &payer)?,
            market_model::caplet(&model, &curves, &caplet)?,
            market_model::digital(&model, &curves, &digital)?,
            market_model::swaption_volatility(&model, &curves, &rate)?,
            rebonato::swaption_volatility(&model, &curves, &rate)?,
        ))
    });
}

#[test]
#[ignore = "slow"]
fn slow_simulations() {
    for numeraire in [Numeraire::Spot, Numeraire::Terminal] {
        let settings = few_paths().unwrap().with_numeraire(numeraire);
        SLOW.check(format!("market_model::simulation, {numeraire:?}"), |v| {
            let (model, curves, rate) = (model(v)?, curves(v)?, rate(v)?);
            let strike = v.of(&STRIKE);
            let spread =
                SpreadOption::cap(rate.clone(), swap(rate.start(), 1.0)?, rate.end(), strike)?;
            let exercises = Exercise::at_starts(rate.fixed_periods(), 0.0)?;
            let coupon =
                Coupon::floating(rate.fixed_periods()[0], rate.clone())?.with_floor(0.02)?;
            let callable = Callable::new(vec![coupon], &exercises[..1], CallRight::Holder)?;
            Ok((
                simulation::cms_futures(&model, &curves, &rate, &settings)?,
                simulation::swaption(
                    &model,
                    &curves,
                    &Swaption::payer(rate.clone(), strike)?,
                    &settings,
                )?,
                simulation::caplet(
                    &model,
                    &curves,
                    &Caplet::cap(rate.clone(), rate.end(), strike)?,
                    &settings,
                )?,
                simulation::digital(
                    &model,
                    &curves,
                    &Digital::above(rate.clone(), rate.end(), strike)?,
                    &settings,
                )?,
                simulation::cms_spread(&model, &curves, &spread, &settings)?,
                simulation::bermudan(
                    &model,
                    &curves,
                    &Bermudan::payer(&rate, strike, &exercises)?,
                    &settings,
                )?,
                simulation::callable(&model, &curves, &callable, &settings)?,
            ))
        });
    }
    for steps in [0, u32::MAX] {
        assert!(few_paths().unwrap().with_steps_per_period(steps).is_err());
    }
}

#[test]
fn calibrations() {
    let caplets = |v: &Values| {
        let caplet = Caplet::cap(TermRate::new(2.0, 3.0)?, 3.0, 0.03)?;
        Ok::<_, convexity::Error>([
            CapletQuote::new(caplet, NormalVol::new(v.of(&VOL))?).with_weight(v.of(&WEIGHT))?
        ])
    };
    let swaptions = |v: &Values| {
        Ok::<_, convexity::Error>([SwaptionQuote::new(
            swap(1.0, 3.0)?,
            NormalVol::new(v.of(&VOL))?,
        )])
    };
    let curves = Curves::single(Curve::flat(0.03).unwrap());
    SLOW.check("market_model_to_caplets", |v| {
        calibration::market_model_to_caplets(&curves, &caplets(v)?, &model(v)?)
    });
    SLOW.check("market_model_to_coterminals", |v| {
        calibration::market_model_to_coterminals(&curves, &swaptions(v)?, &model(v)?)
    });
    SLOW.check("calibration::market_model", |v| {
        calibration::market_model(
            &curves,
            &caplets(v)?,
            &swaptions(v)?,
            &MarketModelSettings::new(model(v)?),
        )
    });
}
