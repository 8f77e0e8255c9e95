//! optimize.
