//! The command line.

/// Runs the `relc` command on the process's arguments.
pub fn main() -> std::process::ExitCode {
    std::process::ExitCode::from(2)
}
