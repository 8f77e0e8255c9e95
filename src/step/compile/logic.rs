//! Compiles gates.

use rustc_hash::{FxHashMap, FxHashSet};

use super::Compiler;
use crate::ir::{Element, NodeId, Op, Partition};
use crate::step::bits::Mask;
use crate::step::program::{Guarded, Logic, Module, Priority, SpareGate, Use};

impl Compiler<'_> {
    pub(super) fn spares(&mut self) -> (Vec<SpareGate>, Vec<Module>) {
        let (model, graph) = (self.model, self.graph);
        let numbers: FxHashMap<NodeId, usize> =
            model.spare_gates().enumerate().map(|(index, (gate, _))| (gate, index)).collect();
        let mut pools = Partition::new(numbers.len());
        for head in &graph.heads {
            head.gates.iter().for_each(|gate| pools.join(numbers[gate], numbers[&head.gates[0]]));
        }
        let gates = model.spare_gates().map(|(gate, inputs)| {
            let flag = self.layout.flag(gate);
            let heads = || inputs.iter().map(|input| graph.head_index[input]);
            SpareGate {
                flag,
                uses: Use(self.layout.field(flag, (2 * (inputs.len() as u32 - 1)).max(1))),
                heads: inputs.iter().map(|&input| self.layout.flag(input)).collect(),
                slots: heads().map(|head| self.flag(Element::Slot(head))).collect(),
                module: graph
                    .module_of_gate(gate)
                    .and_then(|module| self.layout.flag_of[graph.index(Element::Module(module))]),
                forward_only: !self.trends.of(gate).falls,
                pool: heads().any(|head| graph.heads[head].gates.len() > 1).then(|| pools.find(numbers[&gate])),
                nested: self.spares_beneath(gate).iter().map(|nested| numbers[nested]).collect(),
            }
        });
        let gates: Vec<SpareGate> = gates.collect();
        let modules = graph.heads.iter().enumerate().filter_map(|(index, head)| {
            let place = |gate: &NodeId| model.op(*gate).inputs().iter().position(|&input| input == head.node);
            Some(Module {
                flag: self.layout.flag_of[graph.index(Element::Module(index))]?,
                head: self.layout.flag(head.node),
                users: head.gates.iter().filter_map(|gate| Some((numbers[gate], place(gate)? as u32 + 1))).collect(),
                holds_gates: graph.users_of(Element::Module(index)).any(|user| !matches!(user, Element::Component(_))),
                stays_awake: !self.trends.at(graph.index(Element::Module(index))).falls,
            })
        });
        (gates, modules.collect())
    }

    /// The nearest spare gates on each path down from a gate.
    fn spares_beneath(&self, gate: NodeId) -> Vec<NodeId> {
        let (mut found, mut seen, mut pending) =
            (Vec::new(), FxHashSet::default(), self.model.op(gate).inputs().to_vec());
        while let Some(node) = pending.pop() {
            match self.model.op(node) {
                _ if !seen.insert(node) => {}
                Op::Spare(_) => found.push(node),
                op => pending.extend(op.inputs()),
            }
        }
        found
    }

    /// The logic of every flag but the comparisons.
    pub(super) fn logic(&mut self, spares: &[SpareGate]) -> Vec<Logic> {
        let mut logic: Vec<Logic> = (0..self.layout.stored)
            .map(|flag| match self.graph.element(self.layout.owners[flag as usize]) {
                Element::Node(node) => self.gate(node, flag),
                _ => Logic::Variable,
            })
            .collect();
        for (index, gate) in spares.iter().enumerate() {
            logic[gate.flag as usize] = Logic::Spare(index);
            for (&slot, &head) in gate.slots.iter().zip(&gate.heads).filter(|_| gate.forward_only) {
                logic[slot as usize] = Logic::Spent(head);
            }
        }
        logic
    }

    fn gate(&mut self, node: NodeId, flag: u32) -> Logic {
        let op = self.model.op(node);
        if matches!(op, Op::Compare(..)) {
            return Logic::Variable;
        }
        let inputs: Vec<u32> = op.inputs().iter().map(|&input| self.layout.flag(input)).collect();
        match op {
            Op::Truth(truth) => Logic::Constant(*truth),
            Op::Failed(class, least) => Logic::Failed(self.units[class.index()], *least),
            Op::InState(machine, states) => {
                let table = (0..self.model[*machine].states).map(|state| states.binary_search(&state).is_ok());
                let (machine, state) = self.machines[machine.index()];
                Logic::InState(machine, state, table.collect())
            }
            Op::Not(_) => Logic::Not(inputs[0]),
            Op::All(_) => Logic::All(Mask::new(inputs)),
            Op::Any(_) => Logic::Any(Mask::new(inputs)),
            Op::Xor(_) => Logic::Odd(Mask::new(inputs)),
            Op::AtLeast(least, _) => Logic::AtLeast(*least, Mask::new(inputs)),
            Op::Pand { .. } | Op::Por { .. } if inputs.len() < 2 => Logic::All(Mask::new(inputs)),
            Op::Pand { strict, .. } | Op::Por { strict, .. } => {
                let is_or = matches!(op, Op::Por { .. });
                let pair = |later: usize| {
                    [inputs[if is_or { 0 } else { later - 1 }], inputs[later], self.layout.field(flag, 1).start]
                };
                let pairs = (1..inputs.len()).map(pair).collect();
                Logic::Priority(Box::new(Priority { is_or, strict: *strict, first: inputs[0], pairs }))
            }
            Op::Gate(..) => match self.acting_on(Element::Node(node)) {
                (dependencies, inhibitors) if dependencies.is_empty() && inhibitors.is_empty() => {
                    Logic::All(Mask::new(inputs))
                }
                (dependencies, inhibitors) => {
                    let forced = self.layout.field(flag, u32::from(!dependencies.is_empty()));
                    Logic::Guarded(Box::new(Guarded { input: inputs[0], forced, dependencies, inhibitors }))
                }
            },
            _ => Logic::Variable,
        }
    }

    pub(super) fn comparisons(&self, logic: &mut [Logic]) {
        for (logic, &owner) in logic.iter_mut().zip(&self.layout.owners) {
            if let Element::Node(node) = self.graph.element(owner)
                && let Op::Compare(relation, sides) = self.model.op(node)
            {
                *logic = Logic::Compare(*relation, Box::new(self.formula(sides)));
            }
        }
    }
}

/// For each flag, the gates that read it.
pub(super) fn readers(logic: &[Logic], spares: &[SpareGate]) -> Vec<Mask> {
    let mut readers = vec![Vec::new(); logic.len()];
    for (reader, logic) in logic.iter().enumerate() {
        let mut read: Vec<u32> = match logic {
            Logic::Variable | Logic::Constant(_) => Vec::new(),
            Logic::Not(input) | Logic::Spent(input) | Logic::InState(input, ..) => vec![*input],
            Logic::All(inputs) | Logic::Any(inputs) | Logic::AtLeast(_, inputs) | Logic::Odd(inputs) => {
                inputs.bits().collect()
            }
            Logic::Failed(units, _) => vec![units.flag],
            Logic::Compare(_, formula) => formula.reads.clone(),
            Logic::Priority(gate) => gate.pairs.iter().flat_map(|pair| [pair[0], pair[1]]).collect(),
            Logic::Spare(index) => spares[*index].heads.iter().chain(&spares[*index].slots).copied().collect(),
            Logic::Guarded(gate) => vec![gate.input],
        };
        read.sort_unstable();
        read.dedup();
        read.into_iter().for_each(|input| readers[input as usize].push(reader as u32));
    }
    readers.into_iter().map(Mask::new).collect()
}
