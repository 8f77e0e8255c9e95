//! A quick guess at the chance of failure from any state within a given time: a failure distance, weighted by rates.
//!
//! It is the chance of the model's static skeleton when each unit fails by itself, plus that of an uncovered failure.

mod lane;
mod paces;
mod prospect;
mod skeleton;
mod view;

pub(super) use paces::Paces;
pub(super) use prospect::Prospect;
pub(super) use view::{Unit, View};

use super::system::{System, Watch};
use crate::budget::{Budget, Solved};
use crate::ir::{Cascade, Life};
use crate::numeric::Chance;
use lane::{Lane, Reach, poisson_tail};
use skeleton::Skeleton;

/// No state is written off on a guess.
const LEAST_HOPE: f64 = 1e-200;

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

/// A sum of chances as a chance.
fn tame(sum: f64) -> f64 {
    if sum.is_nan() { 1.0 } else { sum.clamp(LEAST_HOPE, 1.0) }
}
