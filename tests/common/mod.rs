//! What several test files use.
#![allow(dead_code)] // each uses a part

use convexity::{Result, prelude::*};
use std::{fmt::Debug, path::PathBuf};

pub const BP: f64 = 1e-4;

pub fn hull_white(k: f64, sigma: f64) -> HullWhite {
    HullWhite::new(MeanReversion::constant(k).unwrap(), Volatility::constant(sigma).unwrap())
}

pub fn swap(start: f64, tenor: f64) -> SwapRate {
    SwapRate::regular(start, tenor, Frequency::ANNUAL, Frequency::SEMI_ANNUAL).unwrap()
}

pub fn flat(rate: f64) -> Curves {
    Curve::flat(rate).unwrap().into()
}

/// Rising curves with a basis of about 20 bp.
pub fn dual() -> Curves {
    let curve = |rates: [f64; 3]| Curve::from_zero_rates(&[1.0, 10.0, 30.0], &rates).unwrap();
    Curves::dual(curve([0.02, 0.03, 0.032]), curve([0.023, 0.032, 0.0335]))
}

/// Asserts an error whose message has all of `words`.
#[track_caller]
pub fn refuses<T: Debug>(result: Result<T>, words: &[&str]) {
    let message = result.expect_err("an error").to_string();
    assert!(words.iter().all(|word| message.contains(word)), "`{message}` lacks one of {words:?}");
}

/// The rows, less the header, of a file under `CONVEXITY_MARKET_DIR`.
pub fn market_rows(file: &str) -> Vec<Vec<String>> {
    let path =
        PathBuf::from(std::env::var_os("CONVEXITY_MARKET_DIR").expect("CONVEXITY_MARKET_DIR")).join(file);
    let mut reader =
        csv::Reader::from_path(&path).unwrap_or_else(|error| panic!("{}: {error}", path.display()));
    reader.records().map(|row| row.unwrap().iter().map(String::from).collect()).collect()
}
