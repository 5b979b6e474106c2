//! A day's quotes, the settings of its market, and what that market values.

use crate::harness::{Input, Plan, Values};
use crate::inputs::RATES;
use convexity::replication::SpreadCorrelation;
use convexity::{Result, book::Trade, desk::*, market::*, prelude::*};

/// Each run makes a market.
const PLAN: Plan = Plan {
    mixtures: 20,
    ..Plan::STANDARD
};

const TODAY: Date = date(2024, 6, 3);
const SPOT: Date = date(2024, 6, 5);
const LENGTHS: &[f64] = &[0.0, 1.0, 600.0, 3000.0, 65535.0];

const SWAP_RATE: Input =
    Input::new("swap rate", 0.04, &["value", "rate"]).conflicts(RATES, &["forward"]);
const VOL: Input = Input::new("vol", 0.01, &["normal volatility", "volatility"]);
const OFFSET: Input = Input::new("offset", 0.01, &["strike offset"]);
const CAP_STRIKE: Input = Input::new("cap strike", 0.04, &["strike"]);
const CAP_MONTHS: Input = Input::new("cap months", 12.0, &[]).spoiled_by(LENGTHS);
const FIXING: Input = Input::new("fixing", 0.04, &["SOFR fixing*"]);
const FLOOR: Input =
    Input::new("floor", 0.0005, &["volatility floor", "floor"]).conflicts(0.0..=0.25, &["cap"]);
const CAP: Input = Input::new("cap", 0.025, &["volatility cap", "cap"]);
/// Under a high one, no volatility reaches the quotes.
const REVERSION: Input = Input::new("reversion", 0.03, &["mean reversion"])
    .conflicts(1.0..=10.0, &["normal volatility*"]);
const TOLERANCE: Input = Input::new("tolerance", 0.0002, &["tolerance"]);
const CORRELATION: Input = Input::new("correlation", 0.8, &["correlation"]);
const HORIZON_MONTHS: Input = Input::new("horizon", 24.0, &[]).spoiled_by(LENGTHS);
const EXPIRY_MONTHS: Input = Input::new("expiry", 12.0, &["model expiry"]).spoiled_by(LENGTHS);
const TENOR_MONTHS: Input = Input::new("tenor", 12.0, &["tenor"]).spoiled_by(LENGTHS);

fn months(v: &Values, input: &'static Input) -> Tenor {
    Tenor::months(v.of(input) as u16)
}

/// Two years of swaps and one futures contract, with the 1Y and 2Y tenors at the money.
fn day(swap_rate: f64, vol: f64) -> Result<DayQuotes> {
    let sofr = SwapConvention::sofr();
    let swap = |tenor| Quote::new(Instrument::swap(&sofr, tenor), swap_rate);
    let futures = Quote::new(Futures::from_code("SR3H25", TODAY)?, 96.0)?;
    let quotes = [swap(Tenor::months(6))?, futures, swap(Tenor::years(2))?];
    let vol = NormalVol::new(vol)?;
    let swaption = |tenor| SwaptionVol::new(Tenor::years(1), Tenor::years(tenor), vol);
    Ok(DayQuotes::new(AsOf::new(TODAY)?, "SOFR", sofr.clone())
        .with_curve_quotes(quotes)
        .with_swaptions([1, 2].map(swaption)))
}

fn usual_day() -> Result<DayQuotes> {
    day(0.04, 0.01)
}

/// The usual day, with a smile on the 1Y tenor.
fn day_with_a_smile() -> Result<DayQuotes> {
    let one = Tenor::years(1);
    let wing = |offset, vol| SwaptionVol::new(one, one, NormalVol::new(vol)?).with_offset(offset);
    Ok(usual_day()?.with_swaptions([wing(-0.01, 0.0101)?, wing(0.01, 0.0105)?]))
}

/// Every figure that a market gives for a CMS leg.
fn figures(market: &Market) -> Result<impl std::fmt::Debug + use<>> {
    let sofr = SwapConvention::sofr();
    let index = SwapIndex::new(sofr.clone(), Tenor::years(2))?;
    let end = date(2026, 6, 5);
    let leg = Leg::cms(&index, Timing::InAdvance, sofr.fixed_schedule(), SPOT, end)?;
    let book = [Trade::new("CMS").with_leg(leg.clone())];
    Ok((
        market.value_leg(&leg)?,
        (market.value(&book[0])?, market.value_book(&book).remove(0)?),
        (
            market.dv01(&book[0])?,
            market.dv01_of_book(&book).remove(0)?,
        ),
        market.volatility_risk(&book[0])?,
        market.volatility_risk_of_book(&book).remove(0)?,
        book[0]
            .resolve(market.as_of())?
            .greeks(&market.adjoint(risk::Fits::Refitted)?)?,
        market.futures_convexity()?,
    ))
}

#[test]
fn quotes() {
    PLAN.check("Market::new", |v| {
        figures(&Market::new(day(v.of(&SWAP_RATE), v.of(&VOL))?)?)
    });
    PLAN.check("SwaptionVol::resolve", |v| {
        SwaptionVol::new(
            Tenor::years(1),
            Tenor::years(2),
            NormalVol::new(v.of(&VOL))?,
        )
        .with_offset(v.of(&OFFSET))?
        .resolve(&AsOf::new(TODAY)?, &SwapConvention::sofr())
    });
    PLAN.check("DayQuotes::with_caps", |v| {
        let vol = NormalVol::new(v.of(&VOL))?;
        let cap = CapVol::new(months(v, &CAP_MONTHS), v.of(&CAP_STRIKE), vol)?;
        figures(&Market::new(usual_day()?.with_caps([cap]))?)
    });
    PLAN.check("DayQuotes::with_fixings", |v| {
        let mut fixings = Fixings::new();
        fixings.insert("SOFR", TODAY, v.of(&FIXING))?;
        figures(&Market::new(usual_day()?.with_fixings(&fixings)?)?)
    });
}

#[test]
fn settings() {
    PLAN.check("Market::with_settings", |v| {
        let correlation = SpreadCorrelation::constant(v.of(&CORRELATION))?;
        let settings = MarketSettings::default()
            .with_futures_horizon(months(v, &HORIZON_MONTHS))
            .with_short_tenor(months(v, &TENOR_MONTHS))
            .with_model_expiries([months(v, &EXPIRY_MONTHS)])?
            .with_correlation(Tenor::years(1), Tenor::years(2), correlation)?
            .with_tolerance(v.of(&TOLERANCE))?;
        figures(&Market::with_settings(usual_day()?, settings)?)
    });
}

#[test]
fn models() -> Result<()> {
    PLAN.check("MarketSettings::with_volatility_bounds", |v| {
        let settings =
            MarketSettings::default().with_volatility_bounds(v.of(&FLOOR)..=v.of(&CAP))?;
        Market::with_settings(day_with_a_smile()?, settings)?.futures_convexity()
    });
    let market = Market::new(day_with_a_smile()?)?;
    PLAN.check("Market::fit_hull_white", |v| {
        Ok(market.fit_hull_white(months(v, &TENOR_MONTHS))?.residuals)
    });
    PLAN.check("Market::fit_quadratic", |v| {
        Ok(market.fit_quadratic(months(v, &TENOR_MONTHS))?.residuals)
    });
    Ok(())
}

#[test]
fn other_choices() {
    PLAN.check("MarketSettings::extrapolating_tenors", |v| {
        let cube = CubeSettings::default()
            .matching_at_the_money(false)
            .keeping_outliers();
        let settings = MarketSettings::default()
            .with_mean_reversion(MeanReversion::constant(v.of(&REVERSION))?)
            .with_interpolation(Interpolation::LogCubic)
            .with_short_rate_smile(false)
            .with_cube(cube)
            .with_replication(replication::Settings::new(
                AnnuityMap::Standard,
                -0.02..=0.15,
            )?)
            .extrapolating_tenors()
            .with_progress(|_| std::ops::ControlFlow::Continue(()));
        let day = usual_day()?
            .with_cms_swaps([])
            .with_publication_pending(true);
        let market = Market::with_settings(day, settings)?;

        let sofr = SwapConvention::sofr();
        let (start, end) = (date(2025, 6, 5), date(2028, 6, 5));
        let dates = ExerciseSchedule::at_starts(sofr.fixed_schedule(), start, end)?;
        let swaption = BermudanSwaption::payer(&sofr, start, end, v.of(&CAP_STRIKE), &dates)?;
        let right = swaption.in_years(market.as_of(), market.curves(), &market.pricer())?;
        Ok((
            right
                .map(|(_, right)| market.exercise_fit(&right))
                .transpose()?,
            market.exercise_reports(&Trade::new("").with_bermudan(swaption))?,
            market.notes().of_kind(NoteKind::Suspect).count(),
        ))
    });
}
