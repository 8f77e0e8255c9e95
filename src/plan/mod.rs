//! The planner.

use crate::budget::{Budget, Solved, Stop};
use crate::ir::Model;
use crate::query::Query;
use crate::solution::Solution;

/// Answers a query.
pub(crate) fn solve(_model: &Model, _query: &Query, _budget: &Budget) -> Solved<Solution> {
    Err(Stop::limit("no engine"))
}
