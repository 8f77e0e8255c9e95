//! The members for classes of units.

use std::sync::Arc;

use super::Translation;
use crate::budget::Solved;
use crate::imc::elements::{Ageing, Tally, Units};
use crate::imc::network::Wire;
use crate::imc::refuse::refusal;
use crate::ir::{ComponentId, Element, Life, NodeId, PhaseType, Target};

impl Translation<'_> {
    /// The wire that is true while at least so many units are failed.
    pub(super) fn threshold(&mut self, class: ComponentId, least: u32) -> Wire {
        let trend = self.trends.at(self.graph.index(Element::Component(class)));
        *self.thresholds.entry(class).or_default().entry(least).or_insert_with(|| self.network.wire(false, trend))
    }

    pub(super) fn add_class(&mut self, class: ComponentId) -> Solved<()> {
        let Some(thresholds) = self.thresholds.remove(&class) else { return Ok(()) };
        let (component, target) = (&self.model[class], Target::Component(class));
        let awake = match self.graph.module_of_class(self.model, class) {
            Some(module) => self.awake(module)?,
            None => None,
        };
        self.check_dormant_phases(class, awake)?;
        let mut inputs = Vec::from_iter(awake);
        let units = Units {
            count: component.count,
            ageing: self.ageing(class)?,
            active: self.fixed(class, component.active, "`active`")?.map_or(u32::MAX, |active| active as u32),
            dormancy: component.dormancy,
            repair: self.fixed(class, component.repair, "repair rate")?.unwrap_or(0.0),
            thresholds: thresholds.keys().copied().collect(),
            awake: Tally::new(0, awake.is_none().into(), awake.map(|wire| (self.network.signal(wire), 1))),
            triggers: self.triggers(target, &mut inputs),
            held: self.hindering(target, &mut inputs),
        };
        let wires: Vec<Wire> = thresholds.into_values().collect();
        let can_jump = |from: usize| from == 0 && matches!(units.ageing, Ageing::Drawn(_));
        let is_forced = !self.forcing(target).is_empty();
        let outputs = units.crossings().map(|(from, to)| {
            let is_possible = from.abs_diff(to) == 1 || can_jump(from) || is_forced && to == wires.len();
            let crossed = is_possible.then(|| &wires[from.min(to)..from.max(to)])?;
            self.network.action(crossed.iter().map(|&wire| (wire, to > from)).collect())
        });
        let outputs = outputs.collect();
        self.network.add(units, inputs, outputs, component.name.span);
        Ok(())
    }

    /// The value of an attribute, which must not depend on the state.
    fn fixed(&self, class: ComponentId, attribute: Option<NodeId>, what: &str) -> Solved<Option<f64>> {
        let name = &self.model[class].name;
        let refused = || refusal(format!("the {what} of `{}`, which depends on the state", name.text), name.span);
        attribute.map(|node| self.model.constant(node).map(|constant| constant.value).ok_or_else(refused)).transpose()
    }

    fn ageing(&self, class: ComponentId) -> Solved<Ageing> {
        let component = &self.model[class];
        Ok(match component.life {
            Life::Rate(rate) => Ageing::Rate(self.fixed(class, Some(rate), "rate")?.unwrap_or(0.0)),
            Life::Probability(chance) => Ageing::Drawn(chance.chance().binomial(component.count)),
            Life::Erlang { phases, rate } => Ageing::Phases(Arc::new(PhaseType::erlang(phases, rate))),
            Life::Phases(ref phases) => Ageing::Phases(Arc::clone(phases)),
            _ => Ageing::Rate(0.0),
        })
    }

    /// A new unit starts in a dormant or an active phase by how its instant *ends*, which no automaton can hear.
    fn check_dormant_phases(&self, class: ComponentId, awake: Option<Wire>) -> Solved<()> {
        let component = &self.model[class];
        let (Life::Phases(phases), Some(awake)) = (&component.life, awake) else { return Ok(()) };
        let Some(&first) = phases.wake.first() else { return Ok(()) };
        let may_wake_at_once = || {
            self.model.components.iter().any(|other| matches!(other.life, Life::Probability(_)))
                || self.wires.iter().flatten().any(|&wire| self.network.signal(wire).initial)
        };
        let when = match first {
            _ if self.network.signal(awake).trend.falls => "go back to sleep",
            1.. if may_wake_at_once() => "wake at time 0",
            _ => return Ok(()),
        };
        let what = format!("the dormant phases of `{}`, in a spare that can {when}", component.name.text);
        Err(refusal(what, component.name.span))
    }
}
