#![allow(unused_variables)]
use super::{Chain, Precision};
use crate::budget::{Budget, Solved};

/// `[least, greatest]` of the mean of `reward` (one for each state, not negative) at each time; infinity is the long run.
pub(crate) fn transient(
    chain: &Chain,
    reward: &[f64],
    times: &[f64],
    precision: Precision,
    budget: &Budget,
) -> Solved<Vec<[f64; 2]>> {
    todo!()
}

/// The same for the average from 0 to each time.
pub(crate) fn averaged(
    chain: &Chain,
    reward: &[f64],
    times: &[f64],
    precision: Precision,
    budget: &Budget,
) -> Solved<Vec<[f64; 2]>> {
    todo!()
}

/// `[least, greatest]` of the mean time until a timed state in `goal` is first entered.
pub(crate) fn mean_time(chain: &Chain, goal: &[bool], precision: Precision, budget: &Budget) -> Solved<[f64; 2]> {
    todo!()
}
