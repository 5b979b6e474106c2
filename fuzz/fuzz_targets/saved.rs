//! Loads raw bytes, and the pinned values with some of their parts replaced, and uses whatever loads.
#![no_main]

use convexity::book::Trade;
use convexity::market::{
    AsOf, Calendar, Index, OvernightTerms, Schedule, SwapConvention, SwapIndex, SwapSpreadIndex,
    Tenor, date,
};
use convexity::market::{CapFloorLeg, CmsSwapQuote, EuropeanSwaption, Fra, Leg};
use convexity::market::{ConvexityTable, CurveSet, LegValue, OnCube, OnSmiles, Pricer};
use convexity::replication::{Settings, SpreadCorrelation};
use convexity::{calibration::CubeFit, smile::Wing};
use convexity::{prelude::*, product::CmsLeg, risk::Sensitivities};
use serde::{Serialize, de::DeserializeOwned};
use serde_json::{Value, json};
use std::sync::LazyLock;

static PARTS: LazyLock<Vec<Value>> = LazyLock::new(|| {
    let files = [
        include_str!("../../tests/data/saved.json"),
        include_str!("../../tests/data/saved_dates.json"),
        include_str!("../../tests/data/saved_desk.json"),
        include_str!("../../tests/data/saved_exposure.json"),
        include_str!("../../tests/data/saved_hybrid.json"),
        include_str!("../../tests/data/saved_fx.json"),
        include_str!("../../tests/data/saved_history.json"),
        include_str!("../../tests/data/saved_market_model.json"),
        include_str!("../../tests/data/saved_quotes.json"),
        include_str!("../../tests/data/saved_trades.json"),
        include_str!("../../tests/data/saved_variants.json"),
    ];
    let pinned: Value = files
        .iter()
        .map(|text| serde_json::from_str::<Value>(text).unwrap())
        .collect();
    pointers(&pinned)
        .iter()
        .map(|pointer| pinned.pointer(pointer).unwrap().clone())
        .collect()
});

fn pointers(value: &Value) -> Vec<String> {
    let children: Vec<(String, &Value)> = match value {
        Value::Array(items) => items
            .iter()
            .enumerate()
            .map(|(i, item)| (i.to_string(), item))
            .collect(),
        Value::Object(fields) => fields
            .iter()
            .map(|(key, item)| (key.clone(), item))
            .collect(),
        _ => Vec::new(),
    };
    let below = children.into_iter().flat_map(|(key, item)| {
        pointers(item)
            .into_iter()
            .map(move |rest| format!("/{key}{rest}"))
    });
    below.chain([String::new()]).collect()
}

fn load<T: DeserializeOwned + Serialize, R>(value: &Value, then: impl Fn(&T) -> R) {
    if let Ok(loaded) = T::deserialize(value) {
        T::deserialize(serde_json::to_value(&loaded).unwrap())
            .map(drop)
            .expect("what was saved loads");
        then(&loaded);
    }
}

fn exercise_dates(value: &Value) -> convexity::Result<()> {
    let (start, end) = (date(2024, 6, 5), date(2026, 8, 31));
    let as_of = AsOf::new(date(2024, 6, 3))?;
    let sofr = OvernightTerms::compounded(convexity::market::OvernightIndex::sofr());
    load(value, |calendar: &Calendar| calendar.advance(start, 2));
    load(value, |schedule: &Schedule| schedule.periods(start, end));
    load(value, |as_of: &AsOf| {
        sofr.rate(as_of, date(2024, 5, 30), end)
    });
    load(value, |index: &Index| index.name().len());
    load(value, |terms: &OvernightTerms| {
        terms.rate(&as_of, start, end)
    });
    load(value, |swap: &SwapConvention| {
        swap.rate(&as_of, start, Tenor::years(2))
    });
    load(value, |index: &SwapIndex| {
        index.convention().rate(&as_of, start, index.tenor())
    });
    load(value, SwapSpreadIndex::gearings);
    Ok(())
}

fn exercise_fx(value: &Value) -> convexity::Result<()> {
    use convexity::{calibration::FxVolQuote, hybrid::*, market::*};

    let as_of = AsOf::new(date(2024, 6, 3))?;
    let fx = FxConvention::eur_usd();
    let set = Curve::flat(0.03)?.into();
    let own = FxCurves::without_basis(&as_of, &fx, 1.09, ("USD", &set), ("EUR", &set))?;
    let rates = HullWhite::new(MeanReversion::constant(0.03)?, Volatility::constant(0.01)?);
    let euro = Economy::foreign(fx.pair(), rates.clone(), PriceVolatility::constant(0.1)?);
    let model = Hybrid::new([Economy::domestic("USD", rates), euro], [])?;
    let build = |own: &FxCurves, quote| FxCurveBuilder::new(&as_of, own, &[quote])?.build();
    let year = FxTenor::FromSpot(Tenor::years(1));
    load(value, |fx: &FxConvention| {
        fx.swap_dates(as_of.today(), year)
    });
    load(value, |tenor: &FxTenor| {
        fx.swap_dates(as_of.today(), *tenor)
    });
    load(value, |fixings: &FxFixings| {
        fixings.get(fx.pair(), as_of.today())
    });
    load(value, |forward: &FxForward| forward.present_value(&own));
    load(value, |leg: &QuantoLeg| leg.value(&as_of, &own, &model));
    load(value, |swap: &CurrencySwap| {
        swap.value(&as_of, &FxFixings::new(), &own, &model)
    });
    load(value, |basis: &CurrencySwapConvention| {
        basis.swap(
            as_of.today(),
            Tenor::years(2),
            (basis.spread_currency(), 1.0),
            1.09,
        )
    });
    load(value, |quote: &FxQuote| build(&own, quote.clone()));
    load(value, |curves: &FxCurves| {
        build(curves, FxQuote::points(&fx, year, 100.0)?)
    });
    load(value, |quote: &FxVolQuote| {
        calibration::fx_volatility(std::slice::from_ref(quote), &model)
    });
    load(value, CurrencySwapValue::to_string);
    Ok(())
}

fn exercise_quotes(value: &Value) -> convexity::Result<()> {
    use convexity::market::{CurveBuilder, Futures, Instrument, NoConvexity, Quote, screen_quotes};
    let as_of = AsOf::new(date(2024, 6, 3))?;
    let set = Curve::flat(0.03)?.into();
    load(value, |futures: &Futures| {
        let settlement = futures.rounded_settlement(as_of.fixings());
        (futures.price(&as_of, &set, &NoConvexity), settlement)
    });
    load(value, |instrument: &Instrument| {
        instrument.par_quote(&as_of, &set, &NoConvexity)
    });
    load(value, |quotes: &Vec<Quote>| {
        let usable = screen_quotes(&as_of, quotes)?.usable;
        CurveBuilder::discounted_on(&as_of, &usable, Curve::flat(0.03)?)?.build()
    });
    Ok(())
}

fn exercise(value: &Value) -> convexity::Result<()> {
    let curves = Curves::single(Curve::flat(0.03)?);
    let model = HullWhite::new(MeanReversion::constant(0.03)?, Volatility::constant(0.01)?);
    let cms = Product::paid_at(
        SwapRate::regular(2.0, 2.0, Frequency::ANNUAL, Frequency::ANNUAL)?,
        3.0,
    )?;
    load(value, |curves: &Curves| model.adjustment(curves, &cms));
    load(value, |set: &CurveSet| {
        risk::to_quotes(set, |set| {
            model
                .adjustment(&set.curves("EURIBOR-6M")?, &cms)
                .map(|cms| cms.rate())
        })
    });
    load(value, |model: &GaussianHjm| {
        chaos::cms(
            model,
            &curves,
            &SwapRate::regular(1.0, 1.0, Frequency::ANNUAL, Frequency::ANNUAL)?,
            2.0,
        )
    });
    load(value, |model: &Cheyette| {
        malliavin::first_order::adjustment(model, &curves, &cms)
    });
    load(value, |model: &StochasticCheyette| {
        malliavin::first_order::adjustment(model, &curves, &cms)
    });
    load(value, |model: &TwoFactorCheyette| {
        model.adjustment(&curves, &cms)
    });
    load(value, |model: &MarketModel| model.adjustment(&curves, &cms));
    load(value, |smiles: &OnSmiles| smiles.adjustment(&curves, &cms));
    load(value, |smile: &Smile| smile.normal_vol(0.03, 0.2, 5.0));
    load(value, |product: &Product| {
        model.adjustment(&curves, product)
    });
    load(value, |swaption: &Swaption| {
        option::swaption(&model, &curves, swaption)
    });
    load(value, |cap: &CapFloor| {
        option::cap_floor(&model, &curves, cap)
    });
    load(value, |spread: &SpreadOption| {
        option::cms_spread(&model, &curves, spread)
    });
    load(value, |leg: &CmsLeg| {
        chaos::cms_leg(&curves, leg, |rate, payment| {
            chaos::cms(&model, &curves, rate, payment)
        })
    });
    load(value, |adjustment: &Adjustment| {
        (adjustment.to_string(), adjustment.confidence_interval(0.95))
    });
    load(value, Premium::present_value);
    load(value, LegValue::to_string);
    load(value, ConvexityTable::to_string);
    load(value, Sensitivities::to_string);
    load(value, risk::Greeks::to_string);
    load(value, risk::Fits::clone);
    exercise_trades(value, &curves.clone().into(), &model)?;
    exercise_rights(value, &curves, &model)?;
    exercise_on_smiles(value, &curves, &cms)
}

fn exercise_trades(value: &Value, set: &CurveSet, model: &HullWhite) -> convexity::Result<()> {
    let as_of = &AsOf::new(date(2024, 6, 3))?;
    load(value, |leg: &Leg| leg.clean_value(as_of, set, model));
    load(value, |cap: &CapFloorLeg| cap.value(as_of, set, model));
    load(value, |fra: &Fra| fra.present_value(as_of, set));
    load(value, |swaption: &EuropeanSwaption| {
        swaption.present_value(as_of, set, model)
    });
    load(value, |quote: &CmsSwapQuote| quote.convexity(as_of, set));
    load(value, |market: &convexity::desk::Market| {
        let swaps = market.quotes().cms_swaps().iter();
        swaps.for_each(|swap| drop(market.value_leg(swap.cms())));
    });
    load(value, |trade: &Trade| {
        trade.resolve(as_of)?.present_value(set, model)
    });
    Ok(())
}

fn exercise_rights(value: &Value, curves: &Curves, model: &HullWhite) -> convexity::Result<()> {
    use convexity::market::{BermudanSwaption, CallableSwap, ExerciseReport, ExerciseSchedule};
    let as_of = &AsOf::new(date(2024, 6, 3))?;
    let set = &curves.clone().into();
    let swap = SwapRate::regular(1.0, 3.0, Frequency::ANNUAL, Frequency::ANNUAL)?;
    let exercises = Exercise::at_starts(swap.fixed_periods(), 0.0)?;
    let bermudan = Bermudan::payer(&swap, 0.03, &exercises)?;
    load(value, |coupon: &Coupon| {
        model.bermudan(
            curves,
            &Bermudan::new(vec![coupon.clone()], &exercises[..1])?,
        )
    });
    load(value, |exercise: &Exercise| {
        model.bermudan(curves, &Bermudan::payer(&swap, 0.03, &[*exercise])?)
    });
    load(value, |right: &Bermudan| model.bermudan(curves, right));
    load(value, |swap: &Callable| {
        option::callable(model, curves, swap)
    });
    load(value, |result: &convexity::ExerciseValue| {
        (result.to_string(), result.best_european())
    });
    load(value, ExerciseSchedule::notice_dates);
    load(value, |right: &BermudanSwaption| {
        right.value(as_of, set, model)
    });
    load(value, |swap: &CallableSwap| swap.value(as_of, set, model));
    load(value, ExerciseReport::to_string);
    load(value, calibration::CoterminalFit::<HullWhite>::to_string);
    load(value, |pricer: &OnCube| pricer.bermudan(curves, &bermudan));
    Ok(())
}

fn exercise_on_smiles(value: &Value, curves: &Curves, cms: &Product) -> convexity::Result<()> {
    let swap = |tenor| SwapRate::regular(2.0, tenor, Frequency::ANNUAL, Frequency::ANNUAL);
    let steepener = SpreadOption::cap(swap(10.0)?, swap(2.0)?, 3.0, 0.0)?;
    let vol = NormalVol::new(0.008)?;
    let smile = Smile::from(vol);
    let settings = Settings::new(AnnuityMap::Standard, -0.03..=0.2)?;
    let on_smiles = OnSmiles::new(vol, settings.clone());
    let rho = SpreadCorrelation::constant(0.8)?;
    load(value, |cube: &SwaptionCube| cube.smile_at(3.0, 5.0, 0.03));
    load(value, |wing: &Wing| {
        let smile = smile
            .clone()
            .with_upper_tail(wing.offset(), wing.powers()[0])?;
        smile.normal_vol(0.0, 0.1, 5.0)
    });
    load(value, CubeFit::to_string);
    load(value, |pricer: &OnCube| {
        (
            pricer.adjustment(curves, cms),
            pricer.cms_spread(curves, &steepener),
        )
    });
    load(value, |digital: &Digital| {
        on_smiles.digital(curves, digital)
    });
    load(value, |coupon: &RangeAccrual| {
        on_smiles.range_accrual(curves, coupon)
    });
    load(value, |rho: &SpreadCorrelation| rho.at(3.0));
    load(value, |spread: &SpreadOption| {
        replication::cms_spread(&smile, &smile, &rho, curves, spread, &settings)
    });
    Ok(())
}

fn exercise_exposure(value: &Value) -> convexity::Result<()> {
    use convexity::exposure::{self, Credit, NettingSet, Position, Profile, Request};
    use convexity::hybrid::{Economy, Hybrid, HybridCurves, Pair, PriceVolatility};
    let rates = HullWhite::new(MeanReversion::constant(0.03)?, Volatility::constant(0.01)?);
    let pair = Pair::price_of("EUR").in_units_of("USD");
    let euros = Economy::foreign(&pair, rates.clone(), PriceVolatility::constant(0.1)?);
    let model = Hybrid::new([Economy::domestic("USD", rates), euros], [])?;
    let curves = HybridCurves::new("USD", Curve::flat(0.04)?).with_economy(
        &pair,
        1.1,
        Curve::flat(0.02)?,
    )?;
    let settings = monte_carlo::Settings::new(1).with_paths(1)?;
    let simulate = |set: &NettingSet, request: &Request| {
        exposure::simulate(&model, &curves, set, request, &settings)
    };
    let request = Request::new(&[0.5], Credit::constant(0.02)?)?;
    load(value, |set: &NettingSet| simulate(set, &request));
    load(value, |position: &Position| {
        simulate(&NettingSet::new([position.clone()])?, &request)
    });
    load(value, |request: &Request| {
        simulate(&NettingSet::new([])?, request)
    });
    load(value, |profile: &Profile| {
        (profile.to_string(), profile.cva.confidence_interval(0.95))
    });
    Ok(())
}

fn exercise_hybrid(value: &Value) -> convexity::Result<()> {
    use convexity::hybrid::*;
    let rates = HullWhite::new(MeanReversion::constant(0.03)?, Volatility::constant(0.01)?);
    let mut economies = vec![Economy::domestic("USD", rates.clone())];
    let mut curves = HybridCurves::new("USD", Curve::flat(0.04)?);
    for name in ["EUR", "JPY", "CPI", "SPX"] {
        let pair = Pair::price_of(name).in_units_of("USD");
        let volatility = PriceVolatility::constant(0.1)?;
        economies.push(Economy::foreign(&pair, rates.clone(), volatility));
        curves = curves.with_economy(&pair, 1.1, Curve::flat(0.02)?)?;
    }
    let model = Hybrid::new(economies, [])?;
    let futures = |name| {
        PriceFixing::at(&Pair::price_of(name).in_units_of("USD"), 5.0).map(PriceFixing::as_futures)
    };
    let (euro, index) = (futures("EUR")?, futures("CPI")?);
    load(value, |model: &Hybrid| price(model, &curves, &index));
    load(value, |economy: &Economy| {
        Hybrid::new([economy.clone()], [])
    });
    load(value, |curves: &HybridCurves| price(&model, curves, &euro));
    load(value, |fixing: &PriceFixing| price(&model, &curves, fixing));
    load(value, |option: &PriceOption| {
        price_option(&model, &curves, option)
    });
    load(value, |swap: &InflationSwap| {
        inflation_swap(&model, &curves, swap)
    });
    load(value, |swap: &CrossCurrencySwap| {
        cross_currency_swap(&model, &curves, swap)
    });
    load(value, Driver::to_string);
    load(value, ForwardFx::volatility);
    load(value, convexity::ExpectedPrice::to_string);
    load(value, convexity::CrossCurrencyValue::to_string);
    Ok(())
}

fn exercise_inflation(value: &Value) -> convexity::Result<()> {
    use convexity::market::*;
    let as_of = AsOf::new(date(2024, 6, 3))?;
    let history = PriceHistory::new([(date(2024, 3, 1), 125.0), (date(2024, 4, 1), 125.7)])?;
    let quotes = [InflationQuote::zero_coupon(Tenor::years(5), 0.02)?];
    let convention = InflationConvention::hicp_ex_tobacco();
    let curves = InflationCurveBuilder::new(&as_of, &convention, &history, &quotes)?
        .build(&Curve::flat(0.03)?.into())?;
    load(value, |curves: &InflationCurves| {
        (curves.level(date(2299, 1, 1)), curves.hybrid_curves())
    });
    load(value, |swap: &PriceIndexSwap| {
        swap.par_rate(&curves, &NoConvexity)
    });
    load(value, |cap: &PriceIndexCapFloor| {
        cap.value(&curves, &NoConvexity)
    });
    load(value, |builder: &InflationCurveBuilder| {
        builder.build(curves.nominal())
    });
    load(value, |convention: &InflationConvention| {
        convention.swap_dates(as_of.today(), Tenor::years(5))
    });
    load(value, PriceHistory::to_string);
    load(value, InflationValue::to_string);
    Ok(())
}

fn exercise_desk(value: &Value) -> convexity::Result<()> {
    use convexity::desk::*;
    use convexity::market::{Instrument, Quote};
    let sofr = SwapConvention::sofr();
    let (one, five) = (Tenor::years(1), Tenor::years(5));
    let day = DayQuotes::new(AsOf::new(date(2024, 6, 3))?, "SOFR", sofr.clone())
        .with_curve_quotes([Quote::new(Instrument::swap(&sofr, five), 0.04)?])
        .with_swaptions([SwaptionVol::new(one, one, NormalVol::new(0.01)?)]);
    // The quadratic model's fit would take most of the fuzzer's time.
    let quick = MarketSettings::default().with_short_rate_smile(false);
    load(value, |day: &DayQuotes| {
        Market::with_settings(day.clone(), quick.clone())
    });
    load(value, |settings: &MarketSettings| {
        Market::with_settings(day.clone(), settings.clone())
    });
    load(value, Valuation::to_string);
    load(value, LegValuation::to_string);
    Ok(())
}

fn exercise_history(value: &Value) -> convexity::Result<()> {
    use convexity::calibration::history::{self, HistoryFit, HistoryParameters, YieldHistory};
    let past = YieldHistory::new(&[0.0, 0.5], &[10.0], &[[Some(0.03)], [Some(0.04)]])?;
    let model = HullWhite::ho_lee(Volatility::constant(0.01)?);
    let parameters = HistoryParameters::new(model, &[0.0], 0.001)?;
    load(value, |past: &YieldHistory| {
        history::filter(past, &parameters)
    });
    load(value, |parameters: &HistoryParameters| {
        history::filter(&past, parameters)
    });
    load(value, |fit: &HistoryFit| {
        (fit.to_string(), fit.hull_white())
    });
    load(value, history::FilteredStates::clone);
    Ok(())
}

libfuzzer_sys::fuzz_target!(|input: (u16, Vec<(u16, u8, f64)>, &[u8])| {
    let (part, changes, bytes) = input;
    let mut value = serde_json::from_slice(bytes)
        .unwrap_or_else(|_| PARTS[usize::from(part) % PARTS.len()].clone());
    for (place, kind, number) in changes.into_iter().take(4) {
        let places = pointers(&value);
        *value
            .pointer_mut(&places[usize::from(place) % places.len()])
            .unwrap() = match kind % 8 {
            0 => json!(number),
            1 => json!(kind / 8),
            2 => json!([]),
            3 => PARTS[number.to_bits() as usize % PARTS.len()].clone(),
            4 => json!(f64::from(kind / 8) / -16.0),
            _ => json!(10.0_f64.powi(2 - i32::from(kind / 16))),
        };
    }
    exercise(&value).unwrap();
    exercise_dates(&value).unwrap();
    exercise_desk(&value).unwrap();
    exercise_fx(&value).unwrap();
    exercise_history(&value).unwrap();
    exercise_quotes(&value).unwrap();
    exercise_exposure(&value).unwrap();
    exercise_hybrid(&value).unwrap();
    exercise_inflation(&value).unwrap();
});
