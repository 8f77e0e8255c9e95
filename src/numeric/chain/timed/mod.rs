//! A chain at finite times: by uniformisation while that is cheap, and beyond that by squaring if the chain is
//! small and by Erlang times if it is not.

pub(super) mod erlang;
pub(super) mod kernel;
mod regime;
pub(super) mod squaring;
pub(super) mod uniform;

use super::{Chain, Precision, Readout};
use crate::budget::{Budget, Solved, Stop};
use erlang::Erlang;
use uniform::Uniformised;

/// Past this many visits to transitions, some minutes' work, relc would rather say that it cannot.
pub(super) const MOST_WORK: f64 = 4e11;

/// Up to this much work, a fraction of a second, only methods with a proven error are used.
const PATIENCE: f64 = 3e8;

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
    let jumps = MARGIN * fastest * last;
    let step_work = (chain.size() + 2 * chain.states() + 60) as f64;
    let stepping = if jumps > MOST_STEPS { f64::INFINITY } else { jumps * step_work };
    let squaring = squaring::work(question, jumps, times.len()).unwrap_or(f64::INFINITY);
    let early = times.partition_point(|time| fastest * time < squaring::FEWEST_JUMPS);
    let proven = stepping.min(squaring);
    let erlang = (proven > PATIENCE && early < times.len()).then(|| Erlang::new(question));
    let erlang = erlang
        .map(|erlang| (erlang.work(&times[early..]), erlang))
        .filter(|entry| 2.0 * entry.0 < proven.min(MOST_WORK));

    let mut uniformised = Uniformised::new(question, &exits, fastest, last);
    let mut values = Vec::with_capacity(times.len());
    uniformised.extend(&mut values, &times[..early], f64::INFINITY)?;
    // Steps are worth a try even where another method looks cheaper: the chain may soon settle.
    let mut try_steps =
        |values: &mut Vec<Vec<f64>>, work: f64| uniformised.extend(values, times, (work / step_work).min(MOST_STEPS));
    if let Some((work, erlang)) = erlang {
        if try_steps(&mut values, work / 2.0)? {
            return Ok(values);
        }
        match erlang.solve(&times[values.len()..]) {
            Err(Stop::Limit(_)) if proven < MOST_WORK => {}
            rest => return Ok([values, rest?].concat()),
        }
    }
    let allowance = match proven {
        MOST_WORK.. => MOST_WORK / 16.0,
        _ if squaring < stepping => squaring / 4.0,
        _ => f64::INFINITY,
    };
    if !try_steps(&mut values, allowance)? {
        if squaring >= MOST_WORK {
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
