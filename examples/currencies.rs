//! Convexity across currencies by expiry, on illustrative quotes: the table of `docs/cross-currency.md`.
//!
//! `cargo run --release --example currencies`

use convexity::hybrid::{self, *};
use convexity::{Result, prelude::*};

const CORRELATION: f64 = 0.3;
const YEARS: [u16; 4] = [2, 5, 10, 20];

fn hull_white(sigma: f64) -> Result<HullWhite> {
    Ok(HullWhite::new(
        MeanReversion::constant(0.03)?,
        Volatility::constant(sigma)?,
    ))
}

/// Dollars, euros and a dollar price index, with any random basis in dollars.
fn model(basis: f64) -> Result<Hybrid> {
    let rates = hull_white(0.01)?;
    let economies = [
        Economy::domestic("USD", rates.clone()).with_basis(hull_white(basis)?),
        Economy::foreign(
            &in_dollars("EUR"),
            rates.clone(),
            PriceVolatility::constant(0.1)?,
        ),
        Economy::inflation(&in_dollars("CPI"), rates, PriceVolatility::constant(0.01)?),
    ];
    let drivers = Hybrid::new(economies.clone(), [])?.drivers().to_vec();
    let pairs = (0..drivers.len()).flat_map(|i| (0..i).map(move |j| (i, j)));
    Hybrid::new(
        economies,
        pairs.map(|(i, j)| (drivers[i].clone(), drivers[j].clone(), CORRELATION)),
    )
}

fn in_dollars(asset: &str) -> Pair {
    Pair::price_of(asset).in_units_of("USD")
}

/// A product's name, and its adjustment at so many years.
type Row<'a> = (&'a str, &'a dyn Fn(f64) -> Result<f64>);

fn table() -> Result<Vec<(String, [f64; YEARS.len()])>> {
    let rates = Curves::single(Curve::flat(0.03)?);
    let curves = HybridCurves::new("USD", rates.clone())
        .with_economy(&in_dollars("EUR"), 1.0, rates.clone())?
        .with_economy(&in_dollars("CPI"), 1.0, Curve::flat(0.01)?)?;
    let (model, with_basis) = (model(0.0)?, model(0.003)?);
    let (at_home, quanto) = (
        model.rates_of("EUR")?,
        model.rates_of("EUR")?.paid_in("USD")?,
    );
    let three_months = |t| TermRate::new(t, t + 0.25);
    let cms = |model, t| {
        hybrid::cms(
            model,
            &rates,
            &SwapRate::regular(t, 10.0, Frequency::ANNUAL, Frequency::ANNUAL)?,
            t + 1.0,
        )
    };
    let on_spot = |t| {
        let fx = ForwardFx::new(0.1)?.with_correlation(CORRELATION)?;
        one_line_quanto(
            &NormalVol::new(0.0087)?.into(),
            &three_months(t)?.into(),
            &Adjustment::new(0.03, 0.0)?,
            &fx,
        )
    };
    let resetting = |model, t, spread| {
        let periods = Period::regular(0.0, t, Frequency::QUARTERLY)?;
        let leg = |currency| CrossCurrencyLeg::term(currency, &periods);
        let swap = CrossCurrencySwap::new(leg("EUR")?, leg("USD")?.with_spread(spread)?)?
            .resetting("USD")?;
        Ok(cross_currency_swap(model, &curves, &swap)?
            .par_spread
            .convexity())
    };
    let of_price = |fixing: PriceFixing| Ok(price(&model, &curves, &fixing)?.convexity());
    let late = |t| InflationSwap::zero_coupon(&in_dollars("CPI"), t)?.with_delay(0.25);

    let rows: [Row; 10] = [
        ("EUR 3M rate paid in USD", &|t| {
            Ok(term_coupon(&quanto, &rates, &three_months(t)?, t + 0.25)?.convexity())
        }),
        ("The same by one line, on the spot FX rate", &|t| {
            Ok(on_spot(t)?.convexity())
        }),
        ("EUR 10Y CMS paid in EUR", &|t| {
            Ok(cms(&at_home, t)?.convexity())
        }),
        ("EUR 10Y CMS paid in USD", &|t| {
            Ok(cms(&quanto, t)?.convexity())
        }),
        ("FX futures, on a forward of 1", &|t| {
            of_price(PriceFixing::at(&in_dollars("EUR"), t)?.as_futures())
        }),
        ("Year-on-year inflation", &|t| {
            of_price(PriceFixing::at(&in_dollars("CPI"), t)?.over_fixing_at(t - 1.0)?)
        }),
        ("Zero-coupon inflation paid 3M late", &|t| {
            Ok(inflation_swap(&model, &curves, &late(t)?)?.convexity())
        }),
        ("FRA under a random basis", &|t| {
            Ok(fra(&with_basis.rates_of("USD")?, &rates, &three_months(t)?)?.convexity())
        }),
        ("Resetting swap, with a 50 bp spread", &|t| {
            resetting(&model, t, 0.005)
        }),
        ("Resetting swap, under a random basis", &|t| {
            resetting(&with_basis, t, 0.0)
        }),
    ];
    let mut table = Vec::new();
    for (name, adjustment) in rows {
        let mut figures = [0.0; YEARS.len()];
        for (figure, years) in figures.iter_mut().zip(YEARS) {
            *figure = 1e4 * adjustment(years.into())?;
        }
        table.push((name.into(), figures));
    }
    Ok(table)
}

fn main() -> Result<()> {
    println!(
        "{:42}{}",
        "Adjustment in bp, at years",
        YEARS.map(|years| format!("{years:10}")).concat()
    );
    for (name, figures) in table()? {
        println!(
            "{name:42}{}",
            figures.map(|figure| format!("{figure:+10.2}")).concat()
        );
    }
    Ok(())
}

/// The sizes at ten years are from an independent implementation, to the digits given.
#[test]
fn the_sizes_at_ten_years_are_the_known_ones() -> Result<()> {
    let table = table()?;
    let known = [
        (0, 1.5, 0.1),
        (1, -26.0, 1.0),
        (4, 329.0, 1.0),
        (5, -19.0, 1.0),
        (6, -0.7, 0.1),
        (7, -0.34, 0.01),
        (8, -0.03, 0.01),
        (9, 3.8, 0.1),
    ];
    for (row, size, digit) in known {
        assert!(
            (table[row].1[2] - size).abs() <= 0.5 * digit,
            "{:?}",
            table[row]
        );
    }
    Ok(())
}
