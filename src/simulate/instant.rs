//! The ways in which an instant can end, under the one order that is sampled: always the first that is open.

use std::ops::Range;

use super::system::Listing;
use crate::budget::Solved;
use crate::step::{Chooser, Event, Fate, Walker};

/// Replays some draws, and then takes the likeliest outcome of each further one.
#[derive(Default)]
struct Script {
    /// Each draw's outcomes that are yet to be tried, the present one last, with their chances.
    draws: Vec<Vec<(usize, f64)>>,
    played: usize,
    chance: f64,
    met_open_order: bool,
}

impl Chooser for Script {
    fn draw(&mut self, chances: &[f64]) -> usize {
        if self.played == self.draws.len() {
            let mut outcomes: Vec<_> =
                chances.iter().copied().enumerate().filter(|&(_, chance)| chance > 0.0).collect();
            outcomes.sort_by(|a, b| a.1.total_cmp(&b.1));
            self.draws.push(outcomes);
        }
        let &(outcome, chance) = self.draws[self.played].last().expect("a draw has an outcome");
        self.played += 1;
        self.chance *= chance;
        outcome
    }

    fn order(&mut self, _options: usize) -> usize {
        self.met_open_order = true;
        0
    }
}

impl Script {
    /// Moves on to the next sequence of outcomes, if there is one.
    fn advance(&mut self) -> bool {
        while let Some(last) = self.draws.last_mut() {
            last.pop();
            if !last.is_empty() {
                return true;
            }
            self.draws.pop();
        }
        false
    }
}

/// The ends of an instant. A blocked step has none.
#[derive(Default)]
pub(super) struct Ends {
    /// Each one's chance, and where its state lies in `states` unless it is an uncovered failure.
    list: Vec<(f64, Option<Range<usize>>)>,
    states: Vec<u64>,
    /// Whether any instant so far had an open order.
    pub met_open_order: bool,
}

impl Ends {
    pub fn iter(&self) -> impl Iterator<Item = (f64, Option<&[u64]>)> {
        self.list.iter().map(|(chance, range)| (*chance, range.clone().map(|range| &self.states[range])))
    }

    /// Lists those of the instant after `event`, or of time 0, and tells whether that is all of them. If there are too
    /// many, it gives only that of the likeliest draws, with chance 1.
    pub fn find(&mut self, walker: &mut Walker, event: Option<Event>, listing: Listing) -> Solved<bool> {
        self.list.clear();
        self.states.clear();
        let mut script = Script::default();
        loop {
            (script.played, script.chance) = (0, 1.0);
            let fate = match event {
                Some(event) => walker.sample(event, &mut script)?,
                None => walker.sample_start(&mut script)?,
            };
            self.met_open_order |= script.met_open_order;
            self.add(walker, script.chance, fate);
            match (listing, event) {
                _ if fate == Fate::Blocked || !script.advance() => return Ok(true),
                (Listing::Summed, Some(event)) => {
                    let fate = walker.take(event)?;
                    self.list.clear();
                    self.add(walker, 1.0, fate);
                    return Ok(true);
                }
                (Listing::Replayed(most), _) if self.list.len() < most => {}
                _ => {
                    self.list.truncate(1);
                    self.list[0].0 = 1.0;
                    return Ok(false);
                }
            }
        }
    }

    fn add(&mut self, walker: &Walker, chance: f64, fate: Fate) {
        let (mut next, mut pending) = (Some((chance, fate)), Vec::new());
        while let Some((chance, fate)) = next.take().or_else(|| pending.pop()) {
            match fate {
                Fate::Chance(sides) => pending.extend(walker.branches(sides).iter().map(|&(p, to)| (chance * p, to))),
                Fate::Choice(orders) => {
                    self.met_open_order = true;
                    next = Some((chance, walker.branches(orders)[0].1));
                }
                Fate::Blocked => {}
                Fate::Uncovered => self.list.push((chance, None)),
                Fate::Stable(slot) => {
                    let first = self.states.len();
                    self.states.extend(walker.state(slot));
                    self.list.push((chance, Some(first..self.states.len())));
                }
            }
        }
    }
}
