//! Swaption cubes, caplet smiles, and the legs that are valued on them.

use crate::harness::{Input, Plan, Values, check};
use crate::inputs::{self, CORRELATION, FIRST_GEARING, RATES, SECOND_GEARING, TIMES, swap};
use convexity::calibration::{CapQuote, CubeFit};
use convexity::replication::{Settings, SpreadCorrelation};
use convexity::{Result, market::*, prelude::*, smile::Wing};

/// Each run fits a cube and values whole legs on it, so there are fewer mixtures.
const LEGS: Plan = Plan {
    mixtures: 100,
    ..Plan::STANDARD
};

const VOL_NAME: &[&str] = &[
    "normal volatility in basis points",
    "volatility",
    "flat volatility",
];
/// A cap that is struck too far from its forwards has no time value at its flat volatility.
const FAR_FROM_THE_MONEY: &[&str] = &["forward", "strike", "flat volatility"];
/// With α held far from the quotes, a fit may end where SABR gives a negative volatility.
const UNREACHABLE: &[&str] = &["smile"];

const CURVE_RATE: Input = inputs::CURVE_RATE.conflicts(RATES, FAR_FROM_THE_MONEY);
const QUOTED_EXPIRY: Input = Input::new("quoted expiry", 5.0, &["start", "expiry"]);
const VOL: Input = Input::new("vol", 90.0, VOL_NAME).conflicts(1.0..=1e4, UNREACHABLE);
const WING_VOL: Input = Input::new("wing vol", 95.0, VOL_NAME);
const OFFSET: Input = Input::new("offset", 0.01, &["strike offset"]);
const BETA: Input = Input::new("beta", 0.5, &["beta"]).conflicts(0.0..=1.0, UNREACHABLE);
const SHIFT: Input =
    Input::new("shift", 0.03, &["shift"]).conflicts(0.0..=1.0, &["forward", "smile"]);
const HELD_RHO: Input = Input::new("held rho", -0.1, &["rho"]);
const HELD_NU: Input = Input::new("held nu", 0.3, &["nu"]);
const HELD_ALPHA: Input =
    Input::new("held alpha", 0.04, &["alpha"]).conflicts(0.0..=1.0, UNREACHABLE);
const FIT_RANGE: Input = Input::new("fit range", 0.02, &["fit range"]);
const OUTLIER_LIMIT: Input = Input::new("outlier limit", 0.0003, &["outlier limit"]);
const WING_OFFSET: Input = Input::new("wing offset", 0.02, &["wing offset"]);
const WING_TENOR: Input =
    Input::new("wing tenor", 2.0, &["tenors[0]"]).conflicts(TIMES, &["tenors[1]"]);
const POWER: Input = Input::new("power", 4.0, &["power", "powers[1]"]);
const EXPIRY: Input = Input::new("expiry", 3.0, &["expiry"]);
const TENOR: Input = Input::new("tenor", 5.0, &["tenor"]);
const FORWARD: Input = Input::new("forward", 0.03, &["forward"]);
const CAP_STRIKE: Input =
    Input::new("cap strike", 0.04, &["strike"]).conflicts(RATES, FAR_FROM_THE_MONEY);
const FLOOR: Input = Input::new("floor", 0.001, &["floor"]);
const CMS_SPREAD: Input =
    Input::new("CMS spread", 0.0005, &["spread"]).conflicts(RATES, &["adjustment"]);

fn curves(v: &Values) -> Result<Curves> {
    Ok(Curve::flat(v.of(&CURVE_RATE))?.into())
}

fn sabr_settings(v: &Values) -> Result<SabrSettings> {
    SabrSettings::new(v.of(&BETA))?.with_shift(v.of(&SHIFT))
}

/// A smile on the 10Y tenor, and the 2Y at the money.
fn fit(v: &Values, sabr: SabrSettings) -> Result<CubeFit> {
    let quote = |expiry, tenor, vol| {
        Ok::<_, convexity::Error>(SwaptionQuote::new(
            swap(expiry, tenor)?,
            NormalVol::from_basis_points(vol)?,
        ))
    };
    let expiry = v.of(&QUOTED_EXPIRY);
    let quotes = [
        quote(expiry, 10.0, v.of(&VOL))?,
        quote(expiry, 10.0, v.of(&WING_VOL))?.with_offset(v.of(&OFFSET))?,
        quote(expiry, 10.0, 89.0)?.with_offset(-0.01)?,
        quote(1.0, 2.0, 100.0)?,
        quote(2.0, 10.0, 92.0)?,
    ];
    let settings = CubeSettings::default()
        .with_sabr(sabr)?
        .with_fit_range(v.of(&FIT_RANGE))?
        .with_outlier_limit(v.of(&OUTLIER_LIMIT))?;
    calibration::swaption_cube(&curves(v)?, &quotes, settings)
}

fn cube(v: &Values) -> Result<SwaptionCube> {
    Ok(fit(v, sabr_settings(v)?)?.cube.extrapolating_tenors())
}

#[test]
fn cube_fits() {
    check("swaption_cube", |v| {
        let fit = fit(v, sabr_settings(v)?)?;
        let left_out = (fit.outliers().count(), fit.set_aside().count());
        let nodes = (fit.cube.expiries(), fit.cube.tenors());
        Ok((fit.root_mean_square(), fit.worst(), left_out, nodes, fit))
    });
    check("swaption_cube with its shape held", |v| {
        let sabr = sabr_settings(v)?
            .with_rho(v.of(&HELD_RHO))?
            .with_nu(v.of(&HELD_NU))?;
        fit(v, sabr)
    });
}

#[test]
fn cube_smiles() {
    check("at_the_money", |v| {
        let cube = fit(v, sabr_settings(v)?)?.cube;
        cube.at_the_money(v.of(&EXPIRY), v.of(&TENOR))
    });
    check("smile_at", |v| {
        let wing = Wing::by_tenor(
            v.of(&WING_OFFSET),
            &[v.of(&WING_TENOR), 10.0],
            &[5.0, v.of(&POWER)],
        )?;
        cube(v)?
            .with_wing(wing)
            .smile_at(v.of(&EXPIRY), v.of(&TENOR), v.of(&FORWARD))
    });
    check("smile", |v| {
        let wing = Wing::new(v.of(&WING_OFFSET), v.of(&POWER))?;
        cube(v)?
            .with_wing(wing)
            .smile(&curves(v)?, &swap(3.0, 5.0)?)
    });
}

#[test]
fn caplet_smiles() {
    let strip = |v: &Values, settings| {
        let periods = Period::regular(0.5, 1.0, Frequency::SEMI_ANNUAL)?;
        let quote = |strike, vol| {
            let cap = CapFloor::term(OptionType::Call, &periods, strike)?;
            Ok::<_, convexity::Error>(CapQuote::new(cap, NormalVol::from_basis_points(vol)?))
        };
        let quotes = [
            quote(0.02, 89.0)?,
            quote(0.03, v.of(&VOL))?,
            quote(v.of(&CAP_STRIKE), v.of(&WING_VOL))?,
        ];
        calibration::caplet_smiles(&curves(v)?, &quotes, settings)
    };
    check("caplet_smiles", |v| strip(v, sabr_settings(v)?));
    check("caplet_smiles with alpha held", |v| {
        strip(v, sabr_settings(v)?.with_alpha(v.of(&HELD_ALPHA))?)
    });
}

const START: Date = date(2025, 6, 5);
const END: Date = date(2027, 6, 5);

fn cms(tenor: u16) -> Result<SwapIndex> {
    SwapIndex::new(SwapConvention::sofr(), Tenor::years(tenor))
}

fn pricer(v: &Values) -> Result<OnCube> {
    let settings = Settings::new(AnnuityMap::Standard, -0.03..=0.2)?;
    Ok(OnCube::new("SOFR", cube(v)?, settings))
}

#[test]
fn steepeners() {
    LEGS.check("Leg::cms_spread", |v| {
        let rho = SpreadCorrelation::constant(v.of(&CORRELATION))?;
        let pricer = pricer(v)?.with_correlation(Tenor::years(10), Tenor::years(2), rho)?;
        let index = SwapSpreadIndex::new(cms(10)?, cms(2)?)?
            .with_gearings(v.of(&FIRST_GEARING), v.of(&SECOND_GEARING))?;
        let sofr = SwapConvention::sofr();
        Leg::cms_spread(&index, Timing::InAdvance, sofr.fixed_schedule(), START, END)?
            .with_floor(v.of(&FLOOR))?
            .value(&AsOf::new(date(2024, 6, 3))?, &curves(v)?.into(), &pricer)
    });
}

#[test]
fn wings_from_cms_swaps() {
    LEGS.check("fit_wing", |v| {
        let sofr = SwapConvention::sofr();
        let leg = Leg::cms(
            &cms(10)?,
            Timing::InAdvance,
            sofr.fixed_schedule(),
            START,
            END,
        )?;
        let quote = CmsSwapQuote::new(leg, sofr.floating_leg(START, END)?, v.of(&CMS_SPREAD))?;
        let as_of = AsOf::new(date(2024, 6, 3))?;
        pricer(v)?.fit_wing(&as_of, &curves(v)?.into(), &[quote], v.of(&WING_OFFSET))
    });
}

#[test]
fn pricers_with_models_and_caplet_smiles() -> Result<()> {
    let usual = Values::default();
    let pricer = pricer(&usual)?.with_cube(cube(&usual)?);
    let as_of = AsOf::new(date(2024, 6, 3))?;
    let sofr = SwapConvention::sofr();
    LEGS.check("OnCube::with_model", |v| {
        let pricer = pricer
            .clone()
            .with_caplet_smiles(Smile::from(NormalVol::from_basis_points(v.of(&VOL))?))
            .with_model(inputs::hull_white(v)?)
            .with_model_for("ESTR", inputs::hull_white(v)?);
        let floored = |swaps: &SwapConvention| {
            let leg = swaps.floating_leg(START, END)?.with_floor(v.of(&FLOOR))?;
            leg.value(&as_of, &Curve::flat(0.03)?.into(), &pricer)
        };
        Ok((floored(&sofr)?, floored(&SwapConvention::estr())?))
    });
    LEGS.check("CmsSwapQuote::convexity", |v| {
        let leg = Leg::cms(
            &cms(10)?,
            Timing::InAdvance,
            sofr.fixed_schedule(),
            START,
            END,
        )?;
        CmsSwapQuote::new(leg, sofr.floating_leg(START, END)?, v.of(&CMS_SPREAD))?
            .convexity(&as_of, &curves(v)?.into())
    });
    assert!(pricer.model_for("").is_none());
    assert!(pricer.correlation(Tenor::days(0), Tenor::days(0)).is_none());
    Ok(())
}
