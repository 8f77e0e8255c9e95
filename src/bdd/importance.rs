//! The importance of every component, from one pass over a diagram.
//!
//! Griffith importance follows definition (23) of Chang, Amari and Kuo, not their equations (28) to (31).

use super::diagram::{Diagram, full_effort};
use super::encode::Reading;
use super::logic::Influence;
use super::variables::Role;
use super::{Findings, Question};
use crate::budget::{Solved, Stop};
use crate::ir::{Model, Name, NodeId};
use crate::numeric::Chance;
use crate::solution::{Figure, GriffithRow, ImportanceRow, Rows};

/// An event's row, from its chance, the top's, the top's given the event and given its absence, and their difference.
pub(crate) fn importance_row(
    event: String,
    probability: f64,
    top: f64,
    given: [f64; 2],
    birnbaum: f64,
) -> ImportanceRow {
    let [if_failed, if_working] = given;
    // A top that has no chance either way is not changed by the event.
    let ratio = |above: f64, below: f64| if above == below { 1.0 } else { above / below };
    let criticality = if top > 0.0 { probability * birnbaum / top } else { 0.0 };
    ImportanceRow {
        event,
        probability,
        birnbaum,
        criticality,
        diagnostic: if top > 0.0 { (probability * if_failed / top).min(1.0) } else { probability },
        fussell_vesely: criticality,
        raw: ratio(if_failed, top),
        rrw: ratio(top, if_working),
    }
}

/// The importance of each component and bag, the most critical first. The figure is the chance of the target.
pub(crate) fn importance(question: Question, target: NodeId) -> Solved<Findings> {
    rank(question, target, true)
}

/// The same for a reader of Birnbaum's measure alone, which is no ratio and so can bear a top that underflows.
pub(crate) fn birnbaum(question: Question, target: NodeId) -> Solved<Findings> {
    rank(question, target, false)
}

fn rank(question: Question, target: NodeId, needs_ratios: bool) -> Solved<Findings> {
    let Question { model, times, given, query, budget } = question;
    let mut encoding = question.encode(&[target], Reading::Importance)?;
    let root = encoding.top(target);
    let diagram = Diagram::new(&mut encoding, vec![root], full_effort(query), budget)?;
    let tops = diagram.evaluate(times, given, budget)?.swap_remove(0);
    for (offset, (&time, top)) in times.iter().zip(&tops).enumerate().filter(|(_, (_, top))| top.p < Chance::LEAST) {
        if needs_ratios && (top.p > 0.0 || diagram.possibilities(time, offset, given, budget)?.p > 0.0) {
            return Err(Stop::underflow());
        }
    }
    let mut at = Vec::new();
    diagram.draws.each_time(times, given, budget, |chances| {
        let (top, influences) = (tops[at.len()].p, diagram.influences(0, chances, budget)?);
        let mut rows = Vec::new();
        for ((role, chance), it) in encoding.variables.roles.iter().zip(chances).zip(influences) {
            if matches!(role, Role::Examined(_) | Role::Bag(_)) {
                rows.push(importance_row(role.name(model), chance.p, top, [it.if_true.p, it.if_false.p], it.birnbaum));
            }
        }
        rows.sort_by(|a, b| b.criticality.abs().total_cmp(&a.criticality.abs()));
        at.push((Figure::exact(top), Rows::Importance(rows)));
        Ok(())
    })?;
    Ok(Findings { at, nodes: diagram.nodes(), warnings: Vec::new() })
}

/// Griffith importance for an event (the figure is the chance that it is false) or a number (its mean).
pub(crate) fn griffith(question: Question, target: NodeId) -> Solved<Findings> {
    let Question { model, times, given, query, budget } = question;
    let mut encoding = question.encode(&[target], Reading::Griffith)?;
    // The performance is `base`, plus the height of each root that is true.
    let (base, heights, roots) = if model.op(target).is_number() {
        let rungs = encoding.performance(target)?.0;
        let heights = rungs.windows(2).map(|pair| pair[1].0.value - pair[0].0.value).collect();
        (rungs.first().map_or(0.0, |rung| rung.0.value), heights, rungs.iter().skip(1).map(|rung| rung.1).collect())
    } else {
        (0.0, vec![1.0], vec![!encoding.top(target)])
    };
    let diagram = Diagram::new(&mut encoding, roots, full_effort(query), budget)?;
    let reached = diagram.evaluate(times, given, budget)?;
    let mut at = Vec::new();
    diagram.draws.each_time(times, given, budget, |chances| {
        let (mut slopes, mut mean) = (vec![0.0; chances.len()], base);
        for (root, height) in heights.iter().enumerate() {
            mean += height * reached[root][at.len()].p;
            for (slope, Influence { birnbaum, .. }) in slopes.iter_mut().zip(diagram.influences(root, chances, budget)?)
            {
                *slope += height * birnbaum;
            }
        }
        at.push((Figure::exact(mean), Rows::Griffith(levels(model, &encoding.variables.roles, chances, &slopes))));
        Ok(())
    })?;
    Ok(Findings { at, nodes: diagram.nodes(), warnings: Vec::new() })
}

/// The rows in the model's order, from how the mean changes with each variable.
fn levels(model: &Model, roles: &[Role], chances: &[Chance], slopes: &[f64]) -> Vec<GriffithRow> {
    let difference = |a: f64, b: f64| if (a - b).abs() <= 8.0 * f64::EPSILON * a.abs() { 0.0 } else { a - b };
    let (mut rows, mut examined) = (Vec::new(), 0);
    let mut vars: Vec<usize> = (0..roles.len()).collect();
    vars.sort_by_key(|&var| roles[var].place());
    for var in vars {
        match roles[var] {
            Role::State(machine, state @ 1..) => {
                rows.push((&model[machine].name, state + 1, difference(slopes[var], slopes[var - 1])));
            }
            Role::Examined(class) if !model[class].common_cause => {
                examined = var;
                rows.push((&model[class].name, 2, 0.0 - slopes[var]));
            }
            // The unit's own variable compares working with failing in any way, and only a covered failure is a level.
            Role::Supposed(class) if !model[class].common_cause => {
                rows.pop();
                rows.push((&model[class].name, 2, difference(-chances[examined].p * slopes[examined], slopes[var])));
            }
            _ => {}
        }
    }
    let row =
        |(name, level, griffith): (&Name, u32, f64)| GriffithRow { component: name.text.clone(), level, griffith };
    rows.into_iter().map(row).collect()
}
