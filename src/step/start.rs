//! The instant of time 0.

use super::bits::put;
use super::walker::{Chooser, Fate, Guide, Slot, Walker, deeper, toss};
use crate::budget::Solved;
use crate::ir::{Life, Start};
use crate::numeric::Chance;

impl Walker<'_> {
    /// Every way in which the model can start.
    pub fn start(&mut self) -> Solved<Fate> {
        self.begin(&mut None)
    }

    /// One way in which the model can start.
    pub fn sample_start(&mut self, chooser: &mut dyn Chooser) -> Solved<Fate> {
        self.begin(&mut Some(chooser))
    }

    fn begin(&mut self, guide: &mut Guide) -> Solved<Fate> {
        self.reset(&vec![0; self.words]);
        self.open.fill(u64::MAX);
        self.load(Self::ENTERED);
        for gate in &self.stepper.spares {
            gate.uses.put(&mut self.now, 1);
            put(&mut self.now, gate.slots[0], true);
        }
        self.draw_machines(0, guide)
    }

    fn draw_machines(&mut self, first: usize, guide: &mut Guide) -> Solved<Fate> {
        let stepper = self.stepper;
        for (index, machine) in stepper.machines.iter().enumerate().skip(first) {
            match &stepper.model.machines[index].start {
                Start::State(state) => machine.state.put(&mut self.now, *state),
                Start::Given { .. } => {}
                Start::Drawn(chances) => {
                    let undrawn = self.store();
                    return self.by_chance(chances, guide, |walker, state, guide| {
                        if state == machine.moves.len() {
                            return Ok(Fate::Uncovered);
                        }
                        walker.load(undrawn);
                        machine.state.put(&mut walker.now, state as u32);
                        deeper(|| walker.draw_machines(index + 1, guide))
                    });
                }
            }
        }
        (0..stepper.layout.stored).for_each(|flag| put(&mut self.dirty, flag, true));
        self.settle_then(Self::ENTERED, true, guide)
    }

    /// Draws how many units of each class, from `first` on, fail at time 0.
    pub(super) fn draw_units(&mut self, settled: Slot, first: usize, guide: &mut Guide) -> Solved<Fate> {
        let stepper = self.stepper;
        self.load(settled);
        for (index, class) in stepper.classes.iter().enumerate().skip(first) {
            let Life::Probability(chance) = stepper.model.components[index].life else { continue };
            if let Some(chooser) = guide {
                let doomed = (0..class.units.count).filter(|_| toss(*chooser, chance.chance())).count();
                class.doomed.put(&mut self.now, doomed as u32);
                continue;
            }
            return self.by_chance(&chance.chance().binomial(class.units.count), guide, |walker, doomed, guide| {
                walker.load(settled);
                class.doomed.put(&mut walker.now, doomed as u32);
                let drawn = walker.store();
                deeper(|| walker.draw_units(drawn, index + 1, guide))
            });
        }
        let covered = self.coverage_of_draws()?;
        let fate = self.finish(guide)?;
        Ok(self.if_covered(covered, fate, guide))
    }

    /// The chance that all the failures drawn are covered, judged as if they had all happened.
    fn coverage_of_draws(&mut self) -> Solved<Chance> {
        let classes = &self.stepper.classes;
        if !classes.iter().any(|class| class.coverage.is_some() && class.doomed.get(&self.now) > 0) {
            return Ok(Chance::CERTAIN);
        }
        let drawn = self.store();
        for class in classes {
            let doomed = class.doomed.get(&self.now);
            class.units.set_failed(&mut self.now, doomed);
            self.touch(class.units.flag);
        }
        self.propagate(drawn, true);
        self.needy.clear();
        let (imagined, mut covered) = (self.store(), Chance::CERTAIN);
        self.load(drawn);
        for class in classes {
            if let (Some(coverage), doomed @ 1..) = (&class.coverage, class.doomed.get(&self.now)) {
                let each = self.coverage(coverage, imagined)?;
                covered = (0..doomed).fold(covered, |covered, _| covered.and(each));
            }
        }
        Ok(covered)
    }
}
