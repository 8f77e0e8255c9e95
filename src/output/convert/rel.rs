//! Writes a model as flat `.rel` source.

use super::expression::{Printer, identifier, quoted};
use super::layout::{Layout, NESTING};
use super::{Converted, number, one_line, refuse, refuse_curve, remarks};
use crate::elaborate::MAX_STATES;
use crate::ir::{
    Component, ComponentId, Function, Life, Machine, Model, Name, NodeId, Op, PhaseMove, PhaseType, Real, Rule, Start,
    Target,
};
use crate::output::policy_name;
use crate::source::{Sources, Span};
use crate::syntax;
use crate::syntax::number::decimal;

pub(super) fn write(model: &Model) -> Converted<String> {
    let mut layout = Layout::new(model, &roots(model), NESTING, identifier);
    let machines: Vec<String> = model.machines.iter().map(|machine| layout.namer.name(&machine.name.text)).collect();
    let mut groups =
        model.coverage_groups.iter().map(|each| &each.name).chain(model.crews.iter().map(|each| &each.name));
    let hides_hour = layout.namer.is_reserved("h") || groups.any(|name| name.text == "h");
    let has_jumps = model.nodes.iter().any(|node| {
        matches!(node.op, Op::Compare(..) | Op::Call(Function::Floor | Function::Ceil | Function::Remainder, _))
    });
    let mut writer = Writer { model, layout, machines, hides_hour, has_jumps, text: String::new() };
    writer.paragraph(remarks(model, true).iter().map(|remark| format!("// {remark}")).collect());
    writer.paragraph(model.mission.iter().map(|&time| format!("mission {} h;", decimal(time))).collect());
    writer.events();
    writer.paragraph(model.component_ids().map(|id| writer.component(id)).collect::<Converted<_>>()?);
    writer.paragraph(
        model.machines.iter().zip(&writer.machines).map(|(each, name)| writer.machine(each, name)).collect(),
    );
    writer.paragraph(writer.interactions());
    writer.groups();
    let mut sources = Sources::default();
    let file = sources.add("", &writer.text);
    // Only a declaration past the parser's limits can make this fail.
    syntax::format(file, &sources)
        .or_else(|errors| refuse(format!("room for this model: {}", errors[0].message), Span::default()))
}

/// Every node that a declaration mentions.
fn roots(model: &Model) -> Vec<NodeId> {
    let of_component = |each: &Component| {
        let rate = if let Life::Rate(rate) = each.life { Some(rate) } else { None };
        [rate, each.active, each.coverage, each.repair].into_iter().flatten()
    };
    let mut roots: Vec<NodeId> = model.gates.iter().chain(&model.performances).map(|each| each.node).collect();
    roots.extend(model.components.iter().flat_map(of_component));
    roots.extend(model.machines.iter().flat_map(|each| &each.moves).map(|each| each.rate));
    roots.extend(model.coverage_groups.iter().flat_map(|each| &each.coverage));
    roots.extend(model.bags.iter().map(|each| each.rate));
    roots.extend(model.watched());
    roots
}

fn labelled(name: &Name, declaration: String) -> String {
    match &name.label {
        Some(label) => format!("/// {}\n{declaration}", one_line(label)),
        None => declaration,
    }
}

fn list(items: impl IntoIterator<Item = String>) -> String {
    items.into_iter().collect::<Vec<_>>().join(", ")
}

fn with(chance: Real) -> String {
    if chance == Real::ONE { String::new() } else { format!(" with {}", number(chance)) }
}

struct Writer<'a> {
    model: &'a Model,
    layout: Layout,
    machines: Vec<String>,
    /// Whether something is named `h`.
    hides_hour: bool,
    /// Whether the last place of a number can decide something, as it can in a comparison.
    has_jumps: bool,
    text: String,
}

impl Writer<'_> {
    fn paragraph(&mut self, lines: Vec<String>) {
        if !lines.is_empty() && !self.text.is_empty() {
            self.text.push('\n');
        }
        self.text.extend(lines.iter().flat_map(|line| [line, "\n"]));
    }

    fn printer(&self) -> Printer<'_> {
        Printer { model: self.model, names: Some((&self.layout, &self.machines)), is_exact: self.has_jumps }
    }

    fn show(&self, node: NodeId) -> String {
        self.printer().operand(node, 0)
    }

    fn unit(&self, component: ComponentId) -> String {
        quoted(&self.layout.components[component.index()])
    }

    fn target(&self, target: Target) -> String {
        match target {
            Target::Component(component) => self.unit(component),
            Target::Gate(gate) => self.show(self.model[gate].node),
        }
    }

    /// The IR's rates are plain numbers, so the unit goes on the outside.
    fn per_hour(&self, rate: String) -> String {
        rate + if self.hides_hour { " / (1 h)" } else { "/h" }
    }

    fn rate(&self, rate: NodeId) -> String {
        self.per_hour(self.printer().factor(rate))
    }

    fn events(&mut self) {
        let model = self.model;
        let gate = |keyword: &str, node: NodeId| match *model.op(node) {
            Op::Gate(gate, input) => {
                labelled(&model[gate].name, format!("{keyword} {} = {};", self.show(node), self.show(input)))
            }
            _ => format!("let {} = {};", self.show(node), self.printer().definition(node)),
        };
        let mut is_other = vec![true; model.nodes.len()];
        model.tops.iter().for_each(|&top| is_other[model[top].node.index()] = false);
        let tops = model.tops.iter().map(|&top| gate("top", model[top].node)).collect();
        let others = self
            .layout
            .named(model)
            .into_iter()
            .filter(|node| is_other[node.index()])
            .map(|node| gate("gate", node))
            .collect();
        self.paragraph(tops);
        self.paragraph(others);
        for performance in &model.performances {
            let name = quoted(&self.layout.namer.name(&performance.name.text));
            let declaration = format!("performance {name} = {};", self.show(performance.node));
            self.paragraph(vec![labelled(&performance.name, declaration)]);
        }
    }

    fn component(&self, id: ComponentId) -> Converted<String> {
        let component = &self.model[id];
        let life = match component.life {
            Life::Never => None,
            Life::Rate(rate) => Some(("rate", self.rate(rate))),
            Life::Probability(chance) => Some(("probability", number(chance))),
            Life::Erlang { phases, .. } if phases > MAX_STATES => {
                return refuse(format!("lifetimes of more than {MAX_STATES} phases"), component.name.span);
            }
            Life::Erlang { phases, rate } => {
                Some(("lifetime", format!("erlang({phases}, {})", self.per_hour(decimal(rate)))))
            }
            Life::Weibull { shape, scale } => {
                Some(("lifetime", format!("weibull({}, {} h)", decimal(shape), decimal(scale))))
            }
            Life::Lognormal { median, sigma } => {
                Some(("lifetime", format!("lognormal({} h, {})", decimal(median), decimal(sigma))))
            }
            Life::Phases(ref phases) => Some(("lifetime", self.phase_type(phases))),
            Life::Curve(_) => return refuse_curve(component),
        };
        let attributes = [
            (component.count > 1).then(|| ("count", component.count.to_string())),
            component.active.map(|active| ("active", self.show(active))),
            life,
            (component.dormancy != 1.0).then(|| ("dormancy", decimal(component.dormancy))),
            component.coverage.map(|coverage| ("coverage", self.show(coverage))),
            component.repair.map(|repair| ("repair", self.rate(repair))),
        ];
        let body: String = attributes.iter().flatten().map(|(key, value)| format!(" {key} = {value};")).collect();
        Ok(labelled(&component.name, format!("component {} {{{body} }}", self.unit(id))))
    }

    fn phase_type(&self, phases: &PhaseType) -> String {
        let one = |each: &PhaseMove| {
            let to = each.to.map_or("failed".to_owned(), |to| (to + 1).to_string());
            format!("{} -> {to} at {}", each.from + 1, self.per_hour(decimal(each.rate)))
        };
        let [active, dormant] = [&phases.active, &phases.dormant].map(|moves| list(moves.iter().map(one)));
        match list(phases.wake.iter().map(|phase| (phase + 1).to_string())) {
            wake if wake.is_empty() => format!("phase_type(active = [{active}])"),
            wake => format!("phase_type(active = [{active}], dormant = [{dormant}], wake = [{wake}])"),
        }
    }

    fn machine(&self, machine: &Machine, name: &str) -> String {
        let state =
            |state: u32| machine.state_names.get(state as usize).map_or((state + 1).to_string(), |name| quoted(name));
        let mut lines: Vec<String> = match &machine.start {
            Start::Drawn(chances) => {
                let (levels, uncovered) = chances.split_at(chances.len() - 1);
                let levels = list(levels.iter().map(|&chance| decimal(chance)));
                vec![format!("probabilities = [{levels}]"), format!("uncovered = {}", decimal(uncovered[0]))]
            }
            _ if machine.state_names.is_empty() => vec![format!("levels = {}", machine.states)],
            _ => Vec::new(),
        };
        for each in &machine.moves {
            lines.push(format!(
                "{} -> {} at {}",
                state(each.from),
                each.to.map_or("uncovered".to_owned(), state),
                self.rate(each.rate)
            ));
        }
        let keyword = if machine.state_names.is_empty() { "multistate" } else { "environment" };
        labelled(&machine.name, format!("{keyword} {} {{\n  {};\n}}", quoted(name), lines.join(";\n  ")))
    }

    fn interactions(&self) -> Vec<String> {
        let (model, mut lines) = (self.model, Vec::new());
        for each in &model.dependencies {
            let dependents = list(each.dependents.iter().map(|&dependent| self.target(dependent)));
            lines.push(format!("fdep {} -> {dependents}{};", self.show(each.trigger), with(each.chance)));
        }
        for each in &model.inhibitions {
            lines.push(format!("inhibit {} -> {};", self.show(each.inhibitor), self.target(each.target)));
        }
        for each in &model.restrictions {
            let keyword = if each.rule == Rule::Sequence { "seq" } else { "mutex" };
            lines.push(format!("{keyword} {};", list(each.inputs.iter().map(|&input| self.show(input)))));
        }
        for each in &model.cascades {
            lines.push(format!(
                "cascade {} -> {} with {};",
                self.unit(each.source),
                self.unit(each.target),
                number(each.chance)
            ));
        }
        for each in &model.bags {
            let units =
                |&(class, units)| if units == 1 { self.unit(class) } else { format!("{units} * {}", self.unit(class)) };
            let units: Vec<String> = each.units.iter().map(units).collect();
            lines.push(format!("failure {} {{ rate = {}; }}", units.join(" + "), self.rate(each.rate)));
        }
        lines
    }

    fn groups(&mut self) {
        for group in &self.model.coverage_groups {
            let coverage = format!("coverage = [{}];", list(group.coverage.iter().map(|&chance| self.show(chance))));
            self.group("flc", &group.name, &group.members, &coverage);
        }
        for crew in &self.model.crews {
            let policy = policy_name(crew.policy);
            self.group("crew", &crew.name, &crew.members, &format!("policy = {policy}; size = {};", crew.size));
        }
    }

    fn group(&mut self, keyword: &str, name: &Name, members: &[ComponentId], rest: &str) {
        let (own, members) =
            (self.layout.namer.name(&name.text), list(members.iter().map(|&member| self.unit(member))));
        self.paragraph(vec![labelled(name, format!("{keyword} {} {{ members = [{members}]; {rest} }}", quoted(&own)))]);
    }
}
