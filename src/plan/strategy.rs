//! Chooses how to take a target apart.
//!
//! Small parts with several outputs are usually best, but one chain that can forget and use symmetry sometimes wins by
//! far, and there is no telling beforehand. So the ways race, in rounds of growing memory.

use std::borrow::Cow;
use std::rc::Rc;

use indexmap::IndexMap;

use super::Planner;
use super::chains::{PartChain, TRIAL_MEMORY, open_order};
use super::priority::integrable;
use super::system::{Composite, Source, System};
use crate::budget::{Budget, Solved, Stop};
use crate::ir::{Element, Model, NodeId, Op};
use crate::optimize::{Grain, Part, Slice, Split};
use crate::query::Engine;
use crate::solution::PartReport;

/// From this many parts on, they are sliced and built side by side, a batch at a time.
const MANY_PARTS: usize = 32;
const BATCH: usize = 512;

/// What a system is wanted for.
#[derive(Clone, Copy)]
pub(super) struct Purpose {
    /// Whether the target has ever been true, rather than whether it is.
    pub first_passage: bool,
    /// The parts need give only the two ends of a chance at each time.
    pub ends_suffice: bool,
    /// Parts that no exact engine can solve may be left to bounds or simulation.
    pub may_approximate: bool,
    /// Give up where a part would take long.
    pub quickly: bool,
    /// There must be a diagram on top, even over a single part.
    pub needs_diagram: bool,
}

impl Purpose {
    pub fn exact(first_passage: bool) -> Self {
        Purpose { first_passage, ends_suffice: false, may_approximate: false, quickly: false, needs_diagram: false }
    }
}

/// Why one way of splitting did not work.
enum Setback {
    /// An order is open in a part whose ends do not give the target's.
    Open,
    Stopped(Stop),
}

impl<'a> Planner<'a> {
    pub(super) fn system(&mut self, target: NodeId, purpose: Purpose) -> Solved<Rc<System<'a>>> {
        let key = (target, purpose.first_passage && self.analysis.recovers(target));
        let suits = |system: &&Rc<System>| {
            system.is_determinate() && !(purpose.needs_diagram && matches!(***system, System::Chain(..)))
        };
        if let Some(system) = self.systems.get(&key).filter(suits) {
            return Ok(system.clone());
        }
        let system = Rc::new(self.plan(target, purpose)?);
        self.systems.insert(key, system.clone());
        Ok(system)
    }

    fn plan(&mut self, target: NodeId, purpose: Purpose) -> Solved<System<'a>> {
        let analysis = self.analysis.clone();
        let split = |grain| Split::new(&analysis, target, purpose.first_passage, grain);
        let budget = self.exact.clone();
        if self.query.engine == Engine::Bdd {
            if purpose.first_passage && analysis.recovers(target) {
                let message = format!(
                    "`{}` can turn false again, so the bdd engine cannot tell whether it has ever been true",
                    self.top
                );
                return Err(Stop::unsupported(
                    message,
                    self.model[target].span,
                    "ask for `--measure unavailability`, or use `--engine auto`",
                ));
            }
            return Ok(self.as_written(target));
        }
        if self.query.engine != Engine::Auto {
            return self.in_one_piece(target, purpose, &budget);
        }
        let fine = split(Grain::Fine);
        if fine.parts.is_empty() {
            return Ok(self.as_written(target));
        } else if !self.query.optimize {
            return self.in_one_piece(target, purpose, &budget);
        }
        let is_tangled = fine.parts.iter().any(|part| part.outputs.len() > 1);
        // The coarse split is made only if the fine one gets into trouble.
        let mut ways = vec![Some(fine)];
        ways.extend(is_tangled.then_some(None));
        let trials =
            TRIAL_MEMORY.into_iter().filter(|&memory| memory < budget.memory && (is_tangled || purpose.quickly));
        let rounds: Vec<usize> =
            trials.chain((!purpose.quickly || budget.memory <= TRIAL_MEMORY[0]).then_some(budget.memory)).collect();
        let mut cause = None;
        for (round, &memory) in rounds.iter().enumerate() {
            let mut way = 0;
            while way < ways.len() {
                let may_approximate = purpose.may_approximate && round + 1 == rounds.len() && way + 1 == ways.len();
                let split = ways[way].get_or_insert_with(|| split(Grain::Coarse));
                match self.assemble(
                    target,
                    split,
                    Purpose { may_approximate, ..purpose },
                    &Budget { memory, ..budget.clone() },
                    false,
                ) {
                    Ok(system) => return Ok(system),
                    Err(Setback::Open) => _ = ways.remove(way),
                    Err(Setback::Stopped(stop @ (Stop::Limit(_) | Stop::Unsupported(_)))) => {
                        (cause, way) = (Some(stop), way + 1)
                    }
                    Err(Setback::Stopped(stop)) => return Err(stop),
                }
            }
        }
        match cause.filter(|_| !ways.is_empty()) {
            Some(stop) => Err(stop),
            None => self.in_one_piece(target, purpose, &budget),
        }
    }

    fn as_written(&self, target: NodeId) -> System<'a> {
        System::Composite(Box::new(Composite {
            model: Cow::Borrowed(self.model),
            target,
            latches: !self.analysis.recovers(target),
            parts: Vec::new(),
            diagram: Default::default(),
        }))
    }

    /// One chain for all that affects the target.
    pub(super) fn in_one_piece(&mut self, target: NodeId, purpose: Purpose, budget: &Budget) -> Solved<System<'a>> {
        if purpose.needs_diagram {
            let mut whole = Split::new(&self.analysis, target, purpose.first_passage, Grain::Whole);
            return match self.assemble(target, &mut whole, Purpose { may_approximate: false, ..purpose }, budget, true)
            {
                Ok(system) => Ok(system),
                Err(Setback::Stopped(stop)) => Err(stop),
                Err(Setback::Open) => unreachable!("a whole chain is kept even if an order is open"),
            };
        }
        let chain = self.whole_chain(target, purpose.first_passage, budget)?;
        let reason = match self.query.engine {
            Engine::Auto if self.query.optimize => "the measure needs the whole model in one chain",
            _ => "the whole model, as asked",
        };
        let (top, components) = (self.top.clone(), self.model.components.len());
        self.solution.parts.push(PartReport {
            name: top.clone(),
            top,
            components,
            engine: chain.engine,
            reason: reason.to_owned(),
            size: chain.size(),
            copies: 1,
        });
        let warning = chain.is_open().then(|| {
            let slice = Slice::of_target(&self.analysis, target);
            open_order(&slice.model, &slice.outputs, self.query.semantics)
        });
        Ok(System::Chain(chain, warning))
    }

    /// Solves the parts of a split. With `keep_open`, a part whose order is open is kept whatever lies above it.
    fn assemble(
        &mut self,
        target: NodeId,
        split: &mut Split,
        purpose: Purpose,
        budget: &Budget,
        keep_open: bool,
    ) -> Result<System<'a>, Setback> {
        let analysis = self.analysis.clone();
        let is_whole = split.is_whole(&analysis) && !purpose.needs_diagram;
        let (mut sources, mut inexact, mut cause) = (Vec::new(), Vec::new(), None);
        let mut reports: IndexMap<Result<*const PartChain, usize>, PartReport> = IndexMap::new();
        let stays_true = |part: &Part| {
            matches!(&part.outputs[..], [only] if !only.inputs().is_empty()
                && only.inputs().iter().all(|&input| !analysis.recovers(input)))
        };
        // Once a term is true, nothing else about its part matters.
        let absorbs = |part: &Part| part.latched || !purpose.needs_diagram && part.is_term() && stays_true(part);
        let parts: Vec<(&Part, bool)> = split.parts.iter().map(|part| (part, absorbs(part))).collect();
        let may_integrate = self.query.engine == Engine::Auto && self.query.optimize;
        let trial = Budget { memory: budget.memory.min(TRIAL_MEMORY[0]), ..budget.clone() };
        let mut ready = Vec::new().into_iter();
        for (index, &(part, absorbing)) in parts.iter().enumerate() {
            if may_integrate && parts.len() >= MANY_PARTS && ready.len() == 0 {
                ready = self.small_chains(&parts[index..parts.len().min(index + BATCH)], budget).into_iter();
            }
            let (slice, small) = ready.next().unwrap_or_else(|| (Slice::of_part(&analysis, part, false), None));
            let has_two_ends = part.outputs.len() == 1 && (part.uncovering.is_empty() || part.is_term());
            let first_budget = if may_integrate { &trial } else { budget };
            let mut chain = small.map_or_else(|| self.part_chain(&slice, absorbing, first_budget), Ok);
            if may_integrate && matches!(chain, Err(Stop::Limit(_) | Stop::Unsupported(_))) {
                if let Some((order, inputs)) = integrable(&slice, self.query.semantics) {
                    reports.insert(
                        Err(index),
                        self.report(part, &slice, Engine::Bdd, "an integral over independent inputs".to_owned()),
                    );
                    reports[&Err(index)].copies = 1;
                    sources.push(Source::Integral(Box::new(slice), order, inputs));
                    continue;
                }
                chain = self.part_chain(&slice, absorbing, budget);
            }
            match chain {
                Ok(chain) => {
                    reports
                        .entry(Ok(Rc::as_ptr(&chain)))
                        .or_insert_with(|| self.report(part, &slice, chain.engine, chain.size()))
                        .copies += 1;
                    if !chain.is_open() {
                        sources.push(Source::Chain(chain));
                        continue;
                    } else if !(is_whole || keep_open || purpose.ends_suffice && has_two_ends) {
                        return Err(Setback::Open);
                    }
                    sources.push(Source::Open(chain, open_order(&slice.model, &slice.outputs, self.query.semantics)));
                }
                Err(stop @ (Stop::Limit(_) | Stop::Unsupported(_)))
                    if purpose.may_approximate && has_two_ends && !is_whole =>
                {
                    let (name, first_passage) = (name_of(self.model, part), part.latched || stays_true(part));
                    cause = Some(stop.clone());
                    let slice = Box::new(Slice::of_part(&analysis, part, true));
                    sources.push(Source::Unsolved { slice, name, first_passage, cause: stop });
                }
                Err(stop) => return Err(Setback::Stopped(stop)),
            }
            inexact.push(index);
        }
        if !is_whole && !keep_open && !inexact.is_empty() && !split.rises_with(&analysis, &inexact) {
            return Err(cause.map_or(Setback::Open, Setback::Stopped));
        }
        self.solution.parts.extend(reports.into_values());
        match sources.pop() {
            Some(Source::Chain(chain)) if is_whole => return Ok(System::Chain(chain, None)),
            Some(Source::Open(chain, warning)) if is_whole => return Ok(System::Chain(chain, Some(warning))),
            last => sources.extend(last),
        }
        let Some(mut upper) = split.upper.take() else {
            unreachable!("a split that is assembled has logic above its parts")
        };
        for (index, source) in sources.iter().enumerate() {
            match source {
                Source::Chain(chain) | Source::Open(chain, _) => upper.set_outcomes(index, &chain.outcomes),
                Source::Integral(..) | Source::Unsolved { .. } => upper.set_outcomes(index, &[vec![false], vec![true]]),
            }
        }
        let parts = sources.into_iter().enumerate().map(|(index, source)| (upper.machine(index), source)).collect();
        Ok(System::Composite(Box::new(Composite {
            model: Cow::Owned(upper.model),
            target: upper.target,
            latches: purpose.first_passage || !analysis.recovers(target),
            parts,
            diagram: Default::default(),
        })))
    }

    fn report(&self, part: &Part, slice: &Slice, engine: Engine, size: String) -> PartReport {
        PartReport {
            top: self.top.clone(),
            name: name_of(self.model, part),
            components: slice.model.components.len(),
            engine,
            reason: format!("coupled in time by {}", part.reason),
            size,
            copies: 0,
        }
    }

    /// The first thing that keeps a target from being static, for a refusal to point at.
    pub(super) fn first_coupling(&self, target: NodeId) -> Option<(&'static str, crate::source::Span)> {
        let (graph, relevant) = (&self.analysis.graph, self.analysis.relevant(target));
        (0..graph.len()).filter(|&vertex| relevant[vertex]).map(|vertex| graph.element(vertex)).find_map(|element| {
            let span = match element {
                Element::Node(node) => self.model[node].span,
                Element::Component(class) => self.model[class].name.span,
                Element::Machine(machine) => self.model[machine].name.span,
                Element::Bag(bag) => self.model.bags[bag].span,
                Element::CoverageGroup(group) => self.model.coverage_groups[group].name.span,
                _ => return None,
            };
            Some((self.analysis.coupling(element)?, span))
        })
    }
}

/// A part's name: the nearest named things at or beneath its outputs.
fn name_of(model: &Model, part: &Part) -> String {
    const MOST_NAMES: usize = 4;
    let (mut names, mut visits) = (indexmap::IndexSet::new(), 0);
    let mut pending: Vec<&Op> = part.outputs.iter().rev().collect();
    while let Some(op) = pending.pop().filter(|_| names.len() <= MOST_NAMES && visits < 1000) {
        visits += 1;
        match op {
            Op::Gate(gate, _) => _ = names.insert(model[*gate].name.text.as_str()),
            Op::Failed(class, _) | Op::FailedUnits(class) => _ = names.insert(model[*class].name.text.as_str()),
            Op::InState(machine, _) | Op::Level(machine) => _ = names.insert(model[*machine].name.text.as_str()),
            _ => pending.extend(op.inputs().iter().rev().map(|&input| model.op(input))),
        }
    }
    let shown = names.iter().enumerate().map(|(index, &name)| if index < MOST_NAMES { name } else { "…" });
    if names.is_empty() { "uncovered failures".to_owned() } else { shown.collect::<Vec<_>>().join(", ") }
}
