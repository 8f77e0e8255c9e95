//! Counts a family's sets by order, with one generating polynomial for each node.

use std::collections::VecDeque;

use super::ACTIVITY;
use super::family::{Family, Item, Sets, UNIT};
use crate::bdd::logic::Meter;
use crate::budget::{Budget, Solved};

/// The numbers of sets of each order from `least` up.
#[derive(Clone, Default)]
struct Counts {
    least: usize,
    counts: VecDeque<f64>,
}

impl Counts {
    fn single(order: usize) -> Counts {
        Counts { least: order, counts: [1.0].into() }
    }

    fn plus(self, other: Counts) -> Counts {
        let (mut long, short) = if self.counts.len() >= other.counts.len() { (self, other) } else { (other, self) };
        for (order, count) in (short.least..).zip(short.counts) {
            while order < long.least {
                long.counts.push_front(0.0);
                long.least -= 1;
            }
            long.counts.resize(long.counts.len().max(order - long.least + 1), 0.0);
            long.counts[order - long.least] += count;
        }
        long
    }

    fn times(self, other: Counts) -> Counts {
        let least = self.least + other.least;
        let (long, short) = if self.counts.len() >= other.counts.len() { (self, other) } else { (other, self) };
        if short.counts == [1.0] {
            return Counts { least, counts: long.counts };
        }
        let mut counts = vec![0.0; long.counts.len() + short.counts.len() - 1];
        // Skipping zeros keeps a count that has overflowed infinite, where 0 times it would be no number.
        for (shift, factor) in short.counts.iter().enumerate().filter(|term| *term.1 > 0.0) {
            let terms = counts[shift..].iter_mut().zip(&long.counts);
            terms.for_each(|(sum, &count)| *sum += if count > 0.0 { factor * count } else { 0.0 });
        }
        Counts { least, counts: counts.into() }
    }
}

/// The polynomials of nodes that are still needed.
struct Table {
    counts: Vec<Counts>,
    uses: Vec<u32>,
}

impl Table {
    /// The last use takes the polynomial itself, so that a long chain is not copied at each link.
    fn take(&mut self, sets: Sets) -> Counts {
        self.uses[sets as usize] -= 1;
        let counts = &mut self.counts[sets as usize];
        if self.uses[sets as usize] == 0 { std::mem::take(counts) } else { counts.clone() }
    }
}

pub(super) fn by_order(family: &Family, orders: &[u32], budget: &Budget) -> Solved<Vec<f64>> {
    let mut meter = Meter::new(ACTIVITY, 0, budget);
    let mut table = Table { counts: vec![Counts::default(); family.len()], uses: family.uses() };
    table.counts[UNIT as usize] = Counts::single(0);
    for index in 2..family.len() {
        if table.uses[index] > 0 {
            meter.count()?;
            let fork = family.fork(index as Sets);
            let item = match family.item(fork) {
                Item::Var(var) => Counts::single(orders[var as usize] as usize),
                Item::Module(sets) => table.take(sets),
            };
            table.counts[index] = item.times(table.take(fork.with)).plus(table.take(fork.without));
        }
    }
    let Counts { least, counts } = table.take(family.root);
    Ok(std::iter::repeat_n(0.0, least).chain(counts).collect())
}
