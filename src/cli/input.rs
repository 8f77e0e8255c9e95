//! Loads the model that the command line names.

use std::path::{Path, PathBuf};

use super::args::Input;
use super::console::{Console, Failure, Outcome};
use crate::diagnostic::{Diagnostic, checking, files as codes, open_psa, syntax};
use crate::files::{Disk, STANDARD_INPUT};
use crate::ir::Model;
use crate::load::{self, Format, Loaded};
use crate::query::Query;
use crate::source::{Reader, Sources};

/// A model with what is needed to load it again under other settings.
pub(super) struct Source {
    pub model: Model,
    pub format: Format,
    pub sources: Sources,
    pub warnings: Vec<Diagnostic>,
    pub paths: Vec<PathBuf>,
    settings: Vec<(String, String)>,
}

/// A path as given, with `-` for standard input.
pub(super) fn resolve(path: &Path) -> PathBuf {
    if path == Path::new("-") { STANDARD_INPUT.into() } else { path.to_path_buf() }
}

impl Input {
    pub fn paths(&self) -> Vec<PathBuf> {
        self.files.iter().map(|path| resolve(path)).collect()
    }
}

impl Source {
    /// Loads the model, with `extra` settings after those given, and prints its diagnostics.
    pub fn open(input: &Input, extra: &[(String, String)], disk: &Disk, console: Console) -> Outcome<Source> {
        let paths = input.paths();
        let loaded = load::load(&paths, input.input_format, &[&input.settings, extra].concat(), disk)
            .after(disk.take_warnings());
        let Loaded { model, format, sources, diagnostics } = loaded;
        console.report(&diagnostics, &sources);
        let model = model.ok_or_else(|| failure(&diagnostics, &paths))?;
        Ok(Source { model, format, sources, warnings: diagnostics, paths, settings: input.settings.clone() })
    }

    /// Loads the same texts again, with other `extra` settings.
    pub fn with(&self, extra: &[(String, String)]) -> Loaded {
        load::load(&self.paths, Some(self.format), &[&self.settings, extra].concat(), self)
    }

    /// Refuses an `output` that is one of the model's own files.
    pub fn protect(&self, output: Option<&Path>, console: Console) -> Outcome {
        let is_input =
            |output: &&Path| self.sources.files.iter().any(|file| self.identify(&file.path) == self.identify(output));
        match output.filter(is_input) {
            Some(output) => Err(console.usage(&format!("{} is an input, and would be overwritten", output.display()))),
            None => Ok(()),
        }
    }

    /// The warning that is due if the query relies on a mission time that the model did not give.
    pub fn assumed_mission(&self, query: &Query) -> Option<Diagnostic> {
        let relies = query.times.is_empty() && query.measures.iter().any(|measure| measure.is_timed());
        let relies = relies && !self.model.components.iter().any(|component| component.life.is_unknown());
        let mission = self.model.mission.filter(|_| relies && self.format == Format::OpenPsa)?;
        let warning =
            Diagnostic::new(&open_psa::DEFAULT_MISSION, format!("the mission time is taken to be {mission} h"));
        Some(warning.help("choose one with `--time`"))
    }
}

impl Reader for Source {
    fn read(&self, path: &Path) -> Result<String, String> {
        let known = self.sources.files.iter().find(|file| file.path == path);
        known.map_or_else(|| Disk::default().read(path), |file| Ok(file.text.clone()))
    }

    fn identify(&self, path: &Path) -> PathBuf {
        Disk::default().identify(path)
    }
}

/// Whether errors in loading `paths` lie with the command line, with a limit or with the model.
pub(super) fn failure(diagnostics: &[Diagnostic], paths: &[PathBuf]) -> Failure {
    let is_absent = |path: &PathBuf| path != Path::new(STANDARD_INPUT) && (path.is_dir() || !path.exists());
    let blame = |diagnostic: &Diagnostic| match diagnostic.code {
        code if *code == codes::UNREADABLE && paths.iter().any(is_absent) => Failure::Usage,
        code if [&codes::MIXED_FORMATS, &codes::BAD_SETTING, &checking::BAD_SETTING].contains(&code) => Failure::Usage,
        code if [&codes::TOO_LARGE, &checking::LIMIT, &syntax::TOO_LARGE].contains(&code) => Failure::Limit,
        _ => Failure::Model,
    };
    diagnostics.iter().filter(|diagnostic| diagnostic.is_error()).map(blame).max().unwrap_or(Failure::Model)
}
