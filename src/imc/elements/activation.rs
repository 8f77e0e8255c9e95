//! The activation auxiliary, which tells a module when it wakes and when it goes back to sleep.

use crate::imc::behaviour::{Behaviour, Change, Moves};

/// Its first input is the module's head.
pub(in crate::imc) struct Activation {
    pub initial: Vec<bool>,
    /// For each group of gates that can use the module, the inputs that are true while one does and is active.
    pub users: Vec<Vec<usize>>,
    /// Whether it can never go back to sleep.
    pub is_final: bool,
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub(in crate::imc) struct State {
    /// Empty once it is awake for good.
    inputs: Vec<bool>,
    awake: bool,
    output: bool,
}

impl Activation {
    pub fn starts_awake(&self) -> bool {
        self.start().awake
    }
}

impl Behaviour for Activation {
    type State = State;

    fn start(&self) -> State {
        let mut state = State { inputs: self.initial.clone(), awake: false, output: false };
        self.hear(&mut state, &[]);
        State { output: state.awake, ..state }
    }

    fn hear(&self, state: &mut State, changes: &[Change]) {
        if state.inputs.is_empty() {
            return;
        }
        changes.iter().for_each(|&(input, truth)| state.inputs[input] = truth);
        if !state.inputs[0] {
            state.awake = self.users.iter().any(|user| user.iter().all(|&input| state.inputs[input]));
        }
        if state.awake && self.is_final {
            state.inputs.clear();
        }
    }

    fn moves(&self, state: &State, moves: &mut Moves<State>) {
        if state.awake != state.output {
            moves.drive(state.awake, State { output: state.awake, ..state.clone() });
        }
    }
}
