//! The finished diagrams of all modules, in one list in which every node comes after all that it depends on.

use std::ops::Range;

use super::Effort;
use super::circuit::{Circuit, Lit, Var};
use super::kernel::{Edge, Node};
use super::modules::{self, Leaf, Logic, Module};
use super::race::race;
use super::rewrite::rewrite;
use crate::budget::{Budget, Solved};

/// What the nodes of one level decide on.
#[derive(Clone, Copy, Debug)]
pub(super) enum Test {
    Var(Var),
    /// The root of a module.
    Module(Edge),
}

/// The place of one module's diagram.
#[derive(Clone, Debug)]
pub(super) struct Extent {
    pub levels: Range<usize>,
    pub nodes: Range<usize>,
}

/// Exact diagrams for some roots of a circuit.
pub(crate) struct Compiled {
    pub(super) nodes: Vec<Node>,
    /// By level. Each module has levels of its own.
    pub(super) tests: Vec<Test>,
    /// Inner modules first.
    pub(super) modules: Vec<Extent>,
    pub(super) roots: Vec<Edge>,
    pub(super) variables: usize,
}

impl Compiled {
    pub fn new(circuit: &Circuit, roots: &[Lit], effort: Effort, budget: &Budget) -> Solved<Compiled> {
        let modules =
            if effort.optimize { modules::split(&rewrite(circuit, roots)) } else { modules::whole(circuit, roots) };
        let mut compiled = Compiled {
            nodes: vec![Node::CONSTANT],
            tests: Vec::new(),
            modules: Vec::with_capacity(modules.len()),
            roots: Vec::new(),
            variables: circuit.variables(),
        };
        let mut allowance = effort.allowance.unwrap_or(u64::MAX);
        let mut outputs = Vec::with_capacity(modules.len());
        for module in modules {
            let (levels, nodes) = (compiled.tests.len(), compiled.nodes.len());
            compiled.add(&module, &outputs, &mut allowance, budget)?;
            outputs.extend(compiled.roots.first());
            compiled.modules.push(Extent { levels: levels..compiled.tests.len(), nodes: nodes..compiled.nodes.len() });
        }
        Ok(compiled)
    }

    /// The number of diagram nodes.
    pub fn nodes(&self) -> usize {
        self.nodes.len() - 1
    }

    /// The low and the high branch of `edge`.
    pub(super) fn branches(&self, edge: Edge) -> [Edge; 2] {
        let node = self.nodes[edge.node()];
        [node.low, node.high].map(|branch| branch.negate_if(edge.is_negated()))
    }

    /// Appends the diagram of `module`, and makes its roots the roots.
    fn add(&mut self, module: &Module, outputs: &[Edge], allowance: &mut u64, budget: &Budget) -> Solved<()> {
        let base = self.tests.len() as u32;
        let test = |leaf: Leaf| match leaf {
            Leaf::Var(var) => Test::Var(var),
            Leaf::Module(index) => Test::Module(outputs[index as usize]),
        };
        self.roots.clear();
        match &module.logic {
            Logic::And(negated) => {
                self.tests.extend(module.leaves.iter().copied().map(test));
                let mut rest = Edge::TRUE;
                for (level, &negated) in negated.iter().enumerate().rev() {
                    let (low, high) = if negated { (rest, Edge::FALSE) } else { (Edge::FALSE, rest) };
                    rest = self.push(Node { level: base + level as u32, low, high });
                }
                self.roots.push(rest);
            }
            Logic::General(rooted) => {
                let built = race(rooted, allowance, budget)?;
                self.tests.extend(built.order.iter().map(|&var| test(module.leaves[var as usize])));
                let (kernel, roots) = (&built.kernel, built.roots());
                let mut images = vec![Edge::FALSE; kernel.len()];
                roots.iter().for_each(|root| images[root.node()] = Edge::TRUE);
                let mut live = Vec::new();
                for index in (1..kernel.len()).rev() {
                    if images[index] == Edge::TRUE {
                        let node = kernel.node(index);
                        (images[node.low.node()], images[node.high.node()]) = (Edge::TRUE, Edge::TRUE);
                        live.push((node.level, index as u32));
                    }
                }
                images[0] = Edge::FALSE;
                live.sort_unstable();
                for &(level, index) in live.iter().rev() {
                    let Node { low, high, .. } = kernel.node(index as usize);
                    images[index as usize] =
                        self.push(Node { level: base + level, low: low.through(&images), high: high.through(&images) });
                }
                self.roots.extend(roots.iter().map(|root| root.through(&images)));
            }
        }
        Ok(())
    }

    fn push(&mut self, node: Node) -> Edge {
        self.nodes.push(node);
        Edge::to(self.nodes.len() - 1)
    }
}
