//! The chance of a module with no diagram, by variable elimination over its gates (Dechter, 1999).
//!
//! Each wire is a small table that relates the gates at its ends. Tables are joined two at a time, and a gate is summed
//! out once all its wires are in one table. The cost is exponential in the circuit's treewidth, which for many fault
//! trees is far below the width of any diagram. Only sums and products of chances occur, so nothing cancels.

mod contract;
mod fill;
mod index;
mod tree;
mod wiring;

use rand_xoshiro::Xoshiro256PlusPlus;
use rand_xoshiro::rand_core::{Rng, SeedableRng};

use contract::LANES;
pub(super) use contract::Network;
use tree::Tree;
use wiring::{first_tree, is_inverted, lower, wires};

use super::circuit::Rooted;
use crate::budget::{Budget, Solved};

/// The most entries in a table.
const MAX_TABLE: f64 = (1 << 24) as f64;
/// The cost in steps of a diagram of a product in one lane, of one in all lanes, and of a move of the annealing.
const PRODUCT: f64 = 0.015;
const WIDE_PRODUCT: f64 = 0.04;
const MOVE: u64 = 5;
/// The temperature from which the annealing cools, for a whole tree and after a slice.
const HEAT: f64 = 0.2;
const REHEAT: f64 = 0.1;

/// How many times the `spent` steps a plan may cost and yet be taken. A diagram that has made little `progress` after
/// some seconds is unlikely ever to finish.
pub(super) fn trust(spent: u64, progress: f64) -> f64 {
    if spent > 50_000_000 && progress < 0.75 { 64.0 } else { 4.0 }
}

/// Searches for a cheap order of joins.
pub(super) struct Planner {
    module: Rooted,
    evaluations: usize,
    random: Xoshiro256PlusPlus,
    /// The best tree before slicing, and the best that fits in memory.
    whole: Tree,
    fitting: Option<Tree>,
}

impl Planner {
    /// `None` if the module is beyond elimination.
    pub fn new(module: &Rooted, evaluations: usize, budget: &Budget) -> Option<Planner> {
        let module = lower(module, budget)?;
        // A pass holds a few of the largest tables at once.
        let max_table = MAX_TABLE.min((budget.memory / (8 * 8 * LANES * budget.threads.max(1))) as f64);
        let whole = first_tree(&module, &vec![0.0; 2 * module.circuit.len()], max_table)?;
        let random = Xoshiro256PlusPlus::seed_from_u64(0);
        Some(Planner { module, evaluations, random, whole, fitting: None })
    }

    /// The cost of all evaluations under the best plan so far, in steps of a diagram.
    pub fn steps(&self) -> f64 {
        self.fitting.as_ref().map_or(f64::INFINITY, |tree| self.steps_of(tree))
    }

    fn steps_of(&self, tree: &Tree) -> f64 {
        let passes = self.evaluations as f64 * (tree.sliced.len() as f64).exp2();
        tree.cost() * if passes > 2.0 { WIDE_PRODUCT * (passes / LANES as f64).ceil() } else { PRODUCT * passes }
    }

    /// Searches for about `turn` steps, and gives how many it took. It takes fewer if the plan is far dearer than the
    /// `spent` ones and a diagram has made good `progress`.
    pub fn improve(&mut self, turn: u64, spent: u64, progress: f64, budget: &Budget) -> Solved<u64> {
        let is_near = |planner: &Self, factor: f64| planner.steps_of(&planner.whole) < factor * spent as f64;
        let steps =
            (turn as f64 * if is_near(self, 30.0) { 2.0 } else { 0.03 + 4.0 * (1.0 - progress).powi(2) }) as u64;
        let moves = (steps / MOVE) as usize;
        let mut starts = vec![self.whole.clone()];
        // Annealing seldom leaves the valley that it starts in, so a long search tries several.
        for _ in 0..(moves / (100 * self.whole.wires)).min(3) {
            let trees = (0..4).filter_map(|_| self.fresh_tree());
            starts.extend(trees.min_by(|a, b| a.burden().total_cmp(&b.burden())));
        }
        let moves = moves / starts.len();
        for mut tree in starts {
            tree.anneal(moves, HEAT, &mut self.random, budget)?;
            if tree.burden() < self.whole.burden() {
                self.whole = tree;
            }
        }
        if is_near(self, 2.0 * trust(spent, progress)) || self.whole.largest() <= self.whole.limit {
            self.fit(moves, budget)?;
        }
        Ok(steps)
    }

    fn fresh_tree(&mut self) -> Option<Tree> {
        let noise = (0..2 * self.module.circuit.len()).map(|_| f64::from(self.random.next_u32()) / f64::from(u32::MAX));
        first_tree(&self.module, &noise.collect::<Vec<_>>(), self.whole.limit)
    }

    /// Slices the best tree until its tables are small enough.
    fn fit(&mut self, moves: usize, budget: &Budget) -> Solved<()> {
        let mut tree = self.whole.clone();
        while tree.largest() > self.whole.limit {
            if tree.sliced.len() >= 32 || !tree.slice() {
                return Ok(());
            }
            tree.anneal(moves / 8, REHEAT, &mut self.random, budget)?;
        }
        if self.steps_of(&tree) < self.steps() {
            self.fitting = Some(tree);
        }
        Ok(())
    }

    pub fn network(&self) -> Network {
        let root = self.module.roots[0];
        let negated = root.is_negated() != is_inverted(&self.module.circuit, root.gate());
        Network::new(self.fitting.as_ref().unwrap_or(&self.whole), &wires(&self.module), negated)
    }
}
