//! What each step from one state would make of the outlook.

use super::lane::{Lane, poisson_tail};
use super::skeleton::Skeleton;
use super::{Horizon, Outlook, Unit, View, tame};
use crate::budget::Solved;
use crate::ir::{Cascade, Target};
use crate::numeric::Chance;
use crate::step::Event;

/// The outlook from one state, ready to say what each step would make of it.
pub(in crate::simulate) struct Prospect<'a> {
    outlook: &'a Outlook<'a>,
    horizon: &'a Horizon,
    pub view: View<'a>,
    /// For each lane, the skeleton's chance and what it is if each variable is false and if it is true.
    lanes: Vec<(f64, Vec<[f64; 2]>)>,
    /// The part that no lane accounts for.
    rest: f64,
    pub hope: f64,
}

/// The skeleton's chance if a variable has this one.
fn given([if_false, if_true]: [f64; 2], chance: Chance) -> f64 {
    chance.p * if_true + chance.q * if_false
}

impl<'a> Prospect<'a> {
    pub fn new(outlook: &'a Outlook<'a>, view: View<'a>, horizon: &'a Horizon) -> Solved<Self> {
        let (rest, mut lanes) = (outlook.rest(&view, horizon), Vec::new());
        if let Some(skeleton) = outlook.skeleton.as_ref().filter(|skeleton| skeleton.variables > 0) {
            for lane in &horizon.lanes {
                let chances = outlook.chances(skeleton, lane, &view);
                let mut influences = vec![[0.0; 2]; skeleton.variables];
                for diagram in &skeleton.diagrams {
                    for (sum, part) in influences.iter_mut().zip(diagram.influences(0, &chances, &outlook.quiet)?) {
                        *sum = [sum[0] + part.if_false.p, sum[1] + part.if_true.p];
                    }
                }
                lanes.push((given(influences[0], chances[0]), influences));
            }
        }
        let hope = rest + lanes.iter().zip(&horizon.lanes).map(|(found, lane)| found.0 * lane.scale).sum::<f64>();
        Ok(Prospect { outlook, horizon, view, lanes, rest, hope: tame(hope) })
    }

    /// The guess once some variables have changed: exact for one, and for several that act together.
    fn changing(&self, change: impl Fn(&Skeleton, &Lane, &mut dyn FnMut(usize, Chance))) -> f64 {
        let mut hope = self.rest;
        let Some(skeleton) = &self.outlook.skeleton else { return tame(hope) };
        for ((before, influences), lane) in self.lanes.iter().zip(&self.horizon.lanes) {
            let mut after = *before;
            change(skeleton, lane, &mut |variable, chance| {
                let alone = given(influences[variable], chance);
                after = if *before > 0.0 { after / before * alone } else { after + alone }.min(1.0);
            });
            hope += lane.scale * after;
        }
        tame(hope)
    }

    /// The guess once a class is as `unit` says.
    pub fn with_class(&self, class: usize, unit: Unit) -> f64 {
        let context = (self.outlook.system.model, &self.outlook.paces);
        match self.outlook.skeleton {
            Some(_) => {
                self.changing(|skeleton, lane, set| lane.class(context, class, &skeleton.classes[class], unit, set))
            }
            None if unit.failed == self.view.units[class].failed => self.hope,
            None if unit.failed > self.view.units[class].failed => self.hope.powf(0.6),
            None => self.hope.powf(1.5),
        }
    }

    pub fn with_machine(&self, machine: usize, state: u32) -> f64 {
        let model = self.outlook.system.model;
        self.changing(|skeleton, lane, set| lane.machine(model, machine, &skeleton.machines[machine], Some(state), set))
    }

    /// The chance that the next failure of a class is uncovered, or brings its coverage groups nearer to one that is.
    pub fn danger(&self, class: usize) -> f64 {
        let (outlook, model) = (self.outlook, self.outlook.system.model);
        let of_group = |&group: &usize| {
            let members = model.coverage_groups[group].members.iter().map(|member| member.index());
            let failed: u32 = members.clone().map(|member| self.view.units[member].failed).sum();
            let mean = members.map(|it| outlook.failures(it, self.view.units[it], self.horizon.time)[1]).sum();
            let later = outlook.paces.groups[group].iter().skip(failed as usize).zip(0..);
            later
                .map(|(uncovered, more)| uncovered * if more > 0 { poisson_tail(mean, more) } else { 1.0 })
                .sum::<f64>()
        };
        outlook.paces.classes[class].uncovered + outlook.groups[class].iter().map(of_group).sum::<f64>()
    }

    /// A class with more of its units failed.
    fn failing(&self, class: usize, more: u32) -> Unit {
        let count = self.outlook.system.model.components[class].count;
        Unit { failed: self.view.units[class].failed.saturating_add(more).min(count), ..Unit::default() }
    }

    /// The factor by which more failures in a class raise the guess.
    fn gain(&self, class: usize, more: u32) -> f64 {
        (self.with_class(class, self.failing(class, more)) / self.hope).max(1.0)
    }

    /// For each of [`Outlook::spreading_chances`], the most that winning such a coin raises the guess.
    pub fn spreading_gains(&self) -> Vec<f64> {
        let (model, chances) = (self.outlook.system.model, &self.outlook.spreading);
        let mut gains = vec![1.0_f64; chances.len()];
        let cascades = model.cascades.iter().map(|cascade| (cascade.chance, Target::Component(cascade.target), 1));
        let forced = model.dependencies.iter().flat_map(|it| it.dependents.iter().map(|&to| (it.chance, to, u32::MAX)));
        for (chance, target, units) in cascades.chain(forced) {
            if let Ok(kind) = chances.binary_search_by(|known| known.total_cmp(&chance.value)) {
                gains[kind] = gains[kind].max(match target {
                    Target::Component(class) => self.gain(class.index(), units),
                    Target::Gate(_) => self.hope.recip(),
                });
            }
        }
        gains
    }

    /// The factor by which the first round of a class's cascades raises the guess, on average.
    fn contagion(&self, class: usize) -> f64 {
        let each = |cascade: &&Cascade| 1.0 + cascade.chance.value * (self.gain(cascade.target.index(), 1) - 1.0);
        self.outlook.cascades[class].iter().map(each).product()
    }

    /// The guess after some units of a class fail, before their coins are tossed.
    fn after_losing(&self, class: usize, units: u32) -> f64 {
        tame(self.with_class(class, self.failing(class, units)) * self.contagion(class) + self.danger(class))
    }

    /// The guess after a step, before its coins are tossed.
    pub fn after(&self, event: Event) -> f64 {
        let (model, units) = (self.outlook.system.model, &self.view.units);
        match event {
            Event::Fail { class, .. } => self.after_losing(class.index(), 1),
            Event::Repair { class, .. } => {
                let unit = units[class.index()];
                self.with_class(class.index(), Unit { failed: unit.failed - 1, ..unit })
            }
            Event::Phase { class, to, .. } => {
                let unit = units[class.index()];
                let (class, aged) = (class.index(), Unit { phase: unit.phase.max(to), ..unit });
                let [before, after] = [unit, aged].map(|unit| self.outlook.failures(class, unit, self.horizon.time)[0]);
                tame(self.with_class(class, aged) + (after - before) * self.danger(class))
            }
            Event::Move { machine, to: Some(to) } => self.with_machine(machine.index(), to),
            Event::Move { to: None, .. } => 1.0,
            Event::Bag(bag) => {
                let each =
                    model.bags[bag as usize].units.iter().map(|&(class, more)| self.after_losing(class.index(), more));
                let together = self.changing(|skeleton, _, set| {
                    skeleton.bags.get(&(bag as usize)).inspect(|&&variable| set(variable, Chance::CERTAIN));
                });
                each.fold(together, f64::max)
            }
        }
    }
}
