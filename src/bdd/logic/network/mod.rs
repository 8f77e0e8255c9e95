//! The chance of a module with no diagram, by variable elimination over its gates (Dechter, 1999).
//!
//! Each wire is a small table that relates the gates at its ends. Tables are joined two at a time, and a gate is summed
//! out once all its wires are in one table. The cost is exponential in the circuit's treewidth, which for many fault
//! trees is far below the width of any diagram. Only sums and products of chances occur, so nothing cancels.

mod contract;
mod fill;
mod index;
mod tree;

use rand_xoshiro::Xoshiro256PlusPlus;
use rand_xoshiro::rand_core::{Rng, SeedableRng};

pub(super) use contract::Network;
use contract::{LANES, Source, Wire};
use index::{Index, Shape};
use tree::Tree;

use super::circuit::{Circuit, Lit, Op, Rooted};
use super::recipe::Recipe;
use super::rewrite::flatten;
use crate::budget::{Budget, Solved};

/// The most wires in a circuit that is planned for.
const MAX_WIRES: usize = 16_000;
/// The highest count that a vote may need; a larger one is broken down.
const MAX_CAP: usize = 8;
/// The most entries in a table.
const MAX_TABLE: f64 = (1 << 22) as f64;
/// The cost in steps of a diagram of a product in one lane, of one in all lanes, and of a move of the annealing.
const PRODUCT: f64 = 0.015;
const WIDE_PRODUCT: f64 = 0.04;
const MOVE: u64 = 5;

/// Searches for a cheap order of joins.
pub(super) struct Planner {
    module: Rooted,
    evaluations: usize,
    max_table: f64,
    random: Xoshiro256PlusPlus,
    /// The best tree before slicing, and the best that fits in memory.
    whole: Tree,
    fitting: Option<Tree>,
}

impl Planner {
    /// `None` if the module is beyond elimination.
    pub fn new(module: &Rooted, evaluations: usize, budget: &Budget) -> Option<Planner> {
        let module = lower(module, budget)?;
        let whole = first_tree(&module, &vec![0.0; 2 * module.circuit.len()])?;
        // A pass holds a few of the largest tables at once.
        let max_table = MAX_TABLE.min((budget.memory / (8 * 8 * LANES * budget.threads.max(1))) as f64);
        let random = Xoshiro256PlusPlus::seed_from_u64(0);
        Some(Planner { module, evaluations, max_table, random, whole, fitting: None })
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
            (turn as f64 * if is_near(self, 100.0) { 2.0 } else { 0.03 + 4.0 * (1.0 - progress).powi(2) }) as u64;
        let moves = (steps / MOVE) as usize;
        let mut starts = vec![self.whole.clone()];
        if moves > 200 * self.whole.wires {
            let noise: Vec<f64> =
                (0..2 * self.module.circuit.len()).map(|_| f64::from(self.random.next_u32()) / 4.3e9).collect();
            starts.extend(first_tree(&self.module, &noise));
        }
        let moves = moves / starts.len();
        for mut tree in starts {
            tree.anneal(moves, 0.2, &mut self.random, budget)?;
            if tree.cost() < self.whole.cost() {
                self.whole = tree;
            }
        }
        if is_near(self, 16.0) || self.whole.largest() <= self.max_table {
            self.fit(moves, budget)?;
        }
        Ok(steps)
    }

    /// Slices the best tree until its tables are small enough.
    fn fit(&mut self, moves: usize, budget: &Budget) -> Solved<()> {
        let mut tree = self.whole.clone();
        while tree.largest() > self.max_table {
            if tree.sliced.len() >= 32 || !tree.slice() {
                return Ok(());
            }
            tree.anneal(moves / 16, 0.1, &mut self.random, budget)?;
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

/// Whether a gate counts its false inputs, and is false when it fires.
fn is_inverted(circuit: &Circuit, gate: usize) -> bool {
    match circuit.op(gate) {
        Op::AtLeast(least) => 2 * least as usize > circuit.inputs(gate).len(),
        op => op == Op::And,
    }
}

fn cap(circuit: &Circuit, gate: usize) -> usize {
    match circuit.op(gate) {
        Op::AtLeast(least) => (least as usize).min(circuit.inputs(gate).len() + 1 - least as usize),
        _ => 1,
    }
}

/// The module with nothing but variables, `and` gates and small votes, all of them used.
fn lower(Rooted { circuit: old, roots }: &Rooted, budget: &Budget) -> Option<Rooted> {
    let &[root] = &roots[..] else { return None };
    let (mut new, mut images) = (old.blank(), Vec::with_capacity(old.len()));
    for gate in 0..old.len() {
        let mut values = vec![Lit::FALSE];
        values.extend(old.inputs(gate).iter().map(|input| input.through(&images)));
        images.push(match old.op(gate) {
            Op::Var(_) | Op::And | Op::AtLeast(_) if cap(old, gate) <= MAX_CAP => new.like(old, gate, &values[1..]),
            _ => {
                let recipe = Recipe::new(old, gate, |input| input, budget).ok()?;
                recipe.steps.iter().for_each(|step| values.push(new.and(step.map(|lit| lit.through(&values)))));
                recipe.result.through(&values)
            }
        });
        if new.wires() > MAX_WIRES {
            return None;
        }
    }
    let lowered = flatten(&new, &[root.through(&images)]);
    let is_gate = !lowered.circuit.inputs(lowered.roots[0].gate()).is_empty();
    (is_gate && lowered.circuit.len() <= MAX_WIRES).then_some(lowered)
}

/// All wires that the root depends on. A variable is a gate whose one input is its chance.
fn wires(Rooted { circuit, roots }: &Rooted) -> Vec<Wire> {
    let (uses, mut wires) = (circuit.uses(roots), Vec::new());
    for gate in (0..circuit.len()).filter(|&gate| uses[gate] > 0) {
        if let Op::Var(var) = circuit.op(gate) {
            wires.push(Wire { source: Source::Chance(var), gate });
        }
        wires.extend(circuit.inputs(gate).iter().map(|input| {
            let flips = input.is_negated() ^ is_inverted(circuit, input.gate()) ^ is_inverted(circuit, gate);
            Wire { source: Source::Gate { gate: input.gate(), flips }, gate }
        }));
    }
    wires
}

fn first_tree(module: &Rooted, noise: &[f64]) -> Option<Tree> {
    let circuit = &module.circuit;
    let uses = circuit.uses(&module.roots);
    // A gate with several inputs and several uses is two vertices: one where its inputs meet, and one for its uses.
    let mut count = circuit.len();
    let mut hubs: Vec<[usize; 2]> = (0..count).map(|gate| [gate; 2]).collect();
    for gate in (0..circuit.len()).filter(|&gate| uses[gate] > 1 && !circuit.inputs(gate).is_empty()) {
        hubs[gate][1] = count;
        count += 1;
    }
    let links = (0..circuit.len()).flat_map(|gate| circuit.inputs(gate).iter().map(move |input| (gate, input.gate())));
    let links = links.map(|(gate, input)| [hubs[gate][0], hubs[input][1]]);
    let positions =
        fill::least_fill(links.chain(hubs.iter().copied().filter(|hubs| hubs[0] != hubs[1])), &noise[..count])?;
    let turns: Vec<[usize; 2]> = hubs.iter().map(|hubs| hubs.map(|hub| positions[hub])).collect();
    let shapes = uses.into_iter().enumerate().map(|(gate, uses)| Shape {
        uses: uses as u16,
        inputs: circuit.inputs(gate).len().max(1) as u16,
        cap: cap(circuit, gate) as u16,
    });
    let indices = wires(module).into_iter().map(|wire| {
        let input = Index { gate: wire.gate as u16, uses: 0, inputs: 1 };
        match wire.source {
            Source::Chance(_) => vec![input],
            Source::Gate { gate, .. } => vec![Index { gate: gate as u16, uses: 1, inputs: 0 }, input],
        }
    });
    Some(Tree::new(shapes.collect(), indices.collect(), &turns))
}
