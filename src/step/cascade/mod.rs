//! How far a cascade spreads within one connected group of classes (Sanghavi, Tadepalli and Nakayama).
//!
//! The final counts do not depend on the order in which failed units toss their coins, so a dynamic programme over
//! counts replaces the paper's trees. It runs forwards from each seed, and is remembered; once that has cost a fair part
//! of what a table for all states would, the table takes over.

mod sparse;
mod table;
#[cfg(test)]
mod tests;

use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex, PoisonError, RwLock};

use rustc_hash::FxHashMap;

use crate::budget::{Budget, Solved};
use crate::numeric::Chance;
use sparse::{Bags, Finals, Packing};
use table::Table;

const SPREADING: &str = "following cascades";

/// Units that fail at first: (class, units).
type Seed = [(u32, u32)];

/// Who can take down whom.
struct Graph {
    counts: Vec<u32>,
    /// For each class, the coins that a failed unit tosses: (target, chance), by target.
    coins: Vec<Vec<(usize, Chance)>>,
}

/// The cascades of one group. Classes are numbered from 0 within it.
pub(crate) struct Spread {
    graph: Graph,
    packing: Packing,
    memo: RwLock<Memo>,
    /// Cells of the sparse programme since the last table was made.
    spent: AtomicUsize,
    table: RwLock<Option<Arc<Table>>>,
    /// Held while a table is made.
    tabulating: Mutex<()>,
}

#[derive(Default)]
struct Memo {
    /// By the seed, followed by what is working in the classes that it can reach.
    finals: FxHashMap<Box<Seed>, Arc<Finals>>,
    bytes: usize,
}

/// One thread's working memory, for any number of `Spread`s.
#[derive(Default)]
pub(crate) struct Scratch {
    bag: Vec<u32>,
    key: Vec<(u32, u32)>,
    reached: Vec<bool>,
    merged: Bags,
    columns: Vec<(usize, f64)>,
}

impl Spread {
    /// `counts` is the size of each class; an edge is (source, target, chance).
    pub fn new(counts: &[u32], edges: &[(u32, u32, Chance)]) -> Self {
        let mut coins = vec![Vec::new(); counts.len()];
        for &(source, target, chance) in edges.iter().filter(|edge| edge.2.p > 0.0) {
            coins[source as usize].push((target as usize, chance));
        }
        coins.iter_mut().for_each(|coins| coins.sort_by_key(|coin| coin.0));
        Spread {
            graph: Graph { counts: counts.to_vec(), coins },
            packing: Packing::new(counts),
            memo: RwLock::default(),
            spent: AtomicUsize::new(0),
            table: RwLock::default(),
            tabulating: Mutex::default(),
        }
    }

    /// Emits each final bag of newly failed units (a count for each class) once, with its weight summed over `starts`.
    ///
    /// `working` is what can still fail in each class, the seed's units included. A seed lists (class, units) that
    /// fail at first, and is cut down to what is working.
    pub fn outcomes<S: AsRef<Seed>>(
        &self,
        working: &[u32],
        starts: &[(S, f64)],
        scratch: &mut Scratch,
        budget: &Budget,
        mut emit: impl FnMut(&[u32], f64),
    ) -> Solved<()> {
        scratch.bag.resize(working.len(), 0);
        loop {
            let table = self.table();
            if let Some(table) = &table
                && table.find_columns(starts, &mut scratch.columns)
            {
                table.outcomes(working, &scratch.columns, &mut scratch.bag, emit);
                return Ok(());
            }
            let seeds =
                self.graph.counts.len() + starts.len() + table.as_ref().map_or(0, |table| table.seeds().count());
            let patience = Table::worth(&self.graph, seeds, budget).unwrap_or(usize::MAX);
            if self.merge_finals(working, starts, patience, scratch, budget)? {
                for (key, weight) in scratch.merged.iter() {
                    self.packing.unpack(key, &mut scratch.bag);
                    emit(&scratch.bag, weight);
                }
                return Ok(());
            }
            self.tabulate(starts, budget)?;
        }
    }

    fn table(&self) -> Option<Arc<Table>> {
        self.table.read().unwrap_or_else(PoisonError::into_inner).clone()
    }

    /// Makes sure of a table for these seeds, those of the last table, and each single unit.
    fn tabulate<S: AsRef<Seed>>(&self, starts: &[(S, f64)], budget: &Budget) -> Solved<()> {
        let _alone = self.tabulating.lock().unwrap_or_else(PoisonError::into_inner);
        let old = self.table();
        if old.as_ref().is_some_and(|table| table.find_columns(starts, &mut Vec::new())) {
            return Ok(());
        }
        let mut seeds: Vec<Box<Seed>> = (0..self.graph.counts.len() as u32).map(|class| [(class, 1)].into()).collect();
        seeds.extend(starts.iter().map(|start| start.0.as_ref().into()));
        seeds.extend(old.iter().flat_map(|table| table.seeds().map(Box::from)));
        *self.memo.write().unwrap_or_else(PoisonError::into_inner) = Memo::default();
        let table = Table::new(&self.graph, seeds, budget)?;
        *self.table.write().unwrap_or_else(PoisonError::into_inner) = Some(Arc::new(table));
        self.spent.store(0, Ordering::Relaxed);
        Ok(())
    }

    /// Sums the seeds' final bags into `scratch.merged`, unless the cells spent in all would pass `patience`.
    fn merge_finals<S: AsRef<Seed>>(
        &self,
        working: &[u32],
        starts: &[(S, f64)],
        patience: usize,
        scratch: &mut Scratch,
        budget: &Budget,
    ) -> Solved<bool> {
        scratch.merged.clear();
        for (seed, weight) in starts.iter().filter(|start| start.1 > 0.0) {
            self.write_key(working, seed.as_ref(), scratch);
            let known = self.memo.read().unwrap_or_else(PoisonError::into_inner).finals.get(&scratch.key[..]).cloned();
            let finals = match known {
                Some(finals) => finals,
                None => {
                    let spend = |cells| self.spent.fetch_add(cells, Ordering::Relaxed) + cells <= patience;
                    let found = sparse::finals(&self.graph, &self.packing, working, seed.as_ref(), spend, budget)?;
                    let Some(finals) = found else { return Ok(false) };
                    self.remember(&scratch.key, finals, budget)
                }
            };
            finals.iter().for_each(|(key, chance)| scratch.merged.add(key, weight * chance));
        }
        Ok(true)
    }

    /// Leaving out the classes that the seed cannot reach lets more states share an entry of the memo.
    fn write_key(&self, working: &[u32], seed: &Seed, Scratch { key, reached, .. }: &mut Scratch) {
        reached.resize(working.len().max(reached.len()), false);
        key.clear();
        key.extend_from_slice(seed);
        key.push((u32::MAX, 0));
        let first = key.len();
        let mut reach = |class: usize, key: &mut Vec<(u32, u32)>| {
            if working[class] > 0 && !std::mem::replace(&mut reached[class], true) {
                key.push((class as u32, working[class]));
            }
        };
        seed.iter().for_each(|&(class, _)| reach(class as usize, key));
        let mut next = first;
        while let Some(&(class, _)) = key.get(next) {
            self.graph.coins[class as usize].iter().for_each(|&(target, _)| reach(target, key));
            next += 1;
        }
        key[first..].iter().for_each(|&(class, _)| reached[class as usize] = false);
    }

    fn remember(&self, key: &Seed, finals: Finals, budget: &Budget) -> Arc<Finals> {
        let mut memo = self.memo.write().unwrap_or_else(PoisonError::into_inner);
        let bytes = finals.bytes() + 8 * key.len() + 160;
        if memo.bytes + bytes > budget.memory / 16 {
            *memo = Memo::default();
        }
        let finals = Arc::new(finals);
        memo.bytes += bytes;
        memo.finals.insert(key.into(), Arc::clone(&finals));
        finals
    }
}
