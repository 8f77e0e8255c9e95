//! The `bdd` engine: static logic over independent parts, on decision diagrams.
#![allow(unused_variables)]

use rustc_hash::FxHashMap;

use crate::budget::{Budget, Solved, Stop};
use crate::diagnostic::Diagnostic;
use crate::ir::{MachineId, Model, NodeId};
use crate::numeric::Chance;
use crate::query::Query;
use crate::solution::{Figure, Rows};

/// The distribution of each machine with `Start::Given`, by time and then by state, the uncovered one last.
pub(crate) type Given = FxHashMap<MachineId, Vec<Vec<f64>>>;

/// Some events of a model, ready to be evaluated at any times.
pub(crate) struct Diagram {}

fn pending<T>() -> Solved<T> {
    Err(Stop::limit("the bdd engine is not built yet"))
}

impl Diagram {
    pub fn compile(model: &Model, targets: &[NodeId], query: &Query, budget: &Budget) -> Solved<Diagram> {
        pending()
    }

    /// By target and then by time, the chance that the target is true or an uncovered failure has happened.
    pub fn evaluate(&self, times: &[f64], given: &Given, budget: &Budget) -> Solved<Vec<Vec<Chance>>> {
        pending()
    }

    pub fn nodes(&self) -> u64 {
        0
    }
}

/// A question about the state of a model at some times.
#[derive(Clone, Copy)]
pub(crate) struct Question<'a> {
    pub model: &'a Model,
    pub times: &'a [f64],
    pub given: &'a Given,
    pub query: &'a Query,
    pub budget: &'a Budget,
}

/// A figure and its table for each time.
pub(crate) struct Findings {
    pub at: Vec<(Figure, Rows)>,
    pub nodes: u64,
    pub warnings: Vec<Diagnostic>,
}

/// The chance of an uncovered failure.
pub(crate) fn uncovered(question: Question) -> Solved<Vec<Chance>> {
    pending()
}

/// Lower and upper bounds on what [`Diagram::evaluate`] gives, by Amari, Myers and Rauzy's algorithm 2.
pub(crate) fn approximate(question: Question, target: NodeId) -> Solved<Vec<[Chance; 2]>> {
    pending()
}

/// Lower and upper bounds on what [`Diagram::evaluate`] gives, for when the diagram is too large.
pub(crate) fn enclose(question: Question, target: NodeId) -> Solved<Vec<[Chance; 2]>> {
    pending()
}

/// The mean and the distribution of a number.
pub(crate) fn performance(question: Question, number: NodeId) -> Solved<Findings> {
    pending()
}

/// Griffith importance for an event (the figure is the chance that it is false) or a number (its mean).
pub(crate) fn griffith(question: Question, target: NodeId) -> Solved<Findings> {
    pending()
}

/// The importance of each component; the figure is the chance of the target.
pub(crate) fn importance(question: Question, target: NodeId) -> Solved<Findings> {
    pending()
}

/// Minimal cut sets of the model as written; the figure is their number. With no times there is one finding.
pub(crate) fn cut_sets(question: Question, target: NodeId) -> Solved<Findings> {
    pending()
}

pub(crate) mod logic;
