//! Reads dynamic fault trees in the Galileo format, as Storm and DFTCalc write it.

mod build;
mod element;
mod parse;
mod tree;

use rustc_hash::FxHashMap;

use self::element::Interpreter;
pub(crate) use self::element::MAX_MEAN;
use self::parse::{Item, Word};
use self::tree::{Definitions, Tree};
use super::Log;
use crate::diagnostic::{Diagnostic, files, galileo as codes};
use crate::ir::{Model, Name, Parameter, Real};
use crate::source::{FileId, Sources};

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
    let mut definitions = Definitions::default();
    for &file in files {
        parse::statements(file, &sources.get(file).text, |statement| match statement {
            Err(fault) => interpreter.log.add(*fault),
            Ok(items) if items[0].word.is("toplevel") => {
                operand(items, interpreter.log).into_iter().for_each(|top| definitions.add_top(top))
            }
            Ok(items) if items[0].word.is("param") => _ = operand(items, interpreter.log),
            Ok(items) => {
                let (kind, inputs) = interpreter.element(items);
                definitions.add(&items[0].word, kind, inputs);
            }
        });
    }
    // A statement that could not be read would make its name look undefined.
    if log.count(&codes::SYNTAX) > 0 {
        return None;
    }
    let tree = Tree::resolve(&definitions, files[0], &mut log)?;
    Some(Model { parameters, ..build::build(&tree, &mut log) })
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
fn operand<'s, 't>(statement: &'s [Item<'t>], log: &mut Log) -> Option<&'s Word<'t>> {
    if let [Item { value: None, .. }, Item { word, value: None }] = statement {
        return Some(word);
    }
    let keyword = &statement[0].word;
    let fault = Diagnostic::new(&codes::SYNTAX, format!("`{}` takes exactly one name", keyword.text));
    log.add(match statement.get(2) {
        Some(extra) => fault.at(extra.word.span, "is a `;` missing before this?"),
        None => fault.at(keyword.span, "a name and `;` must follow"),
    });
    None
}

fn parameters(
    symbols: &[Word],
    settings: &[(String, String)],
    log: &mut Log,
) -> Option<(Vec<Parameter>, FxHashMap<String, Real>)> {
    log.check_settings(settings, &symbols.iter().map(|symbol| &*symbol.text).collect::<Vec<_>>());
    let (mut parameters, mut values) = (Vec::new(), FxHashMap::default());
    for symbol in symbols {
        let name = Name { text: symbol.text.to_string(), label: None, span: symbol.span };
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
