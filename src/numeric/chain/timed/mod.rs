//! A chain at finite times: by uniformisation while that is cheap, and by squaring beyond.

pub(super) mod kernel;
mod regime;
pub(super) mod squaring;
pub(super) mod uniform;

use super::{Chain, Precision, Readout};
use crate::budget::{Budget, Solved, Stop};
use uniform::Uniformised;

/// Past this many visits to transitions, some minutes' work, relc would rather say that it cannot.
pub(super) const MOST_WORK: f64 = 4e11;

/// Steps come this much faster than the fastest state is left, so that the chain of steps is not periodic.
pub(super) const MARGIN: f64 = 1.0625;

/// Past this many steps, rounding could add up to more than the precision.
const MOST_STEPS: f64 = 5e7;

/// What is asked of a chain of timed states without self-loops.
pub(super) struct Question<'a> {
    pub chain: &'a Chain,
    pub start: &'a [f64],
    pub readout: &'a Readout,
    /// The average up to each time, instead of the value then.
    pub averaged: bool,
    pub precision: Precision,
    pub budget: &'a Budget,
}

/// The readout at each of `times`, which rise.
pub(super) fn solve(question: &Question, times: &[f64]) -> Solved<Vec<Vec<f64>>> {
    let chain = question.chain;
    let exits = chain.exits();
    let fastest = exits.iter().copied().fold(0.0, f64::max);
    let last = times[times.len() - 1];
    if fastest == 0.0 || last == 0.0 {
        return Ok(vec![question.readout.read(question.start.iter().copied().enumerate()); times.len()]);
    }
    if !fastest.is_finite() {
        return Err(Stop::imprecise("the rates out of a state add up to more than a number can hold"));
    }
    let step_work = (chain.size() + 2 * chain.states() + 60) as f64;
    let most_steps = (MOST_WORK / step_work).min(MOST_STEPS);
    let jumps = MARGIN * fastest * last;
    let squaring = squaring::work(question, jumps, times.len()).filter(|&work| work < MOST_WORK);
    // Where the last time is out of reach, steps are still worth a try: the chain may soon settle.
    let steps = match squaring {
        Some(work) if jumps * step_work > work || jumps > most_steps => (work / step_work / 4.0).min(most_steps),
        None if jumps > most_steps => most_steps / 16.0,
        _ => f64::INFINITY,
    };
    let mut uniformised = Uniformised::new(question, &exits, fastest, last);
    let mut values = Vec::with_capacity(times.len());
    for &time in times {
        let steps = if fastest * time < squaring::FEWEST_JUMPS { f64::INFINITY } else { steps };
        let Some(value) = uniformised.at(time, steps)? else { break };
        values.push(value);
    }
    drop(uniformised);
    if values.len() < times.len() {
        if squaring.is_none() {
            return Err(too_stiff(chain, jumps));
        }
        values.extend(squaring::solve(question, &exits, fastest, &times[values.len()..])?);
    }
    Ok(values)
}

pub(super) fn too_stiff(chain: &Chain, jumps: f64) -> Stop {
    let states = chain.states();
    Stop::imprecise(format!(
        "a chain of {states} states would take {jumps:.0e} steps to reach this time, and does not settle sooner"
    ))
}
