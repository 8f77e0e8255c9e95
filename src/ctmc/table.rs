//! Numbers packed states in the order in which they are first seen.

use hashbrown::HashTable;
use hashbrown::hash_table::Entry;

pub(super) struct Table {
    words: usize,
    states: Vec<u64>,
    index: HashTable<u32>,
}

#[inline]
pub(super) fn hash(state: &[u64]) -> u64 {
    state.iter().fold(0x243f_6a88_85a3_08d3, |hash, &word| {
        let wide = u128::from(hash ^ word) * 0x9e37_79b9_7f4a_7c15;
        wide as u64 ^ (wide >> 64) as u64
    })
}

#[inline]
fn same(a: &[u64], b: &[u64]) -> bool {
    a.iter().zip(b).all(|(a, b)| a == b)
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

    #[inline]
    pub fn find(&self, state: &[u64], hash: u64) -> Option<u32> {
        self.index.find(hash, |&number| same(self.state(number as usize), state)).copied()
    }

    /// The number of a state, which is the next one if the state is new.
    #[inline]
    pub fn add(&mut self, state: &[u64], hashed: u64) -> u32 {
        let Table { words, states, index } = self;
        let (next, stored) = (index.len() as u32, |number: &u32| &states[*number as usize * *words..][..*words]);
        match index.entry(hashed, |number| same(stored(number), state), |number| hash(stored(number))) {
            Entry::Occupied(found) => *found.get(),
            Entry::Vacant(free) => {
                free.insert(next);
                states.extend_from_slice(state);
                next
            }
        }
    }
}
