//! Historical calibration.

use crate::harness::{Input, Plan, Values, check};
use convexity::calibration::history::{self, HistoryParameters, HistorySettings};
use convexity::calibration::history::{Parameter, YieldHistory};
use convexity::{Result, prelude::*};

static LAST_TIME: Input = Input::new("last time", 0.5, &["times*"]);
static LAST_TENOR: Input = Input::new("last tenor", 10.0, &["tenors*"]);
static FIRST_YIELD: Input = Input::new("first yield", 0.03, &["yields*"]);
static LATER_YIELD: Input = Input::new("later yield", 0.036, &["yields*"]);
static REVERSION: Input = Input::new("held reversion", 0.5, &["mean reversion*"]);
static VOLATILITY: Input = Input::new("held volatility", 0.01, &["volatility*"]);
static CORRELATION: Input = Input::new("held correlation", -0.5, &["correlation*"]);
static PRICE_OF_RISK: Input = Input::new("price of risk", -0.3, &["price of risk*"]);
static NOISE: Input = Input::new("noise", 0.0005, &["noise"]);
static GROWTH: Input = Input::new("noise growth", 1.05, &["noise growth"]);

fn past(v: &Values) -> Result<YieldHistory> {
    let yields = [
        [Some(v.of(&FIRST_YIELD)), Some(0.035)],
        [Some(0.032), Some(v.of(&LATER_YIELD))],
        [None, Some(0.033)],
        [Some(0.027), Some(0.034)],
    ];
    let times = [0.0, 0.1, 0.3, v.of(&LAST_TIME)];
    YieldHistory::new(&times, &[2.0, v.of(&LAST_TENOR)], &yields)
}

fn parameters(v: &Values) -> Result<HistoryParameters> {
    let reversion = MeanReversion::constant(v.of(&REVERSION))?;
    let volatility = Volatility::constant(v.of(&VOLATILITY))?;
    let model = HullWhite::new(reversion, volatility);
    HistoryParameters::new(model, &[v.of(&PRICE_OF_RISK)], v.of(&NOISE))?
        .with_noise_growth(v.of(&GROWTH))
}

#[test]
fn the_filter() {
    check("history::filter", |v| {
        history::filter(&past(v)?, &parameters(v)?)
    });
    check("history::log_likelihood", |v| {
        history::log_likelihood(&past(v)?, &parameters(v)?)
    });
}

#[test]
fn the_fit() {
    let plan = Plan {
        mixtures: 50,
        ..Plan::STANDARD
    };
    plan.check("history::fit", |v| {
        let settings = HistorySettings::new(2)?
            .with_mean_reversions(&[0.03, v.of(&REVERSION)])?
            .with_held(Parameter::Volatility(1), v.of(&VOLATILITY))?
            .with_held(Parameter::Correlation(0, 1), v.of(&CORRELATION))?
            .with_held(Parameter::PriceOfRisk(1), v.of(&PRICE_OF_RISK))?
            .with_held(Parameter::Noise, v.of(&NOISE))?
            .with_held(Parameter::NoiseGrowth, v.of(&GROWTH))?;
        let fit = history::fit(&past(v)?, &settings)?;
        Ok((fit.model().ok(), fit.hull_white().ok(), fit))
    });
}
