//! From a day's quotes to a valued book.

mod common;

use approx::{assert_abs_diff_eq, assert_relative_eq};
use common::{BP, market_path, market_rows, refuses};
use convexity::desk::*;
use convexity::replication::SpreadCorrelation;
use convexity::{Error, Result, book::Trade, files, market::*, prelude::*};
use std::{ops::ControlFlow, sync::LazyLock};

const TODAY: Date = date(2025, 3, 3);
const SPOT: Date = date(2025, 3, 5);

fn sample() -> DayQuotes {
    files::read_folder_on("examples/desk/sample", TODAY).unwrap()
}

static MARKET: LazyLock<Market> = LazyLock::new(|| {
    let correlation = SpreadCorrelation::constant(0.8).unwrap();
    let settings = MarketSettings::default()
        .with_correlation(years(10), years(2), correlation)
        .unwrap();
    Market::with_settings(sample(), settings).unwrap()
});

fn years(count: u16) -> Tenor {
    Tenor::years(count)
}

fn quick() -> MarketSettings {
    MarketSettings::default().with_short_rate_smile(false)
}

/// The `day` with each quote changed or dropped.
fn edited(
    day: &DayQuotes,
    curve: impl Fn(&Quote) -> Option<Quote>,
    swaption: impl Fn(&SwaptionVol) -> Option<SwaptionVol>,
) -> DayQuotes {
    DayQuotes::new(
        day.as_of().clone(),
        day.discount_index(),
        day.convention().clone(),
    )
    .with_curve_quotes(day.curve_quotes().iter().filter_map(curve))
    .with_swaptions(day.swaptions().iter().filter_map(swaption))
}

fn with_swaptions(swaption: impl Fn(&SwaptionVol) -> Option<SwaptionVol>) -> DayQuotes {
    edited(&sample(), |quote| Some(quote.clone()), swaption)
}

fn normal(quote: &SwaptionVol) -> f64 {
    match quote.vol() {
        convexity::smile::ImpliedVol::Normal(vol) => vol.value(),
        other => panic!("{other:?}"),
    }
}

fn moved(vol: &SwaptionVol, by: impl Fn(f64) -> f64) -> SwaptionVol {
    let value = NormalVol::new(by(normal(vol))).unwrap();
    SwaptionVol::new(vol.expiry(), vol.tenor(), value)
        .with_offset(vol.offset())
        .unwrap()
}

fn cms_leg(day: &DayQuotes, tenor: u16, length: u16) -> Result<Leg> {
    let swaps = day.convention();
    let start = swaps.spot(day.as_of().today())?;
    let index = SwapIndex::new(swaps.clone(), years(tenor))?;
    Leg::cms(
        &index,
        Timing::InAdvance,
        swaps.fixed_schedule(),
        start,
        years(length).after(start)?,
    )?
    .with_notional(1e8)
}

fn trade(leg: Leg) -> Trade {
    Trade::new("trade").with_leg(leg)
}

fn subjects(notes: &Notes, kind: NoteKind) -> Vec<&str> {
    notes
        .of_kind(kind)
        .map(|note| note.subject.as_str())
        .collect()
}

/// Every curve quote reprices or has a note, and each swaption at the money does too.
fn assert_reprices(market: &Market) -> Result<()> {
    let (day, as_of) = (market.quotes(), market.as_of());
    let set_aside = subjects(market.notes(), NoteKind::SetAside);
    for quote in day
        .curve_quotes()
        .iter()
        .filter(|quote| !set_aside.contains(&quote.instrument().label()))
    {
        let par = quote
            .instrument()
            .par_quote(as_of, market.curves(), &market.pricer())?;
        assert_relative_eq!(par, quote.value(), max_relative = 1e-9);
    }
    let curves = market.curves().curves(day.convention().index().name())?;
    for vol in day
        .swaptions()
        .iter()
        .filter(|vol| vol.offset() == 0.0 && !set_aside.contains(&vol.label().as_str()))
    {
        let rate = day
            .convention()
            .forward_rate(as_of, vol.expiry(), vol.tenor())?;
        let bachelier = normal(vol) * (rate.fixing() / std::f64::consts::TAU).sqrt();
        let swaption = Swaption::payer(rate.clone(), rate.forward(&curves)?)?;
        assert_relative_eq!(
            market
                .pricer()
                .swaption(&curves, &swaption)?
                .expected_payoff(),
            bachelier,
            max_relative = 1e-6
        );
    }
    Ok(())
}

#[test]
fn the_market_reprices_its_quotes() -> Result<()> {
    assert!(MARKET.notes().is_empty(), "{}", MARKET.notes());
    assert_reprices(&MARKET)?;
    assert_reprices(&Market::with_settings(
        sample(),
        quick().with_interpolation(Interpolation::LogCubic),
    )?)
}

#[test]
fn each_rate_goes_to_its_own_method() -> Result<()> {
    let (as_of, set) = (MARKET.as_of(), MARKET.curves());
    let map = AnnuityMap::Linear(MeanReversion::constant(0.03)?);
    let on_cube = OnCube::new(
        "SOFR",
        MARKET.cube().unwrap().clone(),
        replication::Settings::new(map, -0.03..=0.2)?,
    );
    let cms = cms_leg(MARKET.quotes(), 10, 5)?.with_floor(0.03)?;
    assert_eq!(
        MARKET.value_leg(&cms)?.value,
        cms.value(as_of, set, &on_cube)?
    );

    let futures = Futures::from_code("SR3H30", TODAY)?;
    let convexity = |pricer: &dyn Pricer| {
        futures
            .adjustment(as_of, set, pricer)
            .map(|rate| rate.convexity())
    };
    assert_eq!(
        convexity(&MARKET.pricer()),
        convexity(MARKET.quadratic().unwrap())
    );
    assert!(convexity(&MARKET.pricer())? > 1.1 * convexity(MARKET.hull_white().unwrap())?);

    // The short-rate model prices the 1Y tenor as the cube does, and so gives its floors the smile.
    let sofr = SwapConvention::sofr();
    let curves = set.curves("SOFR")?;
    let far = Swaption::payer(sofr.forward_rate(as_of, years(5), years(1))?, 0.055)?;
    let price = |pricer: &dyn Pricer| {
        pricer
            .swaption(&curves, &far)
            .map(|premium| premium.present_value())
    };
    assert_relative_eq!(
        price(MARKET.quadratic().unwrap())?,
        price(&on_cube)?,
        max_relative = 0.01
    );
    let cap = CapFloorLeg::cap(sofr.floating_leg(date(2029, 3, 5), date(2030, 3, 5))?, 0.06)?;
    let in_the_model = cap
        .value(as_of, set, MARKET.quadratic().unwrap())?
        .present_value;
    assert_relative_eq!(
        cap.value(as_of, set, &MARKET.pricer())?.present_value,
        in_the_model,
        max_relative = 0.05
    );
    let flat = cap
        .value(as_of, set, MARKET.hull_white().unwrap())?
        .present_value;
    assert!(
        MARKET
            .value(&Trade::new("cap").with_cap_floor(cap))?
            .present_value
            > 1.2 * flat
    );
    Ok(())
}

#[test]
fn a_steepener_needs_its_correlation() -> Result<()> {
    let sofr = SwapConvention::sofr();
    let index = |tenor| SwapIndex::new(sofr.clone(), years(tenor));
    let spread = SwapSpreadIndex::new(index(10)?, index(2)?)?;
    let leg = Leg::cms_spread(
        &spread,
        Timing::InAdvance,
        sofr.fixed_schedule(),
        SPOT,
        date(2030, 3, 5),
    )?;
    let floored = trade(leg.clone().with_floor(0.0)?);
    assert!(
        MARKET.value(&floored)?.present_value
            > MARKET.value(&trade(leg))?.present_value + 10.0 * BP
    );
    refuses(
        Market::with_settings(sample(), quick())?.value(&floored),
        &["10y and 2y", "with_correlation"],
    );
    Ok(())
}

#[test]
fn overlapping_and_stale_quotes_are_set_aside() -> Result<()> {
    let futures = |code, price| Quote::new(Futures::from_code(code, TODAY)?, price);
    let swap = Quote::new(Instrument::swap(&SwapConvention::sofr(), years(1)), 0.0338)?;
    let more = [
        futures("SR3U24", 95.2)?,
        futures("SR3Z24", 96.4)?,
        futures("SR3J25", 96.57)?,
        futures("SR3H28", 96.5)?,
        swap,
    ];
    let market = Market::with_settings(sample().with_curve_quotes(more), quick())?;
    let notes: Vec<String> = market.notes().iter().map(Note::to_string).collect();
    let expected = [
        "set aside: SR3U24: it has expired",
        "set aside: SR3Z24: the SOFR fixing of 2024-12-18 is missing",
        "set aside: SR3J25: it overlaps a contract that is used",
        "set aside: SR3H28: it ends after the futures horizon of 2Y",
        "set aside: SOFR swap 1Y: futures cover its end",
    ];
    assert_eq!(notes, expected);
    assert_eq!(
        market.curves(),
        Market::with_settings(sample(), quick())?.curves()
    );
    Ok(())
}

#[test]
fn a_valuation_says_what_it_read_beyond_the_quotes() -> Result<()> {
    let is_short = |quote: &Quote| {
        !["15Y", "20Y", "30Y"]
            .iter()
            .any(|tenor| quote.instrument().label().ends_with(tenor))
    };
    let thirty = SwaptionVol::new(years(5), years(30), NormalVol::from_basis_points(75.0)?);
    let day = edited(
        &sample(),
        |quote| is_short(quote).then(|| quote.clone()),
        |vol| Some(*vol),
    )
    .with_swaptions([thirty]);
    let value =
        Market::with_settings(day.clone(), quick())?.value(&trade(cms_leg(&day, 30, 5)?))?;
    assert_eq!(
        subjects(&value.notes, NoteKind::BeyondLastQuote),
        ["SOFR curve"]
    );
    assert!(
        value.to_string().contains("read to 2059-03-0")
            && value.to_string().contains("quoted to 2035-03-07"),
        "{value}"
    );

    let long = MARKET.value(&trade(cms_leg(&day, 10, 15)?))?;
    assert_eq!(
        subjects(&long.notes, NoteKind::BeyondLastQuote),
        ["swaption expiries"]
    );
    let plain = SwapConvention::sofr().floating_leg(SPOT, date(2055, 3, 5))?;
    for within in [plain, cms_leg(&day, 10, 11)?] {
        assert!(MARKET.value(&trade(within))?.notes.is_empty());
    }
    Ok(())
}

#[test]
fn missing_volatilities_are_noted_and_never_taken_as_zero() -> Result<()> {
    let cms = trade(cms_leg(&sample(), 10, 10)?);
    let at_the_money = Market::new(with_swaptions(|vol| {
        (vol.offset() == 0.0 && vol.tenor() == years(10)).then_some(*vol)
    }))?;
    assert_eq!(
        subjects(at_the_money.notes(), NoteKind::Missing),
        ["smiles", "swaptions on a short tenor"]
    );
    assert_eq!(
        subjects(&at_the_money.value(&cms)?.notes, NoteKind::Missing),
        ["smiles"]
    );
    refuses(at_the_money.fit_quadratic(years(10)), &["smiles"]);

    let none = Market::new(with_swaptions(|_| None))?;
    assert_eq!(subjects(none.notes(), NoteKind::Missing), ["swaptions"]);
    refuses(none.value(&cms), &["swaptions", "must be quoted"]);
    let plain = trade(SwapConvention::sofr().floating_leg(SPOT, date(2035, 3, 5))?);
    assert_abs_diff_eq!(
        none.value(&plain)?.present_value,
        MARKET.value(&plain)?.present_value,
        epsilon = 0.1 * BP
    );
    Ok(())
}

#[test]
fn what_cannot_be_used_without_other_quotes_is_noted() -> Result<()> {
    let estr = Quote::new(Instrument::swap(&SwapConvention::estr(), years(10)), 0.025)?;
    let vol = NormalVol::from_basis_points(80.0)?;
    let day = DayQuotes::new(AsOf::new(TODAY)?, "ESTR", SwapConvention::euribor_6m())
        .with_curve_quotes([estr])
        .with_swaptions([SwaptionVol::new(years(5), years(10), vol)])
        .with_caps([CapVol::new(years(2), 0.025, vol)?]);
    let market = Market::new(day)?;
    let notes = market.notes();
    assert_eq!(subjects(notes, NoteKind::SetAside), ["swaptions", "caps"]);
    assert_eq!(
        subjects(notes, NoteKind::Missing),
        ["short ESTR quotes", "swaptions"]
    );
    refuses(market.futures_convexity(), &["futures", "must be quoted"]);
    Ok(())
}

#[test]
fn futures_say_that_they_took_a_long_tenor() -> Result<()> {
    let long = with_swaptions(|vol| (vol.tenor() == years(10)).then_some(*vol));
    let market = Market::with_settings(long, quick())?;
    let futures = Futures::from_code("SR3H28", TODAY)?;
    let position = Trade::new("futures").with_futures(futures, FuturesPrice::new(96.5)?, 2500.0)?;
    assert_eq!(
        subjects(&market.value(&position)?.notes, NoteKind::Missing),
        ["swaptions on a short tenor"]
    );
    assert!(
        market
            .value(&trade(cms_leg(&sample(), 10, 5)?))?
            .notes
            .is_empty()
    );
    Ok(())
}

#[test]
fn a_grid_that_is_off_its_smiles_is_suspect_in_every_value() -> Result<()> {
    let mut quotes = Vec::new();
    for expiry in 1..=5 {
        for offset in [-200.0, -100.0, -50.0, -25.0, 0.0, 25.0, 50.0, 100.0, 200.0] {
            let smile = 90.0 + 0.04 * offset + 1e-4 * offset * offset;
            let vol = NormalVol::from_basis_points(if offset == 0.0 { 120.0 } else { smile })?;
            quotes.push(SwaptionVol::new(years(expiry), years(10), vol).with_offset(offset * BP)?);
        }
    }
    let market = Market::with_settings(with_swaptions(|_| None).with_swaptions(quotes), quick())?;
    let value = market.value(&trade(cms_leg(&sample(), 10, 5)?))?;
    assert_eq!(
        subjects(&value.notes, NoteKind::Suspect),
        ["at-the-money volatilities"],
        "{}",
        market.notes()
    );
    Ok(())
}

#[test]
fn a_smile_that_fails_does_not_stop_the_market() -> Result<()> {
    let sofr = SwapConvention::sofr();
    let vol = NormalVol::from_basis_points(200.0)?;
    let day = DayQuotes::new(AsOf::new(TODAY)?, "SOFR", sofr.clone())
        .with_curve_quotes([Quote::new(Instrument::swap(&sofr, years(1)), -0.015)?])
        .with_swaptions([1, 30].map(|expiry| SwaptionVol::new(years(expiry), years(1), vol)));
    let market = Market::new(day)?;
    let far = sofr.forward_rate(market.as_of(), years(30), years(1))?;
    let smile = market
        .cube()
        .unwrap()
        .smile(&market.curves().curves("SOFR")?, &far);
    refuses(smile, &["SABR can reach"]);
    let fit = market.fit_hull_white(years(1))?;
    assert!(fit.residuals.len() == 2 && fit.worst() < 0.1);
    Ok(())
}

#[test]
fn strikes_below_the_shift_do_not_cost_the_smile() -> Result<()> {
    let sofr = SwapConvention::sofr();
    let quote = |(offset, vol): (f64, f64)| {
        SwaptionVol::new(years(5), years(1), NormalVol::from_basis_points(vol)?)
            .with_offset(offset * BP)
    };
    let smile = [(-50.0, 42.0), (0.0, 45.0), (100.0, 53.0)].map(quote);
    // Two standard deviations down is -3.2%, and SABR's shift is 3%.
    let day = DayQuotes::new(AsOf::new(TODAY)?, "SOFR", sofr.clone())
        .with_curve_quotes([Quote::new(Instrument::swap(&sofr, years(1)), -0.012)?])
        .with_swaptions(smile.into_iter().collect::<Result<Vec<_>>>()?);
    let market = Market::new(day)?;
    assert!(market.quadratic().is_some(), "{}", market.notes());
    assert_eq!(market.fit_quadratic(years(1))?.residuals.len(), 4);
    Ok(())
}

#[test]
fn a_bad_fit_is_never_used_in_silence() -> Result<()> {
    let daily = with_swaptions(|vol| {
        Some(if vol.offset() == 0.0 {
            moved(vol, |vol| vol / 252f64.sqrt())
        } else {
            *vol
        })
    });
    refuses(
        Market::new(daily),
        &["at-the-money volatilities", "bp a day"],
    );

    let ragged = |size: f64, expiry: Option<Tenor>| {
        with_swaptions(|vol| {
            let sign = (vol.offset() * 100.0 * std::f64::consts::PI).cos();
            Some(
                if expiry.is_none_or(|expiry| vol.expiry() == expiry && vol.tenor() == years(10)) {
                    moved(vol, |vol| vol + sign * size * BP)
                } else {
                    *vol
                },
            )
        })
    };
    refuses(
        Market::new(ragged(5.0, None)),
        &["swaption cube", "bp rms", "with_tolerance"],
    );
    let market = Market::with_settings(ragged(1.5, Some(years(5))), quick())?;
    assert!(
        subjects(market.notes(), NoteKind::BadFit).contains(&"5Y x 10Y +100bp"),
        "{}",
        market.notes()
    );
    let value = market.value(&trade(cms_leg(&sample(), 10, 10)?))?;
    assert_eq!(subjects(&value.notes, NoteKind::BadFit), ["volatilities"]);

    // No model capped at 0.5% reaches these volatilities.
    let capped = Market::with_settings(
        sample(),
        MarketSettings::default().with_volatility_bounds(0.0..=0.005)?,
    )?;
    assert_eq!(
        subjects(capped.notes(), NoteKind::BadFit),
        ["quadratic model of the 1Y tenor"]
    );
    assert!(capped.quadratic().is_none());
    assert_reprices(&capped)?;

    // Nor does any variance fall.
    let falling = with_swaptions(|vol| {
        (vol.offset() == 0.0).then(|| {
            if vol.expiry() == years(2) {
                moved(vol, |vol| 0.6 * vol)
            } else {
                *vol
            }
        })
    });
    assert_eq!(
        subjects(Market::new(falling)?.notes(), NoteKind::BadFit),
        ["2Y x 1Y"]
    );
    Ok(())
}

#[test]
fn risk_agrees_with_a_market_that_is_made_again() -> Result<()> {
    let day = sample();
    let cms = trade(cms_leg(&day, 10, 10)?.with_floor(0.03)?);
    let market = Market::with_settings(day.clone(), quick())?;
    let slope = |make: &dyn Fn(f64) -> DayQuotes| {
        let value = |by| {
            Ok::<_, Error>(
                Market::with_settings(make(by), quick())?
                    .value(&cms)?
                    .present_value,
            )
        };
        Ok::<_, Error>((value(BP)? - value(-BP)?) / 2.0)
    };

    let label = "SOFR swap 15Y";
    let rebuilt = slope(&|by| {
        let bump = |quote: &Quote| {
            Quote::new(
                quote.instrument().clone(),
                quote.value()
                    + if quote.instrument().label() == label {
                        by
                    } else {
                        0.0
                    },
            )
        };
        edited(&day, |quote| bump(quote).ok(), |vol| Some(*vol))
    })?;
    // Refitting moves ρ and ν, which the DV01 holds.
    assert_relative_eq!(
        market.dv01(&cms)?.get(label).unwrap(),
        rebuilt,
        max_relative = 5e-3
    );

    let is_node = |vol: &SwaptionVol| vol.expiry() == years(5) && vol.tenor() == years(10);
    let refitted = slope(&|by| {
        with_swaptions(|vol| {
            Some(if is_node(vol) {
                moved(vol, |vol| vol * (1.0 + by / 0.0085))
            } else {
                *vol
            })
        })
    })?;
    let vega = market.volatility_risk(&cms)?;
    assert_relative_eq!(
        vega.get("5y x 10y: at the money").unwrap(),
        refitted,
        max_relative = 0.1
    );
    assert_eq!(vega.get("5y x 2y: at the money"), Some(0.0));

    let book = [cms.clone(), trade(cms_leg(&day, 30, 5)?)];
    assert_eq!(market.value_book(&book)[0], market.value(&cms));
    assert_eq!(market.dv01_of_book(&book)[0], market.dv01(&cms));
    assert_eq!(market.volatility_risk_of_book(&book)[0], Ok(vega));
    refuses(
        market.value_book(&book).remove(1),
        &["trade trade", "tenor = 30"],
    );
    Ok(())
}

#[test]
fn futures_have_their_point_value_as_dv01_and_a_vega() -> Result<()> {
    let position = |code| {
        Trade::new(code).with_futures(
            Futures::from_code(code, TODAY)?,
            FuturesPrice::new(96.7)?,
            2500.0,
        )
    };
    assert_relative_eq!(
        MARKET.dv01(&position("SR3M26")?)?.get("SR3M26").unwrap(),
        -25.0,
        max_relative = 1e-4
    );
    let vega = MARKET.volatility_risk(&position("SR3H28")?)?;
    let levels = vega.iter().filter(|each| {
        each.label.starts_with("quadratic: volatility")
            || each.label.starts_with("quadratic: level")
    });
    assert!(levels.map(|each| each.change).sum::<f64>() < -1.0, "{vega}");
    Ok(())
}

#[test]
fn the_adjoint_has_the_delta_of_bumps_and_the_vega_of_a_new_market() -> Result<()> {
    let day = sample();
    let cms = Trade::new("CMS").with_leg(cms_leg(&day, 10, 6)?.with_floor(0.03)?);
    let floored = day
        .convention()
        .floating_leg(SPOT, date(2029, 3, 5))?
        .with_floor(0.03)?;
    let mixed = (cms.clone().with_leg(floored.with_notional(-1e8)?))
        .with_futures(
            Futures::from_code("SR3H28", TODAY)?,
            FuturesPrice::new(96.7)?,
            2.5e5,
        )?
        .resolve(MARKET.as_of())?;
    let greeks = mixed.greeks(&MARKET.adjoint(risk::Fits::Held)?)?;
    let pricer = MARKET.pricer();
    let bumped = risk::to_quotes(MARKET.curves(), |set| mixed.present_value(set, &pricer))?;
    let largest = bumped
        .iter()
        .fold(0.0, |most, row| row.change.abs().max(most));
    assert_abs_diff_eq!(
        greeks.delta.changes(),
        bumped.changes(),
        epsilon = 1e-5 * largest
    );

    // The ten-year tenor moves neither the short rates' models nor the curves.
    let market = Market::with_settings(day, quick())?;
    let vega = cms
        .resolve(market.as_of())?
        .greeks(&market.adjoint(risk::Fits::Refitted)?)?
        .vega;
    for label in ["2Y x 10Y -100bp", "5Y x 10Y", "5Y x 10Y +200bp"] {
        let value = |by: f64| {
            let day = with_swaptions(|vol| {
                Some(moved(vol, |value| {
                    value + f64::from(vol.label() == label) * by * BP
                }))
            });
            Ok::<_, Error>(
                Market::with_settings(day, quick())?
                    .value(&cms)?
                    .present_value,
            )
        };
        let rebuilt = (value(0.02)? - value(-0.02)?) / 0.04;
        assert_relative_eq!(vega.get(label).unwrap(), rebuilt, max_relative = 1e-5);
    }
    Ok(())
}

/// A cap's vega to its two largest quotes, against markets that are made again.
fn check_vega_to_caps(day: &DayQuotes) -> Result<()> {
    let start = day.convention().spot(day.as_of().today())?;
    let leg = day
        .convention()
        .floating_leg(start, years(4).after(start)?)?;
    let cap = Trade::new("cap").with_cap_floor(CapFloorLeg::cap(leg, 0.042)?);
    let market = Market::with_settings(day.clone(), quick())?;
    let vega = cap
        .resolve(day.as_of())?
        .greeks(&market.adjoint(risk::Fits::Held)?)?
        .vega;
    let mut rows: Vec<_> = vega.iter().collect();
    rows.sort_by(|a, b| b.change.abs().total_cmp(&a.change.abs()));
    for row in &rows[..2] {
        assert!(row.label.starts_with("cap "), "{}", row.label);
        let value = |by: f64| {
            let moved = |cap: &CapVol| match cap.vol() {
                convexity::smile::ImpliedVol::Normal(vol) if cap.label() == row.label => {
                    CapVol::new(
                        cap.maturity(),
                        cap.strike(),
                        NormalVol::new(vol.value() + by * BP)?,
                    )
                }
                _ => Ok(*cap),
            };
            let caps = day.caps().iter().map(moved).collect::<Result<Vec<_>>>()?;
            let day = edited(day, |quote| Some(quote.clone()), |vol| Some(*vol)).with_caps(caps);
            Ok::<_, Error>(
                Market::with_settings(day, quick())?
                    .value(&cap)?
                    .present_value,
            )
        };
        assert_relative_eq!(
            row.change,
            (value(0.02)? - value(-0.02)?) / 0.04,
            max_relative = 1e-5
        );
    }
    Ok(())
}

#[test]
fn a_cap_has_its_vega_in_the_quoted_caps() -> Result<()> {
    let mut caps = Vec::new();
    for (maturity, level) in [(2, 104.0), (5, 99.0)] {
        for (strike, rise) in [(0.02, 2.0), (0.03, 0.0), (0.04, 3.0), (0.05, 10.0)] {
            caps.push(CapVol::new(
                years(maturity),
                strike,
                NormalVol::from_basis_points(level + rise)?,
            )?);
        }
    }
    check_vega_to_caps(&sample().with_caps(caps))
}

#[test]
#[ignore = "needs CONVEXITY_MARKET_DIR"]
fn market_caps_have_their_vega_in_the_quoted_caps() -> Result<()> {
    check_vega_to_caps(&files::read_folder(market_path("usd-2024-03-19"))?)
}

#[test]
fn quoted_cms_swaps_set_the_wing() -> Result<()> {
    let (day, sofr) = (sample(), SwapConvention::sofr());
    let cms = cms_leg(&day, 10, 10)?;
    let funding = sofr
        .floating_leg(SPOT, date(2035, 3, 5))?
        .with_notional(1e8)?;
    let spread = |market: &Market| {
        funding.resolve(market.as_of())?.par_spread(
            market.curves(),
            &NoConvexity,
            &market.value_leg(&cms)?.value,
        )
    };
    let quoted = spread(&MARKET)? + 0.5 * BP;
    let quote = CmsSwapQuote::new(cms.clone(), funding.clone(), quoted)?;
    assert_abs_diff_eq!(
        spread(&Market::with_settings(
            day.with_cms_swaps([quote]),
            quick()
        )?)?,
        quoted,
        epsilon = 1e-3 * BP
    );
    Ok(())
}

#[test]
fn making_a_market_can_be_cancelled() {
    let settings = MarketSettings::default().with_progress(|_| ControlFlow::Break(()));
    assert_eq!(
        Market::with_settings(sample(), settings),
        Err(Error::Cancelled)
    );
}

#[test]
#[ignore = "needs CONVEXITY_MARKET_DIR"]
fn market_days_reprice_and_value_a_book() -> Result<()> {
    let fixings = files::read_fixings(market_path("sofr_fixings.csv"), "SOFR")?;
    for folder in [
        "usd-2024-06-03",
        "usd-2024-03-19",
        "eur-2024-06-03",
        "usd-2023-08-07",
    ] {
        let market = Market::new(files::read_folder(market_path(folder))?.with_fixings(&fixings)?)?;
        println!("{folder}\n{}", market.notes());
        assert_reprices(&market)?;
        assert_eq!(market.quadratic().is_some(), folder != "usd-2023-08-07");
        assert_eq!(market.caplet_smiles().is_some(), folder == "usd-2024-03-19");
        let outliers = market
            .notes()
            .iter()
            .filter(|note| note.detail.contains("outlier"));
        assert_eq!(
            outliers.count(),
            if folder.starts_with("eur") { 3 } else { 0 }
        );
        if market.quadratic().is_some() {
            let floored = trade(cms_leg(market.quotes(), 10, 10)?.with_floor(0.02)?);
            let value = market.value(&floored)?;
            let dv01: f64 = market.dv01(&floored)?.changes().iter().sum();
            println!("{value}, DV01 {dv01:.0}");
            assert!(
                value.error_estimate.unwrap() < 0.01 * value.present_value
                    && (4e4..9e4).contains(&dv01)
            );
        }
    }
    Ok(())
}

#[test]
#[ignore = "needs CONVEXITY_MARKET_DIR"]
fn market_curves_are_the_expected_ones() -> Result<()> {
    let day = files::read_folder(market_path("usd-2024-06-03"))?;
    let usd = Market::new(edited(&day, |quote| Some(quote.clone()), |_| None))?;
    for row in market_rows("usd-2024-06-03/expected_curve.csv") {
        let discount = usd
            .curves()
            .discount()
            .discount(day.as_of().time(row[0].parse()?))?;
        assert_abs_diff_eq!(discount, row[1].parse().unwrap(), epsilon = 2e-8);
    }
    let day = files::read_folder(market_path("eur-2024-06-03"))?;
    let eur = Market::new(edited(&day, |quote| Some(quote.clone()), |_| None))?;
    for row in market_rows("eur-2024-06-03/expected_curves.csv") {
        let curves = eur.curves().curves(if row[0] == "estr" {
            "ESTR"
        } else {
            "EURIBOR-6M"
        })?;
        let discount = curves
            .projection()
            .discount(day.as_of().time(row[1].parse()?))?;
        assert_abs_diff_eq!(discount, row[2].parse().unwrap(), epsilon = 1e-11);
    }
    Ok(())
}

#[test]
fn a_tenor_beyond_the_quotes_is_refused_or_extrapolated_with_a_note() -> Result<()> {
    let day = sample();
    let (quoted, beyond) = (cms_leg(&day, 10, 3)?, cms_leg(&day, 20, 3)?);
    let strict = Market::with_settings(day.clone(), quick())?;
    refuses(
        strict.value_leg(&beyond),
        &["tenor = 20", "MarketSettings::extrapolating_tenors"],
    );

    let market = Market::with_settings(day, quick().extrapolating_tenors())?;
    assert_eq!(market.value_leg(&quoted)?, strict.value_leg(&quoted)?);
    let notes = market.value_leg(&beyond)?.notes;
    let details: Vec<_> = notes
        .of_kind(NoteKind::BeyondLastQuote)
        .map(|note| &note.detail)
        .collect();
    assert_eq!(details, ["a swap of 20 years has the smiles of 10"]);
    assert!(
        market
            .volatility_risk(&trade(beyond))?
            .changes()
            .iter()
            .sum::<f64>()
            > 0.0
    );
    Ok(())
}

#[cfg(feature = "serde")]
mod saved {
    use super::*;

    #[test]
    fn a_market_is_the_same_once_loaded() {
        let text = serde_json::to_string(&*MARKET).unwrap();
        assert_eq!(serde_json::from_str::<Market>(&text).unwrap(), *MARKET);
        let bytes = postcard::to_stdvec(&*MARKET).unwrap();
        assert_eq!(postcard::from_bytes::<Market>(&bytes).unwrap(), *MARKET);
    }

    /// A market with every kind of quote and of setting.
    fn small_market() -> Result<Market> {
        let is_kept = |label: &str| ["SR3M26", "SOFR swap 30Y"].contains(&label);
        let day = edited(
            &sample(),
            |quote| is_kept(quote.instrument().label()).then(|| quote.clone()),
            |vol| (vol.expiry() == years(5) && vol.tenor() == years(10)).then_some(*vol),
        );
        let funding = SwapConvention::sofr()
            .floating_leg(SPOT, date(2030, 3, 5))?
            .with_notional(1e8)?;
        let cms_swap = CmsSwapQuote::new(cms_leg(&day, 10, 5)?, funding, 0.002)?;
        let cap = CapVol::new(years(2), 0.035, NormalVol::from_basis_points(100.0)?)?;
        let settings = MarketSettings::default()
            .with_short_tenor(years(10))
            .with_model_expiries([years(5)])?
            .with_cube(CubeSettings::default().keeping_outliers())
            .with_replication(replication::Settings::new(
                AnnuityMap::Standard,
                -0.02..=0.15,
            )?)
            .with_correlation(years(10), years(2), SpreadCorrelation::constant(0.8)?)?;
        Market::with_settings(day.with_caps([cap]).with_cms_swaps([cms_swap]), settings)
    }

    /// `tests/data/saved_desk.json` stands for users' files: add to it, and never change what it has.
    #[test]
    fn a_pinned_market_opens_whole() -> Result<()> {
        let fresh = small_market()?;
        let cms = cms_leg(fresh.quotes(), 10, 5)?;
        let hex = |bytes: Vec<u8>| {
            bytes
                .iter()
                .map(|byte| format!("{byte:02x}"))
                .collect::<String>()
        };
        let text = std::fs::read_to_string("tests/data/saved_desk.json").unwrap();
        let pinned: serde_json::Value = serde_json::from_str(&text).unwrap();
        let loaded: (Market, Valuation, LegValuation) =
            serde_json::from_value(pinned["json"].clone()).unwrap();
        assert_eq!(serde_json::to_value(&loaded).unwrap(), pinned["json"]);
        assert_eq!(
            hex(postcard::to_stdvec(&loaded).unwrap()),
            pinned["postcard"]
        );

        let (market, value, _) = loaded;
        assert_eq!(
            (market.quotes(), market.settings()),
            (fresh.quotes(), fresh.settings())
        );
        assert_relative_eq!(
            market.value(&trade(cms))?.present_value,
            value.present_value,
            max_relative = 1e-9
        );
        Ok(())
    }
}
