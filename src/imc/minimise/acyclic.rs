//! Minimises an acyclic automaton in one depth-first pass, after Crouzen, Hermanns and Zhang's tool for the same job.
//!
//! A state is placed once all its successors are. Either it behaves like the last-made block among theirs, the only
//! one that could reach all the others, or its own moves name its block.

use super::weights::Weights;
use super::{COMPOSING, STRIDE, normalise};
use crate::budget::{Budget, Solved};
use crate::imc::automaton::{Automaton, DOOMED, Kind, Move, SILENT, STAY, Source, of_kind, tosses};
use crate::imc::rows::Interner;

const UNSEEN: u32 = u32::MAX;
const ON_PATH: u32 = u32::MAX - 1;

/// A state on the path, whose moves start at `first`; those before `next` lead to placed states.
struct Frame {
    state: u32,
    first: usize,
    next: usize,
}

/// The quotient with the number of transitions before, or `None` on finding a cycle.
pub(super) fn reduce(
    source: &mut dyn Source,
    is_deaf: bool,
    weights: &mut Weights,
    budget: &Budget,
) -> Solved<Option<(Automaton, usize)>> {
    let mut blocks = Blocks { known: Interner::new(), row: Vec::new(), is_deaf, weights };
    blocks.known.rows.push(&[]);
    let initial = source.initial();
    let mut block_of = vec![DOOMED, UNSEEN];
    let (mut path, mut moves) = (Vec::<Frame>::new(), Vec::new());
    let (mut entering, mut placed, mut transitions) = (Some(initial).filter(|&state| state != DOOMED), 0usize, 0);
    loop {
        if let Some(state) = entering.take() {
            path.push(Frame { state, first: moves.len(), next: moves.len() });
            source.expand(state, &mut moves);
            block_of.resize(source.states(), UNSEEN);
            block_of[state as usize] = ON_PATH;
        }
        let Some(frame) = path.last_mut() else { break };
        while let Some(step) = moves.get_mut(frame.next) {
            *step = match block_of[step.target() as usize] {
                UNSEEN => {
                    entering = Some(step.target());
                    break;
                }
                ON_PATH if step.target() == frame.state && matches!(step.kind(), Kind::Input | Kind::Delay) => {
                    step.leading_to(STAY)
                }
                ON_PATH => return Ok(None),
                block => step.leading_to(block),
            };
            frame.next += 1;
        }
        if entering.is_none() {
            block_of[frame.state as usize] = blocks.place(&moves[frame.first..]);
            transitions += moves.len() - frame.first;
            moves.truncate(frame.first);
            path.pop();
            placed += 1;
            if placed.is_multiple_of(STRIDE) {
                budget.tick(COMPOSING, placed as u64)?;
                budget.fit(COMPOSING, blocks.known.bytes() + source.bytes() + 4 * block_of.len())?;
            }
        } else if path.len().is_multiple_of(STRIDE) {
            budget.fit(COMPOSING, size_of_val(&moves[..]) + source.bytes())?;
        }
    }
    Ok(Some((Automaton { initial: block_of[initial as usize], rows: blocks.known.rows }, transitions)))
}

struct Blocks<'a> {
    known: Interner<Move>,
    row: Vec<Move>,
    /// Whether the automaton has no inputs, so that nothing can come between an internal step and a toss.
    is_deaf: bool,
    weights: &'a mut Weights,
}

impl Blocks<'_> {
    /// The block of a state whose moves lead to blocks.
    #[inline]
    fn place(&mut self, moves: &[Move]) -> u32 {
        self.row.clear();
        if tosses(moves) {
            return self.place_toss(moves);
        }
        self.row.extend_from_slice(moves);
        self.row.retain(|step| step.target() != STAY || !step.is_idle_as_loop());
        normalise(&mut self.row, self.weights);
        let last = self.row.iter().map(|step| step.target()).filter(|&target| target != STAY).max();
        match last {
            Some(block) if self.behaves_like(block) => block,
            _ => self.known.intern(&self.row),
        }
    }

    /// Coins in a row are one coin, and a coin whose sides agree is none.
    fn place_toss(&mut self, sides: &[Move]) -> u32 {
        for &side in sides {
            match self.known.rows.get(side.target()) {
                next if tosses(next) => {
                    self.row.extend(next.iter().map(|then| then.weighing(side.weight() * then.weight())));
                }
                _ => self.row.push(side),
            }
        }
        normalise(&mut self.row, self.weights);
        match self.row[..] {
            [only] => only.target(),
            _ => self.known.intern(&self.row),
        }
    }

    /// Whether the row would be the block's own, if its state were in the block.
    #[inline]
    fn behaves_like(&self, block: u32) -> bool {
        let theirs = self.known.rows.get(block);
        let seen_from_inside = self.row.iter().filter_map(|&step| match step.target() == block {
            true if step.is_idle_as_loop() || step.is_internal() => None,
            true => Some(step.leading_to(STAY)),
            false => Some(step),
        });
        let mut urgent = self.row.iter().take_while(|step| step.kind() == Kind::Urgent);
        if !urgent.any(|&step| step == Move::instant(Kind::Urgent, SILENT, block)) {
            return block != DOOMED && theirs.len() <= self.row.len() && seen_from_inside.eq(theirs.iter().copied());
        }
        let inputs = seen_from_inside.clone().filter(|step| step.kind() == Kind::Input);
        (self.is_deaf || !tosses(theirs))
            && inputs.eq(of_kind(theirs, Kind::Input).iter().copied())
            && seen_from_inside.filter(|step| step.kind() == Kind::Urgent).all(|step| theirs.contains(&step))
    }
}
