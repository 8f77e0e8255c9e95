//! `relc fmt`: formats `.rel` files in place, keeping each one's encoding and line ends.

use std::path::{Path, PathBuf};
use std::{fs, io};

use super::args::Fmt;
use super::console::{Console, Failure, Outcome};
use super::input;
use crate::diagnostic::{Diagnostic, files as codes};
use crate::files::{self, Disk, STANDARD_INPUT};
use crate::load::Format;
use crate::source::Sources;
use crate::syntax;

pub(super) fn run(arguments: &Fmt, console: Console) -> Outcome {
    let mut paths = Vec::new();
    for path in &arguments.paths {
        if path.is_dir() {
            let fault = |error| console.usage(&format!("cannot search {}: {}", path.display(), files::reason(&error)));
            paths.extend(models_under(path).map_err(fault)?);
        } else if Format::of_path(path).is_some_and(|format| format != Format::Rel) {
            return Err(console.usage(&format!("{} is not a .rel file", path.display())));
        } else {
            paths.push(input::resolve(path));
        }
    }
    let failures = paths.iter().filter_map(|path| format(path, arguments.check, console).err());
    failures.max().map_or(Ok(()), Err)
}

/// The `.rel` files in a folder and those beneath it. Hidden folders and links to folders are passed over.
fn models_under(folder: &Path) -> io::Result<Vec<PathBuf>> {
    let (mut folders, mut models) = (vec![folder.to_path_buf()], Vec::new());
    while let Some(folder) = folders.pop() {
        for entry in fs::read_dir(folder)? {
            let entry = entry?;
            let path = entry.path();
            if entry.file_type()?.is_dir() && !entry.file_name().as_encoded_bytes().starts_with(b".") {
                folders.push(path);
            } else if Format::of_path(&path) == Some(Format::Rel) && path.is_file() {
                models.push(path);
            }
        }
    }
    models.sort();
    Ok(models)
}

fn format(path: &Path, only_check: bool, console: Console) -> Outcome {
    let mut sources = Sources::default();
    let failed = |diagnostics: &[Diagnostic], sources: &Sources| {
        console.report(diagnostics, sources);
        input::failure(diagnostics, &[path.to_path_buf()])
    };
    let unreadable = |why| Diagnostic::new(&codes::UNREADABLE, format!("cannot read {}: {why}", path.display()));
    let decoded = Disk::default().decoded(path).map_err(|why| failed(&[unreadable(why)], &sources))?;
    let file = sources.add(path, &decoded.text);
    let formatted = syntax::format(file, &sources).map_err(|errors| failed(&errors, &sources))?;
    let write = |path| console.write(path, |out| out.write_all(&decoded.encode(&formatted)));
    match (formatted == decoded.text, only_check) {
        (_, false) if path == Path::new(STANDARD_INPUT) => write(None),
        (true, _) => Ok(()),
        (false, false) => write(Some(path)),
        (false, true) => {
            console.say(&format!("{} is not formatted", path.display()));
            Err(Failure::Model)
        }
    }
}
