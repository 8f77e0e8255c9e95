//! The static logic above the parts, in which each part is one machine whose states are its outcomes.

use rustc_hash::FxHashMap;

use super::copy::Copier;
use super::coupling::Analysis;
use super::split::Part;
use crate::ir::{Element, Function, Machine, MachineId, Model, Name, NodeId, Op, Real, Start};
use crate::source::Span;

pub(crate) struct Upper {
    pub model: Model,
    pub target: NodeId,
    /// The machine of the first part; the others follow it.
    first_machine: u32,
    /// For each part, the node that stands for each output.
    outputs: Vec<Vec<NodeId>>,
}

struct Cutter<'a, 'p> {
    copier: Copier<'a>,
    model: &'a Model,
    owners: &'a [Option<u32>],
    parts: &'p mut [Part],
    first_machine: u32,
    outputs: Vec<Vec<NodeId>>,
    known: FxHashMap<Op, NodeId>,
}

impl Upper {
    /// Copies what is outside the parts, and gives each part the outputs that this reads.
    pub(super) fn new(analysis: &Analysis, owners: &[Option<u32>], terms: &[NodeId], parts: &mut [Part]) -> Upper {
        let model = analysis.model;
        let elements = outside(analysis, owners, terms);
        let copier = Copier::new(analysis, &elements);
        let (first_machine, outputs) = (copier.copy.machines.len() as u32, vec![Vec::new(); parts.len()]);
        let mut cutter = Cutter { copier, model, owners, parts, first_machine, outputs, known: FxHashMap::default() };
        for element in &elements {
            match *element {
                Element::Node(node) => cutter.copy(node),
                Element::Dependency(index) => _ = cutter.input(model.dependencies[index].trigger),
                _ => {}
            }
        }
        let span = terms.first().map_or(Span::default(), |&term| model[term].span);
        let target = match cutter.regroup(&Op::Any(terms.to_vec()), span)[..] {
            [only] => only,
            ref inputs => cutter.copier.push(Op::Any(inputs.to_vec()), span),
        };
        let Cutter { mut copier, outputs, .. } = cutter;
        copier.declarations(&elements);
        copier.copy.machines.extend(parts.iter().map(|part| Machine {
            name: Name { span, ..Name::default() },
            states: 1,
            state_names: Vec::new(),
            start: Start::Given { can_be_uncovered: !part.uncovering.is_empty() },
            moves: Vec::new(),
        }));
        Upper { model: copier.copy, target, first_machine, outputs }
    }

    pub fn machine(&self, part: usize) -> MachineId {
        MachineId(self.first_machine + part as u32)
    }

    /// Gives a part's machine a state for each combination of its outputs that can occur.
    pub fn set_outcomes(&mut self, part: usize, outcomes: &[Vec<bool>]) {
        let machine = self.machine(part);
        self.model[machine].states = outcomes.len() as u32;
        for (output, &node) in self.outputs[part].iter().enumerate() {
            let states = (0..).zip(outcomes).filter(|(_, outcome)| outcome[output]).map(|(state, _)| state);
            self.model[node].op = Op::InState(machine, states.collect());
        }
    }
}

/// What must be copied, in the order of the vertices: all that is needed outside the parts, and numbers read from them.
fn outside(analysis: &Analysis, owners: &[Option<u32>], terms: &[NodeId]) -> Vec<Element> {
    let Analysis { model, graph, .. } = analysis;
    let mut needed = vec![false; graph.len()];
    let mut pending: Vec<usize> = graph.uncovering(model).chain(terms.iter().map(|term| term.index())).collect();
    while let Some(vertex) = pending.pop() {
        let is_copied = match graph.element(vertex) {
            Element::Node(node) if model.op(node).is_number() => true,
            Element::Dependency(_) => true,
            _ => owners[vertex].is_none(),
        };
        if is_copied && !std::mem::replace(&mut needed[vertex], true) {
            pending.extend(graph.needs.of(vertex));
        }
    }
    (0..graph.len()).filter(|&vertex| needed[vertex]).map(|vertex| graph.element(vertex)).collect()
}

impl Cutter<'_, '_> {
    /// The node that stands for an output of a part.
    fn output(&mut self, part: u32, op: Op, span: Span) -> NodeId {
        if let Some(&node) = self.known.get(&op) {
            return node;
        }
        let node = self.copier.push(Op::InState(MachineId(self.first_machine + part), Vec::new()), span);
        self.parts[part as usize].outputs.push(op.clone());
        self.outputs[part as usize].push(node);
        self.known.insert(op, node);
        node
    }

    /// The copy of a node, or the output that it is.
    fn input(&mut self, node: NodeId) -> NodeId {
        if let Some(part) = self.owners[node.index()].filter(|_| !self.model.op(node).is_number()) {
            let output = self.output(part, Op::Any(vec![node]), self.model[node].span);
            self.copier.nodes.insert(node, output);
        }
        self.copier.nodes[&node]
    }

    /// The inputs of an `all` or `any`, with those from one part made one output.
    fn regroup(&mut self, op: &Op, span: Span) -> Vec<NodeId> {
        let (mut inputs, mut by_part) = (Vec::new(), indexmap::IndexMap::<u32, Vec<NodeId>>::new());
        for &input in op.inputs() {
            match self.owners[input.index()].filter(|_| !self.model.op(input).is_number()) {
                Some(part) => by_part.entry(part).or_default().push(input),
                None => inputs.push(self.input(input)),
            }
        }
        for (part, group) in by_part {
            let grouped = if matches!(op, Op::All(_)) && group.len() > 1 { Op::All(group) } else { Op::Any(group) };
            inputs.push(self.output(part, grouped, span));
        }
        inputs
    }

    fn copy(&mut self, node: NodeId) {
        let (op, span) = (self.model.op(node), self.model[node].span);
        let copied = match (op, self.owners[node.index()]) {
            (Op::All(_), _) => Op::All(self.regroup(op, span)),
            (Op::Any(_), _) => Op::Any(self.regroup(op, span)),
            (&Op::FailedUnits(class), Some(part)) => {
                self.tally(part, 0.0, (1..=self.model[class].count).map(|least| Op::Failed(class, least)), span)
            }
            (&Op::Level(machine), Some(part)) => {
                let states = self.model[machine].states;
                self.tally(part, 1.0, (1..states).map(|least| Op::InState(machine, (least..states).collect())), span)
            }
            _ => {
                op.inputs().iter().for_each(|&input| _ = self.input(input));
                return self.copier.node(node);
            }
        };
        let copied = self.copier.push(copied, span);
        self.copier.nodes.insert(node, copied);
    }

    /// `base`, plus the number of `events` that are true.
    fn tally(&mut self, part: u32, base: f64, events: impl Iterator<Item = Op>, span: Span) -> Op {
        let [base, zero, one] = [base, 0.0, 1.0].map(|value| self.copier.push(Op::Number(Real::new(value)), span));
        let mut terms = vec![base];
        for event in events {
            let output = self.output(part, event, span);
            terms.push(self.copier.push(Op::If([output, one, zero]), span));
        }
        Op::Call(Function::Add, terms)
    }
}
