//! Digitals and range accruals in models.

use crate::harness::{Input, Plan, Values, check};
use crate::inputs::*;
use crate::methods::{cheyette, small_grid};
use crate::options::{Model, spread_option};
use crate::smiles::{RANGE_END, RANGE_START};
use convexity::{Result, monte_carlo::Settings, prelude::*};

/// For the calls that take milliseconds.
pub const SLOW: Plan = Plan {
    mixtures: 40,
    ..Plan::STANDARD
};

pub fn few_paths() -> Result<Settings> {
    Settings::new(1).with_paths(1)?.with_steps_per_year(1)
}

fn digital(kind: Kind, v: &Values) -> Result<Digital> {
    let floorlet = kind.caplet(v, OptionType::Put)?;
    Digital::below(
        floorlet.rate().clone(),
        floorlet.payment(),
        floorlet.strike(),
    )
}

fn spread_range(v: &Values) -> Result<RangeAccrual> {
    let start = v.of(&START);
    let pair = (swap(start, v.of(&LENGTH))?, swap(start, 1.0)?);
    RangeAccrual::on_spread(
        [pair],
        start + v.of(&DELAY),
        v.of(&RANGE_START)..v.of(&RANGE_END),
    )?
    .with_spread_gearings(v.of(&FIRST_GEARING), v.of(&SECOND_GEARING))
}

#[test]
fn digitals() {
    for kind in Kind::RATES {
        for model in Model::ALL {
            SLOW.check(format!("digital, {model:?}, {kind:?}"), |v| {
                option::digital(&model.build(v)?, &dual_curves(v)?, &digital(kind, v)?)
            });
        }
        check(format!("pde::digital, {kind:?}"), |v| {
            pde::digital(
                &cheyette(v)?,
                &dual_curves(v)?,
                &digital(kind, v)?,
                &small_grid()?,
            )
        });
        SLOW.check(format!("monte_carlo::digital, {kind:?}"), |v| {
            monte_carlo::digital(
                &cheyette(v)?,
                &dual_curves(v)?,
                &digital(kind, v)?,
                &few_paths()?,
            )
        });
    }
}

#[test]
fn range_accruals_and_spreads() {
    for model in Model::ALL {
        SLOW.check(format!("range_accrual, {model:?}"), |v| {
            option::range_accrual(&model.build(v)?, &dual_curves(v)?, &spread_range(v)?)
        });
        SLOW.check(format!("monte_carlo::range_accrual, {model:?}"), |v| {
            monte_carlo::range_accrual(
                &model.build(v)?,
                &dual_curves(v)?,
                &spread_range(v)?,
                &few_paths()?,
            )
        });
    }
    check("pde::range_accrual", |v| {
        pde::range_accrual(
            &cheyette(v)?,
            &dual_curves(v)?,
            &spread_range(v)?,
            &small_grid()?,
        )
    });
    check("pde::cms_spread", |v| {
        pde::cms_spread(
            &cheyette(v)?,
            &dual_curves(v)?,
            &spread_option(v)?,
            &small_grid()?,
        )
    });
}

#[test]
fn cash_settlement_and_confidence() {
    SLOW.check("option::cash_swaption", |v| {
        let swaption = Swaption::payer(swap(v.of(&START), v.of(&LENGTH))?, v.of(&STRIKE))?;
        option::cash_swaption(&hull_white(v)?, &dual_curves(v)?, &swaption)
    });
    const LEVEL: Input = Input::new("level", 0.95, &["level", "confidence level"]);
    SLOW.check("Premium::confidence_interval", |v| {
        let swaption = Swaption::payer(swap(1.0, 1.0)?, v.of(&STRIKE))?;
        let model = HullWhite::ho_lee(Volatility::constant(0.01)?);
        monte_carlo::swaption(&model, &Curve::flat(0.03)?.into(), &swaption, &few_paths()?)?
            .confidence_interval(v.of(&LEVEL))
    });
}
