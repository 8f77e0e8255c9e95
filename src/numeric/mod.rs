//! Numerical methods that keep relative accuracy.

mod bisect;
pub(crate) mod chain;
mod chance;
pub(crate) mod interpolation;
pub(crate) mod ordered;
pub(crate) mod quadrature;
#[cfg(test)]
pub(crate) mod testing;

pub(crate) use bisect::bisect;
pub(crate) use chance::Chance;
