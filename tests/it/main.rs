//! Tests through the binary and the public API, as one test program.

mod agreement;
mod api;
mod bounds;
mod command_line;
mod convert;
mod coverage;
mod degenerate;
mod docs;
mod dynamic;
mod enumeration;
mod files;
mod galileo;
mod lsp;
mod naive;
mod open_psa;
mod planner;
mod random;
mod report;
mod simulation;
mod stdlib;
mod studies;
mod support;
mod well_formed;
