//! The automaton of each kind of element (Boudali, Crouzen and Stoelinga, sections 5 and 6).
//!
//! A gate's output follows its inputs as a signal of its own: it is pending while it differs from what they call for.

mod activation;
mod count;
mod firing;
mod inhibition;
mod observer;
mod priority;
mod spare;
mod tally;
mod unit;

pub(super) use activation::Activation;
pub(super) use count::{Count, Test};
pub(super) use firing::{Coin, Firing, Triggers};
pub(super) use inhibition::Inhibition;
pub(super) use observer::{Doom, Probe};
pub(super) use priority::Priority;
pub(super) use spare::{Spare, SpareInput};
pub(super) use tally::Tally;
pub(super) use unit::{Ageing, Units};
