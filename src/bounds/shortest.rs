//! Exact failure distances, as shortest paths through a decision diagram of the tree. No cut is listed.

use std::sync::Arc;

use super::tree::{Gate, Part, Tree};
use crate::bdd::logic::{Circuit, Effort, Listing, Lit, Var, listing};
use crate::budget::{Budget, Solved};

const FAR: u32 = u32::MAX / 2;

/// There is a variable for each failure of each part, which costs 1 to make true unless it has happened.
#[derive(Clone)]
pub(super) struct Paths {
    diagram: Arc<Listing>,
    /// Where each part's variables start.
    starts: Vec<Var>,
    costs: Vec<u32>,
    /// By node, with false and true first.
    to_true: Vec<u32>,
    from_root: Vec<u32>,
    /// By variable: the distance if it alone were to cost nothing more.
    through: Vec<u32>,
    distance: u32,
}

impl Paths {
    pub fn new(tree: &Tree, optimize: bool, budget: &Budget) -> Solved<Self> {
        let (mut circuit, mut starts, reach) = (Circuit::default(), vec![0], tree.reach());
        budget.fit("finding exact distances", 256 * reach.iter().map(|&units| units as usize).sum::<usize>())?;
        for &units in &reach {
            let vars: Vec<Var> = (0..units).map(|_| circuit.variable().0).collect();
            circuit.group(&vars);
            starts.push(circuit.variables() as Var);
        }
        let mut events = Vec::with_capacity(tree.gates.len());
        for gate in &tree.gates {
            let vars = |&part: &Part| starts[part as usize]..starts[part as usize + 1];
            let inputs = gate.inputs().iter().map(|&input| events[input as usize]);
            events.push(match gate {
                Gate::Count(needed, parts) => {
                    let units = parts.iter().flat_map(|part| vars(part).take(*needed as usize));
                    let units: Vec<Lit> = units.map(|var| circuit.literal(var)).collect();
                    circuit.at_least(*needed as usize, units)
                }
                Gate::Any(_) => circuit.or(inputs),
                Gate::All(_) => circuit.and(inputs),
                Gate::AtLeast(needed, _) => circuit.at_least(*needed as usize, inputs),
            });
        }
        let diagram = listing(
            &circuit,
            events[tree.root as usize],
            Effort { optimize, allowance: None, evaluations: None },
            budget,
        )?;
        let (nodes, costs) = (vec![FAR; diagram.nodes.len() + 2], vec![1; circuit.variables()]);
        let (to_true, from_root, through) = (nodes.clone(), nodes, costs.clone());
        Ok(Paths { diagram: Arc::new(diagram), starts, costs, to_true, from_root, through, distance: FAR })
    }

    /// The variables of a part's next `count` failures after its first `before`.
    fn variables(&self, part: Part, before: u32, count: u32) -> std::ops::Range<usize> {
        let (start, end) = (self.starts[part as usize], self.starts[part as usize + 1]);
        let within = |offset: u32| start.saturating_add(offset).min(end) as usize;
        within(before)..within(before.saturating_add(count))
    }

    fn shortest(&mut self) -> u32 {
        self.to_true[1] = 0;
        for (index, node) in self.diagram.nodes.iter().enumerate() {
            let high = self.to_true[node.high as usize] + self.costs[node.var as usize];
            self.to_true[index + 2] = high.min(self.to_true[node.low as usize]);
        }
        self.to_true[self.diagram.root as usize]
    }

    /// The distance with exactly these failures.
    pub fn enter(&mut self, failures: &[(Part, u32)]) -> u32 {
        self.costs.fill(1);
        for &(part, count) in failures {
            let happened = self.variables(part, 0, count);
            self.costs[happened].fill(0);
        }
        self.distance = self.shortest();
        self.through.fill(self.distance);
        self.from_root.fill(FAR);
        self.from_root[self.diagram.root as usize] = 0;
        for (index, node) in self.diagram.nodes.iter().enumerate().rev() {
            let (here, var) = (self.from_root[index + 2], node.var as usize);
            let (low, high) = (node.low as usize, node.high as usize);
            self.through[var] = self.through[var].min(here + self.to_true[high]);
            self.from_root[low] = self.from_root[low].min(here);
            self.from_root[high] = self.from_root[high].min(here + self.costs[var]);
        }
        self.distance
    }

    /// The distance with more failures than were entered, given the count of each part that was.
    pub fn after(&mut self, counts: &[u32], more: &[(Part, u32)]) -> u32 {
        let new = |paths: &Self, &(part, count): &(Part, u32)| paths.variables(part, counts[part as usize], count);
        if let [only @ (_, 1)] = more {
            return new(self, only).next().map_or(self.distance, |var| self.through[var]);
        }
        let charge = |paths: &mut Self, cost| {
            for failure in more {
                let vars = new(paths, failure);
                paths.costs[vars].fill(cost);
            }
        };
        charge(self, 0);
        let distance = self.shortest();
        charge(self, 1);
        distance
    }
}
