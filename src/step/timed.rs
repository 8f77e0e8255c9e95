//! The timed steps of a stable state.

use super::bits::get;
use super::failure::{Loss, close_up};
use super::formula::Registers;
use super::program::{Ageing, Amount, Class};
use super::walker::{Chooser, Fate, Guide, Walker};
use crate::budget::{Solved, Stop};
use crate::diagnostic::{Diagnostic, solving};
use crate::ir::{ComponentId, MachineId, Policy};
use crate::numeric::Chance;

/// What a timed step does.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Event {
    /// A unit fails by itself. `unit` is its place in line where the class has phases, and else 0.
    Fail {
        class: ComponentId,
        unit: u32,
    },
    Phase {
        class: ComponentId,
        unit: u32,
        to: u32,
    },
    /// The bag with this index fires.
    Bag(u32),
    /// A unit is repaired; in an `fcfs` crew, the one at `queued`, which is the crew's index and a place in its queue.
    Repair {
        class: ComponentId,
        queued: Option<(u32, u32)>,
    },
    /// A machine moves; to `None` is an uncovered failure.
    Move {
        machine: MachineId,
        to: Option<u32>,
    },
}

/// A timed step with its rate, which is positive.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Step {
    pub rate: f64,
    pub event: Event,
}

/// A class with working units whose lifetime has no Markov chain. Whoever keeps their ages takes [`Event::Fail`].
#[derive(Clone, Copy, Debug)]
pub(crate) struct Clock {
    pub class: ComponentId,
    pub active: u32,
    pub dormant: u32,
    /// Whether an inhibition keeps its units from failing.
    pub held: bool,
}

impl Amount {
    #[inline]
    fn get(self, registers: &Registers<f64>) -> Solved<f64> {
        match self {
            Amount::Constant(value) => Ok(value),
            Amount::Register(register, span) => match registers.numbers[register as usize] {
                value if value >= 0.0 && value.is_finite() => Ok(value),
                value => {
                    let fault = Diagnostic::new(
                        &solving::BAD_VALUE,
                        format!("a rate or count is {value} in a reachable state"),
                    );
                    Err(Stop::fault(fault.at(span, "this must be a finite number, and not negative")))
                }
            },
        }
    }
}

impl Class {
    #[inline]
    fn active_units(&self, state: &[u64], registers: &Registers<f64>) -> Solved<u32> {
        let working = self.units.working(state);
        Ok(match self.active {
            _ if self.module.is_some_and(|module| !get(state, module)) => 0,
            Some(active) => working.min(active.get(registers)? as u32),
            None => working,
        })
    }
}

impl Walker<'_> {
    /// Moves to a stable state, and lists its steps. All earlier slots and branches are dropped.
    pub fn enter(&mut self, state: &[u64]) -> Solved<()> {
        self.enter_for(state, self.stepper.model.component_ids())
    }

    /// The same, but of the failures and the repairs outside crews, only those of `classes` are listed.
    pub(super) fn enter_for(&mut self, state: &[u64], classes: impl Iterator<Item = ComponentId>) -> Solved<()> {
        self.reset(state);
        self.find_open();
        let stepper = self.stepper;
        stepper.rates.rerun(state, &mut self.rates);
        self.steps.clear();
        self.clocks.clear();
        for id in classes {
            let class = &stepper.classes[id.index()];
            if self.is_open(class.units.flag) {
                self.list_failures(id, class, state)?;
                if class.repair.is_some() && !class.in_crew {
                    self.list_repair(id, f64::from(self.waiting(id, state)), None)?;
                }
            }
        }
        for (index, (bag, declared)) in (0..).zip(stepper.bags.iter().zip(&stepper.model.bags)) {
            let strikes = |&(class, _): &(ComponentId, u32)| self.exposed(&stepper.classes[class.index()], state) > 0;
            if self.is_open(bag.flag) && declared.units.iter().any(strikes) {
                self.list(bag.rate.get(&self.rates)?, Event::Bag(index));
            }
        }
        for (id, machine) in stepper.model.machine_ids().zip(&stepper.machines) {
            if self.is_open(machine.flag) {
                for &(to, rate) in &machine.moves[machine.state.get(state) as usize] {
                    self.list(rate.get(&self.rates)?, Event::Move { machine: id, to });
                }
            }
        }
        (0..stepper.crews.len()).try_for_each(|crew| self.list_crew(crew, state))
    }

    /// The steps of the entered state. A restriction may yet block one.
    pub fn steps(&self) -> &[Step] {
        &self.steps
    }

    /// The lifetimes that run in the entered state and have no rate.
    pub fn clocks(&self) -> &[Clock] {
        &self.clocks
    }

    #[inline]
    fn list(&mut self, rate: f64, event: Event) {
        if rate > 0.0 {
            self.steps.push(Step { rate, event });
        }
    }

    #[inline]
    fn list_failures(&mut self, id: ComponentId, class: &Class, state: &[u64]) -> Solved<()> {
        if get(state, class.units.flag) || matches!(class.ageing, Ageing::None) {
            return Ok(());
        }
        let (working, active) = (class.units.working(state), class.active_units(state, &self.rates)?);
        let held = class.inhibitors.any(state);
        match &class.ageing {
            Ageing::Rate(rate) if !held => {
                let pace = f64::from(active) + class.dormancy * f64::from(working - active);
                self.list(pace * rate.get(&self.rates)?, Event::Fail { class: id, unit: 0 });
            }
            Ageing::Phases(phases) => {
                for (unit, place) in (0..working).zip(&phases.line) {
                    let phase = place.get(state);
                    let pace = if unit < active || phase >= phases.first_dormant { 1.0 } else { class.dormancy };
                    for &(to, rate) in &phases.moves[phase as usize] {
                        match to {
                            Some(to) => self.list(pace * rate, Event::Phase { class: id, unit, to }),
                            None if !held => self.list(pace * rate, Event::Fail { class: id, unit }),
                            None => {}
                        }
                    }
                }
            }
            Ageing::Clock => self.clocks.push(Clock { class: id, active, dormant: working - active, held }),
            _ => {}
        }
        Ok(())
    }

    /// How many failed units of a class are free to be repaired.
    fn waiting(&self, id: ComponentId, state: &[u64]) -> u32 {
        let class = &self.stepper.classes[id.index()];
        if self.stepper.any_holds(&class.dependencies, state) { 0 } else { class.units.failed(state) }
    }

    fn list_repair(&mut self, class: ComponentId, repairers: f64, queued: Option<(u32, u32)>) -> Solved<()> {
        if let Some(repair) = self.stepper.classes[class.index()].repair.filter(|_| repairers > 0.0) {
            self.list(repairers * repair.get(&self.rates)?, Event::Repair { class, queued });
        }
        Ok(())
    }

    fn list_crew(&mut self, index: usize, state: &[u64]) -> Solved<()> {
        let (crew, declared) = (&self.stepper.crews[index], &self.stepper.model.crews[index]);
        if !self.is_open(crew.flag) {
            return Ok(());
        }
        let mut free = declared.size;
        match declared.policy {
            Policy::Shared => {
                let waiting: f64 = declared.members.iter().map(|&class| f64::from(self.waiting(class, state))).sum();
                let share = (f64::from(free) / waiting).min(1.0);
                for &class in &declared.members {
                    self.list_repair(class, share * f64::from(self.waiting(class, state)), None)?;
                }
            }
            Policy::Priority => {
                for &class in &declared.members {
                    let repairers = free.min(self.waiting(class, state));
                    free -= repairers;
                    self.list_repair(class, f64::from(repairers), None)?;
                }
            }
            Policy::Fcfs => {
                for (place, member) in
                    (0..).zip(crew.queue.iter().map(|place| place.get(state)).take_while(|&member| member != 0))
                {
                    let class = declared.members[member as usize - 1];
                    if free > 0 && self.waiting(class, state) > 0 {
                        free -= 1;
                        self.list_repair(class, 1.0, Some((index as u32, place)))?;
                    }
                }
            }
        }
        Ok(())
    }

    /// Everything that can follow a step of the entered state.
    pub fn take(&mut self, event: Event) -> Solved<Fate> {
        self.fire(event, &mut None)
    }

    /// One thing that can follow a step of the entered state.
    pub fn sample(&mut self, event: Event, chooser: &mut dyn Chooser) -> Solved<Fate> {
        self.fire(event, &mut Some(chooser))
    }

    /// Appends the rate and the fate of every step of the entered state that is not blocked.
    ///
    /// This is quicker than taking each step where there are cascades, as it follows each of their outcomes once.
    pub fn successors(&mut self, found: &mut Vec<(f64, Fate)>) -> Solved<()> {
        let stepper = self.stepper;
        let mut starts = vec![Vec::new(); stepper.cascades.len()];
        for index in 0..self.steps.len() {
            let Step { rate, event } = self.steps[index];
            if let Event::Fail { class, .. } = event
                && let Some((group, place)) = stepper.classes[class.index()].cascade
                && stepper.cascades[group].plain
            {
                let covered = self.own_coverage(class)?;
                starts[group].extend((covered.p > 0.0).then_some(([(place, 1)], rate * covered.p)));
                found.extend((covered.q > 0.0).then_some((rate * covered.q, Fate::Uncovered)));
                continue;
            }
            match self.take(event)? {
                Fate::Blocked => {}
                fate => found.push((rate, fate)),
            }
        }
        for (index, starts) in starts.iter().enumerate().filter(|(_, starts)| !starts.is_empty()) {
            let (group, working) = (&stepper.cascades[index], self.exposed_members(index, Self::ENTERED));
            let (mut scratch, mut losses, mut outcome) = (std::mem::take(&mut self.cascade), Vec::new(), Ok(()));
            group.spread.outcomes(&working, starts, &mut scratch, self.budget, |bag, rate| {
                losses.clear();
                losses.extend(
                    group
                        .members
                        .iter()
                        .zip(bag)
                        .filter(|&(_, &units)| units > 0)
                        .map(|(&class, &units)| Loss::new(class, units)),
                );
                if outcome.is_ok() && rate > 0.0 {
                    outcome = self.lose(Self::ENTERED, &losses, &mut None).map(|fate| found.push((rate, fate)));
                }
            })?;
            self.cascade = scratch;
            outcome?;
        }
        Ok(())
    }

    #[inline]
    fn own_coverage(&mut self, class: ComponentId) -> Solved<Chance> {
        match &self.stepper.classes[class.index()].coverage {
            Some(coverage) => self.coverage(coverage, Self::ENTERED),
            None => Ok(Chance::CERTAIN),
        }
    }

    fn fire(&mut self, event: Event, guide: &mut Guide) -> Solved<Fate> {
        let (stepper, from) = (self.stepper, Self::ENTERED);
        match event {
            Event::Fail { class, unit } => {
                let covered = self.own_coverage(class)?;
                let fate = self.fail(from, &[Loss { unit: Some(unit), ..Loss::new(class, 1) }], guide)?;
                return Ok(self.if_covered(covered, fate, guide));
            }
            Event::Bag(index) => {
                let units = stepper.model.bags[index as usize].units.iter();
                let left = |&(class, units): &(ComponentId, u32)| {
                    Loss::new(class, units.min(self.exposed(&stepper.classes[class.index()], self.state(from))))
                };
                let losses: Vec<Loss> = units.map(left).filter(|loss| loss.units > 0).collect();
                return self.fail(from, &losses, guide);
            }
            Event::Move { to: None, .. } => return Ok(Fate::Uncovered),
            Event::Move { machine, to: Some(to) } => {
                let machine = &stepper.machines[machine.index()];
                self.load(from);
                machine.state.put(&mut self.now, to);
                self.touch(machine.flag);
            }
            Event::Phase { class, unit, to } => {
                self.load(from);
                stepper.classes[class.index()].line()[unit as usize].put(&mut self.now, to);
            }
            Event::Repair { class, queued } => {
                let units = stepper.classes[class.index()].units;
                self.load(from);
                let failed = units.failed(&self.now);
                units.set_failed(&mut self.now, failed - 1);
                self.touch(units.flag);
                if let Some((crew, place)) = queued {
                    close_up(&stepper.crews[crew as usize].queue[place as usize..], &mut self.now);
                }
            }
        }
        self.settle(from, guide)
    }

    /// Wakes the units that have come into use, and sorts lines whose order means nothing.
    pub(super) fn tidy_phases(&mut self) -> Solved<()> {
        let stepper = self.stepper;
        for class in stepper.lined.iter().map(|class| &stepper.classes[class.index()]) {
            let Ageing::Phases(phases) = &class.ageing else { continue };
            let line = &phases.line[..class.units.working(&self.now) as usize];
            if !phases.wake.is_empty() && !line.is_empty() && self.is_open(class.units.flag) {
                if matches!(class.active, Some(Amount::Register(..))) {
                    stepper.rates.run(&self.now, &mut self.numbers);
                }
                let active = class.active_units(&self.now, &self.numbers)?;
                for (unit, place) in (0..).zip(line) {
                    let phase = match place.get(&self.now) {
                        0 if unit < active => 1,
                        0 => phases.first_dormant,
                        phase if unit < active && phase >= phases.first_dormant => {
                            phases.wake[(phase - phases.first_dormant) as usize]
                        }
                        phase => phase,
                    };
                    place.put(&mut self.now, phase);
                }
            }
            if class.active.is_none() && !line.is_sorted_by(|a, b| a.get(&self.now) >= b.get(&self.now)) {
                let mut sorted: Vec<u32> = line.iter().map(|place| place.get(&self.now)).collect();
                sorted.sort_unstable();
                line.iter().zip(sorted.into_iter().rev()).for_each(|(place, phase)| place.put(&mut self.now, phase));
            }
        }
        Ok(())
    }
}
