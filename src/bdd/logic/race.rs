//! Races several orders for a module's diagram, and keeps the first to finish.

use super::build::Builder;
use super::order::{Heuristic, order};
use super::rewrite::Rooted;
use crate::budget::{Budget, Solved, Stop};

const ACTIVITY: &str = "building a decision diagram";

/// `allowance` is the number of steps that may still be taken.
pub(super) fn race<'a>(module: &'a Rooted, allowance: &mut u64, budget: &Budget) -> Solved<Builder<'a>> {
    let heuristics = [Heuristic::Lightest, Heuristic::Heaviest, Heuristic::Reversed];
    let mut runners: Vec<Builder> = Vec::new();
    let mut limit = 1000 + 20 * module.circuit.len() as u64;
    loop {
        for (index, heuristic) in heuristics.into_iter().enumerate() {
            if index == runners.len() {
                runners.push(Builder::new(module, order(module, heuristic)));
            }
            let before = runners[index].kernel.steps;
            let finished = runners[index].advance(limit).is_ok();
            *allowance = allowance.saturating_sub(runners[index].kernel.steps - before);
            if finished {
                return Ok(runners.swap_remove(index));
            }
            if *allowance == 0 {
                return Err(Stop::limit("the decision diagram is too large to build exactly"));
            }
            budget.tick(ACTIVITY, limit)?;
            budget.fit(ACTIVITY, runners.iter().map(|runner| runner.kernel.bytes()).sum())?;
        }
        limit += limit / 8;
    }
}
