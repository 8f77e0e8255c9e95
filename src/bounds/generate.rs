//! Generates part of the state space breadth first, and closes it with sinks: the chain X' of Suñé and Carrasco.

use std::collections::VecDeque;

use super::expand::{Batch, Edge, Found, To, Worker};
use super::reach::Reach;
use super::setting::Setting;
use super::states::{States, Waiting};
use crate::budget::{Budget, Solved, Stop};
use crate::numeric::chain::{Chain, StateKind};

/// The sinks, then the generated states, then the instants.
pub(super) struct Partial {
    pub chain: Chain,
    /// For each generated state, whether the top is true.
    pub is_down: Vec<bool>,
    /// The highest priority among the edges that lead to states left out; `None` if the state space is whole.
    pub best_left_out: Option<f64>,
    /// Whether the budget ran out first.
    pub cut_short: bool,
    pub bytes: usize,
}

struct Generator {
    states: States,
    /// The last states found, in order.
    waiting: VecDeque<Waiting>,
    partial: Partial,
    sinks: u32,
    instants: Chain,
}

/// Marks the number of an instant state, until the number of timed states is known.
const INSTANT: u32 = 1 << 31;
const BATCH: usize = 2048;
/// The least number of states that is worth a thread.
const PER_THREAD: usize = 128;
/// Solving takes several times the memory of the chain itself.
const BYTES_PER_EDGE: usize = 56;
const BYTES_PER_STATE: usize = 192;

pub(super) fn generate(setting: &Setting, reach: &Reach, budget: &Budget) -> Solved<Partial> {
    let mut generator = Generator {
        states: States::new(setting.stepper.words()),
        waiting: VecDeque::new(),
        partial: Partial {
            chain: setting.tail(),
            is_down: Vec::new(),
            best_left_out: None,
            cut_short: false,
            bytes: 0,
        },
        sinks: setting.sinks(),
        instants: Chain::default(),
    };
    let mut workers = vec![Worker::new(setting, budget)];
    let start = workers[0].start(Batch { states: &generator.states, reach }, budget)?;
    let start = Edge { to: start, weight: 1.0, flow: 1.0 };
    generator.partial.chain.initial = generator.target(start, &mut workers[0].found, 0);
    generator.merge(&mut workers[0].found);
    match generator.explore(&mut workers, reach, budget) {
        Ok(()) => {}
        Err(Stop::Limit(_)) => generator.partial.cut_short = true,
        Err(stop) => return Err(stop),
    }
    generator.partial.bytes = generator.bytes();
    Ok(generator.finish())
}

impl Generator {
    fn expanded(&self) -> usize {
        self.partial.chain.states() - self.sinks as usize
    }

    /// The memory that generating and solving take, or all there is once the numbers for states run short.
    fn bytes(&self) -> usize {
        let edges = self.partial.chain.targets.len() + self.instants.targets.len();
        let states = self.states.count() + self.instants.states();
        let bytes = BYTES_PER_EDGE * edges + BYTES_PER_STATE * states + 16 * self.states.length * self.states.count();
        if states < INSTANT as usize / 2 { bytes } else { usize::MAX }
    }

    fn explore<'a>(&mut self, workers: &mut Vec<Worker<'a>>, reach: &Reach, budget: &'a Budget) -> Solved<()> {
        let (mut depth, mut left_at_depth, mut size) = (0, self.waiting.len(), 1);
        while !self.waiting.is_empty() {
            budget.tick("generating states for bounds", self.expanded() as u64)?;
            budget.fit("generating states for bounds", self.bytes())?;
            if left_at_depth == 0 {
                (depth, left_at_depth) = (depth + 1, self.waiting.len());
            }
            let batch = left_at_depth.min(size);
            let threads = budget.threads.min(batch / PER_THREAD).max(1);
            while workers.len() < threads {
                workers.push(Worker::new(workers[0].setting, budget));
            }
            self.expand(&mut workers[..threads], batch, depth, reach)?;
            self.waiting.drain(..batch);
            let words: usize = workers.iter().map(|worker| worker.found.words.len() + worker.found.edges.len()).sum();
            workers.iter_mut().for_each(|worker| self.merge(&mut worker.found));
            // States with very many successors are taken a few at a time, so that the budget is looked at in time.
            size = ((batch << 18) / words.max(1)).clamp(1, BATCH.min(4 * size));
            left_at_depth -= batch;
        }
        Ok(())
    }

    /// Shares the first waiting states among the workers, in order.
    fn expand(&self, workers: &mut [Worker], count: usize, depth: u32, reach: &Reach) -> Solved<()> {
        let (batch, first, share) =
            (Batch { states: &self.states, reach }, self.expanded(), count.div_ceil(workers.len()));
        let work = |place: usize, worker: &mut Worker| {
            (place * share..count.min((place + 1) * share)).try_for_each(|index| {
                worker.expand(self.states.get((first + index) as u32), &self.waiting[index], depth, batch)
            })
        };
        let (own, others) = workers.split_at_mut(1);
        std::thread::scope(|scope| {
            let spawn = |(place, worker)| scope.spawn(move || work(place, worker));
            let threads: Vec<_> = (1..).zip(others).map(spawn).collect();
            let joined = |thread: std::thread::ScopedJoinHandle<_>| {
                thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
            };
            let done = work(0, &mut own[0]);
            threads.into_iter().map(joined).fold(done, Result::and)
        })
    }

    /// The number of an edge's target, which is added if it is new.
    fn target(&mut self, edge: Edge, found: &mut Found, instants: u32) -> u32 {
        let id = match edge.to {
            To::Sink(sink) => return sink.0,
            To::Instant(index) => return INSTANT + instants + index,
            To::Known(id) => id,
            To::Fresh(index) => {
                let state = &found.words[index as usize * self.states.length..][..self.states.length];
                self.states.find(state).unwrap_or_else(|| {
                    let fresh = &mut found.fresh[index as usize];
                    let failures = std::mem::take(&mut fresh.failures);
                    self.waiting.push_back(Waiting { failures, flow: 0.0, sink: fresh.sink });
                    self.partial.is_down.push(fresh.is_down);
                    self.states.insert(state)
                })
            }
        };
        if let Some(place) = (id as usize + self.waiting.len()).checked_sub(self.states.count()) {
            self.waiting[place].flow += edge.flow;
        }
        self.sinks + id
    }

    /// Takes over what a worker has found.
    fn merge(&mut self, found: &mut Found) {
        let (instants, mut start, mut row) = (self.instants.states() as u32, 0, Vec::new());
        for index in 0..found.ends.len() {
            for index in std::mem::replace(&mut start, found.ends[index])..found.ends[index] {
                row.push((self.target(found.edges[index], found, instants), found.edges[index].weight));
            }
            self.partial.chain.push(StateKind::Timed, row.drain(..));
        }
        for (kind, edges) in std::mem::take(&mut found.instants) {
            row.extend(edges.into_iter().map(|edge| (self.target(edge, found, instants), edge.weight)));
            self.instants.push(kind, row.drain(..));
        }
        let best = [self.partial.best_left_out, found.best_left_out.take()];
        self.partial.best_left_out = best.into_iter().flatten().reduce(f64::max);
        found.edges.clear();
        found.ends.clear();
        found.fresh.clear();
        found.words.clear();
    }

    /// Puts its sink in the place of each state that was never expanded, and numbers the instants.
    fn finish(self) -> Partial {
        let Generator { waiting, mut partial, sinks, instants, .. } = self;
        let chain = &mut partial.chain;
        let timed = chain.states() as u32;
        partial.is_down.truncate((timed - sinks) as usize);
        partial.best_left_out = partial.best_left_out.or((!waiting.is_empty()).then_some(0.0));
        (0..instants.states()).for_each(|state| chain.push(instants.kinds[state], instants.row(state)));
        for target in chain.targets.iter_mut().chain([&mut chain.initial]) {
            if *target >= INSTANT {
                *target = *target - INSTANT + timed;
            } else if *target >= timed {
                *target = waiting[(*target - timed) as usize].sink.0;
            }
        }
        partial
    }
}
