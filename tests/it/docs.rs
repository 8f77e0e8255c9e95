//! Runs every model in `examples/`, and every model and command in the README and the manual.
//!
//! A `rel` block must compile, a `rel,error` block must not, and a `rel,ignore` block is a fragment. A block whose
//! first line is a comment that holds only a file name is saved under that name for the page's later commands.
//! In a `console` block each `$` line must succeed and print the lines after it, where `...` matches anything.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use crate::support::{Scratch, finish, number, relc, root};

/// The examples that take too long to solve exactly in a test, by the starts of their names.
const LARGE: [&str; 3] = ["computing_modules", "double_ring", "ftpp_c"];

fn files_under(folder: &Path) -> Vec<PathBuf> {
    let mut paths: Vec<PathBuf> = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()).collect();
    paths.sort();
    paths.into_iter().flat_map(|path| if path.is_dir() { files_under(&path) } else { vec![path] }).collect()
}

fn has_extension(path: &Path, extensions: &[&str]) -> bool {
    extensions.iter().any(|extension| path.extension().is_some_and(|own| own == *extension))
}

#[test]
fn every_example_is_solved() {
    let models =
        files_under(&root().join("examples")).into_iter().filter(|path| has_extension(path, &["rel", "dft", "xml"]));
    for model in models {
        let model = model.to_str().unwrap();
        let is_large =
            LARGE.iter().any(|name| model.rsplit(['/', '\\']).next().is_some_and(|own| own.starts_with(name)));
        let method: &[&str] = if is_large { &["--engine", "bounds", "--max-failures", "2"] } else { &[] };
        let run = relc(&[&[model, "--time", "1", "--format", "json"], method].concat());
        assert_eq!(run.status, 0, "{model}\n{}", run.stderr);
        let output = run.json();
        let results = output["results"].as_array().unwrap();
        let is_chance =
            |result: &serde_json::Value| [0.0, number(&result["lower"]), number(&result["upper"]), 1.0].is_sorted();
        assert!(!results.is_empty() && results.iter().all(is_chance), "{model}: {output}");
    }
}

/// Each fenced block with its info string and its line number.
fn blocks(page: &str) -> Vec<(&str, usize, String)> {
    let (mut blocks, mut lines) = (Vec::new(), page.lines().enumerate());
    while let Some((number, opening)) = lines.find(|(_, line)| line.trim_start().starts_with("```")) {
        let indent = opening.len() - opening.trim_start().len();
        let body = lines.by_ref().map(|(_, line)| line).take_while(|line| line.trim() != "```");
        let body = body.flat_map(|line| [line.get(indent..).unwrap_or_default(), "\n"]).collect();
        blocks.push((opening.trim().trim_start_matches('`'), number + 1, body));
    }
    blocks
}

/// Whether `output` is `expected`, apart from blanks and with `...` standing for anything.
fn matches(expected: &str, output: &str) -> bool {
    let squeeze = |text: &str| text.split_whitespace().collect::<Vec<_>>().join(" ");
    let (pieces, output): (Vec<String>, _) = (expected.split("...").map(squeeze).collect(), squeeze(output));
    let [first, middle @ .., last] = &pieces[..] else { return pieces[0].is_empty() || pieces[0] == output };
    let after = |rest: &'_ str, piece: &String| rest.find(piece.as_str()).map(|at| at + piece.len());
    let rest = output.strip_prefix(first.as_str());
    let rest = rest.and_then(|rest| middle.iter().try_fold(rest, |rest, piece| Some(&rest[after(rest, piece)?..])));
    rest.is_some_and(|rest| rest.ends_with(last.as_str()))
}

fn shell(folder: &Path, line: &str) -> Command {
    let binaries = Path::new(env!("CARGO_BIN_EXE_relc")).parent().unwrap().to_path_buf();
    let others = std::env::var_os("PATH").unwrap_or_default();
    let path = std::env::join_paths(std::iter::once(binaries).chain(std::env::split_paths(&others))).unwrap();
    let mut command = Command::new("sh");
    command.args(["-c", line]).current_dir(folder).env("PATH", path);
    command
}

/// What is wrong with each command of a `console` block.
fn run_session(scratch: &Scratch, session: &str) -> Vec<String> {
    let session = format!("\n{}", session.replace("\\\n", ""));
    let run = |step: &str| {
        let (line, expected) = step.split_once('\n').unwrap_or((step, ""));
        let run = finish(shell(&scratch.path(""), line), b"");
        let outputs =
            [run.stdout.clone(), format!("{}{}", run.stderr, run.stdout), format!("{}{}", run.stdout, run.stderr)];
        let is_right = run.status == 0 && outputs.iter().any(|output| matches(expected, output));
        (!is_right).then(|| format!("`{line}` exited with {} and printed\n{}", run.status, outputs[1]))
    };
    session.split("\n$ ").skip(1).filter_map(run).collect()
}

fn run_page(page: &Path) -> Vec<String> {
    let scratch = Scratch::with(&[]);
    for file in ["examples", "stdlib", "benches"]
        .iter()
        .map(|folder| root().join(folder))
        .filter(|folder| folder.is_dir())
        .flat_map(|folder| files_under(&folder))
    {
        scratch.write(file.strip_prefix(root()).unwrap().to_str().unwrap(), fs::read(&file).unwrap());
    }
    let (text, mut faults) = (fs::read_to_string(page).unwrap(), Vec::new());
    for (kind, line, body) in blocks(&text) {
        let name = body.lines().next().and_then(|first| first.strip_prefix("// "));
        let name = name.filter(|name| !name.contains(' ') && has_extension(Path::new(name), &["rel", "dft"]));
        if name.is_some() || kind.starts_with("rel") {
            scratch.write(name.unwrap_or("block.rel"), &body);
        }
        let found = match kind {
            "rel" | "rel,error" => {
                let run = scratch.relc(&["check", name.unwrap_or("block.rel")]);
                let is_right = run.status == i32::from(kind == "rel,error");
                Vec::from_iter((!is_right).then(|| format!("`relc check` exited with {}\n{}", run.status, run.stderr)))
            }
            "console" => run_session(&scratch, &body),
            _ => Vec::new(),
        };
        faults.extend(found.iter().map(|fault| format!("{}:{line}: {fault}", page.display())));
    }
    faults
}

#[test]
fn every_model_and_command_in_the_manual_works() {
    let pages = files_under(&root().join("docs")).into_iter().chain([root().join("README.md")]);
    let faults: Vec<String> =
        pages.filter(|page| has_extension(page, &["md"])).flat_map(|page| run_page(&page)).collect();
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}

#[test]
fn expected_output_is_matched_strictly_but_for_dots() {
    assert!(matches("top  value\nT  0.12...\n...\nend", "top value\nT 0.1234\nmore\nend\n"));
    assert!(!matches("T 0.12", "T 0.123") && !matches("a ... b", "b a") && !matches("x ...", "y x"));
}
