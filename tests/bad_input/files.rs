//! Numbers in files of quotes, and results as CSV. `tests/files.rs` damages the files' structure.

use crate::harness::{Input, Plan};
use convexity::{Error, Result, book::Trade, desk::Market, files, market::*};
use std::path::PathBuf;

const PLAN: Plan = Plan {
    mixtures: 10,
    ..Plan::STANDARD
};

const TODAY: Date = date(2024, 6, 3);
const FILE: &str = "file";
const FIRST: Input = Input::new("first rate", 4.5, &[FILE]);
const SECOND: Input = Input::new("second rate", 4.1, &[FILE]);
/// A cell that reads `NaN` is a day with no fixing, as data frames write it.
const FIRST_FIXING: Input =
    FIRST.spoiled_by(&[f64::INFINITY, f64::NEG_INFINITY, -1.0, 0.0, 1e-300, 1e300]);
const SECOND_FIXING: Input = SECOND.spoiled_by(&[f64::INFINITY, 9.0, 1e9]);

/// The error of a file, as one that the harness can match to an input.
fn by_name<T>(result: Result<T>) -> Result<T> {
    result.map_err(|error| match error {
        Error::File { .. } => Error::invalid(FILE, "spoiled", error),
        other => other,
    })
}

fn write(name: &str, text: String) -> PathBuf {
    let folder = PathBuf::from(env!("CARGO_TARGET_TMPDIR")).join("bad-input-2024-06-03");
    std::fs::create_dir_all(&folder).unwrap();
    let file = folder.join(name);
    std::fs::write(&file, text).unwrap();
    file
}

#[test]
fn readers_and_writers() {
    PLAN.check("files::read_folder", |v| {
        let text = format!(
            "tenor,rate_pct\n1Y,{:e}\n2Y,{:e}",
            v.of(&FIRST),
            v.of(&SECOND)
        );
        let file = write("sofr_ois.csv", text.clone());
        let folder = file.parent().unwrap();
        by_name(files::read_folder(folder).and(files::read_folder_on(folder, TODAY)))?;
        let day = by_name(files::read_contents(
            TODAY,
            &[("sofr_ois.csv", text.as_bytes())],
        ))?;

        let market = Market::new(day)?;
        let leg = SwapConvention::sofr().floating_leg(date(2024, 6, 5), date(2026, 6, 5))?;
        let book = [Trade::new("").with_leg(leg.clone())];
        Ok([
            files::coupons_csv(&market.value_leg(&leg)?.value),
            files::values_csv(&book, &market.value_book(&book))?,
            files::sensitivities_csv(&book, &market.dv01_of_book(&book))?,
        ])
    });
    PLAN.check("files::read_fixings", |v| {
        let text = format!(
            "date,rate_pct\n2024-05-30,{:e}\n2024-05-31,{:e}",
            v.of(&FIRST_FIXING),
            v.of(&SECOND_FIXING)
        );
        by_name(files::read_fixings(write("fixings.txt", text), "SOFR"))
    });
    PLAN.check("files::read_yield_history", |v| {
        let text = format!(
            "date,2Y,5Y\n2024-05-30,{:e},{:e}\n2024-05-31,4,4",
            v.of(&FIRST),
            v.of(&SECOND)
        );
        by_name(files::read_yield_history(write("history.txt", text)))
    });
    PLAN.check("files::read_zero_curve", |v| {
        let text = format!(
            "time,zero_rate\n1,{:e}%\n2,{:e}%",
            v.of(&FIRST),
            v.of(&SECOND)
        );
        by_name(files::read_zero_curve(write("zero.txt", text)))
    });
}
