//! The form in which the solvers take a chain without choices.

use std::borrow::Cow;

use super::graph::numbered_as_found;
use super::lump::{Reduced, without_instants};
use super::{Chain, Readout, StateKind};
use crate::budget::{Budget, Solved};

/// Timed states only, all reachable, with no self-loops.
pub(super) struct Flat<'a> {
    pub chain: Cow<'a, Chain>,
    /// The chance of each state at time 0.
    pub start: Vec<f64>,
    /// Each state's number in the chain that was given, if that is not its own.
    origin: Option<Vec<u32>>,
}

impl<'a> Flat<'a> {
    pub fn new(given: &'a Chain, budget: &Budget) -> Solved<Self> {
        let plain = |s: usize| given.kinds[s] == StateKind::Timed && !given.successors(s).contains(&(s as u32));
        if (0..given.states()).all(plain) && numbered_as_found(given) {
            return Ok(Flat { start: first_only(given), chain: Cow::Borrowed(given), origin: None });
        }
        let Reduced { mut chain, mut origin } = without_instants(given, budget)?;
        assert!(!chain.has_choices(), "a chain with choices has only ranges");
        let mut start = first_only(&chain);
        if chain.kinds[0] == StateKind::Chance {
            chain.row(0).for_each(|(state, chance)| start[state as usize] = chance);
            start.remove(0);
            origin.remove(0);
            remove_first(&mut chain);
        }
        Ok(Flat { chain: Cow::Owned(chain), start, origin: Some(origin) })
    }

    /// Renumbers what is known of each state of the given chain.
    pub fn pick<'b, T: Copy>(&self, values: &'b [T]) -> Cow<'b, [T]> {
        match &self.origin {
            Some(origin) => origin.iter().map(|&state| values[state as usize]).collect(),
            None => Cow::Borrowed(values),
        }
    }

    pub fn readout<'b>(&self, given: &'b Readout) -> Cow<'b, Readout> {
        if self.origin.is_none() {
            return Cow::Borrowed(given);
        }
        let weights = given.weights.as_ref().map(|weights| self.pick(weights).into_owned());
        Cow::Owned(Readout { columns: given.columns, column: self.pick(&given.column).into_owned(), weights })
    }
}

fn first_only(chain: &Chain) -> Vec<f64> {
    let mut start = vec![0.0; chain.states()];
    start[0] = 1.0;
    start
}

/// Removes state 0, which nothing leads to.
fn remove_first(chain: &mut Chain) {
    let length = chain.starts[1];
    chain.kinds.remove(0);
    chain.starts.remove(0);
    chain.starts.iter_mut().for_each(|start| *start -= length);
    chain.targets.drain(..length);
    chain.targets.iter_mut().for_each(|target| *target -= 1);
    chain.weights.drain(..length);
}
