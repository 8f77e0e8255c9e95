//! Splits a Galileo file into statements.

use std::borrow::Cow;

use crate::diagnostic::{Diagnostic, galileo as codes};
use crate::import::arithmetic::{self, Fault, Parameters};
use crate::import::{Parsed, lookalike};
use crate::source::{FileId, Span};
use crate::syntax::constant::Constant;
use crate::syntax::number::literal;

/// A name or a keyword. Its span leaves out any quotes.
#[derive(Clone, Debug)]
pub(super) struct Word<'a> {
    pub text: Cow<'a, str>,
    pub span: Span,
    pub quoted: bool,
}

impl Word<'_> {
    pub fn is(&self, keyword: &str) -> bool {
        !self.quoted && self.text.eq_ignore_ascii_case(keyword)
    }
}

/// A word, with the place of its value if `=` follows it.
#[derive(Clone, Debug)]
pub(super) struct Item<'a> {
    pub word: Word<'a>,
    pub value: Option<Span>,
}

/// Hands on each statement: the items up to a semicolon, of which there is at least one.
pub(super) fn statements<'a>(file: FileId, text: &'a str, mut take: impl FnMut(Parsed<&[Item<'a>]>)) {
    let (mut scanner, mut items) = (Scanner { file, text, at: 0 }, Vec::new());
    while scanner.at < text.len() {
        items.clear();
        match scanner.statement(&mut items) {
            Ok(()) if items.is_empty() => {}
            Ok(()) => take(Ok(&items)),
            Err(fault) => {
                take(Err(fault));
                scanner.at = text[scanner.at..].find(';').map_or(text.len(), |offset| scanner.at + offset + 1);
            }
        }
    }
}

/// The number at `span`.
pub(super) fn value(text: &str, span: Span, parameters: Parameters) -> Result<Constant, Fault> {
    if let Some(number) = literal(&text[span.range()]) {
        return Ok(Constant::Held(number));
    }
    let (value, end) = arithmetic::expression(text, span, parameters)?;
    let rest = end..span.end as usize;
    match text[rest.clone()].trim() {
        "" => Ok(value),
        "%" => Err(Fault::Invalid(rest, "percentages are not read; write a fraction of 1".to_owned())),
        extra => Err(Fault::Invalid(rest, format!("`{extra}` cannot follow a number"))),
    }
}

struct Scanner<'a> {
    file: FileId,
    text: &'a str,
    at: usize,
}

fn is_blank(character: char) -> bool {
    character.is_whitespace() || matches!(character, '\u{feff}' | '\u{200b}')
}

/// The text from its first character that is not blank.
fn after_blanks(text: &str) -> &str {
    let text = text.trim_ascii_start();
    if text.as_bytes().first().is_some_and(u8::is_ascii_graphic) { text } else { text.trim_start_matches(is_blank) }
}

impl<'a> Scanner<'a> {
    fn rest(&self) -> &'a str {
        &self.text[self.at..]
    }

    fn fault(&self, start: usize, length: usize, message: impl Into<String>, remark: &str) -> Diagnostic {
        Diagnostic::new(&codes::SYNTAX, message).at(Span::new(self.file, start..start + length), remark)
    }

    fn skip_blanks(&mut self) -> Parsed<()> {
        loop {
            let rest = after_blanks(self.rest());
            self.at = self.text.len() - rest.len();
            if rest.starts_with("//") {
                self.at += rest.find(['\n', '\r']).unwrap_or(rest.len());
            } else if let Some(inside) = rest.strip_prefix("/*") {
                let Some(length) = inside.find("*/") else {
                    let fault = self.fault(self.at, 2, "a comment is never closed", "it opens here");
                    self.at = self.text.len();
                    return Err(fault.into());
                };
                self.at += length + 4;
            } else {
                return Ok(());
            }
        }
    }

    fn statement(&mut self, items: &mut Vec<Item<'a>>) -> Parsed<()> {
        loop {
            let end = self.at;
            self.skip_blanks()?;
            match self.rest().chars().next() {
                Some(';') => {
                    self.at += 1;
                    return Ok(());
                }
                None if items.is_empty() => return Ok(()),
                None => {
                    let last = self.text[..end].char_indices().next_back().map_or(0, |(at, _)| at);
                    let fault = self.fault(last, end - last, "the last statement has no `;`", "the file ends here");
                    let fault = fault.help("if the file is complete, add the `;`");
                    return Err(fault.fix(Span::new(self.file, end..end), ";").into());
                }
                Some(_) => items.push(self.item()?),
            }
        }
    }

    fn item(&mut self) -> Parsed<Item<'a>> {
        let word = self.word()?;
        let Some(after) = after_blanks(self.rest()).strip_prefix('=') else {
            return Ok(Item { word, value: None });
        };
        self.at = self.text.len() - after.len();
        self.skip_blanks()?;
        if word.is("toplevel") {
            return Ok(Item { word, value: None });
        }
        let value = if self.rest().starts_with('"') { self.word()?.span } else { self.value() };
        Ok(Item { word, value: Some(value) })
    }

    /// The extent of a value: it goes on past a blank only inside parentheses or beside an operator.
    fn value(&mut self) -> Span {
        const OPERATORS: [char; 5] = ['+', '-', '*', '/', '^'];
        let (start, mut depth) = (self.at, 0);
        loop {
            let piece = self.bare(|character| character == ';');
            depth += piece.bytes().map(|byte| isize::from(byte == b'(') - isize::from(byte == b')')).sum::<isize>();
            let next = after_blanks(self.rest());
            let ended = next.is_empty() || [";", "//", "/*"].iter().any(|end| next.starts_with(end));
            if ended || !(depth > 0 || piece.ends_with(OPERATORS) || next.starts_with(OPERATORS)) {
                return Span::new(self.file, start..self.at);
            }
            self.at = self.text.len() - next.len();
        }
    }

    /// Takes the text up to a blank, a comment or a character that `ends` it.
    fn bare(&mut self, ends: impl Fn(char) -> bool) -> &'a str {
        let rest = self.rest();
        let opens_comment = |at: usize| matches!(rest.as_bytes()[at..], [b'/', b'/' | b'*', ..]);
        let plain = rest.bytes().take_while(|byte| byte.is_ascii_alphanumeric() || b"._-".contains(byte)).count();
        let end = rest[plain..].char_indices().find(|&(at, c)| is_blank(c) || ends(c) || opens_comment(plain + at));
        let length = end.map_or(rest.len(), |(at, _)| plain + at);
        self.at += length;
        &rest[..length]
    }

    fn word(&mut self) -> Parsed<Word<'a>> {
        let start = self.at;
        if self.rest().starts_with('"') {
            return self.quoted();
        }
        let is_odd = |character: char| lookalike(character).is_some() || character.is_control();
        let text = self.bare(|character| matches!(character, ';' | '"' | '='));
        if text.ends_with('<') && self.rest().starts_with('=') {
            self.at += 1;
        }
        if let Some((at, odd)) = text.char_indices().find(|&(_, c)| !c.is_ascii_graphic() && is_odd(c)) {
            return Err(self.odd_character(start + at, odd).into());
        }
        if text.is_empty() {
            return Err(self.fault(start, 1, "`=` has no attribute before it", "as in `lambda=0.5`").into());
        }
        let text = Cow::Borrowed(&self.text[start..self.at]);
        Ok(Word { text, span: Span::new(self.file, start..self.at), quoted: false })
    }

    fn odd_character(&self, at: usize, odd: char) -> Diagnostic {
        let Some((what, plain)) = lookalike(odd) else {
            return self.fault(at, odd.len_utf8(), "the file has a control character", "this is not text");
        };
        self.fault(at, odd.len_utf8(), format!("`{odd}` is {what}"), "word processors put these in")
            .help(format!("write a plain `{plain}`"))
            .fix(Span::new(self.file, at..at + odd.len_utf8()), plain)
    }

    fn quoted(&mut self) -> Parsed<Word<'a>> {
        let (start, bytes) = (self.at + 1, self.text.as_bytes());
        let (mut end, mut escaped) = (start, false);
        loop {
            match bytes[end..] {
                [b'"', ..] => break,
                [b'\\', b'"' | b'\\', ..] => (end, escaped) = (end + 2, true),
                [] | [b'\n', ..] => {
                    let curly = self.text[start..end].char_indices().find(|&(_, c)| matches!(c, '“' | '”'));
                    self.at = self.text[start..end].find(';').map_or(end, |offset| start + offset);
                    return Err(Box::new(match curly {
                        Some((offset, odd)) => self.odd_character(start + offset, odd),
                        None => self.fault(start - 1, 1, "a quoted name is not closed on its line", "it opens here"),
                    }));
                }
                _ => end += 1,
            }
        }
        self.at = end + 1;
        let raw = &self.text[start..end];
        if raw.is_empty() {
            return Err(self.fault(start - 1, 2, "a name is empty", "nothing is between the quotes").into());
        }
        let text = if escaped { raw.replace("\\\"", "\"").replace("\\\\", "\\").into() } else { raw.into() };
        Ok(Word { text, span: Span::new(self.file, start..end), quoted: true })
    }
}
