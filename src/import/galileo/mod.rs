//! Reads dynamic fault trees in the Galileo format, as Storm and DFTCalc write it.

mod element;
mod parse;

use rustc_hash::FxHashMap;

pub(crate) use self::element::MAX_MEAN;
use self::element::{Element, Event, Interpreter, Kind, Law, Warmth};
use self::parse::{Item, Word};
use super::{Log, order};
use crate::diagnostic::{Diagnostic, files, galileo as codes};
use crate::ir::{
    Builder, Component, Dependency, Life, Model, Name, NodeId, Op, Parameter, Real, Restriction, Rule, Target,
};
use crate::source::{FileId, Sources, Span};

/// Reads `files` as one model, with `settings` (name, text) giving its parameters their values.
///
/// Gives a model unless it adds an error to `diagnostics`.
pub(crate) fn import(
    files: &[FileId],
    settings: &[(String, String)],
    sources: &Sources,
    diagnostics: &mut Vec<Diagnostic>,
) -> Option<Model> {
    let mut log = Log::new(diagnostics);
    let (parameters, values) = parameters(&symbols(files, sources), settings, &mut log)?;
    let mut interpreter = Interpreter { sources, parameters: &parameters, values: &values, log: &mut log };
    let (mut tops, mut elements) = (Vec::new(), Vec::new());
    for &file in files {
        parse::statements(file, &sources.get(file).text, |statement| match statement {
            Err(fault) => interpreter.log.add(*fault),
            Ok(items) if items[0].word.is("toplevel") => tops.extend(operand(items, interpreter.log)),
            Ok(items) if items[0].word.is("param") => _ = operand(items, interpreter.log),
            Ok(items) => elements.push(interpreter.element(items)),
        });
    }
    // A statement that could not be read would make its name look undefined.
    if log.count(&codes::SYNTAX) > 0 {
        return None;
    }
    let tree = Tree::resolve(&elements, &tops, files[0], &mut log)?;
    Some(Model { parameters, ..tree.build(&mut log) })
}

/// The names that `param` declares, which may be used before that.
fn symbols<'a>(files: &[FileId], sources: &'a Sources) -> Vec<Word<'a>> {
    let mut symbols = Vec::new();
    let mentions_one = |text: &str| {
        text.as_bytes().windows(5).any(|word| word[4] | 0x20 == b'm' && word.eq_ignore_ascii_case(b"param"))
    };
    for &file in files.iter().filter(|&&file| mentions_one(&sources.get(file).text)) {
        parse::statements(file, &sources.get(file).text, |statement| match statement {
            Ok([keyword, name @ Item { value: None, .. }]) if keyword.word.is("param") => {
                symbols.push(name.word.clone())
            }
            _ => {}
        });
    }
    symbols
}

/// The one name after `toplevel` or `param`.
fn operand<'a>(statement: &[Item<'a>], log: &mut Log) -> Option<Word<'a>> {
    if let [Item { value: None, .. }, Item { word, value: None }] = statement {
        return Some(word.clone());
    }
    let keyword = &statement[0].word;
    let fault = Diagnostic::new(&codes::SYNTAX, format!("`{}` takes exactly one name", keyword.text));
    log.add(match statement.get(2) {
        Some(extra) => fault.at(extra.word.span, "is a `;` missing before this?"),
        None => fault.at(keyword.span, "a name and `;` must follow"),
    });
    None
}

fn name_of(word: &Word) -> Name {
    Name { text: word.text.to_string(), label: None, span: word.span }
}

fn parameters(
    symbols: &[Word],
    settings: &[(String, String)],
    log: &mut Log,
) -> Option<(Vec<Parameter>, FxHashMap<String, Real>)> {
    log.check_settings(settings, &symbols.iter().map(|symbol| &*symbol.text).collect::<Vec<_>>());
    let (mut parameters, mut values) = (Vec::new(), FxHashMap::default());
    for symbol in symbols {
        let name = name_of(symbol);
        if settings.iter().all(|(key, _)| *key != name.text) {
            let fault = Diagnostic::new(&files::BAD_SETTING, format!("the parameter `{}` has no value", name.text));
            log.add(fault.at(name.span, "declared here").help(format!("give one with `--set {}=…`", name.text)));
        }
        let Some(value) = log.setting(settings, &name.text) else { continue };
        if values.insert(name.text.clone(), value.number).is_none() {
            let number = Some((value.number.value, value.power));
            parameters.push(Parameter { name, text: value.text(), number, is_integer: false });
        }
    }
    (log.count(&files::BAD_SETTING) == 0).then_some((parameters, values))
}

/// The elements with their names resolved.
struct Tree<'a> {
    elements: &'a [Element<'a>],
    inputs: Vec<Vec<usize>>,
    /// Each element after its inputs.
    order: Vec<usize>,
    top: usize,
}

impl<'a> Tree<'a> {
    fn resolve(elements: &'a [Element<'a>], tops: &[Word], file: FileId, log: &mut Log) -> Option<Self> {
        let names = Names::new(elements, log);
        let inputs: Vec<Vec<usize>> = elements.iter().map(|element| names.inputs(element, log)).collect();
        let Some((top, others)) = tops.split_first() else {
            let fault = Diagnostic::new(&codes::BAD_TOP, "the model has no `toplevel`");
            log.add(
                fault.at(Span::new(file, 0..0), "in this file").help("name the root, as in `toplevel \"System\";`"),
            );
            return None;
        };
        for other in others.iter().filter(|other| other.text != top.text) {
            let fault = Diagnostic::new(&codes::BAD_TOP, "the model has more than one `toplevel`");
            log.add(fault.at(other.span, "again here").at(top.span, "first here"));
        }
        let top = names.event(top, log)?;
        match order::topological(elements.len(), |element| inputs[element].iter().copied()) {
            Ok(order) => (!log.failed).then_some(Tree { elements, inputs, order, top }),
            Err(cycle) => {
                let words = cycle.iter().map(|&member| &elements[member].name);
                log.add(order::cycle(&codes::CYCLE, &words.map(|word| (&*word.text, word.span)).collect::<Vec<_>>()));
                None
            }
        }
    }

    /// For each element beneath a spare gate, what the nearest such gates say of it; the coldest wins.
    fn warmth(&self) -> Vec<Option<Warmth>> {
        let mut warmth = vec![None; self.elements.len()];
        for &element in self.order.iter().rev().filter(|&&element| self.elements[element].kind.has_output()) {
            let own = warmth[element];
            for (place, &input) in self.inputs[element].iter().enumerate() {
                let passed = match self.elements[element].kind {
                    Kind::Spare(Warmth::Warm) if place == 0 && own.is_none() => None,
                    Kind::Spare(keyword) => Some(keyword),
                    _ => own,
                };
                warmth[input] = warmth[input].max(passed);
            }
        }
        warmth
    }

    fn build(&self, log: &mut Log) -> Model {
        let mut builder = Builder::default();
        builder.reserve(self.elements.len());
        let mut made: Vec<Option<(NodeId, Target)>> = vec![None; self.elements.len()];
        for (index, (element, warmth)) in self.elements.iter().zip(self.warmth()).enumerate() {
            if let Kind::Event(event) = element.kind {
                let component = component(&mut builder, &element.name, event, warmth, log);
                let (id, failed) = builder.basic_event(component);
                made[index] = Some((failed, Target::Component(id)));
            }
        }
        for &index in &self.order {
            let Element { name, kind, .. } = &self.elements[index];
            let found = || self.inputs[index].iter().filter_map(|&input| made[input]);
            let (inputs, span): (Vec<NodeId>, _) = (found().map(|(node, _)| node).collect(), name.span);
            let op = match *kind {
                Kind::Event(_) | Kind::Faulty => continue,
                Kind::Dependency(chance) => {
                    let dependents = found().skip(1).map(|(_, target)| target).collect();
                    builder.dependencies.push(Dependency { trigger: inputs[0], dependents, chance, span });
                    continue;
                }
                Kind::Restriction(rule) => {
                    builder.restrictions.push(Restriction { rule, inputs, span });
                    continue;
                }
                _ if inputs.is_empty() => Op::Truth(false),
                Kind::And => Op::All(inputs),
                Kind::Or => Op::Any(inputs),
                Kind::Vote(needed) => Op::AtLeast(needed, inputs),
                Kind::Pand { .. } | Kind::Por { .. } if inputs.len() == 1 => Op::Any(inputs),
                Kind::Pand { strict } => Op::Pand { inputs, strict },
                Kind::Por { strict } => Op::Por { inputs, strict },
                Kind::Spare(_) => Op::Spare(inputs),
            };
            let input = builder.node(op, span);
            let gate = builder.gate(name_of(name), input);
            made[index] = Some((builder[gate].node, Target::Gate(gate)));
        }
        let top = made[self.top].map(|(node, target)| match target {
            Target::Gate(gate) => gate,
            Target::Component(_) => builder.gate(name_of(&self.elements[self.top].name), node),
        });
        builder.tops.extend(top);
        builder.finish()
    }
}

fn component(builder: &mut Builder, name: &Word, event: Event, warmth: Option<Warmth>, log: &mut Log) -> Component {
    let life = match event.law {
        Law::Never => Life::Never,
        Law::Probability(chance) => Life::Probability(chance),
        Law::Erlang { phases: 1, rate } => Life::Rate(builder.node(Op::Number(Real::new(rate)), name.span)),
        Law::Erlang { phases, rate } => Life::Erlang { phases, rate },
        Law::Weibull { shape, scale } => Life::Weibull { shape, scale },
        Law::Lognormal { median, sigma } => Life::Lognormal { median, sigma },
    };
    let dormancy = match (event.dormancy, warmth) {
        _ if matches!(life, Life::Never | Life::Probability(_)) => 1.0,
        (Some(dormancy), _) => dormancy,
        (None, Some(Warmth::Cold)) => 0.0,
        (None, Some(Warmth::Warm)) => {
            let warning = Diagnostic::new(&codes::NO_DORMANCY, format!("the warm spare `{}` has no `dorm`", name.text))
                .at(name.span, "this fails as fast while it waits as in use")
                .help("give it a `dorm`: Storm would assume 1, as relc does, but DFTCalc 0");
            log.add(warning);
            1.0
        }
        (None, _) => 1.0,
    };
    let repair = event.repair.map(|rate| builder.number(rate, name.span));
    Component { dormancy, repair, ..Component::new(name_of(name), life) }
}

/// Finds elements by name.
struct Names<'a> {
    elements: &'a [Element<'a>],
    index: FxHashMap<&'a str, usize>,
}

impl<'a> Names<'a> {
    fn new(elements: &'a [Element<'a>], log: &mut Log) -> Self {
        let mut index = FxHashMap::with_capacity_and_hasher(elements.len(), Default::default());
        for (place, Element { name, .. }) in elements.iter().enumerate() {
            let first = *index.entry(&*name.text).or_insert(place);
            if first != place {
                let fault = Diagnostic::new(&codes::DUPLICATE, format!("`{}` is defined twice", name.text));
                log.add(fault.at(name.span, "again here").at(elements[first].name.span, "first here"));
            }
        }
        Names { elements, index }
    }

    fn find(&self, word: &Word, log: &mut Log) -> Option<usize> {
        let found = self.index.get(&*word.text).copied();
        if found.is_none() {
            let fault = Diagnostic::new(&codes::UNKNOWN_NAME, format!("`{}` is not defined", word.text));
            let known = self.elements.iter().map(|element| &*element.name.text);
            log.add_unknown(fault.at(word.span, "no gate or basic event has this name"), &word.text, word.span, known);
        }
        found
    }

    /// An element that must be able to fail.
    fn event(&self, word: &Word, log: &mut Log) -> Option<usize> {
        let found = self.find(word, log)?;
        if !self.elements[found].kind.has_output() {
            let fault = Diagnostic::new(&codes::BAD_INPUTS, format!("`{}` has no output", word.text))
                .at(word.span, "a gate or a basic event is needed here")
                .at(self.elements[found].name.span, "this only acts on other elements");
            log.add(fault);
            return None;
        }
        Some(found)
    }

    /// An element's inputs. A gate's leave out dependencies and restrictions, which files list only to tie them in.
    fn inputs(&self, element: &Element, log: &mut Log) -> Vec<usize> {
        let mut inputs = Vec::with_capacity(element.inputs.len());
        for word in &element.inputs {
            let found = if element.kind.has_output() { self.find(word, log) } else { self.event(word, log) };
            match found.map(|input| (input, self.elements[input].kind)) {
                Some((_, Kind::Restriction(Rule::Sequence))) => log.add(
                    Diagnostic::new(&codes::IGNORED, format!("the `seq` gate `{}` is no input", word.text))
                        .at(word.span, "this restricts the order of failures, and never fails itself")
                        .note("Storm reads it in the same way; in DFTCalc it fails once all its inputs have"),
                ),
                Some((input, kind)) if kind.has_output() => inputs.push(input),
                _ => {}
            }
        }
        if inputs.is_empty() && !element.inputs.is_empty() && !log.failed {
            let warning = Diagnostic::new(&codes::IGNORED, format!("`{}` never fails by itself", element.name.text));
            log.add(warning.at(element.name.span, "none of its inputs has an output"));
        }
        inputs
    }
}
