//! Numbers that depend on the state, as events of a circuit.
//!
//! A sum of whole numbers stays a list of weighted events, which a diagram can count in polynomial time. Anything else
//! is worked out value by value.

use std::cmp::Ordering;

use rustc_hash::FxHashMap;

use super::logic::{Circuit, Lit};
use crate::budget::{Solved, Stop};
use crate::ir::{Function, Real, Relation};

/// Values in rising order, each with the event that the number is that one or a later one.
#[derive(Clone, Debug)]
pub(super) struct Ladder(pub Vec<(Real, Lit)>);

/// `offset`, plus the weight of each term that is true.
#[derive(Clone, Debug, Default)]
pub(super) struct Sum {
    offset: i64,
    terms: Vec<Term>,
    /// More terms, in long runs in which each implies the one before, as those of a large class do.
    runs: Vec<Vec<Term>>,
}

/// An event and its weight, which is positive.
type Term = (Lit, u64);

#[derive(Clone, Debug)]
pub(super) enum Number {
    Ladder(Ladder),
    Sum(Sum),
}

/// The most values, or pairs of values, that one operation may go through.
const MOST_VALUES: usize = 1 << 20;
/// From this length, it is cheaper to take the steps of a count as cases than to count them.
const LONG_RUN: usize = 32;
/// Whole numbers up to this size add exactly, in any order.
const LARGEST_WHOLE: f64 = (1u64 << 50) as f64;

fn too_many<T>() -> Solved<T> {
    Err(Stop::limit("a number that depends on the state has too many values for a decision diagram"))
}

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
    fn test(&self, circuit: &mut Circuit, holds: impl Fn(f64) -> bool) -> Lit {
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

    fn map(&self, circuit: &mut Circuit, function: impl Fn(Real) -> Real) -> Ladder {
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

    fn combine(&self, circuit: &mut Circuit, function: Function, right: &Ladder) -> Solved<Ladder> {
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
fn apply(function: Function, inputs: &[Real]) -> Real {
    Real { value: function.apply(inputs.iter().map(|input| input.value)), ..Real::apply(function, inputs) }
}

impl Sum {
    fn from_steps(offset: i64, steps: Vec<Term>) -> Sum {
        if steps.len() < LONG_RUN {
            Sum { offset, terms: steps, runs: Vec::new() }
        } else {
            Sum { offset, terms: Vec::new(), runs: vec![steps] }
        }
    }

    fn total(&self) -> f64 {
        self.terms.iter().chain(self.runs.iter().flatten()).map(|term| term.1 as f64).sum()
    }

    /// Adds a multiple of another sum, unless the result would be too large to be exact.
    fn plus(mut self, factor: i64, other: &Sum) -> Option<Sum> {
        let size = other.offset.unsigned_abs() as f64 + other.total();
        if self.offset.unsigned_abs() as f64 + factor.unsigned_abs() as f64 * size > LARGEST_WHOLE {
            return None;
        }
        self.offset += factor * other.offset + factor.min(0) * other.total() as i64;
        let scaled = |terms: &Vec<Term>| -> Vec<Term> {
            match factor.cmp(&0) {
                Ordering::Greater => terms.iter().map(|&(event, weight)| (event, weight * factor as u64)).collect(),
                Ordering::Less => {
                    terms.iter().rev().map(|&(event, weight)| (!event, weight * -factor as u64)).collect()
                }
                Ordering::Equal => Vec::new(),
            }
        };
        self.terms.extend(scaled(&other.terms));
        self.runs.extend(other.runs.iter().map(scaled));
        Some(self)
    }

    fn at_least(&self, circuit: &mut Circuit, value: i64) -> Lit {
        self.reaches(circuit, 0, value - self.offset, &mut FxHashMap::default())
    }

    /// The event that the terms, with the runs from `first` on, add up to `needed` or more.
    fn reaches(
        &self,
        circuit: &mut Circuit,
        first: usize,
        needed: i64,
        known: &mut FxHashMap<(usize, i64), Lit>,
    ) -> Lit {
        if needed <= 0 {
            return Lit::TRUE;
        } else if let Some(&event) = known.get(&(first, needed)) {
            return event;
        }
        let event = match (self.runs.get(first), self.terms.first()) {
            (Some(run), _) => {
                let (mut ways, mut left) = (Vec::new(), needed);
                for &(step, weight) in [(Lit::TRUE, 0)].iter().chain(run) {
                    left -= weight as i64;
                    let rest = stacker::maybe_grow(64 << 10, 1 << 20, || self.reaches(circuit, first + 1, left, known));
                    ways.push(circuit.and([step, rest]));
                    if left <= 0 {
                        break;
                    }
                }
                circuit.or(ways)
            }
            (None, None) => Lit::FALSE,
            (None, Some(&(_, weight))) if self.is_uniform() => {
                circuit.at_least((needed as u64).div_ceil(weight) as usize, self.terms.iter().map(|term| term.0))
            }
            (None, Some(_)) => circuit.tally(&self.terms, &[(0, Lit::FALSE), (needed as u64, Lit::TRUE)]),
        };
        known.insert((first, needed), event);
        event
    }

    fn is_uniform(&self) -> bool {
        self.terms.windows(2).all(|pair| pair[0].1 == pair[1].1)
    }

    /// The event that the sum stands in a relation to a constant.
    fn test(&self, circuit: &mut Circuit, relation: Relation, constant: f64) -> Lit {
        if constant.is_nan() {
            return Lit::constant(relation == Relation::NotEqual);
        }
        let constant = constant.clamp(-4.0 * LARGEST_WHOLE, 4.0 * LARGEST_WHOLE);
        let (reach, pass) = (constant.ceil() as i64, constant.floor() as i64 + 1);
        match relation {
            Relation::GreaterOrEqual => self.at_least(circuit, reach),
            Relation::Greater => self.at_least(circuit, pass),
            Relation::Less => !self.at_least(circuit, reach),
            Relation::LessOrEqual => !self.at_least(circuit, pass),
            Relation::NotEqual => !self.test(circuit, Relation::Equal, constant),
            Relation::Equal => {
                let within = [self.at_least(circuit, reach), !self.at_least(circuit, pass)];
                circuit.and(within)
            }
        }
    }

    fn ladder(&self, circuit: &mut Circuit) -> Solved<Ladder> {
        let climb = |from: i64, steps: &[Term]| {
            let mut value = from as f64;
            let rungs = [(Lit::TRUE, 0)].iter().chain(steps).map(|&(reached, weight)| {
                value += weight as f64;
                (Real::new(value), reached)
            });
            Ladder::new(rungs.collect())
        };
        // Terms of one weight are counted, and the others are added one at a time.
        let (counted, others) = self.terms.split_at(if self.is_uniform() { self.terms.len() } else { 0 });
        if counted.len().saturating_mul(counted.len()) > 64 * MOST_VALUES {
            return too_many();
        }
        let count = |(count, term): (usize, &Term)| (circuit.at_least(count, counted.iter().map(|it| it.0)), term.1);
        let mut ladder = climb(self.offset, &(1..).zip(counted).map(count).collect::<Vec<_>>());
        for steps in others.chunks(1).chain(self.runs.iter().map(Vec::as_slice)) {
            if ladder.0.len().saturating_mul(others.len()) > 4 * MOST_VALUES {
                return too_many();
            }
            ladder = ladder.combine(circuit, Function::Add, &climb(0, steps))?;
        }
        Ok(ladder)
    }
}

impl Number {
    pub fn constant(value: Real) -> Number {
        Number::Ladder(Ladder(vec![(value, Lit::TRUE)]))
    }

    pub fn ladder(&self, circuit: &mut Circuit) -> Solved<Ladder> {
        match self {
            Number::Ladder(ladder) => Ok(ladder.clone()),
            Number::Sum(sum) => sum.ladder(circuit),
        }
    }

    fn as_constant(&self) -> Option<f64> {
        match self {
            Number::Ladder(Ladder(rungs)) if rungs.len() == 1 => Some(rungs[0].0.value),
            _ => None,
        }
    }

    /// The same number as a sum, if its values are whole.
    fn as_sum(&self) -> Option<Sum> {
        let rungs = match self {
            Number::Sum(sum) => return Some(sum.clone()),
            Number::Ladder(Ladder(rungs)) => rungs,
        };
        let is_whole = |value: Real| value.value.fract() == 0.0 && value.value.abs() <= LARGEST_WHOLE;
        let step = |pair: &[(Real, Lit)]| (pair[1].1, (pair[1].0.value - pair[0].0.value) as u64);
        let all_whole = rungs.iter().all(|rung| is_whole(rung.0) && rung.0 == Real::new(rung.0.value));
        all_whole.then(|| Sum::from_steps(rungs[0].0.value as i64, rungs.windows(2).map(step).collect()))
    }

    fn linear(function: Function, inputs: &[&Number]) -> Option<Sum> {
        let mut varying = inputs.iter().filter(|input| input.as_constant().is_none());
        let sum = match (function, varying.next()?, varying.next()) {
            (Function::Add | Function::Subtract, _, Some(_)) => {
                let sign = |index| if index > 0 && function == Function::Subtract { -1 } else { 1 };
                let mut terms = inputs.iter().enumerate();
                terms.try_fold(Sum::default(), |sum, (index, input)| sum.plus(sign(index), &input.as_sum()?))?
            }
            // With one ladder among constants, nothing needs counting.
            (_, Number::Ladder(_), _) | (_, _, Some(_)) => return None,
            (Function::Add, ..) => {
                inputs.iter().try_fold(Sum::default(), |sum, input| sum.plus(1, &input.as_sum()?))?
            }
            (Function::Subtract, ..) => inputs[0].as_sum()?.plus(-1, &inputs.get(1)?.as_sum()?)?,
            (Function::Multiply, Number::Sum(sum), _) => {
                let mut factors = inputs.iter().filter(|input| input.as_constant().is_some());
                factors.try_fold(sum.clone(), |sum, factor| Sum::default().plus(factor.as_sum()?.offset, &sum))?
            }
            _ => return None,
        };
        let steps: f64 = sum.runs.iter().skip(1).map(|run| run.len() as f64).sum();
        let is_small = steps * sum.total() <= (64 * MOST_VALUES) as f64;
        (sum.total() <= LARGEST_WHOLE && is_small).then_some(sum)
    }

    pub fn call(circuit: &mut Circuit, function: Function, inputs: &[&Number]) -> Solved<Number> {
        if let Some(sum) = Number::linear(function, inputs) {
            return Ok(Number::Sum(sum));
        }
        let ladders = inputs.iter().map(|input| input.ladder(circuit)).collect::<Solved<Vec<_>>>()?;
        let defined = || ladders.iter().flat_map(|ladder| &ladder.0).all(|rung| !rung.0.value.is_nan());
        Ok(Number::Ladder(match (function, &ladders[..]) {
            (_, []) => Ladder(vec![(Real::new(f64::NAN), Lit::TRUE)]),
            (_, [only]) => only.map(circuit, |value| apply(function, &[value])),
            (Function::Min, _) if defined() => Ladder::merge(&ladders, |reached| circuit.and(reached))?,
            (Function::Max, _) if defined() => Ladder::merge(&ladders, |reached| circuit.or(reached))?,
            (_, [first, rest @ ..]) => {
                rest.iter().try_fold(first.clone(), |left, right| left.combine(circuit, function, right))?
            }
        }))
    }

    pub fn choose(circuit: &mut Circuit, test: Lit, yes: &Number, no: &Number) -> Solved<Number> {
        let ladders = [yes.ladder(circuit)?, no.ladder(circuit)?];
        Ladder::merge(&ladders, |reached| circuit.ite(test, reached[0], reached[1])).map(Number::Ladder)
    }

    pub fn compare(circuit: &mut Circuit, relation: Relation, left: &Number, right: &Number) -> Solved<Lit> {
        match (left, right, left.as_constant(), right.as_constant()) {
            (Number::Sum(sum), _, _, Some(constant)) => return Ok(sum.test(circuit, relation, constant)),
            (_, Number::Sum(sum), Some(constant), _) => return Ok(sum.test(circuit, mirrored(relation), constant)),
            (Number::Ladder(ladder), _, _, Some(constant)) => {
                return Ok(ladder.test(circuit, |value| relation.holds(value, constant)));
            }
            _ => {}
        }
        if let Some(difference) = Number::linear(Function::Subtract, &[left, right]) {
            return Ok(difference.test(circuit, relation, 0.0));
        }
        let (lefts, right) = (left.ladder(circuit)?.cases(circuit), right.ladder(circuit)?);
        if lefts.len().saturating_mul(right.0.len()) > 16 * MOST_VALUES {
            return too_many();
        }
        let mut ways = Vec::new();
        for (a, is_a) in lefts {
            let holds = right.test(circuit, |b| relation.holds(a.value, b));
            ways.push(circuit.and([is_a, holds]));
        }
        Ok(circuit.or(ways))
    }
}

/// The relation with its sides exchanged.
fn mirrored(relation: Relation) -> Relation {
    match relation {
        Relation::Less => Relation::Greater,
        Relation::LessOrEqual => Relation::GreaterOrEqual,
        Relation::GreaterOrEqual => Relation::LessOrEqual,
        Relation::Greater => Relation::Less,
        Relation::Equal | Relation::NotEqual => relation,
    }
}
