//! `relc report`: computes what the page shows. Only the main result is needed; the rest is given where it can be.

use std::path::Path;
use std::sync::Mutex;
use std::time::{Duration, Instant};

use indexmap::IndexMap;
use rustc_hash::FxHashMap;
use sha2::{Digest, Sha256};

use super::args::{self, semantics_name};
use super::console::{Console, Failure, Outcome};
use super::input::Source;
use super::machine::Machine;
use crate::budget::{Budget, Solved, Stop};
use crate::diagnostic::Diagnostic;
use crate::files::Disk;
use crate::ir::{Builder, Life, Model, Name, NodeId};
use crate::output::report::{Report, Sheets};
use crate::output::results::Results;
use crate::plan;
use crate::query::{Engine, Measure, Query};
use crate::solution::{Answer, Figure, Kind, Solution};

/// How many times a curve has.
const CURVE_POINTS: u32 = 100;
/// The share of the time that is left which one optional part may take, and how long the tree's figures may.
const OPTIONAL_SHARE: f64 = 0.1;
const TREE_TIME: Duration = Duration::from_secs(15);
/// How many of the tree's events are solved in one go.
const BATCH: usize = 16;

pub(super) fn run(arguments: &args::Report, console: Console) -> Outcome {
    let hashes = Mutex::new(IndexMap::new());
    let record = |path: &Path, bytes: &[u8]| {
        let hash: String = Sha256::digest(bytes).iter().map(|byte| format!("{byte:02x}")).collect();
        hashes.lock().map(|mut hashes| hashes.insert(path.display().to_string(), hash)).ok();
    };
    let source = Source::open(&arguments.input, &[], &Disk::observed(&record), console)?;
    source.protect(arguments.output.as_deref(), console)?;
    let query = arguments.question.query([]);
    let machine = Machine::new(&arguments.question.limits);
    let mut study =
        Study { model: &source.model, budget: machine.budget(), diagnostics: Vec::new(), missing: Vec::new() };
    study.diagnostics.extend(source.assumed_mission(&query));
    let report = study.report(query, arguments.question.measures.is_empty());
    machine.finish();
    console.report(&study.diagnostics, &source.sources);
    let warnings = source.warnings.iter().chain(&study.diagnostics).map(|each| {
        format!("{}: {}", each.code.id, [std::slice::from_ref(&each.message), &each.notes].concat().join("; "))
    });
    let report = Report {
        title: source.paths[0].file_name().unwrap_or_default().to_string_lossy().into_owned(),
        warnings: warnings.collect(),
        inputs: hashes.into_inner().unwrap_or_default().into_iter().collect(),
        ..report.map_err(|stop| console.stopped(&stop, &source.sources))?
    };
    console.write(arguments.output.as_deref(), |out| out.write_all(report.html().as_bytes()))?;
    if study.diagnostics.iter().any(Diagnostic::is_error) { Err(Failure::Limit) } else { Ok(()) }
}

struct Study<'a> {
    model: &'a Model,
    budget: Budget,
    diagnostics: Vec<Diagnostic>,
    missing: Vec<String>,
}

impl<'a> Study<'a> {
    fn report(&mut self, asked: Query, is_default: bool) -> Solved<Report<'a>> {
        let last = Query { times: asked.times.iter().copied().reduce(f64::max).into_iter().collect(), ..asked.clone() };
        let (query, mut main) = self.main(last, is_default)?;
        self.diagnostics.append(&mut main.diagnostics);
        let is_chance = |measure: &Measure| matches!(measure, Measure::Unreliability | Measure::Unavailability);
        let measure = query.measures.iter().copied().find(is_chance).unwrap_or(Measure::Unreliability);
        let time =
            main.answers.iter().find_map(|answer| answer.time).or(query.times.first().copied()).or(self.model.mission);
        let curve = self.curve(&Query { measures: vec![measure], times: asked.times, ..query.clone() }, time)?;
        for extra in extras(self.model).into_iter().filter(|extra| !query.measures.contains(extra)) {
            let query = Query { measures: vec![extra], engine: Engine::Auto, ..query.clone() };
            main.answers.extend(self.optional(&format!("The measure `{}`", extra.name()), &query)?);
        }
        let (sheets, chances) = self.tree(&Query { measures: vec![measure], ..query.clone() }, &main.answers)?;
        let results = Results::new(main.answers, main.stats, query.confidence);
        Ok(Report {
            title: String::new(),
            model: self.model,
            method: method(&query, &results),
            results,
            measure,
            time,
            curve,
            sheets,
            chances,
            parts: main.parts,
            warnings: Vec::new(),
            missing: std::mem::take(&mut self.missing),
            inputs: Vec::new(),
        })
    }

    /// The results that were asked for. By default that is unreliability, or unavailability where only that exists.
    fn main(&self, query: Query, is_default: bool) -> Solved<(Query, Solution)> {
        match plan::solve(self.model, &query, &self.budget) {
            Err(stop @ Stop::Unsupported(_)) if is_default => {
                let query = Query { measures: vec![Measure::Unavailability], ..query };
                plan::solve(self.model, &query, &self.budget).map(|solution| (query, solution)).map_err(|_| stop)
            }
            solved => Ok((query, solved?)),
        }
    }

    /// The answers to a query, or none, with a note of why.
    fn optional(&mut self, what: &str, query: &Query) -> Solved<Vec<Answer>> {
        match plan::solve(self.model, query, &self.budget.share(OPTIONAL_SHARE)) {
            Ok(solution) => {
                let is_new = |each: &Diagnostic| !each.is_error() && !self.diagnostics.contains(each);
                let warnings: Vec<Diagnostic> = solution.diagnostics.into_iter().filter(is_new).collect();
                self.diagnostics.extend(warnings);
                Ok(solution.answers)
            }
            Err(Stop::Interrupted) => Err(Stop::Interrupted),
            Err(Stop::Fault(why) | Stop::Usage(why) | Stop::Unsupported(why) | Stop::Limit(why)) => {
                self.missing.push(format!("{what} is not given: {}.", why.message));
                Ok(Vec::new())
            }
        }
    }

    /// The query's answers at its own times if it has several, or else at even steps up to `end`.
    fn curve(&mut self, query: &Query, end: Option<f64>) -> Solved<Vec<Answer>> {
        let Some(end) = end.filter(|&end| end > 0.0 && depends_on_time(self.model)) else { return Ok(Vec::new()) };
        let even = (1..=CURVE_POINTS).map(|point| end * f64::from(point) / f64::from(CURVE_POINTS)).collect();
        let times = if query.times.len() > 1 { query.times.clone() } else { even };
        self.optional("The curve", &Query { times, ..query.clone() })
    }

    /// The drawing, and the query's one measure for its events. The tops' may be among the `answers` already.
    fn tree(&mut self, query: &Query, answers: &[Answer]) -> Solved<(Sheets, FxHashMap<NodeId, Figure>)> {
        let measure = query.measures[0];
        let tops = plan::targets(self.model, query, measure).unwrap_or_default();
        let sheets = Sheets::new(self.model, &tops.iter().map(|&(_, top)| top).collect::<Vec<_>>());
        let known = |(name, top): &(String, NodeId)| {
            Some((*top, answers.iter().find(|answer| answer.measure == measure && answer.top == *name)?.figure))
        };
        let mut chances: FxHashMap<NodeId, Figure> = tops.iter().filter_map(known).collect();
        let mut events: Vec<NodeId> =
            sheets.events().into_iter().filter(|event| !chances.contains_key(event)).collect();
        // Basic events are quick, and must not wait behind a hard gate.
        events.sort_by_key(|&event| !self.model.op(event).inputs().is_empty());
        chances.extend(self.chances(&events, query)?);
        Ok((sheets, chances))
    }

    /// A figure for as many of `events` as time allows.
    fn chances(&mut self, events: &[NodeId], query: &Query) -> Solved<FxHashMap<NodeId, Figure>> {
        let (mut chances, mut pending) = (FxHashMap::default(), events.chunks(BATCH).rev().collect::<Vec<_>>());
        let limit = Instant::now() + TREE_TIME;
        let budget =
            Budget { deadline: Some(self.budget.deadline.map_or(limit, |end| end.min(limit))), ..self.budget.clone() };
        while let Some(batch) = pending.pop().filter(|_| budget.remaining().is_some_and(|left| !left.is_zero())) {
            // A control character keeps these names apart from any that a model can have.
            let names: Vec<String> = batch.iter().map(|event| format!("\0{}", event.0)).collect();
            let mut builder = Builder::resume(self.model.clone());
            for (name, &event) in names.iter().zip(batch) {
                builder.gate(Name { text: name.clone(), label: None, span: self.model[event].span }, event);
            }
            match plan::solve(&builder.finish(), &Query { tops: names.clone(), ..query.clone() }, &budget.share(0.25)) {
                Ok(solution) => chances.extend(names.iter().zip(batch).filter_map(|(name, &event)| {
                    Some((event, solution.answers.iter().find(|answer| answer.top == *name)?.figure))
                })),
                Err(Stop::Interrupted) => return Err(Stop::Interrupted),
                Err(_) if batch.len() > 1 => pending.extend(batch.chunks(1)),
                Err(_) => {}
            }
        }
        if chances.len() < events.len() {
            self.missing.push(format!(
                "{} events in the tree have no figure, for want of time or of an engine.",
                events.len() - chances.len()
            ));
        }
        Ok(chances)
    }
}

fn depends_on_time(model: &Model) -> bool {
    let is_fixed = |life: &Life| matches!(life, Life::Never | Life::Probability(_));
    has_repair(model)
        || !model.bags.is_empty()
        || model.components.iter().any(|component| !is_fixed(&component.life))
        || model.machines.iter().any(|machine| !machine.moves.is_empty())
}

fn has_repair(model: &Model) -> bool {
    model.components.iter().any(|component| component.repair.is_some())
}

/// The further measures that suit a model.
fn extras(model: &Model) -> Vec<Measure> {
    let is_multistate = model.machines.iter().any(|machine| machine.state_names.is_empty());
    let all = [
        (Measure::Mttf, depends_on_time(model)),
        (Measure::Unavailability, has_repair(model)),
        (Measure::SteadyUnavailability, has_repair(model)),
        (Measure::Performance, !model.performances.is_empty()),
        (Measure::Cutsets, !model.components.is_empty()),
        (Measure::Importance, !model.components.is_empty()),
        (Measure::Griffith, is_multistate),
    ];
    all.into_iter().filter_map(|(measure, suits)| suits.then_some(measure)).collect()
}

fn method(query: &Query, results: &Results) -> Vec<(&'static str, String)> {
    let default = "1e-9 for exact results; bounds and estimates show their own width".to_owned();
    let is_sampled = results.entries.iter().any(|entry| entry.answer.figure.kind == Kind::Estimate);
    let options = [
        ("engine", Some(query.engine.name().to_owned())),
        ("semantics", Some(semantics_name(query.semantics).to_owned())),
        ("relative precision", Some(query.precision.map_or(default, |precision| format!("{precision:e}")))),
        ("optimisation", (!query.optimize).then(|| "off".to_owned())),
        ("coverage", query.approximate_coverage.then(|| "approximate, as an upper bound".to_owned())),
        ("most failures generated", query.max_failures.map(|most| most.to_string())),
        ("highest order of a cut set", query.cuts.max_order.map(|order| order.to_string())),
        ("least probability of a cut set", query.cuts.min_probability.map(|least| format!("{least:e}"))),
        ("seed", is_sampled.then(|| query.seed.to_string())),
    ];
    options.into_iter().filter_map(|(option, value)| Some((option, value?))).collect()
}
