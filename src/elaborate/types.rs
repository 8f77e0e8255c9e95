//! The types that a parameter can be declared with.

use super::value::{Number, Operand, PLAIN, RATE, TIME, Value, a};
use super::{Checked, Elaborator, Failed};
use crate::syntax::ast::Annotation;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Type {
    Int,
    Real,
    Chance,
    Time,
    Rate,
    Event,
    Component,
    Multistate,
    Environment,
    Lifetime,
    List,
}

/// Each with its name and what it means.
pub(crate) const TYPES: [(&str, Type, &str); 11] = [
    ("Int", Type::Int, "A whole number."),
    ("Real", Type::Real, "A number with no unit."),
    ("Chance", Type::Chance, "A Real from 0 to 1."),
    ("Time", Type::Time, "A number of hours."),
    ("Rate", Type::Rate, "A number per hour."),
    ("Event", Type::Event, "True or false."),
    ("Component", Type::Component, "A class of units, or a multistate component."),
    ("Multistate", Type::Multistate, "A component with levels."),
    ("Environment", Type::Environment, "A chain of named states."),
    ("Lifetime", Type::Lifetime, "The distribution of a time to failure."),
    ("List", Type::List, "A list of anything."),
];

impl Type {
    pub fn named(name: &str) -> Option<Type> {
        TYPES.iter().find(|entry| entry.0 == name).map(|entry| entry.1)
    }
}

impl Elaborator<'_> {
    /// The value as one of the declared type: an Int serves as a Real.
    #[inline(never)]
    pub(super) fn conform(&mut self, operand: Operand, annotation: Option<&Annotation>) -> Checked<Value> {
        let Some(&Annotation { name, lists }) = annotation else { return Ok(operand.value) };
        let name = self.ast.text(name.symbol);
        self.conform_to(operand, name, Type::named(name).ok_or(Failed)?, lists)
    }

    fn conform_to(&mut self, operand: Operand, name: &str, wanted: Type, lists: u32) -> Checked<Value> {
        self.step(operand.span)?;
        if lists > 0 {
            let Value::List(list) = &operand.value else {
                return Err(self.wrong_type(&format!("a list of {name}"), &operand));
            };
            let items = self.each_checked(&list.items, |this, item| {
                this.conform_to(item.clone().at(operand.span), name, wanted, lists - 1)
            })?;
            return self.list(items, operand.span);
        }
        let real = |number| Value::Number(Number { is_integer: false, ..number });
        match (wanted, &operand.value) {
            (Type::Int, _) => self.whole(&operand).map(Value::Number),
            (Type::Real, _) => self.measured(&operand, PLAIN).map(real),
            (Type::Chance, _) => self.varying_chance(&operand).map(real),
            (Type::Time, _) => self.measured(&operand, TIME).map(real),
            (Type::Rate, _) => self.measured(&operand, RATE).map(real),
            // Its top is not evaluated yet: that may be under way.
            (Type::Event, &Value::Instance(frame)) => self.top_of(frame, operand.span).map(|_| operand.value),
            (Type::Event, _) => self.event(&operand).map(|_| operand.value),
            (Type::Component, Value::Component(_) | Value::Multistate(_))
            | (Type::Multistate, Value::Multistate(_))
            | (Type::Environment, Value::Environment(_))
            | (Type::Lifetime, Value::Lifetime(_))
            | (Type::List, Value::List(_)) => Ok(operand.value),
            _ if self.mode.is_guessing() => Err(Failed),
            _ => Err(self.wrong_type(&a(name), &operand)),
        }
    }
}
