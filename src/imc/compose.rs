//! Parallel composition and hiding (Boudali, Crouzen and Stoelinga, definitions 2 and 3), of reachable states only.

use rustc_hash::FxHashMap;

use super::automaton::{Automaton, DOOMED, Kind, Move, SILENT, Source, of_kind, on_hearing, tosses};

/// The most pairs of states for which each has a place of its own in the index.
const MOST_DENSE: usize = 1 << 25;

/// The most urgent moves that are folded into one delay.
const MOST_FOLDED: usize = 16;

/// What becomes of one port of one side.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Link {
    /// The other side's port for the same action.
    pub partner: Option<u32>,
    /// The product's port for its inputs, if a third automaton has the action as an output.
    pub input: Option<u32>,
    /// The product's port for its outputs: [`SILENT`] hides them.
    pub output: u32,
}

type Pair = [u32; 2];

enum Index {
    Dense(Vec<u32>),
    Sparse(FxHashMap<Pair, u32>),
}

pub(super) struct Product<'a> {
    sides: [&'a Automaton; 2],
    links: &'a [Vec<Link>; 2],
    pairs: Vec<Pair>,
    index: Index,
}

impl<'a> Product<'a> {
    pub fn new(sides: [&'a Automaton; 2], links: &'a [Vec<Link>; 2]) -> Self {
        let index = match sides[0].rows.len().saturating_mul(sides[1].rows.len()) {
            all @ ..=MOST_DENSE => Index::Dense(vec![0; all]),
            _ => Index::Sparse(FxHashMap::default()),
        };
        Product { sides, links, pairs: vec![[DOOMED; 2]], index }
    }

    #[inline]
    fn number(&mut self, pair: Pair) -> u32 {
        if pair[0] == DOOMED || pair[1] == DOOMED {
            return DOOMED;
        }
        let known = match &mut self.index {
            Index::Dense(all) => &mut all[pair[0] as usize * self.sides[1].rows.len() + pair[1] as usize],
            Index::Sparse(found) => found.entry(pair).or_insert(0),
        };
        if *known == 0 {
            *known = self.pairs.len() as u32;
            self.pairs.push(pair);
        }
        *known
    }

    #[inline]
    fn rows(&self, pair: Pair) -> [&'a [Move]; 2] {
        [self.sides[0].rows.get(pair[0]), self.sides[1].rows.get(pair[1])]
    }

    /// The product's port and next pair when one side makes a move of its own, which the other may hear.
    #[inline]
    fn follow(&self, mut pair: Pair, side: usize, step: Move) -> (u32, Pair) {
        pair[side] = step.target_from(pair[side]);
        if step.port() == SILENT {
            return (SILENT, pair);
        }
        let (link, other) = (self.links[side][step.port() as usize], 1 - side);
        if let Some(port) = link.partner {
            pair[other] = on_hearing(of_kind(self.sides[other].rows.get(pair[other]), Kind::Input), port, pair[other]);
        }
        (link.output, pair)
    }

    /// Follows a delay up to its first output, while only one thing can happen. No input can come in the meantime.
    #[inline]
    fn follow_delay(&self, pair: Pair, side: usize, delay: Move) -> (u32, Pair) {
        let (mut port, mut pair) = self.follow(pair, side, delay);
        for _ in 0..MOST_FOLDED {
            let rows = self.rows(pair);
            let rests = |row: &[Move]| row.first().is_none_or(|step| matches!(step.kind(), Kind::Input | Kind::Delay));
            let side = usize::from(rests(rows[0]));
            if port != SILENT || !rests(rows[1 - side]) || rests(rows[side]) || pair[1 - side] == DOOMED {
                break;
            }
            let [only] = of_kind(rows[side], Kind::Urgent) else { break };
            (port, pair) = self.follow(pair, side, *only);
        }
        (port, pair)
    }

    fn toss_both(&mut self, pair: Pair, row: &mut Vec<Move>) {
        let rows = self.rows(pair);
        let idle = pair.map(|state| [Move::new(Kind::Chance, SILENT, state, 1.0)]);
        let [left, right] = [0, 1].map(|side| if tosses(rows[side]) { rows[side] } else { &idle[side][..] });
        for (first, second) in left.iter().flat_map(|first| right.iter().map(move |second| (first, second))) {
            let target = self.number([first.target(), second.target()]);
            row.push(Move::new(Kind::Chance, SILENT, target, first.weight() * second.weight()));
        }
    }

    #[inline]
    fn listen(&mut self, pair: Pair, row: &mut Vec<Move>) {
        let inputs = self.rows(pair).map(|row| of_kind(row, Kind::Input));
        for side in [0, 1] {
            for step in inputs[side] {
                let (link, other) = (self.links[side][step.port() as usize], 1 - side);
                let Some(port) = link.input else { continue };
                let mut next = pair;
                next[side] = step.target();
                next[other] = link.partner.map_or(pair[other], |port| on_hearing(inputs[other], port, pair[other]));
                // What both sides answer has been listed with the first.
                if side == 0 || next[0] == pair[0] {
                    row.push(Move::instant(Kind::Input, port, self.number(next)));
                }
            }
        }
    }
}

impl Source for Product<'_> {
    fn initial(&mut self) -> u32 {
        self.number(self.sides.map(|side| side.initial))
    }

    fn expand(&mut self, state: u32, row: &mut Vec<Move>) {
        let pair = self.pairs[state as usize];
        let rows = self.rows(pair);
        if tosses(rows[0]) || tosses(rows[1]) {
            return self.toss_both(pair, row);
        }
        let first = row.len();
        for side in [0, 1] {
            for &step in rows[side].iter().take_while(|step| step.kind() == Kind::Urgent) {
                let (port, next) = self.follow(pair, side, step);
                row.push(Move::instant(Kind::Urgent, port, self.number(next)));
            }
        }
        let is_stable = row.len() == first;
        self.listen(pair, row);
        for side in [0, 1].into_iter().filter(|_| is_stable) {
            for &step in of_kind(rows[side], Kind::Delay) {
                let (port, next) = self.follow_delay(pair, side, step);
                row.push(Move::new(Kind::Delay, port, self.number(next), step.weight()));
            }
        }
    }

    fn states(&self) -> usize {
        self.pairs.len()
    }

    fn bytes(&self) -> usize {
        let index = match &self.index {
            Index::Dense(all) => 4 * all.len(),
            Index::Sparse(found) => 16 * found.capacity(),
        };
        index + 8 * self.pairs.len() + self.sides[0].rows.bytes() + self.sides[1].rows.bytes()
    }
}
