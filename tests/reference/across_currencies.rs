//! The cases of `cross_currency.jsonl`. Their economies are named by their numbers.

use super::{curves, factor, kind, linear_settings, list, number, product, smile, steps};
use convexity::exposure::{self, Credit, InterestRateSwap, PriceForward, Request};
use convexity::hybrid::{self, *};
use convexity::{Result, prelude::*, product::Rate};
use serde_json::Value;

/// The price of an economy in its parent.
fn pair(case: &Value, economy: &Value) -> Pair {
    let parent = &case["economies"][economy.as_u64().expect("an economy") as usize]["parent"];
    Pair::price_of(&economy.to_string()).in_units_of(&parent.to_string())
}

fn model_and_curves(case: &Value) -> Result<(Hybrid, HybridCurves)> {
    let items = |value: &Value| value.as_array().expect("a list").clone();
    let correlation: Vec<Vec<f64>> = items(&case["correlation"]).iter().map(list).collect();
    let mut all_curves = HybridCurves::new("0", curves(&case["economies"][0])?);
    let (mut economies, mut first_driver) = (Vec::new(), 0);
    for (i, given) in items(&case["economies"]).iter().enumerate() {
        let factors = items(&given["factors"])
            .iter()
            .map(factor)
            .collect::<Result<Vec<_>>>()?;
        let own = first_driver..first_driver + factors.len();
        first_driver = own.end + usize::from(!given["basis"].is_null()) + usize::from(i > 0);
        let block: Vec<&[f64]> = correlation[own.clone()]
            .iter()
            .map(|row| &row[own.clone()])
            .collect();
        let mut economy = if i == 0 {
            Economy::domestic("0", GaussianHjm::new(factors, &block)?)
        } else {
            let (pair, volatility) = (
                pair(case, &i.into()),
                steps(&given["volatility"], PriceVolatility::steps)?,
            );
            all_curves = all_curves.with_economy(&pair, number(given, "spot"), curves(given)?)?;
            match own.len() {
                0 => Economy::equity(&pair, volatility),
                _ => Economy::foreign(&pair, GaussianHjm::new(factors, &block)?, volatility),
            }
        };
        if !given["basis"].is_null() {
            economy = economy.with_basis(factor(&given["basis"])?);
        }
        economies.push(if given["spread"] == true {
            economy.in_spread_form()?
        } else {
            economy
        });
    }
    Ok((Hybrid::from_matrix(economies, &correlation)?, all_curves))
}

fn one_line(case: &Value) -> Result<Adjustment> {
    let (curves, smile, product) = (
        curves(case)?,
        smile(&case["smile"])?,
        product(&case["product"])?,
    );
    let own = match product.rate() {
        Rate::Swap(_) => {
            replication::adjustment(&smile, &curves, &product, &linear_settings(case)?)?
        }
        rate => Adjustment::new(rate.forward(&curves)?, 0.0)?,
    };
    let fx = ForwardFx::new(number(&case["quanto"], "volatility"))?
        .with_correlation(number(&case["quanto"], "correlation"))?;
    one_line_quanto(&smile, product.rate(), &own, &fx)
}

fn on_price(case: &Value, key: &str) -> Result<f64> {
    let ((model, curves), terms) = (model_and_curves(case)?, &case["product"]);
    let mut fixing = PriceFixing::at(&pair(case, &terms["economy"]), number(terms, "fixing"))?
        .paid_in(&terms["currency"].to_string());
    if let Some(base) = terms["base"].as_f64() {
        fixing = fixing.over_fixing_at(base)?;
    }
    let fixing = match terms["payment"].as_f64() {
        Some(payment) => fixing.paid_at(payment)?,
        None => fixing.as_futures(),
    };
    let make = match key {
        "forward" => return Ok(price(&model, &curves, &fixing)?.forward()),
        "adjustment" => return Ok(price(&model, &curves, &fixing)?.convexity()),
        "call" => PriceOption::call,
        "put" => PriceOption::put,
        _ => panic!("unknown key `{key}`"),
    };
    Ok(price_option(&model, &curves, &make(fixing, number(terms, "strike"))?)?.expected_payoff())
}

fn swap(terms: &Value) -> Result<CrossCurrencySwap> {
    let get = |key| number(terms, key);
    let periods = Period::regular(
        get("start"),
        get("tenor"),
        Frequency::per_year(get("per_year") as u32)?,
    )?;
    let leg = |i: usize| {
        CrossCurrencyLeg::term(&i.to_string(), &periods)?
            .with_fixing_lag(get("lag"))?
            .with_spread(list(&terms["spreads"])[i])
    };
    let swap = CrossCurrencySwap::new(leg(1)?, leg(0)?.with_notional(get("notional"))?)?;
    match terms["reset"].as_u64() {
        Some(leg) => swap.resetting(&leg.to_string()),
        None => Ok(swap),
    }
}

fn exposure_of(case: &Value, key: &str) -> Result<f64> {
    let ((model, curves), terms) = (model_and_curves(case)?, &case["product"]);
    let credit =
        Credit::constant(number(terms, "hazard"))?.with_recovery(number(terms, "recovery"))?;
    let request = Request::new(&list(&terms["dates"]), credit)?;
    let strike = number(terms, "strike");
    let of_swap = |make: fn(&str, SwapRate, f64) -> Result<InterestRateSwap>| {
        let frequency = |key| Frequency::per_year(number(terms, key) as u32);
        let (fixed, floating) = (frequency("fixed_per_year")?, frequency("float_per_year")?);
        let schedule = SwapRate::regular(
            number(terms, "start"),
            number(terms, "tenor"),
            fixed,
            floating,
        )?;
        exposure::swap(
            &model,
            &curves,
            &make(&terms["economy"].to_string(), schedule, strike)?,
            &request,
        )
    };
    let of_forward = |make: fn(PriceFixing, f64) -> Result<PriceForward>| {
        let fixing = PriceFixing::at(&pair(case, &terms["economy"]), number(terms, "maturity"))?;
        exposure::forward(&model, &curves, &make(fixing, strike)?, &request)
    };
    let profile = match terms["side"].as_str() {
        Some("payer") => of_swap(InterestRateSwap::payer),
        Some("receiver") => of_swap(InterestRateSwap::receiver),
        Some("buy") => of_forward(PriceForward::buy),
        Some("sell") => of_forward(PriceForward::sell),
        other => panic!("unknown side {other:?}"),
    }?;
    Ok(
        match key.strip_prefix("exposure_").map(str::parse::<usize>) {
            Some(Ok(date)) => profile.dates[date].positive.value(),
            None if key == "cva" => profile.cva.value(),
            _ => panic!("unknown key `{key}`"),
        },
    )
}

/// The crate's value for `key`, and what its sampling error adds to the tolerance.
pub fn compute(case: &Value, key: &str) -> Result<(f64, f64)> {
    let of = |result: Adjustment| match key {
        "forward" => Ok((result.forward(), 0.0)),
        "adjustment" => Ok((result.convexity(), 0.0)),
        _ => panic!("unknown key `{key}`"),
    };
    if case["economies"].is_null() {
        return of(one_line(case)?);
    }
    let ((model, curves), terms) = (model_and_curves(case)?, &case["product"]);
    let get = |key| number(terms, key);
    let economy = terms["economy"].to_string();
    let inflation = |swap: InflationSwap| {
        of(inflation_swap(
            &model,
            &curves,
            &swap.with_delay(get("delay"))?,
        )?)
    };
    match kind(terms) {
        "asset" => Ok((on_price(case, key)?, 0.0)),
        "swap_exposure" | "forward_exposure" => Ok((exposure_of(case, key)?, 0.0)),
        "zero_coupon_swap" => inflation(InflationSwap::zero_coupon(
            &pair(case, &terms["economy"]),
            get("tenor"),
        )?),
        "year_on_year_swap" => inflation(InflationSwap::year_on_year(
            &pair(case, &terms["economy"]),
            get("tenor") as u16,
        )?),
        "cross_currency_swap" => {
            let value = cross_currency_swap(&model, &curves, &swap(terms)?)?;
            if key == "value" {
                Ok((value.present_value, 0.0))
            } else {
                of(value.par_spread)
            }
        }
        "fra" => {
            let rate = TermRate::new(get("start"), get("end"))?
                .with_fixing(get("fixing"))?
                .with_accrual(get("accrual"))?;
            of(fra(
                &model.rates_of(&economy)?,
                curves.curves(&economy)?,
                &rate,
            )?)
        }
        _ => {
            let quanto = model
                .rates_of(&economy)?
                .paid_in(&terms["currency"].to_string())?;
            of(hybrid::adjustment(
                &quanto,
                curves.curves(&economy)?,
                &product(terms)?,
            )?)
        }
    }
}
