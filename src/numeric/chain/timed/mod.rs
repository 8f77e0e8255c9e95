//! A chain at finite times: by uniformisation while that is cheap, and beyond that by squaring if the chain is
//! small, by a chain of its slow states if those are few, and else by Erlang times.

pub(super) mod erlang;
pub(super) mod kernel;
mod regime;
pub(super) mod slow;
pub(super) mod squaring;
pub(super) mod uniform;

use super::{Chain, Precision, Readout};
use crate::budget::{Budget, Solved, Stop};
use erlang::Erlang;
use slow::Slow;
use uniform::Uniformised;

/// Past this many visits to transitions, some minutes' work, relc would rather say that it cannot.
pub(super) const MOST_WORK: f64 = 4e11;

/// Up to this much work, a fraction of a second, only methods with a proven error are used.
const PATIENCE: f64 = 3e8;

/// Steps come this much faster than the fastest state is left, so that the chain of steps is not periodic.
pub(super) const MARGIN: f64 = 1.0625;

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

impl Question<'_> {
    /// The work of one step of uniformisation, in visits to a transition.
    fn step_work(&self) -> f64 {
        (self.chain.size() + 2 * self.chain.states() + 60) as f64
    }

    /// Past this many steps, rounding that goes one way each time could add up to more than the precision.
    fn most_steps(&self) -> f64 {
        (2.0 * self.precision.relative / f64::EPSILON).clamp(4e6, 5e7)
    }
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
    let (step_work, most_steps) = (question.step_work(), question.most_steps());
    let stepping = if jumps > most_steps { f64::INFINITY } else { jumps * step_work };
    let squaring = squaring::work(question, jumps, times.len()).unwrap_or(f64::INFINITY);
    let early = times.partition_point(|time| fastest * time < squaring::FEWEST_JUMPS);
    let proven = stepping.min(squaring);
    let is_dear = proven > PATIENCE && early < times.len();
    let erlang = (is_dear.then(|| Erlang::new(question)))
        .map(|erlang| (erlang.work(&times[early..]), erlang))
        .filter(|entry| 2.0 * entry.0 < proven.min(MOST_WORK));
    let rival = erlang.as_ref().map_or(proven.min(MOST_WORK) / 2.0, |entry| entry.0);
    let slow = (is_dear.then(|| Slow::new(question, &exits)).flatten())
        .and_then(|slow| Some((slow.work(times)?, slow)))
        .filter(|entry| entry.0 < rival);

    let mut steps = Uniformised::new(question, &exits, fastest, last);
    let mut values = Vec::with_capacity(times.len());
    steps.extend(&mut values, &times[..early], f64::INFINITY)?;
    // Steps are worth a try even where another method looks cheaper: the chain may soon settle.
    let within = |work: f64| (work / step_work).min(most_steps);
    if let Some((work, slow)) = slow {
        if steps.extend(&mut values, times, within(work / 4.0))? {
            return Ok(values);
        }
        match slow.extend(&mut values, times, &mut steps) {
            Ok(true) => return Ok(values),
            Ok(false) | Err(Stop::Limit(_)) => {}
            Err(stop) => return Err(stop),
        }
    }
    if let Some((work, erlang)) = erlang {
        if steps.extend(&mut values, times, within(work / 2.0))? {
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
    if !steps.extend(&mut values, times, within(allowance))? {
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
