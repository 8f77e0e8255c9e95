//! The formatter. It changes only the space between tokens, so it keeps comments and meaning; and it keeps the
//! author's line breaks within a statement, as gofmt does.

use super::ast::Ast;
use super::parse;
use super::token::{Token, lex};
use super::unit::Unit;
use crate::diagnostic::Diagnostic;
use crate::source::{FileId, Sources};

const INDENT: &str = "  ";
/// Deeper nesting is not indented further.
const MAX_INDENT: usize = 40;

/// The formatted text of a file, or its errors of syntax. Lines end as the file's first does, in LF or CRLF.
pub(crate) fn format(file: FileId, sources: &Sources) -> Result<String, Vec<Diagnostic>> {
    let (text, mut errors) = (&sources.get(file).text, Vec::new());
    parse(&mut Ast::default(), file, text, &mut errors);
    if !errors.is_empty() {
        return Err(errors);
    }
    let pieces = pieces(text);
    let is_crlf = text.find('\n').is_some_and(|at| text[..at].ends_with('\r'));
    let mut writer = Writer { newline: if is_crlf { "\r\n" } else { "\n" }, ..Writer::default() };
    for (index, piece) in pieces.iter().enumerate() {
        writer.write(piece, index.checked_sub(1).map(|previous| &pieces[previous]));
    }
    if !writer.out.is_empty() {
        writer.out += writer.newline;
    }
    Ok(writer.out)
}

/// A token with what its layout depends on.
struct Piece<'a> {
    token: Token,
    text: &'a str,
    /// Line breaks before it in the source, up to 2.
    breaks: usize,
    /// Whether the source has no space before it.
    touches: bool,
    /// For `{`: whether a line ends before its `}`.
    spreads: bool,
    /// For a sign, rather than a sum; and for the `/` of a rate such as `2e-4/h`.
    binds: bool,
}

fn pieces(text: &str) -> Vec<Piece<'_>> {
    let (mut pieces, mut open) = (Vec::<Piece>::new(), Vec::new());
    let (mut position, mut last_break, mut previous) = (0, 0, Token::Semicolon);
    for (start, token, end) in lex(text) {
        let gap = &text[position..start];
        let breaks = gap.matches('\n').count().max(gap.matches('\r').count()).min(2);
        if token == Token::Semicolon && is_boundary(previous) {
            continue;
        }
        position = end;
        if breaks > 0 {
            last_break = pieces.len();
        }
        match token {
            Token::OpenBrace => open.push(pieces.len()),
            Token::CloseBrace => open.pop().into_iter().for_each(|at| pieces[at].spreads = last_break > at),
            Token::Name if previous == Token::Slash && Unit::named(&text[start..end]).is_some() => {
                if let [.., number, slash] = &mut pieces[..] {
                    let is_tight = number.token == Token::Number || number.token.ends_operand() && slash.touches;
                    slash.binds = slash.token == Token::Slash && is_tight;
                }
            }
            _ => {}
        }
        let binds = matches!(token, Token::Plus | Token::Minus) && !previous.ends_operand();
        pieces.push(Piece { token, text: &text[start..end], breaks, touches: gap.is_empty(), spreads: false, binds });
        if !token.is_comment() {
            previous = token;
        }
    }
    pieces
}

/// Whether a new statement starts after it.
fn is_boundary(token: Token) -> bool {
    matches!(token, Token::Semicolon | Token::OpenBrace | Token::CloseBrace)
}

/// A bracket of any kind that has not been closed yet.
struct Open {
    /// That of the line on which it, or for a brace its statement, began.
    indent: usize,
    is_brace: bool,
    spreads: bool,
}

#[derive(Default)]
struct Writer {
    out: String,
    newline: &'static str,
    open: Vec<Open>,
    indent: usize,
    /// The last token that is not a comment.
    last: Option<Token>,
}

impl Writer {
    fn write(&mut self, piece: &Piece, previous: Option<&Piece>) {
        let closes = matches!(piece.token, Token::CloseBrace | Token::CloseBracket | Token::CloseParen);
        if let Some(previous) = previous {
            match self.breaks(piece, previous) {
                0 if is_spaced(previous, piece) => self.out.push(' '),
                0 => {}
                breaks => {
                    self.indent = self.indent_of(piece, closes);
                    self.out.extend([self.newline.repeat(breaks), INDENT.repeat(self.indent.min(MAX_INDENT))]);
                }
            }
        }
        self.out += if piece.token == Token::LineComment { piece.text.trim_end() } else { piece.text };
        match piece.token {
            Token::OpenBrace => self.open.push(Open { indent: self.inner(), is_brace: true, spreads: piece.spreads }),
            Token::OpenBracket | Token::OpenParen => {
                self.open.push(Open { indent: self.indent, is_brace: false, spreads: false })
            }
            _ if closes => self.indent = self.open.pop().map_or(0, |open| open.indent),
            _ => {}
        }
        if !piece.token.is_comment() {
            self.last = Some(piece.token);
        }
    }

    /// The indent of what the innermost bracket holds.
    fn inner(&self) -> usize {
        self.open.last().map_or(0, |open| open.indent + 1)
    }

    fn breaks(&self, piece: &Piece, previous: &Piece) -> usize {
        let own_line = self.open.last().is_none_or(|open| open.spreads);
        let is_edge = previous.token == Token::OpenBrace || piece.token == Token::CloseBrace;
        match piece.token {
            _ if piece.token.is_comment() && piece.breaks == 0 => 0,
            _ if previous.token.is_comment() && piece.breaks == 0 && !(own_line && is_edge) => 0,
            _ if own_line && is_edge => 1,
            _ if previous.token.is_comment() => piece.breaks,
            _ if own_line && is_boundary(previous.token) => piece.breaks.max(1),
            Token::OpenBrace | Token::Semicolon if self.open.iter().rev().all(|open| open.spreads) => 0,
            _ => piece.breaks.min(1),
        }
    }

    fn indent_of(&self, piece: &Piece, closes: bool) -> usize {
        let starts_item = match self.open.last() {
            Some(open) if closes => return open.indent,
            Some(open) if !open.is_brace => true,
            _ => self.last.is_none_or(is_boundary) || piece.token == Token::OpenBrace,
        };
        self.inner() + usize::from(!starts_item)
    }
}

/// Whether a space stands between two tokens on one line.
fn is_spaced(left: &Piece, right: &Piece) -> bool {
    use Token::*;
    match (left.token, right.token) {
        (_, LineComment | BlockComment) => true,
        (_, Comma | Semicolon | Colon | CloseParen | CloseBracket) | (OpenParen | OpenBracket, _) => false,
        (BlockComment, _) => true,
        // These would run together, or be read as something else.
        (Range, Number) => right.text.starts_with('.'),
        (Minus | Plus, Minus | Plus) => true,
        (Dot | Range | Caret, _) | (_, Dot | Range | Caret) => false,
        (_, OpenParen | OpenBracket) if left.token.ends_operand() => false,
        _ => !(left.binds || right.token == Slash && right.binds),
    }
}
