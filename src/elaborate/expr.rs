//! Evaluates expressions.

use super::forecast::Turn;
use super::names::Target;
use super::value::{Amount, Number, Operand, PLAIN, Value};
use super::{Checked, Elaborator, Failed};
use crate::source::Span;
use crate::syntax::ast::*;
use crate::syntax::deeper;
use crate::syntax::unit::Unit;

/// So many of a unit.
pub(super) fn quantity(count: f64, unit: &Unit, span: Span) -> Number {
    Number { amount: Amount::Constant(unit.of(count, span)), power: Some(unit.power), is_integer: false }
}

impl Elaborator<'_> {
    /// The value of an expression, which is not a whole family.
    pub(super) fn operand(&mut self, id: ExprId) -> Checked<Operand> {
        let span = self.ast[id].span;
        match self.evaluate(id)? {
            Value::Family(family) => Err(self.missing_indices(family, span)),
            value => Ok(value.at(span)),
        }
    }

    /// Goes on after a mistake, so that those of the others are found too.
    pub(super) fn each_checked<T, U>(
        &mut self,
        items: impl IntoIterator<Item = T>,
        mut check: impl FnMut(&mut Self, T) -> Checked<U>,
    ) -> Checked<Vec<U>> {
        let items = items.into_iter();
        let mut results = Ok(Vec::with_capacity(items.size_hint().0));
        for item in items {
            match (check(self, item), &mut results) {
                (Ok(result), Ok(results)) => results.push(result),
                _ if self.usage.halted => return Err(Failed),
                _ => results = Err(Failed),
            }
        }
        results
    }

    pub(super) fn pair(&mut self, [left, right]: [ExprId; 2]) -> Checked<[Operand; 2]> {
        let (left, right) = (self.operand(left), self.operand(right));
        Ok([left?, right?])
    }

    /// The values of expressions, with lists replaced by what they hold.
    pub(super) fn flattened(&mut self, exprs: impl IntoIterator<Item = ExprId>) -> Checked<Vec<Operand>> {
        let mut all = Vec::new();
        self.each_checked(exprs, |this, expr| {
            let operand = this.operand(expr)?;
            this.flatten(operand, &mut all)
        })?;
        Ok(all)
    }

    /// Like [`Self::flattened`], but each entry of a list that is written out has its own span.
    pub(super) fn entries(&mut self, list: ExprId) -> Checked<Vec<Operand>> {
        match &self.ast[list].kind {
            ExprKind::List(items) => self.flattened(items.iter().copied()),
            _ => self.flattened([list]),
        }
    }

    /// Names and literals, which are most expressions, take the short way.
    #[inline]
    pub(super) fn evaluate(&mut self, id: ExprId) -> Checked<Value> {
        let Expr { kind, span, .. } = &self.ast[id];
        self.step(*span)?;
        self.usage.depth += 1;
        let value = match (kind, self.names.target(id)) {
            (ExprKind::Integer(value), _) => Ok(Value::Number(Number::integer(*value))),
            (ExprKind::Name(_), Target::Bound(binding)) => self.look_up(binding, *span),
            _ => self.evaluate_deeper(id),
        };
        self.usage.depth -= 1;
        value
    }

    #[inline(never)]
    fn evaluate_deeper(&mut self, id: ExprId) -> Checked<Value> {
        deeper(|| self.evaluate_here(id))
    }

    /// A long chain of gates is a deep recursion through here, so each case keeps its own variables out of this frame.
    fn evaluate_here(&mut self, id: ExprId) -> Checked<Value> {
        let Expr { kind, span, .. } = &self.ast[id];
        match kind {
            ExprKind::Integer(value) => Ok(Value::Number(Number::integer(*value))),
            ExprKind::Real(value) => Ok(Value::Number(Number::real(*value, PLAIN))),
            ExprKind::Truth(truth) => Ok(Value::Truth(*truth)),
            ExprKind::Quantity(number, _) => self.quantity(id, *number),
            ExprKind::Name(_) => match self.names.target(id) {
                Target::Bound(binding) => self.look_up(binding, *span),
                Target::Unit(unit) => Ok(Value::Number(quantity(1.0, unit, *span))),
                Target::Builtin(_) | Target::Unknown => Err(Failed),
            },
            ExprKind::Parenthesis(inner) => self.evaluate(*inner),
            ExprKind::List(items) => self.written_list(items, *span),
            ExprKind::Comprehension(item, binders) => self.comprehension(*item, binders, *span),
            ExprKind::Range(ends) => self.range_list(*ends, *span),
            ExprKind::Move(parts) => self.phase_move(*parts),
            ExprKind::Field(base, field) => self.field(*base, field),
            ExprKind::Index(base, indices) => self.index(*base, indices, *span),
            ExprKind::Call(callee, arguments) => self.call(*callee, arguments, *span),
            ExprKind::If(parts) => self.conditional(*parts, *span),
            ExprKind::Not(input) => self.negation(*input, *span),
            ExprKind::Sign(sign, input) => self.signed(*sign, *input, *span),
            ExprKind::Power(parts) => self.power(*parts, *span),
            ExprKind::Compare(relation, sides) => self.comparison(*relation, *sides, *span),
            ExprKind::Chain(first, rest) => match rest[0].0 {
                Operator::And | Operator::Or | Operator::Xor => self.logic_chain(*first, rest, *span),
                _ => self.arithmetic_chain(*first, rest),
            },
            ExprKind::Broken => Err(Failed),
        }
    }

    #[inline(never)]
    fn quantity(&mut self, id: ExprId, number: ExprId) -> Checked<Value> {
        let (Target::Unit(unit), Value::Number(number)) = (self.names.target(id), self.evaluate(number)?) else {
            return Err(Failed);
        };
        let span = self.ast[id].span;
        self.finite(quantity(number.constant().ok_or(Failed)?.value, unit, span), span).map(Value::Number)
    }

    #[inline(never)]
    fn written_list(&mut self, items: &[ExprId], span: Span) -> Checked<Value> {
        let items = self.each_checked(items, |this, &item| Ok(this.operand(item)?.value))?;
        self.list(items, span)
    }

    #[inline(never)]
    fn comprehension(&mut self, item: ExprId, binders: &Binders, span: Span) -> Checked<Value> {
        self.foresee(binders, Turn::Item(item), span)?;
        let mut items = Vec::new();
        self.each(binders, &mut |this| {
            items.push(this.operand(item)?.value);
            this.check_list(items.len(), 1, span)
        })?;
        self.list(items, span)
    }

    fn range(&mut self, ends: [ExprId; 2], span: Span) -> Checked<impl Iterator<Item = Value> + use<>> {
        let [first, last] = self.pair(ends)?;
        let (first, last) = (self.integer(&first), self.integer(&last));
        let range = first?..=last?;
        self.check_list((range.end() - range.start() + 1).max(0) as usize, 1, span)?;
        Ok(range.map(|value| Value::Number(Number::integer(value as f64))))
    }

    #[inline(never)]
    fn range_list(&mut self, ends: [ExprId; 2], span: Span) -> Checked<Value> {
        let items = self.range(ends, span)?.collect();
        self.list(items, span)
    }

    /// Runs `body` for each choice of the indices that passes the filter.
    pub(super) fn each(&mut self, binders: &Binders, body: &mut dyn FnMut(&mut Self) -> Checked<()>) -> Checked<()> {
        self.each_from(&binders.each, binders.filter, body)
    }

    fn each_from(
        &mut self,
        each: &[(Binding, ExprId)],
        filter: Option<ExprId>,
        body: &mut dyn FnMut(&mut Self) -> Checked<()>,
    ) -> Checked<()> {
        let Some((&(binding, domain), inner)) = each.split_first() else {
            let passes = filter.map_or(Ok(true), |filter| self.constant_test(filter))?;
            return if passes { body(self) } else { Ok(()) };
        };
        let span = self.ast[domain].span;
        let mut turns = |this: &mut Self, values: &mut dyn Iterator<Item = Value>| {
            let run = |this: &mut Self| {
                for value in values {
                    this.step(span)?;
                    this.env.rebind(value);
                    this.each_from(inner, filter, body)?;
                }
                Ok(())
            };
            deeper(|| this.within(this.env.with(binding, Value::Truth(false)), run))
        };
        if let ExprKind::Range(ends) = self.ast[domain].kind {
            let mut range = self.range(ends, span)?;
            return turns(self, &mut range);
        }
        let operand = self.operand(domain)?;
        let Value::List(list) = &operand.value else { return Err(self.wrong_type("a range or a list", &operand)) };
        turns(self, &mut list.items.iter().cloned())
    }
}
