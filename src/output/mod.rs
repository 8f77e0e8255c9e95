//! Turns results and models into text.

pub(crate) mod convert;
pub(crate) mod dot;
pub(crate) mod drn;
pub(crate) mod ir;
pub(crate) mod json;
pub(crate) mod number;
pub(crate) mod report;
pub(crate) mod results;
pub(crate) mod table;
mod tree;

/// Text as it must be written in XML or HTML, in content or in an attribute.
fn escape(text: &str) -> String {
    let text = table::printable(text).replace(['\u{fffe}', '\u{ffff}'], "\u{fffd}");
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;")
}
