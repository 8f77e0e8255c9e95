//! A family of sets as a zero-suppressed decision diagram (Minato, 1993).

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use crate::bdd::logic::Var;

/// The index of a node, which stands for a family.
pub(super) type Sets = u32;

/// The family with no set.
pub(super) const NONE: Sets = 0;
/// The family of just the empty set.
pub(super) const UNIT: Sets = 1;

/// What taking a node's high branch adds to a set.
#[derive(Clone, Copy, Debug)]
pub(super) enum Item {
    Var(Var),
    /// Any one set of a module's family, which does not hold the empty set.
    Module(Sets),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Fork {
    /// The index of its item.
    pub level: u32,
    pub without: Sets,
    pub with: Sets,
}

/// Nodes, each after all that it depends on.
pub(super) struct Family {
    forks: IndexSet<Fork, FxBuildHasher>,
    pub items: Vec<Item>,
    pub root: Sets,
}

impl Family {
    pub fn new(items: Vec<Item>) -> Self {
        let forks = [NONE, UNIT].map(|sets| Fork { level: u32::MAX, without: sets, with: NONE }).into_iter().collect();
        Family { forks, items, root: NONE }
    }

    pub fn len(&self) -> usize {
        self.forks.len()
    }

    pub fn fork(&self, sets: Sets) -> Fork {
        self.forks[sets as usize]
    }

    pub fn item(&self, fork: Fork) -> Item {
        self.items[fork.level as usize]
    }

    pub fn make(&mut self, level: u32, without: Sets, with: Sets) -> Sets {
        if with == NONE { without } else { self.forks.insert_full(Fork { level, without, with }).0 as Sets }
    }

    /// How often each node is used by those that the root depends on.
    pub fn uses(&self) -> Vec<u32> {
        let mut uses = vec![0; self.len()];
        uses[self.root as usize] = 1;
        for (index, &fork) in self.forks.iter().enumerate().skip(2).rev() {
            if uses[index] > 0 {
                uses[fork.without as usize] += 1;
                uses[fork.with as usize] += 1;
                if let Item::Module(sets) = self.item(fork) {
                    uses[sets as usize] += 1;
                }
            }
        }
        uses
    }
}
