//! Finds equal items in a list, without keeping copies of them.

use std::hash::{BuildHasher, Hash};

use hashbrown::HashTable;
use hashbrown::hash_table::Entry;
use rustc_hash::FxBuildHasher;

/// Places in a list, each with half a hash, so that growing the table does not read the list.
#[derive(Default)]
pub(crate) struct Interner(HashTable<(u32, u32)>);

/// The table takes a slot from the low bits of a hash and a tag from the high ones.
fn doubled(half: u32) -> u64 {
    u64::from(half) << 32 | u64::from(half)
}

impl Interner {
    pub fn reserve(&mut self, items: usize) {
        self.0.reserve(items, |entry| doubled(entry.0));
    }

    /// The place of an item that `is_equal` to the one with this key. If there is none, that one is noted at `place`.
    pub fn earlier(&mut self, key: impl Hash, place: usize, mut is_equal: impl FnMut(usize) -> bool) -> Option<usize> {
        let hash = FxBuildHasher.hash_one(key);
        let half = (hash ^ hash >> 32) as u32;
        let matches = |entry: &(u32, u32)| entry.0 == half && is_equal(entry.1 as usize);
        match self.0.entry(doubled(half), matches, |entry| doubled(entry.0)) {
            Entry::Occupied(found) => Some(found.get().1 as usize),
            Entry::Vacant(free) => {
                free.insert((half, place as u32));
                None
            }
        }
    }
}
