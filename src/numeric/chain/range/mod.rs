//! The least and the greatest value of a measure over all ways of making a chain's choices.
//!
//! A choice may depend on the past and on the time.

mod backward;
mod contrast;
mod leap;
mod policy;
mod timed;
mod untimed;

use super::lump::{Reduced, without_instants};
use super::solve::{self, in_rising_order};
use super::{Chain, Precision, Readout};
use crate::budget::{Budget, Solved};

/// `[least, greatest]` of the mean of `reward` (one for each state, not negative) at each time; infinity is the long run.
pub(crate) fn transient(
    chain: &Chain,
    reward: &[f64],
    times: &[f64],
    precision: Precision,
    budget: &Budget,
) -> Solved<Vec<[f64; 2]>> {
    over_time(chain, reward, times, false, precision, budget)
}

/// The same for the average from 0 to each time.
pub(crate) fn averaged(
    chain: &Chain,
    reward: &[f64],
    times: &[f64],
    precision: Precision,
    budget: &Budget,
) -> Solved<Vec<[f64; 2]>> {
    over_time(chain, reward, times, true, precision, budget)
}

/// `[least, greatest]` of the mean time until a timed state in `goal` is first entered.
pub(crate) fn mean_time(chain: &Chain, goal: &[bool], precision: Precision, budget: &Budget) -> Solved<[f64; 2]> {
    let Some((chain, goal)) = with_real_choices(chain, goal, budget)? else {
        return Ok([solve::mean_time(chain, goal, precision, budget)?; 2]);
    };
    let [least, greatest] = Search::both(precision, budget).map(|search| search.mean_time(&chain, &goal));
    Ok(ordered(least?, greatest?))
}

fn over_time(
    chain: &Chain,
    reward: &[f64],
    times: &[f64],
    averaged: bool,
    precision: Precision,
    budget: &Budget,
) -> Solved<Vec<[f64; 2]>> {
    let Some((chain, reward)) = with_real_choices(chain, reward, budget)? else {
        let values = solve::over_time(chain, &Readout::reward(reward.to_vec()), times, averaged, precision, budget)?;
        return Ok(values.iter().map(|value| [value[0]; 2]).collect());
    };
    let ceiling = reward.iter().copied().fold(0.0, f64::max);
    let [least, greatest] = Search::both(precision, budget).map(|search| {
        let finite = |times: &[f64]| search.over_time(&chain, &reward, times, averaged);
        in_rising_order(times, finite, || Ok(search.long_run(&chain, &reward)?[0]))
    });
    Ok(least?
        .into_iter()
        .zip(greatest?)
        .map(|(least, greatest)| ordered(least.min(ceiling), greatest.min(ceiling)))
        .collect())
}

/// The tidied chain, which starts in state 0, and its timed states' values; `None` if it has no choice left.
fn with_real_choices<T: Copy + Default>(
    chain: &Chain,
    values: &[T],
    budget: &Budget,
) -> Solved<Option<(Chain, Vec<T>)>> {
    if !chain.has_choices() {
        return Ok(None);
    }
    let Reduced { chain, origin } = without_instants(chain, budget)?;
    let value = |state: usize| if chain.is_timed(state) { values[origin[state] as usize] } else { T::default() };
    let values = (0..chain.states()).map(value).collect();
    Ok(chain.has_choices().then_some((chain, values)))
}

/// Equal values may have been rounded apart in either direction.
fn ordered(least: f64, greatest: f64) -> [f64; 2] {
    [least.min(greatest), least.max(greatest)]
}

/// The search for one end of a range.
#[derive(Clone, Copy)]
struct Search<'a> {
    /// 1 for the greatest value, and -1 for the least.
    sign: f64,
    precision: Precision,
    budget: &'a Budget,
}

impl<'a> Search<'a> {
    fn both(precision: Precision, budget: &'a Budget) -> [Self; 2] {
        [-1.0, 1.0].map(|sign| Search { sign, precision, budget })
    }

    /// By how much `value` is better than `other`.
    fn lead(&self, value: f64, other: f64) -> f64 {
        self.sign * (value - other)
    }

    /// The option with the best value.
    fn best<T>(&self, options: impl Iterator<Item = (T, f64)>) -> (T, f64) {
        options
            .reduce(|best, next| if self.lead(next.1, best.1) > 0.0 { next } else { best })
            .expect("a choice has options")
    }

    /// A lead of this much, between values of this size, is a tie.
    fn tie(&self, size: f64) -> f64 {
        self.precision.aim().clamp(1e-13, 1e-11) * size + 1e-290
    }
}
