//! Which states to generate.

use super::setting::Sink;

pub(super) enum Reach {
    /// Those with at most so many failed units.
    Failures(u32),
    /// Those entered by an edge whose priority is at least `threshold`.
    Likely {
        threshold: f64,
        horizon: f64,
        /// By sink, the chance of going on from there to what may be failure.
        risks: Vec<f64>,
    },
}

impl Reach {
    /// Roughly what an edge would add to the width of the bounds if it led to a sink.
    #[inline]
    pub fn priority(&self, sink: Sink, flow: f64) -> f64 {
        match self {
            Reach::Failures(_) => 0.0,
            Reach::Likely { risks, .. } => flow * risks[sink.0 as usize],
        }
    }

    #[inline]
    pub fn wants(&self, failed_units: u32, sink: Sink, flow: f64) -> bool {
        match *self {
            Reach::Failures(most) => failed_units <= most,
            Reach::Likely { threshold, .. } => self.priority(sink, flow) >= threshold,
        }
    }

    /// Roughly the mean time spent in a state: k slow steps in turn have a chance of their rates times t^k / k!.
    pub fn stay(&self, flow: f64, depth: u32, exit_rate: impl FnOnce() -> f64) -> f64 {
        match *self {
            Reach::Failures(_) => 0.0,
            Reach::Likely { horizon, .. } => flow.min(1.0) / (f64::from(depth + 1) / horizon + exit_rate()),
        }
    }
}
