//! Rewrites a circuit into an equal one that has more modules and cheaper diagrams.

use std::hash::BuildHasher;

use hashbrown::HashTable;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::circuit::{Circuit, Lit, Op};

/// A circuit with its outputs.
#[derive(Clone)]
pub(super) struct Rooted {
    pub circuit: Circuit,
    pub roots: Vec<Lit>,
}

pub(super) fn rewrite(circuit: &Circuit, roots: &[Lit]) -> Rooted {
    let flat = flatten(circuit, roots);
    let flat = flatten(&flat.circuit, &flat.roots);
    merge_twins(&flat)
}

/// A circuit under construction, in which equal gates are made once.
struct Shared {
    circuit: Circuit,
    known: HashTable<u32>,
}

impl Shared {
    fn new(old: &Circuit) -> Self {
        Shared { circuit: old.blank(), known: HashTable::with_capacity(old.len() - old.variables()) }
    }

    /// Runs `make`, which adds at most one gate.
    fn add(&mut self, make: impl FnOnce(&mut Circuit) -> Lit) -> Lit {
        let gate = self.circuit.len();
        let lit = make(&mut self.circuit);
        if lit.gate() < gate {
            return lit;
        }
        let key = |gate: u32| (self.circuit.op(gate as usize), self.circuit.inputs(gate as usize));
        let hash = |gate: &u32| FxBuildHasher.hash_one(key(*gate));
        let new = gate as u32;
        let first = *self.known.entry(hash(&new), |&old| key(old) == key(new), hash).or_insert(new).get();
        if first != new {
            self.circuit.pop();
        }
        Lit::of(first as usize).negate_if(lit.is_negated())
    }

    fn and(&mut self, inputs: impl IntoIterator<Item = Lit>) -> Lit {
        self.add(|circuit| circuit.and(inputs))
    }

    fn copy(&mut self, old: &Circuit, gate: usize, images: &[Lit]) -> Lit {
        let inputs: Vec<Lit> = old.inputs(gate).iter().map(|input| input.through(images)).collect();
        self.add(|circuit| circuit.like(old, gate, &inputs))
    }

    fn finish(self, roots: &[Lit], images: &[Lit]) -> Rooted {
        Rooted { circuit: self.circuit, roots: roots.iter().map(|root| root.through(images)).collect() }
    }
}

/// Dissolves each `and` whose one use is as an input of another `and`.
fn flatten(old: &Circuit, roots: &[Lit]) -> Rooted {
    let uses = old.uses(roots);
    let mut dissolved = vec![false; old.len()];
    for gate in (0..old.len()).filter(|&gate| uses[gate] > 0 && old.op(gate) == Op::And) {
        for input in old.inputs(gate) {
            dissolved[input.gate()] = !input.is_negated() && uses[input.gate()] == 1 && old.op(input.gate()) == Op::And;
        }
    }
    let mut new = Shared::new(old);
    let mut images = vec![Lit::FALSE; old.len()];
    let mut pending = Vec::new();
    for gate in (0..old.len()).filter(|&gate| uses[gate] > 0 && !dissolved[gate]) {
        images[gate] = if old.op(gate) == Op::And {
            pending.extend_from_slice(old.inputs(gate));
            new.and(std::iter::from_fn(|| {
                loop {
                    let input: Lit = pending.pop()?;
                    if !dissolved[input.gate()] {
                        return Some(input.through(&images));
                    }
                    pending.extend_from_slice(old.inputs(input.gate()));
                }
            }))
        } else {
            new.copy(old, gate, &images)
        };
    }
    new.finish(roots, &images)
}

/// Gives one gate to each set of literals that are inputs of the same `and` gates, and of nothing else.
fn merge_twins(Rooted { circuit: old, roots }: &Rooted) -> Rooted {
    let uses = old.uses(roots);
    // Partition refinement: two literals stay in one class for as long as they have had the same parents.
    let mut classes = vec![0u32; old.len()];
    let mut seen = vec![[0u32; 2]; old.len()];
    let mut splits = FxHashMap::default();
    let mut count = 0;
    for gate in (0..old.len()).filter(|&gate| uses[gate] > 0 && old.op(gate) == Op::And) {
        for input in old.inputs(gate).iter().filter(|input| uses[input.gate()] > 1) {
            seen[input.gate()][usize::from(input.is_negated())] += 1;
            classes[input.gate()] = *splits.entry((gate, classes[input.gate()])).or_insert_with(|| {
                count += 1;
                count
            });
        }
    }
    let class = |input: Lit| {
        (seen[input.gate()][usize::from(input.is_negated())] == uses[input.gate()]).then_some(classes[input.gate()])
    };
    let mut new = Shared::new(old);
    let mut images = vec![Lit::FALSE; old.len()];
    for gate in (0..old.len()).filter(|&gate| uses[gate] > 0) {
        images[gate] = if old.op(gate) == Op::And {
            let mut inputs = old.inputs(gate).to_vec();
            inputs.sort_by_key(|&input| class(input));
            let twins = inputs.chunk_by(|&a, &b| class(a).is_some() && class(a) == class(b));
            let merged: Vec<Lit> = twins.map(|twins| new.and(twins.iter().map(|twin| twin.through(&images)))).collect();
            new.and(merged)
        } else {
            new.copy(old, gate, &images)
        };
    }
    new.finish(roots, &images)
}
