//! A smile at one forward and expiry: option prices by strike.

use super::bridge::Bridge;
use super::formula::{Moneyness, above_shift};
use super::mixture::Component;
use super::tail::{self, JoinedTail};
use super::{Formula, Shape, Smile};
use crate::numerics::vector::{self, each};
use crate::{Error, Result, check, product::OptionType};

/// The step that finds the slope at a tail's strike, in at-the-money standard deviations.
const TAIL_STEP: f64 = 1e-4;

/// A tail this near a quote starts at it. A strike given as forward plus offset may round differently.
const SAME_STRIKE: f64 = 1e-9;

/// Undiscounted option prices by strike, on one forward and expiry.
pub(crate) struct Slice<'a> {
    pub smile: &'a Smile,
    pub forward: f64,
    expiry: f64,
    sqrt_expiry: f64,
    /// The lowest that the rate can fall.
    pub floor: f64,
    tails: Vec<JoinedTail>,
    /// Prices in place of a spline's, on the way to a tail.
    bridges: Vec<Bridge>,
    /// The parts of a smile that mixes others.
    components: Vec<Component<'a>>,
}

/// A volatility of the kind that a smile is written in.
pub(super) struct NativeVol {
    pub formula: Formula,
    pub value: f64,
}

#[inline(always)]
fn is_volatility(value: f64) -> bool {
    (0.0..f64::INFINITY).contains(&value)
}

impl<'a> Slice<'a> {
    pub fn new(smile: &'a Smile, forward: f64, expiry: f64) -> Result<Self> {
        check::rate("forward", forward)?;
        check::time("expiry", expiry)?;
        let components = match &smile.shape {
            Shape::Blend { share, smiles } => Component::blend(*share, smiles, forward, expiry)?,
            Shape::Stretched(parts) => Component::stretched(parts, forward, expiry)?,
            _ => Vec::new(),
        };
        let floor = match &smile.shape {
            Shape::Flat(vol) => vol.formula().floor(),
            Shape::Sabr(sabr) => sabr.floor(),
            Shape::Quoted(quoted) => quoted.formula.floor(),
            Shape::Custom(formula, _) => formula.floor(),
            Shape::Blend { .. } | Shape::Stretched(_) => {
                let floors = components.iter().map(Component::floor);
                floors.reduce(f64::min).unwrap_or(f64::NEG_INFINITY)
            }
        };
        // Subtracting from zero keeps "-0" out of the message.
        above_shift("forward", forward, 0.0 - floor)?;
        let mut slice = Self {
            smile,
            forward,
            expiry,
            sqrt_expiry: expiry.sqrt(),
            floor,
            tails: Vec::new(),
            bridges: Vec::new(),
            components,
        };
        slice.join_tails()?;
        Ok(slice)
    }

    /// Fits the smile's tails to the prices of a slice that has none yet.
    fn join_tails(&mut self) -> Result<()> {
        if self.smile.tails.iter().next().is_none() {
            return Ok(());
        }
        let step = TAIL_STEP * self.deviation()?;
        if step == 0.0 {
            return Ok(());
        }
        let mut tails = Vec::new();
        let mut bridges = Vec::new();
        for (option, tail) in self.smile.tails.iter() {
            let prices = |strikes: [f64; 4]| {
                let time_values = self.time_values(strikes)?;
                Ok(each(|i| {
                    option.intrinsic(self.forward, strikes[i]) + time_values[i]
                }))
            };
            let knot = |strike| tail::knot(option, strike, self.floor, step, prices);
            let way_in = Bridge::to_tail(option, &self.quotes_inside(option, tail.strike), knot)?;
            let start = way_in
                .first()
                .map_or_else(|| knot(tail.strike), |bridge| Ok(bridge.outer()))?;
            tails.push(tail.join(option, self.floor, start)?);
            bridges.extend(way_in);
        }
        self.tails = tails;
        self.bridges = bridges;
        Ok(())
    }

    /// A tail's `strike` and then the strikes of a spline's quotes inwards. It is empty unless the
    /// tail starts at a quote.
    fn quotes_inside(&self, option: OptionType, strike: f64) -> Vec<f64> {
        let mut quotes: Vec<f64> = self
            .quoted_strikes()
            .filter(|&each| each > self.floor)
            .collect();
        if option == OptionType::Call {
            quotes.reverse();
        }
        let own = quotes
            .iter()
            .position(|each| (each - strike).abs() <= SAME_STRIKE);
        own.map_or_else(Vec::new, |own| [&[strike], &quotes[own + 1..]].concat())
    }

    fn quoted_strikes(&self) -> impl Iterator<Item = f64> {
        let (strikes, origin) = match &self.smile.shape {
            Shape::Quoted(quoted) => (&quoted.strikes[..], quoted.origin(self.forward)),
            _ => (&[][..], 0.0),
        };
        strikes.iter().map(move |strike| strike + origin)
    }

    /// The normal standard deviation σ√T that prices the at-the-money option, worth `σ√T / √(2π)`.
    pub fn deviation(&self) -> Result<f64> {
        Ok(self.time_value(self.forward)? * std::f64::consts::TAU.sqrt())
    }

    /// The smile's own volatility at a strike above the floor. A tail or a mix has only prices.
    #[inline]
    pub(super) fn native_vol(&self, strike: f64) -> Result<Option<NativeVol>> {
        if self.tail_time_value(strike).is_some() {
            return Ok(None);
        }
        match self.shape_vols(&Moneyness::new(self.forward, [strike], self.floor)) {
            Some((formula, [value])) if is_volatility(value) => {
                Ok(Some(NativeVol { formula, value }))
            }
            Some((_, [value])) => Err(self.refusal(strike, value)),
            None => Ok(None),
        }
    }

    /// The formula and the unchecked volatilities of the smile without its tails. A mix has none.
    #[inline(always)]
    fn shape_vols<const N: usize>(&self, moneyness: &Moneyness<N>) -> Option<(Formula, [f64; N])> {
        let Self {
            forward, expiry, ..
        } = *self;
        let strikes = &moneyness.strikes;
        Some(match &self.smile.shape {
            Shape::Flat(vol) => (vol.formula(), [vol.value(); N]),
            Shape::Sabr(sabr) => (sabr.formula(), sabr.volatilities(moneyness, expiry)),
            Shape::Quoted(quoted) => (
                quoted.formula,
                each(|i| quoted.volatility(forward, strikes[i])),
            ),
            Shape::Custom(formula, function) => (
                *formula,
                each(|i| function.volatility(forward, strikes[i], expiry)),
            ),
            Shape::Blend { .. } | Shape::Stretched(_) => return None,
        })
    }

    #[cold]
    fn refusal(&self, strike: f64, vol: f64) -> Error {
        let name = match &self.smile.shape {
            Shape::Sabr(sabr) => {
                format!(
                    "SABR with alpha {}, beta {}, rho {}, nu {}",
                    sabr.alpha(),
                    sabr.beta(),
                    sabr.rho(),
                    sabr.nu()
                )
            }
            Shape::Quoted(_) => "interpolated".into(),
            _ => "custom".into(),
        };
        let rule = format_args!(
            "must give a finite volatility of 0 or more, but gives {vol:.4} at strike {strike}, \
             forward {} and expiry {}",
            self.forward, self.expiry
        );
        Error::invalid("smile", name, rule)
    }

    #[inline]
    fn tail_time_value(&self, strike: f64) -> Option<f64> {
        let in_tail = self
            .tails
            .iter()
            .find_map(|tail| tail.time_value(self.forward, strike));
        in_tail.or_else(|| self.bridge_time_value(strike))
    }

    #[inline]
    fn bridge_time_value(&self, strike: f64) -> Option<f64> {
        let mut bridges = self.bridges.iter();
        bridges.find_map(|bridge| bridge.time_value(self.forward, strike))
    }

    /// The undiscounted price of the option that is out of the money.
    #[inline]
    pub fn time_value(&self, strike: f64) -> Result<f64> {
        if strike <= self.floor {
            return Ok(0.0);
        }
        if let Some(vol) = self.native_vol(strike)? {
            let deviation = vol.value * self.sqrt_expiry;
            return Ok(vol.formula.time_value(self.forward, strike, deviation));
        }
        self.tail_time_value(strike)
            .map_or_else(|| Ok(self.mixed([strike])?[0]), Ok)
    }

    /// [`Slice::time_value`] at several strikes, in vector instructions.
    pub fn time_values<const N: usize>(&self, strikes: [f64; N]) -> Result<[f64; N]> {
        if N < vector::MIN_BATCH_SIZE {
            return self.one_by_one(strikes);
        }
        vector::widest(
            #[inline(always)]
            || self.batch(strikes),
        )
    }

    /// Prices all the strikes on each part of the smile that any is in, and keeps each one's own.
    #[inline(always)]
    fn batch<const N: usize>(&self, strikes: [f64; N]) -> Result<[f64; N]> {
        let is_above_floor = |i: usize| strikes[i] > self.floor;
        let is_all_in = |tail: &JoinedTail| vector::all(&strikes, |strike| tail.covers(strike));
        let mut values = [0.0; N];
        if !self.tails.iter().any(is_all_in) {
            // The shape is read only between the tails and above the floor.
            let mut held = each(|i| {
                if is_above_floor(i) {
                    strikes[i]
                } else {
                    self.forward
                }
            });
            for tail in &self.tails {
                held = each(|i| tail.held(held[i]));
            }
            let moneyness = Moneyness::new(self.forward, held, self.floor);
            values = match self.shape_vols(&moneyness) {
                Some((formula, vols)) if vector::all(&vols, is_volatility) => {
                    formula.time_values(&moneyness, each(|i| vols[i] * self.sqrt_expiry))
                }
                // This names the strike that is refused, unless a bridge stands in for it.
                Some(_) => return self.one_by_one(strikes),
                None => self.mixed(held)?,
            };
        }
        if !self.bridges.is_empty() {
            values = each(|i| self.bridge_time_value(strikes[i]).unwrap_or(values[i]));
        }
        for tail in &self.tails {
            if !vector::all(&strikes, |strike| !tail.covers(strike)) {
                let in_tail = tail.time_values(self.forward, strikes);
                values = each(|i| {
                    if tail.covers(strikes[i]) {
                        in_tail[i]
                    } else {
                        values[i]
                    }
                });
            }
        }
        Ok(each(|i| if is_above_floor(i) { values[i] } else { 0.0 }))
    }

    fn one_by_one<const N: usize>(&self, strikes: [f64; N]) -> Result<[f64; N]> {
        let mut values = [0.0; N];
        for (value, strike) in values.iter_mut().zip(strikes) {
            *value = self.time_value(strike)?;
        }
        Ok(values)
    }

    fn mixed<const N: usize>(&self, strikes: [f64; N]) -> Result<[f64; N]> {
        let mut sums = [0.0; N];
        for component in &self.components {
            for (sum, value) in sums.iter_mut().zip(component.time_values(strikes)?) {
                *sum += value;
            }
        }
        Ok(sums)
    }

    /// The undiscounted price of a call or a put.
    pub fn price(&self, option: OptionType, strike: f64) -> Result<f64> {
        Ok(option.intrinsic(self.forward, strike) + self.time_value(strike)?)
    }

    /// The strikes at which prices are not smooth.
    pub fn breaks(&self) -> Vec<f64> {
        let tails = self.smile.tails.iter();
        let mut breaks: Vec<f64> = tails.map(|(_, tail)| tail.strike).collect();
        breaks.extend(self.quoted_strikes());
        breaks.extend(self.components.iter().flat_map(Component::breaks));
        breaks
    }
}
