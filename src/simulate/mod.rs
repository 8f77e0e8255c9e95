//! The `simulate` engine: importance sampling on the step function.
//!
//! A `survey` charts the likeliest states and works out the chance of failure from each; beyond them the `outlook`
//! guesses it. Each `history` or `cycle` is then biased by those chances, and weighted to undo the bias. A poor guess
//! costs samples, and never moves the mean.

mod ages;
mod atlas;
mod coins;
mod cycle;
mod history;
mod instant;
mod lifetime;
mod long_run;
mod opening;
mod outlook;
mod random;
mod rounds;
mod session;
mod statistics;
mod survey;
mod system;
mod timed;
mod traveller;
mod values;

use crate::budget::{Budget, Solved, Stop};
use crate::diagnostic::{Diagnostic, solving};
use crate::ir::{Model, NodeId};
use crate::query::{Measure, Query};
use crate::solution::{Figure, Kind};
use rounds::Rounds;
use session::{Estimate, Session};
use system::{System, Watch};
use timed::Reading;

/// The half-width of an interval, relative to its value, unless another is asked for.
pub(crate) const DEFAULT_PRECISION: f64 = 2e-2;

/// Estimates of a measure.
pub(crate) struct Simulated {
    /// One for each time, or one for a measure without times.
    pub figures: Vec<Figure>,
    pub samples: u64,
    /// Whether the intervals are as narrow as was asked for.
    pub precise: bool,
    pub warnings: Vec<Diagnostic>,
}

/// `target` is an event, or a number for [`Measure::Performance`].
pub(crate) fn solve(
    model: &Model,
    target: NodeId,
    measure: Measure,
    times: &[f64],
    query: &Query,
    budget: &Budget,
) -> Solved<Simulated> {
    use Measure::*;
    let refuse = |what: String| Err(Stop::unsupported(what, model[target].span, "use `--engine auto` or `ctmc`"));
    let watch = match measure {
        Cutsets | Importance | Griffith => return refuse(format!("simulation does not give {}", measure.name())),
        _ if measure.is_timed() && times.contains(&f64::INFINITY) => {
            return refuse(format!("simulation gives {} only at finite times", measure.name()));
        }
        Unreliability | Reliability | Mttf => Watch::FirstFailure,
        Uncovered => Watch::Uncovered,
        Performance => Watch::Performance,
        _ => Watch::Down,
    };
    let system = System::new(model, target, watch, query.semantics)?;
    let (precision, rounds) = (query.precision.unwrap_or(DEFAULT_PRECISION), Rounds::new(query.seed, budget));
    let mut session = Session { system: &system, rounds, confidence: query.confidence, precision, budget };
    let estimates = match measure {
        Mttf => vec![session.mean_time_to_failure()?],
        _ if !measure.is_timed() => vec![session.in_the_long_run(measure)?],
        _ => {
            let reading = Reading {
                is_complement: matches!(measure, Reliability | Availability | IntervalAvailability),
                is_averaged: matches!(measure, IntervalAvailability | IntervalUnavailability),
            };
            // A lifetime's typical rate depends on the time, so each time then needs a survey of its own.
            let mut estimates = Vec::new();
            for group in times.chunks(if system.has_clocks { 1 } else { times.len().max(1) }) {
                let later = times.len() - estimates.len() - group.len();
                estimates.extend(session.at_times(reading, group, later)?);
            }
            estimates
        }
    };
    // What is certain in the order that was sampled need not be so in another.
    let is_open = session.rounds.met_open_order;
    let hedged = |figure: Figure| if is_open { Figure { kind: Kind::Estimate, ..figure } } else { figure };
    Ok(Simulated {
        figures: estimates.iter().map(|estimate| hedged(estimate.figure)).collect(),
        samples: session.rounds.samples,
        precise: estimates.iter().all(Estimate::is_precise),
        warnings: is_open.then(|| open_order(&system)).into_iter().collect(),
    })
}

fn open_order(system: &System) -> Diagnostic {
    let (gates, triggers) = system.stepper.open_order_sites();
    let gates = gates.into_iter().take(2).map(|span| (span, "the order may matter here"));
    let triggers = triggers.into_iter().take(2).map(|span| (span, "this sets off things that can come in any order"));
    let warning = Diagnostic::new(&solving::OPEN_ORDER, "the model leaves an order open, and only one was sampled")
        .note("dependent components fail first, in the order of their declarations; gates and claims follow, each after its inputs")
        .help("`--engine ctmc` gives the range over all orders");
    gates.chain(triggers).fold(warning, |warning, (span, remark)| warning.at(span, remark))
}
