//! The step function: the one definition of how a model moves, which `ctmc`, `bounds` and `simulate` share.
//!
//! A [`Stepper`] is a model compiled for packed states, and can be shared between threads. Each thread drives it
//! through a [`Walker`]: [`Walker::enter`] a stable state, read its [`Walker::steps`], and [`Walker::take`] or
//! [`Walker::sample`] one to learn its [`Fate`]. `docs/semantics.md` is the specification.

mod bits;
mod cascade;
mod compile;
mod conflict;
mod failure;
mod footprint;
mod forget;
mod formula;
mod gates;
mod memo;
mod pending;
mod program;
mod recall;
mod short;
mod spares;
mod start;
mod timed;
mod twins;
mod walker;

pub(crate) use bits::{Field, hash};
pub(crate) use formula::Gauge;
pub(crate) use program::{Options, Stepper};
pub(crate) use recall::Recall;
pub(crate) use timed::{Clock, Event, Step};
pub(crate) use twins::Twins;
pub(crate) use walker::{Branches, Chooser, Fate, Slot, Walker};
