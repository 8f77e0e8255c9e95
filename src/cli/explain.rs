//! `relc explain`: describes a diagnostic's code, or shows how a model is solved.

use super::args::{Explain, OutputFormat};
use super::console::{Console, Failure, Outcome};
use super::input::Source;
use super::machine::Machine;
use crate::budget::Stop;
use crate::diagnostic::{self, Diagnostic};
use crate::files::Disk;
use crate::ir::Model;
use crate::output::json;
use crate::output::results::{self, Results};
use crate::plan;
use crate::query::Query;
use crate::solution::Solution;

/// The width to which prose is wrapped.
const COLUMNS: usize = 100;

pub(super) fn run(arguments: &Explain, console: Console) -> Outcome {
    let is_code = |text: &&str| matches!(text.as_bytes(), [b'E' | b'W' | b'e' | b'w', digits @ ..] if digits.iter().all(u8::is_ascii_digit));
    let code = match &arguments.input.files[..] {
        [only] if !only.is_file() => only.to_str().filter(is_code),
        _ => None,
    };
    code.map_or_else(|| model(arguments, console), |code| describe(code, console))
}

fn describe(id: &str, console: Console) -> Outcome {
    let code = diagnostic::codes().into_iter().find(|code| code.id.eq_ignore_ascii_case(id));
    let code = code.ok_or_else(|| console.usage(&format!("there is no code `{id}`")))?;
    console.write(None, |out| {
        writeln!(out, "{}: {}\n", code.id, code.title)?;
        code.explanation.lines().try_for_each(|line| writeln!(out, "{}", wrap(line)))
    })
}

/// Breaks a paragraph into lines. An indented one is an example, and stays as it is.
fn wrap(paragraph: &str) -> String {
    if paragraph.starts_with(' ') {
        return paragraph.to_owned();
    }
    let mut lines: Vec<String> = Vec::new();
    for word in paragraph.split(' ') {
        match lines.last_mut().filter(|line| line.len() + word.len() < COLUMNS) {
            Some(line) => line.extend([" ", word]),
            None => lines.push(word.to_owned()),
        }
    }
    lines.join("\n")
}

fn model(arguments: &Explain, console: Console) -> Outcome {
    let source = Source::open(&arguments.input, &[], &Disk::default(), console)?;
    let query = arguments.question.query([]);
    let machine = Machine::new(&arguments.question.limits);
    let solved = match plan::solve(&source.model, &query, &machine.budget()) {
        // The parts are the same at any time, so none need be given.
        Err(Stop::Usage(_)) if query.times.is_empty() && source.model.mission.is_none() => {
            plan::solve(&source.model, &Query { times: vec![1.0], ..query.clone() }, &machine.budget())
        }
        solved => solved,
    };
    machine.finish();
    let Solution { answers, stats, parts, diagnostics } =
        solved.map_err(|stop| console.stopped(&stop, &source.sources))?;
    console.report(&diagnostics, &source.sources);
    let parts = results::parts(&parts);
    console.write(None, |out| match arguments.format {
        OutputFormat::Json => json::write_object("parts", json::table(parts), stats, out),
        OutputFormat::Csv => parts.write_csv(out),
        OutputFormat::Table => {
            writeln!(out, "{}\n", census(&source.model))?;
            parts.write_text(out, "")?;
            writeln!(out)?;
            Results::new(answers, stats, query.confidence).summary().write_text(out, "")
        }
    })?;
    if diagnostics.iter().any(Diagnostic::is_error) { Err(Failure::Limit) } else { Ok(()) }
}

/// How many of each thing a model has, as in `3 components, 2 gates`.
fn census(model: &Model) -> String {
    let counts = [
        (model.components.len() + model.machines.len(), "component"),
        (model.gates.len(), "gate"),
        (model.tops.len(), "top"),
        (model.performances.len(), "performance"),
        (model.parameters.len(), "parameter"),
    ];
    let present = counts.iter().enumerate().filter(|&(place, &(count, _))| count > 0 || place == 0);
    let words = present.map(|(_, (count, noun))| format!("{count} {noun}{}", if *count == 1 { "" } else { "s" }));
    words.collect::<Vec<_>>().join(", ")
}
