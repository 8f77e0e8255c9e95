//! One event's decision diagram with its variables in words, for export.

use super::diagram::full_effort;
use super::encode::{Encoding, Reading};
use super::logic::{Listed, listing};
use super::variables::Role;
use crate::budget::{Budget, Solved};
use crate::ir::{Model, NodeId};
use crate::query::Query;

/// A diagram with no complement edges. Indices 0 and 1 are false and true, and `i + 2` is node `i`.
pub(crate) struct Picture {
    /// What each variable tests.
    pub variables: Vec<String>,
    /// Children first.
    pub nodes: Vec<Listed>,
    pub root: u32,
}

/// The diagram of the event that `target` is true or that there has been an uncovered failure.
pub(crate) fn picture(model: &Model, target: NodeId, query: &Query, budget: &Budget) -> Solved<Picture> {
    let mut encoding = Encoding::new(model, &[target], Reading::Exact, query, budget)?;
    let root = encoding.top(target);
    let listing = listing(&encoding.variables.circuit, root, full_effort(query), budget)?;
    let words = |&role: &Role| match role {
        Role::Units(class, units) if model[class].count > 1 => format!("failed({}) >= {units}", role.name(model)),
        _ => role.name(model),
    };
    Ok(Picture {
        variables: encoding.variables.roles.iter().map(words).collect(),
        nodes: listing.nodes,
        root: listing.root,
    })
}
