//! The entities that an XML file declares for itself, expanded within a limit. External ones are never read.

use std::borrow::Cow;

use quick_xml::escape::{EscapeError, resolve_xml_entity, unescape_with};
use rustc_hash::FxHashMap;

use crate::diagnostic::{Diagnostic, files, open_psa as codes};
use crate::import::Parsed;
use crate::source::Span;

/// The most bytes that all of a file's references to its own entities may stand for.
const MAX_EXPANSION: usize = 16 << 20;

#[derive(Default)]
pub(super) struct Entities {
    texts: FxHashMap<String, String>,
    spent: usize,
}

impl Entities {
    /// Takes the declarations of a document type. An entity may use those before it, and the first of a name holds.
    pub fn declare(&mut self, document_type: &str, span: Span) -> Parsed<()> {
        let span = Span { end: span.start + "<!DOCTYPE".len() as u32, ..span };
        let mut pieces = document_type.split("<!--");
        let code = pieces.next().into_iter().chain(pieces.filter_map(|piece| Some(piece.split_once("-->")?.1)));
        for (name, text) in code.flat_map(|piece| piece.split("<!ENTITY").skip(1)).filter_map(internal) {
            if text.contains('<') {
                let fault = Diagnostic::new(&codes::UNSUPPORTED, format!("the entity `{name}` holds markup"));
                return Err(fault.at(span, "entities may only stand for text").help("use a `define-parameter`").into());
            }
            let text = self.expand(text, span)?.into_owned();
            self.texts.entry(name.to_owned()).or_insert(text);
        }
        Ok(())
    }

    pub fn expand<'t>(&mut self, text: &'t str, span: Span) -> Parsed<Cow<'t, str>> {
        if !text.bytes().any(|byte| byte == b'&') {
            return Ok(text.into());
        }
        let Entities { texts, spent } = self;
        let expanded = unescape_with(text, |name| {
            let own = texts.get(name).inspect(|text| *spent += text.len()).filter(|_| *spent <= MAX_EXPANSION);
            resolve_xml_entity(name).or(own.map(String::as_str))
        });
        expanded.map_err(|error| {
            let fault = Diagnostic::new(&codes::XML, "the file is not well-formed XML");
            Box::new(match error {
                _ if *spent > MAX_EXPANSION => {
                    let message = format!("the file's entities expand to more than {} MiB", MAX_EXPANSION >> 20);
                    Diagnostic::new(&files::TOO_LARGE, message).at(span, "the limit is passed here")
                }
                EscapeError::UnrecognizedEntity(_, name) => fault
                    .at(span, format!("the entity `{name}` is not defined"))
                    .note("relc reads no external entities or DTDs"),
                _ => fault.at(span, "a reference cannot be read").help("write `&amp;` for an ampersand"),
            })
        })
    }
}

/// The name and the text that follow `<!ENTITY`, if the text is given in place.
fn internal(declaration: &str) -> Option<(&str, &str)> {
    let (name, rest) = declaration.trim_start().split_once(char::is_whitespace)?;
    let rest = rest.trim_start();
    let quote = rest.chars().next().filter(|quote| matches!(quote, '"' | '\''))?;
    Some((name, rest[1..].split_once(quote)?.0))
}
