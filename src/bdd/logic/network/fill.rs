//! An order of elimination by the least-fill rule, with the fills kept up to date edge by edge.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use crate::bdd::logic::bits::Bits;

/// No plan can follow from a vertex that has more neighbours than this when its turn comes.
const HOPELESS: usize = 52;

struct Graph {
    edges: Bits,
    degrees: Vec<usize>,
    /// The pairs of each vertex's neighbours that are not neighbours of each other.
    fills: Vec<usize>,
    changed: Vec<usize>,
}

impl Graph {
    fn link(&mut self, a: usize, b: usize) {
        if self.edges.has(a, b) {
            return;
        }
        let before = self.changed.len();
        self.changed.extend(self.edges.shared(a, b));
        self.changed[before..].iter().for_each(|&common| self.fills[common] -= 1);
        for (from, to) in [(a, b), (b, a)] {
            self.fills[from] += self.degrees[from] - (self.changed.len() - before);
            self.degrees[from] += 1;
            self.edges.set(from, to, true);
        }
    }

    fn eliminate(&mut self, vertex: usize) {
        let neighbours: Vec<usize> = self.edges.shared(vertex, vertex).collect();
        for (index, &a) in neighbours.iter().enumerate() {
            neighbours[..index].iter().for_each(|&b| self.link(a, b));
        }
        for &neighbour in &neighbours {
            self.fills[neighbour] -= self.degrees[neighbour] - neighbours.len();
            self.degrees[neighbour] -= 1;
            self.edges.set(neighbour, vertex, false);
        }
        self.changed.extend(neighbours);
    }
}

/// Each vertex's place in the order, or `None` if the graph is too tangled. `noise` is from 0 to 1 for each vertex,
/// and settles near ties.
pub(super) fn least_fill(links: impl Iterator<Item = [usize; 2]>, noise: &[f64]) -> Option<Vec<usize>> {
    let count = noise.len();
    let mut graph =
        Graph { edges: Bits::new(count, count), degrees: vec![0; count], fills: vec![0; count], changed: Vec::new() };
    links.for_each(|[a, b]| graph.link(a, b));
    let key = |graph: &Graph, vertex: usize| {
        Reverse((((graph.fills[vertex] as f64 + 0.5) * (1000.0 + 300.0 * noise[vertex])) as u64, vertex))
    };
    let mut heap: BinaryHeap<_> = (0..count).map(|vertex| key(&graph, vertex)).collect();
    let (mut places, mut placed) = (vec![usize::MAX; count], 0);
    while let Some(entry @ Reverse((_, vertex))) = heap.pop() {
        if places[vertex] < placed || entry != key(&graph, vertex) {
            continue;
        }
        if graph.degrees[vertex] > HOPELESS {
            return None;
        }
        places[vertex] = placed;
        placed += 1;
        graph.changed.clear();
        graph.eliminate(vertex);
        graph.changed.sort_unstable();
        graph.changed.dedup();
        heap.extend(graph.changed.iter().map(|&vertex| key(&graph, vertex)));
    }
    Some(places)
}
