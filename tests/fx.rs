//! FX in dates: conventions, swaps, quanto legs, the implied curve, FX volatility and risk.

mod common;

use approx::assert_abs_diff_eq;
use common::{BP, hull_white, market::Day, market_rows, refuses};
use convexity::calibration::{FxVolQuote, fx_volatility};
use convexity::hybrid::{self, *};
use convexity::{Error, Result, market::*, prelude::*};

const TODAY: Date = date(2024, 6, 3);
const SPOT: f64 = 1.09;

fn today() -> AsOf {
    AsOf::new(TODAY).unwrap()
}

fn eur_usd() -> Pair {
    Pair::price_of("EUR").in_units_of("USD")
}

/// The correlations are of the two rates, and of the euro with USD and with EUR rates.
fn model_of(
    usd: HullWhite,
    eur: HullWhite,
    [rates, with_usd, with_eur]: [f64; 3],
) -> Result<Hybrid> {
    let euro = Economy::foreign(&eur_usd(), eur, PriceVolatility::constant(0.1)?);
    Hybrid::new(
        [Economy::domestic("USD", usd), euro],
        [
            (Driver::rates("USD"), Driver::rates("EUR"), rates),
            (Driver::rates("USD"), Driver::price("EUR"), with_usd),
            (Driver::rates("EUR"), Driver::price("EUR"), with_eur),
        ],
    )
}

fn model() -> Result<Hybrid> {
    model_of(
        hull_white(0.03, 0.01),
        hull_white(0.05, 0.008),
        [0.5, -0.2, 0.3],
    )
}

/// Euros have a projection curve, and are discounted on a third.
fn flat_curves(as_of: &AsOf, fx: &FxConvention) -> Result<FxCurves> {
    let usd = Curve::flat(0.04)?.into();
    let eur = Curves::dual(Curve::flat(0.025)?, Curve::flat(0.028)?).into();
    FxCurves::without_basis(as_of, fx, SPOT, ("USD", &usd), ("EUR", &eur))?
        .with_foreign_discount(Curve::flat(0.02)?)
}

fn every(months: u16) -> Result<Schedule> {
    Schedule::new(
        Tenor::months(months),
        DayCount::Actual365,
        Calendar::weekdays(),
    )
}

#[test]
fn dates_follow_both_calendars() -> Result<()> {
    let fx = FxConvention::eur_usd();
    // Juneteenth delays a spot date that falls on it, and no other. May Day delays both.
    assert_eq!(fx.spot_date(date(2024, 6, 17))?, date(2024, 6, 20));
    assert_eq!(fx.spot_date(date(2024, 6, 18))?, date(2024, 6, 20));
    assert_eq!(fx.spot_date(date(2024, 4, 30))?, date(2024, 5, 3));
    let dates = |today, tenor: &str| fx.swap_dates(today, tenor.parse()?);
    let thursday = date(2024, 6, 6);
    assert_eq!(dates(thursday, "o/n")?, (thursday, date(2024, 6, 7)));
    assert_eq!(
        dates(thursday, "TN")?,
        (date(2024, 6, 7), date(2024, 6, 10))
    );
    assert_eq!(
        dates(thursday, "SN")?,
        (date(2024, 6, 10), date(2024, 6, 11))
    );
    assert_eq!(
        dates(thursday, "3D")?,
        (date(2024, 6, 10), date(2024, 6, 13))
    );
    assert_eq!(
        dates(date(2024, 6, 26), "1M")?,
        (date(2024, 6, 28), date(2024, 7, 31))
    );
    let option = fx.vol_quote(&today(), Tenor::months(1), LognormalVol::new(0.05)?)?;
    assert_eq!(
        [option.expiry(), option.delivery()],
        [30.0 / 365.0, 32.0 / 365.0]
    );
    Ok(())
}

#[test]
fn a_forward_is_carried_from_the_spot_date() -> Result<()> {
    let fx = FxConvention::eur_usd();
    let curves = flat_curves(&today(), &fx)?;
    let forward = SPOT * 0.02_f64.exp();
    assert_abs_diff_eq!(curves.forward(date(2025, 6, 5))?, forward, epsilon = 1e-15);
    let sold = FxForward::new(&fx, date(2025, 6, 5), 1.1)?.with_notional(-1e6)?;
    let value = -1e6 * (forward - 1.1) * (-0.04 * 367.0 / 365.0_f64).exp();
    assert_abs_diff_eq!(sold.present_value(&curves)?, value, epsilon = 1e-8);
    assert_eq!(
        FxForward::new(&fx, TODAY, 1.1)?.present_value(&curves)?,
        0.0
    );
    Ok(())
}

#[test]
fn swaps_in_dates_match_those_in_years() -> Result<()> {
    let (as_of, model) = (today(), model()?);
    let fx = FxConvention::new(&eur_usd(), 0, [&Calendar::weekdays(); 2])?;
    let curves = flat_curves(&as_of, &fx)?;
    let in_years = curves.hybrid_curves_for("USD", "EUR")?;
    let (start, end) = (date(2025, 6, 3), date(2035, 6, 3));
    let schedule = every(6)?.with_payment_lag(10);
    let terms = OvernightTerms::compounded(OvernightIndex::new(
        "RFR",
        Calendar::weekdays(),
        DayCount::Actual365,
    )?);
    let period = |dates: &AccrualPeriod| {
        Period::new(as_of.time(dates.start), as_of.time(dates.end))?
            .with_payment(as_of.time(dates.payment))
    };
    let periods = schedule
        .periods(start, end)?
        .iter()
        .map(period)
        .collect::<Result<Vec<_>>>()?;
    let leg = |notional, spread| {
        Leg::overnight(&terms, &schedule, start, end)?
            .with_notional(notional)?
            .with_spread(spread)
    };
    let dated = CurrencySwap::new(&fx, ("EUR", leg(1.0, -0.001)?), ("USD", leg(-1.2, 0.02)?))?;
    let leg = |currency, notional, spread| {
        CrossCurrencyLeg::overnight(currency, &periods)?
            .with_notional(notional)?
            .with_spread(spread)
    };
    let plain = CrossCurrencySwap::new(leg("EUR", 1.0, -0.001)?, leg("USD", 1.2, 0.02)?)?;
    let mut swaps = vec![(dated.clone(), plain.clone())];
    for currency in ["USD", "EUR"] {
        swaps.push((
            dated.clone().resetting(currency)?.with_first_reset()?,
            plain.clone().resetting(currency)?,
        ));
    }
    for (dated, plain) in swaps {
        let expected = hybrid::cross_currency_swap(&model, &in_years, &plain)?;
        let value = dated.value(&as_of, &FxFixings::new(), &curves, &model)?;
        let spread = dated.par_spread(&as_of, &FxFixings::new(), &curves, &model, "EUR")?;
        assert_abs_diff_eq!(value.present_value, expected.present_value, epsilon = 1e-11);
        assert_abs_diff_eq!(spread.rate(), expected.par_spread.rate(), epsilon = 1e-12);
        assert_abs_diff_eq!(
            spread.convexity(),
            expected.par_spread.convexity(),
            epsilon = 1e-12
        );
        assert!(dated.resetting_currency().is_none() || spread.basis_points().abs() > 0.02);
        let total: f64 = value.flows.iter().map(|flow| flow.present_value).sum();
        assert_abs_diff_eq!(total, value.present_value, epsilon = 1e-13);
    }
    Ok(())
}

#[test]
fn a_seasoned_swap_has_its_fixings_and_unpaid_flows() -> Result<()> {
    // The second period ended yesterday. Its exchange is made, and its interest is due tomorrow.
    let as_of = AsOf::new(date(2024, 6, 6))?;
    let fx = FxConvention::eur_usd();
    let curves = flat_curves(&as_of, &fx)?;
    let schedule = Schedule::new(Tenor::months(6), DayCount::Thirty360, fx.calendar().clone())?
        .with_payment_lag(2);
    let leg = |rate| Leg::fixed(rate, &schedule, date(2023, 6, 5), date(2024, 12, 5));
    let euros = leg(0.02)?.with_notionals(Steps::by_period([300.0, 200.0, 100.0]))?;
    let swap = CurrencySwap::new(
        &fx,
        ("EUR", euros),
        ("USD", leg(0.04)?.with_notional(-321.0)?),
    )?
    .resetting("USD")?;
    let mut fixings = FxFixings::new();
    fixings.insert(&eur_usd().inverted(), date(2023, 12, 1), 0.8)?;
    refuses(
        swap.value(&as_of, &fixings, &curves, &NoConvexity),
        &["EUR/USD fixing of 2024-06-03"],
    );
    fixings.insert(&eur_usd(), date(2024, 6, 3), 1.1)?;

    let check = |swap: &CurrencySwap, expected: &[(Date, &str, f64)]| -> Result<()> {
        let value = swap.value(&as_of, &fixings, &curves, &model()?)?;
        assert_eq!(value.flows.len(), expected.len(), "{value}");
        let mut total = 0.0;
        for (flow, &(date, currency, amount)) in value.flows.iter().zip(expected) {
            assert_eq!((flow.payment, &*flow.currency), (date, currency));
            assert_abs_diff_eq!(flow.amount, amount, epsilon = 1e-12);
            let price = if currency == "EUR" {
                curves.forward(date)?
            } else {
                1.0
            };
            total += amount * price * (-0.04 * as_of.time(date)).exp();
        }
        assert_abs_diff_eq!(value.present_value, total, epsilon = 1e-12);
        assert_eq!(value.convexity, 0.0);
        Ok(())
    };
    let (due, end, last) = (date(2024, 6, 7), date(2024, 12, 5), date(2024, 12, 9));
    let interest = [
        (due, "EUR", 2.0),
        (due, "USD", -5.0),
        (last, "EUR", 1.0),
        (last, "USD", -2.2),
    ];
    check(
        &swap,
        &[
            &interest[..2],
            &[(end, "EUR", 100.0), (end, "USD", -110.0)],
            &interest[2..],
        ]
        .concat(),
    )?;
    let lagged = swap.with_lagged_exchanges().without_final_exchange();
    check(
        &lagged,
        &[
            &[
                interest[0],
                (due, "EUR", 100.0),
                interest[1],
                (due, "USD", -140.0),
            ],
            &interest[2..],
        ]
        .concat(),
    )
}

#[test]
fn a_running_overnight_period_is_on_its_reset_notional() -> Result<()> {
    let as_of = common::with_sofr(TODAY, 70, |_| 0.053);
    let (fx, model) = (FxConvention::eur_usd(), model()?);
    let curves = flat_curves(&as_of, &fx)?;
    let (start, reset, end) = (date(2024, 1, 5), date(2024, 4, 5), date(2024, 7, 5));
    let schedule = every(3)?.with_payment_lag(2);
    let sofr = |start| {
        Leg::overnight(
            &OvernightTerms::compounded(OvernightIndex::sofr()),
            &schedule,
            start,
            end,
        )
    };
    let euros = Leg::fixed(0.0, &every(12)?, start, end)?.with_notional(-100.0)?;
    let swap = CurrencySwap::new(&fx, ("USD", sofr(start)?), ("EUR", euros))?
        .resetting("USD")?
        .without_final_exchange();
    let mut fixings = FxFixings::new();
    fixings.insert(&eur_usd(), date(2024, 4, 3), 1.07)?;
    let expected = sofr(reset)?.with_notional(107.0)?.value(
        &as_of,
        curves.own_curves("USD")?,
        model.rate_model_of("USD")?,
    )?;
    assert_abs_diff_eq!(
        swap.value(&as_of, &fixings, &curves, &model)?.present_value,
        expected.present_value,
        epsilon = 1e-12
    );
    Ok(())
}

#[test]
fn the_par_spread_of_a_floored_leg_is_fair() -> Result<()> {
    let (as_of, model, fixings) = (today(), model()?, FxFixings::new());
    let fx = FxConvention::eur_usd();
    let curves = flat_curves(&as_of, &fx)?;
    let (start, end) = (date(2024, 6, 5), date(2027, 6, 5));
    let euros = SwapConvention::euribor_6m()
        .floating_leg(start, end)?
        .with_floor(0.015)?;
    let dollars = Leg::fixed(0.04, &every(12)?, start, end)?.with_notional(-SPOT)?;
    let swap = CurrencySwap::new(&fx, ("EUR", euros), ("USD", dollars))?.resetting("EUR")?;
    let spread = swap.par_spread(&as_of, &fixings, &curves, &model, "EUR")?;
    assert!(spread.basis_points() < -5.0, "{spread}");
    let value = swap
        .with_spread("EUR", spread.rate())?
        .value(&as_of, &fixings, &curves, &model)?;
    assert_abs_diff_eq!(value.present_value, 0.0, epsilon = 1e-11);
    Ok(())
}

#[test]
fn quanto_legs_keep_their_own_curves() -> Result<()> {
    let (as_of, model) = (today(), model()?);
    let curves = flat_curves(&as_of, &FxConvention::eur_usd())?;
    let own = curves.own_curves("EUR")?.curves("EURIBOR-6M")?;
    let dollars = curves.discount("USD")?;
    let quanto = model.rates_of("EUR")?.paid_in("USD")?;
    let (start, end) = (date(2032, 6, 3), date(2033, 6, 3));
    let swap = |years| SwapIndex::euribor(Tenor::years(years));
    let legs = [
        Leg::term(
            &TermIndex::euribor(Tenor::months(6))?,
            Timing::InArrears,
            &every(12)?,
            start,
            end,
        )?,
        SwapConvention::estr().floating_leg(start, end)?,
        Leg::cms(&swap(10)?, Timing::InAdvance, &every(12)?, start, end)?,
        Leg::cms_spread(
            &SwapSpreadIndex::new(swap(10)?, swap(2)?)?,
            Timing::InAdvance,
            &every(12)?,
            start,
            end,
        )?,
    ];
    for leg in legs {
        let products: Vec<Product> = leg.resolve(&as_of)?.products().cloned().collect();
        let payment = products[0].payment().unwrap();
        let mean =
            |i: usize| Ok::<_, Error>(hybrid::adjustment(&quanto, &own, &products[i])?.rate());
        let (strike, expected) = match (
            products[0].rate().clone(),
            products.last().unwrap().rate().clone(),
        ) {
            (convexity::product::Rate::Swap(first), convexity::product::Rate::Swap(second))
                if first != second =>
            {
                let floor = hybrid::cms_spread(
                    &quanto,
                    &own,
                    dollars,
                    &SpreadOption::floor(first, second, payment, 0.0)?,
                )?;
                (0.0, mean(0)? - mean(1)? + floor.expected_payoff())
            }
            (rate, _) => (
                0.03,
                mean(0)?
                    + hybrid::caplet(&quanto, &own, dollars, &Caplet::floor(rate, payment, 0.03)?)?
                        .expected_payoff(),
            ),
        };
        let leg = QuantoLeg::on_rates_of("EUR", leg.with_floor(strike)?.with_notional(5.0)?)
            .paid_in("USD");
        let value = leg.value(&as_of, &curves, &model)?;
        let expected =
            5.0 * value.coupons[0].period.accrual * expected * dollars.discount(payment)?;
        assert_abs_diff_eq!(value.present_value, expected, epsilon = 1e-11);
    }
    Ok(())
}

#[test]
fn a_quanto_range_accrual_is_the_slope_of_quanto_floors() -> Result<()> {
    let (as_of, model) = (today(), model()?);
    let curves = flat_curves(&as_of, &FxConvention::eur_usd())?;
    let index = TermIndex::euribor(Tenor::months(6))?;
    let (start, end) = (date(2032, 6, 3), date(2033, 6, 3));
    let floating = Leg::term(&index, Timing::InAdvance, &every(12)?, start, end)?;
    let range = AccrualRange::term(&index)
        .with_upper(0.03)
        .observed_once(Timing::InAdvance);
    let one_line = OneLineQuanto::new(
        model.rate_model_of("EUR")?,
        ForwardFx::new(0.1)?.with_correlation(0.3)?,
    );
    for pricer in [&model as &dyn FxPricer, &one_line] {
        let rate = |leg| {
            Ok::<_, Error>(
                QuantoLeg::on_rates_of("EUR", leg)
                    .paid_in("USD")
                    .value(&as_of, &curves, pricer)?
                    .coupons[0]
                    .rate,
            )
        };
        let floored = |floor| rate(floating.clone().with_floor(floor)?);
        let slope = (floored(0.03 + 1e-6)? - floored(0.03 - 1e-6)?) / 2e-6;
        assert_abs_diff_eq!(
            rate(Leg::fixed(1.0, &every(12)?, start, end)?.with_range(&range)?)?,
            slope,
            epsilon = 1e-8
        );
        refuses(
            rate(floating.clone().with_range(&range)?),
            &["must be fixed"],
        );
    }
    Ok(())
}

#[test]
fn a_zero_coupon_quanto_has_the_drift_of_its_one_payment() -> Result<()> {
    let as_of = today();
    let model = model_of(hull_white(0.0, 0.0), hull_white(0.0, 0.01), [0.0, 0.0, 0.3])?;
    let curves = flat_curves(&as_of, &FxConvention::eur_usd())?;
    let index = TermIndex::new(
        "52W",
        Tenor::weeks(52),
        Calendar::weekdays(),
        DayCount::Actual365,
        0,
    )?;
    let schedule = Schedule::new(Tenor::weeks(52), DayCount::Actual365, Calendar::weekdays())?;
    let leg = Leg::term(
        &index,
        Timing::InAdvance,
        &schedule,
        TODAY,
        Tenor::weeks(520).after(TODAY)?,
    )?
    .into_zero_coupon()?;
    let value = QuantoLeg::on_rates_of("EUR", leg)
        .paid_in("USD")
        .value(&as_of, &curves, &model)?;
    // In Ho-Lee each growth has the volatility σδ, and the dollar's forward σ (p - s) less the euro's own.
    let accrual = 364.0 / 365.0;
    let payment = 10.0 * accrual;
    let drift =
        |fixing: f64| 0.01 * accrual * fixing * (0.01 * (payment - 0.5 * fixing) - 0.3 * 0.1);
    let log_growth = 0.028 * payment + (0..10).map(|i| drift(f64::from(i) * accrual)).sum::<f64>();
    assert_abs_diff_eq!(
        value.coupons[0].rate * payment,
        log_growth.exp_m1(),
        epsilon = 1e-11
    );
    Ok(())
}

#[test]
fn the_one_line_quanto_shifts_the_whole_smile() -> Result<()> {
    let as_of = today();
    let curves = flat_curves(&as_of, &FxConvention::eur_usd())?;
    let smiles = OnSmiles::new(
        NormalVol::new(0.008)?,
        replication::Settings::new(AnnuityMap::Standard, -0.2..=0.3)?,
    );
    let fx = ForwardFx::new(0.1)?;
    let pricer = OneLineQuanto::new(&smiles, fx).with_fx_after(5.0, fx.with_correlation(0.3)?)?;
    let (start, end) = (date(2032, 6, 3), date(2033, 6, 3));
    let cms = Leg::cms(
        &SwapIndex::euribor(Tenor::years(10))?,
        Timing::InAdvance,
        &every(12)?,
        start,
        end,
    )?;
    let term = Leg::term(
        &TermIndex::euribor(Tenor::months(6))?,
        Timing::InAdvance,
        &every(12)?,
        start,
        end,
    )?;
    for leg in [cms, term] {
        let leg = leg.with_floor(0.02)?;
        let quanto = QuantoLeg::on_rates_of("EUR", leg.clone())
            .paid_in("USD")
            .value(&as_of, &curves, &pricer)?
            .coupons[0];
        let shift = -0.3 * 0.008 * 0.1 * as_of.time(quanto.fixing.unwrap());
        let shifted = leg
            .with_spread(shift)?
            .value(&as_of, curves.own_curves("EUR")?, &smiles)?;
        assert_abs_diff_eq!(quanto.rate, shifted.coupons[0].rate, epsilon = 1e-10);
    }
    let resetting =
        CurrencySwapConvention::estr_sofr().swap(TODAY, Tenor::years(1), ("EUR", 1.0), SPOT)?;
    refuses(
        resetting.value(&as_of, &FxFixings::new(), &curves, &pricer),
        &["resetting notional"],
    );
    Ok(())
}

/// Made-up inputs, in the order of a risk ladder: three points, two spreads, two SOFR and two €STR swaps; then spot.
const INPUTS: [f64; 10] = [
    0.4, 0.4, 170.0, -0.0008, -0.0012, 0.048, 0.042, 0.034, 0.028, SPOT,
];

fn builder_of(
    inputs: &[f64; 10],
    interpolation: Interpolation,
    domestic: &str,
) -> Result<(FxCurveBuilder, FxCurves)> {
    let (as_of, fx, basis) = (
        today(),
        FxConvention::eur_usd(),
        CurrencySwapConvention::estr_sofr(),
    );
    let set = |convention: SwapConvention, rates: &[f64]| {
        let quote =
            |years, rate| Quote::new(Instrument::swap(&convention, Tenor::years(years)), rate);
        CurveBuilder::single(&as_of, &[quote(2, rates[0])?, quote(7, rates[1])?])?
            .with_interpolation(interpolation)
            .build()
    };
    let usd = ("USD", &set(SwapConvention::sofr(), &inputs[5..])?);
    let eur = ("EUR", &set(SwapConvention::estr(), &inputs[7..])?);
    let (first, second) = if domestic == "USD" {
        (usd, eur)
    } else {
        (eur, usd)
    };
    let own = FxCurves::without_basis(&as_of, &fx, inputs[9], first, second)?;
    let quotes = [
        FxQuote::points(&fx, FxTenor::Overnight, inputs[0])?,
        FxQuote::points(&fx, FxTenor::TomNext, inputs[1])?,
        FxQuote::points(&fx, "1Y".parse()?, inputs[2])?,
        FxQuote::basis(&basis, Tenor::years(3), inputs[3])?,
        FxQuote::basis(&basis, Tenor::years(5), inputs[4])?,
    ];
    Ok((FxCurveBuilder::new(&as_of, &own, &quotes)?, own))
}

/// The largest miss of any quote, in its own unit.
fn worst_miss(quotes: &[FxQuote], curves: &FxCurves, pricer: &dyn FxPricer) -> Result<f64> {
    let miss = |worst: f64, quote: &FxQuote| {
        Ok(worst.max((quote.par_quote(&today(), curves, pricer)? - quote.value()).abs()))
    };
    quotes.iter().try_fold(0.0, miss)
}

#[test]
fn the_implied_curve_reprices_its_quotes() -> Result<()> {
    let model = model()?;
    for interpolation in [
        Interpolation::LogLinear,
        Interpolation::LinearZero,
        Interpolation::LogCubic,
    ] {
        for domestic in ["USD", "EUR"] {
            let (builder, _) = builder_of(&INPUTS, interpolation, domestic)?;
            assert!(worst_miss(builder.quotes(), &builder.build()?, &NoConvexity)? < 1e-10);
            let curves = builder.clone().with_model(&model).build()?;
            assert_abs_diff_eq!(curves.forward(TODAY)?, SPOT - 0.8e-4, epsilon = 1e-14);
            assert_abs_diff_eq!(
                curves.forward(date(2025, 6, 5))?,
                SPOT + 0.017,
                epsilon = 1e-14
            );
            let swap = CurrencySwapConvention::estr_sofr()
                .swap(TODAY, Tenor::years(5), ("EUR", 1.0), SPOT)?
                .with_spread("EUR", INPUTS[4])?;
            let value = swap.value(&today(), &FxFixings::new(), &curves, &model)?;
            assert!(
                value.present_value.abs() < 1e-12 && value.convexity.abs() > 1e-8,
                "{value}"
            );
        }
    }
    Ok(())
}

#[test]
fn yen_on_a_custom_curve_build_too() -> Result<()> {
    let pair = Pair::price_of("USD").in_units_of("JPY");
    let fx = FxConvention::new(&pair, 2, [&Calendar::federal_reserve(), &Calendar::tokyo()])?
        .with_points_scale(100.0)?;
    let (usd, jpy) = (
        Curve::flat(0.05)?.into(),
        Curve::custom(|time: f64| 1.002_f64.powf(-time))?.into(),
    );
    let own = FxCurves::without_basis(&today(), &fx, 156.0, ("USD", &usd), ("JPY", &jpy))?;
    let basis = CurrencySwapConvention::new(
        &fx,
        ("JPY", OvernightIndex::tona().into(), every(3)?),
        ("USD", OvernightIndex::sofr().into(), every(3)?),
    )?;
    let quotes = [
        FxQuote::points(&fx, "1Y".parse()?, -800.0)?,
        FxQuote::basis(&basis.resetting("USD")?, Tenor::years(5), -0.006)?,
    ];
    let builder = FxCurveBuilder::new(&today(), &own, &quotes)?;
    assert!(worst_miss(&quotes, &builder.build()?, &NoConvexity)? < 1e-10);
    let forward = |curves: &FxCurves| curves.forward(date(2025, 6, 5));
    assert_abs_diff_eq!(forward(&builder.build()?)?, 148.0, epsilon = 1e-12);
    assert_abs_diff_eq!(
        risk::to_fx_quotes(&builder, forward)?.changes(),
        &[0.01, 0.0][..],
        epsilon = 1e-10
    );
    Ok(())
}

#[test]
fn quotes_that_cannot_be_used_are_named() -> Result<()> {
    let (builder, own) = builder_of(&INPUTS, Interpolation::LogLinear, "USD")?;
    let with = |quote| {
        FxCurveBuilder::new(&today(), &own, &[builder.quotes(), &[quote]].concat())?.build()
    };
    let fx = FxConvention::eur_usd();
    refuses(
        with(FxQuote::points(&fx, "5Y".parse()?, 700.0)?),
        &["5Y points", "5Y basis"],
    );
    refuses(
        with(FxQuote::points(&fx, "2Y".parse()?, -2e4)?),
        &["2Y points", "unit"],
    );
    refuses(
        with(FxQuote::basis(
            &CurrencySwapConvention::estr_sofr(),
            Tenor::years(9),
            0.9,
        )?),
        &["9Y basis"],
    );
    let cable = FxConvention::new(
        &Pair::price_of("GBP").in_units_of("USD"),
        2,
        [&Calendar::london(); 2],
    )?;
    refuses(
        with(FxQuote::points(&cable, "2Y".parse()?, 1.0)?),
        &["GBP/USD 2Y", "EUR and USD"],
    );
    Ok(())
}

#[test]
fn risk_matches_full_rebuilds() -> Result<()> {
    let (as_of, model) = (today(), model()?);
    let swap = CurrencySwapConvention::estr_sofr()
        .swap(TODAY, Tenor::years(4), ("EUR", 1e6), 1.05)?
        .with_spread("EUR", 0.01)?;
    let forward =
        FxForward::new(&FxConvention::eur_usd(), date(2028, 12, 5), 1.1)?.with_notional(1e6)?;
    let value = |curves: &FxCurves| {
        Ok::<_, Error>(
            swap.value(&as_of, &FxFixings::new(), curves, &NoConvexity)?
                .present_value
                + forward.present_value(curves)?,
        )
    };
    let builder = |inputs: &[f64; 10]| {
        Ok::<_, Error>(
            builder_of(inputs, Interpolation::LogLinear, "USD")?
                .0
                .with_model(&model),
        )
    };
    let ladder = risk::to_fx_quotes(&builder(&INPUTS)?, value)?;
    let delta = risk::to_fx_spot(&builder(&INPUTS)?, value)?;
    let units = [1.0, 1.0, 1.0, BP, BP, BP, BP, BP, BP, 0.01 * SPOT];
    assert_eq!(ladder.changes().len(), 9);
    assert!(delta.to_string().contains("per 1%"), "{delta}");
    for (i, entry) in ladder.iter().chain(delta.iter()).enumerate() {
        let rebuilt = |share: f64| {
            let mut inputs = INPUTS;
            inputs[i] += share * units[i];
            value(&builder(&inputs)?.build()?)
        };
        let expected = (rebuilt(0.1)? - rebuilt(-0.1)?) / 0.2;
        assert!(
            (entry.change - expected).abs() < 1e-4,
            "{entry:?} against {expected}"
        );
    }
    Ok(())
}

fn vol_quotes(vols: &[(f64, f64)]) -> Result<Vec<FxVolQuote>> {
    vols.iter()
        .map(|&(expiry, vol)| {
            FxVolQuote::new(&eur_usd().inverted(), expiry, LognormalVol::new(vol)?)
        })
        .collect()
}

#[test]
fn fitted_volatility_reprices_options_and_has_vega() -> Result<()> {
    let model = model()?;
    let curves = flat_curves(&today(), &FxConvention::eur_usd())?;
    let curves = curves.hybrid_curves();
    let at_the_money = |model: &Hybrid, expiry| {
        let forward = curves.forward(&eur_usd(), expiry)?;
        let call = PriceOption::call(PriceFixing::at(&eur_usd(), expiry)?, forward)?;
        Ok::<_, Error>(hybrid::price_option(model, curves, &call)?.expected_payoff() / forward)
    };
    let black = |vol: f64, expiry: f64| libm::erf(vol * (expiry / 8.0).sqrt());
    let vols = [(10.0, 0.095), (0.1, 0.05), (5.0, 0.08), (1.0, 0.06)];
    let quotes = vol_quotes(&vols)?;
    let fit = fx_volatility(&quotes, &model)?;
    for (expiry, vol) in vols {
        assert_abs_diff_eq!(
            at_the_money(&fit.model, expiry)?,
            black(vol, expiry),
            epsilon = 1e-12
        );
    }
    let vega = risk::to_vol_quotes(
        &quotes,
        |quotes| fx_volatility(quotes, &model),
        |fit| at_the_money(&fit.model, 5.0),
    )?;
    let expected = (black(0.0801, 5.0) - black(0.0799, 5.0)) * 50.0;
    assert_abs_diff_eq!(
        vega.changes(),
        &[0.0, 0.0, expected, 0.0][..],
        epsilon = 1e-9
    );
    Ok(())
}

#[test]
fn a_volatility_that_the_rates_exceed_is_refused() -> Result<()> {
    // With USD rates alone, in Ho-Lee, the least variance is σ² T³ / 3 less what the correlation can cancel.
    let model = model_of(
        hull_white(0.0, 0.01),
        hull_white(0.0, 0.0),
        [0.0, -0.6, 0.0],
    )?;
    let least = 0.3 * (1.0 / 3.0 - 0.36 / 4.0_f64).sqrt();
    assert!(fx_volatility(&vol_quotes(&[(30.0, 1.001 * least)])?, &model)?.worst() < 1e-6);
    refuses(
        fx_volatility(&vol_quotes(&[(30.0, 0.999 * least)])?, &model),
        &["quote USD in EUR 30y", &format!("at least {least:.6}")],
    );
    refuses(
        fx_volatility(&vol_quotes(&[(1.0, 0.1), (1.0, 0.1)])?, &model),
        &["expiry = 1"],
    );
    Ok(())
}

const FOLDER: &str = "eurusd-2024-06-03";

struct Market {
    usd: Day,
    eur: Day,
    builder: FxCurveBuilder,
}

impl Market {
    fn read() -> Result<Self> {
        let (mut usd, eur) = (Day::read("usd-2024-06-03")?, Day::read("eur-2024-06-03")?);
        // SOFR swaps start at two years. Without the futures before that, the basis would stand in for them.
        let mut sofr = common::market::curve_quotes(usd.folder)?;
        for row in market_rows("usd-2024-06-03/sr3_futures.csv")
            .iter()
            .filter(|row| "HMUZ".contains(&row[0][3..4]))
        {
            sofr.push(Quote::new(
                Futures::from_code(&row[0], TODAY)?,
                row[3].parse().unwrap(),
            )?);
        }
        usd.set = CurveBuilder::single(&usd.as_of, &sofr)?.build_with(&hull_white(0.03, 0.01))?;
        usd.curves = usd.set.curves("SOFR")?;
        let (fx, basis) = (FxConvention::eur_usd(), CurrencySwapConvention::estr_sofr());
        let number = |row: &[String]| row[1].parse::<f64>().unwrap();
        let forwards = market_rows(&format!("{FOLDER}/fx_forwards.csv"));
        let points = forwards[1..]
            .iter()
            .map(|row| FxQuote::points(&fx, row[0].parse()?, number(row)));
        let spreads = market_rows(&format!("{FOLDER}/xccy_basis.csv"));
        let swaps = spreads
            .iter()
            .map(|row| FxQuote::basis(&basis, row[0].parse()?, number(row) * BP));
        let own = FxCurves::without_basis(
            &today(),
            &fx,
            number(&forwards[0]),
            ("USD", &usd.set),
            ("EUR", &eur.set),
        )?;
        let builder = FxCurveBuilder::new(
            &today(),
            &own,
            &points.chain(swaps).collect::<Result<Vec<_>>>()?,
        )?;
        Ok(Self { usd, eur, builder })
    }

    /// Hull-White steps on each currency's swaptions into ten years, and FX steps on every at-the-money option.
    fn fit(&self, correlations: [f64; 3]) -> Result<calibration::Fit<Hybrid>> {
        let rates = |day: &Day| {
            let expiries = [1, 2, 5, 10].map(Tenor::years);
            let mut quotes = day.quotes(|row| {
                row.tenor == Tenor::years(10) && row.offset == 0.0 && expiries.contains(&row.expiry)
            });
            quotes.truncate(expiries.len());
            Ok::<_, Error>(
                calibration::hull_white(
                    &day.curves,
                    &quotes,
                    MeanReversion::constant(0.03)?,
                    TermStructure::Steps,
                )?
                .model,
            )
        };
        let rows = market_rows(&format!("{FOLDER}/fx_vols.csv"));
        let quote = |row: &Vec<String>| {
            FxConvention::eur_usd().vol_quote(
                &today(),
                row[0].parse()?,
                LognormalVol::new(row[2].parse::<f64>().unwrap() / 100.0)?,
            )
        };
        let quotes = rows
            .iter()
            .filter(|row| row[1] == "ATM")
            .map(quote)
            .collect::<Result<Vec<_>>>()?;
        assert!(quotes[quotes.len() - 1].expiry() > 9.99);
        fx_volatility(
            &quotes,
            &model_of(rates(&self.usd)?, rates(&self.eur)?, correlations)?,
        )
    }
}

#[test]
#[ignore = "needs CONVEXITY_MARKET_DIR"]
fn market_curve_reprices_every_quote() -> Result<()> {
    let market = Market::read()?;
    let model = market.fit([0.6, 0.0, 0.0])?.model;
    let quotes = market.builder.quotes();
    let plain = market.builder.build()?;
    let adjusted = market.builder.clone().with_model(&model).build()?;
    let misses = [
        worst_miss(quotes, &plain, &NoConvexity)?,
        worst_miss(quotes, &adjusted, &model)?,
    ];
    println!("{} quotes, worst misses {misses:?}", quotes.len());
    assert!(misses.iter().all(|&miss| miss < 1e-10));

    println!(
        "months, forward basis over €STR since the last row, par spread, and its convexity, in bp"
    );
    let log_basis = |months: u16| {
        let time = today().time(Tenor::months(months).after(date(2024, 6, 5))?);
        Ok::<_, Error>(
            (market.eur.set.discount().discount(time)? / plain.discount("EUR")?.discount(time)?)
                .ln(),
        )
    };
    for pair in [0, 3, 6, 9, 12, 15, 18, 21, 24, 36, 60, 120, 240, 360, 600].windows(2) {
        let forward =
            (log_basis(pair[1])? - log_basis(pair[0])?) * 12.0 / f64::from(pair[1] - pair[0]) / BP;
        let swap = CurrencySwapConvention::estr_sofr().swap(
            TODAY,
            Tenor::months(pair[1]),
            ("EUR", 1.0),
            plain.spot(),
        )?;
        let spread = swap.par_spread(&today(), &FxFixings::new(), &plain, &model, "EUR")?;
        println!(
            "{:3} {forward:7.2} {:7.2} {:8.4}",
            pair[1],
            spread.forward() / BP,
            spread.basis_points()
        );
        assert!(forward.abs() < 40.0);
    }

    // A quoted swap has risk to its own spread, and to nothing else.
    let swap = CurrencySwapConvention::estr_sofr()
        .swap(TODAY, Tenor::years(10), ("EUR", 1e6), plain.spot())?
        .with_spread("EUR", -13.375 * BP)?;
    let ladder = risk::to_fx_quotes(&market.builder, |curves| {
        Ok(swap
            .value(&today(), &FxFixings::new(), curves, &NoConvexity)?
            .present_value)
    })?;
    let own = ladder.get("EUR/USD 10Y basis").unwrap();
    println!(
        "{} sensitivities, and {own:.2} to its own",
        ladder.changes().len()
    );
    assert!(
        own < -900.0
            && ladder
                .iter()
                .all(|entry| entry.change == own || entry.change.abs() < 1e-3),
        "{ladder}"
    );
    Ok(())
}

#[test]
#[ignore = "needs CONVEXITY_MARKET_DIR"]
fn market_volatilities_and_the_quanto_cms() -> Result<()> {
    let market = Market::read()?;
    let curves = market.builder.build()?;
    let annual = Schedule::new(Tenor::years(1), DayCount::Thirty360, Calendar::target())?;
    let leg = Leg::cms(
        &SwapIndex::euribor(Tenor::years(10))?,
        Timing::InAdvance,
        &annual,
        date(2025, 6, 5),
        date(2035, 6, 5),
    )?;
    let in_euros = QuantoLeg::on_rates_of("EUR", leg);
    let mut last = f64::INFINITY;
    for correlation in [-0.3, 0.0, 0.3] {
        let fit = market.fit([0.6, 0.0, correlation])?;
        assert!(fit.worst() < 1e-6);
        let steps = fit.model.economies()[1].volatility().unwrap().values();
        println!(
            "correlation {correlation}: worst {:.1e} bp, steps {steps:.4?}",
            fit.worst()
        );
        let at_home = in_euros.value(&today(), &curves, &fit.model)?.coupons;
        let quanto = in_euros
            .clone()
            .paid_in("USD")
            .value(&today(), &curves, &fit.model)?
            .coupons;
        let shift = |i: usize| (quanto[i].rate - at_home[i].rate) / BP;
        for i in [0, 4, 9] {
            println!(
                "  EUR 10Y CMS in {}y: convexity {:.2} bp, and {:+.2} bp more in USD",
                i + 1,
                at_home[i].adjustment.basis_points(),
                shift(i)
            );
        }
        assert!(shift(9) < last);
        last = shift(9);
    }
    Ok(())
}

#[test]
fn a_standard_swap_takes_its_notional_in_either_currency() -> Result<()> {
    let swap =
        |notional| CurrencySwapConvention::estr_sofr().swap(TODAY, Tenor::years(2), notional, 1.25);
    assert_eq!(swap(("USD", -5e6))?, swap(("EUR", 4e6))?);
    refuses(swap(("GBP", 1e6)), &["currency = GBP", "EUR, USD"]);
    Ok(())
}
