//! The direction in which the events and numbers of a scope move when their leaves do.

use super::scope::Scope;
use crate::ir::{Model, Op, Target, Trend};

/// The trend of each node in scope, from that of the components and machines and of the forcing of a gate.
pub(super) fn trends(model: &Model, scope: &Scope, forcing: Trend, leaf: impl Fn(&Op) -> Trend) -> Vec<Trend> {
    let mut trends = vec![Trend::FIXED; model.nodes.len()];
    for node in scope.nodes() {
        let op = model.op(node);
        trends[node.index()] = match op {
            Op::Failed(..) | Op::FailedUnits(_) | Op::InState(..) | Op::Level(_) => leaf(op),
            Op::Gate(gate, input) if !scope.forcing(Target::Gate(*gate)).is_empty() => {
                trends[input.index()].join(forcing)
            }
            _ => Trend::through(model, op, |input| trends[input.index()]),
        };
    }
    trends
}
