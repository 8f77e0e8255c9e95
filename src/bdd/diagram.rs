//! The chances of events: exactly where a diagram fits, and otherwise between guaranteed bounds.

use super::draw::Draws;
use super::encode::{Encoding, Reading};
use super::logic::{self, Compiled, Effort, Influence, Lit};
use super::{Given, Question};
use crate::budget::{Budget, Solved, Stop};
use crate::ir::{Model, NodeId};
use crate::numeric::Chance;
use crate::query::{Engine, Query};

/// Some events of a model, ready to be evaluated at any times.
pub(crate) struct Diagram {
    pub(super) compiled: Compiled,
    pub(super) draws: Draws,
    roots: usize,
    /// What is wrong if one of the last roots has a chance.
    faults: Vec<Stop>,
}

/// A precision from which bounds are likely to be the quicker answer for a hard tree.
const LOOSE_PRECISION: f64 = 1e-4;
/// The steps that an exact diagram gets when bounds would do: a second or two's worth.
const PATIENCE: u64 = 25_000_000;
/// The share of the time that an exact diagram gets when bounds come next.
const EXACT_SHARE: f64 = 0.6;

/// For a diagram that has no fallback.
pub(super) fn full_effort(query: &Query) -> Effort {
    Effort { optimize: query.optimize, allowance: None, evaluations: None }
}

impl Diagram {
    /// For evaluation at about so many `times`. After `Stop::Limit`, there is time left for [`enclose`] unless the engine was named.
    pub fn compile(model: &Model, targets: &[NodeId], times: usize, query: &Query, budget: &Budget) -> Solved<Diagram> {
        let mut encoding = Encoding::new(model, targets, Reading::Exact, query, budget)?;
        let roots = targets.iter().map(|&target| encoding.top(target)).collect();
        let allowance = query.precision.is_some_and(|precision| precision >= LOOSE_PRECISION).then_some(PATIENCE);
        let share = if query.engine == Engine::Bdd { 1.0 } else { EXACT_SHARE };
        let evaluations = Some(if encoding.variables.draws.is_timeless() { 1 } else { times });
        let effort = Effort { optimize: query.optimize, allowance, evaluations };
        Diagram::new(&mut encoding, roots, effort, &budget.share(share))
    }

    /// Takes the encoding's laws with it.
    pub(super) fn new(encoding: &mut Encoding, mut roots: Vec<Lit>, effort: Effort, budget: &Budget) -> Solved<Self> {
        let (events, faults): (Vec<Lit>, Vec<Stop>) = encoding.faults.drain(..).unzip();
        roots.extend(events);
        let compiled = Compiled::new(&encoding.variables.circuit, &roots, effort, budget)?;
        Ok(Diagram { compiled, draws: std::mem::take(&mut encoding.variables.draws), roots: roots.len(), faults })
    }

    /// By target and then by time, the chance that the target is true or an uncovered failure has happened.
    pub fn evaluate(&self, times: &[f64], given: &Given, budget: &Budget) -> Solved<Vec<Vec<Chance>>> {
        let mut roots: Vec<Vec<Chance>> = vec![Vec::with_capacity(times.len()); self.roots];
        self.draws.tabulate(times, given, budget, |table, times| {
            let batch = self.compiled.evaluate(times, &|var, time| table.get(var, time), budget)?;
            roots.iter_mut().zip(batch).for_each(|(root, chances)| root.extend(chances));
            Ok(())
        })?;
        let faulty = roots.split_off(self.roots - self.faults.len());
        match faulty.iter().zip(&self.faults).find(|(chances, _)| chances.iter().any(|chance| chance.p > 0.0)) {
            Some((_, fault)) => Err(fault.clone()),
            None => Ok(roots),
        }
    }

    /// Chances for the first target that are 0 only where it cannot be true, or false, and not through underflow.
    pub fn possibilities(&self, time: f64, offset: usize, given: &Given, budget: &Budget) -> Solved<Chance> {
        self.compiled.possibilities(0, &self.draws.possibilities(time, offset, given, budget)?, budget)
    }

    /// The influence of each variable on a root, given each variable's chance.
    pub(super) fn influences(&self, root: usize, chances: &[Chance], budget: &Budget) -> Solved<Vec<Influence>> {
        self.compiled.influences(root, chances, budget)
    }

    /// Whether some module has no diagram, and is solved anew at each time.
    pub fn eliminates(&self) -> bool {
        self.compiled.eliminates()
    }

    pub fn nodes(&self) -> u64 {
        self.compiled.nodes() as u64
    }
}

/// Lower and upper bounds on what [`Diagram::evaluate`] gives, for when the diagram is too large.
///
/// They are as close as the query's precision if the budget allows, and otherwise as close as it did allow.
pub(crate) fn enclose(question: Question, target: NodeId) -> Solved<Vec<[Chance; 2]>> {
    let Question { times, given, query, budget, .. } = question;
    let mut encoding = question.encode(&[target], Reading::Exact)?;
    if !encoding.faults.is_empty() {
        // A coverage out of range is found on the diagram of the coverage alone.
        super::uncovered(question)?;
    }
    let (root, mut bounds) = (encoding.top(target), Vec::new());
    let (variables, precision) = (&encoding.variables, query.precision.unwrap_or(1e-9));
    let unhurried = Budget { deadline: None, ..budget.clone() };
    variables.draws.tabulate(times, given, &unhurried, |table, batch| {
        let share = budget.share(batch as f64 / (times.len() - bounds.len()) as f64);
        let chances = |var, time| table.get(var, time);
        let found = logic::enclose(&variables.circuit, root, batch, &chances, precision, query.optimize, &share)?;
        bounds.extend(found.into_iter().map(|enclosure| [enclosure.lower, enclosure.upper]));
        Ok(())
    })?;
    Ok(bounds)
}
