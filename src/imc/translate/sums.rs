//! Comparisons of sums of failed units and of events, such as `working(Pump[*]) < 2`, as counting gates.

use super::Translation;
use crate::budget::Solved;
use crate::imc::elements::Test;
use crate::imc::network::Wire;
use crate::imc::refuse::refusal;
use crate::ir::{Function, NodeId, Op, Relation};

/// The most terms of a sum, and the greatest weight of one.
const MOST_TERMS: usize = 1 << 16;

impl Translation<'_> {
    pub(super) fn add_comparison(&mut self, node: NodeId, relation: Relation, sides: [NodeId; 2]) -> Solved<Wire> {
        let span = self.model[node].span;
        let (terms, constant) = self
            .difference(sides)
            .ok_or_else(|| refusal("a comparison of anything but sums with whole-number weights", span))?;
        Ok(self.add_count(terms, Test::Against(relation, -constant), self.trends.of(node), span))
    }

    /// The left side less the right, as weighted wires and a constant.
    fn difference(&mut self, [left, right]: [NodeId; 2]) -> Option<(Vec<(Wire, i64)>, f64)> {
        let model = self.model;
        let value = |node: NodeId| model.constant(node).map(|constant| constant.value);
        let whole = |weight: f64| (weight.fract() == 0.0 && weight.abs() <= MOST_TERMS as f64).then_some(weight as i64);
        let (mut terms, mut constant, mut pending) = (Vec::new(), 0.0, vec![(right, -1.0), (left, 1.0)]);
        for _ in 0..MOST_TERMS {
            let Some((node, factor)) = pending.pop() else { return Some((terms, constant)) };
            match model.op(node) {
                Op::Number(number) => constant += factor * number.value,
                Op::FailedUnits(class) if terms.len() + model[*class].count as usize <= MOST_TERMS => {
                    let weight = whole(factor)?;
                    terms.extend((1..=model[*class].count).map(|least| (self.threshold(*class, least), weight)));
                }
                Op::If([test, yes, no]) => {
                    constant += factor * value(*no)?;
                    terms.push((self.wire(*test), whole(factor * (value(*yes)? - value(*no)?))?));
                }
                Op::Call(Function::Add, inputs) => pending.extend(inputs.iter().rev().map(|&input| (input, factor))),
                Op::Call(Function::Subtract, inputs) if inputs.len() == 2 => {
                    pending.extend([(inputs[1], -factor), (inputs[0], factor)]);
                }
                Op::Call(Function::Multiply, inputs) if inputs.len() == 2 => match value(inputs[0]) {
                    Some(by) => pending.push((inputs[1], factor * by)),
                    None => pending.push((inputs[0], factor * value(inputs[1])?)),
                },
                _ => return None,
            }
        }
        None
    }
}
