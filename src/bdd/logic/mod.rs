//! Boolean circuits over independent binary variables: their probabilities, importance, cut sets and bounds.
//!
//! A [`Circuit`] is split into `modules`. A hard one is simplified by `rewrite`, and then `solve` gives it either a
//! diagram (`race`, `build`, `apply`, `kernel`) or an elimination plan (`network`). The result, [`Compiled`], is what
//! `evaluate`, `influence`, `cuts` and `listing` read. Where no exact method fits, `enclose` gives bounds.

mod apply;
mod bits;
mod build;
mod circuit;
mod compiled;
mod cuts;
mod edge;
mod enclose;
mod evaluate;
mod influence;
mod kernel;
mod listing;
mod modules;
mod network;
mod order;
mod possible;
mod prune;
mod race;
mod recipe;
mod rewrite;
mod solve;
#[cfg(test)]
mod tests;
mod wide;

use std::ops::Range;

use rayon::prelude::*;

pub(crate) use circuit::{Circuit, Lit, Var};
pub(crate) use compiled::Compiled;
pub(crate) use cuts::CutSets;
pub(crate) use enclose::enclose;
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
    /// Give up with `Stop::Limit` after about this many steps (some fifteen million a second).
    pub allowance: Option<u64>,
    /// `Some` if nothing but chances will be asked for, with the number of times expected. A module then needs no
    /// diagram where elimination is cheaper.
    pub evaluations: Option<usize>,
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

/// Runs `work` on equal shares of `0..jobs`, one for each of `threads`, and gives all results in order.
fn in_shares<T: Send>(
    jobs: usize,
    threads: usize,
    work: impl Fn(Range<usize>) -> Solved<Vec<T>> + Sync,
) -> Solved<Vec<T>> {
    let threads = threads.min(jobs);
    if threads <= 1 {
        return work(0..jobs);
    }
    let shares = (0..threads).into_par_iter().map(|share| work(jobs * share / threads..jobs * (share + 1) / threads));
    Ok(shares.collect::<Solved<Vec<_>>>()?.into_iter().flatten().collect())
}

/// Runs `work` with the widest vector instructions that the processor has. It must be inlined to get them.
#[inline(always)]
fn vectorized<T>(work: impl FnOnce() -> T) -> T {
    #[cfg(target_arch = "x86_64")]
    if is_x86_feature_detected!("avx2") {
        #[target_feature(enable = "avx2")]
        fn with_avx2<T>(work: impl FnOnce() -> T) -> T {
            work()
        }
        // SAFETY: the processor has just been found to have AVX2.
        return unsafe { with_avx2(work) };
    }
    work()
}

/// The sum of two chances that are weighted by `weights.p` and `weights.q`.
fn mix(weights: Chance, a: Chance, b: Chance) -> Chance {
    Chance { p: weights.p * a.p + weights.q * b.p, q: weights.p * a.q + weights.q * b.q }
}
