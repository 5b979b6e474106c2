//! Whatever is passed, the result is a finite number or an error that says what is wrong.
//!
//! [`harness`] has the rules. Each module named for a part of the crate applies them to its calls.

mod contracts;
mod conventions;
mod cubes;
mod curves;
mod dates;
mod desk;
mod digitals;
mod exercise_dates;
mod exposure;
#[cfg(feature = "files")]
mod files;
mod fits;
mod fixed_cases;
mod futures;
mod fx;
mod greeks;
mod harness;
mod history;
mod hybrid;
mod inflation;
mod inputs;
mod market_model;
mod methods;
mod named_products;
mod options;
mod parameters;
mod quotes;
mod simulated_exercise;
mod smile_models;
mod smiles;
mod textbook;
mod trades;
