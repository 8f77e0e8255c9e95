//! Reads a gate's formula or a numeric expression into postfix steps, without recursion.

use std::ops::{Range, RangeInclusive};

use super::element::Elements;
use super::syntax::{CONNECTIVES, Kind, OPERATORS, Step, Syntax, Tag};
use super::xml::Node;
use crate::diagnostic::{Diagnostic, open_psa as codes};
use crate::import::arithmetic;
use crate::ir::Real;
use crate::source::Span;
use crate::syntax::number::literal;

const FORMULA_TAGS: [&str; 7] = ["gate", "basic-event", "house-event", "event", "constant", "atleast", "cardinality"];
const EXPRESSION_TAGS: [&str; 6] = ["float", "int", "bool", "pi", "parameter", "system-mission-time"];

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Body {
    Formula,
    Expression,
}

impl Elements<'_, '_> {
    /// Appends the steps of the body at `root`, and gives their range.
    pub(super) fn body(&mut self, root: Node, body: Body, syntax: &mut Syntax) -> Range<usize> {
        let start = syntax.steps.len();
        let mut open = vec![(root, root.children(), 0)];
        while let Some((node, children, arity)) = open.last_mut() {
            if let Some(child) = children.next() {
                open.push((child, child.children(), 0));
                continue;
            }
            let (node, arity) = (*node, *arity);
            open.pop();
            // A `case` or a `bin` only pairs two of its parent's arguments.
            let parent = open.last().map_or("", |(parent, ..)| parent.tag());
            let is_pair = matches!((parent, node.tag()), ("switch", "case") | ("histogram", "bin"));
            if is_pair {
                self.arity(node, arity, &(2..=2));
            } else {
                let step = match (body, node.tag()) {
                    (Body::Formula, "gate" | "basic-event" | "house-event" | "event")
                    | (Body::Expression, "parameter") => self.reference(node, arity, syntax),
                    (Body::Formula, _) => self.formula(node, arity),
                    (Body::Expression, _) => self.expression(node, arity),
                };
                syntax.steps.extend(step);
            }
            if let Some((.., arity)) = open.last_mut() {
                *arity += if is_pair { 2 } else { 1 };
            }
        }
        start..syntax.steps.len()
    }

    fn arity(&mut self, node: Node, found: usize, allowed: &RangeInclusive<usize>) -> Option<()> {
        if allowed.contains(&found) {
            return Some(());
        }
        let wanted = match (*allowed.start(), *allowed.end()) {
            (0, 0) => "no arguments".to_owned(),
            (1, 1) => "1 argument".to_owned(),
            (least, usize::MAX) => format!("{least} or more arguments"),
            (least, most) if least == most => format!("{least} arguments"),
            (least, most) => format!("{least} or {most} arguments"),
        };
        let fault = Diagnostic::new(&codes::STRUCTURE, format!("`{}` takes {wanted}", node.tag()));
        self.fail(fault.at(node.span(), format!("this has {found}")))
    }

    fn formula(&mut self, node: Node, arity: usize) -> Option<Step> {
        let name = node.tag();
        let (tag, allowed, attributes): (_, _, &[&str]) = match name {
            "constant" => (Tag::Constant(self.truth(node)?), 0..=0, &["value"]),
            "atleast" => (Tag::Count(self.count(node, "min", 0..=arity)?, None), 1..=usize::MAX, &["min"]),
            "cardinality" => {
                let least = self.count(node, "min", 0..=arity)?;
                let most = self.count(node, "max", least as usize..=u32::MAX as usize - 1)?;
                (Tag::Count(least, Some(most)), 1..=usize::MAX, &["min", "max"])
            }
            _ => match CONNECTIVES.iter().find(|entry| entry.0 == name) {
                Some((_, connective, allowed)) => (Tag::Connective(*connective), allowed.clone(), &[]),
                None => {
                    let known = CONNECTIVES.iter().map(|entry| entry.0).chain(FORMULA_TAGS);
                    return self.unexpected(node, "a gate's formula", known);
                }
            },
        };
        self.allow(node, attributes);
        self.arity(node, arity, &allowed).map(|()| Step { tag, arity, span: node.span() })
    }

    fn expression(&mut self, node: Node, arity: usize) -> Option<Step> {
        let name = node.tag();
        let (tag, allowed, attributes): (_, _, &[&str]) = match name {
            "float" | "int" => (Tag::Constant(self.number(node)?), 0..=0, &["value"]),
            "bool" | "constant" => (Tag::Constant(self.truth(node)?), 0..=0, &["value"]),
            "pi" => (Tag::Constant(Real::new(std::f64::consts::PI)), 0..=0, &[]),
            "system-mission-time" => match self.unit(node) {
                Some(unit) if unit.power != 1 => return self.bad_value(node, "unit", "`hours` or `years`"),
                unit => (Tag::MissionTime(unit), 0..=0, &["unit"]),
            },
            "periodic-test" if arity == 11 => return self.refuse(node, "with 11 arguments"),
            "switch" | "histogram" if !is_paired(node) => {
                let shape =
                    if name == "switch" { "`case`s and then a default" } else { "a lower bound and then `bin`s" };
                let fault = Diagnostic::new(&codes::STRUCTURE, format!("`{name}` takes {shape}"));
                return self.fail(fault.at(node.span(), "this has something else"));
            }
            _ => match OPERATORS.iter().find(|entry| entry.0 == name) {
                Some((_, operator, allowed)) => (Tag::Operator(*operator), allowed.clone(), &[]),
                None => {
                    let known = OPERATORS.iter().map(|entry| entry.0).chain(EXPRESSION_TAGS);
                    return self.unexpected(node, "an expression", known);
                }
            },
        };
        self.allow(node, attributes);
        self.arity(node, arity, &allowed).map(|()| Step { tag, arity, span: node.span() })
    }

    fn reference(&mut self, node: Node, arity: usize, syntax: &mut Syntax) -> Option<Step> {
        let (name, span) = self.name(node)?;
        let mut kind = Kind::from_tag(node.tag());
        match (kind, node.value("type")) {
            (None, Some(stated)) => match Kind::from_tag(stated).filter(|&kind| kind != Kind::Parameter) {
                None => return self.bad_value(node, "type", "`gate`, `basic-event` or `house-event`"),
                stated => kind = stated,
            },
            (Some(Kind::Parameter), _) => self.allow(node, &["name", "unit"]),
            _ => self.allow(node, &["name"]),
        }
        self.arity(node, arity, &(0..=0))?;
        Some(Step { tag: Tag::Reference(kind, syntax.reference(name), self.unit(node)), arity, span })
    }

    fn truth(&mut self, node: Node) -> Option<Real> {
        match self.attribute(node, "value")?.0 {
            "true" | "1" => Some(Real::ONE),
            "false" | "0" => Some(Real::ZERO),
            _ => self.bad_value(node, "value", "`true` or `false`"),
        }
    }

    fn number(&mut self, node: Node) -> Option<Real> {
        let (text, span) = self.attribute(node, "value")?;
        match literal(text) {
            Some(number) if node.tag() == "int" && number.value.fract() != 0.0 => {
                self.bad_value(node, "value", "a whole number")
            }
            Some(number) => Some(number),
            None => {
                let why = match arithmetic::expression(text, Span::new(span.file, 0..text.len()), &|_| None) {
                    Err(arithmetic::Fault::Invalid(_, why)) => why,
                    _ => "write it as in `0.25` or `1e-3`".to_owned(),
                };
                self.fail(Diagnostic::new(&codes::BAD_VALUE, format!("`{text}` is not a number")).at(span, why))
            }
        }
    }
}

/// Whether a `switch` has cases up to its last child, or a `histogram` bins after its first.
fn is_paired(node: Node) -> bool {
    let pairs: Vec<bool> = node.children().map(|child| matches!(child.tag(), "case" | "bin")).collect();
    let split = if node.tag() == "switch" { pairs.split_last() } else { pairs.split_first() };
    split.is_some_and(|(single, rest)| !single && rest.iter().all(|&pair| pair))
}
