//! Tests through the binary and the public API, as one test program.

mod agreement;
mod api;
mod bounds;
mod command_line;
mod convert;
mod coverage;
mod degenerate;
mod docs;
mod enumeration;
mod files;
mod galileo;
mod lsp;
mod naive;
mod open_psa;
mod planner;
mod random;
mod report;
mod stdlib;
mod studies;
mod support;
mod dynamic;
mod simulation;
mod well_formed;
