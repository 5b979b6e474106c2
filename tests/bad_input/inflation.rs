//! Inflation in dates.

use crate::harness::{Input, MISSING_FIXING, Plan, Values};
use crate::inputs::{CURVE_RATE, RATES};
use convexity::{Result, market::*, prelude::*};

const FEW: Plan = Plan {
    mixtures: 100,
    ..Plan::STANDARD
};

const LEVEL: Input = Input::new("level", 125.0, &["index level of *"]);
const FACTOR: Input = Input::new("factor", 0.99, &["seasonal factors[4]"]);
const QUOTE: Input = Input::new("quote", 0.02, &["rate"]);
const FIXED_RATE: Input = Input::new("fixed rate", 0.02, &["fixed rate"]);
const NOTIONAL: Input = Input::new("notional", 1e6, &["notional"]);
const BASE: Input = Input::new("base", 120.0, &["base level"]);
const FLOOR: Input = Input::new("floor", 0.01, &["floor"]).conflicts(RATES, &["cap"]);
const CAP: Input = Input::new("cap", 0.03, &["cap"]);
const LAG: Input = Input::new("lag", 3.0, &["index lag"])
    .conflicts(2.0..=24.0, &["tenor", MISSING_FIXING])
    .spoiled_by(&[0.0, 1.0, 2.0, 24.0, 255.0]);
const MONTHS: Input = Input::new("months", 12.0, &["tenor", "end of the tenor", "accrual"])
    .spoiled_by(&[0.0, 1.0, 2.0, 60.0, 2990.0, 3100.0, 65535.0]);
const TODAY: Input = Input::new("year", 2024.0, &["today", MISSING_FIXING])
    .spoiled_by(&[1989.0, 1990.0, 2025.0, 2299.0]);
const END: Input = Input::new("end", 2027.0, &["end", "accrual", "payment"])
    .spoiled_by(&[1990.0, 2024.0, 2270.0, 2299.0, 9999.0]);

fn builder(v: &Values) -> Result<InflationCurveBuilder> {
    let index = PriceIndex::us_cpi();
    let convention = InflationConvention::new(index, v.of(&LAG) as u8, Calendar::weekdays())?
        .with_interpolated_index(true);
    let history = PriceHistory::new([(date(2024, 3, 1), v.of(&LEVEL)), (date(2024, 4, 1), 125.5)])?;
    let mut factors = [1.0; 12];
    factors[4] = v.of(&FACTOR);
    let quotes = [
        InflationQuote::zero_coupon(Tenor::months(v.of(&MONTHS) as u16), v.of(&QUOTE))?,
        InflationQuote::zero_coupon(Tenor::years(5), 0.02)?,
    ];
    let as_of = AsOf::new(date(v.of(&TODAY) as i16, 6, 3))?;
    let builder = InflationCurveBuilder::new(&as_of, &convention, &history, &quotes)?;
    Ok(builder.with_seasonality(Seasonality::multiplicative(factors)?))
}

fn nominal(v: &Values) -> Result<CurveSet> {
    Ok(Curve::flat(v.of(&CURVE_RATE))?.into())
}

#[test]
fn levels_and_real_curves() {
    FEW.check("inflation curves", |v| {
        let curves = builder(v)?
            .with_interpolation(Interpolation::LogCubic)
            .build(&nominal(v)?)?;
        Ok((
            curves.real_curve()?.discount(30.0)?,
            curves
                .hybrid_curves()?
                .forward(curves.index().pair(), 250.0)?,
            curves.reference_level(date(2299, 12, 31))?,
            risk::to_inflation_quotes(&curves, |curves| curves.level(date(2030, 1, 1)))?,
        ))
    });
}

#[test]
fn swaps_caps_and_floors() {
    for make in [PriceIndexSwap::zero_coupon, PriceIndexSwap::year_on_year] {
        FEW.check("inflation swap", |v| {
            let model = crate::hybrid::model(v, PriceIndex::us_cpi().pair())?;
            let curves = builder(v)?.build_with(&nominal(v)?, &model)?;
            let end = date(v.of(&END) as i16, 6, 5);
            let swap = make(
                &InflationConvention::us_cpi(),
                date(2024, 6, 5),
                end,
                v.of(&FIXED_RATE),
            )?
            .with_notional(v.of(&NOTIONAL))?
            .with_base_level(v.of(&BASE))?;
            let collared = swap
                .clone()
                .with_floor(v.of(&FLOOR))?
                .with_cap(v.of(&CAP))?;
            Ok((
                collared.par_rate(&curves, &model)?,
                collared.value(&curves, &model)?.present_value,
                PriceIndexCapFloor::floor(swap.clone())?
                    .value(&curves, &model)?
                    .present_value,
                PriceIndexCapFloor::cap(swap)?
                    .value(&curves, &model)?
                    .present_value,
            ))
        });
    }
}
