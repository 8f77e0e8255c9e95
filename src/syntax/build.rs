//! The actions of the grammar.

use std::borrow::Cow;
use std::cell::RefCell;
use std::convert::Infallible;

use lalrpop_util::{ErrorRecovery, ParseError};
use unicode_normalization::UnicodeNormalization;

use super::ast::*;
use super::feed::Findings;
use super::number::{LARGEST_INTEGER, literal};
use super::token::Token;
use super::{MAX_NESTING, unexpected};
use crate::diagnostic::{Diagnostic, syntax};
use crate::source::{FileId, Span};

pub(crate) struct TreeBuilder<'a> {
    pub(super) ast: &'a mut Ast,
    pub(super) file: FileId,
    pub(super) text: &'a str,
    pub(super) findings: &'a RefCell<Findings>,
}

type Recovery = ErrorRecovery<usize, Token, Infallible>;

/// The name that a token stands for: without backticks, and with accents composed.
pub(crate) fn unquote(token: &str) -> Cow<'_, str> {
    let text = token.strip_prefix('`').map_or(token, |rest| rest.strip_suffix('`').unwrap_or(rest));
    if text.is_ascii() { Cow::Borrowed(text) } else { Cow::Owned(text.nfc().collect()) }
}

impl TreeBuilder<'_> {
    fn span(&self, start: usize, end: usize) -> Span {
        Span::new(self.file, start..end)
    }

    fn report(&self, error: Diagnostic) {
        self.findings.borrow_mut().errors.push(error);
    }

    pub fn ident(&mut self, start: usize, end: usize) -> Ident {
        let (text, span) = (unquote(&self.text[start..end]), self.span(start, end));
        if text.is_empty() && end - start == 2 {
            self.report(Diagnostic::new(&syntax::UNEXPECTED, "a name cannot be empty").at(span, "no name in here"));
        }
        Ident { symbol: self.ast.symbols.intern(&text), span }
    }

    pub fn binding(&mut self, ident: Ident) -> Binding {
        self.ast.bindings.push(ident);
        Binding(self.ast.bindings.len() as u32 - 1)
    }

    /// A name, which is the commonest expression.
    pub fn name(&mut self, start: usize, end: usize) -> ExprId {
        let Ident { symbol, span } = self.ident(start, end);
        self.ast.exprs.push(Expr { kind: ExprKind::Name(symbol), span, depth: 1 });
        ExprId(self.ast.exprs.len() as u32 - 1)
    }

    #[inline]
    pub fn expr(&mut self, mut kind: ExprKind, start: usize, end: usize) -> ExprId {
        let (span, mut depth) = (self.span(start, end), 1);
        kind.each_child(|child| depth = depth.max(self.ast[child].depth + 1));
        if depth > MAX_NESTING {
            if !std::mem::replace(&mut self.findings.borrow_mut().stopped, true) {
                self.report(super::too_large(format!("an expression is nested more than {MAX_NESTING} deep"), span));
            }
            (kind, depth) = (ExprKind::Broken, 1);
        }
        self.ast.exprs.push(Expr { kind, span, depth });
        ExprId(self.ast.exprs.len() as u32 - 1)
    }

    pub fn number(&mut self, start: usize, end: usize, unit: Option<Ident>) -> ExprKind {
        let text = &self.text[start..end];
        let digits = if text.contains('_') { Cow::Owned(text.replace('_', "")) } else { Cow::Borrowed(text) };
        let number = match literal(&digits) {
            Some(real) if real.value <= LARGEST_INTEGER && digits.bytes().all(|byte| byte.is_ascii_digit()) => {
                ExprKind::Integer(real.value)
            }
            Some(real) => ExprKind::Real(real),
            // A look-alike digit has had its error.
            _ if !text.is_ascii() => ExprKind::Broken,
            _ => {
                let error = Diagnostic::new(&syntax::BAD_NUMBER, "this number is out of range");
                self.report(error.at(self.span(start, end), "neither 0 nor between 2.3e-308 and 1.7e308"));
                ExprKind::Broken
            }
        };
        match unit {
            Some(unit) => ExprKind::Quantity(self.expr(number, start, end), unit),
            None => number,
        }
    }

    pub fn import_file(&self, start: usize, end: usize) -> Import {
        let mut path = self.text[start..end].chars();
        path.next();
        path.next_back();
        Import::File(path.as_str().to_owned(), self.span(start, end))
    }

    /// A function, whose keyword lies from `start` to `end`.
    pub fn function(
        &self,
        role: Role,
        start: usize,
        end: usize,
        name: Binding,
        parameters: Vec<Parameter>,
        body: ExprId,
    ) -> DeclKind {
        if role != Role::Let {
            let error = Diagnostic::new(&syntax::UNEXPECTED, "only a `let` or a `block` takes parameters");
            let help = "declare a function with `let`, or a family with brackets, as in `Line[i in 1..2]`";
            self.report(error.at(self.span(start, end), "this takes none").help(help));
        }
        Head { name, family: None }.declares(Definition::Function { parameters, body })
    }

    pub fn body(&mut self, decls: Vec<Decl>) -> Body {
        self.ast.bodies += 1;
        Body { scope: ScopeId(ScopeId::MODEL.0 + self.ast.bodies), decls }
    }

    pub fn decl(&mut self, kind: DeclKind, start: usize, end: usize) -> Decl {
        let labels = &mut self.findings.borrow_mut().labels;
        let label = labels.binary_search_by_key(&start, |&(at, _)| at).ok().map(|index| {
            self.ast.labels.push(std::mem::take(&mut labels[index].1));
            self.ast.labels.len() as u32 - 1
        });
        Decl { kind, span: self.span(start, end), label }
    }

    pub fn broken(&mut self, recovery: Recovery, start: usize, end: usize) -> DeclKind {
        self.recovered(recovery);
        let heads: Vec<(usize, usize)> = {
            let heads = &self.findings.borrow().heads;
            heads[heads.partition_point(|head| head.0 < start)..]
                .iter()
                .copied()
                .take_while(|head| head.1 <= end)
                .collect()
        };
        let names = heads.into_iter().map(|(start, end)| {
            let ident = self.ident(start, end);
            self.binding(ident)
        });
        DeclKind::Broken(names.collect())
    }

    pub fn recovered(&self, recovery: Recovery) {
        self.failed(recovery.error);
    }

    pub(super) fn failed(&self, error: ParseError<usize, Token, Infallible>) {
        let (found, expected) = match error {
            // These have had their errors.
            ParseError::UnrecognizedToken { token: (_, Token::Stray, _), .. } => return,
            _ if self.findings.borrow().stopped => return,
            ParseError::UnrecognizedToken { token, expected } => (Some(token), expected),
            ParseError::UnrecognizedEof { expected, .. } => (None, expected),
            ParseError::ExtraToken { token } => (Some(token), Vec::new()),
            ParseError::InvalidToken { .. } | ParseError::User { .. } => (None, Vec::new()),
        };
        self.report(unexpected::explain(self.file, self.text, found, &expected));
    }
}
