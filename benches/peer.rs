//! The workloads that `benches/quantlib` times in QuantLib. See `docs/performance.md`.

use convexity::calibration::{SwaptionQuote, TermStructure};
use convexity::hybrid::{CrossCurrencyLeg, CrossCurrencySwap, Driver, Economy, Hybrid};
use convexity::hybrid::{HybridCurves, Pair, PriceVolatility};
use convexity::market::{
    self, AsOf, Calendar, CurveBuilder, DayCount, Futures, Instrument, Leg, Quote, ResolvedLeg,
    Schedule, SwapConvention, SwapIndex, Tenor, Timing,
};
use convexity::market::{CurveSet, OnSmiles, Pricer};
use convexity::monte_carlo::{Estimator, Sequence, Settings};
use convexity::replication::AnnuityMap;
use convexity::{Result, hull_white::Compounding, prelude::*};
use criterion::Criterion;
use std::hint::black_box;

/// Times `work` on inputs that the compiler cannot see through, and prints its result.
fn time<I: Copy>(
    criterion: &mut Criterion,
    name: &str,
    inputs: I,
    work: impl Fn(I) -> Result<f64>,
) {
    criterion.bench_function(name, |b| b.iter(|| work(black_box(inputs)).unwrap()));
    println!("{name} = {:?}\n", work(inputs));
}

/// Six SOFR futures and sixteen swaps.
fn builder() -> Result<CurveBuilder> {
    let (today, mut quotes) = (market::date(2026, 1, 15), Vec::new());
    for (code, price) in ["H26", "M26", "U26", "Z26", "H27", "M27"]
        .iter()
        .zip([94.7, 94.85, 95.05, 95.3, 95.5, 95.7])
    {
        quotes.push(Quote::new(
            Futures::from_code(&format!("SR3{code}"), today)?,
            price,
        )?);
    }
    let years = [2, 3, 4, 5, 6, 7, 8, 9, 10, 12, 15, 20, 25, 30, 40, 50];
    let rates = [
        4.7, 4.45, 4.3, 4.2, 4.15, 4.12, 4.1, 4.09, 4.08, 4.07, 4.06, 4.0, 3.9, 3.8, 3.55, 3.3,
    ];
    for (years, rate) in years.into_iter().zip(rates) {
        quotes.push(Quote::new(
            Instrument::swap(&SwapConvention::sofr(), Tenor::years(years)),
            rate / 100.0,
        )?);
    }
    CurveBuilder::single(&AsOf::new(today)?, &quotes)
}

/// Ten years of quarterly coupons on the 10Y SOFR rate, from the spot date of [`builder`].
fn cms_leg() -> Result<ResolvedLeg> {
    let today = market::date(2026, 1, 15);
    let start = Calendar::sofr().advance(today, 2)?;
    let end = Tenor::years(10).after(start)?;
    let index = SwapIndex::new(SwapConvention::sofr(), Tenor::years(10))?;
    let quarterly = Schedule::new(Tenor::months(3), DayCount::Actual360, Calendar::sofr())?;
    Leg::cms(&index, Timing::InAdvance, &quarterly, start, end)?.resolve(&AsOf::new(today)?)
}

/// Times a leg's value, and then its value with its delta to every quote, from a new adjoint.
fn value_and_delta(
    criterion: &mut Criterion,
    name: &str,
    leg: &ResolvedLeg,
    set: &CurveSet,
    pricer: &(impl Pricer + risk::Parameters + 'static),
) {
    let inputs = (leg, set, pricer);
    time(criterion, name, inputs, |(leg, set, pricer)| {
        leg.present_value(set, pricer)
    });
    time(
        criterion,
        &format!("{name}_delta"),
        inputs,
        |(leg, set, pricer)| {
            let greeks = leg.greeks(&risk::Adjoint::new(set, pricer)?)?;
            Ok(greeks.delta.changes().iter().sum())
        },
    );
}

/// Ten years of EUR against USD, quarterly from year 1, with a USD notional that resets.
fn resetting_swap(rates: &HullWhite) -> Result<(Hybrid, HybridCurves, CrossCurrencySwap)> {
    let eur_usd = Pair::price_of("EUR").in_units_of("USD");
    let (usd, eur, fx) = (
        Driver::rates("USD"),
        Driver::rates("EUR"),
        Driver::price("EUR"),
    );
    let model = Hybrid::new(
        [
            Economy::domestic("USD", rates.clone()),
            Economy::foreign(&eur_usd, rates.clone(), PriceVolatility::constant(0.1)?),
        ],
        [
            (usd.clone(), eur.clone(), 0.3),
            (usd, fx.clone(), 0.3),
            (eur, fx, 0.3),
        ],
    )?;
    let dual = |rate| {
        Ok::<_, convexity::Error>(Curves::dual(Curve::flat(rate)?, Curve::flat(rate + 0.002)?))
    };
    let curves = HybridCurves::new("USD", dual(0.03)?).with_economy(&eur_usd, 1.1, dual(0.01)?)?;
    let periods = Period::regular(1.0, 10.0, Frequency::QUARTERLY)?;
    let leg = |currency, spread| CrossCurrencyLeg::term(currency, &periods)?.with_spread(spread);
    let swap = CrossCurrencySwap::new(leg("EUR", -0.002)?, leg("USD", 0.005)?)?.resetting("USD")?;
    Ok((model, curves, swap))
}

/// 8,192 paths of 40 rates in three factors, in 40 steps. No path is another's mirror image.
fn market_model_path(criterion: &mut Criterion) -> Result<()> {
    let times: Vec<f64> = (1..=41).map(|i| 0.5 * f64::from(i)).collect();
    let volatility = Abcd {
        a: 0.02,
        b: 0.08,
        c: 0.6,
        d: 0.12,
    };
    let correlation = RateCorrelation::Exponential {
        limit: 0.4,
        beta: 0.1,
    };
    let model = MarketModel::new(&times, 0.02, volatility, correlation)?.with_factors(3)?;
    // Every semi-annual rate is 3%.
    let curves = Curves::single(Curve::flat(2.0 * 0.015_f64.ln_1p())?);
    let last = TermRate::new(20.0, 20.5)?;
    let settings = Settings::new(1)
        .with_paths(8192)?
        .with_sequence(Sequence::PseudoRandom)
        .with_antithetic(false);
    let pool = rayon::ThreadPoolBuilder::new()
        .num_threads(1)
        .build()
        .expect("a thread pool");
    time(
        criterion,
        "market_model_path",
        (&model, &curves),
        |(model, curves)| {
            pool.install(|| {
                Ok(market_model::simulation::futures(model, curves, &last, &settings)?.rate())
            })
        },
    );
    Ok(())
}

fn main() -> Result<()> {
    let mut criterion = Criterion::default().configure_from_args();
    let curves = Curves::single(Curve::flat(0.03)?);
    let (k, sigma) = (MeanReversion::constant(0.03)?, Volatility::constant(0.01)?);
    let model = HullWhite::new(k.clone(), sigma.clone());
    let skewed = Cheyette::new(k.clone(), LinearVolatility::new(sigma, 0.1, 0.0005..=0.05)?);
    let swap = SwapRate::regular(10.0, 10.0, Frequency::ANNUAL, Frequency::SEMI_ANNUAL)?;

    let price = FuturesPrice::new(96.0)?;
    time(
        &mut criterion,
        "futures_closed_form",
        (&model, price, 5.0, 5.25),
        |(model, price, start, end)| {
            Ok(
                hull_white::forward_from_futures(model, price, start, end, Compounding::Simple)?
                    .convexity(),
            )
        },
    );
    time(
        &mut criterion,
        "cms_analytic",
        (&model, &curves, &swap, 11.0),
        |(model, curves, swap, payment)| {
            Ok(gaussian::cms(model, curves, swap, payment)?.basis_points())
        },
    );
    time(
        &mut criterion,
        "cms_local_volatility",
        (&skewed, &curves, &swap, 11.0),
        |(model, curves, swap, payment)| {
            Ok(malliavin::cms(model, curves, swap, payment)?.basis_points())
        },
    );
    let smile = Smile::from(Sabr::new(0.04, 0.5, -0.2, 0.3)?);
    let settings = replication::Settings::new(AnnuityMap::Linear(k.clone()), 0.0001..=0.2)?;
    time(
        &mut criterion,
        "cms_sabr_replication",
        (&smile, &curves, &swap, &settings),
        |(smile, curves, swap, settings)| {
            Ok(replication::cms(smile, curves, swap, 11.0, settings)?.basis_points())
        },
    );
    let two_year = SwapRate::regular(10.0, 2.0, Frequency::ANNUAL, Frequency::SEMI_ANNUAL)?;
    let spread = SpreadOption::cap(swap.clone(), two_year, 11.0, 0.001)?;
    let smile = Smile::from(LognormalVol::new(0.25)?);
    let correlation = replication::SpreadCorrelation::constant(0.8)?;
    let settings = replication::Settings::new(AnnuityMap::Linear(k.clone()), 0.0001..=2.0)?;
    time(
        &mut criterion,
        "cms_spread_copula",
        (&smile, &correlation, &curves, &spread, &settings),
        |(smile, correlation, curves, spread, settings)| {
            replication::cms_spread(smile, smile, correlation, curves, spread, settings)
                .map(|premium| premium.expected_payoff())
        },
    );
    let underlying = SwapRate::regular(1.0, 10.0, Frequency::ANNUAL, Frequency::SEMI_ANNUAL)?;
    let yearly = Bermudan::payer(
        &underlying,
        0.035,
        &Exercise::at_starts(underlying.fixed_periods(), 0.0)?,
    )?;
    let long = SwapRate::regular(0.25, 30.0, Frequency::QUARTERLY, Frequency::QUARTERLY)?;
    let quarterly = Bermudan::payer(
        &long,
        0.035,
        &Exercise::at_starts(long.fixed_periods(), 0.0)?,
    )?;
    let fast = HullWhite::new(MeanReversion::constant(0.5)?, Volatility::constant(0.01)?);
    let two_factor = GaussianHjm::two_factor(fast, model.clone(), -0.7)?;
    let bermudans: [(_, &dyn convexity::model::Model, _); 3] = [
        ("bermudan", &model, &yearly),
        ("bermudan_two_factor", &two_factor, &yearly),
        ("bermudan_30y_quarterly", &model, &quarterly),
    ];
    for (name, model, bermudan) in bermudans {
        time(
            &mut criterion,
            name,
            (model, &curves, bermudan),
            |(model, curves, bermudan)| {
                Ok(option::bermudan(model, curves, bermudan)?.present_value())
            },
        );
    }
    let (hybrid_model, hybrid_curves, resetting) = resetting_swap(&model)?;
    time(
        &mut criterion,
        "resetting_swap",
        (&hybrid_model, &hybrid_curves, &resetting),
        |(model, curves, swap)| Ok(hybrid::cross_currency_swap(model, curves, swap)?.present_value),
    );
    let payer = Swaption::payer(swap.clone(), 0.035)?;
    time(
        &mut criterion,
        "swaption",
        (&model, &curves, &payer),
        |(model, curves, payer)| Ok(option::swaption(model, curves, payer)?.present_value()),
    );
    // QuantLib minimises relative errors in price, which at the money are those in volatility.
    // It also counts a quote's expiry in Actual/365, though its curve is in 30/360.
    let quote = |n: u32| {
        let (expiry, leap_days) = (f64::from(n), f64::from((n + 1) / 4));
        let vol = (0.01 - 0.0001 * expiry) * (1.0 + leap_days / (365.0 * expiry)).sqrt();
        let swap = SwapRate::regular(
            expiry,
            11.0 - expiry,
            Frequency::ANNUAL,
            Frequency::SEMI_ANNUAL,
        )?;
        SwaptionQuote::new(swap, NormalVol::new(vol)?).with_weight(1.0 / vol)
    };
    let quotes = (1..=10).map(quote).collect::<Result<Vec<_>>>()?;
    time(
        &mut criterion,
        "calibration",
        (&curves, &quotes, &k),
        |(curves, quotes, k)| {
            Ok(
                calibration::hull_white(curves, quotes, k.clone(), TermStructure::Constant)?
                    .model
                    .volatility()
                    .values()[0],
            )
        },
    );

    let builder = builder()?;
    time(&mut criterion, "bootstrap", &builder, |builder| {
        builder.build()?.discount().discount(30.0)
    });

    time(&mut criterion, "bucketed_delta", &builder, |builder| {
        Ok(
            risk::to_quotes(&builder.build()?, |set| set.discount().discount(30.0))?
                .changes()
                .iter()
                .sum(),
        )
    });

    let (leg, set) = (cms_leg()?, builder.build()?);
    time(
        &mut criterion,
        "cms_leg_local_volatility",
        (&leg, &set, &skewed),
        |(leg, set, model)| leg.present_value(set, model),
    );

    let on_sabr = OnSmiles::new(
        Sabr::new(0.04, 0.5, -0.2, 0.3)?,
        replication::Settings::new(AnnuityMap::Linear(k.clone()), 0.0001..=0.2)?,
    );
    value_and_delta(&mut criterion, "cms_leg", &leg, &set, &model);
    value_and_delta(&mut criterion, "cms_leg_sabr", &leg, &set, &on_sabr);

    // 65,536 paths of 120 steps.
    let rate = TermRate::new(10.0, 10.25)?;
    let settings = Settings::new(1)
        .with_paths(65_536)?
        .with_steps_per_year(12)?
        .with_estimator(Estimator::Payoff)
        .with_sequence(Sequence::PseudoRandom);
    for (name, threads) in [("path_step", 1), ("path_step_two_threads", 2)] {
        let pool = rayon::ThreadPoolBuilder::new()
            .num_threads(threads)
            .build()
            .expect("a thread pool");
        criterion.bench_function(name, |b| {
            b.iter(|| {
                pool.install(|| monte_carlo::futures(&skewed, &curves, &rate, &settings).unwrap())
            })
        });
    }
    market_model_path(&mut criterion)?;
    criterion.final_summary();
    Ok(())
}
