//! Races several orders for a module's diagram, and keeps the first to finish.
//!
//! All runners build the same gates in the same sequence, so they can be compared at any gate that both have reached.
//! The one that was cheapest there runs, and the others get a small share in case that misleads. Work is counted in
//! steps and not in seconds, so the winner, and with it every digit of the result, is the same on each run.

use super::build::Builder;
use super::circuit::Rooted;
use super::order::{Heuristic, order};
use crate::budget::{Budget, Solved, Stop};

const ACTIVITY: &str = "building a decision diagram";
/// The leader may take this many times the steps of any other runner.
const LEAD: u64 = 16;

pub(super) struct Race<'a> {
    module: &'a Rooted,
    /// The orders that have not started, the next one last.
    waiting: Vec<Heuristic>,
    runners: Vec<Builder<'a>>,
    /// Of all runners together.
    pub steps: u64,
}

/// Whether `a` has done better than `b`, judged at the gate where the one behind is.
fn is_ahead(a: &Builder, b: &Builder) -> bool {
    let reached = a.history.len().min(b.history.len());
    match (a.history.get(reached), b.history.get(reached)) {
        (None, None) => a.history[reached - 1] < b.history[reached - 1],
        (a_finished, b_finished) => a_finished.unwrap_or(&a.steps) < b_finished.unwrap_or(&b.steps),
    }
}

impl<'a> Race<'a> {
    pub fn new(module: &'a Rooted, heuristics: &[Heuristic]) -> Self {
        Race { module, waiting: heuristics.iter().rev().copied().collect(), runners: Vec::new(), steps: 0 }
    }

    /// Runs until there is a winner, or `limit` steps have been taken since the start.
    pub fn run(&mut self, limit: u64, budget: &Budget) -> Solved<Option<Builder<'a>>> {
        while self.steps < limit {
            budget.tick(ACTIVITY, self.steps)?;
            let index = self.choose();
            let runner = &mut self.runners[index];
            let before = runner.steps;
            let turn = (before / 16).min(1 << 18).max(64 + 4 * self.module.circuit.wires() as u64);
            let outcome = runner.advance(before + turn, budget);
            self.steps += runner.steps - before;
            match outcome {
                Ok(true) => return Ok(Some(self.runners.swap_remove(index))),
                Ok(false) => self.shed(budget)?,
                Err(Stop::Limit(_)) if self.runners.len() + self.waiting.len() > 1 => drop(self.runners.remove(index)),
                Err(stop) => return Err(stop),
            }
        }
        Ok(None)
    }

    /// The greatest share of the gates that a runner has finished.
    pub fn progress(&self) -> f64 {
        self.runners.iter().map(Builder::progress).fold(0.0, f64::max)
    }

    /// The runner whose turn it is.
    fn choose(&mut self) -> usize {
        if let Some(heuristic) = self.waiting.pop() {
            self.runners.push(Builder::new(self.module, order(self.module, heuristic)));
            return self.runners.len() - 1;
        }
        let leader = self.leader();
        self.runners.iter().position(|runner| runner.steps * LEAD < self.runners[leader].steps).unwrap_or(leader)
    }

    fn leader(&self) -> usize {
        (1..self.runners.len())
            .fold(0, |best, other| if is_ahead(&self.runners[other], &self.runners[best]) { other } else { best })
    }

    /// When memory is short, the runner that has come furthest goes on alone.
    fn shed(&mut self, budget: &Budget) -> Solved<()> {
        let bytes = |runners: &[Builder]| runners.iter().map(Builder::bytes).sum::<usize>();
        if bytes(&self.runners) > budget.memory {
            self.runners.sort_by_key(|runner| (std::cmp::Reverse(runner.history.len()), runner.steps));
            self.runners.truncate(1);
        }
        budget.fit(ACTIVITY, bytes(&self.runners))
    }
}
