//! Breadth-first generation, a batch of states at a time.
//!
//! Threads expand their shares of a batch against a table that does not change; the states that they find are then
//! numbered in order. So the numbering is the same for any number of threads.

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::expand::{Expander, Task, place};
use super::table::Table;
use crate::budget::{Budget, Solved, Stop};
use crate::numeric::chain::{Built, Chain, Labelled, Outcome, StateKind};
use crate::step::hash;

/// About how many transitions one thread makes in a batch, and how few are not worth a thread.
const SHARE: usize = 1 << 18;
const LEAST_SHARE: usize = 1 << 11;

struct Explored {
    table: Table,
    /// The rows of the table's states. Entries that lead elsewhere still carry their marks.
    timed: Chain,
    instants: Chain,
    numbers: Vec<u32>,
}

pub(super) fn explore(task: &Task, budget: &Budget) -> Solved<Built> {
    let table = Table::new(task.stepper.words());
    let mut explored = Explored { table, timed: Chain::default(), instants: Chain::default(), numbers: Vec::new() };
    let mut expanders = vec![Expander::new(task, budget)];
    expanders[0].start(&explored.table)?;
    explored.take_in(&expanders);
    let start = std::mem::take(&mut explored.timed);
    while explored.timed.states() < explored.table.len() {
        let (done, waiting) = (explored.timed.states(), explored.table.len() - explored.timed.states());
        let row_length = 1 + explored.timed.targets.len() / done.max(1);
        let threads = (waiting * row_length / LEAST_SHARE).clamp(1, budget.threads.max(1));
        let share = waiting.div_ceil(threads).min(SHARE.min(budget.memory / 256 / threads).div_ceil(row_length).max(1));
        expanders.resize_with(expanders.len().max(threads), || Expander::new(task, budget));
        let shares =
            (0..threads).map(|thread| done + (thread * share).min(waiting)..done + ((thread + 1) * share).min(waiting));
        expand_together(&mut expanders[..threads], shares, &explored.table)?;
        explored.take_in(&expanders[..threads]);
        // Lumping and solving each want room for about as much again.
        budget.fit(
            "generating states",
            explored.table.bytes() + 2 * bytes(&explored.timed) + 2 * bytes(&explored.instants),
        )?;
        budget.tick("generating states", explored.table.len() as u64)?;
        if explored.table.len().max(explored.instants.states()) > place::NUMBER as usize / 2 {
            return Err(Stop::limit("the chain has more states than can be numbered"));
        }
    }
    Ok(explored.finish(task, &start))
}

fn bytes(chain: &Chain) -> usize {
    12 * chain.targets.len() + 40 * chain.states()
}

fn expand_together(
    expanders: &mut [Expander],
    mut shares: impl Iterator<Item = std::ops::Range<usize>>,
    table: &Table,
) -> Solved<()> {
    if let [only] = expanders {
        return shares.try_for_each(|share| only.expand(table, share));
    }
    let work: Vec<_> = expanders.iter_mut().zip(shares).collect();
    let outcomes: Vec<Solved<()>> =
        work.into_par_iter().map(|(expander, share)| expander.expand(table, share)).collect();
    outcomes.into_iter().collect()
}

impl Explored {
    /// Numbers the states that the expanders have found, and appends their rows.
    fn take_in(&mut self, expanders: &[Expander]) {
        let mut weights = std::mem::take(&mut self.timed.weights);
        let mut copy = || expanders.iter().for_each(|expander| weights.extend_from_slice(&expander.rows.weights));
        let mut number = || expanders.iter().for_each(|expander| self.number(expander));
        if expanders.len() > 1 {
            rayon::join(number, copy);
        } else {
            number();
            copy();
        }
        self.timed.weights = weights;
    }

    /// All of that for one expander, but for the weights of timed states.
    fn number(&mut self, expander: &Expander) {
        let fresh = (0..expander.fresh.len()).map(|number| expander.fresh.state(number));
        self.numbers.clear();
        self.numbers.extend(fresh.map(|state| self.table.add(state, hash(state))));
        let first_instant = self.instants.states() as u32;
        let renumber = |target: u32| match target & !place::NUMBER {
            place::FRESH => self.numbers[(target & place::NUMBER) as usize],
            place::INSTANT => target + first_instant,
            _ => target,
        };
        append_targets(&mut self.timed, &expander.rows, renumber);
        append(&mut self.instants, &expander.instants, renumber);
    }

    /// Puts the instant and absorbing states after the timed ones, and labels the timed ones.
    fn finish(self, task: &Task, start: &Chain) -> Built {
        let Explored { table, timed: mut chain, instants, .. } = self;
        let mut outcomes = Vec::new();
        let mut known: FxHashMap<Vec<bool>, u32> = FxHashMap::default();
        let mut outputs = Vec::new();
        let label = |number: usize| {
            outputs.clear();
            outputs.extend((0..task.outputs).map(|output| task.stepper.output(table.state(number), output)));
            known.get(&outputs).copied().unwrap_or_else(|| {
                outcomes.push(Outcome::Outputs(outputs.clone()));
                known.insert(outputs.clone(), outcomes.len() as u32 - 1);
                outcomes.len() as u32 - 1
            })
        };
        let mut labels: Vec<u32> = (0..table.len()).map(label).collect();
        let first_instant = table.len() as u32;
        drop(table);
        append(&mut chain, &instants, |target| target);
        let starts_surely = start.targets.len() == 1;
        chain.initial = if starts_surely { start.targets[0] } else { chain.states() as u32 };
        if !starts_surely {
            append(&mut chain, start, |target| target);
        }
        labels.resize(chain.states(), 0);
        let mut ends: Vec<u32> = Vec::new();
        let first_end = chain.states() as u32;
        for target in chain.targets.iter_mut().chain([&mut chain.initial]).filter(|target| **target >= place::INSTANT) {
            *target = if *target < place::GOAL {
                first_instant + (*target & place::NUMBER)
            } else {
                ends.extend((!ends.contains(target)).then_some(*target));
                first_end + u32::from(ends[0] != *target)
            };
        }
        for end in ends {
            chain.push(StateKind::Timed, []);
            labels.push(outcomes.len() as u32);
            outcomes.push(if end == place::GOAL { Outcome::Outputs(vec![true]) } else { Outcome::Uncovered });
        }
        let states = chain.kinds.iter().filter(|&&kind| kind == StateKind::Timed).count() as u64;
        Built { states, transitions: chain.targets.len() as u64, labelled: Labelled { chain, labels, outcomes } }
    }
}

fn append(chain: &mut Chain, rows: &Chain, renumber: impl Fn(u32) -> u32) {
    append_targets(chain, rows, renumber);
    chain.weights.extend_from_slice(&rows.weights);
}

fn append_targets(chain: &mut Chain, rows: &Chain, renumber: impl Fn(u32) -> u32) {
    let offset = chain.targets.len();
    chain.kinds.extend_from_slice(&rows.kinds);
    chain.starts.extend(rows.starts[1..].iter().map(|start| start + offset));
    chain.targets.extend(rows.targets.iter().map(|&target| renumber(target)));
}
