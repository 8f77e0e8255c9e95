//! `relc check`, and `--emit`: loads a model without solving it.

use std::path::PathBuf;

use super::args::{Input, Stage};
use super::console::{Console, Outcome};
use super::input::{self, Source};
use crate::files::Disk;
use crate::load::{self, Format, Loaded};
use crate::source::Sources;
use crate::{output, syntax};

pub(super) fn run(input: &Input, emit: Option<Stage>, console: Console) -> Outcome {
    if emit == Some(Stage::Ast) {
        return syntax_trees(input, console);
    }
    if let Some(models) = emit.is_none().then(|| separate_models(input)).flatten() {
        console.say(&format!("note: these files are {} separate models", models.len()));
        models.iter().for_each(|loaded| console.report(&loaded.diagnostics, &loaded.sources));
        let faulty = models.iter().filter(|loaded| loaded.model.is_none());
        return faulty.map(|loaded| input::failure(&loaded.diagnostics, &input.files)).max().map_or(Ok(()), Err);
    }
    let source = Source::open(input, &[], &Disk::default(), console)?;
    // The process is about to end, and freeing a large model piece by piece takes time.
    let source = std::mem::ManuallyDrop::new(source);
    if emit == Some(Stage::Ir) { console.write(None, |out| output::ir::write(&source.model, out)) } else { Ok(()) }
}

/// Each file loaded alone, if they do not make one model and several are whole models, as in `relc check *.rel`.
fn separate_models(input: &Input) -> Option<Vec<Loaded>> {
    let disk = Disk::default();
    let load =
        |paths: &[PathBuf]| load::load(paths, input.input_format, &input.settings, &disk).after(disk.take_warnings());
    let stands_alone =
        |path: &PathBuf| path.is_file() && matches!(Format::of_path(path), Some(Format::Rel | Format::Galileo));
    if input.files.len() < 2 || !input.files.iter().all(stands_alone) || load(&input.files).model.is_some() {
        return None;
    }
    let models: Vec<Loaded> = input.files.chunks(1).map(load).collect();
    let whole = models.iter().filter(|loaded| loaded.model.as_ref().is_some_and(|model| !model.tops.is_empty()));
    (whole.count() > 1).then_some(models)
}

fn syntax_trees(input: &Input, console: Console) -> Outcome {
    let (paths, mut sources, mut diagnostics) = (input.paths(), Sources::default(), Vec::new());
    let (format, files) = load::read(&paths, input.input_format, &Disk::default(), &mut sources, &mut diagnostics);
    if format != Format::Rel {
        return Err(console.usage("only .rel files have a syntax tree; use `--emit ir`"));
    }
    let trees: Vec<String> = files.iter().filter_map(|&file| syntax::dump(file, &sources, &mut diagnostics)).collect();
    console.report(&diagnostics, &sources);
    if diagnostics.iter().any(|diagnostic| diagnostic.is_error()) {
        return Err(input::failure(&diagnostics, &paths));
    }
    console.write(None, |out| trees.iter().try_for_each(|tree| writeln!(out, "{}", tree.trim_end())))
}
