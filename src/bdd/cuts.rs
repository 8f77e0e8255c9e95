//! Minimal cut sets of a model as it is written: bags of units, common causes and levels.

use super::admit::{coverage_roots, restriction};
use super::diagram::{Diagram, full_effort};
use super::encode::{Encoding, Reading};
use super::logic::{CutSets, Var};
use super::variables::Role;
use super::{Findings, Question};
use crate::budget::{Solved, Stop};
use crate::diagnostic::{Diagnostic, solving};
use crate::ir::{Model, NodeId};
use crate::query::CutFilter;
use crate::solution::{CutRow, Figure, Rows};

/// Minimal cut sets; the figure is their number. With no times there is one finding, as if at time 0.
pub(crate) fn cut_sets(question: Question, target: NodeId) -> Solved<Findings> {
    let Question { model, given, query, budget, .. } = question;
    let (mut encoding, timeless) = encode(question, target)?;
    let times = if question.times.is_empty() { &[0.0] } else { question.times };
    let with_laws =
        encoding.reading == Reading::Structure { with_laws: true } && (timeless || !question.times.is_empty());
    if !with_laws && query.cuts.min_probability.is_some() {
        let message = "these cut sets have no probabilities to filter by";
        let help = "filter by order; probabilities need a time, and events that are independent";
        return Err(Stop::Usage(Box::new(Diagnostic::new(&solving::BAD_QUERY, message).help(help))));
    }
    let root = encoding.event(target);
    let diagram = Diagram::new(&mut encoding, vec![root], full_effort(query), budget)?;
    let (roles, sets) = (&encoding.variables.roles, CutSets::new(&diagram.compiled, budget)?);
    let orders = orders(roles);
    let summarise = |probabilities: &[f64], top: Option<f64>, filter: &CutFilter| {
        let summary = sets.summary(probabilities, &orders, filter, budget)?;
        let row = |(vars, probability): (Vec<Var>, f64)| CutRow {
            events: events(model, roles, vars),
            probability: with_laws.then_some(probability),
            share: top.filter(|&top| top > 0.0).map(|top| probability / top),
        };
        let (count, listed) = (summary.by_order.iter().sum::<f64>(), summary.listed.into_iter().map(row).collect());
        Solved::Ok((Figure::exact(count + 0.0), Rows::Cuts { listed, by_order: summary.by_order }))
    };

    let mut at = Vec::new();
    if with_laws {
        // The structure leaves out coverage, and takes an environment's states for independent events.
        let differs = has_imperfect_coverage(model) || roles.iter().any(|role| matches!(role, Role::State(..)));
        let tops =
            match differs.then(|| Diagram::compile(model, &[target], times.len().max(1), query, budget)).transpose() {
                Ok(exact) => exact.as_ref().unwrap_or(&diagram).evaluate(times, given, budget)?.pop(),
                Err(Stop::Unsupported(_) | Stop::Limit(_)) => None,
                Err(stop) => return Err(stop),
            };
        diagram.draws.each_time(times, given, budget, |chances| {
            let probabilities: Vec<f64> = chances.iter().map(|chance| chance.p).collect();
            at.push(summarise(&probabilities, tops.as_ref().map(|tops| tops[at.len()].p), &query.cuts)?);
            Ok(())
        })?;
    } else {
        // Any one chance for each unit lists the smallest sets first.
        let stand_ins: Vec<f64> = orders.iter().map(|&order| 0.99f64.powf(f64::from(order))).collect();
        at = vec![summarise(&stand_ins, None, &query.cuts)?; times.len()];
    }
    Ok(Findings { at, nodes: diagram.nodes(), warnings: warnings(&encoding) })
}

/// The structure, with the events' laws if they are independent; and whether those are the same at all times.
fn encode<'a>(question: Question<'a>, target: NodeId) -> Solved<(Encoding<'a>, bool)> {
    let encode = |with_laws| question.encode(&[target], Reading::Structure { with_laws });
    let has_joint_failures = |encoding: &Encoding| {
        let mut bags = encoding.scope.components().flat_map(|class| encoding.scope.bags(class));
        bags.any(|&bag| !encoding.is_common_cause(bag))
    };
    if question.model.components.iter().any(|component| component.life.is_unknown()) {
        return Ok((encode(false)?, false));
    }
    match encode(true) {
        Ok(encoding) if !has_joint_failures(&encoding) => {
            let timeless = encoding.variables.draws.is_timeless();
            Ok((encoding, timeless))
        }
        Ok(_) | Err(Stop::Unsupported(_)) => Ok((encode(false)?, false)),
        Err(stop) => Err(stop),
    }
}

/// What each variable adds to the order of a cut set: a class its units, and a multistate component 1 in all.
fn orders(roles: &[Role]) -> Vec<u32> {
    let order = |(var, &role): (usize, &Role)| match (var.checked_sub(1).map(|before| roles[before]), role) {
        (Some(Role::Units(same, before)), Role::Units(class, units)) if same == class => units - before,
        (_, Role::Units(_, units)) => units,
        (Some(Role::Drop(same, _)), Role::Drop(machine, _)) if same == machine => 0,
        _ => 1,
    };
    roles.iter().enumerate().map(order).collect()
}

/// Of a class or a multistate component, only the last of its variables in a set is named.
fn events(model: &Model, roles: &[Role], mut vars: Vec<Var>) -> Vec<(String, u32)> {
    vars.sort_unstable_by_key(|&var| (roles[var as usize].place(), var));
    let same_part = |&a: &Var, &b: &Var| match (roles[a as usize], roles[b as usize]) {
        (Role::Units(a, _), Role::Units(b, _)) => a == b,
        (Role::Drop(a, _), Role::Drop(b, _)) => a == b,
        _ => false,
    };
    let event = |vars: &[Var]| match roles[vars[vars.len() - 1] as usize] {
        role @ Role::Units(_, units) => (role.name(model), units),
        role => (role.name(model), 1),
    };
    vars.chunk_by(same_part).map(event).collect()
}

fn has_imperfect_coverage(model: &Model) -> bool {
    !coverage_roots(model).is_empty() || model.machines.iter().any(|machine| machine.can_be_uncovered())
}

/// Says what the cut sets leave out.
fn warnings(encoding: &Encoding) -> Vec<Diagnostic> {
    let (model, scope) = (encoding.model, &encoding.scope);
    let mut warnings = Vec::new();
    let dynamic = scope.nodes().find(|&node| model.op(node).is_dynamic()).map(|node| model[node].span);
    let inhibited = || model.inhibitions.iter().find(|it| scope.contains_target(it.target)).map(|it| it.span);
    if let Some(span) = dynamic.or_else(inhibited).or_else(|| restriction(model, scope).map(|it| it.span)) {
        warnings.push(
            Diagnostic::new(&solving::READING, "these cut sets take no account of order")
                .at(span, "this depends on the order of failures")
                .note("`pand` and `spare` are read as `all`, `por` as its first input; `seq`, `mutex` and `inhibit` are left out"),
        );
    }
    if has_imperfect_coverage(model) {
        warnings.push(
            Diagnostic::new(&solving::READING, "these cut sets leave out uncovered failures")
                .help("`--measure uncovered` gives their chance"),
        );
    }
    warnings
}
