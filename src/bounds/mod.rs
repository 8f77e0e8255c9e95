//! The `bounds` engine: guaranteed bounds from part of the state space.
#![allow(unused_variables)]

use crate::budget::{Budget, Solved, Stop};
use crate::diagnostic::Diagnostic;
use crate::ir::{Model, NodeId};
use crate::query::{Measure, Query};
use crate::solution::Figure;

/// Bounds on a measure.
pub(crate) struct Bounded {
    /// One for each time, or one for a measure without times.
    pub figures: Vec<Figure>,
    /// The operational states generated.
    pub states: u64,
    pub transitions: u64,
    /// Whether the bounds are as close as was asked for.
    pub precise: bool,
    pub warnings: Vec<Diagnostic>,
}

pub(crate) fn solve(
    model: &Model,
    target: NodeId,
    measure: Measure,
    times: &[f64],
    query: &Query,
    budget: &Budget,
) -> Solved<Bounded> {
    Err(Stop::limit("the bounds engine is not built yet"))
}
