//! A state of the whole model, and what can be read from one.

use super::modules::Modules;
use super::prepare::Strike;
use crate::random::{ClassId, Event, EventId, Model, Number, Rule, Target};

/// A set of small numbers.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub struct Set(u128);

impl Set {
    pub fn has(self, member: usize) -> bool {
        self.0 >> member & 1 == 1
    }

    pub fn put(&mut self, member: usize, present: bool) {
        self.0 = self.0 & !(1 << member) | u128::from(present) << member;
    }
}

#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub struct Unit {
    pub phase: u8,
    /// For a unit with dormant phases of its own: it has entered them, and it has left or skipped them.
    pub slept: bool,
    pub woken: bool,
}

#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub struct State {
    /// The working units with their classes, by class and then by place in the line.
    pub units: Vec<(u8, Unit)>,
    pub machines: Vec<usize>,
    /// Classes with units that failed their draw at time 0 and have yet to fail, and how many.
    pub drawn: Vec<(ClassId, usize)>,
    /// The failed units of the `fcfs` crew, oldest first.
    pub queue: Vec<ClassId>,
    /// The events that are true.
    pub truth: Set,
    /// For each true input of a priority gate: the gate, the input's place, and how many inputs came true before it.
    pub arrivals: Vec<(u8, u8, u8)>,
    /// Each spare gate that uses an input, with that input.
    pub claims: Vec<(EventId, EventId)>,
    /// Heads of modules.
    pub awake: Set,
    pub forced: Set,
    /// Under `interleaved`, the gates with a rule on them whose inputs have made them true. The rule acts on that signal.
    pub fired: Set,
    /// Gates that an inhibition is keeping false.
    pub held: Set,
    /// Dependencies, by their place among the rules, whose trigger is true; and those of them whose coin has won.
    pub tossed: Set,
    pub won: Set,
}

impl State {
    /// Where the working units of a class are in `units`.
    pub fn line(&self, class: ClassId) -> std::ops::Range<usize> {
        let before = |class: usize| self.units.partition_point(|unit| usize::from(unit.0) < class);
        before(class)..before(class + 1)
    }

    pub fn claim(&self, gate: EventId) -> Option<EventId> {
        self.claims.iter().find(|claim| claim.0 == gate).map(|claim| claim.1)
    }
}

/// A model and how to read it.
pub struct World {
    pub model: Model,
    pub strikes: Vec<Strike>,
    pub modules: Modules,
    pub interleaved: bool,
}

impl World {
    pub fn failed(&self, state: &State, classes: &[ClassId]) -> usize {
        classes.iter().map(|&class| self.model.classes[class].count - state.line(class).len()).sum()
    }

    /// A condition on units or machines as it is now, and any other event as it was last worked out.
    pub fn holds(&self, state: &State, event: EventId) -> bool {
        match self.model.events[event] {
            Event::Failed(ref classes, least) => self.failed(state, classes) >= least,
            Event::State(machine, only) if self.model.machines[machine].is_environment => {
                state.machines[machine] == only
            }
            Event::State(machine, most) => state.machines[machine] <= most,
            _ => state.truth.has(event),
        }
    }

    pub fn value(&self, state: &State, number: &Number) -> f64 {
        match *number {
            Number::Fixed(value) => value,
            Number::If(event, yes, no) => [no, yes][usize::from(self.holds(state, event))],
            Number::PerFailed(ref classes, value) => (1 + self.failed(state, classes)) as f64 * value,
            Number::PerLevel(machine, value) => (state.machines[machine] + 1) as f64 * value,
        }
    }

    /// Whether a dependency holds on it.
    pub fn is_forced(&self, state: &State, target: Target) -> bool {
        self.model.rules.iter().enumerate().any(|(id, rule)| state.won.has(id) && rule.targets().contains(&target))
    }

    /// Whether it may not come true.
    pub fn is_inhibited(&self, state: &State, target: Target) -> bool {
        let inhibits =
            |rule: &Rule| matches!(*rule, Rule::Inhibit(cause, other) if other == target && state.truth.has(cause));
        self.model.rules.iter().any(inhibits)
    }

    /// Whether the unit at a place in its class's line is in use.
    pub fn is_active(&self, state: &State, class: ClassId, place: usize) -> bool {
        let in_use =
            self.model.classes[class].active.as_ref().map_or(f64::INFINITY, |active| self.value(state, active));
        (place as f64) < in_use && self.modules.of_class[class].is_none_or(|head| state.awake.has(head))
    }
}
