//! Tests through the binary and the public API, as one test program.

mod support;
mod naive;
mod random;
mod command_line;
mod convert;
mod docs;
mod files;
mod galileo;
mod open_psa;
mod report;
mod studies;
mod api;
mod planner;
