//! Operators and gates over events, and `if`.

use super::builtin::Gate;
use super::value::{Amount, Number, Operand, Value, a};
use super::{Checked, Elaborator, Failed};
use crate::diagnostic::{Diagnostic, checking};
use crate::ir::{Function, NodeId, Op};
use crate::source::Span;
use crate::syntax::ast::*;

impl Elaborator<'_> {
    pub(super) fn event_of(&mut self, expr: ExprId) -> Checked<NodeId> {
        let operand = self.operand(expr)?;
        self.event(&operand)
    }

    pub(super) fn events(&mut self, exprs: impl IntoIterator<Item = ExprId>) -> Checked<Vec<NodeId>> {
        let operands = self.flattened(exprs)?;
        self.each_checked(&operands, Self::event)
    }

    pub(super) fn constant_test(&mut self, expr: ExprId) -> Checked<bool> {
        let operand = self.operand(expr)?;
        match operand.value {
            Value::Truth(truth) => Ok(truth),
            _ => self.event(&operand).and_then(|_| Err(self.not_constant(operand.span))),
        }
    }

    #[inline(never)]
    pub(super) fn negation(&mut self, input: ExprId, span: Span) -> Checked<Value> {
        let input = self.event_of(input)?;
        Ok(self.event_value(Op::Not(input), span))
    }

    /// Each run of one operator is one gate. A constant that decides a run ends it, so `i > 1 and X[i - 1]` is safe.
    #[inline(never)]
    pub(super) fn logic_chain(&mut self, first: ExprId, rest: &[(Operator, ExprId)], span: Span) -> Checked<Value> {
        let mut left = self.event_of(first);
        for run in rest.chunk_by(|a, b| a.0 == b.0) {
            let operator = run[0].0;
            let deciding = (operator != Operator::Xor).then_some(operator == Operator::Or);
            let mut inputs = left.map(|left| {
                let mut inputs = Vec::with_capacity(1 + run.len());
                inputs.push(left);
                inputs
            });
            for &(_, next) in run {
                if deciding.is_some() && left.is_ok_and(|last| self.model.truth(last) == deciding) {
                    break;
                }
                left = self.event_of(next);
                inputs = inputs.and_then(|mut inputs| left.map(|next| inputs.push(next)).map(|()| inputs));
            }
            let span = Span { end: self.ast[run[run.len() - 1].1].span.end, ..span };
            left = inputs.map(|inputs| self.junction(operator, inputs, span));
        }
        left.map(|node| self.model.truth(node).map_or(Value::Event(node), Value::Truth))
    }

    #[inline(never)]
    fn junction(&mut self, operator: Operator, inputs: Vec<NodeId>, span: Span) -> NodeId {
        let op = match operator {
            Operator::And => Op::All(inputs),
            Operator::Or => Op::Any(inputs),
            _ => Op::Xor(inputs),
        };
        self.node(op, span)
    }

    pub(super) fn gate_call(&mut self, gate: Gate, name: &str, inputs: &[ExprId], span: Span) -> Checked<Value> {
        if gate == Gate::AtLeast {
            return self.vote(inputs, span);
        }
        let inputs = self.events(inputs.iter().copied())?;
        let op = match (gate, &inputs[..]) {
            (Gate::All, _) => Op::All(inputs),
            (Gate::Any, _) | (Gate::Pand { .. } | Gate::Por { .. }, [_]) => Op::Any(inputs),
            (_, []) => {
                return Err(self.error(
                    &checking::BAD_VALUE,
                    format!("`{name}` has no inputs"),
                    span,
                    "it needs at least one",
                ));
            }
            (Gate::Pand { strict }, _) => Op::Pand { inputs, strict },
            (Gate::Por { strict }, _) => Op::Por { inputs, strict },
            _ => Op::Spare(inputs),
        };
        Ok(self.event_value(op, span))
    }

    fn vote(&mut self, arguments: &[ExprId], span: Span) -> Checked<Value> {
        let Some((&needed, inputs)) = arguments.split_first() else {
            return Err(self.error(
                &checking::BAD_ARGUMENTS,
                "`atleast` needs a number, and then events",
                span,
                "no arguments",
            ));
        };
        let needed = self.operand(needed).and_then(|needed| self.integer(&needed));
        let (inputs, needed) = (self.events(inputs.iter().copied())?, needed?);
        if needed > inputs.len() as i64 {
            let message = format!("at least {needed} of {} inputs can never be true", inputs.len());
            self.error(&checking::UNREACHABLE_VOTE, message, span, "always false");
        }
        Ok(self.event_value(Op::AtLeast(needed.clamp(0, u32::MAX.into()) as u32, inputs), span))
    }

    /// `failed` or `working`, summed over components and events.
    pub(super) fn count(&mut self, failed: bool, inputs: &[ExprId], span: Span) -> Checked<Value> {
        let operands = self.flattened(inputs.iter().copied())?;
        let counts = self.each_checked(&operands, |this, operand| match operand.value {
            Value::Component(class) => Ok((this.node(Op::FailedUnits(class), span), this.model[class].count)),
            _ => {
                let choice = [this.event(operand)?, this.model.number(1.0, span), this.model.number(0.0, span)];
                Ok((this.node(Op::If(choice), span), 1))
            }
        })?;
        let mut node = match counts[..] {
            [] => return Ok(Value::Number(Number::integer(0.0))),
            [(only, _)] => only,
            _ => self.node(Op::Call(Function::Add, counts.iter().map(|&(node, _)| node).collect()), span),
        };
        if !failed {
            let units = self.model.number(counts.iter().map(|&(_, units)| f64::from(units)).sum(), span);
            node = self.node(Op::Call(Function::Subtract, vec![units, node]), span);
        }
        let amount =
            self.model.constant(node).map_or(Amount::Varying(node), |count| Number::integer(count.value).amount);
        Ok(Value::Number(Number { amount, ..Number::integer(0.0) }))
    }

    /// With a constant test, the other branch is not evaluated.
    #[inline(never)]
    pub(super) fn conditional(&mut self, [test, yes, no]: [ExprId; 3], span: Span) -> Checked<Value> {
        let test = self.event_of(test)?;
        match self.model.truth(test) {
            Some(truth) => self.evaluate(if truth { yes } else { no }),
            None => self.varying_conditional(test, [yes, no], span),
        }
    }

    #[inline(never)]
    fn varying_conditional(&mut self, test: NodeId, branches: [ExprId; 2], span: Span) -> Checked<Value> {
        let branches = self.pair(branches)?;
        self.select(test, branches, span)
    }

    /// One of two values, by an event that depends on the state.
    pub(super) fn select(&mut self, test: NodeId, [yes, no]: [Operand; 2], span: Span) -> Checked<Value> {
        self.step(span)?;
        match (&yes.value, &no.value) {
            (Value::Number(_), _) | (_, Value::Number(_)) => {
                let (numbers, shared) = self.alike(&[yes, no], "the branches of `if`")?;
                let [yes, no] = [0, 1].map(|branch| self.amount_node(numbers[branch].amount, span));
                Ok(Value::Number(Number { amount: self.amount(Op::If([test, yes, no]), span), ..shared }))
            }
            // The test may well be a constant in a real call.
            _ if self.mode.is_guessing() => Err(Failed),
            (Value::List(first), Value::List(second)) if first.items.len() == second.items.len() => {
                let items = self.each_checked(first.items.iter().zip(&second.items), |this, (first, second)| {
                    this.select(test, [first.clone().at(yes.span), second.clone().at(no.span)], span)
                })?;
                self.list(items, span)
            }
            (Value::Truth(_) | Value::Event(_) | Value::Gate(_) | Value::Component(_) | Value::Instance(_), _) => {
                let (yes, no, untrue) = (self.event(&yes)?, self.event(&no)?, self.node(Op::Not(test), span));
                let cases = [[test, yes], [untrue, no]].map(|case| self.node(Op::All(case.to_vec()), span));
                Ok(self.event_value(Op::Any(cases.to_vec()), span))
            }
            _ => {
                let message = format!("{} cannot be chosen by the state", a(&self.type_name(&yes)));
                let error = Diagnostic::new(&checking::NOT_CONSTANT, message).at(span, "the test depends on the state");
                Err(self.fail(error.note("the state can choose between numbers, events, and lists of one length")))
            }
        }
    }
}
