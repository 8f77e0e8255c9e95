//! The ways in which an instant can end, under the one order that is sampled: always the first that is open.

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
            let mut outcomes: Vec<_> = chances.iter().copied().enumerate().filter(|&(_, chance)| chance > 0.0).collect();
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

/// What was found of an instant.
pub(super) struct Found {
    /// If not, there are too many ends, and only that of the likeliest draws is given, with chance 1.
    pub is_complete: bool,
    pub met_open_order: bool,
}

/// Lists the ends of the instant after `event`, or of time 0. Each is stable or uncovered; a blocked step has none.
pub(super) fn ends(
    walker: &mut Walker,
    event: Option<Event>,
    listing: Listing,
    ends: &mut Vec<(f64, Fate)>,
) -> Solved<Found> {
    ends.clear();
    let mut script = Script::default();
    loop {
        (script.played, script.chance) = (0, 1.0);
        let fate = match event {
            Some(event) => walker.sample(event, &mut script)?,
            None => walker.sample_start(&mut script)?,
        };
        ends.extend((fate != Fate::Blocked).then_some((script.chance, fate)));
        let is_complete = fate == Fate::Blocked || !script.advance();
        match (listing, event) {
            _ if is_complete => {}
            (Listing::Summed, Some(event)) => {
                let fate = walker.take(event)?;
                ends.clear();
                script.met_open_order |= flatten(walker, fate, ends);
                return Ok(Found { is_complete: true, met_open_order: script.met_open_order });
            }
            (Listing::Replayed(most), _) if ends.len() < most => continue,
            _ => {
                ends.truncate(1);
                ends[0].0 = 1.0;
            }
        }
        return Ok(Found { is_complete, met_open_order: script.met_open_order });
    }
}

/// Lists the leaves of a fate, and tells whether it had a choice.
fn flatten(walker: &Walker, fate: Fate, ends: &mut Vec<(f64, Fate)>) -> bool {
    let (mut pending, mut had_choice) = (vec![(1.0, fate)], false);
    while let Some((chance, fate)) = pending.pop() {
        match fate {
            Fate::Chance(branches) => pending.extend(walker.branches(branches).iter().map(|&(p, to)| (chance * p, to))),
            Fate::Choice(branches) => {
                had_choice = true;
                pending.push((chance, walker.branches(branches)[0].1));
            }
            Fate::Blocked => {}
            _ => ends.push((chance, fate)),
        }
    }
    had_choice
}
