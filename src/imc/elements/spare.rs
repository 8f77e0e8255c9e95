//! The spare gate. Its claim on a spare is an action that its rivals hear, so only one of them can have it.

use crate::imc::behaviour::{Behaviour, Change, Moves};

/// What one of the wires into a spare gate tells. Candidates count from 0, the primary.
#[derive(Clone, Copy)]
pub(in crate::imc) enum SpareInput {
    Failed(usize),
    /// A rival uses the candidate.
    Taken(usize),
    /// The gate itself is active. Without this wire it claims whenever it has need.
    Awake,
}

/// Its outputs are the fall and rise of its own wire, and then one for each of [`Spare::claims`].
pub(in crate::imc) struct Spare {
    pub inputs: Vec<SpareInput>,
    /// For each candidate, whether it is failed at the start.
    pub initial: Vec<bool>,
    /// Whether nothing that it could use is ever repaired or freed.
    pub is_final: bool,
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub(in crate::imc) struct State {
    /// The spare that it holds; 0 for none.
    holds: usize,
    failed: Vec<bool>,
    taken: Vec<bool>,
    awake: bool,
    output: bool,
}

impl Spare {
    /// Each change of spare, as the one given up and the one taken; 0 is none.
    pub fn claims(&self) -> impl Iterator<Item = (usize, usize)> + use<> {
        let candidates = self.initial.len();
        let given_up = if self.is_final { 1 } else { candidates };
        (0..given_up).flat_map(move |from| (0..candidates).map(move |to| (from, to)))
    }

    /// Without repair, a spare that a rival has is as good as failed, and a failed one need not be given up.
    fn forget(&self, state: &mut State) {
        if self.is_final {
            for (candidate, (failed, taken)) in state.failed.iter_mut().zip(&mut state.taken).enumerate() {
                *failed |= std::mem::take(taken) && candidate != state.holds;
            }
            state.holds = if state.failed[state.holds] { 0 } else { state.holds };
        }
    }
}

impl Behaviour for Spare {
    type State = State;

    fn start(&self) -> State {
        State {
            holds: 0,
            failed: self.initial.clone(),
            taken: vec![false; self.initial.len()],
            awake: !self.inputs.iter().any(|input| matches!(input, SpareInput::Awake)),
            output: !self.initial.contains(&false),
        }
    }

    fn hear(&self, state: &mut State, changes: &[Change]) {
        for &(input, truth) in changes {
            match self.inputs[input] {
                SpareInput::Failed(candidate) => state.failed[candidate] = truth,
                SpareInput::Taken(candidate) => state.taken[candidate] = truth && candidate != state.holds,
                SpareInput::Awake => state.awake = truth,
            }
        }
        self.forget(state);
    }

    fn moves(&self, state: &State, moves: &mut Moves<State>) {
        let candidates = self.initial.len();
        let usable = (0..candidates).find(|&candidate| !state.failed[candidate] && !state.taken[candidate]);
        if usable.is_none() != state.output {
            moves.drive(!state.output, State { output: !state.output, ..state.clone() });
        }
        let wanted = usable.filter(|_| state.awake).unwrap_or(0);
        if wanted != state.holds {
            let given_up = if self.is_final { 0 } else { state.holds };
            moves.now(Some(2 + given_up * candidates + wanted), State { holds: wanted, ..state.clone() });
        }
    }
}
