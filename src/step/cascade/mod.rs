//! How far a cascade spreads within one connected group of classes.
#![allow(unused_variables)]

use crate::budget::{Budget, Solved};
use crate::numeric::Chance;

/// The cascades of one group. Classes are numbered from 0 within it.
pub(crate) struct Spread {}

/// One thread's working memory, for any number of `Spread`s.
#[derive(Default)]
pub(crate) struct Scratch {}

impl Spread {
    /// `counts` is the size of each class; an edge is (source, target, chance).
    pub fn new(counts: &[u32], edges: &[(u32, u32, Chance)]) -> Self {
        Spread {}
    }

    /// Emits each final bag of newly failed units (a count for each class) once, with its weight summed over `starts`.
    ///
    /// `working` is what can still fail in each class, the seed's units included. A seed lists (class, units) that
    /// fail at first, and is cut down to what is working.
    pub fn outcomes<S: AsRef<[(u32, u32)]>>(
        &self,
        working: &[u32],
        starts: &[(S, f64)],
        scratch: &mut Scratch,
        budget: &Budget,
        emit: impl FnMut(&[u32], f64),
    ) -> Solved<()> {
        todo!()
    }
}
