//! Takes attributes and children from XML elements, and reports what is wrong with them.

use std::ops::RangeInclusive;

use super::syntax::{PLAIN_UNITS, REFUSED, UNITS, Unit};
use super::xml::Node;
use crate::diagnostic::{Diagnostic, open_psa as codes};
use crate::import::Log;
use crate::source::Span;

/// The child elements that bear on results.
pub(super) fn content(node: Node<'_>) -> impl Iterator<Item = Node<'_>> {
    node.children().filter(|child| !matches!(child.tag(), "label" | "attributes"))
}

/// The text of an element's label, on one line.
pub(super) fn label(node: Node) -> Option<String> {
    let label = node.children().find(|child| child.tag() == "label")?;
    Some(label.text().split_whitespace().collect::<Vec<_>>().join(" ")).filter(|text| !text.is_empty())
}

/// Reads elements, and reports their faults.
pub(super) struct Elements<'a, 'l> {
    pub log: &'a mut Log<'l>,
}

impl Elements<'_, '_> {
    pub fn fail<T>(&mut self, diagnostic: Diagnostic) -> Option<T> {
        self.log.add(diagnostic);
        None
    }

    /// Reports each attribute that is not `allowed`.
    pub fn allow(&mut self, node: Node, allowed: &[&str]) {
        for (name, name_span) in node.attribute_names().filter(|(name, _)| !allowed.contains(name)) {
            let fault = Diagnostic::new(&codes::STRUCTURE, format!("`{}` has no attribute `{name}`", node.tag()));
            self.log.add_unknown(fault.at(name_span, "this is not known"), name, name_span, allowed.iter().copied());
        }
    }

    /// A required attribute, trimmed, and its place.
    pub fn attribute<'d>(&mut self, node: Node<'d>, name: &str) -> Option<(&'d str, Span)> {
        node.attribute(name).or_else(|| {
            let message = format!("`{}` needs the attribute `{name}`", node.tag());
            self.fail(Diagnostic::new(&codes::STRUCTURE, message).at(node.span(), "it is missing here"))
        })
    }

    pub fn name<'d>(&mut self, node: Node<'d>) -> Option<(&'d str, Span)> {
        match self.attribute(node, "name")? {
            ("", _) => self.bad_value(node, "name", "a name"),
            name => Some(name),
        }
    }

    pub fn bad_value<T>(&mut self, node: Node, attribute: &str, wanted: &str) -> Option<T> {
        let (text, span) = self.attribute(node, attribute)?;
        let fault = Diagnostic::new(&codes::BAD_VALUE, format!("`{attribute}` must be {wanted}"));
        self.fail(fault.at(span, format!("this is `{text}`")))
    }

    pub fn count(&mut self, node: Node, attribute: &str, allowed: RangeInclusive<usize>) -> Option<u32> {
        let count = self.attribute(node, attribute)?.0.parse::<u32>().ok();
        count.filter(|&count| allowed.contains(&(count as usize))).or_else(|| {
            self.bad_value(node, attribute, &format!("a whole number from {} to {}", allowed.start(), allowed.end()))
        })
    }

    /// An element's unit, if it has one that involves time.
    pub fn unit(&mut self, node: Node) -> Option<&'static Unit> {
        let name = node.value("unit").filter(|name| !PLAIN_UNITS.contains(name))?;
        UNITS.iter().find(|unit| unit.name == name).or_else(|| {
            let known = [&UNITS.map(|unit| unit.name)[..], &PLAIN_UNITS].concat();
            self.bad_value(node, "unit", &format!("one of {}", known.join(", ")))
        })
    }

    pub fn refuse<T>(&mut self, node: Node, what: &str) -> Option<T> {
        let fault = Diagnostic::new(&codes::UNSUPPORTED, format!("`{}` ({what}) is not supported", node.tag()));
        self.fail(fault.at(node.span(), "leaving this out would change the result"))
    }

    /// Reports an element that cannot stand in `place`, where the `known` ones can.
    pub fn unexpected<'k, T>(
        &mut self,
        node: Node,
        place: &str,
        known: impl IntoIterator<Item = &'k str>,
    ) -> Option<T> {
        let (name, span) = (node.tag(), node.span());
        if let Some((_, what)) = REFUSED.iter().find(|(tag, _)| *tag == name) {
            return self.refuse(node, what);
        }
        let fault = Diagnostic::new(&codes::STRUCTURE, format!("`{name}` cannot stand in {place}"));
        self.log.add_unknown(fault.at(span, "this element was not expected"), name, span, known);
        None
    }
}
