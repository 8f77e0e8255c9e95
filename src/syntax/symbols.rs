//! Numbers the distinct names of a model, so that each is hashed once where it is read and never again.

use crate::interner::Interner;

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
    known: Interner,
}

fn slice<'a>(text: &'a str, ends: &[usize], index: usize) -> &'a str {
    &text[index.checked_sub(1).map_or(0, |before| ends[before])..ends[index]]
}

impl Symbols {
    pub fn intern(&mut self, name: &str) -> Symbol {
        let Symbols { text, ends, known } = self;
        let index = known.earlier(name, ends.len(), |index| slice(text, ends, index) == name).unwrap_or_else(|| {
            text.push_str(name);
            ends.push(text.len());
            ends.len() - 1
        });
        Symbol(index as u32)
    }

    pub fn text(&self, symbol: Symbol) -> &str {
        slice(&self.text, &self.ends, symbol.index())
    }

    pub fn count(&self) -> usize {
        self.ends.len()
    }
}
