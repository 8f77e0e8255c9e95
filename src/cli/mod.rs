//! The command line.

mod args;
mod check;
mod console;
mod convert;
mod explain;
mod fmt;
mod input;
mod machine;
mod report;
mod require;
mod sensitivity;
mod solve;
mod sweep;
mod values;

use std::process::ExitCode;

use clap::{CommandFactory, Parser};

use self::args::{Arguments, Command};
use self::console::{Console, Outcome};

/// Runs the `relc` command with the process's arguments.
pub fn main() -> ExitCode {
    let arguments = Arguments::parse();
    let console = Console::new(arguments.message_format);
    run(&arguments, console).map_or_else(|failure| ExitCode::from(failure as u8), |()| ExitCode::SUCCESS)
}

fn run(arguments: &Arguments, console: Console) -> Outcome {
    match &arguments.command {
        None if arguments.solve.emit.is_some() => check::run(&arguments.solve.input, arguments.solve.emit, console),
        None => solve::run(&arguments.solve, console),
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
