//! What vega to a whole swaption cube costs, beside one fit of that cube. See `docs/performance.md`.
//!
//! `cargo bench --bench risk [-- FOLDER]`, for a folder of quotes that is named for its day.

use convexity::risk::{Adjoint, Fits};
use convexity::{Result, desk::Market, desk::MarketSettings, files, market::*, prelude::*};
use std::{hint::black_box, time::Instant};

const RUNS: usize = 5;

/// The least time of several runs, in seconds.
fn best<T>(work: impl Fn() -> Result<T>) -> Result<f64> {
    let mut least = f64::INFINITY;
    for _ in 0..RUNS {
        let clock = Instant::now();
        black_box(work()?);
        least = least.min(clock.elapsed().as_secs_f64());
    }
    Ok(least)
}

fn main() -> Result<()> {
    // Cargo adds a flag of its own.
    let day = match std::env::args()
        .skip(1)
        .find(|argument| !argument.starts_with("--"))
    {
        Some(folder) => files::read_folder(folder)?,
        None => files::read_folder_on("examples/desk/sample", date(2025, 3, 3))?,
    };
    let market = Market::with_settings(
        day.clone(),
        MarketSettings::default().with_short_rate_smile(false),
    )?;
    let (as_of, set, swaps) = (day.as_of(), market.curves(), day.convention());
    let index = swaps.index().name();
    let quotes = day.swaptions().iter().map(|vol| vol.resolve(as_of, swaps));
    let quotes = quotes.collect::<Result<Vec<_>>>()?;

    let settings = CubeSettings::default();
    let fit = || calibration::swaption_cube(&set.curves(index)?, &quotes, settings);
    let map = AnnuityMap::Linear(MeanReversion::constant(0.03)?);
    let pricer = OnCube::new(
        index,
        fit()?.cube,
        replication::Settings::new(map, -0.03..=0.2)?,
    );
    let start = swaps.spot(as_of.today())?;
    let quarterly = Schedule::new(
        Tenor::months(3),
        DayCount::Actual360,
        swaps.spot_calendar().clone(),
    )?;
    let ten_year = SwapIndex::new(swaps.clone(), Tenor::years(10))?;
    let leg = Leg::cms(
        &ten_year,
        Timing::InArrears,
        &quarterly,
        start,
        Tenor::years(10).after(start)?,
    )?;
    let leg = leg.resolve(as_of)?;

    let adjoint =
        || Adjoint::new(set, &pricer)?.with_cube_quotes(index, &quotes, settings, Fits::Refitted);
    let ready = adjoint()?;
    let fit_time = best(fit)?;
    let value_time = best(|| leg.present_value(set, &pricer))?;
    let first_time = best(|| leg.greeks(&adjoint()?))?;
    let next_time = best(|| leg.greeks(&ready))?;
    println!("Fit of {} quotes: {:.1} ms", quotes.len(), 1e3 * fit_time);
    println!("Value of a CMS leg: {:.2} ms", 1e3 * value_time);
    println!(
        "Its delta and vega, with the Jacobians: {:.1} ms, or {:.1} fits",
        1e3 * first_time,
        first_time / fit_time
    );
    println!(
        "The same once they are found: {:.2} ms, or {:.1} values",
        1e3 * next_time,
        next_time / value_time
    );
    Ok(())
}
