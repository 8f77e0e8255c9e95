//! The `relc` command.

fn main() -> std::process::ExitCode {
    relc::cli::main()
}
