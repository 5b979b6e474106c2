//! Today's curves and prices in several economies.

use super::{Curve, Curves, MAX_CURVE_RATE};
use crate::check::{self, At};
use crate::{Error, Result};
use std::fmt;

/// A dividend takes effect over so many years before its date, about a minute.
const DIVIDEND_SPAN: f64 = 2e-6;

/// The price of one economy's unit in another's: an FX rate, a price index or a share price.
///
/// ```
/// use convexity::curve::Pair;
///
/// // 1.09 dollars for a euro.
/// let eur_usd = Pair::price_of("EUR").in_units_of("USD");
/// assert_eq!(eur_usd.to_string(), "EUR in USD");
/// assert_eq!(eur_usd.inverted().asset(), "USD");
/// ```
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
#[doc(alias("currency pair", "FX rate"))]
pub struct Pair {
    asset: String,
    unit: String,
}

/// The first half of a [`Pair`], which lacks its unit.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[must_use]
pub struct PriceOf<'a>(&'a str);

impl PriceOf<'_> {
    /// The price in the economy of this name.
    pub fn in_units_of(self, unit: &str) -> Pair {
        Pair {
            asset: self.0.into(),
            unit: unit.into(),
        }
    }
}

impl Pair {
    /// The price of one unit of the economy of this name. [`PriceOf::in_units_of`] completes it.
    pub fn price_of(asset: &str) -> PriceOf<'_> {
        PriceOf(asset)
    }

    /// What is priced: the base currency, the index or the equity.
    pub fn asset(&self) -> &str {
        &self.asset
    }

    /// What the price is in: the quote currency.
    pub fn unit(&self) -> &str {
        &self.unit
    }

    /// The price of the unit in the asset.
    #[must_use]
    pub fn inverted(&self) -> Self {
        Self::price_of(&self.unit).in_units_of(&self.asset)
    }
}

impl fmt::Display for Pair {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} in {}", self.asset, self.unit)
    }
}

/// One economy's curves, and how its price was given.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct EconomyCurves {
    pub name: String,
    pub curves: Curves,
    /// Its pair with an earlier economy and that pair's price, unless it is the base.
    pub quote: Option<(Pair, f64)>,
    /// Its price today in the base economy.
    pub price: f64,
}

/// Today's curves in several economies, and today's prices that join them. Present values are in the
/// first, the base.
///
/// A foreign currency's discount curve is the one that FX forwards imply. A price index's is the real
/// curve, and an equity's is [that of its dividends](Curve::from_dividends).
///
/// ```
/// use convexity::curve::{Curve, HybridCurves, Pair};
///
/// let eur_usd = Pair::price_of("EUR").in_units_of("USD");
/// let curves = HybridCurves::new("USD", Curve::flat(0.04)?).with_economy(&eur_usd, 1.09, Curve::flat(0.025)?)?;
/// assert!((curves.forward(&eur_usd, 2.0)? - 1.09 * 0.03_f64.exp()).abs() < 1e-15);
/// # Ok::<(), convexity::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq)]
pub struct HybridCurves {
    pub(crate) economies: Vec<EconomyCurves>,
}

impl HybridCurves {
    /// The `curves` of the `base` economy alone.
    pub fn new(base: &str, curves: impl Into<Curves>) -> Self {
        Self {
            economies: vec![EconomyCurves {
                name: base.into(),
                curves: curves.into(),
                quote: None,
                price: 1.0,
            }],
        }
    }

    /// The same with the `curves` of one more economy. The `pair` joins it to one that is there, either way
    /// round. Its `price` is for exchange today, not on the spot date.
    ///
    /// # Errors
    /// The price is not positive, or the pair does not have one new economy and one that is there.
    pub fn with_economy(
        mut self,
        pair: &Pair,
        price: f64,
        curves: impl Into<Curves>,
    ) -> Result<Self> {
        check::positive(format_args!("price of {pair}"), price)?;
        let (name, in_base) = match (self.find(pair.asset()), self.find(pair.unit())) {
            (Err(_), Ok(unit)) => (pair.asset(), price * unit.price),
            (Ok(asset), Err(_)) => (pair.unit(), asset.price / price),
            _ => {
                return Err(Error::invalid(
                    "pair",
                    pair,
                    "must join a new economy to one that has curves",
                ));
            }
        };
        let in_base = check::positive(format_args!("price of {name} in {}", self.base()), in_base)?;
        self.economies.push(EconomyCurves {
            name: name.into(),
            curves: curves.into(),
            quote: Some((pair.clone(), price)),
            price: in_base,
        });
        Ok(self)
    }

    /// The name of the economy that present values are in.
    pub fn base(&self) -> &str {
        &self.economies[0].name
    }

    /// The names of the economies, the base first.
    pub fn names(&self) -> impl ExactSizeIterator<Item = &str> + Clone {
        self.economies.iter().map(|economy| economy.name.as_str())
    }

    /// The curves of an `economy`.
    ///
    /// # Errors
    /// There is none of that name.
    pub fn curves(&self, economy: &str) -> Result<&Curves> {
        Ok(&self.find(economy)?.curves)
    }

    /// Today's price of any `pair` of the economies.
    ///
    /// # Errors
    /// One of its two has no curves.
    #[doc(alias = "spot")]
    pub fn price(&self, pair: &Pair) -> Result<f64> {
        self.forward(pair, 0.0)
    }

    /// The forward price of a `pair` for exchange at a `time`.
    ///
    /// # Errors
    /// One of its two has no curves, or the time is not from 0 to 250.
    #[doc(alias = "FX forward")]
    pub fn forward(&self, pair: &Pair, time: f64) -> Result<f64> {
        let forward =
            self.present_value(pair.asset(), time)? / self.present_value(pair.unit(), time)?;
        check::result("forward price", forward)
    }

    /// Today's value, in the base economy, of one unit of an `economy` at a `time`.
    pub(crate) fn present_value(&self, economy: &str, time: f64) -> Result<f64> {
        let economy = self.find(economy)?;
        Ok(economy.price * economy.curves.discount().discount(time)?)
    }

    pub(crate) fn find(&self, name: &str) -> Result<&EconomyCurves> {
        Ok(&self.economies[check::one_of("economy", name, self.names(), "those with curves")?])
    }
}

impl Curve {
    /// The curve of an equity's dividends: a continuous `dividend_yield`, and at each time of the `dividends`
    /// a further share of the price. A forward for that time is after its dividend.
    ///
    /// Each multiplies the forward by one less its share. This corrects Xiong (2024), equation (551).
    ///
    /// # Errors
    /// The yield is not from -1 to 1, a share is not from 0 to 0.99, or the times are not from an hour to 249 years
    /// and an hour apart, in order. Or a dividend is so near and so large that it implies a zero rate over 4,000%.
    pub fn from_dividends(dividend_yield: f64, dividends: &[(f64, f64)]) -> Result<Self> {
        const HOUR: f64 = 1.0 / 8760.0;
        const MAX_SHARE: f64 = 0.99;
        check::rate("dividend yield", dividend_yield)?;
        check::count("dividends", dividends.len(), 0, check::MAX_LIST / 2 - 1)?;
        let (mut times, mut logs) = (Vec::new(), Vec::new());
        let (mut last, mut log_left) = (0.0, 0.0);
        for (i, &(time, share)) in dividends.iter().enumerate() {
            last = check::within(
                format_args!("time of {}", At("dividends", i)),
                time,
                last + HOUR,
                check::MAX_TIME - 1.0,
            )?;
            check::within(
                format_args!("share of {}", At("dividends", i)),
                share,
                0.0,
                MAX_SHARE,
            )?;
            times.extend([time - DIVIDEND_SPAN, time]);
            logs.extend([log_left, log_left + (-share).ln_1p()]);
            log_left = logs[logs.len() - 1];
            check::that(
                log_left - dividend_yield * time >= -MAX_CURVE_RATE * time,
                format_args!("share of {}", At("dividends", i)),
                share,
                format_args!(
                    "must imply a zero rate of at most 4,000% at time {time}; take a dividend so near off the price"
                ),
            )?;
        }
        // The last forward rate continues, so it must be the yield's.
        times.push(last + 1.0);
        logs.push(log_left);
        logs.iter_mut()
            .zip(&times)
            .for_each(|(log, time)| *log -= dividend_yield * time);
        Self::from_logs(&times, &logs)
    }
}
