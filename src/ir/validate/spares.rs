//! The rules for spare gates and their modules.

use rustc_hash::{FxHashMap, FxHashSet};

use super::describe;
use crate::diagnostic::{Diagnostic, structure};
use crate::ir::{Activation, Adjacency, Influence, Model, NodeId, Op};
use crate::query::Semantics;

/// Each input of spare gates that is not a constant, with the gates whose primary it is and with the others.
fn uses<'a>(model: &'a Model, graph: &'a Influence) -> impl Iterator<Item = (NodeId, Vec<NodeId>, Vec<NodeId>)> {
    graph.heads.iter().filter(|head| !matches!(model.op(head.node), Op::Truth(_))).map(|head| {
        let (owners, others) = head.gates.iter().partition(|&&gate| model.op(gate).inputs()[0] == head.node);
        (head.node, owners, others)
    })
}

pub(super) fn shared_primaries(model: &Model, graph: &Influence) -> Vec<Diagnostic> {
    let faults = uses(model, graph).filter(|(_, owners, _)| owners.len() > 1).map(|(head, owners, _)| {
        let message = format!("{} is the primary of two spare gates", describe(model, head).0);
        let (first, second) = (model[owners[0]].span, model[owners[1]].span);
        let fault = Diagnostic::new(&structure::SHARED_PRIMARY, message).at(second, "it is a primary again here");
        let fault = if first == second { fault } else { fault.at(first, "it is the primary here") };
        fault.help("only spares can be shared: give each gate a primary of its own")
    });
    let mut reported = FxHashSet::default();
    faults.filter(|fault| reported.insert(fault.labels[0].0)).collect()
}

/// Classes and spare gates that lie beneath two heads, with no spare gate between.
pub(super) fn overlaps(model: &Model, graph: &Influence) -> Vec<Diagnostic> {
    if graph.heads.is_empty() {
        return Vec::new();
    }
    // Up to two heads for each node, and after those for each class.
    let mut above = vec![[None::<usize>; 2]; model.nodes.len() + model.components.len()];
    let add = |known: &mut [Option<usize>; 2], head: usize| {
        let place = usize::from(known[0].is_some_and(|first| first != head));
        known[place].get_or_insert(head);
    };
    for (index, head) in graph.heads.iter().enumerate() {
        add(&mut above[head.node.index()], index);
    }
    let (mut faults, mut reported) = (Vec::new(), FxHashSet::default());
    for node in model.node_ids().rev() {
        let heads = above[node.index()].into_iter().flatten();
        let part = match model.op(node) {
            Op::Spare(_) => node.index(),
            Op::Failed(class, _) | Op::FailedUnits(class) => model.nodes.len() + class.index(),
            op => {
                heads.for_each(|head| op.inputs().iter().for_each(|input| add(&mut above[input.index()], head)));
                continue;
            }
        };
        heads.for_each(|head| add(&mut above[part], head));
        if let [Some(first), Some(second)] = above[part] {
            let places = [first, second].map(|head| model[graph.heads[head].gates[0]].span);
            if reported.insert(places) {
                faults.push(overlap(model, graph, node, [first, second]));
            }
        }
    }
    faults.reverse();
    faults
}

fn overlap(model: &Model, graph: &Influence, part: NodeId, heads: [usize; 2]) -> Diagnostic {
    let (name, declared) = match model.op(part) {
        Op::Spare(_) => ("a spare gate".into(), model[part].span),
        _ => describe(model, part),
    };
    let [first, second] = heads.map(|head| &graph.heads[head]);
    let [one, other] = [first, second].map(|head| describe(model, head.node).0);
    let [here, there] = [first, second].map(|head| model[head.gates[0]].span);
    let fault = Diagnostic::new(&structure::OVERLAPPING_SPARES, format!("{name} is part of two spare modules"));
    let fault = if here == there {
        fault.at(here, "two inputs of this gate contain it")
    } else {
        fault.at(here, format!("it is in the module of {one}")).at(there, format!("it is in the module of {other}"))
    };
    fault.at(declared, "the common part").help("share a whole module, or let the common part act through an `fdep`")
}

pub(super) fn primaries_as_spares<'a>(model: &'a Model, graph: &'a Influence) -> impl Iterator<Item = Diagnostic> {
    uses(model, graph).filter_map(|(head, owners, others)| {
        let (owner, other) = (model[*owners.first()?].span, model[*others.first()?].span);
        let message = format!("{} is one gate's primary, so another can never use it", describe(model, head).0);
        let warning = Diagnostic::new(&structure::PRIMARY_AS_SPARE, message).at(other, "it is listed as a spare here");
        Some(if owner == other { warning } else { warning.at(owner, "it is the primary here") })
    })
}

/// Spares whose dormancy means nothing under `settled`, as they are linked to a top.
pub(super) fn never_dormant<'a>(model: &'a Model, graph: &'a Influence) -> impl Iterator<Item = Diagnostic> {
    let beneath = Activation::new(model, Semantics::Interleaved).of_component;
    let mut reported = FxHashSet::default();
    model.component_ids().filter_map(move |class| {
        let (component, head) = (&model[class], beneath[class.index()]?);
        let surprises = component.feels_dormancy() && graph.activation.of_component[class.index()].is_none();
        (surprises && reported.insert(head)).then(|| {
            let message = format!("`{}` is a spare but also feeds a top, so it starts active", component.name.text);
            Diagnostic::new(&structure::SPARE_STARTS_ACTIVE, message)
                .at(component.name.span, "its dormancy has no effect")
                .at(model[graph.heads[graph.head_index[&head]].gates[0]].span, "it is a spare here")
                .help("under `--semantics interleaved` it is dormant until it is used")
        })
    })
}

/// Spare gates in modules that no chain of gates leads to from an active one.
pub(super) fn never_woken<'a>(model: &'a Model, graph: &'a Influence) -> impl Iterator<Item = Diagnostic> {
    let owners: FxHashMap<NodeId, NodeId> = model.spare_gates().map(|(gate, inputs)| (inputs[0], gate)).collect();
    let always = graph.heads.len();
    let mut wakes = Vec::new();
    for (gate, inputs) in model.spare_gates() {
        let home = graph.module_of_gate(gate).unwrap_or(always) as u32;
        let usable = inputs.iter().filter(|input| owners.get(input).is_none_or(|&owner| owner == gate));
        wakes.extend(usable.map(|input| (home, graph.head_index[input] as u32)));
    }
    let woken = Adjacency::new(always + 1, wakes.into_iter()).reach([always]);
    model.spare_gates().filter_map(move |(gate, _)| {
        let module = graph.module_of_gate(gate).filter(|&module| !woken[module])?;
        let head = describe(model, graph.heads[module].node).0;
        let warning = Diagnostic::new(&structure::NEVER_WAKES, "this spare gate can never wake");
        Some(warning.at(model[gate].span, format!("it is in the module of {head}, which no active gate can use")))
    })
}
