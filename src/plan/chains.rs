//! Builds the chain of a part, once for all parts of one shape, and reads chances from it.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::Planner;
use super::enclosure::Enclosure;
use crate::budget::{Budget, Solved, Stop};
use crate::diagnostic::{Diagnostic, solving};
use crate::ir::{Influence, Model, NodeId};
use crate::numeric::Chance;
use crate::numeric::chain::{self, Built, Labelled, Outcome, Precision, Readout, StateKind, range};
use crate::optimize::{Shape, Slice};
use crate::query::{Engine, Semantics};
use crate::solution::Kind;
use crate::step::{Options, Stepper};
use crate::{ctmc, imc};

/// The memory that each engine gets in the rounds before the last, when there is more than one way to go.
pub(super) const TRIAL_MEMORY: [usize; 2] = [8 << 20, 128 << 20];

/// The chain of one part.
#[derive(Clone)]
pub(super) struct PartChain {
    pub labelled: Labelled,
    pub engine: Engine,
    /// The most states that were held before lumping.
    pub built: u64,
    /// The combinations of outputs that can occur, in order. With the uncovered failure last, they are its columns.
    pub outcomes: Vec<Vec<bool>>,
    readout: Readout,
}

/// What has come of each shape so far.
#[derive(Default)]
pub(super) struct Cache(FxHashMap<(Shape, bool), Attempts>);

#[derive(Default)]
struct Attempts {
    chain: Option<Rc<PartChain>>,
    /// For each engine, the memory with which it last failed, and why.
    failures: FxHashMap<Engine, (usize, Stop)>,
}

impl PartChain {
    fn new(labelled: Labelled, engine: Engine, built: u64, outputs: usize) -> Self {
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
        PartChain { readout: Readout::new(outcomes.len() + 1, by_state.collect()), labelled, engine, built, outcomes }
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

impl Planner<'_> {
    /// The chain of all that affects an event.
    pub(super) fn whole_chain(
        &mut self,
        target: NodeId,
        first_passage: bool,
        budget: &Budget,
    ) -> Solved<Rc<PartChain>> {
        if !self.query.optimize {
            let engine = if self.query.engine == Engine::Imc { Engine::Imc } else { Engine::Ctmc };
            return self.build(self.model, &[target], first_passage, engine, budget).map(Rc::new);
        }
        let slice = Slice::of_target(&self.analysis, target);
        self.part_chain(&slice, first_passage || !self.analysis.recovers(target), budget)
    }

    /// The chain of a slice, from whichever engine first manages within the memory.
    pub(super) fn part_chain(&mut self, slice: &Slice, absorbing: bool, budget: &Budget) -> Solved<Rc<PartChain>> {
        let key =
            (Shape::new(&slice.model, &Influence::new(&slice.model, self.query.semantics), &slice.outputs), absorbing);
        if let Some(chain) = self.chains.0.get(&key).and_then(|attempts| attempts.chain.clone()) {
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
                match self.build(&slice.model, &slice.outputs, absorbing, engine, &Budget { memory, ..budget.clone() })
                {
                    Ok(chain) => attempts.chain = Some(Rc::new(chain)),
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

    fn build(
        &mut self,
        model: &Model,
        outputs: &[NodeId],
        absorbing: bool,
        engine: Engine,
        budget: &Budget,
    ) -> Solved<PartChain> {
        let build = if engine == Engine::Imc { imc::build } else { ctmc::build };
        let Built { labelled, states, transitions } = build(model, outputs, absorbing, self.query, budget)?;
        let stats = &mut self.solution.stats;
        (stats.states, stats.transitions) = (stats.states.max(states), stats.transitions.max(transitions));
        let reduce = if self.query.optimize { chain::lump } else { chain::tidy };
        Ok(PartChain::new(
            reduce(labelled, &Budget { memory: self.budget.memory, ..budget.clone() })?,
            engine,
            states,
            outputs.len(),
        ))
    }
}
