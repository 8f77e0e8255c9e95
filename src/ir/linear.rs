//! The difference of two numbers as a sum with whole-number weights, where it is one.

use super::{Function, Model, NodeId, Op};

/// The most nodes that are looked at, and the greatest weight.
const MOST: usize = 1 << 16;

/// A constant plus weighted terms. A term is an [`Op::FailedUnits`], an [`Op::Level`], or an event that counts 1 if true.
#[derive(Default)]
pub(crate) struct Linear {
    pub constant: f64,
    pub terms: Vec<(NodeId, i64)>,
}

impl Linear {
    /// The first side less the second.
    pub fn difference(model: &Model, [left, right]: [NodeId; 2]) -> Option<Linear> {
        let value = |node: NodeId| model.constant(node).map(|constant| constant.value);
        let whole = |weight: f64| (weight.fract() == 0.0 && weight.abs() <= MOST as f64).then_some(weight as i64);
        let (mut sum, mut pending) = (Linear::default(), vec![(right, -1.0), (left, 1.0)]);
        for _ in 0..MOST {
            let Some((node, factor)) = pending.pop() else { return Some(sum) };
            match model.op(node) {
                Op::Number(number) => sum.constant += factor * number.value,
                Op::FailedUnits(_) | Op::Level(_) => sum.terms.push((node, whole(factor)?)),
                Op::If([test, yes, no]) => {
                    sum.constant += factor * value(*no)?;
                    sum.terms.push((*test, whole(factor * (value(*yes)? - value(*no)?))?));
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
