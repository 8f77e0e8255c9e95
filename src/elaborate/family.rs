//! Families: making their members, and finding them by index.

use std::cell::OnceCell;
use std::ops::Range;

use rustc_hash::FxHashSet;

use super::cell::{CellId, Task};
use super::forecast::Turn;
use super::value::{Operand, Value};
use super::{Checked, Elaborator, Failed};
use crate::diagnostic::{Diagnostic, checking};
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

    pub(super) fn family_members(&mut self, family: usize, indices: &[Option<Operand>], span: Span) -> Checked<Value> {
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
}
