//! Reads fault trees in the Open-PSA Model Exchange Format.

mod body;
mod build;
mod element;
mod entities;
mod names;
mod read;
mod syntax;
mod values;
mod xml;

use super::{Log, order};
use crate::diagnostic::{Diagnostic, open_psa as codes};
use crate::ir::{Formula, Model};
use crate::source::{FileId, Reader, Sources, Span};

/// Reads `files` as one model, with `settings` (name, text) overriding its parameters.
///
/// Gives a model unless it adds an error to `diagnostics`.
pub(crate) fn import(
    files: &[FileId],
    settings: &[(String, String)],
    sources: &mut Sources,
    reader: &dyn Reader,
    diagnostics: &mut Vec<Diagnostic>,
) -> Option<Model> {
    let mut log = Log::new(diagnostics);
    let syntax = read::read(files, sources, reader, &mut log);
    if log.failed {
        return None;
    }
    let definitions = &syntax.definitions;
    if definitions.iter().all(|definition| definition.kind != syntax::Kind::Gate) {
        let fault =
            Diagnostic::new(&codes::STRUCTURE, "the model has no gate").at(Span::new(files[0], 0..0), "in this file");
        log.add(fault.help("if the fault tree is in another file, give that file too"));
    }
    let targets = names::resolve(&syntax, &mut log);
    let uses = |user: usize| targets[definitions[user].body.clone()].iter().flatten().map(|&used| used as usize);
    match order::topological(definitions.len(), uses) {
        Ok(_) if log.failed => None,
        Ok(order) => build::Build::new(&syntax, &targets, &mut log).model(&order, settings),
        Err(cycle) => {
            let members = cycle.iter().map(|&member| (syntax.text(&definitions[member]), definitions[member].span));
            log.add(order::cycle(&codes::CYCLE, &members.collect::<Vec<_>>()));
            None
        }
    }
}

/// The tag that stands for a formula.
pub(crate) fn tag(formula: Formula) -> &'static str {
    let entry = syntax::OPERATORS.iter().find(|entry| entry.1 == syntax::Operator::Plain(formula));
    entry.expect("every formula comes from a tag").0
}
