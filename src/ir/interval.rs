//! Intervals that enclose a number in every state, reachable or not.

use rustc_hash::FxHashMap;

use super::{ComponentId, Function, Model, NodeId, Op};

/// The ends may be infinite. A value that is not a number is not enclosed.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Interval {
    pub low: f64,
    pub high: f64,
}

impl Interval {
    const ANY: Interval = Interval { low: f64::NEG_INFINITY, high: f64::INFINITY };

    /// The least interval that holds the values; all numbers if one of them is not a number.
    fn around(values: impl IntoIterator<Item = f64>) -> Interval {
        let widen = |hull: Interval, value: f64| {
            (!value.is_nan()).then(|| Interval { low: hull.low.min(value), high: hull.high.max(value) })
        };
        let empty = Interval { low: f64::INFINITY, high: f64::NEG_INFINITY };
        values.into_iter().try_fold(empty, widen).unwrap_or(Interval::ANY)
    }

    /// For an operation that is monotone in each argument.
    fn corners(self, other: Interval, operation: impl Fn(f64, f64) -> f64) -> Interval {
        Interval::around(
            [self.low, self.high].into_iter().flat_map(|a| [other.low, other.high].map(|b| operation(a, b))),
        )
    }

    fn unary(self, function: Function) -> Interval {
        let turn = (function == Function::Abs && self.low < 0.0 && self.high > 0.0).then_some(0.0);
        Interval::around([self.low, self.high].into_iter().chain(turn).map(|end| function.apply([end])))
    }

    fn binary(self, function: Function, other: Interval) -> Interval {
        let apply = |a, b| function.apply([a, b]);
        let is_whole = other.low == other.high && other.low >= 0.0 && other.low.fract() == 0.0;
        match function {
            _ if self.low == self.high && other.low == other.high => Interval::around([apply(self.low, other.low)]),
            Function::Multiply => self.corners(other, |a, b| if a == 0.0 || b == 0.0 { 0.0 } else { a * b }),
            Function::Divide if other.low >= 0.0 || other.high < 0.0 => self.corners(other, |a, b| a / (b + 0.0)),
            Function::Remainder if other.low > 0.0 || other.high < 0.0 => {
                Interval { low: 0.0, high: other.unary(Function::Abs).high }
            }
            Function::Power if self.low >= 0.0 => self.corners(other, |a, b| apply(a + 0.0, b)),
            Function::Power if is_whole => {
                Interval::around([self.low, self.high, self.high.min(0.0)].map(|base| apply(base, other.low)))
            }
            Function::Divide | Function::Remainder | Function::Power => Interval::ANY,
            _ => self.corners(other, apply),
        }
    }
}

/// Finds intervals, taking every test in an `if` to go either way.
pub(crate) struct Intervals<'a> {
    model: &'a Model,
    /// A class whose number of failed units is known.
    known: Option<(ComponentId, u32)>,
    found: FxHashMap<NodeId, Interval>,
}

impl<'a> Intervals<'a> {
    pub fn new(model: &'a Model) -> Self {
        Intervals { model, known: None, found: FxHashMap::default() }
    }

    /// For the states in which so many units of a class are failed.
    pub fn given(model: &'a Model, class: ComponentId, failed: u32) -> Self {
        Intervals { known: Some((class, failed)), ..Intervals::new(model) }
    }

    pub fn of(&mut self, number: NodeId) -> Interval {
        if let Some(&found) = self.found.get(&number) {
            return found;
        }
        let interval = stacker::maybe_grow(64 << 10, 1 << 20, || self.find(number));
        self.found.insert(number, interval);
        interval
    }

    fn find(&mut self, number: NodeId) -> Interval {
        let model = self.model;
        match *model.op(number) {
            Op::Number(constant) => Interval::around([constant.value]),
            Op::FailedUnits(class) => match self.known {
                Some((known, failed)) if known == class => Interval::around([f64::from(failed)]),
                _ => Interval { low: 0.0, high: f64::from(model[class].count) },
            },
            Op::Level(machine) => Interval { low: 1.0, high: f64::from(model[machine].states) },
            Op::If([_, yes, no]) => {
                let (yes, no) = (self.of(yes), self.of(no));
                Interval::around([yes.low, yes.high, no.low, no.high])
            }
            Op::Call(function, ref inputs) => match inputs[..] {
                [] => Interval::ANY,
                [only] => self.of(only).unary(function),
                [first, ref rest @ ..] => {
                    let first = self.of(first);
                    rest.iter().fold(first, |left, &right| left.binary(function, self.of(right)))
                }
            },
            _ => Interval::ANY,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_operation_encloses_its_values() {
        use Function::*;
        let ends = [-3.0, -1.0, -0.0, 0.0, 0.5, 1.0, 2.0, 4.0];
        let ranges: Vec<&[f64]> =
            (0..ends.len()).flat_map(|a| (a..ends.len()).map(move |b| a..=b)).map(|it| &ends[it]).collect();
        let check = |hull: Interval, value: f64| assert!(!value.is_finite() || hull.low <= value && value <= hull.high);
        for left in &ranges {
            let a = Interval::around(left.iter().copied());
            for function in [Exp, Ln, Sqrt, Abs, Floor, Ceil, Add] {
                left.iter().for_each(|&x| check(a.unary(function), function.apply([x])));
            }
            for right in &ranges {
                for function in [Add, Subtract, Multiply, Divide, Remainder, Power, Min, Max] {
                    let hull = a.binary(function, Interval::around(right.iter().copied()));
                    left.iter().for_each(|&x| right.iter().for_each(|&y| check(hull, function.apply([x, y]))));
                }
            }
        }
    }
}
