//! The forward programme: from one seed, over the pairs (failed, yet to toss) that can occur.

use std::collections::BTreeMap;
use std::hash::BuildHasher;

use hashbrown::HashTable;
use rustc_hash::FxBuildHasher;

use super::{Graph, SPREADING, Seed};
use crate::budget::{Budget, Solved};

/// A count for each class, as bit fields.
pub(super) struct Packing {
    /// (word, shift, mask)
    fields: Vec<(usize, u32, u64)>,
    words: usize,
}

impl Packing {
    pub fn new(counts: &[u32]) -> Self {
        let (mut fields, mut word, mut shift) = (Vec::new(), 0, 0);
        for count in counts {
            let bits = count.max(&1).ilog2() + 1;
            if shift + bits > u64::BITS {
                (word, shift) = (word + 1, 0);
            }
            fields.push((word, shift, (1 << bits) - 1));
            shift += bits;
        }
        Packing { fields, words: word + 1 }
    }

    fn get(&self, key: &[u64], class: usize) -> u32 {
        let (word, shift, mask) = self.fields[class];
        (key[word] >> shift & mask) as u32
    }

    fn add(&self, key: &mut [u64], class: usize, units: i64) {
        let (word, shift, _) = self.fields[class];
        key[word] = key[word].wrapping_add_signed(units << shift);
    }

    /// The first class with a unit.
    fn first(&self, key: &[u64]) -> Option<usize> {
        let word = key.iter().position(|&bits| bits != 0)?;
        Some(self.fields.partition_point(|field| (field.0, field.1) <= (word, key[word].trailing_zeros())) - 1)
    }

    pub fn unpack(&self, key: &[u64], bag: &mut [u32]) {
        bag.iter_mut().enumerate().for_each(|(class, units)| *units = self.get(key, class));
    }
}

/// Packed keys of one width, each with a weight.
#[derive(Default)]
pub(super) struct Finals {
    width: usize,
    keys: Vec<u64>,
    weights: Vec<f64>,
}

impl Finals {
    fn key(&self, index: usize) -> &[u64] {
        &self.keys[index * self.width..][..self.width]
    }

    fn push(&mut self, key: &[u64], weight: f64) {
        self.width = key.len();
        self.keys.extend_from_slice(key);
        self.weights.push(weight);
    }

    pub fn iter(&self) -> impl Iterator<Item = (&[u64], f64)> {
        self.weights.iter().enumerate().map(|(index, &weight)| (self.key(index), weight))
    }

    pub fn bytes(&self) -> usize {
        8 * (self.keys.capacity() + self.weights.capacity())
    }
}

/// The same, summing the weights of equal keys.
#[derive(Default)]
pub(super) struct Bags {
    list: Finals,
    index: HashTable<u32>,
}

impl Bags {
    pub fn clear(&mut self) {
        self.list.keys.clear();
        self.list.weights.clear();
        self.index.clear();
    }

    pub fn add(&mut self, key: &[u64], weight: f64) {
        let Bags { list, index } = self;
        let hash = FxBuildHasher.hash_one(key);
        if let Some(&known) = index.find(hash, |&known| list.key(known as usize) == key) {
            list.weights[known as usize] += weight;
        } else if weight > 0.0 {
            list.push(key, weight);
            index.insert_unique(hash, list.weights.len() as u32 - 1, |&other| {
                FxBuildHasher.hash_one(list.key(other as usize))
            });
        }
    }

    pub fn iter(&self) -> impl Iterator<Item = (&[u64], f64)> {
        self.list.iter()
    }
}

/// The chance of each final bag, or `None` as soon as `spend` refuses a number of cells.
///
/// A key is the failed units and then those yet to toss. In each round one unit of each key tosses its coins.
pub(super) fn finals(
    graph: &Graph,
    packing: &Packing,
    working: &[u32],
    seed: &Seed,
    spend: impl Fn(usize) -> bool,
    budget: &Budget,
) -> Solved<Option<Finals>> {
    let words = packing.words;
    let left = |key: &[u64], class: usize| working[class] - packing.get(key, class);
    let fail = |key: &mut [u64], class: usize, units: u32| {
        packing.add(key, class, units.into());
        if !graph.coins[class].is_empty() {
            packing.add(&mut key[words..], class, units.into());
        }
    };
    let mut key = vec![0; 2 * words];
    for &(class, units) in seed {
        let units = units.min(left(&key, class as usize));
        fail(&mut key, class as usize, units);
    }
    let (mut round, mut tossed, mut done) = (Bags::default(), Bags::default(), Bags::default());
    round.add(&key, 1.0);
    while !round.index.is_empty() {
        let mut by_class: BTreeMap<usize, Bags> = BTreeMap::new();
        for (known, weight) in round.iter() {
            key.copy_from_slice(known);
            match packing.first(&key[words..]) {
                Some(class) => {
                    packing.add(&mut key[words..], class, -1);
                    by_class.entry(class).or_default().add(&key, weight);
                }
                None => done.add(&key[..words], weight),
            }
        }
        let held = 3 * round.list.bytes() + 2 * done.list.bytes();
        round.clear();
        for (class, mut cells) in by_class {
            for &(target, chance) in graph.coins[class].iter().filter(|coin| working[coin.0] > 0) {
                if !spend(cells.index.len()) {
                    return Ok(None);
                }
                budget.tick(SPREADING, done.index.len() as u64)?;
                budget.fit(SPREADING, held + 2 * round.list.bytes() + 6 * cells.list.bytes())?;
                tossed.clear();
                for (known, weight) in cells.iter() {
                    if left(known, target) == 0 {
                        tossed.add(known, weight);
                    } else {
                        tossed.add(known, weight * chance.q);
                        key.copy_from_slice(known);
                        fail(&mut key, target, 1);
                        tossed.add(&key, weight * chance.p);
                    }
                }
                std::mem::swap(&mut cells, &mut tossed);
            }
            cells.iter().for_each(|(known, weight)| round.add(known, weight));
        }
    }
    Ok(Some(done.list))
}
