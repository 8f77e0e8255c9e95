//! relc compiles reliability models and solves them.
#![allow(dead_code, unused_imports)] // TEMPORARY

mod budget;
mod diagnostic;
mod numeric;
mod query;
mod solution;
mod source;

mod ir;

mod elaborate;
mod import;
mod load;
mod syntax;

mod optimize;
mod step;

mod bdd;
mod bounds;
mod ctmc;
mod imc;
mod simulate;

mod plan;

#[doc(hidden)]
pub mod cli;
mod files;
mod lsp;
mod output;
