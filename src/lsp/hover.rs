//! What is shown of the name under the cursor.

use std::time::{Duration, Instant};

use serde_json::{Value, json};

use super::index::{Meaning, Snapshot, Symbol};
use super::protocol::{Reply, range};
use super::workspace::Workspace;
use crate::budget::Budget;
use crate::ir::Model;
use crate::output::number;
use crate::plan;
use crate::query::Query;
use crate::syntax::token::{Token, lex};

/// What a gate's probability may cost.
const PATIENCE: Duration = Duration::from_millis(400);
const MEMORY: usize = 128 << 20;
const DIGITS: usize = 6;

pub(super) fn hover(workspace: &mut Workspace, params: &Value) -> Reply {
    let focus = workspace.focus(params)?;
    let Some((span, meaning)) = focus.snapshot.at(focus.file, focus.offset(params)) else { return Ok(Value::Null) };
    let paragraphs = match meaning {
        Meaning::Symbol(symbol) => describe(&focus.snapshot, &focus.snapshot.symbols[symbol]),
        Meaning::Builtin(builtin) => vec![code(builtin.signature), builtin.about.to_owned()],
        Meaning::Unit(unit) => vec![
            code(&format!("{}: {}", unit.name, if unit.power > 0 { "Time" } else { "Rate" })),
            unit.about.to_owned(),
        ],
        Meaning::Import(_) => return Ok(Value::Null),
    };
    Ok(
        json!({ "contents": { "kind": "markdown", "value": paragraphs.join("\n\n") }, "range": range(&focus.lines(), span) }),
    )
}

fn code(text: &str) -> String {
    format!("```rel\n{text}\n```")
}

/// Keeps a user's text from becoming a link, an image or HTML.
fn plain(text: &str) -> String {
    text.chars().flat_map(|c| "\\[]<>".contains(c).then_some('\\').into_iter().chain([c])).collect()
}

/// The declaration up to its value, on one line.
pub(super) fn heading(snapshot: &Snapshot, symbol: &Symbol) -> String {
    let from = &snapshot.sources.get(symbol.span.file).text[symbol.heading.start as usize..];
    let (length, mut open, mut end) = (symbol.heading.range().len(), 0, 0);
    for (start, token, after) in lex(from) {
        let opens = matches!(token, Token::OpenParen | Token::OpenBracket);
        if start >= length && open == 0 && !(opens && symbol.is_declaration()) {
            break;
        }
        open += i32::from(opens) - i32::from(matches!(token, Token::CloseParen | Token::CloseBracket));
        end = after;
    }
    from[..end].split_whitespace().collect::<Vec<_>>().join(" ")
}

fn describe(snapshot: &Snapshot, symbol: &Symbol) -> Vec<String> {
    let mut paragraphs = vec![code(&heading(snapshot, symbol))];
    paragraphs.extend(symbol.label.as_deref().map(plain));
    match (&symbol.summary, symbol.kind) {
        (Some(summary), _) => {
            let unit = match summary.type_name.as_str() {
                "Rate" => ", per hour",
                "Time" => ", in hours",
                _ => "",
            };
            let value = summary.value.as_ref().map_or(String::new(), |value| format!(": `{value}`"));
            paragraphs.push(format!("{}{unit}{value}", summary.type_name));
            paragraphs.extend(snapshot.model.iter().flat_map(|model| probabilities(model, &summary.gates)));
        }
        (None, "state") => paragraphs.push("Event: a state of an environment".to_owned()),
        _ => {}
    }
    paragraphs
}

/// Of as many of the gates as can be solved at once.
fn probabilities(model: &Model, gates: &[String]) -> Vec<String> {
    let budget = Budget { deadline: Some(Instant::now() + PATIENCE), memory: MEMORY, ..Budget::default() };
    let line = |gate: &String| {
        let solution = plan::solve(model, &Query { tops: vec![gate.clone()], ..Query::default() }, &budget).ok()?;
        let answer = solution.answers.first()?;
        let when = answer.time.map_or(String::new(), |time| format!(" by {} h", number::significant(time, DIGITS)));
        Some(format!(
            "Probability of {}{when}: **{}** ({})",
            plain(gate),
            number::figure(&answer.figure, DIGITS),
            answer.figure.kind.name()
        ))
    };
    gates.iter().map_while(line).collect()
}
