//! The automata that watch what is being measured, so that every signal can be hidden.

use crate::imc::behaviour::{Behaviour, Change, Moves};

/// Ends everything when its input, which makes the top true for good, comes true.
pub(in crate::imc) struct Doom {
    pub initial: bool,
}

impl Behaviour for Doom {
    type State = bool;

    fn start(&self) -> bool {
        self.initial
    }

    fn hear(&self, truth: &mut bool, changes: &[Change]) {
        *truth = changes[0].1;
    }

    fn moves(&self, _: &bool, _: &mut Moves<bool>) {}

    fn is_doomed(&self, truth: &bool) -> bool {
        *truth
    }
}

/// Marks the stable states in which its input is true, by a delay that leads nowhere and has an output.
pub(in crate::imc) struct Probe {
    pub initial: bool,
}

impl Behaviour for Probe {
    type State = bool;

    fn start(&self) -> bool {
        self.initial
    }

    fn hear(&self, truth: &mut bool, changes: &[Change]) {
        *truth = changes[0].1;
    }

    fn moves(&self, &truth: &bool, moves: &mut Moves<bool>) {
        if truth {
            moves.after(1.0, Some(0), true);
        }
    }
}
