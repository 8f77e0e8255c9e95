//! Boolean circuits over independent binary variables: their probabilities, importance, cut sets and bounds.

mod build;
mod circuit;
mod compiled;
mod cuts;
mod enclose;
mod evaluate;
mod influence;
mod kernel;
mod listing;
mod modules;
mod order;
mod race;
mod rewrite;
#[cfg(test)]
mod tests;
mod wide;

pub(crate) use circuit::{Circuit, Lit, Var};
pub(crate) use compiled::Compiled;
pub(crate) use cuts::{CutSets, CutSummary};
pub(crate) use enclose::{Enclosure, enclose};
pub(crate) use influence::Influence;
pub(crate) use listing::{Listed, Listing, listing};

use crate::budget::{Budget, Solved};
use crate::numeric::Chance;

/// The chance that a variable is true at the time with the given index.
pub(crate) type Chances<'a> = &'a (dyn Fn(Var, usize) -> Chance + Sync);

/// How to compile.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Effort {
    /// Whether to rewrite the circuit and split it into modules.
    pub optimize: bool,
    /// Give up with `Stop::Limit` after about this many steps (some twenty million a second).
    pub allowance: Option<u64>,
}

/// Runs `work` on a stack with room for `depth` calls of a small recursive function.
fn with_stack<T>(depth: usize, work: impl FnOnce() -> T) -> T {
    let bytes = (64 << 10) + 512 * depth;
    stacker::maybe_grow(bytes, bytes, work)
}

/// Runs one level of a recursion of unknown depth.
fn deeper<T>(work: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(64 << 10, 4 << 20, work)
}

/// Counts small steps, and now and then checks the budget.
struct Meter<'a> {
    activity: &'static str,
    /// The memory that each step keeps.
    bytes: usize,
    budget: &'a Budget,
    steps: usize,
}

impl<'a> Meter<'a> {
    fn new(activity: &'static str, bytes: usize, budget: &'a Budget) -> Self {
        Meter { activity, bytes, budget, steps: 0 }
    }

    fn count(&mut self) -> Solved<()> {
        self.steps += 1;
        if self.steps.is_multiple_of(1 << 12) {
            self.budget.tick(self.activity, self.steps as u64)?;
            self.budget.fit(self.activity, self.steps * self.bytes)?;
        }
        Ok(())
    }
}
