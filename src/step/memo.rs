//! A table of the cases of one change that have been worked out.

use super::short::{and, any, or, xor};

/// From this many cases on, a memo must be of use more often than not.
const PROBATION: usize = 1 << 9;

/// Open addressing, with at most an eighth of the slots in use so that the first one tried is nearly always right.
pub(super) struct Memo<const W: usize> {
    /// The flags that the change can move, and the bits that it reads.
    moved: [u64; W],
    read: [u64; W],
    slots: Box<[Case<W>]>,
    cases: usize,
    hits: usize,
    is_given_up: bool,
}

#[derive(Clone, Copy)]
struct Case<const W: usize> {
    state: [u64; W],
    /// Never empty but in a free slot, as a class changes only while its own flag is open.
    open: [u64; W],
    flips: [u64; W],
}

impl<const W: usize> Case<W> {
    const FREE: Self = Case { state: [0; W], open: [0; W], flips: [0; W] };

    #[inline(always)]
    fn is(&self, other: &Self) -> bool {
        !any(or(xor(self.state, other.state), xor(self.open, other.open)))
    }

    #[inline(always)]
    fn first_slot(&self, slots: usize) -> usize {
        let mix = |hash: u64, word: usize| {
            (hash.rotate_left(26) ^ self.state[word] ^ self.open[word].rotate_left(13))
                .wrapping_mul(0xf135_7aea_2e62_a9c5)
        };
        ((u128::from((0..W).fold(0, mix)) * slots as u128) >> 64) as usize
    }
}

impl<const W: usize> Memo<W> {
    pub fn new(moved: [u64; W], read: [u64; W]) -> Self {
        Memo { moved, read, slots: Box::default(), cases: 0, hits: 0, is_given_up: false }
    }

    /// The bits that flip in a state, if that is in the first slot tried.
    #[inline(always)]
    pub fn peek(&mut self, state: [u64; W], open: [u64; W]) -> Option<[u64; W]> {
        let case = self.case(state, open, [0; W]);
        let flips = self.slots.get(case.first_slot(self.slots.len())).filter(|held| held.is(&case))?.flips;
        self.hits += 1;
        Some(flips)
    }

    /// The same, wherever it is.
    pub fn get(&self, state: [u64; W], open: [u64; W]) -> Option<[u64; W]> {
        let held = self.slots.get(self.slot(&self.case(state, open, [0; W])))?;
        any(held.open).then_some(held.flips)
    }

    /// Keeps a case, if that is worth it and the `room` in bytes, which all memos share, is enough.
    pub fn insert(&mut self, state: [u64; W], open: [u64; W], flips: [u64; W], room: &mut usize) {
        let bytes = size_of_val(&*self.slots);
        if self.cases >= PROBATION && self.hits < self.cases {
            *self = Memo { is_given_up: true, ..Memo::new(self.moved, self.read) };
            *room += bytes;
        }
        if 8 * (self.cases + 1) > self.slots.len() {
            if self.is_given_up || *room < bytes {
                return;
            }
            *room -= bytes;
            let larger = vec![Case::FREE; (2 * self.slots.len()).max(16)].into();
            for case in std::mem::replace(&mut self.slots, larger).into_iter().filter(|case| any(case.open)) {
                self.slots[self.slot(&case)] = case;
            }
        }
        let case = self.case(state, open, flips);
        self.slots[self.slot(&case)] = case;
        self.cases += 1;
    }

    #[inline(always)]
    fn case(&self, state: [u64; W], open: [u64; W], flips: [u64; W]) -> Case<W> {
        Case { state: and(state, self.read), open: and(open, self.moved), flips }
    }

    /// Where a case is, or else where it would go.
    fn slot(&self, case: &Case<W>) -> usize {
        let first = case.first_slot(self.slots.len());
        let mut slots = (first..self.slots.len()).chain(0..first);
        slots.find(|&slot| self.slots[slot].is(case) || !any(self.slots[slot].open)).unwrap_or(0)
    }
}
