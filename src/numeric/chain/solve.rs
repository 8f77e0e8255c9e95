//! The measures of a chain without choices.

use super::flat::Flat;
use super::graph::Components;
use super::steady::Structure;
use super::timed::{self, Question};
use super::{Chain, Precision, Readout};
use crate::budget::{Budget, Solved};

/// The readout at each time, as `[time][column]`. Times are in any order; infinity is the long run.
pub(crate) fn transient(
    chain: &Chain,
    readout: &Readout,
    times: &[f64],
    precision: Precision,
    budget: &Budget,
) -> Solved<Vec<Vec<f64>>> {
    over_time(chain, readout, times, false, precision, budget)
}

/// The readout's average from 0 to each time, as `[time][column]`.
pub(crate) fn averaged(
    chain: &Chain,
    readout: &Readout,
    times: &[f64],
    precision: Precision,
    budget: &Budget,
) -> Solved<Vec<Vec<f64>>> {
    over_time(chain, readout, times, true, precision, budget)
}

pub(super) fn over_time(
    chain: &Chain,
    readout: &Readout,
    times: &[f64],
    averaged: bool,
    precision: Precision,
    budget: &Budget,
) -> Solved<Vec<Vec<f64>>> {
    let flat = Flat::new(chain, budget)?;
    let readout = &*flat.readout(readout);
    let question = Question { chain: &flat.chain, start: &flat.start, readout, averaged, precision, budget };
    let mut values = in_rising_order(
        times,
        |finite| timed::solve(&question, finite),
        || {
            let structure = Structure::new(&flat.chain);
            let fate = structure.fate(&flat.start, precision, budget)?;
            Ok(readout.read(fate.into_iter().enumerate().filter(|&(state, _)| structure.recurrent[state])))
        },
    )?;
    // Rounding must not give a chance above 1.
    let ceilings = readout.ceilings();
    for row in &mut values {
        row.iter_mut().zip(&ceilings).for_each(|(value, &ceiling)| *value = value.clamp(0.0, ceiling));
    }
    Ok(values)
}

/// A value for each time, from one function of the distinct finite times in rising order and one for infinity.
pub(super) fn in_rising_order<T: Clone>(
    times: &[f64],
    finite: impl FnOnce(&[f64]) -> Solved<Vec<T>>,
    long_run: impl FnOnce() -> Solved<T>,
) -> Solved<Vec<T>> {
    let mut sorted: Vec<f64> = times.iter().copied().filter(|time| time.is_finite()).collect();
    let has_long_run = sorted.len() < times.len();
    sorted.sort_by(f64::total_cmp);
    sorted.dedup();
    let mut values = if sorted.is_empty() { Vec::new() } else { finite(&sorted)? };
    if has_long_run {
        values.push(long_run()?);
    }
    Ok(times.iter().map(|&time| values[sorted.partition_point(|&other| other < time)].clone()).collect())
}

/// For each column, 1 if it is above 0 in the long run, however little, and else 0.
pub(crate) fn lasting(chain: &Chain, readout: &Readout, budget: &Budget) -> Solved<Vec<f64>> {
    let flat = Flat::new(chain, budget)?;
    let recurrent = Structure::new(&flat.chain).recurrent.into_iter().map(f64::from).enumerate();
    Ok(flat.readout(readout).read(recurrent).into_iter().map(|sum| f64::from(sum > 0.0)).collect())
}

/// The mean time until a timed state in `goal` is first entered: infinite if that may never happen.
pub(crate) fn mean_time(chain: &Chain, goal: &[bool], precision: Precision, budget: &Budget) -> Solved<f64> {
    let flat = Flat::new(chain, budget)?;
    let (chain, goal) = (&*flat.chain, flat.pick(goal));
    let states = 0..chain.states();
    let roots = states.clone().filter(|&state| flat.start[state] > 0.0).map(|state| state as u32);
    let components = Components::new(chain, roots, |source, _| !goal[source]);
    let structure = Structure::stopping(chain, components, |state| goal[state]);
    if states.clone().any(|state| structure.recurrent[state] && !goal[state]) {
        return Ok(f64::INFINITY);
    }
    let fate = structure.fate(&flat.start, precision, budget)?;
    Ok(states.filter(|&state| !goal[state]).fold(0.0, |sum, state| sum + fate[state]))
}
