//! Refuses whatever in a scope is not static logic over independent parts.

use super::scope::{Scope, Vertex};
use super::trend::trends;
use crate::budget::{Solved, Stop};
use crate::ir::{
    Activation, Component, ComponentId, CoverageGroup, Influence, Life, Machine, Model, NodeId, Op, Real, Restriction,
    Rule, Start, Target, Trend, Trends,
};
use crate::query::Semantics;
use crate::source::Span;

pub(super) fn refuse<T>(what: impl std::fmt::Display, span: Span) -> Solved<T> {
    Err(Stop::unsupported(
        format!("the bdd engine cannot solve {what}"),
        span,
        "use `--engine auto`, `--engine ctmc` or `--engine simulate`",
    ))
}

/// The coverage of a class's own failures, unless they are always covered.
pub(super) fn imperfect_coverage(model: &Model, class: &Component) -> Option<NodeId> {
    class.coverage.filter(|&coverage| !matches!(class.life, Life::Never) && model.constant(coverage) != Some(Real::ONE))
}

pub(super) fn imperfect_groups(model: &Model) -> impl Iterator<Item = &CoverageGroup> {
    model.coverage_groups.iter().filter(|group| model.is_imperfect_group(group))
}

/// What decides whether a component's failure is uncovered.
pub(super) fn coverage_roots(model: &Model) -> Vec<Vertex> {
    let mut roots = Vec::new();
    for class in model.component_ids() {
        if let Some(coverage) = imperfect_coverage(model, &model[class]) {
            roots.extend([Vertex::Component(class), Vertex::Node(coverage)]);
        }
    }
    roots.extend(imperfect_groups(model).flat_map(|group| &group.members).map(|&class| Vertex::Component(class)));
    roots
}

/// Whether a failed unit can work again.
fn recovers(model: &Model, class: &Component) -> bool {
    class.repair.is_some_and(|repair| model.constant(repair).is_none_or(|rate| rate.value != 0.0))
        || matches!(&class.life, Life::Curve(curve) if !curve.is_lifetime())
}

/// Checks everything but the lifetimes and the machines' rates, which are checked as their laws are made.
pub(super) fn admit(model: &Model, scope: &Scope, semantics: Semantics, with_coverage: bool) -> Solved<()> {
    gates(model, scope)?;
    couplings(model, scope)?;
    dormancy(model, scope, semantics)?;
    bags(model, scope)?;
    triggers(model, scope, semantics)?;
    if with_coverage {
        element_coverage(model, scope)?;
        group_coverage(model)?;
    }
    Ok(())
}

fn gates(model: &Model, scope: &Scope) -> Solved<()> {
    for node in scope.nodes() {
        match model.op(node) {
            Op::Pand { .. } => return refuse("a `pand` gate", model[node].span),
            Op::Por { .. } => return refuse("a `por` gate", model[node].span),
            Op::Spare(_) => return refuse("a `spare` gate", model[node].span),
            _ => {}
        }
    }
    Ok(())
}

fn couplings(model: &Model, scope: &Scope) -> Solved<()> {
    let matters = |class| scope.contains(Vertex::Component(class));
    if let Some(inhibition) = model.inhibitions.iter().find(|it| scope.contains_target(it.target)) {
        return refuse("an inhibition", inhibition.span);
    }
    if let Some(cascade) = model.cascades.iter().find(|it| matters(it.target) && it.chance.value > 0.0) {
        return refuse(format_args!("a cascade onto `{}`", model[cascade.target].name.text), cascade.span);
    }
    if let Some(it) = restriction(model, scope) {
        return refuse(if it.rule == Rule::Sequence { "a `seq`" } else { "a `mutex`" }, it.span);
    }
    for crew in &model.crews {
        let units: u64 = crew.members.iter().map(|&class| u64::from(model[class].count)).sum();
        if units > u64::from(crew.size) && crew.members.iter().copied().any(matters) {
            return refuse(format_args!("repair by the crew `{}`", crew.name.text), crew.name.span);
        }
    }
    Ok(())
}

/// The machines that are read in a scope or that can fail uncovered.
fn machines(model: &Model, scope: &Scope) -> Vec<bool> {
    let mut matters: Vec<bool> = model.machines.iter().map(Machine::can_be_uncovered).collect();
    for node in scope.nodes() {
        if let Op::InState(machine, _) | Op::Level(machine) = model.op(node) {
            matters[machine.index()] = true;
        }
    }
    matters
}

/// A restriction that can block a step of something in scope.
pub(super) fn restriction<'a>(model: &'a Model, scope: &Scope) -> Option<&'a Restriction> {
    if model.restrictions.is_empty() {
        return None;
    }
    let machines = machines(model, scope);
    let in_scope = |class| scope.contains(Vertex::Component(class));
    let bags: Vec<bool> = model.bags.iter().map(|bag| bag.units.iter().any(|&(class, _)| in_scope(class))).collect();
    let mut blocks = Vec::with_capacity(model.nodes.len());
    for node in &model.nodes {
        blocks.push(match node.op {
            Op::Failed(class, _) | Op::FailedUnits(class) => {
                in_scope(class) || scope.bags(class).iter().any(|&bag| bags[bag as usize])
            }
            Op::InState(machine, _) | Op::Level(machine) => machines[machine.index()],
            Op::Gate(gate, _) if scope.contains_target(Target::Gate(gate)) => true,
            _ => node.op.inputs().iter().any(|input| blocks[input.index()]),
        });
    }
    model.restrictions.iter().find(|it| it.inputs.iter().any(|input| blocks[input.index()]))
}

fn dormancy(model: &Model, scope: &Scope, semantics: Semantics) -> Solved<()> {
    let mut activation = None;
    for id in scope.components().filter(|&class| model[class].feels_dormancy()) {
        let class = &model[id];
        let all_active = |active| model.constant(active).is_some_and(|active| active.value >= f64::from(class.count));
        let modules = &activation.get_or_insert_with(|| Activation::new(model, semantics)).of_component;
        if !class.active.is_none_or(all_active) || modules[id.index()].is_some() {
            return refuse(format_args!("the dormant units of `{}`", class.name.text), class.name.span);
        }
    }
    Ok(())
}

/// A bag is an independent event if it has a constant rate and fails whole classes for good.
fn bags(model: &Model, scope: &Scope) -> Solved<()> {
    for bag in &model.bags {
        for &(id, units) in bag.units.iter().filter(|&&(class, _)| scope.contains(Vertex::Component(class))) {
            let (class, name) = (&model[id], &model[id].name.text);
            if model.constant(bag.rate).is_none() {
                return refuse("a failure whose rate depends on the state", bag.span);
            } else if units < class.count {
                return refuse(format_args!("a failure of some of the units of `{name}`"), bag.span);
            } else if recovers(model, class) {
                return refuse(format_args!("a joint failure of `{name}`, which is repaired"), bag.span);
            }
        }
    }
    Ok(())
}

/// A dependency is an OR if its trigger stays true, or if what it forces remembers nothing.
fn triggers(model: &Model, scope: &Scope, semantics: Semantics) -> Solved<()> {
    // Only the planner knows how the parts that it solves apart move, and it leaves no other dependency beside them.
    let planned = model.machines.iter().any(|machine| matches!(machine.start, Start::Given { .. }));
    if planned || scope.dependencies().next().is_none() {
        return Ok(());
    }
    let trends = Trends::within_instants(model, &Influence::new(model, semantics));
    for stage in scope.stages().iter() {
        for &vertex in stage {
            let Vertex::Dependency(index) = vertex else { continue };
            let it = &model.dependencies[index as usize];
            let fails_units =
                |&target: &Target| matches!(target, Target::Component(_)) && scope.contains_target(target);
            let remembers = stage.len() > 1 || it.chance != Real::ONE || it.dependents.iter().any(fails_units);
            if remembers && trends.of(it.trigger).falls {
                return refuse("a dependency whose trigger may turn false again", it.span);
            }
        }
    }
    Ok(())
}

fn element_coverage(model: &Model, scope: &Scope) -> Solved<()> {
    let drawn = |class: ComponentId| matches!(model[class].life, Life::Probability(_));
    let forced = |class| !scope.forcing(Target::Component(class)).is_empty();
    let after_draws = |leaf: &Op| match *leaf {
        Op::Failed(class, _) | Op::FailedUnits(class) => {
            let still =
                drawn(class) && !forced(class) && scope.bags(class).is_empty() && !recovers(model, &model[class]);
            if still { Trend::FIXED } else { Trend::ANY }
        }
        Op::InState(id, _) | Op::Level(id)
            if model[id].moves.is_empty() && !matches!(model[id].start, Start::Given { .. }) =>
        {
            Trend::FIXED
        }
        _ => Trend::ANY,
    };
    let mut changes = None;
    for id in scope.components() {
        let (class, name) = (&model[id], &model[id].name);
        let Some(coverage) = imperfect_coverage(model, class) else { continue };
        if !drawn(id) && (forced(id) || !scope.bags(id).is_empty()) {
            return refuse(format_args!("the coverage of `{}`, which other causes also fail", name.text), name.span);
        }
        if model.constant(coverage).is_some() {
            if matches!(class.life, Life::Curve(_)) && recovers(model, class) {
                return refuse(format_args!("the coverage of `{}`, which may work again", name.text), name.span);
            }
        } else if recovers(model, class)
            || changes.get_or_insert_with(|| trends(model, scope, Trend::ANY, after_draws))[coverage.index()]
                != Trend::FIXED
        {
            return refuse(format_args!("the coverage of `{}`, which depends on the state", name.text), name.span);
        }
    }
    Ok(())
}

fn group_coverage(model: &Model) -> Solved<()> {
    for group in imperfect_groups(model) {
        let name = &group.name;
        if group.coverage.iter().any(|&coverage| model.constant(coverage).is_none()) {
            return refuse(format_args!("the coverage of `{}`, which depends on the state", name.text), name.span);
        }
        if group.members.iter().any(|&class| recovers(model, &model[class])) {
            return refuse(format_args!("the coverage of `{}`, whose members are repaired", name.text), name.span);
        }
    }
    Ok(())
}
