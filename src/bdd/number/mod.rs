//! Numbers that depend on the state, as events of a circuit.
//!
//! A sum of whole numbers stays a [`Sum`]. Anything else is a [`Ladder`].

mod ladder;
mod sum;

pub(super) use ladder::Ladder;
use ladder::apply;
use sum::Sum;

use super::logic::{Circuit, Lit};
use crate::budget::{Solved, Stop};
use crate::ir::{Function, Real, Relation};

#[derive(Clone, Debug)]
pub(super) enum Number {
    Ladder(Ladder),
    Sum(Sum),
}

/// The most values, or pairs of values, that one operation may go through.
const MOST_VALUES: usize = 1 << 20;
/// Whole numbers up to this size add exactly, in any order.
const LARGEST_WHOLE: f64 = (1u64 << 50) as f64;

fn too_many<T>() -> Solved<T> {
    Err(Stop::limit("a number that depends on the state has too many values for a decision diagram"))
}

impl Number {
    pub fn constant(value: Real) -> Number {
        Number::Ladder(Ladder(vec![(value, Lit::TRUE)]))
    }

    pub fn ladder(&self, circuit: &mut Circuit) -> Solved<Ladder> {
        match self {
            Number::Ladder(ladder) => Ok(ladder.clone()),
            Number::Sum(sum) => sum.ladder(circuit),
        }
    }

    fn as_constant(&self) -> Option<f64> {
        match self {
            Number::Ladder(Ladder(rungs)) if rungs.len() == 1 => Some(rungs[0].0.value),
            _ => None,
        }
    }

    /// The same number as a sum, if its values are whole.
    fn as_sum(&self) -> Option<Sum> {
        let rungs = match self {
            Number::Sum(sum) => return Some(sum.clone()),
            Number::Ladder(Ladder(rungs)) => rungs,
        };
        let is_whole = |value: Real| value.value.fract() == 0.0 && value.value.abs() <= LARGEST_WHOLE;
        let step = |pair: &[(Real, Lit)]| (pair[1].1, (pair[1].0.value - pair[0].0.value) as u64);
        let all_whole = rungs.iter().all(|rung| is_whole(rung.0) && rung.0 == Real::new(rung.0.value));
        all_whole.then(|| Sum::from_steps(rungs[0].0.value as i64, rungs.windows(2).map(step).collect()))
    }

    fn linear(function: Function, inputs: &[&Number]) -> Option<Sum> {
        let mut varying = inputs.iter().filter(|input| input.as_constant().is_none());
        let sum = match (function, varying.next()?, varying.next()) {
            (Function::Add | Function::Subtract, _, Some(_)) => {
                let sign = |index| if index > 0 && function == Function::Subtract { -1 } else { 1 };
                let mut terms = inputs.iter().enumerate();
                terms.try_fold(Sum::default(), |sum, (index, input)| sum.plus(sign(index), &input.as_sum()?))?
            }
            // With one ladder among constants, nothing needs counting.
            (_, Number::Ladder(_), _) | (_, _, Some(_)) => return None,
            (Function::Add, ..) => {
                inputs.iter().try_fold(Sum::default(), |sum, input| sum.plus(1, &input.as_sum()?))?
            }
            (Function::Subtract, ..) => inputs[0].as_sum()?.plus(-1, &inputs.get(1)?.as_sum()?)?,
            (Function::Multiply, Number::Sum(sum), _) => {
                let mut factors = inputs.iter().filter(|input| input.as_constant().is_some());
                factors.try_fold(sum.clone(), |sum, factor| Sum::default().plus(factor.as_sum()?.offset, &sum))?
            }
            _ => return None,
        };
        let steps: f64 = sum.runs.iter().skip(1).map(|run| run.len() as f64).sum();
        let is_small = steps * sum.total() <= (64 * MOST_VALUES) as f64;
        (sum.total() <= LARGEST_WHOLE && is_small).then_some(sum)
    }

    pub fn call(circuit: &mut Circuit, function: Function, inputs: &[&Number]) -> Solved<Number> {
        if let Some(sum) = Number::linear(function, inputs) {
            return Ok(Number::Sum(sum));
        }
        let ladders = inputs.iter().map(|input| input.ladder(circuit)).collect::<Solved<Vec<_>>>()?;
        let defined = || ladders.iter().flat_map(|ladder| &ladder.0).all(|rung| !rung.0.value.is_nan());
        Ok(Number::Ladder(match (function, &ladders[..]) {
            (_, []) => Ladder(vec![(Real::new(f64::NAN), Lit::TRUE)]),
            (_, [only]) => only.map(circuit, |value| apply(function, &[value])),
            (Function::Min, _) if defined() => Ladder::merge(&ladders, |reached| circuit.and(reached))?,
            (Function::Max, _) if defined() => Ladder::merge(&ladders, |reached| circuit.or(reached))?,
            (_, [first, rest @ ..]) => {
                rest.iter().try_fold(first.clone(), |left, right| left.combine(circuit, function, right))?
            }
        }))
    }

    pub fn choose(circuit: &mut Circuit, test: Lit, yes: &Number, no: &Number) -> Solved<Number> {
        let ladders = [yes.ladder(circuit)?, no.ladder(circuit)?];
        Ladder::merge(&ladders, |reached| circuit.ite(test, reached[0], reached[1])).map(Number::Ladder)
    }

    pub fn compare(circuit: &mut Circuit, relation: Relation, left: &Number, right: &Number) -> Solved<Lit> {
        match (left, right, left.as_constant(), right.as_constant()) {
            (Number::Sum(sum), _, _, Some(constant)) => return Ok(sum.test(circuit, relation, constant)),
            (_, Number::Sum(sum), Some(constant), _) => return Ok(sum.test(circuit, mirrored(relation), constant)),
            (Number::Ladder(ladder), _, _, Some(constant)) => {
                return Ok(ladder.test(circuit, |value| relation.holds(value, constant)));
            }
            _ => {}
        }
        if let Some(difference) = Number::linear(Function::Subtract, &[left, right]) {
            return Ok(difference.test(circuit, relation, 0.0));
        }
        let (lefts, right) = (left.ladder(circuit)?.cases(circuit), right.ladder(circuit)?);
        if lefts.len().saturating_mul(right.0.len()) > 16 * MOST_VALUES {
            return too_many();
        }
        let mut ways = Vec::new();
        for (a, is_a) in lefts {
            let holds = right.test(circuit, |b| relation.holds(a.value, b));
            ways.push(circuit.and([is_a, holds]));
        }
        Ok(circuit.or(ways))
    }
}

/// The relation with its sides exchanged.
fn mirrored(relation: Relation) -> Relation {
    match relation {
        Relation::Less => Relation::Greater,
        Relation::LessOrEqual => Relation::GreaterOrEqual,
        Relation::GreaterOrEqual => Relation::LessOrEqual,
        Relation::Greater => Relation::Less,
        Relation::Equal | Relation::NotEqual => relation,
    }
}
