//! A quick guess at the chance of failure from any state within a given time: a failure distance, weighted by rates.
//!
//! It is the chance of the model's static skeleton when each unit fails by itself, plus that of an uncovered failure.

mod lane;
mod paces;
mod skeleton;
mod view;

pub(super) use paces::Paces;
pub(super) use view::{Unit, View};

use super::system::{System, Watch};
use crate::budget::{Budget, Solved};
use crate::ir::{Cascade, Life, Target};
use crate::numeric::Chance;
use crate::step::Event;
use lane::{Lane, Reach, poisson_tail};
use skeleton::Skeleton;

/// No state is written off on a guess.
pub(super) const LEAST_HOPE: f64 = 1e-200;

/// Without a skeleton, failure is taken to be this many failures of any units away.
const BLIND_DISTANCE: u32 = 4;

pub(super) struct Outlook<'a> {
    system: &'a System<'a>,
    pub paces: Paces,
    skeleton: Option<Skeleton>,
    /// By class: its coverage groups.
    groups: Vec<Vec<usize>>,
    /// By class: the cascades from it.
    cascades: Vec<Vec<&'a Cascade>>,
    spreading: Vec<f64>,
    /// With no limits, for work that is known to be small.
    quiet: Budget,
}

/// A time ahead, with what can be worked out for it before any state is seen.
pub(super) struct Horizon {
    time: f64,
    lanes: Vec<Lane>,
}

/// The outlook from one state, ready to say what each step would make of it.
pub(super) struct Prospect<'a> {
    outlook: &'a Outlook<'a>,
    horizon: &'a Horizon,
    pub view: View<'a>,
    /// For each lane, the skeleton's chance and what it is if each variable is false and if it is true.
    lanes: Vec<(f64, Vec<[f64; 2]>)>,
    /// The part that no lane accounts for.
    rest: f64,
    pub hope: f64,
}

impl<'a> Outlook<'a> {
    pub fn new(system: &'a System<'a>, horizon: f64, budget: &Budget) -> Solved<Self> {
        let model = system.model;
        let target = matches!(system.watch, Watch::FirstFailure | Watch::Down).then_some(system.target);
        let mut groups = vec![Vec::new(); model.components.len()];
        for (index, group) in model.coverage_groups.iter().enumerate() {
            group.members.iter().for_each(|member| groups[member.index()].push(index));
        }
        let skeleton = Skeleton::new(model, system.stepper.graph(), target, budget)?;
        let mut cascades = vec![Vec::new(); model.components.len()];
        model.cascades.iter().for_each(|cascade| cascades[cascade.source.index()].push(cascade));
        let coins = model.cascades.iter().map(|it| it.chance).chain(model.dependencies.iter().map(|it| it.chance));
        let mut spreading: Vec<f64> = coins.filter(|coin| coin.complement > 0.0).map(|coin| coin.value).collect();
        spreading.sort_by(f64::total_cmp);
        spreading.dedup();
        let paces = Paces::new(model, horizon)?;
        Ok(Outlook { system, paces, skeleton, groups, cascades, spreading, quiet: Budget::default() })
    }

    /// The chances of the coins of cascades and dependencies, sorted. A coin is known only by its chance.
    pub fn spreading_chances(&self) -> &[f64] {
        &self.spreading
    }

    /// Roughly the work of one guess.
    pub fn cost(&self) -> usize {
        let model = self.system.model;
        let diagram = self.skeleton.as_ref().map_or(0, |skeleton| {
            skeleton.diagrams.iter().map(|diagram| diagram.nodes()).sum::<usize>() + 4 * skeleton.variables
        });
        50 + diagram + model.components.iter().map(|class| class.count as usize).sum::<usize>()
    }

    /// An infinite time stands for "before all has been repaired".
    pub fn horizon(&self, time: f64) -> Horizon {
        let lane = |reach, scale| Lane::new(self.system.model, &self.paces, reach, time, scale);
        let lanes = match self.paces.repairs {
            _ if !time.is_finite() => vec![lane(Reach::Burst, 1.0)],
            Some([slowest, fastest]) if self.system.watch == Watch::FirstFailure => {
                vec![lane(Reach::Burst, 1.0), lane(Reach::Later, time * (slowest * fastest).sqrt())]
            }
            _ => vec![lane(Reach::Point, 1.0)],
        };
        Horizon { time, lanes }
    }

    fn chances(&self, skeleton: &Skeleton, lane: &Lane, view: &View) -> Vec<Chance> {
        let (model, mut chances) = (self.system.model, vec![Chance::NEVER; skeleton.variables]);
        let mut set = |variable: usize, chance| chances[variable] = chance;
        for (class, ladder) in skeleton.classes.iter().enumerate().filter(|(_, ladder)| !ladder.rungs.is_empty()) {
            lane.class((model, &self.paces), class, ladder, view.units[class], &mut set);
        }
        for (machine, ladder) in skeleton.machines.iter().enumerate() {
            lane.machine(model, machine, ladder, view.machines[machine], &mut set);
        }
        skeleton
            .extras
            .iter()
            .for_each(|&(variable, extra)| set(variable, lane.extra(model, &self.paces, extra, view)));
        chances
    }

    /// The guess, which is above 0 and at most 1.
    pub fn hope(&self, view: &View, horizon: &Horizon) -> Solved<f64> {
        let mut hope = self.rest(view, horizon);
        if let Some(skeleton) = &self.skeleton {
            for lane in &horizon.lanes {
                let chances = self.chances(skeleton, lane, view);
                for diagram in &skeleton.diagrams {
                    hope += lane.scale * diagram.evaluate(1, &|it, _| chances[it as usize], &self.quiet)?[0][0].p;
                }
            }
        }
        Ok(tame(hope))
    }

    pub fn prospect(&'a self, view: View<'a>, horizon: &'a Horizon) -> Solved<Prospect<'a>> {
        let (rest, mut lanes) = (self.rest(&view, horizon), Vec::new());
        if let Some(skeleton) = self.skeleton.as_ref().filter(|skeleton| skeleton.variables > 0) {
            for lane in &horizon.lanes {
                let chances = self.chances(skeleton, lane, &view);
                let mut influences = vec![[0.0; 2]; skeleton.variables];
                for diagram in &skeleton.diagrams {
                    for (sum, part) in influences.iter_mut().zip(diagram.influences(0, &chances, &self.quiet)?) {
                        *sum = [sum[0] + part.if_false.p, sum[1] + part.if_true.p];
                    }
                }
                lanes.push((given(influences[0], chances[0]), influences));
            }
        }
        let hope = rest + lanes.iter().zip(&horizon.lanes).map(|(found, lane)| found.0 * lane.scale).sum::<f64>();
        Ok(Prospect { outlook: self, horizon, view, lanes, rest, hope: tame(hope) })
    }

    /// The mean number of units of a class that fail within a time: by themselves, and in all.
    fn failures(&self, class: usize, unit: Unit, time: f64) -> [f64; 2] {
        let (declared, pace) = (&self.system.model.components[class], &self.paces.classes[class]);
        let time = if time.is_finite() { time } else { self.paces.repairs.map_or(1.0, |[slowest, _]| slowest.recip()) };
        let drawn = if let Life::Probability(chance) = declared.life { chance.value } else { 0.0 };
        let working = f64::from(declared.count - unit.failed);
        let phases_left = pace.phases.saturating_sub(unit.phase).max(1);
        let own = working * poisson_tail(pace.rate * time, phases_left) + drawn * f64::from(unit.undrawn);
        [own, own + working * poisson_tail(pace.struck * time, 1)]
    }

    /// The chance of an uncovered failure; and, without a skeleton, of enough failures of any kind.
    fn rest(&self, view: &View, horizon: &Horizon) -> f64 {
        let model = self.system.model;
        let failures = |class: usize| self.failures(class, view.units[class], horizon.time);
        let classes = self.paces.classes.iter().enumerate().filter(|(_, pace)| pace.uncovered > 0.0);
        let mut sum: f64 = classes.map(|(class, pace)| pace.uncovered * failures(class)[0]).sum();
        for (group, uncovered) in model.coverage_groups.iter().zip(&self.paces.groups) {
            let failed: u32 = group.members.iter().map(|member| view.units[member.index()].failed).sum();
            let mean: f64 = group.members.iter().map(|member| failures(member.index())[1]).sum();
            let later = uncovered.iter().skip(failed as usize).zip(1..);
            sum += later.map(|(uncovered, more)| uncovered * poisson_tail(mean, more)).sum::<f64>();
        }
        for (machine, &state) in view.machines.iter().enumerate() {
            sum += horizon.lanes[0].machine_states(model, machine, state).pop().unwrap_or(0.0);
        }
        if self.skeleton.is_none() {
            let failed: u32 = view.units.iter().map(|unit| unit.failed).sum();
            let mean = (0..view.units.len()).map(|class| failures(class)[1]).sum();
            sum += poisson_tail(mean, BLIND_DISTANCE.saturating_sub(failed).max(1));
        }
        sum
    }
}

/// The skeleton's chance if a variable has this one.
fn given([if_false, if_true]: [f64; 2], chance: Chance) -> f64 {
    chance.p * if_true + chance.q * if_false
}

/// A sum of chances as a chance.
fn tame(sum: f64) -> f64 {
    if sum.is_nan() { 1.0 } else { sum.clamp(LEAST_HOPE, 1.0) }
}

impl Prospect<'_> {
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
