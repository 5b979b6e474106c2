//! Range legs, Bermudans and callables in dates, and their calibration.

use crate::harness::{Input, MISSING_FIXING, Plan, Values};
use crate::inputs::{CURVE_RATE, SIGMA};
use convexity::replication::{Settings, SpreadCorrelation};
use convexity::{Result, book::Trade, market::*, prelude::*};

const PLAN: Plan = Plan {
    mixtures: 30,
    ..Plan::STANDARD
};

const TODAY: Date = date(2024, 6, 3);
const START: Date = date(2024, 6, 20);
const END: Date = date(2026, 6, 20);

const NOTIONAL: Input = Input::new("notional", 1e6, &["notional"]);
const STRIKE: Input = Input::new("strike", 0.03, &["strike"]);
const SPREAD: Input = Input::new("spread", 0.001, &["spread"]);
const FEE: Input = Input::new("fee", 10.0, &["fees*"]);
const LOWER: Input =
    Input::new("lower", 0.01, &["lower bound"]).conflicts(-1.0..=1.0, &["upper bound"]);
const UPPER: Input = Input::new("upper", 0.05, &["upper bound"]);
const REVERSION: Input = Input::new("reversion", 0.03, &["mean reversion"]);
const RATIO: Input = Input::new("second volatility", 0.005, &["volatility"]);
const CORRELATION: Input = Input::new("correlation", 0.8, &["correlation"]);
const BUSINESS_DAYS: Input = Input::new("business days", 2.0, &[]).spoiled_by(&[0.0, 255.0]);
/// From the first valuation date. Contracts that have started lack their fixings.
const DAYS_LATER: Input = Input::new("days later", 0.0, &[MISSING_FIXING])
    .spoiled_by(&[15.0, 16.0, 17.0, 18.0, 400.0, 9000.0]);

fn as_of(v: &Values) -> Result<AsOf> {
    AsOf::new(Tenor::days(v.of(&DAYS_LATER) as u16).after(TODAY)?)
}

fn hull_white(k: f64, sigma: f64) -> Result<HullWhite> {
    Ok(HullWhite::new(
        MeanReversion::constant(k)?,
        Volatility::constant(sigma)?,
    ))
}

fn calls(v: &Values) -> Result<ExerciseSchedule> {
    ExerciseSchedule::at_starts(SwapConvention::euribor_6m().fixed_schedule(), START, END)?
        .with_notice(v.of(&BUSINESS_DAYS) as u8)
        .with_fees(&[0.0, v.of(&FEE)])
}

fn swaption(v: &Values) -> Result<BermudanSwaption> {
    BermudanSwaption::payer(
        &SwapConvention::euribor_6m(),
        START,
        END,
        v.of(&STRIKE),
        &calls(v)?,
    )?
    .with_notionals(Steps::amortising(v.of(&NOTIONAL)))?
    .with_spread(v.of(&SPREAD))
}

fn figures(v: &Values, trade: Trade, pricer: &dyn Pricer) -> Result<impl std::fmt::Debug + use<>> {
    let set = Curve::flat(v.of(&CURVE_RATE))?.into();
    let trade = trade.resolve(&as_of(v)?)?;
    Ok((
        trade.exercise_reports(&set, pricer)?,
        trade.curve_horizons(),
    ))
}

fn cube() -> Result<SwaptionCube> {
    let quote = |tenor| {
        let rate = SwapRate::regular(1.0, tenor, Frequency::ANNUAL, Frequency::ANNUAL)?;
        Ok::<_, convexity::Error>(SwaptionQuote::new(rate, NormalVol::new(0.009)?))
    };
    let quotes = [quote(2.0)?, quote(10.0)?];
    Ok(
        calibration::swaption_cube(&Curve::flat(0.03)?.into(), &quotes, CubeSettings::default())?
            .cube,
    )
}

#[test]
fn bermudans() {
    PLAN.check("Trade::with_bermudan", |v| {
        let open = swaption(v)?;
        let trade = Trade::new("two")
            .with_bermudan(open.clone().with_exercise(START)?)
            .with_bermudan(open);
        figures(v, trade, &hull_white(0.03, v.of(&SIGMA))?)
    });
}

#[test]
fn callable_range_accruals() {
    PLAN.check("Trade::with_callable", |v| {
        let index = TermIndex::euribor(Tenor::months(6))?;
        let range = AccrualRange::term(&index)
            .with_lower(v.of(&LOWER))
            .with_upper(v.of(&UPPER));
        let leg = SwapConvention::euribor_6m().floating_leg(START, END)?;
        let leg = leg.with_range(&range.with_cutoff(v.of(&BUSINESS_DAYS).min(5.0) as u8))?;
        let open = CallableSwap::new([leg], &calls(v)?, CallRight::Holder)?;
        let trade = Trade::new("two")
            .with_callable(open.clone().with_cancellation(START)?)
            .with_callable(open);
        figures(v, trade, &hull_white(0.03, v.of(&SIGMA))?)
    });
}

#[test]
fn contracts_valued_alone() {
    PLAN.check("BermudanSwaption::value", |v| {
        let dates = ExerciseSchedule::on_dates(&[START], Calendar::target())?
            .with_notice(v.of(&BUSINESS_DAYS) as u8);
        let swaption = BermudanSwaption::receiver(
            &SwapConvention::euribor_6m(),
            START,
            END,
            v.of(&STRIKE),
            &dates,
        )?
        .with_notional(v.of(&NOTIONAL))?;
        let set = Curve::flat(v.of(&CURVE_RATE))?.into();
        Ok((
            dates.notice_dates()?,
            swaption.value(&as_of(v)?, &set, &hull_white(0.03, 0.01)?)?,
        ))
    });
    let [long, short] = [5, 2].map(|years| SwapIndex::euribor(Tenor::years(years)).unwrap());
    let spread = SwapSpreadIndex::new(long.clone(), short).unwrap();
    for range in [AccrualRange::cms(&long), AccrualRange::cms_spread(&spread)] {
        PLAN.check("CallableSwap::value", |v| {
            let range = range
                .clone()
                .with_lower(v.of(&LOWER))
                .observed_once(Timing::InArrears);
            let leg = Leg::fixed(0.03, long.convention().fixed_schedule(), START, END)?
                .with_range(&range)?;
            let set = Curve::flat(0.03)?.into();
            CallableSwap::new([leg], &calls(v)?, CallRight::Holder)?.value(
                &as_of(v)?,
                &set,
                &hull_white(0.03, 0.01)?,
            )
        });
    }
}

#[test]
fn calibrations() -> Result<()> {
    let cube = cube()?;
    let set: CurveSet = Curve::flat(0.03)?.into();
    PLAN.check("calibration::coterminal_hull_white", |v| {
        let reversion = MeanReversion::constant(v.of(&REVERSION))?;
        let right = swaption(v)?.in_years(&as_of(v)?, &set, &NoConvexity)?;
        let fit = |(curves, right)| {
            let fit = calibration::coterminal_hull_white(&curves, &cube, &right, &reversion)?;
            Ok((fit.worst(), fit.caveats(), fit.map(GaussianHjm::from)))
        };
        right.map(fit).transpose()
    });
    PLAN.check("calibration::coterminal_two_factor", |v| {
        let second = hull_white(v.of(&REVERSION), v.of(&RATIO))?;
        let factors = GaussianHjm::two_factor(hull_white(0.3, 0.01)?, second, v.of(&CORRELATION))?;
        let right = swaption(v)?.in_years(&as_of(v)?, &set, &NoConvexity)?;
        let fit =
            |(curves, right)| calibration::coterminal_two_factor(&curves, &cube, &right, &factors);
        right.map(fit).transpose()
    });
    PLAN.check("OnCube::exercise_fit", |v| {
        let [long, short] = [10, 2].map(Tenor::years);
        let pricer = OnCube::new(
            "EURIBOR-6M",
            cube.clone(),
            Settings::new(AnnuityMap::Standard, -0.03..=0.2)?,
        )
        .with_exercise_reversion(MeanReversion::constant(0.03)?)
        .with_correlation(
            long,
            short,
            SpreadCorrelation::constant(v.of(&CORRELATION))?,
        )?;
        let index = SwapSpreadIndex::new(SwapIndex::euribor(long)?, SwapIndex::euribor(short)?)?;
        let annual = index.first().convention().fixed_schedule();
        let leg =
            Leg::cms_spread(&index, Timing::InAdvance, annual, START, END)?.with_floor(0.0)?;
        let swap = CallableSwap::new([leg], &calls(v)?, CallRight::Counterparty)?;
        let right = swap.in_years(&AsOf::new(TODAY)?, &set, &pricer)?;
        right
            .map(|(curves, right)| pricer.exercise_fit(&curves, &right))
            .transpose()
    });
    Ok(())
}
