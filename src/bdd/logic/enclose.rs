//! Guaranteed bounds for a circuit that is too large to solve exactly.
//!
//! Easy modules get exact diagrams. Each hard one gets a pruned diagram with a bound on its error, and the pruning is
//! made finer until the bounds at the top are close enough. The chances `p` and `q` of a diagram are sums of products
//! of its leaves' `p` and `q`, so bounds on both pass up through the modules, coherent or not.

use super::build::Builder;
use super::circuit::Rooted;
use super::compiled::Test;
use super::edge::Edge;
use super::order::{Heuristic, order};
use super::prune::Pruner;
use super::{Chances, Circuit, Compiled, Lit, mix};
use crate::budget::{Budget, Solved, Stop};
use crate::numeric::Chance;

const ACTIVITY: &str = "bounding a probability";
/// The steps in which a module must get its exact diagram.
const PATIENCE: u64 = 300_000;
/// A layer of no more pairs than this is never pruned: it is cheap, and pruning makes a diagram less regular.
const NARROW: usize = 64;
const ORDERS: [Heuristic; 3] = [Heuristic::Heaviest, Heuristic::Nearest, Heuristic::Lightest];
const FIRST_THRESHOLD: f64 = 1e-6;
/// More than the relative rounding error of the longest sums.
const ROUNDING: f64 = 1e-11;

/// Guaranteed bounds on a chance: `lower.p <= p <= upper.p`, and so `upper.q <= q <= lower.q`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Enclosure {
    pub lower: Chance,
    pub upper: Chance,
}

/// The least that `p` and `q` can be, and the most.
type Limits = [Chance; 2];

pub(super) const UNKNOWN: Limits = [Chance { p: 0.0, q: 0.0 }, Chance { p: 1.0, q: 1.0 }];

/// Bounds on the chance of `root` at each of `times` times. They tighten until their width is at most `precision` times
/// the smaller of `p` and `q`, or until the budget is spent: then the best so far come back, so look at their width.
pub(crate) fn enclose(
    circuit: &Circuit,
    root: Lit,
    times: usize,
    chances: Chances,
    precision: f64,
    optimize: bool,
    budget: &Budget,
) -> Solved<Vec<Enclosure>> {
    let mut limits = vec![UNKNOWN; times];
    let outcome = Compiled::partial(circuit, root, optimize, PATIENCE, budget)
        .and_then(|compiled| tighten(&compiled, chances, precision, NARROW, &mut limits, budget));
    match outcome {
        Ok(()) | Err(Stop::Limit(_)) => Ok(limits.into_iter().map(enclosure).collect()),
        Err(stop) => Err(stop),
    }
}

pub(super) fn enclosure([least, most]: Limits) -> Enclosure {
    let (down, up) = (|x: f64| x * (1.0 - ROUNDING), |x: f64| (x * (1.0 + ROUNDING)).min(1.0));
    Enclosure { lower: Chance { p: down(least.p), q: up(most.q) }, upper: Chance { p: up(most.p), q: down(least.q) } }
}

/// The width of the bounds on the smaller of `p` and `q`, and the lower of them.
fn width([least, most]: Limits) -> (f64, f64) {
    if most.p <= most.q { (most.p - least.p, least.p) } else { (most.q - least.q, least.q) }
}

/// Narrows `limits` in rounds. Every time gets its turn in a round, so that all have bounds if the budget ends.
pub(super) fn tighten(
    compiled: &Compiled,
    chances: Chances,
    precision: f64,
    narrow: usize,
    limits: &mut [Limits],
    budget: &Budget,
) -> Solved<()> {
    let mut pass = Pass { compiled, chances, narrow, budget, orders: vec![ORDERS.to_vec(); compiled.unsolved.len()] };
    // The first round knows nothing of the hard modules, and costs next to nothing.
    let mut open: Vec<(usize, f64)> = (0..limits.len()).map(|time| (time, f64::INFINITY)).collect();
    while !open.is_empty() {
        for (time, threshold) in std::mem::take(&mut open) {
            let is_repeat =
                time > 0 && (0..compiled.variables as u32).all(|var| chances(var, time) == chances(var, time - 1));
            let [least, most] = if is_repeat { limits[time - 1] } else { pass.run(time, threshold)? };
            let [known_least, known_most] = limits[time];
            limits[time] = [
                Chance { p: least.p.max(known_least.p), q: least.q.max(known_least.q) },
                Chance { p: most.p.min(known_most.p), q: most.q.min(known_most.q) },
            ];
            let (width, lower) = width(limits[time]);
            let wanted = (precision - 4.0 * ROUNDING).max(ROUNDING) * lower;
            if width > wanted && threshold > 0.0 {
                // The error falls more slowly than the threshold.
                let factor = (0.8 * wanted / width).powi(2).clamp(0.03, 0.3);
                open.push((time, (threshold * factor).min(FIRST_THRESHOLD)));
            }
        }
    }
    Ok(())
}

struct Pass<'a> {
    compiled: &'a Compiled,
    chances: Chances<'a>,
    narrow: usize,
    budget: &'a Budget,
    /// For each unsolved module, the orders that are still in the running.
    orders: Vec<Vec<Heuristic>>,
}

/// What a pruned diagram gave, and what it took.
struct Attempt {
    limits: Limits,
    steps: u64,
}

impl Pass<'_> {
    fn run(&mut self, time: usize, threshold: f64) -> Solved<Limits> {
        self.budget.tick(ACTIVITY, time as u64)?;
        let (compiled, chances) = (self.compiled, self.chances);
        let mut values = vec![[Chance::NEVER; 2]];
        let plain = |values: &[Limits], test: Test| match test {
            Test::Var(var) => [chances(var, time); 2],
            Test::Module(root) => read(values[root.node()], root),
        };
        for node in &compiled.nodes[1..] {
            let test = compiled.tests[node.level as usize];
            let test = match compiled.stand_in(test) {
                None => plain(&values, test),
                Some(_) if threshold.is_infinite() => UNKNOWN,
                Some(index) => {
                    let leaves: Vec<Limits> =
                        compiled.unsolved[index].1.iter().map(|&leaf| plain(&values, leaf)).collect();
                    self.bound(index, &leaves, threshold)?
                }
            };
            values.push(decide(test, [node.low, node.high].map(|branch| read(values[branch.node()], branch))));
        }
        Ok(plain(&values, Test::Module(compiled.roots[0])))
    }

    /// Tries each order that is in the running, and drops those that are clearly worse than the best.
    fn bound(&mut self, index: usize, leaves: &[Limits], threshold: f64) -> Solved<Limits> {
        let mut attempts = Vec::new();
        for &heuristic in &self.orders[index] {
            let attempt = self.attempt(&self.compiled.unsolved[index].0, heuristic, leaves, threshold)?;
            attempts.push((attempt.steps as f64 * width(attempt.limits).0, heuristic, attempt));
        }
        attempts.sort_by(|a, b| a.0.total_cmp(&b.0));
        let (score, _, best) = &attempts[0];
        let margin = if best.steps < 2 * PATIENCE { 4.0 } else { 1.0 };
        self.orders[index] = attempts.iter().filter(|other| other.0 <= score * margin).map(|other| other.1).collect();
        Ok(best.limits)
    }

    fn attempt(&self, module: &Rooted, heuristic: Heuristic, leaves: &[Limits], threshold: f64) -> Solved<Attempt> {
        let order = order(module, heuristic);
        let pruner = Pruner::new(order.iter().map(|&var| leaves[var as usize][1]), threshold, self.narrow);
        let mut builder = Builder::new(module, order);
        builder.pruner = Some(pruner);
        while !builder.advance(builder.steps + (1 << 16), self.budget)? {
            self.budget.tick(ACTIVITY, builder.steps)?;
            self.budget.fit(ACTIVITY, builder.bytes())?;
        }
        let (steps, error) = (builder.steps, builder.pruner.take().map_or(0.0, |pruner| pruner.error));
        let (kernel, order, roots) = builder.finish();
        let [least, most] = [0, 1].map(|end| {
            let mut chances = Pruner::new(order.iter().map(|&var| leaves[var as usize][end]), 0.0, 0);
            chances.refresh(&kernel);
            chances.chance(&kernel, roots[0])
        });
        let least = Chance { p: (least.p - error).max(0.0), q: (least.q - error).max(0.0) };
        let most = Chance { p: (most.p + error).min(1.0), q: (most.q + error).min(1.0) };
        Ok(Attempt { limits: [least, most], steps })
    }
}

fn read(limits: Limits, edge: Edge) -> Limits {
    limits.map(|chance| if edge.is_negated() { !chance } else { chance })
}

fn decide(test: Limits, [low, high]: [Limits; 2]) -> Limits {
    let [least, most] = [0, 1].map(|end| mix(test[end], high[end], low[end]));
    [least, Chance { p: most.p.min(1.0), q: most.q.min(1.0) }]
}
