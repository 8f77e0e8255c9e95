//! Reads a query against a model: which targets, at which times.

use super::Planner;
use crate::budget::{Solved, Stop};
use crate::diagnostic::{Diagnostic, closest, solving};
use crate::ir::{Model, Named, NodeId, Op};
use crate::query::{Engine, Measure, Query};

pub(super) fn misuse<T>(message: impl Into<String>, help: impl Into<String>) -> Solved<T> {
    Err(Stop::Usage(Box::new(Diagnostic::new(&solving::BAD_QUERY, message).help(help))))
}

/// Refuses options that would have no effect on a measure.
pub(super) fn check_options(query: &Query, measure: Measure) -> Solved<()> {
    use Measure::*;
    let (name, on_diagrams) = (measure.name(), matches!(query.engine, Engine::Auto | Engine::Bdd));
    if query.approximate_coverage
        && !(on_diagrams && matches!(measure, Unreliability | Reliability | Unavailability | Availability))
    {
        let help = "it bounds reliability and availability, with `--engine auto` or `bdd`";
        return misuse(
            format!("`--approximate-coverage` does not apply to {name} with the {} engine", query.engine.name()),
            help,
        );
    }
    let suits = match measure {
        Cutsets | Griffith => on_diagrams,
        Importance => !matches!(query.engine, Engine::Bounds | Engine::Simulate),
        _ => true,
    };
    if !suits {
        return misuse(format!("the {} engine does not give {name}", query.engine.name()), "use `--engine auto`");
    }
    Ok(())
}

/// The events or performances to take a measure of, each with its name. There is at least one.
pub(crate) fn targets(model: &Model, query: &Query, measure: Measure) -> Solved<Vec<(String, NodeId)>> {
    let suits = |measure: Measure, node: NodeId| {
        measure == Measure::Griffith || model.op(node).is_number() == (measure == Measure::Performance)
    };
    let entry = |named: &Named| (named.name.text.clone(), named.node);
    let mut chosen: Vec<(String, NodeId)> = if query.tops.is_empty() {
        model.tops.iter().map(|&top| &model[top]).chain(&model.performances).map(entry).collect()
    } else {
        query.tops.iter().map(|name| Ok((name.clone(), find(model, name)?))).collect::<Solved<_>>()?
    };
    // With several measures, a name needs to suit only one of them.
    let stray = chosen
        .iter()
        .find(|(_, node)| !query.tops.is_empty() && !query.measures.iter().any(|&other| suits(other, *node)));
    let stray = stray
        .or(chosen.first().filter(|_| !query.tops.is_empty() && !chosen.iter().any(|(_, node)| suits(measure, *node))));
    if let Some((name, node)) = stray {
        let (kind, help) = match model.op(*node).is_number() {
            true => ("a performance", "ask for `--measure performance` or `griffith`"),
            false => ("an event", "name a `performance` with `--top`"),
        };
        return misuse(format!("`{name}` is {kind}, which has no {}", measure.name()), help);
    }
    chosen.retain(|(_, node)| suits(measure, *node));
    match measure {
        _ if !chosen.is_empty() => Ok(chosen),
        Measure::Performance => {
            misuse("the model has no performance", "declare one, as in `performance Output = working(Pump);`")
        }
        _ => misuse("the model has no top", "declare one, as in `top Failure = A and B;`, or name a gate with `--top`"),
    }
}

fn find(model: &Model, name: &str) -> Solved<NodeId> {
    let named = || model.tops.iter().map(|&top| &model[top]).chain(&model.gates).chain(&model.performances);
    let tight = |text: &str| text.replace([' ', '`'], "");
    let exact = named().find(|named| named.name.text == name);
    if let Some(found) = exact.or_else(|| named().find(|named| tight(&named.name.text) == tight(name))) {
        return Ok(found.node);
    }
    let is_unit = |node: &NodeId| matches!(*model.op(*node), Op::Failed(class, _) if model[class].count == 1 && model[class].name.text == name);
    if let Some(node) = model.node_ids().find(is_unit) {
        return Ok(node);
    }
    let help = match closest(name, named().map(|named| named.name.text.as_str())) {
        Some(near) => format!("did you mean `{near}`?"),
        None => {
            let tops: Vec<String> =
                model.tops.iter().take(8).map(|&top| format!("`{}`", model[top].name.text)).collect();
            format!("its tops are {}", if tops.is_empty() { "none".to_owned() } else { tops.join(", ") })
        }
    };
    misuse(format!("the model has no top, gate or performance named `{name}`"), help)
}

impl Planner<'_> {
    /// The times at which to give a measure: `None` for a result that has no time.
    pub(super) fn times(&mut self, measure: Measure, target: NodeId) -> Solved<Vec<Option<f64>>> {
        let stated: &[f64] =
            if self.query.times.is_empty() { self.model.mission.as_slice() } else { &self.query.times };
        if let Some(bad) = stated.iter().find(|time| time.is_nan() || **time < 0.0) {
            return misuse(format!("{bad} is not a time"), "times are counted in hours from 0");
        }
        match measure {
            _ if !measure.is_timed() => Ok(vec![None]),
            _ if !stated.is_empty() => Ok(stated.iter().copied().map(Some).collect()),
            _ if measure == Measure::Cutsets || !self.analysis.depends_on_time(target) => Ok(vec![None]),
            Measure::Unavailability | Measure::Availability => {
                let message = format!("no time is given, so this is the {} in the long run", measure.name());
                self.warn(Diagnostic::new(&solving::READING, message).help("give `--time` for its value at a time"));
                Ok(vec![None])
            }
            _ => misuse(
                format!("the {} of `{}` depends on time, and none is given", measure.name(), self.top),
                "add `--time`, as in `--time 1000` for hours or `--time 5year`",
            ),
        }
    }

    /// The time that stands for none: the long run, which for a model that never changes is its start.
    pub(super) fn timeless(&self, target: NodeId) -> f64 {
        if self.analysis.depends_on_time(target) { f64::INFINITY } else { 0.0 }
    }
}
