//! Parses XML into a compact tree of elements, without recursion. Nothing outside the text is ever fetched.

use std::borrow::Cow;
use std::ops::Range;

use quick_xml::events::attributes::AttrError;
use quick_xml::events::{BytesStart, Event};
use rustc_hash::FxHashMap;

use super::entities::Entities;
use crate::diagnostic::{Diagnostic, open_psa as codes};
use crate::import::{Parsed, lookalike};
use crate::source::{FileId, Span};

pub(super) struct Document<'t> {
    file: FileId,
    text: &'t str,
    /// In the order of their opening tags.
    elements: Vec<Element>,
    attributes: Vec<Attribute>,
    /// The value of each attribute that has an entity in it, by index.
    expanded: FxHashMap<u32, String>,
    /// The text in each `label`, by element.
    labels: FxHashMap<u32, String>,
}

struct Element {
    /// Bytes of the text, without any prefix.
    tag: Range<u32>,
    attributes: Range<u32>,
    /// The first element that is not inside this one.
    after: u32,
}

struct Attribute {
    name: Range<u32>,
    value: Range<u32>,
}

#[derive(Clone, Copy)]
pub(super) struct Node<'d> {
    document: &'d Document<'d>,
    index: u32,
}

impl Document<'_> {
    pub fn root(&self) -> Node<'_> {
        Node { document: self, index: 0 }
    }

    fn span(&self, range: &Range<u32>) -> Span {
        Span { file: self.file, start: range.start, end: range.end }
    }

    fn slice(&self, range: &Range<u32>) -> &str {
        &self.text[self.span(range).range()]
    }
}

impl<'d> Node<'d> {
    fn element(self) -> &'d Element {
        &self.document.elements[self.index as usize]
    }

    pub fn tag(self) -> &'d str {
        self.document.slice(&self.element().tag)
    }

    /// The place of the tag.
    pub fn span(self) -> Span {
        self.document.span(&self.element().tag)
    }

    pub fn children(self) -> impl Iterator<Item = Node<'d>> {
        let inside = move |index: u32| (index < self.element().after).then_some(Node { index, ..self });
        std::iter::successors(inside(self.index + 1), move |child| inside(child.element().after))
    }

    /// The name of each attribute that is in no name space, with its place.
    pub fn attribute_names(self) -> impl Iterator<Item = (&'d str, Span)> {
        let names = self.element().attributes.clone().map(move |index| &self.document.attributes[index as usize].name);
        names.map(move |name| (self.document.slice(name), self.document.span(name)))
    }

    /// An attribute's value, trimmed, with its place.
    #[inline]
    pub fn attribute(self, name: &str) -> Option<(&'d str, Span)> {
        let (document, mut indices) = (self.document, self.element().attributes.clone());
        let index = indices.find(|&index| {
            let own = &document.attributes[index as usize].name;
            own.len() == name.len() && document.slice(own) == name
        })?;
        let value = &document.attributes[index as usize].value;
        let text = document.expanded.get(&index).map_or_else(|| document.slice(value), String::as_str);
        Some((text.trim(), document.span(value)))
    }

    pub fn value(self, name: &str) -> Option<&'d str> {
        self.attribute(name).map(|(value, _)| value)
    }

    /// The text of a `label`.
    pub fn text(self) -> &'d str {
        self.document.labels.get(&self.index).map_or("", String::as_str)
    }
}

pub(super) fn parse(file: FileId, text: &str) -> Parsed<Document<'_>> {
    let (expanded, labels) = Default::default();
    let document = Document { file, text, elements: Vec::new(), attributes: Vec::new(), expanded, labels };
    let mut parser = Parser { document, open: Vec::new(), label: None, entities: Entities::default() };
    // The reader would pass over a byte-order mark without counting it.
    let marks = text.len() - text.trim_start_matches('\u{feff}').len();
    let mut reader = quick_xml::Reader::from_str(&text[marks..]);
    loop {
        let start = marks + reader.buffer_position() as usize;
        let event =
            reader.read_event().map_err(|error| parser.malformed(marks + reader.error_position() as usize, error))?;
        let span = Span::new(file, start..marks + reader.buffer_position() as usize);
        match event {
            Event::Start(tag) => parser.open(&tag, start + 1)?,
            Event::Empty(tag) => parser.open(&tag, start + 1).map(|()| parser.close())?,
            Event::End(_) => parser.close(),
            Event::Text(content) if parser.label.is_none() && content.trim_ascii().is_empty() => {}
            Event::Text(content) => parser.text(&content, span)?,
            Event::CData(content) => parser.text(&content, span)?,
            Event::GeneralRef(_) => {
                let content = parser.entities.expand(&text[span.range()], span)?;
                parser.text(&content, span)?;
            }
            Event::DocType(_) => parser.entities.declare(&text[span.range()], span)?,
            Event::Comment(_) | Event::Decl(_) | Event::PI(_) => {}
            Event::Eof => return parser.finish(),
        }
    }
}

struct Parser<'t> {
    document: Document<'t>,
    open: Vec<u32>,
    /// The outermost `label` or `attributes` that is open.
    label: Option<u32>,
    entities: Entities,
}

impl<'t> Parser<'t> {
    fn malformed(&self, at: usize, why: impl ToString) -> Box<Diagnostic> {
        let found = self.document.text.get(at..).and_then(|rest| rest.chars().next());
        let span = Span::new(self.document.file, found.map_or(0..0, |found| at..at + found.len_utf8()));
        let fault = Diagnostic::new(&codes::XML, "the file is not well-formed XML");
        Box::new(match found.and_then(lookalike) {
            Some((what, plain)) => {
                fault.at(span, format!("this is {what}")).help(format!("write a plain `{plain}`")).fix(span, plain)
            }
            None => {
                fault.at(span, why.to_string().split_once(": ").map_or(why.to_string(), |(_, rest)| rest.to_owned()))
            }
        })
    }

    /// Takes a tag whose name is at `start`.
    fn open(&mut self, tag: &BytesStart, start: usize) -> Parsed<()> {
        if self.open.is_empty() && !self.document.elements.is_empty() {
            return Err(self.malformed(start, "this is a second root element"));
        }
        // The parser lends parts of the tag, which lie where they do in the text.
        let place = |part: &str| {
            let offset = (start + part.as_ptr().addr() - tag.as_ptr().addr()) as u32;
            offset..offset + part.len() as u32
        };
        let first = self.document.attributes.len() as u32;
        for attribute in tag.attributes().with_checks(false) {
            let attribute = attribute.map_err(|error| self.bad_attribute(start, &error))?;
            let name = attribute.key.into_inner();
            if !name.contains(':') && name != "xmlns" {
                self.attribute(Attribute { name: place(name), value: place(&attribute.value) }, first)?;
            }
        }
        let (index, name) = (self.document.elements.len() as u32, tag.local_name().into_inner());
        let attributes = first..self.document.attributes.len() as u32;
        self.document.elements.push(Element { tag: place(name), attributes, after: index + 1 });
        self.label = self.label.or(matches!(name, "label" | "attributes").then_some(index));
        self.open.push(index);
        Ok(())
    }

    /// Adds an attribute to an element whose others start at `first`.
    fn attribute(&mut self, attribute: Attribute, first: u32) -> Parsed<()> {
        const MOST: usize = 64;
        let document = &self.document;
        let (others, name) = (&document.attributes[first as usize..], document.slice(&attribute.name));
        if others.len() == MOST || others.iter().any(|other| document.slice(&other.name) == name) {
            return Err(self.malformed(attribute.name.start as usize, "this attribute is one too many"));
        }
        let span = document.span(&attribute.value);
        if let Cow::Owned(value) = self.entities.expand(&document.text[span.range()], span)? {
            self.document.expanded.insert(self.document.attributes.len() as u32, value);
        }
        self.document.attributes.push(attribute);
        Ok(())
    }

    fn bad_attribute(&self, start: usize, error: &AttrError) -> Box<Diagnostic> {
        let (AttrError::ExpectedEq(at)
        | AttrError::ExpectedValue(at)
        | AttrError::UnquotedValue(at)
        | AttrError::ExpectedQuote(at, _)
        | AttrError::Duplicated(at, _)) = error;
        self.malformed(start + at, "an attribute is written as name=\"value\"")
    }

    fn close(&mut self) {
        if let Some(index) = self.open.pop() {
            self.document.elements[index as usize].after = self.document.elements.len() as u32;
            self.label.take_if(|label| *label == index);
        }
    }

    fn text(&mut self, content: &str, span: Span) -> Parsed<()> {
        match self.label {
            Some(label) => self.document.labels.entry(label).or_default().push_str(content),
            None if content.trim().is_empty() => {}
            None => {
                let written = &self.document.text[span.range()];
                let span = Span { start: span.end - written.trim_start().len() as u32, ..span };
                let fault = Diagnostic::new(&codes::STRUCTURE, "text has no meaning here");
                return Err(fault.at(span, "only a `label` holds text").into());
            }
        }
        Ok(())
    }

    fn finish(self) -> Parsed<Document<'t>> {
        match self.open.last() {
            Some(&index) => Err(self.malformed(
                self.document.elements[index as usize].tag.start as usize,
                "the file ends before this is closed",
            )),
            None if self.document.elements.is_empty() => Err(self.malformed(0, "it has no element")),
            None => Ok(self.document),
        }
    }
}
