//! Reduced ordered binary decision diagrams with complement edges (Brace, Rudell and Bryant, 1990).

use std::ops::Not;

/// A node or its negation. Node 0 is the constant.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Edge(u32);

impl Edge {
    pub const FALSE: Edge = Edge(0);
    pub const TRUE: Edge = Edge(1);

    pub fn to(node: usize) -> Edge {
        Edge((node as u32) << 1)
    }

    pub fn node(self) -> usize {
        (self.0 >> 1) as usize
    }

    pub fn is_negated(self) -> bool {
        self.0 & 1 == 1
    }

    pub fn negate_if(self, negate: bool) -> Edge {
        Edge(self.0 ^ u32::from(negate))
    }

    /// What this edge becomes when each node is replaced by its entry in `images`.
    pub fn through(self, images: &[Edge]) -> Edge {
        images[self.node()].negate_if(self.is_negated())
    }
}

impl Not for Edge {
    type Output = Edge;

    fn not(self) -> Edge {
        Edge(self.0 ^ 1)
    }
}

/// A decision on the variable at `level`. Levels grow away from the root.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Node {
    pub level: u32,
    pub low: Edge,
    pub high: Edge,
}

impl Node {
    pub const CONSTANT: Node = Node { level: u32::MAX, low: Edge::FALSE, high: Edge::FALSE };
}

/// The kernel has used the steps that it was given. It can go on when it is given more.
#[derive(Clone, Copy, Debug)]
pub(super) struct Paused;

pub(super) type Step<T> = Result<T, Paused>;

pub(super) struct Kernel {
    nodes: Vec<(Node, u32)>,
    buckets: Vec<u32>,
    cache: Vec<[Edge; 4]>,
    pub steps: u64,
    pub limit: u64,
}

fn hash(a: u32, b: u32, c: u32) -> usize {
    let mixed = (u64::from(a) << 32 | u64::from(b)).wrapping_add(u64::from(c).wrapping_mul(0x2545_f491_4f6c_dd1d));
    ((mixed ^ mixed >> 29).wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 32) as usize
}

impl Kernel {
    pub fn new() -> Self {
        Kernel {
            nodes: vec![(Node::CONSTANT, 0)],
            buckets: vec![0; 32],
            cache: vec![[Edge::FALSE; 4]; 16],
            steps: 0,
            limit: 0,
        }
    }

    pub fn len(&self) -> usize {
        self.nodes.len()
    }

    pub fn bytes(&self) -> usize {
        self.buckets.len() * 20 + self.cache.len() * 16
    }

    pub fn node(&self, index: usize) -> Node {
        self.nodes[index].0
    }

    pub fn level(&self, edge: Edge) -> u32 {
        self.node(edge.node()).level
    }

    pub fn variable(&mut self, level: u32) -> Edge {
        self.make(level, Edge::FALSE, Edge::TRUE)
    }

    pub fn step(&mut self) -> Step<()> {
        self.steps += 1;
        if self.steps > self.limit { Err(Paused) } else { Ok(()) }
    }

    #[inline]
    pub fn make(&mut self, level: u32, low: Edge, high: Edge) -> Edge {
        if low == high {
            return low;
        }
        let negate = low.is_negated();
        let node = Node { level, low: low.negate_if(negate), high: high.negate_if(negate) };
        let bucket = hash(node.low.0, node.high.0, level) & (self.buckets.len() - 1);
        let mut index = self.buckets[bucket];
        while index != 0 {
            let (known, next) = self.nodes[index as usize];
            if known == node {
                return Edge::to(index as usize).negate_if(negate);
            }
            index = next;
        }
        let index = self.nodes.len();
        self.nodes.push((node, self.buckets[bucket]));
        self.buckets[bucket] = index as u32;
        if index >= self.buckets.len() {
            self.grow();
        }
        Edge::to(index).negate_if(negate)
    }

    #[cold]
    fn grow(&mut self) {
        let size = self.buckets.len() * 2;
        self.buckets = vec![0; size];
        for (index, (node, next)) in self.nodes.iter_mut().enumerate().skip(1) {
            let bucket = hash(node.low.0, node.high.0, node.level) & (size - 1);
            *next = std::mem::replace(&mut self.buckets[bucket], index as u32);
        }
        self.cache.extend_from_within(..);
    }

    #[inline]
    pub fn branches(&self, edge: Edge, level: u32) -> (Edge, Edge) {
        let node = self.node(edge.node());
        if node.level == level {
            (node.low.negate_if(edge.is_negated()), node.high.negate_if(edge.is_negated()))
        } else {
            (edge, edge)
        }
    }

    pub fn and(&mut self, f: Edge, g: Edge) -> Step<Edge> {
        let (f, g) = (f.min(g), f.max(g));
        if f == Edge::TRUE || f == g {
            return Ok(g);
        }
        if f == Edge::FALSE || f == !g {
            return Ok(Edge::FALSE);
        }
        let key = hash(f.0, g.0, 0);
        let entry = self.cache[key & (self.cache.len() - 1)];
        if entry[..3] == [f, g, Edge::FALSE] {
            return Ok(entry[3]);
        }
        self.step()?;
        let level = self.level(f).min(self.level(g));
        let ((f0, f1), (g0, g1)) = (self.branches(f, level), self.branches(g, level));
        let (low, high) = (self.and(f0, g0)?, self.and(f1, g1)?);
        let result = self.make(level, low, high);
        let slot = key & (self.cache.len() - 1);
        self.cache[slot] = [f, g, Edge::FALSE, result];
        Ok(result)
    }

    pub fn ite(&mut self, f: Edge, g: Edge, h: Edge) -> Step<Edge> {
        match (f, g, h) {
            (Edge::TRUE, ..) => return Ok(g),
            (Edge::FALSE, ..) => return Ok(h),
            _ if g == h => return Ok(g),
            (_, _, Edge::FALSE) => return self.and(f, g),
            (_, _, Edge::TRUE) => return Ok(!self.and(f, !g)?),
            (_, Edge::FALSE, _) => return self.and(!f, h),
            (_, Edge::TRUE, _) => return Ok(!self.and(!f, !h)?),
            _ => {}
        }
        let key = hash(f.0, g.0, h.0);
        let entry = self.cache[key & (self.cache.len() - 1)];
        if entry[..3] == [f, g, h] {
            return Ok(entry[3]);
        }
        self.step()?;
        let level = self.level(f).min(self.level(g)).min(self.level(h));
        let [(f0, f1), (g0, g1), (h0, h1)] = [f, g, h].map(|edge| self.branches(edge, level));
        let (low, high) = (self.ite(f0, g0, h0)?, self.ite(f1, g1, h1)?);
        let result = self.make(level, low, high);
        let slot = key & (self.cache.len() - 1);
        self.cache[slot] = [f, g, h, result];
        Ok(result)
    }
}
