//! What to do when no exact engine can answer: guaranteed bounds, and then simulation.

use super::{Found, Planner};
use crate::budget::{Budget, Solved, Stop};
use crate::diagnostic::{Diagnostic, solving};
use crate::ir::{Model, NodeId};
use crate::optimize::Slice;
use crate::query::{Engine, Measure, Query};
use crate::solution::{Figure, Kind, PartReport};
use crate::{bounds, simulate};

/// From this precision on, bounds are tried before any large state space is.
const LOOSE: f64 = 1e-5;

/// One of several parts that share the precision, the confidence and the time.
#[derive(Clone, Copy)]
pub(super) struct Share {
    pub parts: usize,
    pub index: usize,
}

/// What bounds or simulation gave.
struct Approximation {
    engine: Engine,
    figures: Vec<Figure>,
    precise: bool,
    warnings: Vec<Diagnostic>,
    size: String,
}

/// What is to be approximated.
#[derive(Clone, Copy)]
struct Problem<'p> {
    model: &'p Model,
    target: NodeId,
    measure: Measure,
    times: &'p [f64],
}

/// The greatest width among some figures, relative to the value.
fn width(figures: &[Figure]) -> f64 {
    let relative = |figure: &Figure| {
        if figure.lower == figure.upper {
            0.0
        } else {
            (figure.upper - figure.lower) / figure.value.unwrap_or(figure.lower).abs()
        }
    };
    figures
        .iter()
        .map(relative)
        .fold(0.0, |widest, width| if width.is_nan() { f64::INFINITY } else { width.max(widest) })
}

impl Planner<'_> {
    /// A measure from the engine that was asked for, or from the best that `auto` can find.
    pub(super) fn exact_or_not(&mut self, measure: Measure, target: NodeId, times: &[f64]) -> Solved<Found> {
        let engine = self.query.engine;
        if matches!(engine, Engine::Bdd | Engine::Ctmc | Engine::Imc) || self.query.approximate_coverage {
            return self.by_parts(measure, target, times, false);
        }
        let (model, analysis, optimize) = (self.model, self.analysis.clone(), self.query.optimize);
        let slice = std::cell::LazyCell::new(|| optimize.then(|| Slice::of_target(&analysis, target)));
        let problem = || match &*slice {
            Some(slice) => Problem { model: &slice.model, target: slice.outputs[0], measure, times },
            None => Problem { model, target, measure, times },
        };
        if engine != Engine::Auto {
            let found = self.run(engine, problem(), self.query, self.budget)?;
            return Ok(self.accept(found, problem(), "the whole model, as asked"));
        }
        if self.query.precision.is_some_and(|precision| precision >= LOOSE) {
            let cause = match self.by_parts(measure, target, times, true) {
                Err(cause) if cause.leaves_hope() => cause,
                outcome => return outcome,
            };
            if let Ok(found @ Approximation { precise: true, .. }) =
                self.run(Engine::Bounds, problem(), self.query, &self.budget.share(0.2))
            {
                let cause = if matches!(cause, Stop::Limit(_)) {
                    Stop::limit("an exact solution would take much longer than the precision calls for")
                } else {
                    cause
                };
                self.warn_of_fallback(&self.top.clone(), "guaranteed bounds", &cause);
                return Ok(self.accept(found, problem(), "bounds are enough for the precision"));
            }
        }
        match self.by_parts(measure, target, times, false) {
            Err(cause) if cause.leaves_hope() => {
                self.chains = Default::default();
                let found = self.approximate(problem(), &self.top.clone(), &cause, Share { parts: 1, index: 0 })?;
                Ok(self.accept(found, problem(), "no exact engine can solve it"))
            }
            outcome => outcome,
        }
    }

    pub(super) fn approximate_part(
        &mut self,
        slice: &Slice,
        name: &str,
        measure: Measure,
        times: &[f64],
        cause: &Stop,
        share: Share,
    ) -> Solved<(Vec<Figure>, Engine)> {
        let problem = Problem { model: &slice.model, target: slice.outputs[0], measure, times };
        let found = self.approximate(problem, name, cause, share)?;
        self.record(&found, problem, name, "no exact engine can solve it");
        Ok((found.figures, found.engine))
    }

    /// Bounds if they are close enough, and else the closer of bounds and an estimate. If there is neither, `cause` stands.
    fn approximate(&mut self, problem: Problem, name: &str, cause: &Stop, share: Share) -> Solved<Approximation> {
        let (parts, mut best) = (share.parts as f64, None::<Approximation>);
        let budget = self.budget.share(1.0 / parts);
        for (engine, default, time) in
            [(Engine::Bounds, bounds::DEFAULT_WIDTH, 0.4), (Engine::Simulate, simulate::DEFAULT_PRECISION, 0.9)]
        {
            let query = Query {
                precision: Some(self.query.precision.unwrap_or(default) / parts),
                confidence: 1.0 - (1.0 - self.query.confidence) / parts,
                seed: self.query.seed.wrapping_add(share.index as u64),
                ..self.query.clone()
            };
            match self.run(engine, problem, &query, &budget.share(time)) {
                Ok(found) if best.as_ref().is_none_or(|best| width(&found.figures) < width(&best.figures)) => {
                    best = Some(found)
                }
                Ok(_) | Err(Stop::Limit(_) | Stop::Unsupported(_)) => {}
                Err(stop) => return Err(stop),
            }
            if best.as_ref().is_some_and(|best| best.precise) {
                break;
            }
        }
        let found = best.ok_or_else(|| cause.clone())?;
        self.warn_of_fallback(
            name,
            if found.engine == Engine::Bounds { "guaranteed bounds" } else { "an estimate by simulation" },
            cause,
        );
        Ok(found)
    }

    fn run(&mut self, engine: Engine, problem: Problem, query: &Query, budget: &Budget) -> Solved<Approximation> {
        let Problem { model, target, measure, times } = problem;
        let (measure, times) = match measure {
            Measure::Unavailability if times == [f64::INFINITY] => (Measure::SteadyUnavailability, &[][..]),
            _ => (measure, if measure.is_timed() { times } else { &[] }),
        };
        let stats = &mut self.solution.stats;
        Ok(if engine == Engine::Bounds {
            let bounds::Bounded { figures, states, transitions, precise, warnings } =
                bounds::solve(model, target, measure, times, query, budget)?;
            (stats.states, stats.transitions) = (stats.states.max(states), stats.transitions.max(transitions));
            Approximation { engine, figures, precise, warnings, size: format!("{states} operational states") }
        } else {
            let simulate::Simulated { figures, samples, precise, warnings } =
                simulate::solve(model, target, measure, times, query, budget)?;
            stats.samples += samples;
            Approximation { engine, figures, precise, warnings, size: format!("{samples} samples") }
        })
    }

    fn record(&mut self, found: &Approximation, problem: Problem, name: &str, reason: &str) {
        found.warnings.iter().for_each(|warning| self.warn(warning.clone()));
        self.solution.parts.push(PartReport {
            top: self.top.clone(),
            name: name.to_owned(),
            components: problem.model.components.len(),
            engine: found.engine,
            reason: reason.to_owned(),
            size: found.size.clone(),
            copies: 1,
        });
    }

    fn accept(&mut self, found: Approximation, problem: Problem, reason: &str) -> Found {
        self.record(&found, problem, &self.top.clone(), reason);
        if !found.precise {
            self.report_imprecision(&found.figures);
        }
        Found::plain(found.engine, found.figures)
    }

    /// The relative width that bounds are to reach.
    pub(super) fn loose_precision(&self) -> f64 {
        self.query.precision.unwrap_or(bounds::DEFAULT_WIDTH)
    }

    /// Reports bounds or estimates that were put together from parts, if they are too wide.
    pub(super) fn judge(&mut self, figures: &[Figure], simulated: bool) {
        let inexact: Vec<Figure> = figures.iter().copied().filter(|figure| figure.kind >= Kind::Bounds).collect();
        // An estimate's precision is the half-width of its interval.
        let allowed = if simulated {
            2.0 * self.query.precision.unwrap_or(simulate::DEFAULT_PRECISION)
        } else {
            self.loose_precision()
        };
        if width(&inexact) > allowed * 1.01 {
            self.report_imprecision(&inexact);
        }
    }

    fn report_imprecision(&mut self, figures: &[Figure]) {
        let message = format!("the result for `{}` is less precise than was asked for", self.top);
        let error = Diagnostic::new(&solving::IMPRECISE, message)
            .help("ask for a looser `--precision`, or raise `--time-limit` or `--memory-limit`");
        let width = width(figures);
        self.warn(if width.is_finite() { error.note(format!("its relative width is {width:.1e}")) } else { error });
    }

    pub(super) fn warn_of_fallback(&mut self, name: &str, instead: &str, cause: &Stop) {
        let mut warning =
            Diagnostic::new(&solving::FALLBACK, format!("`{name}` is not solved exactly: relc gives {instead}"));
        if let Stop::Limit(cause) | Stop::Unsupported(cause) = cause {
            warning.labels.clone_from(&cause.labels);
            warning.notes.push(cause.message.clone());
        }
        self.warn(warning);
    }
}
