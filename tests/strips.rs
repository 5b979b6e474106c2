//! Legs and caps under a local volatility, whose rates share a forward solve.

mod common;

use approx::assert_abs_diff_eq;
use common::market::{Day, FOLDERS};
use common::{BP, dual, hull_white, refuses, skewed};
use convexity::calibration::QuadraticSettings;
use convexity::model::{AnyModel, Model};
use convexity::{Result, market::*, prelude::*};
use rand::{RngExt, SeedableRng, rngs::Xoshiro256PlusPlus};
use std::sync::Arc;

const FLOOR: f64 = 0.02;
const CAP: f64 = 0.045;
/// The share of its convexity that a coupon alone is good to: see docs/accuracy.md.
const QUICK_ERROR: f64 = 6e-4;

fn as_of() -> AsOf {
    AsOf::new(date(2024, 6, 3)).unwrap()
}

fn every(months: u16) -> Result<Schedule> {
    Schedule::new(Tenor::months(months), DayCount::Actual360, Calendar::sofr())
}

fn cms_on(swaps: SwapConvention, tenor: u16, months: u16, years: u16) -> Result<Leg> {
    let index = SwapIndex::new(swaps, Tenor::years(tenor))?;
    let start = date(2024, 7, 17);
    let end = Tenor::years(years).after(start)?;
    Leg::cms(&index, Timing::InAdvance, &every(months)?, start, end)
}

fn cms(tenor: u16, months: u16, years: u16) -> Result<Leg> {
    cms_on(SwapConvention::sofr(), tenor, months, years)
}

fn term(timing: Timing, years: u16) -> Result<Leg> {
    let index = TermIndex::euribor(Tenor::months(6))?;
    let start = date(2024, 7, 17);
    Leg::term(
        &index,
        timing,
        &every(6)?,
        start,
        Tenor::years(years).after(start)?,
    )
}

/// About what the USD smiles of 2024 give.
fn quadratic() -> Result<Cheyette> {
    let breaks = [1.0, 3.0, 7.0];
    let eta = QuadraticVolatility::new(
        Volatility::steps(&breaks, &[0.0111, 0.0107, 0.0103, 0.0097])?,
        Slope::steps(&breaks, &[0.11, 0.1, 0.12, 0.145])?,
        Curvature::steps(&breaks, &[14.7, 5.7, 3.0, 2.8])?,
        0.0005..=0.025,
    )?;
    Ok(Cheyette::quadratic(MeanReversion::constant(0.03)?, eta))
}

/// A user's pricer, which knows nothing of strips.
#[derive(Debug)]
struct OneByOne<'a>(&'a dyn Pricer);

impl Pricer for OneByOne<'_> {
    fn adjustment(&self, curves: &Curves, product: &Product) -> Result<Adjustment> {
        self.0.adjustment(curves, product)
    }

    fn caplet(&self, curves: &Curves, caplet: &Caplet) -> Result<Premium> {
        self.0.caplet(curves, caplet)
    }
}

/// The first two coupons, the last and some between, each with its product.
fn sample(leg: &ResolvedLeg, value: LegValue) -> Vec<(Product, CouponValue)> {
    let count = value.coupons.len();
    let rows = leg.products().cloned().zip(value.coupons).enumerate();
    let kept = rows.filter(|(i, _)| *i < 2 || (count - 1 - i).is_multiple_of(count.div_ceil(3)));
    kept.map(|(_, row)| row).collect()
}

fn fine_grid() -> Result<pde::Settings> {
    Ok(pde::Settings::grid(pde::Grid::new(48, 161, 65)?))
}

/// The error of each sampled convexity against a backward solve, as a share of it and of its estimate.
fn convexity_errors(
    leg: &Leg,
    set: &CurveSet,
    as_of: &AsOf,
    model: &Cheyette,
) -> Result<Vec<[f64; 2]>> {
    let curves = set.curves(leg.index_name().unwrap())?;
    let leg = leg.resolve(as_of)?;
    let errors = |(product, row): (Product, CouponValue)| {
        let exact = pde::adjustment(model, &curves, &product, &fine_grid()?)?;
        assert_eq!(row.adjustment.forward(), exact.forward());
        let error = (row.adjustment.convexity() - exact.convexity()).abs();
        let estimate = row.adjustment.error_estimate().unwrap() + exact.error_estimate().unwrap();
        Ok([error / exact.convexity().abs(), error / estimate])
    };
    sample(&leg, leg.value(set, model)?)
        .into_iter()
        .map(errors)
        .collect()
}

fn collar(product: &Product) -> Result<[Caplet; 2]> {
    let payment = product.payment().unwrap();
    Ok([
        Caplet::floor(product.rate().clone(), payment, FLOOR)?,
        Caplet::cap(product.rate().clone(), payment, CAP)?,
    ])
}

/// The worst error in a sampled floorlet less caplet, against finer grids of its own.
fn collar_error(leg: &Leg, set: &CurveSet, as_of: &AsOf, model: &Cheyette) -> Result<f64> {
    let curves = set.curves(leg.index_name().unwrap())?;
    let leg = leg
        .clone()
        .with_floor(FLOOR)?
        .with_cap(CAP)?
        .resolve(as_of)?;
    let mut worst = 0.0_f64;
    for (product, row) in sample(&leg, leg.value(set, model)?) {
        let [floorlet, caplet] =
            collar(&product)?.map(|each| pde::caplet(model, &curves, &each, &fine_grid()?));
        let exact = floorlet?.expected_payoff() - caplet?.expected_payoff();
        worst = worst.max((row.optionality - exact).abs());
    }
    Ok(worst)
}

#[test]
#[ignore = "slow"]
fn slow_coupons_and_collars_match_a_fine_grid_of_their_own() -> Result<()> {
    let set = CurveSet::from(dual());
    let smooth = |t: f64, x: f64, _: f64| (0.011 - 1e-4 * t) * (1.0 + 0.4 * (x / 0.035).tanh());
    let custom = Cheyette::custom(MeanReversion::constant(0.03)?, smooth);
    for model in [
        skewed(0.03, 0.1),
        skewed(0.5, -0.15),
        skewed(0.0, 0.1),
        quadratic()?,
        custom,
    ] {
        for leg in [
            cms(10, 3, 10)?,
            cms(20, 12, 24)?,
            term(Timing::InArrears, 8)?,
        ] {
            for [of_value, of_estimate] in convexity_errors(&leg, &set, &as_of(), &model)? {
                assert!(
                    of_value < QUICK_ERROR && of_estimate < 1.0,
                    "{of_value} {of_estimate} {model:?}"
                );
            }
            let error = collar_error(&leg, &set, &as_of(), &model)?;
            assert!(error < 0.03 * BP, "{} bp {model:?}", error / BP);
        }
    }
    Ok(())
}

#[test]
fn a_collared_leg_matches_simulation() -> Result<()> {
    let leg = cms(10, 6, 10)?
        .with_floor(FLOOR)?
        .with_cap(CAP)?
        .resolve(&as_of())?;
    let settings = monte_carlo::Settings::new(7)
        .with_paths(1 << 15)?
        .with_steps_per_year(48)?;
    for model in [skewed(0.03, 0.15), quadratic()?] {
        for (product, row) in sample(&leg, leg.value(&dual().into(), &model)?) {
            let simulated = monte_carlo::adjustment(&model, &dual(), &product, &settings)?;
            let allowed = 4.0 * simulated.standard_error().unwrap() + 0.002 * simulated.convexity();
            assert_abs_diff_eq!(
                row.adjustment.convexity(),
                simulated.convexity(),
                epsilon = allowed
            );

            let [floorlet, caplet] = collar(&product)?
                .map(|each| monte_carlo::caplet(&model, &dual(), &each, &settings));
            let (floorlet, caplet) = (floorlet?, caplet?);
            let noise = floorlet.standard_error().unwrap() + caplet.standard_error().unwrap();
            let simulated = floorlet.expected_payoff() - caplet.expected_payoff();
            assert_abs_diff_eq!(
                row.optionality,
                simulated,
                epsilon = 4.0 * noise + 0.03 * BP
            );
        }
    }
    Ok(())
}

#[test]
fn a_vanishing_slope_gives_hull_white_and_no_slope_gives_it_exactly() -> Result<()> {
    let set = CurveSet::from(dual());
    let flat = Cheyette::custom(MeanReversion::constant(0.03)?, |_: f64, _: f64, _: f64| {
        0.01
    });
    // In advance, a term rate has a convexity only where it is paid a day or two from its end.
    for leg in [cms(10, 6, 12)?, term(Timing::InAdvance, 12)?] {
        let exact = leg.value(&as_of(), &set, &hull_white(0.03, 0.01))?;
        for (model, share) in [
            (skewed(0.03, 1e-9), QUICK_ERROR),
            (skewed(0.03, 0.0), 1e-9),
            (flat.clone(), 1e-7),
        ] {
            let value = leg.value(&as_of(), &set, &model)?;
            for (row, exact) in value.coupons.iter().zip(&exact.coupons) {
                let exact = exact.adjustment.convexity();
                assert_abs_diff_eq!(
                    row.adjustment.convexity(),
                    exact,
                    epsilon = share * exact.abs() + 1e-15
                );
            }
        }
    }
    Ok(())
}

#[test]
fn every_holder_of_the_model_shares_the_solve() -> Result<()> {
    let set = CurveSet::from(dual());
    let model = skewed(0.03, 0.1);
    let leg = term(Timing::InArrears, 5)?
        .with_floor(FLOOR)?
        .resolve(&as_of())?;
    let (shared, estimate) = leg.value_and_estimate(&set, &model)?;
    let alone = leg.estimate(&set, &OneByOne(&model))?;
    let errors = estimate.error_estimate().unwrap() + alone.error_estimate().unwrap();
    assert_ne!(shared.present_value, alone.value());
    assert_abs_diff_eq!(shared.present_value, alone.value(), epsilon = errors);

    let rate =
        SwapConvention::euribor_6m().forward_rate(&as_of(), Tenor::years(5), Tenor::years(5))?;
    let quotes = [SwaptionQuote::new(rate, NormalVol::new(0.01)?)];
    let cube = calibration::swaption_cube(&dual(), &quotes, CubeSettings::default())?.cube;
    let settings = replication::Settings::new(AnnuityMap::Standard, -0.03..=0.2)?;
    let on_cube = |index| OnCube::new(index, cube.clone(), settings.clone());
    let holders: [Box<dyn Pricer>; 6] = [
        Box::new(AnyModel::from(model.clone())),
        Box::new(&model),
        Box::new(Arc::new(model.clone())),
        Box::new(Box::new(model.clone()) as Box<dyn Model>),
        Box::new(on_cube("EURIBOR-6M").with_model(model.clone())),
        Box::new(on_cube("SOFR").with_model_for("EURIBOR-6M", model.clone())),
    ];
    for holder in &holders {
        assert_eq!(leg.value(&set, holder)?, shared);
    }

    // A cube keeps its own swap rates.
    let leg = cms_on(SwapConvention::euribor_6m(), 5, 12, 5)?;
    assert_eq!(
        leg.value(&as_of(), &set, &holders[4])?,
        leg.value(&as_of(), &set, &on_cube("EURIBOR-6M"))?
    );
    Ok(())
}

#[test]
fn caps_floors_and_coupons_add_up() -> Result<()> {
    let set = CurveSet::from(dual());
    let model = quadratic()?;
    let leg = cms(10, 6, 4)?;
    let plain = leg.value(&as_of(), &set, &model)?;
    let cap = CapFloorLeg::cap(leg.clone(), 0.03)?
        .value(&as_of(), &set, &model)?
        .present_value;
    let floor = CapFloorLeg::floor(leg.clone(), 0.03)?
        .value(&as_of(), &set, &model)?
        .present_value;
    assert_abs_diff_eq!(
        cap - floor,
        plain.present_value - 0.03 * plain.annuity,
        epsilon = 1e-15
    );

    let in_years = leg.resolve(&as_of())?.cap_floor(OptionType::Call, 0.03)?;
    assert_abs_diff_eq!(
        option::cap_floor(&model, &dual(), &in_years)?,
        cap,
        epsilon = 1e-15
    );

    // Caplets may come in any order, and twice.
    let twice = in_years.caplets().iter().rev().chain(in_years.caplets());
    let twice = CapFloor::new(twice.cloned().collect())?;
    assert_abs_diff_eq!(
        option::cap_floor(&model, &dual(), &twice)?,
        2.0 * cap,
        epsilon = 1e-15
    );
    Ok(())
}

#[test]
fn a_volatility_that_starts_late_or_explodes_is_treated_as_for_one_coupon() -> Result<()> {
    let set = CurveSet::from(dual());
    let model = |level, slope, cap| {
        let eta = LinearVolatility::new(level, slope, 0.0..=cap)?;
        Ok::<_, convexity::Error>(Cheyette::new(MeanReversion::constant(0.03)?, eta))
    };
    let late = model(Volatility::steps(&[2.0], &[0.0, 0.01])?, 0.1, 0.05)?;
    let leg = term(Timing::InArrears, 5)?.with_floor(0.03)?;
    let shared = leg.value(&as_of(), &set, &late)?;
    let alone = leg.value(&as_of(), &set, &OneByOne(&late))?;
    assert_eq!(shared.coupons[1].adjustment.convexity(), 0.0);
    for (shared, alone) in shared.coupons.iter().zip(&alone.coupons) {
        assert_abs_diff_eq!(shared.rate, alone.rate, epsilon = 0.02 * BP);
    }

    let uncapped = model(Volatility::constant(0.02)?, 0.5, 1.0)?;
    refuses(
        cms(10, 12, 30)?.value(&as_of(), &set, &uncapped),
        &["cap the volatility"],
    );
    Ok(())
}

#[test]
fn a_leg_is_smooth_in_the_model_where_its_grids_change() -> Result<()> {
    let set = CurveSet::from(dual());
    let leg = cms(10, 12, 10)?.resolve(&as_of())?;
    let forward = leg.present_value(&set, &NoConvexity)?;
    let convexity = |k, slope| Ok(leg.present_value(&set, &skewed(k, slope))? - forward);
    // A jump anywhere shows in the values, since they leave no gap. Mean reversion adds time steps.
    let by_slope = (0..=400).map(|i| convexity(0.03, 0.05 + 0.0004 * f64::from(i)));
    let by_reversion = (0..=1000).map(|i| convexity(0.1 + 0.0003 * f64::from(i), 0.15));
    for values in [
        by_slope.collect::<Result<Vec<_>>>()?,
        by_reversion.collect::<Result<_>>()?,
    ] {
        let jerk = |four: &[f64]| ((four[0] - 3.0 * (four[1] - four[2]) - four[3]) / four[0]).abs();
        let worst = values.windows(4).map(jerk).fold(0.0, f64::max);
        println!("{worst:e}");
        assert!(worst < 1e-5, "{worst}");
    }
    Ok(())
}

#[test]
#[ignore = "slow: a fine grid for each of 500 coupons"]
fn slow_legs_match_fine_grids_on_a_wide_sweep() -> Result<()> {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(17);
    let mut errors = Vec::new();
    for _ in 0..100 {
        let model = skewed(rng.random_range(-0.02..0.2), rng.random_range(-0.2..0.3));
        let months = [1, 3, 6, 12][rng.random_range(0..4)];
        let leg = cms(rng.random_range(1..=30), months, rng.random_range(3..=30))?;
        errors.extend(convexity_errors(&leg, &dual().into(), &as_of(), &model)?);
    }
    for (column, limit) in [(0, 0.002), (1, 1.0)] {
        let mut sorted: Vec<f64> = errors.iter().map(|each| each[column]).collect();
        sorted.sort_by(f64::total_cmp);
        let worst = sorted[sorted.len() - 1];
        println!(
            "of {}: median {:e}, worst {:?}",
            sorted.len(),
            sorted[sorted.len() / 2],
            &sorted[sorted.len() - 4..]
        );
        assert!(worst < limit);
    }
    Ok(())
}

#[test]
#[ignore = "needs CONVEXITY_MARKET_DIR"]
fn market_legs_match_fine_grids_on_each_days_smiles() -> Result<()> {
    for folder in FOLDERS {
        let day = Day::read(folder)?;
        let expiries = [1, 2, 5, 10, 20].map(Tenor::years);
        let quotes = day.quotes(|row| {
            row.tenor == Tenor::years(10)
                && expiries.contains(&row.expiry)
                && row.offset.abs() < 0.0201
        });
        let settings = QuadraticSettings::new(MeanReversion::constant(0.03)?, 0.0005..=0.025)?;
        let model = calibration::quadratic_volatility(&day.curves, &quotes, &settings)?.model;
        let leg = cms_on(day.convention.clone(), 10, 3, 20)?;
        let errors = convexity_errors(&leg, &day.set, &day.as_of, &model)?;
        let worst = |column: usize| errors.iter().map(|each| each[column]).fold(0.0, f64::max);
        let collar = collar_error(&leg, &day.set, &day.as_of, &model)?;
        println!(
            "{folder}: {:?}, coupons within {:.3}% and collars within {:.4} bp",
            leg.resolve(&day.as_of)?.estimate(&day.set, &model)?,
            100.0 * worst(0),
            collar / BP
        );
        assert!(worst(0) < QUICK_ERROR && worst(1) < 1.0 && collar < 0.03 * BP);
    }
    Ok(())
}
