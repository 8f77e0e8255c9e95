//! Structural hashing.

use crate::bdd::logic::circuit::{Circuit, Lit, Rooted};
use crate::interner::Interner;

/// A circuit under construction, in which equal gates are made once.
pub(super) struct Shared {
    circuit: Circuit,
    known: Interner,
}

impl Shared {
    pub fn new(old: &Circuit) -> Self {
        let mut known = Interner::default();
        known.reserve(old.len() - old.variables());
        Shared { circuit: old.blank(), known }
    }

    /// Runs `make`, which adds at most one gate.
    pub fn add(&mut self, make: impl FnOnce(&mut Circuit) -> Lit) -> Lit {
        let gate = self.circuit.len();
        let lit = make(&mut self.circuit);
        if lit.gate() < gate {
            return lit;
        }
        let key = |gate: usize| (self.circuit.op(gate), self.circuit.inputs(gate));
        let Some(first) = self.known.earlier(key(gate), gate, |old| key(old) == key(gate)) else { return lit };
        self.circuit.pop();
        Lit::of(first).negate_if(lit.is_negated())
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
