//! Reads the automaton of a whole network, which has no inputs left, as a chain or as a listing.

use indexmap::IndexSet;

use super::automaton::{DOOMED, Kind, Move, SILENT};
use super::network::Action;
use super::part::Part;
use crate::numeric::chain::{Chain, Labelled, Outcome, StateKind};

/// The chain, labelled by the actions of `probes`. With `absorbing` there is one output, and it is never left.
pub(super) fn chain(whole: &Part, probes: &[Action], absorbing: bool) -> Labelled {
    let rows = &whole.automaton.rows;
    let output_of: Vec<Option<usize>> =
        whole.ports.iter().map(|port| probes.iter().position(|&probe| probe == port.action)).collect();
    let mut chain = Chain { initial: whole.automaton.initial, ..Chain::default() };
    let (mut labels, mut outcomes) = (Vec::new(), IndexSet::new());
    for state in 0..rows.len() as u32 {
        let (row, mut truths) = (rows.get(state), vec![state == DOOMED; if absorbing { 1 } else { probes.len() }]);
        for output in row.iter().filter(|step| step.port() != SILENT).filter_map(|step| output_of[step.port() as usize])
        {
            truths[output] = true;
        }
        let kind = match row.first().map(|step| step.kind()) {
            Some(Kind::Chance) => StateKind::Chance,
            Some(Kind::Urgent) => StateKind::Choice,
            _ => StateKind::Timed,
        };
        let moves = row.iter().filter(|step| step.port() == SILENT && !(absorbing && truths[0]));
        let weight = |step: &Move| if kind == StateKind::Choice { 1.0 } else { step.weight() };
        chain.push(kind, moves.map(|step| (step.target_from(state), weight(step))));
        labels.push(outcomes.insert_full(Outcome::Outputs(truths)).0 as u32);
    }
    Labelled { chain, labels, outcomes: outcomes.into_iter().collect() }
}

/// How a state of a [`Listing`] is left.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Label {
    /// After an exponential delay with this rate.
    Rate(f64),
    /// At once, with this probability.
    Chance(f64),
    /// At once, by an internal action.
    Internal,
    /// At once, by the output that says that the top has come true, or false again.
    Output(bool),
}

/// The minimised I/O-IMC of a whole model, with all hidden but the top's own signals. State 0 is the initial one.
#[derive(Clone, Debug, Default)]
pub(crate) struct Listing {
    pub states: u32,
    /// Whether the top is true before anything has happened.
    pub starts_true: bool,
    pub transitions: Vec<(u32, Label, u32)>,
}

/// `truth_of` tells what an action makes of the top.
pub(super) fn listing(whole: &Part, starts_true: bool, truth_of: impl Fn(Action) -> bool) -> Listing {
    // A delay that ends in an output gets a state between the two, known by the output's port and its target.
    let mut found = IndexSet::from([(SILENT, whole.automaton.initial)]);
    let mut transitions = Vec::new();
    let said = |port: u32| Label::Output(truth_of(whole.ports[port as usize].action));
    let mut from = 0;
    while let Some(&(pending, state)) = found.get_index(from) {
        let mut add = |label, to| transitions.push((from as u32, label, found.insert_full(to).0 as u32));
        if pending != SILENT {
            add(said(pending), (SILENT, state));
        }
        for step in whole.automaton.rows.get(state).iter().filter(|_| pending == SILENT) {
            let target = step.target_from(state);
            match step.kind() {
                Kind::Delay => add(Label::Rate(step.weight()), (step.port(), target)),
                Kind::Chance => add(Label::Chance(step.weight()), (SILENT, target)),
                _ if step.port() == SILENT => add(Label::Internal, (SILENT, target)),
                _ => add(said(step.port()), (SILENT, target)),
            }
        }
        from += 1;
    }
    Listing { states: found.len() as u32, starts_true, transitions }
}
