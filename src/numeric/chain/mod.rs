//! Continuous-time Markov chains, with choices where an order is open, and their solution.
//!
//! Every solver takes any chain that has no choices, chance states included; `range` takes any chain at all.

mod dense;
mod flat;
mod graph;
mod lump;
pub(crate) mod range;
mod readout;
mod solve;
mod steady;
#[cfg(test)]
mod tests;
mod timed;

pub(crate) use lump::{lump, tidy};
pub(crate) use readout::{Precision, Readout};
pub(crate) use solve::{averaged, lasting, mean_time, transient};

/// What the budget is told.
const SOLVING: &str = "solving a chain";

/// Chances below this are dropped: subnormal numbers are slow, and have lost their relative accuracy.
const NEGLIGIBLE: f64 = 1e-305;

/// What a state's row means.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum StateKind {
    /// Time passes, and the weights are rates per hour. An empty row is absorbing.
    Timed,
    /// Left at once; the weights are probabilities.
    Chance,
    /// Left at once, by any of the row's entries; the weights are 1.
    Choice,
}

/// A chain in compressed rows. There is no cycle of instant states.
///
/// Weights are positive. A row may be in any order, and may repeat a target or name its own state.
#[derive(Clone, Debug)]
pub(crate) struct Chain {
    pub initial: u32,
    pub kinds: Vec<StateKind>,
    /// Row `s` is `starts[s]..starts[s + 1]`.
    pub starts: Vec<usize>,
    pub targets: Vec<u32>,
    pub weights: Vec<f64>,
}

impl Default for Chain {
    fn default() -> Self {
        Chain { initial: 0, kinds: Vec::new(), starts: vec![0], targets: Vec::new(), weights: Vec::new() }
    }
}

impl Chain {
    /// Appends the next state.
    pub fn push(&mut self, kind: StateKind, row: impl IntoIterator<Item = (u32, f64)>) {
        for (target, weight) in row {
            self.targets.push(target);
            self.weights.push(weight);
        }
        self.kinds.push(kind);
        self.starts.push(self.targets.len());
    }

    pub fn states(&self) -> usize {
        self.kinds.len()
    }

    #[inline]
    pub fn row(&self, state: usize) -> impl Iterator<Item = (u32, f64)> + '_ {
        let range = self.entries(state);
        self.targets[range.clone()].iter().copied().zip(self.weights[range].iter().copied())
    }

    /// Where a row lies in `targets` and `weights`.
    fn entries(&self, state: usize) -> std::ops::Range<usize> {
        self.starts[state]..self.starts[state + 1]
    }

    fn successors(&self, state: usize) -> &[u32] {
        &self.targets[self.entries(state)]
    }

    fn is_timed(&self, state: usize) -> bool {
        self.kinds[state] == StateKind::Timed
    }

    /// The sum of each row.
    fn exits(&self) -> Vec<f64> {
        self.starts.windows(2).map(|range| self.weights[range[0]..range[1]].iter().sum()).collect()
    }

    /// States plus transitions: the work of one pass.
    fn size(&self) -> usize {
        self.states() + self.targets.len()
    }

    fn bytes(&self) -> usize {
        9 * self.states() + 12 * self.targets.len()
    }

    pub fn has_choices(&self) -> bool {
        self.kinds.contains(&StateKind::Choice)
    }
}

/// What can be seen of a state.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) enum Outcome {
    /// The truth of each output asked for.
    Outputs(Vec<bool>),
    /// An uncovered failure has happened.
    Uncovered,
}

/// A chain with what each of its timed states shows, as the `ctmc` and `imc` engines build it.
#[derive(Clone, Debug)]
pub(crate) struct Labelled {
    pub chain: Chain,
    /// For each state, an index into `outcomes`; it means nothing for an instant state.
    pub labels: Vec<u32>,
    pub outcomes: Vec<Outcome>,
}

/// A chain, with the size of the largest thing that was built on the way to it.
pub(crate) struct Built {
    pub labelled: Labelled,
    pub states: u64,
    pub transitions: u64,
}
