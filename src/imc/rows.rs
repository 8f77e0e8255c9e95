//! Lists packed end to end, and a table that keeps each distinct one once.

use std::hash::{BuildHasher, Hash};

use hashbrown::HashTable;
use rustc_hash::FxBuildHasher;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct Rows<T> {
    starts: Vec<usize>,
    items: Vec<T>,
}

impl<T: Copy> Rows<T> {
    pub fn new() -> Self {
        Rows { starts: vec![0], items: Vec::new() }
    }

    /// Appends a row, and gives its number.
    pub fn push(&mut self, row: &[T]) -> u32 {
        self.items.extend_from_slice(row);
        self.starts.push(self.items.len());
        self.len() as u32 - 1
    }

    #[inline]
    pub fn get(&self, row: u32) -> &[T] {
        &self.items[self.starts[row as usize]..self.starts[row as usize + 1]]
    }

    pub fn len(&self) -> usize {
        self.starts.len() - 1
    }

    /// The items of all rows.
    pub fn items(&self) -> &[T] {
        &self.items
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&self.starts[..]) + size_of_val(&self.items[..])
    }
}

/// Rows that can be found by their contents.
pub(super) struct Interner<T> {
    pub rows: Rows<T>,
    /// Each row's number, with its hash.
    table: HashTable<(u32, u64)>,
}

impl<T: Copy + Eq + Hash> Interner<T> {
    pub fn new() -> Self {
        Interner { rows: Rows::new(), table: HashTable::new() }
    }

    pub fn intern(&mut self, row: &[T]) -> u32 {
        let (hash, rows) = (FxBuildHasher.hash_one(row), &mut self.rows);
        let entry = self.table.entry(hash, |&(known, of)| of == hash && rows.get(known) == row, |&(_, of)| of);
        entry.or_insert_with(|| (rows.push(row), hash)).get().0
    }

    pub fn bytes(&self) -> usize {
        self.rows.bytes() + self.table.allocation_size()
    }
}
