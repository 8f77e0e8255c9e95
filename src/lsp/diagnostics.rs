//! Diagnostics, their quick fixes, and formatting.

use serde_json::{Value, json};

use super::index::Meaning;
use super::navigation::location;
use super::protocol::{Reply, edit, offset, range};
use super::workspace::{Focus, Workspace};
use crate::diagnostic::{Diagnostic, Lines};
use crate::source::Span;
use crate::syntax;

const MAX_SHOWN: usize = 200;

/// The parameters of a `publishDiagnostics` for each.
pub(super) fn of_open_documents(workspace: &mut Workspace) -> Vec<Value> {
    let paths: Vec<_> = workspace.documents.keys().cloned().collect();
    let publish = |path| {
        let focus = workspace.focus_on(path);
        let lines = focus.lines();
        let shown: Vec<Value> =
            shown(&focus).map(|(span, found)| convert(workspace, &focus, &lines, span, found)).collect();
        let document = &workspace.documents[&focus.path];
        json!({ "uri": document.uri, "version": document.version, "diagnostics": shown })
    };
    paths.into_iter().map(publish).collect()
}

/// The diagnostics of the document, each with its place. An error in an imported file is shown at an import.
fn shown(focus: &Focus) -> impl Iterator<Item = (Span, &Diagnostic)> {
    let place = |found: &Diagnostic| match found.labels.first() {
        Some(&(span, _)) if span.file == focus.file => Some(span),
        _ if focus.file.0 != 0 => None,
        Some(&(span, _)) if found.is_error() => {
            let imports = focus.snapshot.occurrences.iter().filter_map(|&(at, meaning)| match meaning {
                Meaning::Import(file) if at.file == focus.file => Some((file != span.file, at)),
                _ => None,
            });
            Some(imports.min().map_or(Span::new(focus.file, 0..0), |(_, at)| at))
        }
        Some(_) => None,
        None => Some(Span::new(focus.file, 0..0)),
    };
    focus.snapshot.diagnostics.iter().filter_map(move |found| Some((place(found)?, found))).take(MAX_SHOWN)
}

fn convert(workspace: &mut Workspace, focus: &Focus, lines: &Lines, span: Span, found: &Diagnostic) -> Value {
    let help = found.help.iter().map(|help| format!("help: {help}"));
    let message: Vec<String> =
        [found.message.clone()].into_iter().chain(found.notes.iter().cloned()).chain(help).collect();
    let others = found.labels.iter().filter(|&&(other, _)| other != span);
    let related = others
        .map(|(other, remark)| json!({ "location": location(workspace, &focus.snapshot, *other), "message": remark }));
    json!({
        "range": range(lines, span),
        "severity": if found.is_error() { 1 } else { 2 },
        "code": found.code.id,
        "source": "relc",
        "message": message.join("\n"),
        "relatedInformation": related.collect::<Vec<_>>(),
    })
}

pub(super) fn quick_fixes(workspace: &mut Workspace, params: &Value) -> Reply {
    let focus = workspace.focus(params)?;
    let (lines, uri) = (focus.lines(), params["textDocument"]["uri"].as_str().unwrap_or_default());
    let [first, last] = ["start", "end"].map(|end| lines.line(offset(&lines, &params["range"][end]) as usize));
    let mut actions = Vec::new();
    for (span, found) in shown(&focus) {
        let is_near = lines.line(span.start as usize) <= last && first <= lines.line(span.end as usize);
        let Some(fix) = found.fix.as_ref().filter(|fix| is_near && fix.span.file == focus.file) else { continue };
        let verb = if fix.span.start == fix.span.end { "Insert" } else { "Change to" };
        actions.push(json!({
            "title": if fix.replacement.is_empty() { "Remove this".to_owned() } else { format!("{verb} `{}`", fix.replacement.trim()) },
            "kind": "quickfix",
            "diagnostics": [convert(workspace, &focus, &lines, span, found)],
            "edit": { "changes": { uri: [edit(&lines, fix.span, &fix.replacement)] } },
        }));
    }
    Ok(actions.into())
}

/// A text with errors of syntax is left alone.
pub(super) fn formatting(workspace: &mut Workspace, params: &Value) -> Reply {
    let focus = workspace.focus(params)?;
    let lines = focus.lines();
    Ok(match syntax::format(focus.file, &focus.snapshot.sources) {
        Ok(text) if text == lines.text => json!([]),
        Ok(text) if focus.snapshot.is_rel => json!([edit(&lines, Span::new(focus.file, 0..lines.text.len()), &text)]),
        _ => Value::Null,
    })
}
