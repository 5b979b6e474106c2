//! From slopes in discount factors to slopes in a set's pillars.

use super::CurveSet;
use super::set::DISCOUNT_CURVE;
use super::weights::CardinalBasis;
use crate::Result;
use crate::curve::{CurveSlopes, Readings};

/// The interpolation weights of every curve of a set.
pub(crate) struct PillarWeights<'a> {
    set: &'a CurveSet,
    /// `None` for a curve that was given, and so has no quotes.
    curves: Vec<Option<CurveWeights<'a>>>,
}

struct CurveWeights<'a> {
    basis: CardinalBasis<'a>,
    /// For each pillar in order of time, the place of its quote.
    quotes: Vec<usize>,
}

/// Those of the discount curve and of one index's.
#[derive(Clone, Copy)]
pub(crate) struct IndexWeights<'a> {
    discount: Option<&'a CurveWeights<'a>>,
    projection: Option<&'a CurveWeights<'a>>,
}

impl<'a> PillarWeights<'a> {
    pub fn new(set: &'a CurveSet) -> Self {
        let pillars = set.pillars();
        let of_curve = |(position, curve): (usize, &'a crate::curve::Curve)| {
            let mut quotes: Vec<usize> = (0..pillars.len())
                .filter(|&i| pillars[i].curve == position)
                .collect();
            quotes.sort_by_key(|&i| pillars[i].date);
            let shape = curve.pillars().filter(|_| !quotes.is_empty())?;
            Some(CurveWeights {
                basis: CardinalBasis::new(&shape.knots, 0, shape.interpolation),
                quotes,
            })
        };
        Self {
            set,
            curves: set.curves.iter().enumerate().map(of_curve).collect(),
        }
    }

    pub fn of_index(&self, index: Option<&str>) -> Result<IndexWeights<'_>> {
        let projection = index.map_or(Ok(DISCOUNT_CURVE), |index| self.set.position(index))?;
        Ok(IndexWeights {
            discount: self.curves[DISCOUNT_CURVE].as_ref(),
            projection: self.curves[projection].as_ref(),
        })
    }
}

impl IndexWeights<'_> {
    /// Empties `slopes`, and gives `add` the share of each pillar, by the place of its quote.
    #[inline]
    pub fn spread(&self, slopes: &mut CurveSlopes, mut add: impl FnMut(usize, f64)) {
        let mut spread = |curve: Option<&CurveWeights>, readings: &mut Readings| {
            for (time, slope) in readings.drain() {
                let Some(curve) = curve else { continue };
                curve.basis.for_each_weight(time, |weight| {
                    add(curve.quotes[weight.unknown], slope * weight.value)
                });
            }
        };
        spread(self.discount, &mut slopes.discount);
        spread(self.projection, &mut slopes.projection);
    }
}
