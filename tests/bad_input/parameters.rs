//! Parameters in steps, and the settings of fits and grids.

use crate::harness::{Input, Plan, Values, check};
use crate::inputs::{self, CORRELATION, swap};
use convexity::calibration::history::{self, HistorySettings, YieldHistory};
use convexity::calibration::{CapletQuote, CmsQuote, FxVolQuote, MarketModelSettings, SpreadQuote};
use convexity::calibration::{QuadraticSettings, StochasticSettings, TwoFactorSettings};
use convexity::hybrid::{Driver, Economy, Hybrid, Pair, PriceVolatility};
use convexity::{Error, Result, exposure::Credit, market::date, prelude::*};
use std::ops::ControlFlow;

/// Each call fits or solves.
const FEW: Plan = Plan {
    mixtures: 10,
    ..Plan::STANDARD
};

const BREAK: Input = Input::new("break", 0.5, &["breaks[0]"]);
const STEP: Input = Input::new(
    "step",
    0.1,
    &[
        "slope*",
        "curvature*",
        "variance*",
        "volatility of variance*",
        "price volatility*",
    ],
);
const TIME: Input = Input::new("time", 1.0, &["time"]);
const HAZARD: Input = Input::new("hazard", 0.02, &["hazard rate"]);
const ENTRY: Input = Input::new("entry", 0.3, &["correlation*"]);
const FACTOR: Input = Input::new("factor", 0.0, &["driver"]).spoiled_by(&[1.0, 1e300]);
const FLOOR: Input =
    Input::new("floor", 0.0005, &["floor"]).conflicts(0.0..=1.0, &["cap", "bounds"]);
const CAP: Input = Input::new("cap", 0.025, &["cap", "bounds"]);
const TOLERANCE: Input = Input::new("tolerance", 1e-5, &["tolerance"]);
const YEAR: Input = Input::new("year", 2024.0, &["dates*", "times*", "number of rows*"])
    .spoiled_by(&[-9999.0, 1700.0, 2023.0, 2025.0, 2300.0, 9999.0]);
const FIRST_YEAR: Input =
    Input::new("first year", 2020.0, &["number of rows*"]).spoiled_by(&[-9999.0, 2024.0, 9999.0]);

#[test]
fn steps() {
    macro_rules! check_steps {
        ($($name:ident),*) => {$(
            check(stringify!($name), |v| $name::steps(&[v.of(&BREAK)], &[0.2, v.of(&STEP)])?.at(v.of(&TIME)));
        )*};
    }
    check_steps!(
        Slope,
        Curvature,
        VarianceCorrelation,
        VolatilityOfVariance,
        PriceVolatility
    );
    check("Credit::survival", |v| {
        Credit::constant(v.of(&HAZARD))?.survival(v.of(&TIME))
    });
}

#[test]
fn hybrid_models_from_a_matrix() {
    check("Hybrid::from_matrix", |v| {
        let rates = inputs::hull_white(v)?;
        let pair = Pair::price_of("USD").in_units_of("CPI").inverted();
        let index = Economy::inflation(&pair, rates.clone(), PriceVolatility::constant(0.01)?);
        let economies = [
            Economy::domestic("USD", rates.clone()).with_basis(rates),
            index.in_spread_form()?,
        ];
        let entry = v.of(&ENTRY);
        let matrix = [
            [1.0, entry, 0.0, 0.0],
            [entry, 1.0, 0.0, 0.0],
            [0.0, 0.0, 1.0, 0.0],
            [0.0, 0.0, 0.0, 1.0],
        ];
        let model = Hybrid::from_matrix(economies, &matrix)?;
        let factor = Driver::factor("USD", v.of(&FACTOR) as usize);
        let quote = FxVolQuote::new(&pair, 5.0, LognormalVol::new(0.02)?)?.with_label("");
        Ok((
            model.correlation(&factor, &Driver::basis("USD"))?,
            calibration::fx_volatility(&[quote], &model)
                .map(|fit| fit.residuals)
                .ok(),
        ))
    });
}

fn weekly(v: &Values) -> Result<YieldHistory> {
    let dates = [
        date(2024, 1, 2),
        date(2024, 1, 9),
        date(v.of(&YEAR) as i16, 1, 16),
    ];
    let yields = [[0.043, 0.039], [0.044, 0.04], [0.042, 0.0391]].map(|row| row.map(Some));
    YieldHistory::from_dates(&dates, &[2.0, 10.0], &yields)?
        .between(date(v.of(&FIRST_YEAR) as i16, 1, 10)..)
}

#[test]
fn histories_in_dates() {
    check("YieldHistory::between", weekly);
}

#[test]
fn tolerances() {
    FEW.check("pde::Settings::tolerance", |v| {
        let settings = pde::Settings::tolerance(v.of(&TOLERANCE))?;
        let curves = Curves::single(Curve::flat(0.03)?);
        pde::futures(
            &inputs::hull_white(v)?,
            &curves,
            &TermRate::new(0.5, 0.75)?,
            &settings,
        )
    });
}

fn cancel<P>(_: P) -> ControlFlow<()> {
    ControlFlow::Break(())
}

/// A call whose settings are valid must end by being cancelled, which also keeps it quick.
fn cancelled<T>(result: Result<T>) -> Result<()> {
    match result {
        Ok(_) => panic!("it was not cancelled"),
        Err(Error::Cancelled) => Ok(()),
        Err(error) => Err(error),
    }
}

#[test]
fn settings_that_cancel() -> Result<()> {
    let curves = Curves::single(Curve::flat(0.03)?);
    let rate = swap(2.0, 2.0)?;
    let quote =
        |(offset, vol)| SwaptionQuote::new(rate.clone(), NormalVol::new(vol)?).with_offset(offset);
    let smile = [(-0.01, 0.009), (0.0, 0.0092), (0.01, 0.0099)];
    let smile = smile.into_iter().map(quote).collect::<Result<Vec<_>>>()?;
    let usual = MeanReversion::constant(0.03)?;
    FEW.check("QuadraticSettings::fitting_cap_to", |v| {
        let settings = QuadraticSettings::new(usual.clone(), v.of(&FLOOR)..=v.of(&CAP))?
            .fitting_cap_to([CmsQuote::new(rate.clone(), 3.0, 1e-4)?])
            .with_progress(cancel);
        cancelled(calibration::quadratic_volatility(
            &curves, &smile, &settings,
        ))
    });
    FEW.check("StochasticSettings::with_slope", |v| {
        let settings = StochasticSettings::new(usual.clone(), 0.4)?
            .with_slope(v.of(&FLOOR)..=v.of(&CAP))?
            .with_progress(cancel);
        cancelled(calibration::stochastic_volatility(
            &curves, &smile, &settings,
        ))
    });
    FEW.check("TwoFactorSettings::with_progress", |v| {
        let spread = SpreadQuote::correlation(rate.clone(), swap(2.0, 1.0)?, v.of(&CORRELATION))?;
        let settings = TwoFactorSettings::new()
            .with_slow_reversion(0.03)?
            .with_fast_reversion(0.5)?
            .with_spread_quotes(&[spread.with_label("")])
            .with_progress(cancel);
        cancelled(calibration::two_factor_with(&curves, &smile, &settings))
    });

    let start = MarketModel::new(
        &[2.0, 3.0, 4.0],
        0.02,
        Abcd::flat(0.2),
        RateCorrelation::PERFECT,
    )?;
    let settings = MarketModelSettings::new(start)
        .holding_correlation()
        .without_scales();
    let caplet = Caplet::cap(TermRate::new(2.0, 3.0)?, 3.0, 0.03)?;
    let caplets = [CapletQuote::new(caplet, NormalVol::new(0.01)?)];
    cancelled(calibration::market_model(
        &curves,
        &caplets,
        &smile,
        &settings.with_progress(cancel),
    ))?;

    let settings = HistorySettings::new(1)?
        .with_mean_reversions(&[0.03])?
        .with_held(history::Parameter::PriceOfRisk(0), 0.0)?
        .with_fitted_noise_growth();
    cancelled(history::fit(
        &weekly(&Values::default())?,
        &settings.with_progress(cancel),
    ))?;

    let settings = pde::Settings::tolerance(1e-5)?.with_progress(cancel);
    cancelled(pde::cms(
        &HullWhite::ho_lee(Volatility::constant(0.01)?),
        &curves,
        &rate,
        3.0,
        &settings,
    ))
}
