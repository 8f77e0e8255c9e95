//! Lists the IR, one item a line. The form is for reading, and may change between versions.

use std::io::{self, Write};

use super::number::{DIGITS, significant};
use super::table::printable;
use super::tree::life;
use super::{list, policy_name, target_name};
use crate::ir::{ComponentId, Life, Model, Name, NodeId, Op, Real, Target};

fn node(node: &NodeId) -> String {
    format!("%{}", node.0)
}

fn name(name: &Name) -> String {
    printable(&name.text)
}

fn real(number: Real) -> String {
    significant(number.value, DIGITS)
}

pub(crate) fn write(model: &Model, out: &mut dyn Write) -> io::Result<()> {
    let mut lines: Vec<String> = model.mission.iter().map(|time| format!("mission {time} h")).collect();
    lines.extend(model.parameters.iter().map(|each| format!("parameter {} = {}", name(&each.name), each.text)));
    lines.extend(model.component_ids().map(|class| component(model, class)));
    for each in &model.machines {
        lines.push(format!("machine {}: {} states, start {:?}", name(&each.name), each.states, each.start));
        let state = |state: Option<u32>| state.map_or("uncovered".to_owned(), |state| state.to_string());
        lines.extend(each.moves.iter().map(|m| format!("  {} -> {} at {}", m.from, state(m.to), node(&m.rate))));
    }
    lines.extend(model.node_ids().map(|id| format!("{} = {}", node(&id), operation(model, model.op(id)))));
    lines.extend(interactions(model));
    lines
        .extend(model.performances.iter().map(|each| format!("performance {} {}", name(&each.name), node(&each.node))));
    lines.extend(model.tops.iter().map(|&top| format!("top {} {}", name(&model[top].name), node(&model[top].node))));
    lines.iter().try_for_each(|line| writeln!(out, "{line}"))
}

fn component(model: &Model, class: ComponentId) -> String {
    let each = &model[class];
    let life = match &each.life {
        Life::Rate(rate) => format!("rate {}", node(rate)),
        _ => life(model, each, DIGITS),
    };
    let nodes = [("active", each.active), ("coverage", each.coverage), ("repair", each.repair)];
    let nodes: String =
        nodes.iter().filter_map(|(key, value)| Some(format!(", {key} {}", node(value.as_ref()?)))).collect();
    format!("component {}: count {}, {life}, dormancy {}{nodes}", name(&each.name), each.count, each.dormancy)
}

fn operation(model: &Model, op: &Op) -> String {
    let word = match op {
        Op::Truth(truth) => truth.to_string(),
        Op::Failed(class, units) => format!("failed {} >= {units}", name(&model[*class].name)),
        Op::InState(machine, states) => format!("state {} in {states:?}", name(&model[*machine].name)),
        Op::Compare(relation, _) => format!("{relation:?}").to_lowercase(),
        Op::AtLeast(needed, _) => format!("atleast {needed}"),
        Op::Pand { strict, .. } => if *strict { "strict_pand" } else { "pand" }.to_owned(),
        Op::Por { strict, .. } => if *strict { "strict_por" } else { "por" }.to_owned(),
        Op::Gate(gate, _) => format!("gate {}", name(&model[*gate].name)),
        Op::Number(number) => real(*number),
        Op::FailedUnits(class) => format!("failed {}", name(&model[*class].name)),
        Op::Level(machine) => format!("level {}", name(&model[*machine].name)),
        Op::Call(function, _) => format!("{function:?}").to_lowercase(),
        Op::Not(_) => "not".to_owned(),
        Op::All(_) => "all".to_owned(),
        Op::Any(_) => "any".to_owned(),
        Op::Xor(_) => "xor".to_owned(),
        Op::Spare(_) => "spare".to_owned(),
        Op::If(_) => "if".to_owned(),
    };
    format!("{word} {}", list(op.inputs(), node)).trim_end().to_owned()
}

fn interactions(model: &Model) -> Vec<String> {
    let class = |&class: &ComponentId| name(&model[class].name);
    let target = |&target: &Target| name(target_name(model, target));
    let mut lines = Vec::new();
    for each in &model.coverage_groups {
        lines.push(format!(
            "flc {}: {} with {}",
            name(&each.name),
            list(&each.members, class),
            list(&each.coverage, node)
        ));
    }
    for each in &model.cascades {
        lines.push(format!("cascade {} -> {} with {}", class(&each.source), class(&each.target), real(each.chance)));
    }
    for each in &model.bags {
        lines.push(format!(
            "bag {} at {}",
            list(&each.units, |(c, units)| format!("{units}*{}", class(c))),
            node(&each.rate)
        ));
    }
    for each in &model.dependencies {
        lines.push(format!(
            "fdep {} -> {} with {}",
            node(&each.trigger),
            list(&each.dependents, target),
            real(each.chance)
        ));
    }
    lines.extend(
        model.inhibitions.iter().map(|each| format!("inhibit {} -> {}", node(&each.inhibitor), target(&each.target))),
    );
    lines.extend(
        model.restrictions.iter().map(|each| format!("{:?} {}", each.rule, list(&each.inputs, node)).to_lowercase()),
    );
    for each in &model.crews {
        lines.push(format!(
            "crew {}: {}, size {}, {}",
            name(&each.name),
            policy_name(each.policy),
            each.size,
            list(&each.members, class)
        ));
    }
    lines
}
