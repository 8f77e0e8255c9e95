//! The `bounds` engine: guaranteed bounds from part of the state space.
//!
//! It follows Suñé and Carrasco, "A failure-distance based method to bound the reliability of non-repairable
//! fault-tolerant systems without the knowledge of minimal cuts" (2001). A step out of the generated states leads to a
//! sink that stands for all states at some distance from failure, and that fails at least as fast as any of them.

mod distance;
mod estimate;
mod expand;
mod generate;
mod reach;
mod read;
mod search;
mod setting;
mod shortest;
mod start;
mod states;
#[cfg(test)]
mod tests;
mod threat;
mod tree;

use reach::Reach;
use read::{Band, Quantity, Reader};
use search::Search;
use setting::Setting;

use crate::budget::{Budget, Solved, Stop};
use crate::diagnostic::{Diagnostic, solving};
use crate::ir::{Influence, Model, NodeId, Trends};
use crate::numeric::chain::Precision;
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
pub(crate) const DEFAULT_WIDTH: f64 = 1e-3;
/// The relative error allowed in solving the chain for a set number of failures, and the least allowed at all.
const FINEST: f64 = 1e-12;

fn deeper<T>(work: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(128 << 10, 4 << 20, work)
}

/// Bounds a measure of the event that `target` is true or a failure has been uncovered.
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
        Measure::Unreliability => (chance(true, false), true),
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
    let setting = Setting::new(model, target, is_absorbing, query, budget)?;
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
