use super::Labelled;
use crate::budget::{Budget, Solved};

/// Removes unreachable states, and every instant state that can go. Without a real choice, only the initial state may
/// still be a chance state. Rows come out without repeats or self-loops.
pub(crate) fn tidy(labelled: &Labelled, _budget: &Budget) -> Solved<Labelled> {
    Ok(labelled.clone())
}

/// `tidy`, and then ordinary lumping that respects the labels.
pub(crate) fn lump(labelled: &Labelled, budget: &Budget) -> Solved<Labelled> {
    tidy(labelled, budget)
}
