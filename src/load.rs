//! Turns files into a checked model: picks the front end, and then applies the rules that hold for every format.

#[cfg(test)]
mod fuzz;

use std::path::{Path, PathBuf};

use crate::diagnostic::{Diagnostic, files};
use crate::import::{galileo, open_psa};
use crate::ir::Model;
use crate::source::{FileId, Reader, Sources};
use crate::{elaborate, ir};

/// A language in which models are written.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// relc's own language.
    Rel,
    /// Galileo dynamic fault trees.
    Galileo,
    /// The Open-PSA Model Exchange Format.
    OpenPsa,
}

impl Format {
    pub(crate) const ALL: [Format; 3] = [Format::Rel, Format::Galileo, Format::OpenPsa];

    /// Its name on the command line.
    pub fn name(self) -> &'static str {
        match self {
            Format::Rel => "rel",
            Format::Galileo => "galileo",
            Format::OpenPsa => "open-psa",
        }
    }

    /// The format that a file's extension stands for, in any case.
    pub(crate) fn of_path(path: &Path) -> Option<Format> {
        match path.extension()?.to_str()?.to_ascii_lowercase().as_str() {
            "rel" => Some(Format::Rel),
            "dft" => Some(Format::Galileo),
            "xml" | "opsa" | "mef" => Some(Format::OpenPsa),
            _ => None,
        }
    }

    /// The format of a text whose name does not tell.
    fn of_text(text: &str) -> Format {
        let is_toplevel = |statement: &str| {
            let keyword = statement.trim_start().split(|c: char| !c.is_alphanumeric() && c != '_').next();
            keyword.is_some_and(|keyword| keyword.eq_ignore_ascii_case("toplevel"))
        };
        if text.trim_start().starts_with('<') {
            Format::OpenPsa
        } else if text
            .lines()
            .filter_map(|line| line.split("//").next())
            .flat_map(|line| line.split(';'))
            .any(is_toplevel)
        {
            Format::Galileo
        } else {
            Format::Rel
        }
    }
}

/// What came of loading.
pub(crate) struct Loaded {
    /// There unless one of the diagnostics is an error.
    pub model: Option<Model>,
    pub format: Format,
    pub sources: Sources,
    pub diagnostics: Vec<Diagnostic>,
}

impl Loaded {
    /// Puts the warnings of the reader, such as that an encoding was guessed, before the model's own.
    pub fn after(mut self, warnings: Vec<Diagnostic>) -> Loaded {
        self.diagnostics.splice(..0, warnings);
        self
    }
}

/// Loads `paths` as one model, with `settings` (name, text) overriding its parameters.
///
/// Without a `format`, each file's extension tells, or else its text.
pub(crate) fn load(
    paths: &[PathBuf],
    format: Option<Format>,
    settings: &[(String, String)],
    reader: &dyn Reader,
) -> Loaded {
    let (mut sources, mut diagnostics) = (Sources::default(), Vec::new());
    let (format, files) = read(paths, format, reader, &mut sources, &mut diagnostics);
    let model = match format {
        _ if !diagnostics.is_empty() => None,
        Format::Rel => elaborate::compile(&files, settings, &mut sources, reader, &mut diagnostics),
        Format::Galileo => galileo::import(&files, settings, &sources, &mut diagnostics),
        Format::OpenPsa => open_psa::import(&files, settings, &mut sources, reader, &mut diagnostics),
    };
    if let Some(model) = model.as_ref().filter(|_| !diagnostics.iter().any(Diagnostic::is_error)) {
        diagnostics.extend(ir::validate(model));
    }
    let model = model.filter(|_| !diagnostics.iter().any(Diagnostic::is_error));
    Loaded { model, format, sources, diagnostics }
}

/// Reads each file once, and finds their common format.
pub(crate) fn read(
    paths: &[PathBuf],
    stated: Option<Format>,
    reader: &dyn Reader,
    sources: &mut Sources,
    diagnostics: &mut Vec<Diagnostic>,
) -> (Format, Vec<FileId>) {
    let (mut common, mut files, mut seen) = (None, Vec::new(), rustc_hash::FxHashSet::default());
    if paths.is_empty() {
        diagnostics.push(Diagnostic::new(&files::UNREADABLE, "no file was given"));
    }
    for path in paths.iter().filter(|path| paths.len() == 1 || seen.insert(reader.identify(path))) {
        let text = match reader.read(path) {
            Ok(text) => text,
            Err(why) => {
                diagnostics.push(Diagnostic::new(&files::UNREADABLE, format!("cannot read {}: {why}", path.display())));
                continue;
            }
        };
        let format = stated.or_else(|| Format::of_path(path)).unwrap_or_else(|| Format::of_text(&text));
        let (wanted, first) = *common.get_or_insert((format, path));
        if format != wanted {
            let message = format!("{} and {} are in different formats", first.display(), path.display());
            diagnostics.push(Diagnostic::new(&files::MIXED_FORMATS, message).help("`relc convert` changes a format"));
        }
        files.push(sources.add(path, text));
    }
    (common.map_or(Format::Rel, |(format, _)| format), files)
}
