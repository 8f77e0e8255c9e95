//! The syntax tree. Expressions and names of all the files of a model live in one [`Ast`].

pub(crate) use super::symbols::Symbol;
use super::symbols::Symbols;
use crate::ir::Real;
pub(crate) use crate::ir::Relation;
use crate::source::Span;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct ExprId(pub u32);

/// One place that introduces a name.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Binding(pub u32);

/// One list of declarations.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct ScopeId(pub u32);

impl ScopeId {
    /// The imported modules of the standard library.
    pub const LIBRARY: ScopeId = ScopeId(0);
    /// The top level of all the user's files.
    pub const MODEL: ScopeId = ScopeId(1);
}

#[derive(Default)]
pub(crate) struct Ast {
    pub exprs: Vec<Expr>,
    pub symbols: Symbols,
    /// The name that each [`Binding`] introduces.
    pub bindings: Vec<Ident>,
    /// The text of each run of `///` comments.
    pub labels: Vec<String>,
    /// How many [`Body`]s there are.
    pub bodies: u32,
}

impl Ast {
    pub fn text(&self, symbol: Symbol) -> &str {
        self.symbols.text(symbol)
    }

    pub fn name(&self, binding: Binding) -> &str {
        self.text(self[binding].symbol)
    }

    pub fn label(&self, decl: &Decl) -> Option<&str> {
        decl.label.map(|index| self.labels[index as usize].as_str())
    }

    /// The text of an expression that is just a name.
    pub fn bare_name(&self, expr: ExprId) -> Option<&str> {
        match self[expr].kind {
            ExprKind::Name(symbol) => Some(self.text(symbol)),
            _ => None,
        }
    }
}

impl std::ops::Index<ExprId> for Ast {
    type Output = Expr;

    fn index(&self, id: ExprId) -> &Expr {
        &self.exprs[id.0 as usize]
    }
}

impl std::ops::Index<Binding> for Ast {
    type Output = Ident;

    fn index(&self, binding: Binding) -> &Ident {
        &self.bindings[binding.0 as usize]
    }
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Ident {
    pub symbol: Symbol,
    pub span: Span,
}

pub(crate) struct Decl {
    pub kind: DeclKind,
    pub span: Span,
    /// An index into [`Ast::labels`].
    pub label: Option<u32>,
}

pub(crate) enum DeclKind {
    Import(Import),
    Mission(ExprId),
    Named(Head, Definition),
    For(Binders, Body),
    /// Each target with its chance.
    Cascade {
        source: ExprId,
        targets: Vec<(ExprId, ExprId)>,
    },
    Failure {
        units: ExprId,
        members: Vec<Member>,
    },
    Fdep {
        trigger: ExprId,
        targets: Vec<ExprId>,
        chance: Option<ExprId>,
    },
    Inhibit {
        inhibitor: ExprId,
        targets: Vec<ExprId>,
    },
    Seq(Vec<ExprId>),
    Mutex(Vec<ExprId>),
    /// Text that did not parse, with the names that it seems to declare.
    Broken(Vec<Binding>),
}

pub(crate) enum Import {
    File(String, Span),
    Module(Vec<Ident>),
}

/// A declared name, and its indices if it is a family.
pub(crate) struct Head {
    pub name: Binding,
    pub family: Option<Box<Binders>>,
}

impl Head {
    pub fn declares(self, definition: Definition) -> DeclKind {
        DeclKind::Named(self, definition)
    }
}

pub(crate) enum Definition {
    Value { role: Role, annotation: Option<Box<Annotation>>, value: ExprId },
    Record { kind: Record, members: Vec<Member> },
    Function { parameters: Vec<Parameter>, body: ExprId },
    Block { parameters: Vec<Parameter>, body: Body },
}

impl Definition {
    /// The word that opens the declaration.
    pub fn keyword(&self) -> &'static str {
        match self {
            Definition::Value { role: Role::Param, .. } => "param",
            Definition::Value { role: Role::Let, .. } | Definition::Function { .. } => "let",
            Definition::Value { role: Role::Gate, .. } => "gate",
            Definition::Value { role: Role::Top, .. } => "top",
            Definition::Value { role: Role::Performance, .. } => "performance",
            Definition::Value { role: Role::Instance, .. } => "instance",
            Definition::Record { kind: Record::Component, .. } => "component",
            Definition::Record { kind: Record::Multistate, .. } => "multistate",
            Definition::Record { kind: Record::Environment, .. } => "environment",
            Definition::Record { kind: Record::Flc, .. } => "flc",
            Definition::Record { kind: Record::Ccf, .. } => "ccf",
            Definition::Record { kind: Record::Crew, .. } => "crew",
            Definition::Block { .. } => "block",
        }
    }
}

/// The declarations of the form `keyword name = value;`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Role {
    Param,
    Let,
    Gate,
    Top,
    Performance,
    Instance,
}

/// The declarations of the form `keyword name { members }`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Record {
    Component,
    Multistate,
    Environment,
    Flc,
    Ccf,
    Crew,
}

/// From, to and rate.
pub(crate) type Move = [ExprId; 3];

pub(crate) enum Member {
    Attribute(Ident, ExprId),
    Move(Move),
    For(Box<(Binders, Vec<Member>)>),
    Broken,
}

pub(crate) struct Body {
    pub scope: ScopeId,
    pub decls: Vec<Decl>,
}

pub(crate) struct Parameter {
    pub name: Binding,
    pub annotation: Option<Annotation>,
    pub default: Option<ExprId>,
}

/// A type's name within so many pairs of list brackets.
#[derive(Clone, Copy)]
pub(crate) struct Annotation {
    pub name: Ident,
    pub lists: u32,
}

/// `i in a, j in b if filter`.
pub(crate) struct Binders {
    pub each: Vec<(Binding, ExprId)>,
    pub filter: Option<ExprId>,
}

impl Binders {
    pub fn exprs(&self) -> impl Iterator<Item = ExprId> {
        self.each.iter().map(|&(_, domain)| domain).chain(self.filter)
    }
}

pub(crate) struct Expr {
    pub kind: ExprKind,
    pub span: Span,
    /// How many levels of expression it has.
    pub depth: u32,
}

pub(crate) enum ExprKind {
    Integer(f64),
    Real(Real),
    /// A number, and the unit that follows it.
    Quantity(ExprId, Ident),
    Truth(bool),
    Name(Symbol),
    Parenthesis(ExprId),
    List(Box<[ExprId]>),
    Comprehension(ExprId, Box<Binders>),
    Range([ExprId; 2]),
    Move(Move),
    Field(ExprId, Ident),
    /// `None` is `*`.
    Index(ExprId, Box<[Option<ExprId>]>),
    Call(ExprId, Box<[Argument]>),
    If([ExprId; 3]),
    Not(ExprId),
    Sign(Operator, ExprId),
    Power([ExprId; 2]),
    Compare(Relation, [ExprId; 2]),
    /// Operators of one precedence, applied from the left.
    Chain(ExprId, Box<[(Operator, ExprId)]>),
    Broken,
}

impl ExprKind {
    /// Calls `visit` on each expression directly within this one.
    pub fn each_child(&self, mut visit: impl FnMut(ExprId)) {
        use ExprKind::*;
        match self {
            Integer(_) | Real(_) | Truth(_) | Name(_) | Broken => {}
            Quantity(inner, _) | Parenthesis(inner) | Field(inner, _) | Not(inner) | Sign(_, inner) => visit(*inner),
            List(parts) => parts.iter().copied().for_each(visit),
            Range(parts) | Power(parts) | Compare(_, parts) => parts.iter().copied().for_each(visit),
            Move(parts) | If(parts) => parts.iter().copied().for_each(visit),
            Comprehension(item, binders) => [*item].into_iter().chain(binders.exprs()).for_each(visit),
            Index(base, indices) => [*base].into_iter().chain(indices.iter().flatten().copied()).for_each(visit),
            Call(callee, given) => [*callee].into_iter().chain(given.iter().map(|given| given.value)).for_each(visit),
            Chain(first, rest) => [*first].into_iter().chain(rest.iter().map(|&(_, next)| next)).for_each(visit),
        }
    }
}

pub(crate) struct Argument {
    pub name: Option<Box<Ident>>,
    pub value: ExprId,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Operator {
    Or,
    Xor,
    And,
    Add,
    Subtract,
    Multiply,
    Divide,
    Remainder,
}

impl Operator {
    pub fn text(self) -> &'static str {
        match self {
            Operator::Or => "or",
            Operator::Xor => "xor",
            Operator::And => "and",
            Operator::Add => "+",
            Operator::Subtract => "-",
            Operator::Multiply => "*",
            Operator::Divide => "/",
            Operator::Remainder => "%",
        }
    }
}
