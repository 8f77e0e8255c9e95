//! Numbers the distinct names of a model, so that each is hashed once where it is read and never again.

use std::hash::BuildHasher;

use hashbrown::HashTable;
use rustc_hash::FxBuildHasher;

/// A name within [`Symbols`]. They count from 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Symbol(u32);

impl Symbol {
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

#[derive(Default)]
pub(crate) struct Symbols {
    /// All the names, end to end.
    text: String,
    ends: Vec<usize>,
    /// Each with its hash, so that the table grows without reading the names again.
    table: HashTable<(u32, Symbol)>,
}

fn hash(name: &str) -> u32 {
    let hash = FxBuildHasher.hash_one(name);
    (hash ^ hash >> 32) as u32
}

/// The table takes bits from both ends of a hash.
fn widen(hash: u32) -> u64 {
    u64::from(hash) << 32 | u64::from(hash)
}

impl Symbols {
    pub fn intern(&mut self, name: &str) -> Symbol {
        let hash = hash(name);
        self.find_hashed(name, hash).unwrap_or_else(|| {
            let symbol = Symbol(self.ends.len() as u32);
            self.text.push_str(name);
            self.ends.push(self.text.len());
            self.table.insert_unique(widen(hash), (hash, symbol), |&(hash, _)| widen(hash));
            symbol
        })
    }

    pub fn find(&self, name: &str) -> Option<Symbol> {
        self.find_hashed(name, hash(name))
    }

    fn find_hashed(&self, name: &str, hash: u32) -> Option<Symbol> {
        let found = self.table.find(widen(hash), |&(other, symbol)| other == hash && self.text(symbol) == name);
        found.map(|&(_, symbol)| symbol)
    }

    pub fn text(&self, symbol: Symbol) -> &str {
        let start = symbol.index().checked_sub(1).map_or(0, |before| self.ends[before]);
        &self.text[start..self.ends[symbol.index()]]
    }

    pub fn count(&self) -> usize {
        self.ends.len()
    }
}
