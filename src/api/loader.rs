//! From files or texts to a model that can be solved.

use std::fmt;
use std::path::{Path, PathBuf};

use super::{Error, ErrorKind, Message, Request, Results};
use crate::files::Disk;
use crate::load::{Format, load};
use crate::source::{Reader, Sources};
use crate::{ir, plan};

/// The inputs of one model, and the values of its parameters.
#[derive(Clone, Debug, Default)]
pub struct Loader {
    paths: Vec<PathBuf>,
    texts: Vec<(PathBuf, String)>,
    format: Option<Format>,
    settings: Vec<(String, String)>,
}

impl Loader {
    /// No inputs yet.
    pub fn new() -> Self {
        Loader::default()
    }

    /// Adds a file. Its extension tells its format.
    #[must_use]
    pub fn file(mut self, path: impl Into<PathBuf>) -> Self {
        self.paths.push(path.into());
        self
    }

    /// Adds a text that stands for the file at `path`, which need not exist.
    #[must_use]
    pub fn text(mut self, path: impl Into<PathBuf>, text: impl Into<String>) -> Self {
        let path = path.into();
        self.texts.push((path.clone(), text.into()));
        self.file(path)
    }

    /// Reads the inputs in this format, whatever they are called.
    #[must_use]
    pub fn format(mut self, format: Format) -> Self {
        self.format = Some(format);
        self
    }

    /// Overrides a parameter, with a value as it would be written in the model, such as `2e-4/h`.
    #[must_use]
    pub fn set(mut self, name: impl Into<String>, value: impl Into<String>) -> Self {
        let name = name.into();
        self.settings.retain(|(earlier, _)| *earlier != name);
        self.settings.push((name, value.into()));
        self
    }

    /// Reads and checks the model.
    ///
    /// # Errors
    /// If an input cannot be read, or the model or a setting is at fault.
    pub fn load(&self) -> Result<Model, Error> {
        let inputs = Inputs { texts: &self.texts, disk: Disk::default() };
        let loaded = load(&self.paths, self.format, &self.settings, &inputs).after(inputs.disk.take_warnings());
        let messages = Message::all(&loaded.diagnostics, &loaded.sources);
        match loaded.model {
            Some(model) => Ok(Model { model, sources: loaded.sources, warnings: messages }),
            None => Err(Error { kind: ErrorKind::Model, messages }),
        }
    }
}

/// The texts that were given, and beyond them the disk.
struct Inputs<'a> {
    texts: &'a [(PathBuf, String)],
    disk: Disk<'a>,
}

impl Reader for Inputs<'_> {
    fn read(&self, path: &Path) -> Result<String, String> {
        match self.texts.iter().find(|(name, _)| name == path) {
            Some((_, text)) => Ok(text.strip_prefix('\u{feff}').unwrap_or(text).to_owned()),
            None => self.disk.read(path),
        }
    }

    fn identify(&self, path: &Path) -> PathBuf {
        self.disk.identify(path)
    }
}

/// A checked model.
#[derive(Clone)]
pub struct Model {
    model: ir::Model,
    sources: Sources,
    warnings: Vec<Message>,
}

impl Model {
    /// What loading had to warn of.
    pub fn warnings(&self) -> &[Message] {
        &self.warnings
    }

    /// The names of its tops.
    pub fn tops(&self) -> impl Iterator<Item = &str> {
        self.model.tops.iter().map(|&top| self.model[top].name.text.as_str())
    }

    /// Each parameter's name, with the value in force.
    pub fn parameters(&self) -> impl Iterator<Item = (&str, &str)> {
        self.model.parameters.iter().map(|parameter| (parameter.name.text.as_str(), parameter.text.as_str()))
    }

    /// Computes the measures that are asked for.
    ///
    /// # Errors
    /// If the request does not fit the model, the engine cannot give the answer, or a limit is reached with nothing to
    /// show. Bounds that are wider than was asked for are no error: see [`Results::is_precise`].
    pub fn solve(&self, request: &Request) -> Result<Results, Error> {
        let solved = request.check().and_then(|()| plan::solve(&self.model, &request.query, &request.budget()));
        solved.map(|solution| Results::new(solution, &self.sources)).map_err(|stop| Error::of_stop(stop, &self.sources))
    }
}

impl fmt::Debug for Model {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.debug_struct("Model").field("tops", &self.tops().collect::<Vec<_>>()).finish_non_exhaustive()
    }
}
