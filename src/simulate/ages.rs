//! The ages of the units whose lifetimes have no rate, and the race among them.
//!
//! A biased unit's hazard is multiplied by a factor that holds for one stretch of time, so its weight is exact.

use super::lifetime::{age_at, hazard, is_clock};
use super::random::Random;
use super::system::System;
use crate::budget::Solved;
use crate::ir::{Component, ComponentId};
use crate::step::{Clock, Event};

/// A unit that is ageing and can fail.
struct Runner {
    class: ComponentId,
    unit: usize,
    pace: f64,
    /// The hazard that it has been through.
    spent: f64,
    factor: f64,
    /// The hazard that it can take before it fails.
    endures: f64,
}

/// A unit's failure, after a delay.
#[derive(Clone, Copy)]
pub(super) struct Expiry {
    pub delay: f64,
    pub class: ComponentId,
    unit: usize,
}

pub(super) struct Ages<'a> {
    system: &'a System<'a>,
    classes: Vec<ComponentId>,
    /// By class: its working units in order of use.
    lines: Vec<Vec<f64>>,
    runners: Vec<Runner>,
}

fn pace(component: &Component, clock: &Clock, unit: usize) -> f64 {
    if unit < clock.active as usize { 1.0 } else { component.dormancy }
}

impl<'a> Ages<'a> {
    pub fn new(system: &'a System<'a>) -> Self {
        let classes = system.model.component_ids().filter(|&class| is_clock(&system.model[class])).collect();
        Ages { system, classes, lines: vec![Vec::new(); system.model.components.len()], runners: Vec::new() }
    }

    pub fn start(&mut self, state: &[u64]) {
        for &class in &self.classes {
            let working = self.system.model[class].count - self.system.stepper.failed(state, class);
            self.lines[class.index()].clear();
            self.lines[class.index()].resize(working as usize, 0.0);
        }
    }

    /// The first unit to fail within `span`. `bias` gives a class's typical rate for one unit, and the ratio by which
    /// it should be raised.
    pub fn race(
        &mut self,
        clocks: &[Clock],
        span: f64,
        bias: impl Fn(ComponentId) -> Option<(f64, f64)>,
        random: &mut Random,
    ) -> Solved<Option<Expiry>> {
        self.runners.clear();
        let mut first: Option<Expiry> = None;
        for clock in clocks {
            let (class, component) = (clock.class, &self.system.model[clock.class]);
            let Some((typical, ratio)) = bias(class) else { continue };
            for (unit, &age) in self.lines[class.index()].iter().enumerate() {
                let pace = pace(component, clock, unit);
                let spent = hazard(component, age)?;
                let ahead = hazard(component, age + pace * span)? - spent;
                if ahead <= 0.0 {
                    continue;
                }
                // The failures that are added come as often as they would at the typical rate.
                let factor =
                    if ratio > 1.0 { 1.0 + ((ratio - 1.0) * typical * pace * span / ahead).min(1e200) } else { ratio };
                let endures = random.exponential() / factor;
                if endures < ahead {
                    let delay = ((age_at(component, spent + endures, age, age + pace * span) - age) / pace).min(span);
                    first = first.filter(|first| first.delay <= delay).or(Some(Expiry { delay, class, unit }));
                }
                self.runners.push(Runner { class, unit, pace, spent, factor, endures });
            }
        }
        Ok(first)
    }

    /// Lets time pass after a race, which ended with `expiry` or else with another step or none. It gives the weight
    /// as an exponent and a factor.
    pub fn pass(&mut self, clocks: &[Clock], delay: f64, expiry: Option<Expiry>) -> Solved<(f64, f64)> {
        let (mut exponent, mut weight) = (0.0, 1.0);
        for runner in self.runners.iter().filter(|runner| runner.factor != 1.0) {
            let taken = if expiry.is_some_and(|expiry| (expiry.class, expiry.unit) == (runner.class, runner.unit)) {
                weight = runner.factor.recip();
                runner.endures
            } else {
                let age = self.lines[runner.class.index()][runner.unit] + runner.pace * delay;
                (hazard(&self.system.model[runner.class], age)? - runner.spent).min(runner.endures)
            };
            exponent += (runner.factor - 1.0) * taken;
        }
        for clock in clocks {
            let line = self.lines[clock.class.index()].iter_mut().enumerate();
            line.for_each(|(unit, age)| *age += pace(&self.system.model[clock.class], clock, unit) * delay);
        }
        Ok((exponent, weight))
    }

    /// Brings the lines up to date with the state after a step. Units that others take down are picked at random.
    pub fn follow(&mut self, event: Event, expiry: Option<Expiry>, state: &[u64], random: &mut Random) {
        if let Some(expiry) = expiry {
            self.lines[expiry.class.index()].remove(expiry.unit);
        }
        for &class in &self.classes {
            let line = &mut self.lines[class.index()];
            if matches!(event, Event::Repair { class: repaired, .. } if repaired == class) {
                line.push(0.0);
            }
            let working = self.system.model[class].count - self.system.stepper.failed(state, class);
            while line.len() > working as usize {
                line.remove(random.below(line.len()));
            }
        }
    }
}
