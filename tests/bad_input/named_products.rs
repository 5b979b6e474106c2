//! The functions that name a product, in each method that has them all.

use crate::digitals::few_paths;
use crate::harness::{Input, Plan, Values};
use crate::inputs::{DELAY, TIMES, swap};
use crate::methods::small_grid;
use convexity::hybrid::{Economy, Hybrid};
use convexity::{Result, prelude::*};

/// Each method's own module spoils its model and curves, so here only the product is.
const PLAN: Plan = Plan {
    mixtures: 10,
    ..Plan::STANDARD
};

const BEYOND_THE_MODEL: &[&str] = &["last date of the product", "fixing"];
const START: Input = Input::new("start", 1.0, &["start"]).conflicts(TIMES, BEYOND_THE_MODEL);
const PAYMENT_DELAY: Input = DELAY.conflicts(TIMES, BEYOND_THE_MODEL);

fn hull_white() -> Result<HullWhite> {
    Ok(HullWhite::new(
        MeanReversion::constant(0.03)?,
        Volatility::constant(0.01)?,
    ))
}

macro_rules! check_products {
    ($($method:ident)::+, $model:expr $(, $settings:expr)?) => {
        PLAN.check(stringify!($($method)::+), |v: &Values| {
            use convexity::$($method)::+ as method;
            let curves = &Curves::single(Curve::flat(0.03)?);
            let start = v.of(&START);
            let term = &TermRate::new(start, start + 0.5)?;
            let overnight = &OvernightRate::compounded(start, start + 0.5)?;
            let swap = &swap(start, 1.0)?;
            let payment = start + v.of(&PAYMENT_DELAY);
            Ok([
                method::term_coupon($model, curves, term, payment $(, $settings)?)?,
                method::overnight_coupon($model, curves, overnight, payment $(, $settings)?)?,
                method::cms($model, curves, swap, payment $(, $settings)?)?,
                method::in_arrears($model, curves, term $(, $settings)?)?,
                method::futures($model, curves, term $(, $settings)?)?,
                method::overnight_futures($model, curves, overnight $(, $settings)?)?,
                method::cms_futures($model, curves, swap $(, $settings)?)?,
                method::adjustment($model, curves, &Product::futures(swap.clone()) $(, $settings)?)?,
            ])
        })
    };
}

#[test]
fn on_a_grid() -> Result<()> {
    let (model, settings) = (hull_white()?, small_grid()?);
    check_products!(pde, &model, &settings);
    Ok(())
}

#[test]
fn in_a_hybrid_model() -> Result<()> {
    let model = Hybrid::new([Economy::domestic("USD", hull_white()?)], [])?;
    let (rates, settings) = (model.rates_of("USD")?, few_paths()?);
    check_products!(hybrid, &rates);
    check_products!(hybrid::simulation, &rates, &settings);
    Ok(())
}

#[test]
fn in_a_market_model() -> Result<()> {
    let times = [1.0, 2.0, 3.0];
    let model = MarketModel::new(&times, 0.02, Abcd::flat(0.2), RateCorrelation::PERFECT)?
        .with_margining(convexity::model::Margining::Continuous);
    let settings = few_paths()?;
    check_products!(market_model, &model);
    check_products!(market_model::frozen, &model);
    check_products!(market_model::simulation, &model, &settings);
    Ok(())
}
