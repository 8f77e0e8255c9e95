//! What an expression evaluates to.

use std::ops::Deref;
use std::rc::Rc;

use super::cell::{CellId, FrameId};
use super::{Checked, Elaborator};
use crate::ir::{ComponentId, GateId, Life, MachineId, NodeId, Op, PhaseMove, Real, ccf};
use crate::source::Span;
use crate::syntax::constant::Constant;
use crate::syntax::number::decimal;

#[derive(Clone)]
pub(super) enum Value {
    Number(Number),
    Truth(bool),
    /// An event that depends on the state.
    Event(NodeId),
    Gate(GateId),
    Component(ComponentId),
    Multistate(MachineId),
    Environment(MachineId),
    Instance(FrameId),
    List(Rc<List>),
    /// An index into the elaborator's families.
    Family(u32),
    /// A function or a block.
    Callable(CellId),
    Lifetime(Rc<Life>),
    Move(PhaseMove),
    CommonCause(Rc<(ccf::Scheme, Vec<Real>)>),
    /// An `flc`, a `ccf` or a `crew`.
    Group,
}

pub(super) struct List {
    pub items: Vec<Value>,
    /// 1 if it holds no lists.
    pub depth: u32,
}

#[derive(Clone, Copy)]
pub(super) struct Number {
    pub amount: Amount,
    /// The power of time; `None` for the sum of nothing, which is 0 in any unit.
    pub power: Option<i16>,
    pub is_integer: bool,
}

#[derive(Clone, Copy)]
pub(super) enum Amount {
    Constant(Constant),
    /// It depends on the state.
    Varying(NodeId),
}

pub(super) const PLAIN: i16 = 0;
pub(super) const TIME: i16 = 1;
pub(super) const RATE: i16 = -1;

impl Number {
    pub fn integer(value: f64) -> Self {
        Number { is_integer: true, ..Number::real(Real::new(value), PLAIN) }
    }

    pub fn real(value: Real, power: i16) -> Self {
        Number { amount: Amount::Constant(Constant::Held(value)), power: Some(power), is_integer: false }
    }

    /// Its value if it is a constant, with 0 for one that is too small to hold.
    pub fn constant(self) -> Option<Real> {
        self.exact().map(Constant::real)
    }

    pub fn exact(self) -> Option<Constant> {
        match self.amount {
            Amount::Constant(value) => Some(value),
            Amount::Varying(_) => None,
        }
    }
}

/// A value with the text that gave it.
#[derive(Clone)]
pub(super) struct Operand {
    pub value: Value,
    pub span: Span,
}

impl Deref for Operand {
    type Target = Value;

    fn deref(&self) -> &Value {
        &self.value
    }
}

impl Value {
    pub fn at(self, span: Span) -> Operand {
        Operand { value: self, span }
    }
}

/// A number as source would spell it.
pub(super) fn spell(value: f64, power: i16) -> String {
    let digits = decimal(value);
    match power {
        PLAIN => digits,
        TIME => digits + " h",
        RATE => digits + "/h",
        _ => format!("{digits} h^{power}"),
    }
}

/// The name of the type of a number that is not an Int.
pub(super) fn unit_type(power: i16) -> String {
    match power {
        PLAIN => "Real".to_owned(),
        TIME => "Time".to_owned(),
        RATE => "Rate".to_owned(),
        _ => format!("Time^{power}"),
    }
}

/// A noun with its indefinite article.
pub(super) fn a(noun: &str) -> String {
    format!("{} {noun}", if noun.starts_with(['I', 'E', 'i', 'e']) { "an" } else { "a" })
}

impl Elaborator<'_> {
    pub(super) fn type_name(&self, value: &Value) -> String {
        let name = match value {
            Value::Number(number) if number.is_integer => "Int",
            Value::Number(number) => return unit_type(number.power.unwrap_or(PLAIN)),
            Value::Truth(_) | Value::Event(_) | Value::Gate(_) => "Event",
            Value::Component(_) => "Component",
            Value::Multistate(_) => "Multistate",
            Value::Environment(_) => "Environment",
            Value::Instance(_) => "instance",
            Value::List(list) => {
                return list
                    .items
                    .first()
                    .map_or("empty list".to_owned(), |first| format!("list of {}", self.type_name(first)));
            }
            Value::Family(_) => "family",
            Value::Callable(cell) => {
                if self.block(*cell).is_some() {
                    "block"
                } else {
                    "function"
                }
            }
            Value::Lifetime(_) => "Lifetime",
            Value::Move(_) => "move",
            Value::CommonCause(_) => "common-cause model",
            Value::Group => "group",
        };
        name.to_owned()
    }

    pub(super) fn node(&mut self, op: Op, span: Span) -> NodeId {
        let (before, inputs) = (self.model.nodes.len(), op.inputs().len());
        let node = self.model.node(op, span);
        self.usage.add_nodes(self.model.nodes.len() - before, inputs);
        node
    }

    pub(super) fn event_value(&mut self, op: Op, span: Span) -> Value {
        let node = self.node(op, span);
        self.model.truth(node).map_or(Value::Event(node), Value::Truth)
    }

    pub(super) fn amount(&mut self, op: Op, span: Span) -> Amount {
        let node = self.node(op, span);
        self.model.constant(node).map_or(Amount::Varying(node), |value| Amount::Constant(Constant::new(value, span)))
    }

    pub(super) fn amount_node(&mut self, amount: Amount, span: Span) -> NodeId {
        match amount {
            Amount::Constant(value) => self.node(Op::Number(value.real()), span),
            Amount::Varying(node) => node,
        }
    }

    pub(super) fn list(&mut self, items: Vec<Value>, span: Span) -> Checked<Value> {
        let depth =
            1 + items.iter().map(|item| if let Value::List(list) = item { list.depth } else { 0 }).max().unwrap_or(0);
        self.check_list(items.len(), depth, span)?;
        self.usage.add_bytes(size_of::<Value>() * (items.capacity() + 2));
        Ok(Value::List(Rc::new(List { items, depth })))
    }

    /// Appends the operand, or all that it holds if it is a list.
    pub(super) fn flatten(&mut self, operand: Operand, into: &mut Vec<Operand>) -> Checked<()> {
        let Value::List(list) = &operand.value else {
            into.push(operand);
            return Ok(());
        };
        self.usage.add_steps(1 + list.items.len());
        self.check_list(into.len() + list.items.len(), list.depth, operand.span)?;
        list.items.iter().try_for_each(|item| self.flatten(item.clone().at(operand.span), into))
    }
}
