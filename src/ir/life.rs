//! How a unit fails by itself.

use std::sync::Arc;

use super::{Curve, NodeId, Real};

#[derive(Clone, Debug)]
pub(crate) enum Life {
    /// Only through dependencies, bags and cascades.
    Never,
    /// Exponentially, at a rate that may depend on the state.
    Rate(NodeId),
    /// At time 0, with this chance.
    Probability(Real),
    /// After `phases` phases, each left at `rate`.
    Erlang {
        phases: u32,
        rate: f64,
    },
    Phases(Arc<PhaseType>),
    Weibull {
        shape: f64,
        scale: f64,
    },
    Lognormal {
        median: f64,
        sigma: f64,
    },
    /// Only the chance of being failed at each time is known, as in Open-PSA.
    Curve(Arc<Curve>),
}

/// A move between phases, which count from 0.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct PhaseMove {
    pub from: u32,
    /// `None` for failure.
    pub to: Option<u32>,
    pub rate: f64,
}

/// A phase-type lifetime. A new unit is in phase 0.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct PhaseType {
    pub phases: u32,
    pub active: Vec<PhaseMove>,
    /// For each dormant phase, the active phase in which a unit wakes. Empty if there are no
    /// dormant phases: a dormant unit then makes the active moves, slowed by `dormancy`.
    pub wake: Vec<u32>,
    pub dormant: Vec<PhaseMove>,
}

impl PhaseType {
    pub fn erlang(phases: u32, rate: f64) -> Self {
        let step = |from: u32| PhaseMove { from, to: Some(from + 1).filter(|&to| to < phases), rate };
        PhaseType { phases, active: (0..phases).map(step).collect(), wake: Vec::new(), dormant: Vec::new() }
    }
}
