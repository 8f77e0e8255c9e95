//! `relc check`, and `--emit`: loads a model without solving it.

use super::args::{Input, Stage};
use super::console::{Console, Outcome};
use super::input::{self, Source};
use crate::files::Disk;
use crate::load::{self, Format};
use crate::source::Sources;
use crate::{output, syntax};

pub(super) fn run(input: &Input, emit: Option<Stage>, console: Console) -> Outcome {
    if emit == Some(Stage::Ast) {
        return syntax_trees(input, console);
    }
    let source = Source::open(input, &[], &Disk::default(), console)?;
    if emit == Some(Stage::Ir) { console.write(None, |out| output::ir::write(&source.model, out)) } else { Ok(()) }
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
