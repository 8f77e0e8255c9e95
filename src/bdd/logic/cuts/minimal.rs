//! The minimal solutions of a decision diagram (Rauzy, 1993), module by module.
//!
//! The recursion holds for any function, coherent or not. So does the use of modules, once each module is read with
//! the sign that makes it false when all its variables are.

use super::ACTIVITY;
use super::family::{Family, Item, NONE, Sets, UNIT};
use crate::bdd::logic::compiled::{Compiled, Test};
use crate::bdd::logic::edge::Edge;
use crate::bdd::logic::{Meter, with_stack};
use crate::budget::{Budget, Solved};

const UNKNOWN: Sets = Sets::MAX;

pub(super) fn minimal_sets(compiled: &Compiled, budget: &Budget) -> Solved<Family> {
    assert!(compiled.networks.is_empty(), "compiled for chances alone");
    // The value of each node when all variables are false.
    let mut idle = vec![false; compiled.nodes.len()];
    for (index, node) in compiled.nodes.iter().enumerate().skip(1) {
        let value = |edge: Edge| idle[edge.node()] != edge.is_negated();
        let high = matches!(compiled.tests[node.level as usize], Test::Module(root) if value(root));
        idle[index] = value(if high { node.high } else { node.low });
    }
    let mut search = Search {
        compiled,
        idle,
        family: Family::new(vec![Item::Module(NONE); compiled.tests.len()]),
        known: vec![[UNKNOWN; 2]; compiled.nodes.len()],
        cache: vec![[NONE; 3]; 256],
        meter: Meter::new(ACTIVITY, 0, budget),
    };
    search.family.root = with_stack(3 * compiled.tests.len(), || search.minimal(compiled.roots[0]))?;
    Ok(search.family)
}

struct Search<'a> {
    compiled: &'a Compiled,
    idle: Vec<bool>,
    family: Family,
    /// The minimal solutions of each node and of its negation.
    known: Vec<[Sets; 2]>,
    /// Operands and results of `unsubsumed`; a later entry may push out an earlier one.
    cache: Vec<[Sets; 3]>,
    meter: Meter<'a>,
}

impl Search<'_> {
    fn is_true_when_idle(&self, edge: Edge) -> bool {
        self.idle[edge.node()] != edge.is_negated()
    }

    fn minimal(&mut self, edge: Edge) -> Solved<Sets> {
        if self.is_true_when_idle(edge) {
            return Ok(UNIT);
        }
        if edge == Edge::FALSE {
            return Ok(NONE);
        }
        let known = self.known[edge.node()][usize::from(edge.is_negated())];
        if known != UNKNOWN {
            return Ok(known);
        }
        let level = self.compiled.nodes[edge.node()].level;
        let mut branches = self.compiled.branches(edge);
        self.family.items[level as usize] = match self.compiled.tests[level as usize] {
            Test::Var(var) => Item::Var(var),
            Test::Module(root) => {
                let flip = self.is_true_when_idle(root);
                branches.swap(0, usize::from(flip));
                Item::Module(self.minimal(root.negate_if(flip))?)
            }
        };
        let (without, with) = (self.minimal(branches[0])?, self.minimal(branches[1])?);
        let with = match self.family.items[level as usize] {
            Item::Module(NONE) => NONE,
            _ => self.unsubsumed(with, without)?,
        };
        let result = self.family.make(level, without, with);
        self.known[edge.node()][usize::from(edge.is_negated())] = result;
        Ok(result)
    }

    /// The members of `sets` that hold no member of `others`. In neither family does one member hold another.
    fn unsubsumed(&mut self, sets: Sets, mut others: Sets) -> Solved<Sets> {
        if sets == NONE || others == UNIT {
            return Ok(NONE);
        }
        if sets == UNIT {
            return Ok(UNIT);
        }
        let fork = self.family.fork(sets);
        while self.family.fork(others).level < fork.level {
            others = self.family.fork(others).without;
        }
        if others == NONE || others == sets {
            return Ok(if others == NONE { sets } else { NONE });
        }
        let key = ((u64::from(sets) << 32 | u64::from(others)).wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 32) as usize;
        let entry = self.cache[key & (self.cache.len() - 1)];
        if entry[..2] == [sets, others] {
            return Ok(entry[2]);
        }
        self.meter.count()?;
        let other = self.family.fork(others);
        let (with, rest) = match other.level == fork.level {
            true => (self.unsubsumed(fork.with, other.with)?, other.without),
            false => (fork.with, others),
        };
        let (without, with) = (self.unsubsumed(fork.without, rest)?, self.unsubsumed(with, rest)?);
        let result = if (without, with) == (fork.without, fork.with) {
            sets
        } else {
            self.family.make(fork.level, without, with)
        };
        if self.cache.len() < 2 * self.family.len() + self.known.len() {
            self.meter.budget.fit(ACTIVITY, self.cache.len() * 64)?;
            self.cache.extend_from_within(..);
        }
        let slot = key & (self.cache.len() - 1);
        self.cache[slot] = [sets, others, result];
        Ok(result)
    }
}
