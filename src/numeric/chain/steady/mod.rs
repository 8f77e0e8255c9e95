//! What does not depend on a time: mean times in states, and the long run. Components are solved one by one.

mod eliminate;
mod resolvent;
mod sweep;

use super::dense::{greatest, normalise};
use super::graph::Components;
use super::{Chain, Precision, SOLVING, StateKind};
use crate::budget::{Budget, Solved, Stop};
use eliminate::Factors;
pub(super) use resolvent::Resolvent;
use sweep::Sweeper;

/// Past this many visits to transitions, some minutes' work, a method is taken not to converge.
const MOST_WORK: f64 = 2e11;

/// A chain's components, and which states it never leaves for good.
pub(super) struct Structure<'a> {
    chain: &'a Chain,
    pub components: Components,
    pub recurrent: Vec<bool>,
}

impl<'a> Structure<'a> {
    /// The chain must have no self-loops.
    pub fn new(chain: &'a Chain) -> Self {
        Self::stopping(chain, Components::whole(chain), |_| false)
    }

    /// The chain as if `stops` were absorbing, which `components` must take them to be.
    pub fn stopping(chain: &'a Chain, components: Components, stops: impl Fn(usize) -> bool) -> Self {
        let mut recurrent = vec![false; chain.states()];
        for members in components.iter() {
            if stops(members[0] as usize) || components.is_closed(chain, members) {
                members.iter().for_each(|&state| recurrent[state as usize] = true);
            }
        }
        Structure { chain, components, recurrent }
    }

    /// From the chances at the start: the long-run chance of each recurrent state, and the mean time in each other.
    pub fn fate(&self, start: &[f64], precision: Precision, budget: &Budget) -> Solved<Vec<f64>> {
        // A state holds its inflow until its component is solved.
        let mut values = start.to_vec();
        let mut place = Vec::new();
        for members in self.components.iter().rev() {
            let recurrent = self.recurrent[members[0] as usize];
            match *members {
                _ if members.iter().all(|&state| values[state as usize] == 0.0) => {}
                [_] if recurrent => {}
                [state] => {
                    let exit: f64 = self.chain.row(state as usize).map(|entry| entry.1).sum();
                    let inflow = values[state as usize];
                    self.chain.row(state as usize).for_each(|(to, rate)| values[to as usize] += inflow * (rate / exit));
                    values[state as usize] = inflow / exit;
                }
                _ if recurrent => self.settle(members, &mut values, &mut place, precision, budget)?,
                _ => self.pass_through(members, &mut values, &mut place, precision, budget)?,
            }
        }
        Ok(values)
    }

    /// Appends a component's rows to `block`. Whatever leaves the component goes to state 0.
    fn copy(&self, members: &[u32], mut block: Chain, place: &mut Vec<u32>, budget: &Budget) -> Solved<Chain> {
        let transitions: usize = members.iter().map(|&state| self.chain.successors(state as usize).len()).sum();
        budget.fit(SOLVING, self.chain.bytes() + 12 * transitions + 64 * members.len())?;
        block.targets.reserve_exact(transitions);
        block.weights.reserve_exact(transitions);
        place.resize(self.chain.states(), 0);
        (block.states() as u32..).zip(members).for_each(|(index, &state)| place[state as usize] = index);
        for &state in members {
            block.push(StateKind::Timed, self.chain.row(state as usize).map(|(to, rate)| (place[to as usize], rate)));
        }
        members.iter().for_each(|&state| place[state as usize] = 0);
        Ok(block)
    }

    /// Spreads the inflow of a closed component over its stationary distribution.
    fn settle(
        &self,
        members: &[u32],
        values: &mut [f64],
        place: &mut Vec<u32>,
        precision: Precision,
        budget: &Budget,
    ) -> Solved<()> {
        let inflow: f64 = members.iter().map(|&state| values[state as usize]).sum();
        let shares = if members.len() == self.chain.states() {
            stationary(self.chain, &[0], precision, budget)?
        } else {
            stationary(&self.copy(members, Chain::default(), place, budget)?, &[0], precision, budget)?
        };
        members.iter().zip(shares).for_each(|(&state, share)| values[state as usize] = inflow * share);
        Ok(())
    }

    /// Solves an open component by closing it: an added state 0 takes all that leaves, and sends it in again.
    fn pass_through(
        &self,
        members: &[u32],
        values: &mut [f64],
        place: &mut Vec<u32>,
        precision: Precision,
        budget: &Budget,
    ) -> Solved<()> {
        let mut entries: Vec<f64> = members.iter().map(|&state| values[state as usize]).collect();
        let inflow = normalise(&mut entries);
        let mut block = Chain::default();
        block.push(StateKind::Timed, (1..).zip(entries.iter().copied()).filter(|entry| entry.1 > 0.0));
        let block = self.copy(members, block, place, budget)?;
        let shares = stationary(&block, &[0, 1 + greatest(&entries)], precision, budget)?;
        let own = self.components.of[members[0] as usize];
        let leaving =
            |state: u32| self.chain.row(state as usize).filter(move |e| self.components.of[e.0 as usize] != own);
        if shares[0] < 1e-300 {
            // The time overflows. All that can be said of what comes next is where it must go.
            let mut exits = members.iter().flat_map(|&state| leaving(state)).map(|entry| entry.0);
            let Some(exit) = exits.next().filter(|&first| exits.all(|other| other == first)) else {
                return Err(Stop::imprecise("the chain stays in some states for more than 1e300 hours"));
            };
            values[exit as usize] += inflow;
            members.iter().for_each(|&state| values[state as usize] = f64::INFINITY);
            return Ok(());
        }
        for (&state, share) in members.iter().zip(&shares[1..]) {
            let time = inflow * (share / shares[0]);
            values[state as usize] = time;
            leaving(state).for_each(|(target, rate)| values[target as usize] += time * rate);
        }
        Ok(())
    }
}

/// The stationary distribution of an irreducible chain. `hubs` are state 0 and others likely to be much visited.
fn stationary(chain: &Chain, hubs: &[usize], precision: Precision, budget: &Budget) -> Solved<Vec<f64>> {
    race(chain, |sweeper| sweeper.stationary(hubs.to_vec()), Factors::stationary, precision, budget)
}

/// For each list of rates, and from each state, the mean of what is earned until state 0 is entered, as it must be.
pub(super) fn earnings(
    chain: &Chain,
    rates: &[Vec<f64>],
    precision: Precision,
    budget: &Budget,
) -> Solved<Vec<Vec<f64>>> {
    let by_sweeps = |sweeper: &mut Sweeper| rates.iter().map(|rates| sweeper.earnings(rates)).collect();
    race(chain, by_sweeps, |factors| rates.iter().map(|rates| factors.earnings(rates)).collect(), precision, budget)
}

/// Lets sweeps and elimination take turns, each with four times the work of its last turn, until one is done.
fn race<T>(
    chain: &Chain,
    by_sweeps: impl Fn(&mut Sweeper) -> Solved<Option<T>>,
    by_factors: impl Fn(&Factors) -> T,
    precision: Precision,
    budget: &Budget,
) -> Solved<T> {
    let small = chain.states() <= 160;
    let mut work = if small { MOST_WORK } else { 250.0 * chain.size() as f64 };
    loop {
        if !small && let Some(answer) = by_sweeps(&mut Sweeper::new(chain, work, precision, budget))? {
            return Ok(answer);
        }
        if let Some(factors) = Factors::new(chain, work, budget)? {
            return Ok(by_factors(&factors));
        }
        if work >= MOST_WORK {
            let states = chain.states();
            return Err(Stop::imprecise(format!(
                "iteration on {states} states did not converge, and they are too many to eliminate"
            )));
        }
        work *= 4.0;
    }
}
