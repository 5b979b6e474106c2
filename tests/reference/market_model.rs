//! The cases of `market_model.jsonl`.

use super::{curves, kind, list, number, product, swap, swaption};
use convexity::calibration::CapletQuote;
use convexity::market_model::{frozen, rebonato, simulation};
use convexity::monte_carlo::Settings;
use convexity::{Result, prelude::*};
use serde_json::Value;

fn model(terms: &Value) -> Result<MarketModel> {
    assert_eq!(kind(terms), "market");
    let [a, b, c, d] = list(&terms["abcd"])[..] else {
        panic!("abcd is not four numbers")
    };
    let get = |key| number(&terms["correlation"], key);
    let correlation = match kind(&terms["correlation"]) {
        "exponential" => RateCorrelation::Exponential {
            limit: get("limit"),
            beta: get("beta"),
        },
        "schoenmakers_coffey" => RateCorrelation::SchoenmakersCoffey {
            limit: get("limit"),
            eta1: get("eta1"),
            eta2: get("eta2"),
        },
        other => panic!("unknown correlation `{other}`"),
    };
    let model = MarketModel::new(
        &list(&terms["times"]),
        number(terms, "shift"),
        Abcd { a, b, c, d },
        correlation,
    )?
    .with_factors(number(terms, "factors") as usize)?;
    match &terms["scales"] {
        Value::Null => Ok(model),
        scales => model.with_scales(&list(scales)),
    }
}

fn calibrated(model: &MarketModel, curves: &Curves, terms: &Value) -> Result<MarketModel> {
    let periods = model
        .times()
        .windows(2)
        .map(|ends| Period::new(ends[0], ends[1]));
    let periods = periods.collect::<Result<Vec<_>>>()?;
    let mut caplets = Vec::new();
    let mut coterminals = Vec::new();
    for (i, vol) in list(&terms["volatilities"]).into_iter().enumerate() {
        let vol = LognormalVol::new(vol)?.with_shift(model.shift())?;
        let rate = TermRate::new(periods[i].start(), periods[i].end())?;
        caplets.push(CapletQuote::new(
            Caplet::cap(rate, rate.end(), rate.forward(curves)?)?,
            vol,
        ));
        coterminals.push(SwaptionQuote::new(
            SwapRate::new(&periods[i..], &periods[i..])?,
            vol,
        ));
    }
    let fit = match kind(terms) {
        "caplets" => calibration::market_model_to_caplets(curves, &caplets, model)?,
        _ => calibration::market_model_to_coterminals(curves, &coterminals, model)?,
    };
    Ok(fit.model)
}

/// A simulation whose standard error is under this `share` of what is `expected`.
fn simulation(share: f64, expected: f64) -> Result<Settings> {
    Settings::new(1).with_target_error(share * expected.abs())
}

/// The value of a `key`, and four of its standard errors.
pub fn compute(case: &Value, key: &str, expected: f64) -> Result<(f64, f64)> {
    let curves = curves(case)?;
    let model = model(&case["model"])?;
    let terms = &case["product"];
    let noise = |error: Option<f64>| 4.0 * error.expect("a standard error");
    let exact = match (kind(terms), key) {
        ("term" | "cms", "forward") => {
            market_model::adjustment(&model, &curves, &product(terms)?)?.forward()
        }
        ("term" | "cms", "frozen") => {
            frozen::adjustment(&model, &curves, &product(terms)?)?.convexity()
        }
        ("term" | "cms", "adjustment") => {
            market_model::adjustment(&model, &curves, &product(terms)?)?.convexity()
        }
        ("term" | "cms", "simulated") => {
            let result = simulation::adjustment(
                &model,
                &curves,
                &product(terms)?,
                &simulation(0.001, expected)?,
            )?;
            return Ok((result.convexity(), noise(result.standard_error())));
        }
        ("swaption", "forward") => swap(terms)?.forward(&curves)?,
        ("swaption", "rebonato") => rebonato::swaption_volatility(&model, &curves, &swap(terms)?)?,
        ("swaption", "hull_white") => {
            market_model::swaption_volatility(&model, &curves, &swap(terms)?)?
        }
        ("swaption", "simulated") => {
            let annuity = swap(terms)?.annuity(&curves)?;
            let premium = simulation::swaption(
                &model,
                &curves,
                &swaption(terms)?,
                &simulation(0.001, expected / annuity)?,
            )?;
            return Ok((
                premium.present_value(),
                annuity * noise(premium.standard_error()),
            ));
        }
        ("bermudan", "simulated") => {
            let european = swaption(terms)?;
            let exercises = Exercise::at_starts(european.rate().fixed_periods(), 0.0)?;
            let bermudan = match european.option_type() {
                OptionType::Call => {
                    Bermudan::payer(european.rate(), european.strike(), &exercises)?
                }
                OptionType::Put => {
                    Bermudan::receiver(european.rate(), european.strike(), &exercises)?
                }
            };
            let value =
                simulation::bermudan(&model, &curves, &bermudan, &simulation(0.001, expected)?)?;
            return Ok((value.present_value(), noise(value.standard_error())));
        }
        ("caplets" | "coterminals", _) => {
            let place = key
                .strip_prefix("scale_")
                .and_then(|place| place.parse::<usize>().ok());
            let place = place.unwrap_or_else(|| panic!("unknown key `{key}`"));
            calibrated(&model, &curves, terms)?.scales()[place - 1]
        }
        other => panic!("unknown product and key {other:?}"),
    };
    Ok((exact, 0.0))
}
