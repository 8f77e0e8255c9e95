//! A number that is worked out value by value.

use std::cmp::Ordering;

use super::{MOST_VALUES, too_many};
use crate::bdd::logic::{Circuit, Lit};
use crate::budget::Solved;
use crate::ir::{Function, Real};

/// Values in rising order, each with the event that the number is that one or a later one.
#[derive(Clone, Debug)]
pub(in crate::bdd) struct Ladder(pub Vec<(Real, Lit)>);

/// Rising order, with what is not a number last.
fn compare(a: &Real, b: &Real) -> Ordering {
    let key = |value: f64| if value.is_nan() { f64::NAN } else { value + 0.0 };
    key(a.value).total_cmp(&key(b.value)).then(key(b.complement).total_cmp(&key(a.complement)))
}

impl Ladder {
    /// From values, each with an event; exactly one of the events is true.
    fn from_cases(circuit: &mut Circuit, mut cases: Vec<(Real, Lit)>) -> Ladder {
        cases.retain(|&(_, event)| event != Lit::FALSE);
        cases.sort_by(|a, b| compare(&b.0, &a.0));
        let (mut rungs, mut reached) = (Vec::new(), Lit::FALSE);
        for equal in cases.chunk_by(|a, b| compare(&a.0, &b.0).is_eq()) {
            reached = circuit.or(equal.iter().map(|&(_, event)| event).chain([reached]));
            rungs.push((equal[0].0, reached));
        }
        rungs.reverse();
        Ladder::new(rungs)
    }

    /// Drops the values that are plainly never taken.
    pub fn new(mut rungs: Vec<(Real, Lit)>) -> Ladder {
        if let Some(first) = rungs.first_mut() {
            first.1 = Lit::TRUE;
        }
        rungs.retain(|&(_, reached)| reached != Lit::FALSE);
        rungs.reverse();
        rungs.dedup_by_key(|rung| rung.1);
        rungs.reverse();
        Ladder(rungs)
    }

    fn reached(&self, index: usize) -> Lit {
        self.0.get(index).map_or(Lit::FALSE, |rung| rung.1)
    }

    fn at_least(&self, value: &Real) -> Lit {
        self.reached(self.0.partition_point(|rung| compare(&rung.0, value).is_lt()))
    }

    /// Each value with the event that the number is exactly that.
    pub fn cases(&self, circuit: &mut Circuit) -> Vec<(Real, Lit)> {
        let rungs = self.0.iter().enumerate();
        rungs.map(|(index, &(value, reached))| (value, circuit.and([reached, !self.reached(index + 1)]))).collect()
    }

    /// The event that the number passes a test.
    pub(super) fn test(&self, circuit: &mut Circuit, holds: impl Fn(f64) -> bool) -> Lit {
        let (mut runs, mut start) = (Vec::new(), 0);
        for run in self.0.chunk_by(|a, b| holds(a.0.value) == holds(b.0.value)) {
            if holds(run[0].0.value) {
                runs.push(circuit.and([self.reached(start), !self.reached(start + run.len())]));
            }
            start += run.len();
        }
        circuit.or(runs)
    }

    /// A number whose every value is one of the parts', given how reaching a value follows from theirs.
    pub fn merge(parts: &[Ladder], mut reached: impl FnMut(Vec<Lit>) -> Lit) -> Solved<Ladder> {
        let mut values: Vec<Real> = parts.iter().flat_map(|part| &part.0).map(|rung| rung.0).collect();
        values.sort_by(compare);
        values.dedup_by(|a, b| compare(a, b).is_eq());
        if values.len().saturating_mul(parts.len()) > 16 * MOST_VALUES {
            return too_many();
        }
        let rung = |value| (value, reached(parts.iter().map(|part| part.at_least(&value)).collect()));
        Ok(Ladder::new(values.into_iter().map(rung).collect()))
    }

    pub(super) fn map(&self, circuit: &mut Circuit, function: impl Fn(Real) -> Real) -> Ladder {
        let values: Vec<Real> = self.0.iter().map(|rung| function(rung.0)).collect();
        let mut rungs: Vec<(Real, Lit)> = if values.is_sorted_by(|a, b| compare(a, b).is_le()) {
            values.iter().enumerate().map(|(index, &value)| (value, self.reached(index))).collect()
        } else if values.is_sorted_by(|a, b| compare(a, b).is_ge()) {
            values.iter().enumerate().rev().map(|(index, &value)| (value, !self.reached(index + 1))).collect()
        } else {
            let cases = values.into_iter().zip(self.cases(circuit)).map(|(value, case)| (value, case.1)).collect();
            return Ladder::from_cases(circuit, cases);
        };
        rungs.dedup_by(|a, b| compare(&a.0, &b.0).is_eq());
        Ladder::new(rungs)
    }

    pub(super) fn combine(&self, circuit: &mut Circuit, function: Function, right: &Ladder) -> Solved<Ladder> {
        match (&self.0[..], &right.0[..]) {
            (_, &[(constant, _)]) => Ok(self.map(circuit, |value| apply(function, &[value, constant]))),
            (&[(constant, _)], _) => Ok(right.map(circuit, |value| apply(function, &[constant, value]))),
            _ if self.0.len().saturating_mul(right.0.len()) > MOST_VALUES => too_many(),
            _ => {
                let (mut cases, rights) = (Vec::new(), right.cases(circuit));
                for (a, is_a) in self.cases(circuit) {
                    cases.extend(rights.iter().map(|&(b, is_b)| (apply(function, &[a, b]), circuit.and([is_a, is_b]))));
                }
                Ok(Ladder::from_cases(circuit, cases))
            }
        }
    }
}

/// The value that every engine computes, with the best complement that is known for it.
pub(super) fn apply(function: Function, inputs: &[Real]) -> Real {
    Real { value: function.apply(inputs.iter().map(|input| input.value)), ..Real::apply(function, inputs) }
}
