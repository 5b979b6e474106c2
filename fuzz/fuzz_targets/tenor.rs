#![no_main]

use convexity::market::{Calendar, DayCount, Schedule, Tenor, date};

libfuzzer_sys::fuzz_target!(|text: &str| {
    if let Ok(tenor) = text.parse::<Tenor>() {
        assert_eq!(tenor.to_string().parse(), Ok(tenor));
        let _ = tenor.after(date(2024, 1, 31));
        let schedule = Schedule::new(tenor, DayCount::Thirty360, Calendar::target());
        let _ = schedule.and_then(|schedule| schedule.periods(date(2024, 1, 31), date(2026, 5, 1)));
    }
});
