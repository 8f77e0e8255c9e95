//! Parses XML within limits on nesting and on the expansion of entities. External entities are never fetched.

use roxmltree::{Document, Error, ParsingOptions};

use crate::diagnostic::{Diagnostic, files, open_psa as codes};
use crate::import::lookalike;
use crate::source::{FileId, Span};

const MAX_DEPTH: usize = 10_000;
const MAX_EXPANSION: usize = 64 << 20;
/// The parser recurses: this is ample stack for one level, and the depth that any thread has room for.
const STACK_PER_LEVEL: usize = 8 << 10;
const SHALLOW: usize = 100;
/// How deeply the parser lets entities nest, and how many nested references it follows for one in the text.
const ENTITY_DEPTH: usize = 10;
const ENTITY_REFERENCES: usize = 255;

pub(super) fn parse(file: FileId, text: &str) -> Result<Document<'_>, Box<Diagnostic>> {
    let too_large = |at: usize, message: String| {
        Box::new(
            Diagnostic::new(&files::TOO_LARGE, message).at(Span::new(file, at..at + 1), "the limit is passed here"),
        )
    };
    let (depth, deepest) = depth(text);
    if depth > MAX_DEPTH {
        return Err(too_large(deepest, format!("the XML nests more than {MAX_DEPTH} deep")));
    }
    let entities = text.find("<!ENTITY");
    if let Some(at) = entities.filter(|&at| expansion(&text[at..]) > MAX_EXPANSION) {
        return Err(too_large(at, format!("the XML's entities may expand to more than {} MiB", MAX_EXPANSION >> 20)));
    }
    let parse = || Document::parse_with_options(text, ParsingOptions { allow_dtd: true, ..Default::default() });
    // Tags inside entities escape the count, so there each `<` is taken to open a level.
    let depth = entities.map_or(depth, |at| depth + ENTITY_DEPTH * tags_in_entities(&text[at..]));
    if let Some(at) = entities.filter(|_| depth > ENTITY_DEPTH * MAX_DEPTH) {
        return Err(too_large(at, format!("the XML's entities hold more than {MAX_DEPTH} tags")));
    }
    let parsed = if depth > SHALLOW { stacker::grow(depth * STACK_PER_LEVEL, parse) } else { parse() };
    parsed.map_err(|error| Box::new(describe(file, text, &error)))
}

/// The deepest nesting of elements, counted up to just past the limit, and where it is.
fn depth(text: &str) -> (usize, usize) {
    let bytes = text.as_bytes();
    let past = |from: usize, end: &str| text[from..].find(end).map_or(text.len(), |offset| from + offset + end.len());
    let (mut depth, mut deepest, mut at) = (0_usize, (0, 0), 0);
    while let Some(offset) = bytes[at..].iter().position(|&byte| byte == b'<').filter(|_| depth <= MAX_DEPTH) {
        let start = at + offset;
        at = match bytes[start + 1..] {
            [b'!', b'-', b'-', ..] => past(start + 4, "-->"),
            [b'!', b'[', ..] => past(start, "]]>"),
            [b'?', ..] => past(start, "?>"),
            [b'!', ..] => tag_end(bytes, start + 1),
            [b'/', ..] => {
                depth = depth.saturating_sub(1);
                start + 2
            }
            _ => {
                let end = tag_end(bytes, start + 1);
                depth += usize::from(!bytes[..end].ends_with(b"/>"));
                deepest = deepest.max((depth, start));
                end
            }
        };
    }
    deepest
}

/// Just past the `>` that ends a tag or the `[` that opens a DTD, looking past quoted values.
fn tag_end(bytes: &[u8], start: usize) -> usize {
    let mut quote = None;
    for (at, &byte) in bytes.iter().enumerate().skip(start) {
        match (quote, byte) {
            (None, b'>' | b'[') => return at + 1,
            (None, b'"' | b'\'') => quote = Some(byte),
            (Some(open), _) if open == byte => quote = None,
            _ => {}
        }
    }
    bytes.len()
}

/// The text of each entity declaration. One that holds another's opening is taken to run to the end of the file.
fn entities(text: &str) -> impl Iterator<Item = &str> {
    let mut rest = text;
    std::iter::from_fn(move || {
        rest = &rest[rest.find("<!ENTITY")?..];
        let end = tag_end(rest.as_bytes(), 1);
        let (entity, after) = rest.split_at(if rest[1..end].contains("<!ENTITY") { rest.len() } else { end });
        rest = after;
        Some(entity)
    })
}

fn tags_in_entities(text: &str) -> usize {
    entities(text).map(|entity| entity.matches('<').count()).sum()
}

/// An upper bound on the bytes that references to entities stand for.
fn expansion(text: &str) -> usize {
    let longest = entities(text).map(str::len).max().unwrap_or(0);
    let nested = if entities(text).any(|entity| entity.contains('&')) { ENTITY_REFERENCES + 1 } else { 1 };
    text.matches('&').count().saturating_mul(longest).saturating_mul(nested)
}

fn describe(file: FileId, text: &str, error: &Error) -> Diagnostic {
    let position = error.pos();
    let line: usize = text.split_inclusive('\n').take(position.row as usize - 1).map(str::len).sum();
    let found = match error {
        Error::UnclosedRootNode | Error::UnexpectedEndOfStream => text.trim_end().char_indices().next_back(),
        _ => text[line..].char_indices().nth(position.col as usize - 1).map(|(at, found)| (line + at, found)),
    };
    let span = Span::new(file, found.map_or(text.len()..text.len(), |(at, found)| at..at + found.len_utf8()));
    let diagnostic = Diagnostic::new(&codes::XML, "the file is not well-formed XML");
    if let Some((what, plain)) = found.and_then(|(_, found)| lookalike(found)) {
        return diagnostic
            .at(span, format!("this is {what}"))
            .help(format!("write a plain `{plain}`"))
            .fix(span, plain);
    }
    let diagnostic = diagnostic.at(span, error.to_string().replace(&format!(" at {position}"), ""));
    match error {
        Error::UnknownEntityReference(..) => diagnostic.note("relc reads no external entities or DTDs"),
        Error::MalformedEntityReference(_) => diagnostic.help("write `&amp;` for an ampersand"),
        _ => diagnostic,
    }
}
