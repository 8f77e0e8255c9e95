//! The command line.

mod args;
mod console;
mod input;
mod machine;
mod require;
mod sensitivity;
mod solve;
mod sweep;
mod values;

use std::process::ExitCode;

use clap::{CommandFactory, Parser};

use self::args::{Arguments, Command};
use self::console::{Console, Outcome};
use self::input::Source;
use crate::files::Disk;

/// Runs the `relc` command with the process's arguments.
pub fn main() -> ExitCode {
    let arguments = Arguments::parse();
    let console = Console { style: arguments.message_format };
    run(&arguments, console).map_or_else(|failure| ExitCode::from(failure as u8), |()| ExitCode::SUCCESS)
}

fn run(arguments: &Arguments, console: Console) -> Outcome {
    match &arguments.command {
        None => solve::run(&arguments.solve, console),
        Some(Command::Check(check)) => Source::open(&check.input, &[], &Disk::default(), console).map(drop),
        Some(Command::Completions { shell }) => {
            let mut script = Vec::new();
            clap_complete::generate(*shell, &mut Arguments::command(), "relc", &mut script);
            console.write(None, |out| out.write_all(&script))
        }
        Some(_) => Err(console.usage("this subcommand is not there yet")),
    }
}
