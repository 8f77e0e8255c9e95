//! Turns results and models into text.

pub(crate) mod json;
pub(crate) mod number;
pub(crate) mod results;
pub(crate) mod table;
