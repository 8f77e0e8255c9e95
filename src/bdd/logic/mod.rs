//! Boolean circuits over independent binary variables: their probabilities, importance, cut sets and bounds.
#![allow(unused_variables)] // TEMPORARY

mod circuit;

pub(crate) use circuit::{Circuit, Lit, Var};

use crate::budget::{Budget, Solved};
use crate::numeric::Chance;
use crate::query::CutFilter;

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

/// Exact diagrams for some roots of a circuit.
pub(crate) struct Compiled {}

/// How one root depends on one variable.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Influence {
    /// The root's chance given that the variable is true.
    pub if_true: Chance,
    pub if_false: Chance,
    /// `if_true.p - if_false.p`, with little cancellation.
    pub birnbaum: f64,
}

/// One node of a plain diagram, with no complement edges. Indices 0 and 1 are false and true; `i + 2` is node `i`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Listed {
    pub var: Var,
    pub low: u32,
    pub high: u32,
}

/// A plain diagram, children first.
pub(crate) struct Listing {
    pub nodes: Vec<Listed>,
    pub root: u32,
}

impl Compiled {
    pub fn new(circuit: &Circuit, roots: &[Lit], effort: Effort, budget: &Budget) -> Solved<Compiled> {
        todo!()
    }

    /// The number of diagram nodes.
    pub fn nodes(&self) -> usize {
        todo!()
    }

    /// The chance of each root at each of `times` times, as `[root][time]`.
    pub fn evaluate(&self, times: usize, chances: Chances, budget: &Budget) -> Solved<Vec<Vec<Chance>>> {
        todo!()
    }

    /// The influence of every variable on the root with index `root`, given each variable's chance.
    pub fn influences(&self, root: usize, chances: &[Chance], budget: &Budget) -> Solved<Vec<Influence>> {
        todo!()
    }
}

/// One diagram of `root` over the circuit's own variables: for export, and for shortest paths.
pub(crate) fn listing(circuit: &Circuit, root: Lit, effort: Effort, budget: &Budget) -> Solved<Listing> {
    todo!()
}

/// The minimal sets of true variables that make a root true while all others are false.
pub(crate) struct CutSets {}

/// The cut sets that pass a filter.
pub(crate) struct CutSummary {
    /// `by_order[k]` counts the sets of `k` variables.
    pub by_order: Vec<f64>,
    /// The most probable sets, in falling order, each with the product of its variables' probabilities.
    pub listed: Vec<(Vec<Var>, f64)>,
}

impl CutSets {
    pub fn new(circuit: &Circuit, root: Lit, effort: Effort, budget: &Budget) -> Solved<CutSets> {
        todo!()
    }

    /// Counts and lists, given each variable's probability.
    pub fn summary(&self, probabilities: &[f64], filter: &CutFilter, budget: &Budget) -> Solved<CutSummary> {
        todo!()
    }
}

/// Guaranteed bounds on a chance: `lower.p <= p <= upper.p`, and so `upper.q <= q <= lower.q`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Enclosure {
    pub lower: Chance,
    pub upper: Chance,
}

/// Bounds on the chance of `root` at each of `times` times. They tighten until their width is at most `precision` times
/// the smaller of `p` and `q`, or until the budget is spent: then the best so far come back, so look at their width.
pub(crate) fn enclose(
    circuit: &Circuit,
    root: Lit,
    times: usize,
    chances: Chances,
    precision: f64,
    optimize: bool,
    budget: &Budget,
) -> Solved<Vec<Enclosure>> {
    todo!()
}
