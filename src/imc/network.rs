//! A model as automata that talk to one another.
//!
//! A *wire* carries a truth, such as that a gate has fired or that a module is awake. An *action* changes one or more
//! wires at once, and reaches all who listen to them at once. A *member* is the automaton of one element.

use rustc_hash::{FxHashMap, FxHashSet};

use super::behaviour::{Behaviour, Tabulate};
use crate::ir::Trend;
use crate::source::Span;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) struct Wire(u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) struct Action(pub u32);

/// What is known of a wire before anything happens.
#[derive(Clone, Copy, Debug)]
pub(super) struct Signal {
    pub initial: bool,
    pub trend: Trend,
}

pub(super) struct Member {
    pub behaviour: Box<dyn Tabulate>,
    /// The wires that it listens to; its behaviour knows them by their places here.
    pub inputs: Vec<Wire>,
    /// Likewise its outputs. `None` is a change that cannot happen.
    pub outputs: Vec<Option<Action>>,
    pub span: Span,
}

#[derive(Default)]
pub(super) struct Network {
    pub members: Vec<Member>,
    /// By wire, with the actions that change it.
    wires: Vec<(Signal, Vec<Action>)>,
    claim_wires: FxHashSet<Wire>,
    /// By action.
    changes: Vec<Vec<(Wire, bool)>>,
    actions: FxHashMap<Vec<(Wire, bool)>, Action>,
}

impl Network {
    pub fn wire(&mut self, initial: bool, trend: Trend) -> Wire {
        self.wires.push((Signal { initial, trend }, Vec::new()));
        Wire(self.wires.len() as u32 - 1)
    }

    /// A wire that says that a spare is in use. Unlike the others, it may have several drivers.
    pub fn claim_wire(&mut self, trend: Trend) -> Wire {
        let wire = self.wire(false, trend);
        self.claim_wires.insert(wire);
        wire
    }

    pub fn is_claim(&self, action: Action) -> bool {
        self.claim_wires.contains(&self.changes(action)[0].0)
    }

    pub fn signal(&self, wire: Wire) -> Signal {
        self.wires[wire.0 as usize].0
    }

    /// The action that makes just these changes, unless a wire cannot move that way.
    pub fn action(&mut self, changes: Vec<(Wire, bool)>) -> Option<Action> {
        let can = |&(wire, truth): &(Wire, bool)| {
            let Signal { initial, trend } = self.signal(wire);
            if truth { trend.rises && (!initial || trend.falls) } else { trend.falls && (initial || trend.rises) }
        };
        if !changes.iter().all(can) {
            return None;
        }
        Some(*self.actions.entry(changes).or_insert_with_key(|changes| {
            let action = Action(self.changes.len() as u32);
            changes.iter().for_each(|(wire, _)| self.wires[wire.0 as usize].1.push(action));
            self.changes.push(changes.clone());
            action
        }))
    }

    /// The outputs of a member that drives one wire: its fall, and then its rise.
    pub fn driving(&mut self, wire: Wire) -> Vec<Option<Action>> {
        [false, true].map(|truth| self.action(vec![(wire, truth)])).into()
    }

    pub fn add(&mut self, behaviour: impl Behaviour, inputs: Vec<Wire>, outputs: Vec<Option<Action>>, span: Span) {
        self.members.push(Member { behaviour: Box::new(behaviour), inputs, outputs, span });
    }

    pub fn action_count(&self) -> usize {
        self.changes.len()
    }

    pub fn changes(&self, action: Action) -> &[(Wire, bool)] {
        &self.changes[action.0 as usize]
    }

    pub fn actions_on(&self, wire: Wire) -> &[Action] {
        &self.wires[wire.0 as usize].1
    }

    /// The actions that a member hears, some perhaps more than once.
    pub fn heard_by<'a>(&'a self, member: &'a Member) -> impl Iterator<Item = Action> + 'a {
        member.inputs.iter().flat_map(|&wire| self.actions_on(wire)).copied()
    }
}
