//! The saved forms of the hybrid model, its curves and its products.

use super::Stored;
use crate::curve::{Curves, HybridCurves, Pair};
use crate::hybrid::ForwardFx;
use crate::model::{Driver, DriverKind, Economy, Factor, GaussianHjm, Hybrid, PriceVolatility};
use crate::product::{
    CrossCurrencyLeg, CrossCurrencySwap, InflationSwap, PriceFixing, PriceOption,
};
use crate::product::{Interest, OptionType, Period};
use crate::{Adjustment, ExpectedPrice, Result, check};

/// Far more currencies, indices and equities than one netting set has.
const MAX_ECONOMIES: usize = 1000;

// Each that may grow is an enum, and grows by a new last variant.
forms! {
    struct PairForm { asset: String, unit: String }
    enum HybridCurvesForm {
        Joined { base: String, curves: Curves, others: Vec<JoinedCurvesForm> },
    }
    struct JoinedCurvesForm { pair: Pair, price: f64, curves: Curves }
    enum DriverForm { Factor { economy: String, factor: usize }, Basis(String), Price(String) }
    enum EconomyForm {
        Domestic { name: String, rates: GaussianHjm, basis: Option<Factor> },
        Lognormal {
            pair: Pair,
            volatility: PriceVolatility,
            rates: Option<GaussianHjm>,
            basis: Option<Factor>,
            spread_form: bool,
        },
    }
    enum HybridForm { Gaussian { economies: Vec<Economy>, correlation: Vec<Vec<f64>> } }
    enum PriceFixingForm {
        Price { pair: Pair, fixing: f64, base: Option<f64>, payment: Option<f64>, currency: String },
    }
    enum PriceOptionForm { European { option: OptionType, fixing: PriceFixing, strike: f64 } }
    enum InflationSwapForm {
        ZeroCoupon { index: Pair, tenor: f64, delay: f64 },
        YearOnYear { index: Pair, years: u16, delay: f64 },
    }
    enum InterestForm { Fixed, Term, Overnight }
    enum CrossCurrencyLegForm {
        Loans {
            currency: String,
            interest: InterestForm,
            periods: Vec<Period>,
            lag: f64,
            notional: f64,
            spread: f64,
        },
    }
    enum CrossCurrencySwapForm {
        Legs { received: CrossCurrencyLeg, paid: CrossCurrencyLeg, resetting: Option<String> },
    }
    enum ForwardFxForm { Lognormal { volatility: f64, correlation: f64 } }
    enum ExpectedPriceForm { Price(Adjustment) }
}

impl Stored for Pair {
    type Form = PairForm;

    fn save(&self) -> Result<PairForm> {
        Ok(PairForm {
            asset: self.asset().into(),
            unit: self.unit().into(),
        })
    }

    fn load(form: PairForm) -> Result<Self> {
        Ok(Self::price_of(&form.asset).in_units_of(&form.unit))
    }
}
serde_by_form!(Pair);

impl Stored for HybridCurves {
    type Form = HybridCurvesForm;

    fn save(&self) -> Result<HybridCurvesForm> {
        check::count("economies", self.economies.len(), 1, MAX_ECONOMIES)?;
        let others = self.economies.iter().filter_map(|economy| {
            let (pair, price) = economy.quote.clone()?;
            let curves = economy.curves.clone();
            Some(JoinedCurvesForm {
                pair,
                price,
                curves,
            })
        });
        Ok(HybridCurvesForm::Joined {
            base: self.base().into(),
            curves: self.curves(self.base())?.clone(),
            others: others.collect(),
        })
    }

    fn load(form: HybridCurvesForm) -> Result<Self> {
        let HybridCurvesForm::Joined {
            base,
            curves,
            others,
        } = form;
        check::count("economies", 1 + others.len(), 1, MAX_ECONOMIES)?;
        others
            .into_iter()
            .try_fold(Self::new(&base, curves), |joined, other| {
                joined.with_economy(&other.pair, other.price, other.curves)
            })
    }
}
serde_by_form!(HybridCurves);

impl Stored for Driver {
    type Form = DriverForm;

    fn save(&self) -> Result<DriverForm> {
        let economy = self.economy.clone();
        Ok(match self.kind {
            DriverKind::Factor(factor) => DriverForm::Factor { economy, factor },
            DriverKind::Basis => DriverForm::Basis(economy),
            DriverKind::Price => DriverForm::Price(economy),
        })
    }

    fn load(form: DriverForm) -> Result<Self> {
        Ok(match form {
            DriverForm::Factor { economy, factor } => Self::factor(&economy, factor),
            DriverForm::Basis(economy) => Self::basis(&economy),
            DriverForm::Price(economy) => Self::price(&economy),
        })
    }
}
serde_by_form!(Driver);

impl Stored for Economy {
    type Form = EconomyForm;

    fn save(&self) -> Result<EconomyForm> {
        let rates = self.rates().cloned();
        let basis = self.basis().cloned();
        Ok(match self.pair().zip(self.volatility().cloned()) {
            Some((pair, volatility)) => EconomyForm::Lognormal {
                pair,
                volatility,
                rates,
                basis,
                spread_form: self.is_in_spread_form(),
            },
            None => EconomyForm::Domestic {
                name: self.name().into(),
                rates: rates.ok_or_else(|| super::custom("domestic rates"))?,
                basis,
            },
        })
    }

    fn load(form: EconomyForm) -> Result<Self> {
        let (economy, basis) = match form {
            EconomyForm::Domestic { name, rates, basis } => (Self::domestic(&name, rates), basis),
            EconomyForm::Lognormal {
                pair,
                volatility,
                rates,
                basis,
                spread_form,
            } => {
                let mut economy = match rates {
                    Some(rates) => Self::foreign(&pair, rates, volatility),
                    None => Self::equity(&pair, volatility),
                };
                if spread_form {
                    economy = economy.in_spread_form()?;
                }
                (economy, basis)
            }
        };
        Ok(basis.into_iter().fold(economy, Self::with_basis))
    }
}
serde_by_form!(Economy);

impl Stored for Hybrid {
    type Form = HybridForm;

    fn save(&self) -> Result<HybridForm> {
        Ok(HybridForm::Gaussian {
            economies: self.economies().to_vec(),
            correlation: self.correlation_matrix().to_vec(),
        })
    }

    fn load(
        HybridForm::Gaussian {
            economies,
            correlation,
        }: HybridForm,
    ) -> Result<Self> {
        Self::from_matrix(economies, &correlation)
    }
}
serde_by_form!(Hybrid);

impl Stored for PriceFixing {
    type Form = PriceFixingForm;

    fn save(&self) -> Result<PriceFixingForm> {
        Ok(PriceFixingForm::Price {
            pair: self.pair().clone(),
            fixing: self.fixing(),
            base: self.base(),
            payment: self.payment(),
            currency: self.currency().into(),
        })
    }

    fn load(form: PriceFixingForm) -> Result<Self> {
        let PriceFixingForm::Price {
            pair,
            fixing,
            base,
            payment,
            currency,
        } = form;
        let mut price = Self::at(&pair, fixing)?.paid_in(&currency);
        if let Some(base) = base {
            price = price.over_fixing_at(base)?;
        }
        match payment {
            Some(payment) => price.paid_at(payment),
            None => Ok(price.as_futures()),
        }
    }
}
serde_by_form!(PriceFixing);

impl Stored for PriceOption {
    type Form = PriceOptionForm;

    fn save(&self) -> Result<PriceOptionForm> {
        Ok(PriceOptionForm::European {
            option: self.option_type(),
            fixing: self.fixing().clone(),
            strike: self.strike(),
        })
    }

    fn load(
        PriceOptionForm::European {
            option,
            fixing,
            strike,
        }: PriceOptionForm,
    ) -> Result<Self> {
        Self::new(option, fixing, strike)
    }
}
serde_by_form!(PriceOption);

impl Stored for InflationSwap {
    type Form = InflationSwapForm;

    fn save(&self) -> Result<InflationSwapForm> {
        let index = self.index().clone();
        let tenor = self.tenor();
        let delay = self.delay();
        Ok(if tenor == self.period() {
            InflationSwapForm::ZeroCoupon {
                index,
                tenor,
                delay,
            }
        } else {
            InflationSwapForm::YearOnYear {
                index,
                years: tenor as u16,
                delay,
            }
        })
    }

    fn load(form: InflationSwapForm) -> Result<Self> {
        match form {
            InflationSwapForm::ZeroCoupon {
                index,
                tenor,
                delay,
            } => Self::zero_coupon(&index, tenor)?.with_delay(delay),
            InflationSwapForm::YearOnYear {
                index,
                years,
                delay,
            } => Self::year_on_year(&index, years)?.with_delay(delay),
        }
    }
}
serde_by_form!(InflationSwap);

impl Stored for CrossCurrencyLeg {
    type Form = CrossCurrencyLegForm;

    fn save(&self) -> Result<CrossCurrencyLegForm> {
        let interest = match self.interest {
            Interest::Fixed => InterestForm::Fixed,
            Interest::Term => InterestForm::Term,
            Interest::Overnight => InterestForm::Overnight,
        };
        Ok(CrossCurrencyLegForm::Loans {
            currency: self.currency().into(),
            interest,
            periods: self.periods().collect(),
            lag: self.fixing_lag(),
            notional: self.notional(),
            spread: self.spread(),
        })
    }

    fn load(form: CrossCurrencyLegForm) -> Result<Self> {
        let CrossCurrencyLegForm::Loans {
            currency,
            interest,
            periods,
            lag,
            notional,
            spread,
        } = form;
        let interest = match interest {
            InterestForm::Fixed => Interest::Fixed,
            InterestForm::Term => Interest::Term,
            InterestForm::Overnight => Interest::Overnight,
        };
        Self::new(&currency, &periods, interest, lag)?
            .with_notional(notional)?
            .with_spread(spread)
    }
}
serde_by_form!(CrossCurrencyLeg);

impl Stored for CrossCurrencySwap {
    type Form = CrossCurrencySwapForm;

    fn save(&self) -> Result<CrossCurrencySwapForm> {
        Ok(CrossCurrencySwapForm::Legs {
            received: self.received().clone(),
            paid: self.paid().clone(),
            resetting: self.resetting_currency().map(String::from),
        })
    }

    fn load(form: CrossCurrencySwapForm) -> Result<Self> {
        let CrossCurrencySwapForm::Legs {
            received,
            paid,
            resetting,
        } = form;
        let swap = Self::new(received, paid)?;
        match resetting {
            Some(currency) => swap.resetting(&currency),
            None => Ok(swap),
        }
    }
}
serde_by_form!(CrossCurrencySwap);

impl Stored for ForwardFx {
    type Form = ForwardFxForm;

    fn save(&self) -> Result<ForwardFxForm> {
        Ok(ForwardFxForm::Lognormal {
            volatility: self.volatility(),
            correlation: self.correlation(),
        })
    }

    fn load(
        ForwardFxForm::Lognormal {
            volatility,
            correlation,
        }: ForwardFxForm,
    ) -> Result<Self> {
        Self::new(volatility)?.with_correlation(correlation)
    }
}
serde_by_form!(ForwardFx);

impl Stored for ExpectedPrice {
    type Form = ExpectedPriceForm;

    fn save(&self) -> Result<ExpectedPriceForm> {
        Ok(ExpectedPriceForm::Price(self.0))
    }

    fn load(ExpectedPriceForm::Price(price): ExpectedPriceForm) -> Result<Self> {
        Ok(Self(price))
    }
}
serde_by_form!(ExpectedPrice);
