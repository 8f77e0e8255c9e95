//! A chain in Storm's explicit DRN format: a CTMC, or a Markov automaton if some states are left at once.

use std::collections::BTreeMap;
use std::io::{self, Write};

use crate::numeric::chain::{Labelled, Outcome, StateKind};
use crate::syntax::number::decimal;

/// What holds in a state, the most particular last.
pub(super) fn labels(labelled: &Labelled, state: usize) -> &'static [&'static str] {
    if labelled.chain.kinds[state] != StateKind::Timed {
        return &[];
    }
    match &labelled.outcomes[labelled.labels[state] as usize] {
        Outcome::Uncovered => &["failed", "uncovered"],
        Outcome::Outputs(outputs) if outputs.first() == Some(&true) => &["failed"],
        Outcome::Outputs(_) => &[],
    }
}

pub(crate) fn write(labelled: &Labelled, out: &mut dyn Write) -> io::Result<()> {
    let chain = &labelled.chain;
    let is_ctmc = chain.kinds.iter().all(|&kind| kind == StateKind::Timed);
    let choices = |state: usize| if chain.kinds[state] == StateKind::Choice { chain.row(state).count() } else { 1 };
    let (states, choices) = (chain.states(), (0..chain.states()).map(choices).sum::<usize>());
    writeln!(
        out,
        "// Exported by relc. Rates are per hour.\n@type: {}",
        if is_ctmc { "CTMC" } else { "Markov Automaton" }
    )?;
    writeln!(out, "@parameters\n\n@reward_models\n\n@nr_states\n{states}\n@nr_choices\n{choices}\n@model")?;
    for (state, &kind) in chain.kinds.iter().enumerate() {
        let mut row: BTreeMap<u32, f64> = BTreeMap::new();
        chain.row(state).for_each(|(target, weight)| *row.entry(target).or_default() += weight);
        if row.is_empty() {
            // Storm wants a way out of every state.
            row.insert(state as u32, 1.0);
        }
        let exit = if kind == StateKind::Timed { row.values().sum() } else { 0.0 };
        let initial = (state == chain.initial as usize).then_some(&"init");
        let labels: String =
            initial.into_iter().chain(self::labels(labelled, state)).flat_map(|label| [" ", label]).collect();
        writeln!(out, "state {state} !{}{labels}", decimal(exit))?;
        if kind == StateKind::Choice {
            for (action, (target, _)) in chain.row(state).enumerate() {
                writeln!(out, "\taction {action}\n\t\t{target} : 1")?;
            }
            continue;
        }
        let scale = if is_ctmc || kind == StateKind::Chance { 1.0 } else { exit };
        writeln!(out, "\taction 0")?;
        row.iter().try_for_each(|(target, weight)| writeln!(out, "\t\t{target} : {}", decimal(weight / scale)))?;
    }
    Ok(())
}
