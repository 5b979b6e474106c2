//! The conventions of each market, on any date and lag.

use crate::harness::{Input, MISSING_FIXING, Plan, Values};
use convexity::hybrid::Pair;
use convexity::{Result, market::*, prelude::*};

const PLAN: Plan = Plan {
    mixtures: 20,
    ..Plan::STANDARD
};

/// What a date that leaves the calendars' years is called, on its way from a trade to a payment.
const DATES: &[&str] = &[
    "date", "today", "start", "end*", "fixing*", "delivery", "payment",
];
const YEAR: Input = Input::new("year", 2024.0, DATES)
    .spoiled_by(&[-9999.0, 1989.0, 1990.0, 2299.0, 2300.0, 9999.0]);
const MONTHS: Input = Input::new("months", 12.0, &["tenor", "far date", "end*"])
    .spoiled_by(&[0.0, 1.0, 3100.0, 65535.0]);
const LAG: Input = Input::new("lag", 2.0, &[MISSING_FIXING]).spoiled_by(&[0.0, 255.0]);
const NOTIONAL: Input = Input::new("notional", 1e6, &["notional"]);
const SPOT: Input = Input::new("spot", 155.0, &["spot"]).conflicts(1e-12..=1e12, &["notional"]);

fn day(v: &Values) -> Date {
    date(v.of(&YEAR) as i16, 12, 20)
}

fn tenor(v: &Values) -> Tenor {
    Tenor::months(v.of(&MONTHS) as u16)
}

#[test]
fn overnight_markets() {
    for (index, swaps) in [
        (OvernightIndex::eonia(), SwapConvention::eonia()),
        (OvernightIndex::saron(), SwapConvention::saron()),
        (OvernightIndex::tona(), SwapConvention::tona()),
        (OvernightIndex::corra(), SwapConvention::corra()),
    ] {
        PLAN.check(index.name(), |v| {
            let published = index
                .clone()
                .with_publication_lag(v.of(&LAG) as u8)
                .publication_date(day(v))?;
            let swaps = swaps.clone().with_averaging(Averaging::Arithmetic)?;
            let start = swaps.spot(day(v))?;
            let end = tenor(v).after(start)?;
            let times = swaps
                .fixed_schedule()
                .times(&AsOf::new(day(v))?, start, end)?;
            Ok((published, times, swaps.floating_leg(start, end)?.periods()?))
        });
    }
}

#[test]
fn currency_pairs() {
    let pair = Pair::price_of("USD").in_units_of("JPY");
    PLAN.check("CurrencySwapConvention::new", |v| {
        let calendars = [&Calendar::sofr(), &Calendar::tokyo()];
        let fx = FxConvention::new(&pair, v.of(&LAG) as u8, calendars)?
            .with_lag_calendar(Calendar::tokyo());
        let annual = Schedule::new(Tenor::years(1), DayCount::Actual360, fx.calendar().clone())?;
        let yen = ("JPY", OvernightIndex::tona().into(), annual.clone());
        let dollars = ("USD", OvernightIndex::sofr().into(), annual);
        let basis = CurrencySwapConvention::new(&fx, yen, dollars)?.resetting("USD")?;
        let swap = basis.swap(day(v), tenor(v), ("USD", v.of(&NOTIONAL)), v.of(&SPOT))?;
        Ok((
            fx.fixing_date(fx.spot_date(day(v))?)?,
            fx.swap_dates(day(v), FxTenor::FromSpot(tenor(v)))?,
            swap.legs().map(|(_, leg)| leg.notional()),
        ))
    });
}

#[test]
fn price_indices() -> Result<()> {
    let indices = [
        PriceIndex::hicp_ex_tobacco(),
        PriceIndex::uk_rpi(),
        PriceIndex::new("", ""),
    ];
    let mut conventions = vec![
        InflationConvention::hicp_ex_tobacco(),
        InflationConvention::uk_rpi(),
    ];
    for index in indices {
        conventions.push(InflationConvention::new(
            index.with_publication_lag(255),
            3,
            Calendar::target(),
        )?);
    }
    let yearly = Schedule::new(Tenor::years(1), DayCount::Thirty360, Calendar::target())?;
    for convention in conventions {
        PLAN.check("InflationConvention::swap_dates", |v| {
            let convention = convention
                .clone()
                .with_spot_lag(v.of(&LAG) as u8)
                .with_schedule(yearly.clone());
            let history =
                PriceHistory::new([(date(2024, 3, 1), 125.0), (date(2024, 5, 1), 126.0)])?;
            let faults = (history.missing_months(), history.repeated_months());
            Ok((
                convention.swap_dates(day(v), tenor(v))?,
                history.get(day(v)),
                faults,
            ))
        });
    }
    Ok(())
}
