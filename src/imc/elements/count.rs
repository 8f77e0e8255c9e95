//! The gates that look only at how many inputs are true: and, or, voting, not, xor and comparisons of sums.

use super::Tally;
use crate::imc::behaviour::{Behaviour, Change, Moves};
use crate::ir::Relation;

#[derive(Clone, Copy, Debug)]
pub(in crate::imc) enum Test {
    Against(Relation, f64),
    Odd,
}

impl Test {
    pub fn at_least(least: usize) -> Self {
        Test::Against(Relation::GreaterOrEqual, least as f64)
    }

    pub fn holds(self, count: i64) -> bool {
        match self {
            Test::Against(relation, bound) => relation.holds(count as f64, bound),
            Test::Odd => count % 2 != 0,
        }
    }
}

pub(in crate::imc) struct Count {
    tally: Tally,
    test: Test,
}

impl Count {
    pub fn new(tally: Tally, test: Test) -> Self {
        match test {
            Test::Against(Relation::GreaterOrEqual, bound) => Count { tally: tally.up_to(bound.ceil() as i64), test },
            _ => Count { tally, test },
        }
    }
}

impl Behaviour for Count {
    /// The count, and the output.
    type State = (i64, bool);

    fn start(&self) -> Self::State {
        (self.tally.start, self.test.holds(self.tally.start))
    }

    fn hear(&self, (count, _): &mut Self::State, changes: &[Change]) {
        *count = self.tally.after(*count, changes);
    }

    fn moves(&self, &(count, output): &Self::State, moves: &mut Moves<Self::State>) {
        if self.test.holds(count) != output {
            moves.drive(!output, (count, !output));
        }
    }
}
