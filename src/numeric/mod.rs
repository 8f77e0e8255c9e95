//! Numerical methods that keep relative accuracy.

pub(crate) mod chain;
mod chance;

pub(crate) use chance::Chance;
