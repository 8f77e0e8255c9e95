//! Builds the diagram of one module in one order, gate by gate. The work can be paused and taken up again.

use super::apply::Sweep;
use super::circuit::{Lit, Op, Rooted, Var};
use super::edge::Edge;
use super::kernel::Kernel;
use super::prune::Pruner;
use super::recipe::Recipe;
use crate::budget::{Budget, Solved};

/// Unused nodes are left alone until there are this many nodes.
const FIRST_COLLECTION: usize = 1 << 24;

pub(super) struct Builder<'a> {
    module: &'a Rooted,
    kernel: Kernel,
    sweep: Sweep,
    /// There if the diagram may be approximate.
    pub pruner: Option<Pruner>,
    /// The variables from the root down, and the height of each.
    order: Vec<Var>,
    heights: Vec<usize>,
    /// The diagram of each finished gate that is still needed, and how often it is.
    edges: Vec<Edge>,
    uses: Vec<u32>,
    /// The gate under way, and the value of each literal of its recipe so far.
    recipe: Recipe,
    values: Vec<Edge>,
    /// The pairs of nodes met so far.
    pub steps: u64,
    /// The steps that had been taken when each gate was begun.
    pub history: Vec<u64>,
    /// A rough size of each finished gate's diagram.
    sizes: Vec<u64>,
    next_collection: usize,
}

fn edge(edges: &[Edge], lit: Lit) -> Edge {
    edges[lit.gate()].negate_if(lit.is_negated())
}

/// A guess at the relative number of nodes for each variable, from the last up: the number of paths to it.
fn demands(Rooted { circuit, roots }: &Rooted, order: &[Var]) -> Vec<f64> {
    let mut paths = vec![0.0; circuit.len()];
    roots.iter().for_each(|root| paths[root.gate()] += 1.0);
    for gate in (0..circuit.len()).rev() {
        paths[gate] = f64::min(paths[gate], circuit.len() as f64);
        circuit.inputs(gate).iter().for_each(|input| paths[input.gate()] += paths[gate]);
    }
    order.iter().rev().map(|&var| paths[circuit.literal(var).gate()]).collect()
}

impl<'a> Builder<'a> {
    pub fn new(module: &'a Rooted, order: Vec<Var>) -> Self {
        let mut heights = vec![0; order.len()];
        order.iter().rev().zip(1..).for_each(|(&var, height)| heights[var as usize] = height);
        Builder {
            module,
            kernel: Kernel::new(&demands(module, &order)),
            sweep: Sweep::new(order.len()),
            pruner: None,
            order,
            heights,
            edges: Vec::new(),
            uses: module.circuit.uses(&module.roots),
            recipe: Recipe::default(),
            values: Vec::new(),
            steps: 0,
            history: vec![0],
            sizes: Vec::new(),
            next_collection: FIRST_COLLECTION,
        }
    }

    pub fn bytes(&self) -> usize {
        (24 * self.kernel.len() + self.sweep.bytes()) * if self.pruner.is_some() { 2 } else { 1 }
    }

    /// Works until all gates are built, and says so, or until `limit` steps have been taken since the start.
    pub fn advance(&mut self, limit: u64, budget: &Budget) -> Solved<bool> {
        let circuit = &self.module.circuit;
        while self.edges.len() < circuit.len() {
            let gate = self.edges.len();
            let inputs = circuit.inputs(gate);
            if self.uses[gate] == 0 {
                self.edges.push(Edge::FALSE);
                self.sizes.push(0);
                self.history.push(self.steps);
                continue;
            }
            if self.values.is_empty() {
                // Deep inputs first, so that each step leaves most of the result so far untouched; then small ones.
                let rank = |input: Lit| (self.kernel.height(edge(&self.edges, input)), self.sizes[input.gate()]);
                self.recipe = Recipe::new(circuit, gate, rank, budget)?;
                self.values.push(Edge::FALSE);
                self.values.extend(inputs.iter().map(|&input| edge(&self.edges, input)));
            }
            while let Some(&[a, b]) = self.recipe.steps.get(self.values.len() - 1 - inputs.len()) {
                if self.sweep.is_idle() {
                    self.sweep.start(&self.kernel, edge(&self.values, a), edge(&self.values, b));
                }
                while let Some(pairs) = self.sweep.descend(&self.kernel, self.pruner.as_mut()) {
                    self.steps += pairs as u64;
                    if self.steps > limit {
                        return Ok(false);
                    }
                }
                self.values.push(self.sweep.ascend(&mut self.kernel, self.pruner.as_mut())?);
            }
            self.close(gate)?;
        }
        Ok(true)
    }

    /// Records the diagram of `gate`, and lets go of what is no longer needed.
    fn close(&mut self, gate: usize) -> Solved<()> {
        match self.module.circuit.op(gate) {
            Op::Var(var) => {
                let height = self.heights[var as usize];
                self.kernel.make(height, &[[Edge::FALSE, Edge::TRUE]], &mut self.edges)?;
                self.pruner.iter_mut().for_each(|pruner| pruner.update(&self.kernel, height));
            }
            _ => self.edges.push(edge(&self.values, self.recipe.result)),
        }
        self.values.clear();
        let sizes = self.module.circuit.inputs(gate).iter().map(|input| self.sizes[input.gate()]);
        self.sizes.push(sizes.fold(self.steps - self.history[gate], u64::max));
        self.history.push(self.steps);
        for input in self.module.circuit.inputs(gate).iter() {
            self.uses[input.gate()] -= 1;
            if self.uses[input.gate()] == 0 {
                self.edges[input.gate()] = Edge::FALSE;
            }
        }
        if self.kernel.len() > self.next_collection {
            self.kernel.collect(&mut self.edges);
            self.pruner.iter_mut().for_each(|pruner| pruner.refresh(&self.kernel));
            self.sweep.forget();
            self.next_collection = FIRST_COLLECTION.max(3 * self.kernel.len());
        }
        Ok(())
    }

    /// The share of the gates that are finished.
    pub fn progress(&self) -> f64 {
        self.edges.len() as f64 / self.module.circuit.len() as f64
    }

    /// The finished diagram with no unused nodes, its order and its roots.
    pub fn finish(mut self) -> (Kernel, Vec<Var>, Vec<Edge>) {
        let mut roots: Vec<Edge> = self.module.roots.iter().map(|&root| edge(&self.edges, root)).collect();
        self.kernel.collect(&mut roots);
        (self.kernel, self.order, roots)
    }
}
