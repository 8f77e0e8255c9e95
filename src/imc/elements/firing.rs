//! The firing auxiliary of a dependency with a chance, which passes its trigger on if a coin wins.
//!
//! The auxiliary that joins triggers to a gate's own firing is an or-gate, as in the paper.

use crate::imc::behaviour::{Behaviour, Change, Moves};
use crate::numeric::Chance;

pub(in crate::imc) struct Coin {
    pub chance: Chance,
    pub starts_triggered: bool,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(in crate::imc) enum Toss {
    Untriggered,
    Due,
    Won,
    Lost,
}

impl Behaviour for Coin {
    /// The toss, and the output.
    type State = (Toss, bool);

    fn start(&self) -> Self::State {
        (if self.starts_triggered { Toss::Due } else { Toss::Untriggered }, false)
    }

    fn hear(&self, (toss, _): &mut Self::State, changes: &[Change]) {
        match changes {
            [(_, false)] => *toss = Toss::Untriggered,
            _ if *toss == Toss::Untriggered => *toss = Toss::Due,
            _ => {}
        }
    }

    fn moves(&self, &(toss, output): &Self::State, moves: &mut Moves<Self::State>) {
        if toss == Toss::Due {
            moves.by_chance(self.chance.p, (Toss::Won, output));
            moves.by_chance(self.chance.q, (Toss::Lost, output));
        } else if (toss == Toss::Won) != output {
            moves.drive(!output, (toss, !output));
        }
    }
}
