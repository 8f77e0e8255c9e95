//! Carries out a tree of joins.
//!
//! The products of a join are all combinations of one triple of positions for each index. They are kept as two lists,
//! for the slow and the fast indices, so one short loop does any join. Several passes run at once in vector lanes.

use std::ops::Range;

use super::index::{Index, Shape, Triple, pairs};
use super::tree::Tree;
use crate::bdd::logic::{Chances, Var, in_shares, vectorized};
use crate::budget::{Budget, Solved};
use crate::numeric::Chance;

pub(super) const LANES: usize = 8;
/// Below this many products, a second thread costs more than it saves.
const PARALLEL_WORK: f64 = 1e7;

#[derive(Clone, Copy)]
pub(super) enum Source {
    Chance(Var),
    /// The wire is active when this gate fires; or, if it `flips`, when it does not.
    Gate {
        gate: usize,
        flips: bool,
    },
}

/// An input of `gate`.
#[derive(Clone, Copy)]
pub(super) struct Wire {
    pub source: Source,
    pub gate: usize,
}

/// An instruction of a machine that has a stack of tables.
enum Step {
    Chance(Var),
    /// A table of ones and zeros. With `slice`, only the row for that bit of the pass's number is kept.
    Wire {
        flips: bool,
        has_source: bool,
        slice: Option<usize>,
    },
    /// Replaces the top two tables by their join.
    Join {
        size: usize,
        slow: Vec<[u32; 3]>,
        fast: Vec<[u32; 3]>,
    },
}

/// A module, ready to be evaluated by elimination.
pub(in crate::bdd::logic) struct Network {
    steps: Vec<Step>,
    slices: usize,
    /// Whether the module is false when its last gate fires.
    negated: bool,
    cost: f64,
}

impl Network {
    pub(super) fn new(tree: &Tree, wires: &[Wire], negated: bool) -> Network {
        let mut stack = Vec::new();
        let steps = tree.schedule().into_iter().map(|table| {
            let indices = &tree.joins[table].indices[..];
            let step = match wires.get(table).map(|wire| wire.source) {
                Some(Source::Chance(var)) => Step::Chance(var),
                Some(Source::Gate { gate, flips }) => {
                    let slice = tree.sliced.iter().position(|&sliced| sliced == gate);
                    Step::Wire { flips, has_source: indices.len() == 2, slice }
                }
                None => {
                    let operands = stack.split_off(stack.len() - 2);
                    join(&tree.shapes, operands[0], operands[1])
                }
            };
            stack.push(indices);
            step
        });
        Network { steps: steps.collect(), slices: tree.sliced.len(), negated, cost: tree.cost() }
    }

    /// The module's chance at each of `times` times, given those of its variables.
    pub fn evaluate(&self, times: usize, chances: Chances, budget: &Budget) -> Solved<Vec<Chance>> {
        let passes = times << self.slices;
        let parts = if passes <= 2 {
            self.run::<1>(0..passes, passes, chances, budget)?
        } else {
            let batches = passes.div_ceil(LANES);
            let threads = if self.cost * (batches as f64) < PARALLEL_WORK { 1 } else { budget.threads };
            in_shares(batches, threads, |batches| self.run::<LANES>(batches, passes, chances, budget))?
        };
        let total = |parts: &[[f64; 2]]| {
            let [q, p] = [0, 1].map(|fires| parts.iter().map(|part| part[fires]).sum());
            if self.negated { !Chance { p, q } } else { Chance { p, q } }
        };
        Ok(parts[..passes].chunks(1 << self.slices).map(total).collect())
    }

    /// The last table of each pass in `batches`. A pass's number is its time, and then a bit for each slice.
    fn run<const N: usize>(
        &self,
        batches: Range<usize>,
        passes: usize,
        chances: Chances,
        budget: &Budget,
    ) -> Solved<Vec<[f64; 2]>> {
        let (mut stack, mut pool, mut results) = (Vec::new(), Pool::<N>::default(), Vec::new());
        for batch in batches {
            let numbers: [usize; N] = std::array::from_fn(|lane| (batch * N + lane).min(passes - 1));
            for step in &self.steps {
                let table = match *step {
                    Step::Chance(var) => {
                        let (mut table, chances) =
                            (pool.take(2), numbers.map(|pass| chances(var, pass >> self.slices)));
                        table.copy_from_slice(&[chances.map(|chance| chance.q), chances.map(|chance| chance.p)]);
                        table
                    }
                    Step::Wire { flips, has_source, slice } => {
                        let mut table = pool.take(if has_source { 4 } else { 2 });
                        for fires in [0, 1] {
                            let active = fires ^ usize::from(flips);
                            let is_kept = numbers.map(|pass| slice.is_none_or(|bit| pass >> bit & 1 == fires));
                            table[if has_source { fires + 2 * active } else { active }] = is_kept.map(f64::from);
                        }
                        table
                    }
                    Step::Join { size, ref slow, ref fast } => {
                        if size > 1 << 12 {
                            budget.tick("summing out gates", (batch * N) as u64)?;
                        }
                        let (mut table, first) = (pool.take(size), stack.len() - 2);
                        let (a, b): (&Vec<_>, &Vec<_>) = (&stack[first], &stack[first + 1]);
                        vectorized(
                            #[inline(always)]
                            || multiply(&mut table, a, b, slow, fast),
                        );
                        stack.drain(first..).for_each(|table| pool.give(table));
                        table
                    }
                };
                stack.push(table);
            }
            budget.tick("summing out gates", (batch * N) as u64)?;
            for table in stack.drain(..) {
                results.extend((0..N).map(|lane| [table[0][lane], table[1][lane]]));
                pool.give(table);
            }
        }
        Ok(results)
    }
}

/// Tables that are free to be used again, by the logarithm of their capacity. Fresh memory costs far more.
#[derive(Default)]
struct Pool<const N: usize>(Vec<Vec<Vec<[f64; N]>>>);

impl<const N: usize> Pool<N> {
    /// A table of zeros.
    fn take(&mut self, size: usize) -> Vec<[f64; N]> {
        let capacity = size.next_power_of_two();
        let free = self.0.get_mut(capacity.ilog2() as usize).and_then(Vec::pop);
        let mut table = free.unwrap_or_else(|| Vec::with_capacity(capacity));
        table.resize(size, [0.0; N]);
        table
    }

    fn give(&mut self, mut table: Vec<[f64; N]>) {
        let class = table.capacity().ilog2() as usize;
        self.0.resize_with(self.0.len().max(class + 1), Vec::new);
        table.clear();
        self.0[class].push(table);
    }
}

#[inline(always)]
fn multiply<const N: usize>(
    out: &mut [[f64; N]],
    a: &[[f64; N]],
    b: &[[f64; N]],
    slow: &[[u32; 3]],
    fast: &[[u32; 3]],
) {
    for &[at, from_a, from_b] in slow {
        let (out, a, b) = (&mut out[at as usize..], &a[from_a as usize..], &b[from_b as usize..]);
        for &[at, from_a, from_b] in fast {
            let (sum, a, b) = (&mut out[at as usize], a[from_a as usize], b[from_b as usize]);
            *sum = std::array::from_fn(|lane| sum[lane] + a[lane] * b[lane]);
        }
    }
}

/// Works out the positions for the join of two tables. In every table, the index of the lowest gate varies fastest.
fn join(shapes: &[Shape], a: &[Index], b: &[Index]) -> Step {
    let mut strides = [1; 3];
    let axes: Vec<Vec<Triple>> = pairs(a, b)
        .map(|sides| {
            let joined = sides.into_iter().flatten().reduce(Index::plus);
            let shape = shapes[joined.map_or(0, |index| index.gate.into())];
            let lens = [joined, sides[0], sides[1]].map(|index| index.map_or(1, |index| index.len(shape)));
            let mut triples = match sides {
                [Some(a), Some(b)] => a.triples(b, shape),
                _ => (0..lens[0]).map(|position| lens.map(|len| position % len)).collect(),
            };
            triples.iter_mut().for_each(|triple| *triple = [0, 1, 2].map(|table| triple[table] * strides[table]));
            strides = [0, 1, 2].map(|table| strides[table] * lens[table]);
            triples
        })
        .collect();
    let enough = axes.iter().map(Vec::len).product::<usize>().isqrt().max(16);
    let mut lists = [vec![[0; 3]], vec![[0; 3]]];
    for axis in axes {
        let list = &mut lists[usize::from(lists[0].len() >= enough)];
        let shifted =
            |by: Triple| list.iter().map(move |at: &[u32; 3]| [0, 1, 2].map(|table| at[table] + by[table] as u32));
        *list = axis.into_iter().flat_map(shifted).collect();
    }
    let [fast, slow] = lists;
    Step::Join { size: strides[0], slow, fast }
}
