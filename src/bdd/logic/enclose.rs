//! Guaranteed bounds.

use super::{Chances, Circuit, Compiled, Effort, Lit};
use crate::budget::{Budget, Solved};
use crate::numeric::Chance;

/// Guaranteed bounds on a chance: `lower.p <= p <= upper.p`, and so `upper.q <= q <= lower.q`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Enclosure {
    pub lower: Chance,
    pub upper: Chance,
}

/// Bounds on the chance of `root` at each of `times` times. They tighten until their width is at most `precision` times
/// the smaller of `p` and `q`, or until the budget is spent: then the best so far come back, so look at their width.
pub(crate) fn enclose(
    circuit: &Circuit,
    root: Lit,
    times: usize,
    chances: Chances,
    _precision: f64,
    optimize: bool,
    budget: &Budget,
) -> Solved<Vec<Enclosure>> {
    let compiled = Compiled::new(circuit, &[root], Effort { optimize, allowance: None }, budget)?;
    Ok(compiled.evaluate(times, chances, budget)?[0]
        .iter()
        .map(|&exact| Enclosure { lower: exact, upper: exact })
        .collect())
}
