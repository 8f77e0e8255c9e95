//! Tests through the binary and the public API, as one test program.

mod support;
mod naive;
mod random;
