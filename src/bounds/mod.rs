//! The `bounds` engine: guaranteed bounds from part of the state space.
//!
//! It follows Suñé and Carrasco, "A failure-distance based method to bound the reliability of non-repairable
//! fault-tolerant systems without the knowledge of minimal cuts" (2001). A step out of the generated states leads to a
//! sink that stands for all states at some distance from failure, and that fails at least as fast as any of them.

mod distance;
mod estimate;
mod expand;
mod generate;
mod read;
mod setting;
mod shortest;
mod start;
mod threat;
mod tree;

use generate::{Reach, generate};
use read::{Band, Quantity, Reader};
use setting::{Setting, Sink};

use crate::budget::{Budget, Solved, Stop};
use crate::diagnostic::{Diagnostic, solving};
use crate::ir::{Influence, Model, NodeId, Trends};
use crate::numeric::chain::{self, Precision, Readout};
use crate::query::{Measure, Query};
use crate::solution::Figure;

/// Bounds on a measure.
pub(crate) struct Bounded {
    /// One for each time, or one for a measure without times.
    pub figures: Vec<Figure>,
    /// The operational states generated.
    pub states: u64,
    pub transitions: u64,
    /// Whether the bounds are as close as was asked for, but for what an open order keeps apart.
    pub precise: bool,
    pub warnings: Vec<Diagnostic>,
}

/// The relative width to reach when none is asked for.
const DEFAULT_WIDTH: f64 = 1e-3;
/// The relative error allowed in solving the chain for a set number of failures, and the least allowed at all.
const FINEST: f64 = 1e-12;
/// The threshold of priority in the first round, which generates a handful of states.
const FIRST_THRESHOLD: f64 = 1e-3;
/// The share of the time left that generating may take, so that there is time to solve.
const GENERATING_SHARE: f64 = 0.6;
/// How many states to try for a mean time whose upper bound needs them all.
const MOST_STATES_UNBOUNDED: u64 = 200_000;

fn deeper<T>(work: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(128 << 10, 4 << 20, work)
}

/// For [`Measure::Uncovered`] the target is not looked at.
pub(crate) fn solve(
    model: &Model,
    target: NodeId,
    measure: Measure,
    times: &[f64],
    query: &Query,
    budget: &Budget,
) -> Solved<Bounded> {
    let stays_true = || !Trends::over_time(model, &Influence::new(model, query.semantics)).of(target).falls;
    let chance = |of_failure, averaged| Quantity::Chance { of_failure, averaged };
    let (quantity, is_absorbing) = match measure {
        Measure::Unreliability | Measure::Uncovered => (chance(true, false), true),
        Measure::Reliability => (chance(false, false), true),
        Measure::Unavailability => (chance(true, false), stays_true()),
        Measure::Availability => (chance(false, false), stays_true()),
        Measure::IntervalUnavailability => (chance(true, true), stays_true()),
        Measure::IntervalAvailability => (chance(false, true), stays_true()),
        Measure::SteadyUnavailability if stays_true() => (chance(true, false), true),
        Measure::Mttf => (Quantity::MeanTime, true),
        _ => {
            let message = format!("the bounds engine cannot give `{}`", measure.name());
            return Err(Stop::unsupported(message, model[target].span, "use `--engine auto` or `--engine ctmc`"));
        }
    };
    let times = if measure.is_timed() { times } else { &[f64::INFINITY] };
    let setting = Setting::new(model, (measure != Measure::Uncovered).then_some(target), is_absorbing, query, budget)?;
    let width = query.precision.unwrap_or(DEFAULT_WIDTH);
    let error = if query.max_failures.is_some() { FINEST } else { (width / 100.0).clamp(FINEST, 1e-6) };
    let reader = Reader { setting: &setting, quantity, times, precision: Precision::relative(error) };
    let most = if quantity == Quantity::MeanTime { f64::INFINITY } else { 1.0 };
    let bands = vec![Band { lower: 0.0, upper: most, gap: most }; times.len()];
    let mut search = Search { reader, bands, states: 0, transitions: 0, has_choices: false };

    let (precise, margin) = match query.max_failures {
        Some(failures) => {
            let finished = search.round(&Reach::Failures(failures), budget)?.is_some();
            (finished && query.precision.is_none_or(|width| search.looseness() <= width), 0.0)
        }
        None => (search.grow((width - 3.0 * error).max(width / 2.0), budget)?, error),
    };
    let mut warnings = setting.warnings.clone();
    let is_open = |band: &Band| band.upper - band.lower > band.gap + 1e-8_f64.max(4.0 * error) * band.lower;
    if search.has_choices && search.bands.iter().any(is_open) {
        let message = "the result depends on an order that the model leaves open, and the bounds hold for every order";
        warnings.push(Diagnostic::new(&solving::OPEN_ORDER, message));
    }
    let figure =
        |band: &Band| Figure::bounds((band.lower * (1.0 - margin)).min(most), (band.upper * (1.0 + margin)).min(most));
    let figures = search.bands.iter().map(figure).collect();
    Ok(Bounded { figures, states: search.states, transitions: search.transitions, precise, warnings })
}

/// The best bounds so far.
struct Search<'a> {
    reader: Reader<'a>,
    bands: Vec<Band>,
    states: u64,
    transitions: u64,
    has_choices: bool,
}

impl Search<'_> {
    fn looseness(&self) -> f64 {
        self.bands.iter().map(|band| band.looseness()).fold(0.0, f64::max)
    }

    /// Generates and solves one chain. Unless the budget ran out, it gives the highest priority that was left out.
    fn round(&mut self, reach: &Reach, budget: &Budget) -> Solved<Option<f64>> {
        let generating = budget.share(GENERATING_SHARE);
        let attempt = generate(self.reader.setting, reach, &generating).and_then(|partial| {
            let sizes = (partial.is_down.iter().filter(|&&is_down| !is_down).count(), partial.chain.targets.len());
            let left_out = (!partial.cut_short).then_some(partial.best_left_out.unwrap_or(0.0));
            self.has_choices |= partial.chain.has_choices();
            Ok((self.reader.read(partial, budget)?, sizes, left_out))
        });
        let (bands, (states, transitions), left_out) = match attempt {
            Err(Stop::Limit(_)) => return Ok(None),
            attempt => attempt?,
        };
        self.bands.iter_mut().zip(bands).for_each(|(best, band)| *best = best.intersection(band));
        self.states = self.states.max(states as u64);
        self.transitions = self.transitions.max(transitions as u64);
        Ok(left_out)
    }

    /// Lowers the threshold of priority, round by round, until the bounds are close enough; and says whether they are.
    fn grow(&mut self, width: f64, budget: &Budget) -> Solved<bool> {
        let horizon = self.reader.times.iter().copied().fold(0.0, f64::max);
        let risks = self.risks(horizon)?;
        let is_unbounded = self.reader.quantity == Quantity::MeanTime && self.reader.setting.longest_life.is_none();
        let mut threshold = FIRST_THRESHOLD;
        loop {
            let before = self.states;
            let left_out = self.round(&Reach::Likely { threshold, horizon, risks: risks.clone() }, budget)?;
            let looseness = self.looseness();
            let gives_up = threshold == 0.0 || is_unbounded && self.states > MOST_STATES_UNBOUNDED;
            let Some(left_out) = left_out.filter(|_| looseness > width && !gives_up) else {
                return Ok(looseness <= width);
            };
            // The width falls about as the threshold's square root, or faster.
            let boldest = if self.states < 1000 || self.states < 2 * before { 1e-3 } else { 0.03 };
            threshold = left_out.min(threshold * (0.6 * width / looseness).powf(1.5).clamp(boldest, 0.3));
        }
    }

    /// By sink, the chance of what may be failure within half of the horizon, which is what is left on average.
    fn risks(&self, horizon: f64) -> Solved<Vec<f64>> {
        let mut tail = self.reader.setting.tail();
        if self.reader.quantity == Quantity::MeanTime {
            return Ok(vec![1.0; tail.states()]);
        }
        let mut readout = Readout::new(1, vec![Readout::NONE; tail.states()]);
        readout.column[Sink::MAYBE_FAILED.0 as usize] = 0;
        let risk = |sink: usize| {
            tail.initial = sink as u32;
            Ok(chain::transient(&tail, &readout, &[horizon / 2.0], Precision::relative(1e-2), &Budget::default())?[0]
                [0])
        };
        (0..readout.column.len()).map(risk).collect()
    }
}
