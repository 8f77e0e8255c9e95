//! Compiles a model into a [`Stepper`].

mod flags;
mod logic;
mod refuse;
mod units;

use std::borrow::Cow;

use super::bits::{Field, Mask};
use super::conflict::Conflicts;
use super::forget::Relevance;
use super::formula::{Formula, Variables};
use super::program::{
    Amount, Bag, Coverage, CoverageGroup, Crew, Dependency, Layout, Options, Restriction, Stepper, Units,
};
use crate::budget::Solved;
use crate::ir::{Element, Influence, Inhibition, Model, NodeId, Policy, Real, Rule, Trends};
use crate::query::Semantics;

/// What the parts of the compilation share.
struct Compiler<'a> {
    model: &'a Model,
    graph: &'a Influence,
    /// From one signal to the next.
    trends: &'a Trends,
    layout: Layout,
    units: Vec<Units>,
    machines: Vec<(u32, Field)>,
    /// The roots of [`Stepper::rates`].
    rates: Vec<NodeId>,
}

impl<'m> Stepper<'m> {
    /// Compiles `model` so that the events `outputs` can be read from any state.
    pub fn new(model: &'m Model, outputs: &[NodeId], options: Options) -> Solved<Self> {
        let graph = Influence::new(model, options.semantics);
        refuse::check(model, &graph, options)?;
        let model = exclusions_as_inhibitions(model, options.semantics);
        let graph = if let Cow::Owned(meant) = &model { Influence::new(meant, options.semantics) } else { graph };
        let meant = &*model;
        let trends = Trends::within_instants(meant, &graph);
        let layout = flags::assign(meant, &graph, outputs, options.semantics);
        let mut compiler = Compiler {
            model: meant,
            graph: &graph,
            trends: &trends,
            layout,
            units: Vec::new(),
            machines: Vec::new(),
            rates: Vec::new(),
        };

        // First all that takes room in a state, as a formula's own bits come after it.
        let mut classes = compiler.classes();
        let mut machines = compiler.machines();
        let (spares, modules) = compiler.spares();
        let mut logic = compiler.logic(&spares);
        let (dependencies, crews) = (compiler.dependencies(), compiler.crews());
        let relevance =
            options.forget.then(|| Relevance::new(meant, &graph, &mut compiler.layout, &logic, &spares, outputs));

        compiler.comparisons(&mut logic);
        let groups = compiler.coverage(&mut classes);
        let mut bags = compiler.bags();
        let rates = compiler.formula(&compiler.rates);
        let class_amounts = classes.iter_mut().flat_map(units::amounts);
        let move_amounts =
            machines.iter_mut().flat_map(|machine| machine.moves.iter_mut().flatten().map(|step| &mut step.1));
        for amount in class_amounts.chain(move_amounts).chain(bags.iter_mut().map(|bag| &mut bag.rate)) {
            if let Amount::Register(register, _) = amount {
                *register = rates.results[*register as usize];
            }
        }
        let cascades = compiler.cascades(&mut classes);
        let restrictions = compiler.restrictions();
        let layout = compiler.layout;
        let mut stepper = Stepper {
            model,
            graph,
            options,
            outputs: outputs.iter().map(|&output| layout.flag(output)).collect(),
            goal: outputs
                .first()
                .filter(|&&output| options.absorbing && !trends.of(output).falls)
                .map(|&output| layout.flag(output)),
            readers: logic::readers(&logic, &spares),
            delayed: vec![0; layout.flag_words()],
            alarms: Mask::default(),
            triggers: Vec::new(),
            always_alert: false,
            dependents: Vec::new(),
            signalling: Vec::new(),
            lined: Vec::new(),
            conflicts: Conflicts::default(),
            layout,
            logic,
            classes,
            machines,
            spares,
            modules,
            dependencies,
            bags,
            restrictions,
            groups,
            crews,
            cascades,
            rates,
            relevance,
        };
        stepper.conflicts = Conflicts::new(&stepper, &stepper.model, &trends);
        stepper.index_pending();
        Ok(stepper)
    }
}

/// Under `interleaved`, each input of a `mutex` inhibits the others.
fn exclusions_as_inhibitions(model: &Model, semantics: Semantics) -> Cow<'_, Model> {
    if semantics == Semantics::Settled || model.restrictions.iter().all(|rule| rule.rule == Rule::Sequence) {
        return Cow::Borrowed(model);
    }
    let mut meant = model.clone();
    meant.restrictions.retain(|rule| rule.rule == Rule::Sequence);
    for mutex in model.restrictions.iter().filter(|rule| rule.rule == Rule::Mutex) {
        for &held in &mutex.inputs {
            let Some(target) = model.as_target(held) else { continue };
            let others = mutex.inputs.iter().filter(|&&other| other != held);
            meant.inhibitions.extend(others.map(|&inhibitor| Inhibition { inhibitor, target, span: mutex.span }));
        }
    }
    Cow::Owned(meant)
}

impl Compiler<'_> {
    fn flag(&self, element: Element) -> u32 {
        self.layout.flag_of[self.graph.index(element)].expect("every declaration has a flag")
    }

    fn formula(&self, roots: &[NodeId]) -> Formula {
        Formula::new(
            &Variables { model: self.model, layout: &self.layout, units: &self.units, machines: &self.machines },
            roots,
        )
    }

    /// Until the rates are compiled, a register is an index into `self.rates`.
    fn amount(&mut self, node: NodeId) -> Amount {
        if let Some(constant) = self.model.constant(node) {
            return Amount::Constant(constant.value);
        }
        self.rates.push(node);
        Amount::Register(self.rates.len() as u32 - 1, self.model[node].span)
    }

    fn chance(&self, node: NodeId) -> Coverage {
        match self.model.constant(node) {
            Some(constant) => Coverage::Constant(constant.chance()),
            None => Coverage::Formula(Box::new(self.formula(&[node])), self.model[node].span),
        }
    }

    fn coverage(&self, classes: &mut [super::program::Class]) -> Vec<CoverageGroup> {
        for (class, component) in classes.iter_mut().zip(&self.model.components) {
            class.coverage =
                component.coverage.filter(|&node| self.model.is_imperfect(Some(node))).map(|node| self.chance(node));
        }
        let groups = self.model.coverage_groups.iter().enumerate().map(|(index, group)| {
            group.members.iter().for_each(|member| classes[member.index()].groups.push(index));
            CoverageGroup {
                members: group.members.iter().map(|member| self.units[member.index()]).collect(),
                coverage: group.coverage.iter().map(|&entry| self.chance(entry)).collect(),
            }
        });
        groups.collect()
    }

    /// The dependencies and the inhibitors that act on an element.
    fn acting_on(&self, element: Element) -> (Vec<usize>, Mask) {
        let (mut dependencies, mut inhibitors) = (Vec::new(), Vec::new());
        for need in self.graph.needs_of(element) {
            match need {
                Element::Dependency(index) => dependencies.push(index),
                Element::Inhibition(index) => {
                    inhibitors.push(self.layout.flag(self.model.inhibitions[index].inhibitor))
                }
                _ => {}
            }
        }
        (dependencies, Mask::new(inhibitors))
    }

    fn dependencies(&mut self) -> Vec<Dependency> {
        let compiled = self.model.dependencies.iter().enumerate().map(|(index, dependency)| {
            let flag = self.flag(Element::Dependency(index));
            let coin = self.layout.field(flag, if dependency.chance == Real::ONE { 0 } else { Dependency::LOST });
            Dependency { flag, trigger: self.layout.flag(dependency.trigger), chance: dependency.chance.chance(), coin }
        });
        compiled.collect()
    }

    fn crews(&mut self) -> Vec<Crew> {
        let compiled = self.model.crews.iter().enumerate().map(|(index, crew)| {
            let flag = self.flag(Element::Crew(index));
            let queued = crew
                .members
                .iter()
                .filter(|_| crew.policy == Policy::Fcfs)
                .flat_map(|&class| 0..self.model[class].count);
            Crew { flag, queue: queued.map(|_| self.layout.field(flag, crew.members.len() as u32)).collect() }
        });
        compiled.collect()
    }

    fn bags(&mut self) -> Vec<Bag> {
        let bags = self.model.bags.iter().enumerate();
        bags.map(|(index, bag)| Bag { flag: self.flag(Element::Bag(index)), rate: self.amount(bag.rate) }).collect()
    }

    fn restrictions(&self) -> Vec<Restriction> {
        let compiled = self.model.restrictions.iter().enumerate().map(|(index, restriction)| Restriction {
            flag: self.flag(Element::Restriction(index)),
            is_sequence: restriction.rule == Rule::Sequence,
            inputs: restriction.inputs.iter().map(|&input| self.layout.flag(input)).collect(),
        });
        compiled.collect()
    }
}
