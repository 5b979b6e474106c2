//! Bermudans and callables in years, by least squares and on a lattice.

use crate::digitals::{SLOW, few_paths};
use crate::harness::{Input, Values};
use crate::inputs::*;
use crate::options::Model;
use convexity::{Result, prelude::*};

const NOTIONAL: Input = Input::new("notional", 100.0, &["notional*"]);
const FEE: Input = Input::new("fee", 0.01, &["fee"]);
const FLOOR: Input = Input::new("floor", 0.01, &["floor"]);
const GEARING: Input = Input::new("gearing", 1.5, &["gearing"]);
const SPREAD: Input = Input::new("spread", 0.001, &["spread"]);
const FIXED_RATE: Input = Input::new("fixed rate", 0.03, &["rate", "fixed rate"]);

fn exercises(swap: &SwapRate, v: &Values) -> Result<Vec<Exercise>> {
    let each = Exercise::at_starts(swap.fixed_periods(), 0.0)?.into_iter();
    each.map(|exercise| exercise.with_fee(v.of(&FEE))).collect()
}

#[test]
#[ignore = "slow"]
fn slow_bermudans_and_callables() {
    for model in Model::ALL {
        SLOW.check(format!("monte_carlo::bermudan, {model:?}"), |v| {
            let swap = swap(v.of(&START), 2.0)?;
            let bermudan = Bermudan::payer(&swap, v.of(&STRIKE), &exercises(&swap, v)?)?;
            monte_carlo::bermudan(&model.build(v)?, &dual_curves(v)?, &bermudan, &few_paths()?)
        });
        SLOW.check(format!("monte_carlo::callable, {model:?}"), |v| {
            let swap = swap(v.of(&START), 1.0)?;
            let coupon = Coupon::floating(swap.fixed_periods()[0], swap.clone())?
                .with_floor(v.of(&FLOOR))?
                .with_notional(v.of(&NOTIONAL))?;
            let callable = Callable::new(vec![coupon], &exercises(&swap, v)?, CallRight::Holder)?;
            monte_carlo::callable(&model.build(v)?, &dual_curves(v)?, &callable, &few_paths()?)
        });
    }
}

#[test]
fn on_a_lattice() {
    SLOW.check("option::bermudan", |v| {
        let swap = swap(v.of(&START), 2.0)?;
        let bermudan = Bermudan::receiver(&swap, v.of(&STRIKE), &exercises(&swap, v)?)?;
        let amortising = bermudan.with_notionals(&[v.of(&NOTIONAL), 50.0])?;
        option::bermudan(&hull_white(v)?, &dual_curves(v)?, &amortising)
    });
    SLOW.check("option::callable", |v| {
        let short = swap(v.of(&START), 1.0)?;
        let (period, exercises) = (short.fixed_periods()[0], exercises(&short, v)?);
        let steepener = Coupon::cms_spread(period, swap(short.start(), 2.0)?, short)?
            .with_spread_gearings(v.of(&FIRST_GEARING), v.of(&SECOND_GEARING))?
            .with_gearing(v.of(&GEARING))?
            .with_spread(v.of(&SPREAD))?;
        let coupons = vec![steepener, Coupon::fixed(period, v.of(&FIXED_RATE))?];
        let right = Bermudan::new(coupons.clone(), &exercises)?;
        let callable = Callable::new(coupons, right.exercises(), CallRight::Counterparty)?;
        let value = option::callable(&hull_white(v)?, &dual_curves(v)?, &callable)?;
        let parts = [
            value.present_value(),
            value.option_value(),
            value.underlying_value(),
        ];
        let errors = [value.error_estimate(), value.standard_error()];
        Ok((
            parts,
            errors,
            value.best_european(),
            callable.option(),
            value,
        ))
    });
}
