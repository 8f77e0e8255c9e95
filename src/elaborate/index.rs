//! The ways into a value: `X[i, *]` and `X.name`.

use super::cell::{CellId, FrameId};
use super::report::suggest;
use super::value::{List, Number, Operand, Value};
use super::{Checked, Elaborator, Failed};
use crate::diagnostic::{Diagnostic, checking};
use crate::ir::Op;
use crate::source::Span;
use crate::syntax::ast::*;

impl Elaborator<'_> {
    #[inline(never)]
    pub(super) fn index(&mut self, base: ExprId, indices: &[Option<ExprId>], span: Span) -> Checked<Value> {
        let value = self.evaluate(base);
        if let [Some(only)] = *indices {
            let only = self.operand(only)?;
            return self.subscript(value?.at(self.ast[base].span), &[Some(only)], span);
        }
        let indices = self.each_checked(indices, |this, index| index.map(|index| this.operand(index)).transpose())?;
        self.subscript(value?.at(self.ast[base].span), &indices, span)
    }

    fn subscript(&mut self, base: Operand, indices: &[Option<Operand>], span: Span) -> Checked<Value> {
        self.step(span)?;
        match (&base.value, indices) {
            (_, []) => Ok(base.value),
            (&Value::Family(family), _) => self.family_members(family as usize, indices, span),
            (Value::List(list), [index, rest @ ..]) => {
                let inner = |this: &mut Self, item: Value| this.subscript(item.at(base.span), rest, span);
                let items = match index {
                    None => list.items.iter().map(|item| inner(self, item.clone())).collect::<Checked<_>>()?,
                    Some(Operand { value: Value::List(chosen), span: place }) => {
                        let entry = |index: &Value| {
                            self.entry(list, &index.clone().at(*place)).and_then(|item| inner(self, item))
                        };
                        chosen.items.iter().map(entry).collect::<Checked<_>>()?
                    }
                    Some(index) => return self.entry(list, index).and_then(|item| inner(self, item)),
                };
                self.list(items, span)
            }
            _ => Err(self.wrong_type("a list or a family", &base)),
        }
    }

    fn entry(&mut self, list: &List, index: &Operand) -> Checked<Value> {
        let (number, length) = (self.whole(index)?, list.items.len());
        if number.constant().is_none() {
            return self.varying_entry(list, number, index.span);
        }
        let place = self.integer(index)?;
        usize::try_from(place - 1).ok().and_then(|place| list.items.get(place)).cloned().ok_or_else(|| {
            let remark = if length == 0 {
                "the list is empty".to_owned()
            } else {
                format!("the entries are numbered from 1 to {length}")
            };
            self.error(&checking::BAD_INDEX, format!("this list has no entry {place}"), index.span, &remark)
        })
    }

    /// An entry chosen by the state, as in `[0, 60, 100][level(M)]`.
    fn varying_entry(&mut self, list: &List, index: Number, span: Span) -> Checked<Value> {
        let against = |this: &mut Self, relation, place: usize| {
            this.compare(relation, [index, Number::integer(place as f64)], span)
        };
        let escapes = [against(self, Relation::Less, 1), against(self, Relation::Greater, list.items.len())];
        let Some((last, others)) =
            list.items.split_last().filter(|_| matches!(escapes, [Value::Truth(false), Value::Truth(false)]))
        else {
            let message =
                format!("an index that depends on the state must be seen to stay from 1 to {}", list.items.len());
            let error = Diagnostic::new(&checking::NOT_CONSTANT, message).at(span, "it may not");
            return Err(self.fail(
                error.help("let it depend on one class or one multistate component, and bound it with `min` and `max`"),
            ));
        };
        others.iter().enumerate().rev().try_fold(last.clone(), |later, (place, item)| {
            let test = against(self, Relation::Equal, place + 1);
            let test = self.event(&test.at(span))?;
            self.select(test, [item.clone().at(span), later.at(span)], span)
        })
    }

    #[inline(never)]
    pub(super) fn field(&mut self, base: ExprId, field: &Ident) -> Checked<Value> {
        let base = self.operand(base)?;
        self.field_of(&base, field)
    }

    fn field_of(&mut self, base: &Operand, field: &Ident) -> Checked<Value> {
        let (ast, name) = (self.ast, self.ast.text(field.symbol));
        // A value given with `--set` has no text to point at.
        let span = if base.span.start == base.span.end { base.span } else { field.span };
        self.step(span)?;
        let unknown = |message: String| Diagnostic::new(&checking::UNKNOWN_NAME, message).at(span, "unknown name");
        let error = match &base.value {
            Value::List(list) => {
                let items =
                    self.each_checked(&list.items, |this, item| this.field_of(&item.clone().at(base.span), field))?;
                return self.list(items, span);
            }
            &Value::Instance(frame) => {
                let scope = self.frame(frame).scope;
                if let Some(&member) = self.names.members.get(&(scope, field.symbol)) {
                    self.note_mention(span, member);
                    return self.force(self.find(frame, member).ok_or(Failed)?, span);
                }
                let members = self.names.scope(scope).bindings.iter().map(|&member| ast.name(member));
                let error = unknown(format!("`{}` has nothing named `{name}`", self.instance_name(frame)));
                suggest(error, span, name, members.filter(|_| !self.reported.contains(&span)))
            }
            &Value::Environment(machine) => {
                let states = &self.model[machine].state_names;
                self.usage.add_steps(states.len() / 16);
                if let Some(state) = states.iter().position(|state| state == name) {
                    return Ok(
                        self.event_value(Op::InState(machine, vec![state as u32]), Span { end: span.end, ..base.span })
                    );
                }
                let error = unknown(format!("`{}` has no state `{name}`", self.model[machine].name.text));
                suggest(
                    error.note(format!("its states are {}", states[..states.len().min(20)].join(", "))),
                    span,
                    name,
                    states.iter().map(String::as_str),
                )
            }
            _ if self.mode.is_guessing() => return Err(Failed),
            _ => return Err(self.wrong_type("an instance or an Environment", base)),
        };
        Err(self.fail(error))
    }

    fn instance_name(&self, frame: FrameId) -> &str {
        self.frame(frame).prefix.trim_end_matches('.')
    }

    /// The cell of the event that an instance stands for.
    pub(super) fn top_of(&mut self, frame: FrameId, span: Span) -> Checked<CellId> {
        let scope = self.names.scope(self.frame(frame).scope);
        let name = self.instance_name(frame);
        let message = match scope.tops[..] {
            [top] if !self.names.is_family(top) => return self.find(frame, top).ok_or(Failed),
            [] if scope.decls.iter().any(|decl| matches!(decl.kind, DeclKind::Broken(_))) => return Err(Failed),
            [] => format!("`{name}` is not an event, because its block has no `top`"),
            _ => format!("`{name}` is not an event, because its block has several tops"),
        };
        let example = scope.tops.first().map_or("Name", |&top| self.ast.name(top));
        let error = Diagnostic::new(&checking::WRONG_TYPE, message).at(span, "used as an event");
        Err(self.fail(error.help(format!("name something inside it, as in `{}.{example}`", self.excerpt(span)))))
    }
}
