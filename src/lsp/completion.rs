//! What may be typed next. The statement at the cursor is seldom whole, so its context is read from tokens.

use serde_json::{Value, json};

use super::hover::heading;
use super::index::{Snapshot, Symbol};
use super::protocol::Reply;
use super::workspace::{Focus, Workspace};
use crate::elaborate::builtin::BUILTINS;
use crate::elaborate::{TYPES, attributes, library};
use crate::syntax::token::{KEYWORDS, Token, keyword, lex};
use crate::syntax::unit::UNITS;
use crate::syntax::{quote, unquote};

/// Beyond this, the list is cut to the names that start as the word at the cursor does.
const MAX_NAMES: usize = 500;

// The protocol's kinds of completion.
const FUNCTION: u8 = 3;
const MODULE: u8 = 9;
const PROPERTY: u8 = 10;
const UNIT: u8 = 11;
const KEYWORD: u8 = 14;
const TYPE: u8 = 25;

type Word<'a> = (Token, &'a str);

pub(super) fn complete(workspace: &mut Workspace, params: &Value) -> Reply {
    let focus = workspace.focus(params)?;
    let offset = focus.offset(params);
    let text = &focus.snapshot.sources.get(focus.file).text[..offset as usize];
    let (mut words, mut typed) = (Vec::new(), "");
    for (start, token, end) in lex(text) {
        let (word, is_last) = (&text[start..end], end == text.len());
        match token {
            Token::LineComment | Token::BlockComment | Token::String if is_last => return Ok(json!([])),
            Token::LineComment | Token::BlockComment => {}
            _ if is_last && (token == Token::Name || keyword(word).is_some()) => typed = word,
            _ => words.push((token, word)),
        }
    }
    let items = if focus.snapshot.is_rel { candidates(&focus, offset, &words, typed) } else { Vec::new() };
    Ok(json!({ "isIncomplete": focus.snapshot.symbols.len() > MAX_NAMES, "items": items }))
}

fn item(label: &str, kind: u8, detail: &str) -> Value {
    json!({ "label": label, "kind": kind, "detail": detail })
}

fn named(snapshot: &Snapshot, symbol: &Symbol) -> Value {
    let mut item = item(&quote(&symbol.name), symbol.icons().1, &heading(snapshot, symbol));
    item["filterText"] = json!(symbol.name);
    if let Some(label) = &symbol.label {
        item["documentation"] = json!(label);
    }
    item
}

fn candidates(focus: &Focus, offset: u32, words: &[Word], typed: &str) -> Vec<Value> {
    let snapshot = &focus.snapshot;
    let modules = |prefix: &str| {
        library::MODULES.iter().map(|(module, _)| item(&format!("{prefix}{module}"), MODULE, "module")).collect()
    };
    let units = || UNITS.iter().map(|unit| item(unit.name, UNIT, unit.about));
    let keywords = |declares: bool| {
        let wanted =
            KEYWORDS.iter().filter(move |(_, token)| token.opens_declaration() == declares || *token == Token::For);
        wanted.map(|(word, _)| item(word, KEYWORD, "keyword"))
    };
    let names = || {
        let (visible, typed) = (snapshot.visible(focus.file, offset), unquote(typed).to_lowercase());
        let is_wanted = |symbol: &&Symbol| visible.len() <= MAX_NAMES || symbol.name.to_lowercase().starts_with(&typed);
        visible
            .values()
            .copied()
            .filter(is_wanted)
            .take(MAX_NAMES)
            .map(|symbol| named(snapshot, symbol))
            .collect::<Vec<_>>()
    };
    match words {
        [.., (Token::Import, _)] => modules("std."),
        [.., (Token::Import, _), _, (Token::Dot, _)] => modules(""),
        [path @ .., (Token::Dot, _)] => {
            let members = follow(focus, offset, path).into_iter().flat_map(|symbol| &symbol.members);
            members.map(|&member| named(snapshot, &snapshot.symbols[member])).collect()
        }
        [.., (Token::Colon, _)] | [.., (Token::Colon, _), (Token::OpenBracket, _)] => {
            TYPES.iter().map(|(name, _, about)| item(name, TYPE, about)).collect()
        }
        [.., (_, "policy"), (Token::Assign, _)] => {
            ["shared", "priority", "fcfs"].map(|policy| item(policy, KEYWORD, "policy")).to_vec()
        }
        [.., (Token::Number, _)] => units().chain(keywords(false)).collect(),
        [] | [.., (Token::Semicolon | Token::OpenBrace | Token::CloseBrace, _)] => match enclosing(words) {
            None | Some("block" | "for") => keywords(true).collect(),
            Some(keyword) => attributes::of(keyword).iter().map(|name| item(name, PROPERTY, "attribute")).collect(),
        },
        _ => {
            let functions = BUILTINS.iter().map(|builtin| item(builtin.name, FUNCTION, builtin.signature));
            names().into_iter().chain(functions).chain(units()).chain(keywords(false)).collect()
        }
    }
}

/// The keyword of the declaration whose brace is still open.
fn enclosing<'a>(words: &[Word<'a>]) -> Option<&'a str> {
    let (mut open, mut opener) = (Vec::new(), None);
    for &(token, word) in words {
        match token {
            Token::OpenBrace => open.push(opener.take()),
            Token::CloseBrace => opener = open.pop().and(None),
            Token::Semicolon => opener = None,
            _ if token.opens_declaration() => opener = Some(word),
            _ => opener = opener.or(Some(word)),
        }
    }
    open.pop().flatten()
}

/// The symbol that the path at the end of `words`, such as `A[i].B`, leads to.
fn follow<'a>(focus: &'a Focus, offset: u32, words: &[Word]) -> Option<&'a Symbol> {
    let (mut path, mut brackets, mut wants_name) = (Vec::new(), 0, true);
    for &(token, word) in words.iter().rev() {
        match token {
            Token::CloseBracket if wants_name => brackets += 1,
            Token::OpenBracket if brackets > 0 => brackets -= 1,
            _ if brackets > 0 => {}
            Token::Name if wants_name => {
                path.push(unquote(word));
                wants_name = false;
            }
            Token::Dot if !wants_name => wants_name = true,
            _ => break,
        }
    }
    let symbols = &focus.snapshot.symbols;
    let first = *focus.snapshot.visible(focus.file, offset).get(&*path.pop()?)?;
    path.iter().rev().try_fold(first, |symbol, name| {
        symbol.members.iter().map(|&member| &symbols[member]).find(|member| member.name == *name)
    })
}
