//! `pand` and `por`, which compare the times at which their inputs last came true.

use crate::imc::behaviour::{Behaviour, Change, Moves};

pub(in crate::imc) struct Priority {
    pub is_or: bool,
    /// Inputs tie only if one action changes both, or both are true from the start.
    pub strict: bool,
    pub initial: Vec<bool>,
    /// Whether no input can fall, so that a verdict is final.
    pub is_final: bool,
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub(in crate::imc) struct State {
    /// Empty once the verdict is final.
    inputs: Vec<bool>,
    /// For each input but the first: it is true, and came no earlier than the one that it is compared with.
    in_order: Vec<bool>,
    due: bool,
    output: bool,
}

impl Priority {
    pub fn starts_true(&self) -> bool {
        self.start().due
    }

    fn judge(&self, state: &mut State, before: &[bool]) {
        let mut broken = false;
        for later in 1..before.len() {
            let earlier = if self.is_or { 0 } else { later - 1 };
            let in_order = match (before[earlier], before[later]) {
                (true, true) => state.in_order[later],
                (true, false) => true,
                (false, false) => !self.strict,
                (false, true) => false,
            };
            state.in_order[later] = in_order && state.inputs[earlier] && state.inputs[later];
            broken |= state.inputs[later] && !state.in_order[later];
        }
        state.due = !broken && if self.is_or { state.inputs[0] } else { !state.inputs.contains(&false) };
        if self.is_final && (broken || state.due) {
            state.inputs.clear();
            state.in_order.clear();
        }
    }
}

impl Behaviour for Priority {
    type State = State;

    fn start(&self) -> State {
        let none = vec![false; self.initial.len()];
        let mut state = State { inputs: self.initial.clone(), in_order: none.clone(), due: false, output: false };
        self.judge(&mut state, &none);
        State { output: state.due, ..state }
    }

    fn hear(&self, state: &mut State, changes: &[Change]) {
        if !state.inputs.is_empty() {
            let before = state.inputs.clone();
            changes.iter().for_each(|&(input, truth)| state.inputs[input] = truth);
            self.judge(state, &before);
        }
    }

    fn moves(&self, state: &State, moves: &mut Moves<State>) {
        if state.due != state.output {
            moves.drive(state.due, State { output: state.due, ..state.clone() });
        }
    }
}
