//! FX volatility steps from at-the-money options, given the rate models and the correlations.
//!
//! A forward FX rate is lognormal in a hybrid model, so its variance is that of the option at any strike and on any
//! curves. That variance is a quadratic in the last step of the spot's volatility, so each step has a closed form.

use super::Fit;
use crate::model::{Hybrid, PriceVolatility};
use crate::numerics::BP;
use crate::{Error, Result, check, curve::Pair, hybrid::Fixing, smile::LognormalVol};

/// Each step integrates over all the earlier ones, so their number is bounded, well above any market's.
const MAX_QUOTES: usize = 200;
/// The share of a variance by which rounding may leave it below the least that the model can give.
const ROUNDING: f64 = 1e-10;

/// The implied volatility of an at-the-money option on an FX rate, or on any other price of a [`Hybrid`] model.
/// [`FxConvention::vol_quote`](crate::market::FxConvention::vol_quote) makes one from a tenor.
#[derive(Debug, Clone, PartialEq)]
pub struct FxVolQuote {
    pair: Pair,
    expiry: f64,
    delivery: f64,
    pub(crate) vol: LognormalVol,
    label: String,
}

impl FxVolQuote {
    /// The option on a `pair` that expires at this time, and is delivered then.
    ///
    /// # Errors
    /// The expiry is not from 1e-6 to 250 years, or the volatility is shifted.
    pub fn new(pair: &Pair, expiry: f64, vol: LognormalVol) -> Result<Self> {
        check::within("expiry", expiry, check::MIN_PERIOD, check::MAX_TIME)?;
        check::that(
            vol.shift() == 0.0,
            "shift",
            vol.shift(),
            "must be 0 for a price",
        )?;
        let label = format!("{pair} {}y volatility", crate::numerics::rounded(expiry, 4));
        Ok(Self {
            pair: pair.clone(),
            expiry,
            delivery: expiry,
            vol,
            label,
        })
    }

    /// The same option, delivered at a later time.
    ///
    /// # Errors
    /// That is before the expiry, or after 250 years.
    pub fn with_delivery(self, delivery: f64) -> Result<Self> {
        Ok(Self {
            delivery: check::not_before("delivery", delivery, "expiry", self.expiry)?,
            ..self
        })
    }

    /// The same quote under another name.
    #[must_use]
    pub fn with_label(self, label: impl Into<String>) -> Self {
        Self {
            label: label.into(),
            ..self
        }
    }

    /// The pair that the option is on.
    pub fn pair(&self) -> &Pair {
        &self.pair
    }

    /// The expiry, in years.
    pub fn expiry(&self) -> f64 {
        self.expiry
    }

    /// The delivery, in years.
    pub fn delivery(&self) -> f64 {
        self.delivery
    }

    /// The quoted volatility.
    pub fn vol(&self) -> LognormalVol {
        self.vol
    }

    /// The quote's name in errors and in risk.
    pub fn label(&self) -> &str {
        &self.label
    }

    /// The lognormal volatility that a `model` gives this option.
    fn model_vol(&self, model: &Hybrid) -> Result<f64> {
        let variance =
            Fixing::of_forward(model, &self.pair, self.expiry, self.delivery)?.variance(model)?;
        check::result("implied volatility", (variance / self.expiry).sqrt())
    }
}

/// The `model` with the volatility of one pair replaced by steps that match each of the `quotes`. A step ends at each
/// expiry, and the last continues. Residuals are in basis points of lognormal volatility.
///
/// Where correlations let two steps match a quote, this takes the larger.
///
/// # Errors
/// There is no quote or more than 200. An [`Error::Quote`] names one that is not on the first's pair, that shares an
/// expiry, or that no step can match, as when the rates alone give more variance. The pair must be an economy and
/// its parent, either way round.
#[doc(alias("FX calibration", "FxBsBuilder"))]
pub fn fx_volatility(quotes: &[FxVolQuote], model: &Hybrid) -> Result<Fit<Hybrid>> {
    check::count("quotes", quotes.len(), 1, MAX_QUOTES)?;
    let economy = priced_economy(model, &quotes[0].pair)?;
    let mut by_expiry: Vec<&FxVolQuote> = quotes.iter().collect();
    by_expiry.sort_by(|first, second| first.expiry.total_cmp(&second.expiry));
    let mut steps = Steps {
        model,
        economy,
        breaks: Vec::new(),
        values: Vec::new(),
    };
    let mut fitted = model.clone();
    for quote in by_expiry {
        fitted = steps
            .extend_to(quote)
            .map_err(|error| error.in_quote(&quote.label))?;
    }
    let residual = |quote: &FxVolQuote| Ok((quote.model_vol(&fitted)? - quote.vol.value()) / BP);
    Ok(Fit {
        residuals: quotes.iter().map(residual).collect::<Result<_>>()?,
        model: fitted,
    })
}

/// The place of the economy whose price in its parent is this `pair` or its inverse.
fn priced_economy(model: &Hybrid, pair: &Pair) -> Result<usize> {
    let is_quoted = |own: Pair| own == *pair || own.inverted() == *pair;
    let place = model
        .economies()
        .iter()
        .position(|economy| economy.pair().is_some_and(is_quoted));
    place.ok_or_else(|| {
        Error::invalid(
            "pair",
            pair,
            "must be one of the model's economies and its parent",
        )
    })
}

/// The steps so far, each with the time at which it ends.
struct Steps<'a> {
    model: &'a Hybrid,
    economy: usize,
    breaks: Vec<f64>,
    values: Vec<f64>,
}

impl Steps<'_> {
    /// The model in which this volatility follows the steps.
    fn then(&self, volatility: f64) -> Result<Hybrid> {
        let values = [&self.values[..], &[volatility]].concat();
        let mut economies = self.model.economies().to_vec();
        economies[self.economy].set_volatility(PriceVolatility::steps(&self.breaks, &values)?);
        Hybrid::from_matrix(economies, self.model.correlation_matrix())
    }

    /// Adds the step that matches a `quote`, and gives the model so far.
    fn extend_to(&mut self, quote: &FxVolQuote) -> Result<Hybrid> {
        if priced_economy(self.model, &quote.pair)? != self.economy {
            return Err(Error::invalid(
                "pair",
                &quote.pair,
                "must be that of the first quote: fit one pair at a time",
            ));
        }
        let length = quote.expiry - self.breaks.last().unwrap_or(&0.0);
        check::that(
            length >= check::MIN_PERIOD,
            "expiry",
            quote.expiry,
            "must differ from every other quote's",
        )?;
        let variance = |volatility| {
            Ok::<_, Error>(quote.model_vol(&self.then(volatility)?)?.powi(2) * quote.expiry)
        };
        // V(σ) = V(0) + length (σ² + 2 b σ), where b is the mean volatility of the bonds along the price's driver.
        let at_zero = variance(0.0)?;
        let b = 0.5 * ((variance(1.0)? - at_zero) / length - 1.0);
        let least = at_zero - length * b.min(0.0).powi(2);
        let target = quote.vol.value().powi(2) * quote.expiry;
        let rule = format_args!(
            "must be at least {:.6}, which the rates and the earlier quotes give with any step; lower the rates' \
             volatilities or change their correlations",
            (least / quote.expiry).sqrt()
        );
        check::that(
            target >= least * (1.0 - ROUNDING),
            "volatility",
            quote.vol.value(),
            rule,
        )?;
        let step = ((b * b + (target - at_zero) / length).max(0.0).sqrt() - b).max(0.0);
        let step = PriceVolatility::constant(step)?.values()[0];
        let model = self.then(step)?;
        self.breaks.push(quote.expiry);
        self.values.push(step);
        Ok(model)
    }
}
