//! The `and` of two diagrams, breadth first (Ochi, Yasuoka and Yajima, 1993).
//!
//! A sweep down meets each pair of nodes once, a layer at a time, and a sweep up makes the result's nodes. All the work
//! on one layer is done together, so it stays in the processor's cache, and what must come from memory comes in
//! parallel. There is no recursion, and the sweep down can pause between layers.
//!
//! Only the results of narrow layers are remembered from one `and` to the next. That is enough to keep a ladder of
//! nearly equal gates linear, and wide layers seldom repeat.

use std::collections::BinaryHeap;

use super::edge::Edge;
use super::kernel::{CACHED, Kernel, hash, warm};
use super::prune::Pruner;
use crate::budget::Solved;

/// The most pairs in a layer whose results are remembered, and the most results.
const NARROW: usize = 4;
const MAX_MEMO: usize = 1 << 16;

/// A pair whose `and` is wanted, the lesser edge first, and the index of the branch that waits for it.
#[derive(Clone, Copy)]
struct Request {
    pair: [Edge; 2],
    branch: u32,
}

/// Where a layer's entries begin in the lists of a [`Sweep`].
struct Visit {
    height: usize,
    branches: usize,
    arcs: usize,
    noted: usize,
}

#[derive(Default)]
pub(super) struct Sweep {
    /// By height.
    requests: Vec<Vec<Request>>,
    /// The heights that have requests.
    heights: BinaryHeap<u32>,
    visits: Vec<Visit>,
    /// The branches of the result for each distinct pair. The first entry waits for the whole result.
    branches: Vec<[Edge; 2]>,
    /// Each waiting branch, with the index of its pair in the layer.
    arcs: Vec<[u32; 2]>,
    /// Pairs with their results; a later entry may push out an earlier one.
    memo: Vec<[Edge; 3]>,
    /// The pairs of the narrow layers visited.
    noted: Vec<[Edge; 2]>,
    /// Scratch space for one layer.
    table: Vec<u32>,
    pairs: Vec<[Edge; 2]>,
    children: Vec<[Edge; 4]>,
    results: Vec<Edge>,
    spare: Vec<Vec<Request>>,
}

impl Sweep {
    pub fn new(variables: usize) -> Self {
        Sweep { requests: vec![Vec::new(); variables + 1], memo: vec![[Edge::FALSE; 3]; 16], ..Sweep::default() }
    }

    pub fn bytes(&self) -> usize {
        8 * (self.branches.capacity() + 2 * self.arcs.capacity())
    }

    /// To be called when nodes have moved.
    pub fn forget(&mut self) {
        self.memo.fill([Edge::FALSE; 3]);
    }

    pub fn is_idle(&self) -> bool {
        self.branches.is_empty()
    }

    pub fn start(&mut self, kernel: &Kernel, f: Edge, g: Edge) {
        self.branches.push([Edge::FALSE; 2]);
        self.branches[0][0] = self.request(kernel, f, g, 0);
    }

    /// The `and` if it is plain at once. Otherwise the pair is queued, and `branch` is filled in on the way up.
    #[inline(always)]
    fn request(&mut self, kernel: &Kernel, f: Edge, g: Edge, branch: u32) -> Edge {
        let (f, g) = (f.min(g), f.max(g));
        if f.node() == 0 || f.node() == g.node() {
            return if f == Edge::TRUE || f == g { g } else { Edge::FALSE };
        }
        let height = kernel.height(g);
        let queue = &mut self.requests[height];
        if queue.is_empty() {
            *queue = self.spare.pop().unwrap_or_default();
            self.heights.push(height as u32);
        }
        queue.push(Request { pair: [f, g], branch });
        Edge::FALSE
    }

    /// Expands the highest layer that has requests, and gives its number of pairs; `None` at the bottom.
    pub fn descend(&mut self, kernel: &Kernel, pruner: Option<&mut Pruner>) -> Option<usize> {
        let height = self.heights.pop()? as usize;
        let arcs = self.arcs.len();
        self.visits.push(Visit { height, branches: self.branches.len(), arcs, noted: self.noted.len() });
        self.merge_requests(height);
        if let Some(pruner) = pruner {
            pruner.prune(kernel, height, self.branches.len(), &self.arcs[arcs..], &mut self.pairs);
        } else if self.pairs.len() <= NARROW {
            self.recall(kernel);
        }
        let (layer, start, mut children) =
            (kernel.layer(height), kernel.start(height), std::mem::take(&mut self.children));
        let split = |edge: Edge| {
            let node =
                layer[edge.node().saturating_sub(start.node())].map(|branch| branch.negate_if(edge.is_negated()));
            std::hint::select_unpredictable(edge >= start, node, [edge; 2])
        };
        for from in (0..self.pairs.len()).step_by(256) {
            let batch = &self.pairs[from..self.pairs.len().min(from + 256)];
            children.extend(batch.iter().map(|&[f, g]| (split(f), split(g))).map(|(f, g)| [f[0], g[0], f[1], g[1]]));
            for [f0, g0, f1, g1] in children.drain(..) {
                let low = 2 * self.branches.len() as u32;
                let branches = [self.request(kernel, f0, g0, low), self.request(kernel, f1, g1, low + 1)];
                self.branches.push(branches);
            }
        }
        self.children = children;
        Some(self.pairs.len())
    }

    /// Replaces each pair whose result is remembered by one whose `and` is plain.
    fn recall(&mut self, kernel: &Kernel) {
        if self.memo.len() < kernel.len().min(MAX_MEMO) {
            self.memo.extend_from_within(..);
        }
        self.noted.extend_from_slice(&self.pairs);
        for pair in &mut self.pairs {
            let [f, g, result] = self.memo[hash(*pair) as usize & (self.memo.len() - 1)];
            if [f, g] == *pair {
                *pair = [Edge::TRUE, result];
            }
        }
    }

    /// Turns a layer's requests into its distinct pairs and the arcs to them.
    fn merge_requests(&mut self, height: usize) {
        let mut requests = std::mem::take(&mut self.requests[height]);
        // An entry has a pair's index in the bits of `mask` and part of its hash above; 0 is a free one.
        let mask = (requests.len() + requests.len() / 4 + 1).next_power_of_two() - 1;
        self.table.clear();
        self.table.resize(mask + 1, 0);
        self.pairs.clear();
        let (table, pairs) = (&mut self.table[..=mask], &mut self.pairs);
        for batch in requests.chunks(64) {
            if mask > CACHED {
                warm(batch.iter().map(|request| table[hash(request.pair) as usize & mask]));
            }
            self.arcs.extend(batch.iter().map(|&Request { pair, branch }| {
                let hash = hash(pair);
                let (mut slot, tag) = (hash as usize & mask, ((hash >> 32) as u32 | 1 << 31) & !mask as u32);
                loop {
                    let index = table[slot] ^ tag;
                    if table[slot] == 0 {
                        table[slot] = tag | pairs.len() as u32;
                        pairs.push(pair);
                        return [branch, pairs.len() as u32 - 1];
                    }
                    if pairs.get(index as usize) == Some(&pair) {
                        return [branch, index];
                    }
                    slot = (slot + 1) & mask;
                }
            }));
        }
        requests.clear();
        self.spare.push(requests);
    }

    /// Makes the result, once `descend` has reached the bottom.
    pub fn ascend(&mut self, kernel: &mut Kernel, mut pruner: Option<&mut Pruner>) -> Solved<Edge> {
        while let Some(visit) = self.visits.pop() {
            self.results.clear();
            kernel.make(visit.height, &self.branches[visit.branches..], &mut self.results)?;
            pruner.iter_mut().for_each(|pruner| pruner.update(kernel, visit.height));
            let mask = self.memo.len() - 1;
            for ([f, g], &result) in self.noted.drain(visit.noted..).zip(&self.results) {
                self.memo[hash([f, g]) as usize & mask] = [f, g, result];
            }
            self.branches.truncate(visit.branches);
            let branches = self.branches.as_flattened_mut();
            for [branch, pair] in self.arcs.drain(visit.arcs..) {
                branches[branch as usize] = self.results[pair as usize];
            }
        }
        Ok(self.branches.pop().map_or(Edge::FALSE, |result| result[0]))
    }
}
