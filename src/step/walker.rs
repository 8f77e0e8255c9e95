//! One thread's way through the states of a model.

use rustc_hash::FxHashMap;

use super::bits;
use super::cascade::Scratch;
use super::forget::Marks;
use super::formula::Registers;
use super::program::Stepper;
use super::timed::{Clock, Step};
use crate::budget::{Budget, Solved};
use crate::ir::Real;
use crate::numeric::Chance;

/// A state that a walker holds, until it next enters one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Slot(pub(super) usize);

/// A list of weighted fates that a walker holds; see [`Walker::branches`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Branches(u32, u32);

/// How an instant ends.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Fate {
    Stable(Slot),
    Uncovered,
    /// A restriction forbids the step, so nothing happens. It is never a branch.
    Blocked,
    /// One of several, by chance. Sampling never gives this.
    Chance(Branches),
    /// One of several, in an order that the model leaves open. Sampling never gives this.
    Choice(Branches),
}

/// Makes the draws of an instant when only one path through it is wanted.
pub(crate) trait Chooser {
    /// Picks one of two or more `chances`, which add up to 1 and may include zeros.
    fn draw(&mut self, chances: &[f64]) -> usize;

    /// Tosses a coin whose winning makes things worse: a unit fails, or a failure is uncovered.
    fn harm(&mut self, chance: Chance) -> bool {
        self.draw(&[chance.q, chance.p]) == 1
    }

    /// Picks which of several things goes first, where the order is open. If a restriction forbids that one, the next goes.
    fn order(&mut self, options: usize) -> usize;
}

/// The chooser when sampling; `None` to follow every branch.
pub(super) type Guide<'a, 'b> = Option<&'a mut (dyn Chooser + 'b)>;

/// Working memory for stepping.
pub(crate) struct Walker<'s> {
    pub(super) stepper: &'s Stepper<'s>,
    pub(super) budget: &'s Budget,
    pub(super) words: usize,
    /// The entered state, and then all that have been reached from it.
    pub(super) arena: Vec<u64>,
    pub(super) branches: Vec<(f64, Fate)>,
    /// The state being changed.
    pub(super) now: Vec<u64>,
    /// The gates to evaluate.
    pub(super) dirty: Vec<u64>,
    /// The spare gates that should change what they use.
    pub(super) needy: Vec<usize>,
    /// Whether a module may have to wake or sleep.
    pub(super) spares_stirred: bool,
    /// The elements of the entered state that can still matter and still change.
    pub(super) open: Vec<u64>,
    pub(super) marks: Marks,
    pub(super) steps: Vec<Step>,
    pub(super) clocks: Vec<Clock>,
    pub(super) rates: Registers<f64>,
    pub(super) numbers: Registers<f64>,
    pub(super) chances: Registers<Real>,
    pub(super) cascade: Scratch,
    /// The fates of the unsettled states that several orders lead to.
    pub(super) known: FxHashMap<Box<[u64]>, Fate>,
    /// How many pending steps deep the instant is.
    pub(super) depth: usize,
    /// Whether a step is to end as soon as gates and claims have settled, for [`super::Recall`].
    pub(super) stops_when_settled: bool,
    work: u64,
}

impl<'s> Walker<'s> {
    pub(super) const ENTERED: Slot = Slot(0);

    pub fn new(stepper: &'s Stepper<'s>, budget: &'s Budget) -> Self {
        let (words, flags) = (stepper.words(), stepper.layout.flag_words());
        Walker {
            stepper,
            budget,
            words,
            arena: vec![0; words],
            branches: Vec::new(),
            now: vec![0; words],
            dirty: vec![0; flags],
            needy: Vec::new(),
            spares_stirred: false,
            open: vec![u64::MAX; flags],
            marks: Marks::new(stepper),
            steps: Vec::new(),
            clocks: Vec::new(),
            rates: Registers::new(),
            numbers: Registers::new(),
            chances: Registers::new(),
            cascade: Scratch::default(),
            known: FxHashMap::default(),
            depth: 0,
            stops_when_settled: false,
            work: 0,
        }
    }

    /// Drops all slots and branches, and holds `state` as the entered one.
    pub(super) fn reset(&mut self, state: &[u64]) {
        self.arena.clear();
        self.arena.extend_from_slice(state);
        self.branches.clear();
        if !self.known.is_empty() {
            self.known = FxHashMap::default();
        }
        self.depth = 0;
    }

    #[inline]
    pub fn state(&self, slot: Slot) -> &[u64] {
        &self.arena[slot.0..slot.0 + self.words]
    }

    /// The branches of a chance, with their probabilities, or of a choice, with weights of 1.
    pub fn branches(&self, branches: Branches) -> &[(f64, Fate)] {
        &self.branches[branches.0 as usize..branches.1 as usize]
    }

    #[inline]
    pub(super) fn is_open(&self, flag: u32) -> bool {
        bits::get(&self.open, flag)
    }

    /// Starts changing a state.
    #[inline]
    pub(super) fn load(&mut self, slot: Slot) {
        copy(&mut self.now, &self.arena[slot.0..slot.0 + self.words]);
    }

    /// Keeps the state being changed.
    #[inline]
    pub(super) fn store(&mut self) -> Slot {
        let slot = Slot(self.arena.len());
        match self.now[..] {
            [a] => self.arena.push(a),
            [a, b] => self.arena.extend([a, b]),
            [a, b, c] => self.arena.extend([a, b, c]),
            _ => self.arena.extend_from_slice(&self.now),
        }
        slot
    }

    /// Counts one branch against the budget.
    pub(super) fn spend(&mut self) -> Solved<()> {
        self.work += 1;
        if self.work.is_multiple_of(1 << 14) {
            let held = 8 * self.arena.len() + 24 * self.branches.len() + (8 * self.words + 64) * self.known.len();
            self.budget.fit("following one instant", 2 * held)?;
            self.budget.tick("following instants", self.work)?;
        }
        Ok(())
    }

    fn keep(&mut self, branches: impl IntoIterator<Item = (f64, Fate)>) -> Branches {
        let start = self.branches.len() as u32;
        self.branches.extend(branches);
        Branches(start, self.branches.len() as u32)
    }

    /// Follows each of several outcomes that has a chance, or the one that is drawn.
    pub(super) fn by_chance(
        &mut self,
        chances: &[f64],
        guide: &mut Guide,
        mut follow: impl FnMut(&mut Self, usize, &mut Guide) -> Solved<Fate>,
    ) -> Solved<Fate> {
        let mut possible = (0..chances.len()).filter(|&index| chances[index] > 0.0);
        if let (Some(only), None) = (possible.next(), possible.next()) {
            return follow(self, only, guide);
        }
        if let Some(chooser) = guide {
            let drawn = chooser.draw(chances);
            return follow(self, drawn, guide);
        }
        let mut fates = Vec::new();
        for (index, &chance) in chances.iter().enumerate().filter(|&(_, &chance)| chance > 0.0) {
            self.spend()?;
            match follow(self, index, guide)? {
                // No draw decides whether a restriction is broken.
                Fate::Blocked => return Ok(Fate::Blocked),
                fate => fates.push((chance, fate)),
            }
        }
        Ok(Fate::Chance(self.keep(fates)))
    }

    /// Follows both sides of a coin whose winning does harm, or the side that is drawn.
    pub(super) fn by_coin(
        &mut self,
        harm: Chance,
        guide: &mut Guide,
        mut follow: impl FnMut(&mut Self, bool, &mut Guide) -> Solved<Fate>,
    ) -> Solved<Fate> {
        match guide {
            Some(chooser) => {
                let won = toss(*chooser, harm);
                follow(self, won, guide)
            }
            None => self.by_chance(&[harm.q, harm.p], guide, |walker, side, guide| follow(walker, side == 1, guide)),
        }
    }

    /// Follows each of several options that no restriction forbids, or the one that is chosen.
    pub(super) fn by_choice(
        &mut self,
        options: usize,
        guide: &mut Guide,
        mut follow: impl FnMut(&mut Self, usize, &mut Guide) -> Solved<Fate>,
    ) -> Solved<Fate> {
        if options == 1 {
            return follow(self, 0, guide);
        }
        let first = guide.as_mut().map_or(0, |chooser| chooser.order(options));
        let mut fates: Vec<(f64, Fate)> = Vec::new();
        for option in (first..options).chain(0..first) {
            self.spend()?;
            match follow(self, option, guide)? {
                Fate::Blocked => {}
                fate if guide.is_some() => return Ok(fate),
                fate if fates.iter().any(|&(_, other)| self.same(fate, other)) => {}
                fate => fates.push((1.0, fate)),
            }
        }
        Ok(match fates[..] {
            [] => Fate::Blocked,
            [(_, only)] => only,
            _ => Fate::Choice(self.keep(fates)),
        })
    }

    fn same(&self, a: Fate, b: Fate) -> bool {
        match (a, b) {
            (Fate::Stable(a), Fate::Stable(b)) => self.state(a) == self.state(b),
            _ => a == b,
        }
    }

    /// `fate` if the failure that led to it is covered.
    #[inline]
    pub(super) fn if_covered(&mut self, covered: Chance, fate: Fate, guide: &mut Guide) -> Fate {
        match guide {
            _ if covered.q == 0.0 || fate == Fate::Blocked || fate == Fate::Uncovered => fate,
            _ if covered.p == 0.0 => Fate::Uncovered,
            Some(chooser) => {
                if chooser.harm(!covered) {
                    Fate::Uncovered
                } else {
                    fate
                }
            }
            None => Fate::Chance(self.keep([(covered.p, fate), (covered.q, Fate::Uncovered)])),
        }
    }
}

/// Tosses a coin, unless its outcome is certain.
pub(super) fn toss(chooser: &mut dyn Chooser, harm: Chance) -> bool {
    harm.q == 0.0 || harm.p > 0.0 && chooser.harm(harm)
}

/// Copies a state, without a call for the short ones that most models have.
#[inline]
pub(super) fn copy(to: &mut [u64], from: &[u64]) {
    match (to, from) {
        ([a], [x]) => *a = *x,
        ([a, b], [x, y]) => (*a, *b) = (*x, *y),
        ([a, b, c], [x, y, z]) => (*a, *b, *c) = (*x, *y, *z),
        (to, from) => to.copy_from_slice(from),
    }
}

/// Runs a deeply recursive step on a stack that has room for it.
pub(super) fn deeper<T>(step: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(128 << 10, 4 << 20, step)
}
