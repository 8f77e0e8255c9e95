//! Solves one model in every way, and compares the answers.

use std::collections::BTreeMap;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::rc::Rc;
use std::time::Duration;

use relc::{Answer, Engine, ErrorKind, Kind, Loader, Measure, Request, Semantics};

use crate::naive::{self, Graph, Range, Refusal};
use crate::random::{Dice, Model, Style};

pub const NAIVE: &str = "models that the naive solver managed";

const MEASURES: [Measure; 15] = {
    use Measure::*;
    [
        Unreliability,
        Reliability,
        Unavailability,
        Availability,
        SteadyUnavailability,
        IntervalAvailability,
        IntervalUnavailability,
        FailureFrequency,
        MeanDownTime,
        Mttf,
        Uncovered,
        Performance,
        Cutsets,
        Importance,
        Griffith,
    ]
};

#[derive(Default)]
pub struct Tally(pub BTreeMap<String, u64>);

impl Tally {
    fn count(&mut self, what: impl Into<String>) {
        *self.0.entry(what.into()).or_default() += 1;
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Way {
    Plain(Engine),
    Unoptimized(Engine),
    Restyled,
    Split,
    Galileo,
}

const WAYS: [Way; 12] = {
    use {Engine::*, Way::*};
    [
        Plain(Auto),
        Unoptimized(Ctmc),
        Plain(Ctmc),
        Plain(Bdd),
        Unoptimized(Bdd),
        Plain(Imc),
        Unoptimized(Imc),
        Restyled,
        Split,
        Galileo,
        Plain(Bounds),
        Plain(Simulate),
    ]
};

pub struct Disagreement {
    pub way: Way,
    pub measure: Measure,
    pub semantics: Semantics,
    pub time: f64,
    /// In a word or a code.
    pub fault: String,
    pub detail: String,
}

impl Disagreement {
    pub fn kind(&self) -> String {
        format!("{:?} {:?} {}", self.semantics, self.way, self.fault)
    }
}

/// (fault, detail)
type Fault = (String, String);

/// A model with the choices that its seed makes.
struct Case<'a> {
    model: &'a Model,
    seed: u64,
    semantics: Semantics,
    time: f64,
    style: Style,
    graph: Result<Graph, Refusal>,
}

/// Checks every way and a few measures for each, or `only` one way and one measure.
pub fn check(model: &Model, seed: u64, only: Option<(Way, Measure)>, tally: &mut Tally) -> Result<(), Disagreement> {
    let mut dice = Dice(!seed);
    let (interleaved, time) = (dice.percent(25), dice.pick(&[0.3, 1.0, 1.0, 2.5]));
    let [renamed, wrapped, in_minutes, nested] = [(); 4].map(|()| dice.percent(50));
    let style = Style { renamed, wrapped, in_minutes, nested: nested && !interleaved, shuffled: Some(seed) };
    let semantics = if interleaved { Semantics::Interleaved } else { Semantics::Settled };
    let case = Case { model, seed, semantics, time, style, graph: naive::explore(model, interleaved) };
    let asked = [&[Measure::Unreliability][..], &dice.some(&MEASURES[1..], 3)].concat();
    let (mut expected, mut first, mut plain) = (BTreeMap::new(), BTreeMap::new(), None);
    for way in WAYS.into_iter().filter(|&way| only.is_none_or(|only| way == only.0 || way == WAYS[0])) {
        let fail = |measure, (fault, detail)| Disagreement { way, measure, semantics, time, fault, detail };
        let Some(loaded) = case.load(way, &mut plain).map_err(|fault| fail(Measure::Unreliability, fault))? else {
            if way == WAYS[0] {
                tally.count("models that are not well formed");
                return Ok(());
            }
            continue;
        };
        let measures = match (only, way) {
            (Some((_, measure)), _) => vec![measure],
            _ if case.graph.is_err() && way != WAYS[0] && dice.percent(70) => Vec::new(),
            _ if case.graph.is_err() => vec![Measure::Unreliability],
            (_, Way::Plain(Engine::Auto)) => asked.clone(),
            (_, Way::Plain(Engine::Simulate)) if dice.percent(90) => Vec::new(),
            _ => dice.some(&asked, 1),
        };
        for &measure in measures.iter().filter(|&&measure| case.suits(way, measure)) {
            let Some(found) = case.solve(&loaded, way, measure, tally).map_err(|fault| fail(measure, fault))? else {
                continue;
            };
            if let Some(expected) = *expected.entry(measure.name()).or_insert_with(|| case.expected(measure)) {
                // The naive solver integrates open orders by coarse steps.
                let tolerance = if is_close(expected[0], expected[1], 1e-11) { 2e-9 } else { 1e-3 };
                found.agrees(expected, tolerance).map_err(|detail| fail(measure, ("naive".into(), detail)))?;
                tally.count(format!("answers checked against the naive solver: {way:?}"));
            }
            match first.get(measure.name()) {
                Some(&other) => {
                    found.agrees(other, 4e-9).map_err(|detail| fail(measure, ("another way".into(), detail)))?
                }
                None if found.kind <= Kind::Range => drop(first.insert(measure.name(), found.range)),
                None => {}
            }
        }
    }
    tally.count(
        case.graph.as_ref().map_or_else(|why| format!("models beyond the naive solver: {why:?}"), |_| NAIVE.into()),
    );
    if expected.get("unreliability").is_some_and(|range| range.is_some_and(|range| range[1] > 0.0 && range[0] < 1.0)) {
        tally.count("models whose unreliability is neither 0 nor 1");
    }
    if expected.values().flatten().any(|range| !is_close(range[0], range[1], 1e-9)) {
        tally.count("models in which an open order matters");
    }
    Ok(())
}

fn is_close(a: f64, b: f64, tolerance: f64) -> bool {
    a == b || (a - b).abs() <= tolerance * a.abs().min(b.abs())
}

struct Found {
    kind: Kind,
    range: Range,
}

impl Found {
    fn agrees(&self, expected: Range, tolerance: f64) -> Result<(), String> {
        let at_most = |a: f64, b: f64| a <= b || is_close(a, b, tolerance);
        let [lower, upper] = self.range;
        let agrees = match self.kind {
            Kind::Bounds => at_most(lower, expected[0]) && at_most(expected[1], upper),
            Kind::Estimate => at_most(lower, expected[1]) && at_most(expected[0], upper),
            _ => is_close(lower, expected[0], tolerance) && is_close(upper, expected[1], tolerance),
        };
        if agrees { Ok(()) } else { Err(format!("{:?} {:?}, expected {expected:?}", self.kind, self.range)) }
    }
}

fn without_panic<T>(run: impl FnOnce() -> T) -> Result<T, Fault> {
    catch_unwind(AssertUnwindSafe(run)).map_err(|_| ("panic".into(), String::new()))
}

impl Case<'_> {
    /// `None` if the model cannot be written in this way, or breaks a rule of well-formedness.
    fn load(&self, way: Way, plain: &mut Option<Rc<relc::Model>>) -> Result<Option<Rc<relc::Model>>, Fault> {
        let file = match way {
            Way::Restyled => Some(("model.rel", self.model.rel_in(self.style))),
            // A count over several components is a signal of its own, which one class's count is not.
            Way::Split if self.semantics == Semantics::Interleaved => None,
            Way::Split => self.model.split().map(|split| ("model.rel", split.rel())),
            Way::Galileo => self.model.galileo().map(|text| ("model.dft", text)),
            _ if plain.is_some() => return Ok(plain.clone()),
            _ => Some(("model.rel", self.model.rel())),
        };
        let Some((name, text)) = file else { return Ok(None) };
        match without_panic(|| Loader::new().text(name, text).load())? {
            Ok(model) if way == WAYS[0] => Ok(Some(Rc::clone(plain.insert(Rc::new(model))))),
            Ok(model) => Ok(Some(Rc::new(model))),
            Err(error) if way == WAYS[0] && error.messages[0].code.starts_with("E05") => Ok(None),
            // Without their names, equal gates are one input twice.
            Err(error) if way == Way::Restyled && self.style.nested && error.messages[0].code == "E0501" => Ok(None),
            Err(error) => Err((error.messages[0].code.into(), error.messages[0].to_string())),
        }
    }

    fn suits(&self, way: Way, measure: Measure) -> bool {
        match measure {
            Measure::Performance => !self.model.performance.is_empty() && way != Way::Galileo,
            // Where failures have other causes, a diagram and a chain define importance differently.
            Measure::Importance if !self.model.rules.is_empty() => false,
            Measure::Cutsets | Measure::Importance | Measure::Griffith => {
                !matches!(way, Way::Split | Way::Plain(Engine::Bounds | Engine::Simulate))
            }
            _ => true,
        }
    }

    /// `None` for a refusal.
    fn solve(
        &self,
        loaded: &relc::Model,
        way: Way,
        measure: Measure,
        tally: &mut Tally,
    ) -> Result<Option<Found>, Fault> {
        let hours = if way == Way::Restyled && self.style.in_minutes { 1.0 / 60.0 } else { 1.0 };
        let request =
            Request::new(measure).times([self.time * hours]).semantics(self.semantics).threads(1).seed(self.seed);
        let request = request.confidence(1.0 - 1e-7).time_limit(Duration::from_secs(2));
        let request = match way {
            Way::Plain(engine @ (Engine::Bounds | Engine::Simulate)) => {
                request.engine(engine).precision(0.2).time_limit(Duration::from_millis(20))
            }
            Way::Plain(engine) => request.engine(engine),
            Way::Unoptimized(engine) => request.engine(engine).optimize(false),
            _ => request,
        };
        let request = if self.graph.is_err() { request.time_limit(Duration::from_millis(20)) } else { request };
        let request = if measure == Measure::Griffith && way != Way::Galileo { request.top("T") } else { request };
        match without_panic(|| loaded.solve(&request))? {
            // An estimate that was cut short depends on the clock as well as the seed.
            Ok(results) if results.answers[0].figure.kind == Kind::Estimate && !results.is_precise() => Ok(None),
            Ok(results) => Ok(Some(read(&results.answers[0], hours))),
            Err(error) => {
                let message = &error.messages[0];
                let may_not_settle = message.code == "E0603" && self.graph.as_ref().is_err();
                if error.kind == ErrorKind::Model && !may_not_settle {
                    return Err((message.code.into(), message.to_string()));
                }
                if way == WAYS[0] && self.graph.is_ok() {
                    tally.count(format!("refusals by the planner: {} {}", measure.name(), message.code));
                }
                Ok(None)
            }
        }
    }

    fn expected(&self, measure: Measure) -> Option<Range> {
        let graph = self.graph.as_ref().ok()?;
        let (down, up) = (graph.reward(|sight| f64::from(sight.top)), graph.reward(|sight| f64::from(!sight.top)));
        let frequency = || Some(graph.long_run(&graph.failure_rates()?));
        Some(match measure {
            Measure::Unreliability => graph.until_failure().at(&down, self.time, false),
            Measure::Reliability => graph.until_failure().at(&up, self.time, false),
            Measure::Unavailability => graph.at(&down, self.time, false),
            Measure::Availability => graph.at(&up, self.time, false),
            Measure::IntervalUnavailability => graph.at(&down, self.time, true),
            Measure::IntervalAvailability => graph.at(&up, self.time, true),
            Measure::SteadyUnavailability => graph.long_run(&down),
            Measure::Mttf => graph.until_failure().time_in(&up),
            Measure::Uncovered => graph.at(&graph.reward(|sight| f64::from(sight.uncovered)), self.time, false),
            Measure::Performance => graph.at(&graph.reward(|sight| sight.performance), self.time, false),
            Measure::FailureFrequency => frequency()?,
            Measure::MeanDownTime if !graph.has_choices() => {
                let (down, frequency) = (graph.long_run(&down)[0], frequency()?[0]);
                [if down == 0.0 { 0.0 } else { down / frequency }; 2]
            }
            _ => return None,
        })
    }
}

/// An answer, in the units that the model's hours give it. A table is summed up in one number.
fn read(answer: &Answer, hours: f64) -> Found {
    let figure = answer.figure;
    let sum = |values: Vec<f64>| [values.iter().fold(1.0, |sum, value| sum + value.abs()); 2];
    let range = match answer.measure {
        Measure::Mttf | Measure::MeanDownTime => [figure.lower / hours, figure.upper / hours],
        Measure::FailureFrequency => [figure.lower * hours, figure.upper * hours],
        Measure::Importance => sum(answer
            .importance()
            .iter()
            .filter(|row| row.probability > 0.0 && row.probability < 1.0)
            .map(|row| row.birnbaum)
            .collect()),
        Measure::Griffith => sum(answer.griffith().iter().map(|row| row.griffith).collect()),
        _ => [figure.lower, figure.upper],
    };
    Found { kind: figure.kind, range }
}
