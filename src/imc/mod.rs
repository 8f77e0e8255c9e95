//! The `imc` engine: one automaton for each element, composed, hidden and minimised step by step.
#![allow(unused_variables)]

use crate::budget::{Budget, Solved, Stop};
use crate::ir::{Model, NodeId};
use crate::numeric::chain::Labelled;
use crate::query::Query;

/// The minimised chain, and the largest automaton met on the way to it.
pub(crate) struct Built {
    pub labelled: Labelled,
    pub states: u64,
    pub transitions: u64,
}

pub(crate) fn build(model: &Model, outputs: &[NodeId], absorbing: bool, query: &Query, budget: &Budget) -> Solved<Built> {
    Err(Stop::limit("the imc engine is not built yet"))
}
