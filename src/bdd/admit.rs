//! Refuses whatever in a scope is not static logic over independent parts.

use super::scope::{Scope, Vertex};
use super::trend::{Trend, trends};
use crate::budget::{Solved, Stop};
use crate::ir::{Component, ComponentId, CoverageGroup, Life, Machine, MachineId, Model, NodeId, Op, Real, Restriction, Rule, Start, Target};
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

pub(super) fn is_imperfect(model: &Model, group: &CoverageGroup) -> bool {
    group.coverage.iter().any(|&coverage| model.constant(coverage) != Some(Real::ONE))
}

pub(super) fn imperfect_groups(model: &Model) -> impl Iterator<Item = &CoverageGroup> {
    model.coverage_groups.iter().filter(|group| is_imperfect(model, group))
}

pub(super) fn can_be_uncovered(machine: &Machine) -> bool {
    machine.moves.iter().any(|step| step.to.is_none())
        || match &machine.start {
            Start::State(_) => false,
            Start::Drawn(chances) => chances.last().is_some_and(|&uncovered| uncovered > 0.0),
            Start::Given { can_be_uncovered } => *can_be_uncovered,
        }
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
pub(super) fn admit(model: &Model, scope: &Scope, with_coverage: bool) -> Solved<()> {
    gates(model, scope)?;
    couplings(model, scope)?;
    dormancy(model, scope)?;
    bags(model, scope)?;
    triggers(model, scope)?;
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
    let mut matters: Vec<bool> = model.machines.iter().map(can_be_uncovered).collect();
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

fn dormancy(model: &Model, scope: &Scope) -> Solved<()> {
    let mut near_spare = None;
    for id in scope.components() {
        let class = &model[id];
        let differs = match &class.life {
            Life::Never | Life::Probability(_) => false,
            Life::Phases(phases) if !phases.wake.is_empty() => true,
            _ => class.dormancy != 1.0,
        };
        let all_active = |active| model.constant(active).is_some_and(|active| active.value >= f64::from(class.count));
        if differs
            && (!class.active.is_none_or(all_active) || near_spare.get_or_insert_with(|| near_spares(model))[id.index()])
        {
            return refuse(format_args!("the dormant units of `{}`", class.name.text), class.name.span);
        }
    }
    Ok(())
}

/// The components that are linked to a spare gate in any way, which include all that one can put to sleep.
fn near_spares(model: &Model) -> Vec<bool> {
    let mut pending: Vec<usize> =
        model.node_ids().filter(|&node| matches!(model.op(node), Op::Spare(_))).map(NodeId::index).collect();
    if pending.is_empty() {
        return vec![false; model.components.len()];
    }
    let mut links = vec![Vec::new(); model.nodes.len() + model.components.len()];
    for (index, node) in model.nodes.iter().enumerate() {
        let class = match node.op {
            Op::Failed(class, _) | Op::FailedUnits(class) => Some(model.nodes.len() + class.index()),
            _ => None,
        };
        let inputs = node.op.inputs().iter().filter(|&&input| model.constant(input).is_none());
        for other in inputs.map(|input| input.index()).chain(class) {
            links[index].push(other);
            links[other].push(index);
        }
    }
    let mut reached = vec![false; links.len()];
    while let Some(index) = pending.pop() {
        if !std::mem::replace(&mut reached[index], true) {
            pending.extend(&links[index]);
        }
    }
    reached.split_off(model.nodes.len())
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

/// How a count, a level or a test of one moves in time.
fn in_time(model: &Model, leaf: &Op) -> Trend {
    let moves = |machine: MachineId, value: &dyn Fn(u32) -> u32| {
        let steps = || model[machine].moves.iter().filter_map(|step| Some((value(step.from), value(step.to?))));
        let unknown = matches!(model[machine].start, Start::Given { .. });
        Trend::new(unknown || steps().any(|(from, to)| to > from), unknown || steps().any(|(from, to)| to < from))
    };
    match leaf {
        Op::Failed(class, _) | Op::FailedUnits(class) => Trend::new(true, recovers(model, &model[*class])),
        Op::InState(machine, states) => moves(*machine, &|state| u32::from(states.binary_search(&state).is_ok())),
        Op::Level(machine) => moves(*machine, &|state| state),
        _ => Trend::Mixed,
    }
}

/// A dependency is an OR if its trigger stays true, or if what it forces remembers nothing.
fn triggers(model: &Model, scope: &Scope) -> Solved<()> {
    let dependency = |index: u32| &model.dependencies[index as usize];
    let falls = |trends: &[Trend], index| trends[dependency(index).trigger.index()].may_fall();
    if scope.dependencies().next().is_none() {
        return Ok(());
    }
    let hopeful = trends(model, scope, Trend::Rising, |leaf| in_time(model, leaf));
    if !scope.dependencies().any(|index| falls(&hopeful, index)) {
        return Ok(());
    }
    let wary = trends(model, scope, Trend::Mixed, |leaf| in_time(model, leaf));
    for stage in scope.stages().iter() {
        for &vertex in stage {
            let Vertex::Dependency(index) = vertex else { continue };
            let it = dependency(index);
            let fails_units = |&target: &Target| matches!(target, Target::Component(_)) && scope.contains_target(target);
            let remembers = stage.len() > 1 || it.chance != Real::ONE || it.dependents.iter().any(fails_units);
            if remembers && falls(&wary, index) {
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
            let still = drawn(class) && !forced(class) && scope.bags(class).is_empty() && !recovers(model, &model[class]);
            if still { Trend::Still } else { Trend::Mixed }
        }
        _ => in_time(model, leaf),
    };
    let mut changes = None;
    for id in scope.components() {
        let (class, name) = (&model[id], &model[id].name);
        let Some(coverage) = imperfect_coverage(model, class) else { continue };
        if forced(id) || !(drawn(id) || scope.bags(id).is_empty()) {
            return refuse(format_args!("the coverage of `{}`, which other causes also fail", name.text), name.span);
        }
        if model.constant(coverage).is_some() {
            if matches!(class.life, Life::Curve(_)) && recovers(model, class) {
                return refuse(format_args!("the coverage of `{}`, which may work again", name.text), name.span);
            }
        } else if recovers(model, class)
            || changes.get_or_insert_with(|| trends(model, scope, Trend::Mixed, after_draws))[coverage.index()]
                != Trend::Still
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
