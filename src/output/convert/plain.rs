//! Reduces a model to what both exchange formats start from: single units with constant rates, and plain logic.

use rustc_hash::FxHashSet;

use super::{Converted, refuse};
use crate::ir::{
    Builder, Component, ComponentId, Dependency, FailureBag, GateId, Life, Model, Name, NodeId, Op, Real, Restriction,
    Target,
};
use crate::source::Span;

/// The most units that classes are spelt out into.
const MAX_UNITS: u64 = 1_000_000;

/// How a common cause acts on its members.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Causes {
    Dependencies,
    /// Each member is read through an OR with its causes.
    Gates,
}

pub(super) fn reduce(model: &Model, causes: Causes) -> Converted<Model> {
    admit(model)?;
    let mut plain = Plain { model, builder: Builder::default(), units: Vec::new(), nodes: Vec::new() };
    for component in &model.components {
        plain.class(component)?;
    }
    let mut common = model.bags.iter().map(|bag| plain.bag(bag)).collect::<Converted<Vec<_>>>()?;
    let bagged = model.bags.iter().flat_map(|bag| &bag.units).map(|&(class, _)| Target::Component(class));
    let dependents: FxHashSet<Target> =
        model.dependencies.iter().flat_map(|each| each.dependents.clone()).chain(bagged).collect();
    let cause_of = |dependency| sole_cause(model, dependency, &dependents).filter(|_| causes == Causes::Gates);
    for dependency in &model.dependencies {
        let cause = cause_of(dependency).map(|cause| plain.units[cause.index()][0]);
        common.extend(cause.map(|cause| (cause, plain.targets(&dependency.dependents))));
    }
    let events = plain.unit_events(common, causes);
    plain.nodes(&events);
    for dependency in model.dependencies.iter().filter(|dependency| cause_of(dependency).is_none()) {
        let (trigger, dependents) = (plain.event(dependency.trigger)?, plain.targets(&dependency.dependents));
        plain.builder.dependencies.push(Dependency { trigger, dependents, ..*dependency });
    }
    for restriction in &model.restrictions {
        let inputs = restriction.inputs.iter().map(|&input| plain.event(input)).collect::<Converted<_>>()?;
        plain.builder.restrictions.push(Restriction { inputs, ..*restriction });
    }
    model.gates.iter().try_for_each(|gate| plain.event(gate.node).map(drop))?;
    let tops = model.tops.iter().filter_map(|&top| plain.gate(top)).collect();
    Ok(Model { tops, mission: model.mission, parameters: model.parameters.clone(), ..plain.builder.finish() })
}

/// The unit whose failure triggers a dependency, if that comes to an OR with each dependent: nothing is tossed,
/// chained or repaired.
fn sole_cause(model: &Model, dependency: &Dependency, dependents: &FxHashSet<Target>) -> Option<ComponentId> {
    let Op::Failed(cause, _) = *model.op(dependency.trigger) else { return None };
    let stays_failed = |&target: &Target| match target {
        Target::Component(class) => match &model[class].life {
            Life::Curve(curve) => curve.is_lifetime(),
            _ => model[class].repair.is_none(),
        },
        Target::Gate(_) => false,
    };
    let own = Target::Component(cause);
    let is_plain = dependency.chance == Real::ONE && model[cause].count == 1 && !dependents.contains(&own);
    let is_lasting = dependency.dependents.iter().chain([&own]).all(stays_failed);
    (is_plain && (is_lasting || model[cause].common_cause)).then_some(cause)
}

fn admit(model: &Model) -> Converted<()> {
    let machine =
        |is_environment: bool| model.machines.iter().find(|each| each.state_names.is_empty() != is_environment);
    let uses = [
        ("multistate components", machine(false).map(|machine| machine.name.span)),
        ("environments", machine(true).map(|machine| machine.name.span)),
        ("fault-level coverage (`flc`)", model.coverage_groups.first().map(|group| group.name.span)),
        ("cascades", model.cascades.first().map(|cascade| cascade.span)),
        ("`inhibit`", model.inhibitions.first().map(|inhibition| inhibition.span)),
        ("repair crews", model.crews.first().map(|crew| crew.name.span)),
        ("failures at once beside dynamic gates", model.bags.first().filter(|_| has_order(model)).map(|bag| bag.span)),
        ("models without a top", model.tops.is_empty().then(Span::default)),
        ("performances", model.performances.first().map(|performance| performance.name.span)),
    ];
    uses.into_iter().find_map(|(what, span)| Some(refuse(what, span?))).unwrap_or(Ok(()))
}

struct Plain<'a> {
    model: &'a Model,
    builder: Builder,
    /// For each old class, its units.
    units: Vec<Vec<ComponentId>>,
    /// For each old node the new one, or else the place of the comparison that stands in the way.
    nodes: Vec<Result<NodeId, Span>>,
}

impl Plain<'_> {
    fn constant(&mut self, node: NodeId, what: &str, span: Span) -> Converted<NodeId> {
        match self.model.constant(node) {
            Some(number) => Ok(self.builder.node(Op::Number(number), span)),
            None => refuse(format!("{what} that depend on the state"), span),
        }
    }

    fn class(&mut self, class: &Component) -> Converted<()> {
        let (span, constant) = (class.name.span, |node| self.model.constant(node));
        if class.coverage.is_some_and(|coverage| constant(coverage) != Some(Real::ONE)) {
            return refuse("coverage", span);
        }
        if class.active.is_some_and(|active| constant(active).is_none_or(|units| units.value < class.count.into())) {
            return refuse("classes with `active` and dormant units", span);
        }
        if class.count > 1 && self.builder.components.len() as u64 + u64::from(class.count) > MAX_UNITS {
            return refuse(format!("classes, and these have more than {MAX_UNITS} units to spell out"), span);
        }
        let life = match class.life {
            Life::Rate(rate) => Life::Rate(self.constant(rate, "rates", span)?),
            ref other => other.clone(),
        };
        let repair = class.repair.map(|repair| self.constant(repair, "repair rates", span)).transpose()?;
        let unit = |index: u32| {
            let text = if class.count == 1 { class.name.text.clone() } else { format!("{}_{index}", class.name.text) };
            let name = Name { text, ..class.name.clone() };
            self.builder.component(Component { dormancy: class.dormancy, repair, ..Component::new(name, life.clone()) })
        };
        self.units.push((1..=class.count).map(unit).collect());
        Ok(())
    }

    /// A bag as an event of its own with the units that it takes, which is the same if none is repaired or raced.
    fn bag(&mut self, bag: &FailureBag) -> Converted<(ComponentId, Vec<Target>)> {
        let model = self.model;
        if bag.units.iter().any(|&(class, units)| units < model[class].count || model[class].repair.is_some()) {
            return refuse("common causes or failure bags with repair, or that take only part of a class", bag.span);
        }
        let life = Life::Rate(self.constant(bag.rate, "rates", bag.span)?);
        let name = Name { text: bag.common_cause.clone().unwrap_or("Failure".to_owned()), label: None, span: bag.span };
        let classes: Vec<Target> = bag.units.iter().map(|&(class, _)| Target::Component(class)).collect();
        Ok((self.builder.component(Component::new(name, life)), self.targets(&classes)))
    }

    /// For each unit, the event that it has failed.
    fn unit_events(&mut self, common: Vec<(ComponentId, Vec<Target>)>, causes: Causes) -> Vec<NodeId> {
        let builder = &mut self.builder;
        let units = builder.component_ids();
        let mut ways: Vec<_> = units.map(|unit| vec![builder.node(Op::Failed(unit, 1), Span::default())]).collect();
        for (cause, dependents) in common {
            let (trigger, span) = (ways[cause.index()][0], self.builder[cause].name.span);
            if causes == Causes::Dependencies {
                self.builder.dependencies.push(Dependency { trigger, dependents, chance: Real::ONE, span });
                continue;
            }
            for dependent in dependents {
                if let Target::Component(member) = dependent {
                    ways[member.index()].push(trigger);
                }
            }
        }
        let joined = |(unit, ways): (usize, Vec<NodeId>)| {
            if let [own] = ways[..] {
                return own;
            }
            let Name { text, span, .. } = self.builder.components[unit].name.clone();
            let any = self.builder.node(Op::Any(ways), span);
            let gate = self.builder.gate(Name { text: format!("{text}_any_cause"), label: None, span }, any);
            self.builder[gate].node
        };
        ways.into_iter().enumerate().map(joined).collect()
    }

    fn nodes(&mut self, events: &[NodeId]) {
        for node in &self.model.nodes {
            let mut op = node.op.clone();
            let mapped =
                op.inputs_mut().iter_mut().try_for_each(|input| self.nodes[input.index()].map(|new| *input = new));
            let made = match op {
                Op::Compare(..) => Err(node.span),
                _ if op.is_number() => Err(node.span),
                Op::Failed(class, least) => {
                    let units = self.units[class.index()].iter().map(|unit| events[unit.index()]);
                    Ok(self.builder.node(Op::AtLeast(least, units.collect()), node.span))
                }
                Op::Gate(gate, input) => mapped.map(|()| {
                    let gate = self.builder.gate(self.model[gate].name.clone(), input);
                    self.builder[gate].node
                }),
                op => mapped.map(|()| self.builder.node(op, node.span)),
            };
            self.nodes.push(made);
        }
    }

    fn event(&self, node: NodeId) -> Converted<NodeId> {
        self.nodes[node.index()].or_else(|span| refuse("comparisons of numbers", span))
    }

    fn gate(&self, old: GateId) -> Option<GateId> {
        match *self.builder.op(self.nodes.get(self.model[old].node.index())?.ok()?) {
            Op::Gate(gate, _) => Some(gate),
            _ => None,
        }
    }

    fn targets(&self, targets: &[Target]) -> Vec<Target> {
        let spelt_out = |&target: &Target| match target {
            Target::Component(class) => self.units[class.index()].iter().copied().map(Target::Component).collect(),
            Target::Gate(gate) => Vec::from_iter(self.gate(gate).map(Target::Gate)),
        };
        targets.iter().flat_map(spelt_out).collect()
    }
}

/// Whether the order of failures can matter to anything.
pub(super) fn has_order(model: &Model) -> bool {
    !model.restrictions.is_empty() || model.nodes.iter().any(|node| node.op.is_dynamic())
}
