//! The `imc` engine: Boudali, Crouzen and Stoelinga's compositional analysis of dynamic fault trees.
//!
//! `translate` gives each element an automaton from `elements`. `aggregate` composes them two at a time, hides the
//! signals that no other needs, and minimises, until one is left. It shares no code with the step function.

mod aggregate;
mod automaton;
mod behaviour;
mod compose;
mod elements;
mod minimise;
mod network;
mod part;
mod readout;
mod refuse;
mod rows;
mod scopes;
mod translate;

pub(crate) use readout::{Label, Listing};

use crate::budget::{Budget, Solved};
use crate::ir::{Influence, Model, NodeId};
use crate::numeric::chain::{self, Built};
use crate::query::{Query, Semantics};
use translate::Translation;

/// The chain of a model, labelled with the truth of `outputs`, of which there is at least one.
///
/// With `absorbing` there is one output, and a stable state in which it is true is never left.
pub(crate) fn build(
    model: &Model,
    outputs: &[NodeId],
    absorbing: bool,
    query: &Query,
    budget: &Budget,
) -> Solved<Built> {
    let graph = Influence::new(model, query.semantics);
    refuse::check(model, &graph)?;
    let mut translation = Translation::new(model, &graph, outputs)?;
    let first_observer = translation.network.members.len();
    let probes = match absorbing && translation.watch_for_doom(outputs[0]) {
        true => Vec::new(),
        false => outputs.iter().map(|&output| translation.probe(output)).collect(),
    };
    let observers: Vec<usize> = (first_observer..translation.network.members.len()).collect();
    let (whole, (states, transitions)) = aggregate::aggregate(&translation.network, &observers, &probes, budget)?;
    let mut labelled = readout::chain(&whole, &probes, absorbing);
    if labelled.chain.has_choices() {
        labelled = chain::lump(labelled, budget)?;
    }
    // Every order that `settled` allows is an interleaving, so it has the same answer if they all agree.
    if query.semantics == Semantics::Settled && labelled.chain.has_choices() {
        return Err(refuse::open_order(model));
    }
    Ok(Built { labelled, states, transitions })
}

/// The minimised automaton of one event, for drawing.
pub(crate) fn listing(model: &Model, top: NodeId, query: &Query, budget: &Budget) -> Solved<Listing> {
    let graph = Influence::new(model, query.semantics);
    refuse::check(model, &graph)?;
    let mut translation = Translation::new(model, &graph, &[top])?;
    let (wire, observer) = (translation.wire(top), translation.network.members.len());
    translation.probe(top);
    let network = &translation.network;
    let (whole, _) = aggregate::aggregate(network, &[observer], network.actions_on(wire), budget)?;
    let truth_of = |action| network.changes(action).contains(&(wire, true));
    let listing = readout::listing(&whole, network.signal(wire).initial, truth_of);
    if query.semantics == Semantics::Settled && listing.transitions.iter().any(|step| step.1 == Label::Internal) {
        build(model, &[top], false, query, budget)?;
    }
    Ok(listing)
}
