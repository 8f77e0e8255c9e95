//! The `simulate` engine: rare-event sampling on the step function.
#![allow(unused_variables)]

use crate::budget::{Budget, Solved, Stop};
use crate::diagnostic::Diagnostic;
use crate::ir::{Model, NodeId};
use crate::query::{Measure, Query};
use crate::solution::Figure;

/// Estimates of a measure.
pub(crate) struct Simulated {
    /// One for each time, or one for a measure without times.
    pub figures: Vec<Figure>,
    pub samples: u64,
    /// Whether the intervals are as narrow as was asked for.
    pub precise: bool,
    pub warnings: Vec<Diagnostic>,
}

/// `target` is an event, or a number for [`Measure::Performance`].
pub(crate) fn solve(
    model: &Model,
    target: NodeId,
    measure: Measure,
    times: &[f64],
    query: &Query,
    budget: &Budget,
) -> Solved<Simulated> {
    Err(Stop::limit("the simulate engine is not built yet"))
}
