//! The rules that a model must keep whatever its format, checked in linear time.
//!
//! The errors are those of Boudali, Crouzen and Stoelinga's definition 9 that both semantics need.

mod components;
mod spares;

use rustc_hash::FxHashSet;

use super::{Element, Influence, Model, NodeId, Op, Rule};
use crate::diagnostic::{Diagnostic, structure};
use crate::query::Semantics;
use crate::source::Span;

/// The most findings of one kind that are shown one by one.
const SHOWN: usize = 3;

/// The errors of a model or, if it has none, its warnings.
pub(crate) fn validate(model: &Model) -> Vec<Diagnostic> {
    let graph = Influence::new(model, Semantics::Settled);
    let mut found = faulty_inputs(model);
    if found.is_empty() {
        found.extend(spares::shared_primaries(model, &graph));
        found.extend(spares::overlaps(model, &graph));
        found.extend(restricted_cascades(model, &graph));
    }
    if found.is_empty() {
        found.extend(few(spares::primaries_as_spares(model, &graph)));
        found.extend(few(spares::never_dormant(model, &graph)));
        found.extend(few(spares::never_woken(model, &graph)));
        found.extend(components::idle(model, &graph));
    }
    found
}

/// The first few warnings, of which the last tells how many more there are.
fn few(mut warnings: impl Iterator<Item = Diagnostic>) -> Vec<Diagnostic> {
    let mut shown: Vec<Diagnostic> = warnings.by_ref().take(SHOWN).collect();
    if let (Some(last), more @ 1..) = (shown.last_mut(), warnings.count()) {
        last.notes.push(format!("the same goes for {more} more"));
    }
    shown
}

/// An event as a message calls it, and where it is declared.
fn describe(model: &Model, event: NodeId) -> (String, Span) {
    let name = match model.op(event) {
        Op::Gate(gate, _) => &model[*gate].name,
        Op::Failed(class, _) | Op::FailedUnits(class) => &model[*class].name,
        _ => return ("an expression".into(), model[event].span),
    };
    (format!("`{}`", name.text), name.span)
}

/// Dynamic gates and restrictions with an input twice, or with none.
fn faulty_inputs(model: &Model) -> Vec<Diagnostic> {
    let gates = model.nodes.iter().filter_map(|node| match &node.op {
        Op::Pand { inputs, .. } => Some(("pand", inputs, node.span)),
        Op::Por { inputs, .. } => Some(("por", inputs, node.span)),
        Op::Spare(inputs) => Some(("spare", inputs, node.span)),
        _ => None,
    });
    let restrictions = model.restrictions.iter().map(|restriction| {
        (if restriction.rule == Rule::Sequence { "seq" } else { "mutex" }, &restriction.inputs, restriction.span)
    });
    let mut reported = FxHashSet::default();
    let faults = gates.chain(restrictions).filter_map(|(kind, inputs, span)| {
        if inputs.is_empty() {
            let fault = Diagnostic::new(&structure::NO_INPUTS, format!("this `{kind}` has no inputs"));
            return Some(fault.at(span, "it needs at least one"));
        }
        let mut seen = FxHashSet::default();
        let repeated = inputs.iter().find(|&&input| !matches!(model.op(input), Op::Truth(_)) && !seen.insert(input))?;
        let message = format!("{} is an input of this `{kind}` twice", describe(model, *repeated).0);
        let fault = Diagnostic::new(&structure::REPEATED_INPUT, message).at(span, "each input may appear once");
        Some(fault.help("remove the repeat"))
    });
    faults.filter(|fault| reported.insert(fault.labels[0].0)).collect()
}

/// Cascades onto components beneath a restriction, or beneath the rivals of a spare gate that is.
fn restricted_cascades(model: &Model, graph: &Influence) -> Vec<Diagnostic> {
    if model.cascades.is_empty() {
        return Vec::new();
    }
    let mut restricted_at: Vec<Option<Span>> = vec![None; graph.len()];
    for restriction in &model.restrictions {
        let mut pending: Vec<usize> = restriction.inputs.iter().map(|input| input.index()).collect();
        while let Some(vertex) = pending.pop() {
            if restricted_at[vertex].is_some() {
                continue;
            }
            restricted_at[vertex] = Some(restriction.span);
            if !matches!(graph.element(vertex), Element::Component(_)) {
                pending.extend(graph.needs.of(vertex).filter(|&need| {
                    matches!(graph.element(need), Element::Node(_) | Element::Slot(_) | Element::Component(_))
                }));
            }
        }
    }
    let mut reported = FxHashSet::default();
    let faults = model.cascades.iter().filter(|cascade| cascade.chance.value > 0.0).filter_map(|cascade| {
        let restriction = restricted_at[graph.index(Element::Component(cascade.target))]?;
        let message =
            format!("a cascade reaches `{}`, on which a restriction depends", model[cascade.target].name.text);
        let fault = Diagnostic::new(&structure::RESTRICTED_CASCADE, message).at(cascade.span, "the cascade");
        Some(fault.at(restriction, "the restriction").help("use `fdep … with`, whose dependent waits for its turn"))
    });
    faults.filter(|fault| reported.insert(fault.labels[0].0)).collect()
}
