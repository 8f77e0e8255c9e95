//! The planner: gives each part of a model to the cheapest engine that can solve it, and puts the results together.

mod chains;
mod curve;
mod enclosure;
mod fallback;
mod long_run;
mod measures;
mod priority;
mod request;
mod scales;
mod strategy;
mod system;
mod tables;

use std::rc::Rc;

use rustc_hash::FxHashMap;

pub(crate) use self::request::targets;
use crate::budget::{Budget, Solved};
use crate::diagnostic::{Diagnostic, solving};
use crate::ir::{Builder, Model, NodeId, Op};
use crate::numeric::chain::{Labelled, Precision};
use crate::optimize::Analysis;
use crate::query::{Engine, Measure, Query};
use crate::solution::{Answer, Figure, Rows, Solution};

/// The relative error to reach unless another is asked for, and the least that can be promised.
const DEFAULT_PRECISION: f64 = 1e-9;
const BEST_PRECISION: f64 = 1e-12;

/// The share of the time that exact engines get, when there is something to fall back on.
const EXACT_SHARE: f64 = 0.5;

/// Answers a query.
pub(crate) fn solve(model: &Model, query: &Query, budget: &Budget) -> Solved<Solution> {
    let mut planner = Planner::new(model, query, budget);
    for &measure in &query.measures {
        request::check_options(query, measure)?;
        for (name, target) in request::targets(model, query, measure)? {
            planner.top = name;
            let times = planner.times(measure, target)?;
            let hours: Vec<f64> = times.iter().map(|time| time.unwrap_or_else(|| planner.timeless(target))).collect();
            let found = planner.answer(measure, target, &hours)?;
            for (time, (figure, rows)) in times.into_iter().zip(found.at) {
                let top = planner.top.clone();
                planner.solution.answers.push(Answer { top, measure, time, engine: found.engine, figure, rows });
            }
        }
    }
    if query.precision.is_some_and(|precision| precision < BEST_PRECISION) {
        let message = format!("rounding allows no promise of a precision finer than {BEST_PRECISION:e}");
        planner.warn(Diagnostic::new(&solving::IMPRECISE, message));
    }
    Ok(planner.solution)
}

/// The one chain of the first top, in which that top being true is final if the first measure is about a first failure.
pub(crate) fn chain(model: &Model, query: &Query, budget: &Budget) -> Solved<Labelled> {
    let measure = query.measures.first().copied().unwrap_or(Measure::Unreliability);
    let target = request::targets(model, query, Measure::Unreliability)?[0].1;
    let chain = Planner::new(model, query, budget).whole_chain(target, measures::is_first_passage(measure), budget)?;
    Ok(Rc::unwrap_or_clone(chain).labelled)
}

/// One measure of one target, at each time.
struct Found {
    engine: Engine,
    at: Vec<(Figure, Rows)>,
}

impl Found {
    fn plain(engine: Engine, figures: impl IntoIterator<Item = Figure>) -> Self {
        Found { engine, at: figures.into_iter().map(|figure| (figure, Rows::None)).collect() }
    }
}

/// The work on one query.
struct Planner<'a> {
    model: &'a Model,
    query: &'a Query,
    budget: &'a Budget,
    /// What the exact engines may spend on the measure in hand.
    exact: Budget,
    /// Whether chains are to be solved as precisely as they can be, whatever was asked for.
    finest: bool,
    analysis: Rc<Analysis<'a>>,
    /// The name of the target in hand.
    top: String,
    solution: Solution,
    chains: chains::Cache,
    /// The systems built so far, by target and by whether they stop at its first failure.
    systems: FxHashMap<(NodeId, bool), Rc<system::System<'a>>>,
}

impl<'a> Planner<'a> {
    fn new(model: &'a Model, query: &'a Query, budget: &'a Budget) -> Self {
        Planner {
            model,
            query,
            budget,
            exact: budget.clone(),
            finest: false,
            analysis: Rc::new(Analysis::new(model, query.semantics)),
            top: String::new(),
            solution: Solution::default(),
            chains: chains::Cache::default(),
            systems: FxHashMap::default(),
        }
    }

    fn answer(&mut self, measure: Measure, target: NodeId, times: &[f64]) -> Solved<Found> {
        let can_fall_back = self.query.engine == Engine::Auto && !matches!(measure, Measure::Importance);
        self.exact = self.budget.share(if can_fall_back { EXACT_SHARE } else { 1.0 });
        match measure {
            Measure::Cutsets => self.cut_sets(target, times),
            Measure::Importance => self.importance(target, times),
            Measure::Griffith => self.griffith(target, times),
            Measure::Uncovered => {
                let mut builder = Builder::resume(self.model.clone());
                let never = builder.node(Op::Truth(false), self.model[target].span);
                self.on_variant(&builder.finish(), |planner| planner.exact_or_not(Measure::Unreliability, never, times))
            }
            _ => self.exact_or_not(measure, target, times),
        }
    }

    /// Works on the model with some nodes added, as part of this query.
    fn on_variant<T>(&mut self, variant: &Model, work: impl FnOnce(&mut Planner) -> Solved<T>) -> Solved<T> {
        let mut inner = Planner::new(variant, self.query, self.budget);
        (inner.top, inner.solution, inner.chains) =
            (self.top.clone(), std::mem::take(&mut self.solution), std::mem::take(&mut self.chains));
        inner.exact = self.exact.clone();
        let outcome = work(&mut inner);
        (self.solution, self.chains) = (inner.solution, inner.chains);
        outcome
    }

    fn warn(&mut self, diagnostic: Diagnostic) {
        if !self.solution.diagnostics.contains(&diagnostic) {
            self.solution.diagnostics.push(diagnostic);
        }
    }

    /// The relative error allowed in an exact result.
    fn tolerance(&self) -> f64 {
        self.query.precision.unwrap_or(DEFAULT_PRECISION).clamp(BEST_PRECISION, 1e-6)
    }

    /// The precision to ask of each of several chains whose errors can add up.
    fn precision(&self, chains: usize) -> Precision {
        let wanted = if self.finest { 0.0 } else { self.tolerance() / chains.clamp(2, 100) as f64 };
        Precision::relative(wanted.max(BEST_PRECISION / 2.0))
    }
}
