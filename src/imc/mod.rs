//! The `imc` engine: one automaton for each element, composed, hidden and minimised step by step.
#![allow(unused_variables)]

use crate::budget::{Budget, Solved, Stop};
use crate::ir::{Model, NodeId};
use crate::numeric::chain::Built;
use crate::query::Query;

pub(crate) fn build(model: &Model, outputs: &[NodeId], absorbing: bool, query: &Query, budget: &Budget) -> Solved<Built> {
    Err(Stop::limit("the imc engine is not built yet"))
}
