//! `param` declarations, and the values that `--set` gives them.

use rustc_hash::FxHashSet;

use super::cell::CellId;
use super::names::Target;
use super::program::Setting;
use super::trial::Mode;
use super::value::{Number, Operand, PLAIN, RATE, TIME, Value, a, spell};
use super::{Checked, Elaborator};
use crate::diagnostic::{Diagnostic, checking, closest};
use crate::ir::{Name, Parameter};
use crate::syntax::ast::*;

/// `value` as one of the type of `default`, if it can be.
fn fit(value: &Value, default: &Value) -> Option<Value> {
    match (value, default) {
        (Value::Number(number), Value::Number(wanted)) => {
            let fits = number.power.unwrap_or(PLAIN) == wanted.power.unwrap_or(PLAIN)
                && (number.is_integer || !wanted.is_integer);
            fits.then_some(Value::Number(Number { is_integer: wanted.is_integer, ..*number }))
        }
        // One Real among the entries of a list makes it a list of Real.
        (Value::List(list), Value::List(wanted)) => {
            let fits = |item| wanted.items.is_empty() || wanted.items.iter().any(|wanted| fit(item, wanted).is_some());
            list.items.iter().all(fits).then(|| value.clone())
        }
        _ => (std::mem::discriminant(value) == std::mem::discriminant(default)).then(|| value.clone()),
    }
}

impl Elaborator<'_> {
    /// The value in force, given the default.
    pub(super) fn parameter(
        &mut self,
        cell: CellId,
        default: Operand,
        annotation: Option<&Annotation>,
    ) -> Checked<Value> {
        let mut parts = Vec::new();
        self.flatten(default.clone(), &mut parts)?;
        for part in &parts {
            match part.value {
                Value::Number(number) if number.constant().is_some() => {}
                Value::Truth(_) | Value::Lifetime(_) | Value::CommonCause(_) | Value::Move(_) => {}
                _ => {
                    let error = Diagnostic::new(&checking::NOT_CONSTANT, "a parameter must be a constant")
                        .at(part.span, "this is not");
                    return Err(self.fail(error.help("`let` gives a name to any value")));
                }
            }
        }
        let name = self.declared_name(cell);
        let (value, text) = match self.program.settings.get(&name.text) {
            Some(setting) => (self.setting(&name, setting, &default, annotation)?, setting.text.clone()),
            None => {
                let spelled = self.spell_constant(&default).filter(|_| !self.is_literal(cell));
                (default.value, spelled.unwrap_or_else(|| self.text(default.span).to_owned()))
            }
        };
        let (number, is_integer) = match value {
            Value::Number(number) => {
                (number.constant().map(|real| (real.value, number.power.unwrap_or(PLAIN).into())), number.is_integer)
            }
            _ => (None, false),
        };
        self.usage.add_bytes(text.len());
        self.model.parameters.push(Parameter { name, text, number, is_integer });
        Ok(value)
    }

    /// Whether a parameter's default mentions no other declaration.
    fn is_literal(&self, cell: CellId) -> bool {
        let Some(&Definition::Value { value, .. }) = self.names.definition(self.cell(cell).binding) else {
            return false;
        };
        let mut pending = vec![value];
        while let Some(expr) = pending.pop() {
            if let Target::Bound(_) = self.names.target(expr) {
                return false;
            }
            self.ast[expr].kind.each_child(|child| pending.push(child));
        }
        true
    }

    /// A number, a truth or a short list of those, as source would spell it.
    pub(super) fn spell_constant(&self, value: &Value) -> Option<String> {
        match value {
            Value::Number(number) => Some(spell(number.constant()?.value, number.power.unwrap_or(PLAIN))),
            Value::Truth(truth) => Some(truth.to_string()),
            Value::List(list) if list.items.len() <= 16 && list.depth <= 2 => {
                let items: Option<Vec<String>> = list.items.iter().map(|item| self.spell_constant(item)).collect();
                Some(format!("[{}]", items?.join(", ")))
            }
            _ => None,
        }
    }

    fn setting(
        &mut self,
        name: &Name,
        setting: &Setting,
        default: &Value,
        annotation: Option<&Annotation>,
    ) -> Checked<Value> {
        let mode = std::mem::replace(&mut self.mode, Mode::Silent);
        let given = setting.value.and_then(|value| self.operand(value).ok());
        let value = given.clone().and_then(|given| match annotation {
            Some(_) => self.conform(given, annotation).ok(),
            None => fit(&given, default),
        });
        (self.mode, self.usage.halted) = (mode, false);
        if let Some(value) = value {
            return Ok(value);
        }
        let (text, parameter) = (&setting.text, &name.text);
        let wanted = a(&annotation
            .filter(|annotation| annotation.lists == 0)
            .map_or_else(|| self.type_name(default), |annotation| self.ast.text(annotation.name.symbol).to_owned()));
        let found = given.as_ref().map_or("no value".to_owned(), |given| a(&self.type_name(given)));
        let message = format!("`--set {parameter}={text}` gives {found}, but `{parameter}` is {wanted}");
        let error = Diagnostic::new(&checking::BAD_SETTING, message).at(name.span, format!("declared as {wanted}"));
        let power = |value: &Value| if let Value::Number(number) = value { number.power } else { None };
        let error = match (given.as_deref().map(power), power(default)) {
            (Some(Some(PLAIN)), Some(RATE)) => error.help(format!("give the unit: `--set {parameter}={text}/h`")),
            (Some(Some(PLAIN)), Some(TIME)) => error.help(format!("give the unit: `--set {parameter}={text}h`")),
            (Some(Some(TIME)), Some(RATE)) => error.help(format!("give its inverse: `--set '{parameter}=1/({text})'`")),
            (Some(Some(PLAIN)), Some(PLAIN)) if annotation.is_none() => {
                error.help(format!("to allow fractions, declare it as `param {parameter}: Real`"))
            }
            (None, _) if text.contains(',') && !text.contains(['[', '(']) => {
                error.help("the decimal mark is a point, as in `0.5`")
            }
            (None, _) => error.help("a value is made of numbers, units, operators and built-in functions"),
            _ => error,
        };
        Err(self.fail(error))
    }

    pub(super) fn check_settings_used(&mut self) {
        if self.program.settings.is_empty() || self.has_errors() {
            return;
        }
        let names = || self.model.parameters.iter().map(|parameter| parameter.name.text.as_str());
        let known: FxHashSet<&str> = names().collect();
        for name in self.program.settings.keys().filter(|name| !known.contains(name.as_str())) {
            let error =
                Diagnostic::new(&checking::BAD_SETTING, format!("`--set` names `{name}`, which is not a parameter"));
            let is_let = |&binding: &Binding| {
                self.ast.name(binding) == name && self.names.definition(binding).is_some_and(|it| it.keyword() == "let")
            };
            let error = match (
                self.names.scope(ScopeId::MODEL).bindings.iter().copied().find(is_let),
                closest(name, names()),
            ) {
                (Some(binding), _) => {
                    error.at(self.ast[binding].span, "this is a `let`").help("declare it with `param`")
                }
                (_, Some(meant)) => error.help(format!("did you mean `{meant}`?")),
                _ if known.is_empty() => error.note("the model has no `param`"),
                _ => error.note(format!("the parameters are {}", names().take(20).collect::<Vec<_>>().join(", "))),
            };
            self.diagnostics.push(error);
        }
    }
}
