//! Works out the rows of a run of states, on one thread.

use rustc_hash::FxHashMap;

use super::canonical::Swaps;
use super::table::{Table, hash};
use crate::budget::{Budget, Solved};
use crate::numeric::chain::{Chain, StateKind};
use crate::step::{Branches, Fate, Slot, Stepper, Walker};

/// What is to be generated.
pub(super) struct Task<'a> {
    pub stepper: &'a Stepper<'a>,
    pub swaps: Swaps,
    pub outputs: usize,
    pub absorbing: bool,
}

/// Where an entry of a row leads: a state's number, or one of these marks with a number of another kind.
pub(super) mod place {
    /// A state that the shared table did not have, numbered in [`super::Expander::fresh`].
    pub const FRESH: u32 = 1 << 30;
    /// A state that takes no time, numbered in [`super::Expander::instants`].
    pub const INSTANT: u32 = 2 << 30;
    pub const GOAL: u32 = u32::MAX - 1;
    pub const UNCOVERED: u32 = u32::MAX;
    pub const NUMBER: u32 = FRESH - 1;
}

type Row = Vec<(u32, f64)>;

pub(super) struct Expander<'a> {
    task: &'a Task<'a>,
    budget: &'a Budget,
    walker: Walker<'a>,
    pub rows: Chain,
    pub fresh: Table,
    pub instants: Chain,
    /// Where each choice of the entered state leads.
    choices: FxHashMap<Branches, Row>,
    fates: Vec<(f64, Fate)>,
    row: Row,
    state: Vec<u64>,
}

impl<'a> Expander<'a> {
    pub fn new(task: &'a Task<'a>, budget: &'a Budget) -> Self {
        let words = task.stepper.words();
        Expander {
            task,
            budget,
            walker: Walker::new(task.stepper, budget),
            rows: Chain::default(),
            fresh: Table::new(words),
            instants: Chain::default(),
            choices: FxHashMap::default(),
            fates: Vec::new(),
            row: Vec::new(),
            state: vec![0; words],
        }
    }

    fn clear(&mut self) {
        for chain in [&mut self.rows, &mut self.instants] {
            chain.kinds.clear();
            chain.starts.truncate(1);
            chain.targets.clear();
            chain.weights.clear();
        }
        self.fresh.clear();
    }

    /// Makes one row, with the chance of each way to start.
    pub fn start(&mut self, known: &Table) -> Solved<()> {
        let (fate, mut row) = (self.walker.start()?, Vec::new());
        self.resolve(fate, 1.0, known, &mut row);
        merge(&mut row);
        self.rows.push(StateKind::Chance, row);
        Ok(())
    }

    /// Makes the rows of some states that are in `known`.
    pub fn expand(&mut self, known: &Table, states: std::ops::Range<usize>) -> Solved<()> {
        self.clear();
        let (mut fates, mut row, mut unchecked) = (std::mem::take(&mut self.fates), std::mem::take(&mut self.row), 0);
        for number in states {
            self.walker.enter(known.state(number))?;
            self.choices.clear();
            fates.clear();
            self.walker.successors(&mut fates)?;
            for &(rate, fate) in &fates {
                self.resolve(fate, rate, known, &mut row);
            }
            if !self.task.swaps.is_empty() {
                merge(&mut row);
            }
            self.rows
                .push(StateKind::Timed, row.drain(..).filter(|&(target, rate)| target != number as u32 && rate > 0.0));
            unchecked += fates.len() * self.state.len() + 16;
            if unchecked > 1 << 16 {
                unchecked = 0;
                self.budget.tick("generating states", known.len() as u64)?;
                self.budget.fit("generating states", 2 * (self.fresh.bytes() + 12 * self.rows.targets.len()))?;
            }
        }
        (self.fates, self.row) = (fates, row);
        Ok(())
    }

    /// Adds to a row the places that a fate leads to.
    #[inline]
    fn resolve(&mut self, fate: Fate, weight: f64, known: &Table, row: &mut Row) {
        match fate {
            Fate::Stable(slot) => row.push((self.place(slot, known), weight)),
            Fate::Uncovered => row.push((place::UNCOVERED, weight)),
            Fate::Blocked => {}
            Fate::Chance(branches) => stacker::maybe_grow(64 << 10, 1 << 20, || {
                for index in 0..self.walker.branches(branches).len() {
                    let (chance, fate) = self.walker.branches(branches)[index];
                    self.resolve(fate, weight * chance, known, row);
                }
            }),
            Fate::Choice(options) => {
                if !self.choices.contains_key(&options) {
                    let chosen = stacker::maybe_grow(64 << 10, 1 << 20, || self.choice(options, known));
                    self.choices.insert(options, chosen);
                }
                row.extend(self.choices[&options].iter().map(|&(target, chance)| (target, weight * chance)));
            }
        }
    }

    /// Where a choice leads: to a state that stands for it, unless all its options come to the same.
    fn choice(&mut self, options: Branches, known: &Table) -> Row {
        let mut distinct: Vec<Row> = Vec::new();
        for index in 0..self.walker.branches(options).len() {
            let mut option = Vec::new();
            self.resolve(self.walker.branches(options)[index].1, 1.0, known, &mut option);
            merge(&mut option);
            if !distinct.contains(&option) {
                distinct.push(option);
            }
        }
        if distinct.len() == 1 {
            return distinct.swap_remove(0);
        }
        let mut add = |kind: StateKind, row: Row| {
            self.instants.push(kind, row);
            place::INSTANT | (self.instants.states() as u32 - 1)
        };
        let options = distinct.into_iter().map(|option| match option[..] {
            [(only, _)] => (only, 1.0),
            _ => (add(StateKind::Chance, option), 1.0),
        });
        let options = options.collect();
        vec![(add(StateKind::Choice, options), 1.0)]
    }

    #[inline]
    fn place(&mut self, slot: Slot, known: &Table) -> u32 {
        let state = self.walker.state(slot);
        if self.task.absorbing && self.task.stepper.output(state, 0) {
            return place::GOAL;
        }
        self.state.iter_mut().zip(state).for_each(|(to, from)| *to = *from);
        self.walker.forget(&mut self.state);
        self.task.swaps.apply(&mut self.state);
        let hashed = hash(&self.state);
        known.find(&self.state, hashed).unwrap_or_else(|| place::FRESH | self.fresh.add(&self.state, hashed))
    }
}

/// Sorts a row, and sums the entries that lead to one place.
fn merge(row: &mut Row) {
    row.retain(|&(_, weight)| weight > 0.0);
    row.sort_unstable_by_key(|&(target, _)| target);
    row.dedup_by(|later, first| {
        let same = later.0 == first.0;
        first.1 += if same { later.1 } else { 0.0 };
        same
    });
}
