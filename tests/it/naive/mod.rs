//! A deliberately naive solver, written from docs/semantics.md. It shares no code with relc.
//!
//! It lists every state of the whole model, forgets nothing, tries every order and tosses every coin one at a time.

mod explore;
mod gates;
mod measures;
mod modules;
mod prepare;
mod state;
mod timed;

pub use explore::{Refusal, explore};
pub use measures::{Graph, Range};
