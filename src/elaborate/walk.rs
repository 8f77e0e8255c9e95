//! Goes through every declaration of every instance, so that the model lists things in the order of the text.

use super::cell::{CellId, Env};
use super::forecast::Turn;
use super::value::Value;
use super::{Checked, Elaborator, Failed};
use crate::source::Span;
use crate::syntax::ast::*;
use crate::syntax::deeper;

#[derive(Clone, Copy, PartialEq)]
enum Pass {
    /// Parameters, and what has a state: so far only how many units or levels each has.
    Declare,
    /// Their attributes, which may mention anything; gates; and statements.
    Define,
    /// Groups, which read their members' attributes.
    Group,
}

/// The rest of a family would most likely fail in the same way.
const MAX_FAILED_MEMBERS: usize = 100;

const PASSES: [Pass; 3] = [Pass::Declare, Pass::Define, Pass::Group];

impl<'a> Elaborator<'a> {
    pub(super) fn walk_program(&mut self) {
        let library = self.open(ScopeId::LIBRARY, Env::default(), None);
        self.env = self.open(ScopeId::MODEL, library, None);
        self.foresee_program();
        self.model.reserve(self.ast.bindings.len());
        for pass in PASSES {
            for module in &self.program.modules {
                self.walk(&module.decls, pass);
            }
        }
        self.drop_idle_repairs();
    }

    /// Walks an instance that no declaration holds.
    pub(super) fn walk_instance(&mut self, env: Env) {
        let decls = self.names.scope(self.frame(env.frame).scope).decls;
        self.within(env, |this| PASSES.into_iter().for_each(|pass| this.walk(decls, pass)));
    }

    fn walk(&mut self, decls: &'a [Decl], pass: Pass) {
        for decl in decls {
            if self.step(decl.span).is_err() {
                return;
            }
            // A mistake has been reported, and does not stop the next declaration from being checked.
            let _ = match &decl.kind {
                DeclKind::Named(head, definition) => self.walk_named(head, definition, pass),
                _ if pass != Pass::Define => Ok(()),
                DeclKind::For(binders, body) => self.repeat(binders, body, decl.span),
                _ => self.statement(decl),
            };
        }
    }

    fn repeat(&mut self, binders: &Binders, body: &'a Body, span: Span) -> Checked<()> {
        self.foresee(binders, Turn::Decls(&body.decls), span)?;
        self.each(binders, &mut |this| {
            let has_names = !this.names.scope(body.scope).bindings.is_empty();
            let env = if has_names { this.open(body.scope, this.env.clone(), None) } else { this.env.clone() };
            this.within(env, |this| this.walk(&body.decls, Pass::Define));
            Ok(())
        })
    }

    fn walk_named(&mut self, head: &Head, definition: &'a Definition, pass: Pass) -> Checked<()> {
        let is_due = match definition {
            Definition::Value { role: Role::Let, .. } | Definition::Function { .. } | Definition::Block { .. } => false,
            Definition::Value { role: Role::Instance, .. } => true,
            Definition::Value { role: Role::Param, .. } => pass == Pass::Declare,
            Definition::Value { .. } => pass == Pass::Define,
            Definition::Record { kind: Record::Flc | Record::Ccf | Record::Crew, .. } => pass == Pass::Group,
            Definition::Record { .. } => pass != Pass::Group,
        };
        if !is_due {
            return Ok(());
        }
        let (cell, span) = (self.find(self.env.frame, head.name).ok_or(Failed)?, self.ast[head.name].span);
        if head.family.is_none() {
            return self.walk_cell(cell, definition, pass);
        }
        let family = self.force(cell, span)?;
        let mut failures = 0;
        for member in self.members_of(&family) {
            self.step(span)?;
            failures += usize::from(self.walk_cell(member, definition, pass).is_err());
            if failures == MAX_FAILED_MEMBERS {
                return Err(Failed);
            }
        }
        Ok(())
    }

    fn walk_cell(&mut self, cell: CellId, definition: &'a Definition, pass: Pass) -> Checked<()> {
        let value = self.force(cell, self.ast[self.cell(cell).binding].span)?;
        match (definition, value) {
            (Definition::Value { role: Role::Instance, .. }, Value::Instance(frame)) => {
                let body = self.names.scope(self.frame(frame).scope).decls;
                deeper(|| self.within(self.env_of(frame), |this| this.walk(body, pass)));
                Ok(())
            }
            (Definition::Value { role: Role::Top, .. }, Value::Gate(gate)) if self.frame(self.env.frame).depth == 0 => {
                self.model.tops.push(gate);
                Ok(())
            }
            (Definition::Record { kind, members }, value) if pass != Pass::Declare => {
                self.within(self.cell(cell).env.clone(), |this| match value {
                    Value::Component(component) => this.define_component(component, members),
                    Value::Multistate(machine) | Value::Environment(machine) => {
                        this.define_machine(machine, *kind, members)
                    }
                    _ => this.group(cell, *kind, members),
                })
            }
            _ => Ok(()),
        }
    }
}
