//! Runs the `relc` binary.

use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use serde_json::Value;

/// The project's root.
pub fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR"))
}

/// A finished run.
#[derive(Debug)]
pub struct Run {
    pub status: i32,
    pub stdout: String,
    pub stderr: String,
}

impl Run {
    /// Checks the exit status.
    #[track_caller]
    pub fn exits(self, status: i32) -> Run {
        assert_eq!(self.status, status, "\n{}{}", self.stdout, self.stderr);
        self
    }

    /// Checks that standard error has `text`.
    #[track_caller]
    pub fn says(self, text: &str) -> Run {
        assert!(self.stderr.contains(text), "no `{text}` in:\n{}", self.stderr);
        self
    }

    /// The JSON that a successful run printed.
    #[track_caller]
    pub fn json(self) -> Value {
        serde_json::from_str(&self.exits(0).stdout).expect("standard output is JSON")
    }
}

/// The command for `relc`, in `folder`.
pub fn command(folder: &Path, arguments: &[&str]) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_relc"));
    command.args(arguments).current_dir(folder).env_remove("CLICOLOR_FORCE");
    command
}

/// Runs a command with `input` on standard input. A signal gives the status -1.
pub fn finish(mut command: Command, input: &[u8]) -> Run {
    let piped = command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
    let mut child =
        piped.spawn().unwrap_or_else(|error| panic!("{:?} must be installed: {error}", piped.get_program()));
    let mut stdin = child.stdin.take().expect("standard input is piped");
    let output = std::thread::scope(|scope| {
        // The command may end without reading all of it.
        scope.spawn(move || stdin.write_all(input).ok());
        child.wait_with_output().expect("the command ends")
    });
    let text = |bytes: &[u8]| String::from_utf8_lossy(bytes).into_owned();
    Run { status: output.status.code().unwrap_or(-1), stdout: text(&output.stdout), stderr: text(&output.stderr) }
}

/// Runs `relc` in the project's root.
pub fn relc(arguments: &[&str]) -> Run {
    finish(command(root(), arguments), b"")
}

/// Runs `relc` on a model in any of the three formats, which it gets on standard input.
pub fn relc_on(model: &str, arguments: &[&str]) -> Run {
    finish(command(root(), &[arguments, &["-"]].concat()), model.as_bytes())
}

/// All the results for a model, as JSON.
#[track_caller]
pub fn results(model: &str, arguments: &[&str]) -> Vec<Value> {
    let output = relc_on(model, &[arguments, &["--format", "json"]].concat()).json();
    output["results"].as_array().expect("there are results").clone()
}

/// The value of a model's only result.
#[track_caller]
pub fn value(model: &str, arguments: &[&str]) -> f64 {
    let results = results(model, arguments);
    assert_eq!(results.len(), 1, "{results:?}");
    number(&results[0]["value"])
}

/// A JSON number, or the infinity that `"inf"` stands for.
#[track_caller]
pub fn number(value: &Value) -> f64 {
    if value == "inf" { f64::INFINITY } else { value.as_f64().unwrap_or_else(|| panic!("{value} is not a number")) }
}

/// Checks a relative error.
#[track_caller]
pub fn assert_close(got: f64, expected: f64, tolerance: f64) {
    let is_close = got == expected || expected.is_finite() && (got - expected).abs() <= tolerance * expected.abs();
    assert!(is_close, "{got:e} is not {expected:e} to within {tolerance:e}");
}

/// A temporary folder to run in.
pub struct Scratch(tempfile::TempDir);

impl Scratch {
    /// A folder with these files, each a name and a text.
    pub fn with(files: &[(&str, &str)]) -> Scratch {
        let scratch = Scratch(tempfile::tempdir().expect("a temporary folder can be made"));
        files.iter().for_each(|(name, text)| scratch.write(name, text));
        scratch
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        std::fs::create_dir_all(self.path(name).parent().expect("a file has a folder")).expect("the folder is made");
        std::fs::write(self.path(name), contents).expect("the file is written");
    }

    pub fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).expect("the file is read")
    }

    pub fn relc(&self, arguments: &[&str]) -> Run {
        finish(command(self.0.path(), arguments), b"")
    }
}
