//! Checks the lets, arguments, functions and blocks that the model never needed. Nothing of this enters the model.

use super::cell::{CellId, State, Task};
use super::names::Origin;
use super::types::Type;
use super::value::{Number, PLAIN, RATE, TIME, Value};
use super::{Checked, Elaborator, Failed};
use crate::diagnostic::{Code, checking};
use crate::ir::{Component, Life, Model, Name, Op};
use crate::syntax::ast::*;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Mode {
    /// Every mistake counts.
    Model,
    /// The text may be guarded by a test that is false, so only its types count.
    Unneeded,
    /// The arguments are made up as well.
    Guessing,
    /// The caller words the error.
    Silent,
}

impl Mode {
    pub fn is_guessing(self) -> bool {
        self == Mode::Guessing
    }

    pub fn excuses(self, code: &Code) -> bool {
        use checking::*;
        let is_of_values = || [&BAD_INDEX, &BAD_VALUE, &BAD_GROUP, &LIMIT, &UNREACHABLE_VOTE].contains(&code);
        match self {
            Mode::Model => false,
            Mode::Unneeded => is_of_values(),
            Mode::Guessing => is_of_values() || code == &NOT_CONSTANT,
            Mode::Silent => true,
        }
    }
}

impl Elaborator<'_> {
    /// Gives the model as it was before the trials.
    pub(super) fn try_unused(&mut self) -> Model {
        let (made, mut model, mut next) = (self.cells.len() as u32, None, 0);
        self.summarise(0..made);
        while next < self.cells.len() as u32 && !self.usage.halted {
            let cell = CellId(next);
            next += 1;
            let Some(mode) = self.trial_mode(cell) else { continue };
            model.get_or_insert_with(|| Model::clone(&self.model));
            self.mode = if cell.0 < made { mode } else { Mode::Guessing };
            let _ = self.try_cell(cell);
        }
        if model.is_some() {
            self.summarise(0..made);
        }
        model.unwrap_or_else(|| std::mem::take(&mut self.model).finish())
    }

    /// How to try a cell, if it needs a trial.
    fn trial_mode(&self, id: CellId) -> Option<Mode> {
        let cell = self.cell(id);
        let def = self.names.def(cell.binding);
        match (def.origin, cell.task, &cell.state) {
            (_, Task::Argument(_), State::Fresh) => Some(Mode::Unneeded),
            _ if self.reached[cell.binding.0 as usize] || self.in_library(self.ast[cell.binding].span) => None,
            (Origin::Decl(_, _, Definition::Function { .. } | Definition::Block { .. }), ..) => Some(Mode::Guessing),
            (Origin::Decl(..), _, State::Fresh) => Some(if def.is_mentioned { Mode::Unneeded } else { Mode::Model }),
            _ => None,
        }
    }

    fn try_cell(&mut self, id: CellId) -> Checked<()> {
        let (binding, mut env) = (self.cell(id).binding, self.cell(id).env.clone());
        let span = self.ast[binding].span;
        let value = self.force(id, span)?;
        for member in self.members_of(&value) {
            self.force(member, span)?;
        }
        let definition = self.names.definition(binding).ok_or(Failed)?;
        self.reached[binding.0 as usize] = true;
        match definition {
            Definition::Function { parameters, body } => {
                for parameter in parameters {
                    if let Some(value) = self.guess(parameter) {
                        env = env.with(parameter.name, value);
                    }
                }
                self.within(env, |this| this.operand(*body))?;
            }
            Definition::Block { parameters, body } => {
                let inside = self.open(body.scope, env, Some((self.ast.name(binding).to_owned(), span)));
                for parameter in parameters {
                    let slot = self.find(inside.frame, parameter.name).ok_or(Failed)?;
                    self.cell_mut(slot).state = self.guess(parameter).map_or(State::Failed, State::Done);
                }
                self.walk_instance(inside);
            }
            _ => {}
        }
        Ok(())
    }

    /// A value of the parameter's type of which nothing else is known.
    fn guess(&mut self, parameter: &Parameter) -> Option<Value> {
        let Annotation { name, lists: 0 } = parameter.annotation? else { return None };
        let (wanted, span) = (Type::named(self.ast.text(name.symbol))?, name.span);
        let name = Name { text: self.ast.name(parameter.name).to_owned(), label: None, span };
        let stand_in = self.model.component(Component::new(name, Life::Never));
        let power = match wanted {
            Type::Event | Type::Component => return Some(Value::Component(stand_in)),
            Type::Int | Type::Real | Type::Chance => PLAIN,
            Type::Time => TIME,
            Type::Rate => RATE,
            _ => return None,
        };
        let choice =
            [self.node(Op::Failed(stand_in, 1), span), self.model.number(0.0, span), self.model.number(1.0, span)];
        let amount = self.amount(Op::If(choice), span);
        Some(Value::Number(Number { amount, power: Some(power), is_integer: wanted == Type::Int }))
    }
}
