//! Errors and warnings that point at source.

pub(crate) mod checking;
pub(crate) mod files;
pub(crate) mod galileo;
mod lines;
pub(crate) mod open_psa;
mod render;
pub(crate) mod solving;
pub(crate) mod structure;
pub(crate) mod syntax;

pub(crate) use lines::Lines;
pub(crate) use render::{Style, Texts, render};

use crate::source::Span;

/// A stable identifier with the text that `relc explain CODE` prints.
///
/// An identifier starts with `E` for an error and `W` for a warning, and is never reused.
#[derive(Debug, PartialEq, Eq)]
pub(crate) struct Code {
    pub id: &'static str,
    pub title: &'static str,
    /// What it means and how to mend it, with an example.
    pub explanation: &'static str,
}

/// Every code, in order.
pub(crate) fn codes() -> Vec<&'static Code> {
    let lists = [files::ALL, galileo::ALL, open_psa::ALL, structure::ALL, solving::ALL, syntax::ALL, checking::ALL];
    let mut codes = lists.concat();
    codes.sort_by_key(|code| code.id);
    codes
}

/// A replacement that would mend the source.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Fix {
    pub span: Span,
    pub replacement: String,
}

/// One error or warning.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Diagnostic {
    pub code: &'static Code,
    pub message: String,
    /// Places with a remark on each; the first is the main one.
    pub labels: Vec<(Span, String)>,
    pub notes: Vec<String>,
    pub help: Option<String>,
    pub fix: Option<Box<Fix>>,
}

impl Diagnostic {
    pub fn new(code: &'static Code, message: impl Into<String>) -> Self {
        Diagnostic { code, message: message.into(), labels: Vec::new(), notes: Vec::new(), help: None, fix: None }
    }

    pub fn at(mut self, span: Span, remark: impl Into<String>) -> Self {
        self.labels.push((span, remark.into()));
        self
    }

    pub fn note(mut self, note: impl Into<String>) -> Self {
        self.notes.push(note.into());
        self
    }

    pub fn help(mut self, help: impl Into<String>) -> Self {
        self.help = Some(help.into());
        self
    }

    pub fn fix(mut self, span: Span, replacement: impl Into<String>) -> Self {
        self.fix = Some(Box::new(Fix { span, replacement: replacement.into() }));
        self
    }

    pub fn is_error(&self) -> bool {
        self.code.id.starts_with('E')
    }
}

/// The candidate that `name` is most likely a slip for.
pub(crate) fn closest<'a>(name: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    // Comparing takes time in the product of the lengths.
    const LONGEST: usize = 200;
    if name.len() > LONGEST {
        return None;
    }
    let wanted = name.to_lowercase();
    let allowed = (wanted.chars().count() / 3).clamp(1, 4);
    candidates
        .into_iter()
        .filter(|candidate| candidate.len().abs_diff(name.len()) <= 4 * allowed)
        .map(|candidate| (strsim::osa_distance(&wanted, &candidate.to_lowercase()), candidate))
        .filter(|&(distance, _)| distance <= allowed && distance < wanted.chars().count())
        .min()
        .map(|(_, candidate)| candidate)
}
