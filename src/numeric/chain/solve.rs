#![allow(unused_variables)]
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
    todo!()
}

/// The readout's average from 0 to each time, as `[time][column]`.
pub(crate) fn averaged(
    chain: &Chain,
    readout: &Readout,
    times: &[f64],
    precision: Precision,
    budget: &Budget,
) -> Solved<Vec<Vec<f64>>> {
    todo!()
}

/// The mean time until a timed state in `goal` is first entered: infinite if that may never happen.
pub(crate) fn mean_time(chain: &Chain, goal: &[bool], precision: Precision, budget: &Budget) -> Solved<f64> {
    todo!()
}
