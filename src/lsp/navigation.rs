//! Definitions, references, renaming and the outline.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};
use std::rc::Rc;

use serde_json::{Map, Value, json};

use super::hover::heading;
use super::index::{Meaning, Snapshot, Symbol};
use super::protocol::{Reply, edit, range};
use super::workspace::{Focus, Workspace};
use crate::diagnostic::Lines;
use crate::elaborate::library;
use crate::source::{FileId, Reader, SourceFile, Span};
use crate::syntax::{quote, unquote};

/// The outline is flat below this many blocks.
const MAX_OUTLINE_DEPTH: usize = 16;

pub(super) fn location(workspace: &mut Workspace, snapshot: &Snapshot, span: Span) -> Value {
    json!({ "uri": workspace.uri(snapshot.sources.get(span.file)), "range": range(&snapshot.lines(span.file), span) })
}

pub(super) fn definition(workspace: &mut Workspace, params: &Value) -> Reply {
    let focus = workspace.focus(params)?;
    let span = match focus.snapshot.at(focus.file, focus.offset(params)) {
        Some((_, Meaning::Symbol(symbol))) => focus.snapshot.symbols[symbol].span,
        Some((_, Meaning::Import(file))) => Span::new(file, 0..0),
        _ => return Ok(Value::Null),
    };
    Ok(location(workspace, &focus.snapshot, span))
}

pub(super) fn highlights(workspace: &mut Workspace, params: &Value) -> Reply {
    let focus = workspace.focus(params)?;
    let (lines, symbol) = (focus.lines(), focus.snapshot.symbol_at(focus.file, focus.offset(params)));
    let uses =
        symbol.into_iter().flat_map(|(_, symbol)| focus.snapshot.uses(symbol)).filter(|span| span.file == focus.file);
    Ok(uses.map(|span| json!({ "range": range(&lines, span) })).collect())
}

/// The places that name one symbol, in all the models that have it.
struct Uses {
    models: Vec<Rc<Snapshot>>,
    /// By the identity of the file. The spans' own files mean nothing.
    files: BTreeMap<PathBuf, (SourceFile, BTreeSet<Span>)>,
}

fn uses(workspace: &mut Workspace, focus: &Focus, symbol: usize, with_declaration: bool) -> Uses {
    let declared = focus.snapshot.symbols[symbol].span;
    let home = focus.snapshot.identity(declared.file);
    let (models, mut files) = (workspace.models_with(home), BTreeMap::new());
    for model in &models {
        let Some((declared, symbol)) = model.file(home).and_then(|file| model.symbol_at(file, declared.start)) else {
            continue;
        };
        for span in model.uses(symbol).filter(|&span| with_declaration || span != declared) {
            let entry = files.entry(model.identity(span.file).to_path_buf());
            entry
                .or_insert_with(|| (model.sources.get(span.file).clone(), BTreeSet::new()))
                .1
                .insert(Span { file: FileId(0), ..span });
        }
    }
    Uses { models, files }
}

pub(super) fn references(workspace: &mut Workspace, params: &Value) -> Reply {
    let focus = workspace.focus(params)?;
    let Some((_, symbol)) = focus.snapshot.symbol_at(focus.file, focus.offset(params)) else { return Ok(Value::Null) };
    let mut locations = Vec::new();
    for (source, spans) in
        uses(workspace, &focus, symbol, params["context"]["includeDeclaration"] != false).files.values()
    {
        let (uri, lines) = (workspace.uri(source), Lines::new(&source.text));
        locations.extend(spans.iter().map(|&span| json!({ "uri": uri, "range": range(&lines, span) })));
    }
    Ok(locations.into())
}

fn renamable(focus: &Focus, params: &Value) -> Result<(Span, usize), String> {
    let (span, symbol) =
        focus.snapshot.symbol_at(focus.file, focus.offset(params)).ok_or("there is no name of the model's here")?;
    if library::holds(&focus.snapshot.sources.get(focus.snapshot.symbols[symbol].span.file).path) {
        return Err("this name belongs to the standard library".to_owned());
    }
    Ok((span, symbol))
}

pub(super) fn prepare_rename(workspace: &mut Workspace, params: &Value) -> Reply {
    let focus = workspace.focus(params)?;
    let (span, symbol) = renamable(&focus, params)?;
    Ok(json!({ "range": range(&focus.lines(), span), "placeholder": focus.snapshot.symbols[symbol].name }))
}

/// The files as they would be after a renaming.
struct Renamed<'a> {
    workspace: &'a Workspace,
    uses: &'a Uses,
    name: &'a str,
}

impl Reader for Renamed<'_> {
    fn read(&self, path: &Path) -> Result<String, String> {
        let Some((source, spans)) = self.uses.files.get(&self.identify(path)) else { return self.workspace.read(path) };
        let (mut text, mut copied) = (String::new(), 0);
        for span in spans {
            text.extend([&source.text[copied..span.start as usize], self.name]);
            copied = span.end as usize;
        }
        Ok(text + &source.text[copied..])
    }

    fn identify(&self, path: &Path) -> PathBuf {
        self.workspace.identify(path)
    }
}

/// Which symbol each name stands for, and how many errors there are.
fn structure(snapshot: &Snapshot) -> (Vec<Option<usize>>, usize) {
    let symbols = snapshot
        .occurrences
        .iter()
        .map(|&(_, meaning)| if let Meaning::Symbol(symbol) = meaning { Some(symbol) } else { None });
    (symbols.collect(), snapshot.diagnostics.iter().filter(|found| found.is_error()).count())
}

/// Refuses a name that would clash with another, or capture one.
pub(super) fn rename(workspace: &mut Workspace, params: &Value) -> Reply {
    let focus = workspace.focus(params)?;
    let (_, symbol) = renamable(&focus, params)?;
    let wanted = unquote(params["newName"].as_str().unwrap_or_default().trim());
    if wanted.is_empty() || wanted.contains(['`', '\n', '\r']) {
        return Err("a name cannot be empty, or hold a backtick or a line break".to_owned());
    }
    let (name, uses) = (quote(&wanted), uses(workspace, &focus, symbol, true));
    for model in &uses.models {
        if model.diagnostics.iter().any(|found| crate::diagnostic::syntax::ALL.contains(&found.code)) {
            return Err("mend the errors of syntax first: they may hide uses of the name".to_owned());
        }
        let after = Snapshot::new(model.identity(FileId(0)), &Renamed { workspace, uses: &uses, name: &name });
        if structure(&after) != structure(model) {
            return Err(format!("the name `{wanted}` would change what the model means"));
        }
    }
    let mut changes = Map::new();
    for (source, spans) in uses.files.values() {
        let lines = Lines::new(&source.text);
        changes.insert(workspace.uri(source), spans.iter().map(|&span| edit(&lines, span, &name)).collect());
    }
    Ok(json!({ "changes": changes }))
}

pub(super) fn outline(workspace: &mut Workspace, params: &Value) -> Reply {
    let focus = workspace.focus(params)?;
    let mut symbols: Vec<&Symbol> = focus
        .snapshot
        .symbols
        .iter()
        .filter(|symbol| symbol.span.file == focus.file && symbol.is_declaration())
        .collect();
    symbols.sort_by_key(|symbol| symbol.extent.start);
    Ok(nest(&focus, &focus.lines(), &symbols, 0).into())
}

fn nest(focus: &Focus, lines: &Lines, mut symbols: &[&Symbol], depth: usize) -> Vec<Value> {
    let mut entries = Vec::new();
    while let [symbol, rest @ ..] = symbols {
        let inside = rest.partition_point(|inner| inner.extent.start < symbol.extent.end && depth < MAX_OUTLINE_DEPTH);
        entries.push(json!({
            "name": symbol.name,
            "detail": heading(&focus.snapshot, symbol),
            "kind": symbol.icons().0,
            "range": range(lines, symbol.extent),
            "selectionRange": range(lines, symbol.span),
            "children": nest(focus, lines, &rest[..inside], depth + 1),
        }));
        symbols = &rest[inside..];
    }
    entries
}
