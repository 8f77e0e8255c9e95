//! Reads a circuit as a network of wires.

use super::contract::{Source, Wire};
use super::fill;
use super::index::{Index, Shape};
use super::tree::Tree;
use crate::bdd::logic::circuit::{Circuit, Lit, Op, Rooted};
use crate::bdd::logic::recipe::Recipe;
use crate::bdd::logic::rewrite::flatten;
use crate::budget::Budget;

/// The most wires in a circuit that is planned for.
const MAX_WIRES: usize = 16_000;
/// The highest count that a vote may need; a larger one is broken down.
const MAX_CAP: usize = 8;

/// Whether a gate counts its false inputs, and is false when it fires.
pub(super) fn is_inverted(circuit: &Circuit, gate: usize) -> bool {
    match circuit.op(gate) {
        Op::AtLeast(least) => 2 * least as usize > circuit.inputs(gate).len(),
        op => op == Op::And,
    }
}

fn cap(circuit: &Circuit, gate: usize) -> usize {
    match circuit.op(gate) {
        Op::AtLeast(least) => (least as usize).min(circuit.inputs(gate).len() + 1 - least as usize),
        _ => 1,
    }
}

/// The module with nothing but variables, `and` gates and small votes, all of them used.
pub(super) fn lower(Rooted { circuit: old, roots }: &Rooted, budget: &Budget) -> Option<Rooted> {
    let &[root] = &roots[..] else { return None };
    let (mut new, mut images) = (old.blank(), Vec::with_capacity(old.len()));
    for gate in 0..old.len() {
        let mut values = vec![Lit::FALSE];
        values.extend(old.inputs(gate).iter().map(|input| input.through(&images)));
        images.push(match old.op(gate) {
            Op::Var(_) | Op::And | Op::AtLeast(_) if cap(old, gate) <= MAX_CAP => new.like(old, gate, &values[1..]),
            _ => {
                let recipe = Recipe::new(old, gate, |input| input, budget).ok()?;
                recipe.steps.iter().for_each(|step| values.push(new.and(step.map(|lit| lit.through(&values)))));
                recipe.result.through(&values)
            }
        });
        if new.wires() > MAX_WIRES {
            return None;
        }
    }
    let lowered = flatten(&new, &[root.through(&images)]);
    let is_gate = !lowered.circuit.inputs(lowered.roots[0].gate()).is_empty();
    (is_gate && lowered.circuit.len() <= MAX_WIRES).then_some(lowered)
}

/// All wires that the root depends on. A variable is a gate whose one input is its chance.
pub(super) fn wires(Rooted { circuit, roots }: &Rooted) -> Vec<Wire> {
    let (uses, mut wires) = (circuit.uses(roots), Vec::new());
    for gate in (0..circuit.len()).filter(|&gate| uses[gate] > 0) {
        if let Op::Var(var) = circuit.op(gate) {
            wires.push(Wire { source: Source::Chance(var), gate });
        }
        wires.extend(circuit.inputs(gate).iter().map(|input| {
            let flips = input.is_negated() ^ is_inverted(circuit, input.gate()) ^ is_inverted(circuit, gate);
            Wire { source: Source::Gate { gate: input.gate(), flips }, gate }
        }));
    }
    wires
}

/// A tree from the least-fill order. `noise` has two entries for each gate, and `limit` is on the size of tables.
pub(super) fn first_tree(module: &Rooted, noise: &[f64], limit: f64) -> Option<Tree> {
    let circuit = &module.circuit;
    let uses = circuit.uses(&module.roots);
    // A gate with several inputs and several uses is two vertices: one where its inputs meet, and one for its uses.
    let mut count = circuit.len();
    let mut hubs: Vec<[usize; 2]> = (0..count).map(|gate| [gate; 2]).collect();
    for gate in (0..circuit.len()).filter(|&gate| uses[gate] > 1 && !circuit.inputs(gate).is_empty()) {
        hubs[gate][1] = count;
        count += 1;
    }
    let links = (0..circuit.len()).flat_map(|gate| circuit.inputs(gate).iter().map(move |input| (gate, input.gate())));
    let links = links.map(|(gate, input)| [hubs[gate][0], hubs[input][1]]);
    let positions =
        fill::least_fill(links.chain(hubs.iter().copied().filter(|hubs| hubs[0] != hubs[1])), &noise[..count])?;
    let turns: Vec<[usize; 2]> = hubs.iter().map(|hubs| hubs.map(|hub| positions[hub])).collect();
    let shapes = uses.into_iter().enumerate().map(|(gate, uses)| Shape {
        uses: uses as u16,
        inputs: circuit.inputs(gate).len().max(1) as u16,
        cap: cap(circuit, gate) as u16,
    });
    let indices = wires(module).into_iter().map(|wire| {
        let input = Index { gate: wire.gate as u16, uses: 0, inputs: 1 };
        match wire.source {
            Source::Chance(_) => vec![input],
            Source::Gate { gate, .. } => vec![Index { gate: gate as u16, uses: 1, inputs: 0 }, input],
        }
    });
    Some(Tree::new(shapes.collect(), indices.collect(), &turns, limit))
}
