//! The definitions of an Open-PSA model as written, and the tags that make up their bodies.

use std::ops::{Range, RangeInclusive};

use rustc_hash::FxHashMap;

use crate::ir::ccf::Scheme;
use crate::ir::{Elementary, Formula, Function, Name, Real, Relation};
use crate::source::Span;
use crate::syntax::symbols::{Symbol, Symbols};

/// Everything that the files define, with names not yet resolved.
#[derive(Default)]
pub(super) struct Syntax {
    pub symbols: Symbols,
    /// The parts of each name with dots in it that a reference has.
    pub paths: FxHashMap<Symbol, Vec<Symbol>>,
    pub containers: Vec<Container>,
    pub definitions: Vec<Definition>,
    pub groups: Vec<Group>,
    /// All bodies, each in postfix order.
    pub steps: Vec<Step>,
}

impl Syntax {
    pub fn reference(&mut self, name: &str) -> Symbol {
        let symbol = self.symbols.intern(name);
        if name.as_bytes().contains(&b'.') {
            self.paths.insert(symbol, name.split('.').map(|part| self.symbols.intern(part)).collect());
        }
        symbol
    }

    /// A definition's name as it is written.
    pub fn text(&self, definition: &Definition) -> &str {
        self.symbols.text(definition.name)
    }
}

/// A fault tree or a component.
pub(super) struct Container {
    pub name: Symbol,
    pub parent: Option<usize>,
    /// The fault tree that it is, or is in.
    pub tree: usize,
}

#[derive(Clone, Copy, Default)]
pub(super) struct Scope {
    pub container: Option<usize>,
    pub private: bool,
}

pub(super) struct Definition {
    pub name: Symbol,
    pub span: Span,
    pub label: Option<Box<str>>,
    pub kind: Kind,
    pub scope: Scope,
    /// A range of steps; empty if there is no body.
    pub body: Range<usize>,
    pub unit: Option<&'static Unit>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Kind {
    Gate,
    BasicEvent,
    HouseEvent,
    Parameter,
}

impl Kind {
    pub fn from_tag(tag: &str) -> Option<Kind> {
        [Kind::Gate, Kind::BasicEvent, Kind::HouseEvent, Kind::Parameter].into_iter().find(|kind| kind.tag() == tag)
    }

    pub fn tag(self) -> &'static str {
        match self {
            Kind::Gate => "gate",
            Kind::BasicEvent => "basic-event",
            Kind::HouseEvent => "house-event",
            Kind::Parameter => "parameter",
        }
    }
}

/// A common-cause group.
pub(super) struct Group {
    pub name: Name,
    pub scope: Scope,
    pub scheme: Scheme,
    /// A range of definitions.
    pub members: Range<usize>,
    pub distribution: Range<usize>,
    /// Each factor's level, if it is given, and its body.
    pub factors: Vec<(Option<u32>, Range<usize>)>,
}

/// A unit of time, or of rate.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Unit {
    pub name: &'static str,
    /// Its size in hours, or per hour.
    pub size: f64,
    pub power: i32,
}

pub(super) static UNITS: [Unit; 5] = [
    Unit { name: "hours", size: 1.0, power: 1 },
    Unit { name: "hours-1", size: 1.0, power: -1 },
    Unit { name: "years", size: 8760.0, power: 1 },
    Unit { name: "years-1", size: 1.0 / 8760.0, power: -1 },
    Unit { name: "fit", size: 1e-9, power: -1 },
];
pub(super) const PLAIN_UNITS: [&str; 4] = ["bool", "int", "float", "demands"];

/// One element of a body, which takes the values of the `arity` before it.
pub(super) struct Step {
    pub tag: Tag,
    pub arity: usize,
    pub span: Span,
}

pub(super) enum Tag {
    Constant(Real),
    MissionTime(Option<&'static Unit>),
    /// With no kind, any event.
    Reference(Option<Kind>, Symbol, Option<&'static Unit>),
    Connective(Connective),
    /// The least and the most inputs that may be true.
    Count(u32, Option<u32>),
    Operator(Operator),
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Connective {
    And,
    Or,
    Not,
    Xor,
    Iff,
    Nand,
    Nor,
    Imply,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Operator {
    Plain(Formula),
    Negate,
    Mean,
    And,
    Or,
    Not,
    Switch,
    /// A deviate whose first argument is its mean.
    Normal,
    Lognormal,
    Beta,
    Histogram,
}

/// A tag, its meaning, and how many arguments it takes.
pub(super) type Entry<T> = (&'static str, T, RangeInclusive<usize>);

const MANY: RangeInclusive<usize> = 1..=usize::MAX;

pub(super) static CONNECTIVES: [Entry<Connective>; 8] = [
    ("or", Connective::Or, MANY),
    ("and", Connective::And, MANY),
    ("not", Connective::Not, 1..=1),
    ("xor", Connective::Xor, MANY),
    ("iff", Connective::Iff, MANY),
    ("nand", Connective::Nand, MANY),
    ("nor", Connective::Nor, MANY),
    ("imply", Connective::Imply, 2..=2),
];

const fn arithmetic(tag: &'static str, function: Function, arity: RangeInclusive<usize>) -> Entry<Operator> {
    (tag, Operator::Plain(Formula::Arithmetic(function)), arity)
}

const fn elementary(tag: &'static str, function: Elementary) -> Entry<Operator> {
    (tag, Operator::Plain(Formula::Elementary(function)), 1..=1)
}

const fn comparison(tag: &'static str, relation: Relation) -> Entry<Operator> {
    (tag, Operator::Plain(Formula::Compare(relation)), 2..=2)
}

pub(super) static OPERATORS: [Entry<Operator>; 47] = [
    ("exponential", Operator::Plain(Formula::Exponential), 2..=2),
    ("GLM", Operator::Plain(Formula::Glm), 4..=4),
    ("Weibull", Operator::Plain(Formula::Weibull), 4..=4),
    ("periodic-test", Operator::Plain(Formula::PeriodicTest), 4..=5),
    arithmetic("add", Function::Add, MANY),
    arithmetic("sub", Function::Subtract, MANY),
    arithmetic("mul", Function::Multiply, MANY),
    arithmetic("div", Function::Divide, MANY),
    arithmetic("mod", Function::Remainder, 2..=2),
    arithmetic("pow", Function::Power, 2..=2),
    arithmetic("min", Function::Min, MANY),
    arithmetic("max", Function::Max, MANY),
    arithmetic("exp", Function::Exp, 1..=1),
    arithmetic("log", Function::Ln, 1..=1),
    arithmetic("sqrt", Function::Sqrt, 1..=1),
    arithmetic("abs", Function::Abs, 1..=1),
    arithmetic("floor", Function::Floor, 1..=1),
    arithmetic("ceil", Function::Ceil, 1..=1),
    elementary("sin", Elementary::Sin),
    elementary("cos", Elementary::Cos),
    elementary("tan", Elementary::Tan),
    elementary("asin", Elementary::Asin),
    elementary("acos", Elementary::Acos),
    elementary("atan", Elementary::Atan),
    elementary("sinh", Elementary::Sinh),
    elementary("cosh", Elementary::Cosh),
    elementary("tanh", Elementary::Tanh),
    elementary("log10", Elementary::Log10),
    comparison("eq", Relation::Equal),
    comparison("df", Relation::NotEqual),
    comparison("lt", Relation::Less),
    comparison("gt", Relation::Greater),
    comparison("leq", Relation::LessOrEqual),
    comparison("geq", Relation::GreaterOrEqual),
    ("ite", Operator::Plain(Formula::If), 3..=3),
    ("neg", Operator::Negate, 1..=1),
    ("mean", Operator::Mean, MANY),
    ("and", Operator::And, MANY),
    ("or", Operator::Or, MANY),
    ("not", Operator::Not, 1..=1),
    ("switch", Operator::Switch, MANY),
    ("uniform-deviate", Operator::Mean, 2..=2),
    ("normal-deviate", Operator::Normal, 2..=2),
    ("lognormal-deviate", Operator::Lognormal, 2..=3),
    arithmetic("gamma-deviate", Function::Multiply, 2..=2),
    ("beta-deviate", Operator::Beta, 2..=2),
    ("histogram", Operator::Histogram, 3..=usize::MAX),
];

/// What changes results and is not supported.
pub(super) const REFUSED: [(&str, &str); 14] = [
    ("define-alignment", "mission phases"),
    ("define-substitution", "rewriting of cut sets"),
    ("define-event-tree", "event trees"),
    ("define-initiating-event", "event trees"),
    ("define-initiating-event-group", "event trees"),
    ("define-consequence", "event trees"),
    ("define-consequence-group", "event trees"),
    ("define-rule", "event trees"),
    ("test-initiating-event", "event trees"),
    ("test-functional-event", "event trees"),
    ("define-extern-library", "external code"),
    ("define-extern-function", "external code"),
    ("extern-function", "external code"),
    ("include", "inclusion inside a definition"),
];
