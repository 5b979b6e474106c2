//! Several economies with Gaussian rates, joined by lognormal prices: Xiong (2024), chapters 9 and 10.

mod diffusion;
mod economy;
mod running;
mod state;

pub use economy::{Driver, Economy};

pub(crate) use diffusion::Diffusion;
pub(crate) use economy::DriverKind;
pub(crate) use running::RunningCovariance;
pub(crate) use state::{StateSpace, Transition};

use super::{Factor, GaussianHjm, PriceVolatility, Volatility, correlation};
use crate::{Error, Result, check};

/// Some twenty currencies of two factors each.
const MAX_DRIVERS: usize = 64;

/// What one Brownian motion drives.
#[derive(Debug, Clone, PartialEq)]
pub(crate) enum Source {
    /// The bonds of a rate factor or of a basis.
    Bonds(Factor),
    Price(PriceVolatility),
}

/// Where one economy's volatilities come from, by the places of their drivers.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Wiring {
    /// Its bond volatility ν is the sum of these drivers', each with a sign.
    pub rates: Vec<(usize, f64)>,
    /// The same as a model of its own.
    pub model: GaussianHjm,
    pub basis: Option<usize>,
    /// The prices from it back to the domestic economy.
    pub prices: Vec<usize>,
}

/// A model of several [economies](Economy): currencies, price indices and equities. Each has any Gaussian
/// model of its rates and a lognormal price, under one correlation matrix. [`hybrid`](crate::hybrid) has its formulas.
///
/// ```
/// use convexity::{hybrid::*, prelude::*};
///
/// let rates = HullWhite::new(MeanReversion::constant(0.03)?, Volatility::constant(0.01)?);
/// let eur_usd = Pair::price_of("EUR").in_units_of("USD");
/// let model = Hybrid::new(
///     [Economy::domestic("USD", rates.clone()), Economy::foreign(&eur_usd, rates, PriceVolatility::constant(0.1)?)],
///     [(Driver::rates("USD"), Driver::rates("EUR"), 0.6), (Driver::rates("EUR"), Driver::price("EUR"), 0.3)],
/// )?;
/// assert_eq!(model.correlation(&Driver::rates("USD"), &Driver::price("EUR"))?, 0.0);
/// # Ok::<(), convexity::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq)]
#[doc(alias("CrossAssetModel", "Jarrow-Yildirim", "multi-currency"))]
pub struct Hybrid {
    economies: Vec<Economy>,
    drivers: Vec<Driver>,
    correlation: Vec<Vec<f64>>,
    /// One for each driver.
    pub(crate) sources: Vec<Source>,
    /// One for each economy.
    pub(crate) wiring: Vec<Wiring>,
}

impl Hybrid {
    /// The model of these `economies`, the domestic one first and each other after its parent.
    ///
    /// Each of the `correlations` joins two drivers. The factors of one rate model keep their own, and
    /// any other pair has none.
    ///
    /// # Errors
    /// Two economies have one name, a parent is missing, or there are over 64 drivers. Or a correlation names
    /// no driver, is given twice with two values, or leaves the matrix without a square root.
    pub fn new(
        economies: impl IntoIterator<Item = Economy>,
        correlations: impl IntoIterator<Item = (Driver, Driver, f64)>,
    ) -> Result<Self> {
        let mut model = Self::unwired(economies)?;
        let mut entries = model.own_correlations();
        for (first, second, value) in correlations.into_iter().take(check::MAX_LIST) {
            let name = format_args!("correlation of {first} and {second}");
            check::within(name, value, -1.0, 1.0)?;
            let (i, j) = (model.driver(&first)?, model.driver(&second)?);
            if let Some(known) = entries[i][j].filter(|&known| known != value) {
                return Err(Error::number(
                    name,
                    value,
                    format_args!("is already {known}"),
                ));
            }
            entries[i][j] = Some(value);
            entries[j][i] = Some(value);
        }
        model.correlation = entries
            .iter()
            .map(|row| row.iter().map(|entry| entry.unwrap_or(0.0)).collect())
            .collect();
        model.wired()
    }

    /// The same from a whole `correlation` matrix, which may be singular. It runs economy by economy: each
    /// rate factor, then any basis, then any price.
    ///
    /// # Errors
    /// As [`Hybrid::new`]. Or it is not a symmetric matrix of that size, or differs from a rate model's own.
    pub fn from_matrix(
        economies: impl IntoIterator<Item = Economy>,
        correlation: &[impl AsRef<[f64]>],
    ) -> Result<Self> {
        let model = Self::unwired(economies)?;
        let matrix: Vec<Vec<f64>> = correlation
            .iter()
            .map(|row| row.as_ref().to_vec())
            .collect();
        correlation::check_entries(&matrix, model.drivers.len())?;
        let drivers = &model.drivers;
        let pairs = (0..drivers.len()).flat_map(|i| (0..i).map(move |j| (i, j)));
        let entries = pairs.map(|(i, j)| {
            (
                drivers[i].clone(),
                drivers[j].clone(),
                matrix[i][j].clamp(-1.0, 1.0),
            )
        });
        Self::new(model.economies.clone(), entries)
    }

    /// The economies and their drivers, checked.
    fn unwired(economies: impl IntoIterator<Item = Economy>) -> Result<Self> {
        let economies: Vec<Economy> = economies.into_iter().take(MAX_DRIVERS + 1).collect();
        let drivers: Vec<Driver> = economies.iter().flat_map(Economy::drivers).collect();
        check::count("drivers", drivers.len(), 1, MAX_DRIVERS)?;
        for (i, economy) in economies.iter().enumerate() {
            let is_earlier = |name: &str| economies[..i].iter().any(|other| other.name() == name);
            let rule = match &economy.price {
                Some(price) if is_earlier(economy.name()) && !is_earlier(&price.parent) => format!(
                    "must be the only one of its name; to add {}, invert the pair",
                    price.parent
                ),
                _ if is_earlier(economy.name()) => "must be the only one of its name".into(),
                None if i > 0 => "must have a parent, as only the first is domestic".into(),
                Some(price) if !is_earlier(&price.parent) => {
                    format!("must come after its parent, {}", price.parent)
                }
                _ => continue,
            };
            return Err(Error::invalid("economy", economy.name(), rule));
        }
        Ok(Self {
            economies,
            drivers,
            correlation: Vec::new(),
            sources: Vec::new(),
            wiring: Vec::new(),
        })
    }

    /// The diagonal, and the correlations within each rate model.
    fn own_correlations(&self) -> Vec<Vec<Option<f64>>> {
        let entry = |first: &Driver, second: &Driver| match (first.kind, second.kind) {
            _ if first == second => Some(1.0),
            (DriverKind::Factor(i), DriverKind::Factor(j)) if first.economy == second.economy => {
                let economy = self
                    .economies
                    .iter()
                    .find(|economy| economy.name() == first.economy)?;
                Some(economy.rates()?.correlation()[i.max(j)][i.min(j)].clamp(-1.0, 1.0))
            }
            _ => None,
        };
        self.drivers
            .iter()
            .map(|first| {
                self.drivers
                    .iter()
                    .map(|second| entry(first, second))
                    .collect()
            })
            .collect()
    }

    fn wired(mut self) -> Result<Self> {
        correlation::square_root(&self.correlation)?;
        for economy in &self.economies {
            let mut add = |source| {
                self.sources.push(source);
                self.sources.len() - 1
            };
            let sign = if economy.is_in_spread_form() {
                -1.0
            } else {
                1.0
            };
            let factors = economy.rates().map_or(&[][..], GaussianHjm::factors);
            let mut rates: Vec<_> = factors
                .iter()
                .map(|factor| (add(Source::Bonds(factor.clone())), sign))
                .collect();
            let basis = economy
                .basis()
                .map(|factor| add(Source::Bonds(factor.clone())));
            let mut prices = Vec::new();
            if let Some(price) = &economy.price {
                prices.push(add(Source::Price(price.volatility.clone())));
                let parent = &self.wiring[self.economy(&price.parent)?];
                prices.extend(&parent.prices);
                rates.extend(parent.rates.iter().filter(|_| price.is_spread));
            }
            let model = self.rate_model(&rates)?;
            self.wiring.push(Wiring {
                rates,
                model,
                basis,
                prices,
            });
        }
        Ok(self)
    }

    /// The Gaussian model whose bond volatility is the signed sum of these drivers'.
    fn rate_model(&self, rates: &[(usize, f64)]) -> Result<GaussianHjm> {
        if rates.is_empty() {
            return Ok(Factor::ho_lee(Volatility::constant(0.0)?).into());
        }
        let factor = |&(driver, _): &(usize, f64)| match &self.sources[driver] {
            Source::Bonds(factor) => Some(factor.clone()),
            Source::Price(_) => None,
        };
        let row = |&(i, first): &(usize, f64)| {
            rates
                .iter()
                .map(|&(j, second)| first * second * self.correlation[i][j])
                .collect()
        };
        GaussianHjm::new(
            rates.iter().filter_map(factor).collect(),
            &rates.iter().map(row).collect::<Vec<Vec<f64>>>(),
        )
    }

    /// The economies, the domestic one first.
    pub fn economies(&self) -> &[Economy] {
        &self.economies
    }

    /// Every Brownian motion, in the order of the correlation matrix.
    pub fn drivers(&self) -> &[Driver] {
        &self.drivers
    }

    /// The correlation matrix of the drivers.
    pub fn correlation_matrix(&self) -> &[Vec<f64>] {
        &self.correlation
    }

    /// The correlation of two drivers.
    ///
    /// # Errors
    /// The model lacks one of them.
    pub fn correlation(&self, first: &Driver, second: &Driver) -> Result<f64> {
        Ok(self.correlation[self.driver(first)?][self.driver(second)?])
    }

    /// The model of an `economy`'s own rates, for any method of one currency. In the spread form it has its
    /// parent's factors too. It leaves out any random basis.
    ///
    /// # Errors
    /// The model has no economy of that name.
    pub fn rate_model_of(&self, economy: &str) -> Result<&GaussianHjm> {
        Ok(&self.wiring[self.economy(economy)?].model)
    }

    /// The place of the economy with this name.
    pub(crate) fn economy(&self, name: &str) -> Result<usize> {
        let names = self.economies.iter().map(Economy::name);
        check::one_of("economy", name, names, "the model's")
    }

    fn driver(&self, driver: &Driver) -> Result<usize> {
        self.drivers
            .iter()
            .position(|other| other == driver)
            .ok_or_else(|| {
                let names: Vec<String> = self.drivers.iter().map(Driver::to_string).collect();
                Error::invalid(
                    "driver",
                    driver,
                    format_args!("must be one of the model's: {}", names.join(", ")),
                )
            })
    }
}
