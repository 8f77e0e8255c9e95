//! Turns `.rel` source into the IR.
//!
//! `program` reads the files, `names` binds each name to its declaration, and the [`Elaborator`] evaluates
//! declarations on demand, so their order does not matter. Types and units are checked as values are computed.

mod arithmetic;
pub(crate) mod attributes;
pub(crate) mod builtin;
mod call;
mod cell;
mod component;
mod expect;
mod expr;
mod family;
mod forecast;
mod group;
mod index;
pub(crate) mod library;
mod lifetime;
mod limits;
mod logic;
mod machine;
pub(crate) mod names;
mod parameter;
pub(crate) mod program;
mod report;
mod resolve;
mod statement;
mod summary;
mod trial;
mod types;
mod value;
mod walk;

#[cfg(test)]
mod tests;

use rustc_hash::{FxHashMap, FxHashSet};

pub(crate) use limits::MAX_STATES;
pub(crate) use summary::Summary;
pub(crate) use types::TYPES;

use crate::diagnostic::Diagnostic;
use crate::ir::{Builder, Model};
use crate::source::{FileId, Reader, Sources, Span};
use crate::syntax::ast::{Ast, Binding};

/// Compiles `files` as one model, with `settings` (name, text) overriding its parameters.
///
/// Gives a model unless it adds an error to `diagnostics`.
pub(crate) fn compile(
    files: &[FileId],
    settings: &[(String, String)],
    sources: &mut Sources,
    reader: &dyn Reader,
    diagnostics: &mut Vec<Diagnostic>,
) -> Option<Model> {
    let mut found = Vec::new();
    let program = program::Program::load(files, settings, sources, reader, &mut found);
    let names = resolve::resolve(&program, &mut found);
    let model = Elaborator::new(&program, &names, sources, &mut found).run().0;
    diagnostics.append(&mut found);
    model
}

/// What an editor needs to know of a program, even a broken one.
pub(crate) struct Analysis<'a> {
    pub names: names::Names<'a>,
    pub model: Option<Model>,
    /// What each name first stood for.
    pub summaries: FxHashMap<Binding, Summary>,
}

/// Like [`compile`], for a program whose own errors are in `diagnostics` already.
pub(crate) fn analyse<'a>(
    program: &'a program::Program,
    sources: &Sources,
    diagnostics: &mut Vec<Diagnostic>,
) -> Analysis<'a> {
    let mut names = resolve::resolve(program, diagnostics);
    let mut elaborator = Elaborator::new(program, &names, sources, diagnostics);
    elaborator.notebook = Some(summary::Notebook::default());
    let (model, notebook) = elaborator.run();
    let summary::Notebook { summaries, mentions } = notebook.unwrap_or_default();
    names.mentions.extend(mentions);
    Analysis { names, model, summaries }
}

/// There is no value, and the error that says why has been reported.
#[derive(Clone, Copy, Debug)]
struct Failed;

type Checked<T> = Result<T, Failed>;

struct Elaborator<'a> {
    program: &'a program::Program,
    ast: &'a Ast,
    names: &'a names::Names<'a>,
    sources: &'a Sources,
    diagnostics: &'a mut Vec<Diagnostic>,
    /// The places that have had a diagnostic.
    reported: FxHashSet<Span>,
    model: Builder,

    frames: Vec<cell::Frame>,
    cells: Vec<cell::Cell>,
    families: Vec<family::Family>,
    /// Where names are looked up now.
    env: cell::Env,
    /// The cells being evaluated, outermost first.
    trail: Vec<cell::CellId>,
    /// For each binding, whether what it names has been evaluated, called or instantiated.
    reached: Vec<bool>,

    usage: limits::Usage,
    mode: trial::Mode,
    /// The group of each kind that a component is in.
    memberships: group::Memberships,
    /// The mission in force, with the depth of its file among the imports.
    mission: Option<(u32, Span)>,
    notebook: Option<summary::Notebook>,
}

impl<'a> Elaborator<'a> {
    fn new(
        program: &'a program::Program,
        names: &'a names::Names<'a>,
        sources: &'a Sources,
        diagnostics: &'a mut Vec<Diagnostic>,
    ) -> Self {
        Elaborator {
            program,
            ast: &program.ast,
            names,
            sources,
            diagnostics,
            reported: FxHashSet::default(),
            model: Builder::default(),
            frames: Vec::new(),
            cells: Vec::new(),
            families: Vec::new(),
            env: cell::Env::default(),
            trail: Vec::new(),
            reached: vec![false; program.ast.bindings.len()],
            usage: limits::Usage::new(sources),
            mode: trial::Mode::Model,
            memberships: group::Memberships::default(),
            mission: None,
            notebook: None,
        }
    }

    fn run(mut self) -> (Option<Model>, Option<summary::Notebook>) {
        if !self.program.complete || self.names.is_too_large {
            return (None, None);
        }
        self.walk_program();
        self.check_settings_used();
        let model = self.try_unused();
        self.diagnostics.sort_by_key(|found| found.labels.first().map(|(span, _)| (span.file, span.start)));
        (Some(model).filter(|_| !self.has_errors()), self.notebook)
    }

    fn has_errors(&self) -> bool {
        self.diagnostics.iter().any(Diagnostic::is_error)
    }

    fn text(&self, span: Span) -> &'a str {
        &self.sources.get(span.file).text[span.range()]
    }
}
