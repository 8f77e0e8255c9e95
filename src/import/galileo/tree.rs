//! Resolves the names in a Galileo model, and orders its elements.

use super::element::Kind;
use super::parse::{Item, Word};
use crate::diagnostic::{Diagnostic, galileo as codes};
use crate::import::{Log, order};
use crate::ir::Rule;
use crate::source::{FileId, Span};
use crate::syntax::symbols::{Symbol, Symbols};

/// A name where it is written.
#[derive(Clone, Copy)]
pub(super) struct Mention {
    symbol: Symbol,
    pub span: Span,
}

pub(super) struct Element {
    pub name: Mention,
    pub kind: Kind,
    /// How many inputs its statement lists.
    arity: usize,
}

/// What the statements say.
#[derive(Default)]
pub(super) struct Definitions {
    symbols: Symbols,
    pub elements: Vec<Element>,
    /// Those of each element in turn.
    inputs: Vec<Mention>,
    tops: Vec<Mention>,
}

impl Definitions {
    fn mention(&mut self, word: &Word) -> Mention {
        Mention { symbol: self.symbols.intern(&word.text), span: word.span }
    }

    pub fn add_top(&mut self, name: &Word) {
        let top = self.mention(name);
        self.tops.push(top);
    }

    pub fn add(&mut self, name: &Word, kind: Kind, inputs: &[Item]) {
        let name = self.mention(name);
        self.elements.push(Element { name, kind, arity: inputs.len() });
        for input in inputs {
            let input = self.mention(&input.word);
            self.inputs.push(input);
        }
    }

    pub fn text(&self, name: Mention) -> &str {
        self.symbols.text(name.symbol)
    }
}

/// The elements with their names resolved.
pub(super) struct Tree<'a> {
    pub definitions: &'a Definitions,
    /// Those of each element in turn, and where each element's start.
    inputs: Vec<u32>,
    starts: Vec<usize>,
    /// Each element after its inputs.
    pub order: Vec<usize>,
    pub top: usize,
}

impl<'a> Tree<'a> {
    pub fn resolve(definitions: &'a Definitions, file: FileId, log: &mut Log) -> Option<Self> {
        let (names, elements) = (Names::new(definitions, log), &definitions.elements);
        let mut tree = Tree { definitions, inputs: Vec::new(), starts: vec![0], order: Vec::new(), top: 0 };
        let mut listed = &definitions.inputs[..];
        for element in elements {
            let own;
            (own, listed) = listed.split_at(element.arity);
            names.add_inputs(element, own, &mut tree.inputs, log);
            tree.starts.push(tree.inputs.len());
        }
        tree.top = names.top(file, log)?;
        match order::topological(elements.len(), |element| tree.inputs(element)) {
            Ok(order) => (!log.failed).then_some(Tree { order, ..tree }),
            Err(cycle) => {
                let members = cycle.iter().map(|&member| elements[member].name);
                let members: Vec<_> = members.map(|name| (definitions.text(name), name.span)).collect();
                log.add(order::cycle(&codes::CYCLE, &members));
                None
            }
        }
    }

    pub fn inputs(&self, element: usize) -> impl ExactSizeIterator<Item = usize> {
        self.inputs[self.starts[element]..self.starts[element + 1]].iter().map(|&input| input as usize)
    }
}

/// Finds elements by name.
struct Names<'a> {
    definitions: &'a Definitions,
    /// By symbol.
    elements: Vec<Option<u32>>,
}

impl<'a> Names<'a> {
    fn new(definitions: &'a Definitions, log: &mut Log) -> Self {
        let mut elements = vec![None; definitions.symbols.count()];
        for (place, &Element { name, .. }) in (0..).zip(&definitions.elements) {
            let first = *elements[name.symbol.index()].get_or_insert(place);
            if first != place {
                let fault =
                    Diagnostic::new(&codes::DUPLICATE, format!("`{}` is defined twice", definitions.text(name)));
                log.add(
                    fault.at(name.span, "again here").at(definitions.elements[first as usize].name.span, "first here"),
                );
            }
        }
        Names { definitions, elements }
    }

    fn top(&self, file: FileId, log: &mut Log) -> Option<usize> {
        let Some((&top, others)) = self.definitions.tops.split_first() else {
            let fault = Diagnostic::new(&codes::BAD_TOP, "the model has no `toplevel`");
            log.add(
                fault.at(Span::new(file, 0..0), "in this file").help("name the root, as in `toplevel \"System\";`"),
            );
            return None;
        };
        for other in others.iter().filter(|other| other.symbol != top.symbol) {
            let fault = Diagnostic::new(&codes::BAD_TOP, "the model has more than one `toplevel`");
            log.add(fault.at(other.span, "again here").at(top.span, "first here"));
        }
        self.event(top, log)
    }

    fn find(&self, name: Mention, log: &mut Log) -> Option<usize> {
        let found = self.elements[name.symbol.index()];
        if found.is_none() {
            let text = self.definitions.text(name);
            let fault = Diagnostic::new(&codes::UNKNOWN_NAME, format!("`{text}` is not defined"));
            let known = self.definitions.elements.iter().map(|element| self.definitions.text(element.name));
            log.add_unknown(fault.at(name.span, "no gate or basic event has this name"), text, name.span, known);
        }
        found.map(|found| found as usize)
    }

    /// An element that must be able to fail.
    fn event(&self, name: Mention, log: &mut Log) -> Option<usize> {
        let found = self.find(name, log)?;
        let element = &self.definitions.elements[found];
        if !element.kind.has_output() {
            let fault = Diagnostic::new(&codes::BAD_INPUTS, format!("`{}` has no output", self.definitions.text(name)))
                .at(name.span, "a gate or a basic event is needed here")
                .at(element.name.span, "this only acts on other elements");
            log.add(fault);
            return None;
        }
        Some(found)
    }

    /// A gate's inputs leave out dependencies and restrictions, which files list only to tie them in.
    fn add_inputs(&self, element: &Element, listed: &[Mention], inputs: &mut Vec<u32>, log: &mut Log) {
        let (before, text) = (inputs.len(), |name| self.definitions.text(name));
        for &name in listed {
            let found = if element.kind.has_output() { self.find(name, log) } else { self.event(name, log) };
            match found.map(|input| (input, &self.definitions.elements[input].kind)) {
                Some((_, Kind::Restriction(Rule::Sequence))) => log.add(
                    Diagnostic::new(&codes::IGNORED, format!("the `seq` gate `{}` is no input", text(name)))
                        .at(name.span, "this restricts the order of failures, and never fails itself")
                        .note("Storm reads it in the same way; in DFTCalc it fails once all its inputs have"),
                ),
                Some((input, kind)) if kind.has_output() => inputs.push(input as u32),
                _ => {}
            }
        }
        if inputs.len() == before && !listed.is_empty() && !log.failed {
            let warning = Diagnostic::new(&codes::IGNORED, format!("`{}` never fails by itself", text(element.name)));
            log.add(warning.at(element.name.span, "none of its inputs has an output"));
        }
    }
}
