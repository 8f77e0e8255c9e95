//! What solving gives.

use crate::diagnostic::Diagnostic;
use crate::query::{Engine, Measure};

/// How far a figure can be relied on. Later kinds are weaker.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Kind {
    /// Right to the precision asked for.
    Exact,
    /// The least and the greatest value over orders that the model leaves open.
    Range,
    /// Guaranteed to enclose the value.
    Bounds,
    /// A statistical estimate with a confidence interval.
    Estimate,
}

impl Kind {
    /// Its name in JSON.
    pub fn name(self) -> &'static str {
        match self {
            Kind::Exact => "exact",
            Kind::Range => "range",
            Kind::Bounds => "bounds",
            Kind::Estimate => "estimate",
        }
    }
}

/// A number with what is known of it.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Figure {
    /// How to read the other fields.
    pub kind: Kind,
    /// There for [`Kind::Exact`] and [`Kind::Estimate`].
    pub value: Option<f64>,
    /// The low end; the value itself when that is exact.
    pub lower: f64,
    /// The high end; the value itself when that is exact.
    pub upper: f64,
}

impl Figure {
    pub(crate) fn exact(value: f64) -> Self {
        Figure { kind: Kind::Exact, value: Some(value), lower: value, upper: value }
    }

    pub(crate) fn bounds(lower: f64, upper: f64) -> Self {
        Figure { kind: Kind::Bounds, value: None, lower, upper }
    }

    pub(crate) fn estimate(value: f64, lower: f64, upper: f64) -> Self {
        Figure { kind: Kind::Estimate, value: Some(value), lower, upper }
    }
}

/// One minimal cut set.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct CutRow {
    /// Each component with the number of its units.
    pub events: Vec<(String, u32)>,
    /// `None` where the events have no probabilities of their own.
    pub probability: Option<f64>,
    /// Its probability over the top's.
    pub share: Option<f64>,
}

/// The importance of one basic event. P is the top's chance, and P1 and P0 its chance if the event is true and false.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct ImportanceRow {
    /// The event's name.
    pub event: String,
    /// The event's own chance, p.
    pub probability: f64,
    /// P1 - P0.
    pub birnbaum: f64,
    /// p (P1 - P0) / P.
    pub criticality: f64,
    /// p P1 / P.
    pub diagnostic: f64,
    /// (P - P0) / P.
    pub fussell_vesely: f64,
    /// Risk achievement worth, P1 / P.
    pub raw: f64,
    /// Risk reduction worth, P / P0.
    pub rrw: f64,
}

/// The Griffith importance of one level of one component.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct GriffithRow {
    /// The component's name.
    pub component: String,
    /// From 2 up.
    pub level: u32,
    /// What the system gains from this level over the one below.
    pub griffith: f64,
}

/// One value of a performance.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct LevelRow {
    /// The value.
    pub level: f64,
    /// Its chance.
    pub probability: f64,
    /// The chance of this level or a higher one.
    pub at_least: f64,
}

/// The table that goes with a figure.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) enum Rows {
    #[default]
    None,
    /// `by_order[k]` counts the sets of order `k`.
    Cuts {
        listed: Vec<CutRow>,
        by_order: Vec<f64>,
    },
    Importance(Vec<ImportanceRow>),
    Griffith(Vec<GriffithRow>),
    Levels(Vec<LevelRow>),
}

/// One measure of one top at one time.
#[derive(Clone, Debug)]
pub(crate) struct Answer {
    pub top: String,
    pub measure: Measure,
    pub time: Option<f64>,
    /// The engine that did the weakest or else the hardest part.
    pub engine: Engine,
    pub figure: Figure,
    pub rows: Rows,
}

/// Sizes of the largest things built.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Stats {
    pub states: u64,
    pub transitions: u64,
    pub diagram_nodes: u64,
    pub samples: u64,
}

/// How one part of a model was solved.
#[derive(Clone, Debug)]
pub(crate) struct PartReport {
    pub top: String,
    /// The events that it supplies.
    pub name: String,
    pub components: usize,
    pub engine: Engine,
    pub reason: String,
    /// Sizes in words, such as states before and after lumping.
    pub size: String,
    /// How many parts, equal up to naming, this one stands for.
    pub copies: usize,
}

/// All the answers to a query.
#[derive(Clone, Debug, Default)]
pub(crate) struct Solution {
    pub answers: Vec<Answer>,
    pub stats: Stats,
    pub parts: Vec<PartReport>,
    /// Warnings; and an error if some answer is looser than the precision asked for.
    pub diagnostics: Vec<Diagnostic>,
}
