//! How a root depends on each variable, for all variables in one pass up and one pass down the diagrams.
//!
//! The chance of the root given a variable is a sum over the edges that leave the variable's level or jump over it, so
//! it needs no subtraction. The Birnbaum difference does need one at each node, which is taken in double-double
//! arithmetic. The chain rule carries all three into modules (Dutuit and Rauzy, 2001).

use std::ops::Range;

use super::compiled::{Compiled, Extent, Test};
use super::edge::Edge;
use super::mix;
use super::wide::Wide;
use crate::budget::{Budget, Solved};
use crate::numeric::Chance;

const ACTIVITY: &str = "computing importance";

/// How one root depends on one variable.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Influence {
    /// The root's chance given that the variable is true.
    pub if_true: Chance,
    pub if_false: Chance,
    /// `if_true.p - if_false.p`, with little cancellation.
    pub birnbaum: f64,
}

impl Influence {
    /// The influence on the root of something that has the influence `inner` on this variable.
    fn through(self, inner: Influence) -> Influence {
        let mix = |given| mix(given, self.if_true, self.if_false);
        let birnbaum = self.birnbaum * inner.birnbaum + 0.0;
        Influence { if_true: mix(inner.if_true), if_false: mix(inner.if_false), birnbaum }
    }
}

fn add(sum: &mut Chance, term: Chance) {
    *sum = Chance { p: sum.p + term.p, q: sum.q + term.q };
}

const NOTHING: Chance = Chance { p: 0.0, q: 0.0 };

impl Compiled {
    /// The influence of every variable on the root with index `root`, given each variable's chance.
    pub fn influences(&self, root: usize, chances: &[Chance], budget: &Budget) -> Solved<Vec<Influence>> {
        assert!(self.networks.is_empty(), "compiled for chances alone");
        budget.fit(ACTIVITY, self.nodes.len() * 60)?;
        let mut pass = Pass::new(self, chances);
        let root = self.roots[root];
        let unused = Influence { if_true: pass.chance(root), if_false: pass.chance(root), birnbaum: 0.0 };
        let mut influences = vec![unused; self.variables];
        let mut pending = vec![(root, Influence { if_true: Chance::CERTAIN, if_false: Chance::NEVER, birnbaum: 1.0 })];
        while let Some((root, outer)) = pending.pop() {
            if root.node() == 0 {
                continue;
            }
            budget.tick(ACTIVITY, root.node() as u64)?;
            let module = &self.modules[self.modules.partition_point(|module| module.nodes.end <= root.node())];
            for (inner, test) in pass.descend(module, root).into_iter().zip(&self.tests[module.levels.clone()]) {
                match *test {
                    Test::Var(var) => influences[var as usize] = outer.through(inner),
                    Test::Module(root) => pending.push((root, outer.through(inner))),
                }
            }
        }
        Ok(influences)
    }
}

struct Pass<'a> {
    compiled: &'a Compiled,
    chances: &'a [Chance],
    /// The chances that each node is true and false.
    values: Vec<[Wide; 2]>,
    /// The chances of arriving at each node through an even (`p`) and an odd (`q`) number of negations.
    arrivals: Vec<Chance>,
}

impl<'a> Pass<'a> {
    fn new(compiled: &'a Compiled, chances: &'a [Chance]) -> Self {
        let values = vec![[Wide::from(0.0), Wide::from(1.0)]];
        let mut pass = Pass { compiled, chances, values, arrivals: vec![NOTHING; compiled.nodes.len()] };
        for node in &compiled.nodes[1..] {
            let ([p, q], low, high) = (pass.test(node.level), pass.value(node.low), pass.value(node.high));
            pass.values.push([0, 1].map(|side| p * high[side] + q * low[side]));
        }
        pass
    }

    fn value(&self, edge: Edge) -> [Wide; 2] {
        let [p, q] = self.values[edge.node()];
        if edge.is_negated() { [q, p] } else { [p, q] }
    }

    fn chance(&self, edge: Edge) -> Chance {
        let [p, q] = self.value(edge).map(f64::from);
        Chance { p, q }
    }

    /// The chances of a level's two branches. They must add up to 1 in the wide arithmetic too.
    fn test(&self, level: u32) -> [Wide; 2] {
        match self.compiled.tests[level as usize] {
            Test::Module(root) => self.value(root),
            Test::Var(var) => match self.chances[var as usize] {
                Chance { p, q } if p <= q => [p.into(), Wide::from(1.0) - p.into()],
                Chance { q, .. } => [Wide::from(1.0) - q.into(), q.into()],
            },
        }
    }

    /// The influence of each of the module's levels on its `root`.
    fn descend(&mut self, module: &Extent, root: Edge) -> Vec<Influence> {
        let (nodes, count) = (&self.compiled.nodes, module.levels.len());
        let local = |edge: Edge| (nodes[edge.node()].level as usize - module.levels.start).min(count);
        let mut levels = vec![Influence { if_true: NOTHING, if_false: NOTHING, birnbaum: 0.0 }; count];
        let mut jumps = RangeSums::new(count);
        jumps.add(0..local(root), self.chance(root));
        self.arrive(root, Chance::CERTAIN, 1.0);
        for index in module.nodes.clone().rev() {
            let (node, arrival, level) = (nodes[index], self.arrivals[index], local(Edge::to(index)));
            let [p, q] = self.test(node.level).map(f64::from);
            let influence = &mut levels[level];
            for (branch, share, sum) in [(node.low, q, &mut influence.if_false), (node.high, p, &mut influence.if_true)]
            {
                let outcome = mix(arrival, self.chance(branch), !self.chance(branch));
                add(sum, outcome);
                jumps.add(level + 1..local(branch), Chance { p: outcome.p * share, q: outcome.q * share });
                self.arrive(branch, arrival, share);
            }
            let (low, high) = (self.value(node.low), self.value(node.high));
            let rise = if f64::from(low[0]) < 0.5 { high[0] - low[0] } else { low[1] - high[1] };
            influence.birnbaum += (arrival.p - arrival.q) * f64::from(rise);
        }
        for (level, influence) in levels.iter_mut().enumerate() {
            let jumped = jumps.at(level);
            add(&mut influence.if_true, jumped);
            add(&mut influence.if_false, jumped);
        }
        levels
    }

    fn arrive(&mut self, edge: Edge, arrival: Chance, share: f64) {
        let arrival = Chance { p: arrival.p * share, q: arrival.q * share };
        add(&mut self.arrivals[edge.node()], if edge.is_negated() { !arrival } else { arrival });
    }
}

/// A segment tree. Running differences would be quicker, but would cancel.
struct RangeSums(Vec<Chance>);

impl RangeSums {
    fn new(count: usize) -> Self {
        RangeSums(vec![NOTHING; 2 * count])
    }

    fn add(&mut self, range: Range<usize>, term: Chance) {
        let (mut from, mut to) = (range.start + self.0.len() / 2, range.end + self.0.len() / 2);
        while from < to {
            if from % 2 == 1 {
                add(&mut self.0[from], term);
            }
            if to % 2 == 1 {
                add(&mut self.0[to - 1], term);
            }
            (from, to) = (from.div_ceil(2), to / 2);
        }
    }

    fn at(&self, position: usize) -> Chance {
        let (mut sum, mut index) = (NOTHING, position + self.0.len() / 2);
        while index > 0 {
            add(&mut sum, self.0[index]);
            index /= 2;
        }
        sum
    }
}
