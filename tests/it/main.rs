//! Tests through the binary and the public API, as one test program.

mod agreement;
mod bounds;
mod command_line;
mod convert;
mod coverage;
mod docs;
mod enumeration;
mod files;
mod galileo;
mod naive;
mod open_psa;
mod random;
mod report;
mod studies;
mod api;
mod planner;
mod support;
mod degenerate;
mod lsp;
mod stdlib;
