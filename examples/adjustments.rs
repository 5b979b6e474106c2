//! Prints each product's adjustment by expiry, the formulas beside Monte Carlo.
//!
//! `cargo run --release --example adjustments [CURVE.csv]`, where the file has `time,zero_rate` columns:
//! years, and continuously compounded decimals.

mod common;

use common::Outcome;
use convexity::{Result, model::Margining, monte_carlo::Settings, prelude::*, product::Rate};
use std::io::Write;
use std::{path::PathBuf, process::ExitCode};

fn products(t: f64) -> Result<[(&'static str, Product); 6]> {
    let term = TermRate::new(t, t + 0.25)?;
    let swap = SwapRate::regular(t, 10.0, Frequency::ANNUAL, Frequency::SEMI_ANNUAL)?;
    Ok([
        ("3M term futures", Product::futures(term)),
        (
            "3M compounded overnight futures",
            Product::futures(OvernightRate::compounded(t, t + 0.25)?),
        ),
        (
            "1M averaged overnight futures",
            Product::futures(OvernightRate::averaged(t, t + 1.0 / 12.0)?),
        ),
        ("3M rate in arrears", Product::in_arrears(term)),
        (
            "3M rate paid a year late",
            Product::paid_at(term, t + 1.25)?,
        ),
        (
            "10Y CMS paid after a year",
            Product::paid_at(swap, t + 1.0)?,
        ),
    ])
}

/// Quarterly rates in three factors, with a normal volatility of about 1% at rates of 3%.
fn quarterly_market_model() -> Result<MarketModel> {
    let times: Vec<f64> = (1..=120).map(|i| 0.25 * f64::from(i)).collect();
    let volatility = Abcd {
        a: 0.02,
        b: 0.04,
        c: 0.5,
        d: 0.12,
    };
    let correlation = RateCorrelation::Exponential {
        limit: 0.5,
        beta: 0.1,
    };
    let model = MarketModel::new(&times, 0.04, volatility, correlation)?.with_factors(3)?;
    Ok(model.with_margining(Margining::Continuous))
}

fn run(arguments: &[PathBuf], out: &mut dyn Write) -> Outcome {
    let curves = Curves::single(match arguments.first() {
        Some(path) => convexity::files::read_zero_curve(path)?,
        None => {
            writeln!(out, "Curve: built in, illustrative")?;
            Curve::from_zero_rates(&[1.0, 5.0, 10.0, 30.0], &[0.031, 0.033, 0.036, 0.037])?
        }
    });
    let (k, sigma) = (MeanReversion::constant(0.03)?, Volatility::constant(0.01)?);
    let model = HullWhite::new(k.clone(), sigma.clone());
    let skewed = Cheyette::new(k, LinearVolatility::new(sigma, 0.1, 0.0005..=0.05)?);
    let market = quarterly_market_model()?;
    let settings = Settings::new(1).with_paths(16_384)?;
    writeln!(
        out,
        "Adjustments in basis points, with mean reversion 3% in the short-rate models"
    )?;

    let rows = [1.0, 2.0, 5.0, 10.0, 20.0].map(|t| products(t).map(|products| (t, products)));
    let rows = rows.into_iter().collect::<Result<Vec<_>>>()?;
    for (i, (name, _)) in rows[0].1.iter().enumerate() {
        writeln!(
            out,
            "\n{name:<31} | {:^49} | {:^39} | {:^39}",
            "Hull-White, volatility 1%", "Local volatility 1% + 0.1 x", "Market model, shift 4%"
        )?;
        let (left, right) = (
            "    exact 1st order     chaos simulated std error",
            "1st order   refined simulated std error",
        );
        writeln!(
            out,
            "{:>15} {:>15} | {left} | {right} |    frozen   refined simulated std error",
            "expiry", "forward %"
        )?;
        for (t, products) in &rows {
            let product = &products[i].1;
            let cell = |result: Adjustment| match result.standard_error_basis_points() {
                Some(error) => format!("{:9.4} {error:9.1e}", result.basis_points()),
                None => format!("{:9.4}", result.basis_points()),
            };
            let chaos = match (product.rate(), product.payment()) {
                (Rate::Swap(rate), Some(payment)) => {
                    cell(chaos::cms(&model, &curves, rate, payment)?)
                }
                _ => format!("{:>9}", "-"),
            };
            writeln!(
                out,
                "{t:>15} {:>15.4} | {} {} {chaos} {} | {} {} {} | {} {} {}",
                100.0 * product.rate().forward(&curves)?,
                cell(gaussian::adjustment(&model, &curves, product)?),
                cell(malliavin::first_order::adjustment(
                    &model, &curves, product
                )?),
                cell(monte_carlo::adjustment(
                    &model, &curves, product, &settings
                )?),
                cell(malliavin::first_order::adjustment(
                    &skewed, &curves, product
                )?),
                cell(malliavin::adjustment(&skewed, &curves, product)?),
                cell(monte_carlo::adjustment(
                    &skewed, &curves, product, &settings
                )?),
                cell(market_model::frozen::adjustment(&market, &curves, product)?),
                cell(market_model::adjustment(&market, &curves, product)?),
                cell(market_model::simulation::adjustment(
                    &market, &curves, product, &settings
                )?),
            )?;
        }
    }
    Ok(())
}

fn main() -> ExitCode {
    common::run(
        "adjustments [CURVE.csv], with columns time,zero_rate",
        1,
        run,
    )
}
