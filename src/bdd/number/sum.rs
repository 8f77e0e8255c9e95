//! A sum of whole numbers, as weighted events that a diagram can count in polynomial time.

use std::cmp::Ordering;

use rustc_hash::FxHashMap;

use super::{LARGEST_WHOLE, Ladder, MOST_VALUES, too_many};
use crate::bdd::logic::{Circuit, Lit};
use crate::budget::Solved;
use crate::ir::{Function, Real, Relation};

/// From this length, it is cheaper to take the steps of a count as cases than to count them.
const LONG_RUN: usize = 32;

/// `offset`, plus the weight of each term that is true.
#[derive(Clone, Debug, Default)]
pub(in crate::bdd) struct Sum {
    pub(super) offset: i64,
    terms: Vec<Term>,
    /// More terms, in long runs in which each implies the one before, as those of a large class do.
    pub(super) runs: Vec<Vec<Term>>,
}

/// An event and its weight, which is positive.
pub(super) type Term = (Lit, u64);

impl Sum {
    pub(super) fn from_steps(offset: i64, steps: Vec<Term>) -> Sum {
        if steps.len() < LONG_RUN {
            Sum { offset, terms: steps, runs: Vec::new() }
        } else {
            Sum { offset, terms: Vec::new(), runs: vec![steps] }
        }
    }

    pub(super) fn total(&self) -> f64 {
        self.terms.iter().chain(self.runs.iter().flatten()).map(|term| term.1 as f64).sum()
    }

    /// Adds a multiple of another sum, unless the result would be too large to be exact.
    pub(super) fn plus(mut self, factor: i64, other: &Sum) -> Option<Sum> {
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
    pub(super) fn test(&self, circuit: &mut Circuit, relation: Relation, constant: f64) -> Lit {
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

    pub(super) fn ladder(&self, circuit: &mut Circuit) -> Solved<Ladder> {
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
