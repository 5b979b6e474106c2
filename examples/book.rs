//! Values a made-up book of ten-year quarterly CMS legs in Hull-White, and finds each one's delta
//! and vega.
//!
//! `cargo run --release --example book [NUMBER_OF_TRADES]`

mod common;

use common::Outcome;
use convexity::book::{self, Trade};
use convexity::calibration::{SwaptionQuote, TermStructure};
use convexity::risk::{Adjoint, Fits};
use convexity::{Result, market::*, prelude::*};
use std::{io::Write, process::ExitCode, time::Instant};

fn market(as_of: &AsOf) -> Result<Calibrated<HullWhite>> {
    let sofr = SwapConvention::sofr();
    let mut quotes = vec![Quote::new(
        Futures::from_code("SR3Z25", as_of.today())?,
        96.7,
    )?];
    for (years, rate) in [
        (2, 0.0336),
        (5, 0.0344),
        (10, 0.0364),
        (15, 0.0376),
        (30, 0.037),
    ] {
        quotes.push(Quote::new(
            Instrument::swap(&sofr, Tenor::years(years)),
            rate,
        )?);
    }
    let mut vols = Vec::new();
    for (years, vol) in [(1, 92.0), (5, 85.0), (10, 78.0)] {
        let rate = sofr.forward_rate(as_of, Tenor::years(years), Tenor::years(10))?;
        vols.push(
            SwaptionQuote::new(rate, NormalVol::from_basis_points(vol)?)
                .with_label(format!("swaption {years}Y x 10Y")),
        );
    }
    CurveBuilder::single(as_of, &quotes)?.build_calibrated(&vols, |set, vols| {
        calibration::hull_white(
            &set.curves("SOFR")?,
            vols,
            MeanReversion::constant(0.03)?,
            TermStructure::Steps,
        )
    })
}

/// Legs that start over the next two years. The second has started, and its fixing is not given.
fn trades(today: Date, count: u32) -> Result<Vec<Trade>> {
    let index = SwapIndex::new(SwapConvention::sofr(), Tenor::years(10))?;
    let quarterly = Schedule::new(Tenor::months(3), DayCount::Actual360, Calendar::sofr())?;
    let trade = |i: u32| {
        let start =
            Calendar::sofr().advance(today, if i == 2 { -10 } else { 2 + (i % 500) as i32 })?;
        let leg = Leg::cms(
            &index,
            Timing::InAdvance,
            &quarterly,
            start,
            Tenor::years(10).after(start)?,
        )?;
        Ok(Trade::new(format!("CMS-{i}")).with_leg(leg.with_notional(1e6 * f64::from(1 + i % 7))?))
    };
    (1..=count).map(trade).collect()
}

fn report(count: u32, out: &mut dyn Write) -> Outcome {
    let as_of = AsOf::new(date(2025, 3, 3))?;
    let (market, trades) = (market(&as_of)?, trades(as_of.today(), count)?);

    let clock = Instant::now();
    let values = book::value(&trades, &as_of, market.curves(), market.model());
    let (seconds, total) = (
        clock.elapsed().as_secs_f64(),
        values.iter().flatten().sum::<f64>(),
    );
    writeln!(
        out,
        "Illustrative book: {} of {count} trades valued in {seconds:.3} s, at {total:.0} in all.",
        values.iter().flatten().count()
    )?;
    for error in values.iter().filter_map(|value| value.as_ref().err()) {
        writeln!(out, "Not valued: {error}")?;
    }

    let clock = Instant::now();
    let adjoint = Adjoint::calibrated(&market, Fits::Refitted)?;
    let greeks = book::greeks(&trades, &as_of, &adjoint);
    let seconds = clock.elapsed().as_secs_f64();
    writeln!(
        out,
        "\nDelta and vega of each in {seconds:.3} s, with curve and model refitted."
    )?;
    let mut valued = greeks.iter().flatten();
    if let Some(first) = valued.next() {
        writeln!(out, "\nThe first trade:\n{first:.2}")?;
        let total = valued.try_fold(first.clone(), |total, each| total.plus(each))?;
        writeln!(out, "\nThe book:\n{total:.0}")?;
    }
    Ok(())
}

fn main() -> ExitCode {
    common::run("book [NUMBER_OF_TRADES]", 1, |arguments, out| {
        let text = arguments
            .first()
            .map_or("10000".into(), |count| count.to_string_lossy());
        let count = text
            .parse()
            .ok()
            .filter(|count| (1..=1_000_000).contains(count));
        report(
            count.ok_or(format!(
                "number of trades = {text}: must be from 1 to 1000000"
            ))?,
            out,
        )
    })
}
