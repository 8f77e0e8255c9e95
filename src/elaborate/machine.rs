//! `multistate` and `environment` declarations.

use indexmap::IndexSet;

use super::attributes::{Attributes, MULTISTATE};
use super::cell::CellId;
use super::limits::MAX_STATES;
use super::value::{PLAIN, Value, spell};
use super::{Checked, Elaborator, Failed};
use crate::diagnostic::{Diagnostic, checking};
use crate::ir::{self, Machine, MachineId, Start};
use crate::source::Span;
use crate::syntax::ast::*;

/// How far the chances of a multistate component may be from adding up to 1.
const TOLERANCE: f64 = 1e-9;

impl<'a> Elaborator<'a> {
    #[inline(never)]
    pub(super) fn declare_multistate(&mut self, cell: CellId, members: &[Member]) -> Checked<Value> {
        let Attributes { values, complete } = self.attributes("multistate", MULTISTATE, members);
        let name = self.declared_name(cell);
        let first_move = members.iter().find_map(|member| match member {
            Member::Move([from, ..]) => Some(*from),
            Member::For(repeated) => Some(repeated.0.each[0].1),
            _ => None,
        });
        let (states, start) = match (values, first_move) {
            _ if !complete => return Err(Failed),
            ([Some(other), Some(chances), _], _) | ([_, Some(chances), _], Some(other)) => {
                return Err(self.conflict(
                    "a multistate component has either `probabilities`, or `levels` and moves",
                    chances,
                    other,
                ));
            }
            ([Some(levels), _, Some(uncovered)], _) => {
                return Err(self.conflict(
                    "with `levels`, an uncovered failure is a move, as in `2 -> uncovered at 1e-6/h;`",
                    levels,
                    uncovered,
                ));
            }
            ([Some(levels), ..], _) => {
                let levels =
                    self.operand(levels).and_then(|levels| self.integer_in(&levels, "`levels`", 1..=MAX_STATES))?;
                (levels, Start::State(levels - 1))
            }
            ([_, Some(chances), uncovered], _) => {
                let chances = self.level_chances(chances, uncovered)?;
                (chances.len() as u32 - 1, Start::Drawn(chances))
            }
            _ => {
                return Err(self.error(
                    &checking::BAD_ATTRIBUTE,
                    "`levels` or `probabilities` is missing",
                    name.span,
                    "this needs one of them",
                ));
            }
        };
        Ok(Value::Multistate(self.model.machine(Machine {
            name,
            states,
            state_names: Vec::new(),
            start,
            moves: Vec::new(),
        })))
    }

    /// One for each level and, last, that of an uncovered failure.
    fn level_chances(&mut self, list: ExprId, uncovered: Option<ExprId>) -> Checked<Vec<f64>> {
        let (levels, span) = (self.entries(list)?, self.ast[list].span);
        if !(1..=MAX_STATES as usize).contains(&levels.len()) {
            return Err(self.error(
                &checking::BAD_VALUE,
                format!("there must be from 1 to {MAX_STATES} levels"),
                span,
                "one chance for each",
            ));
        }
        let chances = self.each_checked(&levels, |this, chance| Ok(this.chance(chance)?.value));
        let lost = uncovered.map_or(Ok(0.0), |chance| Ok(self.chance_of(chance)?.value));
        let chances = [chances?, vec![lost?]].concat();
        self.usage.add_bytes(8 * chances.len());
        let total: f64 = chances.iter().sum();
        if (total - 1.0).abs() > TOLERANCE {
            let rounded = format!("{total:.11e}").parse().unwrap_or(total);
            let error = Diagnostic::new(
                &checking::BAD_CHANCE,
                format!("the chances add up to {}, not to 1", spell(rounded, PLAIN)),
            );
            let error = error.at(span, "those of the levels");
            return Err(self
                .fail(uncovered.into_iter().fold(error, |error, chance| error.at(self.ast[chance].span, "and this"))));
        }
        Ok(chances)
    }

    #[inline(never)]
    pub(super) fn declare_environment(&mut self, cell: CellId, members: &'a [Member]) -> Checked<Value> {
        if !self.attributes("environment", [], members).complete {
            return Err(Failed);
        }
        let (name, mut states) = (self.declared_name(cell), IndexSet::new());
        self.each_move(members, &mut |this, [from, to, _]| {
            for end in [from, to] {
                let span = this.ast[end].span;
                let state = this.ast.bare_name(end).ok_or_else(|| {
                    this.error(&checking::WRONG_TYPE, "a state of an environment is a name", span, "not a name")
                })?;
                states.insert(state);
            }
            Ok(())
        })?;
        if !(1..=MAX_STATES as usize).contains(&states.len()) {
            let message = format!("an environment needs moves between at most {MAX_STATES} states");
            return Err(self.error(&checking::BAD_ATTRIBUTE, message, name.span, "such as `calm -> stormy at 1/day;`"));
        }
        self.usage.add_bytes(states.iter().map(|state| 32 + state.len()).sum());
        let state_names: Vec<String> = states.into_iter().map(str::to_owned).collect();
        let machine =
            Machine { name, states: state_names.len() as u32, state_names, start: Start::State(0), moves: Vec::new() };
        Ok(Value::Environment(self.model.machine(machine)))
    }

    pub(super) fn define_machine(&mut self, id: MachineId, kind: Record, members: &'a [Member]) -> Checked<()> {
        let names: IndexSet<String> = self.model[id].state_names.iter().cloned().collect();
        self.each_move(members, &mut |this, [from, to, rate]| {
            let span = Span { end: this.ast[rate].span.end, ..this.ast[from].span };
            let ends = if kind == Record::Environment {
                let [from, to] = [from, to]
                    .map(|end| this.ast.bare_name(end).and_then(|name| names.get_index_of(name)).unwrap_or(0) as u32);
                this.distinct((from, Some(to)), span)
            } else {
                this.ends([from, to], "a level", this.model[id].states, "uncovered")
            };
            let (rate, (from, to)) = (this.rate_of(rate)?, ends?);
            this.usage.add_bytes(size_of::<ir::Move>());
            this.model[id].moves.push(ir::Move { from, to, rate, span });
            Ok(())
        })
    }

    fn each_move(
        &mut self,
        members: &'a [Member],
        visit: &mut dyn FnMut(&mut Self, Move) -> Checked<()>,
    ) -> Checked<()> {
        let visited = self.each_checked(members, |this, member| match member {
            Member::Move(parts) => visit(this, *parts),
            Member::For(repeated) => {
                let (binders, inner) = &**repeated;
                if let Some(Member::Attribute(name, _)) =
                    inner.iter().find(|member| matches!(member, Member::Attribute(..)))
                {
                    return Err(this.error(
                        &checking::MISPLACED,
                        "a `for` can repeat only moves here",
                        name.span,
                        "an attribute",
                    ));
                }
                this.each(binders, &mut |this| this.each_move(inner, visit))
            }
            Member::Attribute(..) | Member::Broken => Ok(()),
        });
        visited.map(|_| ())
    }

    /// The ends of a move, counted from 0. It leads to `None` if its target is the word `exit`.
    pub(super) fn ends(
        &mut self,
        [from, to]: [ExprId; 2],
        what: &str,
        most: u32,
        exit: &str,
    ) -> Checked<(u32, Option<u32>)> {
        let span = self.ast[to].span;
        let state = |this: &mut Self, end: ExprId| {
            Ok(this.operand(end).and_then(|end| this.integer_in(&end, what, 1..=most))? - 1)
        };
        let from = state(self, from);
        let to = match self.ast.bare_name(to) {
            Some(word) if word == exit => None,
            Some("failed" | "uncovered") => {
                let error = Diagnostic::new(&checking::BAD_VALUE, format!("this move leads to {what} or to `{exit}`"))
                    .at(span, "neither");
                return Err(self.fail(if exit == "uncovered" {
                    error.help("the failed level is 1").fix(span, "1")
                } else {
                    error.fix(span, exit)
                }));
            }
            _ => Some(state(self, to)?),
        };
        self.distinct((from?, to), span)
    }

    fn distinct(&mut self, (from, to): (u32, Option<u32>), span: Span) -> Checked<(u32, Option<u32>)> {
        if to == Some(from) {
            return Err(self.error(
                &checking::BAD_VALUE,
                "a move must lead somewhere else",
                span,
                "it ends where it starts",
            ));
        }
        Ok((from, to))
    }
}
