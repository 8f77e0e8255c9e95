//! Orders of variables for a diagram.

use super::circuit::{Circuit, Lit, Op, Var};
use super::rewrite::Rooted;

/// Which input of a gate a depth-first search visits first.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Heuristic {
    Lightest,
    Heaviest,
    Written,
    Reversed,
}

/// The variables, from the root of the diagram down.
pub(super) fn order(Rooted { circuit, roots }: &Rooted, heuristic: Heuristic) -> Vec<Var> {
    let mut weights = vec![1.0f64; circuit.len()];
    for gate in 0..circuit.len() {
        weights[gate] = circuit.inputs(gate).iter().map(|input| weights[input.gate()]).sum::<f64>().max(1.0);
    }
    // The stack is read from its end.
    let arrange = |inputs: &mut [Lit]| match heuristic {
        Heuristic::Lightest => inputs.sort_by(|a, b| weights[b.gate()].total_cmp(&weights[a.gate()])),
        Heuristic::Heaviest => inputs.sort_by(|a, b| weights[a.gate()].total_cmp(&weights[b.gate()])),
        Heuristic::Written => inputs.reverse(),
        Heuristic::Reversed => {}
    };
    let mut seen = vec![false; circuit.len()];
    let mut pending = roots.clone();
    let mut order = Vec::with_capacity(circuit.variables());
    arrange(&mut pending);
    while let Some(gate) = pending.pop().map(Lit::gate) {
        if std::mem::replace(&mut seen[gate], true) {
            continue;
        }
        let inputs = circuit.inputs(gate);
        let (first, later) = inputs.split_at(match circuit.op(gate) {
            Op::Tally(scale) => circuit.scale(scale).weights.len(),
            Op::Ite => 1,
            _ => inputs.len(),
        });
        pending.extend(later.iter().rev());
        let start = pending.len();
        pending.extend_from_slice(first);
        arrange(&mut pending[start..]);
        if let Op::Var(var) = circuit.op(gate) {
            order.push(var);
        }
    }
    order.extend((0..circuit.variables() as Var).filter(|&var| !seen[circuit.literal(var).gate()]));
    gather_groups(circuit, order)
}

/// Moves the members of each group up to the first of them.
fn gather_groups(circuit: &Circuit, mut order: Vec<Var>) -> Vec<Var> {
    let mut firsts = vec![0; order.len()];
    for (position, &var) in order.iter().enumerate().rev() {
        firsts[circuit.place(var).0 as usize] = position;
    }
    order.sort_by_key(|&var| (firsts[circuit.place(var).0 as usize], circuit.place(var).1));
    order
}
