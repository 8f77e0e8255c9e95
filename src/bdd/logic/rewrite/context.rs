//! Removes inputs whose value follows from the inputs around them.

use super::shared::Shared;
use crate::bdd::logic::circuit::{Lit, Op, Rooted};

/// The most literals that a context holds.
const CONTEXT: usize = 64;

/// Simplifies each gate under its context: the literals that must be true for its value to matter.
///
/// An input of an `and` matters only if the earlier inputs are true, and a gate's context is what holds at all its uses.
pub(super) fn assume_context(Rooted { circuit: old, roots }: &Rooted) -> Rooted {
    let uses = old.uses(roots);
    let mut contexts: Vec<Option<Vec<Lit>>> = vec![None; old.len()];
    roots.iter().for_each(|root| contexts[root.gate()] = Some(Vec::new()));
    for gate in (0..old.len()).rev() {
        let Some(outer) = &contexts[gate] else { continue };
        let mut known = outer.clone();
        if old.op(gate) == Op::And {
            known.extend(old.inputs(gate).iter().filter(|input| uses[input.gate()] > 1));
            known.sort_unstable();
            known.dedup();
            known.truncate(CONTEXT);
        }
        for input in old.inputs(gate).iter().map(|input| input.gate()).filter(|&input| !old.inputs(input).is_empty()) {
            match &mut contexts[input] {
                Some(context) => context.retain(|lit| known.binary_search(lit).is_ok()),
                unset => *unset = Some(known[..known.partition_point(|lit| lit.gate() < input)].to_vec()),
            }
        }
    }
    let mut new = Shared::new(old);
    let mut images = vec![Lit::FALSE; old.len()];
    for gate in (0..old.len()).filter(|&gate| uses[gate] > 0) {
        let holds = |lit: Lit| contexts[gate].as_ref().is_some_and(|context| context.binary_search(&lit).is_ok());
        let value = |&input: &Lit| {
            if holds(input) || holds(!input) { Lit::constant(holds(input)) } else { input.through(&images) }
        };
        let inputs: Vec<Lit> = old.inputs(gate).iter().map(value).collect();
        images[gate] = new.add(|circuit| circuit.like(old, gate, &inputs));
    }
    new.finish(roots, &images)
}

/// Drops each input of an `and` that the other inputs imply: `a` beside `ab`, and `a + b` beside `a`.
pub(super) fn absorb(Rooted { circuit: old, roots }: &Rooted) -> Rooted {
    let uses = old.uses(roots);
    let mut new = Shared::new(old);
    let mut images = vec![Lit::FALSE; old.len()];
    // The shared literals that each `and` implies.
    let mut implied: Vec<Vec<Lit>> = vec![Vec::new(); old.len()];
    for gate in (0..old.len()).filter(|&gate| uses[gate] > 0) {
        if old.op(gate) != Op::And {
            images[gate] = new.copy(old, gate, &images);
            continue;
        }
        let inputs = old.inputs(gate);
        let mut known: Vec<Lit> = inputs
            .iter()
            .filter(|input| !input.is_negated())
            .flat_map(|input| &implied[input.gate()])
            .copied()
            .collect();
        known.sort_unstable();
        let holds = |lit: Lit| known.binary_search(&lit).is_ok() || inputs.binary_search(&lit).is_ok();
        let is_implied = |input: Lit| {
            known.binary_search(&input).is_ok()
                || input.is_negated() && implied[input.gate()].iter().any(|&lit| holds(!lit))
        };
        images[gate] = new.and(inputs.iter().filter(|&&input| !is_implied(input)).map(|input| input.through(&images)));
        known.extend(inputs.iter().filter(|input| uses[input.gate()] > 1));
        known.sort_unstable();
        known.dedup();
        known.truncate(CONTEXT);
        implied[gate] = known;
    }
    new.finish(roots, &images)
}
