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
mod outlook;
mod random;
mod rounds;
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
use rounds::{Rounds, Stream};
use system::{System, Watch};
use timed::Reading;

/// The half-width of an interval, relative to its value, unless another is asked for.
const PRECISION: f64 = 2e-2;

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
    let (precision, rounds) = (query.precision.unwrap_or(PRECISION), Rounds::new(query.seed, budget));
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

/// A figure, and the factor by which its samples fall short of the precision.
struct Estimate {
    figure: Figure,
    shortfall: f64,
}

impl Estimate {
    fn exact(value: f64) -> Self {
        Estimate { figure: Figure::exact(value), shortfall: 0.0 }
    }

    /// Of the two `margins`, one shrinks as the root of the samples and one as the samples.
    fn judged(figure: Figure, margins: [f64; 2], streams: &[&Stream], precision: f64) -> Self {
        // The precision is relative to the end of the interval that is nearer to 0, and so holds for the true value.
        let allowed = precision * figure.lower.max(-figure.upper).max(0.0);
        let [by_root, by_count] = margins.map(|margin| margin / allowed);
        let root = 0.5 * (by_root + (by_root * by_root + 4.0 * by_count).sqrt());
        let width = if allowed > 0.0 { root * root } else { f64::INFINITY };
        let normality =
            streams.iter().map(|stream| stream.moments.samples_for_normality() / stream.moments.samples as f64);
        let is_empty = streams.iter().any(|stream| stream.moments.hits == 0);
        Estimate { figure, shortfall: if is_empty { f64::INFINITY } else { normality.fold(width, f64::max) } }
    }

    fn is_precise(&self) -> bool {
        self.shortfall <= 1.0
    }
}

/// One question to one model.
struct Session<'a> {
    system: &'a System<'a>,
    rounds: Rounds<'a>,
    confidence: f64,
    precision: f64,
    budget: &'a Budget,
}

impl Session<'_> {
    /// Samples until the estimate is precise, the time is up, or `most_in_vain` samples have all scored nothing.
    fn refine(
        &mut self,
        stream: &mut Stream,
        most_in_vain: u64,
        share: &Budget,
        estimate: impl Fn(&Stream) -> Estimate,
    ) -> Solved<Estimate> {
        let (mut growth, share) = (1.0, share.share(0.95));
        loop {
            let has_time = self.rounds.extend(stream, growth, &share)?;
            let estimate = estimate(stream);
            if estimate.is_precise() || !has_time || stream.moments.hits == 0 && stream.moments.samples >= most_in_vain
            {
                return Ok(estimate);
            }
            growth = 1.1 * estimate.shortfall;
        }
    }
}
