//! The declarations that have no name.

use indexmap::IndexMap;
use rustc_hash::FxHashSet;

use super::attributes::{Attributes, FAILURE};
use super::limits::MAX_COUNT;
use super::value::TIME;
use super::{Checked, Elaborator};
use crate::diagnostic::{Diagnostic, checking};
use crate::ir::{Cascade, ComponentId, Dependency, FailureBag, Inhibition, Op, Real, Restriction, Rule, Target};
use crate::source::Span;
use crate::syntax::ast::*;
use crate::syntax::deeper;

/// An estimate of what a statement adds to the model, and of what each thing that it lists does.
pub(super) const STATEMENT_BYTES: usize = 100;
const ITEM_BYTES: usize = 16;

impl Elaborator<'_> {
    pub(super) fn statement(&mut self, decl: &Decl) -> Checked<()> {
        let span = decl.span;
        self.usage.add_bytes(STATEMENT_BYTES);
        match &decl.kind {
            DeclKind::Mission(time) => self.mission(*time, span),
            DeclKind::Cascade { source, targets } => self.cascade(*source, targets, span),
            DeclKind::Failure { units, members } => self.failure(*units, members, span),
            DeclKind::Fdep { trigger, targets, chance } => {
                let (trigger, dependents) = (self.event_of(*trigger), self.targets(targets));
                let chance = chance.map_or(Ok(Real::ONE), |chance| self.chance_of(chance))?;
                let dependency = Dependency { trigger: trigger?, dependents: dependents?, chance, span };
                self.model.dependencies.extend(Some(dependency).filter(|dependency| !dependency.dependents.is_empty()));
                Ok(())
            }
            DeclKind::Inhibit { inhibitor, targets } => {
                let inhibitor = self.event_of(*inhibitor);
                let (targets, inhibitor) = (self.targets(targets)?, inhibitor?);
                self.model.inhibitions.extend(targets.into_iter().map(|target| Inhibition { inhibitor, target, span }));
                Ok(())
            }
            DeclKind::Seq(inputs) => self.restriction(Rule::Sequence, inputs, span),
            DeclKind::Mutex(inputs) => self.restriction(Rule::Mutex, inputs, span),
            DeclKind::Import(_) | DeclKind::Named(..) | DeclKind::For(..) | DeclKind::Broken(_) => Ok(()),
        }
    }

    /// A file's mission overrides those of the files that it imports.
    fn mission(&mut self, time: ExprId, span: Span) -> Checked<()> {
        let time = self.operand(time).and_then(|time| self.not_negative(&time, "a mission", TIME))?;
        let depth =
            self.program.modules.iter().find(|module| module.file == span.file).map_or(0, |module| module.depth);
        match self.mission {
            Some((nearest, _)) if nearest < depth => {}
            Some((nearest, first)) if nearest == depth && self.model.mission != Some(time) => {
                let error = Diagnostic::new(&checking::DUPLICATE, "there are two different missions");
                return Err(self.fail(
                    error.at(span, "one is here").at(first, "and one is here").help("`--time` takes a list of times"),
                ));
            }
            _ => (self.mission, self.model.mission) = (Some((depth, span)), Some(time)),
        }
        Ok(())
    }

    fn cascade(&mut self, source: ExprId, targets: &[(ExprId, ExprId)], span: Span) -> Checked<()> {
        let sources = self.components([source]);
        let targets = self.each_checked(targets, |this, &(targets, chance)| {
            let targets = this.components([targets]);
            Ok((this.chance_of(chance)?, targets?))
        })?;
        let (sources, listed) = (sources?, targets.iter().map(|(_, targets)| targets.len()).sum::<usize>());
        let bytes = (2 * size_of::<Cascade>() * listed).saturating_mul(sources.len());
        self.afford(0, bytes, span)?;
        self.usage.add_bytes(bytes);
        for source in sources {
            for &(chance, ref targets) in &targets {
                self.step(span)?;
                self.model.cascades.extend(targets.iter().map(|&target| Cascade { source, target, chance, span }));
            }
        }
        Ok(())
    }

    fn failure(&mut self, units: ExprId, members: &[Member], span: Span) -> Checked<()> {
        let Attributes { values: [rate, when], complete } = self.attributes("failure", FAILURE, members);
        let mut bag = IndexMap::new();
        let listed = self.bag(units, 1, &mut bag);
        // The rate at which very many units fail together may be a far tail, and is then 0.
        let rate = self.required(rate, "rate", complete, self.ast[units].span).and_then(|expr| {
            let rate = self.rate(expr)?;
            Ok(self.amount_node(rate.amount, self.ast[expr].span))
        });
        let (when, mut rate) = (when.map(|when| self.event_of(when)).transpose()?, rate?);
        listed?;
        if let Some(when) = when {
            let never = self.model.number(0.0, span);
            rate = self.node(Op::If([when, rate, never]), span);
        }
        let units: Vec<_> = bag.into_iter().filter(|&(_, units)| units > 0).collect();
        self.usage.add_bytes(ITEM_BYTES * units.len());
        if !units.is_empty() {
            self.model.bags.push(FailureBag { units, rate, common_cause: None, span });
        }
        Ok(())
    }

    /// Adds `times` the units of a sum such as `A + 2 * B`.
    fn bag(&mut self, expr: ExprId, times: u32, bag: &mut IndexMap<ComponentId, u32>) -> Checked<()> {
        let all_are =
            |rest: &[(Operator, ExprId)], wanted: Operator| rest.iter().all(|&(operator, _)| operator == wanted);
        let operands = |first: ExprId, rest: &[(Operator, ExprId)]| -> Vec<ExprId> {
            [first].into_iter().chain(rest.iter().map(|term| term.1)).collect()
        };
        deeper(|| match &self.ast[expr].kind {
            ExprKind::Parenthesis(inner) => self.bag(*inner, times, bag),
            ExprKind::Chain(first, rest) if all_are(rest, Operator::Add) => {
                self.each_checked(operands(*first, rest), |this, term| this.bag(term, times, bag)).map(|_| ())
            }
            ExprKind::Chain(first, rest) if all_are(rest, Operator::Multiply) => {
                let times =
                    operands(*first, &rest[..rest.len() - 1]).into_iter().try_fold(times, |times, factor| {
                        let factor = self.operand(factor)?;
                        Ok(times.saturating_mul(self.integer_in(&factor, "a number of units", 0..=MAX_COUNT)?))
                    })?;
                self.bag(rest[rest.len() - 1].1, times, bag)
            }
            _ => self.components([expr]).map(|classes| {
                for class in classes {
                    let units = bag.entry(class).or_default();
                    *units = units.saturating_add(times).min(self.model[class].count);
                }
            }),
        })
    }

    /// Each once.
    fn targets(&mut self, exprs: &[ExprId]) -> Checked<Vec<Target>> {
        let operands = self.flattened(exprs.iter().copied())?;
        self.usage.add_bytes(size_of::<Inhibition>() * operands.len());
        let (mut targets, mut seen) = (self.each_checked(&operands, Self::target)?, FxHashSet::default());
        if targets.len() > 1 {
            targets.retain(|&target| seen.insert(target));
        }
        Ok(targets)
    }

    fn restriction(&mut self, rule: Rule, inputs: &[ExprId], span: Span) -> Checked<()> {
        let inputs = self.events(inputs.iter().copied())?;
        self.usage.add_bytes(ITEM_BYTES * inputs.len());
        if inputs.len() > 1 {
            self.model.restrictions.push(Restriction { rule, inputs, span });
        }
        Ok(())
    }
}
