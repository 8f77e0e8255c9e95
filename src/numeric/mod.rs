//! Numerical methods that keep relative accuracy.

pub(crate) mod chain;
mod chance;
pub(crate) mod interpolation;
pub(crate) mod ordered;
pub(crate) mod quadrature;
#[cfg(test)]
pub(crate) mod testing;

pub(crate) use chance::Chance;
