//! The direction in which events and numbers move when their leaves do, judged from their form.

use super::scope::Scope;
use crate::ir::{Function, Model, NodeId, Op, Relation, Target};

/// An event rises by coming true.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Trend {
    Still,
    Rising,
    Falling,
    /// It may go either way, as far as its form shows.
    Mixed,
}

impl Trend {
    pub fn new(rises: bool, falls: bool) -> Trend {
        match (rises, falls) {
            (false, false) => Trend::Still,
            (true, false) => Trend::Rising,
            (false, true) => Trend::Falling,
            (true, true) => Trend::Mixed,
        }
    }

    pub fn may_fall(self) -> bool {
        matches!(self, Trend::Falling | Trend::Mixed)
    }

    fn may_rise(self) -> bool {
        matches!(self, Trend::Rising | Trend::Mixed)
    }

    fn join(self, other: Trend) -> Trend {
        Trend::new(self.may_rise() || other.may_rise(), self.may_fall() || other.may_fall())
    }

    fn reversed_if(self, reversed: bool) -> Trend {
        if reversed { Trend::new(self.may_fall(), self.may_rise()) } else { self }
    }
}

/// The trend of each node in scope, from that of the components and machines and of the forcing of a gate.
pub(super) fn trends(model: &Model, scope: &Scope, forcing: Trend, leaf: impl Fn(&Op) -> Trend) -> Vec<Trend> {
    let mut trends = vec![Trend::Still; model.nodes.len()];
    for node in scope.nodes() {
        let op = model.op(node);
        trends[node.index()] = match op {
            Op::Failed(..) | Op::FailedUnits(_) | Op::InState(..) | Op::Level(_) => leaf(op),
            Op::Gate(gate, input) if !scope.forcing(Target::Gate(*gate)).is_empty() => {
                trends[input.index()].join(forcing)
            }
            _ => derive(model, op, &trends),
        };
    }
    trends
}

fn derive(model: &Model, op: &Op, trends: &[Trend]) -> Trend {
    let of = |node: NodeId| trends[node.index()];
    let constant = |node: NodeId| model.constant(node).map(|constant| constant.value);
    let joined = op.inputs().iter().fold(Trend::Still, |trend, &input| trend.join(of(input)));
    let difference = |left, right| of(left).join(of(right).reversed_if(true));
    match (op, op.inputs()) {
        _ if joined == Trend::Still => Trend::Still,
        (Op::All(_) | Op::Any(_) | Op::AtLeast(..) | Op::Gate(..), _) => joined,
        (Op::Not(_), _) => joined.reversed_if(true),
        (Op::Compare(Relation::Greater | Relation::GreaterOrEqual, _), &[left, right])
        | (Op::Compare(Relation::Less | Relation::LessOrEqual, _), &[right, left])
        | (Op::Call(Function::Subtract, _), &[left, right]) => difference(left, right),
        (Op::Compare(relation, _), &[left, right]) => {
            // Equality with an end of a number's range is a threshold.
            let end = |number, value| Some((extreme(model, number, constant(value)?)?, of(number)));
            match end(left, right).or_else(|| end(right, left)) {
                Some((highest, trend)) => trend.reversed_if(highest != (*relation == Relation::Equal)),
                None => Trend::Mixed,
            }
        }
        (Op::If(_), &[test, yes, no]) => match (constant(yes), constant(no)) {
            (Some(yes), Some(no)) => of(test).reversed_if(yes < no),
            _ if of(test) == Trend::Still => joined,
            _ => Trend::Mixed,
        },
        (Op::Call(Function::Add | Function::Min | Function::Max, _), _) => joined,
        (Op::Call(Function::Exp | Function::Floor | Function::Ceil, _), _) => joined,
        (Op::Call(Function::Multiply, _), inputs) if inputs.iter().filter(|&&it| constant(it).is_none()).count() == 1 => {
            joined.reversed_if(inputs.iter().filter_map(|&input| constant(input)).product::<f64>() < 0.0)
        }
        (Op::Call(Function::Divide, _), &[_, divisor]) => match constant(divisor) {
            Some(divisor) if divisor != 0.0 => joined.reversed_if(divisor < 0.0),
            _ => Trend::Mixed,
        },
        _ => Trend::Mixed,
    }
}

/// Whether `value` is the highest or the lowest that a sum of counts and levels can be, if it is either.
fn extreme(model: &Model, number: NodeId, value: f64) -> Option<bool> {
    let (low, high) = range(model, number, 4)?;
    (value == high || value == low).then_some(value == high)
}

fn range(model: &Model, number: NodeId, depth: u32) -> Option<(f64, f64)> {
    let inner = |input| range(model, input, depth.checked_sub(1)?);
    match model.op(number) {
        Op::Number(constant) => Some((constant.value, constant.value)),
        Op::FailedUnits(class) => Some((0.0, f64::from(model[*class].count))),
        Op::Level(machine) => Some((1.0, f64::from(model[*machine].states))),
        Op::If([_, yes, no]) => inner(*yes).zip(inner(*no)).map(|(a, b)| (a.0.min(b.0), a.1.max(b.1))),
        Op::Call(Function::Add, inputs) => {
            inputs.iter().try_fold((0.0, 0.0), |sum, &input| inner(input).map(|it| (sum.0 + it.0, sum.1 + it.1)))
        }
        Op::Call(Function::Subtract, inputs) if inputs.len() == 2 => {
            inner(inputs[0]).zip(inner(inputs[1])).map(|(a, b)| (a.0 - b.1, a.1 - b.0))
        }
        _ => None,
    }
}
