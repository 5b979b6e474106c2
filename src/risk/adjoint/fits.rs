//! The Jacobians of the fits: how a pricer's parameters move with the quotes and the curves.

use super::chain::{Row, sparse};
use super::moves::Moves;
use super::{Adjoint, Fits};
use crate::calibration::{self, CubeSettings, FitInput, SwaptionQuote};
use crate::curve::CurveSlopes;
use crate::market::{Calibrated, CurveSet, Pricer};
use crate::model::Model;
use crate::numerics::parallel;
use crate::product::Rate;
use crate::risk::scenarios::{Bump, pillar_step, vol_inputs};
use crate::risk::{Parameters, Scenarios, VolQuote};
use crate::smile::SwaptionCube;
use crate::{Error, Result, check};
use nalgebra::DMatrix;

/// A fit is the pricer's own if each parameter is within this share of it, or of `LEAST_SIZE`.
const SAME_FIT: f64 = 1e-6;
const LEAST_SIZE: f64 = 1e-3;

impl<'a> Adjoint<'a> {
    /// The adjoint of curves and a model that were calibrated together.
    ///
    /// Vega is to the model's swaption quotes, as if the curves were bootstrapped and the model
    /// calibrated again. With [`Fits::Refitted`] so is delta, and both are those of
    /// [`to_market`](crate::risk::to_market). It calibrates twice for each quote, here and not again.
    ///
    /// # Errors
    /// The calibration fails once a pillar or a quote is moved, or then has other parameters.
    pub fn calibrated<M>(market: &'a Calibrated<M>, fits: Fits) -> Result<Self>
    where
        M: Model + Pricer + Parameters + 'static,
    {
        let mut adjoint = Self::new(market.curves(), market.model())?;
        let count = adjoint.moves()?.parameters.len();
        let pillars = adjoint.chain.add_quotes(vol_inputs(market.quotes()));
        let scenarios = Scenarios::market(market)?;
        let bumps = scenarios
            .bumps
            .into_iter()
            .map(|bump| bump.map(|(_, model)| values_of(&model)));
        let in_bumped = slopes(&bumps.collect::<Result<Vec<_>>>()?, count)?;
        let inputs = scenarios.inputs.len();
        let mut to_quotes = match scenarios.chain_rule {
            Some(chain_rule) => chain_rule.into_matrix(inputs),
            None => DMatrix::identity(inputs, inputs),
        };
        let mut of_pillars = to_quotes.columns(0, pillars).into_owned();
        if fits == Fits::Held {
            of_pillars
                .rows_mut(0, pillars)
                .copy_from(&adjoint.chain.pillars);
            to_quotes.rows_mut(0, pillars).fill(0.0);
        }
        adjoint.chain.pillars = of_pillars;
        let in_quotes = to_quotes * in_bumped;
        let rows = in_quotes
            .column_iter()
            .map(|column| sparse(column.iter().copied()));
        adjoint.add_rows(rows.enumerate())?;
        Ok(adjoint)
    }

    /// The same adjoint with vega to the `quotes` of the pricer's swaption cube, which
    /// [`calibration::swaption_cube`] fitted with these `settings` on the curves of this `index`.
    ///
    /// The curves and any wing are held. A quote that the fit left out has no vega. This costs less
    /// than two fits of the cube, by the implicit function theorem at each node.
    ///
    /// # Errors
    /// As [`calibration::swaption_cube`], the pricer holds another cube than these quotes give,
    /// or the cube already has its vega.
    pub fn with_cube_quotes(
        mut self,
        index: &str,
        quotes: &[SwaptionQuote],
        settings: CubeSettings,
        fits: Fits,
    ) -> Result<Self> {
        let jacobian = calibration::cube_jacobian(&self.set.curves(index)?, quotes, settings)?;
        // A pricer has one cube, whose parameters are its first.
        if !self
            .places_of_fit(&values_of(&jacobian.cube)?)?
            .contains(&0)
        {
            return Err(another_fit());
        }
        self.with_cube_rows(index, quotes, &jacobian.rows, fits)
    }

    /// [`Adjoint::with_cube_quotes`] for the pricer's own `cube`, which may have been fitted before the
    /// curves were last refined.
    pub(crate) fn with_cube_like(
        self,
        cube: &SwaptionCube,
        index: &str,
        quotes: &[SwaptionQuote],
        settings: CubeSettings,
        fits: Fits,
    ) -> Result<Self> {
        let jacobian = calibration::cube_jacobian(&self.set.curves(index)?, quotes, settings)?;
        if !jacobian.cube.has_nodes_of(cube) {
            return Err(another_fit());
        }
        self.with_cube_rows(index, quotes, &jacobian.rows, fits)
    }

    fn with_cube_rows(
        mut self,
        index: &str,
        quotes: &[SwaptionQuote],
        fit_rows: &[Vec<(FitInput, f64)>],
        fits: Fits,
    ) -> Result<Self> {
        let curves = self.set.curves(index)?;
        let first_quote = self.chain.add_quotes(vol_inputs(quotes));
        let weights = self.weights.of_index(Some(index))?;
        let in_quotes = |fit_row: &Vec<(FitInput, f64)>| {
            let mut row = Row::new();
            let mut in_curves = CurveSlopes::default();
            for &(input, slope) in fit_row {
                match input {
                    FitInput::Volatility(quote) => row.push((first_quote + quote, slope)),
                    FitInput::Forward(_) if fits == Fits::Held => {}
                    FitInput::Forward(quote) => Rate::from(quotes[quote].rate().clone())
                        .pull_back_forward(&curves, slope, &mut in_curves)?,
                }
            }
            let mut in_pillars = vec![0.0; self.chain.pillar_count()];
            weights.spread(&mut in_curves, |pillar, slope| in_pillars[pillar] += slope);
            row.extend(self.chain.through_curves(&in_pillars));
            Ok(row)
        };
        let rows = fit_rows.iter().map(in_quotes).collect::<Result<Vec<_>>>()?;
        self.add_rows(rows.into_iter().enumerate())?;
        Ok(self)
    }

    /// The same adjoint with vega to the `quotes` from which `fit` makes a model or smiles that the
    /// pricer holds, such as its caplet smiles. The curves are held.
    ///
    /// It fits twice for each quote, and with [`Fits::Refitted`] for each pillar, here and not
    /// again. The tails of smiles and the bounds of models stay put.
    ///
    /// ```
    /// use convexity::risk::{Adjoint, Fits};
    /// use convexity::{market::*, prelude::*};
    ///
    /// let as_of = AsOf::new(date(2024, 6, 3))?;
    /// let sofr = SwapConvention::sofr();
    /// let swaps = [Quote::new(Instrument::swap(&sofr, Tenor::years(20)), 0.04)?];
    /// let set = CurveBuilder::single(&as_of, &swaps)?.build()?;
    /// let rate = sofr.forward_rate(&as_of, Tenor::years(5), Tenor::years(10))?;
    /// let quotes = [SwaptionQuote::new(rate, NormalVol::from_basis_points(90.0)?)];
    /// let fit = |set: &CurveSet, quotes: &[SwaptionQuote]| {
    ///     let reversion = MeanReversion::constant(0.03)?;
    ///     Ok(calibration::hull_white(&set.curves("SOFR")?, quotes, reversion, TermStructure::Steps)?.model)
    /// };
    /// let model = fit(&set, &quotes)?;
    /// let adjoint = Adjoint::new(&set, &model)?.with_vol_quotes(&quotes, fit, Fits::Held)?;
    ///
    /// let index = SwapIndex::new(sofr.clone(), Tenor::years(10))?;
    /// let leg = Leg::cms(&index, Timing::InAdvance, sofr.fixed_schedule(), date(2025, 6, 5), date(2030, 6, 5))?;
    /// assert!(leg.resolve(&as_of)?.greeks(&adjoint)?.vega.get("5y x 10y") > Some(0.0));
    /// # Ok::<(), convexity::Error>(())
    /// ```
    ///
    /// # Errors
    /// The pricer does not hold what `fit` gives on today's curves and quotes, or that already has its
    /// vega. Or `fit` fails, or has other parameters, once a quote or a pillar is moved.
    pub fn with_vol_quotes<Q: VolQuote, M: Parameters>(
        self,
        quotes: &[Q],
        fit: impl Fn(&CurveSet, &[Q]) -> Result<M> + Sync,
        fits: Fits,
    ) -> Result<Self> {
        let today = fit(self.set, quotes)?;
        self.with_fit_like(&today, quotes, fit, fits)
    }

    /// [`Adjoint::with_vol_quotes`] for a `part` of the pricer, which may have been fitted before the
    /// curves were last refined.
    pub(crate) fn with_fit_like<Q: VolQuote, M: Parameters>(
        mut self,
        part: &M,
        quotes: &[Q],
        fit: impl Fn(&CurveSet, &[Q]) -> Result<M> + Sync,
        fits: Fits,
    ) -> Result<Self> {
        let set = self.set;
        let fitted = |set: &CurveSet, quotes: &[Q]| values_of(&fit(set, quotes)?);
        let today = values_of(part)?;
        let places = self.places_of_fit(&today)?;
        let bumps = Scenarios::vol_quotes(quotes, |quotes| fitted(set, quotes))?.bumps;
        let in_vols = slopes(&bumps, today.len())?;
        let moving = if fits == Fits::Held {
            &[]
        } else {
            set.pillars()
        };
        let bumps = parallel::map(moving.len(), |i| {
            Bump::central(pillar_step(moving[i].time), |by| {
                fitted(&set.bumped(i, by), quotes)
            })
        });
        let in_pillars = slopes(&bumps.into_iter().collect::<Result<Vec<_>>>()?, today.len())?;

        let first_quote = self.chain.add_quotes(vol_inputs(quotes));
        let row = |parameter: usize| {
            let own = sparse(in_vols.column(parameter).iter().copied()).into_iter();
            let own = own.map(|(quote, slope)| (first_quote + quote, slope));
            own.chain(
                self.chain
                    .through_curves(in_pillars.column(parameter).as_slice()),
            )
            .collect()
        };
        let rows: Vec<Row> = (0..today.len()).map(row).collect();
        for first in places {
            self.add_rows((first..).zip(rows.iter().cloned()))?;
        }
        Ok(self)
    }

    /// The same adjoint with vega to the pricer's own parameters, as in
    /// [`to_parameters`](crate::risk::to_parameters). The curves are held. Any cube, model or smiles
    /// whose quotes were already given are left out.
    ///
    /// # Errors
    /// The pricer has more than 20,000 parameters.
    pub fn with_parameters(mut self) -> Result<Self> {
        let moves = self.moves()?;
        check::count("parameters", moves.parameters.len(), 0, check::MAX_LIST)?;
        let free = moves
            .parameters
            .iter()
            .enumerate()
            .filter(|(_, parameter)| !parameter.is_covered);
        let (places, inputs): (Vec<_>, Vec<_>) = free
            .map(|(place, each)| (place, (each.label.clone(), each.unit)))
            .unzip();
        let first_quote = self.chain.add_quotes(inputs.into_iter());
        let own_quote = |(i, place)| (place, vec![(first_quote + i, 1.0)]);
        self.add_rows(places.into_iter().enumerate().map(own_quote))?;
        Ok(self)
    }

    fn moves(&mut self) -> Result<&mut Moves<'a>> {
        let moves = match self.moves.take() {
            Some(moves) => moves,
            None => Moves::new(self.pricer)?,
        };
        self.chain
            .parameters
            .resize(moves.parameters.len(), Row::new());
        Ok(self.moves.insert(moves))
    }

    /// Adds each of the `rows` to that of the parameter in its place.
    fn add_rows(&mut self, rows: impl Iterator<Item = (usize, Row)>) -> Result<()> {
        for (place, row) in rows {
            let parameter = &mut self.moves()?.parameters[place];
            // A second fit would add its moves with the curves to those of the first.
            if std::mem::replace(&mut parameter.is_covered, true) {
                let rule = format_args!(
                    "must be given once for each fit, but `{}` already has its vega",
                    parameter.label
                );
                return Err(Error::invalid("quotes", "a second set", rule));
            }
            self.chain.parameters[place].extend(row);
        }
        let rows = &self.chain.parameters;
        let fitted = (0..rows.len())
            .filter(|&place| !rows[place].is_empty())
            .collect();
        self.moves()?.set_fitted(fitted);
        Ok(())
    }

    /// Each place among the pricer's parameters at which those of a fit start. One model may serve
    /// several indices.
    fn places_of_fit(&mut self, values: &[f64]) -> Result<Vec<usize>> {
        check::count("parameters of the fit", values.len(), 1, check::MAX_LIST)?;
        let is_same =
            |own: f64, fitted: f64| (own - fitted).abs() <= SAME_FIT * own.abs().max(LEAST_SIZE);
        let places = self.moves()?.places_of(values, is_same);
        if places.is_empty() {
            return Err(another_fit());
        }
        Ok(places)
    }
}

fn another_fit() -> Error {
    let rule = "must give a cube, model or smiles that the pricer holds, when they are fitted on \
                these curves with the same settings";
    Error::invalid("quotes", "those of another fit", rule)
}

fn values_of(model: &impl Parameters) -> Result<Vec<f64>> {
    let mut values = Vec::new();
    model.visit(&mut |_, _, value| {
        values.push(value);
        value
    })?;
    Ok(values)
}

/// The slope of each of `count` parameters (a column) in what each of the `bumps` moves (a row).
fn slopes(bumps: &[Bump<Vec<f64>>], count: usize) -> Result<DMatrix<f64>> {
    let mut slopes = DMatrix::zeros(bumps.len(), count);
    for (mut row, bump) in slopes.row_iter_mut().zip(bumps) {
        for (place, slope) in row.iter_mut().enumerate() {
            *slope = bump.slope(|values| {
                let rule = "as many as on today's quotes";
                check::length("parameters of the moved fit", values.len(), count, rule)?;
                Ok(values[place])
            })?;
        }
    }
    Ok(slopes)
}
