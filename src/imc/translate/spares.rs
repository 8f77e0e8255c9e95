//! The members for spare gates, and for the waking of their modules.

use rustc_hash::FxHashMap;

use super::Translation;
use crate::budget::Solved;
use crate::imc::elements::{Activation, Spare, SpareInput};
use crate::imc::network::Wire;
use crate::imc::refuse::refusal;
use crate::ir::{Element, NodeId, Trend};
use crate::query::Semantics;

/// The gates of one module, or of none, that can use a spare.
#[derive(Clone, Copy)]
struct Users {
    home: Option<usize>,
    gates: usize,
    /// True while one of them does.
    wire: Wire,
}

enum Waking {
    BeingTraced,
    Always,
    While(Wire),
}

/// By index into the influence graph's heads.
#[derive(Default)]
pub(super) struct Modules {
    users: FxHashMap<usize, Vec<Users>>,
    waking: FxHashMap<usize, Waking>,
    owners: FxHashMap<usize, Option<NodeId>>,
}

impl Translation<'_> {
    /// The gate whose primary a head is.
    fn owner(&mut self, head: usize) -> Option<NodeId> {
        let (model, known) = (self.model, &self.graph.heads[head]);
        let find = || known.gates.iter().copied().find(|&gate| model.op(gate).inputs()[0] == known.node);
        *self.modules.owners.entry(head).or_insert_with(find)
    }

    /// The primary of a gate, and the spares that are no gate's primary.
    pub(super) fn candidates(&mut self, gate: NodeId) -> Vec<NodeId> {
        let (inputs, heads) = (self.model.op(gate).inputs(), &self.graph.head_index);
        let spares = inputs[1..].iter().filter(|spare| self.owner(heads[spare]).is_none());
        inputs[..1].iter().chain(spares).copied().collect()
    }

    fn users(&mut self, head: usize) -> Vec<Users> {
        let found = self.modules.users.entry(head).or_insert_with(|| {
            let mut found: Vec<Users> = Vec::new();
            for &gate in &self.graph.heads[head].gates {
                let home = self.graph.module_of_gate(gate);
                match found.iter_mut().find(|users| users.home == home) {
                    Some(users) => users.gates += 1,
                    None => {
                        let wire = self.network.claim_wire(self.trends.of(gate).join(Trend::RISING));
                        found.push(Users { home, gates: 1, wire });
                    }
                }
            }
            found
        });
        found.clone()
    }

    fn claims_late(&self) -> bool {
        self.graph.activation.semantics == Semantics::Interleaved
    }

    pub(super) fn add_spare(&mut self, gate: NodeId) -> Solved<()> {
        let (candidates, home) = (self.candidates(gate), self.graph.module_of_gate(gate));
        let initial: Vec<bool> = candidates.iter().map(|&input| self.is_true_at_first(input)).collect();
        if initial.contains(&true) && !self.claims_late() {
            let what = "a spare gate with an input that is true from the start, under the `settled` semantics";
            return Err(refusal(what, self.model[gate].span));
        }
        let (mut inputs, mut own) = (Vec::new(), vec![None]);
        for (place, &candidate) in candidates.iter().enumerate() {
            inputs.push((self.wire(candidate), SpareInput::Failed(place)));
            for users in if place == 0 { Vec::new() } else { self.users(self.graph.head_index[&candidate]) } {
                own.extend((users.home == home).then_some(Some(users.wire)));
                inputs
                    .extend((users.home != home || users.gates > 1).then_some((users.wire, SpareInput::Taken(place))));
            }
        }
        if let Some(module) = home.filter(|_| self.claims_late()) {
            inputs.extend(self.awake(module)?.map(|wire| (wire, SpareInput::Awake)));
        }
        let (wires, inputs) = inputs.into_iter().unzip();
        let spare = Spare { inputs, initial, is_final: !self.trends.of(gate).falls };
        let mut outputs = self.network.driving(self.wire(gate));
        outputs.extend(spare.claims().map(|(from, to)| {
            let changes =
                [(from, false), (to, true)].into_iter().filter_map(|(place, truth)| Some((own[place]?, truth)));
            (from != to).then(|| self.network.action(changes.collect()))?
        }));
        self.network.add(spare, wires, outputs, self.model[gate].span);
        Ok(())
    }

    /// The wire that is true while a module is awake; `None` if it always is.
    pub(super) fn awake(&mut self, module: usize) -> Solved<Option<Wire>> {
        match self.modules.waking.get(&module) {
            Some(Waking::Always) => return Ok(None),
            Some(Waking::While(wire)) => return Ok(Some(*wire)),
            Some(Waking::BeingTraced) => {
                let span = self.model[self.graph.heads[module].gates[0]].span;
                return Err(refusal("a spare gate that sleeps and wakes with one of its own inputs", span));
            }
            None => self.modules.waking.insert(module, Waking::BeingTraced),
        };
        let wire = stacker::maybe_grow(64 << 10, 1 << 20, || self.trace_waking(module))?;
        self.modules.waking.insert(module, wire.map_or(Waking::Always, Waking::While));
        Ok(wire)
    }

    fn trace_waking(&mut self, module: usize) -> Solved<Option<Wire>> {
        let head = &self.graph.heads[module];
        let falls = self.trends.at(self.graph.index(Element::Module(module))).falls;
        // A gate uses its primary whenever that is false, so that needs no wire.
        let users: Vec<(Option<Wire>, Option<usize>)> = match self.owner(module) {
            Some(gate) => vec![(None, self.graph.module_of_gate(gate))],
            None => self.users(module).iter().map(|users| (Some(users.wire), users.home)).collect(),
        };
        let (mut inputs, mut conditions) = (vec![self.wire(head.node)], Vec::new());
        for (uses, home) in users {
            // A late claim is itself proof that the gate is active.
            let home = home.filter(|_| falls || uses.is_none() || !self.claims_late());
            let active = if let Some(home) = home { self.awake(home)? } else { None };
            let first = inputs.len();
            inputs.extend(uses.into_iter().chain(active));
            conditions.push((first..inputs.len()).collect::<Vec<_>>());
        }
        match inputs[..] {
            [_] if !self.is_true_at_first(head.node) => return Ok(None),
            [_, claimed] if !falls && self.owner(module).is_none() => return Ok(Some(claimed)),
            _ => {}
        }
        let initial = inputs.iter().map(|&wire| self.network.signal(wire).initial).collect();
        let auxiliary = Activation { initial, users: conditions, is_final: !falls };
        let wire = self.network.wire(auxiliary.starts_awake(), Trend { rises: true, falls });
        let outputs = self.network.driving(wire);
        self.network.add(auxiliary, inputs, outputs, self.model[head.gates[0]].span);
        Ok(Some(wire))
    }
}
