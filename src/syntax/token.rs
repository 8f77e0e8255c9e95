//! The lexer.

use logos::{Lexer, Logos};
use unicode_ident::{is_xid_continue, is_xid_start};

#[derive(Logos, Clone, Copy, Debug, PartialEq, Eq)]
#[logos(skip r"[ \t\r\n\x0b\x0c\x1a]+")]
#[rustfmt::skip]
pub(crate) enum Token {
    #[regex("[A-Za-z_][A-Za-z0-9_]*")] Word,
    #[regex(r"[0-9]+(_[0-9]+)*(\.[0-9]+(_[0-9]+)*)?([eE][+-]?[0-9]+)?")]
    #[regex(r"\.[0-9]+([eE][+-]?[0-9]+)?")] Number,
    #[token("`", |lexer| close(lexer, &['`']))] Name,
    #[token("\"", |lexer| close(lexer, &['"']))] String,
    #[token("//", |lexer| close(lexer, &[]))] LineComment,
    #[token("/*", block_comment)] BlockComment,

    #[token("(")] OpenParen,
    #[token(")")] CloseParen,
    #[token("[")] OpenBracket,
    #[token("]")] CloseBracket,
    #[token("{")] OpenBrace,
    #[token("}")] CloseBrace,
    #[token(",")] Comma,
    #[token(";")] Semicolon,
    #[token(":")] Colon,
    #[token(".")] Dot,
    #[token("..")] Range,
    #[token("=")] Assign,
    #[token("->")] Arrow,
    #[token("+")] Plus,
    #[token("-")] Minus,
    #[token("*")] Star,
    #[token("/")] Slash,
    #[token("%")] Percent,
    #[token("^")] Caret,
    #[token("<")] Less,
    #[token("<=")] LessOrEqual,
    #[token("==")] Equal,
    #[token("!=")] NotEqual,
    #[token(">=")] GreaterOrEqual,
    #[token(">")] Greater,

    /// A character, or an operator of another language, that has no place here.
    #[regex(r"[^\x00-\x7f]|&&|\|\||\*\*|=>|<>")] Stray,

    // A `Word` becomes one of these, or a `Name`.
    Import, Param, Let, Mission, Component, Multistate, Environment, Gate, Top, Performance, Flc, Ccf, Crew,
    Cascade, Failure, Fdep, Inhibit, Seq, Mutex, Block, Instance,
    For, In, If, Then, Else, And, Or, Xor, Not, With, At, True, False,

    /// A `for` that opens a statement.
    Loop,
    /// The `}` after attributes.
    EndAttributes,
}

macro_rules! keywords {
    ($($text:literal $token:ident)*) => {
        /// The reserved words, those that open a declaration first.
        pub(crate) const KEYWORDS: &[(&str, Token)] = &[$(($text, Token::$token)),*];

        pub(crate) fn keyword(text: &str) -> Option<Token> {
            match text {
                $($text => Some(Token::$token),)*
                _ => None,
            }
        }
    };
}

keywords! {
    "import" Import "param" Param "let" Let "mission" Mission "component" Component "multistate" Multistate
    "environment" Environment "gate" Gate "top" Top "performance" Performance "flc" Flc "ccf" Ccf "crew" Crew
    "cascade" Cascade "failure" Failure "fdep" Fdep "inhibit" Inhibit "seq" Seq "mutex" Mutex "block" Block
    "instance" Instance "for" For "in" In "if" If "then" Then "else" Else "and" And "or" Or "xor" Xor "not" Not
    "with" With "at" At "true" True "false" False
}

impl Token {
    /// Whether it is a keyword that opens a declaration and nothing else.
    pub fn opens_declaration(self) -> bool {
        (Token::Import as u8..=Token::Instance as u8).contains(&(self as u8))
    }

    pub fn ends_operand(self) -> bool {
        use Token::*;
        matches!(self, Name | Number | String | True | False | CloseParen | CloseBracket)
    }

    pub fn is_comment(self) -> bool {
        matches!(self, Token::LineComment | Token::BlockComment)
    }
}

/// Takes the text up to and including one of `closers`, or else the rest of the line.
fn close(lexer: &mut Lexer<Token>, closers: &[char]) {
    let rest = lexer.remainder();
    let end = rest.char_indices().find(|(_, c)| matches!(c, '\n' | '\r') || closers.contains(c));
    lexer.bump(end.map_or(rest.len(), |(at, c)| if closers.contains(&c) { at + c.len_utf8() } else { at }));
}

fn block_comment(lexer: &mut Lexer<Token>) {
    let rest = lexer.remainder();
    lexer.bump(rest.find("*/").map_or(rest.len(), |at| at + 2));
}

/// Spaces of every width, and the invisible marks that word processors leave.
fn is_blank(c: char) -> bool {
    c.is_whitespace() || matches!(c, '\u{200b}' | '\u{200e}' | '\u{200f}' | '\u{2060}' | '\u{feff}')
}

/// Whether `text` needs no backticks to be a name.
pub(crate) fn is_plain_name(text: &str) -> bool {
    let mut chars = text.chars();
    chars.next().is_some_and(|c| c == '_' || is_xid_start(c)) && chars.all(is_xid_continue) && keyword(text).is_none()
}

/// A token with the offsets of its start and end.
pub(crate) type Lexeme = (usize, Token, usize);

/// All the tokens of a text, comments included.
pub(crate) fn lex(text: &str) -> impl Iterator<Item = Lexeme> {
    let mut lexer = Token::lexer(text);
    std::iter::from_fn(
        #[inline(always)]
        move || {
            loop {
                let mut token = lexer.next()?.unwrap_or(Token::Stray);
                if token == Token::Stray {
                    match lexer.slice().chars().next()? {
                        c if is_blank(c) => continue,
                        c if is_xid_start(c) => token = Token::Word,
                        '“' | '”' | '„' | '«' => close(&mut lexer, &['“', '”', '"', '»']),
                        '\'' | '‘' | '’' | '´' => close(&mut lexer, &['\'', '‘', '’', '´', '`']),
                        '#' => close(&mut lexer, &[]),
                        _ => {}
                    }
                }
                if token == Token::Word {
                    let rest = lexer.remainder();
                    lexer.bump(rest.find(|c| !is_xid_continue(c)).unwrap_or(rest.len()));
                    token = keyword(lexer.slice()).unwrap_or(Token::Name);
                }
                return Some((lexer.span().start, token, lexer.span().end));
            }
        },
    )
}
