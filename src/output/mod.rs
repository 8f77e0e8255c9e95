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

use crate::ir::{Model, Name, Policy, Target};

/// Text as it must be written in XML or HTML, in content or in an attribute.
fn escape(text: &str) -> String {
    let text = table::printable(text).replace(['\u{fffe}', '\u{ffff}'], "\u{fffd}");
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;")
}

fn list<T>(items: &[T], show: impl Fn(&T) -> String) -> String {
    items.iter().map(show).collect::<Vec<_>>().join(", ")
}

fn target_name(model: &Model, target: Target) -> &Name {
    match target {
        Target::Component(class) => &model[class].name,
        Target::Gate(gate) => &model[gate].name,
    }
}

fn policy_name(policy: Policy) -> &'static str {
    match policy {
        Policy::Shared => "shared",
        Policy::Priority => "priority",
        Policy::Fcfs => "fcfs",
    }
}
