//! Binds every name by the text alone, in unused declarations and untaken branches too.

use rustc_hash::FxHashMap;

use super::builtin::{BUILTINS, Builtin};
use super::limits::{MAX_ERRORS, MAX_LOCALS};
use super::names::{Def, Names, Origin, Scope, Target};
use super::program::Program;
use super::report::suggest;
use super::types::{TYPES, Type};
use super::{group, library};
use crate::diagnostic::{Diagnostic, checking};
use crate::source::Span;
use crate::syntax::ast::*;
use crate::syntax::deeper;
use crate::syntax::unit::{UNITS, Unit};

struct Resolver<'a, 'd> {
    ast: &'a Ast,
    names: Names<'a>,
    /// For each symbol, the innermost binding.
    visible: Vec<Option<Binding>>,
    /// Each binding in reach, with the one that it hides.
    hidden: Vec<(Symbol, Option<Binding>)>,
    /// How many indices and parameters of functions are in reach.
    locals: usize,
    reports_unknown: bool,
    diagnostics: &'d mut Vec<Diagnostic>,
}

pub(super) fn resolve<'a>(program: &'a Program, diagnostics: &mut Vec<Diagnostic>) -> Names<'a> {
    let ast = &program.ast;
    let names = Names {
        targets: vec![Target::Unknown; ast.exprs.len()],
        defs: vec![Def { origin: Origin::Broken, slot: None, reach: None, is_mentioned: false }; ast.bindings.len()],
        scopes: vec![Scope::default(); (ScopeId::MODEL.0 + 1 + ast.bodies) as usize],
        members: FxHashMap::default(),
        mentions: FxHashMap::default(),
        is_too_large: false,
    };
    let visible = vec![None; ast.symbols.count()];
    let mut resolver =
        Resolver { ast, names, visible, hidden: Vec::new(), locals: 0, reports_unknown: false, diagnostics };
    program.settings.values().filter_map(|setting| setting.value).for_each(|value| resolver.expr(value));
    resolver.reports_unknown = program.complete;
    for scope in [ScopeId::LIBRARY, ScopeId::MODEL] {
        let decls = || program.modules.iter().filter(|module| module.scope == scope).flat_map(|module| &module.decls);
        decls().for_each(|decl| resolver.declare(decl, scope, None));
        decls().for_each(|decl| resolver.decl(decl));
    }
    resolver.link_members();
    resolver.names
}

impl<'a> Resolver<'a, '_> {
    /// Makes the error only if it is still wanted: looking for a likely name is slow.
    fn report(&mut self, error: impl FnOnce(&Self) -> Diagnostic) {
        if self.diagnostics.len() < MAX_ERRORS {
            self.diagnostics.push(error(self));
        }
    }

    fn nested(&mut self, inside: impl FnOnce(&mut Self)) {
        let (mark, locals) = (self.hidden.len(), self.locals);
        deeper(|| inside(self));
        self.locals = locals;
        for (symbol, binding) in self.hidden.drain(mark..).rev() {
            self.visible[symbol.index()] = binding;
        }
    }

    fn bind(&mut self, binding: Binding, origin: Origin<'a>, scope: Option<ScopeId>, reach: Option<Span>) {
        let Ident { symbol, span } = self.ast[binding];
        let slot = scope.map(|scope| {
            let bindings = &mut self.names.scopes[scope.0 as usize].bindings;
            bindings.push(binding);
            (scope, bindings.len() as u32 - 1)
        });
        self.names.defs[binding.0 as usize] = Def { origin, slot, reach, is_mentioned: false };
        self.locals += usize::from(scope.is_none());
        if self.locals > MAX_LOCALS && !std::mem::replace(&mut self.names.is_too_large, true) {
            let message = format!("more than {MAX_LOCALS} indices and parameters are in reach at once");
            self.diagnostics.push(Diagnostic::new(&checking::LIMIT, message).at(span, "the limit is passed here"));
        }
        let earlier = self.visible[symbol.index()];
        let rival = earlier.filter(|&earlier| {
            let def = self.names.def(earlier);
            def.reach == reach && def.slot.map(|(scope, _)| scope) == scope && !matches!(def.origin, Origin::Broken)
        });
        match rival {
            Some(_) if matches!(origin, Origin::Broken) => {}
            Some(first) => self.report(|this| {
                Diagnostic::new(&checking::DUPLICATE, format!("`{}` is declared twice", this.ast.text(symbol)))
                    .at(span, "declared again here")
                    .at(this.ast[first].span, "first declared here")
            }),
            None => {
                self.hidden.push((symbol, earlier));
                self.visible[symbol.index()] = Some(binding);
                if let (Some(scope), Some(_)) = (scope, reach) {
                    self.names.members.insert((scope, symbol), binding);
                }
            }
        }
    }

    fn declare(&mut self, decl: &'a Decl, scope: ScopeId, reach: Option<Span>) {
        match &decl.kind {
            DeclKind::Named(head, definition) => {
                self.bind(head.name, Origin::Decl(decl, head, definition), Some(scope), reach);
                if let Definition::Value { role: Role::Top, .. } = definition {
                    self.names.scopes[scope.0 as usize].tops.push(head.name);
                }
            }
            DeclKind::Broken(names) => {
                names.iter().for_each(|&name| self.bind(name, Origin::Broken, Some(scope), reach))
            }
            _ => {}
        }
    }

    fn body(&mut self, body: &'a Body, reach: Span, is_loop: bool) {
        self.names.scopes[body.scope.0 as usize].decls = &body.decls;
        for decl in &body.decls {
            self.declare(decl, body.scope, Some(reach));
            self.check_place(decl, is_loop);
        }
    }

    fn check_place(&mut self, decl: &Decl, in_loop: bool) {
        let error = |message: String, span| Diagnostic::new(&checking::MISPLACED, message).at(span, "not allowed here");
        match &decl.kind {
            DeclKind::Import(_) => self.report(|_| error("`import` belongs at the top level".to_owned(), decl.span)),
            DeclKind::Mission(_) => self.report(|_| error("`mission` belongs at the top level".to_owned(), decl.span)),
            DeclKind::Named(head, definition) if in_loop && definition.keyword() != "let" => self.report(|this| {
                let (keyword, name) = (definition.keyword(), this.ast.name(head.name));
                error(format!("a `for` cannot repeat the named `{keyword} {name}`"), this.ast[head.name].span)
                    .help(format!("declare a family outside the loop, as in `{keyword} {name}[i in 1..3]`"))
            }),
            _ => {}
        }
    }

    fn decl(&mut self, decl: &'a Decl) {
        match &decl.kind {
            DeclKind::Import(_) | DeclKind::Broken(_) => {}
            DeclKind::Mission(time) => self.expr(*time),
            DeclKind::Named(head, definition) => self.nested(|this| {
                head.family.iter().for_each(|binders| this.binders(binders, decl.span));
                this.definition(definition, decl.span);
            }),
            DeclKind::For(binders, body) => self.nested(|this| {
                this.binders(binders, decl.span);
                this.body(body, decl.span, true);
                body.decls.iter().for_each(|decl| this.decl(decl));
            }),
            DeclKind::Cascade { source, targets } => {
                self.expr(*source);
                targets.iter().for_each(|&(target, chance)| self.exprs(&[target, chance]));
            }
            DeclKind::Failure { units, members } => {
                self.expr(*units);
                self.members(members, None, decl.span);
            }
            DeclKind::Fdep { trigger, targets, chance } => {
                self.exprs(&[&[*trigger], &targets[..], chance.as_slice()].concat())
            }
            DeclKind::Inhibit { inhibitor, targets } => self.exprs(&[&[*inhibitor], &targets[..]].concat()),
            DeclKind::Seq(inputs) | DeclKind::Mutex(inputs) => self.exprs(inputs),
        }
    }

    fn definition(&mut self, definition: &'a Definition, reach: Span) {
        match definition {
            Definition::Value { annotation, value, .. } => {
                self.annotation(annotation.as_deref());
                self.expr(*value);
            }
            Definition::Record { kind, members } => self.members(members, Some(*kind), reach),
            Definition::Function { parameters, body } => {
                for parameter in parameters {
                    self.parameter(parameter);
                    self.bind(parameter.name, Origin::Parameter(parameter), None, Some(reach));
                }
                self.expr(*body);
            }
            Definition::Block { parameters, body } => {
                for parameter in parameters {
                    self.parameter(parameter);
                    self.bind(parameter.name, Origin::Parameter(parameter), Some(body.scope), Some(reach));
                }
                self.body(body, reach, false);
                body.decls.iter().for_each(|decl| self.decl(decl));
            }
        }
    }

    fn parameter(&mut self, parameter: &Parameter) {
        self.annotation(parameter.annotation.as_ref());
        self.exprs(parameter.default.as_slice());
    }

    fn annotation(&mut self, annotation: Option<&Annotation>) {
        let Some(Annotation { name, .. }) = annotation else { return };
        let (text, types) = (self.ast.text(name.symbol), TYPES.map(|(name, ..)| name));
        if Type::named(text).is_none() {
            let error = Diagnostic::new(&checking::UNKNOWN_NAME, format!("there is no type `{text}`"))
                .at(name.span, "unknown type")
                .note(format!("the types are {}, and lists such as [Rate]", types.join(", ")));
            self.report(|_| suggest(error, name.span, text, types));
        }
    }

    fn members(&mut self, members: &'a [Member], kind: Option<Record>, reach: Span) {
        for member in members {
            match member {
                Member::Attribute(name, value) if self.ast.text(name.symbol) == "policy" => self.policy(*value),
                Member::Attribute(_, value) => self.expr(*value),
                Member::Move([.., rate]) if kind == Some(Record::Environment) => self.expr(*rate),
                Member::Move(parts) => self.moved(*parts),
                Member::For(repeated) => self.nested(|this| {
                    let start = this.ast[repeated.0.each[0].0].span.start;
                    this.binders(&repeated.0, Span { start, ..reach });
                    this.members(&repeated.1, kind, reach);
                }),
                Member::Broken => {}
            }
        }
    }

    /// A policy is a word, which only the test of an `if` can choose.
    fn policy(&mut self, mut expr: ExprId) {
        while let ExprKind::If([test, yes, no]) = self.ast[expr].kind {
            self.expr(test);
            deeper(|| self.policy(yes));
            expr = no;
        }
        if let Err(error) = group::policy(self.ast, expr) {
            self.report(|_| *error);
        }
    }

    fn moved(&mut self, [from, to, rate]: Move) {
        self.exprs(&[from, rate]);
        if !matches!(self.ast.bare_name(to), Some("uncovered" | "failed")) {
            self.expr(to);
        }
    }

    fn binders(&mut self, binders: &Binders, reach: Span) {
        for &(name, domain) in &binders.each {
            self.expr(domain);
            self.bind(name, Origin::Index, None, Some(reach));
        }
        self.exprs(binders.filter.as_slice());
    }

    fn exprs(&mut self, exprs: &[ExprId]) {
        exprs.iter().for_each(|&expr| self.expr(expr));
    }

    fn expr(&mut self, id: ExprId) {
        let Expr { kind, span, .. } = &self.ast[id];
        match kind {
            ExprKind::Name(symbol) => self.name(id, *symbol, false),
            ExprKind::Quantity(_, unit) => self.unit(id, unit),
            ExprKind::Move(parts) => deeper(|| self.moved(*parts)),
            ExprKind::Comprehension(item, binders) => self.nested(|this| {
                this.binders(binders, *span);
                this.expr(*item);
            }),
            ExprKind::Call(callee, arguments) => deeper(|| {
                match self.ast[*callee].kind {
                    ExprKind::Name(symbol) => self.name(*callee, symbol, true),
                    _ => self.expr(*callee),
                }
                arguments.iter().for_each(|argument| self.expr(argument.value));
            }),
            _ => deeper(|| kind.each_child(|child| self.expr(child))),
        }
    }

    fn unit(&mut self, id: ExprId, unit: &Ident) {
        let text = self.ast.text(unit.symbol);
        match Unit::named(text) {
            Some(unit) => self.names.targets[id.0 as usize] = Target::Unit(unit),
            None if self.reports_unknown => self.report(|this| {
                let units = UNITS.each_ref().map(|unit| unit.name);
                let error = Diagnostic::new(&checking::UNKNOWN_NAME, format!("there is no unit `{text}`"))
                    .at(unit.span, "only a unit can follow a number")
                    .note(format!("the units are {}", units.join(", ")));
                match this.visible[unit.symbol.index()] {
                    Some(_) => error.fix(unit.span, format!("* {text}")),
                    None => suggest(error, unit.span, Unit::meant_by(text).map_or(text, |unit| unit.name), units),
                }
            }),
            None => {}
        }
    }

    /// A value of the model's does not hide a built-in function, so `let level = level(M)` works.
    fn name(&mut self, id: ExprId, symbol: Symbol, is_called: bool) {
        let (text, bound) = (self.ast.text(symbol), self.visible[symbol.index()]);
        let is_callable = bound.is_some_and(|binding| self.names.parameters(binding).is_some());
        let builtin = if is_called && !is_callable { Builtin::named(text) } else { None };
        self.names.targets[id.0 as usize] = match (builtin, bound) {
            (Some(builtin), _) => Target::Builtin(builtin),
            (None, Some(binding)) => {
                self.names.defs[binding.0 as usize].is_mentioned = true;
                Target::Bound(binding)
            }
            (None, None) => match Unit::named(text) {
                Some(unit) => Target::Unit(unit),
                None if self.reports_unknown => {
                    return self.report(|this| this.unknown(text, this.ast[id].span, is_called));
                }
                None => return,
            },
        };
    }

    fn unknown(&self, text: &str, span: Span, is_called: bool) -> Diagnostic {
        let error =
            Diagnostic::new(&checking::UNKNOWN_NAME, format!("`{text}` is not declared")).at(span, "unknown name");
        if let Some(module) = library::home_of(text) {
            let import = format!("import std.{module};");
            return error
                .help(format!("it is in the standard library: add `{import}`"))
                .fix(Span::new(span.file, 0..0), import + "\n");
        }
        if let Some(builtin) = Builtin::named(text) {
            return error.help(format!("there is a function of this name: `{}`", builtin.signature));
        }
        let callable =
            |symbol: Symbol| self.visible[symbol.index()].and_then(|binding| self.names.parameters(binding)).is_some();
        let declared = self.hidden.iter().filter(|&&(symbol, _)| callable(symbol) == is_called);
        let declared = declared.map(|&(symbol, _)| self.ast.text(symbol));
        match (is_called, Unit::meant_by(text)) {
            (true, _) => suggest(error, span, text, declared.chain(BUILTINS.iter().map(|builtin| builtin.name))),
            (false, Some(unit)) if text.len() > 1 => suggest(error, span, unit.name, [unit.name]),
            (false, _) => suggest(error, span, text, declared.chain(["true", "false"])),
        }
    }

    /// Binds the names after dots and those of arguments. An expression comes after its parts, so one pass is enough.
    fn link_members(&mut self) {
        let (ast, names) = (self.ast, &mut self.names);
        for expr in &ast.exprs {
            match &expr.kind {
                ExprKind::Field(base, field) => {
                    let body = names.declaration_of(ast, *base).and_then(|instance| names.block_of(ast, instance));
                    if let Some(&member) = body.and_then(|body| names.members.get(&(body.scope, field.symbol))) {
                        names.mentions.insert(field.span, member);
                        names.defs[member.0 as usize].is_mentioned = true;
                    }
                }
                ExprKind::Call(callee, arguments) => {
                    let parameters = names.declaration_of(ast, *callee).and_then(|callee| names.parameters(callee));
                    for name in arguments.iter().filter_map(|argument| argument.name.as_deref()) {
                        let found = parameters
                            .into_iter()
                            .flatten()
                            .find(|parameter| ast[parameter.name].symbol == name.symbol);
                        names.mentions.extend(found.map(|parameter| (name.span, parameter.name)));
                    }
                }
                _ => {}
            }
        }
    }
}
