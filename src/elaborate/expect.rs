//! Takes from a value what its place needs, or says why that cannot be had.

use std::ops::RangeInclusive;

use super::value::{Amount, Number, Operand, PLAIN, RATE, TIME, Value, a, spell, unit_type};
use super::{Checked, Elaborator, Failed};
use crate::diagnostic::{Diagnostic, checking};
use crate::ir::{ComponentId, NodeId, Op, Real, Target};
use crate::source::Span;
use crate::syntax::ast::ExprId;
use crate::syntax::constant::Constant;
use crate::syntax::number::LARGEST_INTEGER;
use crate::syntax::token::{Token, lex};

/// How many branches of an `if` are searched for a constant that is out of range.
const CHECKED_BRANCHES: usize = 32;

impl Elaborator<'_> {
    fn mismatch(&self, wanted: &str, found: &Operand) -> Diagnostic {
        let name = a(&self.type_name(found));
        Diagnostic::new(&checking::WRONG_TYPE, format!("expected {wanted}, found {name}"))
            .at(found.span, format!("this is {name}"))
    }

    #[cold]
    pub(super) fn wrong_type(&mut self, wanted: &str, found: &Operand) -> Failed {
        self.fail(self.mismatch(wanted, found))
    }

    #[cold]
    pub(super) fn not_constant(&mut self, span: Span) -> Failed {
        self.error(&checking::NOT_CONSTANT, "this must be a constant", span, "it depends on the state")
    }

    pub(super) fn event(&mut self, operand: &Operand) -> Checked<NodeId> {
        let span = operand.span;
        match operand.value {
            Value::Event(node) => Ok(node),
            Value::Gate(gate) => Ok(self.model[gate].node),
            Value::Truth(truth) => Ok(self.node(Op::Truth(truth), span)),
            Value::Component(class) if self.model[class].count == 1 => Ok(self.node(Op::Failed(class, 1), span)),
            Value::Instance(frame) => {
                let top = self.top_of(frame, span)?;
                self.force(top, span).and_then(|top| self.event(&top.at(span)))
            }
            _ => Err(self.not_an_event(operand)),
        }
    }

    #[cold]
    fn not_an_event(&mut self, operand: &Operand) -> Failed {
        let (span, text) = (operand.span, self.excerpt(operand.span));
        let class_error =
            |message: String| Diagnostic::new(&checking::CLASS_AS_EVENT, message).at(span, "not an event by itself");
        let is_single = !text.contains(['*', '…']) && !text.contains("for ");
        let error = match &operand.value {
            Value::Component(class) => {
                let (name, count) = (&self.model[*class].name.text, self.model[*class].count);
                let error = class_error(format!("`{name}` is a class of {count} units, not an event"));
                let error = if is_single { error.fix(span, format!("working({text}) == 0")) } else { error };
                let text = if is_single { &text } else { name };
                error.help(format!(
                    "say how many must fail: `working({text}) == 0` for all, `failed({text}) >= 1` for any"
                ))
            }
            Value::Multistate(machine) => {
                let error =
                    class_error(format!("`{}` has levels, so it is not an event", self.model[*machine].name.text));
                if is_single { self.wrap(error, span, "level(", ") == 1") } else { error.help("compare its `level`") }
            }
            Value::Environment(machine) => {
                let state = self.model[*machine].state_names.last().map_or("", String::as_str);
                self.mismatch("an Event", operand).help(format!("name one of its states, as in `{text}.{state}`"))
            }
            Value::List(_) => self
                .wrap(self.mismatch("an Event", operand), span, "any(", ")")
                .help("join its events with `any` or `all`"),
            Value::Number(_) => {
                self.mismatch("an Event", operand).help("a comparison, such as `failed(Fans) >= 2`, is an event")
            }
            Value::Callable(_) => {
                self.mismatch("an Event", operand).help("a function must be called, and a block needs an `instance`")
            }
            _ => self.mismatch("an Event", operand),
        };
        self.fail(error)
    }

    pub(super) fn number(&mut self, operand: &Operand) -> Checked<Number> {
        let error = match operand.value {
            Value::Number(number) => return Ok(number),
            Value::Component(_) => self.wrap(self.mismatch("a number", operand), operand.span, "failed(", ")"),
            Value::Multistate(_) => self.wrap(self.mismatch("a number", operand), operand.span, "level(", ")"),
            Value::Event(_) | Value::Gate(_) => {
                self.mismatch("a number", operand).help("events are joined with `and` and `or`")
            }
            _ => self.mismatch("a number", operand),
        };
        Err(self.fail(error))
    }

    /// A number with the given power of time.
    pub(super) fn measured(&mut self, operand: &Operand, power: i16) -> Checked<Number> {
        match operand.value {
            Value::Number(number) if number.power.is_none_or(|own| own == power) => {
                Ok(Number { power: Some(power), is_integer: number.is_integer && power == PLAIN, ..number })
            }
            Value::Number(_) => {
                let wanted = if power == PLAIN { "a plain number".to_owned() } else { a(&unit_type(power)) };
                let error = Diagnostic { code: &checking::WRONG_UNIT, ..self.mismatch(&wanted, operand) };
                Err(self.fail(self.unit_fix(error, operand, power)))
            }
            _ if power == PLAIN => self.number(operand),
            _ => Err(self.wrong_type(&a(&unit_type(power)), operand)),
        }
    }

    /// Adds the likeliest way to give a number the unit that is wanted.
    pub(super) fn unit_fix(&self, error: Diagnostic, operand: &Operand, wanted: i16) -> Diagnostic {
        let (Value::Number(Number { power: Some(power), .. }), span) = (&operand.value, operand.span) else {
            return error;
        };
        let tokens: Vec<(Token, &str)> =
            lex(self.text(span)).take(20).map(|(start, token, end)| (token, &self.text(span)[start..end])).collect();
        let is_hidden = |word: &str| {
            crate::syntax::unit::Unit::named(word).is_some()
                && self.env.locals().any(|(local, _)| self.ast.name(local) == word)
        };
        if let Some(pair) = tokens.windows(2).find(|pair| pair[0].0 != Token::Number && is_hidden(pair[1].1)) {
            let unit = pair[1].1;
            return error
                .help(format!("`{unit}` is a name of the model's here, which hides the unit; write `(1 {unit})`"));
        }
        match (*power, wanted, &tokens[..]) {
            (PLAIN, RATE, [_]) => self.wrap(error, span, "", "/h"),
            (PLAIN, RATE, _) => self.wrap(error, span, "(", ")/h"),
            (PLAIN, TIME, [(Token::Number, _)]) => self.wrap(error, span, "", " h"),
            (PLAIN, TIME, _) => self.wrap(error, span, "(", ") * h"),
            (TIME, RATE, [_]) | (RATE, TIME, [_]) => self.wrap(error, span, "1 / ", ""),
            (TIME, RATE, _) | (RATE, TIME, _) => self.wrap(error, span, "1 / (", ")"),
            (RATE, PLAIN, _) => error.help("a rate times a time is a plain number"),
            _ => error,
        }
    }

    pub(super) fn constant(&mut self, operand: &Operand, power: i16) -> Checked<Real> {
        let number = self.measured(operand, power)?;
        self.not_tiny(number, operand.span)?;
        number.constant().ok_or_else(|| self.not_constant(operand.span))
    }

    /// Refuses a constant that is too small to hold, for a place where 0 would mean something else.
    pub(super) fn not_tiny(&mut self, number: Number, span: Span) -> Checked<()> {
        match number.exact().and_then(Constant::tiny) {
            Some(tiny) => Err(self.fail(tiny.refusal(&checking::BAD_VALUE, span))),
            None => Ok(()),
        }
    }

    /// An Int, which may depend on the state.
    pub(super) fn whole(&mut self, operand: &Operand) -> Checked<Number> {
        let error = match operand.value {
            Value::Number(number) if number.is_integer => return Ok(number),
            Value::Number(Number { power: Some(PLAIN), .. }) => {
                self.wrap(self.mismatch("an Int", operand), operand.span, "floor(", ")")
            }
            _ => self.mismatch("an Int", operand),
        };
        Err(self.fail(error))
    }

    pub(super) fn integer(&mut self, operand: &Operand) -> Checked<i64> {
        match self.whole(operand)?.constant() {
            Some(real) if real.value.abs() <= LARGEST_INTEGER => Ok(real.value as i64),
            Some(real) => Err(self.out_of_range("an Int must be within 2^53 of 0", operand.span, real.value, PLAIN)),
            None => Err(self.not_constant(operand.span)),
        }
    }

    pub(super) fn integer_in(&mut self, operand: &Operand, what: &str, range: RangeInclusive<u32>) -> Checked<u32> {
        let value = self.integer(operand)?;
        u32::try_from(value).ok().filter(|value| range.contains(value)).ok_or_else(|| {
            self.out_of_range(
                &format!("{what} must be from {} to {}", range.start(), range.end()),
                operand.span,
                value as f64,
                PLAIN,
            )
        })
    }

    pub(super) fn positive(&mut self, operand: &Operand, what: &str, power: i16) -> Checked<f64> {
        match self.constant(operand, power)?.value {
            value if value > 0.0 => Ok(value),
            value => Err(self.out_of_range(&format!("{what} must be more than 0"), operand.span, value, power)),
        }
    }

    pub(super) fn not_negative(&mut self, operand: &Operand, what: &str, power: i16) -> Checked<f64> {
        match self.constant(operand, power)?.value {
            value if value >= 0.0 => Ok(value),
            value => Err(self.out_of_range(&format!("{what} cannot be negative"), operand.span, value, power)),
        }
    }

    #[cold]
    pub(super) fn out_of_range(&mut self, message: &str, span: Span, value: f64, power: i16) -> Failed {
        self.error(&checking::BAD_VALUE, message, span, &format!("this is {}", spell(value, power)))
    }

    /// A constant that the number is, or that an `if` directly chooses, and that is not `allowed`.
    pub(super) fn offender(&self, number: Number, allowed: impl Fn(Real) -> bool) -> Option<Real> {
        let mut pending = match number.amount {
            Amount::Constant(value) => return Some(value.real()).filter(|&value| !allowed(value)),
            Amount::Varying(node) => vec![node],
        };
        for _ in 0..CHECKED_BRANCHES {
            match self.model.op(pending.pop()?) {
                Op::Number(value) if !allowed(*value) => return Some(*value),
                Op::If([_, yes, no]) => pending.extend([no, yes]),
                _ => {}
            }
        }
        None
    }

    pub(super) fn rate_of(&mut self, expr: ExprId) -> Checked<NodeId> {
        let (rate, span) = (self.rate(expr)?, self.ast[expr].span);
        self.not_tiny(rate, span)?;
        Ok(self.amount_node(rate.amount, span))
    }

    /// A rate that may depend on the state, or be too small to hold.
    pub(super) fn rate(&mut self, expr: ExprId) -> Checked<Number> {
        let operand = self.operand(expr)?;
        let number = self.measured(&operand, RATE)?;
        match self.offender(number, |rate| rate.value >= 0.0) {
            Some(rate) => Err(self.out_of_range("a rate cannot be negative", operand.span, rate.value, RATE)),
            None => Ok(number),
        }
    }

    /// A chance that may depend on the state.
    pub(super) fn varying_chance(&mut self, operand: &Operand) -> Checked<Number> {
        let number = self.measured(operand, PLAIN)?;
        let Some(Real { value, complement }) = self.offender(number, Real::is_chance) else { return Ok(number) };
        let shown = if value == 1.0 { format!("1 + {:e}", -complement) } else { spell(value, PLAIN) };
        let error = Diagnostic::new(&checking::BAD_CHANCE, "a chance must be from 0 to 1")
            .at(operand.span, format!("this is {shown}"));
        let is_percentage = (2.0..=100.0).contains(&value) && self.text(operand.span).parse::<f64>().is_ok();
        Err(self.fail(if is_percentage {
            self.wrap(error, operand.span, "", " / 100").note("a chance is not a percentage")
        } else {
            error
        }))
    }

    pub(super) fn chance(&mut self, operand: &Operand) -> Checked<Real> {
        self.varying_chance(operand)?.constant().ok_or_else(|| self.not_constant(operand.span))
    }

    pub(super) fn chance_of(&mut self, expr: ExprId) -> Checked<Real> {
        let operand = self.operand(expr)?;
        self.chance(&operand)
    }

    pub(super) fn components(&mut self, exprs: impl IntoIterator<Item = ExprId>) -> Checked<Vec<ComponentId>> {
        let operands = self.flattened(exprs)?;
        self.each_checked(&operands, |this, operand| match operand.value {
            Value::Component(class) => Ok(class),
            _ => Err(this.wrong_type("a Component", operand)),
        })
    }

    pub(super) fn target(&mut self, operand: &Operand) -> Checked<Target> {
        match operand.value {
            Value::Component(class) => Ok(Target::Component(class)),
            Value::Gate(gate) => Ok(Target::Gate(gate)),
            Value::Instance(frame) => {
                let top = self.top_of(frame, operand.span)?;
                self.force(top, operand.span).and_then(|top| self.target(&top.at(operand.span)))
            }
            Value::Event(_) => {
                Err(self.fail(self.mismatch("a Component or a named gate", operand).help("declare it with `gate`")))
            }
            _ => Err(self.wrong_type("a Component or a named gate", operand)),
        }
    }
}
