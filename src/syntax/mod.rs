//! The syntax of `.rel`: from text to a tree, and from text to formatted text.
//!
//! The importers share its numbers, its units and its table of names.

pub(crate) mod ast;
mod build;
pub(crate) mod constant;
mod dump;
mod feed;
mod format;
pub(crate) mod number;
mod stray;
pub(crate) mod symbols;
pub(crate) mod token;
mod unexpected;
pub(crate) mod unit;

#[cfg(test)]
mod tests;

lalrpop_util::lalrpop_mod!(
    #[allow(clippy::all, unused)]
    grammar,
    "/rel.rs"
);

use std::borrow::Cow;
use std::cell::RefCell;

pub(crate) use build::unquote;
pub(crate) use dump::dump;
pub(crate) use format::format;

use crate::diagnostic::{Diagnostic, syntax};
use crate::source::{FileId, Span};

/// How deep brackets and expressions may be nested.
const MAX_NESTING: u32 = 2000;

/// One file's declarations.
pub(crate) struct Parsed {
    pub decls: Vec<ast::Decl>,
    /// False if part of the text was not read at all.
    pub complete: bool,
}

/// Parses as much of `text` as it can.
pub(crate) fn parse(ast: &mut ast::Ast, file: FileId, text: &str, diagnostics: &mut Vec<Diagnostic>) -> Parsed {
    let findings = RefCell::default();
    let mut tree = build::TreeBuilder { ast, file, text, findings: &findings };
    let decls = grammar::FileParser::new()
        .parse(&mut tree, feed::feed(file, text, &findings))
        .map_err(|error| tree.failed(error));
    let feed::Findings { mut errors, stopped, .. } = findings.into_inner();
    errors.sort_by_key(|error| error.labels[0].0.start);
    errors.dedup_by_key(|error| error.labels[0].0.start);
    let unclosed = errors.iter().any(|error| error.code == &syntax::UNCLOSED);
    diagnostics.append(&mut errors);
    Parsed { complete: decls.is_ok() && !stopped && !unclosed, decls: decls.unwrap_or_default() }
}

/// A name as source must spell it.
pub(crate) fn quote(name: &str) -> Cow<'_, str> {
    if token::is_plain_name(name) { Cow::Borrowed(name) } else { Cow::Owned(format!("`{name}`")) }
}

/// Runs a step of a recursion, on a fresh piece of stack if this one is nearly full.
pub(crate) fn deeper<T>(step: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(128 << 10, 4 << 20, step)
}

fn too_large(message: String, span: Span) -> Diagnostic {
    Diagnostic::new(&syntax::TOO_LARGE, message)
        .at(span, "the limit is passed here")
        .help("name its parts with `gate` or `let`")
}
