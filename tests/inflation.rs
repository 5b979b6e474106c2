//! Inflation in dates, against arithmetic by hand, closed forms, a simulation and rebuilds.

mod common;

use approx::assert_relative_eq;
use common::{BP, hull_white, market_rows};
use convexity::{Error, Result, hybrid::*, market::*, prelude::*};
use rand::{RngExt, SeedableRng, rngs::Xoshiro256PlusPlus};
use rand_distr::StandardNormal;

const TODAY: Date = date(2024, 6, 3);
const SEASONS: [f64; 12] = [
    0.99, 0.993, 1.002, 1.004, 1.005, 1.004, 0.998, 0.999, 1.001, 1.002, 1.0, 1.001,
];
const RATES: [(u16, f64); 4] = [(10, 0.023), (1, 0.025), (2, 0.021), (5, -0.002)];

/// 100 in January 2022, and 1 more in each month up to April 2024.
fn history() -> Result<PriceHistory> {
    PriceHistory::new((0..28_i8).map(|i| {
        (
            date(2022 + i16::from(i / 12), i % 12 + 1, 15),
            100.0 + f64::from(i),
        )
    }))
}

fn builder(
    convention: &InflationConvention,
    rates: &[(u16, f64)],
) -> Result<InflationCurveBuilder> {
    let quotes = rates
        .iter()
        .map(|&(years, rate)| InflationQuote::zero_coupon(Tenor::years(years), rate));
    let quotes = quotes.collect::<Result<Vec<_>>>()?;
    let builder = InflationCurveBuilder::new(&AsOf::new(TODAY)?, convention, &history()?, &quotes)?;
    Ok(builder.with_seasonality(Seasonality::multiplicative(SEASONS)?))
}

fn curves(convention: &InflationConvention) -> Result<InflationCurves> {
    builder(convention, &RATES)?.build(&Curve::flat(0.03)?.into())
}

/// Illustrative: k = 3%, both rates' σ = 1%, the index's 1%, and all correlations 0.3.
fn jarrow_yildirim(index: &PriceIndex) -> Result<Hybrid> {
    let economies = [
        Economy::domestic(index.currency(), hull_white(0.03, 0.01)),
        Economy::inflation(
            index.pair(),
            hull_white(0.03, 0.01),
            PriceVolatility::constant(0.01)?,
        ),
    ];
    Hybrid::from_matrix(
        economies,
        &[[1.0, 0.3, 0.3], [0.3, 1.0, 0.3], [0.3, 0.3, 1.0]],
    )
}

/// Ho-Lee nominal rates, and certain real ones.
fn ho_lee(index: &PriceIndex, sigma: f64, index_sigma: f64, rho: f64) -> Result<Hybrid> {
    let economies = [
        Economy::domestic(
            index.currency(),
            Factor::ho_lee(Volatility::constant(sigma)?),
        ),
        Economy::equity(index.pair(), PriceVolatility::constant(index_sigma)?),
    ];
    Hybrid::from_matrix(economies, &[[1.0, rho], [rho, 1.0]])
}

/// The largest error in a quote's par rate, or in its value on a notional of 1.
fn worst_repricing(curves: &InflationCurves, model: &dyn InflationPricer) -> Result<f64> {
    let convention = curves.builder().convention();
    let mut worst = 0.0_f64;
    for quote in curves.builder().quotes() {
        let (start, end) = convention.swap_dates(curves.as_of().today(), quote.tenor())?;
        let swap = PriceIndexSwap::zero_coupon(convention, start, end, quote.rate())?;
        worst = worst.max((swap.par_rate(curves, model)?.rate() - quote.rate()).abs());
        worst = worst.max(swap.value(curves, model)?.present_value.abs());
    }
    Ok(worst)
}

#[test]
fn every_convention_and_interpolation_reprices_its_quotes() -> Result<()> {
    let nominal = Curve::flat(0.03)?.into();
    for convention in [
        InflationConvention::hicp_ex_tobacco(),
        InflationConvention::us_cpi(),
        InflationConvention::uk_rpi(),
    ] {
        let model = jarrow_yildirim(convention.index())?;
        for interpolation in [
            Interpolation::LogLinear,
            Interpolation::LinearZero,
            Interpolation::LogCubic,
        ] {
            let builder = builder(&convention, &RATES)?.with_interpolation(interpolation);
            assert!(worst_repricing(&builder.build(&nominal)?, &NoConvexity)? < 1e-12);
            assert!(worst_repricing(&builder.build_with(&nominal, &model)?, &model)? < 1e-12);
            assert!(worst_repricing(&builder.build(&nominal)?, &model)? > 1e-5);
        }
    }
    Ok(())
}

#[test]
fn monthly_quotes_on_an_interpolated_index_give_steady_forwards() -> Result<()> {
    let quotes = (3..=24).map(|months| InflationQuote::zero_coupon(Tenor::months(months), 0.08));
    let quotes = quotes.collect::<Result<Vec<_>>>()?;
    let curves = InflationCurveBuilder::new(
        &AsOf::new(TODAY)?,
        &InflationConvention::us_cpi(),
        &history()?,
        &quotes,
    )?
    .build(&Curve::flat(0.03)?.into())?;
    assert!(worst_repricing(&curves, &NoConvexity)? < 1e-12);
    for month in 1..12 {
        let growth =
            curves.level(date(2025, month + 1, 1))? / curves.level(date(2025, month, 1))?;
        assert!((growth.powi(12) - 1.08).abs() < 0.005);
    }
    Ok(())
}

#[test]
fn levels_follow_the_lag_the_interpolation_and_the_season() -> Result<()> {
    let day = date(2024, 6, 16);
    assert_eq!(
        curves(&InflationConvention::uk_rpi())?.reference_level(day)?,
        127.0
    );
    assert_eq!(
        curves(&InflationConvention::us_cpi())?.reference_level(day)?,
        126.5
    );
    let curves = curves(&InflationConvention::hicp_ex_tobacco())?;
    assert_eq!(curves.reference_level(day)?, 126.0);

    // September is half way between two quotes' Marches.
    let (first, second) = (126.0 * 1.025, 126.0 * 1.021_f64.powi(2));
    let september = (first * second).sqrt() * SEASONS[8] / SEASONS[2];
    assert_relative_eq!(
        curves.level(date(2025, 9, 30))?,
        september,
        max_relative = 1e-13
    );

    let (start, end) = (date(2025, 9, 30), date(2026, 1, 31));
    let [start_time, end_time] = [start, end].map(|day| curves.as_of().time(day));
    let trend = (second / first).powf(4.0 / 12.0);
    let real = curves.real_curve()?;
    let nominal = (-0.03 * (end_time - start_time)).exp();
    assert_relative_eq!(
        real.discount(end_time)? / real.discount(start_time)?,
        nominal * trend,
        max_relative = 1e-13
    );
    Ok(())
}

#[test]
fn seasoned_swaps_pay_their_fixings() -> Result<()> {
    let convention = InflationConvention::hicp_ex_tobacco();
    let curves = curves(&convention)?;
    let model = jarrow_yildirim(convention.index())?;
    // It ends on a Saturday, and reads March 2022 and March 2024.
    let (start, end) = (date(2022, 6, 15), date(2024, 6, 15));
    let discount = (-0.03_f64 * 14.0 / 365.0).exp();
    let swap = PriceIndexSwap::zero_coupon(&convention, start, end, 0.02)?.with_notional(-1e6)?;
    let by_hand = -1e6 * discount * (126.0 / 102.0 - 1.02 * 1.02);
    assert_relative_eq!(
        swap.value(&curves, &model)?.present_value,
        by_hand,
        max_relative = 1e-13
    );
    let capped = swap.with_cap(0.05)?.value(&curves, &model)?;
    assert_relative_eq!(
        capped.flows[0].inflation_amount,
        -1e6 * 0.1025,
        max_relative = 1e-13
    );

    let half_yearly = Schedule::new(Tenor::months(6), DayCount::Thirty360, Calendar::target())?;
    let swap =
        PriceIndexSwap::year_on_year(&convention.with_schedule(half_yearly), start, end, 0.02)?;
    let by_hand = 0.5 * discount * (126.0 / 114.0 - 1.02);
    assert_relative_eq!(
        swap.value(&curves, &model)?.present_value,
        by_hand,
        max_relative = 1e-13
    );
    Ok(())
}

#[test]
fn a_leap_day_has_whole_years() -> Result<()> {
    let (start, end) = (date(2024, 2, 29), date(2029, 2, 28));
    let convention = InflationConvention::us_cpi();
    assert_eq!(
        PriceIndexSwap::zero_coupon(&convention, start, end, 0.0)?.periods()[0].accrual,
        5.0
    );
    let swap = PriceIndexSwap::year_on_year(&convention, start, end, 0.0)?;
    let flows = swap.value(&curves(&convention)?, &NoConvexity)?.flows;
    assert_eq!(
        flows
            .iter()
            .map(|flow| flow.period.accrual)
            .collect::<Vec<_>>(),
        [1.0; 5]
    );
    assert!(
        flows
            .windows(2)
            .all(|pair| pair[1].base_level == pair[0].level)
    );
    Ok(())
}

#[test]
fn a_month_is_forecast_without_volatility_until_it_is_published() -> Result<()> {
    let convention = InflationConvention::hicp_ex_tobacco();
    let curves = curves(&convention)?;
    let model = jarrow_yildirim(convention.index())?;
    let floor_to = |end| {
        let swap = PriceIndexSwap::zero_coupon(&convention, date(2023, 8, 15), end, 0.0)?;
        let forward = swap.par_rate(&curves, &NoConvexity)?.rate();
        let struck = PriceIndexSwap::zero_coupon(&convention, date(2023, 8, 15), end, forward)?;
        Ok::<_, Error>(
            PriceIndexCapFloor::floor(struck)?
                .value(&curves, &model)?
                .present_value,
        )
    };
    assert!(floor_to(date(2024, 8, 15))? < 1e-15); // May is over
    assert!(floor_to(date(2024, 9, 15))? > 1e-3); // June is not

    let on = |as_of: AsOf| {
        InflationCurveBuilder::new(&as_of, &convention, &history()?, curves.builder().quotes())
    };
    let due = AsOf::new(date(2024, 6, 28))?;
    assert!(on(AsOf::new(date(2024, 6, 27))?).is_ok());
    assert!(on(due.clone().with_publication_pending(true)).is_ok());
    assert_eq!(
        on(due).unwrap_err().to_string(),
        "the HICPXT fixing of 2024-05-01 is missing"
    );

    let earlier = on(AsOf::new(date(2024, 2, 20))?)?.build(curves.nominal())?;
    assert_eq!(earlier.last_known_month(), date(2024, 1, 1));
    Ok(())
}

#[test]
fn conflicts_are_refused() -> Result<()> {
    let twice = PriceHistory::new([(date(2024, 3, 1), 125.0), (date(2024, 3, 31), 125.1)]);
    assert!(twice.unwrap_err().to_string().contains("must agree"));
    let convention = InflationConvention::hicp_ex_tobacco();
    let repeated = builder(&convention, &[(1, 0.02), (1, 0.03)]).unwrap_err();
    assert!(
        repeated
            .to_string()
            .contains("another month than HICPXT 1Y")
    );
    let old = |convention| {
        PriceIndexSwap::zero_coupon(&convention, date(2020, 6, 5), date(2030, 6, 5), 0.02)
    };
    let curves = curves(&convention)?;
    let missing = old(convention.clone())?
        .value(&curves, &NoConvexity)
        .unwrap_err();
    assert!(
        matches!(missing, Error::MissingFixing { date: month, .. } if month == date(2020, 3, 1))
    );
    assert!(
        old(convention)?
            .with_base_level(95.0)?
            .value(&curves, &NoConvexity)
            .is_ok()
    );
    let other = old(InflationConvention::uk_rpi())?
        .value(&curves, &NoConvexity)
        .unwrap_err();
    assert!(other.to_string().contains("must be that of the curves"));
    Ok(())
}

/// With Ho-Lee nominal rates, a level of T that is paid at p has the log drift `-σ (p - T)(ρ σ_I T + σ T²/2)`.
#[test]
fn the_payment_delay_matches_its_closed_form() -> Result<()> {
    let convention = InflationConvention::hicp_ex_tobacco();
    let (sigma, index_sigma, rho) = (0.01, 0.02, 0.4);
    let model = ho_lee(convention.index(), sigma, index_sigma, rho)?;
    let curves = builder(&convention, &RATES)?.build_with(&Curve::flat(0.03)?.into(), &model)?;
    let month = date(2034, 3, 31);
    let [time, payment] = [month, date(2034, 6, 5)].map(|day| curves.as_of().time(day));
    let drift = -sigma * (payment - time) * (rho * index_sigma * time + 0.5 * sigma * time * time);
    assert_relative_eq!(
        curves.level(month)? * drift.exp(),
        126.0 * 1.023_f64.powi(10),
        max_relative = 1e-12
    );
    Ok(())
}

#[test]
fn year_on_year_flows_and_options_match_those_in_years() -> Result<()> {
    let convention = InflationConvention::hicp_ex_tobacco();
    let curves = curves(&convention)?;
    let model = jarrow_yildirim(convention.index())?;
    let swap =
        PriceIndexSwap::year_on_year(&convention, date(2025, 1, 15), date(2033, 1, 15), 0.02)?;
    let cap = PriceIndexCapFloor::cap(swap.clone())?.value(&curves, &model)?;
    let in_years = curves.hybrid_curves()?;
    let october = |year| curves.as_of().time(date(year, 10, 31));
    assert_eq!(cap.flows.len(), 8);
    for (flow, year) in cap.flows.iter().zip(2025..) {
        let growth = PriceFixing::at(convention.index().pair(), october(year))?
            .over_fixing_at(october(year - 1))?
            .paid_at(curves.as_of().time(flow.period.payment))?;
        let mean = hybrid::price(&model, &in_years, &growth)?.price();
        assert_relative_eq!(1.0 + flow.inflation.rate(), mean, max_relative = 1e-12);
        let caplet = price_option(&model, &in_years, &PriceOption::call(growth, 1.02)?)?;
        assert_relative_eq!(flow.present_value, caplet.present_value(), epsilon = 1e-12);
    }

    let floor = PriceIndexCapFloor::floor(swap.clone())?.value(&curves, &model)?;
    let value =
        |swap: &PriceIndexSwap| swap.value(&curves, &model).map(|value| value.present_value);
    assert_relative_eq!(
        cap.present_value - floor.present_value,
        value(&swap)?,
        epsilon = 1e-14
    );
    assert_relative_eq!(
        value(&swap.clone().with_floor(0.02)?)?,
        cap.present_value,
        epsilon = 1e-14
    );
    let (start, end) = swap.dates();
    let par = swap.par_rate(&curves, &model)?.rate();
    assert!(value(&PriceIndexSwap::year_on_year(&convention, start, end, par)?)?.abs() < 1e-14);
    Ok(())
}

/// The index's volatility is ten times the usual, so that the convexity stands out from the noise.
#[test]
fn an_interpolated_ratio_matches_a_simulation() -> Result<()> {
    const SIGMA: f64 = 0.1;
    const PAIRS: u32 = 200_000;
    let convention = InflationConvention::us_cpi();
    let curves = curves(&convention)?;
    let model = ho_lee(convention.index(), 0.0, SIGMA, 0.0)?;
    let swap =
        PriceIndexSwap::year_on_year(&convention, date(2026, 6, 16), date(2027, 6, 16), 0.0)?;
    let flow = PriceIndexCapFloor::cap(swap)?.value(&curves, &model)?.flows[0];

    let months = [
        date(2026, 3, 31),
        date(2026, 4, 30),
        date(2027, 3, 31),
        date(2027, 4, 30),
    ];
    let forwards = months.map(|month| curves.level(month).unwrap());
    let times = months.map(|month| curves.as_of().time(month));
    let ratio = |shocks: [f64; 4]| {
        let mut levels = forwards;
        let mut log = 0.0;
        for i in 1..4 {
            let variance = SIGMA * SIGMA * (times[i] - times[i - 1]);
            log += variance.sqrt() * shocks[i] - 0.5 * variance;
            levels[i] *= log.exp();
        }
        (levels[2] + levels[3]) / (levels[0] + levels[1])
    };
    let mut random = Xoshiro256PlusPlus::seed_from_u64(1);
    let (mut mean, mut call) = (0.0, 0.0);
    for _ in 0..PAIRS {
        let shocks: [f64; 4] = std::array::from_fn(|_| random.sample(StandardNormal));
        for rate in [ratio(shocks) - 1.0, ratio(shocks.map(|shock| -shock)) - 1.0] {
            mean += rate / f64::from(2 * PAIRS);
            call += rate.max(0.0) / f64::from(2 * PAIRS);
        }
    }
    // The tolerances are four standard errors.
    assert!((flow.inflation.rate() - mean).abs() < 0.65 * BP);
    assert!((flow.inflation.forward() - mean).abs() > 1.3 * BP);
    assert!((flow.optionality - call).abs() < 3.0 * BP);
    Ok(())
}

fn overnight_curves(today: Date, quotes: &[(Tenor, f64)]) -> Result<CurveSet> {
    let quote = |&(tenor, rate): &(Tenor, f64)| {
        Quote::new(Instrument::swap(&SwapConvention::eonia(), tenor), rate)
    };
    let quotes = quotes.iter().map(quote).collect::<Result<Vec<_>>>()?;
    CurveBuilder::single(&AsOf::new(today)?, &quotes)?.build()
}

#[test]
fn risk_matches_rebuilds() -> Result<()> {
    let convention = InflationConvention::hicp_ex_tobacco();
    let model = jarrow_yildirim(convention.index())?;
    let swap =
        PriceIndexSwap::year_on_year(&convention, date(2023, 9, 15), date(2031, 9, 15), 0.02)?
            .with_floor(0.0)?;
    let value = |curves: &InflationCurves| Ok(swap.value(curves, &model)?.present_value);
    let rebuilt = |input: usize, by: f64| {
        let mut nominal =
            [(1, 0.035), (4, 0.03), (10, 0.028)].map(|(years, rate)| (Tenor::years(years), rate));
        let mut inflation = RATES;
        match input.checked_sub(nominal.len()) {
            Some(quote) => inflation[quote].1 += by,
            None => nominal[input].1 += by,
        }
        builder(&convention, &inflation)?.build_with(&overnight_curves(TODAY, &nominal)?, &model)
    };
    let risk = risk::to_inflation_quotes(&rebuilt(0, 0.0)?, value)?;
    assert_eq!(risk.iter().nth(3).unwrap().label, "HICPXT 10Y");
    assert_eq!(risk.changes().len(), 7);
    for (input, &change) in risk.changes().iter().enumerate() {
        let expected = value(&rebuilt(input, 0.5 * BP)?)? - value(&rebuilt(input, -0.5 * BP)?)?;
        assert_relative_eq!(change, expected, max_relative = 1e-4);
    }
    Ok(())
}

fn real_market() -> Result<(InflationCurveBuilder, CurveSet)> {
    let rows = |file| market_rows(&format!("eur-inflation-2019-12-30/{file}.csv"));
    let number = |cell: &str| cell.parse::<f64>().unwrap();
    let rates = |file| -> Vec<(Tenor, f64)> {
        let swaps = rows(file).into_iter().filter(|row| row[0] != "ON");
        swaps
            .map(|row| (row[0].parse().unwrap(), number(&row[1]) / 100.0))
            .collect()
    };
    let as_of = AsOf::new(date(2019, 12, 30))?;
    let nominal = overnight_curves(as_of.today(), &rates("eonia_ois"))?;
    for (tenor, rate) in rates("eonia_ois") {
        let par = Instrument::swap(&SwapConvention::eonia(), tenor).par_quote(
            &as_of,
            &nominal,
            &NoConvexity,
        )?;
        assert!((par - rate).abs() < 1e-10);
    }
    let history = PriceHistory::new(
        rows("hicpxt_fixings")
            .iter()
            .map(|row| (row[0].parse().unwrap(), number(&row[1]))),
    )?;
    let seasons = rows("seasonality");
    let factors = [
        "JAN", "FEB", "MAR", "APR", "MAY", "JUN", "JUL", "AUG", "SEP", "OCT", "NOV", "DEC",
    ]
    .map(|month| number(&seasons.iter().find(|row| row[0] == month).unwrap()[1]));
    let quotes = rates("hicpxt_zc_swaps")
        .into_iter()
        .map(|(tenor, rate)| InflationQuote::zero_coupon(tenor, rate));
    let quotes = quotes.collect::<Result<Vec<_>>>()?;
    let builder = InflationCurveBuilder::new(
        &as_of,
        &InflationConvention::hicp_ex_tobacco(),
        &history,
        &quotes,
    )?;
    Ok((
        builder.with_seasonality(Seasonality::multiplicative(factors)?),
        nominal,
    ))
}

#[test]
#[ignore = "needs CONVEXITY_MARKET_DIR"]
fn market_curves_reprice_and_have_sensible_forwards() -> Result<()> {
    let (builder, nominal) = real_market()?;
    assert_eq!(
        builder.history().to_string(),
        "2018-10 to 2019-11; missing 2018-11; repeated 2019-09"
    );
    let model = jarrow_yildirim(builder.convention().index())?;
    let curves = builder.build(&nominal)?;
    let errors = [
        worst_repricing(&curves, &NoConvexity)?,
        worst_repricing(&builder.build_with(&nominal, &model)?, &model)?,
    ];
    println!("worst repricing, without and with convexity: {errors:?}");
    assert!(errors.iter().all(|&error| error < 1e-10));
    assert!(matches!(
        curves.level(date(2018, 11, 1)),
        Err(Error::MissingFixing { .. })
    ));

    for year in 2020..2050 {
        for month in 1..=12 {
            let level = curves.level(date(year, month, 1))?;
            let yearly = level / curves.level(date(year - 1, month, 1))? - 1.0;
            if year == 2020 {
                println!(
                    "{year}-{month:02} {level:8.3} {:6.3}% on the year",
                    100.0 * yearly
                );
            }
            assert!((0.005..0.02).contains(&yearly));
        }
    }
    for years in [1.0, 5.0, 10.0, 30.0] {
        println!(
            "real zero rate at {years}y: {:.3}%",
            100.0 * curves.real_curve()?.zero_rate(years)?
        );
    }
    Ok(())
}

#[test]
#[ignore = "needs CONVEXITY_MARKET_DIR"]
fn market_year_on_year_convexity() -> Result<()> {
    let (builder, nominal) = real_market()?;
    let convention = builder.convention();
    let model = jarrow_yildirim(convention.index())?;
    let curves = builder.build_with(&nominal, &model)?;
    println!(
        "tenor  zero-coupon delay bp  year-on-year %  its convexity bp  last rate's bp  0% floor bp"
    );
    let mut previous = 0.0;
    for years in [2, 5, 10, 20, 30] {
        let (start, end) = convention.swap_dates(curves.as_of().today(), Tenor::years(years))?;
        let delay =
            PriceIndexSwap::zero_coupon(convention, start, end, 0.0)?.par_rate(&curves, &model)?;
        let swap = PriceIndexSwap::year_on_year(convention, start, end, 0.0)?;
        let par = swap.par_rate(&curves, &model)?;
        let floor = PriceIndexCapFloor::floor(swap)?.value(&curves, &model)?;
        println!(
            "{years:4}Y {:21.2} {:15.4} {:17.2} {:15.2} {:12.1}",
            delay.basis_points(),
            100.0 * par.rate(),
            par.basis_points(),
            floor.flows[usize::from(years) - 1].inflation.basis_points(),
            floor.present_value / BP
        );
        assert!(par.convexity() < previous);
        previous = par.convexity();
    }
    let (start, end) = (date(2019, 3, 15), date(2023, 3, 15));
    let seasoned = PriceIndexSwap::year_on_year(convention, start, end, 0.012)?
        .with_notional(1e7)?
        .with_floor(0.0)?;
    println!("{}", seasoned.value(&curves, &model)?);
    Ok(())
}
