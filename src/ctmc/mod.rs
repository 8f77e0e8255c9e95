//! The `ctmc` engine: a model's Markov chain, generated state by state with the step function.
//!
//! When optimising, each new state first forgets what can no longer matter and then takes a standard form under the
//! model's symmetries.

mod canonical;
mod expand;
mod explore;
mod symmetry;
mod table;

use crate::budget::{Budget, Solved};
use crate::ir::{Model, NodeId};
use crate::numeric::chain::Built;
use crate::query::Query;
use crate::step::{Options, Stepper, Twins};

/// The chain of a model, labelled with the truth of `outputs`.
///
/// With `absorbing` there is one output, and all stable states in which it is true are one state that is never left.
pub(crate) fn build(
    model: &Model,
    outputs: &[NodeId],
    absorbing: bool,
    query: &Query,
    budget: &Budget,
) -> Solved<Built> {
    let stepper = Stepper::new(
        model,
        outputs,
        Options { semantics: query.semantics, forget: query.optimize, clocks: false, absorbing },
    )?;
    let swaps = if query.optimize { symmetry::find(&stepper, outputs) } else { Vec::new() };
    let twins = if query.optimize { Twins::find(&stepper) } else { Twins::default() };
    let task = expand::Task {
        stepper: &stepper,
        swaps: canonical::Swaps::new(&swaps, twins),
        outputs: outputs.len(),
        absorbing,
        reduces: query.optimize,
    };
    explore::explore(&task, budget)
}
