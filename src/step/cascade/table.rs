//! The backward programme: the chance of every final bag from every state at once.
//!
//! That chance depends on the state only through which classes end up exhausted. For one such set, let T(m, n) be the
//! chance that exactly the units m toss their coins from now on, given that n of them have already failed. Each m has a
//! dense block over n, made from the blocks with one unit fewer by applying each coin along its target's axis.

use std::sync::Mutex;
use std::sync::atomic::{AtomicUsize, Ordering};

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use super::{Graph, SPREADING, Seed};
use crate::budget::{Budget, Solved};
use crate::numeric::Chance;

pub(super) struct Table {
    counts: Vec<u32>,
    /// A class's digit is its failed units, plus its count if it ends up exhausted.
    strides: Vec<usize>,
    seeds: IndexSet<Box<Seed>, FxBuildHasher>,
    /// `[digits][seed]`
    chances: Vec<f64>,
}

impl Table {
    /// How many cells of the sparse programme take about a tenth as long as a table; `None` if it would not fit.
    pub fn worth(graph: &Graph, seeds: usize, budget: &Budget) -> Option<usize> {
        let product = |factor: fn(f64) -> f64| graph.counts.iter().map(|&count| factor(count.into())).product::<f64>();
        let entries = product(|count| 2.0 * count + 1.0) * seeds as f64;
        let blocks = product(|count| (count + 1.0) * (count + 2.0) / 2.0) * 4.0 / (f64::from(graph.counts[0]) + 2.0);
        let coins = graph.coins.iter().map(Vec::len).max().unwrap_or(0) as f64;
        let updates = product(|count| (count + 1.0).powi(2)) * (1.0 + coins) + 20.0 * entries;
        let fits = 8.0 * (entries + blocks * budget.threads as f64) < budget.memory as f64 / 2.0;
        fits.then_some((updates / 2000.0) as usize)
    }

    pub fn new(graph: &Graph, seeds: Vec<Box<Seed>>, budget: &Budget) -> Solved<Self> {
        let seeds: IndexSet<_, _> = seeds.into_iter().collect();
        let mut strides = Vec::new();
        let length = strides_of(graph.counts.iter().map(|&count| 2 * count as usize + 1), &mut strides);
        strides.iter_mut().for_each(|stride| *stride *= seeds.len());
        let mut table = Table { counts: graph.counts.clone(), strides, seeds, chances: Vec::new() };
        let chances = Mutex::new(vec![0.0; length * table.seeds.len()]);
        let next_set = AtomicUsize::new(0);
        let work = || loop {
            let exhausted = next_set.fetch_add(1, Ordering::Relaxed);
            if exhausted >> graph.counts.len() != 0 {
                return Ok(());
            }
            table.fill(graph, exhausted, &chances, budget)?;
        };
        // Plain threads: a pool's idle worker could steal a job that waits for this very table.
        let helpers = if length > 20_000 { budget.threads.saturating_sub(1) } else { 0 };
        std::thread::scope(|scope| {
            let helpers: Vec<_> = (0..helpers).map(|_| scope.spawn(work)).collect();
            helpers.into_iter().fold(work(), |result, helper| result.and(helper.join().expect("a helper panicked")))
        })?;
        table.chances = chances.into_inner().expect("a helper panicked");
        Ok(table)
    }

    /// Writes the entries for one set of exhausted classes, given as bits.
    fn fill(&self, graph: &Graph, exhausted: usize, chances: &Mutex<Vec<f64>>, budget: &Budget) -> Solved<()> {
        let exhausted: Vec<bool> = (0..self.counts.len()).map(|class| exhausted >> class & 1 == 1).collect();
        let most = self.counts.iter().zip(&exhausted).map(|(count, &all)| count.checked_sub(u32::from(!all)));
        let Some(most) = most.collect::<Option<Vec<u32>>>() else { return Ok(()) };
        let mut steps = Vec::new();
        let total = strides_of(most.iter().map(|&most| most as usize + 1), &mut steps);
        // Only the blocks within one step of the first class are needed again.
        let mut blocks = vec![Vec::new(); steps[0] + 1];
        let mut pass =
            Pass { graph, exhausted, units: vec![0; most.len()], strides: Vec::new(), work: Default::default() };
        let (mut places, mut entries, mut cells) = (Vec::new(), Vec::new(), 0);
        for index in 0..total {
            let slot = index % blocks.len();
            let mut block = std::mem::take(&mut blocks[slot]);
            pass.make(&mut block, |class| &blocks[(index - steps[class]) % blocks.len()]);
            places.push(self.place(&pass.units, |class| pass.exhausted[class]));
            entries.extend(self.seeds.iter().map(|seed| pass.pending(seed).map_or(0.0, |pending| block[pending])));
            cells += block.len();
            blocks[slot] = block;
            advance(&mut pass.units, &most);
            if cells > 1 << 20 || index + 1 == total {
                budget.tick(SPREADING, index as u64)?;
                let mut chances = chances.lock().expect("a helper panicked");
                for (place, entries) in places.drain(..).zip(entries.chunks(self.seeds.len())) {
                    chances[place..][..entries.len()].copy_from_slice(entries);
                }
                entries.clear();
                cells = 0;
            }
        }
        Ok(())
    }

    fn offset(&self, class: usize, units: u32, exhausted: bool) -> usize {
        (units + if exhausted { self.counts[class] } else { 0 }) as usize * self.strides[class]
    }

    fn place(&self, bag: &[u32], exhausted: impl Fn(usize) -> bool) -> usize {
        bag.iter().enumerate().map(|(class, &units)| self.offset(class, units, exhausted(class))).sum()
    }

    pub fn seeds(&self) -> impl Iterator<Item = &Seed> {
        self.seeds.iter().map(|seed| &**seed)
    }

    /// Writes each start's column and weight, and says whether all have a column.
    pub fn find_columns<S: AsRef<Seed>>(&self, starts: &[(S, f64)], columns: &mut Vec<(usize, f64)>) -> bool {
        columns.clear();
        columns
            .extend(starts.iter().map_while(|(seed, weight)| Some((self.seeds.get_index_of(seed.as_ref())?, *weight))));
        columns.len() == starts.len()
    }

    pub fn outcomes(
        &self,
        working: &[u32],
        columns: &[(usize, f64)],
        bag: &mut [u32],
        mut emit: impl FnMut(&[u32], f64),
    ) {
        let last = bag.len() - 1;
        bag.fill(0);
        loop {
            let first = self.place(&bag[..last], |class| bag[class] == working[class]);
            for units in 0..=working[last] {
                let chances = &self.chances[first + self.offset(last, units, units == working[last])..];
                let weight: f64 = columns.iter().map(|&(column, weight)| weight * chances[column]).sum();
                if weight > 0.0 {
                    bag[last] = units;
                    emit(bag, weight);
                }
            }
            if !advance(&mut bag[..last], &working[..last]) {
                return;
            }
        }
    }
}

/// The programme for one set of exhausted classes, at one m.
struct Pass<'a> {
    graph: &'a Graph,
    exhausted: Vec<bool>,
    units: Vec<u32>,
    /// Of the block of `units`.
    strides: Vec<usize>,
    work: [Vec<f64>; 2],
}

impl Pass<'_> {
    /// Makes the block of `units` from those with one unit of a class fewer.
    ///
    /// The first class with a failed unit tosses next, so each class fills one run of the block.
    fn make<'b>(&mut self, block: &mut Vec<f64>, without: impl Fn(usize) -> &'b Vec<f64>) {
        let length = strides_of(self.units.iter().map(|&units| units as usize + 1), &mut self.strides);
        block.clear();
        block.push(if length == 1 { 1.0 } else { 0.0 });
        for class in (0..self.units.len()).rev().filter(|&class| self.units[class] > 0) {
            let (mut coins, source) = (&self.graph.coins[class][..], without(class));
            let (mut length, mut factor, mut turned) = (source.len(), 1.0, false);
            let [mut now, mut next] = self.work.each_mut();
            now.resize(length.max(now.len()), 0.0);
            next.resize(length.max(next.len()), 0.0);
            for axis in 0..self.units.len() {
                let size = self.units[axis] as usize + usize::from(axis != class);
                let count = coins.iter().take_while(|coin| coin.0 == axis).count();
                // An axis without a coin is turned all the same.
                for index in 0..count.max(1) {
                    let chance = coins[..count].get(index).map_or(Chance::NEVER, |coin| coin.1);
                    let coin = Coin { chance, at_end: if self.exhausted[axis] { 1.0 } else { chance.q } };
                    if size == 1 {
                        factor *= coin.at_end;
                        continue;
                    }
                    let from = if turned { &now[..length] } else { &source[..] };
                    if index + 1 < count {
                        coin.toss(from, size, &mut next[..length]);
                    } else if axis < class {
                        // No unit of an earlier class is waiting to toss.
                        length /= size;
                        coin.toss_part(from, length, &mut next[..length]);
                    } else {
                        coin.toss_and_turn(from, size, &mut next[..length]);
                    }
                    (now, next, turned) = (next, now, true);
                }
                coins = &coins[count..];
            }
            block.extend(if turned { &now[..length] } else { &source[..] }.iter().map(|chance| factor * chance));
        }
    }

    /// The place in the block at which `seed` starts, if it can end in `units`.
    fn pending(&self, seed: &Seed) -> Option<usize> {
        let mut place = 0;
        for (index, &(class, units)) in seed.iter().enumerate() {
            let earlier: u32 = seed[..index].iter().filter(|other| other.0 == class).map(|other| other.1).sum();
            let left = self.units[class as usize].saturating_sub(earlier);
            if units > left && !self.exhausted[class as usize] {
                return None;
            }
            place += units.min(left) as usize * self.strides[class as usize];
        }
        Some(place)
    }
}

/// A coin for the class on a block's first axis.
#[derive(Clone, Copy)]
struct Coin {
    chance: Chance,
    /// The chance that it does no harm at the axis's last place, where no further unit may fail.
    at_end: f64,
}

impl Coin {
    /// Writes the leading places, as many as `to` has room for.
    fn toss_part(self, from: &[f64], stride: usize, to: &mut [f64]) {
        let Chance { p, q } = self.chance;
        to.iter_mut().zip(from).zip(&from[stride..]).for_each(|((to, stays), moves)| *to = q * stays + p * moves);
    }

    fn toss(self, from: &[f64], size: usize, to: &mut [f64]) {
        let stride = from.len() / size;
        self.toss_part(from, stride, to);
        to.iter_mut().zip(from).skip(from.len() - stride).for_each(|(to, stays)| *to = self.at_end * stays);
    }

    /// Also makes the first axis the last. Every loop is then a long one, and after a full turn the order is as it was.
    fn toss_and_turn(self, from: &[f64], size: usize, to: &mut [f64]) {
        match size {
            2 => self.turn::<2>(from, to),
            3 => self.turn::<3>(from, to),
            4 => self.turn::<4>(from, to),
            _ => {
                let (Chance { p, q }, stride) = (self.chance, from.len() / size);
                for (run, to) in to.chunks_exact_mut(size).enumerate() {
                    let at = |place: usize| from[place * stride + run];
                    (0..size - 1).for_each(|place| to[place] = q * at(place) + p * at(place + 1));
                    to[size - 1] = self.at_end * at(size - 1);
                }
            }
        }
    }

    /// With a size that is known, the loop takes vector instructions.
    fn turn<const SIZE: usize>(self, from: &[f64], to: &mut [f64]) {
        let (Chance { p, q }, to) = (self.chance, to.as_chunks_mut::<SIZE>().0);
        let places: [&[f64]; SIZE] = std::array::from_fn(|place| &from[place * to.len()..][..to.len()]);
        for run in 0..to.len() {
            for place in 0..SIZE - 1 {
                to[run][place] = q * places[place][run] + p * places[place + 1][run];
            }
            to[run][SIZE - 1] = self.at_end * places[SIZE - 1][run];
        }
    }
}

/// Writes the strides of an array whose last axis runs fastest, and returns its length.
fn strides_of(sizes: impl DoubleEndedIterator<Item = usize>, strides: &mut Vec<usize>) -> usize {
    let mut length = 1;
    strides.clear();
    for size in sizes.rev() {
        strides.push(length);
        length *= size;
    }
    strides.reverse();
    length
}

/// Counts on to the next bag within `most`, and says whether there is one.
fn advance(bag: &mut [u32], most: &[u32]) -> bool {
    for (units, &most) in bag.iter_mut().zip(most).rev() {
        *units = if *units < most { *units + 1 } else { 0 };
        if *units > 0 {
            return true;
        }
    }
    false
}
