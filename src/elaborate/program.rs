//! Parses the files of a model, all that they import, and the values given with `--set`.

use std::path::{Path, PathBuf};

use indexmap::IndexMap;
use rustc_hash::FxHashSet;

use super::library;
use super::limits::MAX_IMPORT_DEPTH;
use crate::diagnostic::{Diagnostic, checking, closest};
use crate::source::{FileId, Reader, Sources, Span};
use crate::syntax::ast::{Ast, Decl, DeclKind, ExprId, Ident, Import, ScopeId};
use crate::syntax::{parse, unquote};

#[derive(Default)]
pub(crate) struct Program {
    pub ast: Ast,
    /// Each after those that it imports.
    pub modules: Vec<Module>,
    /// By the name of the parameter.
    pub(super) settings: IndexMap<String, Setting>,
    /// Each import of a file, with that file.
    pub imports: Vec<(Span, FileId)>,
    /// False if some declarations could not be read, so that an unknown name may be no mistake.
    pub(super) complete: bool,
}

pub(crate) struct Module {
    pub file: FileId,
    pub scope: ScopeId,
    /// How many imports lead to it.
    pub depth: u32,
    pub decls: Vec<Decl>,
}

pub(super) struct Setting {
    pub text: String,
    /// `None` if the text is not an expression.
    pub value: Option<ExprId>,
}

struct Loader<'a> {
    program: Program,
    sources: &'a mut Sources,
    reader: &'a dyn Reader,
    diagnostics: &'a mut Vec<Diagnostic>,
    known: IndexMap<PathBuf, FileId>,
    parsed: FxHashSet<FileId>,
}

impl Program {
    pub fn load(
        files: &[FileId],
        settings: &[(String, String)],
        sources: &mut Sources,
        reader: &dyn Reader,
        diagnostics: &mut Vec<Diagnostic>,
    ) -> Program {
        let known = files.iter().map(|&file| (reader.identify(&sources.get(file).path), file)).collect();
        let program = Program { complete: true, ..Program::default() };
        let mut loader = Loader { program, sources, reader, diagnostics, known, parsed: FxHashSet::default() };
        for &file in files {
            loader.module(file, 0);
        }
        let mut program = loader.program;
        for (name, text) in settings {
            let value = program.parse_setting(text, files.first().copied().unwrap_or_default());
            program.settings.insert(unquote(name.trim()).into_owned(), Setting { text: text.trim().to_owned(), value });
        }
        program
    }

    /// The text is in no file, so every span within it is made empty.
    fn parse_setting(&mut self, text: &str, file: FileId) -> Option<ExprId> {
        let (first, mut errors) = (self.ast.exprs.len(), Vec::new());
        let bindings = self.ast.bindings.len();
        let parsed = parse(&mut self.ast, file, &format!("mission {text}\n;"), &mut errors);
        let nowhere = Span::new(file, 0..0);
        self.ast.exprs[first..].iter_mut().for_each(|expr| expr.span = nowhere);
        self.ast.bindings[bindings..].iter_mut().for_each(|binding| binding.span = nowhere);
        match parsed.decls[..] {
            [Decl { kind: DeclKind::Mission(value), .. }] if errors.is_empty() => Some(value),
            _ => None,
        }
    }
}

impl Loader<'_> {
    fn module(&mut self, file: FileId, depth: u32) {
        if !self.parsed.insert(file) {
            return;
        }
        let source = self.sources.get(file);
        let scope = if library::holds(&source.path) { ScopeId::LIBRARY } else { ScopeId::MODEL };
        let parsed = parse(&mut self.program.ast, file, &source.text, self.diagnostics);
        self.program.complete &= parsed.complete;
        for decl in &parsed.decls {
            let DeclKind::Import(import) = &decl.kind else { continue };
            let found = match import {
                _ if depth >= MAX_IMPORT_DEPTH => {
                    let message = format!("imports are nested more than {MAX_IMPORT_DEPTH} deep");
                    Err(Box::new(Diagnostic::new(&checking::LIMIT, message).at(decl.span, "the limit is passed here")))
                }
                Import::File(path, span) => self.file(file, path, *span),
                Import::Module(path) => self.library_module(path),
            };
            match found {
                Ok(imported) => {
                    self.program.imports.push((decl.span, imported));
                    self.module(imported, depth + 1);
                }
                Err(error) => {
                    self.program.complete = false;
                    self.diagnostics.push(*error);
                }
            }
        }
        self.program.modules.push(Module { file, scope, depth, decls: parsed.decls });
    }

    fn file(&mut self, importer: FileId, written: &str, span: Span) -> Result<FileId, Box<Diagnostic>> {
        let path = self.sources.get(importer).path.parent().unwrap_or(Path::new("")).join(written);
        let error = |message: String| Diagnostic::new(&checking::BAD_IMPORT, message).at(span, "imported here");
        if path
            .extension()
            .is_some_and(|extension| ["dft", "xml"].iter().any(|other| extension.eq_ignore_ascii_case(other)))
        {
            let error = error("only `.rel` files can be imported".to_owned());
            return Err(Box::new(error.help(format!("`relc convert {written} -o FILE.rel` makes one"))));
        }
        let identity = self.reader.identify(&path);
        if let Some(&file) = self.known.get(&identity) {
            return Ok(file);
        }
        let text = self.reader.read(&path).map_err(|why| error(format!("cannot read {}: {why}", path.display())))?;
        Ok(*self.known.entry(identity).or_insert(self.sources.add(path, text)))
    }

    fn library_module(&mut self, path: &[Ident]) -> Result<FileId, Box<Diagnostic>> {
        let written = path.iter().map(|part| self.program.ast.text(part.symbol)).collect::<Vec<_>>().join(".");
        let wanted = written.strip_prefix("std.");
        if let Some(&(module, text)) = library::MODULES.iter().find(|&&(module, _)| Some(module) == wanted) {
            let path = library::path(module);
            return Ok(*self.known.entry(path.clone()).or_insert_with(|| self.sources.add(path, text)));
        }
        let span = Span { end: path[path.len() - 1].span.end, ..path[0].span };
        let modules = || library::MODULES.iter().map(|&(module, _)| module);
        let error = Diagnostic::new(&checking::BAD_IMPORT, format!("there is no module `{written}`"))
            .at(span, "not in the standard library")
            .note(format!("the modules are std.{}", modules().collect::<Vec<_>>().join(", std.")));
        Err(Box::new(match closest(wanted.unwrap_or(&written), modules()) {
            Some(meant) => error.help(format!("did you mean `std.{meant}`?")).fix(span, format!("std.{meant}")),
            None if wanted.is_none() => {
                error.help("a file's path goes in double quotes, as in `import \"pumps.rel\";`")
            }
            None => error,
        }))
    }
}
