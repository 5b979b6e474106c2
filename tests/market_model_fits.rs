//! The Libor market model's calibrations.

mod common;

use common::market::{Day, FOLDERS};
use common::{dual, market_rows, refuses, swap};
use convexity::calibration::{CapQuote, CapletQuote, Fit, MarketModelSettings};
use convexity::market::*;
use convexity::{Error, Result, prelude::*};
use std::ops::ControlFlow;

const HUMPED: Abcd = Abcd {
    a: 0.02,
    b: 0.08,
    c: 0.6,
    d: 0.12,
};
const EXPONENTIAL: RateCorrelation = RateCorrelation::Exponential {
    limit: 0.4,
    beta: 0.15,
};

/// Semi-annual rates for ten years.
fn model(volatility: Abcd, correlation: RateCorrelation) -> Result<MarketModel> {
    let times: Vec<f64> = (1..=20).map(|i| 0.5 * f64::from(i)).collect();
    MarketModel::new(&times, 0.02, volatility, correlation)?.with_factors(3)
}

fn scaled(scale: impl Fn(f64) -> f64) -> Result<MarketModel> {
    let scales: Vec<f64> = (0..19).map(|i| scale(f64::from(i))).collect();
    model(HUMPED, EXPONENTIAL)?.with_scales(&scales)
}

/// The normal volatility of an option that is struck at its forward.
fn at_the_money(premium: Premium, expiry: f64) -> Result<NormalVol> {
    NormalVol::new(premium.expected_payoff() * (std::f64::consts::TAU / expiry).sqrt())
}

fn caplets(model: &MarketModel, is_overnight: bool) -> Result<Vec<CapletQuote>> {
    let quote = |ends: &[f64]| {
        let (rate, expiry): (convexity::product::Rate, f64) = match is_overnight {
            true => (
                OvernightRate::compounded(ends[0], ends[1])?.into(),
                ends[0] + 0.5 / 3.0,
            ),
            false => (TermRate::new(ends[0], ends[1])?.into(), ends[0]),
        };
        let caplet = Caplet::cap(rate.clone(), ends[1], rate.forward(&dual())?)?;
        let vol = at_the_money(market_model::caplet(model, &dual(), &caplet)?, expiry)?;
        Ok(CapletQuote::new(caplet, vol))
    };
    model.times().windows(2).map(quote).collect()
}

fn swaption(model: &MarketModel, expiry: f64, tenor: f64) -> Result<SwaptionQuote> {
    let rate = swap(expiry, tenor);
    let payer = Swaption::payer(rate.clone(), rate.forward(&dual())?)?;
    Ok(SwaptionQuote::new(
        rate,
        at_the_money(market_model::swaption(model, &dual(), &payer)?, expiry)?,
    ))
}

fn matrix(model: &MarketModel) -> Result<Vec<SwaptionQuote>> {
    let grid = [1.0, 2.0, 3.0, 5.0]
        .into_iter()
        .flat_map(|expiry| [1.0, 2.0, 3.0, 5.0].map(|tenor| (expiry, tenor)));
    grid.map(|(expiry, tenor)| swaption(model, expiry, tenor))
        .collect()
}

#[track_caller]
fn assert_scales(fit: &Fit<MarketModel>, truth: &MarketModel, tolerance: f64) {
    approx::assert_abs_diff_eq!(fit.model.scales(), truth.scales(), epsilon = tolerance);
    assert!(fit.worst() < 100.0 * tolerance, "{:?}", fit.residuals);
}

#[test]
fn caplets_give_back_their_scales() -> Result<()> {
    let truth = scaled(|i| 1.0 + 0.2 * i.sin())?;
    for is_overnight in [false, true] {
        let fit = calibration::market_model_to_caplets(
            &dual(),
            &caplets(&truth, is_overnight)?,
            &model(HUMPED, EXPONENTIAL)?,
        )?;
        assert_scales(&fit, &truth, 1e-10);
    }
    Ok(())
}

#[test]
fn coterminals_give_back_their_scales() -> Result<()> {
    // A quote for each rate, and then one a year.
    for (truth, stride) in [
        (scaled(|i| 1.0 + 0.2 * i.sin())?, 1),
        (scaled(|i| 1.0 + 0.2 * (i / 2.0).floor().sin())?, 2),
    ] {
        let expiries = truth.times()[..19].iter().step_by(stride);
        let quotes = expiries
            .map(|&expiry| swaption(&truth, expiry, 10.0 - expiry))
            .collect::<Result<Vec<_>>>()?;
        let fit = calibration::market_model_to_coterminals(
            &dual(),
            &quotes,
            &model(HUMPED, EXPONENTIAL)?,
        )?;
        assert_scales(&fit, &truth, 1e-10);
    }
    Ok(())
}

#[test]
fn a_matrix_gives_back_its_parameters() -> Result<()> {
    let flat = |correlation| match correlation {
        RateCorrelation::Exponential { limit, beta } => vec![limit, beta],
        RateCorrelation::SchoenmakersCoffey { limit, eta1, eta2 } => vec![limit, eta1, eta2],
        _ => unreachable!(),
    };
    let coffey = |limit, eta1, eta2| RateCorrelation::SchoenmakersCoffey { limit, eta1, eta2 };
    let dipped = Abcd {
        a: 0.1,
        b: -0.03,
        c: 0.4,
        d: 0.15,
    };
    for (volatility, correlation, start) in [
        (HUMPED, EXPONENTIAL, RateCorrelation::PERFECT),
        (dipped, coffey(0.3, 0.6, 0.2), coffey(0.5, 0.2, 0.1)),
    ] {
        let truth = model(volatility, correlation)?;
        let settings = MarketModelSettings::new(model(Abcd::flat(0.3), start)?);
        let fit = calibration::market_model(
            &dual(),
            &caplets(&truth, false)?,
            &matrix(&truth)?,
            &settings,
        )?;
        let [found, expected] = [&fit.model, &truth].map(|model| {
            let Abcd { a, b, c, d } = model.volatility();
            [vec![a, b, c, d], flat(model.correlation())].concat()
        });
        approx::assert_abs_diff_eq!(&found[..], &expected[..], epsilon = 1e-6);
        assert_scales(&fit, &truth, 1e-7);
        assert!(fit.parameters_on_bounds().is_empty());
    }
    Ok(())
}

#[test]
fn the_scales_take_up_what_the_shape_leaves() -> Result<()> {
    let truth = scaled(|i| 1.0 + 0.05 * i.sin())?;
    let settings = MarketModelSettings::new(model(HUMPED, EXPONENTIAL)?).holding_correlation();
    let fit = |settings| {
        calibration::market_model(
            &dual(),
            &caplets(&truth, false)?,
            &matrix(&truth)?,
            settings,
        )
    };
    let unscaled = settings.clone().without_scales();
    let [with, without] = [fit(&settings)?, fit(&unscaled)?];
    assert_eq!(with.model.correlation(), EXPONENTIAL);
    assert!(with.root_mean_square() < 0.2 * without.root_mean_square());
    let cancelling = settings.clone().with_progress(|_| ControlFlow::Break(()));
    assert_eq!(fit(&cancelling), Err(Error::Cancelled));
    Ok(())
}

#[test]
fn quotes_that_no_scale_matches_are_named() -> Result<()> {
    let start = model(HUMPED, EXPONENTIAL)?;
    let quote = |expiry: f64, vol| {
        Ok::<_, Error>(SwaptionQuote::new(
            swap(expiry, 10.0 - expiry),
            NormalVol::new(vol)?,
        ))
    };
    let fit = |quotes: [SwaptionQuote; 2]| {
        calibration::market_model_to_coterminals(&dual(), &quotes, &start)
    };
    refuses(
        fit([quote(4.0, 0.002)?, quote(5.0, 0.01)?]),
        &["4y x 6y", "no positive scale"],
    );
    refuses(
        fit([quote(5.0, 0.01)?, quote(5.0, 0.01)?]),
        &["5y x 5y", "one scale matches one quote"],
    );
    Ok(())
}

/// The caplets of a day's caps at 3.5%, the quoted strike that is nearest to their forwards.
fn stripped_caplets(day: &Day, quarterly: &Schedule) -> Result<Vec<CapletQuote>> {
    let rows = market_rows(&format!("{}/cap_vols.csv", day.folder));
    let spot = day.convention.spot(day.as_of.today())?;
    let sofr = OvernightTerms::compounded(OvernightIndex::sofr());
    let mut caps = Vec::new();
    for row in rows.iter().filter(|row| row[1].parse() == Ok(3.5)) {
        let leg = Leg::overnight(
            &sofr,
            quarterly,
            spot,
            row[0].parse::<Tenor>()?.after(spot)?,
        )?;
        let cap = leg
            .resolve(&day.as_of)?
            .cap_floor(OptionType::Call, 0.035)?;
        caps.push(CapQuote::new(
            cap,
            NormalVol::from_basis_points(row[2].parse().unwrap())?,
        ));
    }
    let stripped = calibration::caplet_vols(&day.curves, &caps)?.model;
    let quote = |caplet: &Caplet| {
        let fixing = caplet.rate().fixing();
        let vol = stripped.at(fixing)?.normal_vol(0.035, 0.035, fixing)?;
        Ok(CapletQuote::new(caplet.clone(), vol))
    };
    // The first year's are so far in the money that they say nothing.
    caps.last().unwrap().cap().caplets()[4..]
        .iter()
        .map(quote)
        .collect()
}

#[test]
#[ignore = "needs CONVEXITY_MARKET_DIR"]
fn market_caps_and_swaptions() -> Result<()> {
    for folder in FOLDERS {
        let day = Day::read(folder)?;
        let quarterly = Schedule::new(Tenor::months(3), DayCount::Actual360, Calendar::sofr())?;
        let spot = day.convention.spot(day.as_of.today())?;
        let times = quarterly.times(&day.as_of, spot, Tenor::years(21).after(spot)?)?;
        let start =
            MarketModel::new(&times, 0.04, Abcd::flat(0.15), EXPONENTIAL)?.with_factors(3)?;
        let is_among = |tenor, years: &[_]| years.iter().any(|&years| tenor == Tenor::years(years));
        let swaptions = day.quotes(|row| {
            row.offset == 0.0
                && is_among(row.expiry, &[1, 2, 3, 5, 7, 10])
                && is_among(row.tenor, &[1, 2, 5, 7, 10])
        });
        let caplets = if folder == "usd-2024-03-19" {
            stripped_caplets(&day, &quarterly)?
        } else {
            Vec::new()
        };

        let clock = std::time::Instant::now();
        let fit = calibration::market_model(
            &day.curves,
            &caplets,
            &swaptions,
            &MarketModelSettings::new(start),
        )?;
        println!(
            "\n{folder}, in {:.1?}: {:.3?}, {:.3?}",
            clock.elapsed(),
            fit.model.volatility(),
            fit.model.correlation()
        );
        println!(
            "scales {:.2?}\non bounds: {:?}",
            fit.model.scales(),
            fit.parameters_on_bounds()
        );
        let (of_caplets, of_swaptions) = fit.residuals.split_at(caplets.len());
        println!("caplets' residuals in bp: {of_caplets:.1?}");
        for (quote, residual) in swaptions.iter().zip(of_swaptions) {
            print!("{}: {residual:+.1}, ", quote.label());
        }
        println!(
            "\nroot mean square {:.2} bp, worst {:.2} bp",
            fit.root_mean_square(),
            fit.worst()
        );
        assert!(fit.root_mean_square() < 5.0);

        let cube = day.cube()?;
        let map = AnnuityMap::Linear(MeanReversion::constant(0.03)?);
        let replicating = replication::Settings::new(map, -0.05..=0.2)?;
        let simulating = monte_carlo::Settings::new(1).with_paths(8192)?;
        for expiry in [1, 5, 10] {
            let rate = day.rate(Tenor::years(expiry), Tenor::years(10))?;
            let payment = rate.start() + 1.0;
            let refined =
                market_model::cms(&fit.model, &day.curves, &rate, payment)?.basis_points();
            let simulated = market_model::simulation::cms(
                &fit.model,
                &day.curves,
                &rate,
                payment,
                &simulating,
            )?
            .basis_points();
            let replicate = |smile: &Smile| {
                replication::cms(smile, &day.curves, &rate, payment, &replicating)
                    .map(|cms| cms.basis_points())
            };
            let on_cube = replicate(&cube.smile(&day.curves, &rate)?)?;
            // The model has no smile, so replication on its own volatility is the like for like.
            let own = market_model::swaption_volatility(&fit.model, &day.curves, &rate)?;
            let on_own = replicate(&LognormalVol::new(own)?.with_shift(0.04)?.into())?;
            println!(
                "10Y CMS in {expiry}Y: refined {refined:.2}, simulated {simulated:.2}, replicated {on_cube:.2} bp on the cube and {on_own:.2} on the model's volatility"
            );
            assert!((refined / simulated - 1.0).abs() < 0.03);
            assert!((refined / on_own - 1.0).abs() < 0.1);
        }

        let coterminals = day.quotes(|row| {
            row.offset == 0.0
                && (1..10).any(|years| {
                    row.expiry == Tenor::years(years) && row.tenor == Tenor::years(10 - years)
                })
        });
        let exact =
            calibration::market_model_to_coterminals(&day.curves, &coterminals, &fit.model)?;
        println!(
            "{} co-terminals: worst {:.1e} bp",
            coterminals.len(),
            exact.worst()
        );
        assert!(exact.worst() < 1e-6);
        if !caplets.is_empty() {
            assert!(
                calibration::market_model_to_caplets(&day.curves, &caplets, &fit.model)?.worst()
                    < 1e-6
            );
        }
    }
    Ok(())
}
