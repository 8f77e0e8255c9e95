//! The chances of a compiled circuit's roots, at many times in one pass.

use super::Chances;
use super::compiled::{Compiled, Test};
use super::kernel::Edge;
use crate::budget::{Budget, Solved};
use crate::numeric::Chance;

impl Compiled {
    /// The chance of each root at each of `times` times, as `[root][time]`.
    pub fn evaluate(&self, times: usize, chances: Chances, budget: &Budget) -> Solved<Vec<Vec<Chance>>> {
        let mut results = vec![Vec::with_capacity(times); self.roots.len()];
        let mut values = vec![Chance::NEVER; self.nodes.len()];
        let value =
            |values: &[Chance], edge: Edge| if edge.is_negated() { !values[edge.node()] } else { values[edge.node()] };
        for time in 0..times {
            budget.tick("evaluating a decision diagram", time as u64)?;
            let mut index = 1;
            for run in self.nodes[1..].chunk_by(|a, b| a.level == b.level) {
                let test = match self.tests[run[0].level as usize] {
                    Test::Var(var) => chances(var, time),
                    Test::Module(root) => value(&values, root),
                };
                for node in run {
                    let (low, high) = (value(&values, node.low), value(&values, node.high));
                    values[index] = Chance { p: test.q * low.p + test.p * high.p, q: test.q * low.q + test.p * high.q };
                    index += 1;
                }
            }
            results.iter_mut().zip(&self.roots).for_each(|(curve, &root)| curve.push(value(&values, root)));
        }
        Ok(results)
    }
}
