//! What an editor shows of a name.

use std::ops::Range;

use rustc_hash::FxHashMap;

use super::Elaborator;
use super::cell::{CellId, State};
use super::value::Value;
use crate::source::Span;
use crate::syntax::ast::Binding;

/// How many of the gates behind one name are kept.
const MAX_GATES: usize = 4;

#[derive(Default)]
pub(super) struct Notebook {
    pub summaries: FxHashMap<Binding, Summary>,
    /// Names after a dot, which may be known only once they are evaluated.
    pub mentions: FxHashMap<Span, Binding>,
}

pub(crate) struct Summary {
    pub type_name: String,
    /// If it is the same constant in every copy.
    pub value: Option<String>,
    /// The full names of the first few gates that it stands for.
    pub gates: Vec<String>,
}

impl Elaborator<'_> {
    pub(super) fn note_mention(&mut self, span: Span, binding: Binding) {
        if let Some(notebook) = &mut self.notebook {
            notebook.mentions.insert(span, binding);
        }
    }

    pub(super) fn summarise(&mut self, cells: Range<u32>) {
        let Some(mut notebook) = self.notebook.take() else { return };
        for cell in cells.map(|cell| self.cell(CellId(cell))) {
            let value = match &cell.state {
                State::Done(Value::Family(_) | Value::Callable(_) | Value::Group) => continue,
                State::Done(value) => value,
                _ => continue,
            };
            let spelled = self.spell_constant(value);
            let summary = notebook.summaries.entry(cell.binding).or_insert_with(|| Summary {
                type_name: match *value {
                    Value::Component(class) if self.model[class].count > 1 => {
                        format!("Component of {} units", self.model[class].count)
                    }
                    Value::Multistate(machine) => format!("Multistate of {} levels", self.model[machine].states),
                    _ => self.type_name(value),
                },
                value: spelled.clone(),
                gates: Vec::new(),
            });
            summary.value.take_if(|first| Some(&*first) != spelled.as_ref());
            let gate = match *value {
                Value::Gate(gate) => Some(self.model[gate].name.text.clone()),
                Value::Instance(frame) => match self.names.scope(self.frame(frame).scope).tops[..] {
                    [top] if !self.names.is_family(top) => self.find(frame, top).map(|top| self.full_name(top)),
                    _ => None,
                },
                _ => None,
            };
            let is_wanted = |gate: &String| summary.gates.len() < MAX_GATES && !summary.gates.contains(gate);
            let gate = gate.filter(is_wanted);
            summary.gates.extend(gate);
        }
        self.notebook = Some(notebook);
    }
}
