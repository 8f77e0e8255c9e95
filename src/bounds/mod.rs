//! bounds.
