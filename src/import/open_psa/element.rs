//! Takes attributes and children from XML elements, and reports what is wrong with them.

use std::ops::RangeInclusive;

use roxmltree::Node;

use super::syntax::{PLAIN_UNITS, REFUSED, UNITS, Unit};
use crate::diagnostic::{Diagnostic, open_psa as codes};
use crate::import::Log;
use crate::source::{FileId, Span};

/// The elements of one file.
pub(super) struct Elements<'a, 'l> {
    pub file: FileId,
    pub log: &'a mut Log<'l>,
}

impl Elements<'_, '_> {
    pub fn fail<T>(&mut self, diagnostic: Diagnostic) -> Option<T> {
        self.log.add(diagnostic);
        None
    }

    /// The place of an element's tag name.
    pub fn span(&self, node: Node) -> Span {
        let start = node.range().start + 1;
        let rest = &node.document().input_text().as_bytes()[start..];
        let length = rest.iter().take_while(|byte| !byte.is_ascii_whitespace() && !b"/>".contains(byte)).count();
        Span::new(self.file, start..start + length)
    }

    /// Whether a node is an element. Text between elements is reported, as it would otherwise be lost.
    pub fn is_content(&mut self, node: Node) -> bool {
        if node.is_text() && node.text().is_some_and(|text| !text.trim_ascii().is_empty() && !text.trim().is_empty()) {
            let fault = Diagnostic::new(&codes::STRUCTURE, "text has no meaning here");
            self.log.add(fault.at(Span::new(self.file, node.range()), "only a `label` holds text"));
        }
        node.is_element()
    }

    /// The child elements that matter, and the text of any label.
    pub fn content<'d, 't>(&mut self, node: Node<'d, 't>) -> (Vec<Node<'d, 't>>, Option<String>) {
        let (mut children, mut label) = (Vec::new(), None);
        for child in node.children().filter(|child| self.is_content(*child)) {
            match child.tag_name().name() {
                "label" => {
                    let texts = child.descendants().filter(Node::is_text).filter_map(|text| text.text());
                    let words: Vec<&str> = texts.flat_map(str::split_whitespace).collect();
                    label = (!words.is_empty()).then(|| words.join(" "));
                }
                "attributes" => {}
                _ => children.push(child),
            }
        }
        (children, label)
    }

    /// Reports each attribute that is not `allowed`, unless it belongs to another name space.
    pub fn allow(&mut self, node: Node, allowed: &[&str]) {
        for attribute in node.attributes().filter(|a| !allowed.contains(&a.name()) && a.namespace().is_none()) {
            let (name, span) = (attribute.name(), Span::new(self.file, attribute.range_qname()));
            let fault =
                Diagnostic::new(&codes::STRUCTURE, format!("`{}` has no attribute `{name}`", node.tag_name().name()));
            self.log.add_unknown(fault.at(span, "this is not known"), name, span, allowed.iter().copied());
        }
    }

    /// A required attribute, trimmed, and its place.
    pub fn attribute<'d>(&mut self, node: Node<'d, '_>, name: &str) -> Option<(&'d str, Span)> {
        let Some(attribute) = node.attribute_node(name) else {
            let message = format!("`{}` needs the attribute `{name}`", node.tag_name().name());
            return self.fail(Diagnostic::new(&codes::STRUCTURE, message).at(self.span(node), "it is missing here"));
        };
        // The parser's range is unreliable where `=` has very many blanks around it.
        let range = attribute.range_value();
        let sound = node.document().input_text().get(range.clone()).is_some();
        Some((attribute.value().trim(), if sound { Span::new(self.file, range) } else { self.span(node) }))
    }

    pub fn name<'d>(&mut self, node: Node<'d, '_>) -> Option<(&'d str, Span)> {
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
    pub fn unit(&mut self, node: Node) -> Option<Unit> {
        let name = node.attribute("unit").map(str::trim).filter(|name| !PLAIN_UNITS.contains(name))?;
        UNITS.into_iter().find(|unit| unit.name == name).or_else(|| {
            let known = [&UNITS.map(|unit| unit.name)[..], &PLAIN_UNITS].concat();
            self.bad_value(node, "unit", &format!("one of {}", known.join(", ")))
        })
    }

    pub fn refuse<T>(&mut self, node: Node, what: &str) -> Option<T> {
        let fault =
            Diagnostic::new(&codes::UNSUPPORTED, format!("`{}` ({what}) is not supported", node.tag_name().name()));
        self.fail(fault.at(self.span(node), "leaving this out would change the result"))
    }

    /// Reports an element that cannot stand in `place`, where the `known` ones can.
    pub fn unexpected<'k, T>(
        &mut self,
        node: Node,
        place: &str,
        known: impl IntoIterator<Item = &'k str>,
    ) -> Option<T> {
        let (name, span) = (node.tag_name().name(), self.span(node));
        if let Some((_, what)) = REFUSED.iter().find(|(tag, _)| *tag == name) {
            return self.refuse(node, what);
        }
        let fault = Diagnostic::new(&codes::STRUCTURE, format!("`{name}` cannot stand in {place}"));
        self.log.add_unknown(fault.at(span, "this element was not expected"), name, span, known);
        None
    }
}
