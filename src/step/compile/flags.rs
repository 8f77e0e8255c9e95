//! Gives each element its flag, so that a gate comes after its inputs and a subtree stays together.

use crate::ir::{Element, Influence, Model, NodeId, Op};
use crate::query::Semantics;
use crate::step::program::Layout;

pub(super) fn assign(model: &Model, graph: &Influence, outputs: &[NodeId], semantics: Semantics) -> Layout {
    let targeted = model.targeted_gates();
    let stateful = model.node_ids().filter(|&node| match model.op(node) {
        Op::Gate(gate, _) => targeted[gate.index()],
        op => op.is_dynamic(),
    });
    let live = model.beneath(outputs.iter().copied().chain(model.watched()).chain(stateful));
    let variables = model.component_ids().map(Element::Component).chain(model.machine_ids().map(Element::Machine));
    let live_nodes = model.node_ids().filter(|node| live[node.index()]);
    let wanted =
        graph.needs.reach(variables.clone().chain(live_nodes.clone().map(Element::Node)).map(|e| graph.index(e)));

    let mut layout = Layout { flag_of: vec![None; graph.len()], ..Layout::default() };
    let place = |layout: &mut Layout, element: Element| {
        let vertex = graph.index(element);
        *layout.flag_of[vertex].get_or_insert_with(|| {
            layout.owners.push(vertex);
            layout.owners.len() as u32 - 1
        })
    };
    for node in live_nodes {
        let alias = match model.op(node) {
            Op::Failed(class, least) => {
                Some(place(&mut layout, Element::Component(*class))).filter(|_| *least == model[*class].count)
            }
            Op::FailedUnits(class) => {
                place(&mut layout, Element::Component(*class));
                continue;
            }
            op if op.is_number() => continue,
            Op::Gate(gate, input) if !targeted[gate.index()] => {
                // Under `interleaved` a name is a delay of its own, unless it is all that reads another delay.
                (semantics == Semantics::Settled || graph.is_only_named(model, *input)).then(|| layout.flag(*input))
            }
            Op::Spare(inputs) => {
                for head in inputs.iter().map(|input| graph.head_index[input]) {
                    place(&mut layout, Element::Slot(head));
                    if wanted[graph.index(Element::Module(head))] {
                        place(&mut layout, Element::Module(head));
                    }
                }
                None
            }
            _ => None,
        };
        match alias {
            Some(flag) => layout.flag_of[node.index()] = Some(flag),
            None => _ = place(&mut layout, Element::Node(node)),
        }
    }
    for element in variables {
        place(&mut layout, element);
    }
    layout.stored = layout.owners.len() as u32;
    layout.bits = layout.stored;
    for vertex in graph.index(Element::Dependency(0))..graph.len() {
        place(&mut layout, graph.element(vertex));
    }
    layout.fields = vec![Vec::new(); layout.owners.len()];
    layout
}
