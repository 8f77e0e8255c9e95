//! The standard library, built into the binary.

use std::path::{Path, PathBuf};

macro_rules! modules {
    ($($name:literal)*) => {
        /// Each module's name after `std.`, and its source.
        pub(crate) const MODULES: &[(&str, &str)] =
            &[$(($name, include_str!(concat!("../../stdlib/", $name, ".rel")))),*];
    };
}

modules!("coverage" "iec61508" "network" "raid" "redundancy" "standby");

const FOLDER: &str = "<std>";

/// How a module is known among the sources.
pub(super) fn path(module: &str) -> PathBuf {
    Path::new(FOLDER).join(format!("{module}.rel"))
}

pub(crate) fn holds(path: &Path) -> bool {
    path.starts_with(FOLDER)
}

/// The module that declares `name` at its top level.
pub(super) fn home_of(name: &str) -> Option<&'static str> {
    let declares = |line: &str| {
        let rest = line.strip_prefix("block ").or_else(|| line.strip_prefix("let "));
        rest.and_then(|rest| rest.strip_prefix(name)).is_some_and(|rest| rest.starts_with(['(', ' ']))
    };
    MODULES.iter().find(|(_, text)| text.lines().any(declares)).map(|&(module, _)| module)
}
