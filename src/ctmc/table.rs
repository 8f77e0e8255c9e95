//! Numbers packed states in the order in which they are first seen.

use hashbrown::HashTable;

use crate::step::hash;

pub(super) struct Table {
    words: usize,
    states: Vec<u64>,
    index: HashTable<u32>,
}

#[inline(always)]
fn holds(states: &[u64], number: u32, state: &[u64]) -> bool {
    let stored = &states[number as usize * state.len()..][..state.len()];
    stored.iter().zip(state).fold(0, |differing, (a, b)| differing | a ^ b) == 0
}

impl Table {
    pub fn new(words: usize) -> Self {
        Table { words, states: Vec::new(), index: HashTable::new() }
    }

    pub fn len(&self) -> usize {
        self.index.len()
    }

    pub fn bytes(&self) -> usize {
        8 * self.states.capacity() + self.index.allocation_size()
    }

    pub fn clear(&mut self) {
        self.states.clear();
        self.index.clear();
    }

    #[inline]
    pub fn state(&self, number: usize) -> &[u64] {
        &self.states[number * self.words..][..self.words]
    }

    /// This and `add` take the length from `state`, so that one known when compiling leaves no loop.
    #[inline(always)]
    pub fn find(&self, state: &[u64], hash: u64) -> Option<u32> {
        self.index.find(hash, |&number| holds(&self.states, number, state)).copied()
    }

    /// The number of a state, which is the next one if the state is new.
    #[inline(always)]
    pub fn add(&mut self, state: &[u64], hash: u64) -> u32 {
        self.find(state, hash).unwrap_or_else(|| self.push(state, hash))
    }

    #[inline(never)]
    fn push(&mut self, state: &[u64], hashed: u64) -> u32 {
        let Table { words, states, index } = self;
        let next = index.len() as u32;
        index.insert_unique(hashed, next, |&number| hash(&states[number as usize * *words..][..*words]));
        states.extend_from_slice(state);
        next
    }
}
