//! Compositional aggregation (Boudali, Crouzen and Stoelinga, section 7), in an order that it finds itself.
//!
//! Within each scope it takes the action whose parts are smallest together, composes those parts so that the action
//! can be hidden, and repeats: bucket elimination, led by the real sizes of the minimised automata.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

use super::network::{Action, Network};
use super::part::{Part, Workshop};
use super::scopes;
use crate::budget::{Budget, Solved};

/// The whole network as one part, with the most states and transitions that any had before minimising.
pub(super) fn aggregate(
    network: &Network,
    observers: &[usize],
    visible: &[Action],
    budget: &Budget,
) -> Solved<(Part, (u64, u64))> {
    let nested = scopes::nest(network, observers);
    let members: Vec<usize> = nested.iter().map(|&(member, _)| member).collect();
    let mut workshop = Workshop::new(network, &members, visible, budget);
    let mut inner: Vec<Vec<Part>> = vec![Vec::new(); network.members.len() + 1];
    for (done, &(member, outer)) in nested.iter().enumerate() {
        let mut parts = vec![workshop.element(member)?];
        parts.append(&mut inner[member]);
        inner[outer].push(Scope::new(parts).merge(&mut workshop)?);
        if done % 64 == 0 {
            budget.tick("composing automata", done as u64)?;
        }
    }
    let whole = Scope::new(inner.swap_remove(network.members.len())).merge(&mut workshop)?;
    Ok((whole, workshop.minimiser.peak))
}

/// The parts that have one action.
#[derive(Default)]
struct Bucket {
    parts: Vec<usize>,
    uses: u32,
}

struct Scope {
    /// `None` for one that has gone into a later one.
    parts: Vec<Option<Part>>,
    /// For such a part, that later one.
    successors: Vec<usize>,
    buckets: IndexMap<Action, Bucket, FxBuildHasher>,
}

impl Scope {
    fn new(parts: Vec<Part>) -> Self {
        let mut buckets: IndexMap<Action, Bucket, _> = IndexMap::default();
        for (index, part) in parts.iter().enumerate().filter(|_| parts.len() > 1) {
            for port in &part.ports {
                let bucket = buckets.entry(port.action).or_default();
                bucket.parts.push(index);
                bucket.uses += port.uses();
            }
        }
        Scope { successors: (0..parts.len()).collect(), parts: parts.into_iter().map(Some).collect(), buckets }
    }

    fn part(&self, index: usize) -> &Part {
        self.parts[index].as_ref().expect("the part is still there")
    }

    fn size(&self, index: usize) -> usize {
        self.part(index).automaton.rows.len()
    }

    /// Brings a bucket up to date, and gives the logarithm of its parts' product; `None` if there is only one.
    fn cost(&mut self, bucket: usize) -> Option<u64> {
        let mut parts = std::mem::take(&mut self.buckets[bucket].parts);
        for part in &mut parts {
            while self.successors[*part] != *part {
                self.successors[*part] = self.successors[self.successors[*part]];
                *part = self.successors[*part];
            }
        }
        parts.sort_unstable();
        parts.dedup();
        let bits = parts.iter().map(|&part| (1024.0 * ((self.size(part) - 1).max(1) as f64).log2()) as u64).sum();
        self.buckets[bucket].parts = parts;
        (self.buckets[bucket].parts.len() > 1).then_some(bits)
    }

    fn merge(mut self, workshop: &mut Workshop) -> Solved<Part> {
        let is_inner = |(action, bucket): (&Action, &Bucket)| bucket.uses == workshop.uses(*action);
        let inner = self.buckets.iter().map(is_inner).enumerate().filter(|&(_, is_inner)| is_inner);
        let mut queue: BinaryHeap<Reverse<(u64, usize)>> = inner.map(|(bucket, _)| Reverse((0, bucket))).collect();
        while let Some(Reverse((was, bucket))) = queue.pop() {
            match self.cost(bucket) {
                Some(cost) if cost > was => queue.push(Reverse((cost, bucket))),
                Some(_) => {
                    let (&action, bucket) = self.buckets.get_index_mut(bucket).expect("the bucket is there");
                    let mut parts = std::mem::take(&mut bucket.parts);
                    let says = |part: &Part| part.ports.iter().any(|port| port.action == action && port.is_said());
                    parts.sort_by_cached_key(|&part| (says(self.part(part)), self.size(part)));
                    self.join_all(&parts, workshop)?;
                }
                None => {}
            }
        }
        let mut left: Vec<usize> = (0..self.parts.len()).filter(|&part| self.parts[part].is_some()).collect();
        left.sort_by_key(|&part| self.size(part));
        let whole = self.join_all(&left, workshop)?;
        Ok(self.parts.swap_remove(whole).expect("the part was just made"))
    }

    /// Joins parts one after another, and gives the index of the result.
    fn join_all(&mut self, parts: &[usize], workshop: &mut Workshop) -> Solved<usize> {
        let mut whole = parts[0];
        for &next in &parts[1..] {
            let joined = workshop.join(self.part(whole), self.part(next))?;
            let index = self.parts.len();
            for gone in [whole, next] {
                (self.parts[gone], self.successors[gone]) = (None, index);
            }
            self.parts.push(Some(joined));
            self.successors.push(index);
            whole = index;
        }
        Ok(whole)
    }
}
