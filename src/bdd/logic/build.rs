//! Builds the diagram of one module in one order, gate by gate. The work can be paused and taken up again.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use super::circuit::{Lit, Op, Scale, Var};
use super::kernel::{Edge, Kernel, Step};
use super::rewrite::Rooted;

pub(super) struct Builder<'a> {
    module: &'a Rooted,
    pub kernel: Kernel,
    /// The variable at each level.
    pub order: Vec<Var>,
    levels: Vec<u32>,
    /// The diagram of each gate that is finished.
    pub edges: Vec<Edge>,
    /// What is left to combine of the `and` that is under way.
    operands: Vec<Edge>,
}

impl<'a> Builder<'a> {
    pub fn new(module: &'a Rooted, order: Vec<Var>) -> Self {
        let mut levels = vec![0; order.len()];
        order.iter().zip(0..).for_each(|(&var, level)| levels[var as usize] = level);
        Builder { module, kernel: Kernel::new(), order, levels, edges: Vec::new(), operands: Vec::new() }
    }

    /// Works until all gates are built, or `limit` steps have been taken since the start.
    pub fn advance(&mut self, limit: u64) -> Step<()> {
        self.kernel.limit = limit;
        super::with_stack(self.order.len() + self.module.circuit.len(), || {
            while self.edges.len() < self.module.circuit.len() {
                let edge = self.gate(self.edges.len())?;
                self.edges.push(edge);
            }
            Ok(())
        })
    }

    pub fn roots(&self) -> Vec<Edge> {
        self.module.roots.iter().map(|&root| self.edge(root)).collect()
    }

    fn edge(&self, lit: Lit) -> Edge {
        self.edges[lit.gate()].negate_if(lit.is_negated())
    }

    fn gate(&mut self, gate: usize) -> Step<Edge> {
        let circuit = &self.module.circuit;
        let inputs: Vec<Edge> = circuit.inputs(gate).iter().map(|&input| self.edge(input)).collect();
        match circuit.op(gate) {
            Op::False => Ok(Edge::FALSE),
            Op::Var(var) => Ok(self.kernel.variable(self.levels[var as usize])),
            Op::And => self.and(inputs),
            Op::Xor => self.kernel.ite(inputs[0], !inputs[1], inputs[1]),
            Op::Ite => self.kernel.ite(inputs[0], inputs[1], inputs[2]),
            Op::AtLeast(least) => {
                let scale = Scale { weights: vec![1; inputs.len()], starts: vec![0, least.into()] };
                tally(&mut self.kernel, &scale, &inputs, &[Edge::FALSE, Edge::TRUE])
            }
            Op::Tally(scale) => {
                let scale = circuit.scale(scale);
                let (terms, cases) = inputs.split_at(scale.weights.len());
                tally(&mut self.kernel, scale, terms, cases)
            }
        }
    }

    /// Combines from the deepest operand up, so that each step leaves most of the result so far untouched.
    fn and(&mut self, inputs: Vec<Edge>) -> Step<Edge> {
        if self.operands.is_empty() {
            self.operands = inputs;
            self.operands.sort_by_key(|&edge| self.kernel.level(edge));
        }
        while let [.., f, g] = self.operands[..] {
            let both = self.kernel.and(f, g)?;
            self.operands.truncate(self.operands.len() - 2);
            self.operands.push(both);
        }
        Ok(self.operands.pop().unwrap_or(Edge::TRUE))
    }
}

fn tally(kernel: &mut Kernel, scale: &Scale, terms: &[Edge], cases: &[Edge]) -> Step<Edge> {
    let mut terms: Vec<(Edge, i128)> = terms.iter().zip(&scale.weights).map(|(&t, &w)| (t, w.into())).collect();
    terms.sort_by_key(|term| Reverse(kernel.level(term.0)));
    let rest = terms.iter().map(|term| term.1).sum();
    let known = vec![BTreeMap::new(); terms.len()];
    let mut table = Tally { kernel, starts: &scale.starts, cases, terms: &terms, known };
    Ok(table.solve(terms.len(), 0, rest)?.edge)
}

/// A diagram that is right for every sum so far in `from..=to`.
#[derive(Clone, Copy)]
struct Stretch {
    from: i128,
    to: i128,
    edge: Edge,
}

/// Dynamic programming over the terms, in which sums with the same future share one entry (Abío and others, 2012).
struct Tally<'a> {
    kernel: &'a mut Kernel,
    starts: &'a [u64],
    cases: &'a [Edge],
    /// Deepest first.
    terms: &'a [(Edge, i128)],
    known: Vec<BTreeMap<i128, Stretch>>,
}

impl Tally<'_> {
    /// The gate's value given `sum` so far, when the first `left` terms, of weight `rest`, are still to come.
    fn solve(&mut self, left: usize, sum: i128, rest: i128) -> Step<Stretch> {
        let case = self.starts.partition_point(|&start| i128::from(start) <= sum) - 1;
        let to = self.starts.get(case + 1).map_or(i128::MAX, |&next| next.into()) - 1 - rest;
        if sum <= to {
            return Ok(Stretch { from: self.starts[case].into(), to, edge: self.cases[case] });
        }
        if let Some((_, known)) = self.known[left - 1].range(..=sum).next_back().filter(|known| sum <= known.1.to) {
            return Ok(*known);
        }
        self.kernel.step()?;
        let (term, weight) = self.terms[left - 1];
        let without = self.solve(left - 1, sum, rest - weight)?;
        let with = self.solve(left - 1, sum + weight, rest - weight)?;
        let edge = self.kernel.ite(term, with.edge, without.edge)?;
        let stretch =
            Stretch { from: without.from.max(with.from - weight), to: without.to.min(with.to - weight), edge };
        self.known[left - 1].insert(stretch.from, stretch);
        Ok(stretch)
    }
}
