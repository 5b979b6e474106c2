//! The value of a right to exercise early.

use super::Estimate;
use std::fmt;

/// What is known of one exercise date of a Bermudan or a callable.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
#[cfg_attr(
    feature = "serde",
    derive(serde::Serialize, serde::Deserialize),
    serde(deny_unknown_fields)
)]
pub struct ExerciseDate {
    /// When the decision is made, in years.
    pub time: f64,
    /// Today's value of the right to exercise on this date alone.
    pub european: f64,
    /// The risk-neutral chance that the right is exercised on this date.
    pub probability: f64,
    /// In a Gaussian model of one factor, the state x (the short rate less today's forward) at which
    /// exercising and waiting are worth the same. `None` in any other, or unless there is one such x.
    pub boundary: Option<f64>,
}

/// The value of a [`Bermudan`](crate::product::Bermudan) or a [`Callable`](crate::product::Callable), in
/// the money of its notionals. It prints with a row for each exercise date.
#[derive(Debug, Clone, PartialEq)]
pub struct ExerciseValue {
    pub(crate) total: Estimate,
    pub(crate) option: f64,
    pub(crate) underlying: f64,
    /// Never empty.
    pub(crate) dates: Vec<ExerciseDate>,
}

impl ExerciseValue {
    /// Today's value to the holder: of a Bermudan's right, or of a callable's coupons with the right to
    /// cancel them.
    #[doc(alias = "NPV")]
    pub fn present_value(&self) -> f64 {
        self.total.value()
    }

    /// The present value with what is known of its error, such as a simulation's confidence interval.
    pub fn estimate(&self) -> Estimate {
        self.total
    }

    /// An estimate of the present value's error from a lattice or a grid, or of a simulation's bias
    /// from its time steps.
    pub fn error_estimate(&self) -> Option<f64> {
        self.total.error_estimate()
    }

    /// The standard error of the present value, if it was simulated.
    pub fn standard_error(&self) -> Option<f64> {
        self.total.standard_error()
    }

    /// Today's value of the right alone, to whoever has it.
    pub fn option_value(&self) -> f64 {
        self.option
    }

    /// Today's value to the holder of the coupons with no right: all of a callable's, or those that a
    /// Bermudan's first exercise enters.
    pub fn underlying_value(&self) -> f64 {
        self.underlying
    }

    /// Each exercise date, in order.
    pub fn dates(&self) -> &[ExerciseDate] {
        &self.dates
    }

    /// The date of the most expensive European, which the right is worth at least.
    #[doc(alias = "most expensive European")]
    pub fn best_european(&self) -> ExerciseDate {
        let better = |best: ExerciseDate, date: &ExerciseDate| {
            if date.european > best.european {
                *date
            } else {
                best
            }
        };
        self.dates.iter().fold(self.dates[0], better)
    }
}

impl fmt::Display for ExerciseValue {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let digits = f.precision().unwrap_or(super::decimals(self.option));
        write!(f, "{:.digits$}", self.present_value())?;
        if let Some(error) = self.total.total_error() {
            write!(f, " ± {error:.digits$}")?;
        }
        write!(
            f,
            ", with an option of {:.digits$} on coupons of {:.digits$}",
            self.option, self.underlying
        )?;
        write!(f, "\n    time         European exercised %")?;
        for date in &self.dates {
            write!(
                f,
                "\n{:8.4} {:16.digits$} {:11.2}",
                date.time,
                date.european,
                100.0 * date.probability
            )?;
        }
        Ok(())
    }
}
