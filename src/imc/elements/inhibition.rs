//! The inhibition auxiliary, which keeps a gate from coming true while an inhibitor is.

use super::Tally;
use crate::imc::behaviour::{Behaviour, Change, Moves};

pub(in crate::imc) struct Inhibition {
    /// The gate's own firing, and whatever forces it.
    pub causes: Tally,
    pub inhibitors: Tally,
    pub starts_true: bool,
}

impl Behaviour for Inhibition {
    /// The two counts, and the output.
    type State = (i64, i64, bool);

    fn start(&self) -> Self::State {
        (self.causes.start, self.inhibitors.start, self.starts_true)
    }

    fn hear(&self, (causes, inhibitors, _): &mut Self::State, changes: &[Change]) {
        *causes = self.causes.after(*causes, changes);
        *inhibitors = self.inhibitors.after(*inhibitors, changes);
    }

    fn moves(&self, &(causes, inhibitors, output): &Self::State, moves: &mut Moves<Self::State>) {
        if (causes > 0 && (output || inhibitors == 0)) != output {
            moves.drive(!output, (causes, inhibitors, !output));
        }
    }
}
