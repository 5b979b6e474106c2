//! The saved format. `tests/data/saved.json` stands for users' files: add to it, and never change what it has.

mod common;

use common::*;
use convexity::calibration::{CubeFit, Fit, QuoteUse};
use convexity::market::*;
use convexity::product::{CmsLeg, Rate};
use convexity::replication::{AnnuityMap, Hedge, Settings, SpreadCorrelation};
use convexity::smile::{Expansion, ImpliedVol, Wing};
use convexity::{Result, chaos::CmsLegValue, prelude::*, risk::Sensitivities};
use serde::{Serialize, de::DeserializeOwned};
use serde_json::{Value, from_value, json, to_value};
use std::fmt::Debug;

fn pinned() -> Value {
    serde_json::from_str(include_str!("data/saved.json")).unwrap()
}

/// Another platform may round the last digits of a computed number differently.
fn alike(a: &Value, b: &Value) -> bool {
    match (a, b) {
        (Value::Number(a), Value::Number(b)) => approx::relative_eq!(
            a.as_f64().unwrap(),
            b.as_f64().unwrap(),
            max_relative = 1e-9,
            epsilon = 1e-10
        ),
        (Value::Array(a), Value::Array(b)) => {
            a.len() == b.len() && a.iter().zip(b).all(|(a, b)| alike(a, b))
        }
        (Value::Object(a), Value::Object(b)) => {
            a.len() == b.len()
                && a.iter()
                    .all(|(key, a)| b.get(key).is_some_and(|b| alike(a, b)))
        }
        _ => a == b,
    }
}

/// The value survives a round trip exactly, and the pinned entry opens whole as the same value.
#[track_caller]
fn check<T: Serialize + DeserializeOwned + PartialEq + Debug>(key: &str, value: T) {
    assert_eq!(
        serde_json::from_str::<T>(&serde_json::to_string(&value).unwrap()).unwrap(),
        value
    );
    assert_eq!(
        postcard::from_bytes::<T>(&postcard::to_stdvec(&value).unwrap()).unwrap(),
        value
    );
    let (saved, entry) = (to_value(&value).unwrap(), &pinned()[key]);
    assert!(alike(&saved, entry), "{key} is saved as {saved}");
    let loaded: T = from_value(entry.clone()).unwrap();
    assert_eq!(&to_value(&loaded).unwrap(), entry);
    pins::check_postcard(key, &loaded);
}

fn quarterly(start: f64) -> Vec<Period> {
    Period::regular(start, 0.5, Frequency::QUARTERLY).unwrap()
}

#[test]
fn curves() -> Result<()> {
    let curve = |scheme| {
        Curve::from_zero_rates(&[1.0, 10.0], &[-0.001, 0.03])
            .unwrap()
            .with_interpolation(scheme)
    };
    let both = Curves::dual(
        curve(Interpolation::LinearZero),
        curve(Interpolation::LogCubic),
    );
    check(
        "curves",
        vec![curve(Interpolation::LogLinear).into(), both.clone()],
    );
    let swap = |convention, rate| Quote::new(Instrument::swap(&convention, Tenor::years(2)), rate);
    let quotes = [
        swap(SwapConvention::euribor_6m(), 0.033)?,
        swap(SwapConvention::estr(), 0.031)?,
    ];
    check(
        "curve_sets",
        vec![
            CurveBuilder::by_index(&AsOf::new(date(2024, 6, 3))?, &quotes, "ESTR")?.build()?,
            both.into(),
        ],
    );
    Ok(())
}

#[test]
fn models() -> Result<()> {
    let (k, sigma) = (
        MeanReversion::constant(-0.01)?,
        Volatility::steps(&[2.0], &[0.012, 0.009])?,
    );
    let factors = vec![
        HullWhite::new(k.clone(), sigma.clone()).into(),
        Factor::amin_jarrow(0.001, 0.0002)?,
        Factor::mercurio_moraleda(0.005, 0.2, 0.5)?,
    ];
    let gaussian = GaussianHjm::new(
        factors,
        &[[1.0, 0.2, -0.5], [0.2, 1.0, 0.0], [-0.5, 0.0, 1.0]],
    )?;
    let cheyette = Cheyette::new(k, LinearVolatility::new(sigma, 0.1, 0.0005..=0.05)?);
    check("gaussian", gaussian.clone());
    check("cheyette", cheyette.clone());
    check::<[convexity::model::AnyModel; 3]>(
        "any_model",
        [
            hull_white(0.03, 0.01).into(),
            gaussian.into(),
            cheyette.into(),
        ],
    );
    check(
        "state",
        (
            State::new(1.0, -0.01, 1e-4)?,
            Measure::RiskNeutral,
            Measure::Forward(2.0),
        ),
    );
    Ok(())
}

#[test]
fn smile_models() -> Result<()> {
    let volatility = QuadraticVolatility::new(
        Volatility::constant(0.01)?,
        Slope::steps(&[2.0], &[0.1, -0.05])?,
        Curvature::constant(4.0)?,
        0.0005..=0.025,
    )?;
    let quadratic = Cheyette::quadratic(MeanReversion::constant(0.03)?, volatility);
    let variance = StochasticVariance::new(
        0.4,
        VolatilityOfVariance::steps(&[1.0], &[1.5, 0.5])?,
        VarianceCorrelation::constant(-0.3)?,
    )?;
    let two_factor = TwoFactorCheyette::new(hull_white(0.03, 0.01), hull_white(0.5, 0.009), -0.5)?;
    check::<[convexity::model::AnyModel; 4]>(
        "smile_models",
        [
            quadratic.clone().into(),
            StochasticCheyette::affine(&hull_white(0.03, 0.01), variance.clone()).into(),
            StochasticCheyette::new(quadratic, variance).into(),
            two_factor.with_skew(10.0, 0.05..=5.0)?.into(),
        ],
    );
    Ok(())
}

#[test]
fn smiles() -> Result<()> {
    let (sabr, vols) = (
        Sabr::new(0.035, 0.5, -0.2, 0.3)?.with_shift(0.03)?,
        [
            NormalVol::new(0.009)?,
            NormalVol::from_basis_points(1100.0)?,
        ],
    );
    let mixed =
        SmileSurface::interpolated([(1.0, sabr), (3.0, sabr.with_expansion(Expansion::Normal))])?;
    let smiles = [
        Smile::from(ImpliedVol::from(LognormalVol::new(0.2)?.with_shift(0.01)?)),
        Smile::interpolated(&[0.02, 0.04], &vols)?
            .with_lower_tail(0.0, 3.0)?
            .with_upper_tail(0.1, 4.0)?,
        Smile::interpolated_by_offset(&[0.0, 0.01], &vols)?,
        mixed.at(1.5)?,
    ];
    let k = MeanReversion::constant(0.03)?;
    let stepped = SmileSurface::steps([1.0, 2.0, 3.0, 4.0].into_iter().zip(smiles))?;
    check(
        "smiles",
        (
            OnSmiles::new(
                stepped,
                Settings::new(AnnuityMap::Linear(k.clone()), -0.03..=0.2)?,
            ),
            mixed,
            AnnuityMap::Standard,
            AnnuityMap::NonParallel(k),
        ),
    );
    Ok(())
}

#[test]
fn products() -> Result<()> {
    let as_of = with_sofr(date(2024, 6, 3), 4, |_| 0.053);
    let daily = OvernightTerms::averaged(OvernightIndex::sofr())
        .with_lookback(2)
        .rate(&as_of, date(2024, 5, 30), date(2024, 6, 6))?;
    let rates: [Rate; 4] = [
        TermRate::new(1.0, 1.25)?
            .with_fixing(0.99)?
            .with_accrual(0.2528)?
            .into(),
        OvernightRate::compounded(1.0, 1.25)?.into(),
        daily.into(),
        SwapConvention::euribor_6m()
            .rate(&as_of, date(2025, 1, 2), Tenor::years(1))?
            .into(),
    ];
    check(
        "products",
        (
            rates.clone().map(Product::futures),
            Product::paid_at(rates[0].clone(), 2.0)?,
            FuturesPrice::new(96.5)?,
            Frequency::QUARTERLY,
        ),
    );
    let spread = SpreadOption::floor(swap(1.0, 1.0), swap(1.0, 0.5), 2.0, 0.001)?
        .digital()
        .with_accrual(0.5)?;
    let leg = CmsLeg::regular(
        &quarterly(1.0)[..1],
        1.0,
        Frequency::ANNUAL,
        Frequency::ANNUAL,
    )?;
    check(
        "options",
        (
            Swaption::receiver(swap(1.0, 0.5), -0.001)?,
            CapFloor::term(OptionType::Call, &quarterly(1.0), 0.03)?,
            spread,
            leg,
        ),
    );
    Ok(())
}

#[test]
fn digitals_and_spreads() -> Result<()> {
    let term = TermRate::new(1.0, 1.25)?;
    check(
        "digitals",
        [
            Digital::above(term, 1.25, 0.04)?,
            Digital::below(swap(1.0, 1.0), 2.0, -0.001)?.with_accrual(0.5)?,
        ],
    );
    check(
        "range_accruals",
        [
            RangeAccrual::new([term], 1.25, 0.02..0.05)?.with_accrual(0.25)?,
            RangeAccrual::new([term], 1.5, ..=0.05)?,
        ],
    );
    check(
        "spread_correlations",
        [
            SpreadCorrelation::constant(-1.0)?,
            SpreadCorrelation::by_expiry(&[1.0, 5.0], &[0.75, 0.875])?,
        ],
    );
    let (long, short) = (swap(1.0, 1.0), swap(1.0, 0.5));
    let spread_range = RangeAccrual::on_spread([(long.clone(), short.clone())], 2.0, 0.0..)?;
    check(
        "spread_range_accrual",
        spread_range
            .with_spread_gearings(4.0, 3.0)?
            .with_accrual(0.5)?,
    );
    check(
        "geared_spreads",
        [
            SpreadOption::cap(long.clone(), short.clone(), 2.0, 0.01)?.with_gearings(4.0, 3.0)?,
            SpreadOption::floor(long, short, 2.0, 0.0)?.with_gearings(0.0, -1.0)?,
        ],
    );
    Ok(())
}

#[test]
fn stretched_smiles() -> Result<()> {
    let quoted = |low, high| {
        let vols = [NormalVol::new(low)?, NormalVol::new(high)?];
        Smile::interpolated_by_offset(&[0.0, 0.01], &vols)
    };
    let surface =
        SmileSurface::interpolated([(1.0, quoted(0.01, 0.011)?), (5.0, quoted(0.009, 0.0095)?)])?;
    check("stretched_smiles", [surface.at(2.0)?, surface.at(10.0)?]);
    Ok(())
}

/// A later release may fit a cube better, so this one is opened and read, and not fitted again.
#[test]
fn cubes() -> Result<()> {
    let fit: CubeFit = from_value(pinned()["cube_fit"].clone()).unwrap();
    assert_eq!((fit.worst(), fit.outliers().count()), (0.25, 1));
    assert_eq!(fit.quotes[1].usage, QuoteUse::OutsideRange);
    assert_eq!(fit.set_aside().next().unwrap().label, "1y x 2y -900bp");
    let cube = fit.cube.clone();
    assert_eq!(cube.at_the_money(5.0, 10.0)?.value(), 0.009);
    let sabr = *cube.smile_at(1.0, 2.0, 0.03)?.as_sabr().unwrap();
    assert_eq!((sabr.beta(), sabr.shift()), (0.5, 0.03));
    approx::assert_relative_eq!(sabr.rho(), -0.1, max_relative = 1e-12);
    approx::assert_relative_eq!(sabr.nu(), 0.5, max_relative = 1e-12);
    check("cube_fit", fit);

    let wing = Wing::by_tenor(0.02, &[2.0, 10.0], &[4.0, 6.0])?;
    check("wings", [Wing::new(0.03, 5.0)?, wing.clone()]);
    let cube = cube.with_wing(wing).extrapolating_tenors();
    check("cube", cube.clone());
    let pricer = OnCube::new(
        "SOFR",
        cube,
        Settings::new(AnnuityMap::Standard, -0.03..=0.2)?,
    )
    .with_caplet_smiles(NormalVol::new(0.01)?)
    .with_model(hull_white(0.03, 0.01))
    .with_model_for("EFFR", hull_white(0.02, 0.009))
    .with_correlation(
        Tenor::years(2),
        Tenor::years(10),
        SpreadCorrelation::constant(0.8)?,
    )?;
    check("on_cube", pricer);
    Ok(())
}

#[test]
fn replicated_results_keep_what_their_bounds_cut_off() {
    let results: (Adjustment, Premium) = from_value(pinned()["truncated"].clone()).unwrap();
    let (cms, caplet) = results;
    assert_eq!(
        (cms.bounds(), cms.tail(), cms.error_estimate()),
        (Some(0.0..=0.2), Some(0.0004), Some(0.0002))
    );
    assert_eq!(
        (caplet.bounds(), caplet.error_estimate()),
        (Some(-0.03..=1.0), Some(1e-5))
    );
    check("truncated", results);
}

/// A later release may compute a result better, so these are only opened and read.
#[test]
fn results() {
    type Results = (
        [Adjustment; 4],
        Premium,
        Fit<HullWhite>,
        Hedge,
        CmsLegValue,
        LegValue,
        Sensitivities,
    );
    let results: Results = from_value(pinned()["results"].clone()).unwrap();
    let ([exact, refined, simulated, replicated], premium, fit, hedge, cms, leg, risk) =
        results.clone();
    assert_eq!(
        (exact.forward(), exact.convexity(), refined.error_estimate()),
        (0.03, 0.0025, Some(1e-6))
    );
    assert_eq!(
        (simulated.standard_error(), simulated.paths()),
        (Some(2e-7), Some(4096))
    );
    assert_eq!(
        (
            replicated.bounds(),
            replicated.tail(),
            premium.present_value()
        ),
        (Some(0.0..=0.2), Some(0.0004), 0.04)
    );
    assert_eq!(
        (fit.model, fit.residuals, hedge.positions[0].notional),
        (hull_white(0.03, 0.01), vec![0.5, -0.25], 0.12)
    );
    assert_eq!(
        (cms.par_rate, leg.coupons[0].fixing, risk.get("SR3M24")),
        (0.031, Some(date(2024, 6, 3)), Some(-25.0))
    );
    check("results", results);
}

#[test]
fn futures_against_the_market() {
    let table: ConvexityTable = from_value(pinned()["convexity_table"].clone()).unwrap();
    assert_eq!(table.contracts[0].implied_volatility, None);
    assert_eq!(table.packs[0].end, date(2027, 9, 15));
    assert_eq!(table.packs[0].market, 0.0016);
    check("convexity_table", table);
}

#[test]
fn loading_validates_as_the_constructors_do() {
    #[track_caller]
    fn refused<T: DeserializeOwned + Debug>(key: &str, pointer: &str, value: Value, words: &str) {
        let mut entry = pinned()[key].clone();
        *entry.pointer_mut(pointer).unwrap() = value;
        let message = from_value::<T>(entry).unwrap_err().to_string();
        assert!(message.contains(words), "{message}");
    }
    refused::<Vec<Curves>>(
        "curves",
        "/0/discount/times/1",
        json!(0.5),
        "times[1] = 0.5",
    );
    refused::<Vec<CurveSet>>("curve_sets", "/0/pillars/0/time", json!(7.0), "time = 7");
    refused::<Vec<CurveSet>>(
        "curve_sets",
        "/0/indices/0/1",
        json!(2),
        "curve of EURIBOR-6M = 2",
    );
    refused::<GaussianHjm>("gaussian", "/correlation/0/1", json!(0.3), "by symmetry");
    refused::<Cheyette>(
        "cheyette",
        "/volatility/linear/level/values/0",
        json!(-0.01),
        "volatility[0] = -0.01",
    );
    refused::<Cheyette>(
        "cheyette",
        "/mean_reversion",
        json!({"breaks": [], "value": [0.03]}),
        "unknown field `value`",
    );
    refused::<([Product; 4], Product, FuturesPrice, Frequency)>(
        "products",
        "/1/payment/at",
        json!(0.5),
        "payment = 0.5",
    );
    refused::<SwaptionCube>("cube", "/sabr/shapes/0/rho", json!(1.5), "rho = 1.5");
    refused::<SwaptionCube>("cube", "/sabr/at_the_money", json!([]), "expiries");
    refused::<SwaptionCube>("cube", "/sabr/wing/powers/1", json!(1.0), "powers[1] = 1");
    refused::<OnCube>(
        "on_cube",
        "/replication/correlations/0/tenors/0",
        json!(2.0),
        "second tenor = 2",
    );
    refused::<[Digital; 2]>("digitals", "/0/payment", json!(0.5), "payment = 0.5");
    refused::<[RangeAccrual; 2]>(
        "range_accruals",
        "/0/rates/upper/excluded",
        json!(0.01),
        "upper end of the range = 0.01",
    );
    refused::<[SpreadCorrelation; 2]>(
        "spread_correlations",
        "/1/values/0",
        json!(1.1),
        "correlations[0] = 1.1",
    );
    refused::<[SpreadOption; 2]>(
        "geared_spreads",
        "/0/option/geared_call/first",
        json!(101.0),
        "first gearing = 101",
    );
    assert!(
        to_value(Curve::custom(|_| 1.0).unwrap())
            .unwrap_err()
            .to_string()
            .contains("curve = custom")
    );
}

/// A binary format saves a variant by its place, so these pin the ones that no larger value has.
#[test]
fn every_variant_is_pinned() {
    use SpreadCompounding::{Exclusive, Flat, Inclusive};
    use convexity::desk::{MarketSettings, NoteKind::*};
    use convexity::risk::Unit;
    let pins = pins::Pins(include_str!("data/saved_variants.json"));
    let error = json!({ "standard_error": 0.5, "degrees_of_freedom": 31.0, "paths": 4096, "step_bias": 0.25 });
    let stepped: convexity::Estimate =
        from_value(json!({ "value": 2.0, "error": { "stepped": error } })).unwrap();
    assert_eq!(format!("{stepped:.2}"), "2.00 ± 0.75");
    pins.check("stepped estimate", &stepped);
    pins.check("units", &[Unit::BasisPoint, Unit::Point, Unit::Percent]);
    pins.check(
        "note kinds",
        &[SetAside, BadFit, Missing, BeyondLastQuote, Suspect],
    );
    pins.check("spread compounding", &[Exclusive, Inclusive, Flat]);
    pins.check(
        "extrapolating tenors",
        &MarketSettings::default().extrapolating_tenors(),
    );
}
