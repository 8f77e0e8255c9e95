//! Structural hashing.

use std::hash::BuildHasher;

use hashbrown::HashTable;
use rustc_hash::FxBuildHasher;

use crate::bdd::logic::circuit::{Circuit, Lit, Rooted};

/// A circuit under construction, in which equal gates are made once.
pub(super) struct Shared {
    circuit: Circuit,
    known: HashTable<u32>,
}

impl Shared {
    pub fn new(old: &Circuit) -> Self {
        Shared { circuit: old.blank(), known: HashTable::with_capacity(old.len() - old.variables()) }
    }

    /// Runs `make`, which adds at most one gate.
    pub fn add(&mut self, make: impl FnOnce(&mut Circuit) -> Lit) -> Lit {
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

    pub fn and(&mut self, inputs: impl IntoIterator<Item = Lit>) -> Lit {
        self.add(|circuit| circuit.and(inputs))
    }

    pub fn copy(&mut self, old: &Circuit, gate: usize, images: &[Lit]) -> Lit {
        let inputs: Vec<Lit> = old.inputs(gate).iter().map(|input| input.through(images)).collect();
        self.add(|circuit| circuit.like(old, gate, &inputs))
    }

    pub fn finish(self, roots: &[Lit], images: &[Lit]) -> Rooted {
        Rooted { circuit: self.circuit, roots: roots.iter().map(|root| root.through(images)).collect() }
    }
}
