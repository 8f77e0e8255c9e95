//! Evaluates numeric expressions as far as they are constant, and turns the rest into curves.
//!
//! A random deviate stands for its mean.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::syntax::Operator;
use crate::diagnostic::{Diagnostic, open_psa as codes};
use crate::import::Parsed;
use crate::ir::{Curve, Formula, Function, Real, Relation, Term};
use crate::source::Span;
use crate::syntax::constant::{Constant, Tiny};

/// The most terms that all of a model's curves may have together.
const MAX_TERMS: usize = 20_000_000;

/// Those of a periodic test with repair.
const MOST_ARGUMENTS: usize = 5;

/// An index into [`Values`].
pub(super) type Value = u32;

/// How a basic event's probability goes with time.
pub(super) enum Law {
    Probability(Real),
    Rate { rate: f64, repair: f64 },
    Weibull { shape: f64, scale: f64 },
    Curve(Arc<Curve>),
}

/// Every value made so far, each after its arguments.
#[derive(Default)]
pub(super) struct Values {
    /// The element that is being evaluated.
    pub place: Span,
    terms: Vec<Term>,
    timed: Vec<bool>,
    /// The constants that are too small for a term, and have one of 0.
    tiny: FxHashMap<Value, Tiny>,
    curves: FxHashMap<Value, Arc<Curve>>,
    curve_terms: usize,
}

impl Values {
    pub fn push(&mut self, term: Term) -> Value {
        self.timed.push(match &term {
            Term::Constant(_) => false,
            Term::Time => true,
            Term::Call(_, inputs) => inputs.iter().any(|&input| self.timed[input as usize]),
        });
        self.terms.push(term);
        self.terms.len() as Value - 1
    }

    pub fn number(&mut self, number: f64) -> Value {
        self.folded(Constant::new(Real::new(number), self.place))
    }

    fn folded(&mut self, constant: Constant) -> Value {
        let value = self.push(Term::Constant(constant.real()));
        self.tiny.extend(constant.tiny().map(|tiny| (value, tiny)));
        value
    }

    fn exact(&self, value: Value) -> Option<Constant> {
        self.constant(value)
            .map(|held| self.tiny.get(&value).map_or(Constant::Held(held), |&tiny| Constant::Tiny(tiny)))
    }

    pub fn constant(&self, value: Value) -> Option<Real> {
        match self.terms[value as usize] {
            Term::Constant(number) => Some(number),
            _ => None,
        }
    }

    /// A call that has no value stays a call, as it may be in a branch that is never taken.
    fn call(&mut self, formula: Formula, inputs: Vec<Value>) -> Value {
        if let (Formula::If, Some(test)) = (formula, self.exact(inputs[0])) {
            return inputs[if test.is_zero() { 2 } else { 1 }];
        }
        match self.fold(formula, &inputs) {
            Some(constant) => self.folded(constant),
            None => self.push(Term::Call(formula, inputs)),
        }
    }

    fn fold(&self, formula: Formula, inputs: &[Value]) -> Option<Constant> {
        if inputs.iter().any(|&input| self.timed[input as usize]) {
            return None;
        }
        let constants: Vec<Constant> = inputs.iter().map(|&input| self.exact(input)).collect::<Option<_>>()?;
        let result = match (formula, &constants[..]) {
            (Formula::Arithmetic(function), _) => Constant::apply(function, &constants, self.place),
            (Formula::Compare(relation), &[left, right]) => {
                Constant::Held(Real::new(Constant::holds(relation, [left, right]).into()))
            }
            _ => {
                let arguments: Vec<Real> = constants.iter().map(|constant| constant.real()).collect();
                Constant::new(formula.apply(&arguments).ok()?, self.place)
            }
        };
        Some(result).filter(|result| !result.real().value.is_nan())
    }

    /// Checks the constant arguments of a law or of an elementary function.
    fn check(&self, formula: Formula, inputs: &[Value]) -> Parsed<()> {
        if matches!(formula, Formula::Arithmetic(_) | Formula::Compare(_) | Formula::If) {
            return Ok(());
        }
        // The first argument of a GLM is a chance, for which 0 will do.
        if let Some(tiny) = inputs[usize::from(formula == Formula::Glm)..].iter().find_map(|input| self.tiny.get(input))
        {
            return Err(tiny.refusal(&codes::BAD_VALUE, self.place).into());
        }
        let mut trial = [Real::ONE; MOST_ARGUMENTS];
        trial.iter_mut().zip(inputs).for_each(|(trial, &input)| *trial = self.constant(input).unwrap_or(Real::ONE));
        match formula.apply(&trial[..inputs.len()]) {
            Err(why) if !matches!(formula, Formula::Elementary(_)) => {
                Err(Diagnostic::new(&codes::BAD_VALUE, "a formula has no value").at(self.place, why).into())
            }
            _ => Ok(()),
        }
    }

    pub fn arithmetic(&mut self, function: Function, inputs: &[Value]) -> Value {
        self.call(Formula::Arithmetic(function), inputs.to_vec())
    }

    /// Applies an operator to as many inputs as it takes, or says what is wrong with the constant ones.
    pub fn apply(&mut self, operator: Operator, inputs: Vec<Value>) -> Parsed<Value> {
        use Function::*;
        Ok(match operator {
            Operator::Plain(formula) => {
                self.check(formula, &inputs)?;
                self.call(formula, inputs)
            }
            Operator::Negate => {
                let sign = self.number(-1.0);
                self.arithmetic(Multiply, &[sign, inputs[0]])
            }
            Operator::Mean => self.mean(&inputs),
            Operator::And | Operator::Or | Operator::Not => {
                let zero = self.number(0.0);
                let relation = if operator == Operator::Not { Relation::Equal } else { Relation::NotEqual };
                let truths: Vec<Value> =
                    inputs.iter().map(|&input| self.call(Formula::Compare(relation), vec![input, zero])).collect();
                self.arithmetic(if operator == Operator::And { Min } else { Max }, &truths)
            }
            Operator::Switch => inputs.chunks_exact(2).rfold(inputs[inputs.len() - 1], |otherwise, case| {
                self.call(Formula::If, vec![case[0], case[1], otherwise])
            }),
            Operator::Lognormal if inputs.len() == 2 => {
                let half = self.number(0.5);
                let shift = self.arithmetic(Multiply, &[half, inputs[1], inputs[1]]);
                let exponent = self.arithmetic(Add, &[inputs[0], shift]);
                self.arithmetic(Exp, &[exponent])
            }
            Operator::Normal | Operator::Lognormal => inputs[0],
            Operator::Beta => {
                let total = self.arithmetic(Add, &inputs);
                self.arithmetic(Divide, &[inputs[0], total])
            }
            Operator::Histogram => self.histogram(&inputs),
        })
    }

    fn mean(&mut self, inputs: &[Value]) -> Value {
        let sides = [self.arithmetic(Function::Add, inputs), self.number(inputs.len() as f64)];
        self.arithmetic(Function::Divide, &sides)
    }

    /// The mean, from a lower bound and then each bin's upper bound and weight.
    fn histogram(&mut self, inputs: &[Value]) -> Value {
        let (mut lower, mut moments, mut weights) = (inputs[0], Vec::new(), Vec::new());
        for bin in inputs[1..].chunks_exact(2) {
            let middle = self.mean(&[lower, bin[0]]);
            moments.push(self.arithmetic(Function::Multiply, &[middle, bin[1]]));
            weights.push(bin[1]);
            lower = bin[0];
        }
        let sides = [self.arithmetic(Function::Add, &moments), self.arithmetic(Function::Add, &weights)];
        self.arithmetic(Function::Divide, &sides)
    }

    /// The simplest law with this probability.
    pub fn law(&mut self, value: Value) -> Result<Law, String> {
        if let Term::Call(formula, inputs) = &self.terms[value as usize]
            && let Some((&time, rest)) = inputs.split_last()
            && self.terms[time as usize] == Term::Time
            && let Some(constants) =
                rest.iter().map(|&input| Some(self.constant(input)?.value)).collect::<Option<Vec<_>>>()
            && constants.iter().all(|constant| constant.is_finite())
        {
            match (formula, &constants[..]) {
                (Formula::Exponential, &[rate]) => return Ok(Law::Rate { rate, repair: 0.0 }),
                (Formula::Glm, &[0.0, rate, repair]) => return Ok(Law::Rate { rate, repair }),
                (Formula::Weibull, &[scale, shape, 0.0]) => return Ok(Law::Weibull { shape, scale }),
                _ => {}
            }
        }
        self.plain_law(value)
    }

    /// A fixed probability, or a curve.
    pub fn plain_law(&mut self, value: Value) -> Result<Law, String> {
        match self.constant(value) {
            Some(chance) if chance.is_chance() => Ok(Law::Probability(chance)),
            Some(number) => Err(format!("its probability is {}, which is not between 0 and 1", number.value)),
            None if self.timed[value as usize] => self.curve(value).map(Law::Curve),
            None => self.curve(value)?.at(0.0).map(|chance| Law::Probability(chance.into())),
        }
    }

    fn curve(&mut self, value: Value) -> Result<Arc<Curve>, String> {
        if let Some(curve) = self.curves.get(&value) {
            return Ok(curve.clone());
        }
        if self.curve_terms > MAX_TERMS {
            return Err(format!("the model's formulas of time have more than {MAX_TERMS} terms together"));
        }
        let (mut places, mut pending) = (FxHashMap::default(), vec![value]);
        while let Some(next) = pending.pop() {
            if let (None, Term::Call(_, inputs)) = (places.insert(next, 0), &self.terms[next as usize]) {
                self.curve_terms += inputs.len();
                pending.extend(inputs);
            }
        }
        let mut used: Vec<Value> = places.keys().copied().collect();
        used.sort_unstable();
        places.extend(used.iter().copied().zip(0..));
        let renumbered = used.iter().map(|&index| match &self.terms[index as usize] {
            Term::Call(formula, inputs) => Term::Call(*formula, inputs.iter().map(|input| places[input]).collect()),
            leaf => leaf.clone(),
        });
        let curve = Arc::new(Curve { terms: renumbered.collect() });
        self.curves.insert(value, curve.clone());
        Ok(curve)
    }
}
