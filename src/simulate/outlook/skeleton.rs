//! The target as static logic over independent variables, on a decision diagram.
//!
//! Dynamic gates lose their order, a trigger is one more cause of what it forces, and what holds events back is left
//! out. Nothing but the speed of sampling depends on how true to the model that is.

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;

use super::paces::is_common_cause;
use crate::bdd::logic::{Circuit, Compiled, Effort, Lit};
use crate::budget::{Budget, Solved, Stop};
use crate::ir::{ComponentId, Element, Influence, Linear, MachineId, Model, NodeId, Op, Relation};

/// From the truest skeleton to the roughest: whether spares have rivals, into how many diagrams the ways to fail may
/// be split, and the most nodes that are worth evaluating.
const ATTEMPTS: [(bool, usize, usize); 3] = [(true, 1, 600), (true, 8, 1200), (false, 8, 20_000)];

/// The steps that may be spent on each of those nodes.
const STEPS_A_NODE: u64 = 200;

/// The bytes that a diagram may always take: without one, sampling is all but blind.
const LEAST_MEMORY: usize = 1 << 20;

/// The greatest class, and the greatest sum, that a comparison is spelt out for.
const MOST_COUNTED: u32 = 256;
const MOST_SUMMED: u64 = 1 << 14;

/// The chance that a rival who needs a spare is the one to get it.
const RIVAL_WINS: f64 = 0.2;

/// A variable that belongs to no class or machine.
#[derive(Clone, Copy)]
pub(super) enum Extra {
    Fixed(f64),
    /// This bag fires.
    Bag(usize),
    /// This gate is true already.
    Already(NodeId),
    /// The inputs of this priority gate come in order.
    InOrder(NodeId),
    /// This comparison, of which nothing is known but its present truth, is true.
    Opaque(NodeId),
}

/// Variables `first..` say that a count reaches each of `rungs`, given that it reaches the one before.
#[derive(Clone, Default)]
pub(super) struct Ladder {
    pub first: usize,
    pub rungs: Vec<u32>,
}

pub(super) struct Skeleton {
    /// Their chances are added up, which is near enough where failure is rare.
    pub diagrams: Vec<Compiled>,
    pub variables: usize,
    pub classes: Vec<Ladder>,
    /// A machine's count is its state.
    pub machines: Vec<Ladder>,
    pub extras: Vec<(usize, Extra)>,
    /// By bag: its variable, if it has one.
    pub bags: FxHashMap<usize, usize>,
}

impl Skeleton {
    /// `None` if the diagram is too large. Without a target it is never true.
    pub fn new(model: &Model, graph: &Influence, target: Option<NodeId>, budget: &Budget) -> Solved<Option<Self>> {
        let budget = Budget { memory: budget.memory.max(LEAST_MEMORY), ..budget.clone() };
        for (has_rivals, most_parts, most_nodes) in ATTEMPTS {
            let mut draft = Draft { has_rivals, ..Draft::new(model, graph) };
            let ways = draft.ways_to(target);
            let parts = ways.chunks(ways.len().div_ceil(most_parts).max(1));
            let roots: Vec<Lit> = parts.map(|ways| draft.circuit.or(ways.iter().copied())).collect();
            let effort =
                Effort { optimize: true, allowance: Some(STEPS_A_NODE * most_nodes as u64), evaluations: None };
            let compiled = roots.iter().map(|&root| Compiled::new(&draft.circuit, &[root], effort, &budget));
            match compiled.collect::<Solved<Vec<_>>>() {
                Ok(diagrams) if diagrams.iter().map(Compiled::nodes).sum::<usize>() <= most_nodes => {
                    let Draft { circuit, classes, machines, extras, bags, .. } = draft;
                    let variables = circuit.variables();
                    return Ok(Some(Skeleton { diagrams, variables, classes, machines, extras, bags }));
                }
                Ok(_) | Err(Stop::Limit(_)) => {}
                Err(stop) => return Err(stop),
            }
        }
        Ok(None)
    }
}

struct Draft<'a> {
    model: &'a Model,
    graph: &'a Influence,
    /// Whether a spare can be lost to a rival, which is truer but makes the diagram larger.
    has_rivals: bool,
    circuit: Circuit,
    classes: Vec<Ladder>,
    machines: Vec<Ladder>,
    extras: Vec<(usize, Extra)>,
    bags: FxHashMap<usize, usize>,
    /// By variable of a ladder: that its rung is reached.
    reached: Vec<Lit>,
    /// An element is false while it is being worked out, which cuts loops of dependencies.
    known: FxHashMap<Element, Lit>,
}

impl<'a> Draft<'a> {
    fn new(model: &'a Model, graph: &'a Influence) -> Self {
        let mut rungs = vec![BTreeSet::new(); model.components.len()];
        for node in &model.nodes {
            match node.op {
                Op::Failed(class, least) => _ = rungs[class.index()].insert(least),
                Op::FailedUnits(class) if model[class].count <= MOST_COUNTED => {
                    rungs[class.index()].extend(1..=model[class].count);
                }
                _ => {}
            }
        }
        let (mut circuit, mut reached) = (Circuit::default(), Vec::new());
        let mut ladder = |rungs: Vec<u32>| {
            let (first, mut below) = (reached.len(), Lit::TRUE);
            for _ in &rungs {
                let next = circuit.variable().1;
                below = circuit.and([below, next]);
                reached.push(below);
            }
            Ladder { first, rungs }
        };
        let classes = rungs.into_iter().map(|rungs| ladder(rungs.into_iter().collect())).collect();
        let machines = model.machines.iter().map(|machine| ladder((1..machine.states).collect())).collect();
        let (extras, bags, known) = Default::default();
        Draft { model, graph, has_rivals: false, circuit, classes, machines, extras, bags, reached, known }
    }

    /// The inputs of the or-gates at the head of the tree.
    fn ways_to(&mut self, target: Option<NodeId>) -> Vec<Lit> {
        let (mut ways, mut pending, mut seen) = (Vec::new(), Vec::from_iter(target), BTreeSet::new());
        while let Some(event) = pending.pop() {
            match self.model.op(event) {
                _ if !seen.insert(event) => {}
                Op::Any(inputs) => pending.extend(inputs.iter().rev()),
                Op::Gate(_, input) => {
                    ways.extend(Some(self.forced(Element::Node(event))).filter(|&way| way != Lit::FALSE));
                    pending.push(*input);
                }
                _ => ways.push(self.event(event)),
            }
        }
        ways
    }

    fn extra(&mut self, extra: Extra) -> Lit {
        let (variable, literal) = self.circuit.variable();
        self.extras.push((variable as usize, extra));
        literal
    }

    fn once(&mut self, element: Element, work: impl FnOnce(&mut Self) -> Lit) -> Lit {
        if let Some(&known) = self.known.get(&element) {
            return known;
        }
        self.known.insert(element, Lit::FALSE);
        let literal = stacker::maybe_grow(64 << 10, 4 << 20, || work(self));
        self.known.insert(element, literal);
        literal
    }

    fn events(&mut self, events: &[NodeId]) -> Vec<Lit> {
        events.iter().map(|&event| self.event(event)).collect()
    }

    fn event(&mut self, node: NodeId) -> Lit {
        self.once(Element::Node(node), |draft| draft.encode(node))
    }

    fn encode(&mut self, node: NodeId) -> Lit {
        let op = self.model.op(node);
        let (inputs, needs_all) = match op {
            Op::Truth(truth) => return Lit::constant(*truth),
            Op::Failed(class, least) => return self.failed(*class, *least),
            Op::Not(input) => return !self.event(*input),
            Op::Compare(relation, sides) => {
                return self.comparison(*relation, *sides).unwrap_or_else(|| self.extra(Extra::Opaque(node)));
            }
            Op::AtLeast(least, inputs) => {
                let inputs = self.events(inputs);
                return self.circuit.at_least(*least as usize, inputs);
            }
            Op::Xor(inputs) => return self.events(inputs).into_iter().fold(Lit::FALSE, |a, b| self.circuit.xor(a, b)),
            Op::InState(machine, states) => {
                (states.iter().map(|&state| self.in_state(*machine, state)).collect(), false)
            }
            Op::All(inputs) => (self.events(inputs), true),
            Op::Pand { inputs, .. } => ([self.events(inputs), vec![self.extra(Extra::InOrder(node))]].concat(), true),
            Op::Por { inputs, .. } => (vec![self.event(inputs[0]), self.extra(Extra::InOrder(node))], true),
            Op::Spare(inputs) => {
                let gone: Vec<Lit> = inputs.iter().map(|&input| self.unavailable(input, node)).collect();
                let is_shared =
                    inputs.iter().any(|input| self.graph.heads[self.graph.head_index[input]].gates.len() > 1);
                let already = if is_shared { self.extra(Extra::Already(node)) } else { Lit::FALSE };
                (vec![self.circuit.and(gone), already], false)
            }
            Op::Gate(_, input) => (vec![self.event(*input), self.forced(Element::Node(node))], false),
            _ => (self.events(op.inputs()), false),
        };
        if needs_all { self.circuit.and(inputs) } else { self.circuit.or(inputs) }
    }

    /// That a dependency acts on a class or a gate.
    fn forced(&mut self, target: Element) -> Lit {
        let mut causes = Vec::new();
        for need in self.graph.needs_of(target) {
            let Element::Dependency(index) = need else { continue };
            let dependency = &self.model.dependencies[index];
            causes.push(self.once(need, |draft| {
                let is_sure = dependency.chance.complement == 0.0;
                let coin = if is_sure { Lit::TRUE } else { draft.extra(Extra::Fixed(dependency.chance.value)) };
                let trigger = draft.event(dependency.trigger);
                draft.circuit.and([trigger, coin])
            }));
        }
        self.circuit.or(causes)
    }

    fn failed(&mut self, class: ComponentId, least: u32) -> Lit {
        let (ladder, element) = (&self.classes[class.index()], Element::Component(class));
        let mut causes = vec![self.reached[ladder.first + ladder.rungs.partition_point(|&rung| rung < least)]];
        causes.push(self.once(element, |draft| draft.forced(element)));
        for need in self.graph.needs_of(element) {
            if let Element::Bag(index) = need
                && let units = &self.model.bags[index].units
                && is_common_cause(units)
                && units.iter().any(|&(struck, units)| struck == class && units >= least)
            {
                causes.push(self.once(need, |draft| {
                    draft.bags.insert(index, draft.circuit.variables());
                    draft.extra(Extra::Bag(index))
                }));
            }
        }
        self.circuit.or(causes)
    }

    fn in_state(&mut self, machine: MachineId, state: u32) -> Lit {
        let (ladder, state) = (&self.machines[machine.index()], state as usize);
        let at_least = state.checked_sub(1).map_or(Lit::TRUE, |rung| self.reached[ladder.first + rung]);
        let above = if state < ladder.rungs.len() { self.reached[ladder.first + state] } else { Lit::FALSE };
        self.circuit.and([at_least, !above])
    }

    /// That an input of a spare gate is failed, or taken by a rival whose primary is.
    fn unavailable(&mut self, input: NodeId, gate: NodeId) -> Lit {
        let model = self.model;
        let primary = |gate: NodeId| model.op(gate).inputs()[0];
        let rivals = self.graph.heads[self.graph.head_index[&input]].gates.iter().filter(|&&rival| rival != gate);
        let primaries: Vec<NodeId> = rivals.map(|&rival| primary(rival)).collect();
        match self.event(input) {
            failed if primaries.is_empty() || input == primary(gate) => failed,
            _ if primaries.contains(&input) => Lit::TRUE,
            failed if !self.has_rivals => failed,
            failed => {
                let (needs, wins) = (self.events(&primaries), self.extra(Extra::Fixed(RIVAL_WINS)));
                let needed = self.circuit.or(needs);
                let taken = self.circuit.and([needed, wins]);
                self.circuit.or([failed, taken])
            }
        }
    }

    fn comparison(&mut self, relation: Relation, sides: [NodeId; 2]) -> Option<Lit> {
        let Linear { mut constant, terms: written } = Linear::difference(self.model, sides)?;
        let mut terms = Vec::new();
        for (term, weight) in written {
            let literals = match *self.model.op(term) {
                Op::FailedUnits(class) if self.model[class].count > MOST_COUNTED => return None,
                Op::FailedUnits(class) => {
                    (1..=self.model[class].count).map(|least| self.failed(class, least)).collect()
                }
                Op::Level(machine) => {
                    let ladder = &self.machines[machine.index()];
                    [&[Lit::TRUE], &self.reached[ladder.first..][..ladder.rungs.len()]].concat()
                }
                _ => vec![self.event(term)],
            };
            constant += (weight.min(0) * literals.len() as i64) as f64;
            terms.extend(literals.into_iter().map(|it| (if weight < 0 { !it } else { it }, weight.unsigned_abs())));
        }
        let most = Some(terms.iter().map(|term| term.1).sum()).filter(|&most| most <= MOST_SUMMED)?;
        let cases: Vec<_> =
            (0..=most).map(|sum| (sum, Lit::constant(relation.holds(sum as f64 + constant, 0.0)))).collect();
        Some(self.circuit.tally(&terms, &cases))
    }
}
