//! Errors and warnings, as a caller sees them.

use std::fmt;
use std::path::PathBuf;

use crate::budget::Stop;
use crate::diagnostic::{Diagnostic, Style, Texts};
use crate::source::Sources;

/// How many messages are kept: each is rendered with its source.
const MOST_MESSAGES: usize = 200;

/// One error or warning. It displays as annotated source.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Message {
    /// A stable identifier such as `E0601`, which `relc explain` describes. A warning's starts with `W`.
    pub code: &'static str,
    /// What is wrong, in one line.
    pub text: String,
    /// The main place that it is about, if it has one.
    pub location: Option<Location>,
    annotated: String,
}

/// A place in a file.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Location {
    /// The file.
    pub path: PathBuf,
    /// Counted from 1.
    pub line: usize,
    /// In characters, counted from 1.
    pub column: usize,
}

impl Message {
    /// Errors first.
    pub(super) fn all(diagnostics: &[Diagnostic], sources: &Sources) -> Vec<Message> {
        let (errors, warnings) =
            (diagnostics.iter().filter(|it| it.is_error()), diagnostics.iter().filter(|it| !it.is_error()));
        let kept: Vec<&Diagnostic> = errors.chain(warnings).take(MOST_MESSAGES).collect();
        let texts = Texts::new(&kept, sources);
        kept.iter().map(|diagnostic| Message::new(diagnostic, sources, &texts)).collect()
    }

    fn new(diagnostic: &Diagnostic, sources: &Sources, texts: &Texts) -> Message {
        let location = diagnostic.labels.first().map(|&(span, _)| {
            let (line, column) = texts.position(span);
            Location { path: sources.get(span.file).path.clone(), line, column }
        });
        let annotated = texts.render(diagnostic, Style::Human { color: false });
        Message { code: diagnostic.code.id, text: diagnostic.message.clone(), location, annotated }
    }

    /// Whether it is an error rather than a warning.
    pub fn is_error(&self) -> bool {
        self.code.starts_with('E')
    }
}

impl fmt::Display for Message {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str(self.annotated.trim_end())
    }
}

/// Where the cause of an error lies.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The model cannot be read, or is at fault.
    Model,
    /// The request does not fit the model.
    Request,
    /// The engine cannot give this measure for this model.
    Unsupported,
    /// A limit of size, time, memory or precision was reached.
    Limit,
}

/// Why there is no model, or no result.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Error {
    /// Where the cause lies.
    pub kind: ErrorKind,
    /// The errors, and then any warnings.
    pub messages: Vec<Message>,
}

impl Error {
    pub(super) fn of_stop(stop: Stop, sources: &Sources) -> Error {
        let (kind, diagnostic) = match stop {
            Stop::Fault(diagnostic) => (ErrorKind::Model, Some(*diagnostic)),
            Stop::Usage(diagnostic) => (ErrorKind::Request, Some(*diagnostic)),
            Stop::Unsupported(diagnostic) => (ErrorKind::Unsupported, Some(*diagnostic)),
            Stop::Limit(diagnostic) => (ErrorKind::Limit, Some(*diagnostic)),
            Stop::Interrupted => (ErrorKind::Limit, None),
        };
        Error { kind, messages: Message::all(diagnostic.as_slice(), sources) }
    }
}

impl fmt::Display for Error {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        self.messages.iter().try_for_each(|message| writeln!(out, "{message}"))
    }
}

impl std::error::Error for Error {}
