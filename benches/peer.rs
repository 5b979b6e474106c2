//! The workloads that `benches/quantlib` times in QuantLib. See `docs/performance.md`.

use convexity::monte_carlo::{Estimator, Sequence, Settings};
use convexity::{Result, hull_white::Compounding, prelude::*};
use criterion::Criterion;
use std::hint::black_box;

fn main() -> Result<()> {
    let mut criterion = Criterion::default().configure_from_args();
    let curves = Curves::single(Curve::flat(0.03)?);
    let (k, sigma) = (MeanReversion::constant(0.03)?, Volatility::constant(0.01)?);
    let model = HullWhite::new(k.clone(), sigma.clone());
    let skewed = Cheyette::new(k, LinearVolatility::new(sigma, 0.1, 0.0005..=0.05)?);
    let swap = SwapRate::regular(10.0, 10.0, Frequency::ANNUAL, Frequency::SEMI_ANNUAL)?;

    let price = FuturesPrice::new(96.0)?;
    criterion.bench_function("futures_closed_form", |b| {
        b.iter(|| {
            let (model, price, start, end) =
                (black_box(&model), black_box(price), black_box(5.0), black_box(5.25));
            hull_white::forward_from_futures(model, price, start, end, Compounding::Simple)
                .unwrap()
                .convexity()
        });
    });
    criterion.bench_function("cms_analytic", |b| {
        b.iter(|| gaussian::cms(black_box(&model), &curves, &swap, 11.0).unwrap())
    });
    criterion.bench_function("cms_local_volatility", |b| {
        b.iter(|| malliavin::cms(black_box(&skewed), &curves, &swap, 11.0).unwrap())
    });

    // 65,536 paths of 120 steps.
    let rate = TermRate::new(10.0, 10.25)?;
    let settings = Settings::new(1)
        .with_paths(65_536)?
        .with_steps_per_year(12)?
        .with_estimator(Estimator::Payoff)
        .with_sequence(Sequence::PseudoRandom);
    for (name, threads) in [("path_step", 1), ("path_step_two_threads", 2)] {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().expect("a thread pool");
        criterion.bench_function(name, |b| {
            b.iter(|| pool.install(|| monte_carlo::futures(&skewed, &curves, &rate, &settings).unwrap()))
        });
    }
    criterion.final_summary();
    Ok(())
}
