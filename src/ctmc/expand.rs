//! Works out the rows of a run of states, on one thread.

use rustc_hash::FxHashMap;

use super::canonical::Swaps;
use super::table::Table;
use crate::budget::{Budget, Solved};
use crate::numeric::chain::{Chain, StateKind};
use crate::step::{Branches, Fate, Recall, Slot, Stepper, Walker, hash};

/// What is to be generated.
pub(super) struct Task<'a> {
    pub stepper: &'a Stepper<'a>,
    pub swaps: Swaps,
    pub outputs: usize,
    pub absorbing: bool,
    /// Whether states forget and take a standard form.
    pub reduces: bool,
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

/// The number of the first state whose steps are recalled: a smaller chain is over before that could pay. Builds with
/// debug assertions start early, so that tests on small models cover it.
const FIRST_RECALLED: usize = if cfg!(debug_assertions) { 2 } else { 64 };

/// A way to enter a known state and add its steps to a row, leaving in `fates` those that have yet to be resolved.
trait Steps: Send + Sync {
    fn add(
        &mut self,
        expander: &mut Expander,
        known: &Table,
        number: usize,
        row: &mut Row,
        fates: &mut Fates,
    ) -> Solved<()>;
}

type Fates = Vec<(f64, Fate)>;

impl<const W: usize> Steps for Recall<W> {
    fn add(
        &mut self,
        expander: &mut Expander,
        known: &Table,
        number: usize,
        row: &mut Row,
        fates: &mut Fates,
    ) -> Solved<()> {
        row.push((place::GOAL, self.successors(&mut expander.walker, known.state(number), fates)?));
        for (rate, state) in self.stable() {
            row.push((expander.number(state, known), *rate));
        }
        Ok(())
    }
}

/// Steps that are recalled, where states are short enough and the model allows it.
fn recalled(stepper: &Stepper) -> Option<Box<dyn Steps>> {
    fn of<const W: usize>(stepper: &Stepper) -> Option<Box<dyn Steps>> {
        Some(Box::new(Recall::<W>::new(stepper)?))
    }
    [of::<1>, of::<2>, of::<3>, of::<4>].get(stepper.words() - 1)?(stepper)
}

pub(super) struct Expander<'a> {
    task: &'a Task<'a>,
    budget: &'a Budget,
    walker: Walker<'a>,
    pub rows: Chain,
    pub fresh: Table,
    pub instants: Chain,
    /// Where each choice of the entered state leads.
    choices: FxHashMap<Branches, Row>,
    /// Made when first wanted.
    recalled: Option<Option<Box<dyn Steps>>>,
    fates: Fates,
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
            recalled: None,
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
        let (mut steps, stepper) = (self.recalled.take(), self.task.stepper);
        for number in states {
            self.choices.clear();
            fates.clear();
            match (number >= FIRST_RECALLED).then(|| steps.get_or_insert_with(|| recalled(stepper))) {
                Some(Some(steps)) => steps.add(self, known, number, &mut row, &mut fates)?,
                _ => self.walker.enter(known.state(number)).and_then(|()| self.walker.successors(&mut fates))?,
            }
            for &(rate, fate) in &fates {
                self.resolve(fate, rate, known, &mut row);
            }
            if !self.task.swaps.is_empty() {
                merge(&mut row);
            }
            unchecked += (row.len() + fates.len()) * self.state.len() + 16;
            self.rows
                .push(StateKind::Timed, row.drain(..).filter(|&(target, rate)| target != number as u32 && rate > 0.0));
            if unchecked > 1 << 16 {
                unchecked = 0;
                self.budget.tick("generating states", known.len() as u64)?;
                self.budget.fit("generating states", 2 * (self.fresh.bytes() + 12 * self.rows.targets.len()))?;
            }
        }
        (self.fates, self.row, self.recalled) = (fates, row, steps);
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
        let mut copy = std::mem::take(&mut self.state);
        copy.iter_mut().zip(state).for_each(|(to, from)| *to = *from);
        let number = self.number(&mut copy, known);
        self.state = copy;
        number
    }

    /// Reduces a state that follows the entered one, and gives its place.
    #[inline(always)]
    fn number(&mut self, state: &mut [u64], known: &Table) -> u32 {
        if self.task.reduces {
            self.walker.forget(state);
            self.task.swaps.apply(state);
        }
        let hashed = hash(state);
        match known.find(state, hashed) {
            Some(number) => number,
            None => place::FRESH | self.fresh.add(state, hashed),
        }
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
