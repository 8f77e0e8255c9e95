//! Keeps the sets of a family that are within a limit of order or probability.
//!
//! Either limit is one on a sum of costs. The result for a node is the same over a whole interval of limits, and
//! remembering those intervals makes the work proportional to the result (Minato and others, 2022).

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::ACTIVITY;
use super::family::{Family, Item, NONE, Sets, UNIT};
use crate::bdd::logic::{Meter, Var, deeper};
use crate::budget::{Budget, Solved};
use crate::query::CutFilter;

/// The cost of a probability is minus its logarithm, in units that make sums exact.
pub(super) fn cost(probability: f64) -> i128 {
    (-probability.ln().max(-1e4) * 2f64.powi(60)) as i128
}

/// A set whose probability is the limit itself must pass, however the product is rounded.
const TOLERANCE: f64 = 1e-12;

/// The family without the sets that `filter` rejects, or `None` if it has no limit.
pub(super) fn apply(
    family: &Family,
    probabilities: &[f64],
    orders: &[u32],
    filter: &CutFilter,
    budget: &Budget,
) -> Solved<Option<Family>> {
    let min_probability = filter.min_probability.filter(|&least| least > 0.0);
    if filter.max_order.is_none() && min_probability.is_none() {
        return Ok(None);
    }
    let mut sieve = Sieve {
        family: Family::new((0..orders.len() as Var).map(Item::Var).collect()),
        expanded: FxHashMap::default(),
        known: BTreeMap::new(),
        meter: Meter::new(ACTIVITY, 128, budget),
    };
    let mut root = sieve.expand(family, family.root, UNIT, NONE)?;
    if let Some(most) = filter.max_order {
        root = sieve.within(root, most.into(), &orders.iter().map(|&order| order.into()).collect::<Vec<_>>())?.sets;
        sieve.known.clear();
    }
    if let Some(least) = min_probability {
        let costs: Vec<i128> = probabilities.iter().copied().map(cost).collect();
        root = sieve.within(root, cost(least * (1.0 - TOLERANCE)), &costs)?.sets;
    }
    sieve.family.root = root;
    Ok(Some(sieve.family))
}

/// The result for every limit in `from..=to`.
#[derive(Clone, Copy)]
struct Passed {
    from: i128,
    to: i128,
    sets: Sets,
}

const FAR: i128 = i128::MAX / 2;

struct Sieve<'a> {
    /// It has no modules, and a level is a variable.
    family: Family,
    expanded: FxHashMap<[Sets; 3], Sets>,
    known: BTreeMap<(Sets, i128), Passed>,
    meter: Meter<'a>,
}

impl Sieve<'_> {
    /// Each of `sets` joined with each of `then`, and also the sets of `besides`.
    fn expand(&mut self, old: &Family, sets: Sets, then: Sets, besides: Sets) -> Solved<Sets> {
        if sets <= UNIT {
            // A module has no empty set, so `besides` is empty by the time that one of its sets is complete.
            return Ok(if sets == UNIT { then } else { besides });
        }
        if let Some(&known) = self.expanded.get(&[sets, then, besides]) {
            return Ok(known);
        }
        self.meter.count()?;
        let fork = old.fork(sets);
        let result = deeper(|| {
            let without = self.expand(old, fork.without, then, besides)?;
            let with = self.expand(old, fork.with, then, NONE)?;
            match old.item(fork) {
                Item::Var(var) => Ok(self.family.make(var, without, with)),
                Item::Module(inner) => self.expand(old, inner, with, without),
            }
        })?;
        self.expanded.insert([sets, then, besides], result);
        Ok(result)
    }

    fn within(&mut self, sets: Sets, limit: i128, costs: &[i128]) -> Solved<Passed> {
        match sets {
            NONE => return Ok(Passed { from: -FAR, to: FAR, sets }),
            _ if limit < 0 => return Ok(Passed { from: -FAR, to: -1, sets: NONE }),
            UNIT => return Ok(Passed { from: 0, to: FAR, sets }),
            _ => {}
        }
        if let Some((_, &known)) = self.known.range((sets, i128::MIN)..=(sets, limit)).next_back()
            && limit <= known.to
        {
            return Ok(known);
        }
        self.meter.count()?;
        let fork = self.family.fork(sets);
        let cost = costs[fork.level as usize];
        let without = deeper(|| self.within(fork.without, limit, costs))?;
        let with = deeper(|| self.within(fork.with, limit - cost, costs))?;
        let passed = Passed {
            from: without.from.max(with.from + cost),
            to: without.to.min(with.to + cost),
            sets: self.family.make(fork.level, without.sets, with.sets),
        };
        self.known.insert((sets, passed.from), passed);
        Ok(passed)
    }
}
