//! Families, and the ways into a value: `X[i, *]` and `X.name`.

use std::cell::OnceCell;
use std::ops::Range;

use rustc_hash::FxHashSet;

use super::cell::{CellId, FrameId, Task};
use super::forecast::Turn;
use super::report::suggest;
use super::value::{List, Number, Operand, Value};
use super::{Checked, Elaborator, Failed};
use crate::diagnostic::{Diagnostic, checking};
use crate::ir::Op;
use crate::source::Span;
use crate::syntax::ast::*;
use crate::syntax::deeper;

pub(super) struct Family {
    binding: Binding,
    arity: usize,
    /// The indices of each member in turn, in rising order.
    keys: Vec<i64>,
    first_cell: u32,
    /// Each index with its place.
    present: OnceCell<FxHashSet<(usize, i64)>>,
}

impl Family {
    fn len(&self) -> usize {
        self.keys.len() / self.arity
    }

    fn key(&self, member: usize, place: usize) -> i64 {
        self.keys[member * self.arity + place]
    }

    fn has_somewhere(&self, place: usize, index: i64) -> bool {
        let all = || (0..self.arity).cycle().zip(self.keys.iter().copied()).collect();
        self.present.get_or_init(all).contains(&(place, index))
    }

    /// Those of `members`, which agree before `place`, that have `index` there.
    fn narrow(&self, members: &Range<usize>, place: usize, index: i64) -> Range<usize> {
        // The last index mostly counts up without gaps.
        if place + 1 == self.arity
            && !members.is_empty()
            && let Ok(offset) = usize::try_from(index - self.key(members.start, place))
            && offset < members.len()
            && self.key(members.start + offset, place) == index
        {
            return members.start + offset..members.start + offset + 1;
        }
        let first_from = |bound: i64| {
            let (mut low, mut high) = (members.start, members.end);
            while low < high {
                let middle = low.midpoint(high);
                if self.key(middle, place) < bound { low = middle + 1 } else { high = middle }
            }
            low
        };
        first_from(index)..first_from(index + 1)
    }

    /// The indices that `members` have at `place`, in words.
    fn span_of(&self, members: &Range<usize>, place: usize) -> String {
        match members.clone().last() {
            Some(last) => format!("from {} to {}", self.key(members.start, place), self.key(last, place)),
            None => "none".to_owned(),
        }
    }
}

impl Elaborator<'_> {
    #[inline(never)]
    pub(super) fn family(&mut self, binding: Binding, binders: &Binders, definition: &Definition) -> Checked<Value> {
        let (arity, span) = (binders.each.len(), self.ast[binding].span);
        self.foresee(binders, Turn::Member(definition), span)?;
        let (mut keys, mut envs) = (Vec::new(), Vec::new());
        self.each(binders, &mut |this| {
            let env = this.env.clone();
            for ((_, value), &(_, domain)) in env.locals().zip(binders.each.iter().rev()) {
                keys.push(this.integer(&value.clone().at(this.ast[domain].span))?);
            }
            keys[envs.len() * arity..].reverse();
            envs.push(env);
            this.usage.add_bytes(8 * arity);
            this.check_list(envs.len(), 1, span)
        })?;
        let key = |member: usize| &keys[member * arity..][..arity];
        let mut order: Vec<usize> = (0..envs.len()).collect();
        order.sort_by_key(|&member| key(member));
        if let Some(pair) = order.windows(2).find(|pair| key(pair[0]) == key(pair[1])) {
            let message = format!("`{}{:?}` is declared twice", self.ast.name(binding), key(pair[0]));
            return Err(self.error(&checking::DUPLICATE, message, span, "its indices repeat"));
        }
        let first_cell = self.cells.len() as u32;
        for &member in &order {
            self.add_cell(binding, std::mem::take(&mut envs[member]), Task::Member);
        }
        let keys = order.iter().flat_map(|&member| key(member)).copied().collect();
        self.families.push(Family { binding, arity, keys, first_cell, present: OnceCell::new() });
        Ok(Value::Family(self.families.len() as u32 - 1))
    }

    pub(super) fn members_of(&self, value: &Value) -> impl Iterator<Item = CellId> + use<> {
        let Value::Family(family) = value else { return (0..0).map(CellId) };
        let family = &self.families[*family as usize];
        (family.first_cell..family.first_cell + family.len() as u32).map(CellId)
    }

    #[cold]
    pub(super) fn missing_indices(&mut self, family: u32, span: Span) -> Failed {
        let Family { binding, arity, .. } = self.families[family as usize];
        let error = Diagnostic::new(&checking::WRONG_TYPE, format!("`{}` is a family", self.ast.name(binding)));
        let error = error.at(span, "it needs an index, or `*` for all its members");
        self.fail(self.wrap(error, span, "", &format!("[{}]", vec!["*"; arity].join(", "))))
    }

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

    fn family_members(&mut self, family: usize, indices: &[Option<Operand>], span: Span) -> Checked<Value> {
        let Family { binding, arity, first_cell, .. } = self.families[family];
        if indices.len() != arity {
            let message =
                format!("`{}` takes {arity} {}", self.ast.name(binding), if arity == 1 { "index" } else { "indices" });
            return Err(self.error(&checking::BAD_INDEX, message, span, &format!("here it has {}", indices.len())));
        }
        let mut members = 0..self.families[family].len();
        if indices.iter().all(|index| matches!(index.as_deref(), Some(Value::Number(_)))) {
            for (place, index) in indices.iter().flatten().enumerate() {
                members = self.having(family, &members, place, index, false)?;
            }
            return self.force(CellId(first_cell + members.start as u32), span);
        }
        let mut found = Vec::new();
        self.search(family, members, indices, 0, &mut found)?;
        let items = self.each_checked(found, |this, member| this.force(CellId(first_cell + member as u32), span))?;
        self.list(items, span)
    }

    /// Those of `members` that have `index` at `place`. There must be some, unless others have it and `allows_gap`.
    fn having(
        &mut self,
        family: usize,
        members: &Range<usize>,
        place: usize,
        index: &Operand,
        allows_gap: bool,
    ) -> Checked<Range<usize>> {
        let (value, table) = (self.integer(index)?, &self.families[family]);
        let run = table.narrow(members, place, value);
        if !run.is_empty() || allows_gap && table.has_somewhere(place, value) {
            return Ok(run);
        }
        let message = format!("`{}` has no member with the index {value}", self.ast.name(table.binding));
        let remark = format!("its indices here are {}", table.span_of(members, place));
        Err(self.error(&checking::BAD_INDEX, message, index.span, &remark))
    }

    /// Finds those of `members` that match the indices from `place` on. After a `*`, a gap is no mistake.
    #[inline(never)]
    fn search(
        &mut self,
        family: usize,
        mut members: Range<usize>,
        indices: &[Option<Operand>],
        place: usize,
        found: &mut Vec<usize>,
    ) -> Checked<()> {
        let Some(index) = indices.get(place) else {
            found.extend(members);
            return Ok(());
        };
        let Some(index) = index else {
            while !members.is_empty() {
                let table = &self.families[family];
                let run = match place + 1 == table.arity {
                    true => members.clone(),
                    false => table.narrow(&members, place, table.key(members.start, place)),
                };
                members.start = run.end;
                self.usage.add_steps(run.len());
                deeper(|| self.search(family, run, indices, place + 1, found))?;
            }
            return Ok(());
        };
        let wanted =
            if let Value::List(list) = &index.value { &list.items[..] } else { std::slice::from_ref(&index.value) };
        for value in wanted {
            self.check_list(found.len(), 1, index.span)?;
            let follows_star = indices[..place].iter().any(Option::is_none);
            let run = self.having(family, &members, place, &value.clone().at(index.span), follows_star)?;
            deeper(|| self.search(family, run, indices, place + 1, found))?;
        }
        Ok(())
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
