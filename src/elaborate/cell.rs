//! Scopes at run time. Each name of each instance has a cell, which is evaluated once, when first needed.

use std::fmt::Write;
use std::rc::Rc;

use super::names::Origin;
use super::value::{Operand, Value};
use super::{Checked, Elaborator, Failed};
use crate::diagnostic::{Diagnostic, checking};
use crate::ir::{Name, Named};
use crate::source::Span;
use crate::syntax::ast::*;
use crate::syntax::deeper;

/// How many names of a cycle are shown.
const SHOWN_OF_CYCLE: usize = 8;
/// An estimate of what a declaration adds to the model, besides its name.
pub(super) const DECLARATION_BYTES: usize = 120;

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) struct FrameId(u32);

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct CellId(pub u32);

/// One copy of a scope: the top level, an instance, or a turn of a loop.
pub(super) struct Frame {
    pub scope: ScopeId,
    /// That of the text around its own.
    outer: Env,
    first_cell: u32,
    /// Empty, or the instance's name and a dot.
    pub prefix: Rc<str>,
    /// For an instance: its declaration, and the frame that holds that.
    pub site: Option<(Span, FrameId)>,
    /// How many instances it is within.
    pub depth: u32,
}

#[derive(Clone, Default)]
pub(super) struct Env {
    pub frame: FrameId,
    locals: Option<Rc<Local>>,
}

/// An index or an argument of a function.
#[derive(Clone)]
struct Local {
    binding: Binding,
    value: Value,
    outer: Option<Rc<Local>>,
}

impl Env {
    pub fn with(&self, binding: Binding, value: Value) -> Env {
        Env { frame: self.frame, locals: Some(Rc::new(Local { binding, value, outer: self.locals.clone() })) }
    }

    /// Gives the innermost local another value. Whatever has kept the old one does not see that.
    pub fn rebind(&mut self, value: Value) {
        if let Some(local) = &mut self.locals {
            Rc::make_mut(local).value = value;
        }
    }

    pub fn local(&self, binding: Binding) -> Option<&Value> {
        self.locals().find(|&(local, _)| local == binding).map(|(_, value)| value)
    }

    /// Innermost first.
    pub fn locals(&self) -> impl Iterator<Item = (Binding, &Value)> {
        std::iter::successors(self.locals.as_deref(), |local| local.outer.as_deref())
            .map(|local| (local.binding, &local.value))
    }
}

pub(super) struct Cell {
    pub binding: Binding,
    pub env: Env,
    pub task: Task,
    pub state: State,
}

#[derive(Clone, Copy)]
pub(super) enum Task {
    /// A declaration, which may be a whole family.
    Whole,
    Member,
    /// A block's parameter.
    Argument(ExprId),
}

pub(super) enum State {
    Fresh,
    Busy,
    Done(Value),
    Failed,
}

impl<'a> Elaborator<'a> {
    pub(super) fn frame(&self, frame: FrameId) -> &Frame {
        &self.frames[frame.0 as usize]
    }

    pub(super) fn cell(&self, cell: CellId) -> &Cell {
        &self.cells[cell.0 as usize]
    }

    pub(super) fn cell_mut(&mut self, cell: CellId) -> &mut Cell {
        &mut self.cells[cell.0 as usize]
    }

    pub(super) fn add_cell(&mut self, binding: Binding, env: Env, task: Task) {
        self.usage.add_bytes(size_of::<Cell>() + if env.locals.is_some() { size_of::<Local>() } else { 0 });
        self.cells.push(Cell { binding, env, task, state: State::Fresh });
    }

    /// Makes a frame with a fresh cell for each name. With a name and a place it is an instance.
    pub(super) fn open(&mut self, scope: ScopeId, outer: Env, instance: Option<(String, Span)>) -> Env {
        let env = Env { frame: FrameId(self.frames.len() as u32), locals: outer.locals.clone() };
        let (prefix, depth) = self
            .frames
            .get(self.env.frame.0 as usize)
            .map(|here| (here.prefix.clone(), here.depth))
            .unwrap_or_default();
        let mut frame = Frame { scope, outer, first_cell: self.cells.len() as u32, prefix, site: None, depth };
        if let Some((name, span)) = instance {
            (frame.prefix, frame.site, frame.depth) = ((name + ".").into(), Some((span, self.env.frame)), depth + 1);
        }
        self.usage.add_bytes(size_of::<Frame>());
        self.frames.push(frame);
        for &binding in &self.names.scope(scope).bindings {
            self.add_cell(binding, env.clone(), Task::Whole);
        }
        env
    }

    /// The environment of an instance's own declarations.
    pub(super) fn env_of(&self, frame: FrameId) -> Env {
        Env { frame, locals: self.frame(frame).outer.locals.clone() }
    }

    pub(super) fn within<T>(&mut self, env: Env, inside: impl FnOnce(&mut Self) -> T) -> T {
        let outside = std::mem::replace(&mut self.env, env);
        let result = inside(self);
        self.env = outside;
        result
    }

    /// The declarations of the instances that evaluation is within, innermost first.
    pub(super) fn sites(&self) -> impl Iterator<Item = Span> {
        let mut at = self.env.frame;
        std::iter::from_fn(move || {
            while self.frame(at).site.is_none() && self.frame(at).depth > 0 {
                at = self.frame(at).outer.frame;
            }
            let (span, holder) = self.frame(at).site?;
            at = holder;
            Some(span)
        })
    }

    /// The cell of a declared name, as seen from `frame`.
    pub(super) fn find(&self, mut frame: FrameId, binding: Binding) -> Option<CellId> {
        let (scope, slot) = self.names.def(binding).slot?;
        while self.frame(frame).scope != scope {
            if frame == FrameId::default() {
                return None;
            }
            frame = self.frame(frame).outer.frame;
        }
        Some(CellId(self.frame(frame).first_cell + slot))
    }

    pub(super) fn look_up(&mut self, binding: Binding, span: Span) -> Checked<Value> {
        match self.find(self.env.frame, binding) {
            Some(cell) => self.force(cell, span),
            None => self.env.local(binding).cloned().ok_or(Failed),
        }
    }

    /// The value of a cell, which is wanted at `span`.
    #[inline]
    pub(super) fn force(&mut self, id: CellId, span: Span) -> Checked<Value> {
        match &self.cell(id).state {
            State::Done(value) => Ok(value.clone()),
            State::Failed => Err(Failed),
            State::Busy => Err(self.cycle(id, span)),
            State::Fresh => self.fill(id),
        }
    }

    #[inline(never)]
    fn fill(&mut self, id: CellId) -> Checked<Value> {
        let cell = self.cell_mut(id);
        cell.state = State::Busy;
        let env = cell.env.clone();
        self.trail.push(id);
        let result = deeper(|| self.within(env, |this| this.compute(id)));
        self.trail.pop();
        self.cell_mut(id).state = result.clone().map_or(State::Failed, State::Done);
        result
    }

    fn compute(&mut self, id: CellId) -> Checked<Value> {
        let &Cell { binding, task, .. } = self.cell(id);
        let (head, definition) = match (self.names.def(binding).origin, task) {
            (Origin::Decl(_, head, definition), _) => (head, definition),
            (Origin::Parameter(parameter), Task::Argument(argument)) => {
                let operand = self.operand(argument)?;
                return self.conform(operand, parameter.annotation.as_ref());
            }
            _ => return Err(Failed),
        };
        if let (Some(binders), Task::Whole) = (&head.family, task) {
            return self.family(binding, binders, definition);
        }
        if matches!(definition, Definition::Function { .. } | Definition::Block { .. }) {
            return Ok(Value::Callable(id));
        }
        self.reached[binding.0 as usize] = true;
        match definition {
            Definition::Value { role: Role::Instance, value, .. } => self.instance(id, *value),
            Definition::Value { role, annotation, value } => {
                let operand = self.operand(*value)?;
                self.define(id, *role, operand, annotation.as_deref())
            }
            Definition::Record { kind: Record::Component, members } => self.declare_component(id, members),
            Definition::Record { kind: Record::Multistate, members } => self.declare_multistate(id, members),
            Definition::Record { kind: Record::Environment, members } => self.declare_environment(id, members),
            _ => Ok(Value::Group),
        }
    }

    #[inline(never)]
    fn define(&mut self, id: CellId, role: Role, operand: Operand, annotation: Option<&Annotation>) -> Checked<Value> {
        let span = operand.span;
        let operand = self.conform(operand, annotation)?.at(span);
        match role {
            Role::Param => self.parameter(id, operand, annotation),
            Role::Gate | Role::Top => {
                let (input, name) = (self.event(&operand)?, self.declared_name(id));
                Ok(Value::Gate(self.model.gate(name, input)))
            }
            Role::Performance => {
                let number = self.number(&operand)?;
                let named = Named { node: self.amount_node(number.amount, span), name: self.declared_name(id) };
                self.model.performances.push(named);
                Ok(operand.value)
            }
            Role::Let | Role::Instance => Ok(operand.value),
        }
    }

    /// As in `Computer[2].Bank[1]`.
    pub(super) fn full_name(&self, id: CellId) -> String {
        let cell = self.cell(id);
        let prefix = if let Task::Argument(_) = cell.task { "" } else { &self.frame(cell.env.frame).prefix };
        let own = self.ast.name(cell.binding);
        let (Task::Member, Origin::Decl(_, Head { family: Some(binders), .. }, _)) =
            (cell.task, self.names.def(cell.binding).origin)
        else {
            return [prefix, own].concat();
        };
        let mut name = String::with_capacity(prefix.len() + own.len() + 8 * binders.each.len());
        name.extend([prefix, own]);
        for (place, &(index, _)) in binders.each.iter().enumerate() {
            name.push(if place == 0 { '[' } else { ',' });
            if let Some(Value::Number(number)) = cell.env.local(index) {
                let _ = write!(name, "{}", number.constant().map_or(0, |index| index.value as i64));
            }
        }
        name + "]"
    }

    /// The name of something that goes into the model.
    pub(super) fn declared_name(&mut self, id: CellId) -> Name {
        let binding = self.cell(id).binding;
        let label = match self.names.def(binding).origin {
            Origin::Decl(decl, ..) => self.ast.label(decl).map(str::to_owned),
            _ => None,
        };
        let name = Name { text: self.full_name(id), label, span: self.ast[binding].span };
        self.usage.add_bytes(DECLARATION_BYTES + name.text.len() + name.label.as_ref().map_or(0, String::len));
        name
    }

    #[cold]
    fn cycle(&mut self, id: CellId, span: Span) -> Failed {
        if self.reported.contains(&span) {
            return Failed;
        }
        let cycle = &self.trail[self.trail.iter().rposition(|&cell| cell == id).unwrap_or(0)..];
        let (name, shown) = (self.full_name(id), &cycle[..cycle.len().min(SHOWN_OF_CYCLE)]);
        let mut path: Vec<String> = shown.iter().map(|&cell| self.full_name(cell)).collect();
        path.extend((cycle.len() > shown.len()).then(|| format!("({} more)", cycle.len() - shown.len())));
        let message = format!("`{name}` depends on itself: {} -> {name}", path.join(" -> "));
        let mut error = Diagnostic::new(&checking::CYCLE, message).at(span, format!("this needs `{name}` again"));
        for (&cell, next) in shown.iter().zip(&cycle[1..]) {
            let span = self.ast[self.cell(cell).binding].span;
            if error.labels.iter().all(|&(labelled, _)| labelled != span) {
                error = error.at(span, format!("needs `{}`", self.full_name(*next)));
            }
        }
        self.fail(error)
    }
}
