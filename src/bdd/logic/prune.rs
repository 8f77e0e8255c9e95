//! Cuts short the least likely parts of each `and`, and adds up the chance that this changes its value.
//!
//! The sweep down carries the chance of reaching each pair of nodes. The `and` of a pair may be replaced by false, or
//! by either operand; the operands' own chances bound how often that is wrong. If no `and` of a circuit is wrong then
//! neither is its output, so the sum of all these chances bounds the error at the top, for any circuit.

use super::edge::Edge;
use super::kernel::Kernel;
use super::mix;
use crate::numeric::Chance;

pub(super) struct Pruner {
    /// The chances of the variable at each height, and of each node. Upper bounds on both `p` and `q` will do.
    variables: Vec<Chance>,
    nodes: Vec<Vec<Chance>>,
    /// A pair is cut if it is wrong with less than this chance, in a layer of more than `narrow` pairs.
    threshold: f64,
    narrow: usize,
    /// The chance of reaching each branch of the sweep, and each pair of the layer.
    branches: Vec<[f64; 2]>,
    pairs: Vec<f64>,
    /// A bound on the chance that any cut so far has changed a value.
    pub error: f64,
}

impl Pruner {
    /// `variables` are in the diagram's order, from the root down.
    pub fn new(variables: impl DoubleEndedIterator<Item = Chance>, threshold: f64, narrow: usize) -> Self {
        let variables: Vec<Chance> = [Chance::NEVER].into_iter().chain(variables.rev()).collect();
        let mut nodes = vec![Vec::new(); variables.len()];
        nodes[0].push(Chance::NEVER);
        Pruner { variables, nodes, threshold, narrow, branches: vec![[1.0; 2]], pairs: Vec::new(), error: 0.0 }
    }

    pub fn chance(&self, kernel: &Kernel, edge: Edge) -> Chance {
        let (height, index) = kernel.locate(edge);
        if edge.is_negated() { !self.nodes[height][index] } else { self.nodes[height][index] }
    }

    /// Works out the chances of the new nodes at `height`.
    pub fn update(&mut self, kernel: &Kernel, height: usize) {
        let mut known = std::mem::take(&mut self.nodes[height]);
        known.extend(kernel.layer(height)[known.len()..].iter().map(|node| {
            let [low, high] = node.map(|branch| self.chance(kernel, branch));
            mix(self.variables[height], high, low)
        }));
        self.nodes[height] = known;
    }

    /// Works out the chances of all nodes, after they have moved.
    pub fn refresh(&mut self, kernel: &Kernel) {
        for height in 1..self.nodes.len() {
            self.nodes[height].clear();
            self.update(kernel, height);
        }
    }

    /// Replaces the unlikely `pairs` of a layer by pairs whose `and` is plain. `arcs` lead to them, and their own
    /// branches will begin at the index `first`.
    pub fn prune(&mut self, kernel: &Kernel, height: usize, first: usize, arcs: &[[u32; 2]], pairs: &mut [[Edge; 2]]) {
        self.branches.truncate(first);
        self.pairs.clear();
        self.pairs.resize(pairs.len(), 0.0);
        for &[branch, pair] in arcs {
            self.pairs[pair as usize] += self.branches.as_flattened()[branch as usize];
        }
        let Chance { p, q } = self.variables[height];
        self.branches.extend(self.pairs.iter().map(|reach| [reach * q, reach * p]));
        if pairs.len() <= self.narrow {
            return;
        }
        for (pair, reach) in pairs.iter_mut().zip(&self.pairs) {
            let [f, g] = pair.map(|edge| self.chance(kernel, edge));
            let choices = [(f.p.min(g.p), Edge::FALSE), (f.p.min(g.q), pair[0]), (g.p.min(f.q), pair[1])];
            let (wrong, result) =
                choices.into_iter().fold(choices[0], |best, choice| if choice.0 < best.0 { choice } else { best });
            if reach * wrong < self.threshold {
                self.error += reach * wrong;
                *pair = [Edge::TRUE, result];
            }
        }
    }
}
