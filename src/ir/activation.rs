//! Which spare module each component and spare gate sleeps and wakes with.
//!
//! `settled` follows Storm and `interleaved` follows Boudali, Crouzen and Stoelinga, section 2.2.

use rustc_hash::FxHashMap;

use super::{ComponentId, Model, NodeId, Op, Partition};
use crate::query::Semantics;

/// A module is known by its head, which is an input of a spare gate. What has none is always active.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Activation {
    pub semantics: Semantics,
    pub of_component: Vec<Option<NodeId>>,
    /// Keyed by [`Op::Spare`] node.
    pub of_gate: FxHashMap<NodeId, NodeId>,
}

impl Activation {
    pub fn new(model: &Model, semantics: Semantics) -> Self {
        if let Some(pinned) = model.activation.as_ref().filter(|pinned| pinned.semantics == semantics) {
            return pinned.clone();
        }
        let mut activation =
            Activation { semantics, of_component: vec![None; model.components.len()], of_gate: FxHashMap::default() };
        if model.spare_gates().next().is_none() {
            return activation;
        }
        let homes = match semantics {
            Semantics::Settled => linked(model),
            Semantics::Interleaved => inherited(model, false),
        };
        for (node, home) in model.node_ids().zip(homes) {
            let Some(head) = home else { continue };
            if let Some(class) = class_of(model.op(node)) {
                activation.of_component[class.index()] = Some(head);
            } else if matches!(model.op(node), Op::Spare(_)) {
                activation.of_gate.insert(node, head);
            }
        }
        activation
    }
}

fn class_of(op: &Op) -> Option<ComponentId> {
    match op {
        Op::Failed(class, _) | Op::FailedUnits(class) => Some(*class),
        _ => None,
    }
}

/// For each node, the nearest head at or above it. A primary counts as a head only if `primaries` is set.
fn inherited(model: &Model, primaries: bool) -> Vec<Option<NodeId>> {
    let mut homes = vec![None; model.nodes.len()];
    for (_, inputs) in model.spare_gates() {
        for &input in inputs {
            homes[input.index()] = Some(input);
        }
    }
    if !primaries {
        for primary in model.spare_gates().filter_map(|(_, inputs)| inputs.first()) {
            homes[primary.index()] = None;
        }
    }
    for node in model.node_ids().rev() {
        let Some(head) = homes[node.index()] else { continue };
        let op = model.op(node);
        let reached = if matches!(op, Op::Spare(_)) { 1 } else { usize::MAX };
        for input in op.inputs().iter().take(reached) {
            homes[input.index()].get_or_insert(head);
        }
    }
    homes
}

/// What the links from a set of nodes lead to.
#[derive(Clone, Copy, PartialEq)]
enum Reach {
    Nothing,
    Head(NodeId),
    Heads,
    Top,
}

impl Reach {
    fn join(self, other: Reach) -> Reach {
        match (self, other) {
            (Reach::Top, _) | (_, Reach::Top) => Reach::Top,
            (Reach::Nothing, only) | (only, Reach::Nothing) => only,
            _ if self == other => self,
            _ => Reach::Heads,
        }
    }
}

/// For each node, the head that it is linked to upwards or downwards.
fn linked(model: &Model) -> Vec<Option<NodeId>> {
    let is_spare = |node: NodeId| matches!(model.op(node), Op::Spare(_));
    // A spare gate and its name are one element, at which links end.
    let element = |node: NodeId| match model.op(node) {
        Op::Gate(_, input) if is_spare(*input) => *input,
        _ => node,
    };
    let linking = linking_nodes(model);
    let mut groups = Partition::new(model.nodes.len() + model.components.len());
    let mut ends = Vec::new();
    for node in model.node_ids().filter(|&node| linking[node.index()] && !is_spare(element(node))) {
        if let Some(class) = class_of(model.op(node)) {
            groups.join(node.index(), model.nodes.len() + class.index());
        }
        for &input in model.op(node).inputs().iter().filter(|input| linking[input.index()]) {
            if is_spare(element(input)) {
                ends.push((node, element(input)));
            } else {
                groups.join(node.index(), input.index());
            }
        }
    }
    let mut reach = vec![Reach::Nothing; model.nodes.len() + model.components.len()];
    let heads = model.spare_gates().flat_map(|(_, inputs)| inputs).map(|&head| (head, Reach::Head(head)));
    for (node, found) in heads.chain(model.tops.iter().map(|&top| (model[top].node, Reach::Top))) {
        let group = groups.find(element(node).index());
        reach[group] = reach[group].join(found);
    }
    for (reader, gate) in ends {
        reach[gate.index()] = reach[gate.index()].join(reach[groups.find(reader.index())]);
    }
    let beneath = inherited(model, true);
    let home = |node: NodeId| match reach[groups.find(node.index())] {
        Reach::Head(head) => Some(head),
        Reach::Heads => beneath[node.index()],
        Reach::Nothing | Reach::Top => None,
    };
    model.node_ids().map(home).collect()
}

/// The nodes that are part of the tree's structure and have a component beneath them.
fn linking_nodes(model: &Model) -> Vec<bool> {
    let named = model.gates.iter().map(|gate| gate.node);
    let spares = model.spare_gates().map(|(gate, _)| gate);
    let mut linking = model.beneath(named.chain(spares).chain(model.watched()));
    for node in model.node_ids() {
        let op = model.op(node);
        linking[node.index()] &= class_of(op).is_some() || op.inputs().iter().any(|input| linking[input.index()]);
    }
    linking
}
