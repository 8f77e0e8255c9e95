//! Lists the most probable sets of a family by best-first search.
//!
//! The best set below each node is known, so each set listed costs one walk down the diagram. The branches that a walk
//! passes over wait in a heap.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::ops::Add;

use super::ACTIVITY;
use super::family::{Family, Item, NONE, Sets, UNIT};
use crate::bdd::logic::{Meter, Var};
use crate::budget::{Budget, Solved};

/// Minus the logarithm of a probability, in fixed point so that sums do not depend on their order; then the order.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
struct Cost(i128, u64);

impl Add for Cost {
    type Output = Cost;

    fn add(self, other: Cost) -> Cost {
        Cost(self.0 + other.0, self.1 + other.1)
    }
}

/// Stacks that share their tails. A stack is an index, and 0 is the empty one.
struct Stacks(Vec<(u32, usize)>);

impl Stacks {
    fn push(&mut self, stack: usize, value: u32) -> usize {
        self.0.push((value, stack));
        self.0.len()
    }

    fn pop(&self, stack: usize) -> Option<(u32, usize)> {
        stack.checked_sub(1).map(|index| self.0[index])
    }
}

/// A set under construction.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Walk {
    /// Of its best completion.
    cost: Cost,
    /// The variables so far.
    chosen: usize,
    /// The families from each of which a set is still to be chosen.
    pending: usize,
}

struct Ranking<'a> {
    family: &'a Family,
    /// Of each variable.
    costs: Vec<Cost>,
    /// Of each node's best set.
    best: Vec<Cost>,
    stacks: Stacks,
    waiting: BinaryHeap<Reverse<Walk>>,
}

pub(super) fn most_probable(
    family: &Family,
    probabilities: &[f64],
    orders: &[u32],
    count: usize,
    budget: &Budget,
) -> Solved<Vec<(Vec<Var>, f64)>> {
    let costs =
        probabilities.iter().zip(orders).map(|(&p, &order)| Cost(super::filter::cost(p), order.into())).collect();
    let mut ranking = Ranking {
        family,
        costs,
        best: vec![Cost::default(); 2],
        stacks: Stacks(Vec::new()),
        waiting: BinaryHeap::new(),
    };
    for sets in 2..family.len() as Sets {
        let (without, with) = ranking.branch_costs(sets);
        ranking.best.push(without.map_or(with, |without| without.min(with)));
    }
    if family.root != NONE {
        let pending = ranking.stacks.push(0, family.root);
        ranking.waiting.push(Reverse(Walk { cost: ranking.best[family.root as usize], chosen: 0, pending }));
    }
    let mut meter = Meter::new(ACTIVITY, 128, budget);
    let mut listed = Vec::new();
    while listed.len() < count
        && let Some(Reverse(walk)) = ranking.waiting.pop()
    {
        let set = ranking.finish(walk, &mut meter)?;
        let probability = set.iter().map(|&var| probabilities[var as usize]).product();
        listed.push((set, probability));
    }
    Ok(listed)
}

impl Ranking<'_> {
    /// The best costs without and with a node's item.
    fn branch_costs(&self, sets: Sets) -> (Option<Cost>, Cost) {
        let fork = self.family.fork(sets);
        let item = match self.family.item(fork) {
            Item::Var(var) => self.costs[var as usize],
            Item::Module(inner) => self.best[inner as usize],
        };
        ((fork.without != NONE).then(|| self.best[fork.without as usize]), item + self.best[fork.with as usize])
    }

    fn finish(&mut self, mut walk: Walk, meter: &mut Meter) -> Solved<Vec<Var>> {
        while let Some((sets, rest)) = self.stacks.pop(walk.pending) {
            walk.pending = rest;
            if sets == UNIT {
                continue;
            }
            meter.count()?;
            let (fork, best) = (self.family.fork(sets), self.best[sets as usize]);
            let instead = |cost: Cost| Cost(walk.cost.0 - best.0, walk.cost.1 - best.1) + cost;
            let (cost_without, cost_with) = self.branch_costs(sets);
            let mut with = Walk { cost: instead(cost_with), pending: self.stacks.push(rest, fork.with), ..walk };
            match self.family.item(fork) {
                Item::Var(var) => with.chosen = self.stacks.push(with.chosen, var),
                Item::Module(inner) => with.pending = self.stacks.push(with.pending, inner),
            }
            walk = match cost_without.map(instead) {
                None => with,
                Some(cost) => {
                    let without = Walk { cost, pending: self.stacks.push(rest, fork.without), ..walk };
                    self.waiting.push(Reverse(with.max(without)));
                    with.min(without)
                }
            };
        }
        let chosen = std::iter::successors(self.stacks.pop(walk.chosen), |entry| self.stacks.pop(entry.1));
        let mut set: Vec<Var> = chosen.map(|entry| entry.0).collect();
        set.sort_unstable();
        Ok(set)
    }
}
