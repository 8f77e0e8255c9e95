//! Solves a model, at one point or at each of a sweep's, and prints the results.

use rustc_hash::FxHashSet;

use super::args::{OutputFormat, Solve};
use super::console::{Console, Failure, Outcome};
use super::input::{self, Source};
use super::machine::Machine;
use super::parallel::in_parallel;
use super::{sensitivity, sweep};
use crate::budget::{Budget, Solved};
use crate::diagnostic::Diagnostic;
use crate::files::Disk;
use crate::import::arithmetic::Quantity;
use crate::output::json;
use crate::output::results::{Entry, Results, Sensitivity};
use crate::plan;
use crate::query::Query;
use crate::solution::{Solution, Stats};

/// For how many of a sweep's points errors are shown.
const MAX_FAILURES_SHOWN: usize = 10;

/// What came of one point: the errors of a model that did not load, or else the solver's word.
type Attempt = Result<Solved<(Solution, Vec<Vec<Sensitivity>>)>, Vec<Diagnostic>>;

pub(super) fn run(arguments: &Solve, console: Console) -> Outcome {
    let study = &arguments.study;
    let swept: Vec<String> = study.sweep.iter().map(|axis| axis.name.clone()).collect();
    let points = sweep::points(&study.sweep, study.shard.unwrap_or((1, 1))).map_err(|why| console.usage(&why))?;
    let query = arguments.question.query(study.require.iter().map(|requirement| requirement.measure));
    let mut results = Results { swept, confidence: query.confidence, ..Results::default() };
    let mut failure = None;
    if let Some(first) = points.first() {
        let machine = Machine::new(&arguments.question.limits);
        let source = Source::open(&arguments.input, &settings(&results.swept, first), &Disk::default(), console)?;
        console.report(source.assumed_mission(&query).as_slice(), &source.sources);
        if study.sensitivity && source.model.parameters.iter().all(|parameter| parameter.number.is_none()) {
            return Err(console.usage("--sensitivity needs a model with numeric parameters"));
        }
        let attempts = in_parallel(&points, &|| machine.budget(), |point, budget| {
            attempt(&source, &settings(&results.swept, point), point == first, &query, study.sensitivity, budget)
        });
        machine.finish();
        failure = gather(points.into_iter().zip(attempts), &source, &mut results, console);
        // The process is about to end, and freeing a large model piece by piece takes time.
        std::mem::forget(source);
    }
    if let Some(failure) = failure.filter(|&failure| results.entries.is_empty() || failure == Failure::Interrupted) {
        return Err(failure);
    }
    console.write(None, |out| match arguments.format {
        OutputFormat::Table => results.write_text(out),
        OutputFormat::Json => json::write(&results, out),
        OutputFormat::Csv => results.write_csv(out),
    })?;
    for breach in study.require.iter().flat_map(|requirement| requirement.breaches(&results)) {
        console.say(&format!("error: {breach}"));
        failure = Some(Failure::Requirement);
    }
    failure.map_or(Ok(()), Err)
}

fn settings(swept: &[String], point: &[Quantity]) -> Vec<(String, String)> {
    swept.iter().cloned().zip(point.iter().map(|value| value.text())).collect()
}

/// Solves the model under `settings`, which `source` is already loaded with if `is_loaded`.
fn attempt(
    source: &Source,
    settings: &[(String, String)],
    is_loaded: bool,
    query: &Query,
    with_sensitivity: bool,
    budget: &Budget,
) -> Attempt {
    if let Err(stop) = budget.tick("loading", 0) {
        return Ok(Err(stop));
    }
    let reloaded = (!is_loaded).then(|| source.with(settings));
    let reloaded = reloaded.map(|loaded| loaded.model.ok_or(loaded.diagnostics)).transpose()?;
    let model = reloaded.as_ref().unwrap_or(&source.model);
    Ok(plan::solve(model, query, budget).and_then(|solution| {
        let study = sensitivity::Study { source, settings, query, budget };
        let slopes = if with_sensitivity { study.of(model, &solution.answers)? } else { Vec::new() };
        Ok((solution, slopes))
    }))
}

/// Moves the answers into `results`, says each distinct diagnostic once, and gives the worst failure.
fn gather(
    attempts: impl Iterator<Item = (Vec<Quantity>, Attempt)>,
    source: &Source,
    results: &mut Results,
    console: Console,
) -> Option<Failure> {
    let (mut worst, mut said, mut failures) = (None, FxHashSet::default(), 0);
    for (point, attempt) in attempts {
        let console = if failures < MAX_FAILURES_SHOWN { console } else { console.silenced() };
        let failure = match attempt {
            Err(mut diagnostics) => {
                diagnostics.retain(Diagnostic::is_error);
                console.report(&diagnostics, &source.sources);
                Some(input::failure(&diagnostics, &[]))
            }
            Ok(Err(stop)) => Some(console.stopped(&stop, &source.sources)),
            Ok(Ok((Solution { answers, stats, diagnostics, .. }, slopes))) => {
                let is_new = |each: &&Diagnostic| said.insert((each.message.clone(), each.labels.clone()));
                console.report(&diagnostics.iter().filter(is_new).cloned().collect::<Vec<_>>(), &source.sources);
                let slopes = slopes.into_iter().chain(std::iter::repeat_with(Vec::new));
                let entry = |(answer, sensitivities)| Entry { point: point.clone(), answer, sensitivities };
                results.entries.extend(answers.into_iter().zip(slopes).map(entry));
                results.stats = largest(results.stats, stats);
                diagnostics.iter().any(Diagnostic::is_error).then_some(Failure::Limit)
            }
        };
        if failure == Some(Failure::Interrupted) {
            return failure;
        }
        if failure.is_some() && !point.is_empty() {
            let place: Vec<String> =
                settings(&results.swept, &point).iter().map(|(n, v)| format!("{n} = {v}")).collect();
            console.say(&format!("note: this is at the sweep's point {}", place.join(", ")));
        }
        worst = worst.max(failure);
        failures += usize::from(failure.is_some());
    }
    if failures > MAX_FAILURES_SHOWN {
        console.say(&format!("note: {failures} points have errors in all"));
    }
    worst
}

fn largest(a: Stats, b: Stats) -> Stats {
    Stats {
        states: a.states.max(b.states),
        transitions: a.transitions.max(b.transitions),
        diagram_nodes: a.diagram_nodes.max(b.diagram_nodes),
        samples: a.samples.max(b.samples),
    }
}
