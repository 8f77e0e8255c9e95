//! Prepares tokens for the parser: sets comments aside, mends the commonest slips so that one slip is one error,
//! and marks the boundaries at which the parser may recover.

use std::cell::RefCell;

use super::token::{Lexeme, Token, lex};
use super::{MAX_NESTING, stray};
use crate::diagnostic::{Diagnostic, syntax};
use crate::source::{FileId, Span};

/// After so many errors the rest of a file is not read.
const MAX_ERRORS: usize = 50;
const MAX_STATEMENT_TOKENS: usize = 5_000_000;

/// What the feed and the parser's actions both write to.
#[derive(Default)]
pub(super) struct Findings {
    pub errors: Vec<Diagnostic>,
    /// Each run of `///` comments, with the offset of the token after it.
    pub labels: Vec<(usize, String)>,
    /// The offsets of each name that is the second token of a statement.
    pub heads: Vec<(usize, usize)>,
    /// Whether the rest of the text was given up.
    pub stopped: bool,
}

struct Feed<'a, Tokens> {
    file: FileId,
    text: &'a str,
    tokens: Tokens,
    /// The one that comes next.
    ahead: Option<Lexeme>,
    findings: &'a RefCell<Findings>,
    /// A token that waits behind an inserted `;`.
    waiting: Option<Lexeme>,
    previous: Lexeme,
    /// The first token of the statement, and how many it has had.
    opener: Token,
    length: usize,
    /// For each open brace, whether it holds attributes.
    braces: Vec<bool>,
    /// Open parentheses and brackets in the statement.
    brackets: u32,
}

pub(super) fn feed<'a>(file: FileId, text: &'a str, findings: &'a RefCell<Findings>) -> impl Iterator<Item = Lexeme> {
    let mut tokens = lex(text);
    let mut feed = Feed {
        file,
        text,
        ahead: tokens.next(),
        tokens,
        findings,
        waiting: None,
        previous: (0, Token::Semicolon, 0),
        opener: Token::Semicolon,
        length: 0,
        braces: Vec::new(),
        brackets: 0,
    };
    std::iter::from_fn(move || feed.next())
}

impl<Tokens: Iterator<Item = Lexeme>> Feed<'_, Tokens> {
    #[inline(always)]
    fn next(&mut self) -> Option<Lexeme> {
        let next = if self.waiting.is_some() { self.waiting.take() } else { self.read() };
        if self.is_stopped() {
            return None;
        }
        let (start, token, end) = if self.lacks_semicolon(next.map(|(_, token, _)| token)) {
            self.waiting = next;
            self.report_semicolon();
            (self.previous.2, Token::Semicolon, self.previous.2)
        } else {
            next?
        };
        let token = self.place(start, token, end);
        self.previous = (start, token, end);
        self.check_limits();
        Some((start, token, end))
    }

    #[inline(always)]
    fn advance(&mut self) -> Option<Lexeme> {
        let (start, token, end) = self.ahead?;
        self.ahead = self.tokens.next();
        Some((start, token, end))
    }

    #[cold]
    fn report_semicolon(&self) {
        let (start, _, end) = self.previous;
        let error = Diagnostic::new(&syntax::UNEXPECTED, "a `;` is missing");
        self.report(error.at(self.span(start, end), "expected `;` after this").fix(self.span(end, end), ";"));
    }

    fn span(&self, start: usize, end: usize) -> Span {
        Span::new(self.file, start..end)
    }

    fn report(&self, error: Diagnostic) {
        self.findings.borrow_mut().errors.push(error);
    }

    fn is_stopped(&self) -> bool {
        let mut findings = self.findings.borrow_mut();
        findings.stopped |= findings.errors.len() >= MAX_ERRORS;
        findings.stopped
    }

    /// The next token that matters.
    #[inline(always)]
    fn read(&mut self) -> Option<Lexeme> {
        use Token::*;
        let (start, token, _) = self.ahead?;
        let is_plain = match token {
            LineComment | BlockComment | String | Stray => false,
            Semicolon => self.length > 0,
            Name => self.text.as_bytes()[start] != b'`',
            _ => self.length == 0 || !token.opens_declaration(),
        };
        if is_plain { self.advance() } else { self.read_with_care() }
    }

    /// Passes over comments, and reports a token that is faulty or out of place.
    #[inline(never)]
    fn read_with_care(&mut self) -> Option<Lexeme> {
        let mut label = String::new();
        loop {
            let (start, mut token, end) = self.advance()?;
            let (text, span) = (&self.text[start..end], self.span(start, end));
            match token {
                Token::LineComment => {
                    if let Some(line) = text.strip_prefix("///").filter(|line| !line.starts_with('/')) {
                        label.extend([line.trim(), " "]);
                    }
                    continue;
                }
                Token::BlockComment => {
                    self.require_closer(text, span, "*/", "comment");
                    continue;
                }
                Token::Semicolon if self.length == 0 => continue,
                Token::String => self.require_closer(text, span, "\"", "path"),
                Token::Name if text.starts_with('`') => self.require_closer(text, span, "`", "name"),
                Token::Stray => {
                    let (error, meant) = stray::explain(text, span, self.previous.1 == Token::Import);
                    self.report(error);
                    match meant {
                        Some(meant) => token = meant,
                        None if text.starts_with('#') && !self.is_stopped() => continue,
                        None => token = Token::Stray,
                    }
                }
                _ if self.is_misused_keyword(token) => {
                    let error = Diagnostic::new(&syntax::RESERVED, format!("`{text}` is a reserved word"));
                    let error =
                        error.at(span, "used as a name").help("choose another name, or put this one in backticks");
                    self.report(error.fix(span, format!("`{text}`")));
                    token = Token::Name;
                }
                _ => {}
            }
            if !label.trim().is_empty() {
                self.findings.borrow_mut().labels.push((start, label.trim().to_owned()));
            }
            return Some((start, token, end));
        }
    }

    fn require_closer(&self, text: &str, span: Span, closer: &str, what: &str) {
        if text.len() < 2 * closer.len() || !text.ends_with(closer) {
            let opening = Span { end: span.start + closer.len() as u32, ..span };
            let error = Diagnostic::new(&syntax::UNCLOSED, format!("this {what} is never closed"));
            self.report(error.at(opening, "it starts here").help(format!("end it with {closer}")));
        }
    }

    /// Whether a declaration's keyword stands where only a name can.
    fn is_misused_keyword(&self, token: Token) -> bool {
        use Token::*;
        let next = self.ahead.map(|(_, next, _)| next);
        let follows_name = |next: Token| {
            matches!(next, Assign | OpenBrace | Semicolon | Comma | CloseParen | CloseBracket | Colon | Arrow | Dot)
                || matches!(next, And | Or | Xor | Star | Slash | Plus | At | With | Then | Else)
        };
        token.opens_declaration()
            && self.length > 0
            && !self.previous.1.ends_operand()
            && next.is_some_and(follows_name)
    }

    /// Whether a statement that could be complete is followed by something that cannot go on with it.
    fn lacks_semicolon(&self, next: Option<Token>) -> bool {
        use Token::*;
        let takes_braces =
            matches!(self.opener, Component | Multistate | Environment | Flc | Ccf | Crew | Failure | Block | Loop);
        if self.length < 2 || takes_braces || self.brackets > 0 || !self.previous.1.ends_operand() {
            return false;
        }
        match next {
            None | Some(CloseBrace | For) => true,
            Some(Name) if self.braces.last() == Some(&true) => {
                matches!(self.ahead, Some((_, Assign, _)))
            }
            Some(token) => token.opens_declaration(),
        }
    }

    /// Follows the structure of statements, and refines the token by its place in it.
    fn place(&mut self, start: usize, mut token: Token, end: usize) -> Token {
        if token.opens_declaration() {
            (self.length, self.brackets) = (0, 0);
            while self.braces.pop_if(|attributes| *attributes).is_some() {}
        }
        if self.length == 0 {
            token = if token == Token::For { Token::Loop } else { token };
            self.opener = token;
        }
        self.length += 1;
        let in_attributes = self.braces.last() == Some(&true);
        match token {
            Token::Name if self.length == 2 && !in_attributes && self.may_declare() => {
                self.findings.borrow_mut().heads.push((start, end));
            }
            Token::OpenParen | Token::OpenBracket => self.brackets += 1,
            Token::CloseParen | Token::CloseBracket => self.brackets = self.brackets.saturating_sub(1),
            Token::OpenBrace => self.braces.push(in_attributes || !matches!(self.opener, Token::Block | Token::Loop)),
            Token::CloseBrace if self.braces.pop() == Some(true) => token = Token::EndAttributes,
            _ => {}
        }
        if matches!(token, Token::Semicolon | Token::OpenBrace | Token::CloseBrace | Token::EndAttributes) {
            (self.length, self.brackets) = (0, 0);
        }
        token
    }

    fn may_declare(&self) -> bool {
        use Token::*;
        !matches!(self.opener, Import | Mission | Cascade | Failure | Fdep | Inhibit | Seq | Mutex | Loop)
    }

    fn check_limits(&self) {
        if self.brackets as usize + self.braces.len() > MAX_NESTING as usize {
            self.give_up(format!("brackets are nested more than {MAX_NESTING} deep"));
        } else if self.length > MAX_STATEMENT_TOKENS {
            self.give_up(format!("a declaration has more than {MAX_STATEMENT_TOKENS} tokens"));
        }
    }

    #[cold]
    fn give_up(&self, message: String) {
        let (start, _, end) = self.previous;
        self.report(super::too_large(message, self.span(start, end)));
        self.findings.borrow_mut().stopped = true;
    }
}
