//! Operators and functions over numbers, with their units.

use std::fmt::Display;

use super::builtin::Math;
use super::expr::quantity;
use super::limits::MAX_POWER;
use super::names::Target;
use super::value::{Amount, Number, Operand, PLAIN, Value, a};
use super::{Checked, Elaborator, Failed};
use crate::diagnostic::{Diagnostic, checking};
use crate::ir::{Function, NodeId, Op, Real};
use crate::source::Span;
use crate::syntax::ast::*;
use crate::syntax::constant::Constant;

/// The builder tabulates a comparison only if it has no more nodes than this.
const TABULATED_NODES: usize = 16;

impl Elaborator<'_> {
    /// Applies a function to amounts. The result has the type of `shape`.
    pub(super) fn apply(
        &mut self,
        function: Function,
        inputs: &[Number],
        shape: Number,
        span: Span,
    ) -> Checked<Number> {
        let fold = |constants: &[Constant]| Constant::apply(function, constants, span);
        let folded = match *inputs {
            [only] => only.exact().map(|only| fold(&[only])),
            [left, right] => left.exact().zip(right.exact()).map(|(left, right)| fold(&[left, right])),
            _ => inputs.iter().map(|input| input.exact()).collect::<Option<Vec<_>>>().map(|all| fold(&all)),
        };
        if let Some(constant) = folded {
            return self.finite(Number { amount: Amount::Constant(constant), ..shape }, span);
        }
        if let (Function::Divide | Function::Remainder, [_, by]) = (function, inputs) {
            self.not_tiny(*by, span)?;
        }
        let inputs = inputs.iter().map(|input| self.amount_node(input.amount, span)).collect();
        Ok(Number { amount: self.amount(Op::Call(function, inputs), span), ..shape })
    }

    pub(super) fn finite(&mut self, number: Number, span: Span) -> Checked<Number> {
        match number.constant() {
            Some(Real { value, .. }) if !value.is_finite() => {
                let remark = if value.is_nan() { "this is not a number" } else { "this is infinite" };
                Err(self.error(&checking::BAD_VALUE, "this has no finite value", span, remark))
            }
            _ => Ok(number),
        }
    }

    fn numbers(&mut self, [left, right]: &[Operand; 2]) -> Checked<[Number; 2]> {
        let (left, right) = (self.number(left), self.number(right));
        Ok([left?, right?])
    }

    /// Two numbers of one unit, and the type that they share.
    pub(super) fn alike(&mut self, sides: &[Operand; 2], what: &str) -> Checked<([Number; 2], Number)> {
        let numbers = self.numbers(sides)?;
        Ok((numbers, self.shared_type(&numbers, sides, &what)?))
    }

    fn shared_type(&mut self, numbers: &[Number], operands: &[Operand], what: &dyn Display) -> Checked<Number> {
        let mut measured = numbers.iter().zip(operands).filter_map(|(number, operand)| Some((number.power?, operand)));
        let first = measured.next();
        if let Some((first, second)) = first.and_then(|first| Some((first, measured.find(|other| other.0 != first.0)?)))
        {
            let ((_, odd), (wanted, other)) = if first.0 == PLAIN { (first, second) } else { (second, first) };
            return Err(self.different_units(odd, other, wanted, what));
        }
        let is_integer = numbers.iter().all(|number| number.is_integer);
        Ok(Number { power: first.map(|(power, _)| power), is_integer, ..Number::integer(0.0) })
    }

    #[cold]
    fn different_units(&mut self, odd: &Operand, other: &Operand, wanted: i16, what: &dyn Display) -> Failed {
        let error = Diagnostic::new(&checking::WRONG_UNIT, format!("{what} have different units"))
            .at(odd.span, format!("this is {}", a(&self.type_name(odd))));
        let remark = format!("this is {}", a(&self.type_name(other)));
        self.fail(if odd.span == other.span { error } else { self.unit_fix(error.at(other.span, remark), odd, wanted) })
    }

    #[inline(never)]
    pub(super) fn arithmetic_chain(&mut self, first: ExprId, rest: &[(Operator, ExprId)]) -> Checked<Value> {
        let mut left = self.operand(first);
        for &(operator, right) in rest {
            let right = self.operand(right);
            left = left.and_then(|left| self.binary(operator, [left, right?]));
        }
        Ok(left?.value)
    }

    #[inline(never)]
    fn binary(&mut self, operator: Operator, sides: [Operand; 2]) -> Checked<Operand> {
        let span = Span { end: sides[1].span.end, ..sides[0].span };
        let (function, what) = match operator {
            Operator::Add => (Function::Add, "the sides of `+`"),
            Operator::Subtract => (Function::Subtract, "the sides of `-`"),
            Operator::Remainder => (Function::Remainder, "the sides of `%`"),
            Operator::Multiply => (Function::Multiply, ""),
            _ => (Function::Divide, ""),
        };
        let numbers = self.numbers(&sides)?;
        let shape = match function {
            Function::Multiply | Function::Divide => self.product_type(&numbers, function == Function::Divide, span)?,
            _ => self.shared_type(&numbers, &sides, &what)?,
        };
        if matches!(function, Function::Divide | Function::Remainder)
            && numbers[1].exact().is_some_and(Constant::is_zero)
        {
            return Err(self.error(&checking::BAD_VALUE, "division by zero", sides[1].span, "this is 0"));
        }
        Ok(Value::Number(self.apply(function, &numbers, shape, span)?).at(span))
    }

    /// The type of a product, or of the first number over the second.
    fn product_type(&mut self, numbers: &[Number], divides: bool, span: Span) -> Checked<Number> {
        let signed = |(place, number): (usize, &Number)| {
            Some(i32::from(number.power?) * if divides && place > 0 { -1 } else { 1 })
        };
        let power = match numbers.iter().enumerate().map(signed).sum::<Option<i32>>() {
            Some(power) if power.abs() > MAX_POWER.into() => Some(self.whole_power(power.into(), span)?),
            power => power.map(|power| power as i16),
        };
        let is_integer = !divides && numbers.iter().all(|number| number.is_integer);
        Ok(Number { power, is_integer, ..Number::integer(0.0) })
    }

    fn whole_power(&mut self, power: f64, span: Span) -> Checked<i16> {
        if power.fract() != 0.0 || power.abs() > MAX_POWER.into() {
            let message = format!("a unit must be a whole power of time, up to {MAX_POWER}");
            return Err(self.error(
                &checking::WRONG_UNIT,
                message,
                span,
                &format!("this has time to the power {power}"),
            ));
        }
        Ok(power as i16)
    }

    #[inline(never)]
    pub(super) fn signed(&mut self, sign: Operator, input: ExprId, span: Span) -> Checked<Value> {
        let operand = self.operand(input)?;
        let number = self.number(&operand)?;
        match sign {
            Operator::Subtract => {
                self.apply(Function::Subtract, &[Number::integer(0.0), number], number, span).map(Value::Number)
            }
            _ => Ok(operand.value),
        }
    }

    /// In `1e-3 h^-1` the power belongs to the unit alone.
    #[inline(never)]
    pub(super) fn power(&mut self, [base, exponent]: [ExprId; 2], span: Span) -> Checked<Value> {
        let (ExprKind::Quantity(count, _), Target::Unit(unit)) = (&self.ast[base].kind, self.names.target(base)) else {
            let [base, exponent] = self.pair([base, exponent])?;
            return self.raise(&base, &exponent, span);
        };
        let [count, exponent] = self.pair([*count, exponent])?;
        let unit = self.raise(&Value::Number(quantity(1.0, unit, span)).at(span), &exponent, span)?;
        Ok(self.binary(Operator::Multiply, [count, unit.at(span)])?.value)
    }

    fn raise(&mut self, base: &Operand, exponent: &Operand, span: Span) -> Checked<Value> {
        let (number, by) = (self.number(base)?, self.measured(exponent, PLAIN)?);
        let power = match number.power {
            Some(PLAIN) | None => PLAIN,
            Some(power) => {
                let by = self.constant(exponent, PLAIN)?;
                self.whole_power(f64::from(power) * by.value, span)?
            }
        };
        let is_integer = number.is_integer && by.is_integer && by.constant().is_none_or(|by| by.value >= 0.0);
        self.apply(Function::Power, &[number, by], Number { power: Some(power), is_integer, ..number }, span)
            .map(Value::Number)
    }

    #[inline(never)]
    pub(super) fn comparison(&mut self, relation: Relation, sides: [ExprId; 2], span: Span) -> Checked<Value> {
        let sides = self.pair(sides)?;
        if matches!(relation, Relation::Equal | Relation::NotEqual)
            && !sides.iter().any(|side| matches!(side.value, Value::Number(_)))
        {
            let inputs = self.each_checked(&sides, Self::event)?;
            let differ = self.node(Op::Xor(inputs), span);
            return Ok(self
                .event_value(if relation == Relation::Equal { Op::Not(differ) } else { Op::Any(vec![differ]) }, span));
        }
        let (numbers, _) = self.alike(&sides, "the sides of a comparison")?;
        Ok(self.compare(relation, numbers, span))
    }

    pub(super) fn compare(&mut self, relation: Relation, sides: [Number; 2], span: Span) -> Value {
        if let [Some(left), Some(right)] = sides.map(Number::exact) {
            return Value::Truth(Constant::holds(relation, [left, right]));
        }
        let sides = sides.map(|side| self.amount_node(side.amount, span));
        self.usage.add_steps(self.values_tried(sides));
        self.event_value(Op::Compare(relation, sides), span)
    }

    /// For how many counts of a class, or levels, the builder may evaluate a comparison.
    fn values_tried(&self, sides: [NodeId; 2]) -> usize {
        let (mut pending, mut values) = (sides.to_vec(), 0);
        for _ in 0..=TABULATED_NODES {
            match pending.pop().map(|node| self.model.op(node)) {
                None => return values as usize,
                Some(Op::FailedUnits(class)) => values = self.model[*class].count,
                Some(Op::Level(machine)) => values = self.model[*machine].states,
                Some(Op::Call(_, inputs)) => pending.extend(inputs.iter().take(TABULATED_NODES)),
                Some(_) => {}
            }
        }
        0
    }

    /// `sum`, `product`, `min` or `max`.
    pub(super) fn fold(&mut self, function: Function, name: &str, inputs: &[ExprId], span: Span) -> Checked<Value> {
        let operands = self.flattened(inputs.iter().copied())?;
        let numbers = self.each_checked(&operands, Self::number)?;
        let shape = match function {
            Function::Multiply => self.product_type(&numbers, false, span)?,
            _ => self.shared_type(&numbers, &operands, &format_args!("the arguments of `{name}`"))?,
        };
        Ok(Value::Number(match (function, &numbers[..]) {
            (Function::Add, []) => shape,
            (Function::Multiply, []) => Number::integer(1.0),
            (_, []) => {
                return Err(self.error(
                    &checking::BAD_VALUE,
                    format!("`{name}` of nothing"),
                    span,
                    "it needs at least one number",
                ));
            }
            (_, &[only]) => only,
            _ => self.apply(function, &numbers, shape, span)?,
        }))
    }

    pub(super) fn math(&mut self, math: Math, input: &Operand, span: Span) -> Checked<Value> {
        let number =
            if matches!(math, Math::Abs | Math::Sqrt) { self.number(input)? } else { self.measured(input, PLAIN)? };
        let (real, whole) = (Number::real(Real::ZERO, PLAIN), Number::integer(0.0));
        let constant = |value: f64| Number::real(Real::new(value), PLAIN);
        let (function, inputs, shape) = match math {
            Math::Exp => (Function::Exp, vec![number], real),
            Math::Ln => (Function::Ln, vec![number], real),
            Math::Abs => (Function::Abs, vec![number], number),
            Math::Floor => (Function::Floor, vec![number], whole),
            Math::Ceil => (Function::Ceil, vec![number], whole),
            Math::Round => {
                (Function::Floor, vec![self.apply(Function::Add, &[number, constant(0.5)], real, span)?], whole)
            }
            Math::Sqrt => {
                let power = self.whole_power(f64::from(number.power.unwrap_or(PLAIN)) / 2.0, span)?;
                (Function::Sqrt, vec![number], Number::real(Real::ZERO, power))
            }
            Math::Log10 => match number.constant() {
                // Exact at the powers of ten.
                Some(known) if known.complement.abs() > 0.5 && known.value != 0.0 => {
                    return self.finite(constant(known.value.log10()), span).map(Value::Number);
                }
                _ => (
                    Function::Divide,
                    vec![self.apply(Function::Ln, &[number], real, span)?, constant(std::f64::consts::LN_10)],
                    real,
                ),
            },
        };
        self.apply(function, &inputs, shape, span).map(Value::Number)
    }

    pub(super) fn binomial(&mut self, n: &Operand, k: &Operand, span: Span) -> Checked<Value> {
        let (n, k) = (self.integer(n)?, self.integer(k)?);
        let mut ways = if (0..=n).contains(&k) { 1.0_f64 } else { 0.0 };
        for taken in 0..k.min(n - k) {
            ways = (ways * (n - taken) as f64 / (taken + 1) as f64).round();
            self.finite(Number::integer(ways), span)?;
            self.usage.add_steps(usize::from(taken % 16 == 15));
        }
        Ok(Value::Number(Number::integer(ways)))
    }
}
