//! The formulas across currencies, against limits, parities and each other's bookkeeping.

mod common;

use approx::{assert_abs_diff_eq, assert_relative_eq};
use common::*;
use convexity::hybrid::{self, *};
use convexity::{Result, prelude::*};

fn pair(asset: &str, unit: &str) -> Pair {
    Pair::price_of(asset).in_units_of(unit)
}

fn curves() -> Result<HybridCurves> {
    HybridCurves::new("USD", dual())
        .with_economy(&pair("EUR", "USD"), 1.1, flat(0.01))?
        .with_economy(&pair("USD", "JPY"), 150.0, flat(-0.002))
}

fn stepped(k: f64, sigma: f64) -> Result<HullWhite> {
    Ok(HullWhite::new(
        MeanReversion::steps(&[4.1], &[k, -0.01])?,
        Volatility::steps(&[2.3], &[sigma, 0.8 * sigma])?,
    ))
}

/// The volatilities of the euro and of the yen in dollars.
const FX: [f64; 2] = [0.08, 0.12];
/// USD rates, EUR rates, EUR in USD, JPY rates, JPY in USD.
const CORRELATION: [[f64; 5]; 5] = [
    [1.0, 0.5, -0.2, 0.3, -0.4],
    [0.5, 1.0, 0.25, 0.2, -0.1],
    [-0.2, 0.25, 1.0, 0.0, 0.4],
    [0.3, 0.2, 0.0, 1.0, 0.15],
    [-0.4, -0.1, 0.4, 0.15, 1.0],
];

fn rates() -> Result<[GaussianHjm; 3]> {
    Ok([
        stepped(0.03, 0.01)?.into(),
        hull_white(0.1, 0.008).into(),
        Factor::mercurio_moraleda(0.004, 0.3, 0.5)?.into(),
    ])
}

fn from_dollars() -> Result<Hybrid> {
    let [usd, eur, jpy] = rates()?;
    let [euro, yen] = FX.map(PriceVolatility::constant);
    let economies = [
        Economy::domestic("USD", usd),
        Economy::foreign(&pair("EUR", "USD"), eur, euro?),
        Economy::foreign(&pair("JPY", "USD"), jpy, yen?),
    ];
    Hybrid::from_matrix(economies, &CORRELATION)
}

/// The same world from the euro, with the dollar priced in euros, and the euro in yen.
fn from_yen() -> Result<Hybrid> {
    let unit = |driver: usize| std::array::from_fn::<f64, 5, _>(|i| f64::from(i == driver));
    let covariance = |a: [f64; 5], b: [f64; 5]| {
        (0..25)
            .map(|n| a[n / 5] * CORRELATION[n / 5][n % 5] * b[n % 5])
            .sum::<f64>()
    };
    let euro_in_yen = [0.0, 0.0, FX[0], 0.0, -FX[1]];
    let cross = covariance(euro_in_yen, euro_in_yen).sqrt();
    let drivers = [
        unit(3),
        unit(1),
        euro_in_yen.map(|part| part / cross),
        unit(0),
        unit(2).map(|part| -part),
    ];
    let [usd, eur, jpy] = rates()?;
    let economies = [
        Economy::domestic("JPY", jpy),
        Economy::foreign(&pair("EUR", "JPY"), eur, PriceVolatility::constant(cross)?),
        Economy::foreign(&pair("USD", "EUR"), usd, PriceVolatility::constant(FX[0])?),
    ];
    Hybrid::from_matrix(
        economies,
        &drivers.map(|a| drivers.map(|b| covariance(a, b))),
    )
}

fn basis_swap(
    lag: f64,
    leg: fn(&str, &[Period]) -> Result<CrossCurrencyLeg>,
) -> Result<CrossCurrencySwap> {
    let periods = Period::regular(0.5, 8.0, Frequency::SEMI_ANNUAL)?;
    CrossCurrencySwap::new(
        leg("EUR", &periods)?
            .with_fixing_lag(lag)?
            .with_spread(-0.002)?,
        leg("USD", &periods)?
            .with_fixing_lag(lag)?
            .with_spread(0.01)?
            .with_notional(1.1)?,
    )
}

#[test]
fn the_choice_of_pairs_and_of_the_domestic_currency_changes_nothing() -> Result<()> {
    let curves = curves()?;
    let values = |model: Hybrid| -> Result<Vec<f64>> {
        let mut values = Vec::new();
        for (own, other) in [("USD", "EUR"), ("EUR", "JPY"), ("JPY", "USD")] {
            for product in products(6.0)? {
                values.push(
                    hybrid::adjustment(&model.rates_of(own)?.paid_in(other)?, &dual(), &product)?
                        .convexity(),
                );
            }
            let fixing = PriceFixing::at(&pair(own, other), 7.0)?;
            let forward_start = fixing
                .clone()
                .over_fixing_at(3.0)?
                .paid_at(9.0)?
                .paid_in("EUR");
            values.push(
                price(&model, &curves, &fixing.as_futures())?.convexity()
                    / curves.price(&pair(own, other))?,
            );
            values.push(
                price_option(&model, &curves, &PriceOption::call(forward_start, 1.05)?)?
                    .present_value(),
            );
        }
        values.push(
            cross_currency_swap(
                &model,
                &curves,
                &basis_swap(0.1, CrossCurrencyLeg::term)?.resetting("EUR")?,
            )?
            .present_value,
        );
        Ok(values)
    };
    for (one, other) in values(from_dollars()?)?
        .into_iter()
        .zip(values(from_yen()?)?)
    {
        assert_relative_eq!(one, other, max_relative = 1e-9, epsilon = 1e-14);
    }
    Ok(())
}

#[test]
fn a_call_on_a_pair_is_a_put_on_its_inverse() -> Result<()> {
    let (model, curves, eur_jpy) = (from_dollars()?, curves()?, pair("EUR", "JPY"));
    let value =
        |option| price_option(&model, &curves, &option).map(|premium| premium.present_value());
    let in_yen = value(PriceOption::call(PriceFixing::at(&eur_jpy, 8.0)?, 160.0)?)?;
    let in_euros = 160.0
        * value(PriceOption::put(
            PriceFixing::at(&eur_jpy.inverted(), 8.0)?,
            1.0 / 160.0,
        )?)?;
    assert_relative_eq!(in_yen, in_euros * 1.1 * 150.0, max_relative = 1e-11);
    Ok(())
}

#[test]
fn in_its_own_currency_a_rate_has_its_own_models_value() -> Result<()> {
    let model = from_dollars()?;
    for (economy, own) in ["USD", "EUR", "JPY"].into_iter().zip(rates()?) {
        let rates = model.rates_of(economy)?;
        for product in products(6.0)? {
            let exact = gaussian::adjustment(&own, &dual(), &product)?.convexity();
            assert_abs_diff_eq!(
                hybrid::adjustment(&rates, &dual(), &product)?.convexity(),
                exact,
                epsilon = 1e-13
            );
            if let Some(payment) = product.payment() {
                let floorlet = Caplet::floor(product.rate().clone(), payment, 0.03)?;
                let premium = hybrid::caplet(&rates, &dual(), dual().discount(), &floorlet)?;
                assert_abs_diff_eq!(
                    premium.present_value(),
                    option::caplet(&own, &dual(), &floorlet)?.present_value(),
                    epsilon = 1e-12
                );
            }
        }
    }
    Ok(())
}

#[test]
fn with_certain_rates_options_are_blacks_and_dividends_lower_the_forward() -> Result<()> {
    let share = pair("ACME", "USD");
    let volatility = PriceVolatility::steps(&[1.0], &[0.3, 0.2])?;
    let model = Hybrid::new(
        [
            Economy::domestic("USD", hull_white(0.0, 0.0)),
            Economy::equity(&share, volatility),
        ],
        [],
    )?;
    let dividends = Curve::from_dividends(0.01, &[(0.5, 0.02), (2.0, 0.02), (2.5, 0.5)])?;
    let curves = HybridCurves::new("USD", flat(0.03)).with_economy(&share, 100.0, dividends)?;
    let forward = 100.0 * 0.98 * 0.98 * 0.04_f64.exp();
    assert_relative_eq!(curves.forward(&share, 2.0)?, forward, max_relative = 1e-12);
    assert_relative_eq!(
        curves.forward(&share, 12.0)?,
        0.5 * forward * 0.2_f64.exp(),
        max_relative = 1e-12
    );

    // At the money, a call is worth the forward times erf(σ√T / √8).
    let call = PriceOption::call(PriceFixing::at(&share, 2.0)?, forward)?;
    let expected = forward * libm::erf((0.13_f64 / 8.0).sqrt()) * (-0.06_f64).exp();
    assert_relative_eq!(
        price_option(&model, &curves, &call)?.present_value(),
        expected,
        max_relative = 1e-11
    );
    Ok(())
}

#[test]
fn an_inflation_cap_less_its_floor_is_the_swap() -> Result<()> {
    let (model, curves, index) = (from_dollars()?, curves()?, pair("EUR", "USD"));
    for swap in [
        InflationSwap::zero_coupon(&index, 7.5)?,
        InflationSwap::year_on_year(&index, 8)?,
    ] {
        let swap = swap.with_delay(0.25)?;
        let par = inflation_swap(&model, &curves, &swap)?.rate();
        let [cap, floor] = [OptionType::Call, OptionType::Put]
            .map(|option| inflation_cap_floor(&model, &curves, &swap, option, par));
        assert_relative_eq!(cap?, floor?, max_relative = 1e-11);
    }
    Ok(())
}

/// Hull-White factors take a recursion, and the same volatilities as custom factors take quadrature.
#[test]
fn a_resetting_swap_has_one_value_by_either_method() -> Result<()> {
    let custom = |k: f64, sigma: f64| {
        Factor::custom(move |time: f64, maturity: f64| {
            sigma * (1.0 - (-k * (maturity - time)).exp()) / k
        })
    };
    let built_in = |k, sigma| Factor::from(hull_white(k, sigma));
    let model = |factor: &dyn Fn(f64, f64) -> Factor| {
        let fx = PriceVolatility::steps(&[1.2, 5.0], &[0.08, 0.12, 0.1])?;
        let usd = GaussianHjm::two_factor(stepped(0.03, 0.01)?, factor(6.0, 0.02), -0.4)?;
        let economies = [
            Economy::domestic("USD", usd).with_basis(factor(0.2, 0.003)),
            Economy::foreign(&pair("EUR", "USD"), factor(0.05, 0.005), fx)
                .in_spread_form()?
                .with_basis(factor(0.1, 0.002)),
        ];
        let with_fx = [
            Driver::rates("USD"),
            Driver::factor("USD", 1),
            Driver::basis("USD"),
            Driver::rates("EUR"),
            Driver::basis("EUR"),
        ];
        let correlations = with_fx.map(|driver| (driver, Driver::price("EUR"), 0.25));
        Hybrid::new(
            economies,
            correlations
                .into_iter()
                .chain([(Driver::rates("USD"), Driver::rates("EUR"), 0.4)]),
        )
    };
    for swap in [
        basis_swap(0.1, CrossCurrencyLeg::term)?,
        basis_swap(0.0, CrossCurrencyLeg::overnight)?,
    ] {
        for currency in ["USD", "EUR"] {
            let swap = swap.clone().resetting(currency)?;
            let value = |model: Hybrid| {
                cross_currency_swap(&model, &curves()?, &swap)
                    .map(|value| value.par_spread.convexity())
            };
            assert_relative_eq!(
                value(model(&built_in)?)?,
                value(model(&custom)?)?,
                max_relative = 1e-8
            );
        }
    }
    Ok(())
}

#[test]
fn names_that_do_not_join_up_are_refused() -> Result<()> {
    let usd = || Economy::domestic("USD", hull_white(0.03, 0.01));
    let foreign = |asset, unit| {
        Economy::foreign(
            &pair(asset, unit),
            hull_white(0.03, 0.01),
            PriceVolatility::constant(0.1).unwrap(),
        )
    };
    refuses(
        Hybrid::new([usd(), foreign("USD", "EUR")], []),
        &["USD", "only one"],
    );
    refuses(
        Hybrid::new([usd(), foreign("EUR", "GBP")], []),
        &["EUR", "parent, GBP"],
    );
    let with = |first, second, value| {
        Hybrid::new(
            [usd(), foreign("EUR", "USD")],
            [
                (Driver::rates("USD"), Driver::rates("EUR"), 0.9),
                (Driver::rates("EUR"), Driver::price("EUR"), 0.9),
                (first, second, value),
            ],
        )
    };
    refuses(
        with(Driver::price("USD"), Driver::rates("EUR"), 0.1),
        &["USD price", "EUR price"],
    );
    refuses(
        with(Driver::rates("EUR"), Driver::rates("USD"), 0.1),
        &["already 0.9"],
    );
    refuses(
        with(Driver::rates("USD"), Driver::price("EUR"), -0.9),
        &["positive semi-definite"],
    );
    refuses(from_dollars()?.rates_of("GBP"), &["GBP", "USD, EUR, JPY"]);
    refuses(
        curves()?.with_economy(&pair("EUR", "JPY"), 160.0, flat(0.0)),
        &["EUR in JPY", "new economy"],
    );
    Ok(())
}

#[test]
fn a_fixed_leg_pays_its_rate_and_a_lag_in_days_is_refused() -> Result<()> {
    let year = [Period::new(0.0, 1.0)?];
    let rates = HullWhite::ho_lee(Volatility::constant(0.01)?);
    let euro = Economy::foreign(
        &pair("EUR", "USD"),
        rates.clone(),
        PriceVolatility::constant(0.1)?,
    );
    let model = Hybrid::new([Economy::domestic("USD", rates), euro], [])?;
    let curves = HybridCurves::new("USD", Curve::flat(0.04)?).with_economy(
        &pair("EUR", "USD"),
        1.1,
        Curve::flat(0.02)?,
    )?;
    let euros = CrossCurrencyLeg::fixed("EUR", &year, 0.03)?;
    let swap = CrossCurrencySwap::new(euros.clone(), CrossCurrencyLeg::term("USD", &year)?)?;
    let value = cross_currency_swap(&model, &curves, &swap)?;
    assert!((value.present_value - 1.1 * (1.03 * (-0.02_f64).exp() - 1.0)).abs() < 1e-14);
    assert!(
        value
            .to_string()
            .starts_with("0.01056510, with a par spread of 2.0201%"),
        "{value}"
    );
    let error = euros.with_fixing_lag(2.0).unwrap_err().to_string();
    assert!(
        error.starts_with("fixing lag = 2: must be in years"),
        "{error}"
    );
    Ok(())
}
