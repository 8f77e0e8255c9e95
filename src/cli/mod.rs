//! The command line.

mod args;
mod check;
mod console;
mod convert;
mod explain;
mod fmt;
mod input;
mod machine;
mod parallel;
mod report;
mod require;
mod sensitivity;
mod solve;
mod sweep;
mod values;

use std::path::PathBuf;
use std::process::ExitCode;

use clap::{CommandFactory, Parser};

use self::args::{Arguments, Command, MessageFormat, Solve};
use self::console::{Console, Failure, Outcome};
use crate::diagnostic::closest;

/// Runs the `relc` command with the process's arguments.
pub fn main() -> ExitCode {
    let outcome = match Arguments::try_parse() {
        Ok(arguments) => run(&arguments, Console::new(arguments.message_format)),
        // Asking for help or the version also ends up here.
        Err(message) => match (message.print(), message.use_stderr()) {
            (_, true) => Err(Failure::Usage),
            (printed, false) => Console::new(MessageFormat::Human).write(None, |_| printed),
        },
    };
    outcome.map_or_else(|failure| ExitCode::from(failure as u8), |()| ExitCode::SUCCESS)
}

/// Refuses a first file that is not there and looks like a subcommand, misspelt or out of place.
fn check_first(files: &[PathBuf], console: Console) -> Outcome {
    let Some(word) = files.first().filter(|file| !file.exists()).and_then(|file| file.to_str()) else { return Ok(()) };
    match closest(word, Arguments::command().get_subcommands().map(clap::Command::get_name)) {
        Some(meant) => {
            Err(console.usage(&format!("there is no file `{word}`; for the subcommand, start with `relc {meant}`")))
        }
        None => Ok(()),
    }
}

fn run(arguments: &Arguments, console: Console) -> Outcome {
    match &arguments.command {
        None => {
            let Solve { input, emit, .. } = &arguments.solve;
            check_first(&input.files, console)?;
            if emit.is_some() { check::run(input, *emit, console) } else { solve::run(&arguments.solve, console) }
        }
        Some(Command::Check(check)) => check::run(&check.input, check.emit, console),
        Some(Command::Explain(arguments)) => explain::run(arguments, console),
        Some(Command::Convert(arguments)) => convert::run(arguments, console),
        Some(Command::Report(arguments)) => report::run(arguments, console),
        Some(Command::Completions { shell }) => {
            let mut script = Vec::new();
            clap_complete::generate(*shell, &mut Arguments::command(), "relc", &mut script);
            console.write(None, |out| out.write_all(&script))
        }
        Some(Command::Fmt(arguments)) => fmt::run(arguments, console),
        Some(Command::Lsp { .. }) => crate::lsp::serve().map_err(|why| console.usage(&why)),
    }
}
