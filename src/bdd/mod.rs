//! The `bdd` engine: static logic over independent parts, on decision diagrams.
//!
//! A model is checked (`admit`), encoded as a circuit over independent binary variables (`encode`), and solved by
//! `logic`. Every chance is that of a state at a time; the planner decides when that is an unreliability.

mod admit;
mod coverage;
mod cuts;
mod diagram;
mod draw;
mod encode;
mod importance;
mod law;
pub(crate) mod logic;
mod number;
mod parts;
mod performance;
mod picture;
mod scope;
mod trend;
mod variables;

use rustc_hash::FxHashMap;

pub(crate) use coverage::{approximate, uncovered};
pub(crate) use cuts::cut_sets;
pub(crate) use diagram::{Diagram, enclose};
pub(crate) use importance::{birnbaum, griffith, importance, importance_row};
pub(crate) use performance::performance;
pub(crate) use picture::{Picture, picture};

use crate::budget::Budget;
use crate::diagnostic::Diagnostic;
use crate::ir::{MachineId, Model};
use crate::query::Query;
use crate::solution::{Figure, Rows};

/// The distribution of each machine with `Start::Given`, by time and then by state, the uncovered one last.
pub(crate) type Given = FxHashMap<MachineId, Vec<Vec<f64>>>;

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
