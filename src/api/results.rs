//! What a caller gets back.

use super::Message;
use crate::query::{Engine, Measure};
use crate::solution::{self, CutRow, Figure, GriffithRow, ImportanceRow, LevelRow, Rows, Solution};
use crate::source::Sources;

/// The answers to a request.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Results {
    /// By measure, then by top, then by time.
    pub answers: Vec<Answer>,
    /// Warnings, and an error if the precision was not reached.
    pub messages: Vec<Message>,
    /// The largest state space that was built.
    pub states: u64,
}

impl Results {
    pub(super) fn new(solution: Solution, sources: &Sources) -> Results {
        let answer = |solution::Answer { top, measure, time, engine, figure, rows }| Answer {
            top,
            measure,
            time,
            engine,
            figure,
            rows,
        };
        Results {
            messages: Message::all(&solution.diagnostics, sources),
            answers: solution.answers.into_iter().map(answer).collect(),
            states: solution.stats.states,
        }
    }

    /// Whether every answer is as precise as was asked for.
    pub fn is_precise(&self) -> bool {
        !self.messages.iter().any(Message::is_error)
    }
}

/// One measure of one top at one time.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Answer {
    /// The name of the top, gate or performance.
    pub top: String,
    /// What was computed.
    pub measure: Measure,
    /// In hours; `None` where time plays no part.
    pub time: Option<f64>,
    /// The engine that did the least exact part, or else the largest.
    pub engine: Engine,
    /// The number, and how far it can be relied on.
    pub figure: Figure,
    rows: Rows,
}

impl Answer {
    /// For [`Measure::Cutsets`], the most probable minimal cut sets.
    pub fn cut_sets(&self) -> &[CutRow] {
        if let Rows::Cuts { listed, .. } = &self.rows { listed } else { &[] }
    }

    /// For [`Measure::Importance`], a row for each basic event.
    pub fn importance(&self) -> &[ImportanceRow] {
        if let Rows::Importance(rows) = &self.rows { rows } else { &[] }
    }

    /// For [`Measure::Griffith`], a row for each level of each component.
    pub fn griffith(&self) -> &[GriffithRow] {
        if let Rows::Griffith(rows) = &self.rows { rows } else { &[] }
    }

    /// For [`Measure::Performance`], the distribution.
    pub fn levels(&self) -> &[LevelRow] {
        if let Rows::Levels(rows) = &self.rows { rows } else { &[] }
    }
}
