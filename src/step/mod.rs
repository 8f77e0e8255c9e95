//! step.

mod cascade;
