//! Gives a gate of its own to each set of literals that several `and` gates have in common, the most widely used first.

use std::collections::BinaryHeap;

use rustc_hash::FxHashMap;

use super::shared::Shared;
use crate::bdd::logic::circuit::{Lit, Op, Rooted};

/// The inputs that may be looked at, for each wire of the circuit.
const WORK: usize = 200;

pub(super) fn extract(Rooted { circuit: old, roots }: &Rooted) -> Rooted {
    let uses = old.uses(roots);
    let mut graph = Graph {
        inputs: (0..old.len()).map(|gate| old.inputs(gate).to_vec()).collect(),
        users: FxHashMap::default(),
        work: 0,
    };
    for gate in (0..old.len()).filter(|&gate| uses[gate] > 0 && old.op(gate) == Op::And) {
        for &input in old.inputs(gate).iter().filter(|input| uses[input.gate()] > 1) {
            graph.users.entry(input).or_default().push(gate);
        }
    }
    let mut heap: BinaryHeap<(usize, Lit)> = graph.users.iter().map(|(&lit, users)| (users.len(), lit)).collect();
    while let Some((hoped, lit)) = heap.pop().filter(|_| graph.work < WORK * old.wires()) {
        if let Some((count, partner)) = graph.best_partner(lit) {
            heap.push((count, lit));
            if count >= hoped {
                heap.push((count, graph.share(lit, partner)));
            }
        }
    }
    // The new gates come after their users, so a search must put them in order.
    let mut new = Shared::new(old);
    let mut images = vec![Lit::FALSE; graph.inputs.len()];
    let mut done = vec![false; images.len()];
    let mut pending: Vec<usize> = (0..old.len()).rev().filter(|&gate| uses[gate] > 0).collect();
    while let Some(&gate) = pending.last() {
        let before = pending.len();
        pending.extend(graph.inputs[gate].iter().map(|input| input.gate()).filter(|&input| !done[input]));
        if pending.len() == before {
            pending.pop();
            done[gate] = true;
            let inputs: Vec<Lit> = graph.inputs[gate].iter().map(|input| input.through(&images)).collect();
            images[gate] =
                if gate < old.len() { new.add(|circuit| circuit.like(old, gate, &inputs)) } else { new.and(inputs) };
        }
    }
    new.finish(roots, &images)
}

/// The lists of `and` gates, and of users, are sorted.
struct Graph {
    inputs: Vec<Vec<Lit>>,
    /// The `and` gates that have each shared literal as an input.
    users: FxHashMap<Lit, Vec<usize>>,
    work: usize,
}

impl Graph {
    /// The literal that most often stands beside `lit`, and how often, if that is more than once.
    fn best_partner(&mut self, lit: Lit) -> Option<(usize, Lit)> {
        let users = Some(&self.users[&lit]).filter(|users| users.len() > 1)?;
        let mut others: Vec<Lit> = users.iter().flat_map(|&gate| &self.inputs[gate]).copied().collect();
        self.work += others.len();
        others.sort();
        others.chunk_by(Lit::eq).filter(|run| run.len() > 1 && run[0] != lit).map(|run| (run.len(), run[0])).max()
    }

    /// Makes a gate of all that the users of both literals have in common.
    fn share(&mut self, lit: Lit, partner: Lit) -> Lit {
        let has = |gate: usize, input: &Lit| self.inputs[gate].binary_search(input).is_ok();
        let users: Vec<usize> = self.users[&lit].iter().copied().filter(|&gate| has(gate, &partner)).collect();
        let mut common = self.inputs[users[0]].clone();
        common.retain(|input| users.iter().all(|&gate| has(gate, input)));
        let shared = self.inputs.len();
        for &gate in &users {
            self.inputs[gate].retain(|input| common.binary_search(input).is_err());
            self.inputs[gate].push(Lit::of(shared));
        }
        for &input in &common {
            let gates = self.users.entry(input).or_default();
            self.work += gates.len();
            gates.retain(|gate| users.binary_search(gate).is_err());
            gates.push(shared);
        }
        self.users.insert(Lit::of(shared), users);
        self.inputs.push(common);
        Lit::of(shared)
    }
}
