//! Tests of the front end, from text to the IR or to diagnostics.

mod limits;
mod meaning;
mod messages;

use std::path::Path;

use crate::diagnostic::{Diagnostic, Style, render};
use crate::ir::Model;
use crate::source::{Reader, Sources};

/// Files in memory; the first is the main one.
struct Files<'a>(&'a [(&'a str, &'a str)]);

impl Reader for Files<'_> {
    fn read(&self, path: &Path) -> Result<String, String> {
        let found = self.0.iter().find(|(name, _)| Path::new(name) == path);
        found.map(|(_, text)| (*text).to_owned()).ok_or_else(|| "no such file".to_owned())
    }
}

struct Outcome {
    model: Option<Model>,
    diagnostics: Vec<Diagnostic>,
    sources: Sources,
}

impl Outcome {
    fn rendered(&self) -> String {
        render(&self.diagnostics, &self.sources, Style::Human { color: false })
    }

    fn codes(&self) -> Vec<&'static str> {
        self.diagnostics.iter().map(|found| found.code.id).collect()
    }

    #[track_caller]
    fn model(self) -> Model {
        assert!(self.diagnostics.is_empty(), "{}", self.rendered());
        self.model.expect("there is a model")
    }
}

fn compile_files(files: &[(&str, &str)], settings: &[(&str, &str)]) -> Outcome {
    let (mut sources, mut diagnostics) = (Sources::default(), Vec::new());
    let main = sources.add(files[0].0, files[0].1);
    let settings: Vec<_> = settings.iter().map(|&(name, value)| (name.to_owned(), value.to_owned())).collect();
    let model = super::compile(&[main], &settings, &mut sources, &Files(files), &mut diagnostics);
    assert_eq!(model.is_none(), diagnostics.iter().any(Diagnostic::is_error));
    Outcome { model, diagnostics, sources }
}

fn compile(text: &str) -> Outcome {
    compile_files(&[("model.rel", text)], &[])
}
