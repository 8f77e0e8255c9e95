//! What a caller asks of a model.

use std::num::NonZeroUsize;
use std::time::{Duration, Instant};

use crate::budget::{Budget, Solved, Stop};
use crate::diagnostic::{Diagnostic, solving};
use crate::query::{Engine, Measure, Query, Semantics};

/// The measures to compute, and how. Each method matches the command line's option of the same name.
#[derive(Clone, Debug)]
pub struct Request {
    pub(super) query: Query,
    threads: Option<usize>,
    memory: usize,
    time_limit: Duration,
}

impl Request {
    /// One measure, for every top, at the model's mission time; within 4 GiB and five minutes.
    pub fn new(measure: Measure) -> Self {
        let query = Query { measures: vec![measure], ..Query::default() };
        Request { query, threads: None, memory: Budget::default().memory, time_limit: Duration::from_secs(300) }
    }

    /// Adds a measure.
    #[must_use]
    pub fn measure(mut self, measure: Measure) -> Self {
        self.query.measures.push(measure);
        self
    }

    /// Adds times, in hours.
    #[must_use]
    pub fn times(mut self, hours: impl IntoIterator<Item = f64>) -> Self {
        self.query.times.extend(hours);
        self
    }

    /// Adds a top, gate or performance to analyse, in place of all tops.
    #[must_use]
    pub fn top(mut self, name: impl Into<String>) -> Self {
        self.query.tops.push(name.into());
        self
    }

    /// Picks the engine.
    #[must_use]
    pub fn engine(mut self, engine: Engine) -> Self {
        self.query.engine = engine;
        self
    }

    /// Picks the order of things within an instant.
    #[must_use]
    pub fn semantics(mut self, semantics: Semantics) -> Self {
        self.query.semantics = semantics;
        self
    }

    /// Sets the relative error, or the relative width of bounds, to reach.
    #[must_use]
    pub fn precision(mut self, relative: f64) -> Self {
        self.query.precision = Some(relative);
        self
    }

    /// Turns rewriting, modules, symmetry and lumping on or off.
    #[must_use]
    pub fn optimize(mut self, optimize: bool) -> Self {
        self.query.optimize = optimize;
        self
    }

    /// Sets the seed of a simulation.
    #[must_use]
    pub fn seed(mut self, seed: u64) -> Self {
        self.query.seed = seed;
        self
    }

    /// Sets the confidence level of a simulation's interval.
    #[must_use]
    pub fn confidence(mut self, level: f64) -> Self {
        self.query.confidence = level;
        self
    }

    /// Sets the most threads to use, in place of one for each core.
    #[must_use]
    pub fn threads(mut self, threads: usize) -> Self {
        self.threads = Some(threads.max(1));
        self
    }

    /// Sets the most memory to use, in bytes.
    #[must_use]
    pub fn memory_limit(mut self, bytes: usize) -> Self {
        self.memory = bytes;
        self
    }

    /// Sets the most time to take.
    #[must_use]
    pub fn time_limit(mut self, limit: Duration) -> Self {
        self.time_limit = limit;
        self
    }

    pub(super) fn check(&self) -> Solved<()> {
        let shares = [("precision", self.query.precision.unwrap_or(0.5)), ("confidence", self.query.confidence)];
        match shares.into_iter().find(|(_, share)| !(*share > 0.0 && *share < 1.0)) {
            Some((name, share)) => {
                let message = format!("the {name} is {share}, which is not between 0 and 1");
                Err(Stop::Usage(Box::new(Diagnostic::new(&solving::BAD_QUERY, message))))
            }
            None => Ok(()),
        }
    }

    /// A budget whose time starts now.
    pub(super) fn budget(&self) -> Budget {
        let threads = self.threads.unwrap_or_else(|| std::thread::available_parallelism().map_or(1, NonZeroUsize::get));
        Budget {
            deadline: Instant::now().checked_add(self.time_limit),
            memory: self.memory,
            threads,
            ..Budget::default()
        }
    }
}
