//! Limits on a computation, and the ways in which one can stop short.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use rayon::prelude::*;

use crate::diagnostic::{Diagnostic, solving};
use crate::source::Span;

/// Why a computation gave no result.
#[derive(Clone, Debug)]
pub(crate) enum Stop {
    /// The model is at fault, whatever the engine.
    Fault(Box<Diagnostic>),
    /// The question does not fit the model.
    Usage(Box<Diagnostic>),
    /// This engine cannot answer; another may.
    Unsupported(Box<Diagnostic>),
    /// A limit of size, time, memory or precision was reached.
    Limit(Box<Diagnostic>),
    Interrupted,
}

const UNDERFLOW: &str = "the top can be true, but its chance is below 1e-290, which is too small to divide by";

impl Stop {
    pub fn fault(diagnostic: Diagnostic) -> Self {
        Stop::Fault(Box::new(diagnostic))
    }

    /// A refusal that points at the declaration in the way, with `help` on what to use instead.
    pub fn unsupported(message: impl Into<String>, span: Span, help: impl Into<String>) -> Self {
        let diagnostic = Diagnostic::new(&solving::UNSUPPORTED, message).at(span, "this is in the way").help(help);
        Stop::Unsupported(Box::new(diagnostic))
    }

    pub fn limit(message: impl Into<String>) -> Self {
        Stop::Limit(Box::new(Diagnostic::new(&solving::LIMIT, message)))
    }

    /// A method that has not converged.
    pub fn imprecise(message: impl Into<String>) -> Self {
        Stop::Limit(Box::new(Diagnostic::new(&solving::IMPRECISE, message)))
    }

    /// A measure that divides by the top's chance, which is too small to have its digits.
    pub fn underflow() -> Self {
        Stop::imprecise(UNDERFLOW)
    }

    /// Whether a method that is not exact might still answer.
    pub fn leaves_hope(&self) -> bool {
        matches!(self, Stop::Limit(cause) | Stop::Unsupported(cause) if cause.message != UNDERFLOW)
    }
}

pub(crate) type Solved<T> = Result<T, Stop>;

/// Told, now and then, what is being done and how much of it is finished.
pub(crate) type Progress = Arc<dyn Fn(&str, u64) + Send + Sync>;

/// What a computation may spend.
#[derive(Clone)]
pub(crate) struct Budget {
    pub deadline: Option<Instant>,
    /// Bytes.
    pub memory: usize,
    pub threads: usize,
    pub interrupted: Arc<AtomicBool>,
    pub progress: Option<Progress>,
}

impl Default for Budget {
    fn default() -> Self {
        Budget { deadline: None, memory: 4 << 30, threads: 1, interrupted: Arc::default(), progress: None }
    }
}

impl Budget {
    /// Reports progress, and stops if time is up. Call it every few milliseconds of work.
    pub fn tick(&self, activity: &str, done: u64) -> Solved<()> {
        if self.interrupted.load(Ordering::Relaxed) {
            return Err(Stop::Interrupted);
        }
        if self.deadline.is_some_and(|deadline| Instant::now() > deadline) {
            return Err(Stop::limit(format!("the time limit was reached while {activity}")));
        }
        if let Some(progress) = &self.progress {
            progress(activity, done);
        }
        Ok(())
    }

    /// Stops if `bytes`, all that the activity holds or is about to, is more than is allowed.
    pub fn fit(&self, activity: &str, bytes: usize) -> Solved<()> {
        if bytes > self.memory {
            return Err(Stop::limit(format!("the memory limit was reached while {activity}")));
        }
        Ok(())
    }

    pub fn remaining(&self) -> Option<Duration> {
        self.deadline.map(|deadline| deadline.saturating_duration_since(Instant::now()))
    }

    /// Does many small jobs, each with one thread, and gives their results in order.
    pub fn map<T: Sync, U: Send>(&self, jobs: &[T], work: impl Fn(&T, &Budget) -> U + Sync) -> Vec<U> {
        const WORTH_THREADS: usize = 32;
        let alone = Budget { threads: 1, ..self.clone() };
        if self.threads == 1 || jobs.len() < WORTH_THREADS {
            return jobs.iter().map(|job| work(job, &alone)).collect();
        }
        let shares = jobs.par_chunks(jobs.len().div_ceil(self.threads));
        shares.flat_map_iter(|share| share.iter().map(|job| work(job, &alone))).collect()
    }

    /// The same budget with a share of the time that is left.
    pub fn share(&self, fraction: f64) -> Budget {
        let deadline = self.remaining().map(|left| Instant::now() + left.mul_f64(fraction));
        Budget { deadline, ..self.clone() }
    }
}
