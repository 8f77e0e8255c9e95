//! One plain diagram over a circuit's own variables: for export, and for shortest paths.

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::circuit::{Circuit, Lit, Var};
use super::compiled::{Compiled, Test};
use super::edge::Edge;
use super::{Effort, Meter, deeper};
use crate::budget::{Budget, Solved};

/// One node of a plain diagram, with no complement edges. Indices 0 and 1 are false and true; `i + 2` is node `i`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Listed {
    pub var: Var,
    pub low: u32,
    pub high: u32,
}

/// A reduced ordered diagram, children first.
pub(crate) struct Listing {
    pub nodes: Vec<Listed>,
    pub root: u32,
}

pub(crate) fn listing(circuit: &Circuit, root: Lit, effort: Effort, budget: &Budget) -> Solved<Listing> {
    let compiled = Compiled::new(circuit, &[root], Effort { evaluations: None, ..effort }, budget)?;
    let meter = Meter::new("listing a decision diagram", 64, budget);
    let mut expansion =
        Expansion { compiled: &compiled, nodes: IndexSet::default(), known: FxHashMap::default(), meter };
    let root = expansion.expand(compiled.roots[0], [0, 1])?;
    Ok(Listing { nodes: expansion.nodes.into_iter().collect(), root })
}

/// Writes each module out wherever it is tested.
struct Expansion<'a> {
    compiled: &'a Compiled,
    nodes: IndexSet<Listed, FxBuildHasher>,
    known: FxHashMap<(Edge, [u32; 2]), u32>,
    meter: Meter<'a>,
}

impl Expansion<'_> {
    /// The diagram of `edge`, with `exits` in place of false and true.
    fn expand(&mut self, edge: Edge, exits: [u32; 2]) -> Solved<u32> {
        if edge.node() == 0 || exits[0] == exits[1] {
            return Ok(exits[usize::from(edge == Edge::TRUE)]);
        }
        if let Some(&known) = self.known.get(&(edge, exits)) {
            return Ok(known);
        }
        self.meter.count()?;
        let result = deeper(|| {
            let [low, high] = self.compiled.branches(edge);
            let (low, high) = (self.expand(low, exits)?, self.expand(high, exits)?);
            match self.compiled.tests[self.compiled.nodes[edge.node()].level as usize] {
                Test::Module(root) => self.expand(root, [low, high]),
                Test::Var(_) if low == high => Ok(low),
                Test::Var(var) => Ok(self.nodes.insert_full(Listed { var, low, high }).0 as u32 + 2),
            }
        })?;
        self.known.insert((edge, exits), result);
        Ok(result)
    }
}
