//! The order in which tables are joined: a binary tree over the wires, improved by simulated annealing on its
//! rotations (Kalachev, Panteleev and Yung, 2021).

use rand_xoshiro::rand_core::Rng;

use super::index::{Index, Shape};
use crate::budget::{Budget, Solved};

/// A table: a wire, or the join of two others.
#[derive(Clone, Default)]
pub(super) struct Join {
    /// Sorted by gate.
    pub indices: Vec<Index>,
    pub operands: [usize; 2],
    /// Its number of entries.
    pub size: f64,
    /// The products and entries that it takes to make from its operands.
    pub cost: f64,
}

impl Join {
    /// Its cost, raised if it is larger than `limit`: slicing it down will repeat some work.
    fn burden(&self, limit: f64) -> f64 {
        if self.size > limit { self.cost * (self.size / limit).sqrt() } else { self.cost }
    }

    fn wire(indices: Vec<Index>) -> Join {
        Join { size: (1 << indices.len()) as f64, indices, ..Join::default() }
    }
}

#[derive(Clone)]
pub(super) struct Tree {
    pub shapes: Vec<Shape>,
    /// The wires come first, and the root last.
    pub joins: Vec<Join>,
    pub wires: usize,
    /// The most entries that a table should have.
    pub limit: f64,
    /// The gates whose value is fixed in each pass. There is a pass for each combination.
    pub sliced: Vec<usize>,
}

/// The cost of writing an entry, against that of a product.
const ENTRY: f64 = 2.0;

impl Tree {
    /// Each gate has `turns` at which to join all its inputs and all its uses, the smallest table first.
    pub fn new(shapes: Vec<Shape>, wires: Vec<Vec<Index>>, turns: &[[usize; 2]], limit: f64) -> Tree {
        let last = 2 * turns.len();
        let joins: Vec<Join> = wires.into_iter().map(Join::wire).collect();
        let mut tree = Tree { shapes, wires: joins.len(), joins, limit, sliced: Vec::new() };
        let mut buckets = vec![Vec::new(); last + 1];
        let next = |join: &Join, from: usize| {
            let turn = |index: &Index| {
                let [inputs, uses] = turns[usize::from(index.gate)].map(|turn| (turn >= from).then_some(turn));
                let own = [inputs.filter(|_| index.inputs > 0), uses.filter(|_| index.uses > 0)];
                own.into_iter().flatten().min().or(inputs).or(uses)
            };
            join.indices.iter().filter_map(turn).min().unwrap_or(last)
        };
        tree.joins.iter().enumerate().for_each(|(wire, join)| buckets[next(join, 0)].push(wire));
        let mut trial = Join::default();
        for position in 0..buckets.len() {
            let mut bucket = std::mem::take(&mut buckets[position]);
            while bucket.len() > 1 {
                bucket.sort_by(|&a, &b| tree.joins[b].size.total_cmp(&tree.joins[a].size));
                let smallest = bucket.remove(bucket.len() - 1);
                let mut cost = |other: usize| {
                    join(&tree.shapes, &tree.joins[smallest], &tree.joins[other], &mut trial);
                    trial.size / tree.joins[other].size.sqrt()
                };
                let costs = (0..bucket.len()).rev().take(16).map(|at| (cost(bucket[at]), at));
                let at = costs.min_by(|a, b| a.0.total_cmp(&b.0)).map_or(0, |best| best.1);
                let mut joined = Join { operands: [smallest, bucket[at]], ..Join::default() };
                join(&tree.shapes, &tree.joins[smallest], &tree.joins[bucket[at]], &mut joined);
                bucket[at] = tree.joins.len();
                tree.joins.push(joined);
            }
            if position < last {
                bucket.into_iter().for_each(|table| buckets[next(&tree.joins[table], position + 1)].push(table));
            }
        }
        tree
    }

    /// Of one pass.
    pub fn cost(&self) -> f64 {
        self.joins.iter().map(|join| join.cost).sum()
    }

    pub fn burden(&self) -> f64 {
        self.joins.iter().map(|join| join.burden(self.limit)).sum()
    }

    pub fn largest(&self) -> f64 {
        self.joins.iter().map(|join| join.size).fold(0.0, f64::max)
    }

    /// The joins, each after its operands, the larger operand first.
    pub fn schedule(&self) -> Vec<usize> {
        let (mut pending, mut order) = (vec![self.joins.len() - 1], Vec::new());
        while let Some(table) = pending.pop() {
            order.push(table);
            if table >= self.wires {
                let [a, b] = self.joins[table].operands;
                pending.extend(if self.joins[a].size >= self.joins[b].size { [a, b] } else { [b, a] });
            }
        }
        order.reverse();
        order
    }

    /// Slices the gate that leaves the least work, of those in the largest table. It fails if none would help.
    pub fn slice(&mut self) -> bool {
        let largest = self.largest();
        let widest = self.joins.iter().filter(|join| join.size == largest).take(1).flat_map(|join| &join.indices);
        let gates = widest.map(|index| usize::from(index.gate)).filter(|&gate| self.shapes[gate].uses > 1);
        let best = gates.map(|gate| self.with_slice(gate)).min_by(|a, b| a.burden().total_cmp(&b.burden()));
        best.map(|best| *self = best).is_some()
    }

    /// One use keeps the gate's index, to check the value that all uses are given.
    fn with_slice(&self, gate: usize) -> Tree {
        let mut tree = self.clone();
        tree.sliced.push(gate);
        tree.shapes[gate].uses = 1;
        let is_use = |index: &Index| usize::from(index.gate) == gate && index.uses == 1;
        for wire in tree.joins[..self.wires].iter_mut().filter(|wire| wire.indices.iter().any(is_use)).skip(1) {
            *wire = Join::wire(wire.indices.iter().copied().filter(|index| !is_use(index)).collect());
        }
        for table in self.schedule().into_iter().filter(|&table| table >= self.wires) {
            let mut joined = std::mem::take(&mut tree.joins[table]);
            join(&tree.shapes, &tree.joins[joined.operands[0]], &tree.joins[joined.operands[1]], &mut joined);
            tree.joins[table] = joined;
        }
        tree
    }

    /// Tries about `moves` rotations, as it cools from the temperature `heat`.
    pub fn anneal(&mut self, moves: usize, heat: f64, random: &mut impl Rng, budget: &Budget) -> Solved<()> {
        let (mut inner, mut outer) = (Join::default(), Join::default());
        let (mut done, limit) = (0, self.limit);
        while done < moves {
            budget.tick("planning an elimination", done as u64)?;
            let temperature = heat * (1.0 - done as f64 / moves as f64);
            // Joins that cost next to nothing get few of the moves.
            let floor = self.burden() * 1e-7;
            for top in self.wires..self.joins.len() {
                let bits = random.next_u64();
                if self.joins[top].burden(limit) < floor && bits & 0x3c != 0 {
                    continue;
                }
                done += 1;
                // ((kept, raised), lowered) becomes ((kept, lowered), raised).
                let pick = |pair: [usize; 2], bit: u64| if bits & bit == 0 { pair } else { [pair[1], pair[0]] };
                let [middle, lowered] = pick(self.joins[top].operands, 1);
                if middle < self.wires {
                    continue;
                }
                let [kept, raised] = pick(self.joins[middle].operands, 2);
                join(&self.shapes, &self.joins[kept], &self.joins[lowered], &mut inner);
                let luck = ((bits >> 11) as f64 + 1.0) / (1u64 << 53) as f64;
                let allowed =
                    (self.joins[top].burden(limit) + self.joins[middle].burden(limit)) * luck.powf(-temperature);
                if inner.burden(limit) > allowed {
                    continue;
                }
                join(&self.shapes, &inner, &self.joins[raised], &mut outer);
                if inner.burden(limit) + outer.burden(limit) <= allowed {
                    (inner.operands, outer.operands) = ([kept, lowered], [middle, raised]);
                    std::mem::swap(&mut self.joins[middle], &mut inner);
                    std::mem::swap(&mut self.joins[top], &mut outer);
                }
            }
        }
        Ok(())
    }
}

/// Works out the indices, size and cost of the join of `a` and `b`.
fn join(shapes: &[Shape], a: &Join, b: &Join, out: &mut Join) {
    out.indices.clear();
    let (mut size, mut work) = (a.size * b.size, a.size * b.size);
    let (mut a, mut b) = (&a.indices[..], &b.indices[..]);
    while let ([x, after_x @ ..], [y, after_y @ ..]) = (a, b) {
        if x.gate == y.gate {
            let (shape, both) = (shapes[x.gate as usize], x.plus(*y));
            let apart = (x.len(shape) * y.len(shape)) as f64;
            size *= both.len(shape) as f64 / apart;
            work *= x.work(*y, shape) as f64 / apart;
            out.indices.extend((both.len(shape) > 1).then_some(both));
        } else {
            out.indices.push(if x.gate < y.gate { *x } else { *y });
        }
        (a, b) = (if x.gate <= y.gate { after_x } else { a }, if y.gate <= x.gate { after_y } else { b });
    }
    out.indices.extend(a.iter().chain(b));
    (out.size, out.cost) = (size.round(), work + ENTRY * size);
}
