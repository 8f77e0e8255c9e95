//! The basic event: a class of units that fail by themselves or by dependency, and may be repaired.

use std::sync::Arc;

use super::firing::Forcing;
use super::{Tally, Triggers};
use crate::imc::behaviour::{Behaviour, Change, Moves};
use crate::ir::PhaseType;

pub(in crate::imc) enum Ageing {
    Rate(f64),
    Phases(Arc<PhaseType>),
    /// The chance of each number of units being failed at time 0.
    Drawn(Vec<f64>),
}

/// Its outputs are [`Units::crossings`].
pub(in crate::imc) struct Units {
    pub count: u32,
    pub ageing: Ageing,
    pub active: u32,
    pub dormancy: f64,
    pub repair: f64,
    /// The numbers of failed units that others ask about, in order.
    pub thresholds: Vec<u32>,
    /// Positive while its module is awake.
    pub awake: Tally,
    pub triggers: Triggers,
    /// Positive while an inhibition or a restriction keeps it from failing.
    pub held: Tally,
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub(in crate::imc) struct State {
    failed: u32,
    /// The phase of each working unit in order of use, if there are phases. Dormant ones follow the active ones.
    line: Vec<u32>,
    /// The units that are yet to fail at time 0; `None` before they are drawn.
    drawn: Option<u32>,
    awake: i64,
    forced: Forcing,
    held: i64,
}

impl Units {
    /// Each change in the number of thresholds reached that one step can make: one up, one down, to all and from none.
    pub fn crossings(&self) -> impl Iterator<Item = (usize, usize)> + use<> {
        let all = self.thresholds.len();
        (0..all).flat_map(move |low| [(low, low + 1), (low + 1, low), (low, all), (0, low + 1)])
    }

    /// The output for a change in the number of failed units.
    fn output(&self, before: u32, after: u32) -> Option<usize> {
        let reached = |failed: u32| self.thresholds.partition_point(|&threshold| threshold <= failed);
        match (reached(before), reached(after)) {
            (from, to) if from == to => None,
            (from, to) if to == from + 1 => Some(4 * from),
            (from, to) if to < from => Some(4 * to + 1),
            (0, to) => Some(4 * (to - 1) + 3),
            (from, _) => Some(4 * from + 2),
        }
    }

    fn in_use(&self, state: &State) -> u32 {
        if state.awake > 0 { self.active.min(self.count - state.failed) } else { 0 }
    }

    /// Adds a new unit at the end of the line.
    fn enlist(&self, state: &mut State) {
        if let Ageing::Phases(phases) = &self.ageing {
            let rests = !phases.wake.is_empty() && state.line.len() as u32 >= self.in_use(state);
            state.line.push(if rests { phases.phases } else { 0 });
        }
    }

    /// Wakes the units that have come into use, and forgets what no longer matters.
    fn tidy(&self, mut state: State) -> State {
        if let Ageing::Phases(phases) = &self.ageing {
            let in_use = self.in_use(&state) as usize;
            for phase in state.line.iter_mut().take(in_use).filter(|phase| **phase >= phases.phases) {
                *phase = phases.wake[(*phase - phases.phases) as usize];
            }
            if self.active >= self.count {
                state.line.sort_unstable();
            }
        }
        if state.failed == self.count && self.repair == 0.0 {
            (state.awake, state.forced, state.held) = (0, Forcing::default(), 0);
        }
        state
    }

    /// Lists the failures and changes of phase that take time.
    fn age(&self, state: &State, moves: &mut Moves<State>) {
        let (in_use, output) = (self.in_use(state), self.output(state.failed, state.failed + 1));
        match &self.ageing {
            Ageing::Rate(rate) if state.held == 0 => {
                let pace = f64::from(in_use) + self.dormancy * f64::from(self.count - state.failed - in_use);
                moves.after(pace * rate, output, self.tidy(State { failed: state.failed + 1, ..state.clone() }));
            }
            Ageing::Phases(phases) => {
                for (unit, &phase) in state.line.iter().enumerate() {
                    let (steps, first, pace) = match phase >= phases.phases {
                        true => (&phases.dormant, phases.phases, 1.0),
                        false => (&phases.active, 0, if unit < in_use as usize { 1.0 } else { self.dormancy }),
                    };
                    for step in steps.iter().filter(|step| first + step.from == phase) {
                        let mut next = state.clone();
                        match step.to {
                            Some(to) => next.line[unit] = first + to,
                            None if state.held > 0 => continue,
                            None => {
                                next.line.remove(unit);
                                next.failed += 1;
                            }
                        }
                        moves.after(pace * step.rate, output.filter(|_| step.to.is_none()), self.tidy(next));
                    }
                }
            }
            _ => {}
        }
    }
}

impl Behaviour for Units {
    type State = State;

    fn start(&self) -> State {
        let drawn = (!matches!(self.ageing, Ageing::Drawn(_))).then_some(0);
        let (awake, forced, held) = (self.awake.start, self.triggers.start(), self.held.start);
        let mut state = State { failed: 0, line: Vec::new(), drawn, awake, forced, held };
        (0..self.count).for_each(|_| self.enlist(&mut state));
        self.tidy(state)
    }

    fn hear(&self, state: &mut State, changes: &[Change]) {
        let (awake, forced) = (self.awake.after(state.awake, changes), self.triggers.after(&state.forced, changes));
        *state = self.tidy(State { awake, forced, held: self.held.after(state.held, changes), ..state.clone() });
    }

    fn moves(&self, state: &State, moves: &mut Moves<State>) {
        if let (None, Ageing::Drawn(chances)) = (state.drawn, &self.ageing) {
            let outcomes = (0..).zip(chances);
            return outcomes.for_each(|(drawn, &p)| moves.by_chance(p, State { drawn: Some(drawn), ..state.clone() }));
        }
        if state.failed < self.count {
            let sudden = [state.forced.acts().then_some(self.count), state.drawn.filter(|&drawn| drawn > 0)];
            for failed in sudden.into_iter().flatten().filter(|_| state.held == 0) {
                let next = State { failed, line: Vec::new(), drawn: Some(0), ..state.clone() };
                moves.now(self.output(state.failed, failed), self.tidy(next));
            }
            self.age(state, moves);
        }
        if state.failed > 0 && !state.forced.acts() && self.repair > 0.0 {
            let mut next = State { failed: state.failed - 1, ..state.clone() };
            self.enlist(&mut next);
            let output = self.output(state.failed, next.failed);
            moves.after(f64::from(state.failed) * self.repair, output, self.tidy(next));
        }
    }
}
