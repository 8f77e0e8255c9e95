//! Which values a root can take at all, which its chances do not tell once they underflow.

use super::compiled::{Compiled, Test};
use super::edge::Edge;
use super::mix;
use crate::budget::{Budget, Solved};
use crate::numeric::Chance;

/// An even chance for what can go either way.
fn evened(chance: Chance) -> Chance {
    match (chance.p > 0.0, chance.q > 0.0) {
        (true, true) => Chance { p: 0.5, q: 0.5 },
        (true, false) => Chance::CERTAIN,
        (false, _) => Chance::NEVER,
    }
}

impl Compiled {
    /// Chances for the root with this index that are 0 just where its real ones are, given such for each variable.
    pub fn possibilities(&self, root: usize, chances: &[Chance], budget: &Budget) -> Solved<Chance> {
        let read =
            |values: &[Chance], edge: Edge| if edge.is_negated() { !values[edge.node()] } else { values[edge.node()] };
        let plain = |values: &[Chance], test: Test| match test {
            Test::Var(var) => evened(chances[var as usize]),
            Test::Module(root) => read(values, root),
        };
        let mut values = vec![Chance::NEVER];
        for node in &self.nodes[1..] {
            let test = self.tests[node.level as usize];
            let test = match self.stand_in(test).map(|index| &self.networks[index]) {
                Some((network, leaves)) => {
                    network.evaluate(1, &|var, _| plain(&values, leaves[var as usize]), budget)?[0]
                }
                None => plain(&values, test),
            };
            values.push(evened(mix(test, read(&values, node.high), read(&values, node.low))));
        }
        Ok(read(&values, self.roots[root]))
    }
}
