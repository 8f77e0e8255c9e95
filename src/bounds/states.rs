//! The states that have been found.

use std::hash::BuildHasher;

use hashbrown::HashTable;
use rustc_hash::FxBuildHasher;

use super::setting::Sink;
use super::tree::Part;

/// Packed states, numbered as they are found.
pub(super) struct States {
    pub length: usize,
    words: Vec<u64>,
    table: HashTable<u32>,
}

impl States {
    /// For states of so many words.
    pub fn new(length: usize) -> Self {
        States { length, words: Vec::new(), table: HashTable::new() }
    }

    pub fn count(&self) -> usize {
        self.table.len()
    }

    #[inline]
    pub fn get(&self, id: u32) -> &[u64] {
        &self.words[id as usize * self.length..][..self.length]
    }

    #[inline]
    pub fn find(&self, state: &[u64]) -> Option<u32> {
        self.table.find(FxBuildHasher.hash_one(state), |&id| self.get(id) == state).copied()
    }

    pub fn insert(&mut self, state: &[u64]) -> u32 {
        let (id, length) = (self.table.len() as u32, self.length);
        self.words.extend(state);
        let hash = |&id: &u32| FxBuildHasher.hash_one(&self.words[id as usize * length..][..length]);
        self.table.insert_unique(hash(&id), id, hash);
        id
    }
}

/// A state that has yet to be expanded.
pub(super) struct Waiting {
    /// Where parts have been forgotten, the failures of the first state found that came to this one.
    pub failures: Box<[(Part, u32)]>,
    pub flow: f64,
    pub sink: Sink,
}
