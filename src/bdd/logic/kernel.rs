//! The store of a reduced ordered binary decision diagram, one layer of nodes for each variable.
//!
//! A layer is named by its height: 0 is the constant, and 1 the last variable. An edge holds its node's height in its
//! upper bits, so of two edges the greater is nearer the root, and neither node need be read to know that.

use super::edge::Edge;
use crate::budget::{Solved, Stop};

#[derive(Clone, Default)]
struct Layer {
    /// The low and the high branch of each node. The low one is never negated.
    nodes: Vec<[Edge; 2]>,
    /// Open addressing. An entry has a node's index in its low bits and part of its hash above; 0 is a free one.
    table: Vec<u32>,
}

pub(super) struct Kernel {
    layers: Vec<Layer>,
    /// The number of bits in an edge below its height.
    shift: u32,
    nodes: usize,
}

pub(super) fn hash([a, b]: [Edge; 2]) -> u64 {
    let product = u128::from((u64::from(a.0) << 32 | u64::from(b.0)) ^ 0x2545_f491_4f6c_dd1d) * 0x9e37_79b9_7f4a_7c15;
    (product >> 64) as u64 ^ product as u64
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
        self.table = vec![0; (2 * wanted).next_power_of_two().max(8)];
        for (index, &node) in (0..).zip(&self.nodes) {
            let (mut slot, tag) = self.probe(node, indices);
            while self.table[slot] != 0 {
                slot = (slot + 1) & (self.table.len() - 1);
            }
            self.table[slot] = tag | index;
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
    pub fn new(variables: usize) -> Self {
        let shift = (variables.max(1) as u32).leading_zeros();
        Kernel { layers: vec![Layer::default(); variables + 1], shift, nodes: 0 }
    }

    /// The number of nodes, in use or not.
    pub fn len(&self) -> usize {
        self.nodes
    }

    pub fn layer(&self, height: usize) -> &[[Edge; 2]] {
        &self.layers[height].nodes
    }

    pub fn height(&self, edge: Edge) -> usize {
        (edge.0 >> self.shift) as usize
    }

    /// The height of an edge's node, and its index in that layer.
    pub fn locate(&self, edge: Edge) -> (usize, usize) {
        (self.height(edge), edge.node() & self.indices() as usize)
    }

    /// The mask of an index.
    fn indices(&self) -> u32 {
        (1 << (self.shift - 1)) - 1
    }

    /// Appends to `edges` the node of each pair of `branches` at `height`, making those that are new.
    pub fn make(&mut self, height: usize, branches: &[[Edge; 2]], edges: &mut Vec<Edge>) -> Solved<()> {
        let (indices, base) = (self.indices(), (height as u32) << self.shift);
        let layer = &mut self.layers[height];
        let before = layer.nodes.len();
        if before + branches.len() > indices as usize {
            return Err(Stop::limit("the decision diagram is too wide"));
        }
        layer.reserve(branches.len(), indices);
        let regular = |[low, high]: [Edge; 2]| [low, high].map(|branch| branch.negate_if(low.is_negated()));
        for batch in branches.chunks(64) {
            // Reads that wait on nothing overlap, and leave the entries in the cache.
            let entries = batch.iter().map(|&node| layer.table[layer.probe(regular(node), indices).0]);
            std::hint::black_box(entries.fold(0, |all, entry| all | entry));
            edges.extend(batch.iter().map(|&[low, high]| match low == high {
                true => low,
                false => Edge(base | layer.find_or_add(regular([low, high]), indices) << 1).negate_if(low.is_negated()),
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
        let (shift, indices) = (self.shift, self.indices());
        let locate = |edge: Edge| ((edge.0 >> shift) as usize, edge.node() & indices as usize);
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
                    images[height][index] = (height as u32) << shift | (kept as u32) << 1;
                    kept += 1;
                }
            }
            layer.nodes.truncate(kept);
            self.nodes += kept;
        }
        roots.iter_mut().for_each(|root| *root = image(&images, *root));
    }
}
