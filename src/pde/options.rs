//! Options on one rate at every strike, from one forward solve on each grid.

use super::run::Run;
use super::swap_legs::SwapLegs;
use super::{Settings, overnight};
use crate::engine::distribution::{Atom, Distribution};
use crate::engine::grid::{self, Accuracy, Extrapolated, FixedSize, Grid, Rung, Sample};
use crate::engine::range::Observed;
use crate::engine::timeline::Timeline;
use crate::model::{Exposure, Local};
use crate::numerics::dot;
use crate::product::{OptionRate, OptionType, Payout, PeriodRate, RangeAccrual, SwapBonds};
use crate::{Result, check};

/// A coupon's rate is held below this times the grid's level. At far nodes it grows as `exp(G² y / 2)`,
/// and would magnify the rounding in their probabilities. The cap rises with the level, so anything
/// real that it cuts off shows in the error estimate.
pub(super) const MAX_RATE_PER_LEVEL: f64 = 2.5;

/// A rate on its timeline.
pub(crate) struct GridRate<'a> {
    timeline: Timeline<'a>,
    kind: Kind,
}

enum Kind {
    /// A swap rate under its annuity's measure, as a swaption sees it.
    Swaption(Weighted),
    /// A swap rate, a term rate or a spread, under the measure of its payment.
    Coupon(Vec<Weighted>),
    Overnight(PeriodRate),
}

/// A swap, and the weight of its rate.
struct Weighted {
    weight: f64,
    swap: SwapBonds,
    exposures: Vec<Exposure>,
}

impl<'a> GridRate<'a> {
    pub fn new(model: Local<'a>, rate: &OptionRate) -> Result<Self> {
        if let Some(period) = rate.overnight() {
            return Ok(Self {
                timeline: Timeline::new(model, &[period.start, period.end], rate.numeraire)?,
                kind: Kind::Overnight(period),
            });
        }
        let weighted = |(weight, swap): (f64, SwapBonds)| {
            Ok(Weighted {
                weight,
                exposures: swap.state_exposures(model)?,
                swap,
            })
        };
        let mut swaps = rate
            .swaps()
            .into_iter()
            .map(weighted)
            .collect::<Result<Vec<_>>>()?;
        Ok(Self {
            timeline: Timeline::new(model, &[rate.fixing()], rate.numeraire)?,
            kind: if rate.is_swaption() {
                Kind::Swaption(swaps.swap_remove(0))
            } else {
                Kind::Coupon(swaps)
            },
        })
    }

    /// The expected payoff, to the accuracy of the `settings`.
    pub(super) fn price(&self, payout: Payout, settings: &Settings) -> Result<Extrapolated> {
        // Refining the call and the put together puts both on the same grids, so they obey parity.
        let [call, put] = self.refine(settings, |distribution| {
            let price = |option| distribution.expected_payoff(Payout { option, ..payout });
            Ok([OptionType::Call, OptionType::Put].map(price))
        })?;
        let mut result = if payout.option == OptionType::Call {
            call
        } else {
            put
        };
        if payout.is_digital {
            result.value = result.value.clamp(0.0, 1.0);
            return Ok(result);
        }
        // The option out of the money may come out just below zero. Both are then raised by as much.
        result.value -= call.value.min(put.value).min(0.0);
        Ok(result)
    }

    /// The rate as an observation of a `range`, to the accuracy of the `settings`.
    pub(super) fn observe(&self, range: &RangeAccrual, settings: &Settings) -> Result<Observed> {
        let [inside, mean, at_the_money] = self.refine(settings, |distribution| {
            Ok([
                range.chance_inside(|payout| Ok(distribution.expected_payoff(payout)))?,
                distribution.mean,
                distribution.price(OptionType::Call, distribution.mean),
            ])
        })?;
        Ok(Observed {
            inside,
            mean: mean.value,
            at_the_money: at_the_money.value,
        })
    }

    /// Some `values` of the rate's distribution, extrapolated over the same grids.
    fn refine<const N: usize>(
        &self,
        settings: &Settings,
        values: impl Fn(Distribution) -> Result<[f64; N]>,
    ) -> Result<[Extrapolated; N]> {
        let mut run = Run::new(&self.timeline, settings);
        grid::refine("option value", settings.accuracy, |rung| {
            self.distribution(&mut run, rung)?.map(&values).transpose()
        })
    }

    /// The rate's distribution on the three grids of a fixed `size`.
    pub fn solve(&self, size: FixedSize) -> Result<Prices> {
        let settings = Settings::of(Accuracy::Fixed(size));
        let mut run = Run::new(&self.timeline, &settings);
        let mut on = |rung: Rung| {
            let distribution = self
                .distribution(&mut run, rung)?
                .ok_or_else(grid::too_large)?;
            check::result("option value", distribution.mean).map(|_| (rung.level, distribution))
        };
        let [coarse, middle, fine] = size.rungs();
        Ok(Prices([on(coarse)?, on(middle)?, on(fine)?]))
    }

    /// `None` if the rung is too large.
    fn distribution(&self, run: &mut Run, rung: Rung) -> Result<Option<Distribution>> {
        let with_sets_from = match &self.kind {
            Kind::Overnight(rate) => Some(rate.start),
            _ => None,
        };
        let Some(grid) = run.grid(rung, with_sets_from)?.map(Grid::damped) else {
            return Ok(None);
        };
        Ok(Some(match &self.kind {
            Kind::Overnight(rate) => overnight::distribution(run, &grid, rate)?,
            Kind::Coupon(swaps) => {
                let highest = MAX_RATE_PER_LEVEL * rung.level as f64;
                coupon_rate(&grid, swaps, &masses_along_z(run, &grid)?, highest)
            }
            Kind::Swaption(Weighted {
                swap, exposures, ..
            }) => {
                let masses = masses_along_z(run, &grid)?;
                under_annuity_measure(&grid, swap, exposures, &masses)
            }
        }))
    }
}

/// The probability of each node at the horizon, in the order of [`SwapLegs`].
fn masses_along_z(run: &mut Run, grid: &Grid) -> Result<Vec<f64>> {
    let masses = run.forward(grid, |_, _| ())?;
    let over_layers = |node: usize| masses[node..].iter().step_by(grid.mesh.size()).sum();
    Ok(grid.mesh.along_z().map(over_layers).collect())
}

/// The distribution of a coupon's rate, in rows along z, given the probability of each node. Each
/// swap rate is at most `highest` above its forward.
fn coupon_rate(grid: &Grid, swaps: &[Weighted], masses: &[f64], highest: f64) -> Distribution {
    let atom = |&probability| Atom {
        probability,
        rate: 0.0,
    };
    let mut atoms: Vec<Atom> = masses.iter().map(atom).collect();
    for each in swaps {
        let legs = SwapLegs::new(&each.swap, &each.exposures, grid.final_nodes());
        for (atom, excess) in atoms.iter_mut().zip(legs.excess()) {
            atom.rate += each.weight * (each.swap.forward + excess.min(highest));
        }
    }
    Distribution::new(atoms, grid.mesh.z.len())
}

/// A swap rate's distribution under its annuity's measure, from the `masses` under the fixing date's.
///
/// Its mean is the forward, plus what any payment lag adds to a swap of plain bonds.
fn under_annuity_measure(
    grid: &Grid,
    swap: &SwapBonds,
    exposures: &[Exposure],
    masses: &[f64],
) -> Distribution {
    let legs = SwapLegs::new(swap, exposures, grid.final_nodes());
    let mut mean = swap.forward;
    if swap.has_payment_lag() {
        let plain: Vec<Exposure> = exposures.iter().map(|each| each.martingale()).collect();
        let plain = SwapLegs::new(swap, &plain, grid.final_nodes());
        mean += (dot(masses, &legs.payer) - dot(masses, &plain.payer)) / dot(masses, &legs.annuity);
    }
    let nodes = masses.iter().zip(&legs.annuity).zip(legs.excess());
    let atoms = nodes.map(|((mass, annuity), excess)| Atom {
        probability: mass * annuity,
        rate: swap.forward + excess,
    });
    Distribution::new(atoms.collect(), grid.mesh.z.len()).with_mean(mean)
}

/// Option prices at any strike, extrapolated from a rate's distribution on three levels of grid.
pub(crate) struct Prices(pub(super) [(usize, Distribution); 3]);

impl Prices {
    pub fn mean(&self) -> Extrapolated {
        self.extrapolate(|distribution| distribution.mean)
    }

    pub fn price(&self, option: OptionType, strike: f64) -> Extrapolated {
        self.extrapolate(|distribution| distribution.price(option, strike))
    }

    fn extrapolate(&self, value: impl Fn(&Distribution) -> f64) -> Extrapolated {
        Extrapolated::fixed(self.0.each_ref().map(|(level, distribution)| Sample {
            level: *level,
            value: value(distribution),
        }))
    }
}
