//! Calls of functions, and instances of blocks.

use std::rc::Rc;

use super::builtin::{Builtin, Kind};
use super::cell::{CellId, Env, Task};
use super::limits::{MAX_CALL_DEPTH, MAX_INSTANCE_DEPTH};
use super::names::Target;
use super::report::suggest;
use super::value::{Number, Operand, Value};
use super::{Checked, Elaborator, Failed};
use crate::diagnostic::{Diagnostic, checking};
use crate::ir::Op;
use crate::source::Span;
use crate::syntax::ast::*;

/// How deep calls and instances are followed when their arguments are only guessed.
const GUESSED_DEPTH: u32 = 3;

impl<'a> Elaborator<'a> {
    pub(super) fn block(&self, cell: CellId) -> Option<(&'a [Parameter], &'a Body)> {
        match self.names.definition(self.cell(cell).binding)? {
            Definition::Block { parameters, body } => Some((parameters, body)),
            _ => None,
        }
    }

    #[inline(never)]
    pub(super) fn call(&mut self, callee: ExprId, arguments: &[Argument], span: Span) -> Checked<Value> {
        match self.names.target(callee) {
            Target::Builtin(builtin) => self.call_builtin(builtin, arguments, span),
            _ => self.call_declared(callee, arguments, span),
        }
    }

    #[inline(never)]
    fn call_declared(&mut self, callee: ExprId, arguments: &[Argument], span: Span) -> Checked<Value> {
        let callee = self.operand(callee)?;
        let Value::Callable(cell) = callee.value else { return Err(self.wrong_type("a function", &callee)) };
        let binding = self.cell(cell).binding;
        let Some(Definition::Function { parameters, body }) = self.names.definition(binding) else {
            let name = self.ast.name(binding);
            let error = Diagnostic::new(&checking::WRONG_TYPE, format!("`{name}` is a block, not a function"))
                .at(span, "called here");
            return Err(
                self.fail(error.help(format!("declare a copy, as in `instance Copy = {name}(…);`, and use that")))
            );
        };
        let is_in_order = arguments.len() == parameters.len() && arguments.iter().all(|given| given.name.is_none());
        let matched = (!is_in_order).then(|| self.match_declared(binding, parameters, arguments, span)).transpose()?;
        let mut env = self.cell(cell).env.clone();
        for (place, parameter) in parameters.iter().enumerate() {
            let argument = matched.as_ref().map_or_else(|| Some(arguments[place].value), |matched| matched[place]);
            let operand = match (argument, parameter.default) {
                (Some(argument), _) => self.operand(argument)?,
                (None, default) => self.deeper_call(env.clone(), span, |this| this.operand(default.ok_or(Failed)?))?,
            };
            env = env.with(parameter.name, self.conform(operand, parameter.annotation.as_ref())?);
        }
        self.reached[binding.0 as usize] = true;
        self.deeper_call(env, span, |this| Ok(this.operand(*body)?.value))
    }

    fn deeper_call<T>(&mut self, env: Env, span: Span, inside: impl FnOnce(&mut Self) -> Checked<T>) -> Checked<T> {
        if self.mode.is_guessing() && self.usage.calls >= GUESSED_DEPTH {
            return Err(Failed);
        }
        if self.usage.calls >= MAX_CALL_DEPTH {
            return Err(self.halt(format!("calls of functions are nested more than {MAX_CALL_DEPTH} deep"), span));
        }
        self.usage.calls += 1;
        let result = self.within(env, inside);
        self.usage.calls -= 1;
        result
    }

    /// The arguments are not evaluated until they are needed, so they may mention the instance itself.
    #[inline(never)]
    pub(super) fn instance(&mut self, id: CellId, mut expr: ExprId) -> Checked<Value> {
        let (callee, arguments, span) = loop {
            match &self.ast[expr].kind {
                ExprKind::Parenthesis(inner) => expr = *inner,
                &ExprKind::If([test, yes, no]) => expr = if self.constant_test(test)? { yes } else { no },
                ExprKind::Call(callee, arguments) if !matches!(self.names.target(*callee), Target::Builtin(_)) => {
                    break (self.operand(*callee)?, arguments, self.ast[expr].span);
                }
                _ => return self.operand(expr).and_then(|found| Err(self.not_an_instance(&found))),
            }
        };
        let block =
            if let Value::Callable(cell) = callee.value { self.block(cell).map(|block| (cell, block)) } else { None };
        let Some((block, (parameters, body))) = block else { return Err(self.wrong_type("a block", &callee)) };
        let binding = self.cell(block).binding;
        let given = self.match_declared(binding, parameters, arguments, span)?;
        match self.frame(self.env.frame).depth {
            depth if self.mode.is_guessing() && depth >= GUESSED_DEPTH => return Err(Failed),
            MAX_INSTANCE_DEPTH.. => {
                return Err(self.halt(format!("instances are nested more than {MAX_INSTANCE_DEPTH} deep"), span));
            }
            _ => self.reached[binding.0 as usize] = true,
        }
        let name = self.declared_name(id);
        let inside = self.open(body.scope, self.cell(block).env.clone(), Some((name.text, span)));
        for (parameter, argument) in parameters.iter().zip(given) {
            let (env, slot) = (self.env.clone(), self.find(inside.frame, parameter.name).ok_or(Failed)?);
            let cell = self.cell_mut(slot);
            cell.task = Task::Argument(argument.or(parameter.default).ok_or(Failed)?);
            if argument.is_some() {
                cell.env = env;
            }
        }
        Ok(Value::Instance(inside.frame))
    }

    fn not_an_instance(&mut self, found: &Operand) -> Failed {
        let error = Diagnostic::new(&checking::WRONG_TYPE, "an instance is a block with its arguments")
            .at(found.span, "this is not");
        self.fail(match found.value {
            Value::Callable(_) => self.wrap(error, found.span, "", "()"),
            _ => error.help("`let` gives a name to any other value"),
        })
    }

    fn match_declared(
        &mut self,
        callee: Binding,
        parameters: &[Parameter],
        arguments: &[Argument],
        span: Span,
    ) -> Checked<Vec<Option<ExprId>>> {
        let wanted: Vec<_> =
            parameters.iter().map(|parameter| (self.ast.name(parameter.name), parameter.default.is_none())).collect();
        self.match_arguments(self.ast.name(callee), &wanted, arguments, span)
    }

    /// The argument, if there is one, for each of `parameters` (name, required).
    #[inline(never)]
    fn match_arguments(
        &mut self,
        callee: &str,
        parameters: &[(&str, bool)],
        arguments: &[Argument],
        span: Span,
    ) -> Checked<Vec<Option<ExprId>>> {
        let names = || parameters.iter().map(|&(name, _)| name);
        let error = |message: String, span: Span, remark: &str| {
            let signature = format!("it is `{callee}({})`", names().collect::<Vec<_>>().join(", "));
            Diagnostic::new(&checking::BAD_ARGUMENTS, message).at(span, remark).note(signature)
        };
        self.usage.add_steps(parameters.len() * (1 + arguments.len() / 16));
        let mut given = vec![None; parameters.len()];
        for (position, Argument { name, value }) in arguments.iter().enumerate() {
            let at = self.ast[*value].span;
            let place = match name {
                None if position >= parameters.len() => {
                    let message =
                        format!("`{callee}` is given {} arguments, but takes {}", arguments.len(), parameters.len());
                    return Err(self.fail(error(message, span, "too many arguments")));
                }
                None => position,
                Some(name) => {
                    let (text, at) = (self.ast.text(name.symbol), if at.start == at.end { at } else { name.span });
                    names().position(|parameter| parameter == text).ok_or_else(|| {
                        let error = error(format!("`{callee}` has no parameter `{text}`"), at, "unknown parameter");
                        self.fail(suggest(error, at, text, names()))
                    })?
                }
            };
            if given[place].replace(*value).is_some() {
                return Err(self.fail(error(
                    format!("`{}` is given twice", parameters[place].0),
                    at,
                    "given again here",
                )));
            }
        }
        let missing: Vec<&str> = parameters
            .iter()
            .zip(&given)
            .filter(|((_, required), given)| *required && given.is_none())
            .map(|((name, _), _)| *name)
            .collect();
        if !missing.is_empty() {
            return Err(self.fail(error(
                format!("`{callee}` needs `{}`", missing.join("`, `")),
                span,
                "not given here",
            )));
        }
        Ok(given)
    }

    #[inline(never)]
    fn call_builtin(&mut self, builtin: &Builtin, arguments: &[Argument], span: Span) -> Checked<Value> {
        if let (Kind::Math(_) | Kind::Up | Kind::Level | Kind::Length, [Argument { name: None, value }]) =
            (builtin.kind, arguments)
        {
            let only = self.operand(*value)?;
            return self.apply_builtin(builtin.kind, &[Some(only)], span);
        }
        if let Some(parameters) = builtin.parameters() {
            let given = self.match_arguments(builtin.name, &parameters, arguments, span)?;
            let given =
                self.each_checked(given, |this, argument| argument.map(|argument| this.operand(argument)).transpose())?;
            return self.apply_builtin(builtin.kind, &given, span);
        }
        if arguments.iter().any(|argument| argument.name.is_some()) {
            let message = format!("the arguments of `{}` have no names", builtin.name);
            return Err(self.error(&checking::BAD_ARGUMENTS, message, span, builtin.signature));
        }
        let inputs: Vec<ExprId> = arguments.iter().map(|argument| argument.value).collect();
        match builtin.kind {
            Kind::Gate(gate) => self.gate_call(gate, builtin.name, &inputs, span),
            Kind::Count { failed } => self.count(failed, &inputs, span),
            Kind::Fold(function) => self.fold(function, builtin.name, &inputs, span),
            Kind::CommonCause(scheme) => {
                let factors = self.flattened(inputs)?;
                self.usage.add_bytes(16 * factors.len());
                Ok(Value::CommonCause(Rc::new((scheme, self.each_checked(&factors, Self::chance)?))))
            }
            _ => Err(Failed),
        }
    }

    /// One of those with a fixed list of parameters.
    #[inline(never)]
    fn apply_builtin(&mut self, kind: Kind, given: &[Option<Operand>], span: Span) -> Checked<Value> {
        match (kind, given) {
            (Kind::Law(law), _) => self.lifetime(law, given, span),
            (Kind::Math(math), [Some(input)]) => self.math(math, input, span),
            (Kind::Binomial, [Some(n), Some(k)]) => self.binomial(n, k, span),
            (Kind::Up, [Some(input)]) => self.event(input).map(|input| self.event_value(Op::Not(input), span)),
            (Kind::Level, [Some(input)]) => match input.value {
                Value::Multistate(machine) => {
                    Ok(Value::Number(Number { amount: self.amount(Op::Level(machine), span), ..Number::integer(0.0) }))
                }
                Value::Component(_) if self.mode.is_guessing() => Err(Failed),
                _ => Err(self.wrong_type("a Multistate", input)),
            },
            (Kind::Length, [Some(input)]) => match &input.value {
                Value::List(list) => Ok(Value::Number(Number::integer(list.items.len() as f64))),
                _ => Err(self.wrong_type("a list", input)),
            },
            _ => Err(Failed),
        }
    }
}
