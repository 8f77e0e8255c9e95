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
    /// How many cells of the sparse programme take about an eighth as long as a table; `None` if it would not fit.
    pub fn worth(graph: &Graph, seeds: usize, budget: &Budget) -> Option<usize> {
        let product = |factor: fn(f64) -> f64| graph.counts.iter().map(|&count| factor(count.into())).product::<f64>();
        let entries = product(|count| 2.0 * count + 1.0) * seeds as f64;
        let blocks = product(|count| (count + 1.0) * (count + 2.0) / 2.0) * 4.0 / (f64::from(graph.counts[0]) + 2.0);
        let coins = graph.coins.iter().map(Vec::len).max().unwrap_or(0) as f64;
        let nanoseconds = product(|count| (count + 1.0).powi(2)) * (1.0 + coins) + 20.0 * entries;
        let fits = 8.0 * (entries + blocks * budget.threads as f64) < budget.memory as f64 / 2.0;
        fits.then_some((nanoseconds / 60.0 / 8.0) as usize)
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
        let mut pass = Pass { graph, exhausted, units: vec![0; most.len()], strides: Vec::new(), work: Vec::new() };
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

    fn place(&self, bag: &[u32], exhausted: impl Fn(usize) -> bool) -> usize {
        let digit = |class: usize| bag[class] + if exhausted(class) { self.counts[class] } else { 0 };
        self.strides.iter().enumerate().map(|(class, stride)| digit(class) as usize * stride).sum()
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
        bag.fill(0);
        loop {
            let chances = &self.chances[self.place(bag, |class| bag[class] == working[class])..];
            let weight: f64 = columns.iter().map(|&(column, weight)| weight * chances[column]).sum();
            if weight > 0.0 {
                emit(bag, weight);
            }
            if !advance(bag, working) {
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
    work: Vec<f64>,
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
            let coins = &self.graph.coins[class];
            let size = |axis: usize| self.units[axis] as usize + usize::from(axis != class);
            let mut source = &without(class)[..];
            // On an earlier axis only the first place is wanted in the end, and each coin looks one place further.
            let leading = (0..class).find(|&axis| size(axis) > 1).map_or(0, |axis| {
                let reach = 1 + coins.iter().filter(|coin| coin.0 == axis).count();
                source = &source[..source.len() / size(axis) * reach.min(size(axis))];
                axis
            });
            self.work.clear();
            self.work.extend_from_slice(source);
            let (mut stride, mut factor, mut coins) = (without(class).len(), 1.0, coins.iter().peekable());
            for axis in 0..self.units.len() {
                stride /= size(axis);
                while let Some(&(_, chance)) = coins.next_if(|coin| coin.0 == axis) {
                    let at_end = if self.exhausted[axis] { 1.0 } else { chance.q };
                    match size(axis) {
                        1 => factor *= at_end,
                        size => toss(&mut self.work, size, stride, chance, at_end),
                    }
                }
                if (leading..class).contains(&axis) {
                    self.work.truncate(stride);
                }
            }
            block.extend(self.work.iter().map(|chance| factor * chance));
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

/// Applies a coin along an axis. At the axis's last place no further unit may fail, which has the chance `at_end`.
fn toss(block: &mut [f64], size: usize, stride: usize, Chance { p, q }: Chance, at_end: f64) {
    for run in block.chunks_mut(size * stride) {
        let last = run.len() - stride;
        for place in 0..last {
            run[place] = q * run[place] + p * run[place + stride];
        }
        run[last..].iter_mut().for_each(|chance| *chance *= at_end);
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
