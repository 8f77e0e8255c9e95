//! Says what a character that has no place in the language was probably meant to be.

use unicode_normalization::UnicodeNormalization;

use super::token::{Token, lex};
use crate::diagnostic::{Diagnostic, syntax};
use crate::source::Span;

/// The error for the stray `text`, and the token, if any, to parse in its place.
pub(super) fn explain(text: &str, span: Span, in_import: bool) -> (Diagnostic, Option<Token>) {
    let first = text.chars().next().unwrap_or(' ');
    let error = |message: &str| Diagnostic::new(&syntax::STRAY, message).at(span, "not part of the language");
    let (message, meant) = match first {
        '“' | '”' | '„' | '«' | '\'' | '‘' | '’' | '´' => {
            let inner = text[first.len_utf8()..].trim_end_matches(['“', '”', '"', '»', '\'', '‘', '’', '´', '`']);
            let kind = if first == '\'' { "single quotes" } else { "curly quotes, as a word processor makes them," };
            return match in_import {
                true => (
                    error(&format!("{kind} cannot enclose a path")).fix(span, format!("\"{inner}\"")),
                    Some(Token::String),
                ),
                false => {
                    let error = error(&format!("{kind} cannot enclose a name")).help("enclose a name in backticks");
                    (error.fix(span, format!("`{inner}`")), Some(Token::Name))
                }
            };
        }
        '#' => {
            let hash = Span { end: span.start + 1, ..span };
            return (error("`#` does not start a comment").fix(hash, "//"), None);
        }
        '−' | '–' | '—' | '‐' | '‑' | '‒' => {
            ("a typographic dash stands in for a minus sign".to_owned(), "-".to_owned())
        }
        '²' | '³' => ("a superscript stands in for a power".to_owned(), format!("^{}", text.nfkc())),
        '\u{fffd}' => return (error("the file has bytes that are not text in its encoding"), None),
        _ => match operator(text) {
            Some(meant) if text.is_ascii() => (format!("`{text}` is not an operator"), meant),
            Some(meant) => (format!("`{text}` (U+{:04X}) is a look-alike of `{}`", first as u32, meant.trim()), meant),
            None if text.is_ascii() && !first.is_control() => {
                return (error(&format!("unexpected character `{text}`")), None);
            }
            None => {
                return (
                    error(&format!("unexpected character `{}` (U+{:04X})", first.escape_debug(), first as u32)),
                    None,
                );
            }
        },
    };
    let token = lex(&meant).next().map(|(_, token, _)| token).filter(|_| lex(&meant).count() == 1);
    (error(&message).fix(span, meant), token.filter(|&token| token != Token::Stray))
}

fn operator(text: &str) -> Option<String> {
    let meant = match text {
        "&&" | "&" | "∧" => " and ",
        "||" | "|" | "∨" => " or ",
        "!" | "~" | "¬" => "not ",
        "×" | "·" | "⋅" | "∗" => "*",
        "÷" | "∕" | "⁄" => "/",
        "**" => "^",
        "≤" => "<=",
        "≥" => ">=",
        "≠" | "<>" => "!=",
        "→" | "=>" | "⟶" => "->",
        "…" => "..",
        "、" => ",",
        // Full-width forms, and the Greek question mark.
        _ => return Some(text.nfkc().collect::<String>()).filter(|plain| plain.is_ascii() && plain != text),
    };
    Some(meant.to_owned())
}
