//! The `and` of two diagrams, breadth first (Ochi, Yasuoka and Yajima, 1993).
//!
//! A sweep down meets each pair of nodes once, a layer at a time, and a sweep up makes the result's nodes. All the work
//! on one layer is done together, so it stays in the processor's cache, and what must come from memory comes in
//! parallel. There is no recursion, and the sweep down can pause between layers.

use std::collections::BinaryHeap;

use super::edge::Edge;
use super::kernel::{Kernel, hash};
use super::prune::Pruner;
use crate::budget::Solved;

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
    /// Scratch space for one layer.
    table: Vec<u32>,
    pairs: Vec<[Edge; 2]>,
    children: Vec<[Edge; 4]>,
    results: Vec<Edge>,
    spare: Vec<Vec<Request>>,
}

impl Sweep {
    pub fn new(variables: usize) -> Self {
        Sweep { requests: vec![Vec::new(); variables + 1], ..Sweep::default() }
    }

    pub fn bytes(&self) -> usize {
        8 * (self.branches.capacity() + 2 * self.arcs.capacity())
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
        let queue = &mut self.requests[kernel.height(g)];
        if queue.is_empty() {
            *queue = self.spare.pop().unwrap_or_default();
            self.heights.push(kernel.height(g) as u32);
        }
        queue.push(Request { pair: [f, g], branch });
        Edge::FALSE
    }

    /// Expands the highest layer that has requests, and gives its number of pairs; `None` at the bottom.
    pub fn descend(&mut self, kernel: &Kernel, pruner: Option<&mut Pruner>) -> Option<usize> {
        let height = self.heights.pop()? as usize;
        self.visits.push(Visit { height, branches: self.branches.len(), arcs: self.arcs.len() });
        let arcs = self.arcs.len();
        self.merge_requests(height);
        if let Some(pruner) = pruner {
            pruner.prune(kernel, height, self.branches.len(), &self.arcs[arcs..], &mut self.pairs);
        }
        let (layer, mut children) = (kernel.layer(height), std::mem::take(&mut self.children));
        let split = |edge: Edge| {
            let (own, index) = kernel.locate(edge);
            let node = layer[if own == height { index } else { 0 }].map(|branch| branch.negate_if(edge.is_negated()));
            std::hint::select_unpredictable(own == height, node, [edge; 2])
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

    /// Turns a layer's requests into its distinct pairs and the arcs to them.
    fn merge_requests(&mut self, height: usize) {
        let mut requests = std::mem::take(&mut self.requests[height]);
        let mask = (2 * requests.len()).next_power_of_two() - 1;
        self.table.clear();
        self.table.resize(mask + 1, u32::MAX);
        self.pairs.clear();
        self.arcs.extend(requests.drain(..).map(|Request { pair, branch }| {
            let mut slot = hash(pair) as usize & mask;
            loop {
                match self.pairs.get(self.table[slot] as usize) {
                    Some(&known) if known == pair => break,
                    Some(_) => slot = (slot + 1) & mask,
                    None => {
                        self.table[slot] = self.pairs.len() as u32;
                        self.pairs.push(pair);
                        break;
                    }
                }
            }
            [branch, self.table[slot]]
        }));
        self.spare.push(requests);
    }

    /// Makes the result, once `descend` has reached the bottom.
    pub fn ascend(&mut self, kernel: &mut Kernel, mut pruner: Option<&mut Pruner>) -> Solved<Edge> {
        while let Some(visit) = self.visits.pop() {
            self.results.clear();
            kernel.make(visit.height, &self.branches[visit.branches..], &mut self.results)?;
            pruner.iter_mut().for_each(|pruner| pruner.update(kernel, visit.height));
            self.branches.truncate(visit.branches);
            let branches = self.branches.as_flattened_mut();
            for [branch, pair] in self.arcs.drain(visit.arcs..) {
                branches[branch as usize] = self.results[pair as usize];
            }
        }
        Ok(self.branches.pop().map_or(Edge::FALSE, |result| result[0]))
    }
}
