//! Compiles classes, machines and cascades.

use super::Compiler;
use crate::ir::{ComponentId, Element, Life, Partition, PhaseType};
use crate::step::cascade::Spread;
use crate::step::program::{Ageing, Amount, CascadeGroup, Class, Machine, Phases, Units};

/// The amounts that a class holds.
pub(super) fn amounts(class: &mut Class) -> impl Iterator<Item = &mut Amount> {
    let rate = if let Ageing::Rate(rate) = &mut class.ageing { Some(rate) } else { None };
    rate.into_iter().chain(&mut class.active).chain(&mut class.repair)
}

impl Compiler<'_> {
    pub(super) fn classes(&mut self) -> Vec<Class> {
        self.model.component_ids().map(|class| self.class(class)).collect()
    }

    fn class(&mut self, id: ComponentId) -> Class {
        let (component, element) = (&self.model[id], Element::Component(id));
        let (flag, count) = (self.flag(element), component.count);
        let units = Units { flag, some: self.layout.field(flag, count - 1), count };
        self.units.push(units);
        let ageing = match &component.life {
            Life::Never | Life::Probability(_) => Ageing::None,
            Life::Rate(rate) => Ageing::Rate(self.amount(*rate)),
            Life::Erlang { phases, rate } => self.phases(units, &PhaseType::erlang(*phases, *rate)),
            Life::Phases(phases) => self.phases(units, phases),
            Life::Weibull { .. } | Life::Lognormal { .. } | Life::Curve(_) => Ageing::Clock,
        };
        let (dependencies, inhibitors) = self.acting_on(element);
        let needs = |wanted: fn(Element) -> bool| self.graph.needs_of(element).any(wanted);
        let (in_crew, restricted) =
            (needs(|need| matches!(need, Element::Crew(_))), needs(|need| matches!(need, Element::Restriction(_))));
        Class {
            units,
            ageing,
            dependencies,
            inhibitors,
            in_crew,
            restricted,
            active: component.active.map(|active| self.amount(active)),
            dormancy: component.dormancy,
            module: self.graph.module_of_class(self.model, id).map(|module| self.flag(Element::Module(module))),
            coverage: None,
            repair: component.repair.map(|repair| self.amount(repair)),
            doomed: self.layout.field(flag, if matches!(component.life, Life::Probability(_)) { count } else { 0 }),
            groups: Vec::new(),
            cascade: None,
        }
    }

    fn phases(&mut self, units: Units, lifetime: &PhaseType) -> Ageing {
        let first_active = u32::from(!lifetime.wake.is_empty());
        let first_dormant = first_active + lifetime.phases;
        let mut moves = vec![Vec::new(); first_dormant as usize + lifetime.wake.len()];
        for (first, steps) in [(first_active, &lifetime.active), (first_dormant, &lifetime.dormant)] {
            for step in steps.iter().filter(|step| step.rate > 0.0) {
                moves[(first + step.from) as usize].push((step.to.map(|to| first + to), step.rate));
            }
        }
        let line = (0..units.count).map(|_| self.layout.field(units.flag, moves.len() as u32 - 1)).collect();
        let wake = lifetime.wake.iter().map(|phase| first_active + phase).collect();
        Ageing::Phases(Phases { line, moves, first_dormant, wake })
    }

    pub(super) fn machines(&mut self) -> Vec<Machine> {
        let compiled = self.model.machine_ids().map(|id| {
            let (machine, flag) = (&self.model[id], self.flag(Element::Machine(id)));
            let state = self.layout.field(flag, machine.states - 1);
            self.machines.push((flag, state));
            let mut moves = vec![Vec::new(); machine.states as usize];
            for step in &machine.moves {
                moves[step.from as usize].push((step.to, self.amount(step.rate)));
            }
            Machine { flag, state, moves }
        });
        compiled.collect()
    }

    /// Splits the classes that cascade into connected groups.
    pub(super) fn cascades(&self, classes: &mut [Class]) -> Vec<CascadeGroup> {
        let cascades = || self.model.cascades.iter().filter(|cascade| cascade.chance.value > 0.0);
        let mut connected = Partition::new(classes.len());
        let mut involved = vec![false; classes.len()];
        for cascade in cascades() {
            connected.join(cascade.source.index(), cascade.target.index());
            (involved[cascade.source.index()], involved[cascade.target.index()]) = (true, true);
        }
        let mut members: Vec<Vec<ComponentId>> = Vec::new();
        for class in self.model.component_ids().filter(|class| involved[class.index()]) {
            let group = classes[connected.find(class.index())].cascade.map_or(members.len(), |(group, _)| group);
            members.resize(members.len().max(group + 1), Vec::new());
            classes[class.index()].cascade = Some((group, members[group].len() as u32));
            members[group].push(class);
        }
        let mut edges = vec![Vec::new(); members.len()];
        for cascade in cascades() {
            if let [Some((group, source)), Some((_, target))] =
                [cascade.source, cascade.target].map(|end| classes[end.index()].cascade)
            {
                edges[group].push((source, target, cascade.chance.chance()));
            }
        }
        let groups = members.into_iter().zip(edges).map(|(members, edges)| {
            let of = |member: &ComponentId| &classes[member.index()];
            let counts: Vec<u32> = members.iter().map(|member| of(member).units.count).collect();
            let mut by_source = vec![Vec::new(); members.len()];
            edges.iter().for_each(|&(source, target, chance)| by_source[source as usize].push((target, chance)));
            let plain = members.iter().map(of).all(|class| !class.restricted && class.line().is_empty());
            CascadeGroup { members, edges: by_source, spread: Spread::new(&counts, &edges), plain }
        });
        groups.collect()
    }
}
