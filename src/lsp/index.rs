//! One model as an editor sees it: its symbols, and every place that names one.

use std::path::{Path, PathBuf};

use indexmap::IndexMap;
use rustc_hash::FxHashMap;

use crate::diagnostic::{Diagnostic, Lines, files};
use crate::elaborate::names::{Names, Origin, Target};
use crate::elaborate::program::Program;
use crate::elaborate::{self, Summary, builtin::Builtin};
use crate::ir::{self, Model};
use crate::load::{self, Format};
use crate::source::{FileId, Reader, Sources, Span};
use crate::syntax::ast::{self, Ast, Binding, Definition, ExprId, ExprKind, Member, Record};
use crate::syntax::unit::Unit;

#[derive(Default)]
pub(super) struct Snapshot {
    pub sources: Sources,
    identities: Vec<PathBuf>,
    pub is_rel: bool,
    pub diagnostics: Vec<Diagnostic>,
    pub model: Option<Model>,
    /// One for each binding, and then the states of environments.
    pub symbols: Vec<Symbol>,
    /// In the order of the text; declarations included.
    pub occurrences: Vec<(Span, Meaning)>,
}

#[derive(Clone, Copy)]
pub(super) enum Meaning {
    Symbol(usize),
    Builtin(&'static Builtin),
    Unit(&'static Unit),
    Import(FileId),
}

pub(super) struct Symbol {
    pub name: String,
    pub span: Span,
    /// Its keyword; or `function`, `parameter`, `index` or `state`; or nothing, if it did not parse.
    pub kind: &'static str,
    /// The whole declaration.
    pub extent: Span,
    /// The declaration up to its value, but for closing brackets.
    pub heading: Span,
    pub label: Option<String>,
    /// Where it can be named; `None` for everywhere.
    pub reach: Option<Span>,
    /// What can follow it after a dot.
    pub members: Vec<usize>,
    pub summary: Option<Summary>,
}

pub(super) fn contains(span: Span, file: FileId, offset: u32) -> bool {
    span.file == file && (span.start..=span.end).contains(&offset)
}

impl Snapshot {
    pub fn new(path: &Path, reader: &dyn Reader) -> Snapshot {
        let mut snapshot = Snapshot::default();
        if Format::of_path(path).is_some_and(|format| format != Format::Rel) {
            let loaded = load::load(&[path.to_path_buf()], None, &[], reader);
            (snapshot.sources, snapshot.diagnostics) = (loaded.sources, loaded.diagnostics);
            // An editor has no `--set` to give.
            snapshot.diagnostics.retain(|found| found.code != &files::BAD_SETTING);
        } else {
            snapshot.analyse(path, reader);
        }
        if snapshot.sources.files.is_empty() {
            snapshot.sources.add(path, "");
        }
        snapshot.identities = snapshot.sources.files.iter().map(|file| reader.identify(&file.path)).collect();
        snapshot
    }

    fn analyse(&mut self, path: &Path, reader: &dyn Reader) {
        let file = self.sources.add(path, reader.read(path).unwrap_or_default());
        let program = Program::load(&[file], &[], &mut self.sources, reader, &mut self.diagnostics);
        let mut analysis = elaborate::analyse(&program, &self.sources, &mut self.diagnostics);
        (self.is_rel, self.model) = (true, analysis.model);
        self.diagnostics.extend(self.model.iter().flat_map(ir::validate));
        self.model.take_if(|_| self.diagnostics.iter().any(Diagnostic::is_error));
        let (ast, names) = (&program.ast, &analysis.names);
        for binding in (0..ast.bindings.len() as u32).map(Binding) {
            self.symbols.push(Symbol { summary: analysis.summaries.remove(&binding), ..symbol(ast, names, binding) });
            self.occurrences.push((ast[binding].span, Meaning::Symbol(binding.0 as usize)));
        }
        self.occurrences.extend(program.imports.iter().map(|&(span, file)| (span, Meaning::Import(file))));
        self.occurrences
            .extend(names.mentions.iter().map(|(&span, binding)| (span, Meaning::Symbol(binding.0 as usize))));
        let states = self.add_states(ast, names);
        self.add_uses(ast, names, &states);
        self.occurrences.sort_by_key(|&(span, _)| span);
        self.occurrences.dedup_by_key(|&mut (span, _)| span);
    }

    /// A state is declared where its environment first names it.
    fn add_states(&mut self, ast: &Ast, names: &Names) -> FxHashMap<(Binding, ast::Symbol), usize> {
        let mut states = FxHashMap::default();
        for binding in (0..ast.bindings.len() as u32).map(Binding) {
            let Some(Definition::Record { kind: Record::Environment, members }) = names.definition(binding) else {
                continue;
            };
            let ends =
                members.iter().flat_map(|member| if let Member::Move(parts) = member { &parts[..2] } else { &[] });
            for end in ends.map(|&end| &ast[end]) {
                let ExprKind::Name(name) = end.kind else { continue };
                let state = *states.entry((binding, name)).or_insert(self.symbols.len());
                if state == self.symbols.len() {
                    self.symbols.push(Symbol::new(ast.text(name), end.span, "state", Some(end.span)));
                    self.symbols[binding.0 as usize].members.push(state);
                }
                self.occurrences.push((end.span, Meaning::Symbol(state)));
            }
        }
        states
    }

    fn add_uses(&mut self, ast: &Ast, names: &Names, states: &FxHashMap<(Binding, ast::Symbol), usize>) {
        for (id, expr) in (0..).map(ExprId).zip(&ast.exprs) {
            self.occurrences.extend(match (&expr.kind, names.target(id)) {
                (ExprKind::Field(base, field), _) => {
                    let state = names.declaration_of(ast, *base).and_then(|base| states.get(&(base, field.symbol)));
                    state.map(|&state| (field.span, Meaning::Symbol(state)))
                }
                (ExprKind::Quantity(_, name), Target::Unit(unit)) => Some((name.span, Meaning::Unit(unit))),
                (_, Target::Unit(unit)) => Some((expr.span, Meaning::Unit(unit))),
                (_, Target::Bound(binding)) => Some((expr.span, Meaning::Symbol(binding.0 as usize))),
                (_, Target::Builtin(builtin)) => Some((expr.span, Meaning::Builtin(builtin))),
                (_, Target::Unknown) => None,
            });
        }
    }

    pub fn has_errors(&self) -> bool {
        self.diagnostics.iter().any(Diagnostic::is_error)
    }

    pub fn file(&self, identity: &Path) -> Option<FileId> {
        self.identities.iter().position(|known| known == identity).map(|index| FileId(index as u32))
    }

    pub fn identity(&self, file: FileId) -> &Path {
        &self.identities[file.0 as usize]
    }

    pub fn lines(&self, file: FileId) -> Lines<'_> {
        Lines::new(&self.sources.get(file).text)
    }

    /// What the cursor is on, or just behind.
    pub fn at(&self, file: FileId, offset: u32) -> Option<(Span, Meaning)> {
        let after = self.occurrences.partition_point(|(span, _)| (span.file, span.start) <= (file, offset));
        self.occurrences[..after].last().copied().filter(|&(span, _)| contains(span, file, offset))
    }

    pub fn symbol_at(&self, file: FileId, offset: u32) -> Option<(Span, usize)> {
        match self.at(file, offset)? {
            (span, Meaning::Symbol(symbol)) => Some((span, symbol)),
            _ => None,
        }
    }

    pub fn uses(&self, symbol: usize) -> impl Iterator<Item = Span> {
        self.occurrences
            .iter()
            .filter(move |(_, meaning)| matches!(meaning, Meaning::Symbol(it) if *it == symbol))
            .map(|&(span, _)| span)
    }

    /// The innermost symbol of each name that can be used at a place.
    pub fn visible(&self, file: FileId, offset: u32) -> IndexMap<&str, &Symbol> {
        let mut found: Vec<&Symbol> = self
            .symbols
            .iter()
            .filter(|symbol| symbol.reach.is_none_or(|reach| contains(reach, file, offset)))
            .collect();
        found.sort_by_key(|symbol| (symbol.reach.map(|reach| reach.start), symbol.span.file == file));
        found.into_iter().map(|symbol| (symbol.name.as_str(), symbol)).collect()
    }
}

impl Symbol {
    fn new(name: &str, span: Span, kind: &'static str, reach: Option<Span>) -> Symbol {
        Symbol {
            name: name.to_owned(),
            span,
            kind,
            extent: span,
            heading: span,
            label: None,
            reach,
            members: Vec::new(),
            summary: None,
        }
    }

    /// Whether it is a declaration of its own.
    pub fn is_declaration(&self) -> bool {
        !matches!(self.kind, "" | "parameter" | "index" | "state")
    }

    /// The protocol's numbers for its kind, in an outline and in a completion.
    pub fn icons(&self) -> (u8, u8) {
        match self.kind {
            "block" => (5, 7),
            "function" => (12, 3),
            "instance" => (19, 9),
            "param" => (14, 21),
            "component" | "multistate" => (23, 22),
            "environment" => (10, 13),
            "state" => (22, 20),
            "gate" | "top" => (24, 23),
            "flc" | "ccf" | "crew" => (18, 8),
            _ => (13, 6),
        }
    }
}

fn symbol(ast: &Ast, names: &Names, binding: Binding) -> Symbol {
    let (def, span) = (names.def(binding), ast[binding].span);
    let plain = |kind| Symbol::new(ast.name(binding), span, kind, def.reach);
    let (decl, head, definition) = match def.origin {
        Origin::Decl(decl, head, definition) => (decl, head, definition),
        Origin::Parameter(parameter) => {
            let end = parameter.annotation.map_or(span.end, |annotation| annotation.name.span.end);
            return Symbol { heading: Span { end, ..span }, ..plain("parameter") };
        }
        Origin::Index => return plain("index"),
        Origin::Broken if def.slot.is_some() => return plain(""),
        // Within text that did not parse, so it can be named nowhere.
        Origin::Broken => return Symbol { reach: Some(span), ..plain("") },
    };
    let indices = head.family.iter().flat_map(|binders| binders.exprs()).map(|expr| ast[expr].span.end);
    let parameters = names.parameters(binding).into_iter().flatten().flat_map(|parameter| {
        let default = parameter.default.map(|default| ast[default].span.end);
        [Some(ast[parameter.name].span.end), parameter.annotation.map(|annotation| annotation.name.span.end), default]
            .into_iter()
            .flatten()
    });
    let members = names.block_of(ast, binding).map_or(&[][..], |body| &names.scope(body.scope).bindings);
    Symbol {
        extent: decl.span,
        heading: Span { end: indices.chain(parameters).max().unwrap_or(span.end), ..decl.span },
        label: ast.label(decl).map(str::to_owned),
        members: members.iter().map(|member| member.0 as usize).collect(),
        ..plain(if let Definition::Function { .. } = definition { "function" } else { definition.keyword() })
    }
}
