//! Rewrites a circuit into an equal one that has more modules and fewer wires. Each pass takes about linear time.

mod context;
mod extract;
mod factor;
mod shared;

use context::{absorb, assume_context};
use extract::extract;
use factor::factor;
use shared::Shared;

use super::circuit::{Circuit, Lit, Op, Rooted};
use crate::budget::{Budget, Solved};

/// Runs all passes. A factor that is taken out is new context, so those two alternate. Extraction comes late, because
/// it hides from the others what they look for.
pub(super) fn simplify(rooted: &Rooted, budget: &Budget) -> Solved<Rooted> {
    let passes = [
        absorb,
        assume_context,
        factor,
        absorb,
        assume_context,
        factor,
        assume_context,
        extract,
        factor,
        assume_context,
        extract,
    ];
    passes.into_iter().try_fold(flatten(&rooted.circuit, &rooted.roots), |rooted, pass| {
        budget.tick("simplifying the logic", 0)?;
        let Rooted { circuit, roots } = pass(&rooted);
        Ok(flatten(&circuit, &roots))
    })
}

/// Dissolves each `and` whose one use is as an input of another `and`.
pub(super) fn flatten(old: &Circuit, roots: &[Lit]) -> Rooted {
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
