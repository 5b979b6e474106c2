//! A pricer with its parameters moved, for the values that have no adjoint in them.

use crate::Result;
use crate::market::Pricer;
use crate::risk::scenarios::{Bump, parameter_step};
use crate::risk::{Parameters, Unit, Visitor};
use std::{ops::Range, sync::OnceLock};

/// Testing a group of parameters costs one valuation, and differencing one of them two. A group of
/// no more than this many is differenced without being split again.
const SMALL_GROUP: usize = 4;

/// A pricer whose parameters can be moved.
pub(crate) trait Movable: Send + Sync {
    fn pricer(&self) -> Box<dyn Pricer + '_>;

    /// A copy with each parameter replaced by what the `visitor` returns.
    fn visited(&self, visitor: Visitor) -> Result<Box<dyn Movable>>;
}

impl<P: Pricer + Parameters + 'static> Movable for P {
    fn pricer(&self) -> Box<dyn Pricer + '_> {
        Box::new(self)
    }

    fn visited(&self, visitor: Visitor) -> Result<Box<dyn Movable>> {
        Ok(Box::new(self.visit(visitor)?))
    }
}

/// One parameter of a pricer.
pub(super) struct Parameter {
    pub label: String,
    pub unit: Unit,
    pub value: f64,
    /// Whether vega has rows for it, or for a fit that sets or holds it.
    pub is_covered: bool,
}

/// A pricer with one parameter moved each way.
type Moved = Bump<Box<dyn Movable>>;

/// Whether something has changed on a moved pricer.
pub(super) type IsMoved<'a> = &'a dyn Fn(&dyn Pricer) -> bool;

/// Each moved pricer is made when a value first needs it, and then serves all.
pub(super) struct Moves<'a> {
    today: &'a dyn Movable,
    pub parameters: Vec<Parameter>,
    /// The places of the parameters that some quote moves, increasing. Only these have a vega.
    fitted: Vec<usize>,
    /// For each parameter, the pricers with it alone moved.
    singly: Vec<OnceLock<Result<Moved>>>,
    /// A binary tree over `fitted`: group 1 has them all moved, and group g has the halves 2g and
    /// 2g + 1. `None` where a bound refuses the move.
    groups: Vec<OnceLock<Option<Box<dyn Movable>>>>,
}

impl<'a> Moves<'a> {
    pub fn new(today: &'a dyn Movable) -> Result<Self> {
        let mut parameters = Vec::new();
        today.visited(&mut |label, unit, value| {
            parameters.push(Parameter {
                label,
                unit,
                value,
                is_covered: false,
            });
            value
        })?;
        Ok(Self {
            today,
            singly: parameters.iter().map(|_| OnceLock::new()).collect(),
            parameters,
            fitted: Vec::new(),
            groups: Vec::new(),
        })
    }

    pub fn set_fitted(&mut self, fitted: Vec<usize>) {
        let groups = 2 * fitted.len().next_power_of_two();
        self.groups = (0..groups).map(|_| OnceLock::new()).collect();
        self.fitted = fitted;
    }

    pub fn is_fitted(&self, place: usize) -> bool {
        self.fitted.binary_search(&place).is_ok()
    }

    /// Each place at which the parameters start to be `values`, as `is_same` compares them.
    pub fn places_of(&self, values: &[f64], is_same: impl Fn(f64, f64) -> bool) -> Vec<usize> {
        let runs = self.parameters.windows(values.len().max(1)).enumerate();
        let matches = runs.filter(|(_, run)| {
            let mut pairs = run.iter().zip(values);
            pairs.all(|(parameter, &value)| is_same(parameter.value, value))
        });
        matches.map(|(place, _)| place).collect()
    }

    /// The fitted parameters that may matter: all but the groups whose move leaves something as it
    /// was. A trade reads few nodes of a cube, and this finds them in few tests.
    pub fn suspects(&self, is_moved: IsMoved) -> Vec<usize> {
        let mut suspects = Vec::new();
        self.search(1, 0..self.fitted.len(), is_moved, &mut suspects);
        suspects
    }

    fn search(&self, group: usize, range: Range<usize>, is_moved: IsMoved, found: &mut Vec<usize>) {
        let places = &self.fitted[range.clone()];
        if places.is_empty() {
            return;
        }
        let together = || {
            self.moved(places, |parameter| {
                parameter_step(parameter.value, parameter.unit)
            })
        };
        let moved = self.groups[group].get_or_init(|| together().ok());
        if moved
            .as_ref()
            .is_some_and(|moved| !is_moved(&*moved.pricer()))
        {
            return;
        }
        if places.len() <= SMALL_GROUP {
            return found.extend(places);
        }
        let middle = range.start.midpoint(range.end);
        self.search(2 * group, range.start..middle, is_moved, found);
        self.search(2 * group + 1, middle..range.end, is_moved, found);
    }

    /// The pricers with the parameter in one `place` moved.
    pub fn bump(&self, place: usize) -> Result<&Moved> {
        let Parameter { value, unit, .. } = self.parameters[place];
        let make = || Bump::within_bounds(value, unit, |by| self.moved(&[place], |_| by));
        self.singly[place]
            .get_or_init(make)
            .as_ref()
            .map_err(Clone::clone)
    }

    fn moved(&self, places: &[usize], by: impl Fn(&Parameter) -> f64) -> Result<Box<dyn Movable>> {
        let mut place = 0;
        self.today.visited(&mut |_, _, value| {
            let rise = places
                .binary_search(&place)
                .map_or(0.0, |_| by(&self.parameters[place]));
            place += 1;
            value + rise
        })
    }
}
