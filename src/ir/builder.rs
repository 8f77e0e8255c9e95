//! Makes nodes: shares equal ones, folds constants, and turns comparisons into thresholds.

use std::ops::{Deref, DerefMut};

use super::{Component, ComponentId, GateId, Machine, MachineId, Model, Name, Named, Node, NodeId, Op, Real, Relation};
use crate::interner::Interner;
use crate::source::Span;

/// A model under construction. Declarations that are not nodes are pushed onto it directly.
#[derive(Default)]
pub(crate) struct Builder {
    model: Model,
    known: Interner,
}

impl Deref for Builder {
    type Target = Model;

    fn deref(&self) -> &Model {
        &self.model
    }
}

impl DerefMut for Builder {
    fn deref_mut(&mut self) -> &mut Model {
        &mut self.model
    }
}

/// The one thing that a number depends on.
#[derive(Clone, Copy, PartialEq)]
enum Variable {
    Units(ComponentId),
    State(MachineId),
}

/// The largest expression, and the largest class, for which a comparison is tabulated.
const TABULATED_NODES: usize = 16;
const TABULATED_VALUES: u32 = 1 << 20;

impl Builder {
    /// Goes on building a finished model.
    pub fn resume(model: Model) -> Self {
        Builder { model, known: Interner::default() }
    }

    pub fn finish(self) -> Model {
        self.model
    }

    /// Adds a class. Its `count` must be final before a node mentions it; the rest may be set later.
    pub fn component(&mut self, component: Component) -> ComponentId {
        self.components.push(component);
        ComponentId(self.components.len() as u32 - 1)
    }

    /// Adds a component of one unit with the event that it has failed, which is quicker than a lookup.
    pub fn basic_event(&mut self, component: Component) -> (ComponentId, NodeId) {
        let span = component.name.span;
        let id = self.component(component);
        (id, self.push(Op::Failed(id, 1), span))
    }

    /// Makes room for so many more shared nodes.
    pub fn reserve(&mut self, nodes: usize) {
        self.known.reserve(nodes);
    }

    /// Adds a machine. Its `states` must be final before a node mentions it.
    pub fn machine(&mut self, machine: Machine) -> MachineId {
        self.machines.push(machine);
        MachineId(self.machines.len() as u32 - 1)
    }

    /// Names an event. Others must read it through the gate's own node.
    pub fn gate(&mut self, name: Name, input: NodeId) -> GateId {
        let gate = GateId(self.gates.len() as u32);
        let node = self.push(Op::Gate(gate, input), name.span);
        self.gates.push(Named { name, node });
        gate
    }

    pub fn number(&mut self, value: f64, span: Span) -> NodeId {
        self.node(Op::Number(Real::new(value)), span)
    }

    /// The node for `op`, which may be an older or a simpler one. Each spare gate is a new node.
    pub fn node(&mut self, op: Op, span: Span) -> NodeId {
        match op {
            Op::Spare(_) | Op::Gate(..) => self.push(op, span),
            Op::Failed(_, 0) => self.share(Op::Truth(true), span),
            Op::Failed(class, units) if units > self[class].count => self.share(Op::Truth(false), span),
            Op::Not(input) => match self.truth(input) {
                Some(truth) => self.share(Op::Truth(!truth), span),
                None => self.share(op, span),
            },
            Op::All(inputs) => self.junction(inputs, true, span),
            Op::Any(inputs) => self.junction(inputs, false, span),
            Op::AtLeast(needed, inputs) => self.vote(needed, inputs, span),
            Op::Xor(ref inputs) if inputs.iter().all(|&input| self.truth(input).is_some()) => {
                let odd = inputs.iter().filter(|&&input| self.truth(input) == Some(true)).count() % 2 == 1;
                self.share(Op::Truth(odd), span)
            }
            Op::If([test, yes, no]) => match self.truth(test) {
                Some(false) => no,
                Some(true) => yes,
                None if yes == no => yes,
                None => self.share(op, span),
            },
            Op::Call(function, ref inputs) => {
                match inputs.iter().map(|&input| self.constant(input)).collect::<Option<Vec<_>>>() {
                    Some(values) => self.share(Op::Number(Real::apply(function, &values)), span),
                    None => self.share(op, span),
                }
            }
            Op::Compare(relation, sides) => {
                self.tabulate(relation, sides, span).unwrap_or_else(|| self.share(op, span))
            }
            _ => self.share(op, span),
        }
    }

    /// The value of an event that does not depend on the state.
    pub fn truth(&self, node: NodeId) -> Option<bool> {
        match self.op(node) {
            Op::Truth(truth) => Some(*truth),
            _ => None,
        }
    }

    fn push(&mut self, op: Op, span: Span) -> NodeId {
        self.nodes.push(Node { op, span });
        NodeId(self.nodes.len() as u32 - 1)
    }

    fn share(&mut self, op: Op, span: Span) -> NodeId {
        let nodes = &self.model.nodes;
        match self.known.earlier(&op, nodes.len(), |node| nodes[node].op == op) {
            Some(node) => NodeId(node as u32),
            None => self.push(op, span),
        }
    }

    /// `all` if `neutral` is true, else `any`.
    fn junction(&mut self, mut inputs: Vec<NodeId>, neutral: bool, span: Span) -> NodeId {
        if inputs.iter().any(|&input| self.truth(input) == Some(!neutral)) {
            return self.share(Op::Truth(!neutral), span);
        }
        inputs.retain(|&input| self.truth(input).is_none());
        match inputs[..] {
            [] => self.share(Op::Truth(neutral), span),
            [only] => only,
            _ if neutral => self.share(Op::All(inputs), span),
            _ => self.share(Op::Any(inputs), span),
        }
    }

    fn vote(&mut self, needed: u32, mut inputs: Vec<NodeId>, span: Span) -> NodeId {
        let certain = inputs.iter().filter(|&&input| self.truth(input) == Some(true)).count();
        inputs.retain(|&input| self.truth(input).is_none());
        match (needed as usize).saturating_sub(certain) {
            0 => self.share(Op::Truth(true), span),
            1 => self.junction(inputs, false, span),
            needed if needed > inputs.len() => self.share(Op::Truth(false), span),
            needed if needed == inputs.len() => self.junction(inputs, true, span),
            needed => self.share(Op::AtLeast(needed as u32, inputs), span),
        }
    }

    /// A comparison of constants, of one class's count or of one machine's level, as plain events.
    fn tabulate(&mut self, relation: Relation, sides: [NodeId; 2], span: Span) -> Option<NodeId> {
        let (mut variable, mut pending, mut visited) = (None, sides.to_vec(), 0);
        while let Some(node) = pending.pop() {
            visited += 1;
            let found = match self.op(node) {
                _ if visited > TABULATED_NODES => return None,
                Op::Number(_) => continue,
                Op::Call(_, inputs) => {
                    pending.extend(inputs);
                    continue;
                }
                Op::FailedUnits(class) => Variable::Units(*class),
                Op::Level(machine) => Variable::State(*machine),
                _ => return None,
            };
            if *variable.get_or_insert(found) != found {
                return None;
            }
        }
        let holds = |builder: &Self, value: u32| {
            relation.holds(builder.value_with(sides[0], value), builder.value_with(sides[1], value))
        };
        match variable {
            None => Some(self.share(Op::Truth(holds(self, 0)), span)),
            Some(Variable::State(machine)) => {
                let states: Vec<u32> = (0..self[machine].states).filter(|&state| holds(self, state + 1)).collect();
                let op = match states.len() {
                    0 => Op::Truth(false),
                    all if all == self[machine].states as usize => Op::Truth(true),
                    _ => Op::InState(machine, states),
                };
                Some(self.share(op, span))
            }
            Some(Variable::Units(class)) if self[class].count <= TABULATED_VALUES => {
                let table: Vec<bool> = (0..=self[class].count).map(|units| holds(self, units)).collect();
                Some(self.thresholds(class, &table, span))
            }
            Some(Variable::Units(_)) => None,
        }
    }

    fn value_with(&self, node: NodeId, variable: u32) -> f64 {
        match self.op(node) {
            Op::Number(constant) => constant.value,
            Op::Call(function, inputs) => function.apply(inputs.iter().map(|&input| self.value_with(input, variable))),
            _ => f64::from(variable),
        }
    }

    /// The event that `table` is true at the number of failed units.
    fn thresholds(&mut self, class: ComponentId, table: &[bool], span: Span) -> NodeId {
        let (mut runs, mut start) = (Vec::new(), 0);
        for run in table.chunk_by(|a, b| a == b) {
            let end = start + run.len() as u32;
            if run[0] {
                let reached = self.node(Op::Failed(class, start), span);
                let passed = self.node(Op::Failed(class, end), span);
                let short = self.node(Op::Not(passed), span);
                runs.push(self.junction(vec![reached, short], true, span));
            }
            start = end;
        }
        self.junction(runs, false, span)
    }
}
