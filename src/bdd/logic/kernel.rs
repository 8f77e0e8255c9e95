//! The store of a reduced ordered binary decision diagram, one layer of nodes for each variable.
//!
//! A layer is named by its height: 0 is the constant, and 1 the last variable. Each layer has its own range of edges, and the
//! ranges rise with the height. So of two edges the greater is nearer the root, and neither node need be read to know it.

use super::edge::Edge;
use crate::budget::{Solved, Stop};

#[derive(Clone, Default)]
struct Layer {
    /// The low and the high branch of each node. The low one is never negated.
    nodes: Vec<[Edge; 2]>,
    /// Open addressing. An entry has a node's index in its low bits and part of its hash above; 0 is a free one.
    table: Vec<u32>,
    /// The most nodes that its range of edges can name.
    capacity: usize,
}

/// The ranges of edges, in whole pages.
struct Pages {
    /// The number of bits in an edge below its page.
    shift: u32,
    /// The height of each page.
    heights: Vec<u32>,
    /// The first edge of each height.
    starts: Vec<u32>,
}

impl Pages {
    fn height(&self, edge: Edge) -> usize {
        self.heights[(edge.0 >> self.shift) as usize] as usize
    }

    fn locate(&self, edge: Edge) -> (usize, usize) {
        let height = self.height(edge);
        (height, Edge(edge.0 - self.starts[height]).node())
    }
}

pub(super) struct Kernel {
    layers: Vec<Layer>,
    pages: Pages,
    nodes: usize,
}

pub(super) fn hash([a, b]: [Edge; 2]) -> u64 {
    let product = u128::from((u64::from(a.0) << 32 | u64::from(b.0)) ^ 0x2545_f491_4f6c_dd1d) * 0x9e37_79b9_7f4a_7c15;
    (product >> 64) as u64 ^ product as u64
}

/// A table of fewer entries than this stays in the processor's cache.
pub(super) const CACHED: usize = 1 << 15;

/// Reads `entries`, to have them in the cache. Reads that wait on nothing overlap.
pub(super) fn warm(entries: impl Iterator<Item = u32>) {
    std::hint::black_box(entries.fold(0, |all, entry| all | entry));
}

impl Layer {
    /// Where a search for `node` starts, and the upper bits of its entry.
    fn probe(&self, node: [Edge; 2], indices: u32) -> (usize, u32) {
        let hash = hash(node);
        (hash as usize & (self.table.len() - 1), ((hash >> 32) as u32 | 1 << 31) & !indices)
    }

    fn reserve(&mut self, more: usize, indices: u32) {
        let wanted = self.nodes.len() + more;
        if 3 * self.table.len() >= 4 * wanted {
            return;
        }
        // Zeros that are written, and not mapped, cost one page fault where a read and then a write would cost two.
        self.table.clear();
        self.table.resize((2 * wanted).next_power_of_two().max(8), 0);
        for (first, batch) in (0..).step_by(64).zip(self.nodes.chunks(64)) {
            if self.table.len() > CACHED {
                warm(batch.iter().map(|&node| self.table[self.probe(node, indices).0]));
            }
            for (index, &node) in (first..).zip(batch) {
                let (mut slot, tag) = self.probe(node, indices);
                while self.table[slot] != 0 {
                    slot = (slot + 1) & (self.table.len() - 1);
                }
                self.table[slot] = tag | index;
            }
        }
    }

    #[inline]
    fn find_or_add(&mut self, node: [Edge; 2], indices: u32) -> u32 {
        let (mut slot, tag) = self.probe(node, indices);
        loop {
            let entry = self.table[slot];
            if entry == 0 {
                let index = self.nodes.len() as u32;
                self.table[slot] = tag | index;
                self.nodes.push(node);
                return index;
            }
            if entry & !indices == tag && self.nodes[(entry & indices) as usize] == node {
                return entry & indices;
            }
            slot = (slot + 1) & (self.table.len() - 1);
        }
    }
}

impl Kernel {
    /// There is a variable for each of `demands`, from the last up. Each gets at least one page of edges, and the
    /// spare pages are shared out by demand.
    pub fn new(demands: &[f64]) -> Self {
        let shift = (2 * demands.len() as u32 + 1).leading_zeros().min(31);
        let spare = ((1 << (32 - shift)) - demands.len() - 1) as f64 / (demands.iter().sum::<f64>() + 1.0);
        let mut pages = Pages { shift, heights: vec![0], starts: vec![0] };
        let mut layers = vec![Layer::default()];
        for (height, demand) in (1..).zip(demands) {
            let count = 1 + (demand * spare) as usize;
            pages.starts.push((pages.heights.len() as u32) << shift);
            pages.heights.extend(std::iter::repeat_n(height, count));
            layers.push(Layer { capacity: (count << (shift - 1)).min(1 << 30), ..Layer::default() });
        }
        Kernel { layers, pages, nodes: 0 }
    }

    /// The number of nodes, in use or not.
    pub fn len(&self) -> usize {
        self.nodes
    }

    pub fn layer(&self, height: usize) -> &[[Edge; 2]] {
        &self.layers[height].nodes
    }

    pub fn height(&self, edge: Edge) -> usize {
        self.pages.height(edge)
    }

    /// The height of an edge's node, and its index in that layer.
    pub fn locate(&self, edge: Edge) -> (usize, usize) {
        self.pages.locate(edge)
    }

    /// The first edge at `height`.
    pub fn start(&self, height: usize) -> Edge {
        Edge(self.pages.starts[height])
    }

    /// Appends to `edges` the node of each pair of `branches` at `height`, making those that are new.
    pub fn make(&mut self, height: usize, branches: &[[Edge; 2]], edges: &mut Vec<Edge>) -> Solved<()> {
        let (layer, base) = (&mut self.layers[height], self.pages.starts[height]);
        let indices = layer.capacity.next_power_of_two() as u32 - 1;
        let before = layer.nodes.len();
        if before + branches.len() > layer.capacity {
            return Err(Stop::limit("the decision diagram is too wide"));
        }
        layer.reserve(branches.len(), indices);
        let regular = |[low, high]: [Edge; 2]| [low, high].map(|branch| branch.negate_if(low.is_negated()));
        for batch in branches.chunks(64) {
            warm(batch.iter().map(|&node| layer.table[layer.probe(regular(node), indices).0]));
            edges.extend(batch.iter().map(|&[low, high]| match low == high {
                true => low,
                false => Edge(base + 2 * layer.find_or_add(regular([low, high]), indices)).negate_if(low.is_negated()),
            }));
        }
        self.nodes += layer.nodes.len() - before;
        Ok(())
    }

    /// Drops the nodes that `roots` do not reach, and rewrites `roots` to match.
    pub fn collect(&mut self, roots: &mut [Edge]) {
        let mut images: Vec<Vec<u32>> = Vec::with_capacity(self.layers.len());
        for layer in &mut self.layers {
            // The table must be made again anyway, and its memory is warm.
            let mut image = std::mem::take(&mut layer.table);
            image.clear();
            image.resize(layer.nodes.len().max(1), 0);
            images.push(image);
        }
        let locate = |edge: Edge| self.pages.locate(edge);
        roots.iter().map(|&root| locate(root)).for_each(|(height, index)| images[height][index] = 1);
        for (height, layer) in self.layers.iter().enumerate().rev() {
            let (below, own) = images.split_at_mut(height);
            for (node, _) in layer.nodes.iter().zip(&own[0]).filter(|entry| *entry.1 != 0) {
                node.map(locate).into_iter().for_each(|(height, index)| below[height][index] = 1);
            }
        }
        images[0][0] = 0;
        let image =
            |images: &[Vec<u32>], edge: Edge| Edge(images[locate(edge).0][locate(edge).1]).negate_if(edge.is_negated());
        self.nodes = 0;
        for (height, layer) in self.layers.iter_mut().enumerate() {
            let mut kept = 0;
            for index in 0..layer.nodes.len() {
                if images[height][index] != 0 {
                    layer.nodes[kept] = layer.nodes[index].map(|branch| image(&images, branch));
                    images[height][index] = self.pages.starts[height] + 2 * kept as u32;
                    kept += 1;
                }
            }
            layer.nodes.truncate(kept);
            self.nodes += kept;
        }
        roots.iter_mut().for_each(|root| *root = image(&images, *root));
    }
}
