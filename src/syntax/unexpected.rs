//! Words a parse error, naming the likely cause where the text shows one.

use super::token::{KEYWORDS, Lexeme, Token, keyword, lex};
use crate::diagnostic::{Diagnostic, closest, syntax};
use crate::source::{FileId, Span};

/// The error for meeting `found` (`None` at the end of the text) in place of one of the terminals `expected`.
pub(super) fn explain(file: FileId, text: &str, found: Option<Lexeme>, expected: &[String]) -> Diagnostic {
    let expected: Vec<&str> = expected.iter().map(|terminal| terminal.trim_matches('"')).collect();
    let wanted = describe(&expected);
    let Some((start, token, end)) = found else {
        let last = lex(text).filter(|(_, token, _)| !token.is_comment()).last();
        let span = Span::new(file, last.map_or(0..0, |(start, _, end)| start..end));
        let wanted = if expected.contains(&"}") || expected.contains(&"end") { "`}`" } else { &wanted };
        return Diagnostic::new(&syntax::UNEXPECTED, format!("the file ends where {wanted} was expected"))
            .at(span, "after this");
    };
    let (span, word, before, after) = (Span::new(file, start..end), &text[start..end], &text[..start], &text[end..]);
    let is_digit = |c: char| c.is_ascii_digit();
    if token == Token::Comma && before.ends_with(is_digit) && after.starts_with(is_digit) {
        let error =
            Diagnostic::new(&syntax::BAD_NUMBER, "a number is written with a comma").at(span, "a decimal comma?");
        return error
            .help("the decimal mark is a point, as in `0.5`; thousands are written `10000` or `10_000`")
            .fix(span, ".");
    }
    if let Some(number) = before.trim_end().strip_suffix('%').filter(|rest| rest.trim_end().ends_with(is_digit)) {
        let sign = Span::new(file, number.trim_end().len()..number.len() + 1);
        let error = Diagnostic::new(&syntax::BAD_NUMBER, "`%` is the remainder, not a percentage");
        return error
            .at(sign, "needs a number on each side")
            .help("write a fraction, as in `0.99`")
            .fix(sign, " / 100");
    }
    let shown = if word.is_empty() { ";" } else { word.get(..word.len().min(40)).unwrap_or("…") };
    let error =
        Diagnostic::new(&syntax::UNEXPECTED, format!("expected {wanted}, found `{shown}`")).at(span, "unexpected");
    let allowed = || KEYWORDS.iter().map(|&(word, _)| word).filter(|word| expected.contains(word));
    match token {
        Token::Name if word.eq_ignore_ascii_case("toplevel") => {
            error.help("this looks like Galileo; name the file `.dft`")
        }
        Token::Name => match closest(word, allowed()) {
            Some(meant) => error.help(format!("did you mean `{meant}`?")).fix(span, meant),
            None if expected.contains(&"{") && !expected.contains(&"+") => {
                error.help("a name with spaces goes in backticks, as in `Pump 1`")
            }
            None => error,
        },
        Token::Assign if expected.contains(&"==") && !expected.contains(&";") => {
            error.help("compare with `==`").fix(span, "==")
        }
        Token::Equal | Token::Colon if expected.contains(&"=") => error.fix(span, "="),
        Token::Comma if expected.contains(&";") => error.fix(span, ";"),
        Token::String if expected.contains(&"name") => {
            error.help("a name is quoted with backticks").fix(span, format!("`{}`", word.trim_matches('"')))
        }
        Token::If | Token::Not if expected.contains(&"(") => {
            error.help(format!("put the `{word}` and what follows in parentheses"))
        }
        Token::Semicolon if expected.contains(&"{") && !expected.contains(&"+") => {
            error.help("attributes go in braces, which may be empty").fix(span, " { }")
        }
        Token::Number if before.trim_end().ends_with(is_digit) => {
            error.help("a number cannot hold spaces; write `10_000`")
        }
        Token::Semicolon | Token::Slash
            if before.trim_end().strip_suffix('.').is_some_and(|rest| rest.ends_with(is_digit)) =>
        {
            error.help("a decimal point needs a digit after it")
        }
        Token::Less | Token::LessOrEqual | Token::Greater | Token::GreaterOrEqual if expected.contains(&"and") => {
            error.help("comparisons do not chain; join two with `and`")
        }
        _ if keyword(word).is_some() && expected == ["name"] => {
            error.help(format!("`{word}` is reserved; put it in backticks"))
        }
        _ => error,
    }
}

fn describe(expected: &[&str]) -> String {
    let has = |terminal: &str| expected.contains(&terminal);
    if has("component") {
        return "a declaration".to_owned();
    }
    if has("end") {
        return "an attribute or `}`".to_owned();
    }
    if has("number") {
        return "an expression".to_owned();
    }
    let follows_operand = has("+") || has("and");
    let continues = [
        "name", "(", "[", ".", "..", "and", "or", "xor", "+", "-", "*", "/", "%", "^", "<", "<=", "==", "!=", ">=", ">",
    ];
    let word = |terminal: &str| match terminal {
        "name" => "a name".to_owned(),
        "string" => "a path in double quotes".to_owned(),
        _ => format!("`{terminal}`"),
    };
    let shown = expected.iter().filter(|terminal| !(follows_operand && continues.contains(terminal)));
    let mut words: Vec<String> = shown.map(|terminal| word(terminal)).collect();
    words.extend(follows_operand.then(|| "an operator".to_owned()));
    match words.split_last() {
        None => "nothing more".to_owned(),
        Some((only, [])) => only.clone(),
        Some((last, others)) => format!("{} or {last}", others.join(", ")),
    }
}
