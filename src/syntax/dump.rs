//! The syntax tree as indented text, one node a line.

use std::fmt::{Display, Write};

use super::ast::*;
use super::{deeper, parse, quote};
use crate::diagnostic::Diagnostic;
use crate::source::{FileId, Sources};

/// The tree of one file, unless it has errors of syntax.
pub(crate) fn dump(file: FileId, sources: &Sources, diagnostics: &mut Vec<Diagnostic>) -> Option<String> {
    let (mut ast, before, text) = (Ast::default(), diagnostics.len(), &sources.get(file).text);
    let parsed = parse(&mut ast, file, text, diagnostics);
    let mut printer = Printer { ast: &ast, text, out: String::new(), depth: 0 };
    parsed.decls.iter().for_each(|decl| printer.decl(decl));
    (diagnostics.len() == before).then_some(printer.out)
}

struct Printer<'a> {
    ast: &'a Ast,
    text: &'a str,
    out: String,
    depth: usize,
}

impl Printer<'_> {
    fn node(&mut self, title: impl Display, children: impl FnOnce(&mut Self)) {
        let _ = writeln!(self.out, "{:1$}{title}", "", 2 * self.depth);
        self.depth += 1;
        deeper(|| children(self));
        self.depth -= 1;
    }

    fn over(&mut self, title: impl Display, exprs: &[ExprId]) {
        self.node(title, |this| exprs.iter().for_each(|&expr| this.expr(expr)));
    }

    fn name(&self, symbol: Symbol) -> String {
        quote(self.ast.text(symbol)).into_owned()
    }

    fn typed(&self, name: Binding, annotation: Option<&Annotation>) -> String {
        let name = self.name(self.ast[name].symbol);
        let Some(annotation) = annotation else { return name };
        let lists = annotation.lists as usize;
        format!("{name}: {}{}{}", "[".repeat(lists), self.name(annotation.name.symbol), "]".repeat(lists))
    }

    fn decl(&mut self, decl: &Decl) {
        if let Some(label) = self.ast.label(decl) {
            self.over(format_args!("label {label:?}"), &[]);
        }
        match &decl.kind {
            DeclKind::Import(Import::File(path, _)) => self.over(format_args!("import {path:?}"), &[]),
            DeclKind::Import(Import::Module(path)) => {
                let path: Vec<String> = path.iter().map(|part| self.name(part.symbol)).collect();
                self.over(format_args!("import {}", path.join(".")), &[]);
            }
            DeclKind::Mission(time) => self.over("mission", &[*time]),
            DeclKind::Named(head, definition) => self.named(head, definition),
            DeclKind::For(binders, body) => self.node("for", |this| {
                this.binders(binders);
                body.decls.iter().for_each(|decl| this.decl(decl));
            }),
            DeclKind::Cascade { source, targets } => self.node("cascade", |this| {
                this.expr(*source);
                targets.iter().for_each(|&(target, chance)| this.over("target", &[target, chance]));
            }),
            DeclKind::Failure { units, members } => self.node("failure", |this| {
                this.expr(*units);
                this.members(members);
            }),
            DeclKind::Fdep { trigger, targets, chance } => self.node("fdep", |this| {
                this.expr(*trigger);
                this.over("targets", targets);
                chance.iter().for_each(|&chance| this.over("with", &[chance]));
            }),
            DeclKind::Inhibit { inhibitor, targets } => self.node("inhibit", |this| {
                this.expr(*inhibitor);
                this.over("targets", targets);
            }),
            DeclKind::Seq(inputs) => self.over("seq", inputs),
            DeclKind::Mutex(inputs) => self.over("mutex", inputs),
            DeclKind::Broken(_) => {}
        }
    }

    fn named(&mut self, head: &Head, definition: &Definition) {
        let annotation =
            if let Definition::Value { annotation, .. } = definition { annotation.as_deref() } else { None };
        self.node(format!("{} {}", definition.keyword(), self.typed(head.name, annotation)), |this| {
            head.family.iter().for_each(|binders| this.binders(binders));
            match definition {
                Definition::Value { value, .. } => this.expr(*value),
                Definition::Record { members, .. } => this.members(members),
                Definition::Function { parameters, body } => {
                    this.parameters(parameters);
                    this.expr(*body);
                }
                Definition::Block { parameters, body } => {
                    this.parameters(parameters);
                    body.decls.iter().for_each(|decl| this.decl(decl));
                }
            }
        });
    }

    fn parameters(&mut self, parameters: &[Parameter]) {
        for parameter in parameters {
            let title = format!("parameter {}", self.typed(parameter.name, parameter.annotation.as_ref()));
            self.over(title, parameter.default.as_slice());
        }
    }

    fn members(&mut self, members: &[Member]) {
        for member in members {
            match member {
                Member::Attribute(name, value) => self.over(format!("attribute {}", self.name(name.symbol)), &[*value]),
                Member::Move(parts) => self.over("move", parts),
                Member::For(repeated) => self.node("for", |this| {
                    this.binders(&repeated.0);
                    this.members(&repeated.1);
                }),
                Member::Broken => {}
            }
        }
    }

    fn binders(&mut self, binders: &Binders) {
        for &(name, domain) in &binders.each {
            self.over(format!("each {}", self.typed(name, None)), &[domain]);
        }
        binders.filter.iter().for_each(|&filter| self.over("filter", &[filter]));
    }

    fn expr(&mut self, id: ExprId) {
        let Expr { kind, span, .. } = &self.ast[id];
        match kind {
            ExprKind::Integer(_) | ExprKind::Real(_) | ExprKind::Truth(_) => self.over(&self.text[span.range()], &[]),
            ExprKind::Quantity(number, unit) => self.over(format!("unit {}", self.name(unit.symbol)), &[*number]),
            ExprKind::Name(symbol) => self.over(self.name(*symbol), &[]),
            ExprKind::Parenthesis(inner) => self.over("()", &[*inner]),
            ExprKind::List(items) => self.over("list", items),
            ExprKind::Comprehension(item, binders) => self.node("comprehension", |this| {
                this.binders(binders);
                this.expr(*item);
            }),
            ExprKind::Range(ends) => self.over("..", ends),
            ExprKind::Move(parts) => self.over("move", parts),
            ExprKind::Field(base, field) => self.over(format!("field {}", self.name(field.symbol)), &[*base]),
            ExprKind::Index(base, indices) => self.node("index", |this| {
                this.expr(*base);
                indices.iter().for_each(|index| match index {
                    Some(index) => this.expr(*index),
                    None => this.over("*", &[]),
                });
            }),
            ExprKind::Call(callee, arguments) => self.node("call", |this| {
                this.expr(*callee);
                arguments.iter().for_each(|argument| match &argument.name {
                    Some(name) => this.over(format!("argument {}", this.name(name.symbol)), &[argument.value]),
                    None => this.expr(argument.value),
                });
            }),
            ExprKind::If(parts) => self.over("if", parts),
            ExprKind::Not(input) => self.over("not", &[*input]),
            ExprKind::Sign(sign, input) => self.over(format_args!("sign {}", sign.text()), &[*input]),
            ExprKind::Power(parts) => self.over("^", parts),
            ExprKind::Compare(relation, sides) => self.over(format_args!("compare {relation:?}"), sides),
            ExprKind::Chain(first, rest) => self.node("chain", |this| {
                this.expr(*first);
                rest.iter().for_each(|&(operator, operand)| this.over(operator.text(), &[operand]));
            }),
            ExprKind::Broken => {}
        }
    }
}
