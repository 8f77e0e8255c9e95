//! The chances of a compiled circuit's roots, at several times in each pass.
//!
//! Each node gets the chances of being true and of being false as two weighted sums, so nothing is subtracted.

use std::ops::Range;

use super::compiled::{Compiled, Node, Test};
use super::edge::Edge;
use super::{Chances, Var, in_shares, vectorized};
use crate::budget::{Budget, Solved};
use crate::numeric::Chance;

const ACTIVITY: &str = "evaluating a decision diagram";
const LANES: usize = 8;
/// Below this many nodes in all passes together, a second thread costs more than it saves.
const PARALLEL_WORK: usize = 1 << 18;

/// Where each node's chances are kept. A place is used again once its node has been read for the last time.
pub(super) struct Slots {
    of: Vec<u32>,
    count: usize,
}

/// The chances of being true and of being false, at `N` times.
type Value<const N: usize> = [[f64; N]; 2];

impl Compiled {
    /// The chance of each root at each of `times` times, as `[root][time]`.
    pub fn evaluate(&self, times: usize, chances: Chances, budget: &Budget) -> Solved<Vec<Vec<Chance>>> {
        let is_like_first = |time| (0..self.variables as Var).all(|var| chances(var, time) == chances(var, 0));
        let distinct = if (1..times).rev().all(is_like_first) { times.min(1) } else { times };
        let rows = if distinct <= 2 {
            Passes { compiled: self, times: distinct, chances, budget }.run::<1>(
                0..distinct,
                self.nodes.len(),
                |node| node,
            )?
        } else {
            let (slots, batches) = (self.slots.get_or_init(|| self.assign_slots()), times.div_ceil(LANES));
            let bytes = slots.count * size_of::<Value<LANES>>();
            budget.fit(ACTIVITY, bytes)?;
            let is_large = self.nodes.len() * batches >= PARALLEL_WORK || !self.networks.is_empty();
            let threads = if is_large { budget.threads.min(budget.memory / bytes) } else { 1 };
            // A network gets the threads that the times leave over.
            let budget = &Budget { threads: budget.threads / threads.clamp(1, batches), ..budget.clone() };
            let passes = Passes { compiled: self, times, chances, budget };
            in_shares(batches, threads, |batches| {
                passes.run::<LANES>(batches, slots.count, |node| slots.of[node] as usize)
            })?
        };
        let curve = |root: usize| (0..times).map(|time| rows[time % distinct * self.roots.len() + root]).collect();
        Ok((0..self.roots.len()).map(curve).collect())
    }

    /// The roots of the modules that a level reads.
    fn modules_of(&self, level: u32) -> impl Iterator<Item = Edge> {
        let test = &self.tests[level as usize];
        let tests = self.stand_in(*test).map_or(std::slice::from_ref(test), |network| &self.networks[network].1);
        tests.iter().filter_map(|test| if let Test::Module(root) = *test { Some(root) } else { None })
    }

    /// Going backwards, a node takes a place when it is first read, and gives it up when it is written.
    fn assign_slots(&self) -> Slots {
        const NONE: u32 = u32::MAX;
        let (mut of, mut free, mut count) = (vec![NONE; self.nodes.len()], Vec::new(), 0);
        let mut claim = |of: &mut [u32], free: &mut Vec<u32>, edge: Edge| {
            if of[edge.node()] == NONE {
                of[edge.node()] = free.pop().unwrap_or(count);
                count = count.max(of[edge.node()] + 1);
            }
        };
        [Edge::FALSE].iter().chain(&self.roots).for_each(|&root| claim(&mut of, &mut free, root));
        for (index, node) in self.nodes.iter().enumerate().skip(1).rev() {
            claim(&mut of, &mut free, Edge::to(index));
            free.push(of[index]);
            let begins_level = self.nodes[index - 1].level != node.level;
            let modules = begins_level.then(|| self.modules_of(node.level)).into_iter().flatten();
            [node.low, node.high].into_iter().chain(modules).for_each(|edge| claim(&mut of, &mut free, edge));
        }
        Slots { of, count: count as usize }
    }
}

struct Passes<'a> {
    compiled: &'a Compiled,
    times: usize,
    chances: Chances<'a>,
    budget: &'a Budget,
}

impl Passes<'_> {
    /// The chances of all roots at each time of `batches`, time by time.
    fn run<const N: usize>(
        &self,
        batches: Range<usize>,
        slots: usize,
        slot: impl Fn(usize) -> usize,
    ) -> Solved<Vec<Chance>> {
        let mut values: Vec<Value<N>> = vec![[[0.0; N]; 2]; slots];
        values[0][1] = [1.0; N];
        let mut rows = Vec::new();
        for batch in batches {
            self.budget.tick(ACTIVITY, (batch * N) as u64)?;
            let times = batch * N..self.times.min(batch * N + N);
            let mut index = 1;
            for nodes in self.compiled.nodes[1..].chunk_by(|a, b| a.level == b.level) {
                let test = self
                    .test(self.compiled.tests[nodes[0].level as usize], &times, &|root| read(&values, root, &slot))?;
                vectorized(
                    #[inline(always)]
                    || decide(nodes, index, test, &mut values, &slot),
                );
                index += nodes.len();
            }
            for lane in 0..times.len() {
                rows.extend(self.compiled.roots.iter().map(|&root| chance(&read(&values, root, &slot), lane)));
            }
        }
        Ok(rows)
    }

    fn test<const N: usize>(
        &self,
        test: Test,
        times: &Range<usize>,
        module: &impl Fn(Edge) -> Value<N>,
    ) -> Solved<Value<N>> {
        let gather = |at: &dyn Fn(usize) -> Chance| {
            let chances: [Chance; N] = std::array::from_fn(|lane| at(lane.min(times.len() - 1)));
            [chances.map(|chance| chance.p), chances.map(|chance| chance.q)]
        };
        Ok(match (test, self.compiled.stand_in(test)) {
            (Test::Module(root), _) => module(root),
            (Test::Var(var), None) => gather(&|lane| (self.chances)(var, times.start + lane)),
            (_, Some(index)) => {
                let (network, leaves) = &self.compiled.networks[index];
                let leaves: Vec<Value<N>> =
                    leaves.iter().map(|&leaf| self.test(leaf, times, module)).collect::<Solved<_>>()?;
                let found =
                    network.evaluate(times.len(), &|var, lane| chance(&leaves[var as usize], lane), self.budget)?;
                gather(&|lane| found[lane])
            }
        })
    }
}

fn chance<const N: usize>([p, q]: &Value<N>, lane: usize) -> Chance {
    // A sum of rounded terms can pass 1 by a little.
    Chance { p: p[lane].min(1.0), q: q[lane].min(1.0) }
}

#[inline(always)]
fn read<const N: usize>(values: &[Value<N>], edge: Edge, slot: impl Fn(usize) -> usize) -> Value<N> {
    let (value, side) = (&values[slot(edge.node())], usize::from(edge.is_negated()));
    [value[side], value[1 - side]]
}

/// Evaluates `nodes`, which begin at the index `first` and share the chances `[p, q]` of their test.
#[inline(always)]
fn decide<const N: usize>(
    nodes: &[Node],
    first: usize,
    [p, q]: Value<N>,
    values: &mut [Value<N>],
    slot: impl Fn(usize) -> usize,
) {
    for (index, node) in (first..).zip(nodes) {
        let (low, high) = (read(values, node.low, &slot), read(values, node.high, &slot));
        let value = &mut values[slot(index)];
        for side in 0..2 {
            for lane in 0..N {
                value[side][lane] = q[lane] * low[side][lane] + p[lane] * high[side][lane];
            }
        }
    }
}
