//! Hull-White fitted to histories of zero rates: simulated ones, files, and the US Treasury's.

mod common;

use approx::assert_abs_diff_eq;
use common::{BP, market_path};
use convexity::calibration::history::{self, Degeneracy, HistoryFit, HistoryParameters};
use convexity::calibration::history::{HistorySettings, Parameter, YieldHistory};
use convexity::{Error, Result, files, market::date, prelude::*};
use nalgebra::{DMatrix, DVector};
use rand::{RngExt, SeedableRng, rngs::Xoshiro256PlusPlus};
use rand_distr::StandardNormal;
use std::ops::ControlFlow;
use std::sync::{Arc, atomic::AtomicU64, atomic::Ordering};

const TENORS: [f64; 6] = [0.5, 1.0, 2.0, 5.0, 10.0, 20.0];

/// Factors as [k, σ, λ], and the correlations 01, 02, 12.
fn parameters(factors: &[[f64; 3]], correlations: &[f64], noise: f64) -> HistoryParameters {
    let factor = |&[k, sigma, _]: &[f64; 3]| {
        let reversion = MeanReversion::constant(k).unwrap();
        HullWhite::new(reversion, Volatility::constant(sigma).unwrap()).into()
    };
    let entry = |i: usize, j: usize| if i == j { 1.0 } else { correlations[i + j - 1] };
    let row = |i| (0..factors.len()).map(|j| entry(i, j)).collect();
    let matrix: Vec<Vec<f64>> = (0..factors.len()).map(row).collect();
    let model = GaussianHjm::new(factors.iter().map(factor).collect(), &matrix).unwrap();
    let prices: Vec<f64> = factors.iter().map(|factor| factor[2]).collect();
    HistoryParameters::new(model, &prices, noise).unwrap()
}

fn two_factors() -> HistoryParameters {
    parameters(&[[0.03, 0.008, -0.3], [0.5, 0.011, 0.2]], &[-0.6], 3.0 * BP)
}

/// A history with uneven steps and a tenth of its yields missing, and its true states.
///
/// It shares nothing with the filter. Euler steps move ω, and x's mean under the forward measure
/// is added to it, so that `GaussianHjm::bond_price` gives the yields.
fn simulate(truth: &HistoryParameters, rows: usize, seed: u64) -> (YieldHistory, Vec<Vec<f64>>) {
    const SUBSTEPS: usize = 20;
    let mut random = Xoshiro256PlusPlus::seed_from_u64(seed);
    let k = truth.mean_reversions();
    let sigma = truth.volatilities();
    let rho = truth.correlation();
    let n = k.len();
    let eigen = DMatrix::from_fn(n, n, |i, j| rho[i][j]).symmetric_eigen();
    let roots = eigen.eigenvalues.map(|value| value.max(0.0).sqrt());
    let mixing = eigen.eigenvectors * DMatrix::from_diagonal(&roots);
    let initial = TENORS.map(|tenor| 0.02 - 0.025 * (-0.3 * tenor).exp());
    let curve = Curve::from_zero_rates(&TENORS, &initial).unwrap();

    let mut times = vec![0.0];
    let mut yields = vec![initial.map(Some)];
    let mut states = vec![vec![0.0; n]];
    let mut omega = vec![0.0; n];
    let mut offset = vec![0.0; n];
    for row in 1..rows {
        let step = f64::from(random.random_range(1..14)) / 365.0;
        let dt = step / SUBSTEPS as f64;
        for substep in 0..SUBSTEPS {
            let u = times[row - 1] + (substep as f64 + 0.5) * dt;
            let bond_volatility = |j: usize| match k[j] {
                0.0 => sigma[j] * u,
                k => -sigma[j] * (-k * u).exp_m1() / k,
            };
            let shocks =
                &mixing * DVector::from_fn(n, |_, _| random.sample::<f64, _>(StandardNormal));
            for i in 0..n {
                let drift = sigma[i] * truth.prices_of_risk()[i] - k[i] * omega[i];
                omega[i] += drift * dt + sigma[i] * shocks[i] * dt.sqrt();
                let pull: f64 = (0..n).map(|j| rho[i][j] * bond_volatility(j)).sum();
                offset[i] += sigma[i] * (-k[i] * u).exp() * pull * dt;
            }
        }
        let time = times[row - 1] + step;
        let x: Vec<f64> = omega.iter().zip(&offset).map(|(a, b)| a + b).collect();
        yields.push(TENORS.map(|tenor| {
            let bond = truth.model().bond_price(&curve, time, &x, time + tenor);
            let deviation = truth.noise() * truth.noise_growth().powf(tenor / 2.0);
            let error = deviation * random.sample::<f64, _>(StandardNormal);
            random
                .random_bool(0.9)
                .then_some(error - bond.unwrap().ln() / tenor)
        }));
        times.push(time);
        states.push(omega.clone());
    }
    (YieldHistory::new(&times, &TENORS, &yields).unwrap(), states)
}

/// Fits ten years of history, and holds each estimate to about four standard errors.
fn recover(truth: &HistoryParameters, settings: &HistorySettings, seed: u64) -> Result<HistoryFit> {
    let (past, _) = simulate(truth, 520, seed);
    let fit = history::fit(&past, settings)?;
    println!("{fit}");
    assert!(fit.is_converged());
    // Twice the gain over the truth is χ², with at most 14 degrees of freedom.
    let gain = fit.log_likelihood - history::log_likelihood(&past, truth)?;
    assert!((0.0..20.0).contains(&gain), "{gain}");
    let found = &fit.parameters;
    for (i, &k) in truth.mean_reversions().iter().enumerate() {
        assert_abs_diff_eq!(
            found.mean_reversions()[i],
            k,
            epsilon = 0.005 + 0.1 * k.abs()
        );
        assert_abs_diff_eq!(
            found.volatilities()[i] / truth.volatilities()[i],
            1.0,
            epsilon = 0.15
        );
        assert_abs_diff_eq!(
            found.prices_of_risk()[i],
            truth.prices_of_risk()[i],
            epsilon = 1.25
        );
        for (found, truth) in found.correlation()[i].iter().zip(&truth.correlation()[i]) {
            assert_abs_diff_eq!(found, truth, epsilon = 0.18);
        }
    }
    assert_abs_diff_eq!(found.noise() / truth.noise(), 1.0, epsilon = 0.1);
    assert_abs_diff_eq!(found.noise_growth(), truth.noise_growth(), epsilon = 0.02);
    Ok(fit)
}

#[test]
fn one_factor_is_recovered_at_any_sign_of_mean_reversion() -> Result<()> {
    for (seed, k) in (1..).zip([0.8, 0.08, 0.0, -0.04]) {
        let truth = parameters(&[[k, 0.009, -0.4]], &[], 4.0 * BP);
        recover(&truth, &HistorySettings::new(1)?, seed)?;
    }
    Ok(())
}

#[test]
fn a_large_price_of_risk_is_recovered() -> Result<()> {
    let truth = parameters(&[[0.2, 0.004, 4.0]], &[], 2.0 * BP);
    recover(&truth, &HistorySettings::new(1)?, 5).map(drop)
}

#[test]
fn two_factors_and_growing_noise_are_recovered() -> Result<()> {
    let settings = HistorySettings::new(2)?.with_fitted_noise_growth();
    for (seed, growth) in [(1, 1.0), (2, 1.1), (3, 0.9)] {
        recover(&two_factors().with_noise_growth(growth)?, &settings, seed)?;
    }
    Ok(())
}

#[test]
fn three_factors_are_recovered() -> Result<()> {
    let factors = [[0.0, 0.007, -0.2], [0.3, 0.012, 0.0], [1.5, 0.01, 0.3]];
    let truth = parameters(&factors, &[-0.3, 0.2, -0.5], BP);
    recover(&truth, &HistorySettings::new(3)?, 1)?;
    let settings = HistorySettings::new(3)?.with_held(Parameter::Correlation(2, 1), -0.5)?;
    let fit = recover(&truth, &settings.with_mean_reversions(&[0.0, 0.3, 1.5])?, 2)?;
    assert_eq!(fit.parameters.correlation()[1][2], -0.5);
    Ok(())
}

#[test]
#[ignore = "slow"]
fn slow_a_singular_correlation_can_be_held() -> Result<()> {
    for rho in [-1.0, 1.0] {
        let truth = parameters(&[[0.03, 0.008, -0.3], [0.6, 0.012, -0.3]], &[rho], 2.0 * BP);
        let settings = HistorySettings::new(2)?.with_held(Parameter::Correlation(0, 1), rho)?;
        recover(&truth, &settings, 7)?;
    }
    Ok(())
}

fn each_value(found: &HistoryParameters) -> [(Parameter, f64); 9] {
    [
        (Parameter::MeanReversion(0), found.mean_reversions()[0]),
        (Parameter::MeanReversion(1), found.mean_reversions()[1]),
        (Parameter::Volatility(0), found.volatilities()[0]),
        (Parameter::Volatility(1), found.volatilities()[1]),
        (Parameter::Correlation(0, 1), found.correlation()[0][1]),
        (Parameter::PriceOfRisk(0), found.prices_of_risk()[0]),
        (Parameter::PriceOfRisk(1), found.prices_of_risk()[1]),
        (Parameter::Noise, found.noise()),
        (Parameter::NoiseGrowth, found.noise_growth()),
    ]
}

#[test]
#[ignore = "slow"]
fn slow_any_parameter_can_be_held_and_so_can_all() -> Result<()> {
    let truth = two_factors().with_noise_growth(1.05)?;
    let (past, _) = simulate(&truth, 200, 11);
    let free = HistorySettings::new(2)?.with_fitted_noise_growth();
    let range = history::log_likelihood(&past, &truth)?..history::fit(&past, &free)?.log_likelihood;
    let mut all = free.clone();
    for (parameter, value) in each_value(&truth) {
        let fit = history::fit(&past, &free.clone().with_held(parameter, value)?)?;
        assert!(each_value(&fit.parameters).contains(&(parameter, value)));
        assert!(
            fit.is_converged() && range.contains(&fit.log_likelihood),
            "{parameter}\n{fit}"
        );
        all = all.with_held(parameter, value)?;
    }
    let fit = history::fit(&past, &all)?;
    assert!(fit.is_converged());
    assert_eq!((fit.parameters, fit.log_likelihood), (truth, range.start));
    Ok(())
}

#[test]
fn filtered_states_miss_the_true_ones_by_their_deviations() -> Result<()> {
    let (past, states) = simulate(&two_factors(), 2000, 3);
    let filtered = history::filter(&past, &two_factors())?;
    assert_eq!(filtered.states[0], [0.0; 2]);
    assert_eq!(filtered.deviations[0], [0.0; 2]);
    let mean_square_miss = |i: usize| {
        let miss =
            |row: usize| (filtered.states[row][i] - states[row][i]) / filtered.deviations[row][i];
        (1..2000).map(|row| miss(row).powi(2)).sum::<f64>() / 1999.0
    };
    assert_abs_diff_eq!(mean_square_miss(0), 1.0, epsilon = 0.15);
    assert_abs_diff_eq!(mean_square_miss(1), 1.0, epsilon = 0.15);
    Ok(())
}

#[track_caller]
fn degeneracies(past: &YieldHistory, settings: &HistorySettings) -> Vec<Degeneracy> {
    let fit = history::fit(past, settings).unwrap();
    println!("{fit}");
    assert!(!fit.is_converged() && fit.hull_white().is_err());
    let cause = fit.degeneracies[0].to_string();
    assert!(fit.model().unwrap_err().to_string().contains(&cause));
    assert!(fit.to_string().contains(&cause));
    fit.degeneracies
}

#[test]
fn degenerate_fits_say_why() -> Result<()> {
    let one = HistorySettings::new(1)?;
    let two = HistorySettings::new(2)?;
    let (past, _) = simulate(&parameters(&[[0.1, 0.01, 0.0]], &[], 3.0 * BP), 200, 1);

    // Twins cannot be told apart, and a factor with no volatility has no other parameters.
    let is_undetermined = |cause: &Degeneracy| matches!(cause, Degeneracy::Undetermined(_));
    let twins = two.clone().with_mean_reversions(&[0.1, 0.1])?;
    assert!(degeneracies(&past, &twins).iter().any(is_undetermined));
    let idle = two.clone().with_held(Parameter::Volatility(1), 0.0)?;
    let lost = vec![
        Parameter::MeanReversion(1),
        Parameter::Correlation(0, 1),
        Parameter::PriceOfRisk(1),
    ];
    assert_eq!(degeneracies(&past, &idle), [Degeneracy::Undetermined(lost)]);

    // A curve that never moves has no noise.
    let still = YieldHistory::new(past.times(), &TENORS, &vec![[Some(0.03); 6]; 200])?;
    assert!(degeneracies(&still, &one).contains(&Degeneracy::OnBound(Parameter::Noise)));

    // One source of risk. The noise is held high, so that none of it passes for a second.
    let tied = parameters(&[[0.03, 0.008, 0.0], [0.6, 0.012, 0.0]], &[1.0], 3.0 * BP);
    let settings = two.clone().with_mean_reversions(&[0.03, 0.6])?;
    let settings = settings.with_held(Parameter::Noise, 6.0 * BP)?;
    let found = degeneracies(&simulate(&tied, 200, 2).0, &settings);
    assert_eq!(found, [Degeneracy::SingularCorrelation]);
    Ok(())
}

#[test]
fn the_fitted_model_prices() -> Result<()> {
    let (past, _) = simulate(&two_factors(), 100, 1);
    let curves = Curves::single(Curve::flat(0.03)?);
    let sofr = OvernightRate::compounded(5.0, 5.25)?;
    let fit = history::fit(&past, &HistorySettings::new(1)?)?;
    let general = gaussian::overnight_futures(&fit.model()?, &curves, &sofr)?;
    let as_cheyette = malliavin::overnight_futures(&fit.hull_white()?, &curves, &sofr)?;
    assert_abs_diff_eq!(
        general.basis_points(),
        as_cheyette.basis_points(),
        epsilon = 1e-4
    );
    let fit = history::fit(&past, &HistorySettings::new(2)?)?;
    assert!(gaussian::overnight_futures(&fit.model()?, &curves, &sofr)?.basis_points() > 0.0);
    assert!(
        fit.hull_white()
            .unwrap_err()
            .to_string()
            .starts_with("number of factors = 2")
    );
    Ok(())
}

#[test]
fn a_fit_reports_progress_and_stops_at_any_trial() -> Result<()> {
    let (past, _) = simulate(&two_factors(), 30, 1);
    let run = |last: u64| {
        let calls = Arc::new(AtomicU64::new(0));
        let counter = calls.clone();
        let settings = HistorySettings::new(1)
            .unwrap()
            .with_progress(move |progress| {
                assert_eq!(progress.trials, counter.fetch_add(1, Ordering::Relaxed));
                if progress.trials == last {
                    ControlFlow::Break(())
                } else {
                    ControlFlow::Continue(())
                }
            });
        (
            history::fit(&past, &settings),
            calls.load(Ordering::Relaxed),
        )
    };
    let (fit, trials) = run(u64::MAX);
    assert_eq!(fit, history::fit(&past, &HistorySettings::new(1)?));
    for last in (0..trials).rev().step_by(13).chain([0]) {
        assert_eq!(run(last), (Err(Error::Cancelled), last + 1));
    }
    Ok(())
}

#[track_caller]
fn refused<T: std::fmt::Debug>(result: Result<T>, words: &str) {
    let message = result.unwrap_err().to_string();
    assert!(message.contains(words), "{message}");
}

#[test]
fn bad_histories_and_settings_are_refused() -> Result<()> {
    let full = [[Some(0.03)], [Some(0.031)]];
    let new = |times: &[f64], yields: &[[Option<f64>; 1]]| YieldHistory::new(times, &[5.0], yields);
    refused(new(&[0.0], &full[..1]), "number of rows = 1");
    refused(new(&[1.0, 2.0], &full), "times[0] = 1");
    refused(new(&[0.0, 1.0, 2.0], &full), "rows of yields = 2");
    refused(
        new(&[0.0, 1.0], &[[None], [Some(0.03)]]),
        "yields[0][0] = missing",
    );
    refused(
        new(&[0.0, 1.0], &[[Some(0.03)], [Some(3.0)]]),
        "yields[1][0] = 3",
    );
    refused(
        YieldHistory::new(&[0.0, 1.0], &[1.0, 2.0], &full),
        "entries in yields[0] = 1",
    );
    refused(
        YieldHistory::from_dates(&[date(2024, 1, 2); 2], &[5.0], &full),
        "dates[1]",
    );
    let short = new(&[0.0, 1.0], &full)?;
    refused(short.between(..), "must have dates");
    refused(
        history::fit(&short, &HistorySettings::new(1)?),
        "the 4 free parameters",
    );

    refused(HistorySettings::new(0), "number of factors = 0");
    let three = || HistorySettings::new(3).unwrap();
    refused(
        three().with_held(Parameter::Volatility(3), 0.01),
        "from 0 to 2",
    );
    refused(
        three().with_held(Parameter::Correlation(1, 1), 0.5),
        "different",
    );
    refused(three().with_mean_reversions(&[0.1]), "must be 3");
    let conflict = three()
        .with_held(Parameter::Correlation(0, 1), 0.9)?
        .with_held(Parameter::Correlation(0, 2), 0.9)?
        .with_held(Parameter::Correlation(1, 2), -0.9)?;
    let (past, _) = simulate(&two_factors(), 30, 1);
    refused(history::fit(&past, &conflict), "positive semi-definite");
    let exploding = parameters(&[[-5.0, 0.01, 0.0]], &[], BP);
    refused(
        history::filter(&past, &exploding),
        "no reliable log-likelihood",
    );
    let humped = Factor::mercurio_moraleda(0.01, 0.2, 1.0)?;
    refused(HistoryParameters::new(humped, &[0.0], BP), "factors[0]");
    Ok(())
}

fn read(name: &str, text: &str) -> Result<YieldHistory> {
    let path = format!("{}/history-{name}.csv", env!("CARGO_TARGET_TMPDIR"));
    std::fs::write(&path, text).unwrap();
    files::read_yield_history(path)
}

#[test]
fn a_file_is_read_however_it_is_written() -> Result<()> {
    let dates = [2, 9, 23, 24].map(|day| date(1985, 1, day));
    let yields = [
        [Some(0.011), Some(0.025)],
        [None, Some(0.026)],
        [Some(-0.002), Some(0.027)],
        [None, None],
    ];
    let expected = YieldHistory::from_dates(&dates, &[0.5, 10.0], &yields)?;
    assert_eq!(expected.times()[2], 21.0 / 365.0);
    let plain =
        "date,6M,10Y\n1985-01-02,1.1,2.5\n1985-01-09,,2.6\n1985-01-23,-0.2,2.7\n1985-01-24,.,.";
    assert_eq!(read("plain", plain)?, expected);
    let european = "Date;of printing\r\n10yr;Source;Date;0,5Y\r\n#N/A;x;24/01/1985;\r\n\
                    2,7 %;x;23/01/1985;-0,2\r\n2,6;x;09/01/1985;n/a\r\n2,6;y;09/01/1985;\r\n\
                    2,5;x;02/01/1985;1,1\r\n";
    assert_eq!(read("european", european)?, expected);
    // A window starts at its first complete row.
    let window = YieldHistory::from_dates(&dates[2..], &[0.5, 10.0], &yields[2..])?;
    assert_eq!(expected.between(dates[1]..)?, window);
    Ok(())
}

#[test]
fn a_doubtful_file_is_refused() {
    for (text, words) in [
        (
            "date,rate\n2024-01-02,3",
            "no header has the columns date and tenors",
        ),
        ("date,1Y,10\n2024-01-02,3,3", "row 1: tenor = `10`"),
        ("date,1Y,12M\n2024-01-02,3,3", "1Y and 12M"),
        ("date,1Y\n", "number of rows = 0"),
        (
            "date,1Y\n2024-01-02,3\n2024-01-02,4",
            "row 3: date `2024-01-02` has other rates",
        ),
        (
            "date,1Y\n2024-01-03,3\n2024-01-02,",
            "row 3: 1Y `` must be given",
        ),
        (
            "date,1Y\n2024-01-02,3\n2024-01-03,x",
            "row 3: 1Y `x` is not a number",
        ),
        (
            "date,1Y\n2024-01-02,0.03\n2024-01-03,0.031",
            "look like decimals",
        ),
        (
            "date,1Y\n2024-01-02,300\n2024-01-03,310",
            "must be in per cent",
        ),
        ("date,1Y\n29-Dec-89,8\n2-Jan-90,8", "is read as 2089-12-29"),
    ] {
        refused(read("doubtful", text), words);
    }
}

fn treasuries() -> Result<YieldHistory> {
    files::read_yield_history(market_path("us-zero-history.csv"))
}

/// The maxima are those of an independent implementation.
fn reaches(settings: HistorySettings, known: HistoryParameters, maximum: f64) -> Result<()> {
    let past = treasuries()?;
    assert_abs_diff_eq!(
        history::log_likelihood(&past, &known)?,
        maximum,
        epsilon = 0.01
    );
    let fit = history::fit(&past, &settings)?;
    println!("{fit}");
    assert!(fit.is_converged());
    assert_abs_diff_eq!(fit.log_likelihood, maximum, epsilon = 0.05);
    Ok(())
}

#[test]
#[ignore = "needs CONVEXITY_MARKET_DIR"]
fn market_one_factor_reaches_its_maximum() -> Result<()> {
    let known = parameters(&[[0.07792, 0.006102, -0.6098]], &[], 46.73 * BP);
    reaches(HistorySettings::new(1)?, known, 32363.835)
}

#[test]
#[ignore = "needs CONVEXITY_MARKET_DIR"]
fn market_two_factors_reach_their_maximum() -> Result<()> {
    let factors = [[0.02311, 0.006868, -0.3375], [0.24342, 0.008804, -0.2054]];
    reaches(
        HistorySettings::new(2)?,
        parameters(&factors, &[-0.5838], 18.09 * BP),
        39529.446,
    )
}

#[test]
#[ignore = "needs CONVEXITY_MARKET_DIR"]
fn market_three_held_factors_reach_their_maximum() -> Result<()> {
    let factors = [
        [0.02, 0.005062, -0.3415],
        [0.3, 0.021468, -0.354],
        [1.0, 0.027538, 0.5275],
    ];
    let known = parameters(&factors, &[0.0428, -0.2561, -0.9293], 10.715 * BP);
    let settings = HistorySettings::new(3)?.with_mean_reversions(&[0.02, 0.3, 1.0])?;
    reaches(settings, known, 43027.882)
}

#[test]
#[ignore = "needs CONVEXITY_MARKET_DIR"]
fn market_three_free_factors_are_degenerate() -> Result<()> {
    let found = degeneracies(&treasuries()?, &HistorySettings::new(3)?);
    assert_eq!(found[0], Degeneracy::MergingFactors(1, 2));
    Ok(())
}

#[test]
#[ignore = "needs CONVEXITY_MARKET_DIR"]
fn market_estimates_depend_on_the_window() -> Result<()> {
    let recent = treasuries()?.between(date(2013, 7, 1)..)?;
    let fit = history::fit(&recent, &HistorySettings::new(1)?)?;
    assert!(fit.is_converged());
    assert_abs_diff_eq!(fit.parameters.mean_reversions()[0], 0.038, epsilon = 5e-4);
    assert_abs_diff_eq!(fit.parameters.volatilities()[0], 0.005, epsilon = 5e-5);
    Ok(())
}

#[test]
#[ignore = "needs CONVEXITY_MARKET_DIR"]
fn market_the_higher_of_two_maxima_is_found() -> Result<()> {
    // This year has a lower maximum at k = -0.033.
    let year = treasuries()?.between(date(2014, 1, 1)..date(2015, 1, 1))?;
    let free = HistorySettings::new(1)?;
    let held = history::fit(&year, &free.clone().with_mean_reversions(&[-0.1])?)?;
    assert!(history::fit(&year, &free)?.log_likelihood >= held.log_likelihood);
    Ok(())
}
