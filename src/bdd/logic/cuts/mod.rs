//! Minimal cut sets, held in zero-suppressed diagrams and never listed in full.

mod count;
mod family;
mod filter;
mod minimal;
mod rank;

use family::Family;

use super::Compiled;
use super::circuit::Var;
use crate::budget::{Budget, Solved};
use crate::query::CutFilter;

const ACTIVITY: &str = "finding cut sets";

/// The minimal sets of true variables that make a root true while all others are false.
pub(crate) struct CutSets(Family);

/// The cut sets that pass a filter.
pub(crate) struct CutSummary {
    /// `by_order[k]` counts the sets of order `k`.
    pub by_order: Vec<f64>,
    /// The most probable sets, in falling order, each with the product of its variables' probabilities.
    pub listed: Vec<(Vec<Var>, f64)>,
}

impl CutSets {
    /// For the first root.
    pub fn new(compiled: &Compiled, budget: &Budget) -> Solved<CutSets> {
        minimal::minimal_sets(compiled, budget).map(CutSets)
    }

    /// Counts and lists, given each variable's probability and what it adds to a set's order.
    pub fn summary(
        &self,
        probabilities: &[f64],
        orders: &[u32],
        filter: &CutFilter,
        budget: &Budget,
    ) -> Solved<CutSummary> {
        let filtered = filter::apply(&self.0, probabilities, orders, filter, budget)?;
        let family = filtered.as_ref().unwrap_or(&self.0);
        Ok(CutSummary {
            by_order: count::by_order(family, orders, budget)?,
            listed: rank::most_probable(family, probabilities, orders, filter.list, budget)?,
        })
    }
}
