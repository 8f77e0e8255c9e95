//! A model's events as the vertices of a drawn fault tree.

use super::convert::describe;
use super::number::significant;
use crate::ir::{Component, Life, Model, NodeId, Op};

/// Significant digits in a drawing.
pub(crate) const DIGITS: usize = 4;

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Symbol {
    And,
    Or,
    Xor,
    Not,
    Vote(u32, usize),
    Pand,
    Por,
    Spare,
    /// A gate that is another name for its one input.
    Same,
    Basic,
    /// A test of a level, an environment or a number.
    Condition,
    /// A constant, drawn as a house event.
    House,
}

/// A named gate together with its formula, or a formula that has no name, or a leaf.
pub(crate) struct Vertex<'a> {
    pub symbol: Symbol,
    /// Empty for a formula that has no name.
    pub title: String,
    /// The label, or how a component fails.
    pub detail: String,
    pub inputs: &'a [NodeId],
}

impl Symbol {
    /// A gate's type in words.
    pub fn word(self) -> String {
        let word = match self {
            Symbol::And => "AND",
            Symbol::Or => "OR",
            Symbol::Xor => "XOR",
            Symbol::Not => "NOT",
            Symbol::Vote(needed, inputs) => return format!("{needed}/{inputs}"),
            Symbol::Pand => "PAND",
            Symbol::Por => "POR",
            Symbol::Spare => "SPARE",
            Symbol::Same | Symbol::Basic | Symbol::Condition | Symbol::House => "",
        };
        word.to_owned()
    }
}

fn gate_symbol(op: &Op) -> Option<Symbol> {
    Some(match op {
        Op::All(_) => Symbol::And,
        Op::Any(_) => Symbol::Or,
        Op::Xor(_) => Symbol::Xor,
        Op::Not(_) => Symbol::Not,
        Op::AtLeast(needed, inputs) => Symbol::Vote(*needed, inputs.len()),
        Op::Pand { .. } => Symbol::Pand,
        Op::Por { .. } => Symbol::Por,
        Op::Spare(_) => Symbol::Spare,
        _ => return None,
    })
}

pub(crate) fn vertex(model: &Model, node: NodeId) -> Vertex<'_> {
    let op = model.op(node);
    let leaf = |symbol, detail| Vertex { symbol, title: describe(model, node), detail, inputs: &[] };
    match (op, gate_symbol(op)) {
        (_, Some(symbol)) => Vertex { symbol, title: String::new(), detail: String::new(), inputs: op.inputs() },
        (&Op::Gate(_, input), _) if matches!(model.op(input), Op::Truth(_)) => {
            leaf(Symbol::House, describe(model, input))
        }
        (&Op::Failed(class, units), _) if model[class].count > 1 => {
            let Component { name, count, .. } = &model[class];
            Vertex { title: name.text.clone(), ..leaf(Symbol::Basic, format!("{units} of {count} units failed")) }
        }
        (&Op::Gate(gate, input), _) => {
            let (name, formula) = (&model[gate].name, model.op(input));
            let (symbol, inputs) =
                gate_symbol(formula).map_or((Symbol::Same, op.inputs()), |symbol| (symbol, formula.inputs()));
            Vertex { symbol, title: name.text.clone(), detail: name.label.clone().unwrap_or_default(), inputs }
        }
        (&Op::Failed(class, _), _) => {
            leaf(Symbol::Basic, model[class].name.label.clone().unwrap_or_else(|| life(model, &model[class], DIGITS)))
        }
        (Op::Truth(_), _) => leaf(Symbol::House, String::new()),
        _ => leaf(Symbol::Condition, String::new()),
    }
}

/// A rate that is a constant or a formula.
pub(crate) fn rate(model: &Model, rate: NodeId, digits: usize) -> String {
    match model.constant(rate) {
        Some(rate) => format!("{}/h", significant(rate.value, digits)),
        None => format!("({})/h", describe(model, rate)),
    }
}

/// How a unit fails, in a few words.
pub(crate) fn life(model: &Model, component: &Component, digits: usize) -> String {
    let show = |value: f64| significant(value, digits);
    match &component.life {
        Life::Never => "never by itself".to_owned(),
        Life::Rate(node) => format!("rate {}", rate(model, *node, digits)),
        Life::Probability(chance) => format!("probability {}", show(chance.value)),
        Life::Erlang { phases, rate } => format!("Erlang, {phases} phases of {}/h", show(*rate)),
        Life::Phases(phases) => format!("phase-type, {} phases", phases.phases),
        Life::Weibull { shape, scale } => format!("Weibull, shape {}, scale {} h", show(*shape), show(*scale)),
        Life::Lognormal { median, sigma } => format!("log-normal, median {} h, sigma {}", show(*median), show(*sigma)),
        life if life.is_unknown() => "no probability given".to_owned(),
        Life::Curve(_) => "a formula of time".to_owned(),
    }
}
