//! The finished diagrams of all modules, in one list in which every node comes after all that it depends on.

use std::ops::Range;
use std::sync::OnceLock;

use super::Effort;
use super::build::Builder;
use super::circuit::{Circuit, Lit, Rooted, Var};
use super::edge::Edge;
use super::evaluate::Slots;
use super::modules::{self, Leaf, Logic, Module};
use super::network::Network;
use super::order::Heuristic;
use super::race::Race;
use super::rewrite::{flatten, simplify};
use super::solve::{Method, solve};
use crate::budget::{Budget, Solved};

/// A decision on the variable at `level`. Levels grow away from the root.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Node {
    pub level: u32,
    pub low: Edge,
    pub high: Edge,
}

impl Node {
    pub const CONSTANT: Node = Node { level: u32::MAX, low: Edge::FALSE, high: Edge::FALSE };
}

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

/// Some roots of a circuit, solved exactly.
pub(crate) struct Compiled {
    pub(super) nodes: Vec<Node>,
    /// By level. Each module has levels of its own.
    pub(super) tests: Vec<Test>,
    /// Inner modules first.
    pub(super) modules: Vec<Extent>,
    pub(super) roots: Vec<Edge>,
    pub(super) variables: usize,
    /// The modules that have no diagram, with their leaves. Each is tested, by one node, as a variable numbered on
    /// from the circuit's own.
    pub(super) networks: Vec<(Network, Vec<Test>)>,
    /// Likewise the modules that were too hard, when compiling for bounds. There are then no networks.
    pub(super) unsolved: Vec<(Rooted, Vec<Test>)>,
    pub(super) slots: OnceLock<Slots>,
}

impl Compiled {
    pub fn new(circuit: &Circuit, roots: &[Lit], effort: Effort, budget: &Budget) -> Solved<Compiled> {
        Compiler::new(circuit.variables(), effort, budget).compile(circuit, roots, effort.optimize)
    }

    /// Compiles the modules that take at most `patience` steps, and leaves the others unsolved.
    pub(super) fn partial(
        circuit: &Circuit,
        root: Lit,
        optimize: bool,
        patience: u64,
        budget: &Budget,
    ) -> Solved<Compiled> {
        let compiler =
            Compiler::new(circuit.variables(), Effort { optimize, allowance: None, evaluations: None }, budget);
        Compiler { patience: Some(patience), ..compiler }.compile(circuit, &[root], optimize)
    }

    /// The number of diagram nodes.
    pub fn nodes(&self) -> usize {
        self.nodes.len() - 1
    }

    pub fn eliminates(&self) -> bool {
        !self.networks.is_empty()
    }

    /// The index of the network or unsolved module that `test` stands for.
    pub(super) fn stand_in(&self, test: Test) -> Option<usize> {
        if let Test::Var(var) = test { (var as usize).checked_sub(self.variables) } else { None }
    }

    /// The low and the high branch of `edge`.
    pub(super) fn branches(&self, edge: Edge) -> [Edge; 2] {
        let node = self.nodes[edge.node()];
        [node.low, node.high].map(|branch| branch.negate_if(edge.is_negated()))
    }
}

struct Compiler<'a> {
    compiled: Compiled,
    evaluations: Option<usize>,
    /// The steps that may still be taken.
    allowance: u64,
    /// The steps after which a module is left unsolved.
    patience: Option<u64>,
    budget: &'a Budget,
}

impl<'a> Compiler<'a> {
    fn new(variables: usize, effort: Effort, budget: &'a Budget) -> Self {
        let compiled = Compiled {
            nodes: vec![Node::CONSTANT],
            tests: Vec::new(),
            modules: Vec::new(),
            roots: Vec::new(),
            variables,
            networks: Vec::new(),
            unsolved: Vec::new(),
            slots: OnceLock::new(),
        };
        let evaluations = effort.evaluations.filter(|_| effort.optimize);
        Compiler { compiled, evaluations, allowance: effort.allowance.unwrap_or(u64::MAX), patience: None, budget }
    }

    fn compile(mut self, circuit: &Circuit, roots: &[Lit], optimize: bool) -> Solved<Compiled> {
        let modules = if optimize { modules::split(&flatten(circuit, roots)) } else { modules::whole(circuit, roots) };
        self.compiled.roots = self.add_all(modules, &Test::Var, optimize)?;
        Ok(self.compiled)
    }

    /// Adds `modules`, whose variables stand for `outer` tests, and gives the roots of the last.
    fn add_all(&mut self, modules: Vec<Module>, outer: &dyn Fn(Var) -> Test, may_rewrite: bool) -> Solved<Vec<Edge>> {
        let (mut outputs, mut roots) = (Vec::with_capacity(modules.len()), Vec::new());
        for Module { logic, leaves } in modules {
            let test = |var: Var| match leaves[var as usize] {
                Leaf::Var(var) => outer(var),
                Leaf::Module(index) => Test::Module(outputs[index as usize]),
            };
            roots = match logic {
                Logic::And(negated) => vec![self.add_and((0..leaves.len() as Var).map(test).zip(negated))],
                Logic::General(module) => self.add_general(*module, &test, may_rewrite)?,
            };
            outputs.extend(roots.first());
        }
        Ok(roots)
    }

    fn add_general(&mut self, module: Rooted, test: &dyn Fn(Var) -> Test, may_rewrite: bool) -> Solved<Vec<Edge>> {
        if may_rewrite {
            // Most modules are so easy that a first try is over sooner than any rewriting.
            let limit = 1000 + 8 * module.circuit.wires() as u64;
            return match Race::new(&module, &[Heuristic::Lightest]).run(limit, self.budget) {
                Ok(Some(builder)) => self.add_diagram(builder, test),
                _ => self.add_all(modules::split(&simplify(&module, self.budget)?), test, false),
            };
        }
        let leaves = (0..module.circuit.variables() as Var).map(test);
        if let Some(patience) = self.patience {
            if let Ok(Some(builder)) = Race::new(&module, &Heuristic::ALL).run(patience, self.budget) {
                return self.add_diagram(builder, test);
            }
            self.compiled.unsolved.push((module, leaves.collect()));
            return Ok(vec![self.add_stand_in(self.compiled.unsolved.len() - 1)]);
        }
        match solve(&module, self.evaluations, &mut self.allowance, self.budget)? {
            Method::Diagram(builder) => self.add_diagram(*builder, test),
            Method::Elimination(network) => {
                self.compiled.networks.push((network, leaves.collect()));
                Ok(vec![self.add_stand_in(self.compiled.networks.len() - 1)])
            }
        }
    }

    /// Adds the node that stands for the network or unsolved module with this index.
    fn add_stand_in(&mut self, index: usize) -> Edge {
        self.add_and([(Test::Var((self.compiled.variables + index) as Var), false)])
    }

    /// Adds the `and` of some tests, each negated or not.
    fn add_and(&mut self, inputs: impl IntoIterator<Item = (Test, bool)>) -> Edge {
        let Compiled { nodes, tests, modules, .. } = &mut self.compiled;
        let (first_level, first_node) = (tests.len(), nodes.len());
        let negated: Vec<bool> = inputs.into_iter().map(|(test, negated)| (tests.push(test), negated).1).collect();
        let mut rest = Edge::TRUE;
        for (level, negated) in (first_level..tests.len()).zip(negated).rev() {
            let (low, high) = if negated { (rest, Edge::FALSE) } else { (Edge::FALSE, rest) };
            rest = Edge::to(nodes.len());
            nodes.push(Node { level: level as u32, low, high });
        }
        modules.push(Extent { levels: first_level..tests.len(), nodes: first_node..nodes.len() });
        rest
    }

    fn add_diagram(&mut self, builder: Builder, test: &dyn Fn(Var) -> Test) -> Solved<Vec<Edge>> {
        let (kernel, order, roots) = builder.finish();
        let Compiled { nodes, tests, modules, .. } = &mut self.compiled;
        self.budget.fit("keeping a decision diagram", (nodes.len() + kernel.len()) * 32)?;
        let (first_level, first_node) = (tests.len(), nodes.len());
        tests.extend(order.into_iter().map(test));
        nodes.reserve(kernel.len());
        // Where the nodes of each height begin.
        let mut starts = vec![0];
        let image = |starts: &[usize], edge: Edge| {
            let (height, index) = kernel.locate(edge);
            Edge::to(starts[height] + index).negate_if(edge.is_negated())
        };
        for (level, height) in (first_level as u32..tests.len() as u32).rev().zip(1..) {
            starts.push(nodes.len());
            let node = |&[low, high]: &[Edge; 2]| Node { level, low: image(&starts, low), high: image(&starts, high) };
            nodes.extend(kernel.layer(height).iter().map(node));
        }
        modules.push(Extent { levels: first_level..tests.len(), nodes: first_node..nodes.len() });
        Ok(roots.into_iter().map(|root| image(&starts, root)).collect())
    }
}
