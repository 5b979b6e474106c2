//! A damped Newton's method on all pillars at once, with a sequential bootstrap to fall back on.

use super::set::CurveSet;
use super::system::{Iterate, System};
use crate::curve::MAX_CURVE_RATE;
use crate::numerics::{BP, largest, lu::Lu};
use crate::{Error, Result};
use nalgebra::DMatrix;
use std::fmt;

/// The tolerance on each quote's rate. Rounding in a one-day rate is about a tenth of it.
const TOLERANCE: f64 = 5e-13;
/// Convergence is quadratic, so a solve that takes this many iterations has failed.
const MAX_ITERATIONS: usize = 50;
/// The line search halves the step each time, and gives up where it is too short to make progress.
const LINE_SEARCH_TRIALS: i32 = 12;
/// A long step can overflow, so none moves a log discount factor by more than this.
const MAX_STEP: f64 = 1.0;
/// Below this, `1 - S A` is mostly the error in the annuity, and a zero rate is the better guess.
const MIN_GUESSED_DISCOUNT: f64 = 0.05;
/// A forward rate beyond ±100% between two pillars is taken as a sign of a wrong quote.
const MAX_FORWARD_RATE: f64 = 1.0;
/// Where rates are high, a forward may be this many times their level instead.
const MAX_FORWARD_MULTIPLE: f64 = 4.0;

/// Why Newton's method gave no curve, and where it stopped.
#[derive(Debug)]
struct Failure {
    reason: Reason,
    iterations: usize,
    /// The largest residual in size among the quotes being matched, as a rate.
    residual: f64,
}

#[derive(Debug)]
enum Reason {
    SingularJacobian,
    NoDescent,
    IterationLimit,
    /// It converged, but to this continuously compounded forward rate between two pillars.
    ImplausibleForward(f64),
}

impl fmt::Display for Failure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Newton's method ")?;
        match self.reason {
            Reason::SingularJacobian => f.write_str("met a singular Jacobian"),
            Reason::NoDescent => f.write_str("found no step that lowers the residuals"),
            Reason::IterationLimit => f.write_str("reached its iteration limit"),
            Reason::ImplausibleForward(rate) => {
                write!(f, "converged to a forward rate of {:.1}%", 100.0 * rate)
            }
        }?;
        write!(f, " at iteration {}", self.iterations)?;
        if self.residual.is_finite() {
            write!(
                f,
                ", with a largest residual of {:.2e} bp",
                self.residual / BP
            )
        } else {
            f.write_str(", where a quote's rate overflows")
        }
    }
}

impl Iterate {
    /// The residuals of these quotes alone.
    fn residuals_of(&self, quotes: &[usize]) -> impl Iterator<Item = f64> {
        quotes.iter().map(|&quote| self.residuals[quote])
    }

    fn largest_residual(&self, quotes: &[usize]) -> f64 {
        self.residuals_of(quotes).map(f64::abs).fold(0.0, f64::max)
    }

    fn sum_of_squares(&self, quotes: &[usize]) -> f64 {
        self.residuals_of(quotes).map(|each| each * each).sum()
    }

    /// Solves `J · step = residuals`, where `J` is the Jacobian of `quotes` in `unknowns`.
    ///
    /// Under a local interpolation a quote hardly depends on later pillars. So with the quotes in
    /// order of maturity, `Jᵀ` is nearly upper triangular, and is factorised at little cost.
    fn newton_step(&self, quotes: &[usize], unknowns: &[usize]) -> Option<Vec<f64>> {
        let size = quotes.len();
        let stride = self.log_discounts.len();
        let mut entries = Vec::with_capacity(size * size);
        // One curve's unknowns are already in order, and are copied as a block.
        let are_in_order = unknowns.iter().copied().eq(0..size);
        for &quote in quotes {
            let gradient = &self.gradients.as_slice()[quote * stride..][..stride];
            if are_in_order {
                entries.extend_from_slice(&gradient[..size]);
            } else {
                entries.extend(unknowns.iter().map(|&unknown| gradient[unknown]));
            }
        }
        let mut step: Vec<f64> = self.residuals_of(quotes).collect();
        Lu::new(DMatrix::from_vec(size, size, entries))?.solve_transposed(&mut step);
        Some(step)
    }
}

impl System<'_> {
    /// The curves on which every quote reprices.
    pub fn solve(&self) -> Result<CurveSet> {
        let by_maturity = self.builder.layout.by_maturity();
        let solution = self
            .newton(self.par_rate_guess(&by_maturity), &by_maturity)
            .or_else(|_| self.bootstrap(&by_maturity))?;
        Ok(self.curve_set(solution))
    }

    /// The log discount factors if each quote's rate were its pillar's zero rate.
    fn zero_rate_guess(&self) -> Vec<f64> {
        let pillars = &self.builder.layout.pillars;
        let mut log_discounts = vec![0.0; pillars.len()];
        for (pillar, rate) in pillars.iter().zip(&self.rates) {
            log_discounts[pillar.unknown] = -rate * pillar.time;
        }
        log_discounts
    }

    /// The log discount factors if each quote's rate S were a par rate on its own curve, paid
    /// continuously: `P = 1 - S A`, with the annuity A by the trapezoidal rule between pillars.
    ///
    /// On a sloping curve this is far nearer than the zero-rate guess, and saves an iteration.
    fn par_rate_guess(&self, by_maturity: &[usize]) -> Vec<f64> {
        let mut log_discounts = self.zero_rate_guess();
        for curve in 0..self.builder.knots.len() {
            let mut time = 0.0;
            let mut discount = 1.0;
            let mut annuity = 0.0;
            for &quote in by_maturity {
                let pillar = &self.builder.layout.pillars[quote];
                if pillar.curve != curve {
                    continue;
                }
                let rate = self.rates[quote];
                let half_length = 0.5 * (pillar.time - time);
                annuity += half_length * discount;
                discount = (1.0 - rate * annuity) / (1.0 + rate * half_length);
                if !(MIN_GUESSED_DISCOUNT..MIN_GUESSED_DISCOUNT.recip()).contains(&discount) {
                    break;
                }
                annuity += half_length * discount;
                time = pillar.time;
                log_discounts[pillar.unknown] = discount.ln();
            }
        }
        log_discounts
    }

    /// Adds the quotes one at a time, which is slower but surer, and shows which cannot be matched.
    fn bootstrap(&self, by_maturity: &[usize]) -> Result<Iterate> {
        let pillars = &self.builder.layout.pillars;
        let mut iterate = self.evaluate(self.zero_rate_guess());
        for (position, &quote) in by_maturity.iter().enumerate() {
            let (active, remaining) = by_maturity.split_at(position + 1);
            iterate = self
                .newton(iterate.log_discounts, active)
                .map_err(|failure| self.unmatched(quote, &failure))?;
            // The curve's later pillars start from this one's zero rate.
            let pillar = &pillars[quote];
            let solved = iterate.log_discounts[pillar.unknown];
            for later in remaining.iter().map(|&quote| &pillars[quote]) {
                if later.curve == pillar.curve {
                    iterate.log_discounts[later.unknown] = solved * later.time / pillar.time;
                }
            }
        }
        Ok(iterate)
    }

    /// The error for the quote at which the bootstrap failed.
    fn unmatched(&self, quote: usize, failure: &Failure) -> Error {
        let highest = 100.0 * self.highest_forward();
        let rule = format_args!(
            "must be consistent with the shorter quotes, but no forward rate from -100% to \
             {highest:.0}% matches it ({failure})"
        );
        Error::number("value", self.builder.quotes[quote].value(), rule)
            .in_quote(&self.builder.layout.pillars[quote].label)
    }

    /// Matches the `active` quotes by moving their own pillars alone.
    fn newton(&self, guess: Vec<f64>, active: &[usize]) -> Result<Iterate, Failure> {
        let pillars = &self.builder.layout.pillars;
        let unknowns: Vec<usize> = active.iter().map(|&quote| pillars[quote].unknown).collect();
        let mut iterate = self.evaluate(guess);
        for iterations in 0..MAX_ITERATIONS {
            let residual = iterate.largest_residual(active);
            let failure = |reason| Failure {
                reason,
                iterations,
                residual,
            };
            if residual <= TOLERANCE {
                return match self.implausible_forward(&iterate, active) {
                    Some(rate) => Err(failure(Reason::ImplausibleForward(rate))),
                    None => Ok(iterate),
                };
            }
            let step = iterate
                .newton_step(active, &unknowns)
                .ok_or_else(|| failure(Reason::SingularJacobian))?;
            let to_beat = iterate.sum_of_squares(active);
            let descends = |trial: &Iterate| trial.sum_of_squares(active) < to_beat;
            iterate = self
                .line_search(&iterate, &unknowns, &step, descends)
                .ok_or_else(|| failure(Reason::NoDescent))?;
        }
        Err(Failure {
            reason: Reason::IterationLimit,
            iterations: MAX_ITERATIONS,
            residual: iterate.largest_residual(active),
        })
    }

    /// Subtracts `step` from the `unknowns`, halving it until the result `descends`.
    fn line_search(
        &self,
        from: &Iterate,
        unknowns: &[usize],
        step: &[f64],
        descends: impl Fn(&Iterate) -> bool,
    ) -> Option<Iterate> {
        let damping = MAX_STEP / largest(step).max(MAX_STEP);
        let trial = |halvings: i32| {
            let share = damping * 0.5_f64.powi(halvings);
            let mut log_discounts = from.log_discounts.clone();
            for (&unknown, step) in unknowns.iter().zip(step) {
                log_discounts[unknown] -= share * step;
            }
            self.evaluate(log_discounts)
        };
        (0..LINE_SEARCH_TRIALS).map(trial).find(descends)
    }

    /// The first forward rate out of bounds, from the knot before an active pillar to that pillar.
    fn implausible_forward(&self, iterate: &Iterate, active: &[usize]) -> Option<f64> {
        active.iter().find_map(|&quote| {
            let pillar = &self.builder.layout.pillars[quote];
            let previous_knot = pillar.unknown - self.builder.first_unknown(pillar.curve);
            let previous_log_discount = match previous_knot {
                0 => 0.0,
                _ => iterate.log_discounts[pillar.unknown - 1],
            };
            let log_growth = previous_log_discount - iterate.log_discounts[pillar.unknown];
            let length = pillar.time - self.builder.knots[pillar.curve][previous_knot];
            let forward = log_growth / length;
            let plausible = forward.abs() <= MAX_FORWARD_RATE
                || (0.0..=self.highest_forward()).contains(&forward);
            (!plausible).then_some(forward)
        })
    }

    /// The highest plausible forward rate, from the level of the quotes.
    ///
    /// The level is their median, which one wrong quote cannot raise, or a quote over 100%, which
    /// the user has vouched for.
    #[cold]
    fn highest_forward(&self) -> f64 {
        let mut rates = self.rates.clone();
        rates.sort_by(f64::total_cmp);
        let highest = rates[rates.len() - 1];
        let median = rates[(rates.len() - 1) / 2];
        let level = if highest > 1.0 { highest } else { median };
        (MAX_FORWARD_MULTIPLE * level).clamp(MAX_FORWARD_RATE, MAX_CURVE_RATE)
    }
}

#[cfg(test)]
mod tests {
    use crate::market::{AsOf, CurveBuilder, Instrument, Quote, SwapConvention, Tenor, date};

    /// The error from SOFR swaps with these tenors and rates.
    fn refusal(swaps: [(Tenor, f64); 2]) -> String {
        let as_of = AsOf::new(date(2024, 6, 3)).unwrap();
        let quotes = swaps.map(|(tenor, rate)| {
            Quote::new(Instrument::swap(&SwapConvention::sofr(), tenor), rate).unwrap()
        });
        let builder = CurveBuilder::single(&as_of, &quotes).unwrap();
        builder.build().unwrap_err().to_string()
    }

    #[test]
    fn a_root_out_of_bounds_is_reported_with_its_forward_rate() {
        let message = refusal([(Tenor::months(11), 0.04), (Tenor::months(12), 0.2)]);
        assert!(
            message.contains("converged to a forward rate of 1"),
            "{message}"
        );
    }

    #[test]
    fn a_quote_with_no_root_is_reported_with_its_residual() {
        // The first ten years' coupons alone are worth more than par.
        let message = refusal([(Tenor::years(10), 0.01), (Tenor::years(11), 0.5)]);
        assert!(!message.contains("converged"), "{message}");
        assert!(message.contains("largest residual of 3.9"), "{message}");
    }
}
