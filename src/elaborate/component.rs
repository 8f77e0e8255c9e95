//! `component` declarations.

use super::attributes::{Attributes, COMPONENT};
use super::cell::CellId;
use super::limits::MAX_COUNT;
use super::value::{Amount, Number, Operand, PLAIN, RATE, Value};
use super::{Checked, Elaborator, Failed};
use crate::diagnostic::{Diagnostic, checking};
use crate::ir::{Component, ComponentId, Function, Life, Model, NodeId, Op, Real};
use crate::syntax::ast::{ExprId, Member};

impl Elaborator<'_> {
    /// Only the count: the other attributes may mention gates above the component.
    #[inline(never)]
    pub(super) fn declare_component(&mut self, cell: CellId, members: &[Member]) -> Checked<Value> {
        let Attributes { values: [count, ..], complete } = self.attributes("component", COMPONENT, members);
        let count = match count {
            Some(count) => self.operand(count).and_then(|count| self.integer_in(&count, "`count`", 1..=MAX_COUNT))?,
            None if complete => 1,
            None => return Err(Failed),
        };
        let name = self.declared_name(cell);
        Ok(Value::Component(self.model.component(Component { count, ..Component::new(name, Life::Never) })))
    }

    pub(super) fn define_component(&mut self, id: ComponentId, members: &[Member]) -> Checked<()> {
        let [_, rate, probability, lifetime, active, dormancy, coverage, transient, repair] =
            self.attributes("component", COMPONENT, members).values;
        let life = self.life([rate, probability, lifetime]).and_then(|life| self.without_transients(life, transient));
        let active = active.map_or(Ok(None), |active| self.active(active, self.model[id].count));
        let factor = dormancy.map_or(Ok(1.0), |factor| {
            self.operand(factor).and_then(|factor| self.not_negative(&factor, "`dormancy`", PLAIN))
        });
        let coverage = coverage.map_or(Ok(None), |coverage| self.coverage(coverage));
        let repair = repair.map(|repair| self.rate_of(repair)).transpose();
        if let (Ok(Life::Phases(phases)), Some((lifetime, dormancy))) = (&life, lifetime.zip(dormancy))
            && !phases.wake.is_empty()
        {
            return Err(self.conflict(
                "a lifetime with dormant phases of its own takes no `dormancy`",
                lifetime,
                dormancy,
            ));
        }
        let component = &mut self.model[id];
        (component.life, component.active, component.dormancy) = (life?, active?, factor?);
        (component.coverage, component.repair) = (coverage?, repair?);
        Ok(())
    }

    /// A repair rate of 0 is no repair, so that a parameter can switch repair off.
    pub(super) fn drop_idle_repairs(&mut self) {
        let model: &mut Model = &mut self.model;
        let is_zero = |node: &mut NodeId| model.nodes[node.index()].op == Op::Number(Real::ZERO);
        for component in &mut model.components {
            component.repair.take_if(is_zero);
        }
        for crew in &mut model.crews {
            crew.members.retain(|member| model.components[member.index()].repair.is_some());
        }
        model.crews.retain(|crew| !crew.members.is_empty());
    }

    fn life(&mut self, laws: [Option<ExprId>; 3]) -> Checked<Life> {
        let mut given = laws.into_iter().flatten();
        if let (Some(first), Some(second)) = (given.next(), given.next()) {
            return Err(self.conflict(
                "a component has only one of `rate`, `probability` and `lifetime`",
                first,
                second,
            ));
        }
        match laws {
            [Some(rate), ..] => self.rate_of(rate).map(Life::Rate),
            [_, Some(chance), _] => self.chance_of(chance).map(Life::Probability),
            [.., Some(lifetime)] => match self.operand(lifetime)? {
                Operand { value: Value::Lifetime(life), .. } => Ok(Life::clone(&life)),
                other => Err(self.wrong_type("a Lifetime such as `weibull(2, 1000 h)`", &other)),
            },
            _ => Ok(Life::Never),
        }
    }

    /// Thins the hazard by the share of faults that pass.
    fn without_transients(&mut self, life: Life, transient: Option<ExprId>) -> Checked<Life> {
        let Some(transient) = transient else { return Ok(life) };
        let (lasting, span) = (self.chance_of(transient)?.flipped(), self.ast[transient].span);
        Ok(match life {
            _ if lasting == Real::ONE => life,
            Life::Never => life,
            Life::Rate(rate) => {
                let varying = Number { amount: Amount::Varying(rate), ..Number::real(Real::ZERO, RATE) };
                let rate = self.model.constant(rate).map_or(varying, |rate| Number::real(rate, RATE));
                let thinned = self.apply(Function::Multiply, &[Number::real(lasting, PLAIN), rate], rate, span)?;
                self.not_tiny(thinned, span)?;
                Life::Rate(self.amount_node(thinned.amount, span))
            }
            Life::Probability(chance) => Life::Probability(Real::apply(Function::Multiply, &[lasting, chance])),
            Life::Weibull { shape, scale } => match scale / lasting.value.powf(1.0 / shape) {
                scale if scale.is_finite() => Life::Weibull { shape, scale },
                _ if lasting == Real::ZERO => Life::Never,
                _ => {
                    let message = "with these transient faults the Weibull scale has no finite value";
                    return Err(self.error(&checking::BAD_VALUE, message, span, "too many for so small a shape"));
                }
            },
            _ => {
                let error =
                    Diagnostic::new(&checking::BAD_ATTRIBUTE, "`transient` has no clear meaning with this lifetime")
                        .at(span, "it needs a `rate`, a `probability` or a Weibull lifetime");
                return Err(self.fail(error.help("with `phase_type`, say where a unit goes after a fault that passes")));
            }
        })
    }

    fn active(&mut self, expr: ExprId, count: u32) -> Checked<Option<NodeId>> {
        let operand = self.operand(expr)?;
        let number = self.whole(&operand)?;
        if let Some(active) = self.offender(number, |active| (0.0..=count.into()).contains(&active.value)) {
            return Err(self.out_of_range(
                &format!("`active` must be from 0 to the count, {count}"),
                operand.span,
                active.value,
                PLAIN,
            ));
        }
        let is_all = number.constant().is_some_and(|active| active.value == f64::from(count));
        Ok((!is_all).then(|| self.amount_node(number.amount, operand.span)))
    }

    fn coverage(&mut self, expr: ExprId) -> Checked<Option<NodeId>> {
        let operand = self.operand(expr)?;
        let chance = self.varying_chance(&operand)?;
        Ok((chance.constant() != Some(Real::ONE)).then(|| self.amount_node(chance.amount, operand.span)))
    }
}
