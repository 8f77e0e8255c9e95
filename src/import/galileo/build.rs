//! Builds the IR from a Galileo tree whose names are resolved.

use super::element::{Event, Kind, Law, Warmth};
use super::tree::{Element, Tree};
use crate::diagnostic::{Diagnostic, galileo as codes};
use crate::import::Log;
use crate::ir::{Builder, Component, Dependency, Life, Model, Name, NodeId, Op, Restriction, Target};

pub(super) fn build(tree: &Tree, log: &mut Log) -> Model {
    let (elements, mut builder) = (&tree.definitions.elements, Builder::default());
    let name_of = |&Element { name, .. }: &Element| Name {
        text: tree.definitions.text(name).to_owned(),
        label: None,
        span: name.span,
    };
    builder.reserve(elements.len());
    let mut made: Vec<Option<(NodeId, Target)>> = vec![None; elements.len()];
    for (index, (element, warmth)) in elements.iter().zip(warmth(tree)).enumerate() {
        if let Kind::Event(event) = element.kind {
            let component = component(&mut builder, name_of(element), event, warmth, log);
            let (id, failed) = builder.basic_event(component);
            made[index] = Some((failed, Target::Component(id)));
        }
    }
    for &index in &tree.order {
        let found = || tree.inputs(index).filter_map(|input| made[input]);
        let (inputs, span): (Vec<NodeId>, _) = (found().map(|(node, _)| node).collect(), elements[index].name.span);
        let op = match elements[index].kind {
            Kind::Event(_) | Kind::Faulty => continue,
            Kind::Dependency(chance) => {
                let dependents = found().skip(1).map(|(_, target)| target).collect();
                builder.dependencies.push(Dependency { trigger: inputs[0], dependents, chance, span });
                continue;
            }
            Kind::Restriction(rule) => {
                builder.restrictions.push(Restriction { rule, inputs, span });
                continue;
            }
            _ if inputs.is_empty() => Op::Truth(false),
            Kind::And => Op::All(inputs),
            Kind::Or => Op::Any(inputs),
            Kind::Vote(needed) => Op::AtLeast(needed, inputs),
            Kind::Pand { .. } | Kind::Por { .. } if inputs.len() == 1 => Op::Any(inputs),
            Kind::Pand { strict } => Op::Pand { inputs, strict },
            Kind::Por { strict } => Op::Por { inputs, strict },
            Kind::Spare(_) => Op::Spare(inputs),
        };
        let input = builder.node(op, span);
        let gate = builder.gate(name_of(&elements[index]), input);
        made[index] = Some((builder[gate].node, Target::Gate(gate)));
    }
    let top = made[tree.top].map(|(node, target)| match target {
        Target::Gate(gate) => gate,
        Target::Component(_) => builder.gate(name_of(&elements[tree.top]), node),
    });
    builder.tops.extend(top);
    builder.finish()
}

/// For each element beneath a spare gate, what the nearest such gates say of it; the coldest wins.
fn warmth(tree: &Tree) -> Vec<Option<Warmth>> {
    let elements = &tree.definitions.elements;
    let mut warmth = vec![None; elements.len()];
    for &element in tree.order.iter().rev().filter(|&&element| elements[element].kind.has_output()) {
        let own = warmth[element];
        for (place, input) in tree.inputs(element).enumerate() {
            let passed = match elements[element].kind {
                Kind::Spare(Warmth::Warm) if place == 0 && own.is_none() => None,
                Kind::Spare(keyword) => Some(keyword),
                _ => own,
            };
            warmth[input] = warmth[input].max(passed);
        }
    }
    warmth
}

fn component(builder: &mut Builder, name: Name, event: Event, warmth: Option<Warmth>, log: &mut Log) -> Component {
    let life = match event.law {
        Law::Never => Life::Never,
        Law::Probability(chance) => Life::Probability(chance),
        Law::Erlang { phases: 1, rate } => Life::Rate(builder.number(rate, name.span)),
        Law::Erlang { phases, rate } => Life::Erlang { phases, rate },
        Law::Weibull { shape, scale } => Life::Weibull { shape, scale },
        Law::Lognormal { median, sigma } => Life::Lognormal { median, sigma },
    };
    let dormancy = match (event.dormancy, warmth) {
        _ if matches!(life, Life::Never | Life::Probability(_)) => 1.0,
        (Some(dormancy), _) => dormancy,
        (None, Some(Warmth::Cold)) => 0.0,
        (None, Some(Warmth::Warm)) => {
            let warning = Diagnostic::new(&codes::NO_DORMANCY, format!("the warm spare `{}` has no `dorm`", name.text))
                .at(name.span, "this fails as fast while it waits as in use")
                .help("give it a `dorm`: Storm would assume 1, as relc does, but DFTCalc 0");
            log.add(warning);
            1.0
        }
        (None, _) => 1.0,
    };
    let repair = event.repair.map(|rate| builder.number(rate, name.span));
    Component { dormancy, repair, ..Component::new(name, life) }
}
