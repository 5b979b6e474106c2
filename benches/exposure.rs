//! How the time of an exposure simulation grows with its trades and with its paths.

use convexity::exposure::*;
use convexity::hybrid::{
    CrossCurrencyLeg, CrossCurrencySwap, Driver, Economy, Hybrid, HybridCurves,
};
use convexity::hybrid::{Pair, PriceFixing, PriceOption, PriceVolatility};
use convexity::{Result, prelude::*};
use std::time::Instant;

const TRADES: u32 = 40;
const PATHS: u64 = 4096;
const REPEATS: usize = 3;

/// Swaps, resetting cross-currency swaps, forwards and options in turn, of 1 to 10 years. No two share a date, which
/// is the worst case.
fn position(i: u32, eur_usd: &Pair) -> Result<Position> {
    let start = (f64::from(i) * std::f64::consts::SQRT_2).fract();
    let tenor = f64::from(1 + i / 4 % 10);
    let periods = Period::regular(start, tenor, Frequency::SEMI_ANNUAL)?;
    let fixing = PriceFixing::at(eur_usd, start + tenor)?;
    let leg = |currency| CrossCurrencyLeg::overnight(currency, &periods);
    let contract: Contract = match i % 4 {
        0 => InterestRateSwap::payer("USD", SwapRate::new(&periods, &periods)?, 0.04)?.into(),
        1 => CrossCurrencySwap::new(leg("EUR")?, leg("USD")?)?
            .resetting("USD")?
            .into(),
        2 => PriceForward::sell(fixing, 1.15)?.into(),
        _ => PriceOption::call(fixing, 1.15)?.into(),
    };
    Position::long(contract, 1e6)
}

fn main() -> Result<()> {
    let rates = HullWhite::new(MeanReversion::constant(0.03)?, Volatility::constant(0.01)?);
    let eur_usd = Pair::price_of("EUR").in_units_of("USD");
    let euros = Economy::foreign(&eur_usd, rates.clone(), PriceVolatility::constant(0.1)?);
    let model = Hybrid::new(
        [Economy::domestic("USD", rates), euros],
        [(Driver::rates("USD"), Driver::rates("EUR"), 0.6)],
    )?;
    let curves = HybridCurves::new("USD", Curve::flat(0.04)?).with_economy(
        &eur_usd,
        1.09,
        Curve::flat(0.025)?,
    )?;
    let dates: Vec<f64> = (1..=40).map(|quarter| 0.25 * f64::from(quarter)).collect();
    let request = Request::new(&dates, Credit::constant(0.02)?.with_recovery(0.4)?)?;

    let mut first = None;
    for (trades, paths) in [(TRADES, PATHS), (10 * TRADES, PATHS), (TRADES, 10 * PATHS)] {
        let set = NettingSet::new(
            (0..trades)
                .map(|i| position(i, &eur_usd))
                .collect::<Result<Vec<_>>>()?,
        )?;
        let settings = monte_carlo::Settings::new(1).with_paths(paths)?;
        let mut seconds = f64::INFINITY;
        for _ in 0..REPEATS {
            let clock = Instant::now();
            std::hint::black_box(simulate(&model, &curves, &set, &request, &settings)?);
            seconds = seconds.min(clock.elapsed().as_secs_f64());
        }
        let ratio = seconds / *first.get_or_insert(seconds);
        println!(
            "{trades} trades, {paths} paths, {} dates: {seconds:.3} s, {ratio:.1} times the first",
            dates.len()
        );
    }
    Ok(())
}
