//! Minimisation under weak bisimulation (Boudali, Crouzen and Stoelinga, definition 4).
//!
//! Branching bisimilarity is found first: for an acyclic automaton in one pass while it is being generated, so that it
//! is never held whole, and for any other by refining partitions. That is weak bisimilarity too, unless internal
//! choices are left; a second refinement then looks through them.

mod acyclic;
mod refine;
mod weights;

use super::automaton::{Automaton, DOOMED, Kind, Move, SILENT, Source};
use super::rows::Rows;
use crate::budget::{Budget, Solved};
use refine::Bisimilarity;
use weights::Weights;

const COMPOSING: &str = "composing automata";

/// How many states are handled between looks at the budget.
const STRIDE: usize = 1 << 13;

/// The most states of an automaton with choices for which the last few merges are worth that second refinement.
const MOST_SATURATED: usize = 1000;

/// Minimises automata, and remembers the largest.
pub(super) struct Minimiser<'a> {
    budget: &'a Budget,
    weights: Weights,
    /// The most states, and the most transitions, that any had before it was minimised.
    pub peak: (u64, u64),
}

impl<'a> Minimiser<'a> {
    pub fn new(budget: &'a Budget) -> Self {
        Minimiser { budget, weights: Weights::default(), peak: (0, 0) }
    }

    /// `None` if steps that take no time can go on for ever. `inputs` lists the ports on which it can hear.
    pub fn minimise(&mut self, source: &mut dyn Source, inputs: &[u32]) -> Solved<Option<Automaton>> {
        let reduced = match acyclic::reduce(source, inputs.is_empty(), &mut self.weights, self.budget)? {
            Some((reduced, transitions)) => {
                self.record(source.states(), transitions);
                Some(reduced)
            }
            None => {
                let whole = self.generate(source)?;
                refine::quotient(whole, inputs, Bisimilarity::Branching, &mut self.weights, self.budget)?
            }
        };
        match reduced {
            Some(it) if it.rows.len() <= MOST_SATURATED && it.rows.items().iter().any(|step| step.is_internal()) => {
                refine::quotient(it, inputs, Bisimilarity::Weak, &mut self.weights, self.budget)
            }
            reduced => Ok(reduced),
        }
    }

    /// The same for an element, whose rates are seen here for the first time.
    pub fn minimise_element(&mut self, source: &mut dyn Source, inputs: &[u32]) -> Solved<Option<Automaton>> {
        self.weights.checks_all = true;
        let minimised = self.minimise(source, inputs);
        self.weights.checks_all = false;
        minimised
    }

    fn record(&mut self, states: usize, transitions: usize) {
        self.peak = (self.peak.0.max(states as u64), self.peak.1.max(transitions as u64));
    }

    fn generate(&mut self, source: &mut dyn Source) -> Solved<Automaton> {
        let (initial, mut rows, mut row) = (source.initial(), Rows::new(), Vec::new());
        rows.push(&[]);
        while rows.len() < source.states() {
            row.clear();
            source.expand(rows.len() as u32, &mut row);
            normalise(&mut row, &mut self.weights);
            rows.push(&row);
            if rows.len().is_multiple_of(STRIDE) {
                self.budget.tick(COMPOSING, rows.len() as u64)?;
                self.budget.fit(COMPOSING, 2 * rows.bytes() + source.bytes())?;
            }
        }
        self.record(rows.len(), rows.items().len());
        Ok(Automaton { initial, rows })
    }
}

/// Sorts a row and adds up its parallel moves. What is said on the way to [`DOOMED`] no longer matters.
#[inline]
fn normalise(row: &mut Vec<Move>, weights: &mut Weights) {
    for step in row.iter_mut().filter(|step| step.target() == DOOMED && step.kind() != Kind::Input) {
        *step = Move::new(step.kind(), SILENT, DOOMED, step.weight());
    }
    row.sort_unstable_by_key(|step| step.key());
    let (mut kept, mut next) = (0, 0);
    while let Some(&step) = row.get(next) {
        let run = row[next..].iter().take_while(|other| other.key() == step.key()).count();
        row[kept] = match step.kind() {
            Kind::Urgent | Kind::Input => step,
            Kind::Delay if run == 1 && !weights.checks_all => step,
            _ => step.weighing(weights.standard(row[next..next + run].iter().map(|step| step.weight()).sum())),
        };
        (kept, next) = (kept + 1, next + run);
    }
    row.truncate(kept);
}
