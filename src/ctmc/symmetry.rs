//! Finds symmetries of a model that swap two like inputs of a gate, with whatever else must move with them.
//!
//! Colour refinement proposes each swap, and it is kept only if it maps the whole [`Shape`] onto itself: dependencies,
//! shared spares and rates included. A swap that is missed costs states, never accuracy.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::ir::{Element, NodeId};
use crate::optimize::{Shape, is_unordered};
use crate::step::{Stepper, hash};

/// How many edges refinement may visit in all, and how many earlier siblings each input is tried against.
const MOST_WORK: usize = 100_000_000;
const MOST_TRIES: usize = 4;

struct Search<'a> {
    shape: &'a Shape,
    /// For each edge, a hash of its label.
    labels: Vec<u64>,
    work: usize,
}

/// Each swap, as the pairs of bits of the state that change places.
pub(super) fn find(stepper: &Stepper, outputs: &[NodeId]) -> Vec<Vec<[u32; 2]>> {
    let (model, graph) = (stepper.model(), stepper.graph());
    // Only an unordered gate or a declaration has links that can change places.
    if !model.nodes.iter().any(|node| is_unordered(&node.op)) && graph.len() == graph.index(Element::Dependency(0)) {
        return Vec::new();
    }
    let shape = Shape::new(model, graph, outputs);
    let mut search = Search { shape: &shape, labels: shape.edges.iter().map(|edge| hash(&edge.1)).collect(), work: 0 };
    let mut colours: Vec<u64> = (0..shape.vertices()).map(|vertex| hash(shape.colour(vertex))).collect();
    search.refine(&mut colours);
    let (mut swaps, mut swapped) = (Vec::new(), FxHashSet::default());
    for siblings in shape.edges.chunk_by(|a, b| (a.0, a.1) == (b.0, b.1)).filter(|siblings| siblings.len() > 1) {
        for (index, &(_, _, later)) in siblings.iter().enumerate() {
            let like = |&earlier: &u32| earlier != later && colours[earlier as usize] == colours[later as usize];
            for earlier in siblings[..index].iter().rev().map(|edge| edge.2).filter(like).take(MOST_TRIES) {
                if swapped.contains(&[earlier, later]) || search.work > MOST_WORK {
                    break;
                }
                if let Some(pairs) = search.swap(&colours, earlier as usize, later as usize) {
                    swaps.extend(bit_pairs(stepper, &pairs));
                    swapped.extend(pairs);
                    break;
                }
            }
        }
    }
    swaps
}

fn bit_pairs(stepper: &Stepper, pairs: &[[u32; 2]]) -> Option<Vec<[u32; 2]>> {
    let mut bits = Vec::new();
    for pair in pairs {
        let [a, b] = pair.map(|vertex| stepper.bits_of(vertex as usize));
        if a.len() != b.len() {
            return None;
        }
        bits.extend(a.into_iter().zip(b).map(|(a, b)| [a, b]));
    }
    Some(bits).filter(|bits| !bits.is_empty())
}

fn distinct(colours: &[u64]) -> usize {
    colours.iter().collect::<FxHashSet<_>>().len()
}

impl Search<'_> {
    /// Mixes into each colour those of its neighbours, until that tells no more vertices apart.
    fn refine(&mut self, colours: &mut [u64]) {
        let (mut count, mut sums) = (distinct(colours), vec![0u64; colours.len()]);
        while self.work <= MOST_WORK {
            for (&(from, _, to), &label) in self.shape.edges.iter().zip(&self.labels) {
                sums[from as usize] = sums[from as usize].wrapping_add(hash(&[label, colours[to as usize]]));
                sums[to as usize] = sums[to as usize].wrapping_add(hash(&[!label, colours[from as usize]]));
            }
            colours.iter_mut().zip(&mut sums).for_each(|(colour, sum)| *colour = hash(&[*colour, std::mem::take(sum)]));
            self.work += self.labels.len() + 4 * colours.len();
            if std::mem::replace(&mut count, distinct(colours)) >= count {
                break;
            }
        }
    }

    /// A symmetry that swaps `a` and `b` and moves little else, as the pairs of vertices that change places.
    fn swap(&mut self, colours: &[u64], mut a: usize, mut b: usize) -> Option<Vec<[u32; 2]>> {
        // A vertex maps to the one that has its colour in the other colouring.
        let (mut left, mut right) = (colours.to_vec(), colours.to_vec());
        let mut pairs_next = true;
        for round in 0u64.. {
            if pairs_next {
                (left[a], left[b]) = (hash(&[round, 1]), hash(&[round, 2]));
                (right[b], right[a]) = (left[a], left[b]);
            }
            self.refine(&mut left);
            self.refine(&mut right);
            let mut cells: FxHashMap<u64, [Vec<u32>; 2]> = FxHashMap::default();
            for (side, colours) in [&left, &right].into_iter().enumerate() {
                (0..).zip(colours).for_each(|(vertex, &colour)| cells.entry(colour).or_default()[side].push(vertex));
            }
            if self.work > MOST_WORK || cells.values().any(|[left, right]| left.len() != right.len()) {
                return None;
            }
            let Some(open) = cells.values().filter(|[left, right]| left.len() > 1 && left != right).min() else {
                let moved =
                    cells.values().filter(|[left, right]| left != right).map(|[left, right]| [left[0], right[0]]);
                return self.verify(moved.collect());
            };
            // What can stay where it is does so, and that settles most of the rest.
            pairs_next = true;
            for &vertex in
                cells.values().filter(|[left, right]| left.len() > 1 && left == right).flat_map(|[left, _]| left)
            {
                left[vertex as usize] = hash(&[round, 3, u64::from(vertex)]);
                right[vertex as usize] = left[vertex as usize];
                pairs_next = false;
            }
            (a, b) = (open[0][0] as usize, open[1][0] as usize);
        }
        None
    }

    /// Checks a map, given as the vertices that move with their images, against the shape itself.
    fn verify(&self, moved: Vec<[u32; 2]>) -> Option<Vec<[u32; 2]>> {
        let mut image: Vec<u32> = (0..self.shape.vertices() as u32).collect();
        moved.iter().for_each(|&[from, to]| image[from as usize] = to);
        let keeps = |&[from, to]: &[u32; 2]| {
            image[to as usize] == from && self.shape.colour(from as usize) == self.shape.colour(to as usize)
        };
        let mut mapped: Vec<_> = self
            .shape
            .edges
            .iter()
            .map(|&(from, label, to)| (image[from as usize], label, image[to as usize]))
            .collect();
        mapped.sort_unstable();
        (moved.iter().all(keeps) && mapped == self.shape.edges)
            .then(|| moved.into_iter().filter(|[from, to]| from < to).collect())
    }
}
