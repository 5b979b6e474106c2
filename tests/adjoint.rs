//! Adjoint delta and vega against full rebuilds and refits, and the work that a book shares.

mod common;

use approx::assert_relative_eq;
use common::market::{Day, FOLDERS, curve_quotes};
use common::*;
use convexity::book::{self, Trade};
use convexity::calibration::{CapQuote, Reversion, SabrSettings};
use convexity::replication::{Settings, SpreadCorrelation};
use convexity::risk::{Adjoint, Fits, Greeks, Parameters, Sensitivities};
use convexity::smile::{ImpliedVol, Wing};
use convexity::{Error, Result, market::*, prelude::*};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

const TODAY: Date = date(2024, 6, 3);
const START: Date = date(2024, 9, 5);
const END: Date = date(2028, 9, 5);
/// The move in a quote for a full rebuild, in its unit.
const STEP: f64 = 0.02;

fn as_of() -> AsOf {
    with_sofr(TODAY, 70, |_| 0.053)
}

fn years(count: u16) -> Tenor {
    Tenor::years(count)
}

fn index(swaps: &SwapConvention, tenor: u16) -> Result<SwapIndex> {
    SwapIndex::new(swaps.clone(), years(tenor))
}

fn cms(swaps: &SwapConvention, tenor: u16, end: Date) -> Result<Leg> {
    Leg::cms(
        &index(swaps, tenor)?,
        Timing::InAdvance,
        swaps.fixed_schedule(),
        START,
        end,
    )
}

fn steepener(swaps: &SwapConvention) -> Result<Leg> {
    let spread = SwapSpreadIndex::new(index(swaps, 10)?, index(swaps, 2)?)?;
    Leg::cms_spread(
        &spread,
        Timing::InArrears,
        swaps.fixed_schedule(),
        START,
        date(2026, 9, 5),
    )?
    .with_gearing(3.0)?
    .with_floor(0.0)
}

fn of_leg(name: &str, leg: Leg) -> Trade {
    Trade::new(name).with_leg(leg)
}

/// Trades on the swap rates of one convention, with strikes about `level`.
fn on_swap_rates(swaps: &SwapConvention, level: f64) -> Result<Vec<Trade>> {
    let inverse = cms(swaps, 5, END)?
        .with_gearing(-1.5)?
        .with_spread(2.5 * level)?;
    let payer = EuropeanSwaption::payer(&index(swaps, 7)?, date(2026, 6, 3), level + 0.003)?;
    let receiver = EuropeanSwaption::receiver(&index(swaps, 10)?, date(2024, 6, 17), level)?;
    let cash = payer.clone().with_settlement(Settlement::CashParYield);
    Ok(vec![
        of_leg(
            "CMS",
            cms(swaps, 10, END)?.with_notionals(Steps::amortising(2.0))?,
        ),
        of_leg(
            "collar",
            inverse.with_floor(level - 0.01)?.with_cap(level + 0.015)?,
        ),
        Trade::new("CMS cap").with_cap_floor(CapFloorLeg::cap(cms(swaps, 7, END)?, level)?),
        of_leg("steepener", steepener(swaps)?),
        Trade::new("payer").with_swaption(payer.with_notional(-2.0)?),
        Trade::new("receiver").with_swaption(receiver),
        Trade::new("cash").with_swaption(cash),
        of_leg(
            "fixed",
            Leg::fixed(0.03, swaps.fixed_schedule(), START, END)?.with_cap(0.02)?,
        ),
    ])
}

fn futures(code: &str) -> Result<Trade> {
    Trade::new(code).with_futures(
        Futures::from_code(code, TODAY)?,
        FuturesPrice::new(96.0)?,
        25.0,
    )
}

fn on_overnight_rates() -> Result<Vec<Trade>> {
    let schedule = SwapConvention::sofr().fixed_schedule().clone();
    let leg = |terms: OvernightTerms| {
        Leg::overnight(&terms, &schedule, date(2024, 5, 1), date(2027, 5, 1))
    };
    let compounded = || OvernightTerms::compounded(OvernightIndex::sofr());
    let averaged = OvernightTerms::averaged(OvernightIndex::sofr());
    Ok(vec![
        of_leg("floored SOFR", leg(compounded())?.with_floor(0.04)?),
        of_leg(
            "lookback",
            leg(compounded().with_lookback(5).with_lockout(2))?,
        ),
        of_leg("average", leg(averaged)?.with_cap(0.045)?),
        of_leg(
            "Fed Funds",
            SwapConvention::fed_funds().floating_leg(START, END)?,
        ),
        futures("SR3H24")?,
        futures("SR3H27")?,
        futures("ZQZ25")?,
    ])
}

fn on_term_rates(level: f64) -> Result<Vec<Trade>> {
    let swaps = SwapConvention::euribor_6m();
    let euribor = |months| TermIndex::euribor(Tenor::months(months));
    let leg =
        |timing, start| Leg::term(&euribor(6)?, timing, swaps.floating_schedule(), start, END);
    let stub = leg(Timing::InAdvance, date(2024, 10, 21))?;
    Ok(vec![
        of_leg("arrears", leg(Timing::InArrears, START)?.with_cap(level)?),
        Trade::new("floor")
            .with_cap_floor(CapFloorLeg::floor(leg(Timing::InAdvance, START)?, level)?),
        of_leg(
            "stub",
            stub.with_interpolated_first_stub(&euribor(3)?, &euribor(6)?)?,
        ),
        Trade::new("FRA").with_fra(Fra::new(&euribor(6)?, START, date(2025, 3, 5), 0.01)?),
        futures("IZ26")?,
    ])
}

fn bermudan(swaps: &SwapConvention, strike: f64) -> Result<Trade> {
    let start = date(2025, 9, 5);
    let yearly = ExerciseSchedule::at_starts(swaps.fixed_schedule(), start, END)?;
    Ok(Trade::new("Bermudan")
        .with_bermudan(BermudanSwaption::payer(swaps, start, END, strike, &yearly)?))
}

fn moved_quotes(quotes: &[Quote], i: usize, basis_points: f64) -> Result<Vec<Quote>> {
    let mut moved = quotes.to_vec();
    let per_basis_point = quotes[i].instrument().futures().map_or(BP, |_| -0.01);
    moved[i] = Quote::new(
        quotes[i].instrument().clone(),
        quotes[i].value() + basis_points * per_basis_point,
    )?;
    Ok(moved)
}

fn moved_vol(vol: ImpliedVol, units: f64) -> Result<ImpliedVol> {
    Ok(match vol {
        ImpliedVol::Normal(vol) => NormalVol::new(vol.value() + units * BP)?.into(),
        ImpliedVol::Lognormal(vol) => LognormalVol::new(vol.value() + units * 0.01)?.into(),
        _ => unreachable!(),
    })
}

fn moved_vols(quotes: &[SwaptionQuote], i: usize, units: f64) -> Result<Vec<SwaptionQuote>> {
    let mut moved = quotes.to_vec();
    moved[i] = quotes[i]
        .clone()
        .with_vol(moved_vol(quotes[i].vol(), units)?);
    Ok(moved)
}

/// Trades on one day, with their Greeks.
struct Book<'a> {
    trades: &'a [Trade],
    as_of: &'a AsOf,
    greeks: Vec<Greeks>,
}

impl<'a> Book<'a> {
    fn new(trades: &'a [Trade], as_of: &'a AsOf, adjoint: &Adjoint) -> Result<Self> {
        let greeks = book::greeks(trades, as_of, adjoint)
            .into_iter()
            .collect::<Result<_>>()?;
        Ok(Self {
            trades,
            as_of,
            greeks,
        })
    }

    /// Each trade on its own, so that nothing is shared with the book's code.
    fn values(&self, set: &CurveSet, pricer: &dyn Pricer) -> Result<Vec<f64>> {
        let value = |trade: &Trade| trade.resolve(self.as_of)?.present_value(set, pricer);
        self.trades.iter().map(value).collect()
    }

    #[track_caller]
    fn has_values(&self, set: &CurveSet, pricer: &dyn Pricer) {
        for (greeks, value) in self.greeks.iter().zip(self.values(set, pricer).unwrap()) {
            assert_relative_eq!(
                greeks.present_value,
                value,
                max_relative = 1e-11,
                epsilon = 1e-14
            );
        }
    }

    /// In these `places`, each trade's `risk` is within 1e-5 of its largest of what `values` gives
    /// with that input raised by so many units.
    #[track_caller]
    fn agrees_in(
        &self,
        places: &[usize],
        risk: fn(&Greeks) -> &Sensitivities,
        values: impl Fn(usize, f64) -> Result<Vec<f64>>,
    ) {
        let mut worst = vec![(0.0, 0); self.trades.len()];
        for &place in places {
            let [up, down] = [STEP, -STEP].map(|by| values(place, by).unwrap());
            for (i, greeks) in self.greeks.iter().enumerate() {
                let miss = (risk(greeks).changes()[place] - (up[i] - down[i]) / (2.0 * STEP)).abs();
                // Rounding in the two values is no miss.
                let miss = miss - 1e-15 * up[i].abs().max(1.0) / STEP;
                if miss > worst[i].0 {
                    worst[i] = (miss, place);
                }
            }
        }
        let mut report = String::new();
        let mut holds = true;
        for ((trade, greeks), (miss, place)) in self.trades.iter().zip(&self.greeks).zip(worst) {
            let largest = risk(greeks)
                .iter()
                .fold(0.0, |most, row| row.change.abs().max(most));
            holds &= miss <= 1e-5 * largest;
            if miss > 0.0 {
                let label = risk(greeks).iter().nth(place).unwrap().label;
                report += &format!("{}: {:.1e} at {label}; ", trade.name(), miss / largest);
            }
        }
        println!("line {}: {report}", std::panic::Location::caller().line());
        assert!(holds, "{report}");
    }

    #[track_caller]
    fn agrees(
        &self,
        risk: fn(&Greeks) -> &Sensitivities,
        values: impl Fn(usize, f64) -> Result<Vec<f64>>,
    ) {
        let places: Vec<usize> = (0..risk(&self.greeks[0]).changes().len()).collect();
        assert!(!places.is_empty());
        self.agrees_in(&places, risk, values);
    }
}

fn delta(greeks: &Greeks) -> &Sensitivities {
    &greeks.delta
}

fn vega(greeks: &Greeks) -> &Sensitivities {
    &greeks.vega
}

/// Delta against rebuilt curves, and the slopes in the parameters against bumps of whole trades.
#[track_caller]
fn check_held<P: Pricer + Parameters + 'static>(
    trades: &[Trade],
    quotes: &[Quote],
    build: impl Fn(&[Quote]) -> Result<CurveSet>,
    pricer: &P,
) -> Result<()> {
    let (as_of, set) = (as_of(), build(quotes)?);
    let book = Book::new(
        trades,
        &as_of,
        &Adjoint::new(&set, pricer)?.with_parameters()?,
    )?;
    book.has_values(&set, pricer);
    book.agrees(delta, |i, by| {
        book.values(&build(&moved_quotes(quotes, i, by)?)?, pricer)
    });

    let scenarios = risk::Scenarios::parameters(pricer)?;
    let bumped = book::risk(trades, &as_of, &scenarios, |trade, moved| {
        trade.present_value(&set, moved)
    });
    let bumped = bumped.into_iter().collect::<Result<Vec<_>>>()?;
    book.agrees(vega, |i, by| {
        Ok(bumped.iter().map(|risk| by * risk.changes()[i]).collect())
    });
    Ok(())
}

fn curves(discount: &str, interpolation: Interpolation) -> impl Fn(&[Quote]) -> Result<CurveSet> {
    move |quotes| {
        CurveBuilder::by_index(&as_of(), quotes, discount)?
            .with_interpolation(interpolation)
            .build()
    }
}

fn stepped_model() -> Result<HullWhite> {
    Ok(HullWhite::new(
        MeanReversion::steps(&[3.0], &[-0.01, 0.06])?,
        Volatility::steps(&[1.0, 2.5, 6.0], &[0.012, 0.009, 0.011, 0.008])?,
    ))
}

#[test]
fn hull_white_on_overnight_curves() -> Result<()> {
    let sofr = SwapConvention::sofr();
    let mut trades = [on_swap_rates(&sofr, 0.04)?, on_overnight_rates()?].concat();
    trades.push(of_leg(
        "Fed Funds CMS",
        cms(&SwapConvention::fed_funds(), 5, END)?.with_floor(0.04)?,
    ));
    trades.push(bermudan(&sofr, 0.04)?);
    check_held(
        &trades,
        &usd_quotes()?,
        curves("SOFR", Interpolation::LogLinear),
        &stepped_model()?,
    )
}

#[test]
fn hull_white_on_negative_term_curves_in_each_interpolation() -> Result<()> {
    let trades = [
        on_swap_rates(&SwapConvention::euribor_6m(), -0.002)?,
        on_term_rates(-0.002)?,
    ]
    .concat();
    for interpolation in [Interpolation::LinearZero, Interpolation::LogCubic] {
        check_held(
            &trades,
            &eur_quotes(-0.004)?,
            curves("ESTR", interpolation),
            &stepped_model()?,
        )?;
    }
    Ok(())
}

#[test]
fn two_gaussian_factors() -> Result<()> {
    let swaps = SwapConvention::sofr();
    let model = GaussianHjm::two_factor(hull_white(0.03, 0.012), hull_white(0.6, 0.009), -0.65)?;
    let payer = EuropeanSwaption::payer(&index(&swaps, 5)?, date(2026, 6, 3), 0.042)?;
    let trades = [
        of_leg("CMS", cms(&swaps, 5, date(2026, 9, 5))?),
        of_leg("steepener", steepener(&swaps)?),
        Trade::new("payer").with_swaption(payer),
        futures("SR3H27")?,
    ];
    check_held(
        &trades,
        &usd_quotes()?[..4],
        curves("SOFR", Interpolation::LogLinear),
        &model,
    )
}

#[test]
fn a_model_with_no_adjoint_is_differenced() -> Result<()> {
    let trades = [
        of_leg("CMS", cms(&SwapConvention::sofr(), 5, END)?),
        futures("SR3H27")?,
    ];
    check_held(
        &trades,
        &usd_quotes()?[..4],
        curves("SOFR", Interpolation::LogLinear),
        &skewed(0.03, 0.1),
    )
}

#[test]
fn sabr_smiles_under_each_map() -> Result<()> {
    let sabr = |alpha, nu| Sabr::new(alpha, 0.5, -0.2, nu)?.with_shift(0.03);
    let smiles = SmileSurface::interpolated([(1.0, sabr(0.04, 0.5)?), (3.0, sabr(0.035, 0.3)?)])?;
    let mut trades = on_swap_rates(&SwapConvention::euribor_6m(), 0.02)?;
    trades.extend(on_term_rates(0.02)?.into_iter().take(2));
    trades.retain(|trade| trade.name() != "steepener");
    let reversion = MeanReversion::constant(0.03)?;
    for map in [
        AnnuityMap::Linear(reversion.clone()),
        AnnuityMap::Standard,
        AnnuityMap::NonParallel(reversion),
    ] {
        let pricer = OnSmiles::new(smiles.clone(), Settings::new(map, -0.03..=0.2)?);
        check_held(
            &trades,
            &eur_quotes(0.02)?,
            curves("ESTR", Interpolation::LogLinear),
            &pricer,
        )?;
    }
    Ok(())
}

#[test]
fn curves_and_a_model_that_were_calibrated_together() -> Result<()> {
    let (as_of, quotes, sofr) = (as_of(), usd_quotes()?, SwapConvention::sofr());
    let mut vols = usd_vols(&as_of)?;
    vols[1] = vols[1].clone().with_vol(LognormalVol::new(0.25)?);
    vols.push(SwaptionQuote::new(
        sofr.forward_rate(&as_of, years(3), years(2))?,
        NormalVol::new(0.0108)?,
    ));
    let trades = [&on_swap_rates(&sofr, 0.04)?[..5], &[futures("SR3H27")?]].concat();
    for reversion in [
        Reversion::Fixed(MeanReversion::constant(0.03)?),
        Reversion::Fitted,
    ] {
        let market = |quotes: &[Quote], vols: &[SwaptionQuote]| {
            let reversion = reversion.clone();
            CurveBuilder::by_index(&as_of, quotes, "SOFR")?.build_calibrated(
                vols,
                move |set, vols| {
                    calibration::hull_white(
                        &set.curves("SOFR")?,
                        vols,
                        reversion.clone(),
                        TermStructure::Steps,
                    )
                },
            )
        };
        let today = market(&quotes, &vols)?;
        for fits in [Fits::Refitted, Fits::Held] {
            let book = Book::new(&trades, &as_of, &Adjoint::calibrated(&today, fits)?)?;
            let on = |market: Calibrated<HullWhite>| book.values(market.curves(), market.model());
            book.agrees(vega, |i, by| {
                on(market(&quotes, &moved_vols(&vols, i, by)?)?)
            });
            book.agrees(delta, |i, by| {
                let moved = moved_quotes(&quotes, i, by)?;
                if fits == Fits::Refitted {
                    return on(market(&moved, &vols)?);
                }
                let set =
                    CurveBuilder::by_index(&as_of, &moved, "SOFR")?.build_with(today.model())?;
                book.values(&set, today.model())
            });
        }
    }
    Ok(())
}

/// Smiles that SABR does not fit exactly, with holes, an outlier, and nodes that have one strike.
fn cube_quotes(as_of: &AsOf) -> Result<Vec<SwaptionQuote>> {
    let sofr = SwapConvention::sofr();
    let quote = |expiry, tenor, offset: f64, vol: f64| {
        let rate = sofr.forward_rate(as_of, years(expiry), years(tenor))?;
        SwaptionQuote::new(rate, NormalVol::from_basis_points(vol)?).with_offset(offset * BP)
    };
    let mut quotes = Vec::new();
    for (expiry, tenor, level) in [(1, 2, 110.0), (3, 2, 100.0), (1, 10, 96.0), (3, 10, 90.0)] {
        for (offset, rise) in [
            (-150.0, 1.0),
            (-50.0, -1.2),
            (0.0, 0.0),
            (50.0, 2.9),
            (150.0, 11.5),
        ] {
            quotes.push(quote(
                expiry,
                tenor,
                offset,
                level + rise * (1.2 - 0.1 * f64::from(expiry)),
            )?);
        }
    }
    for (offset, vol) in [(-100.0, 89.4), (100.0, 96.1), (25.0, 120.0), (400.0, 130.0)] {
        quotes.push(quote(3, 10, offset, vol)?);
    }
    quotes.push(quote(2, 5, 0.0, 99.0)?);
    quotes.push(quote(2, 10, 80.0, 97.0)?.with_weight(2.0)?);
    quotes[1] = quotes[1]
        .clone()
        .with_strike(0.035)?
        .with_vol(LognormalVol::new(0.29)?);
    Ok(quotes)
}

fn on_cube(
    set: &CurveSet,
    index: &str,
    quotes: &[SwaptionQuote],
    settings: CubeSettings,
) -> Result<OnCube> {
    let cube = calibration::swaption_cube(&set.curves(index)?, quotes, settings)?.cube;
    let replication = Settings::new(
        AnnuityMap::Linear(MeanReversion::constant(0.03)?),
        -0.03..=0.2,
    )?;
    OnCube::new(index, cube, replication)
        .with_exercise_reversion(MeanReversion::constant(0.03)?)
        .with_correlation(years(10), years(2), SpreadCorrelation::constant(0.8)?)
}

#[test]
fn a_cube_held_and_refitted() -> Result<()> {
    let (as_of, sofr, quotes) = (as_of(), SwapConvention::sofr(), &usd_quotes()?[..4]);
    let build = curves("SOFR", Interpolation::LogLinear);
    let (set, vols) = (build(quotes)?, cube_quotes(&as_of)?);
    let mut trades = on_swap_rates(&sofr, 0.04)?;
    trades.push(of_leg("SOFR", sofr.floating_leg(START, END)?));
    let usual = CubeSettings::default();
    assert_eq!(
        calibration::swaption_cube(&set.curves("SOFR")?, &vols, usual)?
            .outliers()
            .count(),
        1
    );

    for (settings, has_wing) in [(usual, false), (usual.matching_at_the_money(false), true)] {
        let pricer = |set: &CurveSet, vols: &[SwaptionQuote]| {
            let pricer = on_cube(set, "SOFR", vols, settings)?;
            let winged = pricer.cube().clone().with_wing(Wing::new(0.02, 4.0)?);
            Ok::<_, Error>(if has_wing {
                pricer.with_cube(winged)
            } else {
                pricer
            })
        };
        let today = pricer(&set, &vols)?;
        let adjoint =
            |fits| Adjoint::new(&set, &today)?.with_cube_quotes("SOFR", &vols, settings, fits);
        let book = Book::new(&trades, &as_of, &adjoint(Fits::Refitted)?)?;
        book.has_values(&set, &today);
        book.agrees(vega, |i, by| {
            book.values(&set, &pricer(&set, &moved_vols(&vols, i, by)?)?)
        });
        book.agrees(delta, |i, by| {
            let set = build(&moved_quotes(quotes, i, by)?)?;
            book.values(&set, &pricer(&set, &vols)?)
        });
        let held = Book::new(&trades, &as_of, &adjoint(Fits::Held)?)?;
        held.agrees(delta, |i, by| {
            held.values(&build(&moved_quotes(quotes, i, by)?)?, &today)
        });
        assert_eq!(held.greeks[0].vega, book.greeks[0].vega);
    }
    Ok(())
}

#[test]
fn every_parameter_of_a_cube_pricer() -> Result<()> {
    let (sofr, quotes) = (SwapConvention::sofr(), usd_quotes()?);
    let build = curves("SOFR", Interpolation::LogLinear);
    let cube = on_cube(
        &build(&quotes)?,
        "SOFR",
        &cube_quotes(&as_of())?,
        CubeSettings::default(),
    )?;
    let cube = cube
        .clone()
        .with_cube(cube.cube().clone().extrapolating_tenors());
    let smile = |alpha| Sabr::new(alpha, 0.5, 0.1, 0.4)?.with_shift(0.03);
    // The same model twice has no place of its own among the parameters.
    let pricer = cube
        .with_caplet_smiles(SmileSurface::steps([
            (1.5, smile(0.04)?),
            (3.0, smile(0.035)?),
        ])?)
        .with_model(stepped_model()?)
        .with_model_for("EFFR", stepped_model()?);
    let mut trades = [&on_swap_rates(&sofr, 0.04)?[3..5], &on_overnight_rates()?].concat();
    trades.push(bermudan(&sofr, 0.04)?);
    check_held(&trades, &quotes, build, &pricer)
}

#[test]
fn cap_quotes_beside_a_cube() -> Result<()> {
    let (as_of, sofr, quotes) = (as_of(), SwapConvention::sofr(), &usd_quotes()?[..4]);
    let build = curves("SOFR", Interpolation::LogLinear);
    let (set, vols) = (build(quotes)?, cube_quotes(&as_of)?);
    let mut caps = Vec::new();
    for (end, level) in [(date(2026, 9, 5), 105.0), (END, 101.0)] {
        let leg = sofr.floating_leg(START, end)?.resolve(&as_of)?;
        for (strike, rise) in [(0.03, 1.0), (0.04, 0.0), (0.05, 4.0), (0.06, 11.0)] {
            let vol = NormalVol::from_basis_points(level + rise)?;
            caps.push(CapQuote::new(leg.cap_floor(OptionType::Call, strike)?, vol));
        }
    }
    let strip = |set: &CurveSet, caps: &[CapQuote]| {
        let settings = SabrSettings::new(0.5)?.with_shift(0.03)?;
        Ok(calibration::caplet_smiles(&set.curves("SOFR")?, caps, settings)?.model)
    };
    let cube = on_cube(&set, "SOFR", &vols, CubeSettings::default())?;
    let pricer = |set: &CurveSet, caps: &[CapQuote]| {
        Ok::<_, Error>(cube.clone().with_caplet_smiles(strip(set, caps)?))
    };
    let today = pricer(&set, &caps)?;
    let adjoint = Adjoint::new(&set, &today)?
        .with_vol_quotes(&caps, strip, Fits::Refitted)?
        .with_cube_quotes("SOFR", &vols, CubeSettings::default(), Fits::Held)?;
    let trades = [
        of_leg("both", sofr.floating_leg(START, END)?.with_floor(0.035)?)
            .with_leg(cms(&sofr, 10, END)?),
    ];
    let book = Book::new(&trades, &as_of, &adjoint)?;
    book.agrees(delta, |i, by| {
        let set = build(&moved_quotes(quotes, i, by)?)?;
        book.values(&set, &pricer(&set, &caps)?)
    });
    book.agrees_in(&Vec::from_iter(0..caps.len()), vega, |i, by| {
        let mut moved = caps.clone();
        moved[i] = caps[i].clone().with_vol(moved_vol(caps[i].vol(), by)?);
        book.values(&set, &pricer(&set, &moved)?)
    });
    // The cube's quotes come after the caps.
    book.agrees_in(&[caps.len() + 12, caps.len() + 17], vega, |i, by| {
        let moved = moved_vols(&vols, i - caps.len(), by)?;
        let cube = on_cube(&set, "SOFR", &moved, CubeSettings::default())?;
        book.values(&set, &today.clone().with_cube(cube.cube().clone()))
    });
    Ok(())
}

#[test]
fn quotes_of_another_fit_are_refused() -> Result<()> {
    let set = curves("SOFR", Interpolation::LogLinear)(&usd_quotes()?)?;
    let (vols, settings) = (cube_quotes(&as_of())?, CubeSettings::default());
    let pricer = on_cube(&set, "SOFR", &vols, settings)?;
    let with = |index, vols: &[_]| {
        Adjoint::new(&set, &pricer)?.with_cube_quotes(index, vols, settings, Fits::Held)
    };
    refuses(
        with("SOFR", &moved_vols(&vols, 2, 0.1)?),
        &["quotes", "pricer holds"],
    );
    refuses(with("EFFR", &vols), &["quotes", "pricer holds"]);
    refuses(with("SONIA", &vols), &["index", "SONIA"]);
    let twice = with("SOFR", &vols)?.with_cube_quotes("SOFR", &vols, settings, Fits::Refitted);
    refuses(twice, &["quotes", "once for each fit"]);
    let other_model =
        Adjoint::new(&set, &pricer)?.with_vol_quotes(&vols, |_, _| stepped_model(), Fits::Held);
    refuses(other_model, &["quotes", "pricer holds"]);

    // What a valuation refuses, so does its risk.
    let one_tenor = OnSmiles::new(NormalVol::new(0.01)?, pricer.settings().clone());
    let leg = steepener(&SwapConvention::sofr())?.resolve(&as_of())?;
    refuses(leg.greeks(&Adjoint::new(&set, &one_tenor)?), &["one tenor"]);
    let tomorrow = cms(&SwapConvention::sofr(), 10, END)?.resolve(&AsOf::new(date(2024, 6, 4))?)?;
    refuses(
        tomorrow.greeks(&Adjoint::new(&set, &pricer)?),
        &["today", "2024-06-03"],
    );
    let fed_funds = cms(&SwapConvention::fed_funds(), 10, END)?.resolve(&as_of())?;
    refuses(
        fed_funds.greeks(&Adjoint::new(&set, &pricer)?),
        &["index", "EFFR"],
    );
    Ok(())
}

#[test]
fn a_book_adds_up_and_names_a_trade_that_fails() -> Result<()> {
    let (as_of, sofr, model) = (as_of(), SwapConvention::sofr(), stepped_model()?);
    let set = curves("SOFR", Interpolation::LogLinear)(&usd_quotes()?)?;
    let adjoint = Adjoint::new(&set, &model)?.with_parameters()?;
    let kinds = [on_swap_rates(&sofr, 0.04)?, on_overnight_rates()?].concat();
    let mut trades: Vec<Trade> = kinds
        .iter()
        .cycle()
        .take(20 * kinds.len())
        .cloned()
        .collect();
    let total = book::total_greeks(&trades, &as_of, &adjoint)?;
    let mut each = kinds
        .iter()
        .map(|trade| trade.resolve(&as_of)?.greeks(&adjoint));
    let first = each.next().unwrap()?;
    let sum = each.try_fold(first, |sum, next| sum.plus(&next?))?;
    assert_relative_eq!(
        total.present_value,
        20.0 * sum.present_value,
        max_relative = 1e-12
    );
    for risk in [delta, vega] {
        for (total, sum) in risk(&total).changes().iter().zip(risk(&sum).changes()) {
            assert_relative_eq!(*total, 20.0 * sum, max_relative = 1e-9, epsilon = 1e-15);
        }
    }
    let printed = format!("{total:.2}");
    assert!(
        printed.contains("\nDelta\n") && printed.contains("\nVega\nmean reversion"),
        "{printed}"
    );

    trades[7] = of_leg("old", sofr.floating_leg(date(2023, 9, 5), END)?);
    refuses(
        book::total_greeks(&trades, &as_of, &adjoint),
        &["trade old", "missing"],
    );
    let results = book::greeks(&trades, &as_of, &adjoint);
    assert_eq!(results.iter().position(Result::is_err), Some(7));

    // Curves that have no quotes have no delta.
    let given = CurveSet::from(set.curves("SOFR")?);
    let greeks = trades[0]
        .resolve(&as_of)?
        .greeks(&Adjoint::new(&given, &model)?.with_parameters()?)?;
    assert!(greeks.delta.changes().is_empty());
    assert_eq!(greeks.vega, results[0].clone()?.vega);
    Ok(())
}

#[test]
fn a_book_prices_equal_coupons_once_and_no_others_alike() -> Result<()> {
    let (as_of, sofr, model) = (as_of(), SwapConvention::sofr(), stepped_model()?);
    let set = curves("SOFR", Interpolation::LogLinear)(&usd_quotes()?)?;
    let calls = AtomicUsize::new(0);
    let counting = Method::new(|curves, product| {
        calls.fetch_add(1, Relaxed);
        model.adjustment(curves, product)
    });
    let leg = |size| {
        Ok(of_leg(
            "CMS",
            cms(&sofr, 10, END)?.with_notional(f64::from(size))?,
        ))
    };
    let trades = (1..=200).map(leg).collect::<Result<Vec<_>>>()?;
    let one_thread = rayon::ThreadPoolBuilder::new()
        .num_threads(1)
        .build()
        .unwrap();
    one_thread.install(|| book::value(&trades, &as_of, &set, &counting));
    assert_eq!(calls.into_inner(), 4);

    // These differ only in their index's curve and model, or in an option's side.
    let cube = on_cube(&set, "SOFR", &cube_quotes(&as_of)?, CubeSettings::default())?;
    let pricer = cube.with_model_for("EFFR", model);
    let mut trades = Vec::new();
    for swaps in [sofr, SwapConvention::fed_funds()] {
        trades.push(of_leg("floor", cms(&swaps, 10, END)?.with_floor(0.04)?));
        trades.push(of_leg("cap", cms(&swaps, 10, END)?.with_cap(0.04)?));
        trades.extend(on_swap_rates(&swaps, 0.04)?);
    }
    for (trade, shared) in trades
        .iter()
        .zip(book::value(&trades, &as_of, &set, &pricer))
    {
        assert_eq!(
            shared?,
            trade.resolve(&as_of)?.present_value(&set, &pricer)?
        );
    }
    Ok(())
}

#[test]
#[ignore = "needs CONVEXITY_MARKET_DIR"]
fn market_cubes_against_full_refits() -> Result<()> {
    for folder in FOLDERS {
        let day = Day::read(folder)?;
        let (swaps, settings) = (&day.convention, CubeSettings::default());
        let (index_name, vols) = (swaps.index().name(), day.quotes(|_| true));
        let payer = EuropeanSwaption::payer(&index(swaps, 8)?, date(2031, 1, 15), 0.045)?;
        let trades = [
            of_leg("CMS", cms(swaps, 10, date(2044, 9, 5))?),
            of_leg(
                "floored CMS",
                cms(swaps, 25, date(2034, 9, 5))?.with_floor(0.025)?,
            ),
            of_leg("steepener", steepener(swaps)?),
            Trade::new("payer").with_swaption(payer),
        ];
        let today = on_cube(&day.set, index_name, &vols, settings)?;
        let adjoint = Adjoint::new(&day.set, &today)?.with_cube_quotes(
            index_name,
            &vols,
            settings,
            Fits::Refitted,
        )?;
        let book = Book::new(&trades, &day.as_of, &adjoint)?;
        book.has_values(&day.set, &today);

        // A refit takes a fifth of a second, so these are each trade's largest, and a spread of others.
        let places = |risk: fn(&Greeks) -> &Sensitivities, others: usize| {
            let count = risk(&book.greeks[0]).changes().len();
            let mut places: Vec<usize> = (0..count).step_by(count / others).collect();
            for greeks in &book.greeks {
                let changes = risk(greeks).changes();
                let mut by_size: Vec<usize> = (0..count).collect();
                by_size.sort_by(|&a, &b| changes[b].abs().total_cmp(&changes[a].abs()));
                places.extend(&by_size[..2]);
            }
            places
        };
        book.agrees_in(&places(vega, 6), vega, |i, by| {
            book.values(
                &day.set,
                &on_cube(&day.set, index_name, &moved_vols(&vols, i, by)?, settings)?,
            )
        });
        let (quotes, discount) = (
            curve_quotes(folder)?,
            &day.set.last_discount_pillar().unwrap().index,
        );
        book.agrees_in(&places(delta, 2), delta, |i, by| {
            let set = CurveBuilder::by_index(&day.as_of, &moved_quotes(&quotes, i, by)?, discount)?
                .build()?;
            book.values(&set, &on_cube(&set, index_name, &vols, settings)?)
        });
    }
    Ok(())
}
