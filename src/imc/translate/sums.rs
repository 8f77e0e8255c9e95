//! Comparisons of sums of failed units and of events, such as `working(Pump[*]) < 2`, as counting gates.

use super::Translation;
use crate::budget::Solved;
use crate::imc::elements::Test;
use crate::imc::network::Wire;
use crate::imc::refuse::refusal;
use crate::ir::{Linear, NodeId, Op, Relation};

impl Translation<'_> {
    pub(super) fn add_comparison(&mut self, node: NodeId, relation: Relation, sides: [NodeId; 2]) -> Solved<Wire> {
        let (model, span) = (self.model, self.model[node].span);
        let sum = Linear::difference(model, sides)
            .ok_or_else(|| refusal("a comparison of anything but sums with whole-number weights", span))?;
        let mut terms = Vec::new();
        for (term, weight) in sum.terms {
            match *model.op(term) {
                Op::FailedUnits(class) => {
                    terms.extend((1..=model[class].count).map(|least| (self.threshold(class, least), weight)));
                }
                _ => terms.push((self.wire(term), weight)),
            }
        }
        Ok(self.add_count(terms, Test::Against(relation, -sum.constant), self.trends.of(node), span))
    }
}
