//! Orders of variables for a diagram.

use super::bits::Bits;
use super::circuit::{Circuit, Lit, Op, Rooted, Var};

/// Which input of a gate a depth-first search visits first.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Heuristic {
    /// The one with the fewest leaves when written out as a tree. It makes chains linear.
    Lightest,
    /// The one with the most.
    Heaviest,
    /// The one with the greatest share of its variables already placed.
    Nearest,
    /// No search: the variable that the sequence of gates first needs latest is on top. It suits ladders of gates.
    Latest,
}

impl Heuristic {
    /// Those that most often win come first.
    pub const ALL: [Heuristic; 4] = [Heuristic::Heaviest, Heuristic::Nearest, Heuristic::Lightest, Heuristic::Latest];
}

/// `Nearest` takes quadratic time, so in a circuit with more wires than this it takes inputs as they are written.
const NEAREST_WIRES: usize = 20_000;
/// It looks at no more than this many inputs for each choice.
const NEAREST_CHOICE: usize = 64;

/// The variables, from the root of the diagram down.
pub(super) fn order(module: &Rooted, heuristic: Heuristic) -> Vec<Var> {
    let circuit = &module.circuit;
    gather_groups(
        circuit,
        if heuristic == Heuristic::Latest { latest_first(circuit) } else { search(module, heuristic) },
    )
}

fn latest_first(circuit: &Circuit) -> Vec<Var> {
    let mut first_uses = vec![0; circuit.len()];
    for gate in (0..circuit.len()).rev() {
        circuit.inputs(gate).iter().for_each(|input| first_uses[input.gate()] = gate);
    }
    let mut order: Vec<Var> = (0..circuit.variables() as Var).collect();
    order.sort_by_key(|&var| std::cmp::Reverse(first_uses[circuit.literal(var).gate()]));
    order
}

fn search(Rooted { circuit, roots }: &Rooted, heuristic: Heuristic) -> Vec<Var> {
    let mut weights = vec![1.0f64; circuit.len()];
    for gate in 0..circuit.len() {
        weights[gate] = circuit.inputs(gate).iter().map(|input| weights[input.gate()]).sum::<f64>().max(1.0);
    }
    // The stack is read from its end.
    let arrange = |inputs: &mut [Lit]| match heuristic {
        Heuristic::Lightest => inputs.sort_by(|a, b| weights[b.gate()].total_cmp(&weights[a.gate()])),
        Heuristic::Heaviest => inputs.sort_by(|a, b| weights[a.gate()].total_cmp(&weights[b.gate()])),
        Heuristic::Nearest | Heuristic::Latest => inputs.reverse(),
    };
    let mut supports = (heuristic == Heuristic::Nearest && circuit.wires() <= NEAREST_WIRES).then(|| supports(circuit));
    let mut seen = vec![false; circuit.len()];
    let mut order = Vec::with_capacity(circuit.variables());
    let mut pending = vec![roots.clone()];
    arrange(&mut pending[0]);
    while let Some(inputs) = pending.last_mut() {
        if let Some(supports) = &supports {
            bring_nearest_last(inputs, supports);
        }
        let Some(gate) = inputs.pop().map(Lit::gate) else {
            pending.pop();
            continue;
        };
        if std::mem::replace(&mut seen[gate], true) {
            continue;
        }
        let inputs = circuit.inputs(gate);
        let (first, later) = inputs.split_at(match circuit.op(gate) {
            Op::Var(var) => {
                order.push(var);
                supports.iter_mut().for_each(|supports| supports.set(PLACED, var as usize, true));
                continue;
            }
            Op::Tally(scale) => circuit.scale(scale).weights.len(),
            Op::Ite => 1,
            _ => inputs.len(),
        });
        let mut first = first.to_vec();
        arrange(&mut first);
        pending.extend([later.iter().rev().copied().collect(), first]);
    }
    order.extend((0..circuit.variables() as Var).filter(|&var| !seen[circuit.literal(var).gate()]));
    order
}

/// The constant has no variables, so its row serves for those that are placed.
const PLACED: usize = 0;

/// The variables that each gate depends on.
fn supports(circuit: &Circuit) -> Bits {
    let mut supports = Bits::new(circuit.len(), circuit.variables());
    for gate in 0..circuit.len() {
        if let Op::Var(var) = circuit.op(gate) {
            supports.set(gate, var as usize, true);
        }
        circuit.inputs(gate).iter().for_each(|input| supports.merge(gate, input.gate()));
    }
    supports
}

fn bring_nearest_last(inputs: &mut [Lit], supports: &Bits) {
    let share = |gate: usize| supports.common(gate, PLACED) as f64 / supports.common(gate, gate).max(1) as f64;
    let choices = (inputs.len().saturating_sub(NEAREST_CHOICE)..inputs.len()).map(|at| (share(inputs[at].gate()), at));
    if let Some((_, best)) = choices.max_by(|a, b| a.0.total_cmp(&b.0)) {
        inputs[best..].rotate_left(1);
    }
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
