//! What each name in a program refers to.

use rustc_hash::FxHashMap;

use super::builtin::Builtin;
use crate::source::Span;
use crate::syntax::ast::*;
use crate::syntax::unit::Unit;

pub(crate) struct Names<'a> {
    /// For each expression that is a name.
    pub(super) targets: Vec<Target>,
    /// For each binding.
    pub(super) defs: Vec<Def<'a>>,
    pub(super) scopes: Vec<Scope<'a>>,
    /// The declarations of each block.
    pub(super) members: FxHashMap<(ScopeId, Symbol), Binding>,
    /// Names that are not expressions: those after a dot, and those of arguments.
    pub mentions: FxHashMap<Span, Binding>,
    pub(super) is_too_large: bool,
}

#[derive(Clone, Copy)]
pub(crate) enum Target {
    Unknown,
    Bound(Binding),
    Unit(&'static Unit),
    Builtin(&'static Builtin),
}

#[derive(Clone, Copy)]
pub(crate) struct Def<'a> {
    pub origin: Origin<'a>,
    /// Its scope and its place there; `None` for an index or a function's parameter.
    pub slot: Option<(ScopeId, u32)>,
    /// The text within which it can be named; `None` for everywhere.
    pub reach: Option<Span>,
    pub is_mentioned: bool,
}

#[derive(Clone, Copy)]
pub(crate) enum Origin<'a> {
    Decl(&'a Decl, &'a Head, &'a Definition),
    Parameter(&'a Parameter),
    Index,
    /// In text that did not parse.
    Broken,
}

#[derive(Clone, Default)]
pub(crate) struct Scope<'a> {
    /// Those of a block or a loop.
    pub decls: &'a [Decl],
    /// A block's parameters come first.
    pub bindings: Vec<Binding>,
    pub tops: Vec<Binding>,
}

impl<'a> Names<'a> {
    pub fn target(&self, expr: ExprId) -> Target {
        self.targets[expr.0 as usize]
    }

    pub fn def(&self, binding: Binding) -> &Def<'a> {
        &self.defs[binding.0 as usize]
    }

    pub fn scope(&self, scope: ScopeId) -> &Scope<'a> {
        &self.scopes[scope.0 as usize]
    }

    pub fn definition(&self, binding: Binding) -> Option<&'a Definition> {
        match self.def(binding).origin {
            Origin::Decl(_, _, definition) => Some(definition),
            _ => None,
        }
    }

    pub fn is_family(&self, binding: Binding) -> bool {
        matches!(self.def(binding).origin, Origin::Decl(_, Head { family: Some(_), .. }, _))
    }

    /// The parameters of a function or a block.
    pub fn parameters(&self, binding: Binding) -> Option<&'a [Parameter]> {
        match self.definition(binding)? {
            Definition::Function { parameters, .. } | Definition::Block { parameters, .. } => Some(parameters),
            _ => None,
        }
    }

    /// The body of the block that `binding` is an instance of, if the text alone tells.
    pub fn block_of(&self, ast: &Ast, binding: Binding) -> Option<&'a Body> {
        let Definition::Value { role: Role::Instance, value, .. } = self.definition(binding)? else { return None };
        let ExprKind::Call(callee, _) = ast[*value].kind else { return None };
        let Target::Bound(block) = self.target(callee) else { return None };
        match self.definition(block)? {
            Definition::Block { body, .. } => Some(body),
            _ => None,
        }
    }

    /// The declaration that a path such as `A[i].B` leads to, if the text alone tells.
    pub fn declaration_of(&self, ast: &Ast, mut expr: ExprId) -> Option<Binding> {
        loop {
            match (&ast[expr].kind, self.target(expr)) {
                (ExprKind::Index(base, _), _) => expr = *base,
                (ExprKind::Field(_, field), _) => return self.mentions.get(&field.span).copied(),
                (_, Target::Bound(binding)) => return Some(binding),
                _ => return None,
            }
        }
    }
}
