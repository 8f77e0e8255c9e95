//! Tells from the text how much an expansion is sure to spend, so that one past a limit is refused before it starts.
//!
//! A forecast evaluates nothing but whole-number arithmetic. Whatever it cannot tell counts as free, so it never
//! refuses what would have fitted.

use std::iter::Sum;
use std::ops::Add;

use rustc_hash::FxHashMap;

use super::cell::{Cell, DECLARATION_BYTES, Env, State, Task};
use super::limits::MAX_LENGTH;
use super::names::Target;
use super::statement::STATEMENT_BYTES;
use super::value::Value;
use super::{Checked, Elaborator};
use crate::ir::Function;
use crate::source::Span;
use crate::syntax::ast::*;
use crate::syntax::deeper;

/// How many pieces of text are looked at for a whole program, and for one loop before its turns are known.
const PROGRAM_EFFORT: u32 = 50_000;
const LOOP_EFFORT: u32 = 64;
/// How deep calls and instances are followed. An endless recursion is left to meet its own limit, which is quick.
const MAX_DEPTH: u32 = 200;

/// What each turn of a loop does.
#[derive(Clone, Copy)]
pub(super) enum Turn<'t> {
    /// It makes an entry of a list.
    Item(ExprId),
    /// It makes a member of a family.
    Member(&'t Definition),
    Decls(&'t [Decl]),
    Moves(&'t [Member]),
}

#[derive(Clone, Copy, Default)]
struct Cost {
    steps: usize,
    bytes: usize,
}

impl Cost {
    fn steps(steps: usize) -> Cost {
        Cost { steps, bytes: 0 }
    }

    fn bytes(bytes: usize) -> Cost {
        Cost { steps: 0, bytes }
    }

    fn times(self, count: usize) -> Cost {
        Cost { steps: self.steps.saturating_mul(count), bytes: self.bytes.saturating_mul(count) }
    }
}

impl Add for Cost {
    type Output = Cost;

    fn add(self, other: Cost) -> Cost {
        Cost { steps: self.steps.saturating_add(other.steps), bytes: self.bytes.saturating_add(other.bytes) }
    }
}

impl Sum for Cost {
    fn sum<Costs: Iterator<Item = Cost>>(costs: Costs) -> Cost {
        costs.fold(Cost::default(), Cost::add)
    }
}

/// Where the names in some text get their values.
#[derive(Clone, Copy)]
enum Place<'p> {
    /// In an environment that exists.
    Within(&'p Env),
    /// In a call that is still to come, of a function or a block of the top level. These arguments are known.
    Call(&'p [(Binding, i64)]),
}

struct Forecast<'e, 'a> {
    elaborator: &'e Elaborator<'a>,
    /// How many more pieces of text may be looked at.
    effort: u32,
    depth: u32,
    is_too_deep: bool,
    calls: FxHashMap<(Binding, Vec<(Binding, i64)>), Cost>,
}

impl Elaborator<'_> {
    /// Stops at the first declaration by which the program is sure to have passed a limit.
    pub(super) fn foresee_program(&mut self) {
        let (mut effort, mut total) = (PROGRAM_EFFORT, Cost::default());
        for decl in self.program.modules.iter().flat_map(|module| &module.decls) {
            let mut forecast = Forecast::new(self, effort);
            total = total + forecast.decl(decl, Place::Within(&self.env));
            effort = forecast.effort;
            let span = if let DeclKind::Named(head, _) = &decl.kind { self.ast[head.name].span } else { decl.span };
            if forecast.is_too_deep || self.afford(total.steps, total.bytes, span).is_err() || effort == 0 {
                return;
            }
        }
    }

    /// Stops if the loop that is about to run is sure to pass a limit.
    #[inline(never)]
    pub(super) fn foresee(&mut self, binders: &Binders, turn: Turn, span: Span) -> Checked<()> {
        if self.mode.is_guessing() {
            return Ok(());
        }
        let (mut forecast, place) = (Forecast::new(self, LOOP_EFFORT), Place::Within(&self.env));
        let turns = forecast.turns(binders, place);
        if is_too_long(binders, turn, turns) {
            return self.check_list(turns, 1, span);
        }
        // The forecast is to cost less than the loop.
        forecast.effort = turns.min(PROGRAM_EFFORT as usize) as u32;
        let cost = forecast.of_turns(binders, turn, turns, place);
        if forecast.is_too_deep { Ok(()) } else { self.afford(cost.steps, cost.bytes, span) }
    }
}

/// Whether a loop makes more entries than a list or a family may have.
fn is_too_long(binders: &Binders, turn: Turn, turns: usize) -> bool {
    turns > MAX_LENGTH && binders.filter.is_none() && matches!(turn, Turn::Item(_) | Turn::Member(_))
}

impl<'e, 'a> Forecast<'e, 'a> {
    fn new(elaborator: &'e Elaborator<'a>, effort: u32) -> Self {
        Forecast { elaborator, effort, depth: 0, is_too_deep: false, calls: FxHashMap::default() }
    }

    /// Looks at one more piece of text, if it may.
    fn look<T: Default>(&mut self, inside: impl FnOnce(&mut Self) -> T) -> T {
        let Some(effort) = self.effort.checked_sub(1) else { return T::default() };
        self.effort = effort;
        deeper(|| inside(self))
    }

    fn decls(&mut self, decls: &[Decl], place: Place) -> Cost {
        decls.iter().take(self.effort as usize).map(|decl| self.decl(decl, place)).sum()
    }

    fn decl(&mut self, decl: &Decl, place: Place) -> Cost {
        self.look(|this| {
            Cost::steps(1)
                + match &decl.kind {
                    DeclKind::Named(_, Definition::Value { role: Role::Let, .. }) => Cost::default(),
                    DeclKind::Named(Head { family: Some(binders), .. }, definition) => {
                        this.of_loop(binders, Turn::Member(definition), place)
                    }
                    DeclKind::Named(_, definition) => this.definition(definition, place),
                    DeclKind::For(binders, body) => this.of_loop(binders, Turn::Decls(&body.decls), place),
                    _ => Cost::bytes(STATEMENT_BYTES),
                }
        })
    }

    fn definition(&mut self, definition: &Definition, place: Place) -> Cost {
        match definition {
            // These are evaluated only when something needs them.
            Definition::Value { role: Role::Let, .. } | Definition::Function { .. } | Definition::Block { .. } => {
                Cost::default()
            }
            Definition::Value { role: Role::Instance, value, .. } => {
                Cost::bytes(DECLARATION_BYTES) + self.expr(*value, true, place)
            }
            Definition::Value { value, .. } => Cost::bytes(DECLARATION_BYTES) + self.expr(*value, false, place),
            Definition::Record { members, .. } => Cost::bytes(DECLARATION_BYTES) + self.members(members, place),
        }
    }

    fn members(&mut self, members: &[Member], place: Place) -> Cost {
        let effort = self.effort as usize;
        let of_member = |member: &Member| {
            self.look(|this| match member {
                Member::Attribute(_, value) | Member::Move([.., value]) => this.expr(*value, false, place),
                Member::For(repeated) => this.of_loop(&repeated.0, Turn::Moves(&repeated.1), place),
                Member::Broken => Cost::default(),
            })
        };
        members.iter().take(effort).map(of_member).sum()
    }

    fn of_loop(&mut self, binders: &Binders, turn: Turn, place: Place) -> Cost {
        match self.turns(binders, place) {
            // When it is reached, it is refused for its length.
            turns if is_too_long(binders, turn, turns) => Cost::default(),
            turns => self.of_turns(binders, turn, turns, place),
        }
    }

    fn of_turns(&mut self, binders: &Binders, turn: Turn, turns: usize, place: Place) -> Cost {
        let each = match (binders.filter, turn) {
            _ if turns == 0 => return Cost::default(),
            (Some(filter), _) => self.expr(filter, false, place),
            (None, Turn::Item(item)) => Cost::bytes(size_of::<Value>()) + self.expr(item, false, place),
            (None, Turn::Member(definition)) => Cost::bytes(size_of::<Cell>()) + self.definition(definition, place),
            (None, Turn::Decls(decls)) => self.decls(decls, place),
            (None, Turn::Moves(members)) => self.members(members, place),
        };
        (Cost::steps(1) + each).times(turns)
    }

    /// How many choices of the indices there are before any filter; 0 if that is not known.
    fn turns(&mut self, binders: &Binders, place: Place) -> usize {
        let mut size = |domain: ExprId| match &self.elaborator.ast[domain].kind {
            &ExprKind::Range([first, last]) => {
                usize::try_from(self.integer(last, place)? - self.integer(first, place)? + 1).ok()
            }
            ExprKind::List(items) => Some(items.len()),
            _ => None,
        };
        let turns =
            binders.each.iter().try_fold(1_usize, |turns, &(_, domain)| Some(turns.saturating_mul(size(domain)?)));
        turns.unwrap_or(0)
    }

    /// Of evaluating an expression, or of making the instance that it describes.
    fn expr(&mut self, id: ExprId, is_instance: bool, place: Place) -> Cost {
        let own = Cost::steps(usize::from(!is_instance));
        self.look(|this| match &this.elaborator.ast[id].kind {
            &ExprKind::If([test, yes, no]) => match this.truth(test, place) {
                Some(truth) => {
                    this.expr(test, false, place) + this.expr(if truth { yes } else { no }, is_instance, place)
                }
                None => this.expr(test, false, place),
            },
            ExprKind::Parenthesis(inner) => own + this.expr(*inner, is_instance, place),
            ExprKind::Call(callee, arguments) if is_instance => this.call(*callee, arguments, place),
            ExprKind::Call(callee, arguments) => {
                let arguments_cost: Cost =
                    arguments.iter().take(this.effort as usize).map(|given| this.expr(given.value, false, place)).sum();
                own + arguments_cost + this.call(*callee, arguments, place)
            }
            ExprKind::Comprehension(item, binders) => own + this.of_loop(binders, Turn::Item(*item), place),
            // A constant may end these.
            ExprKind::Chain(first, rest) if matches!(rest[0].0, Operator::And | Operator::Or | Operator::Xor) => {
                own + this.expr(*first, false, place)
            }
            // Not every part of these is evaluated.
            ExprKind::Move(_) | ExprKind::Quantity(..) => own,
            ExprKind::List(items) => {
                items.iter().take(this.effort as usize).map(|&item| this.expr(item, false, place)).sum()
            }
            kind => {
                let mut cost = own;
                kind.each_child(|child| cost = cost + this.expr(child, false, place));
                cost
            }
        })
    }

    /// Of the body of a function or a block.
    fn call(&mut self, callee: ExprId, arguments: &[Argument], place: Place) -> Cost {
        let Elaborator { ast, names, .. } = self.elaborator;
        let Target::Bound(callee) = names.target(callee) else { return Cost::default() };
        let Some(parameters) = names.parameters(callee).filter(|_| self.is_global(callee)) else {
            return Cost::default();
        };
        if self.depth == MAX_DEPTH {
            (self.is_too_deep, self.effort) = (true, 0);
        }
        let mut known = Vec::new();
        for (position, parameter) in parameters.iter().enumerate().take(self.effort as usize) {
            let is_named =
                |given: &&Argument| given.name.as_ref().is_some_and(|name| name.symbol == ast[parameter.name].symbol);
            let given = arguments.get(position).filter(|given| given.name.is_none());
            let value = match given.or_else(|| arguments.iter().find(is_named)) {
                Some(given) => self.integer(given.value, place),
                None => parameter.default.and_then(|default| self.integer(default, Place::Call(&known))),
            };
            known.extend(value.map(|value| (parameter.name, value)));
        }
        let key = (callee, known);
        if let Some(&cost) = self.calls.get(&key) {
            return cost;
        }
        self.depth += 1;
        let cost = match names.definition(callee) {
            Some(Definition::Function { body, .. }) => self.expr(*body, false, Place::Call(&key.1)),
            Some(Definition::Block { body, .. }) => {
                let cells = Cost::bytes(size_of::<Cell>()).times(names.scope(body.scope).bindings.len());
                cells + self.decls(&body.decls, Place::Call(&key.1))
            }
            _ => Cost::default(),
        };
        self.depth -= 1;
        self.calls.insert(key, cost);
        cost
    }

    fn is_global(&self, binding: Binding) -> bool {
        matches!(self.elaborator.names.def(binding).slot, Some((ScopeId::LIBRARY | ScopeId::MODEL, _)))
    }

    fn truth(&mut self, id: ExprId, place: Place) -> Option<bool> {
        let ExprKind::Compare(relation, [left, right]) = self.elaborator.ast[id].kind else { return None };
        Some(relation.holds(self.integer(left, place)? as f64, self.integer(right, place)? as f64))
    }

    fn integer(&mut self, id: ExprId, place: Place) -> Option<i64> {
        self.look(|this| match (&this.elaborator.ast[id].kind, this.elaborator.names.target(id)) {
            (ExprKind::Integer(value), _) => whole(*value),
            (ExprKind::Name(_), Target::Bound(binding)) => this.named(binding, place),
            (ExprKind::Parenthesis(inner), _) => this.integer(*inner, place),
            (&ExprKind::Power([base, exponent]), _) => {
                whole(Function::Power.apply([this.integer(base, place)? as f64, this.integer(exponent, place)? as f64]))
            }
            (ExprKind::Chain(first, rest), _) => {
                rest.iter().try_fold(this.integer(*first, place)?, |left, &(operator, right)| {
                    let function = match operator {
                        Operator::Add => Function::Add,
                        Operator::Subtract => Function::Subtract,
                        Operator::Multiply => Function::Multiply,
                        _ => return None,
                    };
                    whole(function.apply([left as f64, this.integer(right, place)? as f64]))
                })
            }
            _ => None,
        })
    }

    fn named(&mut self, binding: Binding, place: Place) -> Option<i64> {
        let (elaborator, is_global) = (self.elaborator, self.is_global(binding));
        let of_value = |value: &Value| match value {
            Value::Number(number) if number.is_integer => whole(number.constant()?.value),
            _ => None,
        };
        let cell = match place {
            _ if is_global => elaborator.find(elaborator.env.frame, binding),
            Place::Within(env) => match env.local(binding) {
                Some(value) => return of_value(value),
                None => elaborator.find(env.frame, binding),
            },
            Place::Call(known) => match known.iter().find(|&&(parameter, _)| parameter == binding) {
                Some(&(_, value)) => return Some(value),
                None => None,
            },
        };
        let cell = cell.map(|cell| elaborator.cell(cell));
        let place = cell.map_or(place, |cell| Place::Within(&cell.env));
        let settings = &elaborator.program.settings;
        let text = match (cell.map(|cell| (&cell.state, cell.task)), elaborator.names.definition(binding)) {
            (Some((State::Done(value), _)), _) => return of_value(value),
            (Some((_, Task::Argument(argument))), _) => argument,
            _ if elaborator.names.is_family(binding) => return None,
            (_, Some(&Definition::Value { role: Role::Let, value, .. })) => value,
            (_, Some(&Definition::Value { role: Role::Param, value, .. })) if is_global || settings.is_empty() => {
                settings.get(elaborator.ast.name(binding)).map_or(Some(value), |setting| setting.value)?
            }
            _ => return None,
        };
        self.integer(text, place)
    }
}

/// A number that is whole, and small enough for sums of such to be exact.
fn whole(value: f64) -> Option<i64> {
    (value.fract() == 0.0 && value.abs() < 1e15).then_some(value as i64)
}
