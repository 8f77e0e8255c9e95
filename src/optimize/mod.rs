//! Takes a model apart: drops what cannot affect a target, and finds the parts that are coupled in time.
//!
//! Each part goes to a state-space engine as a model of its own. What is left above them is static logic over
//! independent things, and is simplified further as a circuit, in the `bdd` engine.

mod copy;
mod coupling;
mod shape;
mod slice;
mod split;
mod upper;

pub(crate) use coupling::Analysis;
pub(crate) use shape::{Shape, is_unordered};
pub(crate) use slice::Slice;
pub(crate) use split::{Grain, Part, Split};
