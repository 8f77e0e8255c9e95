//! Standard output, standard error and the exit status.

use std::io::{self, BufWriter, IsTerminal, Write};
use std::path::Path;

use super::args::MessageFormat;
use crate::budget::Stop;
use crate::diagnostic::{self, Diagnostic, Style, files as codes};
use crate::files;
use crate::source::Sources;

/// Why a run did not succeed, as its exit status. What there is to say has been said.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Failure {
    Model = 1,
    Usage = 2,
    Limit = 3,
    Requirement = 4,
    Interrupted = 130,
}

pub(super) type Outcome<T = ()> = Result<T, Failure>;

#[derive(Clone, Copy)]
pub(super) struct Console {
    style: MessageFormat,
    is_silent: bool,
}

impl Console {
    pub fn new(style: MessageFormat) -> Console {
        Console { style, is_silent: false }
    }

    /// The same console, but saying nothing.
    pub fn silenced(self) -> Console {
        Console { is_silent: true, ..self }
    }

    /// Writes a line to standard error. If that is closed there is no one to tell.
    pub fn say(self, line: &str) {
        if !self.is_silent {
            let _ = writeln!(io::stderr(), "{line}");
        }
    }

    pub fn usage(self, message: &str) -> Failure {
        self.say(&format!("error: {message}"));
        Failure::Usage
    }

    pub fn report(self, diagnostics: &[Diagnostic], sources: &Sources) {
        if diagnostics.is_empty() || self.is_silent {
            return;
        }
        let style = match self.style {
            MessageFormat::Short => Style::Short,
            MessageFormat::Human => Style::Human {
                color: is_interactive() && std::env::var_os("NO_COLOR").is_none_or(|set| set.is_empty()),
            },
        };
        self.say(diagnostic::render(diagnostics, sources, style).trim_end());
    }

    pub fn stopped(self, stop: &Stop, sources: &Sources) -> Failure {
        let (diagnostic, failure) = match stop {
            Stop::Fault(diagnostic) | Stop::Unsupported(diagnostic) => (diagnostic, Failure::Model),
            Stop::Usage(diagnostic) => (diagnostic, Failure::Usage),
            Stop::Limit(diagnostic) => (diagnostic, Failure::Limit),
            Stop::Interrupted => {
                self.say("interrupted");
                return Failure::Interrupted;
            }
        };
        self.report(std::slice::from_ref(diagnostic), sources);
        failure
    }

    /// Writes to a file, whole or not at all, or else to standard output.
    pub fn write(self, path: Option<&Path>, write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Outcome {
        let path = path.filter(|&path| path != Path::new("-"));
        let written = match path {
            Some(path) => files::write_atomically(path, write),
            None => {
                let mut out = BufWriter::with_capacity(1 << 16, io::stdout().lock());
                write(&mut out).and_then(|()| out.flush())
            }
        };
        written.map_err(|error| {
            let place = path.map_or("standard output".into(), Path::to_string_lossy);
            let message = format!("cannot write to {place}: {}", files::reason(&error));
            self.report(&[Diagnostic::new(&codes::UNWRITABLE, message)], &Sources::default());
            use io::ErrorKind::{IsADirectory, NotADirectory, NotFound, PermissionDenied};
            let is_wrong_path = matches!(error.kind(), NotFound | PermissionDenied | IsADirectory | NotADirectory);
            if is_wrong_path { Failure::Usage } else { Failure::Limit }
        })
    }
}

/// Whether standard error is a terminal that can redraw a line.
pub(super) fn is_interactive() -> bool {
    io::stderr().is_terminal() && std::env::var_os("TERM").is_none_or(|terminal| terminal != "dumb")
}
