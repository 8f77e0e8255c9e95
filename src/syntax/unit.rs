//! Units of time and of rate.

use super::constant::Constant;
use crate::ir::{Function, Real};
use crate::source::Span;

/// One of them is `times / over`, in hours to the power `power`.
#[derive(Debug, PartialEq)]
pub(crate) struct Unit {
    pub name: &'static str,
    pub times: f64,
    pub over: f64,
    pub power: i16,
    pub about: &'static str,
    /// Other spellings that people try.
    slips: &'static [&'static str],
}

#[rustfmt::skip]
pub(crate) static UNITS: [Unit; 10] = [
    Unit { name: "ms", times: 1.0, over: 3.6e6, power: 1, about: "A millisecond.", slips: &["msec", "millisecond"] },
    Unit { name: "s", times: 1.0, over: 3600.0, power: 1, about: "A second.", slips: &["sec", "second"] },
    Unit { name: "min", times: 1.0, over: 60.0, power: 1, about: "A minute.", slips: &["minute"] },
    Unit { name: "h", times: 1.0, over: 1.0, power: 1, about: "An hour.", slips: &["hr", "hour"] },
    Unit { name: "day", times: 24.0, over: 1.0, power: 1, about: "24 hours.", slips: &["d"] },
    Unit { name: "week", times: 168.0, over: 1.0, power: 1, about: "168 hours.", slips: &["wk"] },
    Unit { name: "month", times: 730.0, over: 1.0, power: 1, about: "730 hours.", slips: &["mo"] },
    Unit { name: "year", times: 8760.0, over: 1.0, power: 1, about: "8760 hours.", slips: &["y", "yr"] },
    Unit { name: "fit", times: 1.0, over: 1e9, power: -1, about: "One failure in 1e9 hours.", slips: &[] },
    Unit { name: "fpmh", times: 1.0, over: 1e6, power: -1, about: "One failure in 1e6 hours.", slips: &[] },
];

impl Unit {
    pub fn named(name: &str) -> Option<&'static Unit> {
        UNITS.iter().find(|unit| unit.name == name)
    }

    /// So many of this unit, in hours or per hour. A division keeps `10 fpmh` and `1e-5/h` the same number.
    pub fn of(&self, count: f64, place: Span) -> Constant {
        let [count, over] = [count * self.times, self.over].map(|value| Constant::Held(Real::new(value)));
        Constant::apply(Function::Divide, &[count, over], place)
    }

    /// The unit that another spelling, such as `Hours`, stands for.
    pub fn meant_by(word: &str) -> Option<&'static Unit> {
        let word = word.to_lowercase();
        let spellings = [word.as_str(), word.strip_suffix('s').unwrap_or(&word)];
        UNITS.iter().find(|unit| spellings.iter().any(|word| unit.name == *word || unit.slips.contains(word)))
    }
}
