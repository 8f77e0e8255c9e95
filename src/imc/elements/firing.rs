//! Dependencies: the coin of one with a chance, and the firing auxiliary that tells a gate when it is forced.

use super::Tally;
use crate::imc::behaviour::{Behaviour, Change, Moves};
use crate::numeric::Chance;

/// Each time its trigger comes true it tosses, and says so if it wins. It never takes that back.
pub(in crate::imc) struct Coin {
    pub chance: Chance,
    pub starts_triggered: bool,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(in crate::imc) enum Toss {
    Untriggered,
    Due,
    Won,
    Over,
}

impl Behaviour for Coin {
    type State = Toss;

    fn start(&self) -> Toss {
        if self.starts_triggered { Toss::Due } else { Toss::Untriggered }
    }

    fn hear(&self, toss: &mut Toss, changes: &[Change]) {
        match changes {
            [(_, false)] => *toss = Toss::Untriggered,
            _ if *toss == Toss::Untriggered => *toss = Toss::Due,
            _ => {}
        }
    }

    fn moves(&self, toss: &Toss, moves: &mut Moves<Toss>) {
        match toss {
            Toss::Due => {
                moves.by_chance(self.chance.p, Toss::Won);
                moves.by_chance(self.chance.q, Toss::Over);
            }
            Toss::Won => moves.drive(true, Toss::Over),
            Toss::Untriggered | Toss::Over => {}
        }
    }
}

/// The dependencies on one element.
pub(in crate::imc) struct Triggers {
    /// Those that act while one wire is true.
    pub plain: Tally,
    /// Those that act from when a coin wins until their trigger is false again: the places of the two inputs.
    pub tossed: Vec<[usize; 2]>,
}

/// Which of them act.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub(in crate::imc) struct Forcing {
    plain: i64,
    /// The places of the coins that have won, in order.
    won: Vec<usize>,
}

impl Forcing {
    pub fn acts(&self) -> bool {
        self.plain > 0 || !self.won.is_empty()
    }
}

impl Triggers {
    pub fn start(&self) -> Forcing {
        Forcing { plain: self.plain.start, won: Vec::new() }
    }

    pub fn after(&self, before: &Forcing, changes: &[Change]) -> Forcing {
        let acts = |&&[coin, trigger]: &&[usize; 2]| {
            changes.contains(&(coin, true)) || before.won.contains(&coin) && !changes.contains(&(trigger, false))
        };
        let won = self.tossed.iter().filter(acts).map(|&[coin, _]| coin).collect();
        Forcing { plain: self.plain.after(before.plain, changes), won }
    }
}

/// The firing auxiliary of a gate that can turn false again. Any other gate hears its triggers itself.
pub(in crate::imc) struct Firing(pub Triggers);

impl Behaviour for Firing {
    /// With the output.
    type State = (Forcing, bool);

    fn start(&self) -> Self::State {
        (self.0.start(), false)
    }

    fn hear(&self, (forcing, _): &mut Self::State, changes: &[Change]) {
        *forcing = self.0.after(forcing, changes);
    }

    fn moves(&self, (forcing, output): &Self::State, moves: &mut Moves<Self::State>) {
        if forcing.acts() != *output {
            moves.drive(!output, (forcing.clone(), !output));
        }
    }
}
