//! Builds the IR from Open-PSA definitions whose names are resolved.

use std::ops::Range;

use super::names::full_name;
use super::syntax::{Connective, Definition, Group, Kind, Syntax, Tag};
use super::values::{Law, Value, Values};
use crate::diagnostic::{Diagnostic, files, open_psa as codes};
use crate::import::Log;
use crate::import::arithmetic::Quantity;
use crate::ir::ccf::{self, Scheme};
use crate::ir::{
    Builder, Component, ComponentId, Function, GateId, Life, Model, Name, NodeId, Op, Parameter, Real, Term,
};
use crate::source::Span;

/// Hours. The format has no place for a mission time; this is the one that SCRAM assumes.
const DEFAULT_MISSION: f64 = 8760.0;

pub(super) struct Build<'a, 'l> {
    syntax: &'a Syntax,
    targets: &'a [Option<u32>],
    log: &'a mut Log<'l>,
    builder: Builder,
    values: Values,
    /// By definition: a parameter's value in its own unit, and whether its conversion has been reported.
    parameters: Vec<Option<(Value, bool)>>,
    /// By definition.
    events: Vec<Option<NodeId>>,
}

impl<'a, 'l> Build<'a, 'l> {
    pub fn new(syntax: &'a Syntax, targets: &'a [Option<u32>], log: &'a mut Log<'l>) -> Self {
        let (parameters, events) = (vec![None; syntax.definitions.len()], vec![None; syntax.definitions.len()]);
        Build { syntax, targets, log, builder: Builder::default(), values: Values::default(), parameters, events }
    }

    /// `order` has each definition after those that it uses.
    pub fn model(mut self, order: &[usize], settings: &[(String, String)]) -> Option<Model> {
        let definitions = &self.syntax.definitions;
        self.builder.reserve(definitions.len());
        let of_kind = |kind| order.iter().copied().filter(move |&index| definitions[index].kind == kind);
        for index in of_kind(Kind::Parameter) {
            self.parameters[index] = self.parameter(&definitions[index], settings).map(|value| (value, false));
        }
        let names: Vec<&str> = self.builder.parameters.iter().map(|parameter| &*parameter.name.text).collect();
        self.log.check_settings(settings, &names);
        let (used, used_in_tree) = self.uses();
        for group in &self.syntax.groups {
            self.group(group);
        }
        let mut members = vec![false; definitions.len()];
        self.syntax.groups.iter().for_each(|group| members[group.members.clone()].fill(true));
        for (index, definition) in definitions.iter().enumerate().filter(|&(index, _)| !members[index]) {
            match definition.kind {
                Kind::BasicEvent => self.basic_event(index, used[index]),
                Kind::HouseEvent if used[index] => _ = self.gate(index),
                _ => {}
            }
        }
        if self.log.failed {
            return None;
        }
        let mut tops = Vec::new();
        for index in of_kind(Kind::Gate) {
            let gate = self.gate(index)?;
            tops.extend((!used_in_tree[index]).then_some((index, gate)));
        }
        tops.sort_unstable();
        self.builder.tops = tops.into_iter().map(|(_, gate)| gate).collect();
        Some(self.builder.finish())
    }

    /// For each definition, whether anything uses it, and whether something in its own fault tree does.
    fn uses(&self) -> (Vec<bool>, Vec<bool>) {
        let Syntax { definitions, containers, .. } = self.syntax;
        let tree = |definition: &Definition| definition.scope.container.map(|container| containers[container].tree);
        let (mut used, mut used_in_tree) = (vec![false; definitions.len()], vec![false; definitions.len()]);
        for user in definitions {
            for target in self.targets[user.body.clone()].iter().flatten().map(|&target| target as usize) {
                used[target] = true;
                used_in_tree[target] |= tree(user) == tree(&definitions[target]);
            }
        }
        (used, used_in_tree)
    }

    fn parameter(&mut self, definition: &Definition, settings: &[(String, String)]) -> Option<Value> {
        let name = name(self.syntax, definition);
        let (size, power) = definition.unit.map_or((1.0, 0), |unit| (unit.size, unit.power));
        self.values.place = name.span;
        let value = match self.log.setting(settings, &name.text) {
            Some(Quantity { number, power: 0 }) => self.values.push(Term::Constant(number)),
            Some(given) if power == 0 || power == given.power => self.values.number(given.number.value / size),
            Some(given) => {
                let fault = Diagnostic::new(&files::BAD_SETTING, format!("`{}` has the wrong unit", given.text()));
                self.log.add(fault.at(name.span, format!("this is a {}", if power > 0 { "time" } else { "rate" })));
                self.values.number(given.number.value)
            }
            None => self.expression(&definition.body, definition.unit.is_none())?,
        };
        let in_hours =
            self.values.constant(value).map(|number| Quantity { number: Real::new(number.value * size), power });
        let text = in_hours.map_or_else(|| "a formula of time".to_owned(), Quantity::text);
        let number = in_hours.map(|quantity| (quantity.number.value, power));
        self.builder.parameters.push(Parameter { name, text, number, is_integer: false });
        Some(value)
    }

    /// Evaluates a body, `in_hours` or else, as a parameter with a unit of its own needs, with numbers as written.
    fn expression(&mut self, body: &Range<usize>, in_hours: bool) -> Option<Value> {
        let mut stack: Vec<Value> = Vec::new();
        for index in body.clone() {
            let step = &self.syntax.steps[index];
            let inputs = stack.split_off(stack.len() - step.arity);
            self.values.place = step.span;
            stack.push(match step.tag {
                Tag::Constant(number) => self.values.push(Term::Constant(number)),
                Tag::MissionTime(Some(unit)) if !in_hours && unit.size != 1.0 => {
                    let sides = [self.values.push(Term::Time), self.values.number(unit.size)];
                    self.values.arithmetic(Function::Divide, &sides)
                }
                Tag::MissionTime(_) => self.values.push(Term::Time),
                Tag::Operator(operator) => {
                    self.values.apply(operator, inputs).map_err(|fault| self.log.add(*fault)).ok()?
                }
                _ => self.parameter_value(self.targets[index]? as usize, in_hours)?,
            });
        }
        stack.pop()
    }

    fn parameter_value(&mut self, index: usize, in_hours: bool) -> Option<Value> {
        let (value, reported) = self.parameters[index].as_mut()?;
        let definition @ Definition { span, unit, .. } = &self.syntax.definitions[index];
        let Some(unit) = unit.filter(|unit| in_hours && unit.size != 1.0) else { return Some(*value) };
        if !std::mem::replace(reported, true) {
            let warning = Diagnostic::new(
                &codes::CONVERTED,
                format!("`{}` is converted from {}", self.syntax.text(definition), unit.name),
            );
            self.log.add(warning.at(*span, "relc works in hours").note("SCRAM would use the number as it stands"));
        }
        let sides = [*value, self.values.number(unit.size)];
        Some(self.values.arithmetic(Function::Multiply, &sides))
    }

    fn checked(&mut self, law: Result<Law, String>, name: &str, span: Span) -> Option<Law> {
        let fault = |why| Diagnostic::new(&codes::BAD_VALUE, format!("`{name}` is not valid")).at(span, why);
        law.map_err(|why| self.log.add(fault(why))).ok()
    }

    fn basic_event(&mut self, index: usize, used: bool) {
        let syntax = self.syntax;
        let definition @ Definition { span, body, .. } = &syntax.definitions[index];
        if body.is_empty() && used {
            if self.log.count(&codes::NO_PROBABILITY) == 0 {
                let warning = Diagnostic::new(&codes::NO_PROBABILITY, "not every basic event has a probability");
                self.log
                    .add(warning.at(*span, "this has no expression").help("only `--measure cutsets` can do without"));
            }
            self.component(index, &Law::Curve(Default::default()));
        }
        let law = self.expression(body, true).map(|value| self.values.law(value));
        if let Some(law) = law.and_then(|law| self.checked(law, syntax.text(definition), *span)).filter(|_| used) {
            self.component(index, &law);
        }
    }

    fn component(&mut self, index: usize, law: &Law) -> ComponentId {
        let name = name(self.syntax, &self.syntax.definitions[index]);
        let span = name.span;
        let (life, repair) = match *law {
            Law::Probability(chance) => (Life::Probability(chance), 0.0),
            Law::Rate { rate, repair } => (Life::Rate(self.builder.number(rate, span)), repair),
            Law::Weibull { shape, scale } => (Life::Weibull { shape, scale }, 0.0),
            Law::Curve(ref curve) => (Life::Curve(curve.clone()), 0.0),
        };
        if !matches!(law, Law::Probability(_)) {
            self.builder.mission = Some(DEFAULT_MISSION);
        }
        let repair = (repair > 0.0).then(|| self.builder.number(repair, span));
        let (component, failed) = self.builder.basic_event(Component { repair, ..Component::new(name, life) });
        self.events[index] = Some(failed);
        component
    }

    fn group(&mut self, group: &Group) -> Option<()> {
        let distribution = self.expression(&group.distribution, true)?;
        let law = self.values.plain_law(distribution);
        let law = self.checked(law, &group.name.text, group.name.span)?;
        let members = group.members.clone().map(|member| self.component(member, &law)).collect();
        let mut factors = Vec::new();
        for (level, body) in &group.factors {
            factors.push((*level, self.expression(body, true).map(|value| self.values.constant(value))?));
        }
        let expanded = by_level(group.scheme, &factors).and_then(|factors| {
            let name = group.name.clone();
            ccf::expand(&mut self.builder, &ccf::Group { name, members, scheme: group.scheme, factors })
        });
        let fault = Diagnostic::new(&codes::BAD_GROUP, format!("the group `{}` is not valid", group.name.text));
        expanded.map_err(|why| self.log.add(fault.at(group.name.span, why))).ok()
    }

    /// Names the formula of a gate or of a house event.
    fn gate(&mut self, index: usize) -> Option<GateId> {
        let definition = &self.syntax.definitions[index];
        let input = self.formula(&definition.body, definition.span)?;
        let gate = self.builder.gate(name(self.syntax, definition), input);
        self.events[index] = Some(self.builder[gate].node);
        Some(gate)
    }

    /// A body that is empty is false.
    fn formula(&mut self, body: &Range<usize>, span: Span) -> Option<NodeId> {
        let mut stack: Vec<NodeId> = Vec::new();
        for index in body.clone() {
            let step = &self.syntax.steps[index];
            let inputs = stack.split_off(stack.len() - step.arity);
            stack.push(match step.tag {
                Tag::Constant(truth) => self.builder.node(Op::Truth(truth.value != 0.0), step.span),
                Tag::Connective(connective) => connect(&mut self.builder, connective, inputs, step.span),
                Tag::Count(least, None) => self.builder.node(Op::AtLeast(least, inputs), step.span),
                Tag::Count(least, Some(most)) => {
                    let enough = self.builder.node(Op::AtLeast(least, inputs.clone()), step.span);
                    let too_many = self.builder.node(Op::AtLeast(most + 1, inputs), step.span);
                    let few_enough = self.builder.node(Op::Not(too_many), step.span);
                    self.builder.node(Op::All(vec![enough, few_enough]), step.span)
                }
                _ => self.events[self.targets[index]? as usize]?,
            });
        }
        Some(stack.pop().unwrap_or_else(|| self.builder.node(Op::Truth(false), span)))
    }
}

fn name(syntax: &Syntax, definition: &Definition) -> Name {
    Name {
        text: full_name(syntax, definition),
        label: definition.label.as_deref().map(str::to_owned),
        span: definition.span,
    }
}

fn connect(builder: &mut Builder, connective: Connective, inputs: Vec<NodeId>, span: Span) -> NodeId {
    let (op, negated) = match connective {
        Connective::And => (Op::All(inputs), false),
        Connective::Nand => (Op::All(inputs), true),
        Connective::Or => (Op::Any(inputs), false),
        Connective::Nor | Connective::Not => (Op::Any(inputs), true),
        Connective::Xor | Connective::Iff if inputs.len() == 1 => return inputs[0],
        Connective::Xor => (Op::Xor(inputs), false),
        // Each `iff` in a chain is a negated `xor`.
        Connective::Iff => {
            let negated = inputs.len().is_multiple_of(2);
            (Op::Xor(inputs), negated)
        }
        Connective::Imply => (Op::Any(vec![builder.node(Op::Not(inputs[0]), span), inputs[1]]), false),
    };
    let node = builder.node(op, span);
    if negated { builder.node(Op::Not(node), span) } else { node }
}

/// The factors in order of level. One without a level follows the one before it.
fn by_level(scheme: Scheme, factors: &[(Option<u32>, Option<Real>)]) -> Result<Vec<Real>, String> {
    let first = if scheme == Scheme::Mgl { 2 } else { 1 };
    let (mut next, mut levels) = (first, Vec::new());
    for &(level, factor) in factors {
        let level = level.unwrap_or(next);
        levels.push((level, factor.ok_or("a factor must be a number that does not depend on time")?));
        next = level + 1;
    }
    levels.sort_by_key(|&(level, _)| level);
    match (first..).zip(&levels).find(|&(wanted, &(level, _))| scheme != Scheme::Beta && wanted != level) {
        Some((wanted, &(level, _))) if level > wanted => Err(format!("the factor for level {wanted} is missing")),
        Some((_, &(level, _))) => Err(format!("there is one factor too many for level {level}")),
        None => Ok(levels.into_iter().map(|(_, factor)| factor).collect()),
    }
}
