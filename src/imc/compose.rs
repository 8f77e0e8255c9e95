//! Parallel composition and hiding (Boudali, Crouzen and Stoelinga, definitions 2 and 3), of reachable states only.

use rustc_hash::FxHashMap;

use super::automaton::{Automaton, DOOMED, Kind, Move, SILENT, STAY, Source, on_hearing, tosses};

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

/// An automaton with each state's moves split by kind.
struct Side<'a> {
    automaton: &'a Automaton,
    /// By state: where its inputs and its delays start within its row.
    splits: Vec<[u32; 2]>,
    /// By state: whether it has neither a coin nor an urgent move.
    rests: Vec<bool>,
    links: &'a [Link],
}

/// A state's coin or urgent moves, its inputs, and its delays.
type Sections<'a> = [&'a [Move]; 3];

impl<'a> Side<'a> {
    fn new(automaton: &'a Automaton, links: &'a [Link]) -> Self {
        let split = |state: u32| {
            let row = automaton.rows.get(state);
            [Kind::Input, Kind::Delay].map(|kind| row.partition_point(|step| (step.kind() as u8) < kind as u8) as u32)
        };
        let splits: Vec<[u32; 2]> = (0..automaton.rows.len() as u32).map(split).collect();
        Side { automaton, rests: splits.iter().map(|split| split[0] == 0).collect(), splits, links }
    }

    #[inline]
    fn sections(&self, state: u32) -> Sections<'a> {
        let (row, [inputs, delays]) = (self.automaton.rows.get(state), self.splits[state as usize]);
        [&row[..inputs as usize], &row[inputs as usize..delays as usize], &row[delays as usize..]]
    }
}

pub(super) struct Product<'a> {
    sides: [Side<'a>; 2],
    pairs: Vec<Pair>,
    index: Index,
    /// By port of the second side, while a state is expanded: where the input leads, or [`STAY`].
    answers: Vec<u32>,
}

impl<'a> Product<'a> {
    pub fn new(sides: [&'a Automaton; 2], links: &'a [Vec<Link>; 2]) -> Self {
        let index = match sides[0].rows.len().saturating_mul(sides[1].rows.len()) {
            all @ ..=MOST_DENSE => Index::Dense(vec![0; all]),
            _ => Index::Sparse(FxHashMap::default()),
        };
        let sides = [0, 1].map(|side| Side::new(sides[side], &links[side]));
        Product { sides, pairs: vec![[DOOMED; 2]], index, answers: vec![STAY; links[1].len()] }
    }

    #[inline(always)]
    fn number(&mut self, pair: Pair) -> u32 {
        if pair[0] == DOOMED || pair[1] == DOOMED {
            return DOOMED;
        }
        let known = match &mut self.index {
            Index::Dense(all) => &mut all[pair[0] as usize * self.sides[1].rests.len() + pair[1] as usize],
            Index::Sparse(found) => found.entry(pair).or_insert(0),
        };
        if *known == 0 {
            *known = self.pairs.len() as u32;
            self.pairs.push(pair);
        }
        *known
    }

    /// The product's port and next pair when one side makes a move of its own, which the other may hear.
    #[inline(always)]
    fn follow(&self, pair: Pair, side: usize, step: Move) -> (u32, Pair) {
        let (own, mut other, mut output) = (step.target_from(pair[side]), pair[1 - side], SILENT);
        if step.port() != SILENT {
            let link = self.sides[side].links[step.port() as usize];
            output = link.output;
            if let Some(port) = link.partner {
                other = on_hearing(self.sides[1 - side].sections(other)[1], port, other);
            }
        }
        (output, if side == 0 { [own, other] } else { [other, own] })
    }

    /// Follows a delay up to its first output, while only one thing can happen. No input can come in the meantime.
    #[inline(always)]
    fn follow_delay(&self, pair: Pair, side: usize, delay: Move) -> (u32, Pair) {
        let (mut port, mut pair) = self.follow(pair, side, delay);
        for _ in 0..MOST_FOLDED {
            let (first, second) = (self.sides[0].rests[pair[0] as usize], self.sides[1].rests[pair[1] as usize]);
            if first == second || port != SILENT || pair[0] == DOOMED || pair[1] == DOOMED {
                break;
            }
            let side = usize::from(first);
            match self.sides[side].sections(pair[side])[0] {
                &[only] if only.kind() == Kind::Urgent => (port, pair) = self.follow(pair, side, only),
                _ => break,
            }
        }
        (port, pair)
    }

    fn toss_both(&mut self, pair: Pair, instant: [&[Move]; 2], row: &mut Vec<Move>) {
        let idle = pair.map(|state| [Move::new(Kind::Chance, SILENT, state, 1.0)]);
        let [left, right] = [0, 1].map(|side| if tosses(instant[side]) { instant[side] } else { &idle[side][..] });
        for (first, second) in left.iter().flat_map(|first| right.iter().map(move |second| (first, second))) {
            let target = self.number([first.target(), second.target()]);
            row.push(Move::new(Kind::Chance, SILENT, target, first.weight() * second.weight()));
        }
    }

    #[inline]
    fn listen(&mut self, pair: Pair, [first, second]: [&[Move]; 2], row: &mut Vec<Move>) {
        second.iter().for_each(|step| self.answers[step.port() as usize] = step.target());
        for step in first {
            let link = self.sides[0].links[step.port() as usize];
            let Some(port) = link.input else { continue };
            let answer = link.partner.map_or(STAY, |port| std::mem::replace(&mut self.answers[port as usize], STAY));
            let next = [step.target(), if answer == STAY { pair[1] } else { answer }];
            row.push(Move::instant(Kind::Input, port, self.number(next)));
        }
        for step in second {
            let answer = std::mem::replace(&mut self.answers[step.port() as usize], STAY);
            if let Some(port) = self.sides[1].links[step.port() as usize].input.filter(|_| answer != STAY) {
                row.push(Move::instant(Kind::Input, port, self.number([pair[0], answer])));
            }
        }
    }
}

impl Source for Product<'_> {
    fn initial(&mut self) -> u32 {
        self.number([0, 1].map(|side| self.sides[side].automaton.initial))
    }

    fn expand(&mut self, state: u32, row: &mut Vec<Move>) {
        let pair = self.pairs[state as usize];
        let (first, second) = (self.sides[0].sections(pair[0]), self.sides[1].sections(pair[1]));
        if tosses(first[0]) || tosses(second[0]) {
            return self.toss_both(pair, [first[0], second[0]], row);
        }
        for (side, urgent) in [(0, first[0]), (1, second[0])] {
            for &step in urgent {
                let (port, next) = self.follow(pair, side, step);
                row.push(Move::instant(Kind::Urgent, port, self.number(next)));
            }
        }
        self.listen(pair, [first[1], second[1]], row);
        if first[0].is_empty() && second[0].is_empty() {
            for (side, delays) in [(0, first[2]), (1, second[2])] {
                for &step in delays {
                    let (port, next) = self.follow_delay(pair, side, step);
                    row.push(Move::new(Kind::Delay, port, self.number(next), step.weight()));
                }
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
        let sides = self.sides.iter().map(|side| side.automaton.rows.bytes() + 9 * side.rests.len());
        index + 8 * self.pairs.len() + sides.sum::<usize>()
    }
}
