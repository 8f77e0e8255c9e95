//! Builds the chain of a part, once for all parts of one shape, and reads chances from it.

use std::hash::{BuildHasher, Hash, Hasher};
use std::rc::Rc;

use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::Planner;
use super::enclosure::Enclosure;
use crate::budget::{Budget, Solved, Stop};
use crate::diagnostic::{Diagnostic, solving};
use crate::ir::{Influence, Model, NodeId};
use crate::numeric::Chance;
use crate::numeric::chain::{self, Built, Labelled, Outcome, Precision, Readout, StateKind, range};
use crate::optimize::{Part, Shape, Slice};
use crate::query::{Engine, Query, Semantics};
use crate::solution::Kind;
use crate::step::{Options, Stepper};
use crate::{ctmc, imc};

/// The memory that each engine gets in the rounds before the last, when there is more than one way to go.
pub(super) const TRIAL_MEMORY: [usize; 2] = [8 << 20, 128 << 20];

/// The memory that each part gets when many are tried side by side.
const SMALL_MEMORY: usize = 256 << 10;
/// Among those, a part of so few units is left to lumping alone: getting ready to forget would take longer.
const TINY_UNITS: u64 = 3;

/// The chain of one part.
#[derive(Clone)]
pub(super) struct PartChain {
    pub labelled: Labelled,
    pub engine: Engine,
    /// The most states that were held before lumping, and their transitions.
    pub built: u64,
    transitions: u64,
    /// The combinations of outputs that can occur, in order. With the uncovered failure last, they are its columns.
    pub outcomes: Vec<Vec<bool>>,
    readout: Readout,
}

/// What has come of each shape so far.
#[derive(Default)]
pub(super) struct Cache(FxHashMap<Key, Attempts>);

/// What decides a chain, with its hash, which takes long to work out.
#[derive(PartialEq, Eq)]
struct Key {
    hash: u64,
    shape: Shape,
    absorbing: bool,
}

impl Key {
    fn new(slice: &Slice, absorbing: bool, semantics: Semantics) -> Key {
        let shape = Shape::new(&slice.model, &Influence::new(&slice.model, semantics), &slice.outputs);
        Key { hash: FxBuildHasher.hash_one((&shape, absorbing)), shape, absorbing }
    }
}

impl Hash for Key {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        hasher.write_u64(self.hash);
    }
}

impl Cache {
    fn chain(&self, key: &Key) -> Option<Rc<PartChain>> {
        self.0.get(key)?.chain.clone()
    }
}

/// A chain to be built.
#[derive(Clone, Copy)]
struct Job<'a> {
    model: &'a Model,
    outputs: &'a [NodeId],
    absorbing: bool,
    query: &'a Query,
    lumps: bool,
    /// Lumping may take all the memory, however little the engine was given for a trial.
    lumping_memory: usize,
}

impl Job<'_> {
    fn build(self, engine: Engine, budget: &Budget) -> Solved<PartChain> {
        let build = if engine == Engine::Imc { imc::build } else { ctmc::build };
        let mut built = build(self.model, self.outputs, self.absorbing, self.query, budget)?;
        let reduce = if self.lumps { chain::lump } else { chain::tidy };
        built.labelled = reduce(built.labelled, &Budget { memory: self.lumping_memory, ..budget.clone() })?;
        Ok(PartChain::new(built, engine, self.outputs.len()))
    }
}

#[derive(Default)]
struct Attempts {
    chain: Option<Rc<PartChain>>,
    /// For each engine, the memory with which it last failed, and why.
    failures: FxHashMap<Engine, (usize, Stop)>,
}

impl PartChain {
    fn new(Built { labelled, states: built, transitions }: Built, engine: Engine, outputs: usize) -> Self {
        let shown =
            |outcome: &Outcome| if let Outcome::Outputs(outputs) = outcome { Some(outputs.clone()) } else { None };
        let mut outcomes: Vec<Vec<bool>> = labelled.outcomes.iter().filter_map(shown).collect();
        if outputs == 1 {
            outcomes.extend([vec![false], vec![true]]);
        } else if outcomes.is_empty() {
            outcomes.push(vec![false; outputs]);
        }
        outcomes.sort_unstable();
        outcomes.dedup();
        let column = |outcome: &Outcome| {
            shown(outcome).and_then(|outputs| outcomes.binary_search(&outputs).ok()).unwrap_or(outcomes.len()) as u32
        };
        let columns: Vec<u32> = labelled.outcomes.iter().map(column).collect();
        let states = labelled.chain.kinds.iter().zip(&labelled.labels);
        let by_state = states
            .map(|(&kind, &label)| if kind == StateKind::Timed { columns[label as usize] } else { Readout::NONE });
        PartChain {
            readout: Readout::new(outcomes.len() + 1, by_state.collect()),
            labelled,
            engine,
            built,
            transitions,
            outcomes,
        }
    }

    /// Whether it is solved in next to no time, and best on one thread.
    pub fn is_small(&self) -> bool {
        self.labelled.chain.states() <= 100
    }

    /// Whether some order is open, as far as lumping can tell.
    pub fn is_open(&self) -> bool {
        self.labelled.chain.has_choices()
    }

    /// For each state, `value` of its column; 0 for a state that takes no time.
    pub fn by_state(&self, value: impl Fn(usize) -> f64) -> Vec<f64> {
        self.readout
            .column
            .iter()
            .map(|&column| if column == Readout::NONE { 0.0 } else { value(column as usize) })
            .collect()
    }

    /// For each state of a chain with one output, whether that is true or a failure is uncovered.
    pub fn down(&self) -> Vec<bool> {
        self.readout.column.iter().map(|&column| column != 0 && column != Readout::NONE).collect()
    }

    /// The chance of each column at each time. No order may be open.
    pub fn distribution(&self, times: &[f64], precision: Precision, budget: &Budget) -> Solved<Vec<Vec<f64>>> {
        chain::transient(&self.labelled.chain, &self.readout, times, precision, budget)
    }

    /// For each column, 1 if the chain can end up in it, and else 0. No order may be open.
    pub fn lasting(&self, budget: &Budget) -> Solved<Vec<f64>> {
        chain::lasting(&self.labelled.chain, &self.readout, budget)
    }

    /// For a chain with one output, the chance of being down at each time, or its average up to each.
    pub fn chances(
        &self,
        times: &[f64],
        averaged: bool,
        precision: Precision,
        budget: &Budget,
    ) -> Solved<Vec<Enclosure>> {
        let chain = &self.labelled.chain;
        if !self.is_open() {
            let merged = self.readout.column.iter().map(|&column| if column == 2 { 1 } else { column });
            let solve = if averaged { chain::averaged } else { chain::transient };
            let columns = solve(chain, &Readout::new(2, merged.collect()), times, precision, budget)?;
            return Ok(columns.iter().map(|at| Enclosure::exact(Chance { p: at[1], q: at[0] })).collect());
        }
        let solve = if averaged { range::averaged } else { range::transient };
        let down = solve(chain, &self.by_state(|column| f64::from(column != 0)), times, precision, budget)?;
        let up = solve(chain, &self.by_state(|column| f64::from(column == 0)), times, precision, budget)?;
        let ends =
            down.iter().zip(up).map(|(down, up)| [Chance { p: down[0], q: up[1] }, Chance { p: down[1], q: up[0] }]);
        Ok(ends.map(|ends| Enclosure::between(Kind::Range, ends)).collect())
    }

    pub fn size(&self) -> String {
        let chain = &self.labelled.chain;
        format!(
            "{} states, {} after lumping",
            self.built,
            chain.kinds.iter().filter(|&&kind| kind == StateKind::Timed).count()
        )
    }
}

/// A warning that points at what leaves the order open in a model.
pub(super) fn open_order(model: &Model, outputs: &[NodeId], semantics: Semantics) -> Diagnostic {
    const MOST_SHOWN: usize = 4;
    let warning =
        Diagnostic::new(&solving::OPEN_ORDER, "the result depends on the order of things that happen in one instant")
            .note("the least and the greatest value over all orders are given");
    let Ok(stepper) = Stepper::new(model, outputs, Options { semantics, clocks: true, ..Options::default() }) else {
        return warning;
    };
    let (gates, triggers) = stepper.open_order_sites();
    let warning =
        gates.into_iter().take(MOST_SHOWN).fold(warning, |warning, span| warning.at(span, "the order matters here"));
    triggers
        .into_iter()
        .take(MOST_SHOWN)
        .fold(warning, |warning, span| warning.at(span, "this trigger sets off several things at once"))
}

impl<'a> Planner<'a> {
    /// The chain of all that affects an event.
    pub(super) fn whole_chain(
        &mut self,
        target: NodeId,
        first_passage: bool,
        budget: &Budget,
    ) -> Solved<Rc<PartChain>> {
        if !self.query.optimize {
            let engine = if self.query.engine == Engine::Imc { Engine::Imc } else { Engine::Ctmc };
            return Ok(self.count(self.job(self.model, &[target], first_passage).build(engine, budget)?));
        }
        let slice = Slice::of_target(&self.analysis, target);
        self.part_chain(&slice, first_passage || !self.analysis.recovers(target), budget)
    }

    /// The chain of a slice, from whichever engine first manages within the memory.
    pub(super) fn part_chain(&mut self, slice: &Slice, absorbing: bool, budget: &Budget) -> Solved<Rc<PartChain>> {
        let key = Key::new(slice, absorbing, self.query.semantics);
        if let Some(chain) = self.chains.chain(&key) {
            return Ok(chain);
        }
        let engines = match self.query.engine {
            Engine::Auto if slice.model.nodes.iter().any(|node| node.op.is_dynamic()) => {
                vec![Engine::Ctmc, Engine::Imc]
            }
            Engine::Imc => vec![Engine::Imc],
            _ => vec![Engine::Ctmc],
        };
        let mut attempts = self.chains.0.remove(&key).unwrap_or_default();
        let trials = TRIAL_MEMORY.into_iter().filter(|&memory| engines.len() > 1 && memory < budget.memory);
        let mut outcome = Ok(());
        'rounds: for memory in trials.chain([budget.memory]) {
            for &engine in &engines {
                if attempts
                    .failures
                    .get(&engine)
                    .is_some_and(|(had, stop)| *had >= memory || matches!(stop, Stop::Unsupported(_)))
                {
                    continue;
                }
                let job = self.job(&slice.model, &slice.outputs, absorbing);
                match job.build(engine, &Budget { memory, ..budget.clone() }) {
                    Ok(chain) => attempts.chain = Some(self.count(chain)),
                    Err(stop @ (Stop::Limit(_) | Stop::Unsupported(_))) => {
                        attempts.failures.insert(engine, (memory, stop));
                        continue;
                    }
                    Err(stop) => outcome = Err(stop),
                }
                break 'rounds;
            }
        }
        let chain =
            outcome.and_then(|()| attempts.chain.clone().ok_or_else(|| attempts.failures[&engines[0]].1.clone()));
        self.chains.0.insert(key, attempts);
        chain
    }

    /// Slices many parts side by side, each with whether it is absorbing, and builds the chains that prove small.
    pub(super) fn small_chains(
        &mut self,
        parts: &[(&Part, bool)],
        budget: &Budget,
    ) -> Vec<(Slice, Option<Rc<PartChain>>)> {
        let (analysis, semantics) = (&*self.analysis, self.query.semantics);
        let slices = budget.map(parts, |&(part, absorbing), _| {
            let slice = Slice::of_part(analysis, part, false);
            (Key::new(&slice, absorbing, semantics), slice)
        });
        let mut seen = FxHashSet::default();
        let is_new: Vec<bool> =
            slices.iter().map(|(key, _)| !self.chains.0.contains_key(key) && seen.insert(key)).collect();
        let unreduced = Query { optimize: false, ..self.query.clone() };
        let mut jobs = Vec::new();
        for ((key, slice), _) in slices.iter().zip(&is_new).filter(|&(_, &is_new)| is_new) {
            let job = self.job(&slice.model, &slice.outputs, key.absorbing);
            let units: u64 = slice.model.components.iter().map(|class| u64::from(class.count)).sum();
            let is_tiny = units <= TINY_UNITS && slice.model.machines.is_empty();
            jobs.push(if is_tiny { Job { query: &unreduced, ..job } } else { job });
        }
        // Whatever stops one of these is met again when its part is tried in earnest.
        let small = Budget { memory: budget.memory.min(SMALL_MEMORY), ..budget.clone() };
        let mut built = small.map(&jobs, |job, budget| job.build(Engine::Ctmc, budget).ok()).into_iter();
        let finish = |((key, slice), is_new): ((Key, Slice), bool)| {
            let Some(chain) = is_new.then(|| built.next()).flatten().flatten() else {
                return (slice, self.chains.chain(&key));
            };
            let chain = Some(self.count(chain));
            self.chains.0.insert(key, Attempts { chain: chain.clone(), ..Attempts::default() });
            (slice, chain)
        };
        slices.into_iter().zip(is_new).map(finish).collect()
    }

    fn job<'j>(&self, model: &'j Model, outputs: &'j [NodeId], absorbing: bool) -> Job<'j>
    where
        'a: 'j,
    {
        Job {
            model,
            outputs,
            absorbing,
            query: self.query,
            lumps: self.query.optimize,
            lumping_memory: self.budget.memory,
        }
    }

    /// Takes a new chain into the statistics.
    fn count(&mut self, chain: PartChain) -> Rc<PartChain> {
        let stats = &mut self.solution.stats;
        (stats.states, stats.transitions) = (stats.states.max(chain.built), stats.transitions.max(chain.transitions));
        Rc::new(chain)
    }
}
